//! Finding a command by what was typed, and saying what was meant when there is none.

use super::CommandSpec;

/// Our own commands. They are tried only after tmux's, so a prefix that tmux resolves keeps its meaning.
pub const ADDITIONS: &[&str] =
    &["check-config", "dump-layout", "load-layout", "restore", "upgrade", "wait-pane"];

/// The command with this name or alias, or the only one that starts with it.
pub fn find_command(name: &str, commands: &[&'static CommandSpec]) -> Result<&'static CommandSpec, String> {
    if let Some(spec) = commands.iter().find(|spec| spec.name == name || spec.alias == Some(name)) {
        return Ok(spec);
    }
    let mut matches: Vec<_> = commands.iter().copied().filter(|spec| spec.name.starts_with(name)).collect();
    let is_tmux = |spec: &&CommandSpec| !ADDITIONS.contains(&spec.name);
    if matches.iter().any(is_tmux) {
        matches.retain(is_tmux);
    }
    match matches[..] {
        [spec] => Ok(spec),
        [] => Err(format!("unknown command: {name}")),
        _ => {
            let mut names: Vec<_> = matches.iter().map(|spec| spec.name).collect();
            names.sort_unstable();
            Err(format!("ambiguous command: {name}, could be: {}", names.join(", ")))
        }
    }
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = (name.len() / 4).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(name, candidate), candidate))
        .filter(|&(distance, _)| distance <= allowed && distance < name.len())
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

pub(super) fn unknown_flag(_spec: &CommandSpec, letter: char) -> String {
    format!("unknown flag -{letter}")
}

pub(super) fn unknown_long_flag(_spec: &CommandSpec, name: &str) -> String {
    format!("invalid flag --{name}")
}
