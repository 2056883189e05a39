//! What the server tells the engine: a call for each thing that can happen, which runs all that follows from it.

use std::time::Instant;

use super::queue::{self, Batch};
use super::timers::Timer;
use super::{
    Context, Engine, Host, Origin, activity, alerts, attention, config, control, copy_refresh, dialogs,
    expiry, focus, format_jobs, input, key_tables, message, modes, monitors, mouse, naming, notify, output,
    respond, run, scripting, services, tasks, watch,
};
use crate::emulator::TerminalAnswer;
use crate::frame::Frame;
use crate::grid::Size;
use crate::input::{InputEvent, KeyEvent};
use crate::model::options::opt;
use crate::model::variables::World;
use crate::model::{
    Access, Client, ClientId, Event, Exit, Farewell, Model, PaneId, SizeChange, TaskId, TerminalFacts,
};
use crate::script::{self, Text};
use crate::ui::PaneModes;

impl Engine {
    /// Does something with no command behind it, and then all that follows from it.
    pub(super) fn act<T>(&mut self, host: &mut dyn Host, action: impl FnOnce(&mut Context) -> T) -> T {
        let mut cx = self.lend(host);
        let result = action(&mut cx);
        run::run_queues(&mut cx);
        // Nobody watches the events of a server that only stays for its watchers.
        if is_spent(cx.model, cx.server.startup.is_loading) && scripting::end_lone_watchers(&mut cx) {
            run::run_queues(&mut cx);
        }
        result
    }

    #[cfg(test)]
    pub fn act_in_test<T>(&mut self, host: &mut dyn Host, action: impl FnOnce(&mut Context) -> T) -> T {
        self.act(host, action)
    }

    /// Acts only if the client has not been sent away in the meantime.
    pub(super) fn with_client(
        &mut self,
        host: &mut dyn Host,
        client: ClientId,
        action: impl FnOnce(&mut Context),
    ) {
        if self.model.clients.contains_key(&client) {
            self.act(host, action);
        }
    }

    /// Runs the start-up config: the `files` of `-f`, or else the usual ones. The commands of `first_client`
    /// wait for its end.
    pub fn configure(&mut self, host: &mut dyn Host, first_client: Option<ClientId>, files: Vec<String>) {
        self.act(host, |cx| config::queue_startup(cx, first_client, files));
    }

    pub fn connect(&mut self, mut client: Client) -> ClientId {
        client.flags.read_only |= self.model.access(client.uid, client.gid) == Access::ReadOnly;
        self.model.add_client(client)
    }

    /// Runs a client's command line. Unless that attaches it, it is then sent away.
    pub fn command(&mut self, host: &mut dyn Host, client: ClientId, words: Vec<String>) {
        let parse = move |cx: &mut Context| {
            let script = if words.is_empty() {
                let usual = Text::own(cx.model.options.get(opt::DEFAULT_CLIENT_COMMAND));
                script::parse_text(&usual, None, &cx.language())?
            } else {
                script::parse_words(&words, &cx.language())?
            };
            queue::run_next(cx, script);
            Ok(())
        };
        self.with_client(host, client, |cx| queue::enqueue(cx, Batch::action(Origin::of(client), parse)));
    }

    /// `-c`: once the config has had its say on `default-shell`, the client becomes that shell.
    pub fn shell_command(&mut self, host: &mut dyn Host, client: ClientId, command: String) {
        let exec = move |cx: &mut Context| {
            let shell = cx.model.global_options().get(opt::DEFAULT_SHELL).to_owned();
            cx.model.dismiss(client, Farewell::Exec { shell, command });
            Ok(())
        };
        self.with_client(host, client, |cx| queue::enqueue(cx, Batch::action(Origin::of(client), exec)));
    }

    /// The connection is lost.
    pub fn disconnect(&mut self, host: &mut dyn Host, client: ClientId) {
        self.with_client(host, client, |cx| cx.model.dismiss(client, Farewell::Done));
    }

