//! The command language: its syntax, and the shape of a command's arguments.
//!
//! Text becomes tokens (`lexer`), tokens become commands (`parser`), and each command is looked up
//! (`names`) and held against its [`CommandSpec`] (`args`). The result is a [`Script`]. Nothing here
//! knows what a command does: that comes in through a [`Vocabulary`].

mod args;
mod decode;
mod error;
mod help;
mod kind;
mod lexer;
mod names;
mod number;
mod parser;
mod print;
mod quote;
mod spec;
pub mod stray;
mod template;
#[cfg(test)]
mod tests;
mod text;
mod tree;

pub use args::Args;
pub use decode::{CONVERSION_ADVICE, decode, first_guessed_line, mark_guesses};
pub use error::{Place, SyntaxError};
pub use help::{columns, command_help, sentence, wrap};
pub use kind::ArgKind;
pub use names::{find_command, nearest, suggestion};
pub use number::parse_number;
pub use parser::{parse, parse_each_line, parse_operands, parse_text, parse_words};
pub use quote::{quote, shell_line, spell_out_controls};
pub use spec::{CommandSpec, Flag, Operand};
pub use template::parse_template;
pub use text::{Text, unshield};
pub use tree::{Call, Script, ScriptPool, Word};

/// What the parser needs to know of the world.
pub trait Vocabulary {
    /// Every command, in any order.
    fn commands(&self) -> &[&'static CommandSpec];

    /// The text that the `command-alias` option gives for `name`.
    fn alias(&self, _name: &str) -> Option<String> {
        None
    }

    /// `$name`, from the global environment, hidden variables included.
    fn variable(&self, _name: &str) -> Option<String> {
        None
    }

    /// `~user`, or with an empty `user` what `~` means when there is no `$HOME`.
    fn home(&self, _user: &str) -> Option<String> {
        None
    }

    /// Whether the format after `%if` expands to something true. `assigned` holds the `NAME=value`
    /// lines read so far, which are not yet in the environment and stand in front of it. If there is
    /// no telling, this branch is read and so are the later ones.
    fn condition(&self, _format: &Text, _assigned: &[(String, String)]) -> Option<bool> {
        None
    }
}

/// Commands alone, with no aliases, variables or conditions.
impl Vocabulary for Vec<&'static CommandSpec> {
    fn commands(&self) -> &[&'static CommandSpec] {
        self
    }
}
