//! Carries panes' output to the engine as the schedule allows, and reports the ends of their programs.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::Duration;

use nix::sys::signal::Signal;

use super::Server;
use super::schedule::{ReadPermit, ReadResult, TURN_BYTES};
use super::survival::Activity;
use super::turn::Work;
use crate::model::{Exit, Model, PaneId};
use crate::sys::process;

/// The most that one read takes: about what a pty holds.
const READ_BYTES_MAX: usize = 16 << 10;

/// The most that is read after a program has ended, in case others go on writing to its terminal.
const BYTES_AFTER_EXIT_MAX: usize = 1 << 20;

/// How long the end of a program waits for a script that is running in slices. The script's next line may well be
/// about the pane that its last has made, as `set remain-on-exit` is.
const SCRIPT_WAIT_MAX: Duration = Duration::from_secs(1);

/// What ends a synchronized update.
const END_OF_UPDATE: &[u8] = b"\x1b[?2026l";

pub fn exit_of(status: ExitStatus) -> Exit {
    match status.code() {
        Some(code) => Exit::Status(code as u8),
        None => Exit::Signal(status.signal().unwrap_or(0) as u8),
    }
}

/// Whether the pane's emulator is waiting for an answer, such as the clipboard. It takes no output until then.
fn is_blocked(model: &Model, pane: PaneId) -> bool {
    model.panes.get(&pane).is_some_and(|pane| pane.terminal.request().is_some())
}

impl Server {
    pub(super) fn read_panes(&mut self) {
        let now = self.now();
        self.host.schedule.start_reading(now);
        while let Some(ReadPermit { pane, budget }) =
            self.host.schedule.next_read(now, |pane| is_blocked(self.engine.model(), pane))
        {
            let result = self.read_pane(pane, budget);
            let is_echo = self.host.schedule.note_read(pane, result, now);
            if is_echo {
                self.host.connections.hurry_frames();
            }
        }
    }

    /// Reads a pane at once, so that a command run in it sees what was printed there before.
    pub(super) fn read_out_of_turn(&mut self, pane: PaneId) {
        if !is_blocked(self.engine.model(), pane) && self.read_pane(pane, TURN_BYTES).may_have_more {
            self.host.schedule.read_later(pane);
        }
    }

    pub(super) fn resume_answered_panes(&mut self) {
        for pane in self.host.schedule.take_blocked() {
            if is_blocked(self.engine.model(), pane) {
                self.host.schedule.block(pane);
            } else {
                self.note_output(pane, 0);
                self.host.schedule.read_later(pane);
                self.finish_pending_exit(pane);
            }
        }
    }

    /// It may pass `budget` by one read. A pty holds only a few reads' worth, so each is parsed as it comes,
    /// while the program writes on.
    fn read_pane(&mut self, pane: PaneId, budget: usize) -> ReadResult {
        let mut total = 0;
        loop {
            let ReadResult { bytes, may_have_more } = self.read_once(pane);
            total += bytes;
            let has_postponed = self.host.ptys.get(pane).is_some_and(|pty| !pty.postponed.is_empty());
            if !may_have_more || total >= budget || has_postponed || is_blocked(self.engine.model(), pane) {
                return ReadResult { bytes: total, may_have_more };
            }
        }
    }

    fn read_once(&mut self, pane: PaneId) -> ReadResult {
        let mut buffer = std::mem::take(&mut self.read_buffer);
        let postponed = self.host.ptys.take_postponed(pane);
        buffer[..postponed.len()].copy_from_slice(&postponed);
        let mut result = self.host.ptys.read(pane, &mut buffer[postponed.len()..][..READ_BYTES_MAX]);
        let mut bytes = &buffer[..postponed.len() + result.bytes];

        // A program that starts each update as it ends the last would otherwise never be seen between two.
        if self.host.schedule.uses_updates(pane)
            && let Some(at) = memchr::memmem::rfind(bytes, END_OF_UPDATE)
        {
            let (finished, rest) = bytes.split_at(at + END_OF_UPDATE.len());
            bytes = finished;
            self.host.schedule.note_update_ended(pane);
            if !rest.is_empty()
                && let Some(pty) = self.host.ptys.get_mut(pane)
            {
                pty.postponed = rest.to_vec();
                result.may_have_more = true;
            }
        }
        self.parse(pane, bytes);
        result.bytes = bytes.len();
        self.read_buffer = buffer;
        result
    }