    /// A key, a mouse event, a paste or a change of focus on a client's terminal.
    pub fn input(&mut self, host: &mut dyn Host, client: ClientId, event: InputEvent) {
        self.with_client(host, client, |cx| input::take(cx, client, event));
    }

    /// A key that came so fast that it must be part of a paste.
    pub fn pasted_key(&mut self, host: &mut dyn Host, client: ClientId, key: KeyEvent) {
        self.with_client(host, client, |cx| input::take_pasted_key(cx, client, key));
    }

    /// Bytes from a control client's standard input. None at all is its end.
    pub fn control_input(&mut self, host: &mut dyn Host, client: ClientId, bytes: &[u8]) {
        self.with_client(host, client, |cx| control::take_input(cx, client, bytes));
    }

    /// A control client has taken some of its output, so it may be sent more.
    pub fn control_drained(&mut self, host: &mut dyn Host, client: ClientId) {
        self.with_client(host, client, |cx| control::flush(cx, client));
    }

    /// Whatever read a client's standard output has gone, as `head` does.
    pub fn output_closed(&mut self, host: &mut dyn Host, client: ClientId) {
        self.with_client(host, client, |cx| scripting::see_output_closed(cx, client));
    }

    pub fn resize_client(&mut self, host: &mut dyn Host, client: ClientId, size: Size) {
        self.with_client(host, client, |cx| {
            let old_size = cx.model[client].size.replace(size);
            if old_size != Some(size) && cx.model[client].session.is_some() {
                focus::make_latest(cx, client);
                dialogs::fit_popup(cx, client);
                cx.model
                    .announce(Event::ClientResized(SizeChange::new(old_size.unwrap_or(size), size)), client);
            }
        });
    }

    /// More is known of a client's terminal.
    pub fn describe_terminal(&mut self, host: &mut dyn Host, client: ClientId, facts: TerminalFacts) {
        self.with_client(host, client, |cx| focus::set_terminal_facts(cx, client, facts));
    }

    /// A client has given its terminal back, and stopped.
    pub fn suspend_client(&mut self, host: &mut dyn Host, client: ClientId) {
        self.with_client(host, client, |cx| {
            cx.model[client].suspended = true;
            cx.changed();
        });
    }

    /// A client is back from being suspended or locked.
    pub fn resume_client(&mut self, host: &mut dyn Host, client: ClientId) {
        self.with_client(host, client, |cx| {
            cx.model[client].suspended = false;
            focus::note_activity(cx, client);
            cx.changed();
        });
    }

    pub fn pane_output(&mut self, host: &mut dyn Host, pane: PaneId, bytes: &[u8]) {
        self.act(host, |cx| output::take(cx, pane, bytes));
    }

    /// The pane's program has ended, and all of its output has been passed on.
    pub fn pane_exited(&mut self, host: &mut dyn Host, pane: PaneId, exit: Exit) {
        self.act(host, |cx| output::end(cx, pane, exit));
    }

    pub fn task_output(&mut self, host: &mut dyn Host, task: TaskId, bytes: &[u8]) {
        self.act(host, |cx| tasks::add_output(cx, task, bytes));
    }

    /// A file that was read or written ends with [`Exit::SUCCESS`], or with the error and its path.
    pub fn task_ended(&mut self, host: &mut dyn Host, task: TaskId, result: Result<Exit, String>) {
        self.act(host, |cx| cx.tasks.end(task, result));
    }

    /// Shows news of the server itself on every terminal.
    pub fn tell_everyone(&mut self, host: &mut dyn Host, text: &str) {
        self.act(host, |cx| message::tell_everyone(cx, text));
    }

    /// The server has been told to end.
    pub fn stop(&mut self, host: &mut dyn Host) {
        self.act(host, super::stop::end_everything);
    }

