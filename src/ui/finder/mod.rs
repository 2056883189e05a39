//! Finders: a box over a client's panes, with a line to type in, the rows that fit what is typed, and a preview.
//!
//! A [`FinderSource`] says what the rows are, and what choosing one does. One that needs time to find them works
//! a slice in each turn of the event loop, and Enter waits until its best row is known.

mod draw;
mod lines;
mod palette;
mod rank;
mod switch_mode;
mod switcher;

use std::time::Instant;

pub use lines::LineSearch;
pub use palette::CommandPalette;
pub use switch_mode::{Places, SwitchMode};
pub use switcher::{KnownFolder, Projects, Switcher};

use self::draw::{Column, FinderCell};
use super::editor::{Edit, Editor};
use super::scrolled_rows::ScrolledRows;
use super::{Canvas, Component, ComponentInput, Effect, InputContext, Response, WORK_SLICE};
use crate::grid::{Point, Rect, Size};
use crate::input::{Button, InputEvent, Key, KeyCode, Mods, MouseAction, MouseEvent, MouseKind};
use crate::model::Subject;
use crate::model::variables::{Variables, World};
use crate::script::{Script, Text, Word};

/// Where words end when the query is edited.
const SEPARATORS: &str = "-_:./";

pub trait FinderSource {
    /// What a row stands for, by which it is known again when the rows are listed anew.
    type Item: Clone + PartialEq;

    const TITLE: &'static str;
    /// Its keys, and what they do.
    const KEYS: &'static [(&'static str, &'static str)];
    const COLUMNS: &'static [Column];
    /// From this width on, the preview is beside the rows instead of under them.
    const SIDE_BY_SIDE_FROM: u16;
    /// Without a box it has only the query and the rows.
    const HAS_BOX: bool = true;

    /// The rows for `query` as far as they are known, best first. `variables` are of where it was opened.
    fn list(&mut self, query: &str, variables: &Variables) -> Listing<Self::Item>;

    fn preview(&self, item: &Self::Item, canvas: &mut Canvas, variables: &Variables);

    /// What a key does with an item, if it does anything. The finder then closes.
    fn choose(&self, item: &Self::Item, key: Key) -> Option<Vec<Effect>>;

    /// Whether [`work`](Self::work) may change what the last query lists.
    fn has_work(&self) -> bool {
        false
    }

    fn work(&mut self, _world: World, _until: Instant) {}

    /// Whether the row that is selected at first can no longer change.
    fn knows_best(&self) -> bool {
        !self.has_work()
    }
}

pub struct FinderRow<Item> {
    pub item: Item,
    /// One for each column.
    pub cells: Vec<FinderCell>,
}

pub struct Listing<Item> {
    pub rows: Vec<FinderRow<Item>>,
    /// The place of the row that is selected until the user moves.
    pub start: usize,
    /// Shown beside the query, such as how many rows there are.
    pub count: String,
    /// Shown in place of the rows if there are none.
    pub if_empty: &'static str,
}

impl<Item> Default for Listing<Item> {
    fn default() -> Self {
        Self { rows: Vec::new(), start: 0, count: String::new(), if_empty: "Nothing matches" }
    }
}

/// A finder, whatever its source.
pub trait AnyFinder: Component {
    /// Draws it in a box that fills the canvas, and returns the cursor.
    fn draw(&self, canvas: &mut Canvas, variables: &Variables) -> Point;
}

/// Where a finder goes on a client.
pub(super) fn place(client: Size) -> Rect {
    let share = |length: u16, least: u16| (length - length / 6).max(least).min(length);
    let cols = share(client.cols, 76).min(160);
    let rows = share(client.rows, 12).min(40);
    Rect::new((client.cols - cols) / 2, (client.rows - rows) / 2, cols, rows)
}

pub struct Finder<Source: FinderSource> {
    source: Source,
    /// Where it was opened, and by whom.
    subject: Subject,
    query: Editor,
    listing: Listing<Source::Item>,
    /// The revision of the model that the listing is true of, unless it is outdated for another reason.
    listed_at: Option<u64>,
    /// The widest cell of each column.
    widths: Vec<u16>,
    selected: usize,
    /// The user has moved the selection, so it stays on its item.
    has_moved: bool,
    /// Enter was pressed before the source knew its best row.
    awaits_best: bool,
    view: ScrolledRows,
}

impl<Source: FinderSource> Finder<Source> {
    pub fn new(source: Source, subject: Subject) -> Self {
        Self {
            source,
            subject,
            query: Editor::default(),
            listing: Listing::default(),
            listed_at: None,
            widths: Vec::new(),
            selected: 0,
            has_moved: false,
            awaits_best: false,
            view: ScrolledRows::default(),
        }
    }

    fn current(&self) -> Option<&Source::Item> {
        self.listing.rows.get(self.selected).map(|row| &row.item)
    }

