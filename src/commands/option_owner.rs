//! Whose value of an option a command means, and the flags that say so.

use crate::model::options::{OptionKey, OptionScope, Owner, opt};
use crate::model::{Model, Target};
use crate::script::{ArgKind, Args, Flag};

pub const GLOBAL: Flag = Flag::switch("-g", "The global value, which sessions and windows inherit");
pub const PANE: Flag = Flag::switch("-p", "A pane's value");
pub const QUIET: Flag = Flag::switch("-q", "Say nothing about an unknown option or target");
pub const SERVER: Flag = Flag::switch("-s", "The server's value");
pub const WINDOW: Flag = Flag::switch("-w", "A window's value");
pub const TARGET: Flag = Flag::value("-t", ArgKind::Pane, "The pane, or its window or session");
pub const TARGET_WINDOW: Flag = Flag::value("-t", ArgKind::Window, "The window");

/// What a command's flags say of whose value it is about.
#[derive(Clone, Copy)]
pub struct ScopeFlags {
    is_global: bool,
    /// Only for a user option, or for all options, does this decide alone.
    pub scope: OptionScope,
}

impl ScopeFlags {
    /// Reads `-g`, `-p`, `-w` and, where there is one, `-s`.
    pub fn from_flags(args: &Args) -> Self {
        let scope = if args.has_if_declared("s") {
            OptionScope::Server
        } else if args.has("p") {
            OptionScope::Pane
        } else if args.has("w") {
            OptionScope::Window
        } else {
            OptionScope::Session
        };
        Self { is_global: args.has("g"), scope }
    }

    pub fn window(args: &Args) -> Self {
        Self { is_global: args.has("g"), scope: OptionScope::Window }
    }

    fn scope_of(self, key: Option<OptionKey>) -> OptionScope {
        match key.and_then(OptionKey::id).map(|id| id.spec().scope) {
            Some(OptionScope::Pane) if self.scope != OptionScope::Pane => OptionScope::Window,
            Some(scope) => scope,
            None => self.scope,
        }
    }

    pub fn owner(
        self,
        model: &Model,
        key: Option<OptionKey>,
        args: &Args,
        target: Option<Target>,
    ) -> Result<Owner, String> {
        let scope = self.scope_of(key);
        let borders = [opt::PANE_BORDER_LINES.id(), opt::PANE_BORDER_STATUS.id()];
        let is_about_borders = key.and_then(OptionKey::id).is_some_and(|id| borders.contains(&id));
        match (scope, target) {
            (OptionScope::Server, _) => Ok(Owner::Global(scope)),
            (OptionScope::Session | OptionScope::Window, _) if self.is_global => Ok(Owner::Global(scope)),
            (OptionScope::Session, Some(target)) => Ok(Owner::Session(target.session)),
            (OptionScope::Window, Some(target)) => Ok(Owner::Window(target.window)),
            // Tiles share their borders, so what is set through one is the window's.
            (OptionScope::Pane, Some(target))
                if is_about_borders && !model[target.window].layout.is_floating(target.pane) =>
            {
                Ok(Owner::Window(target.window))
            }
            (OptionScope::Pane, Some(target)) => Ok(Owner::Pane(target.pane)),
            (_, None) => Err(missing_target(scope.name(), args)),
        }
    }
}

/// The error for a target that is needed after all, in the words that tmux has for options.
pub fn missing_target(kind: &str, args: &Args) -> String {
    args.value("t").map_or_else(|| format!("no current {kind}"), |name| format!("no such {kind}: {name}"))
}
