//! Shell completion. The scripts in `completions/` only pass the command line to `completions --for`.

use std::process::{Command, Stdio};

use super::help::PROGRAM;
use super::{ClientResult, Invocation, print};
use crate::commands;
use crate::model::options::{OptionId, THEMES};
use crate::plan::file::EXAMPLES;
use crate::ui::complete::{self, CompletionSet, LinePosition};

/// The statuses with which `--for` tells the shell to add names of its own.
const ADD_FILES: u8 = 2;
const ADD_FOLDERS: u8 = 3;

pub fn run(_: &Invocation, words: &[String]) -> ClientResult {
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["bash"] => print(include_str!("../../completions/transom.bash")),
        ["zsh"] => print(include_str!("../../completions/_transom")),
        ["fish"] => print(include_str!("../../completions/transom.fish")),
        ["--for", ref before @ .., typed] => candidates(before, typed),
        _ => Err("completions needs a shell: bash, zsh or fish".to_owned()),
    }
}

/// Prints a line for each candidate: the word, a tab, and what it means.
fn candidates(before: &[&str], typed: &str) -> ClientResult {
    let (wanted, flags) = match complete::after_flags(&PROGRAM, before) {
        LinePosition::ValueOf(kind) => (complete::of_kind(kind), before),
        LinePosition::Flags if typed.starts_with('-') => {
            (complete::wanted(&[PROGRAM.name], typed, &[&PROGRAM]), before)
        }
        LinePosition::Flags => (complete::wanted(&[], typed, commands::table().specs()), before),
        LinePosition::Operands(["help"]) => (help_topics(), before),
        LinePosition::Operands(command) => (
            complete::wanted(command, typed, commands::table().specs()),
            &before[..before.len() - command.len()],
        ),
    };
    let ask = |command: &[&str]| ask_server(flags, command);
    let sessions =
        || ask(&["list-sessions", "-F", "#S\t#{session_windows} window#{?#{==:#{session_windows},1},,s}"]);
    let windows = || ask(&["list-windows", "-aF", "#S:#I\t#W"]);
    let panes = |name: &str| ask(&["list-panes", "-aF", &format!("{name}\t#{{pane_current_command}}")]);
    let names_window = typed.split_once(':').is_some_and(|(_, rest)| rest.starts_with(char::is_alphabetic));
    let lines = match &wanted {
        CompletionSet::Words(words) => {
            words.iter().map(|(word, meaning)| format!("{word}\t{meaning}\n")).collect()
        }
        CompletionSet::Windows | CompletionSet::Panes if typed.starts_with('@') => {
            ask(&["list-windows", "-aF", "#{window_id}\t#W"])
        }
        CompletionSet::Panes if typed.starts_with('%') => panes("#D"),
        CompletionSet::Windows | CompletionSet::Panes if names_window => {
            ask(&["list-windows", "-aF", "#S:#W\twindow #I"])
        }
        CompletionSet::Panes if typed.contains(':') => panes("#S:#I.#P"),
        CompletionSet::Sessions => sessions(),
        CompletionSet::Windows | CompletionSet::Panes => windows(),
        CompletionSet::Clients => ask(&["list-clients", "-F", "#{client_name}\t#{client_session}"]),
        CompletionSet::Buffers => ask(&["list-buffers", "-F", "#{buffer_name}\t#{=40:buffer_sample}"]),
        CompletionSet::KeyTables => ask(&["list-keys", "-F", "#{key_table}\t"]),
        CompletionSet::Variables => {
            names(ask(&["show-environment", "-g"]).lines().filter_map(|l| Some(l.split_once('=')?.0)))
        }
        CompletionSet::Themes => names(THEMES.iter().map(|(name, _)| *name)),
        CompletionSet::Layouts => names(layouts().iter().map(String::as_str)),
        CompletionSet::Files | CompletionSet::Folders => String::new(),
    };
    let mut lines: Vec<_> = lines.split_inclusive('\n').filter(|line| line.starts_with(typed)).collect();
    lines.dedup();
    print(&lines.concat())?;
    Ok(match wanted {
        CompletionSet::Files | CompletionSet::Layouts => ADD_FILES,
        CompletionSet::Folders => ADD_FOLDERS,
        _ => 0,
    })
}

fn names<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.map(|name| format!("{name}\t\n")).collect()
}

fn help_topics() -> CompletionSet {
    let commands = commands::table().specs().iter().map(|spec| (spec.name, spec.summary));
    let options = OptionId::all().map(OptionId::spec).map(|spec| (spec.name, spec.summary));
    let topics = [("commands", ""), ("flags", "")].into_iter().chain(commands).chain(options);
    CompletionSet::Words(topics.map(|(word, meaning)| (word.to_owned(), meaning)).collect())
}

/// The output of a command on the server that `flags` choose, or nothing.
fn ask_server(flags: &[&str], command: &[&str]) -> String {
    let line = Invocation::parse(["transom"].iter().chain(flags).map(Into::into));
    line.ok().and_then(|line| output_of(&line, command)).unwrap_or_default()
}

/// What a command prints on the server that `line` chooses. No server is started for it.
pub(super) fn output_of(line: &Invocation, command: &[&str]) -> Option<String> {
    let mut client = Command::new(crate::sys::executable::own_path().ok()?);
    if let Some(path) = &line.socket_path {
        client.arg("-S").arg(path);
    } else if let Some(name) = &line.socket_name {
        client.arg("-L").arg(name);
    }
    let output = client.arg("-N").args(command).stdin(Stdio::null()).output().ok()?;
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn layouts() -> Vec<String> {
    let files =
        crate::sys::folders::config().and_then(|folder| folder.join("transom/layouts").read_dir().ok());
    let name = |file: std::fs::DirEntry| Some(file.file_name().to_str()?.strip_suffix(".toml")?.to_owned());
    let mut names: Vec<_> = files.into_iter().flatten().flatten().filter_map(name).collect();
    names.extend(EXAMPLES.map(|(name, _)| name.to_owned()));
    names.sort_unstable();
    names
}
