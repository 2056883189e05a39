//! The times of lines, and searching all panes from a script.

use std::io::Read;
use std::process::Stdio;
use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::Value;

use crate::harness::{Mux, wait_until};

fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs()
}

fn numbered(count: usize) -> String {
    (0..count).map(|number| format!("line {number}\r\n")).collect()
}

#[test]
fn every_pane_is_searched_and_a_target_narrows_that() {
    let mux = Mux::new();
    let first = mux.puppet_from("new-session -d -s main -x 20 -y 5");
    first.print(format!("an error that is too long for one row\r\n{}Error   \r\n", numbered(9000)));
    mux.puppet_from("split-window -d -t main:").print("error below\r\n\x1b[?1049h\x1b[Herror in an editor");
    mux.puppet_from("new-window -d -t main: -n logs").print("error in logs");
    mux.puppet_from("new-session -d -s v1.2").print("error #{pid}");
    mux.run("link-window -d -s main:logs -t v1.2:");

    let all = [
        "main:0.0: an error that is too long for one row",
        "main:0.1: error below",
        "main:0.1: error in an editor",
        "main:1.0: error in logs",
        "v1.2:0.0: error #{pid}",
    ];
    assert_eq!(mux.run("search-panes error"), all.join("\n"));
    for (target, lines) in
        [("main", 0..4), ("main:", 0..4), ("main:0", 0..3), ("@0", 0..3), ("main:0.1", 1..3), ("%0", 0..1)]
    {
        assert_eq!(mux.run(["search-panes", "-t", target, "error"]), all[lines].join("\n"), "{target}");
    }
    assert_eq!(mux.run("search-panes -t v1.2 -F '#W=#{text}' '^e.*s$'"), "logs=error in logs");
    assert_eq!(mux.run("search-panes -i -t %0 '^error'"), "main:0.0: Error");

    let nothing = mux.attempt("search-panes --json 'below.*editor'");
    assert_eq!((nothing.status, &*nothing.stdout, &*nothing.stderr), (1, "[]\n", ""));
    assert_eq!(mux.fails("search-panes 'a('"), "invalid regular expression: a(");
    assert_eq!(mux.fails("search-panes -t nowhere a"), "can't find session: nowhere");
}

#[test]
fn a_line_keeps_the_time_at_which_it_was_written() {
    let mut mux = Mux::new();
    mux.set_env("TZ", "UTC");
    let pane = mux.puppet(30, 5);
    let before = now();
    pane.print("first \"mark\" that wraps to the next row\r\n\r\n");
    let between = now();
    wait_until("the next second", || now() > between);
    pane.print(format!("{}last mark", numbered(5000)));
    mux.run("resize-window -x 25");
    mux.run("upgrade");

    let found: Vec<Value> = serde_json::from_str(&mux.run("search-panes --json mark")).unwrap();
    let [first, last] = &found[..] else { panic!("{found:?}") };
    assert_eq!([&first["pane_id"], &first["text"]], ["%0", "first \"mark\" that wraps to the next row"]);
    let [first, last] = [first, last].map(|line| line["time"].as_u64().unwrap());
    assert!((before..=between).contains(&first) && (between + 1..=now()).contains(&last), "{first} {last}");

    let clock = |time: u64| format!("{:02}:{:02}:{:02}", time / 3600 % 24, time / 60 % 60, time % 60);
    let captured = mux.run("capture-pane -p -J -S - --times");
    let lines: Vec<_> =
        captured.lines().map(|line| line.get("2000-01-01T".len()..).unwrap_or(line)).collect();
    assert_eq!(lines[..2], [&format!("{} first \"mark\" that wraps to the next row", clock(first)), ""]);
    assert_eq!(lines[lines.len() - 1], format!("{} last mark", clock(last)));

    let terminal = mux.attach(25, 6);
    terminal.prefix("[\x1bt");
    terminal.wait_for(&format!("{}  last mark", clock(last)));
    assert_eq!(mux.value("#{copy_cursor_time} #{top_line_time}"), format!("{last} 0"));
}

#[test]
fn a_reader_that_stalls_holds_back_only_its_own_search() {
    let mux = Mux::new();
    let pane = mux.puppet(30, 5);
    pane.print(numbered(3000));
    let mut search = mux.command("search-panes --json line").stdout(Stdio::piped()).spawn().unwrap();
    let mut output = search.stdout.take().unwrap();
    output.read_exact(&mut [0]).unwrap();
    // The search goes on in the text as it was.
    mux.run("clear-history");
    let mut rest = String::new();
    output.read_to_string(&mut rest).unwrap();
    assert!(search.wait().unwrap().success());
    assert_eq!(rest.lines().count(), 3000);
    assert!(rest.ends_with("}]\n") && rest.lines().last().unwrap().contains("\"line 2999\""));
}

#[test]
fn a_control_client_gets_a_long_answer_in_one_block() {
    let mux = Mux::new();
    mux.puppet(30, 5).print(numbered(30_000));
    let output = mux.attempt_with_input("-C attach", "search-panes line\n\n").stdout;
    let block = output.lines().skip_while(|line| !line.ends_with("line 0"));
    assert_eq!(block.take_while(|line| !line.starts_with('%')).count(), 30_000);
}
