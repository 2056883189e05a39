//! The emulator and its grid, driven as a program drives them: by bytes.

mod editing;
mod finished_lines;
mod history;
mod leftover_modes;
mod limits;
mod pauses;
mod properties;
mod recordings;
mod replies;
mod resize;
mod saved;
mod search;
mod strings;
mod terminfo;
mod text;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod wcwidth;

use std::collections::HashMap;

use transom::emulator::{Terminal, TerminalSettings};
use transom::grid::{AbsoluteRow, Col, Line, LinePrinter, PrintOptions, Size};

fn terminal(cols: u16, rows: u16, output: impl AsRef<[u8]>) -> Terminal {
    let mut terminal = Terminal::new(Size::new(cols, rows), 100_000);
    terminal.feed(output.as_ref());
    terminal
}

fn configured(settings: TerminalSettings, output: &str) -> Terminal {
    let mut terminal = terminal(20, 4, "");
    terminal.configure(settings);
    terminal.feed(output.as_bytes());
    terminal
}

/// The rows of the screen between bars, without final spaces or final blank rows.
fn screen(terminal: &Terminal) -> String {
    let rows: Vec<_> = terminal.grid().rows().map(|row| row.line().text().trim_end().to_owned()).collect();
    rows.join("|").trim_end_matches('|').to_owned()
}

fn cursor(terminal: &Terminal) -> (u16, u16) {
    (terminal.cursor().x, terminal.cursor().y)
}

/// History and then the screen.
fn lines(terminal: &Terminal) -> Vec<Line> {
    terminal.grid().lines(AbsoluteRow(0)..AbsoluteRow::MAX).collect()
}

/// The logical lines of history and the screen, with their escape sequences.
fn capture(terminal: &Terminal) -> String {
    let mut printer = LinePrinter::new(PrintOptions { escapes: true, ..PrintOptions::default() });
    let mut text = String::new();
    for line in lines(terminal) {
        printer.print(&line, Col(0)..Col::MAX, &mut text);
        text.push_str(if line.wrapped() { "" } else { "\n" });
    }
    text.trim_end_matches('\n').to_owned()
}

fn ask(terminal: &mut Terminal, query: &str) -> String {
    terminal.feed(query.as_bytes());
    String::from_utf8(terminal.take_replies()).unwrap()
}

/// What a server that takes over from a checkpoint would have.
fn restored(terminal: &Terminal) -> Terminal {
    let mut blocks: HashMap<_, _> = terminal.grid().blocks().map(|b| (b.id(), b.bytes().to_vec())).collect();
    let mut copy: Terminal = serde_json::from_slice(&serde_json::to_vec(terminal).unwrap()).unwrap();
    copy.restore_blocks(|id| blocks.remove(&id));
    copy
}

/// Numbered lines of different lengths.
fn log(numbers: std::ops::Range<usize>) -> String {
    numbers.map(|n| format!("line {n} {}\r\n", "-".repeat(n % 23))).collect()
}
