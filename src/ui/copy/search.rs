//! Searching: finding the next match, counting them all, and those in view.
//!
//! Finding and counting go a passage at a time, and stop after a slice, so that a long history holds nothing up.

use std::ops::Range;

use regex::{Regex, RegexBuilder};

use super::walker::Direction;
use super::{CopyMode, Viewpoint};
use crate::format::line_regex;
use crate::grid::{AbsoluteRow, Passage, Position};
use crate::model::Query;

/// How many passages, of some 50 kB each, are searched before others get a turn.
const PASSAGES_PER_SLICE: usize = 8;

/// Counting stops here, and says that there are more.
const MAX_COUNT: usize = 99_999;

#[derive(Default)]
pub struct Search {
    query: Option<Query>,
    pattern: Option<Regex>,
    forward: bool,
    /// Whether matches are shown.
    pub highlighted: bool,
    /// Where the view was when an incremental search began.
    origin: Option<Viewpoint>,
    pending: Option<PendingSearch>,
    counting: Option<MatchCount>,
}

/// The state of a search for the next match.
struct PendingSearch {
    direction: Direction,
    /// The row whose passage comes next.
    row: AbsoluteRow,
    /// Until it leaves the first passage: where a match may start, going forward, or must start before.
    from: Option<Position>,
    /// It has gone on from the other end, and will stop where it began.
    has_wrapped: bool,
    /// How many matches to go over.
    repeat: u32,
}

/// The state of counting all the matches.
#[derive(Default)]
struct MatchCount {
    /// The row whose passage comes next.
    row: AbsoluteRow,
    count: usize,
    is_done: bool,
}

impl Search {
    pub fn new(query: Option<Query>) -> Self {
        Self { query, ..Self::default() }
    }

    /// How many matches there are, and whether there may be more.
    pub fn count(&self) -> Option<(usize, bool)> {
        let Self { counting: Some(counting), highlighted: true, .. } = self else { return None };
        Some((counting.count.min(MAX_COUNT), !counting.is_done || counting.count > MAX_COUNT))
    }

    /// Shows the matches of its query, without looking for one.
    pub fn highlight(&mut self) {
        self.pattern = self.query.as_ref().and_then(compile);
        self.highlighted = true;
    }

    /// Hides the matches, and ends an incremental search.
    pub fn dismiss(&mut self) {
        self.highlighted = false;
        self.origin = None;
    }

    /// Drops all that depends on the text or its width.
    pub fn forget_results(&mut self) {
        self.origin = None;
        self.pending = None;
        self.counting = None;
    }
}

/// A query with no capitals matches either case. What is not a valid regular expression is looked for as it is.
pub fn compile(Query { text, is_regex }: &Query) -> Option<Regex> {
    let any_case = !text.contains(char::is_uppercase);
    if *is_regex && let Some(pattern) = line_regex(text, any_case) {
        return Some(pattern);
    }
    RegexBuilder::new(&regex::escape(text)).case_insensitive(any_case).build().ok()
}

/// The matches in some lines. None is empty, or goes beyond its line.
pub fn matches<'a>(pattern: &'a Regex, text: &'a str) -> impl Iterator<Item = Range<usize>> + 'a {
    // Most passages have no match, and one search of the whole shows that fastest.
    let lines = if pattern.is_match(text) { text } else { "" };
    let mut next = 0;
    lines.split('\n').flat_map(move |line| {
        let start = next;
        next += line.len() + 1;
        pattern
            .find_iter(line)
            .filter(|it| !it.is_empty())
            .map(move |it| start + it.start()..start + it.end())
    })
}

/// The cells that show some of a passage's text, which must not be empty. The end is in the same row as the
/// last of them.
pub fn cells(passage: &Passage, bytes: Range<usize>) -> Range<Position> {
    let last = passage.position(bytes.end - 1);
    let line = passage.lines().get((last.row - passage.rows().start) as usize);
    let width = line.and_then(|line| line.glyph_at(last.col)).map_or(1, |(_, glyph)| glyph.width);
    passage.position(bytes.start)..Position { col: last.col + width, ..last }
}

impl CopyMode {
    /// What was last searched for.
    pub fn query(&self) -> Option<&Query> {
        self.search.query.as_ref()
    }

    pub(super) fn search_for(&mut self, query: Query, direction: Direction, repeat: u32) {
        if !query.text.is_empty() && self.query() != Some(&query) {
            self.search = Search { origin: self.search.origin, ..Search::new(Some(query)) };
        }
        self.search.forward = direction == Direction::Forward;
        self.search_again(false, repeat);
    }

