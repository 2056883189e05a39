//! Names of sessions and windows: those that are given, and `automatic-rename`, which goes by what runs.

use std::time::Duration;

use super::timers::Timer;
use super::{Context, Outcome};
use crate::format::Format;
use crate::grid::text::sanitize;
use crate::model::options::opt;
use crate::model::{Subject, WindowId};
use crate::script::{Text, stray};

/// Long enough for a shell to have started the command whose Enter it has just echoed.
const RENAME_DELAY: Duration = Duration::from_millis(200);

/// Looks at the window's name shortly. Only output or a command brings this about, so idleness is free.
pub fn rename_soon(cx: &mut Context, window: WindowId) {
    if cx.model.window_options(window).get(opt::AUTOMATIC_RENAME) {
        cx.timers.ensure(Timer::Rename(window), cx.model.clock, RENAME_DELAY);
    }
}

pub fn rename(cx: &mut Context, window: WindowId) {
    let Some(pane) = cx.model.windows.get(&window).map(|window| window.active) else { return };
    // A shell that announces no folders is seen in them here, as it has just printed.
    if let Some(folder) = cx.host.foreground_folder(&cx.model[pane])
        && cx.model.note_folder(folder)
    {
        cx.changed();
    }
    let options = cx.model.window_options(window);
    if options.get(opt::AUTOMATIC_RENAME) {
        let subject = Subject { window: Some(window), ..pane.into() };
        let name =
            cx.world().variables(subject).expand(Format::own(options.get(opt::AUTOMATIC_RENAME_FORMAT)));
        let name = sanitize(&name);
        // An empty pane, such as one that holds a chooser, has no program to name the window after.
        let is_nameless = name.is_empty() && cx.model[pane].process.is_none();
        if name != cx.model[window].name && !is_nameless {
            cx.model.rename_window(window, name.into());
        }
    }
}

/// Expands a new name for a session or a window, which is `kind`.
pub fn checked_name(cx: &Context, kind: &str, format: &Text, subject: impl Into<Subject>) -> Outcome<String> {
    let name = cx.try_expand(format, subject)?;
    if name.contains(char::is_control) {
        return Err(format!("invalid {kind} name: {}", name.escape_debug()).into());
    }
    check_encoding(cx, kind, &name)?;
    Ok(name)
}

/// tmux refuses a name that is not UTF-8. Under our own name it is kept, as one taken from a folder's may be so.
pub fn check_encoding(cx: &Context, kind: &str, name: &str) -> Outcome {
    if cx.is_run_as_tmux() && name.contains(stray::is_stand_in) {
        return Err(format!("invalid {kind} name: {name}").into());
    }
    Ok(())
}
