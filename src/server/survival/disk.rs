//! Keeps the sessions' structure in a file, for after a reboot. A disk can be slow, so a thread writes it.

use std::collections::BTreeMap;
use std::fs;
use std::hash::BuildHasher;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::checkpoint::VERSION;
use crate::model::options::opt;
use crate::model::{Exit, Model, Pane, PaneId};
use crate::plan::PaneActivity;
use crate::plan::saved::SavedSession;
use crate::server::host::SystemHost;
use crate::sys::errand::Errand;
use crate::sys::{describe, files};

/// How long after a change it is saved.
const SAVE_DELAY: Duration = Duration::from_secs(1);

/// At a shutdown, programs may get their signal a moment before we get ours. For this long after one
/// has died of a signal, its pane is not forgotten. Many catch it and exit, so any other end gets [`SAVE_DELAY`].
const SHUTDOWN_WAIT: Duration = Duration::from_secs(2);

/// How long an exit or an upgrade waits for the disk.
const WRITE_TIMEOUT: Duration = Duration::from_secs(5);

/// Why the server is ending.
#[derive(Clone, Copy)]
pub enum StopCause {
    /// The user has run `kill-server`.
    Killed,
    /// It has been sent SIGTERM.
    Terminated,
    /// Its last program has ended.
    Emptied,
}

/// Saving is put off, in case what has just ended was the start of a shutdown.
#[derive(Clone, Copy)]
struct ShutdownWait {
    until: Instant,
    by_signal: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SessionsFile<S> {
    version: u32,
    sessions: Vec<S>,
}

pub fn parse_saved(bytes: &[u8]) -> Result<Vec<SavedSession>, String> {
    let saved: SessionsFile<SavedSession> =
        serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
    if saved.version > VERSION {
        return Err("it is from a later version of transom".into());
    }
    saved.sessions.iter().try_for_each(SavedSession::check)?;
    Ok(saved.sessions)
}

/// What was last found out about a pane, which is costly to ask the system for.
#[derive(Default)]
struct Observation {
    /// The terminal's revision at that time.
    revision: u64,
    found: PaneActivity,
}

pub struct DiskSaver {
    /// Nothing if there is no home, or once the last save has been made.
    path: Option<PathBuf>,
    due: Option<Instant>,
    wait: Option<ShutdownWait>,
    panes: BTreeMap<PaneId, Observation>,
    /// The model's revision when the panes were last observed.
    revision: u64,
    /// A hash of what the file has, or is about to.
    written: Option<u64>,
    writer: Option<Errand<()>>,
    /// The last write failed, and the user has been told.
    failing: bool,
}

fn read(path: &Path) -> Result<Vec<SavedSession>, String> {
    match fs::read(path) {
        Ok(bytes) => parse_saved(&bytes),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(Vec::new())
        }
        Err(error) => Err(describe(&error)),
    }
}

/// The last good file, in case the disk damages the present one.
fn previous(path: &Path) -> PathBuf {
    path.with_extension("previous.json")
}

struct PendingWrite {
    path: PathBuf,
    /// Nothing if there are no sessions, and so is to be no file.
    contents: Option<Vec<u8>>,
}

impl PendingWrite {
    fn perform(&self) -> io::Result<()> {
        let path = &self.path;
        let _ = fs::remove_file(previous(path));
        match &self.contents {
            Some(contents) => {
                let _ = fs::hard_link(path, previous(path));
                files::replace(path, contents)
            }
            None if path.exists() => fs::remove_file(path),
            None => Ok(()),
        }
    }
}

impl DiskSaver {
    /// Gives `host` the sessions that other servers have saved.
    pub fn new(
        folder: Option<PathBuf>,
        model: &Model,
        registry: &mio::Registry,
        host: &mut SystemHost,
    ) -> io::Result<Self> {
        host.tasks.workers.register(registry)?;
        let mut saver = Self {
            path: folder.map(|folder| folder.join("sessions.json")),
            due: None,
            wait: None,
            panes: BTreeMap::new(),
            revision: 0,
            written: None,
            writer: None,
            failing: false,
        };
        saver.load(model, host);
        // An earlier server with this same model saved these, and they are still running.
        host.saved.retain(|session| session.server != model.server.started);
        Ok(saver)
    }

    /// A damaged file is set aside, and the one before it is used.
    fn load(&mut self, model: &Model, host: &mut SystemHost) {
        let Some(path) = self.path.clone() else { return };
        let reason = match read(&path) {
            Ok(sessions) => {
                host.saved = sessions;
                return;
            }
            Err(reason) => reason,
        };
        host.saved = read(&previous(&path)).unwrap_or_default();
        let aside = path.with_extension(format!("damaged-{}", model.clock.time.seconds()));
        let damaged = if fs::rename(&path, &aside).is_ok() {
            let _ = fs::rename(previous(&path), &path);
            aside
        } else {
            // What cannot be moved out of the way is not written over either.
            self.path = None;
            path
        };
        host.add_notice(format!("the saved sessions in {} can't be read: {reason}", damaged.display()));
    }

