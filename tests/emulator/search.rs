//! Searching blocks of text, against reading every row.

use proptest::prelude::*;
use regex::Regex;
use transom::grid::Grid;

use crate::*;

/// A logical line: its first row, its text and its time.
#[derive(Debug, PartialEq)]
struct Found(AbsoluteRow, String, u32);

fn search(grid: &Grid, pattern: &Regex) -> Vec<Found> {
    let mut found = Vec::new();
    for block in grid.text_blocks() {
        let mut scan = block.scan();
        while !scan.is_done() {
            let Some(line) = scan.step(pattern) else { continue };
            assert!(line.time <= block.newest_time());
            found.push(Found(line.row, line.text.into(), line.time));
        }
    }
    found
}

fn read_every_row(grid: &Grid, pattern: &Regex) -> Vec<Found> {
    let mut found: Vec<Found> = Vec::new();
    let mut wrapped = false;
    for (row, line) in grid.first().onward().zip(grid.lines(grid.first()..grid.end())) {
        match found.last_mut() {
            Some(Found(_, text, _)) if wrapped => text.push_str(line.text()),
            _ => found.push(Found(row, line.text().into(), line.time())),
        }
        wrapped = line.wrapped();
    }
    found.retain(|Found(_, text, _)| pattern.is_match(text));
    found
}

proptest! {
    #![proptest_config(properties::config(24))]

    #[test]
    fn a_search_finds_what_reading_every_row_finds(
        samples in prop::collection::vec("[ab 端]{0,30}", 1..8),
        widths in (2..40u16, 2..40u16),
        count in 0..3000usize,
        pattern in prop::sample::select(vec!["ab", "^b.*a$", "a[^b]*端", "7 $"]),
    ) {
        let mut terminal = terminal(widths.0, 5, "");
        for number in 0..count {
            terminal.set_time(1000 + number as i64 / 7);
            terminal.feed(format!("{}\r\n{number} \r\n", samples[number % samples.len()]).as_bytes());
        }
        terminal.compact();
        terminal.resize(Size::new(widths.1, 4));
        let (terminal, pattern) = (restored(&terminal), Regex::new(&format!("(?m){pattern}")).unwrap());
        prop_assert_eq!(search(terminal.grid(), &pattern), read_every_row(terminal.grid(), &pattern));
    }
}

#[test]
fn lines_that_have_left_the_history_are_not_found() {
    let mut terminal = terminal(40, 5, log(0..5000));
    terminal.set_history_limit(4000);
    let pattern = Regex::new("line").unwrap();
    let found = search(terminal.grid(), &pattern);
    assert_eq!((found.len(), &found), (4004, &read_every_row(terminal.grid(), &pattern)));
}

#[test]
fn both_screens_are_searched_and_a_match_has_a_cell() {
    let terminal = terminal(6, 3, "端末 an old needle\r\n\r\n\x1b[?1049h\x1b[Hneedle");
    let found = search(terminal.grid(), &Regex::new("needle").unwrap());
    let [Found(row, old, _), Found(_, new, _)] = &found[..] else { panic!("{found:?}") };
    assert_eq!([old, new], ["端末 an old needle", "needle"]);
    let mut uncovered = terminal.grid().clone();
    uncovered.show_alternate_screen(false);
    let at = uncovered.position_in_line(*row, old.find("edle").unwrap());
    assert_eq!((at.row, at.col), (AbsoluteRow(2), Col(2)));
}
