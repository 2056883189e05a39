//! Menus: their size and look, and what keys and the mouse do in them.

use super::lines::{Outline, fit, inset};
use super::{
    BoxAppearance, Canvas, Component, ComponentInput, Effect, InputContext, Response, Viewer, dimmed,
};
use crate::format;
use crate::grid::{Point, Rect, Size, text};
use crate::input::{Button, InputEvent, Key, KeyCode, Mods, MouseEvent, MouseKind};
use crate::model::options::{BoxLines, opt};
use crate::script::Text;

/// Without a label it is a dividing line, and without a command it cannot be chosen.
#[derive(Clone, Debug, Default)]
pub struct MenuItem {
    /// An expanded format.
    pub label: String,
    pub key: Option<Key>,
    pub command: Option<Text>,
}

impl MenuItem {
    fn hint(&self) -> String {
        match self.key {
            Some(key) if self.command.is_some() => format!(" ({key})"),
            _ => String::new(),
        }
    }
}

/// Its answer is the chosen item's command.
#[derive(Default)]
pub struct Menu {
    pub items: Vec<MenuItem>,
    pub corner: Point,
    pub appearance: BoxAppearance,
    pub selected_style: String,
    pub selected: Option<usize>,
    pub takes_mouse: bool,
    /// Letting go of the button away from the items does not close it.
    pub stays_open: bool,
    /// The mouse has been moved or pressed, so a release is not merely the end of the click that opened it.
    pub armed: bool,
}

#[derive(Debug, PartialEq, Eq)]
enum Choice {
    Pending,
    Made(Text),
    Dismissed,
}

impl Component for Menu {
    fn handle(&mut self, input: ComponentInput, around: &InputContext) -> Response {
        let choice = match (input, input.key()) {
            (_, Some(key)) => self.key(key),
            (ComponentInput::Event(InputEvent::Mouse(mouse)), _) => self.mouse(*mouse, around.client_size()),
            _ => Choice::Pending,
        };
        match choice {
            Choice::Pending => Response::default(),
            Choice::Made(command) => Response::close().with(Effect::Answer(vec![command])),
            Choice::Dismissed => Response::close(),
        }
    }
}

impl Menu {
    pub fn size(&self) -> Size {
        let widths = self.items.iter().map(|item| format::width(&item.label) + text::width(&item.hint()));
        let cols = widths.chain([format::width(&self.appearance.title)]).max().unwrap_or(0) + 4;
        Size::new(cols.try_into().unwrap_or(u16::MAX), (self.items.len() + 2).try_into().unwrap_or(u16::MAX))
    }

    pub fn rect(&self, client: Size) -> Rect {
        let size = self.size();
        fit(Rect::new(self.corner.x, self.corner.y, size.cols, size.rows), client.into())
    }

    /// The first item that shows. A menu taller than the client turns its pages with the selection.
    fn first_shown(&self, client: Size) -> usize {
        let page = usize::from(inset(self.rect(client)).rows).max(1);
        (self.selected.unwrap_or(0) / page * page).min(self.items.len().saturating_sub(page))
    }

    fn choosable(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..self.items.len()).filter(|&index| self.items[index].command.is_some())
    }

    /// Selects the first item from `index` on that can be chosen.
    pub fn select_from(&mut self, index: usize) {
        let selected = self.choosable().find(|&other| other >= index).or(self.choosable().next());
        self.selected = selected;
    }

    fn step(&mut self, forward: bool) {
        if forward {
            return self.select_from(self.selected.map_or(0, |index| index + 1));
        }
        let selected =
            self.choosable().rfind(|&other| Some(other) < self.selected).or(self.choosable().next_back());
        self.selected = selected;
    }

    fn choose(&self, index: Option<usize>) -> Option<Choice> {
        self.items.get(index?)?.command.clone().map(Choice::Made)
    }

    fn key(&mut self, key: Key) -> Choice {
        use KeyCode::*;
        if let Some(choice) = self.choose(self.choosable().find(|&index| self.items[index].key == Some(key)))
        {
            return choice;
        }
        match (key.mods, key.code) {
            (Mods::NONE, Up | BackTab | Char('k')) | (Mods::CTRL, Char('p')) => self.step(false),
            (Mods::NONE, Down | Tab | Char('j')) | (Mods::CTRL, Char('n')) => self.step(true),
            (Mods::NONE, Home | PageUp | Char('g')) => self.select_from(0),
            (Mods::NONE, End | PageDown | Char('G')) => {
                self.selected = self.items.iter().rposition(|item| item.command.is_some());
            }
            (Mods::NONE, Enter) => return self.choose(self.selected).unwrap_or(Choice::Dismissed),
            _ if key.cancels() || key == 'q'.into() => return Choice::Dismissed,
            _ => {}
        }
        Choice::Pending
    }

    fn mouse(&mut self, event: MouseEvent, client: Size) -> Choice {
        if !self.takes_mouse {
            let dismisses = event.kind == MouseKind::Press && event.button != Button::LEFT;
            return if dismisses { Choice::Dismissed } else { Choice::Pending };
        }
        if event.button.is_wheel() {
            self.step(event.button == Button::WHEEL_DOWN);
            return Choice::Pending;
        }
        let was_armed = std::mem::replace(&mut self.armed, true);
        let rect = self.rect(client);
        let rows = inset(rect);
        let under =
            rows.contains(event.at).then(|| self.first_shown(client) + usize::from(event.at.y - rows.y));
        match (event.kind, self.choose(under)) {
            (MouseKind::Release, _) if !was_armed => {}
            (MouseKind::Press, Some(choice)) if self.stays_open => return choice,
            (MouseKind::Release, choice) if !self.stays_open => return choice.unwrap_or(Choice::Dismissed),
            (MouseKind::Press, None) if !rect.contains(event.at) => return Choice::Dismissed,
            (_, choice) => self.selected = choice.and(under),
        }
        Choice::Pending
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, viewer: &Viewer) {
        let (style, outline) = self.appearance.resolve(viewer, opt::MENU_STYLE, Outline::of_menus(viewer));
        let selected = viewer.style_over(opt::MENU_SELECTED_STYLE, style);
        let selected = super::style(&viewer.variables(), &self.selected_style, selected);
        let rect = self.rect(canvas.size());
        let first = self.first_shown(canvas.size());
        let mut canvas = canvas.within(rect);
        let inside = inset(rect.size().into());
        canvas.clear(style);
        if outline.lines == BoxLines::None {
            outline.label(&mut canvas, 0, &self.appearance.title);
        } else {
            outline.draw(&mut canvas, &self.appearance.title);
        }
        for (y, (index, item)) in (inside.y..inside.bottom()).zip(self.items.iter().enumerate().skip(first)) {
            if item.label.is_empty() {
                outline.divide(&mut canvas, y);
                continue;
            }
            let style = match item.command {
                None => dimmed(style),
                Some(_) if self.selected == Some(index) => selected,
                Some(_) => style,
            };
            canvas.fill(Rect { y, rows: 1, ..inside }, style);
            let hint = item.hint();
            let label_cols = inside.cols.saturating_sub(2 + text::width(&hint) as u16);
            canvas.format(Rect::new(2, y, label_cols, 1), &item.label, style);
            canvas.text(2 + label_cols, y, &hint, style);
        }
    }
}
