//! Pane states: where they come from, when they end, and the keys that go to them.

use crate::harness::*;
use crate::sessions::survival::{crash, wait_checkpoint};

const STATE: &str = "#{pane_state}:#{pane_state_text}";

fn state(mux: &Mux, pane: &Puppet) -> String {
    mux.value_of(&pane.id, STATE)
}

fn start(command: &str) -> String {
    format!("\x1b]133;A\x07$ \x1b]133;B\x07{command}\r\n\x1b]133;C\x07")
}

fn end(status: u8) -> String {
    format!("\x1b]133;D;{status}\x07")
}

fn wait_active(mux: &Mux, pane: &str) {
    wait_eq(|| mux.run("list-clients -F #{pane_id}"), pane);
}

#[test]
fn a_state_follows_from_what_the_program_sends() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let steps = [
        ("\x1b]2;the title\x07".to_owned(), ":"),
        ("\x1b]9;4;1;40\x07".into(), "working:the title"),
        ("\x1b]9;4;2\x07".into(), "failed:the title"),
        ("\x1b]9;4;3\x07".into(), "working:the title"),
        ("\x1b]9;4;0\x07".into(), "done:the title"),
        ("\x1b]9;4;2\x07\x1b]9;4;0\x07".into(), "failed:the title"),
        ("\x1b]9;4;1;5\x07".into(), "working:the title"),
        (start("true") + &end(0), "done:true"),
        (start("make") + "\x1b]9;4;1;40\x07", "working:make"),
        (end(130), "failed:make"),
        (start("make again"), ":"),
        ("\x07".into(), "waiting:make again"),
        ("\x1b]777;notify;agent;may I?\x07\x07".into(), "waiting:agent: may I?"),
        (end(0), "waiting:agent: may I?"),
    ];
    for (output, expected) in steps {
        pane.print(&output);
        assert_eq!(state(&mux, &pane), expected, "after {output:?}");
    }
    assert_eq!(mux.value("#{pane_pb_state} #{window_state} #{session_state}"), "hidden waiting waiting");
}

#[test]
fn a_command_that_runs_a_while_is_at_work_unless_it_reads_input() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    pane.print(start("cargo build"));
    mux.wait_value(STATE, "working:cargo build");
    for mode in [1049, 2004] {
        pane.print(format!("\x1b[?{mode}h"));
        assert_eq!(state(&mux, &pane), ":");
        pane.print(format!("\x1b[?{mode}l"));
        assert_eq!(state(&mux, &pane), "working:cargo build");
    }
    pane.print("\x1b]9;4;1;5\x07\x1b]9;4;0\x07");
    assert_eq!(state(&mux, &pane), "working:cargo build");
    mux.run("set-pane-state none");
    assert_eq!(state(&mux, &pane), ":");
}

#[test]
fn a_bell_that_is_not_monitored_is_no_state() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    mux.run("set -g monitor-bell off");
    pane.print("\x07");
    assert_eq!(state(&mux, &pane), ":");
}

#[test]
fn a_pane_that_remains_says_how_it_ended_until_it_is_respawned() {
    let mux = Mux::new();
    let _pane = mux.puppet(40, 10);
    mux.run("set -g remain-on-exit on ; new-window 'exit 3'");
    mux.wait_value(STATE, "failed:exit 3");
    mux.run("respawn-pane 'sleep 600'");
    assert_eq!(mux.value(STATE), ":");
    mux.run("respawn-pane -k true");
    mux.wait_value(STATE, "done:true");
}

#[test]
fn only_the_active_pane_of_a_user_who_is_there_is_seen() {
    let mux = Mux::new();
    let (active, beside) = (mux.puppet(40, 10), mux.puppet_from("split-window -d"));
    let _watcher = mux.terminal(40, 10).attach("attach -r");
    active.print("\x1b]9;one\x07");
    assert_eq!(state(&mux, &active), "waiting:one");
    let term = mux.attach(40, 10);
    active.print("\x1b]9;two\x07");
    beside.print("\x1b]9;three\x07");
    assert_eq!([state(&mux, &active), state(&mux, &beside)], [":", "waiting:three"]);

    term.send("\x1b[O");
    wait_eq(|| mux.run("list-clients -F #{client_flags}").matches("focused").count(), 1);
    active.print("\x1b]9;four\x07");
    assert_eq!(mux.value("#{attention_count}"), "2");
    term.send("\x1b[I");
    mux.wait_value("#{attention_count}", "1");
    term.prefix("o");
    mux.wait_value("#{attention_count}", "0");
}

