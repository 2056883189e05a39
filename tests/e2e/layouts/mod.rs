//! Layout files, opened and dumped by the real binary.

mod services;

use crate::harness::{Mux, wait_eq};

const WEB: &str = r#"
name = "web"
root = "project"
env = { STAGE = "dev" }

[[window]]
name = "edit"
pane = [
  { size = 60, run = "echo stage-$STAGE" },
  { split = "rows", pane = [{ cwd = "my logs", size = 10, focus = true }, { command = ["sleep", "600"] }] },
  { floating = { x = 5, y = 3, width = 30, height = 8, hidden = true }, env = { A = "{{.b}} \"c\"" } },
]

[[window]]
name = "servers"
layout = "even-vertical"
options = { synchronize-panes = true }
pane = ["echo one", "echo two"]
"#;

const SHAPE: &str =
    "#W #{pane_left},#{pane_top} #{pane_width}x#{pane_height} #{b:pane_start_path}#{pane_flags}";

fn project() -> Mux {
    let mux = Mux::new();
    mux.write("project/my logs/today", "");
    mux
}

fn shape(mux: &Mux, session: &str) -> String {
    mux.run(["list-panes", "-s", "-t", session, "-F", SHAPE])
}

#[test]
fn a_file_builds_its_session_once_and_proportions_hold() {
    let mux = project();
    mux.write("web.toml", WEB);
    mux.run("load-layout -d -x 100 -y 31 web.toml ; open -d web.toml");
    insta::assert_snapshot!(shape(&mux, "web"), @r"
    edit 0,0 60x31 project
    edit 61,0 39x10 my logs*
    edit 61,11 39x20 project
    edit 5,3 30x8 projectF
    servers 0,0 100x15 project*
    servers 0,16 100x15 project
    ");
    mux.wait_capture("web:edit.0", "stage-dev");
    assert_eq!(mux.value_of("web:servers", "#{pane_synchronized} #{server_sessions}"), "1 1");

    mux.run("resize-window -t web:edit -x 9 -y 3 ; resize-window -t web:edit -x 199 -y 61");
    assert_eq!(mux.value_of("web:edit.1", "#{pane_width}x#{pane_height}"), "78x20");
}

#[test]
fn a_dump_is_tidy_and_loads_to_the_same_session() {
    let mux = project();
    mux.write("web.toml", WEB);
    mux.run("load-layout -d -x 100 -y 31 web.toml");
    let dumped = mux.run("dump-layout -t web");
    insta::assert_snapshot!(dumped, @r#"
    name = "web"
    root = "~/project"

    [env]
    STAGE = "dev"

    [[window]]
    name = "edit"
    split = "columns"
    pane = [
      "echo stage-$STAGE",
      { size = "39%", split = "rows", pane = [
        { size = "33%", cwd = "my logs", focus = true },
        { command = ["sleep", "600"] },
      ] },
      { env = { A = '{{.b}} "c"' }, floating = { x = 5, y = 3, width = 30, height = 8, hidden = true } },
    ]

    [[window]]
    name = "servers"
    options = { synchronize-panes = "on" }
    split = "rows"
    pane = [
      "echo one",
      "echo two",
    ]
    "#);
    mux.write("dumped.toml", &dumped);
    mux.run("load-layout -d -s copy -x 100 -y 31 dumped.toml");
    assert_eq!(shape(&mux, "copy"), shape(&mux, "web"));
    assert_eq!(mux.run("dump-layout -t copy"), dumped.replacen("web", "copy", 1));
}

#[test]
fn a_pane_that_is_modal_or_above_a_zoom_is_loaded_above_a_zoom() {
    let mux = Mux::new();
    mux.run("new-session -d ; new-pane ; new-pane -A ; new-pane -O");
    mux.write("dumped.toml", mux.run("dump-layout"));
    mux.run("load-layout -d -s copy dumped.toml");
    assert_eq!(mux.run("list-panes -t copy -F #{s/[*-]//:pane_flags}"), "\nF\nFA\nFA");
}

#[test]
fn a_session_made_by_hand_is_dumped_with_what_runs_in_it() {
    let mux = Mux::new();
    mux.run(
        "new-session -d -s hand -n {{x}} ; split-window -h -l 7 ; split-window -f ; split-window -f -l 3",
    );
    mux.run(["send-keys", "-t", "%0", "grep 'two words'", "Enter"]);
    wait_eq(|| mux.value_of("%0", "#{pane_current_command}"), "grep");
    let dumped = mux.run("dump-layout");
    assert!(dumped.contains(r#""grep 'two words'""#), "{dumped}");
    mux.write("copy.toml", dumped);
    mux.run("open -d -s copy copy.toml");
    assert_eq!(shape(&mux, "copy"), shape(&mux, "hand").replace("-\n", "\n"));
}

#[test]
fn any_encoding_gives_the_same_result() {
    let mux = project();
    let check = |bytes: &[u8]| mux.run(["open", "--check", &mux.write("web.toml", bytes)]);
    let utf16 = format!("\u{feff}{WEB}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows = format!("\u{feff}{}", WEB.trim_end().replace('\n', "\r\n")).into_bytes();
    let comments = [[b"# caf\xe9", WEB.as_bytes()].concat(), [WEB.trim_end().as_bytes(), b"#\xe9"].concat()];
    for bytes in [utf16, windows].into_iter().chain(comments) {
        assert_eq!(check(&bytes), check(WEB.as_bytes()));
    }
}

#[test]
fn a_value_in_a_code_page_is_refused() {
    let mux = Mux::new();
    let error = mux.fails(["open", "-d", &mux.write("gbk.toml", b"[[window]]\r\nname = '\xd6\xd0'\r\n")]);
    assert!(error.starts_with("error: this line is not UTF-8") && error.contains("gbk.toml:2:1"), "{error}");
    let script = b"[[window]]\npane = ['''\n# \xd6\xd0\n''']";
    let error = mux.fails(["open", "-d", &mux.write("gbk.toml", script)]);
    assert!(error.contains("gbk.toml:3:1"), "{error}");
}

#[test]
fn a_failure_says_where_and_leaves_nothing() {
    let mux = project();
    mux.run("new-session -d -s keep");
    for (text, expected) in [
        (WEB.replace("layout =", "layuot ="), "web.toml:16:1"),
        (WEB.replace("my logs", "no logs"), "there is no folder"),
        (WEB.replace(r#""echo one", "#, &"'',".repeat(40)), "these 41 panes do not fit in 80x24"),
        (WEB.replace(r#""echo two""#, r#"{ command = ["no-such-program", "x"] }"#), "no-such-program"),
        (format!("before = 'echo no $STAGE; exit 3'{WEB}"), "no dev\nerror: `before` failed with status 3"),
        (" ".repeat(2 << 20), "file is larger than 1 MiB"),
    ] {
        let error = mux.fails(["open", "-d", &mux.write("web.toml", text)]);
        assert!(error.contains(expected), "{error}");
        assert_eq!(mux.run("list-panes -a -F #S"), "keep");
    }
    mux.write("web.toml", WEB);
    assert_eq!(mux.fails("open web.toml"), "open terminal failed: not a terminal");
    assert!(mux.fails("open -d web.toml prot=1").ends_with("web.toml has no {{prot}}"));
    assert!(mux.fails("open -d wbe").ends_with("(did you mean web?)"));
    assert_eq!(mux.run("list-sessions -F #S"), "keep");
}

#[test]
fn before_runs_first_but_not_for_a_check() {
    let mux = Mux::new();
    mux.write("app/.transom.toml", "before = 'mkdir {{dir|quote}}'\n[[window]]\ncwd = '{{dir}}'");
    assert!(mux.run(["open", "--check", "app/", "dir=it's; here"]).starts_with("session app, in "));
    mux.run(["open", "-d", "app/", "dir=it's; here"]);
    assert_eq!(mux.value_of("app", "#{b:pane_current_path}"), "it's; here");
}

#[test]
fn a_pane_waits_for_text_or_for_enter() {
    let mux = Mux::new();
    let text = r#"[[window]]
        pane = [
          { name = "db", run = "read line; echo ready" },
          { run = "echo $((6 * 7))", wait_for = { pane = "db", text = "ready" } },
          { command = "echo impatient; cat", wait_for = { pane = "db", text = "never" } },
        ]"#;
    mux.run(["open", "-d", "-x", "200", &mux.write("app.toml", text)]);
    mux.wait_capture("%0", "echo ready");
    assert!(mux.capture("%1").starts_with("Waiting for db to print \"ready\"."));
    mux.run("send-keys -t %0 Enter");
    mux.wait_capture("%1", "42");
    assert!(mux.capture("%2").starts_with("Waiting"));
    mux.run("send-keys -t %2 Enter");
    mux.wait_capture("%2", "impatient");
}

#[test]
fn a_wait_outlasts_an_upgrade_a_respawn_and_a_flood() {
    let mux = Mux::new();
    let text = r#"[[window]]
        pane = [
          { name = "db", command = "read line; seq 9999 | sed s/^5000$/ready/; cat" },
          { command = "echo started; cat", wait_for = { pane = "db", text = "ready" } },
        ]"#;
    let file = mux.write("app.toml", text);
    mux.run("new-session -d cat ; set -g history-limit 0");
    for (session, event) in [("one", "upgrade"), ("two", "respawn-pane -k -t two:.0")] {
        mux.run(["open", "-d", "-s", session, &file]);
        mux.run(event);
        assert!(mux.capture(&format!("{session}:.1")).starts_with("Waiting"));
        mux.run(format!("send-keys -t {session}:.0 Enter"));
        mux.wait_capture(&format!("{session}:.1"), "started");
    }
}

#[test]
fn respawning_a_waiting_pane_does_not_release_those_that_wait_for_it() {
    let mux = Mux::new();
    let text = r#"[[window]]
        pane = [
          { name = "db", command = "cat" },
          { name = "api", command = "cat", wait_for = { pane = "db", text = "ready" } },
          { command = "echo started; cat", wait_for = { pane = "api", text = "ready" } },
        ]"#;
    mux.run(["open", "-d", "-x", "200", &mux.write("app.toml", text)]);
    mux.run("respawn-pane -t %1");
    assert!(mux.capture("%2").starts_with("Waiting"));
    mux.run("send-keys -t %1 ready Enter");
    mux.wait_capture("%2", "started");
}

#[test]
fn run_lines_are_typed_at_the_prompt_and_before_other_keys() {
    let mux = Mux::new();
    // The shell shows no prompt until the test lets it.
    let hold = mux.shell_line("wait-for go");
    mux.write(".profile", format!("PS1='$ '; echo starting; {hold}"));
    mux.write("app.toml", "[[window]]\npane = ['echo $((6 * 7))']");
    mux.run("open -d app.toml");
    mux.wait_capture("%0", "starting");
    mux.run("wait-for -S go");
    wait_eq(|| mux.capture("%0"), "starting\n$ echo $((6 * 7))\n42\n$");

    mux.write("app.toml", "[[window]]\npane = ['word=first']");
    mux.run("open -d -s two app.toml ; send-keys 'echo $word-second' Enter ; wait-for -S go");
    mux.wait_capture("%1", "first-second");
}

#[test]
fn opening_attaches_from_outside_and_switches_from_inside() {
    let mux = Mux::new();
    mux.write(".transom.toml", "name = 'first'\n[[window]]\npane = [{ size = 30 }, {}]");
    mux.write(".config/transom/layouts/second.toml", "[[window]]");
    let terminal = mux.terminal(100, 30).attach("open");
    assert_eq!(mux.value("#S #{pane_width}x#{pane_height}"), "first 30x29");
    terminal.send(format!("{}\r", mux.shell_line("open second")));
    wait_eq(|| mux.run("list-clients -F #S"), "second");

    mux.write("bad.toml", "[[window]]\nlayuot = 1");
    terminal.prefix(&format!(":open {}\r", mux.path("bad.toml")));
    terminal.wait_for("2 | layuot = 1");
}

#[test]
fn the_examples_open() {
    let mux = Mux::new();
    mux.run(["open", "-d", "-s", "dev", "dev", "editor=echo editing-$((1 + 1))"]);
    mux.wait_capture("dev:code.0", "editing-2");

    mux.script("bin/curl", "echo fetched $2");
    mux.write(".profile", "PATH=$HOME/bin:$PATH");
    mux.run(["open", "-d", "-s", "web", "web", "port=3000", "serve=echo Serving HTTP on $PORT"]);
    mux.wait_capture("web:web.0", "fetched http://127.0.0.1:3000/");

    mux.run(["open", "-d", "monitor", &format!("log={}", mux.write("my log", "an entry\n"))]);
    mux.wait_capture("monitor:system.1", "an entry");
}

#[test]
fn a_dump_has_no_raw_control_characters() {
    let mux = Mux::new();
    let value = "a\u{9b}31m\x1b\n\"\\";
    mux.run(["new-session", "-d", "-s", "one", "-e", &format!("ODD={value}")]);
    let dump = mux.run("dump-layout");
    assert!(!dump.contains(|c: char| c.is_control() && c != '\n'), "{dump:?}");
    assert_eq!(dump.parse::<toml::Table>().unwrap()["env"]["ODD"].as_str(), Some(value));
}

#[test]
fn zoom_titles_and_options_go_through_a_dump() {
    let mux = Mux::new();
    mux.run("new-session -d -s one -n edit cat ; split-window -h cat ; resize-pane -Z");
    mux.run(["select-pane", "-T", "##(>ran) {{x}}", ";", "set", "-p", "remain-on-exit", "on"]);
    mux.run("set base-index 3 ; set update-environment '' ; set @note hello ; set -w mode-keys vi");
    mux.run(["set-hook", "after-new-window", "display-message 'a b'"]);
    let dumped = mux.run("dump-layout -t one");
    insta::assert_snapshot!(dumped, @r##"
    name = "one"
    root = "~"
    vars = { braces = "{{" }

    [options]
    "@note" = "hello"
    base-index = "3"
    update-environment = ""
    "after-new-window[0]" = 'display-message "a b"'

    [[window]]
    name = "edit"
    zoom = true
    options = { mode-keys = "vi" }
    split = "columns"
    pane = [
      { command = "cat" },
      { title = "#(>ran) {{braces}}x}}", options = { remain-on-exit = "on" }, command = "cat", focus = true },
    ]
    "##);

    mux.run(["open", "-d", "-s", "two", &mux.write("dumped.toml", &dumped)]);
    assert_eq!(mux.run("dump-layout -t two"), dumped.replacen("one", "two", 1));
    let seen = mux.value_of("two", "#I #{window_zoomed_flag} #{pane_width} #T #{remain-on-exit} #{@note}");
    assert_eq!(seen, "3 1 80 #(>ran) {{x}} on hello");
}

#[test]
fn a_folders_name_stays_text_wherever_it_goes() {
    let text = r#"
        name = "{{folder}}"
        before = "printf '%s\\n' {{folder}} >> ../said"
        options = { status-left = "<{{folder}}>", status-left-length = 99, status-right = "" }
        [[window]]
        name = "{{folder}}"
        pane = [{ title = "{{folder}}", run = [
          "printf '%s\\n' {{folder|quote}} '{{folder}}' \"{{folder}}\" >> ../said",
          "echo done-$((1 + 1))",
        ] }]"#;
    for folder in ["#(>ran)", "$(>ran)", "a; >ran", "it's `>ran`", "\" >ran \"", "' >ran '", "a\\"] {
        let mux = Mux::new();
        mux.run(["open", "-d", &mux.write(&format!("{folder}/.transom.toml"), text)]);
        mux.wait_capture("%0", "done-2");
        mux.attach(100, 5).wait_for(&format!("<{folder}>"));
        assert_eq!(mux.wait_file("said"), [folder; 4].join("\n"));
        assert_eq!(mux.value("#S\t#W\t#T"), [folder; 3].join("\t"));
        for place in ["ran".to_owned(), format!("{folder}/ran")] {
            assert!(!mux.home().join(place).exists(), "{folder} ran");
        }
    }
}

#[test]
fn a_folder_with_no_layout_file_gets_a_session_of_its_own() {
    let mux = Mux::new();
    for file in ["one/src/lib/x", "two/src/x", "#{pid} $(x)/x", "dev/x"] {
        mux.write(file, "");
    }
    for folder in ["one/src", "two/src/", "one/src/lib/..", "two/src", "#{pid} $(x)", "./dev"] {
        mux.run(["open", "-d", folder]);
    }
    mux.run("open -d -c two .");
    let sessions = mux.run("list-panes -a -F '#S #{pane_start_path}'").replace(&mux.path(""), "");
    assert_eq!(sessions, "#{pid} $(x) #{pid} $(x)\ndev dev\nsrc one/src\nsrc-2 two/src\ntwo two");
    assert_eq!(
        mux.fails("open --check one"),
        format!("there is no {} to check", mux.path("one/.transom.toml"))
    );
    assert!(mux.fails("open -d one/missing").contains("one/missing"));
}
