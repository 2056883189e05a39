//! What a layout file has for running services.

use std::net::TcpListener;

use crate::harness::{Mux, wait_eq, wait_until};

/// A port on which nothing listens at 127.0.0.1. It is held at another loopback address, so that it stays ours.
fn bound_port() -> (TcpListener, u16) {
    let holder = TcpListener::bind("127.0.0.2:0").unwrap();
    let port = holder.local_addr().unwrap().port();
    (holder, port)
}

fn open(mux: &Mux, layout: &str) -> String {
    let done = mux.attempt(["open", "-d", "--wait", &mux.write("app.toml", layout)]);
    assert_eq!(done.status, 0, "{}", done.stderr);
    done.stderr
}

#[test]
fn a_pane_waits_for_a_port_through_an_upgrade_or_gives_up() {
    let mut mux = Mux::new();
    mux.run("new-session -d");
    mux.write("bin/.keep", "");
    mux.script("bin/serve", "echo started; cat");
    // Only whoever opens the layout has the program on their path.
    mux.set_env("PATH", &format!("{}:{}", mux.path("bin"), mux.env["PATH"]));
    let (_holder, port) = bound_port();
    open(
        &mux,
        &format!(
            r#"[[window]]
            split = "rows"
            pane = [
              {{ name = "api", command = "serve", wait_for = {{ port = {port} }} }},
              {{ command = "serve", wait_for = {{ port = {port}, timeout = 0.1 }} }},
              {{ command = "serve", wait_for = {{ pane = "api", text = "started", timeout = 0.1 }} }},
            ]"#
        ),
    );
    mux.wait_capture("%2", &format!("Timed out after 0.1 s waiting for port {port}. Press Enter"));
    mux.wait_capture("%3", "Timed out after 0.1 s waiting for api to print");
    mux.run("upgrade");
    assert_eq!(mux.capture("%1"), format!("Waiting for port {port}. Press Enter to start now."));
    let _listener = TcpListener::bind(("127.0.0.1", port)).unwrap();
    mux.wait_capture("%1", "started");
    for pane in ["%2", "%3"] {
        assert!(mux.capture(pane).contains("Timed out"));
    }
    mux.run("send-keys -t %2 Enter");
    wait_eq(|| mux.capture("%2"), "started");
}

#[test]
fn a_pane_that_is_closed_and_brought_back_still_waits_for_its_port() {
    let mux = Mux::with_config("set -g undo-time 600 ; bind K kill-window -t :0");
    let (_holder, port) = bound_port();
    let waiter = format!("{{ command = 'echo started; cat', wait_for = {{ port = {port} }} }}");
    open(&mux, &format!("[[window]]\npane = {waiter}\n[[window]]"));
    let term = mux.attach(80, 24);
    term.prefix("K");
    mux.wait_value("#{session_windows}", "1");
    let listener = TcpListener::bind(("127.0.0.1", port)).unwrap();
    // The first try has been answered once there is a second.
    listener.set_nonblocking(true).unwrap();
    for _ in 0..2 {
        wait_until("the port is tried", || listener.accept().is_ok());
    }
    mux.run("undo-kill -d");
    mux.wait_capture("%0", "started");
}

#[test]
fn a_pane_that_is_emptied_forgets_its_restart_and_its_state() {
    let mux = Mux::new();
    open(&mux, "[[window]]\npane = { command = 'exit 3', on_exit = 'restart' }");
    mux.wait_capture("%0", "Restarting in 1 s");
    mux.run("respawn-pane -k -E ; wait-pane --quiet 1.1");
    assert_eq!(mux.value("#{pane_state}#{pane_dead}"), "0");
}

#[test]
fn a_pane_closes_stays_or_starts_again() {
    let mux = Mux::new();
    let layout = r#"[[window]]
        options = { remain-on-exit = true }
        pane = [{ command = "true", on_exit = "close" }, ""]
        [[window]]
        pane = [{ command = "true", on_exit = "keep" }, { command = "echo run >> runs", on_exit = "restart" }]"#;
    assert_eq!(open(&mux, layout), "");
    assert_eq!(mux.run("list-panes -a -F #{pane_id}"), "%1\n%2\n%3");
    mux.wait_capture("%3", "Restarting in 2 s");
    mux.run("upgrade");
    wait_until("it has run again", || mux.wait_file("runs").lines().count() >= 4);
    assert_eq!(mux.value_of("%2", "#{pane_dead}"), "1");
}

#[test]
fn a_command_that_fails_at_once_stays_and_is_reported() {
    let mux = Mux::new();
    let layout = r#"[[window]]
        pane = [{ command = "echo broken; exit 3" }, { command = "true" }, { command = "read x; exit 4" }]"#;
    assert_eq!(open(&mux, layout), "`echo broken; exit 3` failed at once with status 3 in pane %0: broken\n");
    mux.run("send-keys -t %2 Enter");
    wait_eq(|| mux.run("list-panes -F #{pane_id}"), "%0");
    assert!(mux.capture("%0").starts_with("broken"));

    assert_eq!(mux.fails("open --wait app.toml"), "--wait needs -d, and can only be used from a shell");

    let path = mux.write("typo.toml", "[[window]]\npane = { command = 'no-such-program' }");
    let term = mux.terminal(120, 10).attach(["open", &path]);
    term.wait_for("`no-such-program` failed at once with status 127");
}

