//! Commands for config files: running them, and checking them.

use std::collections::VecDeque;

use crate::engine::config::{PendingFile, SourceFlags, read_next};
use crate::engine::{
    Command, CommandError, Context, FileSystem, Outcome, files, jobs, queue, reply, target, tasks,
};
use crate::script::{ArgKind, Args, Call, Flag, Operand, Text};

pub const COMMANDS: &[Command] = &[CHECK_CONFIG, SOURCE_FILE];

pub const CHECK_CONFIG: Command =
    Command::new("check-config", check_config, "List the mistakes in config files, without running anything")
        .not_in_tmux()
        .operands(&[Operand::optional(ArgKind::File).repeated()])
        .example("check-config ~/.tmux.conf");

const SOURCE_FILE: Command = Command::new("source-file", source_file, "Run the commands in files")
    .alias("source")
    .flags(&[
        Flag::switch("-F", "Expand formats in the paths"),
        Flag::switch("-n", "Only parse the files"),
        Flag::switch("-q", "Say nothing of a file that does not exist"),
        Flag::switch("-v", "Print each command as it was parsed"),
        Flag::value("-t", ArgKind::Pane, "The default target of the commands"),
    ])
    .operands(&[Operand::required(ArgKind::File).repeated()])
    .example("source-file ~/.config/transom/transom.conf");

/// From a shell this never reaches the server. From a key or the prompt, a client is started for it.
fn check_config(cx: &mut Context, args: &Args) -> Outcome {
    let named: Vec<_> =
        args.operands().iter().map(|path| jobs::absolute_path(cx, path.as_str(), None)).collect();
    let files = if named.is_empty() { cx.model.server.config_files.clone() } else { named };
    let line: String = (1..=files.len()).map(|number| format!(" #{{q:{number}}}")).collect();
    let call = Call::new("run-shell").flag("E").operand(Text::own(&format!("tmux check-config{line}")));
    queue::run_next(cx, files.into_iter().fold(call, Call::operand).into());
    Ok(())
}

fn source_file(cx: &mut Context, args: &Args) -> Outcome {
    let target = target::optional(cx, args);
    let mut named = Vec::new();
    for operand in args.operands() {
        let typed =
            if args.has("F") { cx.try_expand(operand.text(), target)? } else { operand.as_str().into() };
        named.push(NamedFiles { absolute: jobs::absolute_path(cx, &typed, None), typed, found: Vec::new() });
    }
    let mut origin = cx.origin.clone();
    if args.has("t")
        && let Some(target) = target
    {
        origin.current = target.into();
    }
    let reading = SourceFlags { runs: !args.has("n"), prints: args.has("v"), origin };
    let is_quiet = args.has("q");
    let find = move |system: &dyn FileSystem| {
        for NamedFiles { typed, absolute, found } in &mut named {
            *found = if typed == "-" { vec![typed.clone()] } else { system.find(&pattern(typed, absolute)) };
        }
        named
    };
    files::ask(cx, find, move |cx, named| source_found(cx, named, reading, is_quiet))
}

/// An operand of `source-file`, and the files that match it.
struct NamedFiles {
    typed: String,
    absolute: String,
    found: Vec<String>,
}

fn source_found(cx: &mut Context, named: Vec<NamedFiles>, reading: SourceFlags, is_quiet: bool) -> Outcome {
    let mut files = VecDeque::new();
    let mut missing = Vec::new();
    for NamedFiles { absolute, found, .. } in named {
        if found.is_empty() {
            // A shell's client may have what the server cannot see, such as a descriptor.
            match tasks::reading_client(cx) {
                Some(_) => files.push_back(PendingFile { path: absolute, is_optional: is_quiet }),
                None if is_quiet => {}
                None => missing.push(CommandError(format!("No such file or directory: {absolute}"))),
            }
        }
        files.extend(found.into_iter().map(PendingFile::required));
    }
    // As in tmux, the command fails only if there is nothing to read.
    let failure = missing.pop_if(|_| files.is_empty());
    for error in &missing {
        reply::report(cx, error);
    }
    if let Some(error) = failure {
        return Err(error);
    }
    read_next(cx, files, reading)
}

/// The glob for `path`, in which the folder that made it `absolute` stands for itself.
pub fn pattern(path: &str, absolute: &str) -> String {
    let typed = path.strip_prefix("~/").unwrap_or(path);
    absolute.strip_suffix(typed).map_or(absolute.to_owned(), |folder| glob::Pattern::escape(folder) + typed)
}
