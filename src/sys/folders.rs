//! The user's folders. They follow XDG on every system, as tmux's do.

use std::path::{Path, PathBuf};

use directories::BaseDirs;

pub fn home() -> Option<PathBuf> {
    Some(BaseDirs::new()?.home_dir().to_owned())
}

/// `$XDG_CONFIG_HOME`, or `~/.config`.
pub fn config() -> Option<PathBuf> {
    xdg_folder(|folders| Some(folders.config_dir()), "XDG_CONFIG_HOME", ".config")
}

/// `$XDG_STATE_HOME`, or `~/.local/state`.
pub fn state() -> Option<PathBuf> {
    xdg_folder(BaseDirs::state_dir, "XDG_STATE_HOME", ".local/state")
}

/// `directories` would answer with `~/Library` on macOS, and has no answer for a user without a home. In those
/// two cases the variable is read here.
fn xdg_folder(pick: fn(&BaseDirs) -> Option<&Path>, variable: &str, under_home: &str) -> Option<PathBuf> {
    match BaseDirs::new() {
        Some(folders) if !cfg!(target_os = "macos") => pick(&folders).map(Path::to_owned),
        _ => {
            let chosen = std::env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
            chosen.or_else(|| Some(home()?.join(under_home)))
        }
    }
}
