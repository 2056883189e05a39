//! Everything that the server decides, without I/O.
//!
//! The server tells the [`Engine`] what has happened (`calls`), and the engine reaches the world through the
//! [`Host`] that the server supplies. It is given its commands as a [`CommandTable`], and names none.
//!
//! Each part has a type for its state, and functions that take a [`Context`], which lends them the model and
//! the other parts. The groups of modules below are listed from the bottom up.

// What commands and the server are made against.
mod error;
mod host;
pub mod integration;
mod origin;
mod table;

// Work that is queued, or ends later.
pub mod files;
pub mod queue;
pub mod tasks;
mod timers;

// The parts.
pub mod channels;
pub mod control;
mod echo;
pub mod event_waits;
pub mod message;
pub mod modes;
pub mod monitors;
mod palette;
pub mod pattern;
pub mod pipes;
pub mod reply;
pub mod target;
pub mod typing;
pub mod watch;

// What scripts ask of panes.
pub mod scripting;

// Programs, and what they do.
mod activity;
pub mod alerts;
pub mod attention;
mod clipboard;
pub mod copy_refresh;
pub mod copying;
pub mod dialogs;
mod expiry;
mod format_jobs;
pub mod jobs;
mod marks;
pub mod naming;
mod notify;
pub mod output;
pub mod plans;
mod services;
pub mod spawn;
mod terminal_settings;

// What users do.
pub mod config;
pub mod copy_drag;
mod focus;
pub mod input;
pub mod key_tables;
pub mod mouse;
pub mod prompt_history;
mod respond;

// What drives the rest.
mod access;
mod calls;
mod frames;
mod handover;
pub mod hooks;
mod run;
mod settle;
mod state;
pub mod stop;
mod upkeep;

pub use access::AGENT_VARIABLE;
pub use error::{CommandError, Outcome, number};
pub use handover::{Carried, InputProgress};
pub use host::{Delivery, FileSystem, Host, Inquiry, Job, Program, Task};
pub use origin::Origin;
pub use state::{ClientStates, PaneStates, ServerState};
pub use table::{Command, CommandTable, Language, MouseCommands};
pub use tasks::Wait;

use crate::format::{self, Format};
use crate::model::variables::{Trust, Variables, World};
use crate::model::{Client, ClientId, Model, Subject, Target};
use crate::script::{self, Script, Text, Word};
use queue::Step;
use tasks::Tasks;
use timers::Timers;

/// The model, which is saved, and all that is under way, which is not.
pub struct Engine {
    model: Model,
    commands: &'static CommandTable,
    panes: PaneStates,
    clients: ClientStates,
    server: ServerState,
    tasks: Tasks,
    timers: Timers,
}

/// Lends the engine to one command, or to the handling of one thing that has happened.
pub struct Context<'a> {
    pub model: &'a mut Model,
    pub host: &'a mut dyn Host,
    pub commands: &'static CommandTable,
    pub panes: &'a mut PaneStates,
    pub clients: &'a mut ClientStates,
    pub server: &'a mut ServerState,
    pub tasks: &'a mut Tasks,
    timers: &'a mut Timers,
    /// Where the running commands came from.
    pub origin: Origin,
    /// The running command, and what it has asked of its queue.
    pub step: Step,
}

impl Engine {
    pub fn new(model: Model, commands: &'static CommandTable) -> Self {
        Self {
            model,
            commands,
            panes: PaneStates::default(),
            clients: ClientStates::default(),
            server: ServerState::default(),
            tasks: Tasks::default(),
            timers: Timers::default(),
        }
    }

    fn lend<'a>(&'a mut self, host: &'a mut dyn Host) -> Context<'a> {
        let Self { model, commands, panes, clients, server, tasks, timers } = self;
        let origin = Origin::default();
        let step = Step::default();
        Context { model, host, commands, panes, clients, server, tasks, timers, origin, step }
    }
}

impl Context<'_> {
    /// The client that ran the command, attached or not.
    pub fn caller(&self) -> Option<&Client> {
        self.origin.caller(self.model)
    }

    /// Whether the server or the caller was run under the name `tmux`, and so is held to tmux's words and refusals.
    pub fn is_run_as_tmux(&self) -> bool {
        self.model.server.as_tmux || self.caller().is_some_and(|caller| caller.as_tmux)
    }

    /// The default target.
    pub fn current(&self) -> Option<Target> {
        self.origin.target(self.model)
    }

    /// The attached client that is meant when none is named.
    pub fn current_client(&self) -> Option<ClientId> {
        self.origin.attached_client(self.model)
    }

    /// Makes `target` the default for the commands that follow in this series.
    pub fn set_current(&mut self, target: Target) {
        self.origin.current = target.into();
        self.step.acted_on = Some(target);
    }

    pub fn check_writable(&self) -> Outcome {
        if self.origin.trust(self.model) == Trust::Full { Ok(()) } else { Err("client is read-only".into()) }
    }

    /// Says that the model or the interface has changed in a way that announces no event.
    /// Commands need not call this.
    pub fn changed(&mut self) {
        self.server.is_stale = true;
    }

    /// The variables of `subject`, and those of this command. Without a client, the current one is taken.
    pub fn variables(&self, subject: impl Into<Subject>) -> Variables<'_> {
        let subject = subject.into();
        let subject = subject.seen_by(subject.client.or_else(|| self.current_client()));
        Variables {
            command: self.step.command.map(|command| command.spec.name),
            file: self.step.place.as_ref().map(|place| &*place.file),
            pointer: self.origin.pointer.as_ref(),
            inherited: &self.origin.variables,
            trust: self.origin.trust(self.model),
            ..self.world().variables(subject)
        }
    }

    pub fn world(&self) -> World<'_> {
        World { model: self.model, system: self.host, modes: self.panes, jobs: &self.server.format_jobs }
    }

    pub fn expand<'f>(&self, format: impl Into<Format<'f>>, subject: impl Into<Subject>) -> String {
        let format = format.into();
        format.constant().map_or_else(|| self.variables(subject).expand(format), str::to_owned)
    }

    /// For a result that is kept or run, where the text of an error must not stand in for it.
    pub fn try_expand(&self, format: &Text, subject: impl Into<Subject>) -> Outcome<String> {
        Ok(format::try_expand(format.into(), &self.variables(subject), false)?)
    }

    /// For a result that is parsed or expanded again.
    pub fn expand_text(&self, format: &Text, subject: impl Into<Subject>) -> Outcome<Text> {
        Ok(format::expand_text(format.into(), &self.variables(subject))?)
    }

    pub fn language(&self) -> Language<'_> {
        Language { commands: self.commands, variables: self.variables(self.current()) }
    }

    /// The commands in an operand: a block, or a string to parse.
    pub fn parse(&self, word: &Word) -> Outcome<Script> {
        Ok(script::parse_operands(std::slice::from_ref(word), self.step.place.as_ref(), &self.language())?)
    }
}
