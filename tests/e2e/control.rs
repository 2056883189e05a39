//! Control mode, as a terminal that speaks it would use it.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

use crate::harness::{Mux, wait_eq};

struct Control {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Control {
    fn attach(mux: &Mux) -> Self {
        let mut child = mux.command("-C attach-session").stdin(Stdio::piped()).spawn().unwrap();
        let (input, output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
        let mut control = Self { child, input, output };
        assert_eq!(control.until("%session-changed"), ["%begin 0", "%end 0", "%session-changed $0 main"]);
        control
    }

    /// The lines up to one that starts with `start`. Guard lines lose their time and number.
    #[track_caller]
    fn until(&mut self, start: &str) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        while !lines.last().is_some_and(|line| line.starts_with(start)) {
            let mut line = String::new();
            assert!(self.output.read_line(&mut line).unwrap() > 0, "no {start} after {:?}", lines.last());
            lines.push(match line.trim_end_matches('\n').split(' ').collect::<Vec<_>>()[..] {
                [guard @ ("%begin" | "%end" | "%error"), _, _, flags] => format!("{guard} {flags}"),
                ref words => words.join(" "),
            });
        }
        lines
    }

    /// Sends a line, and returns all that comes of it.
    #[track_caller]
    fn ask(&mut self, line: &str) -> Vec<String> {
        write!(self.input, "{line}\r\n").unwrap();
        let mut lines = self.until("%e");
        writeln!(self.input, "display-message -p fence").unwrap();
        lines.extend(self.until("fence"));
        self.until("%end");
        lines.truncate(lines.len() - 2);
        lines
    }

