//! The selection: how it follows the cursor, and which cells it covers.

use std::ops::Range;

use super::CopyMode;
use super::extract::Extract;
use super::walker::{Direction, Walker};
use crate::grid::text::is_word_separator;
use crate::grid::{AbsoluteRow, Col, Point, Position};

/// What ends a token. Any other punctuation may be part of a path, an address or a name.
const TOKEN_SEPARATORS: &str = r#"!"$'()*,;<>[\]^`{|}"#;

/// What is dropped from the end of a token, as it belongs to the sentence.
const FINAL_PUNCTUATION: &str = ".:?";

/// What a selection grows by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Char,
    Word,
    Line,
}

impl Unit {
    pub const ALL: [Self; 3] = [Self::Char, Self::Word, Self::Line];

    pub fn name(self) -> &'static str {
        match self {
            Self::Char => "char",
            Self::Word => "word",
            Self::Line => "line",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum SelectionEnd {
    Start,
    End,
}

/// Its ends may be in either order. The later one is part of it only with vi keys.
#[derive(Clone, Debug)]
pub struct Selection {
    pub start: Position,
    pub end: Position,
    /// The end that follows the cursor.
    moving: Option<SelectionEnd>,
    /// The first and last place of the word or line that it began as, and always covers.
    initial: [Position; 2],
}

impl Selection {
    fn new(start: Position, end: Position) -> Self {
        Self { start, end, moving: Some(SelectionEnd::End), initial: [start, end] }
    }

    pub fn is_active(&self) -> bool {
        self.moving.is_some()
    }

    pub fn places(&mut self) -> impl Iterator<Item = &mut Position> {
        [&mut self.start, &mut self.end].into_iter().chain(&mut self.initial)
    }
}

/// Selected cells.
pub enum SelectedArea {
    Text(Range<Position>),
    /// From one corner to the other. The last row is part of it, and the last column is not.
    Rectangle(Range<Position>),
}

impl SelectedArea {
    /// Those of `row` that are selected.
    pub fn columns(&self, row: AbsoluteRow) -> Range<Col> {
        let (Self::Text(Range { start, end }) | Self::Rectangle(Range { start, end })) = self;
        match self {
            _ if !(start.row..=end.row).contains(&row) => Col(0)..Col(0),
            Self::Rectangle(_) => start.col..end.col,
            Self::Text(_) => {
                let left = if row == start.row { start.col } else { Col(0) };
                let right = if row == end.row { end.col } else { Col::MAX };
                left..right
            }
        }
    }
}

impl CopyMode {
    pub(super) fn begin_selection(&mut self) {
        self.selection = Some(Selection::new(self.cursor, self.cursor));
        self.unit = Unit::Char;
    }

    /// A drag from within the word or line that was just selected goes on by words or lines.
    pub fn begin_drag(&mut self, from: Point) {
        self.cursor = Walker::new(&self.grid, self.place_at(from)).at();
        match &mut self.selection {
            Some(it) if self.unit != Unit::Char && (it.initial[0]..=it.initial[1]).contains(&self.cursor) => {
                it.moving = Some(SelectionEnd::End);
            }
            _ => self.begin_selection(),
        }
    }

    pub(super) fn stop_selection(&mut self) {
        self.unit = Unit::Char;
        if let Some(selection) = &mut self.selection {
            selection.moving = None;
        }
    }

    pub(super) fn clear_selection(&mut self) {
        self.selection = None;
        self.unit = Unit::Char;
        self.set_col(self.cursor.col);
    }

    pub(super) fn set_rectangle(&mut self, on: bool) {
        self.rectangle = on;
        self.set_col(self.cursor.col);
    }

    /// The first and last place of the word at `at`, or just `at` if that is blank.
    fn word_at(&self, at: Position) -> [Position; 2] {
        let mut walker = Walker::new(&self.grid, at);
        walker.word_edge(Direction::Backward, &self.settings.separators);
        let start = walker.at();
        walker.word_edge(Direction::Forward, &self.settings.separators);
        let past = !self.settings.vi && !walker.is_on_space();
        [start, if past { Position { col: walker.glyph_end(), ..walker.at() } } else { walker.at() }]
    }

    /// Selects the word under the cursor, or else the one before it on its line.
    pub(super) fn select_word(&mut self) {
        let mut walker = self.walker();
        while walker.is_on_space() && walker.at().col > Col(0) && walker.backward() {}
        self.select(self.word_at(if walker.is_on_space() { self.cursor } else { walker.at() }), Unit::Word);
    }

    /// Selects the path, URL or other run of words and punctuation under the cursor. Whoever has set
    /// `word-separators` has said what belongs together, and gets a word.
    pub(super) fn select_token(&mut self) {
        let ends_token = |c| c == ' ' || is_word_separator(c, TOKEN_SEPARATORS);
        if self.settings.has_own_separators || ends_token(self.walker().char()) {
            return self.select_word();
        }
        let mut token = self.token(TOKEN_SEPARATORS);
        // `=` joins the parts of a URL, but elsewhere comes before a value.
        if !self.grid.text(token.clone()).contains("://") {
            token = self.token(&format!("{TOKEN_SEPARATORS}="));
        }
        let last = Walker::new(&self.grid, token.end);
        let end = if self.settings.vi { last.at() } else { Position { col: last.glyph_end(), ..last.at() } };
        self.select([token.start, end], Unit::Word);
    }

    /// From the first to the last glyph of the token under the cursor.
    fn token(&self, separators: &str) -> Range<Position> {
        let mut walker = self.walker();
        walker.word_edge(Direction::Backward, separators);
        let start = walker.at();
        walker.word_edge(Direction::Forward, separators);
        while walker.at() > self.cursor && FINAL_PUNCTUATION.contains(walker.char()) {
            walker.backward();
        }
        start..walker.at()
    }

    pub(super) fn select_lines(&mut self) {
        if let Some(Range { start, end }) = self.lines() {
            self.select([start, end], Unit::Line);
        }
    }

    /// Selects what the command at or above the cursor printed.
    pub(super) fn select_output(&mut self) {
        let Some(output) = self.grid.command_output(self.cursor.row, self.end_of_output) else { return };
        let mut last = Walker::new(&self.grid, output.end);
        last.backward();
        let is_done = last.skip_spaces(Direction::Backward, &mut self.progress).is_some();
        if is_done && output.contains(&last.at()) && !last.is_on_space() {
            let col = if self.settings.vi { last.at().col } else { last.glyph_end() };
            self.select([output.start, Position { col, ..last.at() }], Unit::Char);
        }
    }

    fn select(&mut self, [start, end]: [Position; 2], unit: Unit) {
        self.selection = Some(Selection::new(start, end));
        self.unit = unit;
        self.rectangle = false;
        self.go(start);
        self.go(end);
    }

    /// As many lines as the command's count, from the cursor's on, less the last newline. There are none yet if
    /// the slice runs out.
    pub(super) fn lines(&mut self) -> Option<Range<Position>> {
        let count = self.progress.count;
        let row =
            self.progress.scan(&self.grid, self.cursor.row, Direction::Forward, &mut |_, line, ended| {
                *ended += u32::from(!line.wrapped());
                *ended == count
            })?;
        let mut start = self.walker();
        start.line_start();
        Some(start.at()..Position { row, col: self.row_end(row) })
    }

    pub(super) fn other_end(&mut self) {
        let Some(selection) = &mut self.selection else { return };
        let (moving, to) = match selection.moving {
            Some(SelectionEnd::End) => (SelectionEnd::Start, selection.start),
            _ => (SelectionEnd::End, selection.end),
        };
        selection.moving = Some(moving);
        let fixed = if moving == SelectionEnd::Start { selection.end } else { selection.start };
        if self.unit == Unit::Line {
            let row_end = Walker::new(&self.grid, fixed).row_end();
            selection.initial = [Position::start_of(fixed.row), Position { col: row_end, ..fixed }];
        } else {
            self.unit = Unit::Char;
        }
        self.go(to);
    }

    /// Brings the moving end of the selection to the cursor.
    pub(super) fn extend_selection(&mut self) {
        let Some(Selection { moving: Some(moving), initial, start, end }) = self.selection else { return };
        let at = self.cursor;
        let [from, to] = match self.unit {
            Unit::Char => [at, at],
            // The cursor of emacs is after the word that it has gone over.
            Unit::Word if at == initial[1] => initial,
            Unit::Word => self.word_at(at),
            Unit::Line => [Position::start_of(at.row), Position { col: self.row_end(at.row), ..at }],
        };
        let (start, end, moving) = match (self.unit, moving) {
            (Unit::Char, SelectionEnd::Start) => (at, end, moving),
            (Unit::Char, SelectionEnd::End) => (start, at, moving),
            _ if at < initial[0] => (from, initial[1], SelectionEnd::Start),
            _ => (initial[0], to.max(initial[1]), SelectionEnd::End),
        };
        self.selection = Some(Selection { start, end, moving: Some(moving), initial });
    }

    pub(super) fn selected(&self) -> Option<SelectedArea> {
        let Selection { start, end, moving, .. } = *self.selection.as_ref()?;
        let past = |at| Walker::new(&self.grid, at).glyph_end();
        let (first, last) = (start.min(end), start.max(end));
        if self.rectangle {
            let (anchor, corner) =
                if moving == Some(SelectionEnd::Start) { (end, start) } else { (start, end) };
            let right = if self.settings.vi || corner.col <= anchor.col { past(corner) } else { corner.col };
            let (left, right) = (anchor.col.min(corner.col), right.max(past(anchor)));
            return Some(SelectedArea::Rectangle(
                Position { col: left, ..first }..Position { col: right, ..last },
            ));
        }
        Some(SelectedArea::Text(
            first..if self.settings.vi { Position { col: past(last), ..last } } else { last },
        ))
    }

    /// The text of the selection, or else of the match that the cursor is on.
    pub(super) fn selected_text(&self) -> Option<Extract> {
        let Some(area) = self.selected() else {
            let found = self.current_match(&self.visible_matches())?;
            return Some(Extract::new(&self.grid, SelectedArea::Text(found), false));
        };
        let (SelectedArea::Text(Range { end, .. }) | SelectedArea::Rectangle(Range { end, .. })) = area;
        let last_row = Walker::new(&self.grid, end);
        let covers_newline = self.settings.vi && end.col > last_row.row_end() && !last_row.is_wrapped();
        Some(Extract::new(&self.grid, area, covers_newline))
    }
}
