//! Work on another host: `transom ssh` beside plain ssh and mosh, and how well it predicts echo.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::UdpSocket;
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use transom::sys::pty::PtyPair;
use transom::sys::spawn::ChildSpec;

use crate::remote::Link;
use crate::rig::{self, DONE, READY, Rig};
use crate::streams::STREAMS;
use crate::subject::Subject;
use crate::{cell, percentile, print_head};

const SIZE: (u16, u16) = (200, 50);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Mosh,
    PlainSsh,
    TransomSsh,
}

fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// A terminal that answers queries, and knows what it shows.
struct Screen {
    pty: PtyPair,
    emulator: Arc<Mutex<avt::Terminal>>,
}

impl Screen {
    fn run(rig: &Rig, argv: &[String], more_environment: &[(String, String)]) -> Self {
        let pty = PtyPair::open(rig::window_size(SIZE), None, 0x7f).unwrap();
        let program = ChildSpec {
            file: &argv[0],
            arguments: argv,
            environment: &[&rig.environment(), more_environment].concat(),
            folder: &PathBuf::from(rig.path("")),
            stdio: [pty.slave.as_fd(); 3],
            on_terminal: true,
            open_files: 4096,
        };
        program.spawn().unwrap();
        transom::sys::files::set_nonblocking(&pty.master, false).unwrap();
        let emulator = Arc::new(Mutex::new(avt::Terminal::new(SIZE.0.into(), SIZE.1.into()).unwrap()));
        let (mut master, shared) = (pty.master.try_clone().unwrap(), Arc::clone(&emulator));
        thread::spawn(move || {
            let (mut buffer, mut unread) = ([0; 16 << 10], Vec::new());
            while let Ok(count @ 1..) = master.read(&mut buffer) {
                unread.extend_from_slice(&buffer[..count]);
                let whole = match std::str::from_utf8(&unread) {
                    Err(error) if error.error_len().is_none() => error.valid_up_to(),
                    _ => unread.len(),
                };
                shared.lock().unwrap().feed(&*String::from_utf8_lossy(&unread[..whole]));
                unread.drain(..whole);
                rig::answer(&master, &buffer[..count]);
            }
        });
        Self { pty, emulator }
    }

    fn send(&self, keys: &str) {
        (&self.pty.master).write_all(keys.as_bytes()).unwrap();
    }

    /// The cursor's place, and the text on its left.
    fn up_to_cursor(&self) -> (usize, String) {
        let emulator = self.emulator.lock().unwrap();
        let cursor = emulator.cursor();
        let line = emulator.screen().visible_rows().nth(cursor.row).unwrap().text();
        (cursor.row, line.chars().take(cursor.col).collect())
    }

    /// Returns the milliseconds until `is_shown`, unless that takes longer than `patience`.
    fn time(&self, patience: Duration, is_shown: impl Fn(&Self) -> bool) -> Option<f64> {
        let start = Instant::now();
        while !is_shown(self) {
            if start.elapsed() > patience {
                return None;
            }
            sleep(Duration::from_micros(50) + start.elapsed() / 100);
        }
        Some(start.elapsed().as_secs_f64() * 1e3)
    }

    fn wait_for(&self, text: &str) -> f64 {
        let is_shown = |screen: &Self| {
            screen.emulator.lock().unwrap().screen().visible_rows().any(|line| line.text().contains(text))
        };
        self.time(Duration::from_secs(60), is_shown).unwrap_or_else(|| panic!("{text} never appeared"))
    }
}

/// A session on a host, and the link to that.
struct Trip {
    rig: Rig,
    link: Link,
    way: Way,
}

impl Trip {
    /// `script` runs in the session's one pane.
    fn new(subject: &Subject, way: Way, round_trip: u64, script: &str) -> Self {
        let mut rig = Rig::new(subject, 10_000);
        rig.run(&["new-session", "-d", "-x", "200", "-y", "49", script]);
        let link = Link::default();
        link.state().round_trip = millis(round_trip);
        Self { rig, link, way }
    }

    fn attach(&self) -> Screen {
        let attach = self.rig.argv(&["attach-session"]);
        let screen = match self.way {
            Way::Mosh => self.attach_by_mosh(&attach),
            Way::PlainSsh => {
                let argv = [vec!["ssh".into(), "-t".into()], self.rig.start_host(&self.link), attach];
                Screen::run(&self.rig, &argv.concat(), &[])
            }
            Way::TransomSsh => {
                Screen::run(&self.rig, &self.rig.argv_through_ssh(&self.link, &["attach-session"]), &[])
            }
        };
        screen.wait_for(READY);
        let round_trip = self.link.state().round_trip;
        sleep(millis(500) + 4 * round_trip);
        screen
    }

