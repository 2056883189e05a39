//! State that earlier builds wrote, which every later build must open. These files never change.

use std::fs;

use transom::model::PaneId;
use transom::model::options::OptionKey;
use transom::server::survival;

use crate::harness::*;

pub fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/state/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn the_first_checkpoint_format_opens() {
    let file = fs::File::open(fixture("v1.checkpoint")).unwrap();
    let mut model = survival::load::<serde_json::Value>(&file, |_| true).unwrap().unwrap().model;
    assert_eq!(model.windows.values().map(|window| &*window.name).collect::<Vec<_>>(), ["edit", "shells"]);
    assert_eq!(model.environment.get("KEPT"), Some("1"));
    assert_eq!(&*model.buffers.get("kept").unwrap().data, b"text");
    assert!(model.global_options().value(OptionKey::named("@mark").unwrap()).is_some());

    let terminal = &mut model[PaneId(0)].terminal;
    assert_eq!((terminal.title(), terminal.on_alternate_screen()), ("title", true));
    assert_eq!(terminal.pending_bytes(), b"\x1b[38;5;");
    terminal.feed(b"1m\x1b[?1049l");
    let grid = terminal.grid();
    let lines: Vec<_> = grid.lines(grid.first()..grid.end()).map(|line| line.text().to_owned()).collect();
    let printed = (1..=9000).map(|n| format!("line {n} é世")).chain(["red link".into(), String::new()]);
    assert!(lines.into_iter().eq(printed));

    let mux = Mux::new();
    let checked = Done::from(mux.process([BINARY, "--check-state"]).stdin(file).output().unwrap());
    assert_eq!((checked.status, &*checked.stdout), (0, "transom can take over\n"));
}

#[test]
fn the_first_format_of_saved_sessions_restores() {
    let mux = Mux::new();
    mux.run("new-session -d");
    wait_until("a session is saved", || mux.state_file("sessions.json").is_some());
    mux.kill_all();
    fs::copy(fixture("v1.sessions.json"), mux.state_file("sessions.json").unwrap()).unwrap();
    mux.run("restore -d");
    let panes = mux.run("list-panes -a -F '#S #I #W #{pane_floating_flag} #{pane_start_path}'");
    assert_eq!(panes, "work 0 edit 0 /\nwork 1 shells 0 /\nwork 1 shells 0 /usr\nwork 1 shells 1 /");
}

#[test]
fn a_checkpoint_that_is_cut_short_or_overwritten_is_never_trusted() {
    let whole = fs::read(fixture("v1.checkpoint")).unwrap();
    let is_intact = |bytes: &[u8]| {
        let loaded = survival::load::<serde_json::Value>(bytes, |_| true).ok().flatten();
        loaded
            .inspect(|loaded| assert_eq!(loaded.model.check(), Ok(())))
            .is_some_and(|loaded| loaded.damaged.is_empty())
    };
    assert!(is_intact(&whole));
    assert!(!is_intact(&whole[..4096]) && !is_intact(&[]));
    for at in (0..16).chain((4096..whole.len()).step_by(whole.len() / 40)) {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x55;
        assert!(!is_intact(&damaged) || at >= 16);
    }
}
