//! Where programs start and with what environment, and jobs: shell commands that run without a pane.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Context, Job, Task, Wait, tasks};
use crate::model::options::opt;
use crate::model::{Exit, SessionId};

/// The variables by which terminals and multiplexers make themselves known. Programs trust them
/// over replies, so a pane must not inherit them from the terminal that started the server.
const OUTER_NAMES: &[&str] = &[
    "COLORFGBG",
    "COLUMNS",
    "LC_TERMINAL",
    "LC_TERMINAL_VERSION",
    "LINES",
    "MLTERM",
    "STY",
    "TERMCAP",
    "TERM_SESSION_ID",
    "TMUX",
    "TMUX_PANE",
    "VTE_VERSION",
    "WINDOW",
    "XTERM_VERSION",
];
const OUTER_PREFIXES: &[&str] = &[
    "ALACRITTY_",
    "GHOSTTY_",
    "GNOME_TERMINAL_",
    "ITERM_",
    "KITTY_",
    "KONSOLE_",
    "TERMINATOR_",
    "TERMINOLOGY",
    "TILIX_",
    "WEZTERM_",
    "WT_",
    "ZELLIJ",
];

fn identifies_outer_terminal(name: &str) -> bool {
    OUTER_NAMES.contains(&name) || OUTER_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// Where a relative path starts: the folder of a caller in a shell, or else that of the session.
pub fn folder(cx: &Context, session: Option<SessionId>) -> String {
    let caller = cx.caller().or_else(|| cx.model.clients.get(&cx.server.startup.first_client?));
    let in_shell = caller.filter(|caller| caller.session.is_none()).map(|caller| caller.folder.clone());
    let session = session.or_else(|| caller?.session).map(|session| cx.model[session].folder.clone());
    let known = in_shell.into_iter().chain(session).find(|folder| !folder.is_empty());
    known.or_else(|| cx.host.home_of("")).unwrap_or_else(|| "/".into())
}

/// `path` made absolute, with `~/` as the home folder.
pub fn absolute_path(cx: &Context, path: &str, session: Option<SessionId>) -> String {
    let home = path.strip_prefix("~/").and_then(|rest| Some((cx.host.home_of("")?, rest)));
    let (base, rest) = home.unwrap_or_else(|| (folder(cx, session), path));
    if rest.is_empty() { base } else { Path::new(&base).join(rest).to_string_lossy().into() }
}

/// The global environment with the session's on top, and what says where a program is.
pub(super) fn environment(
    cx: &Context,
    session: Option<SessionId>,
    as_tmux: bool,
) -> BTreeMap<String, String> {
    let model = &*cx.model;
    let mut merged = model.environment.clone();
    let outer = model.environment.iter().map(|(name, _)| name).filter(|name| identifies_outer_terminal(name));
    for name in outer {
        merged.unset(name);
    }
    if let Some(session) = session {
        merged.overlay(&model[session].environment);
    }
    let mut variables: BTreeMap<_, _> =
        merged.exported().map(|(name, value)| (name.into(), value.into())).collect();
    let number = session.map_or(-1, |session| i64::from(session.0));
    let address = format!("{},{},{number}", model.server.socket, model.server.pid);
    variables.remove("TRANSOM_PANE");
    if as_tmux {
        variables.insert("TMUX".into(), address.clone());
    }
    variables.insert("TRANSOM".into(), address);
    variables.insert("TRANSOM_VERSION".into(), crate::VERSION.into());
    variables
}

pub(super) fn terminal_identity(cx: &Context) -> [(String, String); 4] {
    // Plugins such as smart-splits.nvim know that they are in tmux by this name, and not by `$TMUX`.
    let (program, version) =
        if cx.model.speaks_as_tmux() { ("tmux", crate::TMUX_VERSION) } else { ("transom", crate::VERSION) };
    let identity = [
        ("TERM", cx.model.global_options().get(opt::DEFAULT_TERMINAL)),
        ("COLORTERM", "truecolor"),
        ("TERM_PROGRAM", program),
        ("TERM_PROGRAM_VERSION", version),
    ];
    identity.map(|(name, value)| (name.into(), value.into()))
}

/// A job for `session`, to be adjusted and started as a task.
pub fn job(cx: &Context, command: String, session: Option<SessionId>) -> Job {
    let mut environment = environment(cx, session, true);
    // A config that tests `$TERM` means the user's terminal.
    if !cx.server.startup.is_loading {
        environment.extend(terminal_identity(cx));
    }
    Job { command, folder: folder(cx, session), environment, ..Job::default() }
}

/// Puts `data` in a new file that only the user can read. `then` gets its path, and must see it removed.
pub fn with_temporary_file(
    cx: &mut Context,
    data: Vec<u8>,
    session: Option<SessionId>,
    then: impl FnOnce(&mut Context, String) + 'static,
) {
    let save = r#"file=$(mktemp "${TMPDIR:-/tmp}/transom-XXXXXX") && cat >"$file" && printf %s "$file""#;
    let job = Job { input: data, merges_errors: true, ..job(cx, save.into(), session) };
    tasks::start(cx, Task::Job(job), Wait::Block, move |cx, answer| {
        let answer = answer?;
        let printed = String::from_utf8_lossy(&answer.data).into_owned();
        if answer.exit != Exit::SUCCESS {
            return Err(format!("can't write a temporary file: {}", printed.trim_end()).into());
        }
        then(cx, printed);
        Ok(())
    });
}
