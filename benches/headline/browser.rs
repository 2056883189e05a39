//! `transom web` in Chromium. The page's own test harness drives the browser.

use std::process::{Command, Stdio};

use crate::Figures;
use crate::rig::{Rig, Subject};
use crate::scenarios::{HISTORY, as_file};
use crate::streams::STREAMS;

pub fn measure(subject: &Subject) -> Figures {
    let rig = Rig::new(subject, HISTORY);
    let flood = rig.file("flood", &as_file(&STREAMS[0], usize::MAX, 16 << 20));
    let output = Command::new("node")
        .args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/web/benchmark.js"), &flood])
        .env("TRANSOM_BINARY", subject.binary.as_ref().unwrap())
        .stderr(Stdio::inherit())
        .output()
        .expect("this needs Node.js");
    assert!(output.status.success(), "this needs Chromium, and `npm ci` in tests/web");
    let text = String::from_utf8(output.stdout).unwrap();
    let figures = text.lines().filter_map(|line| line.split_once('\t'));
    figures.map(|(name, value)| (name.into(), value.parse().unwrap())).collect()
}
