//! `upgrade`, and the engine's part in going on from an earlier server.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::send::Pipe;
use super::server::Channels;
use crate::commands::control::Control;
use crate::commands::engine::{Batch, Timer};
use crate::commands::table::Command;
use crate::commands::{Context, Origin, Outcome, Task, Wait};
use crate::emulator::{Answer, Request};
use crate::grid::text::sanitize;
use crate::model::options::opt;
use crate::model::{ClientId, Farewell, Happened, PaneId, Process, SessionId, TaskId, Timestamp};
use crate::script::Args;
use crate::ui::MessageOptions;

pub const COMMANDS: &[Command] =
    &[Command::new("upgrade", upgrade, "Move the server to another binary, keeping all that runs in it")
        .operands("[path]")
        .example("upgrade ~/.cargo/bin/transom")];

/// The session for programs whose place is not known.
const FOUNDLINGS: &str = "recovered";

pub const INTERRUPTED: &str = "the command was interrupted by an upgrade of the server";

const NOTICE_TIME: Duration = Duration::from_secs(10);

fn upgrade(cx: &mut Context, args: &Args) -> Outcome {
    let binary = args.operand(0).map(|path| cx.path(path, None));
    // Only a failure ends the task: success is for the next server to report.
    cx.start(Task::Upgrade { client: cx.origin.client, binary }, Wait::Block, |_, answer| {
        Ok(answer.map(drop)?)
    });
    Ok(())
}

/// What an upgrade keeps of the things that are under way.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Carried {
    pipes: BTreeMap<PaneId, Pipe>,
    controls: BTreeMap<ClientId, Control>,
    control_blocks: u64,
    messages: Vec<(Timestamp, String)>,
    channels: Channels,
    /// Commands in the background that had more to do, which the user must be told will not be done.
    sequels: Vec<String>,
}