    /// Only the notifications that come of it.
    #[track_caller]
    fn notifications(&mut self, line: &str) -> Vec<String> {
        self.ask(line).into_iter().filter(|line| !["%begin 1", "%end 1"].contains(&line.as_str())).collect()
    }
}

fn quiet() -> Mux {
    Mux::with_config("set -g automatic-rename off")
}

#[test]
fn each_command_is_answered_in_a_block_of_its_own() {
    let mux = quiet();
    mux.puppet(40, 10);
    let mut control = Control::attach(&mux);
    assert_eq!(
        control.ask("display -p a ; selectw -t 9 ; display -p b"),
        ["%begin 1", "a", "%end 1", "%begin 1", "can't find window: 9", "%error 1"]
    );
    assert_eq!(control.ask("zzzzzz"), ["%begin 1", "parse error: unknown command: zzzzzz", "%error 1"]);
    assert_eq!(control.ask("display hello"), ["%begin 1", "%message hello", "%end 1"]);
    writeln!(control.input).unwrap();
    assert_eq!(control.until("%exit"), ["%exit"]);
    control.child.wait().unwrap();
}

#[test]
fn changes_are_announced_after_the_line_that_made_them() {
    let mux = quiet();
    mux.puppet(40, 10);
    let mut control = Control::attach(&mux);
    let steps: [(&str, &[&str]); 8] = [
        ("refresh-client -C 80,24", &["%layout-change @0 b25d,80x24,0,0,0 b25d,80x24,0,0,0 *"]),
        ("neww -d 'sleep 600' ; renamew -t :1 logs", &["%window-add @1", "%window-renamed @1 logs"]),
        ("next-window", &["%session-window-changed $0 @1"]),
        ("kill-window", &["%session-window-changed $0 @0", "%unlinked-window-close @1"]),
        ("new -d -s other 'sleep 600'", &["%unlinked-window-add @2", "%sessions-changed"]),
        ("rename -t other else", &["%session-renamed $1 else"]),
        ("setb -b x 1 ; deleteb -b x", &["%paste-buffer-changed x", "%paste-buffer-deleted x"]),
        ("copy-mode", &["%pane-mode-changed %0"]),
    ];
    for (line, expected) in steps {
        assert_eq!(control.notifications(line), expected, "{line}");
    }
}

#[test]
fn output_is_escaped_and_can_be_paused() {
    let mux = quiet();
    let pane = mux.puppet(40, 10);
    let mut control = Control::attach(&mux);
    pane.write("é\\\r\n");
    assert_eq!(control.until("%output"), [r"%output %0 é\134\015\012"]);
    assert_eq!(control.notifications("refresh-client -f pause-after=600 -A %0:pause"), ["%pause %0"]);
    pane.print("unseen");
    assert_eq!(control.notifications("refresh-client -A %0:continue"), ["%continue %0"]);
    pane.write("x");
    let lines = control.until("%extended-output %0 ");
    assert!(lines.len() == 1 && lines[0].ends_with(" : x"), "{lines:?}");
}

#[test]
fn a_client_that_stops_reading_is_paused_and_holds_up_no_pane() {
    let mux = quiet();
    let pane = mux.puppet(40, 10);
    let mut control = Control::attach(&mux);
    control.ask("refresh-client -f pause-after=0");
    pane.print("a line of output\r\n".repeat(200_000));
    assert_eq!(control.until("%pause").last().unwrap(), "%pause %0");
}

#[test]
fn a_subscription_reports_each_new_value() {
    let mux = quiet();
    mux.puppet(40, 10);
    let mut control = Control::attach(&mux);
    control.ask("refresh-client -B 'mark:%*:#{@mark}'");
    for value in ["", "set"] {
        mux.run(["set", "-p", "@mark", value]);
        assert_eq!(control.until("%sub"), [format!("%subscription-changed mark $0 @0 0 %0 : {value}")]);
    }
}

#[test]
fn the_terminal_form_is_wrapped_in_a_device_control_string() {
    let mux = quiet();
    mux.puppet(40, 10);
    let term = mux.terminal(80, 24).run("-CC attach-session");
    term.wait_output("%session-changed $0 main\r\n");
    term.send("detach\r");
    assert_eq!(term.wait_exit(), 0);
    wait_eq(|| term.output().ends_with(b"%exit\r\n\x1b\\"), true);
    assert!(term.output().starts_with(b"\x1bP1000p%begin "));
}

#[test]
fn the_formats_of_a_read_only_client_start_no_jobs() {
    let mux = Mux::new();
    let _pane = mux.puppet(40, 10);
    let mut control = Control::attach(&mux);
    writeln!(control.input, "list-sessions -F '#(sleep 50)writable' ; switch-client -r").unwrap();
    control.until("writable");
    writeln!(control.input, "list-sessions -F '#(sleep 60)read-only'").unwrap();
    control.until("read-only");
    assert_eq!(mux.run("show-messages -J").trim_end(), "Job 0: sleep 50");
}

#[test]
fn errors_of_source_file_are_where_tmux_puts_them() {
    let mux = Mux::new();
    mux.run("new-session -d -s main cat");
    let mut control = Control::attach(&mux);
    let missing = "No such file or directory: /no/such";
    assert_eq!(control.ask("source-file /no/such ; display -p after"), ["%begin 1", missing, "%error 1"]);

    let file = mux.write("a.conf", "nope\nkill-window -t 99");
    let (unparsed, failed) = (
        format!("%config-error {file}:1: unknown command: nope"),
        format!("{file}:2: can't find window: 99"),
    );
    assert_eq!(
        control.ask(&format!("source-file {file} /no/such")),
        ["%begin 1", missing, "%end 1", &unparsed, "%begin 1", &failed, "%error 1"]
    );
}

#[test]
fn a_long_capture_is_one_block_before_what_happened_meanwhile() {
    let mux = quiet();
    let rows: Vec<_> = (0..40_000).map(|number| number.to_string()).collect();
    mux.puppet(20, 2).print(rows.join("\r\n"));
    mux.run("set-hook -g window-renamed 'set-buffer -b meanwhile x'");
    let mut control = Control::attach(&mux);
    let lines = control.ask("rename-window new ; capture-pane -p -S -");
    let (before, rest) = lines.split_at(3);
    assert_eq!(before, ["%begin 1", "%end 1", "%begin 1"]);
    assert!(rest[..rows.len()] == rows);
    assert_eq!(rest[rows.len()..], ["%end 1", "%window-renamed @0 new", "%paste-buffer-changed meanwhile"]);
}

#[test]
fn keys_that_the_terminal_has_encoded_reach_the_program_unchanged() {
    let mux = quiet();
    let pane = mux.puppet(40, 10);
    let mut control = Control::attach(&mux);
    mux.run("set -g extended-keys on");
    // No mode, modifyOtherKeys, kitty's protocol as neovim asks for it, and all of it.
    for mode in ["", "\x1b[>4;2m", "\x1b[=3u", "\x1b[=31u"] {
        pane.print(mode);
        control.ask("send -t %0 0x1b 0x5b; send -lt %0 A; send -H -t %0 1b 0d; send -t %0 0x3 0x7F 0x9 0xe9");
        assert_eq!(pane.input(), "\x1b[A\x1b\r\x03\x7f\té", "after {mode:?}");
    }
    control.ask("send -t %0 Escape");
    assert_eq!(pane.input(), "\x1b[27u");
    control.ask("copy-mode; send -H 71");
    assert_eq!(mux.value("#{pane_in_mode}"), "0");
}

#[test]
fn refresh_client_takes_what_iterm2_sends() {
    let mux = quiet();
    mux.puppet(40, 10);
    mux.puppet_from("split-window");
    let mut control = Control::attach(&mux);
    assert_eq!(control.notifications("refresh-client -A '%0:pause %1:pause'"), ["%pause %0", "%pause %1"]);
    for line in ["-fpause-after=0,wait-exit", "-A '%9:continue'", r#"-r "%9:\033]11;rgb:0/0/0\007""#] {
        assert_eq!(control.ask(&format!("refresh-client {line}")), ["%begin 1", "%end 1"], "{line}");
    }
    writeln!(control.input, "refresh-client -B 'name:$0:#S'").unwrap();
    assert_eq!(control.until("%sub").last().unwrap(), "%subscription-changed name $0 - - - : main");
}
