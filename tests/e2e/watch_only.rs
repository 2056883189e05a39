//! The `watch-only` client flag, which read-only links of `transom web` rest on.

use crate::harness::{Mux, Puppet, Terminal, contains};

/// A watcher of the session `main`, beside a session that it must not learn of.
fn watched(mux: &Mux) -> (Puppet, Terminal) {
    let pane = mux.puppet(60, 10);
    mux.run("new-session -d -s secret sleep 600");
    let watcher = mux.terminal(70, 12).attach("attach-session -t main -f watch-only");
    (pane, watcher)
}

#[test]
fn it_has_no_effect_on_its_session() {
    let mux = Mux::new();
    let (pane, watcher) = watched(&mux);
    pane.print("\x1b[?1004h\x1b[?1000h");
    watcher.send("typed\x1b[200~pasted\x1b[201~\x1b[O\x1b[I");
    watcher.click(1, 1);
    watcher.prefix("[");
    watcher.prefix(")");
    watcher.resize(50, 8);
    crate::harness::wait_eq(|| mux.run("list-clients -F '#{client_width} #{client_session}'"), "50 main");
    assert_eq!(mux.value_of("main", "#{window_width}x#{window_height} #{pane_in_mode}"), "60x10 0");
    assert_eq!(pane.input(), "");
}

#[test]
fn its_formats_tell_of_its_session_alone() {
    let mux = Mux::new();
    let (_pane, watcher) = watched(&mux);
    mux.run("set-buffer secret ; set-environment -g HIDDEN secret ; new-session -d -t main -s secret-twin");
    let format = "<#{S:#S}|#{L:#S}|#{buffer_sample}#{HIDDEN}#{session_group_list}\
                  #{window_linked_sessions_list}#(echo secret)>";
    mux.run(["set", "-g", "status-format[0]", format, ";", "set", "-g", "status", "on"]);
    let owner = mux.terminal(200, 10).attach("attach-session -t =secret");
    owner.wait_for("secret>");
    watcher.wait_for("<main|main|>");
    assert!(!contains(&watcher.output(), "secret"));
}

#[test]
fn it_is_shown_copy_mode_but_no_list_output_message_or_copy() {
    let mux = Mux::new();
    let (pane, watcher) = watched(&mux);
    let name = mux.run("list-clients -F '#{client_name}'");
    mux.run(["display-message", "-c", &name, "secret"]);
    pane.print("\x1b]52;c;c2VjcmV0\x07");
    mux.puppet_from("new-window -t secret").print("\x1b]9;secret\x07");
    for (step, command) in ["choose-tree -t main", "choose-buffer -t main", "run-shell -t main 'echo secret'"]
        .into_iter()
        .enumerate()
    {
        mux.run(command);
        pane.print(format!("step {step} "));
        watcher.wait_for(&format!("step {step}"));
    }
    mux.run("copy-mode -q -t main ; copy-mode -t main");
    watcher.wait_for("[0/0]");
    assert!(!contains(&watcher.output(), "secret") && !contains(&watcher.output(), "c2VjcmV0"));
}

#[test]
fn it_never_comes_to_another_session() {
    let mux = Mux::with_config("set -g detach-on-destroy off");
    let (_pane, watcher) = watched(&mux);
    let name = mux.run("list-clients -F '#{client_name}'");
    assert_eq!(mux.fails("switch-client -t secret"), "no current client");
    assert!(mux.fails(["switch-client", "-c", &name, "-t", "secret"]).contains("only watches"));
    mux.run("kill-session -t main");
    assert_eq!(watcher.wait_exit(), 0);
}
