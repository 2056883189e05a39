//! Quick select: puts a label on each URL, path, hash and address in view, to be typed to copy it.

use std::collections::VecDeque;
use std::ops::Range;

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
    /// All with the same text share it.
    label: String,
}

pub struct QuickSelect {
    /// The number of the first of `lines`.
    top: AbsoluteRow,
    lines: Vec<Line>,
    /// In order, and apart.
    candidates: Vec<LabelledText>,
    typed: String,
}

/// What a typed letter comes to.
#[derive(Debug, PartialEq, Eq)]
enum Pick<'a> {
    Pending,
    Text(&'a str),
}

impl QuickSelect {
    /// Labels the screenful that starts at row `top`. `custom` patterns come before the built-in ones.
    pub fn new(grid: &Grid, top: AbsoluteRow, custom: &[&str]) -> Result<Self, String> {
        if let Some(bad) = custom.iter().find(|pattern| Regex::new(pattern).is_err()) {
            return Err(format!("invalid regular expression in quick-select-patterns: {bad}"));
        }
        let sources: Vec<_> = custom.iter().chain(PATTERNS).map(|source| format!("(?:{source})")).collect();
        let pattern = Regex::new(&format!("(?m){}", sources.join("|"))).map_err(|error| error.to_string())?;
        let rows = top..top + u64::from(grid.size().rows);
        let (passage, lines) = (grid.around(rows.clone()), grid.excerpt(rows.clone()).lines().to_vec());

        let mut found = hyperlinks(top, &lines);
        let links = found.len();
        for bytes in matches(&pattern, passage.text()) {
            let cells = cells(&passage, bytes.clone());
            let overlaps =
                |(link, _): &(Range<Position>, _)| link.start < cells.end && cells.start < link.end;
            if cells.end.row >= top && cells.start.row < rows.end && !found[..links].iter().any(overlaps) {
                let start = cells.start.max(Position::start_of(top));
                found.push((start..cells.end, passage.text()[bytes].to_owned()));
            }
        }
        found.sort_by_key(|(cells, _)| cells.start);

        // The newest text is the likeliest to be wanted, and gets the shortest labels.
        let mut texts: Vec<&str> = Vec::new();
        for (_, text) in found.iter().rev() {
            if !texts.contains(&text.as_str()) {
                texts.push(text);
            }
        }
        let labels = labels(texts.len());
        let candidates = found.iter().filter_map(|(cells, text)| {
            let label = labels.get(texts.iter().position(|other| other == text)?)?.clone();
            Some(LabelledText { cells: cells.clone(), text: text.clone(), label })
        });
        Ok(Self { top, lines, candidates: candidates.collect(), typed: String::new() })
    }

    pub fn is_empty(&self) -> bool {
        self.candidates.is_empty()
    }

    /// A letter that continues no label starts again.
    fn type_letter(&mut self, letter: char) -> Pick<'_> {
        self.typed.push(letter.to_ascii_lowercase());
        match self.candidates.iter().find(|candidate| candidate.label.starts_with(&self.typed)) {
            Some(candidate) if candidate.label == self.typed => return Pick::Text(&candidate.text),
            Some(_) => {}
            None => self.typed.clear(),
        }
        Pick::Pending
    }
}

/// Where the OSC 8 links are, and their addresses.
fn hyperlinks(top: AbsoluteRow, lines: &[Line]) -> Vec<(Range<Position>, String)> {
    let mut links: Vec<(Range<Position>, String)> = Vec::new();
    for (row, line) in top.onward().zip(lines) {
        let mut start = Position::start_of(row);
        for span in line.spans() {
            let end = Position { row, col: start.col + span.cols };
            match (&span.pen.link, links.last_mut()) {
                (Some(link), Some((cells, uri))) if cells.end == start && *uri == link.uri => cells.end = end,
                (Some(link), _) => links.push((start..end, link.uri.clone())),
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
            return Response::close();
        };
        match self.type_letter(letter) {
            Pick::Pending => Response::default(),
            Pick::Text(text) => Response::close()
                .with(Effect::Copy { text: text.to_owned(), pastes: letter.is_ascii_uppercase() }),
        }
    }
}

impl Mode for QuickSelect {
    fn name(&self) -> &'static str {
        "quick-select-mode"
    }

    fn draw(&self, canvas: &mut Canvas, _: &Pane, variables: &Variables) -> Option<Point> {
        let [found, label] = [opt::COPY_MODE_MATCH_STYLE, opt::COPY_MODE_CURRENT_MATCH_STYLE]
            .map(|option| Highlight::new(variables, option).over(Style::default()));
        let live: Vec<_> =
            self.candidates.iter().filter(|candidate| candidate.label.starts_with(&self.typed)).collect();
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
        for LabelledText { cells: Range { start, .. }, label: text, .. } in live {
            let rest = &text[self.typed.len()..];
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

    fn select(cols: u16, output: &str, custom: &[&str]) -> QuickSelect {
        let mut terminal = Terminal::new(Size::new(cols, 40), 0);
        terminal.feed(output.as_bytes());
        QuickSelect::new(terminal.grid(), terminal.grid().top(), custom).unwrap()
    }

    fn texts(select: &QuickSelect) -> Vec<&str> {
        select.candidates.iter().map(|candidate| candidate.text.as_str()).collect()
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
        let mut select = select(200, &format!("{paths}/699"), &[]);
        let candidates: Vec<_> =
            select.candidates.iter().map(|it| (it.label.clone(), it.text.clone())).collect();
        assert_eq!((candidates.len(), &candidates[699]), (701, &candidates[700]));
        for (label, text) in candidates {
            let (stem, last) = label.split_at(label.len() - 1);
            select.typed.clear();
            stem.chars().for_each(|letter| assert_eq!(select.type_letter(letter), Pick::Pending));
            assert_eq!(select.type_letter(last.parse().unwrap()), Pick::Text(&text));
        }
    }
}
