//! The search of all panes' screens and history.
//!
//! Only the newest matches are listed. So the blocks of all panes are searched in the order of their newest lines,
//! and the search ends when no block that is left can have a match as new as those that it has.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;
use std::time::Instant;

use regex::Regex;

use super::draw::{Column, FinderCell, Tone};
use super::{FinderRow, FinderSource, Listing, run};
use crate::grid::{AbsoluteRow, BlockScan, FoundLine, Position, Style, TextBlock};
use crate::input::{Key, KeyCode};
use crate::model::options::opt;
use crate::model::variables::{Variables, World};
use crate::model::{Model, Pane, PaneId, Query, Target};
use crate::script::Call;
use crate::ui::copy::{self, FoundText, Highlight, Snapshot};
use crate::ui::{Canvas, Effect, WORK_SLICE, labels, times};

/// The most matches that are listed.
const MAX_HITS: usize = 500;

/// How much of a long line is kept on each side of the start of its match.
const CONTEXT_BYTES: usize = 300;

#[derive(Default)]
pub struct LineSearch {
    /// Each is used again by the next search, unless its pane has changed.
    texts: BTreeMap<PaneId, Rc<PaneText>>,
    query: String,
    search: Option<RunningSearch>,
}

/// A pane's text as it was at one moment. A match stays where it was found in this, whatever the pane prints later.
struct PaneText {
    pane: PaneId,
    revision: u64,
    shown: Snapshot,
    /// What the alternate screen covers.
    covered: OnceCell<Snapshot>,
    blocks: Vec<TextBlock>,
}

impl PaneText {
    fn of(pane: &Pane) -> Self {
        let terminal = &pane.terminal;
        let blocks = terminal.grid().text_blocks();
        Self {
            pane: pane.id,
            revision: terminal.revision(),
            shown: Snapshot::of(terminal),
            covered: OnceCell::new(),
            blocks,
        }
    }
}

/// A line that matches.
#[derive(Clone)]
pub struct MatchedLine {
    text: Rc<PaneText>,
    is_covered: bool,
    /// The row in which the line starts, and the bytes of the line that match.
    row: AbsoluteRow,
    matched: Range<usize>,
}

impl PartialEq for MatchedLine {
    fn eq(&self, other: &Self) -> bool {
        self.text.pane == other.text.pane && self.is_covered == other.is_covered && self.row == other.row
    }
}

impl MatchedLine {
    fn snapshot(&self) -> &Snapshot {
        let PaneText { shown, covered, .. } = &*self.text;
        if self.is_covered { covered.get_or_init(|| shown.uncovered()) } else { shown }
    }

    fn cells(&self) -> Range<Position> {
        let position = |offset| self.snapshot().grid.position_in_line(self.row, offset);
        position(self.matched.start)..position(self.matched.end)
    }
}

/// Sorts hits newest first. Within a second, the order is that in which blocks are searched, and then from the bottom.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Age {
    time: Reverse<u32>,
    blocks_before: usize,
    row: Reverse<AbsoluteRow>,
}

struct ListedLine {
    hit: MatchedLine,
    excerpt: FinderCell,
}

/// One block of one pane.
struct BlockOfPane {
    text: Rc<PaneText>,
    index: usize,
}

impl BlockOfPane {
    fn block(&self) -> &TextBlock {
        &self.text.blocks[self.index]
    }
}

struct RunningSearch {
    pattern: Regex,
    /// Those whose blocks have not been gathered yet.
    panes: Vec<PaneId>,
    /// Those that are left. The last is next, or is the one that `scan` is in.
    blocks: Vec<BlockOfPane>,
    scan: Option<BlockScan>,
    blocks_done: usize,
    hits: BTreeMap<Age, ListedLine>,
}

