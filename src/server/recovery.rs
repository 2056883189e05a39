//! Goes on from where an earlier server stopped, whether it handed over or died.

use std::fs::File;
use std::os::fd::AsFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::Duration;

use nix::sys::signal::Signal;
use serde_json::json;

use super::keeper::{Held, Holdings, Slot};
use super::state::{self, Activity, Blame, Inventory, Remedy};
use super::upgrade::Handover;
use super::{Launch, Server, clock, log, startup};
use crate::grid::Size;
use crate::model::{Exit, Model, Pane, PaneId, Process};
use crate::sys::{self, describe, process};

/// How long a pane has the wrong size, so that its program notices and then draws everything anew.
const NUDGE: Duration = Duration::from_millis(150);

/// What a server starts with, beside its model.
pub struct Inheritance {
    /// The model is from a checkpoint.
    resumed: bool,
    handover: Option<Handover>,
    /// How the last server died.
    crash: Option<ExitStatus>,
    remedy: Remedy,
    notices: Vec<String>,
}

/// Reads the checkpoint, leaving out whatever has been killing the servers before this one.
pub fn read(launch: &mut Launch, memory: &File, blame: &Blame) -> (Model, Inventory, Inheritance) {
    let (crash, now) = (launch.crash.take().map(ExitStatus::from_raw), clock());
    let remedy = blame.judge(crash, now.time.seconds().cast_unsigned());
    let mut heir = Inheritance { resumed: false, handover: None, crash, remedy, notices: Vec::new() };
    let wanted = |pane| {
        blame.note(Activity::Pane(pane));
        ![Remedy::ForgetContents(pane), Remedy::Silence(pane)].contains(&remedy)
    };
    let loaded = match remedy {
        Remedy::ForgetModel => Err("it kept crashing the server".into()),
        _ => state::load(memory, wanted),
    };
    blame.note(Activity::Model);
    match loaded {
        Ok(Some(loaded)) => {
            let damaged =
                loaded.damaged.iter().map(|pane| format!("the contents of pane {pane} could not be read"));
            heir.notices.extend(damaged);
            (heir.resumed, heir.handover) = (true, loaded.handover);
            let mut model = loaded.model;
            (model.clock, model.server.pid) = (now, std::process::id());
            return (model, loaded.saved, heir);
        }
        Ok(None) => {}
        Err(reason) => heir.notices.push(format!("its state was set aside ({reason})")),
    }
    (startup::first_model(launch), Inventory::default(), heir)
}

impl Server {
    pub(super) fn inherit(&mut self, mut heir: Inheritance, mut holdings: Holdings) {
        if !heir.resumed && heir.crash.is_none() && holdings.is_empty() {
            return;
        }
        let ptys = holdings.extract_if(.., |slot, _| slot.kind == Slot::PANE);
        let processes: Vec<_> =
            ptys.filter_map(|(slot, held)| self.adopt_pty(PaneId(slot.id), held)).collect();
        let handed: Vec<_> = holdings.keys().copied().collect();
        match heir.remedy {
            Remedy::ForgetContents(pane) => {
                heir.notices.push(format!("pane {pane} kept crashing it, and was emptied"))
            }
            Remedy::Silence(pane) => {
                self.host.ptys.silence(pane);
                heir.notices
                    .push(format!("the output of pane {pane} keeps crashing it, and is no longer read"));
            }
            Remedy::None | Remedy::ForgetModel => {}
        }

        let upgraded = heir.handover.is_some();
        match heir.handover {
            Some(handover) => self.take_over(handover, holdings, heir.crash),
            None => self.engine.drop_unattached_clients(),
        }
        self.engine.reconcile(&mut self.host, &processes);
        self.begun = heir.resumed || heir.remedy == Remedy::ForgetModel;
        self.begin(None, &[]);

        // Statuses first, since a program that has one is gone too.
        self.reap();
        self.on_keeper();
        let has_ended = |pane: &&Pane| {
            let pid = self.host.ptys.get(pane.id).and_then(|pty| pty.pid);
            pane.is_running() && !pid.is_some_and(process::exists)
        };
        for pane in self
            .engine
            .model
            .panes
            .values()
            .map(Box::as_ref)
            .filter(has_ended)
            .map(|pane| pane.id)
            .collect::<Vec<_>>()
        {
            self.end_pane(pane, Exit::Signal(Signal::SIGHUP as u8));
        }

        if let Some(crash) = heir.crash.filter(|_| !upgraded) {
            log::event("recovered", json!({ "cause": crash.to_string(), "panes": processes.len() }));
            heir.notices.insert(0, format!("the server died and was restarted, after {crash}"));
            self.nudge_programs();
        }
        if !heir.notices.is_empty() {
            self.host.tell(format!("transom: {}", heir.notices.join("; ")));
        }
        // Until here, a death would have brought back the last build. Now the state becomes this one's.
        self.host.keeper.hold(Slot::EXECUTABLE, 0, self.executable.as_fd());
        handed.into_iter().for_each(|slot| self.host.keeper.release(slot));
        self.host.files.refresh_shim();
        // A handover must not be there for a later crash to find.
        if let Err(error) = self.checkpoints.save(&self.engine.model, None::<&Handover>, &self.blame) {
            self.host.tell(format!("can't make a checkpoint: {}", describe(&error)));
        }
    }

    fn adopt_pty(&mut self, pane: PaneId, Held { file, pid, .. }: Held) -> Option<(PaneId, Process)> {
        let (file, tty) = sys::pty::name(file);
        self.host.ptys.insert(pane, file, pid).ok()?;
        self.host.ptys.read_later(pane);
        self.follow_output(pane, 0);
        Some((pane, Process { pid, tty }))
    }

    /// The last moments of output may be lost, so programs are made to redraw. Many that use the whole
    /// screen ignore a SIGWINCH that brings no new size.
    fn nudge_programs(&mut self) {
        for (id, pty) in self.host.ptys.iter() {
            let Some(pane) = self.engine.model.panes.get(&id) else { continue };
            let Size { cols, rows } = pane.terminal.size();
            if pane.terminal.on_alternate_screen() || pane.launch.folder.is_empty() {
                let other = Size::new(if cols > 1 { cols - 1 } else { 2 }, rows);
                self.host.ptys.resize(id, other, self.engine.model.cell_pixels(pane.window));
            } else if let Some(group) = sys::pty::foreground(&pty.stream) {
                process::signal_group(group, Signal::SIGWINCH);
            }
        }
        self.engine.resize_ptys_after(&mut self.host, NUDGE);
    }
}
