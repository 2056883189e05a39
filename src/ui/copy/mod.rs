//! Copy mode and view mode: a cursor, a selection and a search over a snapshot of a pane.
//!
//! The snapshot shares the pane's history, so taking it is cheap, and nothing that the pane prints moves it.
//! Every place is a [`Position`] in the snapshot. `actions` lists what `send-keys -X` can do.

mod actions;
mod draw;
mod extract;
mod motion;
mod progress;
mod quick;
mod request;
mod search;
mod selection;
mod snapshot;
#[cfg(test)]
mod tests;
mod variables;
mod walker;

pub(super) use actions::action_names;
pub(super) use draw::{Highlight, draw_line};
pub use extract::Extract;
pub use progress::{ROW_EFFORT, SLICE_EFFORT};
pub use quick::QuickSelect;
pub use request::{CopyCommand, CopyEffect, Destination};
pub(super) use search::compile;
pub use snapshot::{FoundText, Snapshot};
pub(super) use variables::under_mouse;

use super::{AnyMode, Canvas, Component, ComponentInput, InputContext, Mode, Response, Scroll};
use crate::emulator::Terminal;
use crate::format::Value;
use crate::grid::{AbsoluteRow, Grid, Point, Position, Size};
use crate::model::options::{KeyStyle, LineNumbers, OptionView, opt};
use crate::model::variables::Variables;
use crate::model::{Pane, PaneId, Query};
use motion::{GoalColumn, Jump, Recentring};
use progress::SliceProgress;
use search::Search;
use selection::{Selection, Unit};
use walker::Walker;

/// The options that commands depend on.
#[derive(Clone, Debug)]
pub struct CopySettings {
    pub vi: bool,
    pub separators: String,
    /// Those are not the default ones.
    pub has_own_separators: bool,
    pub wrap_search: bool,
    pub line_numbers: LineNumbers,
}

impl CopySettings {
    /// `options` must reach from the pane up to its session.
    pub fn new(options: OptionView) -> Self {
        Self {
            vi: options.get(opt::MODE_KEYS) == KeyStyle::Vi,
            separators: options.get(opt::WORD_SEPARATORS).to_owned(),
            has_own_separators: options.get(opt::WORD_SEPARATORS) != opt::WORD_SEPARATORS.id().spec().default,
            wrap_search: options.get(opt::WRAP_SEARCH),
            line_numbers: options.get(opt::COPY_MODE_LINE_NUMBERS),
        }
    }
}

/// The table in which copy mode looks up keys.
pub(super) fn key_table(options: OptionView) -> &'static str {
    if options.get(opt::MODE_KEYS) == KeyStyle::Vi { "copy-mode-vi" } else { "copy-mode" }
}

/// Where the text comes from.
enum TextSource {
    Pane(PaneId),
    /// View mode: what commands print goes through a terminal of its own. A final newline is held back.
    Output {
        terminal: Box<Terminal>,
        owes_newline: bool,
    },
}

/// The cursor, and the first row in view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Viewpoint {
    cursor: Position,
    top: AbsoluteRow,
}

pub struct CopyMode {
    source: TextSource,
    grid: Grid,
    /// The first row in view. It is in history, or is the top of the screen.
    top: AbsoluteRow,
    /// Always in view. It may be one column beyond the pane, after a full row.
    cursor: Position,
    /// Where the program's cursor was.
    end_of_output: Position,
    goal: GoalColumn,
    recentring: Option<Recentring>,
    selection: Option<Selection>,
    unit: Unit,
    rectangle: bool,
    /// At first it is where the cursor started, and is not shown.
    mark: Position,
    shows_mark: bool,
    jump: Option<Jump>,
    search: Search,
    /// How far the command that is running has got.
    progress: SliceProgress,
    pub settings: CopySettings,
    /// The count for the next command.
    pub repeat: Option<u32>,
    /// Scrolling to the bottom ends the mode.
    pub scroll_exit: bool,
    pub hide_position: bool,
    /// Whether lines are numbered, where that is not left to the option. The text must not move aside for numbers
    /// when the mouse enters the mode.
    pub wants_numbers: Option<bool>,
    /// It keeps catching up with what its pane prints.
    follows_output: bool,
    /// Each line has its time beside it.
    shows_times: bool,
}

impl CopyMode {
    /// Copy mode on `terminal`, which is that of `pane`, for a pane of `size`.
    pub fn new(
        pane: PaneId,
        terminal: &Terminal,
        size: Size,
        settings: CopySettings,
        query: Option<Query>,
    ) -> Self {
        let mut mode = Self::of_snapshot(pane, Snapshot::of(terminal), settings, query);
        mode.fit(size);
        mode
    }

