//! Goes on from where an earlier server stopped, whether it handed over or died.

use std::fs::File;
use std::os::fd::AsFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::Duration;

use nix::sys::signal::Signal;
use serde_json::json;

use super::checkpoint::{self, Inventory};
use super::crash_guard::{Activity, CrashGuard, Remedy};
use super::handover::Handover;
use super::keeper::{HeldFile, Holdings, KeeperSlot};
use crate::grid::Size;
use crate::model::{Exit, Model, PaneId, Process};
use crate::server::{Server, ServerSettings, clock, log};
use crate::sys::{self, process};

/// How long a pane has the wrong size, so that its program notices and then draws everything anew.
const WRONG_SIZE_TIME: Duration = Duration::from_millis(150);

/// What a server finds in the shared memory when it starts. A first server finds nothing.
pub struct EarlierState {
    pub model: Option<Model>,
    /// Where the checkpoint's records are, so that the next one can keep them.
    pub inventory: Inventory,
    pub recovery: Recovery,
}

/// What is left to do for that state once the server has been put together.
pub struct Recovery {
    has_model: bool,
    handover: Option<Handover>,
    /// How the last server died.
    crash: Option<ExitStatus>,
    remedy: Remedy,
    /// What the user must be told has been lost.
    losses: Vec<String>,
}

/// Reads the checkpoint, leaving out whatever has been killing the servers before this one.
pub fn read(settings: &mut ServerSettings, memory: &File, guard: &CrashGuard) -> EarlierState {
    let crash = settings.crash.take().map(ExitStatus::from_raw);
    let now = clock().time.seconds().cast_unsigned();
    let remedy = guard.choose_remedy(crash, now, sys::memory::out_of_memory_kills());
    let is_wanted = |pane| {
        guard.note(Activity::Pane(pane));
        ![Remedy::ForgetContents(pane), Remedy::Silence(pane)].contains(&remedy)
    };
    let loaded = match remedy {
        Remedy::ForgetModel => Err("it kept crashing the server".into()),
        _ => checkpoint::load::<Handover>(memory, is_wanted),
    };
    guard.note(Activity::Model);

    let mut recovery = Recovery { has_model: false, handover: None, crash, remedy, losses: Vec::new() };
    match loaded {
        Ok(Some(loaded)) => {
            recovery.has_model = true;
            recovery.handover = loaded.handover.filter(|handover| !handover.is_sample);
            for pane in loaded.damaged {
                recovery.losses.push(format!("the contents of pane {pane} could not be read"));
            }
            return EarlierState { model: Some(loaded.model), inventory: loaded.inventory, recovery };
        }
        Ok(None) => {}
        Err(reason) => recovery.losses.push(format!("its state was set aside ({reason})")),
    }
    EarlierState { model: None, inventory: Inventory::default(), recovery }
}

impl Server {
    /// `holdings` has the panes' ptys, and after an upgrade what was lent to the keeper for it.
    pub(in crate::server) fn recover(&mut self, recovery: Recovery, mut holdings: Holdings) {
        let Recovery { has_model, handover, crash, remedy, losses: mut notices } = recovery;
        let is_first_server = !has_model && crash.is_none() && holdings.is_empty();
        if is_first_server {
            return;
        }
        let ptys = holdings.extract_if(.., |slot, _| slot.is_pane());
        let programs: Vec<_> =
            ptys.filter_map(|(slot, held)| self.adopt_pty(PaneId(slot.id), held)).collect();
        let lent: Vec<_> = holdings.keys().copied().filter(|slot| slot.is_loan()).collect();
        // The last server's lock stays until this one has its own.
        let _folder_lock = holdings.remove(&KeeperSlot::FOLDER_LOCK);
        match remedy {
            Remedy::ForgetContents(pane) => {
                notices.push(format!("pane {pane} kept crashing it, and was emptied"))
            }
            Remedy::Silence(pane) => {
                self.host.ptys.silence(pane);
                notices.push(format!("the output of pane {pane} keeps crashing it, and is no longer read"));
            }
            Remedy::None | Remedy::ForgetModel => {}
        }

        let is_upgrade = handover.is_some();
        let mut inputs = Vec::new();
        match handover {
            Some(handover) => inputs = self.take_over(handover, holdings, crash),
            None => self.engine.drop_unattached_clients(),
        }
        self.engine.reconcile(&mut self.host, &programs);
        // A model that kept crashing the server may have come from the config.
        self.config_started = has_model || remedy == Remedy::ForgetModel;
        self.start_config(None, &[]);
        self.end_panes_without_programs();
        self.check_orphans();

        if !is_upgrade && let Some(crash) = crash {
            log::event("recovered", json!({ "cause": crash.to_string(), "panes": programs.len() }));
            notices.insert(0, format!("the server died and was restarted, after {crash}"));
            self.make_programs_redraw();
        }
        if !notices.is_empty() {
            self.host.add_notice(format!("transom: {}", notices.join("; ")));
        }
        self.commit_to_this_build(lent);
        for (client, input) in inputs {
            self.resume_input(client, input);
        }
    }

    fn adopt_pty(&mut self, pane: PaneId, HeldFile { file, pid, .. }: HeldFile) -> Option<(PaneId, Process)> {
        let (file, tty) = sys::pty::name(file);
        self.host.ptys.insert(pane, file, pid).ok()?;
        self.host.scopes.add_pane(pane);
        self.host.schedule.read_later(pane);
        self.note_output(pane, 0);
        Some((pane, Process { pid, tty }))
    }

    /// Sees to the programs that have ended while there was no server.
    fn end_panes_without_programs(&mut self) {
        // Those whose statuses are known come first. The rest are taken to have been hung up on.
        self.reap();
        self.read_keeper();
        let has_program =
            |pane| self.host.ptys.get(pane).and_then(|pty| pty.pid).is_some_and(process::exists);
        let running = self.engine.model().panes.values().filter(|pane| pane.is_running()).map(|pane| pane.id);
        let ended: Vec<_> = running.filter(|&pane| !has_program(pane)).collect();
        for pane in ended {
            self.end_pane(pane, Exit::Signal(Signal::SIGHUP as u8));
        }
    }

    /// The last moments of output may be lost, so programs are made to redraw. Many that use the whole
    /// screen ignore a SIGWINCH that brings no new size.
    fn make_programs_redraw(&mut self) {
        for (id, pty) in self.host.ptys.iter() {
            let Some(pane) = self.engine.model().panes.get(&id) else { continue };
            // Nothing is known of a program that was in no checkpoint, not even its folder.
            let may_be_full_screen = pane.terminal.on_alternate_screen() || pane.launch.folder.is_empty();
            if may_be_full_screen {
                let Size { cols, rows } = pane.terminal.size();
                let wrong_size = Size::new(if cols > 1 { cols - 1 } else { 2 }, rows);
                self.host.ptys.resize(id, wrong_size, self.engine.model().cell_pixels(pane.window));
            } else if let Some(group) = sys::pty::foreground(&pty.stream) {
                process::signal_group(group, Signal::SIGWINCH);
            }
        }
        self.engine.resize_ptys_after(&mut self.host, WRONG_SIZE_TIME);
    }

    /// Until now, a death would have brought back the last build. This is step 6 of a handover.
    fn commit_to_this_build(&mut self, lent: Vec<KeeperSlot>) {
        self.host.keeper.hold(KeeperSlot::EXECUTABLE, 0, self.survival.executable.as_fd());
        let result = self.save_without_handover();
        self.report_checkpoint(result);
        for slot in lent {
            self.host.keeper.release(slot);
        }
        self.host.files.refresh_shim();
        self.lock_runtime_folder();
    }
}
