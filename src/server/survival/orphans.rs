//! Notices the end of programs whose end nobody will report.
//!
//! A crash leaves the panes' programs to the keeper. Where that cannot adopt orphans, or once it has been killed too,
//! they are children of the system's. Then the only way to know is to look.

use std::time::Duration;

use nix::sys::signal::Signal;

use crate::model::Exit;
use crate::server::Server;
use crate::sys::{inspect, process};

const CHECK_INTERVAL: Duration = Duration::from_millis(250);

impl Server {
    /// Ends the panes of those that have ended, and sets the time of the next look if any are left.
    pub(super) fn check_orphans(&mut self) {
        let keeper = std::os::unix::process::parent_id();
        let has_keeper = process::CAN_ADOPT_ORPHANS && !self.host.keeper.is_lost();
        let mut ended = Vec::new();
        self.survival.check_orphans_at = None;
        for (pane, pty) in self.host.ptys.iter() {
            let Some(pid) = pty.pid else { continue };
            if process::is_child(pid) || (has_keeper && inspect::parent(pid) == Some(keeper)) {
                continue;
            }
            if !process::exists(pid) || inspect::is_zombie(pid) {
                ended.push((pane, pid));
            } else {
                self.survival.check_orphans_at = Some(self.host.now + CHECK_INTERVAL);
            }
        }
        // The keeper may have collected one just now, and then its status is on the way.
        self.read_keeper();
        for (pane, pid) in ended {
            if self.host.ptys.pane_of(pid) == Some(pane) {
                self.end_pane(pane, Exit::Signal(Signal::SIGHUP as u8));
            }
        }
    }
}
