//! What reaches the user's terminal, and what must not: detection, nesting and pacing.

use regex::bytes::Regex;
use serde_json::{Value, json};

use crate::harness::*;

fn has_forbidden(output: &[u8]) -> bool {
    Regex::new(r"\x1b\[(\?(2026|69)[hl]|[0-9;]*r)").unwrap().is_match(output)
}

fn wait_probed(mux: &Mux, clients: usize) -> Vec<Value> {
    retry(|| {
        Some(mux.log("term_profile")).filter(|lines| lines.len() == clients).ok_or("probing goes on".into())
    })
}

#[test]
fn each_client_gets_the_best_that_its_terminal_can_show() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let rich = mux.terminal(40, 10).version("kitty(0.40)").attach("attach");
    let middling = mux.terminal(40, 10).without_env("COLORTERM").attach("attach");
    let poor =
        mux.terminal(40, 10).env("NO_COLOR", "1").env("LANG", "C").env("TERM", "unheard-of").attach("attach");
    let profiles = wait_probed(&mux, 3);
    pane.print("\x1b[38;2;255;95;1m\x1b]8;;https://example.com/\x1b\\text\x1b]8;;\x1b\\─");

    assert_eq!(rich.wait_for("text─").style_of("text"), "fg=#ff5f01");
    assert_eq!(middling.wait_for("text─").style_of("text"), "fg=202");
    assert_eq!(poor.wait_for("text-").style_of("text"), "fg=9");
    assert_eq!([&rich, &middling].map(|term| contains(&term.output(), "example.com")), [true, false]);

    let logged = profiles.iter().find(|line| line["profile"] == "kitty").unwrap();
    assert_eq!(
        json!([logged["term"], logged["colorterm"], logged["session_id"], logged["nested"]]),
        json!(["xterm-256color", "truecolor", "$0", null])
    );
    assert_eq!(logged["effective_capabilities"]["osc8_hyperlinks"], true);
}

#[test]
fn options_and_flags_override_detection() {
    let mux = Mux::with_config("set -as terminal-features 'xterm*:RGB'");
    let pane = mux.puppet(40, 10);
    pane.print("\x1b[38;2;1;2;3mé");
    let term =
        mux.terminal(40, 10).without_env("COLORTERM").env("LANG", "C").attach("-u -T hyperlinks attach");
    assert_eq!(term.wait_for("é").style_of("é"), "fg=#010203");
    assert!(mux.value("#{client_termfeatures}").contains("hyperlinks"));
}

#[test]
fn only_the_user_can_credit_a_terminal_with_what_it_is_known_to_lack() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let _term = mux.terminal(40, 10).version("VTE(7800)").answer("\x1b[c", "\x1b[?61c").attach("attach");
    wait_probed(&mux, 1);
    mux.wait_value("#{m:*clipboard*,#{client_termfeatures}}", "0");
    mux.run("set -as terminal-features 'xterm*:clipboard'");
    mux.wait_value("#{m:*clipboard*,#{client_termfeatures}}", "1");
}

#[test]
fn titles_bells_the_cursor_and_the_clipboard_pass_through() {
    let mux = Mux::with_config("set -g set-titles on\nset -g set-titles-string '#T'");
    let pane = mux.puppet(40, 10);
    let term = mux.attach(40, 10);
    wait_probed(&mux, 1);
    for (printed, sent) in [
        ("\x1b]2;a\u{9b}b\x07", "\x1b]0;ab\x07"),
        ("\x1b[6 q", "\x1b[6 q"),
        ("\x1b]12;#ff0001\x07", "\x1b]12;rgb:ff/00/01\x07"),
        ("\x1b]52;;aGk=\x07", "\x1b]52;c;aGk=\x07"),
    ] {
        pane.print(printed);
        term.wait_output(sent);
    }
    assert_eq!(mux.run("show-buffer"), "hi");
    mux.run("set-buffer -w ho");
    term.wait_output("\x1b]52;c;aG8=\x07");
    pane.print("\x07");
    term.wait_output("aG8=\x07\x07");

    term.prefix("d");
    term.wait_restored();
    term.wait_output("\x1b]112\x07\x1b[0 q\x1b[23;0t");
}

#[test]
fn a_pane_reads_the_clipboard_only_when_allowed() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let _term = mux.terminal(40, 10).answer("\x1b]52", "\x1b]52;c;aGk=\x07").attach("attach");
    assert_eq!(pane.ask("\x1b]52;c;?\x07"), "\x1b]52;c;\x07");
    mux.run("set -s get-clipboard request");
    assert_eq!(pane.ask("\x1b]52;c;?\x07"), "\x1b]52;c;aGk=\x07");
}

