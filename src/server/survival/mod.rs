//! What keeps sessions alive through an upgrade, a crash and a reboot.
//!
//! | Module | Its job |
//! |---|---|
//! | `keeper` | The server's parent, which holds the descriptors and starts the next server. |
//! | `custody` | Keeping the keeper supplied, and replacing one that has died. |
//! | `checkpoint`, `heap` | The model and the panes' contents, in shared memory that the keeper holds. |
//! | `upgrade`, `handover` | Having another binary check the state, and becoming that binary. |
//! | `recovery`, `crash_guard` | Going on from an earlier server, without whatever kept crashing it. |
//! | `disk`, `shutdown` | The sessions' structure in a file, for after a reboot. |
//! | `orphans` | Noticing the end of programs that are no child of the server's or the keeper's. |
//! | `folder_lock` | Keeping the cleaning of `/tmp` away from the shim. |
//! | `chores` | Keeping all of these up to date as the loop turns. |

mod checkpoint;
mod chores;
mod crash_guard;
mod custody;
mod disk;
mod folder_lock;
mod handover;
mod heap;
pub(super) mod keeper;
#[cfg(test)]
mod names;
mod orphans;
pub(super) mod recovery;
mod shutdown;
pub(super) mod upgrade;

use std::collections::BTreeMap;
use std::fs::File;
use std::time::Instant;

pub(super) use checkpoint::Checkpoints;
pub use checkpoint::load;
pub(super) use crash_guard::{Activity, CrashGuard};
use custody::KeeperReserve;
pub use disk::parse_saved;
pub(super) use disk::{DiskSaver, StopCause};

use crate::model::{Guest, Model};

pub(super) struct Survival {
    pub checkpoints: Checkpoints,
    pub crash_guard: CrashGuard,
    pub disk: DiskSaver,
    /// This server's own, for the keeper to start the next one from.
    executable: File,
    reserve: KeeperReserve,
    /// The runtime folder, once it is locked.
    folder_lock: Option<File>,
    check_orphans_at: Option<Instant>,
    /// The model's revision at the end of the last turn.
    seen_revision: u64,
    /// The [`guest_list`] that was last saved.
    saved_guests: [BTreeMap<u32, Guest>; 2],
}

impl Survival {
    pub fn new(
        model: &Model,
        checkpoints: Checkpoints,
        crash_guard: CrashGuard,
        disk: DiskSaver,
        executable: File,
    ) -> Self {
        Self {
            checkpoints,
            crash_guard,
            disk,
            executable,
            reserve: KeeperReserve::new(),
            folder_lock: None,
            check_orphans_at: None,
            seen_revision: 0,
            saved_guests: guest_list(model),
        }
    }

    /// Something has changed that must be saved.
    pub fn note_change(&mut self, now: Instant) {
        self.checkpoints.note_change(now);
        self.disk.note_change(now);
    }
}

/// The users and the groups that are let in.
fn guest_list(model: &Model) -> [BTreeMap<u32, Guest>; 2] {
    [model.guests.clone(), model.guest_groups.clone()]
}
