//! The second half of an upgrade: from the old binary to the new, within one process.
//!
//! The keeper always holds the executable, the listening socket, the checkpoint and the panes' ptys. Then:
//!
//! 1. The old server lends the keeper its other descriptors, those of connections and jobs.
//! 2. It makes a checkpoint with a [`Handover`] in it, which has what a crash would lose.
//! 3. It execs the new binary, and leaves it all those descriptors open.
//! 4. The new server loads the checkpoint.
//! 5. It takes up the connections and jobs, and then makes the model agree with the ptys, as after a crash.
//! 6. It gives the keeper its own executable, saves a checkpoint with no handover, and has the loan closed.
//!
//! If step 1, 2 or 3 fails, the old server takes back the loan and goes on. If the process dies between step 2 and
//! step 6, the keeper starts the old binary, which does steps 4 to 6 and tells the caller of the failure. If the
//! keeper dies, no step needs it, and the new server starts another.
//!
//! Release 0.1.0 neither leaves descriptors open nor takes them, so to or from it they come from the keeper.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::process::ExitStatus;

use nix::sys::signal::Signal;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::keeper::{Bequest, Holdings, KeeperSlot};
use super::upgrade::Transfer;
use crate::engine::{Carried, InputProgress};
use crate::model::{ClientId, Exit, PaneId, TaskId};
use crate::server::absence::AbsentClient;
use crate::server::connection::{ConnectionStage, Peer};
use crate::server::launch::Role;
use crate::server::stream::Stream;
use crate::server::tasks::RunningTask;
use crate::server::{Server, log};
use crate::sys::{executable, process};

/// Unread input of more than this goes beside the [`Handover`], and not in it, where it would take seconds to encode.
const LONG_INPUT: usize = 64 << 10;

/// What is under way, which only an orderly change of servers can keep.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Handover {
    /// It is only for a new binary to check. The server has gone on since, so no other may act on it.
    pub(super) is_sample: bool,
    /// Who asked for the upgrade.
    caller: Option<ClientId>,
    connections: BTreeMap<u32, HandedConnection>,
    absent: Vec<AbsentClient>,
    /// Input that programs have not read yet, unless it is long.
    input: BTreeMap<PaneId, Vec<u8>>,
    /// The panes that are no longer read.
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
    input: HandedInput,
}

/// What a client's input is in the middle of.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct HandedInput {
    is_pasting: bool,
    /// The start of a key, of a reply or of a paste's marker.
    undecoded: Vec<u8>,
    progress: InputProgress,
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

/// The binary to hand over to.
pub(super) struct Successor<'a> {
    pub binary: &'a File,
    /// For the log.
    pub path: &'a str,
    /// Who asked for the upgrade.
    pub caller: Option<ClientId>,
    pub transfer: Transfer,
}

/// The old server's side.
impl Server {
    /// Hands over to this same build, which makes a new event loop. Returns only on failure.
    pub(super) fn hand_over_to_own_build(&mut self) -> io::Error {
        match executable::own_file() {
            Ok(binary) => self.hand_over(Successor {
                binary: &binary,
                path: "itself",
                caller: None,
                transfer: Transfer::Inherited,
            }),
            Err(error) => error,
        }
    }

    /// Steps 1 to 3. Returns only on failure.
    pub(super) fn hand_over(&mut self, next: Successor) -> io::Error {
        // The exec would end that thread in the middle of its write.
        self.survival.disk.join_writer(&mut self.host);
        self.parse_postponed();
        self.run_tasks();
        let lent = self.lend_descriptors();
        let Err(error) = self.save_and_exec(next);
        for slot in lent {
            self.host.keeper.release(slot);
        }
        error
    }

    /// Step 1. Returns the slots that were used.
    fn lend_descriptors(&self) -> Vec<KeeperSlot> {
        let mut files = self.all_files();
        files.retain(|file| file.slot.is_loan());
        for file in &files {
            self.host.keeper.hold(file.slot, 0, file.fd);
        }
        files.iter().map(|file| file.slot).collect()
    }

    fn save_and_exec(&mut self, next: Successor) -> io::Result<Infallible> {
        let Successor { binary, path, caller, transfer } = next;
        if let Err(error) = self.drain_keeper() {
            // A keeper that has died is replaced by the new server.
            let has_died = matches!(error.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset);
            if !has_died || transfer == Transfer::FromKeeper {
                return Err(error);
            }
        }
        let handover = Handover { caller, ..self.gather_handover() };
        self.save_handover(&handover)?;
        let bequest = match transfer {
            Transfer::Inherited => Some(Bequest::new(self.all_files())?),
            Transfer::FromKeeper if self.host.keeper.is_lost() => {
                return Err(io::Error::other("it needs a keeper, and there is none"));
            }
            Transfer::FromKeeper => {
                self.host.keeper.wake();
                None
            }
        };
        log::event("upgrade", json!({ "from": crate::VERSION, "to": path }));
        Err(self.host.settings.exec(binary, Role::Server, self.host.keeper.as_fd(), bequest.as_ref()))
    }

    /// Makes a checkpoint like that of step 2, for the new binary to check.
    pub(super) fn save_for_check(&mut self) -> io::Result<()> {
        let handover = Handover { is_sample: true, ..self.gather_handover() };
        self.save_handover(&handover)
    }

