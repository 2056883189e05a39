//! The config files that are built in: default keys, our defaults, and themes.
//!
//! They are applied directly, since the queue's hooks, log and redrawing would only slow the start.

use super::bindings;
use crate::engine::Outcome;
use crate::model::Model;
use crate::model::keys::KeyTables;
use crate::model::options::{Assignment, GlobalOptions, OptionName, opt, theme_file};
use crate::script::{self, Args, Call, ScriptPool};

/// tmux's keys.
pub const KEYS: &str = include_str!("../../config/keys.conf");
/// What we change when not run as tmux.
pub const DEFAULTS: &str = include_str!("../../config/defaults.conf");

/// Gives a new model its keys, and with `as_transom` our own defaults too. A bad line costs only itself.
///
/// Reading the keys is the longest step in starting a server, and the first frame does not need them.
pub fn load(model: &mut Model, as_transom: bool) -> Outcome {
    model.keys = KeyTables::on_first_use(move || {
        let mut tables = KeyTables::default();
        for file in [KEYS].into_iter().chain(as_transom.then_some(DEFAULTS)) {
            let outcome = apply(file, &mut GlobalOptions::default(), &mut tables);
            debug_assert!(outcome.is_ok(), "{outcome:?}");
        }
        tables
    });
    let mut outcome = Ok(());
    if as_transom {
        outcome = apply(DEFAULTS, &mut model.options, &mut KeyTables::default());
        model.options.keep_as_defaults();
    }
    outcome.and(load_theme(&mut model.options))
}

/// Makes the theme's layer match the `theme` option.
pub(super) fn load_theme(globals: &mut GlobalOptions) -> Outcome {
    let mut values = GlobalOptions::default();
    apply(theme_file(globals.get(opt::THEME))?, &mut values, &mut KeyTables::default())?;
    globals.set_theme(values);
    Ok(())
}

fn apply(text: &str, globals: &mut GlobalOptions, tables: &mut KeyTables) -> Outcome {
    let vocabulary = super::table();
    // Several keys open each menu, and the two tables of copy mode have the same commands.
    let mut pool = ScriptPool::default();
    let mut run = |call: Call| match (&*call.name, call.args.operands()) {
        ("bind-key", [_, words @ ..]) => {
            let script = pool.share(&script::parse_operands(words, None, vocabulary)?);
            bindings::bind(tables, &call.args, Some(script))
        }
        ("set-option", _) => set_global(globals, &call.args),
        (name, _) => Err(format!("{name} can't be used in a built-in file").into()),
    };
    let mut outcome = Ok(());
    script::parse_each_line(text, vocabulary, |call| {
        if let error @ Err(_) = call.map_err(Into::into).and_then(&mut run) {
            outcome = error;
        }
    });
    outcome
}

/// Carries out a `set-option -g`. A built-in file sets no hook and no user option.
fn set_global(globals: &mut GlobalOptions, args: &Args) -> Outcome {
    let name = OptionName::parse(args.operand(0).unwrap_or_default())?;
    let scope = name.key.id().ok_or_else(|| format!("{name} can't be set in a built-in file"))?.spec().scope;
    let parse_script = &|_: &str| Err(format!("{name} can't be set in a built-in file"));
    let old = globals.value(scope, name.key);
    let value = Assignment { name: &name, text: args.operand(1), append: args.has("a"), parse_script }
        .apply(old, old)?;
    globals.edit(scope, |options| options.insert(name.key, value));
    Ok(())
}
