//! One of the two servers that are compared: it takes a step, and says all that can be seen afterward.
//!
//! Nothing here depends on timing. Every pane runs `sleep` on a raw terminal, and a step is not over
//! until its new panes do. The test prints for them and reads their input.

use std::collections::BTreeMap;
use std::fmt;
use std::fs;
use std::sync::{OnceLock, mpsc};
use std::thread;
use std::time::Duration;

use transom::sys::files;

use crate::harness::{Done, Mux, Puppet, Words, retry};
use crate::step::{Step, sample};

/// A version of tmux, without its letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version(pub u32, pub u32);

impl Version {
    /// The one that transom follows.
    pub const REFERENCE: Self = Self(3, 7);

    pub fn parse(text: &str) -> Option<Self> {
        let (major, minor) = text.trim_end_matches(char::is_alphabetic).split_once('.')?;
        Some(Self(major.parse().ok()?, minor.parse().ok()?))
    }

    /// That of the tmux on `PATH`.
    pub fn installed() -> Self {
        static VERSION: OnceLock<Version> = OnceLock::new();
        *VERSION.get_or_init(|| {
            let printed = Mux::real_tmux().run("-V");
            printed
                .rsplit([' ', '-'])
                .next()
                .and_then(Self::parse)
                .unwrap_or_else(|| panic!("what is {printed}?"))
        })
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{}", self.0, self.1)
    }
}

const CONFIG: &str = "
set -s exit-empty off
set -g automatic-rename off
set -g default-command 'exec sleep 3600'
set -g default-terminal screen
set -g update-environment ''
";

/// Each of these adds an entry to the hidden variable `LOG`. Setting an option instead would make tmux
/// draw copy mode again, which can move the end of a selection.
const HOOKS: &str = "session-created session-closed session-renamed session-window-changed window-linked \
    window-unlinked window-renamed window-pane-changed window-layout-changed window-resized pane-mode-changed \
    pane-title-changed after-new-session after-new-window after-split-window after-kill-pane after-select-pane \
    after-select-window after-select-layout after-resize-pane after-resize-window after-rename-session \
    after-rename-window after-set-buffer after-paste-buffer after-load-buffer after-save-buffer after-capture-pane \
    after-copy-mode after-send-keys after-set-environment after-set-hook after-bind-key after-unbind-key";

const HOOK_ENTRY: &str = "#{LOG}#{hook} #{hook_session}#{hook_window}#{hook_pane};";

/// Commands that print the state, each line as its kind and then `name=value` fields with tabs between.
const LISTS: [(&str, &str, &str); 4] = [
    ("list-buffers", "buffer", "buffer_name buffer_size buffer_sample"),
    (
        "list-sessions",
        "session",
        "session_id session_name session_group_list session_stack ONE TWO lower status-left mouse",
    ),
    (
        "list-windows -a",
        "window",
        "session_id window_index window_id window_name window_raw_flags window_width window_height window_layout \
         window_visible_layout mode-keys",
    ),
    (
        "list-panes -a",
        "pane",
        "pane_id pane_index pane_active pane_last pane_marked pane_left pane_top pane_width pane_height pane_title \
         pane_mode pane_input_off pane_synchronized window_zoomed_flag window_height @a @b pane_pid pane_tty copy_cursor_x \
         copy_cursor_y copy_cursor_line scroll_position selection_present selection_start_x selection_start_y selection_end_x \
         selection_end_y selection_mode rectangle_toggle",
    ),
];

/// A buffer, a session, a window of a session, or a pane of such a window.
#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub kind: String,
    /// Format variables and their values. The first identifies it.
    pub fields: Vec<(String, String)>,
}

impl Item {
    /// Empty if there is no such field.
    pub fn get(&self, name: &str) -> &str {
        self.fields.iter().find(|field| field.0 == name).map_or("", |field| &field.1)
    }

    pub fn forget(&mut self, names: &str) {
        self.fields.retain(|field| !names.split(' ').any(|name| name == field.0));
    }
}

/// All that can be seen of a step.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Observation {
    pub status: i32,
    pub output: String,
    pub error: String,
    /// Those that ran, in order, each with the ids that it was about.
    pub hooks: Vec<String>,
    /// What each pane's program has been sent, if anything.
    pub input: BTreeMap<String, String>,
    pub state: Vec<Item>,
}

impl Observation {
    pub fn items(&self, kind: &str) -> impl Iterator<Item = &Item> {
        self.state.iter().filter(move |item| item.kind == kind)
    }

    pub fn inventory(&self) -> Inventory {
        let all = |kind, name| self.items(kind).map(|item| item.get(name).to_owned()).collect::<Vec<_>>();
        Inventory {
            pane_ids: all("pane", "pane_id"),
            window_ids: all("window", "window_id"),
            window_indexes: all("window", "window_index"),
            session_ids: all("session", "session_id"),
            session_names: all("session", "session_name").iter().map(|name| format!("'{name}'")).collect(),
            layouts: all("window", "window_layout"),
        }
    }
}

/// What there is for a step to name.
pub struct Inventory {
    pub pane_ids: Vec<String>,
    pub window_ids: Vec<String>,
    pub window_indexes: Vec<String>,
    pub session_ids: Vec<String>,
    /// In quotes.
    pub session_names: Vec<String>,
    pub layouts: Vec<String>,
}

/// The program of a pane.
struct Program {
    pid: String,
    tty: String,
    puppet: Puppet,
    environment: Vec<(String, String)>,
}

/// Why a step has no observation.
#[derive(Debug)]
pub enum Trouble {
    /// The step is for a pane that does not exist, and nothing was done.
    NoSuchPane,
    Crash,
    Hang,
}

