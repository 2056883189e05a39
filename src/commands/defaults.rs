//! The config files that are built in: default keys, our defaults, and themes.
//!
//! They are applied directly, since the queue's hooks, log and redrawing would only slow the start.

use super::family::{bindings, options};
use super::{Outcome, table};
use crate::model::Model;
use crate::model::keys::KeyTables;
use crate::model::options::{GlobalOptions, opt};
use crate::script::{self, Call};

/// tmux's keys.
pub const KEYS: &str = include_str!("../../config/keys.conf");
/// What we change when not run as tmux.
pub const DEFAULTS: &str = include_str!("../../config/defaults.conf");

macro_rules! themes {
    ($($name:literal),*) => {
        &[("none", ""), $(($name, concat!(
            include_str!("../../config/themes/status-line.conf"),
            include_str!(concat!("../../config/themes/", $name, ".conf")),
        ))),*]
    };
}

/// The values of the `theme` option, and their files.
pub const THEMES: &[(&str, &str)] = themes!["calm", "ember", "moss", "plain"];

/// Gives a new model its keys, and with `as_transom` our own defaults too. A bad line costs only itself.
pub fn load(model: &mut Model, as_transom: bool) -> Outcome {
    let mut outcome = apply(KEYS, &mut model.options, &mut model.keys);
    if as_transom {
        outcome = outcome.and(apply(DEFAULTS, &mut model.options, &mut model.keys));
        model.options.keep_as_defaults();
    }
    outcome.and(load_theme(&mut model.options))
}

/// The file of a theme.
pub(super) fn theme(name: &str) -> Result<&'static str, String> {
    THEMES.iter().find(|(known, _)| *known == name).map(|(_, text)| *text).ok_or_else(|| {
        let names: Vec<_> = THEMES.iter().map(|(name, _)| *name).collect();
        format!("unknown value: {name} (the themes are {})", names.join(", "))
    })
}

/// Makes the theme's layer match the `theme` option.
pub(super) fn load_theme(globals: &mut GlobalOptions) -> Outcome {
    let mut values = GlobalOptions::default();
    apply(theme(globals.get(opt::THEME))?, &mut values, &mut KeyTables::default())?;
    globals.set_theme(values);
    Ok(())
}

fn apply(text: &str, globals: &mut GlobalOptions, tables: &mut KeyTables) -> Outcome {
    let vocabulary = table::specs();
    let parsed = script::parse(text, None, vocabulary);
    let run = |call: &Call| match (&*call.name, call.args.operands()) {
        ("bind-key", [_, words @ ..]) => {
            bindings::bind(tables, &call.args, Some(script::parse_operands(words, None, vocabulary)?))
        }
        ("set-option", _) => options::set_global(globals, &call.args, vocabulary),
        // The file's variables were filled in as it was parsed.
        ("set-environment", _) => Ok(()),
        (name, _) => Err(format!("{name} can't be used in a built-in file").into()),
    };
    let errors = parsed.errors.iter().map(|error| Err(error.into()));
    errors.chain(parsed.script.calls().iter().map(run)).fold(Ok(()), Result::and)
}
