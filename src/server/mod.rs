//! The server: one event loop, in which nothing blocks. It does the I/O for the [`Engine`], which decides
//! everything, and keeps a checkpoint from which another server can go on.
//!
//! A turn of the loop waits for events and notes them, does the work that they call for with keys first, and
//! then sends frames and does chores. The [`schedule`] says how much of each fits in a turn.

mod absence;
mod agent;
mod clients;
mod composer;
mod connection;
mod file_tasks;
mod foreground;
mod frames;
mod host;
mod integration;
mod launch;
mod listener;
mod log;
mod output;
pub mod places;
mod ptys;
mod runtime_files;
mod schedule;
mod scopes;
mod screen;
mod startup;
mod stream;
pub mod survival;
mod tasks;
mod turn;
mod workers;

use std::io::{self, ErrorKind};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::rc::Rc;
use std::time::{Duration, Instant, SystemTime};

use mio::event::Event;
use mio::{Events, Poll, Registry};
use signal_hook::consts::{SIGCHLD, SIGINT, SIGTERM, SIGUSR1, SIGUSR2};
use signal_hook_mio::v1_0::Signals;

use absence::AbsentClient;
use connection::ConnectionStage;
pub use frames::{FramesSettings, HEARTBEAT_INTERVAL, Prediction, TerminalReport};
use host::SystemHost;
pub use launch::{ServerSettings, run_internal, start, start_in_background};
use listener::Listener;
pub use screen::cells;
use stream::EventSource;
use survival::keeper::KeeperSlot;
use survival::{Activity, StopCause, Survival};
use tasks::TaskReport;
use turn::Work;

use crate::engine::Engine;
use crate::model::{Clock, Timestamp};
use crate::sys::process;

/// How long clients have to take their last messages when the server ends.
const EXIT_TIMEOUT: Duration = Duration::from_secs(1);

/// The same, when a command in a shell has output waiting for a slow reader.
const SLOW_READER_TIMEOUT: Duration = Duration::from_secs(60);

const SIGNALS: [i32; 5] = [SIGCHLD, SIGTERM, SIGINT, SIGUSR1, SIGUSR2];