impl Context<'_> {
    pub fn carry(&mut self) -> Carried {
        Carried {
            pipes: self.runtime.pipes.clone(),
            controls: self.runtime.controls.clone(),
            control_blocks: self.runtime.control_blocks,
            messages: self.model.messages.iter().cloned().collect(),
            channels: self.runtime.channels.clone(),
            sequels: self.sequels().map(String::from).collect(),
        }
    }

    /// Takes on the last server's `jobs`, and returns their new ids. Commands that were waiting for
    /// something cannot go on, but for the upgrade itself, which ends here.
    pub fn take_over(
        &mut self,
        carried: Carried,
        jobs: Vec<TaskId>,
        caller: Option<ClientId>,
        failure: Option<String>,
    ) -> Vec<TaskId> {
        (self.model.messages, self.runtime.control_blocks) =
            (carried.messages.into(), carried.control_blocks);
        self.runtime.channels = carried.channels;
        for (client, control) in carried.controls {
            if self.model.clients.contains_key(&client) {
                self.resume_control(client, control);
            }
        }
        self.origin.client = caller;
        for command in carried.sequels {
            self.warn(&format!("the upgrade has dropped a command that was waiting: {command}"));
        }
        let clients: Vec<_> = self.model.clients.values().map(|it| (it.id, it.session.is_some())).collect();
        for (client, is_attached) in clients {
            self.origin.client = Some(client);
            match &failure {
                Some(failure) if caller == Some(client) => self.complain(failure),
                _ if caller == Some(client) || is_attached => {}
                _ => self.complain(INTERRUPTED),
            }
            if !is_attached {
                self.model.dismiss(client, Farewell::Done);
            }
        }
        self.origin.client = None;

        let adopt = |old: TaskId| {
            let pipe = carried
                .pipes
                .iter()
                .find(|(pane, pipe)| pipe.task == old && self.model.panes.contains_key(pane));
            let Some((&pane, &pipe)) = pipe else {
                let task = self.defer(Wait::Background, |_, _| Ok(()));
                self.stream(task, |_, _| {});
                return task;
            };
            let task = self.defer(Wait::Background, move |cx, _| {
                cx.close_pipe(pane);
                Ok(())
            });
            self.open_pipe(pane, Pipe { task, ..pipe });
            task
        };
        jobs.into_iter().map(adopt).collect()
    }

    /// After a crash, only attached clients come back.
    pub fn drop_unattached_clients(&mut self) {
        self.model.clients.retain(|_, client| client.session.is_some());
    }

    /// Makes the model agree with the programs that there really are. One that was started after the
    /// last checkpoint gets a window in a session of its own.
    pub fn reconcile(&mut self, programs: &[(PaneId, Process)]) {
        // Whoever was fetching something for an emulator went with the last server.
        for pane in self.model.panes.values_mut() {
            while let Some(request) = pane.terminal.request() {
                let nothing = match request {
                    Request::Clipboard { .. } => Answer::Clipboard(Vec::new()),
                    Request::Image(_) => Answer::Image(None),
                    Request::Turn => Answer::Turn,
                };
                pane.terminal.answer(nothing);
            }
        }
        for (id, process) in programs {
            if !self.model.panes.contains_key(id) {
                self.shelter(*id);
            }
            let pane = &mut self.model[*id];
            (pane.process, pane.death) = (Some(process.clone()), None);
            let keys = std::mem::take(&mut pane.held_keys);
            self.type_at_prompt(*id, keys);
            self.watch_gates(*id);
        }
        // A popup's place was its client's, which no checkpoint has.
        let is_popup = |&window: &_| self.model.sessions_with(window).next().is_none();
        for window in self.model.windows.keys().copied().filter(is_popup).collect::<Vec<_>>() {
            let session = self.foundlings();
            self.model.link_window(session, self.model.free_index(session), window);
        }
        self.model.outbox.resized.extend(self.model.panes.keys());
        self.model.outbox.options_changed = true;
    }

    fn foundlings(&mut self) -> SessionId {
        let existing = self.model.session_named(FOUNDLINGS).map(|session| session.id);
        existing.unwrap_or_else(|| self.model.add_session(Some(FOUNDLINGS.into()), None))
    }

    /// The pane keeps its id, which its program knows from its environment.
    fn shelter(&mut self, id: PaneId) {
        let session = self.foundlings();
        let size = self.model.default_size(Some(session));
        let next = std::mem::replace(&mut self.model.next.pane, id);
        let pane = self.model.add_pane(session, size);
        self.model.next.pane = self.model.next.pane.max(next);
        let window = self.model.add_window(pane, size);
        self.model.link_window(session, self.model.free_index(session), window);
    }

    /// Gives every pty its pane's size again.
    pub fn resize_ptys_after(&mut self, delay: Duration) {
        let task = self.defer(Wait::Background, |cx, _| {
            cx.model.outbox.resized.extend(cx.model.panes.keys());
            Ok(())
        });
        self.finish_after(task, delay);
    }

    /// Puts a client that has lost its server back in its session, or else in another.
    pub fn reattach(&mut self, client: ClientId, session: SessionId, read_only: bool) {
        let latest = || self.model.sessions.values().max_by_key(|session| session.activity);
        let session = self.model.sessions.get(&session).or_else(latest).map(|session| session.id);
        let Some(session) = session else { return self.model.dismiss(client, Farewell::Exited) };
        if !self.model[client].control && self.model.would_nest(client, session) {
            return self.model.dismiss(client, Farewell::Expelled("its session is gone"));
        }
        let was_in = self.model[client].session;
        if was_in != Some(session) {
            self.model.show_session(client, session);
        }
        if was_in.is_none() {
            self.model.announce(Happened::ClientAttached, client);
        }
        if self.model[client].control {
            self.runtime.controls.entry(client).or_default();
            self.set_timer(Timer::Subscriptions(client), Duration::ZERO);
        }
        self.model[client].flags.read_only |= read_only;
        self.model[client].suspended = false;
        self.changed();
    }

    /// `-c`: once the config has had its say on `default-shell`, the client becomes that shell.
    pub fn hand_to_shell(&mut self, client: ClientId, command: String) {
        let origin = Origin { client: Some(client), ..Default::default() };
        let exec = move |cx: &mut Context| {
            let shell = cx.model.global_options().get(opt::DEFAULT_SHELL).to_owned();
            cx.model.dismiss(client, Farewell::Exec { shell, command });
            Ok(())
        };
        self.enqueue(Some(client), Batch::action(origin, exec));
    }

    /// Shows plain text on every terminal, for long enough to be read.
    pub fn tell_everyone(&mut self, text: &str) {
        let options = MessageOptions { duration: Some(NOTICE_TIME), ..MessageOptions::default() };
        for client in self.model.drawn_clients(None) {
            self.show_styled_message(client, sanitize(text).replace('#', "##"), options);
        }
        self.changed();
    }
}