/// All that a terminal is sent while a pane scrolls, up to the detach.
fn output_while_scrolling(describe: impl FnOnce(TerminalBuilder) -> TerminalBuilder) -> Vec<u8> {
    let mux = Mux::with_config("set -as terminal-features '*:sync'");
    let pane = mux.puppet(60, 20);
    mux.run("split-window -d 'seq 100; sleep 600'");
    let term = describe(mux.terminal(60, 20)).attach("attach");
    wait_probed(&mux, 1);
    for n in 0..14 {
        let line = format!("{n}{}", char::from(b'a' + n).to_string().repeat(40));
        pane.print(format!("\x1b[?2026h{line}\r\n\x1b[?2026l"));
        term.wait_for(&line);
    }
    term.wait_until("both panes are right", |screen| {
        screen.rows[0].starts_with("5f") && screen.rows[18] == "100"
    });
    term.prefix("d");
    term.wait_exit();
    term.output()
}

#[test]
fn sync_and_regions_are_used_on_a_terminal_and_never_inside_a_multiplexer() {
    let plain = output_while_scrolling(|term| term);
    assert!(contains(&plain, "\x1b[?2026h") && contains(&plain, "\x1b[1;9r"));
    assert!(!has_forbidden(&output_while_scrolling(|term| term.env("STY", "1.pts-0.host"))));
    assert!(!has_forbidden(&output_while_scrolling(|term| term.version("tmux 3.7c"))));
}

/// Runs a client in a pane of `host`, which is started by `start`, and checks picture and keys.
fn works_inside(host: &Mux, start: &[&str], nested: &str) {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    mux.run("bind -n F5 split-window -h 'echo right; sleep 600'");
    let attach = format!("exec {}", mux.shell_line("attach"));
    let term = host.terminal(40, 10).run_program([start, &["sh", "-c", &attach]].concat());
    assert_eq!(wait_probed(&mux, 1)[0]["nested"], nested);

    for n in 0..12 {
        pane.print(format!("\r\n\x1b[31m端末\x1b[m line {n} of the log"));
        term.wait_for(&format!("line {n} "));
    }
    term.wait_screen(&mux.capture(&pane.id));
    assert_eq!(term.screen().style_at(0, 0), "fg=1");
    term.send("é\x1b[1;5A\x1b[15~");
    pane.expect("é\x1b[1;5A");
    term.wait_for("│right");
}

#[test]
fn it_works_inside_tmux() {
    let host = Mux::real_tmux();
    host.run("new-session -d ; set -g status off");
    works_inside(&host, &host.argv("new-session").iter().map(String::as_str).collect::<Vec<_>>(), "tmux");
}

#[test]
fn a_mark_in_the_last_column_stays_on_its_letter_inside_tmux() {
    let (host, mux) = (Mux::real_tmux(), Mux::new());
    let pane = mux.puppet(10, 5);
    host.run(["-u", "new-session", "-d", "-x", "10", "-y", "5", &mux.shell_line("attach")]);
    wait_probed(&mux, 1);
    pane.print("012345678e\u{301}\r\nend");
    wait_until("it is shown", || host.run("-u capture-pane -p").starts_with("012345678e\u{301}\nend"));
}

#[test]
fn a_wrapped_line_is_one_line_to_the_terminal_while_it_scrolls_and_in_copy_mode() {
    let (host, mux) = (Mux::real_tmux(), Mux::with_config("set -g status off"));
    let pane = mux.puppet(20, 8);
    host.run(["-u", "new-session", "-d", "-x", "20", "-y", "8", &mux.shell_line("attach")]);
    wait_probed(&mux, 1);
    let wait_line = |expected: &str| {
        wait_until(expected, || host.run("capture-pane -pJ").lines().any(|line| line.trim_end() == expected))
    };
    let address = format!("https://example.org/{}", "0123456789".repeat(3));
    pane.print(format!("\n\n\n\n{address}\r\n"));
    wait_line(&address);
    pane.print("a\r\nb\r\nend");
    wait_line("end");
    wait_line(&address);
    mux.run("copy-mode ; send-keys -X scroll-up");
    wait_until("it has scrolled", || !host.run("capture-pane -p").contains("end"));
    wait_line(&address);

    // The same text, as three lines.
    mux.run("send-keys -X cancel");
    pane.print(format!("\x1b[3H\x1b[J{}\r\n{}\r\n{}", &address[..20], &address[20..40], &address[40..]));
    wait_line(&address[20..40]);
}

#[test]
fn it_works_inside_screen() {
    let mut host = Mux::new();
    host.set_env("SCREENDIR", &host.path("screens"));
    works_inside(&host, &[require("screen").to_str().unwrap(), "-U", "-c", "/dev/null"], "screen");
}

#[test]
fn it_works_inside_itself() {
    let host = Mux::with_config("set -g status off");
    works_inside(&host, &host.argv("new-session").iter().map(String::as_str).collect::<Vec<_>>(), "transom");
}

#[test]
fn a_terminal_that_stops_acknowledging_is_sent_little_and_holds_back_no_pane() {
    let mux = Mux::new();
    let pane = mux.puppet(100, 40);
    let term = mux.attach(100, 40);
    wait_probed(&mux, 1);
    term.stall(true);
    let before = term.output().len();
    for n in 0..100 {
        pane.print(format!("\x1b[H{}", char::from(b'a' + n % 26).to_string().repeat(4000)));
    }
    pane.print("\x1b[H\x1b[2Jthe end");
    term.stall(false);
    term.wait_for("the end");
    // Each frame is 4 kB.
    assert!(term.output().len() - before < 60_000, "{} bytes", term.output().len() - before);
}