    pub fn note_change(&mut self, now: Instant) {
        self.due.get_or_insert(now + SAVE_DELAY);
    }

    /// A pane's program has ended.
    pub fn note_exit(&mut self, exit: Exit, now: Instant) {
        let signals = [Signal::SIGHUP, Signal::SIGTERM, Signal::SIGKILL];
        let by_signal = signals.iter().any(|&signal| exit == Exit::Signal(signal as u8));
        // A series of deaths must not put saving off for ever.
        if self.wait.is_none_or(|wait| by_signal && !wait.by_signal) {
            self.wait = Some(ShutdownWait {
                until: now + if by_signal { SHUTDOWN_WAIT } else { SAVE_DELAY },
                by_signal,
            });
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        if self.writer.is_some() {
            return None;
        }
        let due = self.due?;
        Some(self.wait.map_or(due, |wait| due.max(wait.until)))
    }

    /// Looks at the panes that have printed, and says whether anything that is saved may have changed.
    fn observe(&mut self, model: &Model, host: &SystemHost) -> bool {
        let mut is_new = self.revision != model.revision;
        self.revision = model.revision;
        let with_text = model.options.get(opt::SAVE_PANE_CONTENTS);
        self.panes.retain(|id, _| model.panes.contains_key(id));
        for pane in model.panes.values() {
            let last = self.panes.entry(pane.id).or_default();
            // A program that changes its folder or starts another nearly always prints something too.
            if last.revision != pane.terminal.revision() || last.found.text.is_some() != with_text {
                last.revision = pane.terminal.revision();
                is_new |= last.found.refresh(pane, host, with_text);
            }
        }
        is_new
    }

    /// What the file should have, if that is not what it has.
    fn pending_write(&mut self, model: &Model, host: &SystemHost) -> Option<PendingWrite> {
        let path = self.path.clone()?;
        // Output alone seldom changes the file, and making it for a thousand panes would hold up an echo.
        if !self.observe(model, host) && self.written.is_some() {
            return None;
        }
        let found = |pane: &Pane| self.panes.get(&pane.id).map(|last| last.found.clone()).unwrap_or_default();
        let live: Vec<_> =
            model.sessions.values().map(|session| SavedSession::of(model, session, found)).collect();
        let file = SessionsFile { version: VERSION, sessions: host.saved.iter().chain(&live).collect() };
        let contents = if file.sessions.is_empty() { None } else { serde_json::to_vec(&file).ok() };
        let hash = Some(FxBuildHasher.hash_one(&contents));
        if self.written == hash {
            return None;
        }
        self.written = hash;
        Some(PendingWrite { path, contents })
    }

    pub fn save(&mut self, model: &Model, host: &mut SystemHost) {
        self.due = None;
        self.wait = None;
        let Some(write) = self.pending_write(model, host) else { return };
        self.writer = Some(host.tasks.workers.start(move || write.perform()));
    }

    /// Takes the writer's result, if it has one within `timeout`.
    pub fn check_writer(&mut self, host: &mut SystemHost, timeout: Duration) {
        if let Some(result) = self.writer.as_ref().and_then(|writer| writer.wait(timeout)) {
            self.writer = None;
            self.report(result, host);
        }
    }

    /// Lets other threads finish before an exit, an exec or a fork, and gives up on those that are stuck.
    pub fn join_writer(&mut self, host: &mut SystemHost) {
        host.tasks.finish_workers();
        self.check_writer(host, WRITE_TIMEOUT);
        if self.writer.take().is_some() {
            self.report(Err(ErrorKind::TimedOut.into()), host);
        }
    }

    fn report(&mut self, result: io::Result<()>, host: &mut SystemHost) {
        let was_failing = std::mem::replace(&mut self.failing, result.is_err());
        if let (Err(error), Some(path)) = (result, &self.path) {
            // The next change tries again.
            self.written = None;
            if !was_failing {
                host.add_notice(format!(
                    "can't save the sessions in {}: {}",
                    path.display(),
                    describe(&error)
                ));
            }
        }
    }

    /// Saves for the last time.
    pub fn finish(&mut self, model: &Model, host: &mut SystemHost, cause: StopCause) {
        self.join_writer(host);
        // In a shutdown the file stays as it is, with the panes that have just ended still in it.
        let is_shutdown = self.wait.filter(|wait| host.now < wait.until).is_some_and(|wait| match cause {
            StopCause::Killed => false,
            StopCause::Terminated => true,
            StopCause::Emptied => wait.by_signal,
        });
        // Somebody may have deleted the file.
        if let Some(path) = self.path.clone()
            && Errand::start(move || path.metadata()).wait_briefly().is_some_and(|found| found.is_err())
        {
            self.written = None;
        }
        // The shells' jobs may have just died of the shutdown too, so what was last seen of them stands.
        for pane in model.panes.values() {
            self.panes.entry(pane.id).and_modify(|last| last.revision = pane.terminal.revision());
        }
        if !is_shutdown && let Some(write) = self.pending_write(model, host) {
            self.writer = Some(Errand::start(move || write.perform()));
            self.join_writer(host);
        }
        self.path = None;
    }
}
