//! Quick select: puts a label on each URL, path, hash and address in view, to be typed to copy it.
//!
//! Each pane in view is in this mode at once. They share their labels and what has been typed.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::Range;
use std::rc::Rc;

use regex::Regex;

use super::draw::{Highlight, draw_line};
use super::search::{cells, matches};
use crate::grid::{AbsoluteRow, Attrs, Col, Grid, Line, Point, Position, Style};
use crate::input::InputEvent;
use crate::model::Pane;
use crate::model::options::opt;
use crate::model::variables::Variables;
use crate::ui::{Canvas, Component, ComponentInput, Effect, InputContext, Mode, Response};

/// The easiest first. `q` is left out, as it quits.
const LETTERS: &str = "asdfjklghweruiotyzxcvnmbp";

/// Of those that match at the same place, the first wins.
const PATTERNS: &[&str] = &[
    // URLs, which keep a pair of brackets and leave out the punctuation of the sentence around them
    r#"[a-z][a-z0-9+]*://(?:[^\s<>"'`()]*(?:\([^\s()]*\)|[^\s<>"'`().,;:!?\]}]))+"#,
    // Mail addresses, and remotes such as git@host:path
    r"[\w.+-]+@[\w-]+(?:\.[\w-]+)+(?::[\w./~-]*[\w/])?",
    // Paths, with any line and column
    r"[\w.~@+-]*(?:/[\w.~@+-]*[\w~+-])+/?(?::\d+){0,2}",
    r"\b[[:xdigit:]]{8}(?:-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}\b",
    r"\b\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?\b",
    // IPv6 and hardware addresses, but not times of day
    r"\b(?:[[:xdigit:]]{1,4}:)+(?::[[:xdigit:]]{1,4})+\b|\b[[:xdigit:]]{1,4}(?::[[:xdigit:]]{1,4}){5,7}\b",
    // Names of files and hosts
    r"\b[\w-]{2,}(?:\.[\w-]+)*\.[a-z]\w*(?::\d+){0,2}",
    r"\b(?:0x[[:xdigit:]]+|[0-9a-f]{7,})\b|#[[:xdigit:]]{6}\b",
];

/// Something that can be picked.
struct LabelledText {
    cells: Range<Position>,
    text: String,
}

/// What the panes that were labelled together have in common.
struct Labelling {
    /// By text, since all places with the same text have one label.
    labels: HashMap<String, String>,
    typed: RefCell<String>,
    is_over: Cell<bool>,
}

pub struct QuickSelect {
    /// The number of the first of `lines`.
    top: AbsoluteRow,
    lines: Vec<Line>,
    /// In order, and apart.
    candidates: Vec<LabelledText>,
    shared: Rc<Labelling>,
}

impl QuickSelect {
    /// Labels a screenful of each grid, which starts at the row beside it, and returns a mode for each. There are
    /// none if there is nothing to label. `custom` patterns come before the built-in ones.
    pub fn label(views: &[(&Grid, AbsoluteRow)], custom: &[&str]) -> Result<Vec<Self>, String> {
        if let Some(bad) = custom.iter().find(|pattern| Regex::new(pattern).is_err()) {
            return Err(format!("invalid regular expression in quick-select-patterns: {bad}"));
        }
        let sources: Vec<_> = custom.iter().chain(PATTERNS).map(|source| format!("(?:{source})")).collect();
        let pattern = Regex::new(&format!("(?m){}", sources.join("|"))).map_err(|error| error.to_string())?;
        let screenful =
            |grid: &Grid, top| grid.excerpt(top..top + u64::from(grid.size().rows)).lines().to_vec();
        let lines: Vec<_> = views.iter().map(|&(grid, top)| screenful(grid, top)).collect();
        let found: Vec<_> = views
            .iter()
            .zip(&lines)
            .map(|(&(grid, top), lines)| candidates(grid, top, lines, &pattern))
            .collect();

        // The first view's newest text is the likeliest to be wanted, and gets the shortest labels.
        let mut texts: Vec<&String> =
            found.iter().flat_map(|found| found.iter().rev()).map(|it| &it.text).collect();
        let mut seen = HashSet::new();
        texts.retain(|&text| seen.insert(text));
        if texts.is_empty() {
            return Ok(Vec::new());
        }
        let labels = texts.iter().map(|&text| text.clone()).zip(labels(texts.len())).collect();
        let shared = Rc::new(Labelling { labels, typed: RefCell::default(), is_over: Cell::new(false) });
        let modes = views.iter().zip(lines).zip(found);
        Ok(modes
            .map(|((&(_, top), lines), candidates)| Self { top, lines, candidates, shared: shared.clone() })
            .collect())
    }