    /// Copy mode with the cursor on a match, as if it had been searched for from below.
    pub fn at_match(found: FoundText, size: Size, settings: CopySettings) -> Self {
        let mut mode = Self::of_snapshot(found.pane, found.snapshot, settings, Some(found.query));
        if (mode.top..=mode.bottom()).contains(&found.at.row) {
            mode.cursor = found.at;
        } else {
            mode.show_at(found.at, mode.height() / 2);
        }
        mode.fit(size);
        mode.search.highlight();
        mode
    }

    fn of_snapshot(pane: PaneId, snapshot: Snapshot, settings: CopySettings, query: Option<Query>) -> Self {
        let grid = snapshot.grid;
        let cursor = grid.position(snapshot.cursor);
        Self {
            source: TextSource::Pane(pane),
            top: grid.top(),
            grid,
            cursor,
            end_of_output: cursor,
            goal: GoalColumn::default(),
            recentring: None,
            selection: None,
            unit: Unit::Char,
            rectangle: false,
            mark: cursor,
            shows_mark: false,
            jump: None,
            search: Search::new(query),
            progress: SliceProgress::default(),
            settings,
            repeat: None,
            scroll_exit: false,
            hide_position: false,
            wants_numbers: None,
            follows_output: false,
            shows_times: false,
        }
    }

    /// View mode, with no text yet.
    pub fn viewer(size: Size, settings: CopySettings, query: Option<Query>) -> Self {
        let terminal = Box::new(Terminal::new(size, usize::MAX));
        let blank = Self::new(PaneId::default(), &terminal, size, settings, query);
        Self { source: TextSource::Output { terminal, owes_newline: false }, ..blank }
    }

    /// The pane whose text it shows. View mode has none.
    pub fn source(&self) -> Option<PaneId> {
        if let TextSource::Pane(pane) = self.source { Some(pane) } else { None }
    }

    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The first row in view.
    pub fn top(&self) -> AbsoluteRow {
        self.top
    }

    /// Adds to the text of view mode. The view does not move.
    pub fn print(&mut self, bytes: &[u8]) {
        let TextSource::Output { terminal, owes_newline } = &mut self.source else { return };
        let mut cooked = Vec::with_capacity(bytes.len() + 2);
        for &byte in bytes {
            if *owes_newline {
                cooked.extend(b"\r\n");
            }
            *owes_newline = byte == b'\n';
            if !*owes_newline {
                cooked.push(byte);
            }
        }
        terminal.feed(&cooked);
        // No program is there to answer, and what it asks for is not acted on.
        terminal.take_replies();
        terminal.take_events();
        self.grid = terminal.grid().clone();
        self.search.forget_results();
        self.keep_in_bounds();
    }

    /// Takes a new snapshot, and stays on the same text if that is still there.
    pub fn refresh(&mut self, terminal: &Terminal) {
        let size = self.size();
        let was_at_bottom = self.offset() == 0;
        self.grid = terminal.grid().clone();
        self.end_of_output = self.grid.position(terminal.cursor());
        self.grid.resize(size, std::slice::from_mut(&mut self.end_of_output));
        if was_at_bottom {
            self.set_top(self.grid.top());
        }
        self.clear_selection();
        self.search.forget_results();
        self.keep_in_bounds();
    }

    /// The pane whose output it keeps catching up with.
    pub fn followed(&self) -> Option<PaneId> {
        if self.follows_output { self.source() } else { None }
    }

    /// Takes a new snapshot unasked, unless that would disturb a selection or a command. Only a cursor that is at the
    /// end of the text goes along with it.
    pub fn follow(&mut self, terminal: &Terminal) -> bool {
        if self.selection.is_some() || self.progress.is_cut || self.is_searching() {
            return false;
        }
        let before = self.viewpoint();
        let is_at_end = self.offset() == 0 && self.cursor.row >= self.end_of_output.row;
        self.refresh(terminal);
        if is_at_end {
            self.cursor = self.end_of_output;
        } else {
            self.top = before.top;
            self.cursor = before.cursor;
        }
        self.keep_in_bounds();
        self.set_col(self.cursor.col);
        true
    }

    /// How lines are numbered now, given the option.
    fn numbering(&self, option: LineNumbers) -> LineNumbers {
        match (self.wants_numbers, option) {
            (Some(false), _) => LineNumbers::Off,
            (Some(true), LineNumbers::Off) => LineNumbers::Default,
            _ => option,
        }
    }