    fn parse(&mut self, pane: PaneId, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        self.survival.crash_guard.note(Activity::Pane(pane));
        self.host.turn.begin(Work::Output(pane));
        self.engine.pane_output(&mut self.host, pane, bytes);
        self.survival.crash_guard.note(Activity::Model);
        self.note_output(pane, bytes.len());
        if is_blocked(self.engine.model(), pane) {
            self.host.schedule.block(pane);
        }
    }

    /// Sets the timers that a pane needs after it has printed `bytes`.
    pub(super) fn note_output(&mut self, pane: PaneId, bytes: usize) {
        let in_update = self.engine.model().panes.get(&pane).is_some_and(|pane| pane.terminal.synchronized());
        self.host.schedule.note_output(pane, bytes, in_update, self.host.now);
        self.survival.note_change(self.host.now);
    }

    /// Parses what has been read and not yet parsed, so that a checkpoint misses nothing.
    pub(super) fn parse_postponed(&mut self) {
        let panes: Vec<_> = self.host.ptys.iter().map(|(pane, _)| pane).collect();
        for pane in panes {
            let bytes = self.host.ptys.take_postponed(pane);
            self.parse(pane, &bytes);
        }
    }

    pub(super) fn end_overdue_updates(&mut self) {
        for pane in self.host.schedule.take_overdue_updates(self.host.now) {
            self.engine.end_synchronized_update(pane);
        }
    }

    /// Does one slice of the work.
    pub(super) fn compress_history(&mut self) {
        let now = self.now();
        let Some(pane) = self.host.schedule.next_to_compress(now) else { return };
        let revision = |model: &Model| model.panes.get(&pane).map(|pane| pane.terminal.revision());
        let before = revision(self.engine.model());
        self.survival.crash_guard.note(Activity::Pane(pane));
        let has_more = self.engine.compress_history(pane);
        self.survival.crash_guard.note(Activity::Model);
        if self.host.schedule.note_compressed(pane, has_more, now) {
            // A checkpoint is what gives back the memory of a flood, ours and its own.
            self.survival.checkpoints.save_by(now);
        } else if !has_more && revision(self.engine.model()) != before {
            self.survival.checkpoints.note_change(now);
        }
    }

    /// The program that was started in `pane` has ended or stopped.
    pub(super) fn on_pane_process(&mut self, pane: PaneId, pid: u32, status: ExitStatus) {
        match status.stopped_signal().map(Signal::try_from) {
            Some(Ok(Signal::SIGTTIN | Signal::SIGTTOU)) => {}
            // There is no shell above it from which the user could continue it.
            Some(_) => process::signal_group(pid, Signal::SIGCONT),
            None => self.end_pane(pane, exit_of(status)),
        }
    }

    pub(super) fn end_pane(&mut self, pane: PaneId, exit: Exit) {
        self.host.ptys.note_exit(pane, exit);
        match self.host.ptys.get(pane) {
            Some(_) => self.finish_pending_exit(pane),
            None => self.report_exit(pane, exit),
        }
    }

    /// Parses the last output of a program that has ended, and then tells the engine of its end. If the pane
    /// becomes blocked on the way, the exit stays pending.
    fn finish_pending_exit(&mut self, pane: PaneId) {
        let pending = self.host.ptys.get_mut(pane).and_then(|pty| pty.pending_exit.take());
        let Some(mut pending) = pending else { return };
        while !is_blocked(self.engine.model(), pane) {
            let bytes = self.read_once(pane).bytes;
            if bytes == 0 || pending.bytes_read + bytes > BYTES_AFTER_EXIT_MAX {
                break;
            }
            pending.bytes_read += bytes;
        }
        if !is_blocked(self.engine.model(), pane) {
            let waited = self.now() - *pending.ready_at.get_or_insert(self.now());
            if waited >= SCRIPT_WAIT_MAX || !self.engine.has_paused_script() {
                return self.report_exit(pane, pending.exit);
            }
            self.host.schedule.block(pane);
        }
        if let Some(pty) = self.host.ptys.get_mut(pane) {
            pty.pending_exit = Some(pending);
        }
    }

    fn report_exit(&mut self, pane: PaneId, exit: Exit) {
        self.survival.disk.note_exit(exit, self.host.now);
        self.engine.pane_exited(&mut self.host, pane, exit);
    }
}