    fn gather_handover(&mut self) -> Handover {
        let mut handover = Handover { engine: self.engine.carry(), ..Handover::default() };
        handover.absent.clone_from(&self.absent);
        for (&id, connection) in &mut self.host.connections.all {
            let restore = connection.hand_over(self.host.now);
            let (peer, unsent) = (connection.peer.clone(), connection.stream.backlog());
            let mut input = HandedInput { is_pasting: connection.is_pasting(), ..HandedInput::default() };
            if let Some(screen) = &connection.screen {
                input.undecoded = screen.outer.undecoded().to_vec();
            }
            if let ConnectionStage::Serving(client) = peer.stage {
                input.progress = self.engine.input_progress(client);
            }
            handover.connections.insert(id, HandedConnection { peer, unsent, restore, input });
        }
        for (pane, pty) in self.host.ptys.iter() {
            if pty.stream.unsent.len() <= LONG_INPUT {
                handover.input.insert(pane, pty.stream.backlog());
            }
            if pty.silenced {
                handover.silenced.push(pane);
            }
            if let Some(pending) = pty.pending_exit {
                handover.ended.push((pane, pending.exit));
            }
        }
        for (id, task) in &self.host.tasks.running {
            let unsent = task.input.as_ref().map(Stream::backlog).unwrap_or_default();
            let RunningTask { pid, exit, is_pipe, cancelled, .. } = *task;
            handover.jobs.insert(id.0, HandedJob { pid, exit, unsent, is_pipe, cancelled });
        }
        handover
    }

    fn save_handover(&mut self, handover: &Handover) -> io::Result<()> {
        for (pane, pty) in self.host.ptys.iter_mut().filter(|(pane, _)| !handover.input.contains_key(pane)) {
            // To check a checkpoint, it is enough to know that there is some.
            let bytes: &[u8] = if handover.is_sample { &[] } else { pty.stream.unsent.make_contiguous() };
            self.survival.checkpoints.add_long_input(pane, bytes)?;
        }
        self.survival.checkpoints.save(self.engine.model(), Some(handover), &self.survival.crash_guard)
    }

    /// Once an upgrade is over, its handover must not be there for a later crash to find.
    pub(super) fn save_without_handover(&mut self) -> io::Result<()> {
        self.survival.checkpoints.save(self.engine.model(), None::<&Handover>, &self.survival.crash_guard)
    }
}

/// The new server's side.
impl Server {
    /// The first part of step 5. `crash` is how the new binary died, if this is the old one again.
    /// Returns what is left for [`resume_input`](Self::resume_input).
    pub(super) fn take_over(
        &mut self,
        handover: Handover,
        mut lent: Holdings,
        crash: Option<ExitStatus>,
    ) -> Vec<(ClientId, HandedInput)> {
        for (pane, bytes) in handover.input.into_iter().chain(self.survival.checkpoints.take_long_input()) {
            self.host.ptys.queue_long_input(pane, bytes);
        }
        for pane in handover.silenced {
            self.host.ptys.silence(pane);
        }
        for (pane, exit) in handover.ended {
            self.host.ptys.note_exit(pane, exit);
        }
        self.absent = handover.absent;
        let inputs = self.take_over_connections(handover.connections, &mut lent);

        for (&id, job) in &handover.jobs {
            if let Some(pid) = job.pid
                && handover.engine.is_format_job(TaskId(id))
            {
                process::signal_group(pid, Signal::SIGTERM);
            }
        }
        let old_ids: Vec<_> = handover.jobs.keys().map(|&id| TaskId(id)).collect();
        let failure = crash.map(|crash| format!("the new binary died ({crash}), so the old one goes on"));
        let jobs = old_ids.clone();
        let new_ids = self.engine.take_over(&mut self.host, handover.engine, jobs, handover.caller, failure);
        for ((old_id, id), job) in old_ids.into_iter().zip(new_ids).zip(handover.jobs.into_values()) {
            let mut stream = |slot| self.host.tasks.stream(id, lent.remove(&slot)?.file).ok();
            let mut input = stream(KeeperSlot::task_input(old_id));
            let output = stream(KeeperSlot::task_output(old_id));
            let HandedJob { pid, exit, unsent, is_pipe, cancelled } = job;
            if let Some(input) = &mut input {
                input.unsent = unsent.into();
            }
            self.host
                .tasks
                .insert(id, RunningTask { input, output, pid, exit, is_pipe, cancelled, path: None });
        }
        inputs
    }

    /// Comes after step 6, so that no command that was queued can run under both binaries.
    pub(super) fn resume_input(&mut self, client: ClientId, input: HandedInput) {
        self.engine.resume_input(&mut self.host, client, input.progress);
        let Some(id) = self.host.connections.id_of(client) else { return };
        if input.is_pasting {
            self.resume_paste(id);
        }
        self.terminal_input(id, &input.undecoded);
    }

    fn take_over_connections(
        &mut self,
        connections: BTreeMap<u32, HandedConnection>,
        lent: &mut Holdings,
    ) -> Vec<(ClientId, HandedInput)> {
        let mut inputs = Vec::new();
        let mut is_client_missing = false;
        for (id, HandedConnection { peer, unsent, restore, input }) in connections {
            if let (ConnectionStage::Serving(client), Some(_)) = (peer.stage, &peer.frames) {
                self.engine.mark_frames_client(client);
            }
            let client = match peer.stage {
                ConnectionStage::Serving(client) => self.engine.model().clients.get(&client),
                _ => None,
            };
            let socket = lent.remove(&KeeperSlot::connection(id));
            match socket.map(|socket| self.host.connections.add(socket.file, peer)) {
                Some(Ok(connection)) => {
                    inputs.extend(client.map(|client| (client.id, input)));
                    connection.stream.unsent = unsent.into();
                    connection.take_over(
                        restore,
                        client.is_some_and(|client| client.is_drawn()),
                        self.host.now,
                    );
                }
                _ => is_client_missing |= client.is_some(),
            }
        }
        // A client whose connection was lost will make a new one, as after a crash.
        if !is_client_missing {
            self.clients_expected_until = None;
        }
        inputs
    }
}
