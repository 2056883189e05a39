//! Keeps the sessions' structure in a file, for after a reboot. A disk can be slow, so a thread writes it.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use mio::{Registry, Waker};
use nix::sys::signal::Signal;
use serde::{Deserialize, Serialize};

use super::checkpoint::VERSION;
use crate::model::options::opt;
use crate::model::saved::{SavedPane, SavedSession};
use crate::model::{Exit, Model, PaneId};
use crate::server::host::Machine;
use crate::server::stream::Source;
use crate::sys::{describe, files};

/// How long after a change it is saved.
const DELAY: Duration = Duration::from_secs(1);

/// At a shutdown, programs may get their signal a moment before we get ours. For this long after one
/// has died of a signal, its pane is not forgotten. Many catch it and exit, so any other end gets [`DELAY`].
const SUSPICION: Duration = Duration::from_secs(2);

/// Why the server is ending.
#[derive(Clone, Copy)]
pub enum Ending {
    /// The user has run `kill-server`.
    Killed,
    /// It has been sent SIGTERM.
    Terminated,
    /// Its last program has ended.
    Emptied,
}

/// Saving is put off, in case what has just ended was the start of a shutdown.
#[derive(Clone, Copy)]
struct Hold {
    until: Instant,
    by_signal: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Saved<S> {
    version: u32,
    sessions: Vec<S>,
}

pub fn parse_saved(bytes: &[u8]) -> Result<Vec<SavedSession>, String> {
    let saved: Saved<SavedSession> = serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
    if saved.version > VERSION {
        return Err("it is from a later version of transom".into());
    }
    saved.sessions.iter().try_for_each(SavedSession::check)?;
    Ok(saved.sessions)
}

pub struct Saver {
    /// Nothing if there is no home, or once the last save has been made.
    path: Option<PathBuf>,
    due: Option<Instant>,
    hold: Option<Hold>,
    /// What was last found in each pane, and its terminal's revision then.
    panes: BTreeMap<PaneId, (u64, SavedPane)>,
    /// The model's revision at the last look.
    revision: u64,
    /// A hash of what the file has, or is about to.
    written: Option<u64>,
    writer: Option<JoinHandle<io::Result<()>>>,
    waker: Arc<Waker>,
    /// The last write failed, and the user has been told.
    failing: bool,
}

/// The last good file, in case the disk damages the present one.
fn previous(path: &Path) -> PathBuf {
    path.with_extension("previous.json")
}

/// No sessions are saved as no file.
fn write(path: &Path, contents: Option<&[u8]>) -> io::Result<()> {
    let _ = fs::remove_file(previous(path));
    match contents {
        Some(contents) => {
            let _ = fs::hard_link(path, previous(path));
            files::replace(path, contents)
        }
        None if path.exists() => fs::remove_file(path),
        None => Ok(()),
    }
}

fn hash(contents: &Option<Vec<u8>>) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, contents)
}

