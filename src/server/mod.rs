//! The server: one thread and one loop, in which nothing blocks. It does the I/O for the
//! [`Engine`], which decides everything, and keeps a checkpoint from which another server can go on.

mod agent;
mod clients;
mod connection;
mod foreground;
mod host;
mod keeper;
mod launch;
mod listener;
mod log;
mod output;
pub mod places;
mod ptys;
mod recovery;
mod runtime_files;
mod screen;
mod startup;
pub mod state;
mod stream;
mod survival;
mod tasks;
mod typing;
mod upgrade;

use std::io::{self, ErrorKind};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::rc::Rc;
use std::time::{Duration, Instant, SystemTime};

use mio::event::Event;
use mio::{Events, Poll, Registry};
use signal_hook::consts::{SIGCHLD, SIGINT, SIGTERM, SIGUSR1, SIGUSR2};
use signal_hook_mio::v1_0::Signals;

use connection::Stage;
use host::Machine;
pub use launch::{Launch, run_internal, start, start_in_background};
use listener::Listener;
pub use startup::is_started_by;
use state::{Activity, Blame, Checkpoints, Saver};
use stream::Source;
use tasks::News;

use crate::engine::Engine;
use crate::model::{Clock, Timestamp};
use crate::sys::process;

/// How long clients have to take their last messages when the server ends.
const LAST_CALL: Duration = Duration::from_secs(1);

const SIGNALS: [i32; 5] = [SIGCHLD, SIGTERM, SIGINT, SIGUSR1, SIGUSR2];

struct Server {
    engine: Engine,
    host: Machine,
    poll: Poll,
    registry: Rc<Registry>,
    signals: Signals,
    listener: Listener,
    output: output::Output,
    typing: typing::Typing,
    checkpoints: Checkpoints,
    blame: Blame,
    saver: Saver,
    /// The executable, for a keeper that has to be replaced.
    executable: std::fs::File,
    scratch: Vec<u8>,
    /// The model's revision at the end of the last turn.
    revision: u64,
    /// The guests in the checkpoint.
    saved_guests: std::collections::BTreeMap<u32, bool>,
    /// Whether the config has been read, or is being read.
    begun: bool,
    /// Until then, clients are expected: the first, or those of a server that died.
    expecting: Option<Instant>,
    /// When the server exits, whether or not every client has been told.
    closing: Option<Instant>,
}

fn clock() -> Clock {
    let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Clock { time: Timestamp(since_epoch.as_micros() as i64), instant: Instant::now() }
}

impl Server {
    fn now(&self) -> Instant {
        self.host.now
    }

    fn run(&mut self) -> io::Result<()> {
        let mut events = Events::with_capacity(256);
        loop {
            if self.typing.wait_for_echo(self.now()).is_none() {
                self.finish_turn();
            }
            if self.closing.is_some_and(|end| end <= self.now() || self.host.connections.all.is_empty()) {
                return Ok(());
            }
            let timeout = self.timeout();
            self.blame.note(Activity::Idle);
            match self.poll.poll(&mut events, timeout) {
                Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
                _ => self.blame.note(Activity::Model),
            }
            self.engine.model.clock.advance(clock());
            self.host.now = self.engine.model.clock.instant;
            events.iter().for_each(|event| self.note(event));
            self.work();
        }
    }

    /// Most events are only remembered here, so that the work can be done in the order of its urgency.
    fn note(&mut self, event: &Event) {
        let host = &mut self.host;
        match event.token().into() {
            Source::Connection(id) => host.connections.note_event(id, event),
            Source::Pane(pane) => {
                if event.is_writable() {
                    host.ptys.note_writable(pane);
                }
                if event.is_readable() || event.is_read_closed() {
                    host.ptys.note_readable(pane);
                }
            }
            Source::Task(task) => host.tasks.note_event(task),
            Source::Listener => self.accept(),
            Source::SocketFile => self.listener.check_soon(host.now),
            Source::Signals => self.on_signals(),
            Source::Keeper => self.on_keeper(),
            Source::Saver => self.saver.collect(host),
        }
    }

    /// Keys first, then output.
    fn work(&mut self) {
        self.read_clients();
        // Before a key can start a program that needs the agent.
        self.host.follow_agent(&self.engine.model);
        self.host.ptys.flush();
        self.read_panes();
        self.run_tasks();
        if self.typing.pause(self.now()).is_none() {
            self.tend_panes();
        }
        if self.engine.deadline().is_some_and(|deadline| deadline <= self.now()) {
            self.engine.tick(&mut self.host);
        }
    }