    fn attach_by_mosh(&self, attach: &[String]) -> Screen {
        let mut server = Command::new("mosh-server");
        server.args(["new", "-i", "127.0.0.1", "-c", "256", "--"]).args(attach);
        server.env_clear().envs(self.rig.environment()).stdin(Stdio::null()).stderr(Stdio::null());
        let said = String::from_utf8(server.output().expect("this benchmark needs mosh").stdout).unwrap();
        let words: Vec<_> = said.split_whitespace().skip_while(|&word| word != "CONNECT").collect();
        let [near, far] = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
        far.connect(format!("127.0.0.1:{}", words[1])).unwrap();
        let argv = ["mosh-client".into(), "127.0.0.1".into(), near.local_addr().unwrap().port().to_string()];
        let screen = Screen::run(&self.rig, &argv, &[("MOSH_KEY".into(), words[2].into())]);
        near.connect(near.peek_from(&mut [0; 2048]).unwrap().1).unwrap();
        for (from, to, is_from_host) in [(&near, &far, false), (&far, &near, true)] {
            let (from, to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
            let mut carry = self.link.carrier(0, is_from_host, move |packet| drop(to.send(packet)));
            thread::spawn(move || {
                let mut packet = [0; 2048];
                while let Ok(count) = from.recv(&mut packet) {
                    carry(&packet[..count]);
                }
            });
        }
        screen
    }
}

fn key_to_screen(subject: &Subject, way: Way) -> f64 {
    let trip = Trip::new(subject, way, 200, &format!("PS1='{READY} ' exec bash --norc"));
    let screen = trip.attach();
    let time_key = |key: char| {
        screen.send(&key.to_string());
        let took = screen.time(Duration::from_secs(5), |screen| screen.up_to_cursor().1.ends_with(key));
        sleep(millis(100));
        took.unwrap()
    };
    percentile(('a'..='o').map(time_key).collect(), 50)
}

fn bytes_for_a_line(subject: &Subject, way: Way) -> f64 {
    const LINES: usize = 60;
    let mut trip =
        Trip::new(subject, way, 20, "while ! test -e log; do sleep 0.1; done; exec tail -n +1 -f log");
    let [log, colour] = ["log", "colour"].map(|name| {
        STREAMS.iter().find(|stream| stream.name == name).unwrap().generate(2 * LINES, usize::MAX)
    });
    let colour = trip.rig.file("colour", &colour);
    trip.rig.run(&[
        "split-window",
        "-dh",
        "-l",
        "60",
        &format!("cat {colour}; echo {READY}; exec sleep 600"),
    ]);
    let lines: Vec<_> = log.split_inclusive(|&byte| byte == b'\n').collect();
    let mut log = File::create(trip.rig.path("log")).unwrap();
    log.write_all(&lines[..LINES].concat()).unwrap();
    let _screen = trip.attach();
    let before = trip.link.state().bytes_from_host;
    for line in &lines[LINES..] {
        log.write_all(line).unwrap();
        sleep(millis(40));
    }
    sleep(millis(100));
    (trip.link.state().bytes_from_host - before) as f64 / LINES as f64
}

/// Ten keys are typed while nothing passes, and ten more after the connection has been cut.
fn keys_across_a_break(subject: &Subject, way: Way) -> f64 {
    let trip = Trip::new(subject, way, 100, &format!("stty raw; echo {READY}; exec cat > typed"));
    let screen = trip.attach();
    trip.link.state().frozen_below = usize::MAX;
    screen.send("0123456789");
    sleep(millis(1000));
    trip.link.cut();
    trip.link.state().frozen_below = 0;
    screen.send("0123456789");
    sleep(millis(2500));
    fs::read(trip.rig.path("typed")).unwrap().len() as f64
}

fn interrupting_a_flood(subject: &Subject, way: Way) -> f64 {
    let round =
        format!("clear; echo {READY}; read x; sh -c 'while cat flood; do :; done'; echo {DONE}; read x");
    let trip = Trip::new(subject, way, 50, &format!("trap : INT; while :; do {round}; done"));
    trip.rig.file("flood", &STREAMS[0].generate(usize::MAX, 4 << 20));
    trip.link.state().bytes_per_second = Some(125_000);
    let screen = trip.attach();
    let time_round = |_| {
        screen.send("\r");
        sleep(millis(1500));
        screen.send("\x03");
        let took = screen.wait_for(DONE);
        screen.send("\r");
        screen.wait_for(READY);
        took
    };
    percentile((0..3).map(time_round).collect(), 50)
}

pub fn print_comparison(tmux: &Subject, ours: &Subject) {
    type Figure = (&'static str, fn(&Subject, Way) -> f64);
    let figures: [Figure; 4] = [
        ("Key to screen, 200 ms round trip: median ms", key_to_screen),
        ("Bytes for a log line that scrolls beside another pane", bytes_for_a_line),
        ("Keys that arrive, of 20 typed across a break", keys_across_a_break),
        ("Ctrl-C in a flood, 1 Mbit/s and 50 ms: median ms", interrupting_a_flood),
    ];
    print_head(&[&format!("mosh with {}", tmux.name), "ssh -t with transom", "transom ssh"]);
    for (name, measure) in figures {
        let ways = [(tmux, Way::Mosh), (ours, Way::PlainSsh), (ours, Way::TransomSsh)];
        println!("| {name} | {} |", ways.map(|(subject, way)| cell(measure(subject, way))).join(" | "));
    }
}

/// In these, `⌫`, `←`, `→` and `⎋` stand for their keys.
const SHELL_TYPING: &str = "cd /usr/shaer⌫⌫re\rls -d doc mna⌫⌫an\recho \"a line of txt\"←←←e→→→ | wc -c\r\
    for n in 1 2 3; do echo $n; done\rgrep -c root /etc/passwd\recho \"a line of text\" | wc -w\r";
const VIM_TYPING: &str = "iThe quick brown fox jumsp⌫⌫ps over the lazy dog.\rA second line, with a typo←←←←long →→→→ in it.\
    ⎋kwwcwred⎋jA And one more sentence.⎋0xx:set number\r";
const PYTHON_TYPING: &str = "import math\rvalues = [n * n for n in rnage⌫⌫⌫⌫ange(10)]\rsum(values) / len(values)\r\
    print(math.sqrt(2))←←5→→\r{n: chr(n) for n in (65, 66)}\r";

/// Programs that print `READY` in their prompts, and what is typed in them.
const TYPING: [(&str, &str, &str); 4] = [
    ("bash", "PS1='Ф ' exec bash --norc", SHELL_TYPING),
    ("fish", "exec fish -C 'function fish_prompt; echo \"Ф \"; end'", SHELL_TYPING),
    ("vim", "exec vim -u DEFAULTS -i NONE -n -c 'set laststatus=2 statusline=Ф\\ %l,%c'", VIM_TYPING),
    ("python3", "exec python3 -qic 'import sys; sys.ps1 = \"Ф \"'", PYTHON_TYPING),
];

/// Types a key every 160 ms on a 200 ms link. A terminal on the host has by then shown what the key really did.
/// Returns the number of keys, how many were shown at once, and how many of those were wrong.
fn count_guesses(trip: &Trip, typing: &str) -> [usize; 3] {
    let far = trip.attach();
    let near = Screen::run(&trip.rig, &trip.rig.argv(&["attach-session"]), &[]);
    near.wait_for(READY);
    sleep(millis(500));
    let (mut at_once, mut wrong) = (0, 0);
    for key in typing.chars() {
        let (start, before) = (Instant::now(), far.up_to_cursor());
        match key {
            '⌫' => far.send("\x7f"),
            '←' => far.send("\x1b[D"),
            '→' => far.send("\x1b[C"),
            '⎋' => far.send("\x1b"),
            _ => far.send(&key.to_string()),
        }
        // The answer to the key before comes after 40 ms.
        sleep(millis(20));
        let shown = far.up_to_cursor();
        sleep(millis(160).saturating_sub(start.elapsed()));
        if shown != before {
            at_once += 1;
            wrong += usize::from(shown != near.up_to_cursor());
        }
    }
    [typing.chars().count(), at_once, wrong]
}

pub fn print_prediction(ours: &Subject) {
    let fish_typing = SHELL_TYPING.replace("; do echo $n; done", "; echo $n; end");
    // A rig collects every child of this process when it is dropped, so all are kept to the end.
    let trips = TYPING.map(|(_, script, _)| Trip::new(ours, Way::TransomSsh, 200, script));
    print_head(&["Keys", "Shown at once, %", "Shown wrong, %"]);
    thread::scope(|scope| {
        let runs = TYPING.iter().zip(&trips).map(|(&(name, _, typing), trip)| {
            let typing = if name == "fish" { &fish_typing } else { typing };
            (name, scope.spawn(move || count_guesses(trip, typing)))
        });
        for (name, run) in runs.collect::<Vec<_>>() {
            let [keys, at_once, wrong] = run.join().unwrap();
            let [at_once, wrong] = [at_once, wrong].map(|count| 100.0 * count as f64 / keys as f64);
            println!("| Typing in {name} | {keys} | {at_once:.0} | {wrong:.1} |");
        }
    });
}
