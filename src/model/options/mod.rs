//! Options: what exists, and the values set at each scope.
//!
//! Every option is declared once, in `table.rs`, which also gives its typed constant in [`opt`]. Code reads
//! one through a view: `globals.view().over(&window.options).over(&pane.options).get(opt::WINDOW_STYLE)`.

mod array_key;
mod choices;
mod edit;
mod listed;
mod name;
mod owner;
mod status_format;
mod store;
mod table;
#[cfg(test)]
mod tests;
mod themes;
mod value;

use std::fmt;
use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

pub use array_key::ArrayKey;
pub use choices::*;
pub use edit::{Assignment, ValueError};
pub use listed::ListedOption;
pub use name::{OptionKey, OptionName};
pub use owner::Owner;
pub use store::{GlobalOptions, OptionView, Options};
pub use table::opt;
pub use themes::{THEMES, theme_file};
pub use value::{Array, ColorSetting, Hook, Kind, OptionType, OptionValue, StyleText};

/// What an option is a setting of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum OptionScope {
    Server,
    Session,
    Window,
    /// A window option that a pane may also have a value of its own for.
    Pane,
}

impl OptionScope {
    pub fn name(self) -> &'static str {
        match self {
            Self::Server => "server",
            Self::Session => "session",
            Self::Window => "window",
            Self::Pane => "pane",
        }
    }
}

/// The declaration of an option.
#[derive(Debug)]
pub struct OptionSpec {
    pub name: &'static str,
    pub scope: OptionScope,
    /// The kind of the value, or of each item of an array.
    pub kind: Kind,
    /// For an array, the characters at which a value given without an index is cut into items.
    pub separators: Option<&'static str>,
    /// The default as a user would write it; for an array, an item on each line.
    pub default: &'static str,
    pub summary: &'static str,
    pub provenance: Provenance,
}

/// Where an option comes from. A prefix is looked for among each kind in this order, so a new option never
/// takes a prefix from an older one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    Tmux,
    Ours,
    /// tmux has added it since 3.7c.
    LaterTmux,
}

impl OptionSpec {
    const fn new<T: OptionType + ?Sized>(
        name: &'static str,
        scope: OptionScope,
        default: &'static str,
        summary: &'static str,
    ) -> Self {
        Self {
            name,
            scope,
            kind: T::KIND,
            separators: T::SEPARATORS,
            default,
            summary,
            provenance: Provenance::Tmux,
        }
    }

    const fn holding(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    const fn within(self, least: u32, most: u32) -> Self {
        self.holding(Kind::Number(least, most))
    }

    const fn split_at(self, separators: &'static str) -> Self {
        Self { separators: Some(separators), ..self }
    }

    /// tmux has added it since 3.7c.
    const fn added(self) -> Self {
        Self { provenance: Provenance::LaterTmux, ..self }
    }

    const fn ours(self) -> Self {
        Self { provenance: Provenance::Ours, ..self }
    }

    pub fn is_array(&self) -> bool {
        self.separators.is_some()
    }

    pub fn is_hook(&self) -> bool {
        self.kind == Kind::Script
    }
}

/// An option from the table, whatever its type. Ids sort in the order in which options are listed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OptionId(u16);

impl OptionId {
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..table::SPECS.len() as u16).map(Self)
    }

    pub fn spec(self) -> &'static OptionSpec {
        &table::SPECS[usize::from(self.0)]
    }

    /// The option with exactly this name.
    pub fn named(name: &str) -> Option<Self> {
        table::position(name).map(Self)
    }
}

impl fmt::Debug for OptionId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.spec().name)
    }
}

/// An option whose value is a `T`.
pub struct Opt<T: ?Sized> {
    id: OptionId,
    value: PhantomData<T>,
}

impl<T: ?Sized> Opt<T> {
    const fn at(position: u16) -> Self {
        Self { id: OptionId(position), value: PhantomData }
    }

    pub const fn id(self) -> OptionId {
        self.id
    }
}

impl<T: ?Sized> Clone for Opt<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Opt<T> {}

impl<T: ?Sized> PartialEq for Opt<T> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<T: ?Sized> Eq for Opt<T> {}

impl<T: ?Sized> fmt::Debug for Opt<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.id.fmt(f)
    }
}
