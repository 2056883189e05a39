//! The description of a command, from which its parsing, help and completion all follow.

use super::ArgKind;

#[derive(Debug, PartialEq, Eq)]
pub struct CommandSpec {
    pub name: &'static str,
    pub alias: Option<&'static str>,
    pub summary: &'static str,
    pub flags: &'static [Flag],
    pub operands: &'static [Operand],
    pub example: &'static str,
    /// tmux has a command of this name. Those are tried first, so a prefix that tmux resolves keeps its meaning.
    pub is_in_tmux: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flag {
    /// As it is typed: `-t` or `--json`.
    pub spelling: &'static str,
    /// The kind of its value, if it takes one.
    pub kind: Option<ArgKind>,
    placeholder: &'static str,
    /// It stands alone, or takes the number that follows it.
    pub(super) may_take_number: bool,
    pub help: &'static str,
}

impl Flag {
    /// A flag that stands alone.
    pub const fn switch(spelling: &'static str, help: &'static str) -> Self {
        Self { spelling, kind: None, placeholder: "", may_take_number: false, help }
    }

    /// A flag that may be followed by a number. One that ends the command and has no sign is an operand.
    pub const fn counted(spelling: &'static str, help: &'static str) -> Self {
        Self { may_take_number: true, ..Self::switch(spelling, help) }
    }

    /// A flag that takes a value.
    pub const fn value(spelling: &'static str, kind: ArgKind, help: &'static str) -> Self {
        Self { kind: Some(kind), placeholder: kind.placeholder(), ..Self::switch(spelling, help) }
    }

    /// Gives the value a name of its own in the help.
    pub const fn called(self, placeholder: &'static str) -> Self {
        Self { placeholder, ..self }
    }

    /// Without its dashes, as [`Args`](super::Args) knows it.
    pub fn name(self) -> &'static str {
        self.spelling.trim_start_matches('-')
    }

    pub fn is_long(self) -> bool {
        self.spelling.starts_with("--")
    }

    /// `-d`, or `-t target-pane`.
    pub fn usage(self) -> String {
        match self.kind {
            Some(_) => format!("{} {}", self.spelling, self.placeholder),
            None => self.spelling.to_owned(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    kind: ArgKind,
    placeholder: &'static str,
    is_required: bool,
    repeats: bool,
}

impl Operand {
    pub const fn required(kind: ArgKind) -> Self {
        Self { kind, placeholder: kind.placeholder(), is_required: true, repeats: false }
    }

    pub const fn optional(kind: ArgKind) -> Self {
        Self { is_required: false, ..Self::required(kind) }
    }

    /// Allows any number more of it.
    pub const fn repeated(self) -> Self {
        Self { repeats: true, ..self }
    }

    /// Gives it a name of its own in the help.
    pub const fn called(self, placeholder: &'static str) -> Self {
        Self { placeholder, ..self }
    }

    fn takes_the_rest(self) -> bool {
        self.repeats || self.kind.takes_the_rest()
    }

    fn usage(self) -> String {
        let name = self.placeholder;
        let more = if self.repeats { " ..." } else { "" };
        if self.is_required { format!("{name}{more}") } else { format!("[{name}{more}]") }
    }
}

impl CommandSpec {
    /// A command of tmux's, with no flags or operands yet.
    pub const fn new(name: &'static str, summary: &'static str) -> Self {
        Self { name, alias: None, summary, flags: &[], operands: &[], example: name, is_in_tmux: true }
    }

    /// The flag that is called `name`, without dashes.
    pub fn flag(&self, name: &str) -> Option<Flag> {
        self.flags.iter().copied().find(|flag| flag.name() == name)
    }

    pub fn fewest_operands(&self) -> usize {
        self.operands.iter().filter(|operand| operand.is_required).count()
    }

    /// The kind of the operand at `index`, unless the command does not take so many.
    pub fn operand_kind(&self, index: usize) -> Option<ArgKind> {
        let mut operands = self.operands.iter().enumerate();
        let (_, operand) = operands.find(|(at, operand)| *at == index || operand.takes_the_rest())?;
        Some(operand.kind)
    }

    /// What follows the name in a usage line: `[-ab] [-t target-pane] [--json] operands`.
    pub fn usage(&self) -> String {
        let (letters, others): (Vec<Flag>, Vec<Flag>) =
            self.flags.iter().partition(|flag| flag.kind.is_none() && !flag.is_long());
        let mut letters: Vec<_> = letters.into_iter().map(Flag::name).collect();
        letters.sort_by_key(|letter| (letter.to_ascii_lowercase(), letter.starts_with(char::is_uppercase)));

        let mut parts = Vec::new();
        if !letters.is_empty() {
            parts.push(format!("[-{}]", letters.concat()));
        }
        parts.extend(others.iter().map(|flag| format!("[{}]", flag.usage())));
        if !self.operands.is_empty() {
            parts.push(self.operand_usage());
        }
        parts.join(" ")
    }

    /// The end of a usage line, such as `key [command [argument ...]]`.
    pub fn operand_usage(&self) -> String {
        self.operands.iter().map(|operand| operand.usage()).collect::<Vec<_>>().join(" ")
    }

    /// Each flag's usage with its help.
    pub fn flag_help(&self) -> Vec<(String, &'static str)> {
        self.flags.iter().map(|flag| (flag.usage(), flag.help)).collect()
    }
}
