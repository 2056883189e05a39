//! The server's log: a JSON object a line, with no pane contents and no keystrokes.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde_json::{Value, json};

use crate::sys::files;

/// A log of this size becomes `log.old.jsonl`, in place of the one before.
const MAX_BYTES: u64 = 1 << 20;

/// These are global so that the panic hook can write too.
static PATH: OnceLock<PathBuf> = OnceLock::new();
static VERBOSE: AtomicBool = AtomicBool::new(false);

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

/// A log that cannot be written harms nothing, so nobody is told.
pub fn event(name: &str, mut fields: Value) {
    fields["event"] = name.into();
    fields["ts"] = format!("{:.3}", jiff::Timestamp::now()).into();
    let _ = append(format!("{fields}\n").as_bytes());
}

fn append(line: &[u8]) -> io::Result<()> {
    let Some(path) = PATH.get() else { return Ok(()) };
    match fs::metadata(path) {
        Ok(log) if log.len() >= MAX_BYTES => fs::rename(path, path.with_extension("old.jsonl"))?,
        Ok(_) => {}
        Err(_) => path.parent().map_or(Ok(()), files::create_folders)?,
    }
    File::options().append(true).create(true).mode(0o600).open(path)?.write_all(line)
}
