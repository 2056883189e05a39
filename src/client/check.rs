//! `check-config`, which needs no server: reads a config and the files that it sources, and lists
//! their mistakes.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{ClientResult, Invocation};
use crate::commands::check_config::{Checker, SourcedFile};
use crate::commands::config::{CHECK_CONFIG, pattern};
use crate::engine::config::{MAX_FILE_BYTES, UserFolders, default_files, encoding_note, too_large};
use crate::grid::text::{sanitize, truncate};
use crate::{script, sys};

/// How much of a bad line is shown.
const EXCERPT_COLUMNS: usize = 100;

pub fn run(invocation: &Invocation, _: &[String]) -> ClientResult {
    let spec = &CHECK_CONFIG.spec;
    let line = script::parse_words(&invocation.words(), &vec![spec]).map_err(|error| error.message)?;
    let mut files = Vec::new();
    for call in line.calls() {
        if call.args.asks_for_help() {
            return super::print(&format!("{}\n", script::command_help(spec)));
        }
        files.extend(call.args.operands().iter().map(|word| word.as_str().to_owned()));
    }
    if files.is_empty() {
        files.extend(invocation.configs.iter().map(|path| path.to_string_lossy().into_owned()));
    }
    if files.is_empty() {
        let config = sys::folders::config().map(script::stray::from_os);
        let folders = UserFolders { home: sys::files::home_of(""), config };
        files = default_files(invocation.as_tmux, &folders, |file| Path::new(file).exists());
    }
    if files.is_empty() {
        return Err(
            "there is no config to check: name a file, or create ~/.config/transom/transom.conf".into()
        );
    }

    let environment =
        std::env::vars_os().filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
    let checker = Checker::new(environment.collect(), sys::files::home_of);
    let mut walk = FileWalk { checker, seen: BTreeSet::new(), open: Vec::new(), report: String::new() };
    for file in &files {
        walk.check_file(file)?;
    }
    if walk.report.is_empty() {
        return super::print(&format!("no mistakes in {}\n", files.join(", ")));
    }
    Err(walk.report.trim_end().to_owned())
}

/// Checks files and those that they source, each once, and gathers the mistakes.
struct FileWalk {
    checker: Checker,
    seen: BTreeSet<PathBuf>,
    /// The files that are sourcing the one being checked.
    open: Vec<PathBuf>,
    report: String,
}

impl FileWalk {
    fn check_file(&mut self, file: &str) -> Result<(), String> {
        let real_path = real_path(file);
        if !self.seen.insert(real_path.clone()) {
            return Ok(());
        }
        let contents = read(file)?;
        let text = script::decode(&contents);
        let findings = self.checker.check(&text, file);
        if let Some(note) = encoding_note(&contents, file) {
            super::print(&format!("{note}\n"))?;
        }
        let lines: Vec<_> = text.lines().collect();
        for error in findings.errors {
            self.add_to_report(&error, &lines);
        }
        self.open.push(real_path);
        for source in findings.sources {
            if let Err(message) = self.follow(&source) {
                self.add_to_report(&script::SyntaxError { place: source.place, message }, &lines);
            }
        }
        self.open.pop();
        Ok(())
    }

    fn follow(&mut self, SourcedFile { path, must_exist, .. }: &SourcedFile) -> Result<(), String> {
        let in_home =
            path.strip_prefix("~/").and_then(|rest| Some(format!("{}/{rest}", sys::files::home_of("")?)));
        let resolved = in_home.unwrap_or_else(|| path.clone());
        let found = sys::files::find(&pattern(path, &resolved));
        if found.is_empty() && *must_exist {
            return self.check_file(&resolved);
        }
        for file in found {
            if *must_exist && self.open.contains(&real_path(&file)) {
                return Err(format!("too many nested files: {file} sources itself"));
            }
            self.check_file(&file)?;
        }
        Ok(())
    }

    fn add_to_report(&mut self, error: &script::SyntaxError, lines: &[&str]) {
        let _ = writeln!(self.report, "{}", sanitize(&error.to_string()));
        if let Some(line) =
            error.place.as_ref().and_then(|place| lines.get((place.line as usize).checked_sub(1)?))
        {
            let _ = writeln!(
                self.report,
                "    {}",
                truncate(&sanitize(&line.trim().replace('\t', " ")), EXCERPT_COLUMNS)
            );
        }
    }
}

fn real_path(file: &str) -> PathBuf {
    std::fs::canonicalize(file).unwrap_or_else(|_| file.into())
}

fn read(file: &str) -> Result<Vec<u8>, String> {
    let source: io::Result<Box<dyn Read>> = match file {
        "-" => Ok(Box::new(io::stdin())),
        _ => File::open(file).map(|file| Box::new(file) as _),
    };
    let mut contents = Vec::new();
    match source.and_then(|source| source.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut contents)) {
        Ok(..=MAX_FILE_BYTES) => Ok(contents),
        Ok(_) => Err(too_large(file)),
        Err(error) => Err(format!("{}: {file}", sys::describe(&error))),
    }
}
