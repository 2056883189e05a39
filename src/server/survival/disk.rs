//! Keeps the sessions' structure in a file, for after a reboot. A disk can be slow, so a thread writes it.

mod pane_text;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::hash::BuildHasher;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use self::pane_text::TextChanges;
use super::shutdown::ShutdownWait;
use crate::model::options::opt;
use crate::model::{Exit, Model, Pane, PaneId};
use crate::plan::PaneActivity;
use crate::plan::saved::SavedSession;
use crate::server::host::SystemHost;
use crate::sys::errand::Errand;
use crate::sys::{describe, files};

/// Goes up only when an older build would misread what this one writes.
const VERSION: u32 = 1;

/// How long after a change it is saved.
const SAVE_DELAY: Duration = Duration::from_secs(1);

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
    /// Without its text.
    found: PaneActivity,
    text: Option<String>,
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
    /// The files of panes' text that are up to date, or are about to be.
    written_text: BTreeSet<String>,
    /// The pane with which an observation that ran out of time goes on.
    next_pane: PaneId,
    /// Something has been observed that may not be in the files.
    has_news: bool,
    writer: Option<Errand<()>>,
    /// The last write failed, and the user has been told.
    failing: bool,
}

fn read(path: &Path) -> Result<Vec<SavedSession>, String> {
    match files::read_regular(path) {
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
    /// The file has those contents already.
    is_unchanged: bool,
    text: TextChanges,
}

impl PendingWrite {
    /// The sessions are saved even if their text cannot be.
    fn perform(&self) -> io::Result<()> {
        if !self.is_unchanged {
            self.write_sessions()?;
        }
        self.text.remove_others(&self.path);
        self.text.write(&self.path)
    }

    fn write_sessions(&self) -> io::Result<()> {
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
            written_text: BTreeSet::new(),
            next_pane: PaneId(0),
            has_news: false,
            writer: None,
            failing: false,
        };
        saver.load(model, host);
        if let Some(path) = &saver.path {
            saver.written_text = pane_text::load(path, &mut host.saved);
        }
        // An earlier server with this same model saved these, and they are still running.
        host.saved.retain(|session| session.server != model.server.started);
        host.saved.retain(|session| {
            !model.server.unsaved_sessions.contains(&(session.server, session.name.clone()))
        });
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
        self.wait = Some(ShutdownWait::after_exit(self.wait, exit, now));
    }

    pub fn deadline(&self) -> Option<Instant> {
        if self.writer.is_some() {
            return None;
        }
        let due = self.due?;
        Some(self.wait.map_or(due, |wait| due.max(wait.until)))
    }

    /// Looks at the panes that have printed until `must_stop`, and says whether it has come to the end of them.
    fn observe(&mut self, model: &Model, host: &SystemHost, must_stop: impl Fn() -> bool) -> bool {
        let with_text = model.options.get(opt::SAVE_PANE_CONTENTS);
        for (&id, pane) in model.panes.range(self.next_pane..) {
            let last = self.panes.entry(id).or_default();
            // A program that changes its folder or starts another nearly always prints something too.
            if last.revision == pane.terminal.revision() && last.text.is_some() == with_text {
                continue;
            }
            last.revision = pane.terminal.revision();
            self.has_news |= last.found.refresh(pane, host, with_text);
            let text = last.found.text.take();
            if text != last.text {
                last.text = text;
                self.written_text.remove(&pane_text::file_name(model.server.started, id));
                self.has_news = true;
            }
            if must_stop() {
                self.next_pane = PaneId(id.0.saturating_add(1));
                return false;
            }
        }
        self.next_pane = PaneId(0);
        self.panes.retain(|id, _| model.panes.contains_key(id));
        self.has_news |= self.revision != model.revision;
        self.revision = model.revision;
        true
    }

    /// What the files should have, if that is not what they have.
    fn pending_write(&mut self, model: &Model, host: &mut SystemHost) -> Option<PendingWrite> {
        let path = self.path.clone()?;
        // Output alone seldom changes the file, and making it for a thousand panes would hold up an echo.
        if !std::mem::take(&mut self.has_news) && self.written.is_some() {
            return None;
        }
        let found = |pane: &Pane| self.panes.get(&pane.id).map(|last| last.found.clone()).unwrap_or_default();
        let live: Vec<_> =
            model.sessions.values().map(|session| SavedSession::of(model, session, found)).collect();

        // The text of sessions that await their restore is lent out, to keep it out of the sessions' file.
        let earlier_text: Vec<_> =
            pane_text::slots(&mut host.saved).map(|(name, text)| (name, text.take())).collect();
        let text = self.text_changes(model, &earlier_text);
        let file = SessionsFile { version: VERSION, sessions: host.saved.iter().chain(&live).collect() };
        let contents = if file.sessions.is_empty() { None } else { serde_json::to_vec(&file).ok() };
        for ((_, slot), (_, text)) in pane_text::slots(&mut host.saved).zip(earlier_text) {
            *slot = text;
        }

        let hash = Some(FxBuildHasher.hash_one((&contents, &text.kept)));
        let is_unchanged = std::mem::replace(&mut self.written, hash) == hash;
        if is_unchanged && text.written.is_empty() {
            return None;
        }
        Some(PendingWrite { path, contents, is_unchanged, text })
    }

    /// `earlier` has the text of earlier servers' panes, by the names of their files.
    fn text_changes(&mut self, model: &Model, earlier: &[(String, Option<String>)]) -> TextChanges {
        let earlier = earlier.iter().filter_map(|(name, text)| Some((name.clone(), text.as_ref()?)));
        let live = self.panes.iter().filter_map(|(&id, last)| {
            let text = last.text.as_ref()?;
            Some((pane_text::file_name(model.server.started, id), text))
        });
        let mut changes = TextChanges::default();
        for (name, text) in earlier.chain(live) {
            if !self.written_text.contains(&name) {
                changes.written.insert(name.clone(), text.clone());
            }
            changes.kept.insert(name);
        }
        self.written_text.clone_from(&changes.kept);
        changes
    }

    /// Does a slice of the work. The save stays due until all is done.
    pub fn save(&mut self, model: &Model, host: &mut SystemHost) {
        let is_sliced = self.next_pane != PaneId(0);
        if !self.observe(model, host, || host.turn.is_slice_over()) {
            return;
        }
        // A pane may have printed again since an earlier slice looked at it.
        self.due = is_sliced.then(|| host.now + SAVE_DELAY);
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
            self.written_text.clear();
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
            self.written_text.clear();
            self.written = None;
        }
        // The shells' jobs may have just died of the shutdown too, so what was last seen of them stands.
        for pane in model.panes.values() {
            self.panes.entry(pane.id).and_modify(|last| last.revision = pane.terminal.revision());
        }
        self.next_pane = PaneId(0);
        self.observe(model, host, || false);
        if !is_shutdown && let Some(write) = self.pending_write(model, host) {
            self.writer = Some(Errand::start(move || write.perform()));
            self.join_writer(host);
        }
        self.path = None;
    }
}
