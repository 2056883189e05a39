//! The user's terminal: a pty whose output is replayed in avt, and which answers queries.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use nix::poll::PollFlags;
use nix::sys::termios::{Termios, tcgetattr};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::Pid;
use regex::bytes::Regex;
use transom::sys::pty::PtyPair;
use transom::sys::spawn::ChildSpec;
use transom::sys::tty;
use transom_protocol::WindowSize;

use super::{Mux, Screen, Words, contains, retry, wait_until};

/// The sequences that a terminal might answer, or that change a mode.
static NOTABLE: LazyLock<Regex> = LazyLock::new(|| {
    let kinds = [
        r"\x1b\[(?:>?0?c|>0?q|[56]n|\?996n|\?u|\?[0-9]+\$p|1[468]t|\?[0-9;]+[hl])",
        r"\x1b\](?:1[012]|4;[0-9]+|52;[a-z]*);\?(?:\x07|\x1b\\)",
        r"\x1b_G[^\x1b]{0,60}a=q[^\x1b]{0,60}\x1b\\",
    ];
    Regex::new(&format!("(?-u){}", kinds.join("|"))).unwrap()
});

/// A cell's width and height in pixels.
const CELL: (u16, u16) = (10, 20);

/// By default, a modern terminal with kitty keys and synchronized output, on a dark background.
pub struct TerminalBuilder<'a> {
    mux: &'a Mux,
    size: (u16, u16),
    env: BTreeMap<String, String>,
    silent: bool,
    answers: Vec<(String, String)>,
}

impl<'a> TerminalBuilder<'a> {
    pub(super) fn new(mux: &'a Mux, cols: u16, rows: u16) -> Self {
        Self { mux, size: (cols, rows), env: mux.env.clone(), silent: false, answers: Vec::new() }
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.env.insert(name.into(), value.into());
        self
    }

    pub fn without_env(mut self, name: &str) -> Self {
        self.env.remove(name);
        self
    }

    /// It answers nothing but what [`Self::answer`] says.
    pub fn silent(mut self) -> Self {
        self.silent = true;
        self
    }

    /// Its reply, which may be empty, to queries that start with `query`.
    pub fn answer(mut self, query: &str, reply: &str) -> Self {
        self.answers.push((query.into(), reply.into()));
        self
    }

    /// Its name in XTVERSION.
    pub fn version(self, name: &str) -> Self {
        self.answer("\x1b[>q", &format!("\x1bP>|{name}\x1b\\"))
            .answer("\x1b[>0q", &format!("\x1bP>|{name}\x1b\\"))
    }

    /// Runs a transom command, and returns at once.
    pub fn run(self, command: impl Words) -> Terminal {
        let argv = self.mux.argv(command);
        self.run_program(argv)
    }

    /// Runs a transom command, and returns when the client has the terminal and has drawn on it.
    #[track_caller]
    pub fn attach(self, command: impl Words) -> Terminal {
        let terminal = self.run(command);
        retry(|| {
            let screen = terminal.screen();
            assert!(super::is_alive(terminal.pid), "the client ended, leaving:\n{screen}");
            if screen.alternate { Ok(()) } else { Err(format!("the client does not attach:\n{screen}")) }
        });
        terminal
    }

    /// Runs any program.
    pub fn run_program(self, argv: impl Words) -> Terminal {
        let (argv, (cols, rows)) = (argv.words(), self.size);
        let PtyPair { master, slave, name } = PtyPair::open(window_size(cols, rows), None, 0x7f).unwrap();
        let found = tcgetattr(&slave).unwrap();
        let program = ChildSpec {
            file: &argv[0],
            arguments: &argv,
            environment: &self.env.into_iter().collect::<Vec<_>>(),
            folder: self.mux.home(),
            stdio: [slave.as_fd(); 3],
            on_terminal: true,
            open_files: 1024,
        };
        let pid = program.spawn().unwrap_or_else(|error| panic!("can't run {}: {error}", argv[0]));
        let state = Arc::new(Mutex::new(State {
            master: Some(Arc::new(master)),
            emulator: avt::Terminal::new(cols.into(), rows.into()).unwrap(),
            received: Vec::new(),
            replayed: 0,
            scanned: 0,
            unsent: Vec::new(),
            modes: BTreeMap::new(),
            stalled: false,
            silent: self.silent,
            answers: self.answers,
            status: None,
        }));
        let shared = Arc::clone(&state);
        std::thread::spawn(move || serve(&shared));
        Terminal { pid, tty: name, slave, found, state }
    }
}

fn window_size(cols: u16, rows: u16) -> WindowSize {
    WindowSize { cols, rows, pixel_width: cols * CELL.0, pixel_height: rows * CELL.1 }
}

