//! Everything that the server decides, as calls without I/O: one for each thing that can happen.

mod alerts;
mod dialogs;
mod focus;
mod format_jobs;
mod hooks;
mod interface;
mod keys;
mod lists;
mod mouse;
mod naming;
mod notify;
mod output;
mod popups;
mod queue;
mod settle;
mod tasks;
mod timers;
mod watch;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

pub(super) use queue::Batch;
pub use tasks::{Answer, Wait};
pub(super) use timers::Timer;
pub use watch::{Condition, Seen};

use super::context::Step;
use super::control::Control;
use super::{Context, Host, Origin, Outcome, family};
use crate::grid::Size;
use crate::input::{InputEvent, InputModes};
use crate::model::options::opt;
use crate::model::variables::FormatJobs;
use crate::model::{self, Client, ClientId, Exit, Farewell, Happened, Model, PaneId, TaskId, TerminalFacts};
use crate::script;
use crate::ui::Ui;

/// The server sets `model.clock` before it calls in. Each call runs whatever it makes runnable.
#[derive(Default)]
pub struct Engine {
    pub model: Model,
    pub ui: Ui,
    runtime: Runtime,
}

/// What is under way. None of it is saved.
#[derive(Default)]
pub(super) struct Runtime {
    queues: queue::Queues,
    tasks: tasks::Tasks,
    pub timers: timers::Timers,
    /// Where each paste that is under way is going, with the modes at its start.
    pastes: BTreeMap<ClientId, Vec<(PaneId, InputModes)>>,
    drags: mouse::Drags,
    watches: watch::Watches,
    allowances: notify::Allowances,
    /// The panes that have been told that they have the focus.
    focused: BTreeSet<PaneId>,
    pub controls: BTreeMap<ClientId, Control>,
    pub pipes: BTreeMap<PaneId, family::send::Pipe>,
    pub channels: family::server::Channels,
    pub rebuilt: family::restore::Rebuilt,
    pub format_jobs: FormatJobs,
    /// The start-up config has not finished.
    pub loading: bool,
    /// While it loads, the client that started the server, whose commands wait for it.
    pub first_client: Option<ClientId>,
    /// Lines that had nobody to go to, for the next client that attaches.
    pub notices: Vec<String>,
    /// Likewise, one that only needs a moment on the status line.
    pub greeting: Option<String>,
    /// Events that control clients have yet to hear of, and how many blocks they have been sent.
    pub unnotified: Vec<model::Event>,
    pub control_blocks: u64,
    /// Sizes, focus and frames may be out of date.
    stale: bool,
    /// `kill-server` has run.
    pub stopping: bool,
}

impl Engine {
    pub fn new(model: Model) -> Self {
        Self { model, ..Self::default() }
    }

    /// Does something with no command behind it, and then all that follows from it.
    pub fn act<T>(&mut self, host: &mut dyn Host, action: impl FnOnce(&mut Context) -> T) -> T {
        let Self { model, ui, runtime } = self;
        let mut cx = Context { model, ui, host, runtime, origin: Origin::default(), step: Step::default() };
        let result = action(&mut cx);
        cx.run_queues();
        result
    }

    /// Runs the start-up config, which `load` queues. The commands of `first_client` wait for its end.
    pub fn configure(
        &mut self,
        host: &mut dyn Host,
        first_client: Option<ClientId>,
        load: impl FnOnce(&mut Context) -> Outcome + 'static,
    ) {
        (self.runtime.loading, self.runtime.first_client) = (true, first_client);
        self.act(host, |cx| {
            cx.enqueue(None, Batch::action(Origin::default(), load));
            let finish = |cx: &mut Context| {
                (cx.runtime.loading, cx.runtime.first_client) = (false, None);
                Ok(())
            };
            cx.enqueue(None, Batch::action(Origin::default(), finish));
        });
    }

    pub fn connect(&mut self, mut client: Client) -> ClientId {
        client.flags.read_only |= self.model.guests.get(&client.uid).is_some_and(|guest| guest.read_only);
        self.model.add_client(client)
    }