const WITH_FILES: &str = r#"env_file = ["base.env", "made.env"]
before = "echo MADE=secret-made > made.env"
after = "echo \"$BASE in $PWD\"; echo $BASE >> ended"
env = { OWN = "own" }
[[window]]
env_file = "window.env"
pane = [{ cwd = "sub", env_file = "pane.env", on_exit = "keep", wait_for = { port = PORT, timeout = 0.5 } }]
[[window]]
"#;

fn with_files() -> Mux {
    let mux = Mux::new();
    mux.write("base.env", "BASE=secret-base\nOWN=lost\nMADE=lost");
    mux.write("window.env", "WINDOW_ONE=secret-window\nPANE=lost");
    mux.write("sub/pane.env", "PANE='secret $pane'");
    mux
}

#[test]
fn variables_come_from_files_that_a_dump_names() {
    let mux = with_files();
    let (_holder, port) = bound_port();
    open(&mux, &WITH_FILES.replace("PORT", &port.to_string()));
    let dumped = mux.run("dump-layout");
    assert!(!dumped.contains("secret"), "{dumped}");
    assert!(dumped.contains(&format!(r#"wait_for = {{ port = {port}, timeout = 0.5 }}, on_exit = "keep""#)));
    let copy = mux.write("copy.toml", &dumped);
    let checked = mux.run(["open", "--check", &copy]);
    for shown in ["after: echo", "env_file: ", "made.env", "pane.env", "on_exit: keep", "(after port"] {
        assert!(checked.contains(shown) && !checked.contains("secret"), "{shown} in {checked}");
    }
    mux.run(["open", "-d", "-s", "copy", &copy]);
    assert_eq!(mux.run("dump-layout -t copy").replace("\"copy\"", "\"app\""), dumped);
    mux.run(["send-keys", "-t", "copy:0", "Enter", "echo $BASE $OWN $MADE $WINDOW_ONE $PANE > out", "Enter"]);
    assert_eq!(mux.wait_file("sub/out"), "secret-base own secret-made secret-window secret $pane");
}

#[test]
fn a_restored_session_has_its_files_variables_and_its_after() {
    let mux = with_files();
    open(&mux, &WITH_FILES.replace(", wait_for = { port = PORT, timeout = 0.5 }", ""));
    wait_until("it is saved", || mux.state_file("sessions.json").is_some());
    mux.kill_all();
    mux.run("restore -d");
    assert!(mux.run("dump-layout").contains(r#"on_exit = "keep""#));
    mux.run(["send-keys", "-t", ":0", "echo $BASE $PANE > out", "Enter"]);
    assert_eq!(mux.wait_file("sub/out"), "secret-base secret $pane");
    mux.run("kill-server");
    assert_eq!(mux.wait_file("ended"), "secret-base");
}

#[test]
fn after_runs_once_the_session_has_ended_for_good() {
    let mux = Mux::new();
    mux.run("new-session -d ; set -g undo-time 600 ; set -g display-time 0 ; bind X kill-session -t app");
    open(&mux, "after = 'echo once >> ended; echo broken; exit 3'\n[[window]]");
    let term = mux.terminal(80, 10).attach("attach -t 0");
    term.prefix("X");
    mux.wait_value("#{server_sessions}", "1");
    mux.run("undo-kill ; upgrade");
    mux.run("kill-session -t app");
    term.wait_for("`after` of session app failed with status 3: broken");
    assert_eq!(mux.wait_file("ended"), "once");

    // The server does not stay for it, nor take it along.
    let mux = Mux::new();
    open(&mux, "after = 'while [ ! -e go ]; do sleep 0.05; done; echo noise; echo late > ended'\n[[window]]");
    let server = mux.server_pid();
    mux.run("send-keys exit Enter");
    wait_until("the server has gone", || !crate::harness::is_alive(server));
    mux.write("go", "");
    assert_eq!(mux.wait_file("ended"), "late");
}

#[test]
fn mistakes_are_explained() {
    let mux = Mux::new();
    mux.write("bad.env", "A=1\nsecret");
    for (line, error) in [
        ("env_file = 'none.env'", "none.env"),
        ("env_file = 'bad.env'", "bad.env:2: expected NAME=value"),
        ("pane = { on_exit = 'restrat' }", "did you mean `restart`?"),
        ("pane = { wait_for = { port = 0 } }", "`port` must be a number from 1 to 65535"),
        ("pane = { wait_for = { port = 80, text = 'x' } }", "`wait_for` must be like"),
        ("pane = { wait_for = { port = 80, timeout = -1 } }", "`timeout` must be a number of seconds"),
        ("name =\u{a0}\"x\"", "this is a no-break space (U+00A0)"),
        ("\u{3000}name = \"\u{a0}\"", "this is an unusual space (U+3000)"),
        ("name = “x”", "this is a typographic quote (U+201C)"),
    ] {
        let failure = mux.fails(["open", "-d", &mux.write("app.toml", format!("[[window]]\n{line}"))]);
        assert!(failure.contains(error) && failure.contains("app.toml:2"), "{failure}");
        assert!(!failure.contains("secret"));
    }
}
