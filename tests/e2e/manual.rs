//! The examples in the manual work as they are written.
//!
//! A page's examples run in order, in one home folder. A `console` block is commands after `$ `, each
//! with its output. A `tmux` block is a config, and a `toml` block a layout; if one starts with a comment
//! that names a file in the home folder, it is saved there. A table headed "Example | Gives" is formats.

use std::path::Path;

use crate::harness::{BINARY, Mux};

fn run_page(name: &str) {
    let page =
        std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name)).unwrap();
    let mut mux = Mux::new();
    mux.write("bin/.keep", "");
    mux.script("bin/transom", &format!(r#"exec '{BINARY}' -S '{}' "$@""#, mux.socket().display()));
    mux.set_env("PATH", &format!("{}:{}", mux.path("bin"), mux.env["PATH"]));
    mux.set_env("TZ", "UTC");

    let mut examples = 0;
    for (index, part) in page.split("```").enumerate() {
        examples += match part.split_once('\n').filter(|_| index % 2 == 1) {
            Some(("console", session)) => run_session(&mux, session),
            Some(("tmux", config)) => load_config(&save(&mux, config, "example.conf")),
            Some(("toml", layout)) => {
                mux.run(["load-layout", "--check", &save(&mux, layout, "example.toml")]);
                1
            }
            Some(_) => 0,
            None => expand_tables(&mux, part),
        };
    }
    assert!(examples > 0, "{name} has no examples");
}

fn save(mux: &Mux, text: &str, unnamed: &str) -> String {
    let named = text.strip_prefix("# ~/").and_then(|rest| rest.split_whitespace().next());
    mux.write(named.unwrap_or(unnamed), text)
}

fn load_config(path: &str) -> usize {
    let mux = Mux::new();
    mux.run(["check-config", path]);
    mux.run(["new-session", "-d", "sleep 600", ";", "source-file", path]);
    1
}

fn run_session(mux: &Mux, session: &str) -> usize {
    let steps = format!("\n{session}");
    let steps: Vec<_> = steps.split("\n$ ").skip(1).collect();
    for step in &steps {
        let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
        let output = mux.process(["sh", "-c", &format!("exec 2>&1\n{command}")]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout).trim_end(), expected.trim_end(), "for {command}");
    }
    steps.len()
}

fn expand_tables(mux: &Mux, prose: &str) -> usize {
    let tables = prose.split("| Example | Gives |").skip(1);
    let rows: Vec<_> =
        tables.flat_map(|table| table.lines().skip(2).take_while(|row| !row.is_empty())).collect();
    for row in &rows {
        let row = row.replace(r"\|", "|");
        let code: Vec<_> = row.split('`').collect();
        assert_eq!(mux.value(code[1]), code[3], "for {}", code[1]);
    }
    rows.len()
}

#[test]
fn config() {
    run_page("config.md");
}

#[test]
fn attention() {
    run_page("attention.md");
}

#[test]
fn formats() {
    run_page("formats.md");
}

#[test]
fn events() {
    run_page("events.md");
}

#[test]
fn scripting() {
    run_page("scripting.md");
}

#[test]
fn search() {
    run_page("search.md");
}

#[test]
fn layouts() {
    run_page("layouts.md");
    run_page("panes.md");
}

#[test]
fn tour_and_keys() {
    run_page("tour.md");
    run_page("keys.md");
}
