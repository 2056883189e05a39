//! Starts programs: in panes, in new windows and as jobs, each with the environment that is its due.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use super::context::words;
use super::{Condition, Context, Job, Outcome, Program, Task, Wait};
use crate::emulator::Folder;
use crate::grid::Size;
use crate::input::{Key, KeyCode};
use crate::model::options::opt;
use crate::model::{Client, Exit, Launch, PaneId, SessionId, Subject, WindowId, program_name};
use crate::script::Args;

/// How long a new shell has to show its prompt before it is typed into all the same.
const PROMPT_WAIT: Duration = Duration::from_secs(5);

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

/// The byte that a key erases with, for the `backspace` option.
fn erase_byte(key: Key) -> u8 {
    match key.code {
        _ if key == Key::ctrl('h') => 0x08,
        KeyCode::Char(c) if c.is_ascii() && key.mods.is_empty() => c as u8,
        _ => 0x7f,
    }
}

impl Context<'_> {
    /// Where a relative path starts: the folder of a caller in a shell, or else that of the session.
    pub fn folder(&self, session: Option<SessionId>) -> String {
        let caller = self.caller().or_else(|| self.model.clients.get(&self.runtime.first_client?));
        let in_shell = caller.filter(|caller| caller.session.is_none()).map(|caller| caller.folder.clone());
        let session = session.or_else(|| caller?.session).map(|session| self.model[session].folder.clone());
        let known = in_shell.into_iter().chain(session).find(|folder| !folder.is_empty());
        known.or_else(|| self.host.home_of("")).unwrap_or_else(|| "/".into())
    }

    /// `path` made absolute, with `~/` as the home folder.
    pub fn path(&self, path: &str, session: Option<SessionId>) -> String {
        let home = path.strip_prefix("~/").and_then(|rest| Some((self.host.home_of("")?, rest)));
        let (base, rest) = home.unwrap_or_else(|| (self.folder(session), path));
        if rest.is_empty() { base } else { Path::new(&base).join(rest).to_string_lossy().into() }
    }

    /// Reads `-c`, `-e` and the operands of a command that starts a program.
    pub fn launch_from(&self, args: &Args, subject: Subject) -> Outcome<Launch> {
        let asked = args.text("c").map(|folder| self.expand(folder, subject));
        let folder = asked.or_else(|| self.announced_folder(subject)).unwrap_or_default();
        let folder = self.path(&folder, subject.session);
        Ok(Launch { command: words(args), folder, environment: assignments(args)? })
    }

    /// The folder that the shell in the subject's pane has announced with OSC 7, for a new pane beside it.
    /// A caller that runs in a pane knows better where it is, and tmux takes no notice of OSC 7.
    fn announced_folder(&self, subject: Subject) -> Option<String> {
        let is_inside =
            |caller: &Client| caller.session.is_none() && caller.environment.get("TRANSOM_PANE").is_some();
        if self.model.server.as_tmux
            || self.command_name() == "new-session"
            || self.caller().is_some_and(is_inside)
        {
            return None;
        }
        let Folder { host, path } = self.variables(subject).pane()?.terminal.folder()?;
        let short = |name: &str| name.split('.').next().map(str::to_ascii_lowercase);
        let is_here =
            ["", "localhost", &self.model.server.host].iter().any(|name| short(name) == short(&host));
        path.into_os_string().into_string().ok().filter(|_| is_here)
    }

    /// The global environment with the session's on top, and what says where a program is.
    fn environment(&self, session: Option<SessionId>, as_tmux: bool) -> BTreeMap<String, String> {
        let model = &*self.model;
        let mut merged = model.environment.clone();
        let outer =
            model.environment.iter().map(|(name, _)| name).filter(|name| identifies_outer_terminal(name));
        outer.for_each(|name| merged.unset(name));
        if let Some(session) = session {
            merged.overlay(&model[session].environment);
        }
        let mut variables: BTreeMap<_, _> =
            merged.exported().map(|(name, value)| (name.into(), value.into())).collect();
        let number = session.map_or(-1, |session| i64::from(session.0));
        let address = format!("{},{},{number}", model.server.socket, model.server.pid);
        variables.remove("TRANSOM_PANE");
        variables.extend(as_tmux.then(|| ("TMUX".into(), address.clone())));
        variables.insert("TRANSOM".into(), address);
        variables.insert("TRANSOM_VERSION".into(), crate::VERSION.into());
        variables
    }

    fn terminal_identity(&self) -> impl Iterator<Item = (String, String)> {
        let identity = [
            ("TERM", self.model.global_options().get(opt::DEFAULT_TERMINAL)),
            ("COLORTERM", "truecolor"),
            ("TERM_PROGRAM", "transom"),
            ("TERM_PROGRAM_VERSION", crate::VERSION),
        ];
        identity.map(|(name, value)| (name.into(), value.into())).into_iter()
    }

    /// A job for `session`, to be adjusted and started as a task.
    pub fn job(&self, command: String, session: Option<SessionId>) -> Job {
        let mut environment = self.environment(session, true);
        // A config that tests `$TERM` means the user's terminal.
        if !self.runtime.loading {
            environment.extend(self.terminal_identity());
        }
        Job { command, folder: self.folder(session), environment, ..Job::default() }
    }

    /// Puts `data` in a new file that only the user can read. `then` gets its path, and must see it removed.
    pub fn with_temporary_file(
        &mut self,
        data: Vec<u8>,
        session: Option<SessionId>,
        then: impl FnOnce(&mut Context, String) + 'static,
    ) {
        let save = r#"file=$(mktemp "${TMPDIR:-/tmp}/transom-XXXXXX") && cat >"$file" && printf %s "$file""#;
        let job = Job { input: data, merges_errors: true, ..self.job(save.into(), session) };
        self.start(Task::Job(job), Wait::Block, move |cx, answer| {
            let answer = answer?;
            let printed = String::from_utf8_lossy(&answer.data).into_owned();
            if answer.exit != Exit::SUCCESS {
                return Err(format!("can't write a temporary file: {}", printed.trim_end()).into());
            }
            then(cx, printed);
            Ok(())
        });
    }

    /// Starts a program in a pane that is in its window, in place of any that it had.
    pub fn start_program(&mut self, pane: PaneId, session: SessionId, mut launch: Launch) -> Outcome {
        let options = self.model.session_options(session);
        if launch.command.is_empty() {
            launch
                .command
                .extend(Some(options.get(opt::DEFAULT_COMMAND).to_owned()).filter(|c| !c.is_empty()));
        }
        let shell = options.get(opt::DEFAULT_SHELL).to_owned();
        let as_tmux = self.model.speaks_as_tmux();
        let mut environment = self.environment(Some(session), as_tmux);
        environment.extend(self.terminal_identity());
        // The command is looked for where the shell that asked for it would have looked.
        let in_shell = self.caller().filter(|caller| caller.session.is_none());
        environment.extend(in_shell.and_then(|c| Some(("PATH".into(), c.environment.get("PATH")?.into()))));
        environment.extend(launch.environment.iter().cloned());
        environment.extend(as_tmux.then(|| ("TMUX_PANE".into(), pane.to_string())));
        environment.insert("TRANSOM_PANE".into(), pane.to_string());
        environment.insert("SHELL".into(), shell.clone());
        let program = Program {
            command: launch.command.clone(),
            shell,
            folder: launch.folder.clone(),
            environment,
            needs_shim: as_tmux,
            follows_agent: self.model.options.get(opt::SSH_AGENT_FORWARDING)
                && launch.environment.iter().all(|(name, _)| name != "SSH_AUTH_SOCK"),
            size: self.model[pane].terminal.size(),
            cell: self.model.cell_pixels(self.model[pane].window),
            control_chars: self.model[session].control_chars.clone(),
            erase: erase_byte(self.model.global_options().get(opt::BACKSPACE)),
        };
        let process = self.host.spawn(pane, program)?;
        let started = &mut self.model[pane];
        (started.process, started.death, started.launch) = (Some(process), None, launch);
        (started.held_keys, started.offered) = (String::new(), None);
        Ok(())
    }

    /// Types into a pane that has just started, once its shell shows a prompt. Any sooner, both the
    /// terminal and the shell would echo it.
    pub fn type_at_prompt(&mut self, pane: PaneId, keys: String) {
        if keys.is_empty() {
            return;
        }
        self.model[pane].held_keys = keys;
        self.watch(pane, Condition::Prompt, Some(PROMPT_WAIT), Wait::Background, move |cx, _| {
            cx.type_held_keys(pane);
            Ok(())
        });
    }

    /// Types at once what was to wait for the pane's prompt.
    pub fn type_held_keys(&mut self, id: PaneId) {
        if let Some(pane) = self.model.panes.get_mut(&id).filter(|pane| !pane.held_keys.is_empty()) {
            self.host.write(id, std::mem::take(&mut pane.held_keys).as_bytes());
        }
    }

    /// Makes a window with a running program. The caller links it, unless it is a popup.
    pub fn open_window(
        &mut self,
        session: SessionId,
        size: Size,
        launch: Launch,
        name: Option<String>,
    ) -> Outcome<WindowId> {
        let pane = self.model.add_pane(session, size);
        let window = self.model.add_window(pane, size);
        self.model[window].latest_client = self.caller().filter(|c| c.session.is_some()).map(|c| c.id);
        if let Err(error) = self.start_program(pane, session, launch) {
            self.model.remove_window_if_unlinked(window);
            return Err(error);
        }
        match name {
            Some(name) => self.model.pin_window_name(window, name),
            None => self.name_after_program(window, session),
        }
        Ok(window)
    }

    /// Gives a new window the name of what its active pane was started with.
    pub fn name_after_program(&mut self, window: WindowId, session: SessionId) {
        let shell = self.model.session_options(session).get(opt::DEFAULT_SHELL);
        let command = self.model[self.model[window].active].launch.command.first();
        self.model[window].name = program_name(command.map_or(shell, String::as_str));
        self.rename_soon(window);
    }
}

/// The values of `-e`.
pub fn assignments(args: &Args) -> Outcome<Vec<(String, String)>> {
    let split = |text: &str| match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err(format!("-e needs NAME=value: {text}").into()),
    };
    args.values("e").map(split).collect()
}
