//! Config files at start-up and through `source-file`, shell commands, and `check-config`.

use crate::harness::{Done, Mux, require, wait_eq};

const SESSION: &str = "new-session -d -s main 'sleep 600'";

fn started(mux: Mux) -> Mux {
    mux.run(SESSION);
    mux
}

fn done(status: i32, stdout: &str, stderr: &str) -> Done {
    Done { status, stdout: stdout.into(), stderr: stderr.into() }
}

#[test]
fn each_name_finds_its_own_files() {
    let read = |mux: Mux, files: &[&str]| {
        for file in files {
            mux.write(file, format!("set -ga @read '{file} '"));
        }
        started(mux).value("#{@read}#{tmux-compat}")
    };
    let (own, old, new) = (".config/transom/transom.conf", ".tmux.conf", ".config/tmux/tmux.conf");
    assert_eq!(read(Mux::new(), &[own, old, new]), format!("{own} 0"));
    assert_eq!(read(Mux::new(), &[old, new]), format!("{old} {new} 1"));
    assert_eq!(read(Mux::as_tmux(), &[own, old]), format!("{old} 0"));

    let mut elsewhere = Mux::new();
    elsewhere.set_env("XDG_CONFIG_HOME", &elsewhere.path("x [1]"));
    assert_eq!(read(elsewhere, &[own, "x [1]/transom/transom.conf"]), "x [1]/transom/transom.conf 0");

    let mut given = Mux::new();
    given.program.extend(["-f", "b", "-f", "a"].map(String::from));
    assert_eq!(read(given, &[own, "a", "b"]), "b a 0");
}

#[test]
fn falling_back_to_tmuxs_config_is_said() {
    let mux = Mux::new();
    mux.write(".tmux.conf", "set -g @a 1");
    mux.terminal(120, 10).attach("new-session").wait_for(".tmux.conf, since there is no transom.conf");
}

#[test]
fn mistakes_at_start_up_are_shown_and_cost_their_lines() {
    let mux = Mux::with_config("set -g @a 1\nsplit-windw\nset -g mouse yep\nset -g @b 2\n");
    let term = mux.terminal(120, 10).attach("new-session");
    term.wait_for("transom.conf:2: unknown command: split-windw (did you mean split-window?)");
    term.wait_for("transom.conf:3: bad value: yep");
    assert_eq!(mux.value("#{@a}#{@b}"), "12");
}

#[test]
fn mistakes_in_a_reloaded_file_are_not_hidden_by_the_message_after_it() {
    let mux = started(Mux::with_config("bind -n F5 { source ~/more.conf; display Reloaded }"));
    mux.write("more.conf", "nope\nset -g nope 1\n");
    let term = mux.attach(120, 10);
    term.send("\x1b[15~");
    term.wait_for("more.conf:1: unknown command: nope");
    term.wait_for("more.conf:2: invalid option: nope");
}

#[test]
fn windows_in_a_config_go_to_the_session_made_before_them() {
    let mux = Mux::with_config("new -s a -n a0; neww -n a1\nnew -s b -n b0\nneww -n b1");
    assert_eq!(mux.run("start ; list-windows -a -F #S:#W"), "a:a0\na:a1\nb:b0\nb:b1");
}

