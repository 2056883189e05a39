//! `search-panes`: the lines of any pane's screens and history that match a pattern.

use std::collections::{BTreeSet, VecDeque};
use std::fmt::Write;
use std::time::{Duration, Instant};

use regex::Regex;

use super::listing::{PANE_ADDRESS, printable_json};
use crate::engine::target::Level;
use crate::engine::{Command, Context, Outcome, Wait, control, message, reply, target, tasks};
use crate::format::{Value, line_regex};
use crate::grid::{BlockScan, FoundLine, TextBlock};
use crate::model::sort::Sort;
use crate::model::{ClientKind, Target};
use crate::script::{ArgKind, Args, Flag, Operand, Text};
use crate::ui::WORK_SLICE;

pub const COMMANDS: &[Command] =
    &[Command::new("search-panes", search_panes, "Print the lines of all screens and history that match")
        .not_in_tmux()
        .flags(&[
            Flag::switch("-i", "Ignore case"),
            Flag::value(
                "-F",
                ArgKind::Format,
                "Print each line with this format, which has `text` and `time`",
            ),
            Flag::value("-t", ArgKind::Pane, "Search only this session, window or pane").called("target"),
            Flag::switch("--json", "Print an array of objects with `text`, `time` and the pane's variables"),
        ])
        .operands(&[Operand::required(ArgKind::Text).called("regex")])
        .example("search-panes -i 'error|panic'")
        .query()];

/// A slice also ends when it has this much to print.
const SLICE_BYTES: usize = 256 << 10;

/// The search pauses while the caller has more than this to read.
const MAX_UNREAD: usize = 1 << 20;
const PAUSE: Duration = Duration::from_millis(2);

/// The most that a control client is answered with, since its answer is held until it is whole.
const MAX_BLOCK_BYTES: usize = 16 << 20;

fn search_panes(cx: &mut Context, args: &Args) -> Outcome {
    let source = args.operand(0).unwrap_or_default();
    let pattern =
        line_regex(source, args.has("i")).ok_or_else(|| format!("invalid regular expression: {source}"))?;
    let style = match (args.text("F"), args.has("json")) {
        (Some(_), true) => return Err("--json prints every variable, so it cannot be used with -F".into()),
        (Some(format), false) => LineStyle::Format(format.clone()),
        (None, true) => LineStyle::Json,
        (None, false) => LineStyle::Plain,
    };
    let printer = ResultPrinter { style, count: 0, text: String::new() };
    go_on(cx, PaneSearch { pattern, panes: chosen_panes(cx, args)?, current: None, printer })
}

/// The panes in what `-t` names, or else all of them, in the order of `list-panes -a` and each once.
fn chosen_panes(cx: &Context, args: &Args) -> Outcome<VecDeque<Target>> {
    let model = &*cx.model;
    let windows = match args.value("t").map(|text| target::find_any(cx, text)).transpose()? {
        Some((target, Level::Pane)) => return Ok([target].into()),
        Some((target, Level::Window)) => vec![target],
        Some((target, Level::Session)) => model.sorted_windows(&[target.session], Sort::default()),
        None => model.sorted_windows(&model.sorted_sessions(Sort::default()), Sort::default()),
    };
    let mut seen = BTreeSet::new();
    let windows = windows.into_iter().filter(|target| seen.insert(target.window));
    Ok(windows
        .flat_map(|window| model[window.window].panes.iter().map(move |&pane| Target { pane, ..window }))
        .collect())
}

/// Searches for a slice and prints what it has found. The commands that follow wait for the end.
fn go_on(cx: &mut Context, mut search: PaneSearch) -> Outcome {
    let caller = cx.caller().map(|caller| caller.id);
    let is_control = cx.caller().is_some_and(|caller| caller.kind == ClientKind::Control);
    if !is_control && caller.is_some_and(|caller| cx.host.backlog(caller) > MAX_UNREAD) {
        tasks::after(cx, Wait::Block, PAUSE, move |cx| go_on(cx, search));
        return Ok(());
    }
    let until = Instant::now() + WORK_SLICE;
    let enough = search.printer.text.len() + SLICE_BYTES;
    while search.step(cx) {
        if Instant::now() < until && search.printer.text.len() < enough {
            continue;
        }
        if !is_control {
            search.printer.flush(cx);
        } else if search.printer.text.len() > MAX_BLOCK_BYTES {
            return Err(format!("more than {} MiB of lines match", MAX_BLOCK_BYTES >> 20).into());
        }
        control::answer_next_turn(cx, move |cx| go_on(cx, search));
        return Ok(());
    }
    search.printer.finish(cx);
    Ok(())
}