struct Server {
    engine: Engine,
    /// What is lent to the engine in each call. The other fields are out of its reach.
    host: SystemHost,
    poll: Poll,
    registry: Rc<Registry>,
    signals: Signals,
    listener: Listener,
    survival: Survival,
    /// Every read goes here first.
    read_buffer: Vec<u8>,
    /// Whether the config has been read, or is being read.
    config_started: bool,
    /// While it waits for its first client, or for those of a server that died, even an empty server stays.
    clients_expected_until: Option<Instant>,
    /// Once the server is ending: when it exits, whether or not every client has been told.
    exit_deadline: Option<Instant>,
    absent: Vec<AbsentClient>,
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
            if self.host.schedule.frames_wait_until(self.now()).is_none() {
                self.finish_turn();
            }
            if self.exit_deadline.is_some_and(|end| end <= self.now() || self.host.connections.all.is_empty())
            {
                return Ok(());
            }
            self.host.turn.end();
            let timeout = self.timeout();
            self.survival.crash_guard.note(Activity::Idle);
            match self.poll.poll(&mut events, timeout) {
                Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
                _ => self.survival.crash_guard.note(Activity::Model),
            }
            let now = clock();
            self.engine.advance_clock(now);
            self.host.now = now.instant;
            self.host.turn.start(now.instant);
            for event in &events {
                self.note_event(event);
            }
            self.work();
        }
    }

    /// Most events are only remembered here, so that the work can be done in the order of its urgency.
    fn note_event(&mut self, event: &Event) {
        let host = &mut self.host;
        match event.token().into() {
            EventSource::Connection(id) => host.connections.note_event(id, event),
            EventSource::Pane(pane) => {
                if event.is_writable() {
                    host.ptys.note_writable(pane);
                }
                if event.is_readable() || event.is_read_closed() {
                    host.schedule.note_readable(pane);
                }
            }
            EventSource::Task(task) => host.tasks.note_event(task),
            EventSource::Listener => self.accept(),
            EventSource::SocketFile => self.listener.check_soon(host.now),
            EventSource::Signals => self.on_signals(),
            EventSource::Keeper => self.read_keeper(),
            EventSource::Workers => {
                host.tasks.collect_results(host.now);
                self.survival.disk.check_writer(host, Duration::ZERO);
            }
        }
    }

    /// Keys first, then output.
    fn work(&mut self) {
        self.host.turn.begin(Work::Clients);
        self.read_clients();
        // Before a key can start a program that needs the agent.
        self.host.follow_agent(&self.engine);
        self.host.ptys.flush(self.host.now);
        self.read_panes();
        self.host.turn.begin(Work::Tasks);
        self.run_tasks();
        if !self.host.schedule.is_paused(self.now()) {
            self.host.turn.begin(Work::Compression);
            self.end_overdue_updates();
            self.compress_history();
        }
        if self.engine.deadline().is_some_and(|deadline| deadline <= self.now()) {
            self.host.turn.begin(Work::Timers);
            self.engine.tick(&mut self.host);
        }
    }

    fn run_tasks(&mut self) {
        self.host.tasks.advance(&mut self.read_buffer);
        for report in std::mem::take(&mut self.host.tasks.reports) {
            match report {
                TaskReport::Output(task, bytes) => self.engine.task_output(&mut self.host, task, &bytes),
                TaskReport::Ended(task, result) => self.engine.task_ended(&mut self.host, task, result),
            }
        }
    }

    /// Answers and frames first, then whatever nobody is waiting for.
    fn finish_turn(&mut self) {
        self.host.ptys.flush(self.host.now);
        self.resume_answered_panes();
        self.host.turn.begin(Work::Checkpoint);
        self.save_before_answers();
        self.host.turn.begin(Work::Frames);
        self.show_notices();
        // A command's answer does not wait for the frames that show what it has done.
        self.update_each_client(Self::follow_model);
        self.update_each_client(Self::refresh);
        self.host.ptys.flush(self.host.now);
        if self.exit_deadline.is_none() {
            self.host.turn.begin(Work::Chores);
            self.do_chores();
            self.host.turn.begin(Work::Upgrade);
            self.advance_upgrade();
            self.host.turn.begin(Work::Chores);
            if self.is_finished() {
                self.close();
            }
        }
    }

    /// Runs `update` for each connection, and sends what comes of it. Connections may go meanwhile.
    fn update_each_client(&mut self, update: fn(&mut Self, u32)) {
        let mut next = 0;
        while let Some((&id, _)) = self.host.connections.all.range(next..).next() {
            self.isolating_panics(id, |server| update(server, id));
            self.flush_client(id);
            next = id + 1;
        }
    }

    /// Shows what the user is to be told, as soon as there is a terminal to show it on.
    fn show_notices(&mut self) {
        let connections = &self.host.connections.all;
        if !self.host.notices.is_empty() && connections.values().any(|connection| connection.is_attached()) {
            let text = std::mem::take(&mut self.host.notices).join("; ");
            self.engine.tell_everyone(&mut self.host, &text);
        }
    }

    fn flush_client(&mut self, id: u32) {
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        let backlog = connection.stream.unsent.len();
        if !connection.flush() {
            self.end_unwritable(id);
        } else if let ConnectionStage::Serving(client) = connection.peer.stage
            && connection.is_control()
            && connection.stream.unsent.len() < backlog
        {
            self.engine.control_drained(&mut self.host, client);
        }
    }

    /// With nothing going on there is none, and the server sleeps until the next event.
    fn timeout(&self) -> Option<Duration> {
        let host = &self.host;
        if host.schedule.has_unread_output() || host.tasks.has_work() || !host.connections.ready.is_empty() {
            return Some(Duration::ZERO);
        }
        let chore = self.exit_deadline.or_else(|| self.next_chore());
        let revision = self.engine.model().revision;
        let clients = host.connections.all.values().filter_map(|client| client.deadline(revision, host.now));
        let urgent = clients.chain(self.engine.deadline()).chain(host.ptys.deadline(host.now)).min();
        let next_turn = host.schedule.next_turn(host.now, chore, urgent)?;
        Some(next_turn.saturating_duration_since(Instant::now()))
    }

    fn on_signals(&mut self) {
        for signal in self.signals.pending().collect::<Vec<_>>() {
            match signal {
                SIGTERM | SIGINT if self.exit_deadline.is_none() => self.terminate(),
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
        if let Some(pane) = self.host.ptys.pane_of(pid) {
            self.on_pane_process(pane, pid, status);
        } else if status.stopped_signal().is_none() {
            self.host.tasks.note_exit(pid, output::exit_of(status));
            if let Some(upgrade) = &mut self.host.upgrade {
                upgrade.note_exit(pid, status);
            }
        }
    }

    /// A server that is merely empty waits for commands that are on their way, or whose output is.
    fn is_finished(&mut self) -> bool {
        if self.engine.was_killed() {
            return true;
        }
        if self.clients_expected_until.is_some() || !self.engine.is_finished() {
            return false;
        }
        self.accept();
        self.host
            .connections
            .all
            .values()
            .all(|connection| connection.is_attached() || connection.peer.awaits_end)
    }

    /// The system is going down, or somebody has killed us: the sessions stay saved.
    fn terminate(&mut self) {
        self.survival.disk.finish(self.engine.model(), &mut self.host, StopCause::Terminated);
        self.engine.stop(&mut self.host);
    }

    fn close(&mut self) {
        let cause = if self.engine.was_killed() { StopCause::Killed } else { StopCause::Emptied };
        self.survival.disk.finish(self.engine.model(), &mut self.host, cause);
        self.host.files.remove();
        // The next client must find no server, and start one.
        self.host.keeper.release(KeeperSlot::LISTENER);
        self.listener.close();
        self.host.tasks.advance(&mut self.read_buffer);
        self.host.tasks.terminate();
        for connection in self.host.connections.all.values_mut().filter(|it| it.peer.awaits_end) {
            connection.release_terminal(connection::exit(0, None), self.host.now);
        }
        self.host.connections.all.retain(|_, connection| connection.peer.stage == ConnectionStage::Closing);
        let has_slow_reader = self.host.connections.all.values().any(|connection| {
            !connection.is_attached() && !connection.is_control() && connection.stream.is_full()
        });
        self.exit_deadline =
            Some(self.now() + if has_slow_reader { SLOW_READER_TIMEOUT } else { EXIT_TIMEOUT });
    }
}
