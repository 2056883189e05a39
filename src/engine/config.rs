//! Config files: finding those that a server starts with, and running any.

use std::collections::VecDeque;

use super::queue::Batch;
use super::{Context, Origin, Outcome, files, queue, reply, tasks};
use crate::model::ClientId;
use crate::model::options::opt;
use crate::script::{self, CONVERSION_ADVICE, Place};

/// What is under way while the start-up config runs, and what it leaves to be told.
#[derive(Default)]
pub struct Startup {
    /// The config has not finished.
    pub is_loading: bool,
    /// While it loads, the client that started the server, whose commands wait for it.
    pub(super) first_client: Option<ClientId>,
    /// Lines that had nobody to go to, for the next client that attaches.
    pub(super) notices: Vec<String>,
    /// Likewise, one that only needs a moment on the status line.
    pub(super) greeting: Option<String>,
}

pub const MAX_FILE_BYTES: usize = 4 << 20;

/// Where the user's configs are looked for.
pub struct UserFolders {
    pub home: Option<String>,
    /// `$XDG_CONFIG_HOME`, or `~/.config`.
    pub config: Option<String>,
}

/// The files that a server reads when it is given none.
pub fn default_files(as_tmux: bool, folders: &UserFolders, exists: impl Fn(&str) -> bool) -> Vec<String> {
    let under = |folder: &Option<String>, name| {
        let folder = folder.as_ref().filter(|folder| folder.starts_with('/'))?;
        Some(format!("{}/{name}", folder.trim_end_matches('/')))
    };
    let own = under(&folders.config, "transom/transom.conf");
    if let Some(own) = own.filter(|own| !as_tmux && exists(own)) {
        return vec![own];
    }
    let of_tmux = [
        Some("/etc/tmux.conf".to_owned()),
        under(&folders.home, ".tmux.conf"),
        under(&folders.config, "tmux/tmux.conf"),
        under(&folders.home, ".config/tmux/tmux.conf"),
    ];
    let mut files: Vec<_> = of_tmux.into_iter().flatten().filter(|file| exists(file)).collect();
    files.dedup();
    files
}

/// Queues the start-up config: the `files` given with `-f`, or else the usual ones.
pub(super) fn queue_startup(cx: &mut Context, first_client: Option<ClientId>, files: Vec<String>) {
    cx.server.startup.is_loading = true;
    cx.server.startup.first_client = first_client;
    let finish = |cx: &mut Context| {
        cx.server.startup.is_loading = false;
        cx.server.startup.first_client = None;
        // What the config made last time, and nobody used, it has just made again.
        let model = &*cx.model;
        cx.host
            .saved_sessions()
            .retain(|saved| !saved.untouched || model.session_named(&saved.name).is_none());
        Ok(())
    };
    queue::enqueue(cx, Batch::action(Origin::default(), |cx| load(cx, files)));
    queue::enqueue(cx, Batch::action(Origin::default(), finish));
}

fn load(cx: &mut Context, given: Vec<String>) -> Outcome {
    if !given.is_empty() {
        return run_startup_files(cx, given, true);
    }
    let as_tmux = cx.model.server.as_tmux;
    let folders = UserFolders { home: cx.host.home_of(""), config: cx.host.config_folder() };
    files::ask(
        cx,
        move |system| default_files(as_tmux, &folders, |file| system.exists(file)),
        |cx, found| run_startup_files(cx, found, false),
    )
}

fn run_startup_files(cx: &mut Context, files: Vec<String>, were_given: bool) -> Outcome {
    let as_tmux = cx.model.server.as_tmux;
    if !as_tmux && let Some(file) = files.iter().rfind(|file| file.ends_with("tmux.conf")) {
        cx.model.options.set(opt::TMUX_COMPAT, true);
        if !were_given {
            cx.server.startup.greeting = Some(format!("Using {file}, since there is no transom.conf"));
        }
    }
    cx.model.server.config_files.clone_from(&files);
    let files = files.into_iter().map(PendingFile::required).collect();
    read_next(cx, files, SourceFlags { runs: true, prints: false, origin: cx.origin.clone() })
}

/// What is to be done with each file.
pub struct SourceFlags {
    pub runs: bool,
    pub prints: bool,
    pub origin: Origin,
}

/// A file that `source-file` has yet to read.
pub struct PendingFile {
    pub path: String,
    /// It is no error if it cannot be opened.
    pub is_optional: bool,
}

impl PendingFile {
    pub fn required(path: String) -> Self {
        Self { path, is_optional: false }
    }
}

/// Reads and runs the files one after another, so that each is parsed in the light of those before.
pub fn read_next(cx: &mut Context, mut files: VecDeque<PendingFile>, reading: SourceFlags) -> Outcome {
    let Some(PendingFile { path, is_optional }) = files.pop_front() else { return Ok(()) };
    tasks::read_file(cx, path.clone(), MAX_FILE_BYTES, move |cx, contents| {
        if let Ok(contents) = &contents {
            run_file(cx, contents, &path, &reading);
        }
        if !files.is_empty() {
            queue::afterward(cx, move |cx| read_next(cx, files, reading));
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

fn run_file(cx: &mut Context, contents: &[u8], file: &str, reading: &SourceFlags) {
    let mut origin = reading.origin.clone();
    origin.file_depth += 1;
    // Mistakes are told as the file's own.
    let outer_origin = std::mem::replace(&mut cx.origin, origin);
    let outer_place = cx.step.place.replace(Place::start_of(file));

    if let Some(note) = encoding_note(contents, file) {
        reply::warn(cx, &note);
    }
    let parsed = script::parse(&script::decode(contents), cx.step.place.as_ref(), &cx.language());
    for error in &parsed.errors {
        reply::complain(cx, &error.to_string());
    }
    if reading.prints {
        for group in parsed.script.groups() {
            let place = group[0].place.as_ref().map_or(file.to_owned(), Place::to_string);
            let commands: Vec<_> = group.iter().map(ToString::to_string).collect();
            reply::print(cx, format!("{place}: {}", commands.join(" ; ")));
        }
    }

    let origin = std::mem::replace(&mut cx.origin, outer_origin);
    cx.step.place = outer_place;
    if reading.runs {
        queue::run_next_as(cx, origin, parsed.script);
    }
}