pub struct Terminal {
    /// The program that was started on it.
    pub pid: u32,
    /// Its device, which is also the client's name.
    pub tty: String,
    slave: File,
    found: Termios,
    state: Arc<Mutex<State>>,
}

impl Terminal {
    fn state(&self) -> MutexGuard<'_, State> {
        let mut state = self.state.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        state.exchange();
        state
    }

    /// Types, or sends whatever else a terminal might.
    pub fn send(&self, input: impl AsRef<[u8]>) {
        let mut state = self.state();
        state.unsent.extend(input.as_ref());
        state.exchange();
    }

    /// Types the prefix key and then `keys`.
    pub fn prefix(&self, keys: &str) {
        self.send(format!("{}{keys}", super::PREFIX));
    }

    /// Sends an SGR mouse report for a cell counted from 0. Buttons are 0 to 2, plus 32 in a drag;
    /// the wheel is 64 and 65.
    pub fn mouse(&self, button: u8, x: usize, y: usize, pressed: bool) {
        self.send(format!("\x1b[<{button};{};{}{}", x + 1, y + 1, if pressed { 'M' } else { 'm' }));
    }

    pub fn click(&self, x: usize, y: usize) {
        self.mouse(0, x, y, true);
        self.mouse(0, x, y, false);
    }

    pub fn resize(&self, cols: u16, rows: u16) {
        let mut state = self.state();
        state.emulator.resize(cols.into(), rows.into());
        tty::set_size(&self.slave, window_size(cols, rows)).unwrap();
    }

    /// Stops or resumes reading, like a terminal behind a dead link.
    pub fn stall(&self, stalled: bool) {
        self.state().stalled = stalled;
    }

    /// Closes the terminal, as when its window is closed.
    pub fn hang_up(&self) {
        self.state().master = None;
    }

    pub fn screen(&self) -> Screen {
        Screen::of(&self.state().emulator)
    }

    /// Every byte that it has been sent.
    pub fn output(&self) -> Vec<u8> {
        self.state().received.clone()
    }

    /// Whether a private mode, such as 1049, is set.
    pub fn mode(&self, number: u32) -> bool {
        self.state().modes.get(&number) == Some(&true)
    }

    /// Waits for a condition on a whole frame, and returns that frame.
    #[track_caller]
    pub fn wait_until(&self, what: &str, mut condition: impl FnMut(&Screen) -> bool) -> Screen {
        retry(|| {
            let state = self.state();
            let (screen, midway) = (Screen::of(&state.emulator), state.modes.get(&2026) == Some(&true));
            drop(state);
            if !midway && condition(&screen) {
                Ok(screen)
            } else {
                Err(format!("waiting until {what}; the terminal shows:\n{screen}"))
            }
        })
    }

    #[track_caller]
    pub fn wait_for(&self, text: &str) -> Screen {
        self.wait_until(&format!("{text:?} appears"), |screen| screen.contains(text))
    }

    #[track_caller]
    pub fn wait_gone(&self, text: &str) -> Screen {
        self.wait_until(&format!("{text:?} goes"), |screen| !screen.contains(text))
    }

    /// Waits until the screen's whole text is this.
    #[track_caller]
    pub fn wait_screen(&self, text: &str) -> Screen {
        self.wait_until(&format!("it shows:\n{text}\n"), |screen| screen.text() == text)
    }

    /// Waits until these very bytes have been sent.
    #[track_caller]
    pub fn wait_output(&self, bytes: impl AsRef<[u8]>) {
        let what = format!("the terminal is sent \"{:.200}\"", bytes.as_ref().escape_ascii().to_string());
        wait_until(&what, || contains(&self.state().received, &bytes));
    }

    /// Waits for the program to end, and returns its status as a shell would have it.
    #[track_caller]
    pub fn wait_exit(&self) -> i32 {
        retry(|| {
            let mut state = self.state();
            state.status = match waitpid(Pid::from_raw(self.pid as i32), Some(WaitPidFlag::WNOHANG)) {
                Ok(WaitStatus::Exited(_, status)) => Some(status),
                Ok(WaitStatus::Signaled(_, signal, _)) => Some(128 + signal as i32),
                _ => state.status,
            };
            state
                .status
                .ok_or_else(|| format!("the program goes on, showing:\n{}", Screen::of(&state.emulator)))
        })
    }

    /// Waits until the terminal is as it was found: settings, screen, cursor and modes, with no reply
    /// left for the shell to read.
    #[track_caller]
    pub fn wait_restored(&self) {
        wait_until("the terminal's settings are restored", || tcgetattr(&self.slave).unwrap() == self.found);
        let state = self.state();
        let changed = state.modes.iter().filter(|&(mode, &on)| on != matches!(mode, 7 | 25));
        assert_eq!(changed.collect::<Vec<_>>(), [], "modes are left changed");
        let count = |pattern| Regex::new(pattern).unwrap().find_iter(&state.received).count();
        assert_eq!(
            count(r"\x1b\[>[0-9]+u"),
            count(r"\x1b\[<[0-9]*u"),
            "pushes and pops of kitty keys differ"
        );
        let screen = Screen::of(&state.emulator);
        assert!(!screen.alternate && screen.cursor_visible);
        assert!(!screen.contains("^["), "a reply was left for the shell:\n{screen}");
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.hang_up();
    }
}

