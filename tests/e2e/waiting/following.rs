//! `follow-pane` and `watch-events`.

use std::io::{BufRead, BufReader};

use serde_json::Value;

use super::{end, started};
use crate::harness::{Done, Mux};

fn objects(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn numbers(range: std::ops::RangeInclusive<u32>) -> String {
    range.map(|number| format!("{number}\n")).collect()
}

#[test]
fn a_job_gives_its_output_and_status_in_one_line() {
    let mux = Mux::with_config("set -g history-limit 5");
    let done = mux.attempt(["new-session", "-d", "seq 20000; printf last; exit 4", ";", "follow-pane"]);
    assert!(done == Done { status: 4, stdout: numbers(1..=20000) + "last\n", stderr: String::new() });
}

#[test]
fn from_the_start_nothing_is_missed_or_repeated() {
    let mux = Mux::with_config("set -g remain-on-exit on");
    mux.run(["new-session", "-d", "seq 9000; printf 900; read x; seq 9002 15000; exit 3"]);
    mux.run("wait-pane --text ^9000 ; wait-pane --text ^900$");
    let late = started(&mux, "follow-pane");
    let whole = mux.attempt("send-keys 1 Enter ; follow-pane --from-start");
    assert!((whole.status, &whole.stdout) == (3, &numbers(1..=15000)));
    assert!(end(late) == (3, numbers(9001..=15000)));
    assert!(mux.attempt("follow-pane --from-start") == whole);
    assert_eq!(mux.attempt("follow-pane"), Done { status: 3, stdout: String::new(), stderr: String::new() });
    mux.run("clear-history");
    assert_eq!(mux.fails("follow-pane --from-start"), "the start of pane %0 is no longer in its history");
}

#[test]
fn a_follower_goes_on_through_an_upgrade_and_fails_when_its_pane_is_killed() {
    let mux = Mux::with_config("set -g history-limit 0");
    let pane = mux.puppet(10, 2);
    mux.run("new-window -d 'sleep 600'");
    let follower = started(&mux, "follow-pane --json");
    let with_more = started(&mux, "follow-pane -t %1 ; display -p more");
    let half = "\"0123456789".repeat(5);
    pane.print(format!("one\r\n{half}"));
    mux.run("upgrade");
    pane.print(format!("{half}\r\n"));
    mux.run("respawn-pane -k -t %1 true");
    assert_eq!(
        end(with_more),
        (1, "an upgrade of the server has dropped the commands after this one\n".into())
    );
    mux.run("kill-pane -t %0");
    let done = Done::from(follower.wait_with_output().unwrap());
    assert_eq!((done.status, &*done.stderr), (1, "pane %0 was killed\n"));
    let lines = objects(&done.stdout);
    assert_eq!(lines.iter().map(|line| &line["text"]).collect::<Vec<_>>(), ["one", &half.repeat(2)]);
    assert!(lines[0]["pane_id"] == "%0" && lines[0]["time"].is_u64());
}

#[test]
fn a_slow_reader_holds_nothing_back_and_is_told_what_it_missed() {
    let mux = Mux::new();
    mux.run(["new-session", "-d", "read x; seq 400000; echo end; read x"]);
    let follower = started(&mux, "follow-pane --json");
    mux.run("send-keys Enter ; wait-pane --text ^end");
    let done = Done::from(follower.wait_with_output().unwrap());
    let count = done.stdout.lines().count();
    let told = format!(
        "the reader fell more than 16 MiB behind, and has missed all lines after the first {count}\n"
    );
    assert_eq!((done.status, done.stderr), (1, told));
}

#[test]
fn events_come_in_order_through_an_upgrade_and_to_the_end_of_the_server() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 6);
    let watcher = started(&mux, "watch-events pane-command-finished window-renamed session-closed");
    pane.print("\x1b]133;C\x07\x1b]133;D;2\x07");
    mux.run("upgrade");
    let renames: String = (0..3000).map(|number| format!("rename-window '\"{number}'\n")).collect();
    mux.run(["source-file", &mux.write("renames", renames), ";", "kill-server"]);
    let (status, printed) = end(watcher);
    let mut events = objects(&printed);
    assert_eq!((status, &events.pop().unwrap()["event"]), (0, &"session-closed".into()));
    let finished = events.iter().find(|event| event["event"] == "pane-command-finished").unwrap();
    assert!(finished["status"] == 2 && finished["pane_id"] == "%0" && finished["session_name"] == "main");
    let names = events.iter().filter_map(|event| event["window_name"].as_str()?.strip_prefix('"'));
    assert!(names.eq((0..3000).map(|number| number.to_string())));
}

#[test]
fn a_watch_has_its_targets_events_and_ends_with_it() {
    let mux = Mux::new();
    mux.run("new-session -d -s a cat ; new-session -d -s b cat ; split-window -d cat ; new-window -d cat");
    let watchers = ["-t %1", "-t b:0", "-t b", ""]
        .map(|target| started(&mux, format!("watch-events {target} pane-exited")));
    for pane in ["%1", "%2", "%0", "%3"] {
        mux.run(["send-keys", "-t", pane, "C-d", ";", "wait-pane", "--exit", "-t", pane]);
    }
    let panes = watchers.map(|watcher| {
        let (status, printed) = end(watcher);
        assert_eq!(status, 0);
        objects(&printed).iter().map(|event| event["pane_id"].as_str().unwrap()).collect::<String>()
    });
    assert_eq!(panes, ["%1", "%1%2", "%1%2%3", "%1%2%0%3"]);
    mux.wait_no_processes();
}

#[test]
fn both_end_when_their_reader_does() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 6);
    let children = ["follow-pane", "watch-events pane-title-changed"].map(|command| started(&mux, command));
    pane.print("one\r\n\x1b]2;title\x07");
    for mut child in children {
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        assert_eq!(end(child), (0, String::new()));
    }
}

#[test]
fn mistakes_are_explained() {
    let mux = Mux::new();
    mux.puppet(40, 6);
    assert_eq!(mux.fails("watch-events pane-exit"), "unknown event: pane-exit (did you mean pane-exited?)");
    assert!(mux.fails("watch-events -t nowhere").starts_with("can't find"));
}
