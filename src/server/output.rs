//! Carries panes' output to their emulators, a slice each turn, and sees to what follows from it:
//! synchronized updates that must end, history to compress, and programs that exit.

use std::collections::{BTreeMap, VecDeque};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Server;
use super::state::Activity;
use crate::model::{Exit, PaneId};
use crate::sys::process;

/// How much output is parsed before keys and frames get their turn: a few tenths of a millisecond's worth.
const TURN_BUDGET: usize = 32 << 10;

/// The same while the user types in another pane. Such short turns cost a flood a fifth more CPU.
const TYPING_BUDGET: usize = 2 << 10;

/// About what a pty holds.
const LONGEST_READ: usize = 16 << 10;

/// How much is read after a program has ended, in case others go on writing to its terminal.
const LAST_WORDS: usize = 1 << 20;

/// The longest that mode 2026 holds a pane back.
const LONGEST_HOLD: Duration = Duration::from_secs(1);
const END_OF_UPDATE: &[u8] = b"\x1b[?2026l";

/// A pane's history is compressed once it prints less than `FLOOD` bytes in `COOLING`.
const COOLING: Duration = Duration::from_millis(200);
const FLOOD: usize = 512 << 10;

/// A pane that has printed this much in `COOLING` pauses for the echo of a key.
const BUSY: usize = 16 << 10;

#[derive(Default)]
pub struct Output {
    /// When each synchronized update must end.
    holds: BTreeMap<PaneId, Instant>,
    /// The panes whose programs have been seen in the middle of such an update.
    synchronizing: FxHashSet<PaneId>,
    /// The panes that are not read until their emulators have had a request answered.
    asking: Vec<PaneId>,
    /// The busy panes that are not read until the pause after a key is over.
    paused: FxHashSet<PaneId>,
    /// The panes to look at for compression, in the order in which that is due.
    cooling: VecDeque<(Instant, PaneId)>,
    /// How much each of those has printed since it was last looked at.
    printed: FxHashMap<PaneId, usize>,
    /// The first of them has had a slice of compression, and needs more.
    compressing: bool,
}

impl Output {
    /// Whether there is a flood, or the work after one.
    pub fn is_busy(&self) -> bool {
        self.compressing || self.printed.values().any(|&printed| printed >= BUSY)
    }

    pub fn deadline(&self, now: Instant) -> Option<Instant> {
        let resuming = (!self.paused.is_empty()).then_some(now);
        self.holds.values().copied().chain(self.cooling.front().map(|&(due, _)| due)).chain(resuming).min()
    }
}

pub fn exit_of(status: ExitStatus) -> Exit {
    status
        .code()
        .map_or_else(|| Exit::Signal(status.signal().unwrap_or(0) as u8), |code| Exit::Status(code as u8))
}

impl Server {
    pub(super) fn read_panes(&mut self) {
        let now = self.now();
        if self.typing.pause(now).is_none() {
            self.output.paused.drain().for_each(|pane| self.host.ptys.read_later(pane));
        }
        let mut budget = TURN_BUDGET;
        let mut unfinished = Vec::new();
        while budget > 0
            && let Some(pane) = self.host.ptys.next_ready()
        {
            if self.is_asking(pane) {
                self.output.asking.retain(|&other| other != pane);
                self.output.asking.push(pane);
                continue;
            }
            if self.typing.holds_back(pane, now) && self.output.printed.get(&pane) >= Some(&BUSY) {
                self.output.paused.insert(pane);
                continue;
            }
            if self.typing.is_likely_beside(pane, now) {
                budget = budget.min(TYPING_BUDGET);
            }
            let (count, more) = self.read_pane(pane, budget);
            budget = budget.saturating_sub(count.max(1 << 10));
            unfinished.extend(more.then_some(pane));
            if count > 0 && self.host.ptys.typed_into.take_if(|typed| *typed == pane).is_some() {
                self.typing.note_output(pane, now);
                self.host.connections.hurry();
                break;
            }
        }
        unfinished.into_iter().for_each(|pane| self.host.ptys.read_later(pane));
    }

    /// Reads a pane out of turn, so that a command run in it sees what was printed there before.
    pub(super) fn catch_up(&mut self, pane: PaneId) {
        if !self.is_asking(pane) && self.read_pane(pane, TURN_BUDGET).1 {
            self.host.ptys.read_later(pane);
        }
    }

    fn is_asking(&self, pane: PaneId) -> bool {
        self.engine.model.panes.get(&pane).is_some_and(|pane| pane.terminal.request().is_some())
    }

    pub(super) fn resume_answered_panes(&mut self) {
        for pane in std::mem::take(&mut self.output.asking) {
            if self.is_asking(pane) {
                self.output.asking.push(pane);
            } else {
                self.follow_output(pane, 0);
                self.host.ptys.read_later(pane);
                self.read_last_words(pane);
            }
        }
    }

    /// Returns how much was parsed, which may pass `budget` by a read, and whether there may be more.
    ///
    /// A pty holds only a few reads' worth, so each is parsed as it comes: the program writes on meanwhile.
    fn read_pane(&mut self, pane: PaneId, budget: usize) -> (usize, bool) {
        let mut parsed = 0;
        loop {
            let (count, more) = self.read_once(pane);
            parsed += count;
            let postponed = self.host.ptys.get(pane).is_some_and(|pty| !pty.postponed.is_empty());
            if !more || parsed >= budget || postponed || self.is_asking(pane) {
                return (parsed, more);
            }
        }
    }

