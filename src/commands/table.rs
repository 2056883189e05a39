//! The command table. Parsing, help, completion and the reference all come from it.

use std::sync::LazyLock;

use super::{Context, Outcome, family};
use crate::format::{self, is_true};
use crate::model::options::opt;
use crate::model::variables::{Trust, Variables};
use crate::script::{Args, CommandSpec, Text, Vocabulary};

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

/// The flag of every command that can list things as JSON.
pub const JSON: (&str, &str) = ("--json", "Print an array of objects with all the format variables");

impl Command {
    pub const fn new(name: &'static str, run: Handler, summary: &'static str) -> Self {
        let spec = CommandSpec { name, alias: None, summary, flags: &[], operands: "", example: name };
        Self { spec, run, is_query: false, is_harmless: false, starts_server: false }
    }

    pub const fn alias(mut self, alias: &'static str) -> Self {
        self.spec.alias = Some(alias);
        self
    }

    /// The placeholder of `-t` or `-s`, such as `target-pane`, decides how a target is looked for.
    pub const fn flags(mut self, flags: &'static [(&'static str, &'static str)]) -> Self {
        self.spec.flags = flags;
        self
    }

    pub const fn operands(mut self, operands: &'static str) -> Self {
        self.spec.operands = operands;
        self
    }

    /// A command line, without the program's name.
    pub const fn example(mut self, example: &'static str) -> Self {
        self.spec.example = example;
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

/// Every command, by name.
pub fn commands() -> &'static [&'static Command] {
    static SORTED: LazyLock<Vec<&Command>> = LazyLock::new(|| {
        let mut commands: Vec<_> = family::ALL.iter().copied().flatten().collect();
        commands.sort_unstable_by_key(|command| command.spec.name);
        commands
    });
    &SORTED
}

/// The table as the parser and the interface see it. It is a [`Vocabulary`] of commands alone.
pub fn specs() -> &'static Vec<&'static CommandSpec> {
    static SPECS: LazyLock<Vec<&CommandSpec>> =
        LazyLock::new(|| commands().iter().map(|c| &c.spec).collect());
    &SPECS
}

/// The command with this full name.
pub fn find(name: &str) -> Option<&'static Command> {
    commands().binary_search_by_key(&name, |command| command.spec.name).ok().map(|index| commands()[index])
}

/// The commands, with a running server's aliases and environment.
pub struct Language<'a>(pub Variables<'a>);

impl Vocabulary for Language<'_> {
    fn commands(&self) -> &[&'static CommandSpec] {
        specs()
    }

    fn alias(&self, name: &str) -> Option<String> {
        let mut aliases = self.0.world.model.global_options().get(opt::COMMAND_ALIAS).iter();
        aliases.find_map(|(_, entry)| Some(entry.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
    }

    fn variable(&self, name: &str) -> Option<String> {
        if self.0.trust == Trust::NoSecrets {
            return None;
        }
        self.0.world.model.environment.get(name).map(str::to_owned)
    }

    fn home(&self, user: &str) -> Option<String> {
        self.0.world.system.home_of(user)
    }

    fn condition(&self, format: &Text, assigned: &[(String, String)]) -> Option<bool> {
        let assigned: Vec<_> = assigned.iter().map(|(name, value)| (name.as_str(), value.into())).collect();
        Some(
            format::try_expand(format.into(), &self.0.with(&assigned), false)
                .is_ok_and(|text| is_true(&text)),
        )
    }
}
