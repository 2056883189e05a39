//! Events, as JSON shows them.

use serde_json::{Value, json};

use super::desk::{Desk, Idle};
use crate::commands;
use crate::engine::{Context, output};
use crate::grid::Size;
use crate::model::PaneId;
use crate::script::Args;

/// The events that `action` raises, without their times.
fn raised(desk: &mut Desk, action: impl FnOnce(&mut Context)) -> Vec<Value> {
    desk.engine.act_in_test(&mut Idle::default(), |cx| {
        action(cx);
        cx.model.announce_pending();
        let mut events: Vec<_> = cx.model.outbox.events.iter().map(|event| json!(event)).collect();
        for event in &mut events {
            let time = event.as_object_mut().unwrap().remove("time");
            assert_eq!(time, Some(cx.model.clock.time.seconds().into()));
        }
        events
    })
}

fn desk() -> Desk {
    let mut desk = Desk::new(&[Size::new(80, 24)]);
    desk.run(0, "rename-window edit");
    desk
}

/// `event`, with what says that it is about the first pane.
fn of_first_pane(mut event: Value) -> Value {
    event["pane_id"] = "%0".into();
    event["session_id"] = "$0".into();
    event["session_name"] = "main".into();
    event["window_id"] = "@0".into();
    event["window_name"] = "edit".into();
    event
}

#[test]
fn a_new_pane_is_announced_before_all_that_follows_from_it() {
    let split = commands::table().find("split-window").unwrap();
    let events = raised(&mut desk(), |cx| (split.run)(cx, &Args::default()).unwrap());
    let created = json!({
        "event": "pane-created",
        "pane_command": "/bin/sh",
        "pane_current_path": "/",
        "created_empty": false,
        "created_respawn": false,
        "session_id": "$0",
        "session_name": "main",
        "window_id": "@0",
        "window_name": "edit",
        "pane_id": "%1",
    });
    assert_eq!(events[0], created);
    let names: Vec<_> = events[1..].iter().map(|event| &event["event"]).collect();
    assert_eq!(names, ["window-pane-changed", "window-layout-changed", "pane-resized"]);
}

#[test]
fn a_shells_marks_and_folder_are_events_with_payloads() {
    let mut desk = desk();
    let printed =
        |desk: &mut Desk, text: &str| raised(desk, |cx| output::take(cx, PaneId(0), text.as_bytes()));

    assert_eq!(
        printed(&mut desk, "\x1b]133;A\x07$ make\r\n\x1b]133;C\x07"),
        [
            of_first_pane(json!({ "event": "pane-shell-prompt" })),
            of_first_pane(json!({ "event": "pane-command-started" }))
        ]
    );
    desk.wait(1500);
    assert_eq!(
        printed(&mut desk, "\x1b]133;D;2\x07\x1b]7;file:///srv/a%20b\x07"),
        [
            of_first_pane(json!({ "event": "pane-command-finished", "status": 2, "milliseconds": 1500 })),
            of_first_pane(json!({ "event": "pane-folder-changed", "url": "file:///srv/a%20b" })),
        ]
    );
}
