//! `display-panes` inside a pane: a picture of a whole window, with its panes' numbers.

use std::time::Instant;

use rustc_hash::FxHashMap;

use super::lines::{Arms, Outline, outset, ring};
use super::preview::glimpse;
use super::{
    Canvas, Component, ComponentInput, Effect, InputContext, Mode, PaneNumbers, Response, WantedCommands,
    option_style,
};
use crate::grid::{Point, Rect, Size, Style};
use crate::input::MouseAction;
use crate::model::options::{BoxLines, opt};
use crate::model::variables::{Variables, World};
use crate::model::{Pane, PaneId, Subject, Window, WindowId};
use crate::script::{Text, Word};

pub struct PanesMode {
    /// The window that it shows.
    window: WindowId,
    /// What runs for the chosen pane.
    template: Word,
    /// Keys do not end it.
    ignores_keys: bool,
    until: Option<Instant>,
    is_over: bool,
}

impl PanesMode {
    pub fn new(window: WindowId, template: Word, ignores_keys: bool, until: Option<Instant>) -> Self {
        Self { window, template, ignores_keys, until, is_over: false }
    }

    fn choose(&self, pane: Option<PaneId>) -> Response {
        let Some(pane) = pane else { return Response::close() };
        let answer = Some(Text::data(&pane.to_string()));
        Response::close().with(Effect::Run(WantedCommands { answer, ..self.template.clone().into() }))
    }
}

/// Where a cell of `window` is in a picture of `size`. Each is scaled with its border, so borders stay single.
fn scaled(cell: Rect, window: &Window, size: Size) -> Rect {
    let scale =
        |at: u16, from: u16, to: u16| (u32::from(at) * (u32::from(to) + 1) / (u32::from(from) + 1)) as u16;
    let across = |x| scale(x, window.size().cols, size.cols);
    let down = |y| scale(y, window.size().rows, size.rows);
    let x = across(cell.x);
    let y = down(cell.y);
    Rect::new(
        x,
        y,
        across(cell.right() + 1).saturating_sub(x + 1),
        down(cell.bottom() + 1).saturating_sub(y + 1),
    )
}

impl Component for PanesMode {
    /// A pane's number or letter chooses it, and so does a click. Any other key only ends the mode.
    fn handle(&mut self, input: ComponentInput, around: &InputContext) -> Response {
        let model = around.variables.model();
        let Some(window) = model.windows.get(&self.window) else { return Response::close() };
        match (input, input.key()) {
            _ if self.ignores_keys => Response::default(),
            (_, Some(key)) => {
                let index = PaneNumbers::index_of(key);
                self.choose(window.panes.iter().copied().find(|&pane| model.pane_index(pane) == index))
            }
            (ComponentInput::Gesture { action: MouseAction::Down(_), at }, _) => {
                let size = around.variables.pane().map(|pane| pane.rect.size()).unwrap_or_default();
                let mut cells = window.layout.floating().rev().chain(window.layout.tiles());
                let clicked = cells.find(|&(_, cell)| scaled(cell, window, size).contains(at));
                clicked.map_or_else(Response::default, |(pane, _)| self.choose(Some(pane)))
            }
            _ => Response::default(),
        }
    }

    fn refresh(&mut self, world: World) -> bool {
        self.is_over = self.until.is_some_and(|until| until <= world.model.clock.instant);
        false
    }
}

impl Mode for PanesMode {
    fn name(&self) -> &'static str {
        "panes-mode"
    }

    fn is_live(&self) -> bool {
        true
    }

    fn is_exhausted(&self) -> bool {
        self.is_over
    }

    fn gives_way(&self) -> bool {
        true
    }

    fn draw(&self, canvas: &mut Canvas, _: &Pane, variables: &Variables) -> Option<Point> {
        canvas.clear(Style::default());
        let model = variables.model();
        let window = model.windows.get(&self.window)?;
        let size = canvas.size();
        let style = option_style(variables, opt::DISPLAY_PANES_BORDER_STYLE, Style::default());
        let draw_pane = |canvas: &mut Canvas, pane: PaneId| {
            glimpse(canvas, &model[pane]);
            let subject =
                model.pane_target(pane, variables.subject.session).map_or(pane.into(), Subject::from);
            let about = variables.world.variables(subject.seen_by(variables.subject.client));
            PaneNumbers::label(canvas, &about, variables.options(), pane == window.active);
        };

        let mut borders: FxHashMap<(u16, u16), Arms> = FxHashMap::default();
        for (pane, cell) in window.layout.tiles() {
            let rect = scaled(cell, window, size);
            draw_pane(&mut canvas.within(rect), pane);
            for (x, y, arms) in ring(rect) {
                *borders.entry((x, y)).or_default() |= arms;
            }
        }
        for ((x, y), arms) in borders {
            canvas.put(x, y, arms.glyph(BoxLines::Single), 1, style, None);
        }
        for (pane, cell) in window.layout.floating() {
            let rect = scaled(cell, window, size);
            let rect = Rect { x: rect.x.max(1), y: rect.y.max(1), ..rect };
            let mut framed = canvas.within(outset(rect));
            framed.clear(Style::default());
            Outline { lines: BoxLines::Single, style }.draw(&mut framed, "");
            draw_pane(&mut canvas.within(rect), pane);
        }
        None
    }
}
