//! What a command is given to work with, and how it speaks to whoever ran it.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::engine::{Batch, Runtime};
use super::table::{Command, Language};
use super::{Delivery, Host};
use crate::format::{self, Format, Value, escape};
use crate::grid::text::sanitize;
use crate::input::KeyEvent;
use crate::model::variables::{Trust, Variables, World};
use crate::model::{Client, ClientId, Model, PaneId, Pointer, Subject, Target, TaskId};
use crate::script::{self, Args, Place, Script, Text, Word};
use crate::ui::{MessageOptions, Ui};

/// Long enough to read a line that was not expected.
const GREETING_TIME: Duration = Duration::from_secs(5);

/// Why a command failed, in one line. Anything that prints converts to it, so `?` takes any error.
#[derive(Debug)]
pub struct Error(pub String);

impl<E: Display> From<E> for Error {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

pub type Outcome<T = ()> = Result<T, Error>;

/// Where a series of commands came from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// Who is answered. There is nobody for the start-up config, or for hooks on events.
    pub client: Option<ClientId>,
    /// The default target, where it is not the client's: the pane of a key or a hook, or what the
    /// command before has just made.
    pub current: Subject,
    /// The key or mouse event that they are bound to.
    pub key: Option<KeyEvent>,
    pub pointer: Option<Pointer>,
    /// More format variables, such as `hook_pane`.
    pub variables: Vec<(String, Value<'static>)>,
    /// What hooks do sets off no further hooks.
    pub in_hook: bool,
    /// How many files are being sourced around them. If any, errors give their file and line.
    pub file_depth: u8,
    /// They are a line that a control client sent.
    pub from_control: bool,
}

pub struct Context<'a> {
    pub model: &'a mut Model,
    pub ui: &'a mut Ui,
    pub host: &'a mut dyn Host,
    pub origin: Origin,
    pub(super) runtime: &'a mut Runtime,
    pub(super) step: Step,
}

/// What is known of the running command, and what it has asked of its queue.
#[derive(Default)]
pub(super) struct Step {
    pub command: Option<&'static Command>,
    pub place: Option<Place>,
    /// What its `after-` hook will be about.
    pub acted_on: Option<Target>,
    pub hook_name: Option<&'static str>,
    pub inserted: Vec<Batch>,
    pub waits_for: Option<TaskId>,
}

