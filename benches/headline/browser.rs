//! `transom web` in Chromium. The page's own test harness drives the browser.

use std::process::{Command, Stdio};

use crate::Figures;
use crate::rig::Rig;
use crate::scenarios::{HISTORY, as_file};
use crate::streams::STREAMS;
use crate::subject::Subject;

pub fn measure(subject: &Subject) -> Figures {
    run_script(subject, "typing", &as_file(&STREAMS[0], usize::MAX, 16 << 20))
}

/// Runs a scenario of `tests/web/benchmark.js`, in which a pane prints `printed`.
pub fn run_script(subject: &Subject, scenario: &str, printed: &[u8]) -> Figures {
    let rig = Rig::new(subject, HISTORY);
    let file = rig.path(&rig.file("printed", printed));
    let output = Command::new("node")
        .args(["--experimental-websocket", "--no-warnings"])
        .args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/web/benchmark.js"), scenario, &file])
        .env("TRANSOM_BINARY", subject.binary.as_ref().unwrap())
        .stderr(Stdio::inherit())
        .output()
        .expect("this needs Node.js");
    assert!(output.status.success(), "this needs Chromium, and `npm ci` in tests/web");
    let text = String::from_utf8(output.stdout).unwrap();
    let figures = text.lines().filter_map(|line| line.split_once('\t'));
    figures.map(|(name, value)| (name.into(), value.parse().unwrap())).collect()
}
