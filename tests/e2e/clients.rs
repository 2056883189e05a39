//! Clients: their key tables, flags and sizes, and where they go when a session ends.

use std::io::Read;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use crate::harness::{Mux, PREFIX, wait_eq};

#[test]
fn a_repeating_key_needs_no_second_prefix() {
    let mux = Mux::with_config("set -g repeat-time 1000000\nbind -r a set -ga @log a\nbind b set -ga @log b");
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    term.send(format!("{PREFIX}aab{PREFIX}bb{PREFIX}Yz{PREFIX}{PREFIX}"));
    pane.expect(format!("bbz{PREFIX}"));
    assert_eq!(mux.value("#{@log} #{client_key_table}"), "aab root");
}

#[test]
fn keys_after_a_binding_go_to_the_pane_that_it_selects() {
    let mux = Mux::with_config("bind -n C-g if-shell true { last-pane }");
    let (first, second) = (mux.puppet(40, 10), mux.puppet_from("split-window"));
    let term = mux.attach(40, 10);
    term.send("a\x07b");
    second.expect("a");
    first.expect("b");
}

#[test]
fn synchronized_panes_all_get_keys_and_pastes() {
    let mux = Mux::new();
    let (plain, bracketed) = (mux.puppet(40, 10), mux.puppet_from("split-window"));
    bracketed.print("\x1b[?2004h");
    mux.run("set synchronize-panes on");
    let term = mux.attach(40, 10);
    term.send("a\x1b[200~b\x1b[201~");
    plain.expect("ab");
    bracketed.expect("a\x1b[200~b\x1b[201~");
}

#[test]
fn a_read_only_client_can_only_watch_and_leave() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = mux.terminal(40, 10).attach("attach-session -r");
    term.send("typed");
    term.prefix("c");
    term.wait_for("read-only");
    term.prefix("d");
    assert_eq!(term.wait_exit(), 0);
    assert_eq!((pane.input(), mux.value("#{session_windows}")), (String::new(), "1".into()));
}

#[test]
fn a_window_follows_its_size_policy() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let (wide, _tall) = (mux.attach(90, 12), mux.attach(50, 30));
    let size = |policy| {
        mux.run(format!("set window-size {policy} ; display -p '#{{window_width}}x#{{window_height}}'"))
    };
    assert_eq!(["latest", "largest", "smallest", "manual"].map(size), ["50x30", "90x30", "50x12", "40x10"]);
    wide.send("x");
    pane.expect("x");
    assert_eq!(size("latest"), "90x12");
}

#[test]
fn a_small_client_shows_the_part_with_the_cursor_until_it_is_panned() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    mux.run("set window-size manual");
    pane.print("top\x1b[10;31Hend");
    let term = mux.attach(20, 4);
    term.wait_screen("\n\n\n          end");
    mux.run("refresh-client -L 99 ; refresh-client -U 99");
    term.wait_screen("top");
}

#[test]
fn a_client_whose_session_ends_goes_where_the_option_says() {
    let mux = Mux::new();
    mux.run("new -d -s a ; new -d -s b ; new -d -s c ; new -d -s d");
    let term = mux.terminal(40, 10).attach("attach-session -t b");
    for (policy, ended, heir) in [("next", "b", "c"), ("previous", "c", "a")] {
        mux.run(format!("set -g detach-on-destroy {policy} ; kill-session -t {ended}"));
        assert_eq!(mux.run("list-clients -F #S"), heir);
    }
    mux.run("set -g detach-on-destroy on ; kill-session -t a");
    term.wait_for("[exited]");
}

#[test]
fn a_session_can_end_with_its_last_client() {
    let mux = Mux::new();
    mux.run("new -d -s kept");
    let term = mux.terminal(40, 10).attach("new -s brief ; set destroy-unattached on");
    term.prefix("d");
    wait_eq(|| mux.run("list-sessions -F #S"), "kept");
}

#[test]
fn a_command_in_a_pane_means_that_pane() {
    let mux = Mux::new();
    mux.run("new -d -s first ; split-window ; new -d -s second");
    mux.run(["send-keys", "-t", "%0", &mux.shell_line("display -p 'in #S #D'"), "Enter"]);
    mux.wait_capture("%0", "in first %0");
}

#[test]
fn output_is_whole_though_its_descriptor_does_not_block() {
    let mux = Mux::new();
    let text = "0123456789".repeat(200_000);
    mux.run(["new-session", "-d", ";", "load-buffer", &mux.write("text", &text)]);
    for command in ["show-buffer", "save-buffer -"] {
        let (mut ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        let mut client = mux.command(command).stdout(OwnedFd::from(theirs)).spawn().unwrap();
        let mut printed = String::new();
        ours.read_to_string(&mut printed).unwrap();
        assert!(client.wait().unwrap().success() && printed == text, "{command}: {}", printed.len());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_fails_the_client() {
    let mux = Mux::new();
    let full = std::fs::File::create("/dev/full").unwrap();
    let done = mux.command("new-session -dP ; set -g @ran yes").stdout(full).output().unwrap();
    assert_eq!(done.stderr, b"can't write to standard output: No space left on device\n");
    assert_eq!((done.status.code(), mux.value("#{@ran}")), (Some(1), "yes".into()));
}

#[test]
fn a_lock_command_cannot_be_stopped() {
    let mux = Mux::with_config("set -g lock-command 'echo locked; read line'");
    mux.puppet(40, 10).print("at work");
    let term = mux.attach(40, 10);
    mux.run("lock-server");
    term.wait_for("locked");
    term.send("\x1a");
    term.wait_for("^Z");
    term.send("\r");
    term.wait_for("at work");
}

#[test]
fn a_shell_that_starts_a_session_does_not_do_so_again_inside_it() {
    let mux = Mux::new();
    let again = format!("{}; sleep 600", mux.shell_line("new-session"));
    mux.run(["new-session", "-d", &again]);
    mux.wait_capture("%0", "sessions should be nested with care, unset $TRANSOM to force");
    assert_eq!(mux.value("#{server_sessions}"), "1");
}

#[test]
fn a_long_window_list_looks_as_if_all_of_it_had_been_expanded() {
    let mux = Mux::new();
    mux.puppet(40, 4);
    let list = "#{W:#I ,#[list=focus]<#I>#[list=on] }";
    let markers = "#[list=on]#[list=left-marker](#[list=right-marker])#[list=on]";
    mux.run(["set", "-g", "status-format[0]", &format!("{markers}{list}")]);
    mux.run(["set", "-g", "status-format[1]", &format!("{markers}#{{?pid,{list},}}")]);
    mux.run(format!("set -g status 2{}", " ; link-window -d -s :0".repeat(99)));
    let term = mux.attach(40, 4);
    for index in [0, 5, 20, 50, 90, 99] {
        mux.run(format!("select-window -t :{index}"));
        let screen = term.wait_for(&format!("<{index}>"));
        assert_eq!(screen.rows[2], screen.rows[3]);
    }
}
