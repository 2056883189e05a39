//! The longest turn of the event loop under loads that could hold it, as a user meets it: keys are typed in a quiet
//! pane one after another, and the figure is the longest wait for an echo.

use std::time::{Duration, Instant};

use base64::prelude::*;

use crate::Figures;
use crate::rig::Rig;
use crate::scenarios::{HISTORY, SIZE, as_file, echoer};
use crate::streams::STREAMS;
use crate::subject::Subject;

/// Keys are typed for this long after a command has ended, so that its checkpoint counts too.
const AFTERWARD: Duration = Duration::from_millis(2500);

/// Puts a load on the server, and returns the longest wait for an echo.
pub type Load = fn(&mut Rig) -> f64;

/// The word that chooses each load, what it is, and how it is made.
pub const ALL: [(&str, &str, Load); 12] = [
    ("windows", "Sourcing 1,000 `new-window`s", windows),
    ("appends", "Sourcing 5,000 `set -ga`", appends),
    ("job", "`run-shell` with 100 MB of output", job_output),
    ("title", "A new title after a 25 MB buffer", title_after_buffer),
    ("restore", "Restoring 300 panes", restore),
    ("contents", "`save-pane-contents` for 100 full panes", pane_contents),
    ("copies", "10,000 small OSC 52 copies", small_copies),
    ("files", "20 image files of 64 MB in one write", image_files),
    ("rectangles", "3,000 copies of the screen (DECCRA)", rectangles),
    ("query", "A 5 MB XTGETTCAP", long_query),
    ("motion", "Motions within a 9 MB line", motions),
    ("upgrade", "An upgrade with 24 MB of unread input", upgrade),
];

pub fn measure(subject: &Subject, name: &str, load: Load) -> Figures {
    let mut rig = Rig::new(subject, HISTORY);
    rig.start(&echoer(), SIZE);
    let longest = load(&mut rig);
    for turn in rig.slow_turns() {
        eprintln!("{name}: {turn}");
    }
    vec![(format!("{name}: ms"), longest)]
}

fn longest_echo_during(rig: &mut Rig, command: &[&str]) -> f64 {
    let mut running = rig.command(command).spawn().unwrap();
    let mut ended: Option<Instant> = None;
    let mut longest = 0f64;
    for key in ('α'..='ω').cycle().map(String::from) {
        // Each echo is written over the last, so that no redraw shows an earlier one.
        longest = longest.max(rig.time(&format!("\r{key}"), &key));
        rig.pause(2);
        if ended.is_some_and(|ended| ended.elapsed() > AFTERWARD) {
            break;
        }
        if let Some(status) = running.try_wait().unwrap() {
            assert!(status.success(), "{command:?}");
            ended.get_or_insert_with(Instant::now);
        }
    }
    running.wait().unwrap();
    longest
}

fn script(rig: &Rig, line: &str, count: usize) -> String {
    rig.file("script", format!("{line}\n").repeat(count).as_bytes())
}

/// Makes a session that no client shows.
fn other_session(rig: &mut Rig, command: &str) {
    rig.run(&["new-session", "-d", "-s", "other", command]);
}

fn windows(rig: &mut Rig) -> f64 {
    other_session(rig, "exec sleep 600");
    let script = script(rig, "new-window -d -t other: 'exec sleep 600'", 1000);
    longest_echo_during(rig, &["source-file", &script])
}

fn appends(rig: &mut Rig) -> f64 {
    let script = script(rig, "set -ga update-environment NAME", 5000);
    longest_echo_during(rig, &["source-file", &script])
}

fn job_output(rig: &mut Rig) -> f64 {
    other_session(rig, "exec sleep 600");
    longest_echo_during(rig, &["run-shell", "-t", "other:", "yes 123456789 | head -c 100000000"])
}

fn load_buffer(rig: &mut Rig, bytes: usize) {
    let file = rig.file("text", &as_file(&STREAMS[0], usize::MAX, bytes));
    rig.run(&["load-buffer", &file]);
    rig.pause(2500);
}

