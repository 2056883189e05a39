//! The names of colours.

use crate::grid::{Color, Rgb};

/// Reads `red`, `brightred`, `colour123`, `#rrggbb` or an X11 name. Both `default` and `terminal`
/// give [`Color::Default`].
pub fn parse_color(_name: &str) -> Option<Color> {
    None
}

/// The name that tmux prints.
pub fn color_name(_color: Color) -> String {
    String::new()
}

/// The colour in xterm's standard palette.
pub fn color_rgb(_color: Color) -> Option<Rgb> {
    None
}
