//! Ends what the user has closed, once it can no longer be brought back.

use super::Context;
use super::timers::Timer;

/// Ends what has been closed for long enough, and sets the timer for the next.
pub(super) fn expire(cx: &mut Context) {
    let clock = cx.model.clock;
    cx.model.expire_closed(clock.time);
    match cx.model.closed.iter().map(|closed| closed.expires).min() {
        Some(next) => cx.timers.set(Timer::Closed, clock, next.since(clock.time)),
        None => cx.timers.cancel(Timer::Closed),
    }
}