#[test]
fn a_plugin_reaches_the_server_while_the_config_loads() {
    let mux = Mux::with_config("run ~/plugin\nset -gF @after '#{@version}'");
    mux.script("plugin", r#"tmux set -g @version "$(tmux -V)""#);
    assert_eq!(started(mux).value("#{@after}"), "tmux 3.7c");
}

#[test]
fn panes_get_tmux_only_with_tmux_compat() {
    let mux = started(Mux::with_config(""));
    mux.run(["new-window", "echo \"<$TMUX>\" > plain"]);
    assert_eq!(mux.wait_file("plain"), "<>");
    mux.run("set -g tmux-compat on");
    mux.run(["new-window", "tmux display -p \"$TMUX_PANE #{pane_id} #{transom_version}\" > compat"]);
    assert_eq!(mux.wait_file("compat"), format!("%2 %2 {}", transom::VERSION));
}

#[test]
fn the_shim_outlasts_a_profile_that_resets_the_path() {
    let mut mux = Mux::with_config("set -g tmux-compat on");
    mux.set_env("SHELL", require("bash").to_str().unwrap());
    mux.write(".bash_profile", "PATH=/usr/bin:/bin; PROMPT_COMMAND+='; last=$?'");
    mux.run("new-session -d");
    mux.run(["send-keys", "(exit 3)\n", "echo $(tmux -V) $last $(env | grep -c __transom) > out\n"]);
    assert_eq!(mux.wait_file("out"), "tmux 3.7c 3 0");
}

#[test]
fn the_shim_outlasts_the_profile_of_sh() {
    let mut mux = Mux::with_config("set -g tmux-compat on");
    mux.write("not $expanded/file", "");
    mux.set_env("TRANSOM_TMPDIR", &mux.path("not $expanded"));
    mux.write(".profile", "PATH=/usr/bin:/bin");
    mux.run("new-session -d");
    mux.run(["send-keys", "echo $(tmux -V) \"<$ENV>\" > out\n"]);
    assert_eq!(mux.wait_file("out"), "tmux 3.7c <>");
}

#[test]
fn source_file_takes_globs_formats_and_standard_input() {
    let mux = started(Mux::new());
    mux.write("d/b.conf", "display -p b$A");
    mux.write("d/a.conf", "A=1\nsource -F '#{d:current_file}/.hidden.conf'");
    mux.write("d/.hidden.conf", "display -p hidden");
    assert_eq!(mux.run("source d/*.conf"), "hidden\nb1");
    assert_eq!(mux.run("source -nv d/b.conf"), format!("{}:1: display-message -p b1", mux.path("d/b.conf")));
    assert_eq!(mux.attempt_with_input("source -", "display -p in"), done(0, "in\n", ""));

    let missing = format!("No such file or directory: {}\n", mux.path("nope"));
    assert_eq!(mux.attempt("source nope ; display -p after"), done(1, "", &missing));
    assert_eq!(mux.attempt("source nope d/b.conf"), done(1, "b1\n", &missing));
    assert_eq!(mux.run("source -q nope no* ; display -p after"), "after");
}

#[test]
fn source_file_reads_a_descriptor_that_only_the_client_has() {
    let mux = started(Mux::new());
    let source = |flags: &str, writer: &str| {
        let line = format!("{} <({writer})", mux.shell_line(format!("source {flags}")));
        Done::from(mux.process([require("bash").to_str().unwrap(), "-c", &line]).output().unwrap())
    };
    for flags in ["", "-q"] {
        assert_eq!(source(flags, "echo display -p read"), done(0, "read\n", ""));
        assert!(source(flags, "yes").stderr.starts_with("file is larger than"));
    }
}

#[test]
fn an_error_skips_only_the_rest_of_its_line() {
    let mux = started(Mux::new());
    let file = mux.write("a.conf", "kill-window -t nope; display -p skipped\ndisplay -p next");
    assert_eq!(
        mux.attempt("source a.conf"),
        done(1, "next\n", &format!("{file}:1: can't find window: nope\n"))
    );
}

#[test]
fn runaways_meet_their_limits() {
    let mux = started(Mux::new());
    mux.write("self.conf", "source self.conf\nsource self.conf\n");
    let error = mux.fails("source self.conf");
    assert!(error.contains("self.conf:1: too many nested files") && error.lines().count() == 2, "{error}");
    assert_eq!(mux.fails("source /dev/zero"), "file is larger than 4 MiB: /dev/zero");

    mux.run("set -g @self '#{E:@self}#{E:@self}'");
    for command in ["run '#{E:@self}'", "display -p '#{E:@self}'", "set -gF @a '#{E:@self}'"] {
        assert!(mux.fails(command).starts_with("format is nested more than 100 deep"), "for {command}");
    }
}

#[test]
fn if_shell_chooses() {
    let mux = started(Mux::new());
    let branches = "'display -p yes' 'display -p no'";
    for (test, chosen) in [("true", "yes"), ("'exit 2'", "no"), ("-F #{pane_active}", "yes"), ("-F 0x", "no")]
    {
        assert_eq!(mux.run(format!("if {test} {branches} ; display -p after")), format!("{chosen}\nafter"));
    }
    mux.run("if -b 'tmux wait-for go' 'set -g @late 1'");
    assert_eq!(mux.value("#{@late}"), "");
    mux.run("wait-for -S go");
    mux.wait_value("#{@late}", "1");
}

#[test]
fn run_shell_passes_on_output_and_status() {
    let mux = started(Mux::new());
    let failed = done(3, "a\n'printf a; exit 3' returned 3\nafter\n", "");
    assert_eq!(mux.attempt("run 'printf a; exit 3' ; display -p after"), failed);
    assert_eq!(mux.attempt("run 'kill -9 $$'"), done(137, "'kill -9 $$' terminated by signal 9\n", ""));
    assert_eq!(mux.run("run 'echo #1 #{2} #S; echo lost >&2' a b"), "a b main");
    assert_eq!(mux.run("run -E -c /usr -d 0.01 'pwd >&2'"), "/usr");
    assert_eq!(mux.run("run -C 'display -p #S'"), "main");
    assert_eq!(mux.fails("run -d soon true"), "invalid delay time: soon");

    assert_eq!(mux.run("run -t main 'echo shown'"), "");
    assert_eq!(mux.value("#{pane_mode}"), "view-mode");
}

#[test]
fn a_job_fills_the_status_line_and_a_title_starts_none() {
    let mux =
        Mux::with_config("set -g status-left-length 80\nset -g status-left '#{E:pane_title}<#(echo own)>'");
    let pane = mux.puppet(80, 10);
    pane.print("\x1b]2;x#(touch ran)\x07");
    wait_eq(|| mux.value("#{=1:pane_title}"), "x");
    mux.run("set -g status on");
    mux.attach(80, 10).wait_for("<own>");
    assert!(!mux.home().join("ran").exists());
}

#[test]
fn check_config_finds_mistakes_anywhere_and_runs_nothing() {
    let mux = Mux::new();
    let lines = [
        ("run 'touch ran'", ""),
        ("set -g history-limit lots", "value is invalid: lots"),
        ("bind C-Nothing next-window", "unknown key: C-Nothing"),
        (r"bind C-\ run x", r"unknown key: C- run (for a backslash, write 'C-\')"),
        ("bind x if true { set -g status-styl bold; set -g mouse maybe }", "bad value: maybe"),
        ("bind y 'if true \"set -g mode-keys vim\"'", "unknown value: vim (did you mean vi?)"),
        ("bind v send -X cancl", "unknown copy mode command: cancl (did you mean cancel?)"),
        ("set-hook -g pane-died 'kill-pane -Z'", "command kill-pane: unknown flag -Z"),
        (
            "%if '#{==:#{host},a}' set -g status off %else up-pane %endif",
            "unknown command: up-pane (tmux removed it: use select-pane -U)",
        ),
        ("%if '#{<:#{version},2.9}' set -g status-attr bold %endif", ""),
        ("set -gq status-utf8 on; set -gF status-bg '#{@x}'; bind z command-prompt { set -g status %% }", ""),
        ("set -s command-alias[9] zoom='resize-pane -Z'; bind Z zoom", ""),
        ("source missing.conf", "No such file or directory: missing.conf"),
        ("source a.conf", "too many nested files: a.conf sources itself"),
    ];
    mux.write("a.conf", lines.map(|(line, _)| line).join("\n"));
    let mistakes = (1..).zip(lines).filter(|(_, (_, error))| !error.is_empty());
    let expected: Vec<_> =
        mistakes.map(|(number, (line, error))| format!("a.conf:{number}: {error}\n    {line}")).collect();
    assert_eq!(mux.fails("check-config a.conf"), expected.join("\n"));
    assert!(!mux.socket().exists() && !mux.home().join("ran").exists());

    let own = mux.write(".config/transom/transom.conf", "source -q ~/d/*.conf");
    assert_eq!(mux.run("check-config"), format!("no mistakes in {own}"));
    mux.write("d/b.conf", b"# \xe9\nset -g @a \xe9");
    assert!(mux.run("check-config").contains("d/b.conf:2: note: this is not UTF-8"));
    mux.write("d/b.conf", "nope");
    assert!(mux.fails("check-config").contains("d/b.conf:1: unknown command: nope"));
    let from_inside = mux.attempt(format!("{SESSION} ; check-config"));
    assert!(from_inside.stdout.contains("d/b.conf:1: unknown command: nope"), "{from_inside:?}");
}

#[test]
fn the_files_that_we_ship_have_no_mistakes() {
    let files = glob::glob(concat!(env!("CARGO_MANIFEST_DIR"), "/config/**/*.conf")).unwrap();
    let files: Vec<_> = files.map(|file| file.unwrap().display().to_string()).collect();
    assert!(!files.is_empty());
    Mux::new().run([vec!["check-config".to_owned()], files].concat());
}

#[test]
fn a_config_in_a_code_page_runs_and_says_so() {
    let mux = Mux::new();
    let file = mux.write(".config/transom/transom.conf", b"# \xd6\xd0\nset -g @a caf\xe9");
    mux.terminal(200, 10).attach("new-session cat").wait_for("transom.conf:2: note: this is not UTF-8");
    let sourced = mux.attempt(["source-file", &file, ";", "show-options", "-gv", "@a"]);
    assert!(sourced.stderr.starts_with(&format!("{file}:2: note: this is not UTF-8")), "{sourced:?}");
    assert_eq!(sourced, done(0, "café\n", &sourced.stderr));
}