pub struct Server {
    /// How long a command may take before the server counts as hung.
    patience: Duration,
    /// How much of `LOG` earlier steps have seen.
    log_read: usize,
    programs: BTreeMap<String, Program>,
    pub mux: Mux,
}

impl Server {
    pub fn tmux() -> Self {
        let mut mux = Mux::real_tmux();
        mux.program.truncate(3); // Without its `-f`.
        // Giving up on tmux only ends a series early, and a hung one keeps a processor busy.
        Self::start(mux, Duration::from_secs(3))
    }

    pub fn transom() -> Self {
        Self::start(Mux::as_tmux(), Duration::from_secs(30))
    }

    fn start(mux: Mux, patience: Duration) -> Self {
        let hooks =
            HOOKS.split(' ').map(|hook| format!("set-hook -g {hook} 'setenv -ghF LOG \"{HOOK_ENTRY}\"'\n"));
        let config = mux.write("tmux.conf", CONFIG.to_owned() + &hooks.collect::<String>());
        mux.run(["-f", &config, "start-server", ";", "set-environment", "-gh", "LOG", ""]);
        let mut server = Self { patience, log_read: 0, programs: BTreeMap::new(), mux };
        server.read_state(&mut Observation::default()).unwrap();
        server
    }

    pub fn take(&mut self, step: &Step) -> Result<Observation, Trouble> {
        let mut seen = Observation::default();
        match step {
            Step::Print { pane, sample: name } => self.print(pane, &sample(name))?,
            Step::Command { from, words } => {
                let done = self.run(from.as_deref(), words)?;
                let home = self.mux.home().to_str().unwrap();
                seen.status = done.status;
                seen.output = done.stdout.replace(home, "~");
                seen.error = done.stderr.replace(home, "~");
            }
        }
        self.read_state(&mut seen)?;
        self.adopt_programs(&mut seen);
        if step.is("send-keys paste-buffer") && !step.has("-X") {
            for (pane, program) in &self.programs {
                let input = program.puppet.ask_any_server("");
                if !input.is_empty() {
                    seen.input.insert(pane.clone(), input.escape_ascii().to_string());
                }
            }
        }
        Ok(seen)
    }

    /// Prints as the pane's program, and returns when the server has read it all.
    pub fn print(&self, pane: &str, text: &str) -> Result<(), Trouble> {
        self.program(pane)?.puppet.ask_any_server(text);
        Ok(())
    }

    fn program(&self, pane: &str) -> Result<&Program, Trouble> {
        self.programs.get(pane).ok_or(Trouble::NoSuchPane)
    }

    /// A command from a pane has what its shell would give it: the pane's environment and terminal.
    fn run(&self, from: Option<&str>, words: &[String]) -> Result<Done, Trouble> {
        let mut command = self.mux.command(words);
        if let Some(pane) = from {
            let program = self.program(pane)?;
            let terminal = files::without_waiting().read(true).write(true).open(&program.tty).unwrap();
            command.env_clear().envs(program.environment.iter().cloned()).stdin(terminal);
        }
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || sender.send(command.output().unwrap()));
        Ok(receiver.recv_timeout(self.patience).map_err(|_| Trouble::Hang)?.into())
    }

    fn read_state(&mut self, seen: &mut Observation) -> Result<(), Trouble> {
        let mut words = "show-environment -gh LOG".words();
        for (command, kind, names) in LISTS {
            let fields: String = names.split(' ').map(|name| format!("\t{name}=#{{{name}}}")).collect();
            words.extend(format!("; {command} -F '{kind}{fields}'").words());
        }
        let printed = self.run(None, &words)?.stdout;
        let mut lines = printed.lines();
        let log = lines.next().and_then(|line| line.strip_prefix("LOG=")).ok_or(Trouble::Crash)?;
        seen.hooks = log[self.log_read..].split_terminator(';').map(String::from).collect();
        self.log_read = log.len();
        for line in lines {
            let mut parts = line.split('\t');
            let kind = parts.next().unwrap().to_owned();
            let fields = parts.filter_map(|field| field.split_once('='));
            seen.state.push(Item {
                kind,
                fields: fields.map(|(name, value)| (name.into(), value.into())).collect(),
            });
        }
        Ok(())
    }

    /// Waits for the programs that the step has started. Their ids and devices are not for comparing.
    fn adopt_programs(&mut self, seen: &mut Observation) {
        let mut earlier = std::mem::take(&mut self.programs);
        for pane in seen.state.iter_mut().filter(|item| item.kind == "pane") {
            let (id, pid, tty) = (pane.get("pane_id"), pane.get("pane_pid"), pane.get("pane_tty"));
            if !self.programs.contains_key(id) {
                let known = earlier.remove(id).filter(|program| program.pid == pid);
                self.programs.insert(id.into(), known.unwrap_or_else(|| Program::adopt(id, pid, tty)));
            }
            pane.forget("pane_pid pane_tty");
        }
    }
}

impl Program {
    fn adopt(pane: &str, pid: &str, tty: &str) -> Self {
        let read = |name| fs::read_to_string(format!("/proc/{pid}/{name}")).unwrap_or_default();
        let environment = retry(|| {
            let has_started = read("cmdline").starts_with("sleep\0");
            let environment = read("environ");
            if has_started && !environment.is_empty() {
                Ok(environment)
            } else {
                Err(format!("{pane} does not start"))
            }
        });
        let variables = environment.split('\0').filter_map(|entry| entry.split_once('='));
        Self {
            pid: pid.into(),
            tty: tty.into(),
            puppet: Puppet::open(pane, tty),
            environment: variables.map(|(name, value)| (name.into(), value.into())).collect(),
        }
    }
}
