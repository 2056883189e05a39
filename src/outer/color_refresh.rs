//! Reads the terminal's colours again after they may have changed.
//!
//! A program that is told of a new theme asks for the background at once. So the theme and the colours are
//! held back here while the replies trickle in, and then take effect together.

use std::time::{Duration, Instant};

use super::Appearance;
use crate::input::Reply;

/// How long the replies may take. After that, whatever has come takes effect.
const TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Debug, Default)]
pub struct ColorRefresh {
    /// The colours are to be asked for, once no earlier question is on its way.
    wanted: bool,
    /// When to give up on the replies that are on their way.
    deadline: Option<Instant>,
    /// What has been heard since the refresh was first wanted.
    held: Option<Appearance>,
}

impl ColorRefresh {
    /// A terminal that has not told its background before is not asked again.
    pub fn request(&mut self, current: &Appearance) {
        if current.background.is_some() {
            self.wanted = true;
            self.held.get_or_insert(*current);
        }
    }

    /// Returns whether the caller is to send the queries now.
    pub fn start(&mut self, now: Instant) -> bool {
        let starts = self.wanted && self.deadline.is_none();
        if starts {
            self.wanted = false;
            self.deadline = Some(now + TIMEOUT);
        }
        starts
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Passes a reply on to `current`, at once or when the refresh ends.
    pub fn learn(&mut self, reply: &Reply, current: &mut Appearance) {
        match &mut self.held {
            Some(held) if reply.is_about_colors() => held.learn(reply),
            _ => return current.learn(reply),
        }
        if matches!(reply, Reply::Background(_)) && self.deadline.is_some() {
            self.finish(current);
        }
    }

    pub fn tick(&mut self, now: Instant, current: &mut Appearance) {
        if self.deadline.is_some_and(|deadline| deadline <= now) {
            self.finish(current);
        }
    }

    fn finish(&mut self, current: &mut Appearance) {
        self.deadline = None;
        // After a second change, these replies may be from before it.
        if !self.wanted
            && let Some(held) = self.held.take()
        {
            current.copy_colors(&held);
        }
    }
}
