//! Finding a command by what was typed, and saying what was meant when there is none.

use super::CommandSpec;
use super::lexer::DIRECTIVES;

/// Commands and flags that tmux once had, and what to use now.
const RETIRED: &[(&str, &str)] = &[
    ("bind-key -c", "leave it out"),
    ("bind-key -t", "use -T copy-mode or -T copy-mode-vi, with send-keys -X"),
    ("choose-list", "use display-menu"),
    ("choose-session", "use choose-tree -s"),
    ("choose-tree -u", "leave it out"),
    ("choose-window", "use choose-tree -w"),
    ("copy-buffer", "buffers are shared by all sessions"),
    ("display-popup -K", "leave it out"),
    ("display-popup -R", "give the command as an argument"),
    ("down-pane", "use select-pane -D"),
    ("find-window -F", "use choose-tree -F"),
    ("list-keys -t", "use -T"),
    ("scroll-mode", "use copy-mode"),
    ("select-prompt", "use command-prompt"),
    ("server-info", "use show-messages -JT"),
    ("set-password", "use the lock-command option"),
    ("unbind-key -c", "leave it out"),
    ("unbind-key -t", "use -T copy-mode or -T copy-mode-vi"),
    ("up-pane", "use select-pane -U"),
];

/// The command with this name or alias, or the only one that starts with it.
pub fn find_command(name: &str, commands: &[&'static CommandSpec]) -> Result<&'static CommandSpec, String> {
    if let Some(spec) = commands.iter().find(|spec| spec.name == name || spec.alias == Some(name)) {
        return Ok(spec);
    }
    let mut matches: Vec<_> = commands.iter().copied().filter(|spec| spec.name.starts_with(name)).collect();
    if matches.iter().any(|spec| spec.is_in_tmux) {
        matches.retain(|spec| spec.is_in_tmux);
    }
    match matches[..] {
        [spec] => Ok(spec),
        [] => {
            let names = commands.iter().flat_map(|spec| [Some(spec.name), spec.alias]).flatten();
            let hint = successor(name)
                .unwrap_or_else(|| suggestion(name, names.chain(DIRECTIVES.map(|(name, _)| name))));
            Err(format!("unknown command: {name}{hint}"))
        }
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

/// What to put after an error about `name`: ` (did you mean NEAREST?)`, or nothing.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, candidates).map(|nearest| format!(" (did you mean {nearest}?)")).unwrap_or_default()
}

fn successor(retired: &str) -> Option<String> {
    let (_, advice) = RETIRED.iter().find(|(name, _)| *name == retired)?;
    Some(format!(" (tmux removed it: {advice})"))
}

pub(super) fn unknown_flag(spec: &CommandSpec, letter: char) -> String {
    match letter {
        '?' => format!("usage: {} {}", spec.name, spec.usage()),
        _ if !letter.is_ascii_alphanumeric() => format!("invalid flag -{letter}"),
        _ => format!(
            "unknown flag -{letter}{}",
            successor(&format!("{} -{letter}", spec.name)).unwrap_or_default()
        ),
    }
}

pub(super) fn unknown_long_flag(spec: &CommandSpec, name: &str) -> String {
    let flag = format!("--{name}");
    let long_flags = spec.flags.iter().filter(|flag| flag.is_long()).map(|flag| flag.spelling);
    format!("invalid flag {flag}{}", suggestion(&flag, long_flags.chain(["--help"])))
}