    /// Ends the mode in every pane.
    fn close(&self) -> Response {
        self.shared.is_over.set(true);
        Response::close()
    }
}

impl Labelling {
    /// Returns the text whose label is now complete. A letter that continues no label starts again.
    fn type_letter(&self, letter: char) -> Option<&str> {
        let mut typed = self.typed.borrow_mut();
        typed.push(letter.to_ascii_lowercase());
        let Some((text, label)) = self.labels.iter().find(|(_, label)| label.starts_with(&*typed)) else {
            typed.clear();
            return None;
        };
        (*label == *typed).then_some(text)
    }
}

/// The links and the matches in `lines`, which are those of `grid` from row `top` on.
fn candidates(grid: &Grid, top: AbsoluteRow, lines: &[Line], pattern: &Regex) -> Vec<LabelledText> {
    let rows = top..top + lines.len() as u64;
    let passage = grid.around(rows.clone());
    let mut found = hyperlinks(top, lines);
    let links = found.len();
    for bytes in matches(pattern, passage.text()) {
        let cells = cells(&passage, bytes.clone());
        let overlaps = |link: &LabelledText| link.cells.start < cells.end && cells.start < link.cells.end;
        if cells.end.row >= top && cells.start.row < rows.end && !found[..links].iter().any(overlaps) {
            let start = cells.start.max(Position::start_of(top));
            found.push(LabelledText { cells: start..cells.end, text: passage.text()[bytes].to_owned() });
        }
    }
    found.sort_by_key(|candidate| candidate.cells.start);
    found
}

/// Where the OSC 8 links are, and their addresses.
fn hyperlinks(top: AbsoluteRow, lines: &[Line]) -> Vec<LabelledText> {
    let mut links: Vec<LabelledText> = Vec::new();
    for (row, line) in top.onward().zip(lines) {
        let mut start = Position::start_of(row);
        for span in line.spans() {
            let end = Position { row, col: start.col + span.cols };
            match (&span.pen.link, links.last_mut()) {
                (Some(link), Some(last)) if last.cells.end == start && last.text == link.uri => {
                    last.cells.end = end
                }
                (Some(link), _) => links.push(LabelledText { cells: start..end, text: link.uri.clone() }),
                (None, _) => {}
            }
            start = end;
        }
    }
    links
}

/// At least `count` labels, shortest first, of which none is the start of another.
fn labels(count: usize) -> Vec<String> {
    let mut labels: VecDeque<String> = LETTERS.chars().rev().map(String::from).collect();
    // The hardest of the shortest labels gives way to all those that start with it.
    while labels.len() < count
        && let Some(stem) = labels.pop_front()
    {
        labels.extend(LETTERS.chars().rev().map(|letter| format!("{stem}{letter}")));
    }
    let mut labels: Vec<_> = labels.into_iter().rev().collect();
    labels.sort_by_key(String::len);
    labels
}

impl Component for QuickSelect {
    /// A label that ends in a capital is pasted as well as copied. Any key but a letter leaves, and so does `q`.
    fn handle(&mut self, input: ComponentInput, _: &InputContext) -> Response {
        let key = match input {
            ComponentInput::Event(InputEvent::Key(key)) if key.is_bindable() => key,
            _ => return Response::default(),
        };
        let Some(letter) = key.typed().filter(|&letter| letter.is_ascii_alphabetic() && letter != 'q') else {
            return self.close();
        };
        match self.shared.type_letter(letter) {
            None => Response::default(),
            Some(text) => {
                self.close().with(Effect::Copy { text: text.to_owned(), pastes: letter.is_ascii_uppercase() })
            }
        }
    }
}

