//! What users see and handle: borders and the status line, the mouse, dialogs, and lists.

mod dialogs;
mod finders;
mod lists;
mod look;
mod mouse;
mod sidebar;
mod states;
mod theme_colors;

use crate::harness::{Mux, Puppet, Terminal};

/// The session `main` with a status line, a window `one` that the test plays, and a client on it.
fn desk(cols: u16, rows: u16) -> (Mux, Puppet, Terminal) {
    let mux = Mux::new();
    let pane = mux.puppet_from(format!("new-session -d -s main -n one -x {cols} -y {}", rows - 1));
    let terminal = mux.attach(cols, rows);
    terminal.wait_for("0 one");
    (mux, pane, terminal)
}

/// A picture of the screen once `text` is on it, which is saved under `name`.
macro_rules! picture {
    ($name:literal, $terminal:expr, $text:expr) => {
        picture!($name, $terminal.wait_for($text))
    };
    ($name:literal, $picture:expr) => {
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!($name, $picture);
        })
    };
}
use picture;
