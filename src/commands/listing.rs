//! What the `list-` commands share: sorting, filtering, and printing by a format or as JSON.

use crate::engine::{Context, Outcome, reply};
use crate::format::{Format, Value, is_true};
use crate::model::Subject;
use crate::model::buffers::Buffer;
use crate::model::sort::Sort;
use crate::script::{ArgKind, Args, Flag};

/// The flag of every command that can list things as JSON.
pub const JSON: Flag = Flag::switch("--json", "Print an array of objects with all the format variables");
pub const FORMAT: Flag = Flag::value("-F", ArgKind::Format, "Print each item with this format");
pub const FILTER: Flag =
    Flag::value("-f", ArgKind::Format, "List only the items for which this format is true").called("filter");
pub const REVERSE: Flag = Flag::switch("-r", "Reverse the order");

/// What `-P` prints unless there is `-F`.
pub const PANE_ADDRESS: &str = "#{session_name}:#{window_index}.#{pane_index}";

/// Reads `-O` and `-r`.
pub fn sort_from(args: &Args) -> Outcome<Sort> {
    Ok(Sort { order: args.value("O").map(str::parse).transpose()?, reversed: args.has("r") })
}

/// Such as `1 window` or `2 windows`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The same as a format, for a variable that has the count. Programs that run `tmux` expect its `1 windows`.
pub fn counted_format(cx: &Context, variable: &str, noun: &str) -> String {
    if cx.is_run_as_tmux() {
        format!("#{{{variable}}} {noun}s")
    } else {
        format!("#{{{variable}}} {noun}#{{?#{{==:#{{{variable}}},1}},,s}}")
    }
}

/// One line of a list.
#[derive(Default)]
pub struct ListItem {
    pub subject: Subject,
    pub buffer: Option<Buffer>,
    /// Variables that the model does not have, such as those of a key binding.
    pub extra: Vec<(&'static str, Value<'static>)>,
}

impl<T: Into<Subject>> From<T> for ListItem {
    fn from(subject: T) -> Self {
        Self { subject: subject.into(), ..Self::default() }
    }
}

/// JSON leaves DEL and the C1 controls as they are, and a terminal would act on those.
pub fn printable_json(json: String) -> String {
    let is_raw = |c: char| matches!(c, '\x7f'..='\u{9f}');
    if !json.contains(is_raw) {
        return json;
    }
    json.chars().map(|c| if is_raw(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() }).collect()
}

/// Prints the items that pass `-f`: as JSON, with `-F`, or with `default_format`.
pub fn print_list(cx: &mut Context, args: &Args, default_format: Format, items: Vec<ListItem>) -> Outcome {
    if args.has("json") && args.has("F") {
        return Err("--json prints every variable, so it cannot be used with -F".into());
    }
    let format = args.text("F").map_or(default_format, Format::from);
    let json = args.has("json");
    let filter = if args.declares("f") { args.text("f") } else { None };
    let mut lines = Vec::new();
    for (line, mut item) in items.into_iter().enumerate() {
        item.extra.push(("line", line.into()));
        let mut variables = cx.variables(item.subject).about(item.subject);
        variables.buffer = item.buffer.as_ref();
        let variables = variables.with(&item.extra);
        if filter.is_none_or(|filter| is_true(&variables.expand(filter))) {
            lines.push(if json {
                printable_json(serde_json::to_string(&variables.own())?)
            } else {
                variables.expand(format)
            });
        }
    }
    if json {
        reply::print(cx, format!("[{}]", lines.join(",\n ")));
    } else if !lines.is_empty() {
        reply::print(cx, lines.join("\n"));
    }
    Ok(())
}

/// Carries out `-P`, for commands that make something.
pub fn print_created(
    cx: &mut Context,
    args: &Args,
    default_format: &'static str,
    subject: impl Into<Subject>,
) {
    if args.has("P") {
        reply::print(
            cx,
            cx.expand(args.text("F").map_or(Format::from(default_format), Format::from), subject),
        );
    }
}