impl RunningSearch {
    /// Of lines from the same second, those of `home` come first.
    fn new(pattern: Regex, model: &Model, home: Option<PaneId>) -> Self {
        let mut panes: Vec<_> = model.panes.keys().copied().collect();
        panes.sort_by_key(|&pane| Some(pane) != home);
        Self { pattern, panes, blocks: Vec::new(), scan: None, blocks_done: 0, hits: BTreeMap::new() }
    }

    /// Whether any line that has not been looked at could be listed before this one.
    fn may_outdo(&self, age: &Age) -> bool {
        let is_newer = |next: &BlockOfPane| next.block().newest_time() > age.time.0;
        !self.panes.is_empty()
            || self.blocks.last().is_some_and(is_newer)
            || age.blocks_before == self.blocks_done
    }

    fn is_done(&self) -> bool {
        match self.hits.last_key_value() {
            Some((oldest, _)) if self.hits.len() == MAX_HITS && !self.may_outdo(oldest) => true,
            _ => self.panes.is_empty() && self.blocks.is_empty(),
        }
    }

    /// Does a little of the work.
    fn step(&mut self, model: &Model, texts: &mut BTreeMap<PaneId, Rc<PaneText>>) {
        if let Some(pane) = self.panes.pop() {
            // A popup's pane, or one that has been closed, is in no session.
            if model.pane_target(pane, None).is_some() {
                self.gather(&model[pane], texts);
            }
            if self.panes.is_empty() {
                self.blocks.sort_by_key(|entry| entry.block().newest_time());
            }
            return;
        }
        let Some(source) = self.blocks.last() else { return };
        let scan = self.scan.get_or_insert_with(|| source.block().scan());
        if let Some(line) = scan.step(&self.pattern) {
            let age =
                Age { time: Reverse(line.time), blocks_before: self.blocks_done, row: Reverse(line.row) };
            let is_wanted = self.hits.len() < MAX_HITS || self.hits.keys().next_back() > Some(&age);
            if is_wanted {
                self.hits.insert(age, ListedLine::new(source, &line));
            }
            if self.hits.len() > MAX_HITS {
                self.hits.pop_last();
            }
        } else if scan.is_done() {
            self.scan = None;
            self.blocks.pop();
            self.blocks_done += 1;
        }
    }

    fn gather(&mut self, pane: &Pane, texts: &mut BTreeMap<PaneId, Rc<PaneText>>) {
        let known = texts.remove(&pane.id).filter(|text| text.revision == pane.terminal.revision());
        let text = known.unwrap_or_else(|| Rc::new(PaneText::of(pane)));
        self.blocks.extend((0..text.blocks.len()).map(|index| BlockOfPane { text: text.clone(), index }));
        texts.insert(pane.id, text);
    }
}

impl ListedLine {
    fn new(source: &BlockOfPane, line: &FoundLine) -> Self {
        let FoundLine { text, matched, .. } = line;
        let indentation = text.len() - text.trim_start_matches(' ').len();
        let start = text.floor_char_boundary(matched.start.saturating_sub(CONTEXT_BYTES));
        let start = start.max(indentation.min(matched.start));
        let end = text.floor_char_boundary(matched.start + CONTEXT_BYTES);
        let mut excerpt = FinderCell::new(&text[start..end], Tone::Plain);
        excerpt.matched.push(matched.start - start..matched.end.min(end) - start);
        let is_covered = source.block().is_covered;
        Self {
            hit: MatchedLine {
                text: source.text.clone(),
                is_covered,
                row: line.row,
                matched: matched.clone(),
            },
            excerpt,
        }
    }
}

impl LineSearch {
    fn query(&self) -> Query {
        Query { text: self.query.clone(), is_regex: true }
    }

    /// Starts again for a new query, and does the first slice at once.
    fn restart(&mut self, query: &str, variables: &Variables) {
        let model = variables.model();
        self.query = query.into();
        self.texts.retain(|pane, _| model.panes.contains_key(pane));
        let pattern = if query.is_empty() { None } else { copy::compile(&self.query()) };
        self.search = pattern.map(|pattern| RunningSearch::new(pattern, model, variables.subject.pane));
        self.work(variables.world, Instant::now() + WORK_SLICE);
    }
}