struct State {
    master: Option<Arc<File>>,
    emulator: avt::Terminal,
    received: Vec<u8>,
    /// How much of `received` the emulator has had, and how much has been searched for queries.
    replayed: usize,
    scanned: usize,
    unsent: Vec<u8>,
    modes: BTreeMap<u32, bool>,
    stalled: bool,
    silent: bool,
    answers: Vec<(String, String)>,
    status: Option<i32>,
}

/// Keeps the terminal going while the test is busy elsewhere.
fn serve(state: &Mutex<State>) {
    while let Ok(mut state) = state.lock() {
        state.exchange();
        let Some(master) = state.master.clone() else { return };
        let mut awaited = PollFlags::empty();
        awaited.set(PollFlags::POLLIN, !state.stalled);
        awaited.set(PollFlags::POLLOUT, !state.unsent.is_empty());
        drop(state);
        if tty::wait(&master, awaited, Instant::now() + Duration::from_millis(20)) {
            std::thread::yield_now();
        }
    }
}

impl State {
    fn exchange(&mut self) {
        let Some(master) = self.master.clone() else { return };
        if !self.stalled {
            let _ = master.as_ref().take(1 << 20).read_to_end(&mut self.received);
        }
        while let Some(found) = NOTABLE.find_at(&self.received, self.scanned).map(|found| found.range()) {
            self.replay(found.end);
            self.scanned = found.end;
            let sequence = String::from_utf8_lossy(&self.received[found]).into_owned();
            let reply = self.react(&sequence);
            self.unsent.extend(reply.bytes());
        }
        // The tail may be the start of a query.
        self.scanned = self.scanned.max(self.received.len().saturating_sub(160));
        self.replay(self.received.len());
        while let Ok(count @ 1..) = master.as_ref().write(&self.unsent) {
            self.unsent.drain(..count);
        }
    }

    fn replay(&mut self, end: usize) {
        let fresh = &self.received[self.replayed.min(end)..end];
        let whole = match std::str::from_utf8(fresh) {
            Err(error) if error.error_len().is_none() => &fresh[..error.valid_up_to()],
            _ => fresh,
        };
        self.emulator.feed(&*String::from_utf8_lossy(whole));
        self.replayed += whole.len();
    }

    fn react(&mut self, sequence: &str) -> String {
        let private = sequence.strip_prefix("\x1b[?").unwrap_or_default();
        if let Some(numbers) = private.strip_suffix(['h', 'l']) {
            self.modes.extend(
                numbers.split(';').flat_map(str::parse).map(|mode: u32| (mode, private.ends_with('h'))),
            );
            return String::new();
        }
        if let Some((_, reply)) = self.answers.iter().find(|(query, _)| sequence.starts_with(query)) {
            return reply.clone();
        }
        let ((cols, rows), cursor) = (self.emulator.size(), self.emulator.cursor());
        let (width, height) = (usize::from(CELL.0), usize::from(CELL.1));
        match sequence[1..].trim_end_matches(['\x07', '\x1b', '\\']) {
            _ if self.silent => String::new(),
            "[c" | "[0c" => "\x1b[?62;22;52c".into(),
            "[>c" | "[>0c" => "\x1b[>1;2500;0c".into(),
            "[>q" | "[>0q" => "\x1bP>|harness 1.0\x1b\\".into(),
            "[5n" => "\x1b[0n".into(),
            "[6n" => format!("\x1b[{};{}R", cursor.row + 1, cursor.col + 1),
            "[?u" => "\x1b[?0u".into(),
            "[14t" => format!("\x1b[4;{};{}t", rows * height, cols * width),
            "[16t" => format!("\x1b[6;{height};{width}t"),
            "[18t" => format!("\x1b[8;{rows};{cols}t"),
            "]10;?" => "\x1b]10;rgb:dddd/dddd/dddd\x1b\\".into(),
            "]11;?" => "\x1b]11;rgb:1111/2222/3333\x1b\\".into(),
            _ => match private.strip_suffix("$p") {
                Some(mode @ ("1004" | "1006" | "2004" | "2026")) => format!("\x1b[?{mode};2$y"),
                Some(mode) => format!("\x1b[?{mode};0$y"),
                None => String::new(),
            },
        }
    }
}