impl Mode for QuickSelect {
    fn name(&self) -> &'static str {
        "quick-select-mode"
    }

    fn is_exhausted(&self) -> bool {
        self.shared.is_over.get()
    }

    fn draw(&self, canvas: &mut Canvas, _: &Pane, variables: &Variables) -> Option<Point> {
        let [found, label] = [opt::COPY_MODE_MATCH_STYLE, opt::COPY_MODE_CURRENT_MATCH_STYLE]
            .map(|option| Highlight::new(variables, option).over(Style::default()));
        let typed = self.shared.typed.borrow();
        let untyped =
            |candidate: &LabelledText| self.shared.labels.get(&candidate.text)?.strip_prefix(&*typed);
        let live: Vec<_> = self.candidates.iter().filter(|candidate| untyped(candidate).is_some()).collect();
        canvas.clear(Style::default());
        for ((y, row), line) in (0..).zip(self.top.onward()).zip(&self.lines) {
            draw_line(canvas, y, line, Col(0), |cols, style| {
                let at = Position { row, col: cols.start };
                match live.get(live.partition_point(|candidate| candidate.cells.end <= at)) {
                    Some(candidate) if candidate.cells.start <= at => found,
                    _ => Style { attrs: (style.attrs & Attrs::HIDDEN) | Attrs::DIM, ..Style::default() },
                }
            });
        }
        for candidate in live {
            let start = candidate.cells.start;
            let rest = untyped(candidate).unwrap_or_default();
            let x = start.col.0.min(canvas.size().cols.saturating_sub(rest.len() as u16));
            canvas.text(
                x,
                (start.row - self.top) as u16,
                rest,
                Style { attrs: label.attrs | Attrs::BOLD, ..label },
            );
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::emulator::Terminal;
    use crate::grid::Size;

    fn select(cols: u16, output: &str, custom: &[&str]) -> Vec<QuickSelect> {
        let mut terminal = Terminal::new(Size::new(cols, 40), 0);
        terminal.feed(output.as_bytes());
        QuickSelect::label(&[(terminal.grid(), terminal.grid().top())], custom).unwrap()
    }

    fn texts(modes: &[QuickSelect]) -> Vec<&str> {
        modes[0].candidates.iter().map(|candidate| candidate.text.as_str()).collect()
    }

    #[test]
    fn each_kind_is_found_without_the_punctuation_around_it() {
        let samples = [
            "https://example.com/a?b=c#d",
            "https://en.example.org/wiki/Rust_(language)",
            "git@example.com:me/repo.git",
            "me@example.com",
            "src/ui/端.rs:12:5",
            "~/.config/transom/",
            "/etc/passwd",
            "Cargo.toml",
            "123e4567-e89b-12d3-a456-426614174000",
            "10.0.0.1:8080",
            "2001:db8::1",
            "00:1a:2b:3c:4d:5e",
            "332a009",
            "0x7ffe",
            "#ff8800",
        ];
        for sample in samples {
            for (before, after) in [("see ", "."), ("(", "), and"), ("'", "'")] {
                assert_eq!(texts(&select(20, &format!("{before}{sample}{after}"), &[])), [sample]);
            }
        }
        assert!(select(80, "plain words, e.g. at 12:30:45 or 3.14", &[]).is_empty());
    }

    #[test]
    fn hyperlinks_and_custom_patterns_count() {
        let output = "\x1b]8;;https://x.test\x1b\\a.rs \x1b[1mhere\x1b]8;;\x1b\\ BUG-12";
        assert_eq!(texts(&select(80, output, &[r"BUG-\d+"])), ["https://x.test", "BUG-12"]);
    }

    #[test]
    fn every_label_picks_its_text() {
        let paths: String = (0..700).map(|n| format!("/{n} ")).collect();
        let modes = select(200, &format!("{paths}/699"), &[]);
        let shared = &modes[0].shared;
        assert_eq!((modes[0].candidates.len(), shared.labels.len()), (701, 700));
        for (text, label) in &shared.labels {
            let (stem, last) = label.split_at(label.len() - 1);
            shared.typed.borrow_mut().clear();
            stem.chars().for_each(|letter| assert_eq!(shared.type_letter(letter), None));
            assert_eq!(shared.type_letter(last.parse().unwrap()), Some(&**text));
        }
    }
}