    /// Brings a client's frame up to date, and returns when it will next change with nothing happening.
    /// It costs little when little has changed, provided that it is given the same frame each time.
    pub fn compose(&mut self, host: &mut dyn Host, client: ClientId, frame: &mut Frame) -> Option<Instant> {
        let mut cx = self.lend(host);
        let window = cx.model.client_target(client)?.window;
        let panes = cx.model[window].panes.iter().copied();
        for pane in panes.filter(|&pane| cx.panes.top(pane).is_some()).collect::<Vec<_>>() {
            modes::refresh(&mut cx, pane);
        }
        let world = World { model: cx.model, system: cx.host, modes: cx.panes, jobs: &cx.server.format_jobs };
        cx.clients.of(client).ui.compose(frame, world, cx.panes, client)
    }

    /// When [`tick`](Self::tick) is next due, if ever.
    pub fn deadline(&self) -> Option<Instant> {
        let has_work = self.server.format_jobs.has_requests()
            || self.clients.iter().any(|(_, state)| state.ui.has_work());
        let at_once = has_work.then_some(self.model.clock.instant);
        let of_clients = self.clients.iter().filter_map(|(_, state)| state.ui.deadline());
        of_clients.chain(at_once).chain(self.timers.next()).min()
    }

    pub fn tick(&mut self, host: &mut dyn Host) {
        self.act(host, |cx| {
            let now = cx.model.clock.instant;
            for timer in cx.timers.due(now) {
                if cx.timers.take_if_due(timer, now) {
                    ring(cx, timer);
                }
                if cx.host.is_slice_over() {
                    break;
                }
            }
            for client in cx.model.clients.keys().copied().collect::<Vec<_>>() {
                cx.clients
                    .of(client)
                    .ui
                    .clear_message_if(|message| message.until.is_some_and(|until| until <= now));
                mouse::end_double_click(cx, client);
                respond::let_overlay_work(cx, client);
            }
        });
    }

    /// Whether the sessions have been ended for good, and the clients sent away.
    pub fn was_killed(&self) -> bool {
        self.server.is_stopping
    }

    /// Whether the server has nothing more to live for.
    pub fn is_finished(&self) -> bool {
        self.was_killed()
            || (self.model.clients.is_empty() && is_spent(&self.model, self.server.startup.is_loading))
    }
}

/// Whether the server would end if it had no clients.
fn is_spent(model: &Model, is_loading_config: bool) -> bool {
    let options = model.global_options();
    let is_unwanted = model.sessions.is_empty() || options.get(opt::EXIT_UNATTACHED);
    is_unwanted && !is_loading_config && model.closed.is_empty() && options.get(opt::EXIT_EMPTY)
}

fn ring(cx: &mut Context, timer: Timer) {
    match timer {
        Timer::Queues => {}
        Timer::Task(task) => cx.tasks.end(task, Ok(Exit::SUCCESS)),
        Timer::Rename(window) => naming::rename(cx, window),
        Timer::Silence(window) => alerts::check_silence(cx, window),
        Timer::KeyTable(client) => key_tables::set(cx, client, None),
        Timer::Overlay(client) => dialogs::close_overlay(cx, client),
        Timer::Screen(pane) | Timer::Watches(pane) => watch::review(cx, pane),
        Timer::TypeAhead(pane) => watch::review_shell(cx, pane),
        Timer::Senders(pane) => scripting::command::review(cx, pane),
        Timer::Pastes(pane) => scripting::text::review(cx, pane),
        Timer::Replay(client) => scripting::follow::go_on(cx, client),
        Timer::Service(pane) => services::review(cx, pane),
        Timer::CatchUp(pane) => copy_refresh::catch_up(cx, pane),
        Timer::Notification(pane) => notify::send_held(cx, pane),
        Timer::LongCommand(pane) => attention::review(cx, pane),
        Timer::Turn(pane) => output::answer_request(cx, pane, TerminalAnswer::Resume),
        Timer::Closed => expiry::expire(cx),
        Timer::Lock => alerts::lock_idle_sessions(cx),
        Timer::Palette(pane) => output::answer_palette(cx, pane),
        Timer::Monitors => monitors::check(cx),
        Timer::Activity(pane) => activity::announce(cx, pane),
        Timer::FormatJobs => format_jobs::end_unwanted(cx),
        Timer::Subscriptions(client) => control::check_subscriptions(cx, client),
    }
}
