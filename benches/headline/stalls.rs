//! The longest turn of the event loop under loads that could hold it, as a user meets it: keys are typed in a quiet
//! pane one after another, and the figure is the longest wait for an echo.

use std::time::{Duration, Instant};

use crate::Figures;
use crate::rig::{Rig, Subject};
use crate::scenarios::{HISTORY, SIZE, as_file, echoer};
use crate::streams::STREAMS;

/// Keys are typed for this long after a command has ended, so that its checkpoint counts too.
const AFTERWARD: Duration = Duration::from_millis(2500);

/// Puts a load on the server, and returns the longest wait for an echo.
type Load = fn(&mut Rig) -> f64;

pub fn measure(subject: &Subject) -> Figures {
    let mut loads: Vec<(&str, Load)> = vec![
        ("Sourcing 1,000 `new-window`s", windows),
        ("Sourcing 5,000 `set -ga`", appends),
        ("`run-shell` with 100 MB of output", job_output),
        ("A new title after a 25 MB buffer", title_after_buffer),
    ];
    if subject.name == "transom" {
        loads.extend([
            ("Restoring 300 panes", restore as Load),
            ("`save-pane-contents` for 100 full panes", pane_contents),
            ("An upgrade with 24 MB of unread input", upgrade),
        ]);
    }
    let mut figures = Figures::new();
    for (name, load) in loads {
        let mut rig = Rig::new(subject, HISTORY);
        rig.start(&echoer(), SIZE);
        figures.push((format!("{name}: ms"), load(&mut rig)));
    }
    figures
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

fn upgrade(rig: &mut Rig) -> f64 {
    other_session(rig, "stty raw -echo; exec sleep 600");
    load_buffer(rig, 24_000_000);
    rig.run(&["paste-buffer", "-d", "-t", "other:"]);
    longest_echo_during(rig, &["upgrade"])
}
