//! Sessions are saved on disk, and rebuilt after a reboot.

use std::fs;
use std::os::unix::fs::MetadataExt;

use crate::harness::*;

const SHAPE: &str = "list-panes -a -F '#S #I #W #{window_active} #{window_zoomed_flag} #{window_linked} #P \
    #{pane_active} #{pane_left},#{pane_top} #{pane_width}x#{pane_height} #{pane_current_path} #{pane_start_command}'";

/// The sessions' file, and the text of every pane.
fn saved(mux: &Mux) -> String {
    let texts = glob::glob(&mux.path(".local/state/transom/*/text/*[0-9]")).unwrap().flatten();
    texts.chain(mux.state_file("sessions.json")).filter_map(|path| fs::read_to_string(path).ok()).collect()
}

#[track_caller]
fn wait_saved(mux: &Mux, text: &str) {
    wait_until(&format!("{text} is saved"), || saved(mux).contains(text));
}

/// A session `work` that was saved before a power cut.
fn after_power_cut() -> Mux {
    let mux = Mux::new();
    mux.run("new-session -d -s work -n first");
    wait_saved(&mux, "first");
    mux.kill_all();
    mux
}

fn saved_names(mux: &Mux) -> Vec<String> {
    mux.run("restore --list").lines().map(|line| line.split(':').next().unwrap().into()).collect()
}

#[test]
fn sessions_come_back_in_their_shape_and_folders() {
    let mux = Mux::new();
    mux.write("it's a folder/file", "");
    mux.run("new-session -d -s work -n edit -x 90 -y 30 ; split-window -h -l 20 ; split-window -l 5");
    mux.run(
        "new-window -t :5 -n zoomed ; split-window ; resize-pane -Z ; select-window -t :0 ; select-pane -t 1",
    );
    mux.run("new-session -d -s other -n job sleep 600 ; link-window -d -s work:5 -t other:9");
    mux.run(["send-keys", "-t", "work:0.2", "cd it*folder", "Enter"]);
    wait_saved(&mux, "it's a folder");
    wait_saved(&mux, "other");
    let before = mux.run(SHAPE);
    assert_eq!(mux.state_file("sessions.json").unwrap().metadata().unwrap().mode() & 0o777, 0o600);
    mux.kill_all();

    assert_eq!(saved_names(&mux), ["work", "other"]);
    let term = mux.terminal(90, 31).attach("restore other");
    term.wait_for("Press Enter to run: sleep 600");
    term.prefix("d");
    term.wait_exit();
    mux.run("kill-server");
    assert_eq!(saved_names(&mux), ["work"]);
    mux.run("restore -d");
    let of_work = |shape: &str| {
        shape
            .lines()
            .filter(|line| line.starts_with("work"))
            .map(|line| line.replace("zoomed 0 1 1", "zoomed 0 1 0"))
            .collect::<Vec<_>>()
    };
    wait_eq(|| of_work(&mux.run(SHAPE)), of_work(&before));
    assert_eq!(mux.fails("restore"), "no saved sessions");
}