#[test]
fn a_program_can_say_its_state_and_each_change_runs_the_hook() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    mux.run("set-hook -g pane-state-changed 'set -gaF @log \"<#{pane_state}>\"'");
    for _ in 0..2 {
        mux.run(["set-pane-state", "working", "#(touch x)\n#{pid}\x1b[31m"]);
    }
    assert_eq!(state(&mux, &pane), "working:#(touch x) #{pid}");
    for word in ["waiting", "failed", "done"] {
        mux.run(format!("set-pane-state -t {} {word} why", pane.id));
        assert_eq!(state(&mux, &pane), format!("{word}:why"));
    }
    mux.run("set-pane-state none");
    mux.wait_value("#{@log}", "<working><waiting><failed><done><>");
    assert!(mux.fails("set-pane-state busy").starts_with("unknown state: busy (the states are waiting"));

    pane.print(start("agent"));
    mux.run("set-pane-state working thinking");
    pane.print(end(137));
    assert_eq!(state(&mux, &pane), "failed:agent");
}

#[test]
fn the_count_has_each_pane_once_and_none_that_is_closed() {
    let mux = Mux::new();
    let _pane = mux.puppet(40, 10);
    mux.run(
        "new-window -d 'sleep 600' ; new-session -d -s twin -t main ; new-session -d -s jobs 'sleep 600'",
    );
    mux.run("set-pane-state -t %1 waiting ; set-pane-state -t jobs: failed ; set-pane-state -t %0 done");
    let counts =
        "#{attention_count} #{session_attention_count} #{elsewhere_waiting_count} #{elsewhere_failed_count}";
    assert_eq!([mux.value_of("main:", counts), mux.value_of("jobs:", counts)], ["2 1 0 1", "2 1 1 0"]);
    let term = mux.terminal(40, 10).attach("attach -t main");
    term.prefix(":kill-session -t jobs\r");
    mux.wait_value("#{attention_count}", "1");
    term.prefix("u");
    wait_eq(|| mux.run("list-sessions").lines().count(), 3);
    mux.run("set-pane-state -t main:1 failed ; kill-session -C -t main ; kill-session -C -t jobs");
    assert_eq!(mux.value("#{attention_count}"), "0");
}

#[test]
fn one_key_visits_every_pane_in_need_and_another_goes_back() {
    let mux = Mux::new();
    let _home = mux.puppet(40, 10);
    mux.run("split-window -d 'sleep 600' ; resize-pane -Z");
    let jobs =
        ["new-session -d -s jobs", "split-window -t jobs:", "new-window -t jobs:", "new-window -t jobs:"];
    let jobs = jobs.map(|command| mux.puppet_from(command));
    let term = mux.terminal(40, 10).attach("attach -t main");
    assert_eq!(mux.fails("next-notification -b"), "nowhere to go back to");
    jobs[0].print("\x07");
    jobs[1].print(start("make") + &end(2));
    jobs[2].print("\x1b]9;4;2\x07");
    jobs[3].print("\x1b]9;4;2\x07");
    mux.run("set-pane-state -t %1 waiting");
    for pane in ["%1", "%3", "%2", "%4", "%5", "%4"] {
        term.prefix("N");
        wait_active(&mux, pane);
    }
    assert_eq!(mux.value("#{attention_count}"), "2");
    term.prefix("\x7f");
    wait_active(&mux, "%0");
    assert_eq!(mux.value_of("%0", "#{window_zoomed_flag}"), "1");
    term.prefix("\x7f");
    wait_active(&mux, "%4");
}

#[test]
fn states_outlive_an_upgrade_and_a_crash() {
    let mux = Mux::new();
    let (asking, building) = (mux.puppet(40, 10), mux.puppet_from("new-window"));
    asking.print("\x1b]9;may I?\x07");
    let described = || mux.value_of(&asking.id, "#{pane_state} #{pane_state_text} #{pane_state_time}");
    let before = described();
    building.print(start("make"));
    mux.run("upgrade");
    assert_eq!(described(), before);
    wait_eq(|| state(&mux, &building), "working:make");
    wait_checkpoint(&mux);
    crash(&mux, Signal::SIGKILL);
    assert_eq!([described(), state(&mux, &building)], [before, "working:make".into()]);
}