    /// `text` starts with `=` as it is typed, and with `+` or `-` to go on to the next or previous match.
    pub(super) fn search_incrementally(&mut self, text: &str, direction: Direction) {
        let (direction, text) = match text.split_at_checked(1) {
            Some(("=", text)) => (direction, text),
            Some(("+", text)) => (Direction::Forward, text),
            Some(("-", text)) => (Direction::Backward, text),
            _ => (direction, text),
        };
        let here = self.viewpoint();
        let origin = *self.search.origin.get_or_insert(here);
        if !self.search.highlighted || self.query().is_some_and(|query| query.text != text) {
            self.cursor = origin.cursor;
            self.top = origin.top;
        }
        self.search.highlighted = false;
        if !text.is_empty() {
            self.search_for(Query { text: text.to_owned(), is_regex: false }, direction, 1);
        }
    }

    pub(super) fn search_again(&mut self, reverse: bool, repeat: u32) {
        let search = &mut self.search;
        search.pattern = search.pattern.take().or_else(|| compile(search.query.as_ref()?));
        let direction = if search.forward != reverse { Direction::Forward } else { Direction::Backward };
        search.counting.get_or_insert_default();
        self.search_from_cursor(direction, repeat);
    }

    fn search_from_cursor(&mut self, direction: Direction, repeat: u32) {
        let mut from = self.cursor;
        if self.settings.vi && direction == Direction::Forward {
            from.col = self.walker().glyph_end();
        }
        self.search.pending =
            Some(PendingSearch { direction, row: from.row, from: Some(from), has_wrapped: false, repeat });
    }

    /// Whether the cursor has yet to get to a match.
    pub fn is_searching(&self) -> bool {
        self.search.pending.is_some()
    }

    /// Does a slice of searching, and returns whether there is more to do.
    pub fn search_some(&mut self) -> bool {
        for _ in 0..PASSAGES_PER_SLICE {
            if let Some(pending) = self.search.pending.take() {
                self.search_passage(pending);
            } else if !self.count_in_passage() {
                return false;
            }
        }
        true
    }

    /// Looks in one passage.
    fn search_passage(&mut self, mut pending: PendingSearch) {
        let (Some(pattern), Some(passage)) = (&self.search.pattern, self.grid.passage(pending.row)) else {
            return;
        };
        let forward = pending.direction == Direction::Forward;
        let from = pending.from.take().map(|from| passage.offset(from));
        let found = if forward {
            matches(pattern, passage.text()).find(|it| from.is_none_or(|from| it.start >= from))
        } else {
            matches(pattern, passage.text()).take_while(|it| from.is_none_or(|from| it.start < from)).last()
        };
        if let Some(found) = found {
            return self.go_to_match(cells(&passage, found), &pending);
        }
        let rows = passage.rows();
        let whole = self.grid.first()..self.grid.end();
        let next = if forward { Some(rows.end) } else { rows.start.previous() };
        match next.filter(|row| whole.contains(row)) {
            _ if pending.has_wrapped && rows.contains(&self.cursor.row) => return,
            Some(row) => pending.row = row,
            None if self.settings.wrap_search && !pending.has_wrapped => {
                pending.has_wrapped = true;
                pending.row = if forward { whole.start } else { whole.end - 1 };
            }
            None => return,
        }
        self.search.pending = Some(pending);
    }

    fn go_to_match(&mut self, found: Range<Position>, pending: &PendingSearch) {
        let to = if self.settings.vi || pending.direction == Direction::Backward {
            found.start
        } else {
            found.end
        };
        self.reveal(to);
        self.search.highlighted = true;
        self.extend_selection();
        if pending.repeat > 1 {
            self.search_from_cursor(pending.direction, pending.repeat - 1);
        }
    }

    /// Counts the matches in one more passage, and returns whether there was one to count in.
    fn count_in_passage(&mut self) -> bool {
        let Search { pattern: Some(pattern), counting: Some(counting), highlighted: true, .. } =
            &mut self.search
        else {
            return false;
        };
        if counting.count <= MAX_COUNT
            && let Some(passage) = self.grid.passage(counting.row.max(self.grid.first()))
        {
            counting.count += matches(pattern, passage.text()).count();
            counting.row = passage.rows().end;
            return true;
        }
        counting.is_done = true;
        false
    }

    /// The highlighted matches that are in view, in order.
    pub(super) fn visible_matches(&self) -> Vec<Range<Position>> {
        let Search { pattern: Some(pattern), highlighted: true, .. } = &self.search else {
            return Vec::new();
        };
        let passage = self.grid.around(self.top..self.bottom() + 1);
        matches(pattern, passage.text()).map(|it| cells(&passage, it)).collect()
    }

    /// The one of `matches` that the cursor is on, or that emacs has just gone forward over.
    pub(super) fn current_match(&self, matches: &[Range<Position>]) -> Option<Range<Position>> {
        let passed = || matches.iter().find(|it| !self.settings.vi && it.end == self.cursor);
        let under = || matches.iter().find(|it| it.contains(&self.cursor));
        if self.search.forward { passed().or_else(under) } else { under().or_else(passed) }.cloned()
    }
}
