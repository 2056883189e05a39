//! Tells the start of a shutdown from the user's closing a pane.
//!
//! At a shutdown, programs may get their signal well before the server gets its own, and one after another. Were
//! the sessions saved meanwhile, they would lack those panes. So saving is put off whenever a program ends.

use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::model::Exit;

/// The wait after an ordinary end. Many programs catch their signal, and exit.
const WAIT_AFTER_EXIT: Duration = Duration::from_secs(1);

/// The wait after a program has died of a signal, and after each end that follows within such a wait.
const WAIT_AFTER_SIGNAL: Duration = Duration::from_secs(2);

/// A series of deaths must not put saving off for ever. This is how long systemd gives a unit to stop.
const WAIT_MAX: Duration = Duration::from_secs(90);

#[derive(Clone, Copy)]
pub struct ShutdownWait {
    began: Instant,
    pub until: Instant,
    pub by_signal: bool,
}

impl ShutdownWait {
    /// What the `present` wait becomes when a program ends.
    pub fn after_exit(present: Option<Self>, exit: Exit, now: Instant) -> Self {
        // A shell passes on the signal that ended its child as a status.
        let signals = [Signal::SIGHUP, Signal::SIGTERM, Signal::SIGKILL];
        let by_signal = signals.iter().any(|&signal| exit.code() == Exit::Signal(signal as u8).code());
        let wait = present.unwrap_or(Self { began: now, until: now + WAIT_AFTER_EXIT, by_signal });
        if by_signal || wait.by_signal {
            Self { until: (now + WAIT_AFTER_SIGNAL).min(wait.began + WAIT_MAX), by_signal: true, ..wait }
        } else {
            wait
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How long saving is put off by ends that come 0.7 s apart, in milliseconds from the first.
    fn put_off_by(exits: &[Exit]) -> u128 {
        let start = Instant::now();
        let mut wait = None;
        for (number, &exit) in (0..).zip(exits) {
            wait = Some(ShutdownWait::after_exit(wait, exit, start + Duration::from_millis(700) * number));
        }
        (wait.unwrap().until - start).as_millis()
    }

    #[test]
    fn a_slow_shutdown_is_waited_out_but_not_a_series_of_ordinary_ends() {
        const HUNG_UP: Exit = Exit::Signal(1);
        assert_eq!(put_off_by(&[Exit::SUCCESS; 2]), 1000);
        assert_eq!(put_off_by(&[HUNG_UP; 11]), 9000);
        assert_eq!(put_off_by(&[Exit::SUCCESS, Exit::Status(129), Exit::SUCCESS]), 3400);
        assert_eq!(put_off_by(&[HUNG_UP; 1000]), 90_000);
    }
}