#[test]
fn what_a_program_changes_is_saved_without_any_command() {
    let mux = Mux::with_config("set -g automatic-rename off");
    mux.write("elsewhere/file", "");
    let term = mux.terminal(80, 24).attach("new-session -s work");
    wait_saved(&mux, "work");
    term.send("cd elsewhere\r");
    wait_saved(&mux, "elsewhere");
    term.send("printf '\\033]2;%s\\a' titled\r");
    wait_saved(&mux, r#""title":"titled""#);
    term.send("sleep 600\r");
    wait_saved(&mux, r#""running":["sleep","600"]"#);
}

#[test]
fn linked_windows_and_groups_are_shared_again() {
    let mux = Mux::new();
    mux.run("new-session -d -s a -n one ; new-session -d -s b -t a ; new-session -d -s c -n two ; link-window -d -s a:0 -t c:4");
    wait_saved(&mux, "two");
    let list = "list-windows -a -F '#S #I #W #{session_group} #{window_linked_sessions}'";
    let before = mux.run(list);
    mux.kill_all();
    mux.run("restore -d");
    assert_eq!(mux.run(list), before);
}

#[test]
fn a_command_waits_for_enter_unless_it_is_listed_as_safe() {
    let mux = Mux::with_config("set -g restore-commands safe");
    let body = "echo \"$0 $1\" >> runs; sleep 600";
    let (safe, risky) = (mux.script("safe", body), mux.script("risky", body));
    let runs = || fs::read_to_string(mux.path("runs")).unwrap_or_default().replace(&mux.path(""), "");
    mux.run([
        "new-session",
        "-d",
        &safe,
        "0",
        ";",
        "new-window",
        &risky,
        "1",
        ";",
        "new-window",
        &format!("{safe} 2; true"),
    ]);
    mux.run(["new-window", ";", "send-keys", "sleep '6''00'", "Enter"]);
    wait_saved(&mux, r#""running":["sleep","600"]"#);
    wait_eq(|| runs().lines().count(), 3);
    mux.kill_all();
    fs::remove_file(mux.path("runs")).unwrap();

    mux.run("restore -d");
    mux.wait_capture(":1", "Press Enter");
    mux.wait_capture(":2", "Press Enter");
    assert_eq!(mux.wait_capture(":3", "sleep"), "$ sleep 600");
    wait_eq(runs, "safe 0\n");
    assert_eq!(mux.value_of(":3", "#{pane_current_command}"), "sh");
    mux.run("send-keys -t :1 Enter");
    wait_eq(runs, "safe 0\nrisky 1\n");
}

#[test]
fn sessions_that_are_restored_one_by_one_share_again_too() {
    let mux = Mux::new();
    mux.run("new-session -d -s a ; new-session -d -s b -t a");
    wait_saved(&mux, r#""name":"b""#);
    mux.kill_all();
    mux.run("restore -d a");
    mux.run("restore -d b");
    assert_eq!(mux.run("list-windows -a -F '#S #{window_id} #{session_group}'"), "a @0 a\nb @0 a");
}

#[test]
fn a_shell_that_was_asked_for_by_name_comes_back_as_a_shell() {
    let mux = Mux::new();
    mux.write("inner/file", "");
    mux.run("new-session -d 'sh -i' ; send-keys 'cd inner; sleep 6\"\"00' Enter");
    wait_saved(&mux, r#"["sleep","600"]"#);
    mux.kill_all();
    mux.run("restore -d");
    assert_eq!(mux.wait_capture(":0", "sleep"), "$ sleep 600");
    assert_eq!(mux.value("#{pane_current_path}"), mux.path("inner"));
}

#[test]
fn a_line_comes_back_as_it_was_typed_and_where_until_the_user_takes_it_or_not() {
    let mux = Mux::new();
    mux.write("log", "");
    mux.script("wander", "cd /; exec sleep 600");
    for line in ["tail -f log | grep 'a b'", "tail -f log >copy", "./wander"] {
        mux.run(["new-session", "-d", ";", "send-keys", line, "Enter"]);
    }
    for part in [r#""piped_to":[["grep","a b"]]"#, r#""partial":true"#, r#"["sleep","600"]"#] {
        wait_saved(&mux, part);
    }
    for reboot in ["first", "second"] {
        mux.kill_all();
        mux.run("restore -d");
        for (session, shown) in
            [("0:", "$ tail -f log | grep 'a b'"), ("1:", "$ tail -f log"), ("2:", "$ sleep 600")]
        {
            assert_eq!(mux.wait_capture(session, shown), shown);
            assert_eq!(
                mux.value_of(session, "#{pane_current_command} #{pane_current_path}/log"),
                format!("sh {}", mux.path("log"))
            );
        }
        mux.run(["rename-window", reboot]);
        wait_saved(&mux, reboot);
    }
    mux.run("send-keys -t 0: C-u");
    wait_until("the line is forgotten", || !saved(&mux).contains("grep"));
}

#[test]
fn what_is_gone_after_the_reboot_costs_no_session_and_nothing_runs_out_of_place() {
    let mux = Mux::new();
    mux.write("project/log", "");
    let shell = mux.script("project/shell", "exec sh");
    mux.run(["new-session", "-d", "-s", "a", "-c", &mux.path("project"), "tail -f log"]);
    mux.run(["new-session", "-d", "-s", "b", ";", "set", "default-shell", &shell]);
    wait_saved(&mux, &shell);
    mux.kill_all();
    fs::remove_dir_all(mux.path("project")).unwrap();
    mux.run("restore -d");
    assert!(mux.wait_capture("a:", "Press Enter to run: tail -f log").contains("can't enter"));
    mux.wait_capture("b:", "$");
}

#[test]
fn a_pane_names_the_variables_that_it_has_lost() {
    let mux = Mux::new();
    mux.run("new-session -d -e TOKEN=secret ; new-window -e DB=scratch 'sleep 600'");
    wait_saved(&mux, "sleep 600");
    assert!(!saved(&mux).contains("secret") && !saved(&mux).contains("scratch"));
    mux.kill_all();
    mux.run("restore -d");
    assert!(mux.wait_capture(":1", "Press Enter").contains("has lost TOKEN, DB"));
}

#[test]
fn a_shutdown_keeps_a_program_that_catches_its_signal_and_exits_first() {
    let mux = Mux::new();
    mux.run("new-session -d -s other ; new-session -d -s tidy 'trap \"exit 0\" TERM; echo ready; sleep 600 & wait'");
    mux.wait_capture("tidy:", "ready");
    wait_saved(&mux, "tidy");
    let server = mux.server_pid().to_string();
    mux.run(["set-hook", "-g", "session-closed", &format!("run-shell 'kill {server}'")]);
    signal(mux.value_of("tidy:", "#{pane_pid}").parse().unwrap(), Signal::SIGTERM);
    wait_until("the server ends", || !is_alive(server.parse().unwrap()));
    assert_eq!(saved_names(&mux), ["other", "tidy"]);
}

#[test]
fn the_next_start_mentions_what_is_saved_and_keeps_it() {
    let mux = after_power_cut();
    assert!(mux.attempt("new-session -d -s work -n second").stderr.contains("transom restore"));
    mux.attach(100, 10).wait_for("1 session was saved earlier");
    wait_saved(&mux, "second");
    mux.kill_all();

    assert_eq!(saved_names(&mux), ["work", "work"]);
    mux.run("restore -d");
    assert_eq!(mux.run("list-windows -a -F '#S #W'"), "work second\nwork-2 first");
}

#[test]
fn saved_sessions_can_be_forgotten() {
    let mux = after_power_cut();
    assert_eq!(mux.fails("restore -d nothing"), "can't find saved session: nothing");
    mux.run("restore --forget work");
    wait_eq(|| saved(&mux), "");
}

#[test]
fn what_the_user_ends_is_forgotten() {
    let mux = Mux::new();
    mux.run("new-session -d -s killed ; new-session -d -s exited ; new-session -d -s last");
    wait_saved(&mux, "last");
    mux.run("kill-session -t killed ; send-keys -t exited exit Enter");
    wait_until("they are forgotten", || !saved(&mux).contains("killed") && !saved(&mux).contains("exited"));
    mux.run("kill-server");
    mux.wait_no_processes();
    assert_eq!(saved(&mux), "");
}

#[test]
fn a_shutdown_keeps_the_sessions_whoever_is_signalled_first() {
    let mux = Mux::new();
    mux.run("new-session -d -s work sleep 600");
    signal(mux.server_pid(), Signal::SIGTERM);
    mux.wait_no_processes();
    assert_eq!(saved_names(&mux), ["work"]);

    mux.run("restore -d ; rename-session again");
    wait_saved(&mux, "again");
    signal(mux.value("#{pane_pid}").parse().unwrap(), Signal::SIGTERM);
    mux.wait_no_processes();
    assert_eq!(saved_names(&mux), ["again"]);
}

#[test]
fn contents_go_to_disk_only_when_asked() {
    let mux = Mux::new();
    mux.puppet(40, 10).print("\x1b[31msecret\x1b[?1049hcovering");
    mux.run("rename-window named");
    wait_saved(&mux, "named");
    assert!(!saved(&mux).contains("secret"));
    mux.run("set -g save-pane-contents on");
    wait_saved(&mux, "secret");
    mux.kill_all();
    mux.run("restore -d");
    assert!(mux.run("capture-pane -ep").starts_with("\x1b[31msecret"));
    assert!(!mux.capture(":").contains("covering"));
}

#[test]
fn a_damaged_file_is_set_aside_for_the_last_good_one() {
    let mux = Mux::new();
    mux.run("new-session -d -s work -n first");
    wait_saved(&mux, "first");
    mux.run("rename-window second");
    wait_saved(&mux, "second");
    mux.kill_all();
    let file = mux.state_file("sessions.json").unwrap();
    fs::write(&file, &fs::read(&file).unwrap()[..50]).unwrap();

    let term = mux.terminal(250, 10).attach("restore");
    term.wait_for("can't be read");
    assert_eq!(mux.value("#W"), "first");
    assert_eq!(fs::read(mux.state_file("sessions.damaged-*").unwrap()).unwrap().len(), 50);
}

#[test]
fn a_script_is_told_of_a_damaged_file_too() {
    let mux = after_power_cut();
    fs::write(mux.state_file("sessions.json").unwrap(), "{").unwrap();
    assert!(mux.attempt("restore --list").stderr.contains("can't be read"));
}

#[test]
fn a_deleted_file_is_written_again_at_a_shutdown() {
    let mux = Mux::with_config("set -g automatic-rename off");
    mux.run("new-session -d -s work sleep 600");
    wait_saved(&mux, "work");
    fs::remove_dir_all(mux.path(".local")).unwrap();
    signal(mux.server_pid(), Signal::SIGTERM);
    mux.wait_no_processes();
    assert_eq!(saved_names(&mux), ["work"]);
}

#[test]
fn a_failed_save_is_reported_and_keeps_the_last_good_file() {
    let mux = Mux::new();
    let pane = mux.puppet(250, 10);
    let term = mux.attach(250, 10);
    wait_saved(&mux, "main");
    let draft = mux.state_file("sessions.json").unwrap().with_extension("new");
    std::os::unix::fs::symlink("/dev/full", draft).unwrap();
    mux.run("rename-session renamed");
    term.wait_for("No space left on device");
    assert!(saved(&mux).contains("main"));
    pane.print("unharmed");
    term.wait_for("unharmed");
    wait_saved(&mux, "renamed");
}

#[test]
fn a_home_that_cannot_be_written_harms_nothing() {
    let mux = Mux::new();
    mux.write(".local", "a file in the way");
    let pane = mux.puppet(250, 10);
    let term = mux.attach(250, 10);
    term.wait_for("can't save the sessions");
    pane.print("unharmed");
    term.wait_for("unharmed");
}

#[test]
fn a_session_from_a_layout_file_gets_its_variables_from_it_again() {
    let mux = Mux::new();
    let text = "name = 'app'\nenv = { TOKEN = 'hush', PORT = '{{port}}' }\n\
                [[window]]\nname = 'first'\n[[window]]\nname = 'second'\nenv = { ROLE = 'worker' }\n";
    let file = mux.write("app.toml", text);
    mux.run(["load-layout", "-d", &file, "port=8123"]);
    mux.run("swap-window -s app:first -t app:second ; new-window -d -t app: -n third -e OWN=1");
    for round in ["one", "two"] {
        mux.run(["rename-window", "-t", "app:2", round]);
        wait_saved(&mux, &format!(r#""name":"{round}""#));
        assert!(!saved(&mux).contains("hush") && !saved(&mux).contains("worker"));
        mux.kill_all();
        mux.run("restore -d");
        for (window, expected) in [("first", "<hush 8123 >"), ("second", "<hush 8123 worker>")] {
            mux.run(["send-keys", "-t", window, "echo \"<$TOKEN $PORT $ROLE>\"", "Enter"]);
            assert!(!mux.wait_capture(window, expected).contains("has lost"));
        }
    }

    mux.run("rename-window -t app:2 last");
    wait_saved(&mux, r#""name":"last""#);
    mux.kill_all();
    fs::remove_file(file).unwrap();
    mux.run("restore -d");
    mux.wait_capture("second", "has lost PORT, TOKEN, ROLE");
}

#[test]
fn a_marked_line_is_saved_as_it_was_typed_only_with_the_text_of_panes() {
    const LINE: &str = "TOKEN=hush sleep 600 2> errors";
    let mux = Mux::new();
    let rc = mux.write("rc", format!("eval \"$({} shell-integration bash)\"; PS1='ready> '", BINARY));
    mux.run([
        "set-option",
        "-g",
        "default-command",
        &format!("bash --rcfile {rc}"),
        ";",
        "new-session",
        "-ds",
        "work",
    ]);
    mux.wait_capture("work", "ready>");
    mux.run(["send-keys", LINE, "Enter"]);
    wait_saved(&mux, r#""running":["sleep","600"]"#);
    assert!(!saved(&mux).contains("hush"));

    mux.run("set-option -g save-pane-contents on");
    wait_saved(&mux, &format!(r#""typed":"{LINE}""#));
    mux.kill_all();
    fs::remove_file(mux.path("errors")).unwrap();
    mux.run("restore -d --run");
    mux.wait_value("#{pane_current_command}", "sleep");
    assert!(fs::exists(mux.path("errors")).unwrap());
}

#[test]
fn waiting_commands_all_run_with_a_flag_and_ctrl_c_gives_a_shell() {
    let mux = Mux::new();
    mux.run("new-session -ds one 'echo started; sleep 600' ; new-session -ds two 'sleep 601'");
    wait_saved(&mux, "sleep 601");
    mux.kill_all();
    mux.run("restore -d --run one ; restore -d two");
    assert_eq!(mux.wait_capture("one", "started").trim(), "started");

    mux.wait_capture("two", "Press Enter to run");
    mux.run("send-keys -t two C-c");
    wait_until("a shell reads lines", || {
        mux.run(["send-keys", "-t", "two", "echo $((6 * 7))", "Enter"]);
        mux.capture("two").contains("42")
    });
}

#[test]
fn inside_a_session_restore_and_new_session_switch() {
    let mux = after_power_cut();
    let term = mux.terminal(120, 24).attach("new-session -s home");
    for (command, session) in [("restore", "work"), ("new -A -s fresh", "fresh"), ("new -A -s home", "home")]
    {
        term.send(format!("{BINARY} {command}\r"));
        wait_eq(|| mux.run("list-clients -F '#S'"), session);
    }
}

#[test]
fn asking_for_a_session_by_name_mentions_a_saved_one() {
    let mux = after_power_cut();
    let term = mux.terminal(100, 24).attach("new-session -A -s work");
    term.wait_for("An earlier work is saved: `transom restore work` brings it back");
}

#[test]
fn the_configs_own_session_does_not_multiply() {
    let mux = Mux::with_config("new-session -d -s main -n fresh");
    for round in ["one", "two"] {
        mux.run(["set-option", "-t", "main", "@round", round, ";", "start-server"]);
        wait_saved(&mux, round);
        mux.kill_all();
    }
    assert_eq!(mux.run("restore --list"), "");

    mux.run("new-window -t main: -n mine");
    wait_saved(&mux, "mine");
    mux.kill_all();
    mux.run("restore -d");
    assert_eq!(mux.run("list-windows -aF '#S #W'"), "main fresh\nmain mine");
}
