//! Reads and clears a pane's text.

use std::collections::HashSet;
use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use jiff::tz::TimeZone;

use crate::engine::{Command, Context, Outcome, control, copying, modes, reply, target};
use crate::grid::{
    AbsoluteRow, Attrs, Col, Color, Grid, IndexRange, Line, LinePrinter, Link, MarkKind, Position,
    PrintOptions, Span, SpanKind, Underline,
};
use crate::model::{ClientKind, Target};
use crate::script::{ArgKind, Args, Flag};
use crate::ui::PaneModes;
use crate::ui::copy::{CopyMode, ROW_EFFORT, SLICE_EFFORT};

const PANE: Flag = Flag::value("-t", ArgKind::Pane, "The pane");

pub const COMMANDS: &[Command] = &[
    Command::new("capture-pane", capture_pane, "Copy a pane's text to a buffer, or print it")
        .alias("capturep")
        .flags(&[
            Flag::switch("-a", "Take the screen that a full-screen program is covering"),
            Flag::switch("-C", "Write escape characters and backslashes as C does"),
            Flag::switch("-e", "Keep colours, attributes and links as escape sequences"),
            Flag::switch("-F", "Start each row with its flags: Hyperlink, Output, Prompt, Wrapped, eXtended"),
            Flag::switch("-H", "Take only the addresses of hyperlinks"),
            Flag::switch("-J", "Join wrapped rows, and keep the spaces that were written at their ends"),
            Flag::switch("-L", "Start each row with its number"),
            Flag::switch("-M", "Take the text of copy mode, if the pane is in it"),
            Flag::switch("-N", "Keep the spaces at the ends of rows"),
            Flag::switch("-p", "Print it instead of making a buffer"),
            Flag::switch("-P", "Take only the start of an escape sequence that has not ended"),
            Flag::switch("-q", "With -a, do not fail when no screen is covered"),
            Flag::switch("-T", "Leave out the cells at the ends of rows that were never written"),
            Flag::value("-b", ArgKind::Buffer, "The buffer to fill"),
            Flag::value("-E", ArgKind::Number, "The last row; - is the bottom of the screen")
                .called("end-line"),
            Flag::value(
                "-S",
                ArgKind::Number,
                "The first row: 0 is the top of the screen, less is history, and - is all of it",
            )
            .called("start-line"),
            PANE,
            Flag::switch("--last-output", "Take what the last command printed; needs shell integration"),
            Flag::switch(
                "--times",
                "Start each row that has text with the local time at which it was written",
            ),
        ])
        .example("capture-pane -p -J -S -")
        .query(),
    Command::new("clear-history", clear_history, "Forget what has scrolled out of a pane")
        .alias("clearhist")
        .flags(&[Flag::switch("-H", "Remove the hyperlinks on its screen too"), PANE])
        .example("clear-history -t work:1.0"),
];

fn capture_pane(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::of(cx, args)?;
    if args.has("P") {
        return hand_over(cx, args, pending(cx.model[target.pane].terminal.pending_bytes(), args.has("C")));
    }
    let mode = cx.panes.copy_mode(target.pane).filter(|_| args.has("M"));
    let grid = mode.map_or(cx.model[target.pane].terminal.grid(), CopyMode::grid);
    let mut capture = Capture::new(args, grid, wanted(cx, target, grid, args)?);
    capture.zone = args.has("times").then(|| cx.host.time_zone());
    let start = capture.rest.start;
    let is_cut = args.has("last-output")
        && !grid.marks(start.row..start.row + 1).any(|mark| mark == (start, MarkKind::Output));
    capture.read_some(grid);
    let snapshot = (!capture.is_done()).then(|| grid.clone());
    if is_cut {
        reply::complain(cx, "the output is cut: its start is no longer in the history");
    }
    match snapshot {
        None => hand_over(cx, args, capture.text.into_bytes()),
        Some(snapshot) => {
            go_on(cx, capture, snapshot);
            Ok(())
        }
    }
}

