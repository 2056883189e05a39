//! An attached client's frame, and when it is next composed.

use std::time::Instant;

use super::Server;
use super::schedule::RecomposeLimit;
use crate::frame::Frame;
use crate::model::ClientId;

#[derive(Default)]
pub struct Composer {
    /// Taken out while the engine composes it, and while it is sent.
    frame: Option<Box<Frame>>,
    /// Nothing that it shows has changed since it was composed.
    is_fresh: bool,
    /// When it changes with nothing happening, as the status line's clock does.
    changes_at: Option<Instant>,
    limit: RecomposeLimit,
}

impl Composer {
    /// The user is waiting for the next frame.
    pub fn hurry(&mut self) {
        self.limit.lift();
    }

    /// When a frame is next due, if ever. `has_more` says that there is something to send in any case, and
    /// `allowed` is the earliest that the client takes one. `revision` is the model's.
    pub fn deadline(&self, has_more: bool, allowed: Instant, revision: u64, now: Instant) -> Option<Instant> {
        let wanted = if has_more || !self.is_fresh { now } else { self.changes_at? };
        Some(wanted.max(allowed).max(self.limit.not_before(revision).unwrap_or(now)))
    }
}

impl Server {
    /// Brings a client's frame up to date and gives it to `send`, provided that the client `can_take` one.
    pub(super) fn compose(&mut self, client: ClientId, can_take: bool, send: impl FnOnce(&mut Self, &Frame)) {
        let now = self.now();
        let revision = self.engine.model().revision;
        let Some(connection) = self.host.connections.of_mut(client) else { return };
        let composer = &mut connection.composer;
        // Whatever woke the loop may have changed what is shown, and composing finds out cheaply.
        composer.is_fresh = false;
        let is_paused = composer.limit.not_before(revision).is_some_and(|until| now < until);
        if !can_take || is_paused || connection.stream.is_full() {
            return;
        }
        let mut frame = composer.frame.take().unwrap_or_default();
        let started = Instant::now();
        let changes_at = self.engine.compose(&mut self.host, client, &mut frame);
        let finished = Instant::now();
        send(self, &frame);
        if let Some(connection) = self.host.connections.of_mut(client) {
            let composer = &mut connection.composer;
            composer.limit.note_composed(revision, started, finished);
            composer.frame = Some(frame);
            composer.is_fresh = true;
            composer.changes_at = changes_at;
        }
    }
}