fn pane_name(model: &Model, target: Target) -> String {
    format!("{}:{}", model[target.session].name, labels::of_pane(model, target))
}

impl FinderSource for LineSearch {
    type Item = MatchedLine;

    const TITLE: &'static str = "Search all panes";
    const KEYS: &'static [(&'static str, &'static str)] = &[("Enter", "go there"), ("Esc", "leave")];
    const COLUMNS: &'static [Column] = &[Column::WHOLE, Column::with_share(1), Column::with_share(2)];
    const SIDE_BY_SIDE_FROM: u16 = u16::MAX;

    fn list(&mut self, query: &str, variables: &Variables) -> Listing<MatchedLine> {
        if query != self.query {
            self.restart(query, variables);
        }
        let Some(search) = &self.search else {
            return Listing { if_empty: "Type text or a regular expression", ..Listing::default() };
        };
        let model = variables.model();
        let mut rows = Vec::new();
        for (age, ListedLine { hit, excerpt }) in &search.hits {
            let Some(target) = model.pane_target(hit.text.pane, variables.subject.session) else { continue };
            let time = FinderCell::new(times::short(age.time.0.into(), variables.world), Tone::Dim);
            let pane = FinderCell::new(pane_name(model, target), Tone::Key);
            rows.push(FinderRow { item: hit.clone(), cells: vec![time, pane, excerpt.clone()] });
        }
        let (count, if_empty) = match search.is_done() {
            false => (format!("{} so far", rows.len()), "Searching"),
            true if search.hits.len() == MAX_HITS => (format!("the newest {}", rows.len()), ""),
            true => (format!("{} found", rows.len()), "No line matches"),
        };
        Listing { rows, start: 0, count, if_empty }
    }

    /// The rows around the match, moved aside as far as is needed to show it.
    fn preview(&self, hit: &MatchedLine, canvas: &mut Canvas, variables: &Variables) {
        let grid = &hit.snapshot().grid;
        let cells = hit.cells();
        let size = canvas.size();
        let Some(pane) = variables.model().panes.get(&hit.text.pane) else { return };
        let highlight = Highlight::new(variables, opt::COPY_MODE_CURRENT_MATCH_STYLE);
        let top = cells.start.row.saturating_sub((size.rows / 2).into()).max(grid.first());
        let end = if cells.end.row == cells.start.row { cells.end.col } else { grid.size().end_col() };
        let from = end.saturating_sub(size.cols).min(cells.start.col);
        for (y, row) in (0..size.rows).zip(top.onward()) {
            copy::draw_line(canvas, y, &grid.line(row).unwrap_or_default(), from, |cols, style: Style| {
                let style = pane.terminal.resolve(style);
                if cells.contains(&Position { row, col: cols.start }) { highlight.over(style) } else { style }
            });
        }
    }

    fn choose(&self, hit: &MatchedLine, key: Key) -> Option<Vec<Effect>> {
        if key.code != KeyCode::Enter {
            return None;
        }
        let pane = hit.text.pane;
        let found =
            FoundText { pane, snapshot: hit.snapshot().clone(), at: hit.cells().start, query: self.query() };
        Some(vec![Effect::Show(Box::new(found)), run(Call::new("switch-client").flag("Z").value("t", pane))])
    }

    fn has_work(&self) -> bool {
        self.search.as_ref().is_some_and(|search| !search.is_done())
    }

    fn work(&mut self, world: World, until: Instant) {
        let Some(search) = &mut self.search else { return };
        while !search.is_done() && Instant::now() < until {
            search.step(world.model, &mut self.texts);
        }
    }

    fn knows_best(&self) -> bool {
        let is_settled = |search: &RunningSearch| {
            search.hits.keys().next().is_some_and(|newest| !search.may_outdo(newest))
        };
        !self.has_work() || self.search.as_ref().is_some_and(is_settled)
    }
}
