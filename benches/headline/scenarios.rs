//! The headline figures, on a 200x50 terminal.

use crate::rig::{DONE, READY, Rig};
use crate::streams::{STREAMS, Stream};
use crate::subject::Subject;
use crate::{Figures, Scenario, percentile};

pub const SIZE: (u16, u16) = (200, 50);
pub const HISTORY: usize = 10_000;

pub const ALL: &[Scenario] = &[
    ("flood", flood),
    ("echo", echo),
    ("still", still_screen),
    ("history", history),
    ("rest", rest),
    ("use", after_use),
    ("crowd", crowd),
];

/// A stream as a file holds it, since the pty adds the carriage returns.
pub fn as_file(stream: &Stream, lines: usize, bytes: usize) -> Vec<u8> {
    stream.generate(lines, bytes).into_iter().filter(|&byte| byte != b'\r').collect()
}

/// A pane that waits for Enter, prints `text`, says that it is done, and then echoes keys.
pub fn printer(rig: &Rig, text: &[u8]) -> String {
    let file = rig.file("text", text);
    format!(
        r"printf {READY}; read _; cat {file}; stty raw -echo; printf '\033[m\033[r\033[H{DONE}'; exec cat"
    )
}

pub fn echoer() -> String {
    format!("stty raw -echo; printf {READY}; exec cat")
}

/// A command that prints logs for ever.
pub fn flooder(rig: &Rig) -> String {
    format!("while :; do cat {}; done", rig.file("endless", &as_file(&STREAMS[0], usize::MAX, 16 << 20)))
}

/// The milliseconds from each of a hundred keys to its echo.
pub fn echoes(rig: &mut Rig) -> Vec<f64> {
    let mut times = Vec::new();
    for key in ('α'..='ω').cycle().take(100).map(String::from) {
        times.push(rig.time(&key, &key));
        rig.pause(25);
    }
    times
}

fn flood(subject: &Subject) -> Figures {
    let mut figures = Figures::new();
    for stream in &STREAMS {
        let text = as_file(stream, 600_000, 16 << 20);
        let (mut rig, megabytes) = (Rig::new(subject, HISTORY), text.len() as f64 / 1e6);
        rig.start(&printer(&rig, &text), SIZE);
        let before = rig.usage().0;
        figures.push((format!("Flood, {}: MB/s", stream.name), megabytes * 1e3 / rig.time("\r", DONE)));
        let cost =
            (format!("Flood, {}: CPU ms for each MB", stream.name), (rig.usage().0 - before) / megabytes);
        figures.extend(rig.has_multiplexer().then_some(cost));
    }
    figures
}

fn echo(subject: &Subject) -> Figures {
    let mut rig = Rig::new(subject, HISTORY);
    rig.start(&echoer(), SIZE);
    let mut figures = vec![("Key to echo: median ms".into(), percentile(echoes(&mut rig), 50))];
    if rig.takes_tmux_commands() {
        rig.run(&["split-window", "-dh", &flooder(&rig)]);
        rig.pause(500);
        figures.push(("Key to echo beside a flood: p95 ms".into(), percentile(echoes(&mut rig), 95)));
    }
    figures
}

fn still_screen(subject: &Subject) -> Figures {
    let mut rig = Rig::new(subject, HISTORY);
    if !rig.has_multiplexer() {
        return Figures::new();
    }
    rig.start(&format!("printf {READY}; read _; {}", flooder(&rig)), SIZE);
    rig.time("\r", "INFO");
    rig.pause(300);
    vec![("Longest still screen in a flood: ms".into(), rig.pause(2000))]
}

/// The milliseconds to print so many log lines, the bytes that each then takes, and the CPU time of a resize.
pub fn long_history(subject: &Subject, lines: usize) -> [f64; 3] {
    let mut rig = Rig::new(subject, lines);
    rig.start(&printer(&rig, &as_file(&STREAMS[0], lines, usize::MAX)), SIZE);
    let empty = rig.memory();
    let printing = rig.time("\r", DONE);
    rig.pause(3000);
    let (memory, before) = (rig.memory() - empty, rig.usage().0);
    rig.resize((60, 50));
    rig.pause(2000);
    [printing, memory / lines as f64, rig.usage().0 - before]
}

fn history(subject: &Subject) -> Figures {
    let Some([_, memory, resize]) = subject.binary.as_ref().map(|_| long_history(subject, 200_000)) else {
        return Figures::new();
    };
    vec![
        ("Memory for each line of history: bytes".into(), memory),
        ("Resize with 200,000 lines: CPU ms".into(), resize),
    ]
}

fn rest(subject: &Subject) -> Figures {
    let mut rig = Rig::new(subject, HISTORY);
    let mut figures = vec![("Cold start: ms".into(), rig.start(&echoer(), SIZE))];
    if rig.has_multiplexer() {
        rig.pause(2500);
        let before = rig.usage().1;
        rig.pause(5000);
        figures.push(("Idle: wake-ups a second".into(), (rig.usage().1 - before) / 5.0));
        figures.push(("Memory at rest, all processes: MB".into(), rig.memory() / 1e6));
        figures.push(("One command: ms".into(), one_command(&mut rig)));
    }
    figures
}

pub fn one_command(rig: &mut Rig) -> f64 {
    let words: &[&str] =
        if rig.takes_tmux_commands() { &["list-sessions"] } else { &["action", "query-tab-names"] };
    let mut times = Vec::new();
    for _ in 0..21 {
        times.push(rig.run(words));
        rig.pause(10);
    }
    percentile(times, 50)
}

/// Four panes with coloured text in them, copy mode, a chooser, a popup and a prompt.
fn after_use(subject: &Subject) -> Figures {
    let mut rig = Rig::new(subject, HISTORY);
    if !rig.takes_tmux_commands() {
        return Figures::new();
    }
    let colour = STREAMS.iter().find(|stream| stream.name == "colour").unwrap();
    let page = rig.file("page", &as_file(colour, 200, usize::MAX));
    let script = format!("cat {page}; printf {READY}; exec sleep 600");
    rig.start(&script, SIZE);
    for command in ["split-window", "new-window", "split-window"] {
        rig.run(&[command, &script]);
    }
    rig.run(&["bind-key", "P", "display-popup", "-E", "true"]);
    for keys in ["\x02[", "\x1b[5~", "q", "\x02w", "q", "\x02P", "\x02:", "last-window\r"] {
        rig.send(keys);
        rig.pause(200);
    }
    rig.pause(2000);
    vec![
        ("Memory after ordinary use, in all: MB".into(), rig.memory() / 1e6),
        ("The same without mapped files: MB".into(), rig.memory_without_files() / 1e6),
    ]
}

/// Opens windows that each hold a hundred lines. Returns the milliseconds and kilobytes for each.
pub fn open_panes(rig: &mut Rig, count: usize) -> [f64; 2] {
    let command = format!("cat {}; exec sleep 600", rig.file("page", &as_file(&STREAMS[0], 100, usize::MAX)));
    let before = rig.memory();
    let time: f64 = (0..count).map(|_| rig.run(&["new-window", "-d", &command])).sum();
    rig.pause(2000);
    [time, (rig.memory() - before) / 1e3].map(|total| total / count as f64)
}

fn crowd(subject: &Subject) -> Figures {
    let mut rig = Rig::new(subject, HISTORY);
    if !rig.takes_tmux_commands() {
        return Figures::new();
    }
    rig.start(&echoer(), SIZE);
    let [time, memory] = open_panes(&mut rig, 300);
    vec![("Opening one of 300 panes: ms".into(), time), ("Memory for each pane: kB".into(), memory)]
}