    fn read_once(&mut self, pane: PaneId) -> (usize, bool) {
        let mut buffer = std::mem::take(&mut self.scratch);
        let earlier = self.take_postponed(pane);
        buffer[..earlier.len()].copy_from_slice(&earlier);
        let (count, mut more) = self.host.ptys.read(pane, &mut buffer[earlier.len()..][..LONGEST_READ]);
        let mut bytes = &buffer[..earlier.len() + count];

        // A program that starts each update as it ends the last would otherwise never be seen between two.
        if self.output.synchronizing.contains(&pane)
            && let Some(at) = memchr::memmem::rfind(bytes, END_OF_UPDATE)
        {
            let rest;
            (bytes, rest) = bytes.split_at(at + END_OF_UPDATE.len());
            self.output.holds.remove(&pane);
            if let Some(pty) = self.host.ptys.get_mut(pane).filter(|_| !rest.is_empty()) {
                pty.postponed = rest.to_vec();
                more = true;
            }
        }
        self.parse(pane, bytes);
        let parsed = bytes.len();
        self.scratch = buffer;
        (parsed, more)
    }

    fn take_postponed(&mut self, pane: PaneId) -> Vec<u8> {
        self.host.ptys.get_mut(pane).map(|pty| std::mem::take(&mut pty.postponed)).unwrap_or_default()
    }

    fn parse(&mut self, id: PaneId, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        self.blame.note(Activity::Pane(id));
        self.host.ptys.parsing = Some(id);
        self.engine.pane_output(&mut self.host, id, bytes);
        self.host.ptys.parsing = None;
        self.blame.note(Activity::Model);
        self.follow_output(id, bytes.len());
        if self.is_asking(id) && !self.output.asking.contains(&id) {
            self.output.asking.push(id);
        }
    }

    /// Sets the timers that a pane needs after `printed` bytes.
    pub(super) fn follow_output(&mut self, id: PaneId, printed: usize) {
        let now = self.now();
        if self.engine.model.panes.get(&id).is_some_and(|pane| pane.terminal.synchronized()) {
            self.output.holds.entry(id).or_insert(now + LONGEST_HOLD);
            self.output.synchronizing.insert(id);
        } else {
            self.output.holds.remove(&id);
        }
        self.cool(id, printed);
    }

    /// Has the pane's history compressed when it calms down.
    fn cool(&mut self, pane: PaneId, printed: usize) {
        let due = self.now() + COOLING;
        let Output { cooling, printed: totals, .. } = &mut self.output;
        *totals.entry(pane).or_insert_with(|| {
            cooling.push_back((due, pane));
            0
        }) += printed;
        self.touch();
    }

    /// Parses what has been read and not yet parsed, so that a checkpoint misses nothing.
    pub(super) fn parse_postponed(&mut self) {
        for pane in self.output.synchronizing.clone() {
            let bytes = self.take_postponed(pane);
            self.parse(pane, &bytes);
        }
    }

    pub(super) fn tend_panes(&mut self) {
        let now = self.now();
        let panes = &mut self.engine.model.panes;
        for (id, _) in self.output.holds.extract_if(.., |_, end| *end <= now) {
            panes.entry(id).and_modify(|pane| pane.terminal.end_synchronized());
        }

        // One slice of compression a turn.
        let Some((due, id)) = self.output.cooling.pop_front_if(|(due, _)| *due <= now) else { return };
        let printed = self.output.printed.remove(&id).unwrap_or(0);
        let Some(pane) = panes.get_mut(&id) else {
            self.output.synchronizing.remove(&id);
            return;
        };
        if printed >= FLOOD {
            return self.cool(id, 0);
        }
        let revision = pane.terminal.revision();
        self.blame.note(Activity::Pane(id));
        let unfinished = pane.terminal.compact();
        self.blame.note(Activity::Model);
        let was_long = std::mem::replace(&mut self.output.compressing, unfinished);
        if unfinished {
            self.output.cooling.push_front((due, id));
            self.output.printed.insert(id, 0);
        } else if was_long {
            // That is when the memory of a flood is given back, ours and the checkpoint's.
            self.checkpoints.save_by(now);
        } else if pane.terminal.revision() != revision {
            self.checkpoints.touch(now);
        }
    }

    /// A process has ended or stopped. Returns whether it was a pane's.
    pub(super) fn on_pane_process(&mut self, pid: u32, status: ExitStatus) -> bool {
        let Some(pane) = self.host.ptys.pane_of(pid) else { return false };
        match status.stopped_signal().map(Signal::try_from) {
            Some(Ok(Signal::SIGTTIN | Signal::SIGTTOU)) => {}
            // There is no shell above it from which the user could continue it.
            Some(_) => process::signal_group(pid, Signal::SIGCONT),
            None => self.end_pane(pane, exit_of(status)),
        }
        true
    }

    pub(super) fn end_pane(&mut self, pane: PaneId, exit: Exit) {
        self.host.ptys.bury(pane, exit);
        match self.host.ptys.get(pane) {
            Some(_) => self.read_last_words(pane),
            None => self.report_exit(pane, exit),
        }
    }

    /// Tells the engine of a program's end once its output is parsed. That waits if the emulator has to.
    fn read_last_words(&mut self, pane: PaneId) {
        let Some(mut ending) = self.host.ptys.get_mut(pane).and_then(|pty| pty.ending.take()) else { return };
        while !self.is_asking(pane) {
            match self.read_once(pane) {
                (count @ 1.., _) if ending.read + count <= LAST_WORDS => ending.read += count,
                _ => break,
            }
        }
        match self.is_asking(pane) {
            true => self.host.ptys.get_mut(pane).into_iter().for_each(|pty| pty.ending = Some(ending)),
            false => self.report_exit(pane, ending.exit),
        }
    }

    fn report_exit(&mut self, pane: PaneId, exit: Exit) {
        self.saver.note_exit(exit, self.now());
        self.engine.pane_exited(&mut self.host, pane, exit);
    }
}