impl Context<'_> {
    /// The full name of the running command, for handlers that serve several.
    pub fn command_name(&self) -> &'static str {
        self.step.command.map_or("", |command| command.spec.name)
    }

    /// Where the running command was written.
    pub fn place(&self) -> Option<&Place> {
        self.step.place.as_ref()
    }

    /// The client that ran the command, attached or not.
    pub fn caller(&self) -> Option<&Client> {
        self.model.clients.get(&self.origin.client?)
    }

    /// Hooks and files are the owner's, whoever sets them off.
    fn trust(&self) -> Trust {
        match self.caller() {
            Some(caller) if !self.origin.in_hook && self.origin.file_depth == 0 => {
                Trust::of(caller, self.model)
            }
            _ => Trust::Full,
        }
    }

    pub fn check_writable(&self) -> Outcome {
        if self.trust() == Trust::Full { Ok(()) } else { Err("client is read-only".into()) }
    }

    /// For an answer that was given about `pane`. Had that closed, the default target would be another.
    pub fn check_still_open(&self, pane: PaneId) -> Outcome {
        if !self.model.panes.contains_key(&pane) {
            return Err(format!("pane {pane} has closed meanwhile, so nothing was done").into());
        }
        Ok(())
    }

    /// Makes `target` the default for the commands that follow in this series.
    pub fn set_current(&mut self, target: Target) {
        self.origin.current = target.into();
        self.step.acted_on = Some(target);
    }

    /// Says what the command's `after-` hook is about, when that is not its `-t`.
    pub fn acted_on(&mut self, target: Target) {
        self.step.acted_on = Some(target);
    }

    /// Runs another command's `after-` hook in place of this one's.
    pub fn hook_as(&mut self, command: &'static str) {
        self.step.hook_name = Some(command);
    }

    /// Runs no `after-` hook for this command.
    pub fn skip_hook(&mut self) {
        self.hook_as("");
    }

    pub fn world(&self) -> World<'_> {
        World { model: self.model, system: self.host, modes: &self.ui.modes, jobs: &self.runtime.format_jobs }
    }

    /// The variables of `subject`, and those of this command. Without a client, the current one is taken.
    pub fn variables(&self, subject: impl Into<Subject>) -> Variables<'_> {
        let subject = subject.into();
        let subject = subject.seen_by(subject.client.or_else(|| self.current_client()));
        Variables {
            command: self.step.command.map(|command| command.spec.name),
            file: self.place().map(|place| &*place.file),
            pointer: self.origin.pointer.as_ref(),
            inherited: &self.origin.variables,
            trust: self.trust(),
            ..self.world().variables(subject)
        }
    }

    pub fn expand<'f>(&self, format: impl Into<Format<'f>>, subject: impl Into<Subject>) -> String {
        let format = format.into();
        format.constant().map_or_else(|| self.variables(subject).expand(format), str::to_owned)
    }

    /// For a result that is kept or run, where the text of an error must not stand in for it.
    pub fn try_expand<'f>(
        &self,
        format: impl Into<Format<'f>>,
        subject: impl Into<Subject>,
    ) -> Outcome<String> {
        Ok(format::try_expand(format.into(), &self.variables(subject), false)?)
    }

    /// For a result that is parsed or expanded again.
    pub fn expand_text(&self, format: &Text, subject: impl Into<Subject>) -> Outcome<Text> {
        Ok(format::expand_text(format.into(), &self.variables(subject))?)
    }

    pub fn language(&self) -> Language<'_> {
        Language(self.variables(self.current()))
    }

    /// The commands in an operand: a block, or a string to parse.
    pub fn script(&self, word: &Word) -> Outcome<Script> {
        Ok(script::parse_operands(std::slice::from_ref(word), self.place(), &self.language())?)
    }

    /// Expands a new name for a session or a window, which is `kind`.
    pub fn name(&self, kind: &str, format: &Text, subject: impl Into<Subject>) -> Outcome<String> {
        let name = self.try_expand(format, subject)?;
        if name.contains(char::is_control) {
            return Err(format!("invalid {kind} name: {}", name.escape_debug()).into());
        }
        Ok(name)
    }

    /// Prints a line for the caller.
    pub fn print(&mut self, line: impl Into<String>) {
        let mut line = line.into();
        line.push('\n');
        self.print_bytes(line.as_bytes());
    }

    /// An attached client sees it in a pane, in view mode.
    pub fn print_bytes(&mut self, bytes: &[u8]) {
        match self.caller().map(|client| (client.id, client.control)) {
            Some((id, true)) => self.control_print(id, bytes),
            Some((id, false)) => match self.model.client_target(id) {
                Some(target) => self.view(target.pane, bytes),
                None => self.host.deliver(id, Delivery::Stdout(bytes)),
            },
            None if self.runtime.loading => self.runtime.notices.push(String::from_utf8_lossy(bytes).into()),
            None => {}
        }
    }

    /// Tells the caller of an error without failing the command, though a shell will see status 1.
    pub fn complain(&mut self, message: &str) {
        self.warn(message);
        self.set_status(1);
    }

    /// Tells the caller of something amiss, in the place where errors go.
    pub fn warn(&mut self, message: &str) {
        let message = message.lines().map(sanitize).collect::<Vec<_>>().join("\n");
        let Some(client) = self.caller() else {
            if self.runtime.loading || self.origin.file_depth > 0 {
                self.runtime.notices.push(format!("{message}\n"));
            }
            return self.model.log_message(message);
        };
        let (id, note) = (client.id, format!("{} message: {message}", client.name));
        let in_file = self.origin.file_depth > 0;
        if client.is_drawn() && !in_file && !message.contains('\n') {
            let mut letters = message.chars();
            let sentence = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters);
            return self.show_message(id, sentence.collect());
        }
        if client.control && in_file && !self.in_control_block(id) {
            self.control_notify(id, format!("%config-error {message}"));
        } else if client.control || client.is_drawn() {
            // The status line has room for one line, and a file may have many errors.
            self.print(message);
        } else {
            self.host.deliver(id, Delivery::Stderr(format!("{message}\n").as_bytes()));
        }
        self.model.log_message(note);
    }

    /// Shows a client that has just attached what there was nobody to tell, such as errors in the config.
    pub(super) fn show_notices(&mut self, client: ClientId) {
        let Some(target) = self.model.client_target(client) else { return };
        if let Some(greeting) = self.runtime.greeting.take_if(|_| !self.model[client].control) {
            let options = MessageOptions { duration: Some(GREETING_TIME), ignores_keys: false };
            self.show_styled_message(client, escape(&greeting).into(), options);
        }
        for notice in std::mem::take(&mut self.runtime.notices) {
            if self.model[client].control {
                self.control_notify(client, format!("%config-error {}", notice.trim_end()));
            } else {
                self.view(target.pane, notice.as_bytes());
            }
        }
    }

    /// Sets what the caller will exit with.
    pub fn set_status(&mut self, status: u8) {
        if let Some(id) = self.caller().filter(|client| !client.is_drawn()).map(|client| client.id) {
            self.model[id].status = status;
        }
    }
}

/// Reads a number, with an error such as `width too large` for which `what` is the first word.
pub fn number<T>(text: &str, what: &str, range: RangeInclusive<T>) -> Outcome<T>
where
    T: TryFrom<i64> + Into<i64> + Copy,
{
    script::parse_number(text, range).map_err(|fault| Error(format!("{what} {fault}")))
}

/// The operands as plain words.
pub fn words(args: &Args) -> Vec<String> {
    args.operands().iter().map(|word| word.as_str().to_owned()).collect()
}