impl Saver {
    /// Gives `host` the sessions that other servers have saved.
    pub fn new(
        folder: Option<PathBuf>,
        model: &Model,
        registry: &Registry,
        host: &mut Machine,
    ) -> io::Result<Self> {
        let mut path = folder.map(|folder| folder.join("sessions.json"));
        let read = |path: &Path| match fs::read(path) {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                Ok(Vec::new())
            }
            bytes => parse_saved(&bytes.map_err(|error| describe(&error))?),
        };
        match path.clone().map(|file| (read(&file), file)) {
            Some((Ok(sessions), _)) => host.saved = sessions,
            Some((Err(reason), file)) => {
                let aside = file.with_extension(format!("damaged-{}", model.clock.time.seconds()));
                // What cannot be moved out of the way is not written over either.
                let moved = fs::rename(&file, &aside).is_ok();
                path.take_if(|_| !moved);
                host.saved = read(&previous(&file)).unwrap_or_default();
                if moved {
                    let _ = fs::rename(previous(&file), &file);
                }
                let kept = if moved { aside } else { file };
                host.tell(format!("the saved sessions in {} can't be read: {reason}", kept.display()));
            }
            None => {}
        }
        host.saved.retain(|session| session.server != model.server.started);
        let waker = Arc::new(Waker::new(registry, Source::Saver.into())?);
        let (due, hold, panes, revision, written, writer, failing) = Default::default();
        Ok(Self { path, waker, due, hold, panes, revision, written, writer, failing })
    }

    pub fn touch(&mut self, now: Instant) {
        self.due.get_or_insert(now + DELAY);
    }

    /// A pane's program has ended.
    pub fn note_exit(&mut self, exit: Exit, now: Instant) {
        let signals = [Signal::SIGHUP, Signal::SIGTERM, Signal::SIGKILL];
        let by_signal = signals.iter().any(|&signal| exit == Exit::Signal(signal as u8));
        // A series of deaths must not put saving off for ever.
        if self.hold.is_none_or(|hold| by_signal && !hold.by_signal) {
            self.hold = Some(Hold { until: now + if by_signal { SUSPICION } else { DELAY }, by_signal });
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.due
            .filter(|_| self.writer.is_none())
            .map(|due| self.hold.map_or(due, |hold| due.max(hold.until)))
    }

    /// Looks at the panes that have printed, and says whether anything that is saved may have changed.
    fn observe(&mut self, model: &Model, host: &Machine) -> bool {
        let mut is_new = std::mem::replace(&mut self.revision, model.revision) != model.revision;
        let with_text = model.options.get(opt::SAVE_PANE_CONTENTS);
        self.panes.retain(|id, _| model.panes.contains_key(id));
        for pane in model.panes.values() {
            let (revision, found) = self.panes.entry(pane.id).or_default();
            // A program that changes its folder or starts another nearly always prints something too.
            let changed = std::mem::replace(revision, pane.terminal.revision()) != *revision;
            if changed || found.text.is_some() != with_text {
                is_new |= found.observe(pane, host, with_text);
            }
        }
        is_new
    }

    /// What the file should have, if that is not what it has.
    fn changes(&mut self, model: &Model, host: &Machine) -> Option<(PathBuf, Option<Vec<u8>>)> {
        let path = self.path.clone()?;
        // Output alone seldom changes the file, and making it for a thousand panes would hold up an echo.
        if !self.observe(model, host) && self.written.is_some() {
            return None;
        }
        let found = |pane| self.panes.get(&pane).map(|(_, found)| found.clone()).unwrap_or_default();
        let live: Vec<_> =
            model.sessions.values().map(|session| SavedSession::of(model, session, found)).collect();
        let saved = Saved { version: VERSION, sessions: host.saved.iter().chain(&live).collect() };
        let contents = serde_json::to_vec(&saved).ok().filter(|_| !saved.sessions.is_empty());
        (self.written.replace(hash(&contents)) != self.written).then_some((path, contents))
    }

    pub fn save(&mut self, model: &Model, host: &mut Machine) {
        (self.due, self.hold) = (None, None);
        let Some((path, contents)) = self.changes(model, host) else { return };
        let waker = Arc::clone(&self.waker);
        let work = move || (write(&path, contents.as_deref()), waker.wake()).0;
        match std::thread::Builder::new().stack_size(256 << 10).spawn(work) {
            Ok(writer) => self.writer = Some(writer),
            Err(error) => self.report(Err(error), host),
        }
    }

    /// Waits for the thread, if there is one.
    pub fn collect(&mut self, host: &mut Machine) {
        if let Some(writer) = self.writer.take() {
            self.report(writer.join().unwrap_or_else(|_| Err(ErrorKind::Other.into())), host);
        }
    }

    fn report(&mut self, result: io::Result<()>, host: &mut Machine) {
        let was_failing = std::mem::replace(&mut self.failing, result.is_err());
        if let (Err(error), Some(path)) = (result, &self.path) {
            // The next change tries again.
            self.written = None;
            if !was_failing {
                host.tell(format!("can't save the sessions in {}: {}", path.display(), describe(&error)));
            }
        }
    }

    /// Saves for the last time.
    pub fn finish(&mut self, model: &Model, host: &mut Machine, ending: Ending) {
        self.collect(host);
        let suspicious = self.hold.filter(|hold| host.now < hold.until).is_some_and(|hold| match ending {
            Ending::Killed => false,
            Ending::Terminated => true,
            Ending::Emptied => hold.by_signal,
        });
        // Somebody may have deleted the file.
        self.written.take_if(|_| self.path.as_ref().is_some_and(|path| !path.exists()));
        // The shells' jobs may have just died of the shutdown too, so what was last seen of them stands.
        for pane in model.panes.values() {
            self.panes.entry(pane.id).and_modify(|(revision, _)| *revision = pane.terminal.revision());
        }
        if let Some((path, contents)) = self.changes(model, host).filter(|_| !suspicious) {
            self.report(write(&path, contents.as_deref()), host);
        }
        self.path = None;
    }
}