    fn toggle_numbers(&mut self) {
        self.wants_numbers = Some(self.numbering(self.settings.line_numbers) == LineNumbers::Off);
    }

    /// Reflows the text, and keeps the cursor, the selection and the mark on it.
    fn fit(&mut self, size: Size) {
        if size == self.size() {
            return;
        }
        let was_at_bottom = self.offset() == 0;
        let y = self.y();
        let mut places = vec![&mut self.end_of_output, &mut self.cursor, &mut self.mark];
        places.extend(self.selection.iter_mut().flat_map(Selection::places));
        let mut moved: Vec<_> = places.iter().map(|place| **place).collect();
        let old_top = self.grid.top();
        match &mut self.source {
            TextSource::Pane(_) => self.grid.resize(size, &mut moved),
            TextSource::Output { terminal, .. } => {
                moved[0] = self.grid.position(terminal.cursor());
                self.grid.resize(size, &mut moved);
                terminal.resize(size);
            }
        }
        let last = self.grid.end() - 1;
        for (place, to) in places.into_iter().zip(moved) {
            // The alternate screen is cropped and not reflowed, so a place on it keeps its row of the screen.
            let to = match place.row.offset_from(old_top) {
                Some(y) if self.grid.on_alternate_screen() => Position { row: self.grid.top() + y, ..*place },
                _ => to,
            };
            *place = Position { row: to.row.clamp(self.grid.first(), last), col: to.col.min(size.end_col()) };
        }
        let top = if was_at_bottom { AbsoluteRow::MAX } else { self.cursor.row.saturating_sub(y) };
        self.top = top.clamp(self.grid.first(), self.grid.top());
        self.go(self.cursor);
        self.search.forget_results();
    }

    /// After a new snapshot, which may lack rows that the last one had.
    fn keep_in_bounds(&mut self) {
        let rows = self.grid.first()..self.grid.end();
        self.top = self.top.clamp(rows.start, self.grid.top());
        self.cursor.row = self.cursor.row.clamp(self.top, self.bottom());
        if !rows.contains(&self.mark.row) {
            self.mark = self.cursor;
            self.shows_mark = false;
        }
        self.selection.take_if(|selection| selection.places().any(|place| !rows.contains(&place.row)));
    }

    fn size(&self) -> Size {
        self.grid.size()
    }

    fn height(&self) -> u64 {
        self.size().rows.into()
    }

    /// The last row in view.
    fn bottom(&self) -> AbsoluteRow {
        self.top + self.height() - 1
    }

    /// The cursor's row in the view.
    fn y(&self) -> u64 {
        self.cursor.row - self.top
    }

    /// How many rows it is scrolled back.
    fn offset(&self) -> u64 {
        self.grid.top() - self.top
    }

    fn viewpoint(&self) -> Viewpoint {
        Viewpoint { cursor: self.cursor, top: self.top }
    }

    fn walker(&self) -> Walker<'_> {
        Walker::new(&self.grid, self.cursor)
    }

    fn extent(&self) -> Scroll {
        Scroll { above: (self.top - self.grid.first()) as usize, below: self.offset() as usize }
    }
}

impl Component for CopyMode {
    /// Its keys and the mouse come as commands, through its key table. Anything else is dropped.
    fn handle(&mut self, _: ComponentInput, _: &InputContext) -> Response {
        Response::default()
    }
}

impl Mode for CopyMode {
    fn into_any(self) -> AnyMode {
        AnyMode::Copy(Box::new(self))
    }

    fn name(&self) -> &'static str {
        if self.source().is_some() { "copy-mode" } else { "view-mode" }
    }

    fn shows_only(&self, pane: PaneId) -> bool {
        self.source() == Some(pane)
    }

    fn draw(&self, canvas: &mut Canvas, pane: &Pane, variables: &Variables) -> Option<Point> {
        let source = self.source().and_then(|source| variables.model().panes.get(&source));
        Some(self.paint(canvas, source.map_or(&pane.terminal, |source| &source.terminal), variables))
    }

    fn key_table(&self, options: OptionView) -> Option<&'static str> {
        Some(key_table(options))
    }

    fn resize(&mut self, pane: &Pane) {
        self.fit(pane.rect.size());
    }

    fn variable(&self, name: &str, variables: &Variables) -> Option<Value<'static>> {
        self.value(name, variables.options())
    }

    fn scroll(&self, _: &Pane) -> Option<Scroll> {
        Some(self.extent())
    }
}
