//! `automatic-rename`: a window is named after what runs in it.

use std::time::Duration;

use super::Timer;
use crate::commands::Context;
use crate::format::Format;
use crate::grid::text::sanitize;
use crate::model::options::opt;
use crate::model::{Subject, WindowId};

/// Long enough for a shell to have started the command whose Enter it has just echoed.
const DELAY: Duration = Duration::from_millis(200);

impl Context<'_> {
    /// Looks at the window's name shortly. Only output or a command brings this about, so idleness is free.
    pub(in crate::commands) fn rename_soon(&mut self, window: WindowId) {
        let wanted = self.model.window_options(window).get(opt::AUTOMATIC_RENAME);
        if wanted && !self.runtime.timers.is_set(Timer::Rename(window)) {
            self.set_timer(Timer::Rename(window), DELAY);
        }
    }

    pub(in crate::commands) fn rename_automatically(&mut self, window: WindowId) {
        let Some(pane) = self.model.windows.get(&window).map(|window| window.active) else { return };
        let options = self.model.window_options(window);
        if options.get(opt::AUTOMATIC_RENAME) {
            let subject = Subject { window: Some(window), ..pane.into() };
            let name = self
                .world()
                .variables(subject)
                .expand(Format::own(options.get(opt::AUTOMATIC_RENAME_FORMAT)));
            let name = sanitize(&name);
            if name != self.model[window].name {
                self.model.rename_window(window, name.into());
            }
        }
    }
}