struct PaneSearch {
    pattern: Regex,
    /// Those that have not been begun.
    panes: VecDeque<Target>,
    current: Option<SearchedPane>,
    printer: ResultPrinter,
}

/// A pane's text as it was when the search got to it.
struct SearchedPane {
    target: Target,
    blocks: VecDeque<TextBlock>,
    scan: Option<BlockScan>,
    /// What each of its results starts with, once there is one.
    lead: Option<String>,
}

impl PaneSearch {
    /// Does a little of the work, and returns whether there was any.
    fn step(&mut self, cx: &Context) -> bool {
        let Some(pane) = &mut self.current else {
            let Some(target) = self.panes.pop_front() else { return false };
            self.current = cx.model.panes.get(&target.pane).map(|pane| SearchedPane {
                target,
                blocks: pane.terminal.grid().text_blocks().into(),
                scan: None,
                lead: None,
            });
            return true;
        };
        if let Some(scan) = pane.scan.as_mut().filter(|scan| !scan.is_done()) {
            if let Some(line) = scan.step(&self.pattern) {
                let lead = pane.lead.get_or_insert_with(|| self.printer.lead(cx, pane.target));
                self.printer.add(cx, pane.target, lead, &line);
            }
        } else if let Some(block) = pane.blocks.pop_front() {
            pane.scan = Some(block.scan());
        } else {
            self.current = None;
        }
        true
    }
}

enum LineStyle {
    Plain,
    Format(Text),
    Json,
}

struct ResultPrinter {
    style: LineStyle,
    count: usize,
    /// What has yet to be printed.
    text: String,
}

impl ResultPrinter {
    /// The part of a result that is the same for all of a pane's.
    fn lead(&self, cx: &Context, target: Target) -> String {
        match self.style {
            LineStyle::Plain => format!("{}: ", cx.expand(PANE_ADDRESS, target)),
            LineStyle::Format(_) => String::new(),
            LineStyle::Json => {
                let object = json(&cx.variables(target).about(target).own());
                object.strip_suffix('}').unwrap_or_default().to_owned()
            }
        }
    }

    fn add(&mut self, cx: &Context, target: Target, lead: &str, line: &FoundLine) {
        let text = line.text.trim_end_matches(' ');
        match &self.style {
            LineStyle::Plain => self.text.extend([lead, text, "\n"]),
            LineStyle::Format(format) => {
                let extra = [("text", text.into()), ("time", Value::Time(line.time.into()))];
                self.text += &cx.variables(target).with(&extra).expand(format);
                self.text.push('\n');
            }
            LineStyle::Json => {
                let before = if self.count == 0 { "[" } else { ",\n " };
                let _ = write!(self.text, r#"{before}{lead},"text":{},"time":{}}}"#, json(&text), line.time);
            }
        }
        self.count += 1;
    }

    fn flush(&mut self, cx: &mut Context) {
        if !self.text.is_empty() {
            reply::print_bytes(cx, self.text.as_bytes());
            self.text.clear();
        }
    }

    fn finish(mut self, cx: &mut Context) {
        if let LineStyle::Json = self.style {
            self.text += if self.count == 0 { "[]\n" } else { "]\n" };
        }
        self.flush(cx);
        if self.count == 0 {
            reply::set_status(cx, 1);
            if let Some(client) = cx.caller().filter(|caller| caller.is_drawn()).map(|caller| caller.id) {
                message::show(cx, client, "No line matches");
            }
        }
    }
}

fn json(value: &impl serde::Serialize) -> String {
    printable_json(serde_json::to_string(value).unwrap_or_default())
}
