//! Moves the running server to another binary: has it check the state, hands the keeper every
//! descriptor, and execs it.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::fd::AsFd;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::connection::{Peer, Stage};
use super::keeper::{Holdings, Slot};
use super::launch::Role;
use super::tasks::Running;
use super::{Server, log, state};
use crate::engine::Carried;
use crate::model::{ClientId, Exit, PaneId, TaskId};
use crate::sys::{describe, files, memory, process, spawn};

/// A build that is run with this, and the checkpoint as its standard input, prints `ACCEPTED` if it
/// can go on from there. Neither ever changes.
pub const CHECK_FLAG: &str = "--check-state";
const ACCEPTED: &str = "transom can take over\n";

const CHECK_TIME: Duration = Duration::from_secs(20);

pub struct Upgrade {
    task: TaskId,
    client: Option<ClientId>,
    path: String,
    binary: File,
    /// The checking process, and the file that it prints to.
    check: Option<(u32, File)>,
    status: Option<ExitStatus>,
    pub deadline: Instant,
}

/// What is under way, which only an orderly change of servers can keep.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Handover {
    /// Who asked for the upgrade.
    caller: Option<ClientId>,
    connections: BTreeMap<u32, HandedConnection>,
    /// Input that programs have not read yet.
    input: BTreeMap<PaneId, Vec<u8>>,
    silenced: Vec<PaneId>,
    /// Programs that have ended, though their panes still have output to parse.
    ended: Vec<(PaneId, Exit)>,
    jobs: BTreeMap<u32, HandedJob>,
    engine: Carried,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct HandedConnection {
    peer: Peer,
    unsent: Vec<u8>,
    /// What would restore its terminal, if it has one that is set up.
    restore: Option<Vec<u8>>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct HandedJob {
    pid: Option<u32>,
    exit: Option<Exit>,
    unsent: Vec<u8>,
    is_pipe: bool,
    cancelled: bool,
}

/// What [`CHECK_FLAG`] runs.
pub fn check() -> Result<u8, String> {
    let memory = File::from(io::stdin().as_fd().try_clone_to_owned().map_err(|error| describe(&error))?);
    let loaded = state::load::<Handover>(&memory, |_| true)?.ok_or("there is no state")?;
    if let Some(pane) = loaded.damaged.first() {
        return Err(format!("transom {} can't read the contents of pane {pane}", crate::VERSION));
    }
    print!("{ACCEPTED}");
    Ok(0)
}

impl Upgrade {
    pub fn new(task: TaskId, client: Option<ClientId>, path: String) -> io::Result<Self> {
        let binary = files::without_waiting().read(true).open(&path);
        let binary = binary.map_err(|error| io::Error::other(refusal(&path, &describe(&error))))?;
        Ok(Self { task, client, path, binary, check: None, status: None, deadline: Instant::now() })
    }

    pub fn note_exit(&mut self, pid: u32, status: ExitStatus) {
        if self.check.as_ref().is_some_and(|(checker, _)| *checker == pid) {
            self.status = Some(status);
        }
    }

    /// Drops the check that is under way, as the checkpoint is about to change under it. The next turn starts another.
    pub fn check_again(&mut self) {
        if let (Some((checker, _)), None) = (self.check.take(), self.status.take()) {
            process::signal_group(checker, Signal::SIGKILL);
        }
    }

    /// Nothing while the check is still running.
    fn verdict(&mut self, now: Instant) -> Option<io::Result<()>> {
        let (pid, output) = self.check.as_mut()?;
        let Some(status) = self.status else {
            return (self.deadline <= now).then(|| {
                process::signal_group(*pid, Signal::SIGKILL);
                Err(io::Error::other("it did not finish checking the state"))
            });
        };
        let mut said = Vec::new();
        let _ = output.rewind().and_then(|()| output.take(300).read_to_end(&mut said));
        if status.success() && said == ACCEPTED.as_bytes() {
            return Some(Ok(()));
        }
        let said = String::from_utf8_lossy(&said);
        let reason = said.lines().next().filter(|_| !status.success());
        Some(Err(io::Error::other(reason.unwrap_or("it is not transom").to_owned())))
    }
}

fn refusal(path: &str, reason: &str) -> String {
    format!("can't upgrade to {path}: {reason}")
}

impl Server {
    pub(super) fn advance_upgrade(&mut self) {
        let Some(mut upgrade) = self.host.upgrade.take() else { return };
        let progress = match upgrade.verdict(self.now()) {
            Some(verdict) => verdict.and_then(|()| Err(self.hand_over(&upgrade))),
            None if upgrade.check.is_some() => Ok(()),
            None => self.start_check(&mut upgrade),
        };
        match progress {
            Ok(()) => self.host.upgrade = Some(upgrade),
            Err(error) => {
                // The checkpoint has a handover in it, which a crash must not find.
                let _ = self.checkpoints.save(&self.engine.model, None::<&Handover>, &self.blame);
                let failure = Err(refusal(&upgrade.path, &describe(&error)));
                self.engine.task_ended(&mut self.host, upgrade.task, failure);
            }
        }
    }

    fn start_check(&mut self, upgrade: &mut Upgrade) -> io::Result<()> {
        self.save_handover(upgrade)?;
        let output = memory::anonymous_file()?;
        let environment: Vec<_> =
            self.engine.model.environment.exported().map(|(a, b)| (a.into(), b.into())).collect();
        let checker = spawn::Program {
            file: &upgrade.path,
            arguments: &["transom".into(), CHECK_FLAG.into()],
            environment: &environment,
            folder: "/".as_ref(),
            stdio: [self.checkpoints.memory().as_fd(), output.as_fd(), output.as_fd()],
            on_terminal: false,
            open_files: self.host.launch.open_files,
        };
        upgrade.check = Some((checker.spawn()?, output));
        upgrade.deadline = self.now() + CHECK_TIME;
        Ok(())
    }

    fn save_handover(&mut self, upgrade: &Upgrade) -> io::Result<()> {
        self.parse_postponed();
        self.run_tasks();
        let engine = self.engine.carry();
        let host = &mut self.host;
        let connections = host.connections.all.iter_mut().map(|(&id, connection)| {
            let restore = connection.hand_over(host.now);
            (
                id,
                HandedConnection {
                    peer: connection.peer.clone(),
                    unsent: connection.stream.backlog(),
                    restore,
                },
            )
        });
        let jobs = host.tasks.running.iter().map(|(id, task)| {
            let unsent = task.input.as_ref().map(|input| input.backlog()).unwrap_or_default();
            let &Running { pid, exit, is_pipe, cancelled, .. } = task;
            (id.0, HandedJob { pid, exit, unsent, is_pipe, cancelled })
        });
        let handover = Handover {
            caller: upgrade.client,
            connections: connections.collect(),
            input: host.ptys.iter().map(|(pane, pty)| (pane, pty.stream.backlog())).collect(),
            silenced: host.ptys.iter().filter(|(_, pty)| pty.silenced).map(|(pane, _)| pane).collect(),
            ended: host.ptys.iter().filter_map(|(pane, pty)| Some((pane, pty.ending?.exit))).collect(),
            jobs: jobs.collect(),
            engine,
        };
        self.checkpoints.save(&self.engine.model, Some(&handover), &self.blame)
    }

    /// Returns only on failure, with everything as it was.
    fn hand_over(&mut self, upgrade: &Upgrade) -> io::Error {
        self.saver.collect(&mut self.host);
        let mut held = Vec::new();
        let mut attempt = || -> io::Result<std::convert::Infallible> {
            self.save_handover(upgrade)?;
            let host = &mut self.host;
            let clients = host.connections.all.iter().map(|(&id, it)| (Slot::CLIENT, id, Some(&it.stream)));
            let jobs = host.tasks.running.iter().flat_map(|(id, task)| {
                [
                    (Slot::TASK_INPUT, id.0, task.input.as_ref()),
                    (Slot::TASK_OUTPUT, id.0, task.output.as_ref()),
                ]
            });
            for (slot, stream) in
                clients.chain(jobs).filter_map(|(kind, id, it)| Some((Slot { kind, id }, it?)))
            {
                held.push(slot);
                host.keeper.hold(slot, 0, stream.as_fd());
                host.keeper.drain()?;
            }
            host.keeper.drain()?;
            log::event("upgrade", json!({ "from": crate::VERSION, "to": upgrade.path }));
            Err(host.launch.exec(&upgrade.binary, Role::Server, host.keeper.as_fd()))
        };
        let Err(error) = attempt();
        held.into_iter().for_each(|slot| self.host.keeper.release(slot));
        error
    }

    /// `crash` is how the new binary died, if this is the old one again.
    pub(super) fn take_over(
        &mut self,
        handover: Handover,
        mut holdings: Holdings,
        crash: Option<ExitStatus>,
    ) {
        let Self { engine, host, .. } = self;
        let mut take = |kind, id| holdings.remove(&Slot { kind, id }).map(|held| held.file);
        handover.input.iter().for_each(|(&pane, bytes)| host.ptys.write(pane, bytes));
        handover.silenced.into_iter().for_each(|pane| host.ptys.silence(pane));
        handover.ended.into_iter().for_each(|(pane, exit)| host.ptys.bury(pane, exit));

        let mut complete = true;
        for (id, HandedConnection { peer, unsent, restore }) in handover.connections {
            let client = if let Stage::Serving(client) = peer.stage {
                engine.model.clients.get(&client)
            } else {
                None
            };
            let Some(Ok(connection)) =
                take(Slot::CLIENT, id).map(|socket| host.connections.add(socket, peer))
            else {
                complete &= client.is_none();
                continue;
            };
            connection.stream.unsent = unsent.into();
            connection.take_over(restore, client.is_some_and(|client| client.is_drawn()), host.now);
        }
        self.expecting.take_if(|_| complete);

        let jobs = handover.jobs.keys().map(|&id| TaskId(id)).collect();
        let failure = crash.map(|crash| format!("the new binary died ({crash}), so the old one goes on"));
        let renamed = engine.take_over(host, handover.engine, jobs, handover.caller, failure);
        for ((old, job), id) in handover.jobs.into_iter().zip(renamed) {
            let mut stream = |kind| host.tasks.stream(id, take(kind, old)?).ok();
            let (mut input, output) = (stream(Slot::TASK_INPUT), stream(Slot::TASK_OUTPUT));
            input.iter_mut().for_each(|input| input.unsent.extend(&job.unsent));
            let HandedJob { pid, exit, is_pipe, cancelled, .. } = job;
            host.tasks.insert(id, Running { input, output, pid, exit, is_pipe, cancelled, path: None });
        }
    }
}
