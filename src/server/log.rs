//! The server's log: a JSON object a line, with no pane contents and no keystrokes. Its disk may be slow
//! or gone, so another thread writes it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use serde_json::{Value, json};

use crate::sys::errand::Errand;
use crate::sys::files;

/// A log of this size becomes `log.old.jsonl`, in place of the one before.
const MAX_BYTES: u64 = 1 << 20;

/// The most lines that wait for the disk. Later ones are dropped.
const MAX_UNWRITTEN: usize = 1_000;

struct UnwrittenLines {
    lines: Vec<String>,
    /// The process that has a thread writing them. After a fork, that is not this one.
    writer: Option<u32>,
}

/// These are global so that the panic hook can write too.
static PATH: OnceLock<PathBuf> = OnceLock::new();
static VERBOSE: AtomicBool = AtomicBool::new(false);
static UNWRITTEN: Mutex<UnwrittenLines> = Mutex::new(UnwrittenLines { lines: Vec::new(), writer: None });

pub fn start(folder: Option<PathBuf>, verbose: bool) {
    if let Some(folder) = folder {
        let _ = PATH.set(folder.join("log.jsonl"));
    }
    VERBOSE.store(verbose, Relaxed);
    std::panic::set_hook(Box::new(|panic| {
        // A message that was put together at run time may quote a pane's text.
        let message = if VERBOSE.load(Relaxed) || cfg!(debug_assertions) {
            panic.payload_as_str()
        } else {
            panic.payload().downcast_ref::<&str>().copied()
        };
        event("panic", json!({ "message": message, "place": panic.location().map(ToString::to_string) }));
    }));
}

pub fn toggle_verbose() {
    event("verbose", json!({ "on": !VERBOSE.fetch_not(Relaxed) }));
}

/// An event that is logged only under `-v`.
pub fn detail(name: &str, fields: impl FnOnce() -> Value) {
    if VERBOSE.load(Relaxed) {
        event(name, fields());
    }
}

/// If the disk is well, the line is written when this returns, and so outlasts an exec or a crash.
pub fn event(name: &str, fields: Value) {
    if let Some(writer) = enqueue(name, fields) {
        writer.wait_briefly();
    }
}

pub fn event_without_waiting(name: &str, fields: Value) {
    enqueue(name, fields);
}

fn unwritten() -> MutexGuard<'static, UnwrittenLines> {
    UNWRITTEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Returns the writer, if one had to be started.
fn enqueue(name: &str, mut fields: Value) -> Option<Errand<()>> {
    fields["event"] = name.into();
    fields["ts"] = format!("{:.3}", jiff::Timestamp::now()).into();
    let this_process = std::process::id();
    let mut unwritten = unwritten();
    if unwritten.lines.len() < MAX_UNWRITTEN {
        unwritten.lines.push(format!("{fields}\n"));
    }
    if unwritten.writer.replace(this_process) == Some(this_process) {
        return None;
    }
    drop(unwritten);
    Some(Errand::start(write_all))
}

fn write_all() -> io::Result<()> {
    loop {
        let mut unwritten = unwritten();
        let lines = std::mem::take(&mut unwritten.lines);
        if lines.is_empty() {
            unwritten.writer = None;
            return Ok(());
        }
        drop(unwritten);
        // A log that cannot be written harms nothing, so nobody is told.
        let _ = append(lines.concat().as_bytes());
    }
}

fn append(lines: &[u8]) -> io::Result<()> {
    let Some(path) = PATH.get() else { return Ok(()) };
    match fs::metadata(path) {
        Ok(log) if log.len() >= MAX_BYTES => fs::rename(path, path.with_extension("old.jsonl"))?,
        Ok(_) => {}
        Err(_) => path.parent().map_or(Ok(()), files::create_folders)?,
    }
    File::options().append(true).create(true).mode(0o600).open(path)?.write_all(lines)
}
