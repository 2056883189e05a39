//! Where a copy goes: the terminal, a program of the desktop, or a message that says why neither.

use crate::harness::*;

/// Returns when the server knows what the terminal is.
fn attach(mux: &Mux, terminal: TerminalBuilder) -> Terminal {
    let earlier = mux.log("term_profile").len();
    let terminal = terminal.attach("attach");
    wait_until("probing ends", || mux.log("term_profile").len() > earlier);
    terminal
}

/// A GNOME Terminal, whose only programs are those in the folder `bin`.
fn without_osc_52(mux: &Mux) -> TerminalBuilder<'_> {
    mux.terminal(100, 10)
        .version("VTE(7800)")
        .answer("\x1b[c", "\x1b[?61;1;21;22c")
        .env("PATH", &mux.path("bin"))
}

/// Installs a program that saves its arguments and its input in `copied`.
fn install(mux: &Mux, name: &str) {
    mux.script(&format!("bin/{name}"), &format!("echo {name} \"$@\" \"$(/bin/cat)\" > ~/copied"));
}

fn wait_copied(mux: &Mux, expected: &str) {
    wait_eq(|| std::fs::read_to_string(mux.path("copied")).unwrap_or_default(), format!("{expected}\n"));
}

#[test]
fn a_write_keeps_the_selection_that_the_program_named() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = attach(&mux, mux.terminal(40, 10));
    pane.print("\x1b]52;c;YQ==\x07\x1b]52;p;Yg==\x07\x1b]52;x$(;Yw==\x07\x1b]52;pc;ZA==\x07");
    term.wait_output("\x1b]52;p;Yg==\x07\x1b]52;c;Yw==\x07\x1b]52;cp;ZA==\x07");
}

#[test]
#[cfg(not(target_os = "macos"))]
fn without_osc_52_a_program_of_the_clients_desktop_is_used() {
    let mux = Mux::with_config("set -g display-time 0");
    let pane = mux.puppet(100, 10);
    let term =
        attach(&mux, without_osc_52(&mux).env("DISPLAY", ":nowhere").env("WAYLAND_DISPLAY", "nowhere"));
    mux.run("set-buffer -w one");
    term.wait_for("Not on the clipboard: this terminal cannot set it, and wl-copy is not installed");

    install(&mux, "xclip");
    mux.run(["set-buffer", "-w", "$(two)"]);
    wait_copied(&mux, "xclip -selection clipboard $(two)");
    install(&mux, "wl-copy");
    pane.print("\x1b]52;p;dGhyZWU=\x07");
    wait_copied(&mux, "wl-copy --primary three");
    pane.print("four");
    mux.run("copy-mode ; send-keys -X copy-line-and-cancel");
    wait_copied(&mux, "wl-copy four");

    mux.script("bin/wl-copy", "exit 1");
    mux.run("set-buffer -w five");
    term.wait_for("and wl-copy failed");
    assert!(!contains(&term.output(), "\x1b]52"));
}

#[test]
fn over_ssh_a_copy_does_not_go_to_the_hosts_own_screen() {
    let mux = Mux::with_config("set -g display-time 0");
    mux.run("new-session -d");
    install(&mux, "xclip");
    let term = attach(&mux, without_osc_52(&mux).env("DISPLAY", ":nowhere").env("SSH_TTY", "/dev/null"));
    mux.run("set-buffer -w text");
    term.wait_for("Not on the clipboard: this terminal cannot set it");
    assert!(!mux.home().join("copied").exists());
}

#[test]
fn a_copy_that_mosh_would_cut_short_is_not_sent() {
    let mux = Mux::with_config("set -g display-time 0");
    mux.run("new-session -d");
    let mosh =
        mux.terminal(100, 10).silent().answer("\x1b[>c", "\x1b[>1;10;0c").answer("\x1b[c", "\x1b[?62c");
    let term = attach(&mux, mosh.env("SSH_TTY", "/dev/null"));
    mux.run(["set-buffer", "-w", &"a".repeat(12_282)]);
    term.wait_output(format!("\x1b]52;c;{}\x07", "YWFh".repeat(4094)));
    mux.run(["set-buffer", "-w", &"b".repeat(12_283)]);
    term.wait_for("Not on the clipboard: this connection carries at most 12282 bytes");
    assert!(!contains(&term.output(), "YmJi"));
}
