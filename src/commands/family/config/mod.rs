//! Config files: finding them and running them when the server starts, and `source-file`.

pub mod check;

use std::collections::VecDeque;

use crate::commands::table::Command;
use crate::commands::{Context, Error, Origin, Outcome};
use crate::model::options::opt;
use crate::script::{self, Args, CONVERSION_ADVICE, Call, Place, Text};

pub const COMMANDS: &[Command] = &[CHECK_CONFIG, SOURCE_FILE];

pub const CHECK_CONFIG: Command =
    Command::new("check-config", check_config, "List the mistakes in config files, without running anything")
        .operands("[path ...]")
        .example("check-config ~/.tmux.conf");

const SOURCE_FILE: Command = Command::new("source-file", source_file, "Run the commands in files")
    .alias("source")
    .flags(&[
        ("-F", "Expand formats in the paths"),
        ("-n", "Only parse the files"),
        ("-q", "Say nothing of a file that does not exist"),
        ("-v", "Print each command as it was parsed"),
        ("-t target-pane", "The default target of the commands"),
    ])
    .operands("path ...")
    .example("source-file ~/.config/transom/transom.conf");

pub const MAX_FILE_BYTES: usize = 4 << 20;

/// The files that a server reads when it is given none. `variable` reads the environment.
pub fn default_files(
    as_tmux: bool,
    variable: impl Fn(&str) -> Option<String>,
    exists: impl Fn(&str) -> bool,
) -> Vec<String> {
    let folder = |name| variable(name).filter(|folder| folder.starts_with('/'));
    let (home, xdg) = (folder("HOME"), folder("XDG_CONFIG_HOME"));
    let dot_config = home.as_ref().map(|home| format!("{home}/.config"));
    let under = |folder: Option<&String>, name| {
        folder.map(|folder| format!("{}/{name}", folder.trim_end_matches('/')))
    };

    let own = under(xdg.as_ref().or(dot_config.as_ref()), "transom/transom.conf");
    if let Some(own) = own.filter(|own| !as_tmux && exists(own)) {
        return vec![own];
    }
    let of_tmux = [
        Some("/etc/tmux.conf".to_owned()),
        under(home.as_ref(), ".tmux.conf"),
        under(xdg.as_ref(), "tmux/tmux.conf"),
        under(dot_config.as_ref(), "tmux/tmux.conf"),
    ];
    let mut files: Vec<_> = of_tmux.into_iter().flatten().filter(|file| exists(file)).collect();
    files.dedup();
    files
}

/// Runs the start-up config: the files given with `-f`, or else the usual ones.
pub fn load(cx: &mut Context, as_tmux: bool, mut files: Vec<String>) -> Outcome {
    let were_given = !files.is_empty();
    if !were_given {
        let variable = |name: &str| cx.model.environment.get(name).map(str::to_owned);
        files = default_files(as_tmux, variable, |file| {
            !cx.host.find_files(&glob::Pattern::escape(file)).is_empty()
        });
    }
    if let Some(file) = files.iter().rfind(|file| file.ends_with("tmux.conf")).filter(|_| !as_tmux) {
        cx.model.options.set(opt::TMUX_COMPAT, true);
        if !were_given {
            cx.runtime.greeting = Some(format!("Using {file}, since there is no transom.conf"));
        }
    }
    cx.model.server.config_files.clone_from(&files);
    let files = files.into_iter().map(Unread::required).collect();
    read_next(cx, files, Reading { runs: true, prints: false, origin: cx.origin.clone() })
}

/// From a shell this never reaches the server. From a key or the prompt, a client is started for it.
fn check_config(cx: &mut Context, args: &Args) -> Outcome {
    let named: Vec<_> = args.operands().iter().map(|path| cx.path(path.as_str(), None)).collect();
    let files = if named.is_empty() { cx.model.server.config_files.clone() } else { named };
    let line: String = (1..=files.len()).map(|number| format!(" #{{q:{number}}}")).collect();
    let call = Call::new("run-shell").flag("E").operand(Text::own(&format!("tmux check-config{line}")));
    cx.run_next(files.into_iter().fold(call, Call::operand).into());
    Ok(())
}

/// What is to be done with each file.
struct Reading {
    runs: bool,
    prints: bool,
    origin: Origin,
}