    fn run_tasks(&mut self) {
        self.host.tasks.advance(&mut self.scratch);
        for news in std::mem::take(&mut self.host.tasks.news) {
            match news {
                News::Output(task, bytes) => self.engine.task_output(&mut self.host, task, &bytes),
                News::Ended(task, result) => self.engine.task_ended(&mut self.host, task, result),
            }
        }
    }

    /// Frames first, then whatever nobody is waiting for.
    fn finish_turn(&mut self) {
        self.host.ptys.flush();
        self.resume_answered_panes();
        self.protect_new_panes();
        self.protect_guest_list();
        self.show_notices();
        let mut next = 0;
        while let Some((&id, _)) = self.host.connections.all.range(next..).next() {
            self.contain(id, |server| server.refresh(id));
            self.flush_client(id);
            next = id + 1;
        }
        self.host.ptys.flush();
        if self.closing.is_none() {
            self.protect();
            self.advance_upgrade();
            if self.is_finished() {
                self.close();
            }
        }
    }

    fn flush_client(&mut self, id: u32) {
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        let backlog = connection.stream.unsent.len();
        if !connection.flush() {
            self.disconnect(id);
        } else if let Stage::Serving(client) = connection.peer.stage
            && connection.is_control()
            && connection.stream.unsent.len() < backlog
        {
            self.engine.control_drained(&mut self.host, client);
        }
    }

    /// With nothing going on there is none, and the server sleeps until the next event.
    fn timeout(&self) -> Option<Duration> {
        let (host, now) = (&self.host, self.now());
        if host.ptys.has_ready() || host.tasks.has_work() || !host.connections.ready.is_empty() {
            return Some(Duration::ZERO);
        }
        let chores = [self.output.deadline(now), self.closing.or_else(|| self.next_chore())];
        let chores =
            chores.into_iter().flatten().min().map(|due| due.max(self.typing.pause(now).unwrap_or(due)));
        let clients =
            host.connections.all.values().filter_map(|it| it.deadline(self.engine.model.revision, now));
        // A turn that was left unfinished for an echo is finished without one.
        let deadline = (self.typing.wait_for_echo(now))
            .or_else(|| clients.chain(chores).chain(self.engine.deadline()).min())?;
        Some(deadline.saturating_duration_since(Instant::now()))
    }

    fn on_signals(&mut self) {
        for signal in self.signals.pending().collect::<Vec<_>>() {
            match signal {
                SIGTERM | SIGINT if self.closing.is_none() => self.terminate(),
                SIGUSR1 => self.listener.check_soon(self.now()),
                SIGUSR2 => log::toggle_verbose(),
                _ => {}
            }
        }
        self.reap();
    }

    fn reap(&mut self) {
        while let Some((pid, status)) = process::reap() {
            self.on_process(pid, status);
        }
    }

    fn on_process(&mut self, pid: u32, status: ExitStatus) {
        if !self.on_pane_process(pid, status) && status.stopped_signal().is_none() {
            self.host.tasks.note_exit(pid, output::exit_of(status));
            self.host.upgrade.iter_mut().for_each(|upgrade| upgrade.note_exit(pid, status));
        }
    }

    /// A server that is merely empty waits for commands that are on their way, or whose output is.
    fn is_finished(&mut self) -> bool {
        if self.engine.was_killed() {
            return true;
        }
        if self.expecting.is_some() || !self.engine.is_finished() {
            return false;
        }
        self.accept();
        self.host.connections.all.values().all(|connection| connection.screen.is_some())
    }

    /// The system is going down, or somebody has killed us: the sessions stay saved.
    fn terminate(&mut self) {
        self.saver.finish(&self.engine.model, &mut self.host, state::Ending::Terminated);
        self.engine.stop(&mut self.host);
    }

    fn close(&mut self) {
        let ending = if self.engine.was_killed() { state::Ending::Killed } else { state::Ending::Emptied };
        self.saver.finish(&self.engine.model, &mut self.host, ending);
        self.host.files.remove();
        // The next client must find no server, and start one.
        self.host.keeper.release(keeper::Slot::LISTENER);
        self.listener.close();
        self.host.tasks.advance(&mut self.scratch);
        self.host.tasks.terminate();
        self.host.connections.all.retain(|_, connection| connection.peer.stage == Stage::Closing);
        self.closing = Some(self.now() + LAST_CALL);
    }
}