    fn select(&mut self, place: usize) {
        self.selected = place.min(self.listing.rows.len().saturating_sub(1));
        self.has_moved = true;
    }

    fn edit_query(&mut self, edit: impl FnOnce(&mut Editor)) {
        let before = self.query.text().to_owned();
        edit(&mut self.query);
        if self.query.text() != before {
            self.listed_at = None;
            self.has_moved = false;
            self.view.scroll_to_top();
        }
    }

    fn key(&mut self, key: Key, world: World) -> Response {
        use KeyCode::*;
        self.awaits_best = false;
        if let Some(edit) = Edit::of(key) {
            self.edit_query(|query| query.edit(edit, SEPARATORS));
            return Response::default();
        }
        self.refresh(world);
        let count = self.listing.rows.len().max(1);
        let page = self.view.page();
        match (key.mods, key.code) {
            _ if key.cancels() => return Response::close(),
            (Mods::NONE, Up | BackTab) | (Mods::CTRL, Char('p')) => {
                self.select((self.selected + count - 1) % count)
            }
            (Mods::NONE, Down) | (Mods::CTRL, Char('n')) => self.select((self.selected + 1) % count),
            (Mods::NONE, PageUp) => self.select(self.selected.saturating_sub(page)),
            (Mods::NONE, PageDown) => self.select(self.selected + page),
            (Mods::NONE, Enter) if !self.has_moved && !self.source.knows_best() => self.awaits_best = true,
            _ => return self.choose(key),
        }
        Response::default()
    }

    /// One click chooses a row, and one outside closes the finder.
    fn mouse(&mut self, event: MouseEvent, client: Size) -> Response {
        let rect = place(client);
        let at = Point::new(event.at.x.saturating_sub(rect.x), event.at.y.saturating_sub(rect.y));
        match event.button {
            _ if event.kind != MouseKind::Press => Response::default(),
            Button::WHEEL_UP => self.gesture(MouseAction::WheelUp, at),
            Button::WHEEL_DOWN => self.gesture(MouseAction::WheelDown, at),
            _ if !rect.contains(event.at) => Response::close(),
            button => self.gesture(MouseAction::Down(button), at),
        }
    }

    /// `at` is in the finder's own coordinates.
    fn gesture(&mut self, action: MouseAction, at: Point) -> Response {
        match action {
            MouseAction::WheelUp => self.select(self.selected.saturating_sub(1)),
            MouseAction::WheelDown => self.select(self.selected + 1),
            MouseAction::Down(Button::LEFT)
                if let Some(place) = self.view.row_at(at, self.listing.rows.len()) =>
            {
                self.select(place);
                return self.choose(Key::ENTER);
            }
            _ => {}
        }
        Response::default()
    }

    fn choose(&self, key: Key) -> Response {
        match self.current().and_then(|item| self.source.choose(item, key)) {
            Some(effects) => Response { effects, ..Response::close() },
            None => Response::default(),
        }
    }
}

impl<Source: FinderSource> Component for Finder<Source> {
    fn handle(&mut self, input: ComponentInput, around: &InputContext) -> Response {
        match (input, input.key()) {
            (_, Some(key)) => return self.key(key, around.variables.world),
            (ComponentInput::Event(InputEvent::Mouse(event)), _) => {
                return self.mouse(*event, around.client_size());
            }
            (ComponentInput::Gesture { action, at }, _) => return self.gesture(action, at),
            (ComponentInput::Event(InputEvent::Paste(text)), _) => {
                self.edit_query(|query| query.insert(&Text::own(&String::from_utf8_lossy(text))));
            }
            _ => {}
        }
        Response::default()
    }

    fn refresh(&mut self, world: World) -> bool {
        if self.listed_at.replace(world.model.revision) == Some(world.model.revision) {
            return false;
        }
        let kept = if self.has_moved { self.current().cloned() } else { None };
        self.listing = self.source.list(self.query.text(), &world.variables(self.subject));
        let rows = &self.listing.rows;
        self.widths = draw::natural_widths(rows, Source::COLUMNS.len());
        self.selected = match kept {
            Some(item) => rows.iter().position(|row| row.item == item).unwrap_or(self.selected),
            None => self.listing.start,
        };
        self.selected = self.selected.min(rows.len().saturating_sub(1));
        true
    }

    fn has_work(&self) -> bool {
        self.source.has_work()
    }

    fn work(&mut self, around: &InputContext) -> Response {
        let world = around.variables.world;
        self.source.work(world, Instant::now() + WORK_SLICE);
        self.listed_at = None;
        if !(self.awaits_best && self.source.knows_best()) {
            return Response::default();
        }
        self.awaits_best = false;
        self.refresh(world);
        self.choose(Key::ENTER)
    }
}

fn run(commands: impl Into<Script>) -> Effect {
    Effect::Run(Word::Block(commands.into()).into())
}