/// Reads the rest of a long capture, a slice each turn. Nothing that befalls the pane changes `snapshot`.
fn go_on(cx: &mut Context, mut capture: Capture, snapshot: Grid) {
    // A control client's answer is one block. Others get what there is, but for the end, which `hand_over` needs.
    if capture.args.has("p") && cx.caller().is_some_and(|caller| caller.kind != ClientKind::Control) {
        let end = capture.text.floor_char_boundary(capture.text.len().saturating_sub(1));
        reply::print_bytes(cx, capture.text.drain(..end).as_str().as_bytes());
    }
    control::answer_next_turn(cx, move |cx| {
        capture.read_some(&snapshot);
        if capture.is_done() {
            return hand_over(cx, &capture.args, capture.text.into_bytes());
        }
        go_on(cx, capture, snapshot);
        Ok(())
    });
}

fn hand_over(cx: &mut Context, args: &Args, mut data: Vec<u8>) -> Outcome {
    if !args.has("p") {
        return copying::fill_buffer(cx, args.value("b"), data, None);
    }
    if data.last() != Some(&b'\n') && !(data.is_empty() && args.has("last-output")) {
        data.push(b'\n');
    }
    reply::print_bytes(cx, &data);
    Ok(())
}

fn pending(bytes: &[u8], escaped: bool) -> Vec<u8> {
    let written = |&byte: &u8| match escaped && (byte < b' ' || byte == b'\\') {
        true => format!("\\{byte:03o}").into_bytes(),
        false => vec![byte],
    };
    bytes.iter().flat_map(written).collect()
}

/// The stretch that the flags ask for. With `-a`, the covered screen's rows have the numbers of the one in view.
fn wanted(cx: &Context, target: Target, grid: &Grid, args: &Args) -> Outcome<Range<Position>> {
    if args.has("last-output") {
        if let Some(flag) = ["a", "E", "M", "S"].into_iter().find(|flag| args.has(flag)) {
            return Err(format!("-{flag} cannot be used with --last-output").into());
        }
        let cursor = grid.position(cx.model[target.pane].terminal.cursor());
        let is_running = cx.model[target.pane].command.started.is_some();
        // A command that is still running may have pushed every mark out of the history.
        let all = is_running.then(|| Position::start_of(grid.first())..cursor);
        let output = grid.command_output(grid.end() - 1, cursor).or(all);
        return Ok(output.ok_or("no command's output is marked in this pane: see shell-integration --help")?);
    }
    if args.has("a") && !grid.on_alternate_screen() {
        return if args.has("q") { Ok(Range::default()) } else { Err("no alternate screen".into()) };
    }
    let oldest = if args.has("a") { 0 } else { -(grid.history_size() as i64) };
    let lowest = i64::from(grid.size().rows) - 1;
    let bound = |flag, default, extreme| match args.text(flag) {
        Some(text) if text.as_str() == "-" => extreme,
        Some(text) => cx.expand(text, target).parse().map_or(default, |row: i64| row.clamp(oldest, lowest)),
        None => default,
    };
    let start = bound("S", 0, oldest);
    let end = bound("E", lowest, lowest);
    let at = |number, col| Position { row: AbsoluteRow(grid.top().0.saturating_add_signed(number)), col };
    Ok(at(start.min(end), Col(0))..at(start.max(end), Col::MAX))
}

/// Writes rows as the flags ask, a slice at a time.
struct Capture {
    args: Args,
    /// What has yet to be read.
    rest: Range<Position>,
    cols: u16,
    printer: LinePrinter,
    /// The links that `-H` has listed.
    listed: HashSet<Arc<Link>>,
    /// The one in which `--times` gives them.
    zone: Option<TimeZone>,
    /// The last row has been joined to the one that comes next.
    is_within_line: bool,
    text: String,
}

impl Capture {
    fn new(args: &Args, grid: &Grid, rest: Range<Position>) -> Self {
        let kept = |flag| args.has(flag) || args.has("J");
        let printer =
            LinePrinter::new(PrintOptions { escapes: args.has("e"), blanks: !kept("T"), trim: !kept("N") });
        let args = args.clone();
        let cols = grid.size().cols;
        Self {
            args,
            rest,
            cols,
            printer,
            listed: HashSet::new(),
            zone: None,
            is_within_line: false,
            text: String::new(),
        }
    }

    fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    fn read_some(&mut self, grid: &Grid) {
        let Range { start, end } = self.rest;
        let lines: Box<dyn Iterator<Item = Line>> = match grid.covered_rows().filter(|_| self.args.has("a")) {
            Some(rows) => {
                Box::new(rows.skip((start.row - grid.top()) as usize).map(|row| row.line().into_owned()))
            }
            None => Box::new(grid.lines(start.row..end.row + 1)),
        };
        let mut effort = 0;
        for (row, line) in (start.row..end.row + 1).each().zip(lines) {
            if effort >= SLICE_EFFORT {
                self.rest.start = Position::start_of(row);
                return;
            }
            let within = |at: Position, otherwise| if at.row == row { at.col } else { otherwise };
            let cols = within(start, Col(0))..within(end, Col::MAX);
            let before = self.text.len();
            // A mark after the command line leaves nothing of its row, and one before a prompt neither.
            if !cols.is_empty() && (cols.start == Col(0) || cols.start < line.end()) {
                self.row(row.0 as i64 - grid.top().0 as i64, &line, cols);
            }
            effort += ROW_EFFORT + line.text().len().max(self.text.len() - before);
        }
        self.rest.start = end;
    }

    fn row(&mut self, number: i64, line: &Line, cols: Range<Col>) {
        let mut row = String::new();
        if self.args.has("H") {
            let links = line.spans().filter_map(|span| span.pen.link.as_ref());
            let new: Vec<_> =
                links.filter(|&link| self.listed.insert(link.clone())).map(|it| &*it.uri).collect();
            if new.is_empty() {
                return;
            }
            row = new.join(" ");
        } else {
            self.printer.print(line, cols.start..cols.end.min(Col(extent(line, self.cols))), &mut row);
        }
        if self.args.has("C") {
            row = row.replace('\\', r"\\").replace('\x1b', r"\033");
        }
        if let Some(zone) = &self.zone
            && !self.is_within_line
            && (line.has_text() || line.wrapped())
        {
            let _ = write!(self.text, "{} ", local_time(line.time(), zone));
        }
        if self.args.has("L") {
            let _ = write!(self.text, "{number} ");
        }
        if self.args.has("F") {
            let _ = write!(self.text, "{} ", flags(line));
        }
        self.text += &row;
        self.is_within_line = line.wrapped() && self.args.has("J");
        if !self.is_within_line {
            self.text.push('\n');
        }
    }
}

/// One word of 19 characters, which sorts as the times do. An unknown time is dashes.
fn local_time(seconds: u32, zone: &TimeZone) -> String {
    match jiff::Timestamp::from_second(seconds.into()) {
        Ok(time) if seconds > 0 => {
            time.to_zoned_datetime(zone.clone()).strftime("%Y-%m-%dT%H:%M:%S").to_string()
        }
        _ => "-".repeat(19),
    }
}

/// How far blanks are printed. tmux prints the cells that it has allocated, by quarters and halves of the width.
fn extent(line: &Line, cols: u16) -> u16 {
    match line.width() {
        used if line.fill() != Color::Default => cols.max(used),
        0 => 0,
        used => [cols / 4, cols / 2].into_iter().find(|&step| used < step).unwrap_or(cols.max(used)),
    }
}

fn flags(line: &Line) -> String {
    let has_mark = |kind| line.marks().iter().any(|mark| mark.kind == kind);
    let flags = [
        ('H', line.spans().any(|span| span.pen.link.is_some())),
        ('O', has_mark(MarkKind::Output)),
        ('P', has_mark(MarkKind::Prompt)),
        ('W', line.wrapped()),
        ('X', line.spans().any(is_extended)),
    ];
    let letters: String = flags.into_iter().filter_map(|(letter, on)| on.then_some(letter)).collect();
    if letters.is_empty() { "-".into() } else { letters }
}

/// Whether it needs more than ASCII, palette colours and the oldest attributes.
fn is_extended(span: Span) -> bool {
    let style = span.pen.style();
    !span.text.is_ascii()
        || span.kind == SpanKind::Tab
        || span.pen.link.is_some()
        || [style.fg, style.bg].iter().any(|color| matches!(color, Color::Rgb(_)))
        || style.underline_color != Color::Default
        || !matches!(style.underline, Underline::None | Underline::Single)
        || style.attrs.intersects(Attrs::STRIKE | Attrs::OVERLINE)
}

fn clear_history(cx: &mut Context, args: &Args) -> Outcome {
    let pane = target::of(cx, args)?.pane;
    modes::leave_all(cx, pane);
    cx.model[pane].terminal.clear_history();
    if args.has("H") {
        cx.model[pane].terminal.remove_links();
        cx.changed();
    }
    Ok(())
}
