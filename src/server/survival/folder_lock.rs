//! Keeps the cleaning of `/tmp` away from the shim and the terminfo entry, which old panes still need.
//!
//! systemd-tmpfiles skips a folder on which there is a `flock`. The keeper holds the lock too, so that it lasts
//! through an upgrade and a crash.

use std::fs::File;
use std::os::fd::AsFd;

use super::keeper::KeeperSlot;
use crate::server::{Server, places};
use crate::sys::files;

impl Server {
    /// Locks the folder if there is one, unless that is done. It is made on first use, and again if it is deleted.
    pub(super) fn lock_runtime_folder(&mut self) {
        let path = places::runtime_folder(&self.host.settings.socket);
        if self.survival.folder_lock.as_ref().is_some_and(|folder| files::names(&path, folder)) {
            return;
        }
        if let Ok(folder) = files::open_folder(&path)
            && File::try_lock_shared(&folder).is_ok()
        {
            self.host.keeper.hold(KeeperSlot::FOLDER_LOCK, 0, folder.as_fd());
            self.survival.folder_lock = Some(folder);
        }
    }
}
