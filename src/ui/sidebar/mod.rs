//! The sidebar: every session, window and pane with its state, beside one client's window.
//!
//! Whether a client has one is in the model, since it decides the size of windows. Here is only what its user has
//! done in it. The list is made afresh for each drawing, and only the rows in view have their format expanded.

mod draw;
mod entries;

use std::collections::BTreeSet;

use super::{Component, ComponentInput, Effect, InputContext, Response};
use crate::grid::Rect;
use crate::input::{Button, InputEvent, Key, KeyCode, Mods, MouseEvent, MouseKind};
use crate::model::SessionId;
use crate::model::options::opt;
use crate::model::variables::Variables;
use crate::script::{Call, Script, Word};
use entries::{Entry, Item};

/// How many rows a notch of the wheel scrolls.
const WHEEL_ROWS: usize = 3;

#[derive(Default)]
pub struct Sidebar {
    /// The entry that the keys are on. While there is one, the sidebar has the keyboard.
    selected: Option<Item>,
    folded: BTreeSet<SessionId>,
    /// The first row of the list that is in view.
    top: usize,
    /// The entry that was selected or current when the wheel last scrolled. It is not brought back into view.
    left_behind: Option<Item>,
    /// Where the list was last drawn on the client, without the line beside it.
    rect: Rect,
    /// What each of those rows showed.
    drawn: Vec<Option<Item>>,
}

impl Sidebar {
    pub fn has_keyboard(&self) -> bool {
        self.selected.is_some()
    }

    /// Takes the keyboard, starting at the client's own pane.
    pub fn take_keyboard(&mut self, variables: &Variables) {
        self.selected = entries::current(&self.entries(variables), variables);
    }

    pub fn release_keyboard(&mut self) {
        self.selected = None;
    }

    /// Whether there is any point in offering it this input.
    pub fn wants(&self, event: &InputEvent) -> bool {
        match event {
            InputEvent::Mouse(mouse) => {
                mouse.kind == MouseKind::Press && (self.has_keyboard() || self.rect.contains(mouse.at))
            }
            InputEvent::Key(_) | InputEvent::PasteStart => self.has_keyboard(),
            _ => false,
        }
    }

    fn entries(&self, variables: &Variables) -> Vec<Entry> {
        entries::list(variables, &self.folded)
    }

    /// The entry that is kept in view.
    fn followed(&self, entries: &[Entry], variables: &Variables) -> Option<Item> {
        self.selected.or_else(|| entries::current(entries, variables))
    }

    fn give_way(&mut self) -> Response {
        self.release_keyboard();
        Response { passes_on: true, ..Response::default() }
    }

    fn mouse(&mut self, event: MouseEvent, variables: &Variables) -> Response {
        if !self.rect.contains(event.at) || !variables.options().get(opt::MOUSE) {
            return self.give_way();
        }
        let under = self.drawn.get(usize::from(event.at.y - self.rect.y)).copied().flatten();
        match (event.button, under) {
            (Button::WHEEL_UP, _) => self.scroll_to(self.top.saturating_sub(WHEEL_ROWS), variables),
            (Button::WHEEL_DOWN, _) => self.scroll_to(self.top + WHEEL_ROWS, variables),
            (Button::LEFT, Some(Item::Session(session))) if event.at.x - self.rect.x < draw::SIGN_COLS => {
                if !self.folded.remove(&session) {
                    self.folded.insert(session);
                }
                self.scroll_to(self.top, variables);
            }
            (Button::LEFT, Some(item)) => {
                self.release_keyboard();
                return go_to(item);
            }
            _ => {}
        }
        Response::default()
    }

    fn scroll_to(&mut self, top: usize, variables: &Variables) {
        self.top = top;
        self.left_behind = self.followed(&self.entries(variables), variables);
    }

    fn key(&mut self, key: Key, variables: &Variables) -> Response {
        use KeyCode::{BackTab, Char, Down, End, Enter, Home, Left, PageDown, PageUp, Right, Tab, Up};
        let options = variables.options();
        let entries = self.entries(variables);
        let place = entries.iter().position(|entry| Some(entry.item) == self.selected);
        let is_prefix = key == options.get(opt::PREFIX) || key == options.get(opt::PREFIX2);
        let (Some(place), false) = (place, is_prefix) else { return self.give_way() };
        let item = entries[place].item;
        let last = entries.len() - 1;
        let page = usize::from(self.rect.rows / 2).max(1);
        let mut needy = (0..=last).filter(|&other| entries[other].needs_user(variables.model()));
        let place = match (key.mods, key.code) {
            (Mods::NONE, Up | Char('k')) | (Mods::CTRL, Char('p')) => place.checked_sub(1).unwrap_or(last),
            (Mods::NONE, Down | Char('j')) | (Mods::CTRL, Char('n')) => (place + 1) % entries.len(),
            (Mods::NONE, PageUp) => place.saturating_sub(page),
            (Mods::NONE, PageDown) => last.min(place + page),
            (Mods::NONE, Home | Char('g')) => 0,
            (Mods::NONE, End | Char('G')) => last,
            (Mods::NONE, Tab) => needy.min_by_key(|&other| (other <= place, other)).unwrap_or(place),
            (Mods::NONE, BackTab) => {
                needy.clone().rfind(|&other| other < place).or(needy.next_back()).unwrap_or(place)
            }
            (Mods::NONE, Left | Char('h')) => {
                self.folded.insert(item.session());
                entries.iter().position(|entry| entry.item.session() == item.session()).unwrap_or(place)
            }
            (Mods::NONE, Right | Char('l')) => {
                self.folded.remove(&item.session());
                place
            }
            (Mods::NONE, Char(' ')) => return go_to(item),
            (Mods::NONE, Enter) => {
                self.release_keyboard();
                return go_to(item);
            }
            _ if key.cancels() || key == 'q'.into() => {
                self.release_keyboard();
                return Response::default();
            }
            _ => place,
        };
        self.selected = Some(entries[place].item);
        self.left_behind = None;
        Response::default()
    }
}

impl Component for Sidebar {
    fn handle(&mut self, input: ComponentInput, around: &InputContext) -> Response {
        match (input, input.key()) {
            (_, Some(key)) => self.key(key, &around.variables),
            (ComponentInput::Event(InputEvent::Mouse(event)), _) => self.mouse(*event, &around.variables),
            (ComponentInput::Event(InputEvent::PasteStart), _) => self.give_way(),
            _ => Response::default(),
        }
    }
}

fn go_to(item: Item) -> Response {
    let target = match item {
        Item::Session(session) => format!("{session}:"),
        Item::Window { session, index } => format!("{session}:{index}"),
        Item::Pane { session, index, pane } => format!("{session}:{index}.{pane}"),
    };
    let command = Script::from(Call::new("switch-client").flag("Z").value("t", target));
    Effect::Run(Word::from(command).into()).into()
}