/// A file that `source-file` has yet to read.
struct Unread {
    path: String,
    /// It is no error if it cannot be opened.
    is_optional: bool,
}

impl Unread {
    fn required(path: String) -> Self {
        Self { path, is_optional: false }
    }
}

fn source_file(cx: &mut Context, args: &Args) -> Outcome {
    let target = cx.optional_target(args);
    let (mut files, mut missing) = (VecDeque::new(), Vec::new());
    for operand in args.operands() {
        let mut path = operand.as_str().to_owned();
        if args.has("F") {
            path = cx.try_expand(operand.text(), target)?;
        }
        if path == "-" {
            files.push_back(Unread::required(path));
            continue;
        }
        let absolute = cx.path(&path, None);
        let found = cx.host.find_files(&pattern(&path, &absolute));
        if found.is_empty() {
            // A shell's client may have what the server cannot see, such as a descriptor.
            match cx.reading_client() {
                Some(_) => files.push_back(Unread { path: absolute, is_optional: args.has("q") }),
                None if args.has("q") => {}
                None => missing.push(Error(format!("No such file or directory: {absolute}"))),
            }
        }
        files.extend(found.into_iter().map(Unread::required));
    }
    // As in tmux, the command fails only if there is nothing to read.
    let failure = missing.pop_if(|_| files.is_empty());
    missing.iter().for_each(|error| cx.report(error));
    if let Some(error) = failure {
        return Err(error);
    }
    let mut origin = cx.origin.clone();
    if let Some(target) = target.filter(|_| args.has("t")) {
        origin.current = target.into();
    }
    read_next(cx, files, Reading { runs: !args.has("n"), prints: args.has("v"), origin })
}

/// The glob for `path`, in which the folder that made it `absolute` stands for itself.
pub fn pattern(path: &str, absolute: &str) -> String {
    let typed = path.strip_prefix("~/").unwrap_or(path);
    absolute.strip_suffix(typed).map_or(absolute.to_owned(), |folder| glob::Pattern::escape(folder) + typed)
}

/// Reads and runs the files one after another, so that each is parsed in the light of those before.
fn read_next(cx: &mut Context, mut files: VecDeque<Unread>, reading: Reading) -> Outcome {
    let Some(Unread { path, is_optional }) = files.pop_front() else { return Ok(()) };
    cx.read_file(path.clone(), MAX_FILE_BYTES, move |cx, contents| {
        if let Ok(contents) = &contents {
            run_file(cx, contents, &path, &reading);
        }
        if !files.is_empty() {
            cx.afterward(move |cx| read_next(cx, files, reading));
        }
        match contents {
            Err(error) if !is_optional || error == too_large(&path) => Err(error.into()),
            _ => Ok(()),
        }
    })
}

pub fn too_large(path: &str) -> String {
    format!("file is larger than {} MiB: {path}", MAX_FILE_BYTES >> 20)
}

/// What the user must be told if the meaning of a config rests on a guess at its encoding.
pub fn encoding_note(contents: &[u8], file: &str) -> Option<String> {
    let line = script::first_guessed_line(contents)?;
    Some(format!("{file}:{line}: note: this is not UTF-8, and is read as Latin-1 ({CONVERSION_ADVICE})"))
}

fn run_file(cx: &mut Context, contents: &[u8], file: &str, reading: &Reading) {
    let mut origin = reading.origin.clone();
    origin.file_depth += 1;
    let outer = (std::mem::replace(&mut cx.origin, origin), cx.step.place.replace(Place::start_of(file)));

    if let Some(note) = encoding_note(contents, file) {
        cx.warn(&note);
    }
    let parsed = script::parse(&script::decode(contents), cx.place(), &cx.language());
    for error in &parsed.errors {
        cx.complain(&error.to_string());
    }
    for group in parsed.script.groups().filter(|_| reading.prints) {
        let place = group[0].place.as_ref().map_or(file.to_owned(), Place::to_string);
        cx.print(format!(
            "{place}: {}",
            group.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ; ")
        ));
    }

    let origin = std::mem::replace(&mut cx.origin, outer.0);
    cx.step.place = outer.1;
    if reading.runs {
        cx.run_next_as(origin, parsed.script);
    }
}
