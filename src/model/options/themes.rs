//! The built-in themes, each of which is a config file.

/// tmux's look, in theme colours.
const TMUX: &str = include_str!("../../../config/themes/tmux.conf");

macro_rules! themes {
    ($($name:literal),*) => {
        &[("none", ""), ("terminal", ""), ("detect", TMUX), ("light", TMUX), ("dark", TMUX), $(($name, concat!(
            include_str!("../../../config/themes/status-line.conf"),
            include_str!(concat!("../../../config/themes/", $name, ".conf")),
        ))),*]
    };
}

/// The values of the `theme` option, and their files.
pub const THEMES: &[(&str, &str)] = themes!["calm", "ember", "moss", "plain"];

/// The file of a theme.
pub fn theme_file(name: &str) -> Result<&'static str, String> {
    THEMES.iter().find(|(known, _)| *known == name).map(|(_, text)| *text).ok_or_else(|| {
        let names: Vec<_> = THEMES.iter().map(|(name, _)| *name).collect();
        format!("unknown value: {name} (the themes are {})", names.join(", "))
    })
}