#[test]
fn doctor_probes_the_controlling_terminal_and_shows_its_evidence() {
    let mux = Mux::new();
    let line = format!("{} > report", mux.shell_line("doctor --json"));
    let term = mux.terminal(80, 24).version("tmux 3.7c").run_program(["sh", "-c", &line]);
    assert_eq!(term.wait_exit(), 0);
    term.wait_restored();
    let report: Value = serde_json::from_str(&mux.wait_file("report")).unwrap();
    let (color, sync) = (&report["capabilities"]["true_color"], &report["capabilities"]["sync_output"]);
    assert_eq!(json!([report["profile"], report["nested"]]), json!(["tmux", "tmux"]));
    assert_eq!(json!([color["enabled"], color["log_odds"]]), json!([true, 6.0]));
    assert_eq!(color["evidence"][0], json!({"source": "COLORTERM=truecolor", "log_odds": 3.0}));
    assert_eq!(json!([sync["enabled"], sync["rule"]]), json!([false, "never used inside tmux"]));
    assert!(!mux.socket().exists());

    let term = mux.terminal(150, 150).silent().without_env("COLORTERM").run("doctor");
    let text = term.wait_for("terminal-features").text();
    assert!(
        text.contains("the terminal answered none") && text.contains("export COLORTERM=truecolor"),
        "{text}"
    );
    assert!(!text.contains("Probability"), "{text}");
    assert!(mux.fails("doctor --xml").starts_with("usage: transom doctor [--evidence]"));
}

#[test]
fn doctor_in_a_pane_reports_on_the_attached_terminal() {
    let mux = Mux::with_config("set -as terminal-features '*:hyperlinks'");
    mux.run("new-session -d");
    let _term = mux.terminal(80, 24).version("XTerm(379)").attach("attach");
    wait_eq(|| mux.run("list-clients -F '#{client_termtype}'"), "XTerm(379)");
    let report = |flags: &str, file: &str| {
        let line = format!("{} > part; mv part {file}", mux.shell_line(format!("doctor {flags}")));
        mux.run(["new-window", "-c", &mux.path(""), &line]);
        mux.wait_file(file)
    };
    let real: Value = serde_json::from_str(&report("--json", "real")).unwrap();
    assert_eq!(json!([real["version"], real["nested"]]), json!(["XTerm(379)", null]));
    assert_eq!(
        real["capabilities"]["osc8_hyperlinks"]["rule"],
        "set by terminal-features or terminal-overrides"
    );
    let pane: Value = serde_json::from_str(&report("--here --json", "pane")).unwrap();
    assert_eq!(pane["nested"], "transom");

    let text = report("--evidence", "text");
    let places = ["Terminal  XTerm(379)", "\nOff\n", "\nOn\n", "Probability"].map(|part| text.find(part));
    assert!(places[0] == Some(0) && places.is_sorted(), "{text}");
}

#[test]
fn a_terminfo_entry_is_found_through_the_clients_environment() {
    let mux = Mux::new();
    mux.run("new-session -d");
    // A cancelled string must not hide the other extended capabilities.
    let source = mux.write("source", "private|only this client has it,\n\tTc, Ms@, use=xterm,\n");
    let (home, folder) = (mux.path("theirs"), mux.path("theirs/.terminfo"));
    std::fs::create_dir_all(&folder).unwrap();
    let tic = require("tic");
    assert!(mux.process([tic.to_str().unwrap(), "-x", "-o", &folder, &source]).status().unwrap().success());

    let list = format!("/missing::{folder}");
    let places = [("UNRELATED", &folder), ("TERMINFO", &folder), ("TERMINFO_DIRS", &list), ("HOME", &home)];
    let mut clients = Vec::new();
    for (name, value) in places {
        let terminal = mux.terminal(40, 10).env("TERM", "private").without_env("COLORTERM");
        clients.push(terminal.env(name, value).attach("attach"));
        let profile = wait_probed(&mux, clients.len()).pop().unwrap();
        assert_eq!(profile["effective_capabilities"]["true_color"], name != "UNRELATED", "{name}");
    }
}

#[test]
fn a_colour_past_the_first_16_is_the_terminals_own_if_it_answers() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let term = mux.terminal(40, 10).silent().attach("attach");
    pane.write("\x1b]4;99;?\x07");
    term.wait_output("\x1b]4;255;?\x1b\\");
    term.send("\x1b]4;99;rgb:0101/0202/0303\x1b\\");
    // On a busy machine the answer may come too late for the first question, but it is kept for the next.
    wait_until("the terminal's colour is known", || pane.ask("\x1b]4;99;?\x07").contains("0101/0202/0303"));
    assert_eq!(pane.ask("\x1b]4;100;?\x07"), "\x1b]4;100;rgb:8787/8787/0000\x07");
}