fn title_after_buffer(rig: &mut Rig) -> f64 {
    load_buffer(rig, 25_000_000);
    longest_echo_during(rig, &["select-pane", "-T", "a new title"])
}

fn restore(rig: &mut Rig) -> f64 {
    other_session(rig, "sh");
    rig.run(&["source-file", &script(rig, "new-window -d -t other:", 299)]);
    // As at a shutdown, which leaves the sessions saved.
    rig.run(&["run-shell", "-b", "sleep 0.1; kill #{pid}"]);
    rig.forget_terminals();
    rig.start(&echoer(), SIZE);
    longest_echo_during(rig, &["restore", "-d", "other"])
}

fn pane_contents(rig: &mut Rig) -> f64 {
    let text = rig.file("text", &as_file(&STREAMS[0], 2000, usize::MAX));
    other_session(rig, "while :; do date; sleep 0.5; done");
    let line = format!("new-window -d -t other: 'cat {text}; exec sleep 600'");
    rig.run(&["source-file", &script(rig, &line, 100)]);
    rig.pause(3000);
    longest_echo_during(rig, &["set", "-g", "save-pane-contents", "on"])
}

/// Has a pane that no client shows print `output`.
fn longest_echo_beside(rig: &mut Rig, output: &str) -> f64 {
    let file = rig.file("output", output.as_bytes());
    other_session(rig, "exec sleep 600");
    let program = format!("stty raw -echo; cat {file}; echo printed; exec sleep 600");
    let (cols, rows) = (SIZE.0.to_string(), SIZE.1.to_string());
    let start = ["new-session", "-d", "-s", "printer", "-x", &cols, "-y", &rows, &program];
    let wait = ["wait-pane", "-t", "printer:", "--text", "printed"];
    longest_echo_during(rig, &[&start[..], &[";"], &wait].concat())
}

fn small_copies(rig: &mut Rig) -> f64 {
    rig.run(&["set", "-g", "set-clipboard", "on"]);
    longest_echo_beside(rig, &"\x1b]52;c;aGVsbG8=\x07".repeat(10_000))
}

fn image_files(rig: &mut Rig) -> f64 {
    let file = rig.file("image", &vec![0; 64_000_000]);
    let path = BASE64_STANDARD.encode(rig.path(&file));
    longest_echo_beside(rig, &format!("\x1b_Ga=t,f=32,s=4000,v=4000,t=f,q=2;{path}\x1b\\").repeat(20))
}

fn rectangles(rig: &mut Rig) -> f64 {
    let fill = "x".repeat(usize::from(SIZE.0) * usize::from(SIZE.1));
    longest_echo_beside(rig, &(fill + &"\x1b[1;1;49;199;1;2;2;1$v".repeat(3000)))
}

fn long_query(rig: &mut Rig) -> f64 {
    longest_echo_beside(rig, &format!("\x1bP+q{}\x1b\\", "544e;".repeat(1_000_000)))
}

fn motions(rig: &mut Rig) -> f64 {
    rig.run(&["set", "-g", "history-limit", "200000"]);
    let file = rig.file("line", &vec![b'x'; 9_000_000]);
    other_session(rig, &format!("cat {file}; echo; echo printed; exec sleep 600"));
    rig.run(&["wait-pane", "-t", "other:", "--text", "printed", ";", "copy-mode", "-t", "other:"]);
    let motions = ["previous-word", "previous-word", "end-of-line", "start-of-line", "next-word"];
    let lines = motions.map(|motion| format!("send-keys -t other: -X {motion}\n")).concat();
    let script = rig.file("script", lines.as_bytes());
    longest_echo_during(rig, &["source-file", &script])
}

fn upgrade(rig: &mut Rig) -> f64 {
    other_session(rig, "stty raw -echo; exec sleep 600");
    load_buffer(rig, 24_000_000);
    rig.run(&["paste-buffer", "-d", "-t", "other:"]);
    longest_echo_during(rig, &["upgrade"])
}
