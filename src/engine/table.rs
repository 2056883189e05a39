//! What a command is, and the table of them that the engine is given.

use super::{Context, Outcome};
use crate::format::{self, is_true};
use crate::model::PaneId;
use crate::model::options::opt;
use crate::model::variables::{Trust, Variables};
use crate::script::{Args, Call, CommandSpec, Flag, Operand, Text, Vocabulary};

pub type Handler = fn(&mut Context, &Args) -> Outcome;

pub struct Command {
    pub spec: CommandSpec,
    pub run: Handler,
    /// It changes nothing, so nothing is redrawn or saved on its account.
    pub is_query: bool,
    /// A read-only client may run it.
    pub is_harmless: bool,
    /// A client that finds no server starts one for it.
    pub starts_server: bool,
}

impl Command {
    pub const fn new(name: &'static str, run: Handler, summary: &'static str) -> Self {
        let spec = CommandSpec::new(name, summary);
        Self { spec, run, is_query: false, is_harmless: false, starts_server: false }
    }

    pub const fn alias(mut self, alias: &'static str) -> Self {
        self.spec.alias = Some(alias);
        self
    }

    pub const fn flags(mut self, flags: &'static [Flag]) -> Self {
        self.spec.flags = flags;
        self
    }

    pub const fn operands(mut self, operands: &'static [Operand]) -> Self {
        self.spec.operands = operands;
        self
    }

    /// A command line, without the program's name.
    pub const fn example(mut self, example: &'static str) -> Self {
        self.spec.example = example;
        self
    }

    /// Marks a command of our own, which must not take a prefix from one of tmux's.
    pub const fn not_in_tmux(mut self) -> Self {
        self.spec.is_in_tmux = false;
        self
    }

    pub const fn query(mut self) -> Self {
        self.is_query = true;
        self
    }

    pub const fn harmless(mut self) -> Self {
        self.is_harmless = true;
        self
    }

    pub const fn starts_server(mut self) -> Self {
        self.starts_server = true;
        self
    }
}

/// Every command. Parsing, help, completion and the reference all come from it.
pub struct CommandTable {
    /// Sorted by name, as `specs` is.
    commands: Vec<&'static Command>,
    specs: Vec<&'static CommandSpec>,
    pub(super) for_mouse: MouseCommands,
}

/// Makes the commands that the mouse runs without a binding.
pub struct MouseCommands {
    /// For `focus-follows-mouse`.
    pub select_pane: fn(PaneId) -> Call,
    /// For a click outside a modal pane.
    pub kill_pane: fn(PaneId) -> Call,
}

impl CommandTable {
    pub fn new(mut commands: Vec<&'static Command>, for_mouse: MouseCommands) -> Self {
        commands.sort_unstable_by_key(|command| command.spec.name);
        let specs = commands.iter().map(|command| &command.spec).collect();
        Self { commands, specs, for_mouse }
    }

    pub fn specs(&self) -> &[&'static CommandSpec] {
        &self.specs
    }

    /// The command with this full name.
    pub fn find(&self, name: &str) -> Option<&'static Command> {
        let index = self.commands.binary_search_by_key(&name, |command| command.spec.name).ok()?;
        Some(self.commands[index])
    }
}

/// Commands alone, with no aliases, variables or conditions.
impl Vocabulary for CommandTable {
    fn commands(&self) -> &[&'static CommandSpec] {
        &self.specs
    }
}

/// The commands, with a running server's aliases and environment.
pub struct Language<'a> {
    pub(super) commands: &'a CommandTable,
    pub(super) variables: Variables<'a>,
}

impl Vocabulary for Language<'_> {
    fn commands(&self) -> &[&'static CommandSpec] {
        self.commands.specs()
    }

    fn alias(&self, name: &str) -> Option<String> {
        let mut aliases = self.variables.world.model.global_options().get(opt::COMMAND_ALIAS).values();
        aliases.find_map(|entry| Some(entry.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
    }

    fn variable(&self, name: &str) -> Option<String> {
        if self.variables.trust == Trust::NoSecrets {
            return None;
        }
        self.variables.world.model.environment.get(name).map(str::to_owned)
    }

    fn home(&self, user: &str) -> Option<String> {
        self.variables.world.system.home_of(user)
    }

    fn condition(&self, format: &Text, assigned: &[(String, String)]) -> Option<bool> {
        let assigned: Vec<_> = assigned.iter().map(|(name, value)| (name.as_str(), value.into())).collect();
        Some(
            format::try_expand(format.into(), &self.variables.with(&assigned), false)
                .is_ok_and(|text| is_true(&text)),
        )
    }
}