    /// Runs a client's command line. Unless that attaches it, it is then sent away.
    pub fn command(&mut self, host: &mut dyn Host, client: ClientId, words: Vec<String>) {
        let origin = Origin { client: Some(client), ..Origin::default() };
        let parse = move |cx: &mut Context| {
            let script = match words.as_slice() {
                [] => script::parse_text(
                    &script::Text::own(cx.model.options.get(opt::DEFAULT_CLIENT_COMMAND)),
                    None,
                    &cx.language(),
                )?,
                words => script::parse_words(words, &cx.language())?,
            };
            cx.run_next(script);
            Ok(())
        };
        self.with_client(host, client, |cx| cx.enqueue(Some(client), Batch::action(origin, parse)));
    }

    /// The connection is lost.
    pub fn disconnect(&mut self, host: &mut dyn Host, client: ClientId) {
        self.with_client(host, client, |cx| cx.model.dismiss(client, Farewell::Done));
    }

    /// A key, a mouse event, a paste or a change of focus on a client's terminal.
    pub fn input(&mut self, host: &mut dyn Host, client: ClientId, event: InputEvent) {
        self.with_client(host, client, |cx| cx.on_input(client, event));
    }

    /// Bytes from a control client's standard input. None at all is its end.
    pub fn control_input(&mut self, host: &mut dyn Host, client: ClientId, bytes: &[u8]) {
        self.with_client(host, client, |cx| cx.on_control_input(client, bytes));
    }

    /// A control client has taken some of its output, so it may be sent more.
    pub fn control_drained(&mut self, host: &mut dyn Host, client: ClientId) {
        self.with_client(host, client, |cx| cx.flush_control(client));
    }

    pub fn resize_client(&mut self, host: &mut dyn Host, client: ClientId, size: Size) {
        self.with_client(host, client, |cx| {
            if cx.model[client].size.replace(size) != Some(size) && cx.model[client].session.is_some() {
                cx.make_latest(client);
                cx.fit_popup(client);
                cx.model.announce(Happened::ClientResized, client);
            }
        });
    }

    /// More is known of a client's terminal.
    pub fn describe_terminal(&mut self, host: &mut dyn Host, client: ClientId, facts: TerminalFacts) {
        self.with_client(host, client, |cx| cx.on_terminal_facts(client, facts));
    }

    /// A client is back from being suspended or locked.
    pub fn resume_client(&mut self, host: &mut dyn Host, client: ClientId) {
        self.with_client(host, client, |cx| {
            cx.model[client].suspended = false;
            cx.note_activity(client);
            cx.changed();
        });
    }

    /// Acts only if the client has not been sent away in the meantime.
    fn with_client(&mut self, host: &mut dyn Host, client: ClientId, action: impl FnOnce(&mut Context)) {
        if self.model.clients.contains_key(&client) {
            self.act(host, action);
        }
    }

    pub fn pane_output(&mut self, host: &mut dyn Host, pane: PaneId, bytes: &[u8]) {
        self.act(host, |cx| cx.on_output(pane, bytes));
    }

    /// The pane's program has ended, and all of its output has been passed on.
    pub fn pane_exited(&mut self, host: &mut dyn Host, pane: PaneId, exit: Exit) {
        self.act(host, |cx| cx.on_exit(pane, exit));
    }

    pub fn task_output(&mut self, host: &mut dyn Host, task: TaskId, bytes: &[u8]) {
        self.act(host, |cx| cx.on_task_output(task, bytes));
    }

    /// A file that was read or written ends with [`Exit::SUCCESS`], or with the error and its path.
    pub fn task_ended(&mut self, host: &mut dyn Host, task: TaskId, result: Result<Exit, String>) {
        self.act(host, |cx| cx.finish(task, result));
    }

    /// When [`tick`](Self::tick) is next due, if ever.
    pub fn deadline(&self) -> Option<Instant> {
        let at_once = self.runtime.format_jobs.has_requests().then_some(self.model.clock.instant);
        [at_once, self.runtime.timers.next(), self.ui.deadline()].into_iter().flatten().min()
    }

    pub fn tick(&mut self, host: &mut dyn Host) {
        self.act(host, |cx| cx.on_time());
    }

    /// Whether `kill-server` has run. The sessions are gone, and the clients have been sent away.
    pub fn was_killed(&self) -> bool {
        self.runtime.stopping
    }

    /// Whether the server has nothing more to live for.
    pub fn is_finished(&self) -> bool {
        let options = self.model.global_options();
        let unwanted = options.get(opt::EXIT_UNATTACHED) || self.model.sessions.is_empty();
        let idle = self.model.clients.is_empty() && !self.runtime.loading;
        self.was_killed() || (idle && unwanted && options.get(opt::EXIT_EMPTY))
    }
}
