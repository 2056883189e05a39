//! Options, hooks and environments. The expected output is that of tmux 3.7c.

use serde_json::{Value, json};

use crate::harness::{Mux, wait_eq};

fn session(mux: Mux) -> Mux {
    mux.run("new-session -d -s main cat");
    mux
}

/// Runs each command in turn, and compares all that it prints, errors included.
#[track_caller]
pub fn dialogue(mux: &Mux, lines: &[(&str, &str)]) {
    for (command, expected) in lines {
        let done = mux.attempt(*command);
        assert_eq!(format!("{}{}", done.stdout, done.stderr).trim_end_matches('\n'), *expected, "{command}");
    }
}

#[test]
fn a_name_decides_the_scope_and_flags_decide_it_for_user_options() {
    dialogue(
        &session(Mux::as_tmux()),
        &[
            ("setw status off ; set mode-keys vi ; set -p wrap-search off ; set -w escape-time 3", ""),
            ("set -p remain-on-exit on ; set @a s ; set -w @a w ; set -p @a p ; set -s @b 1", ""),
            ("show", "@a s\nstatus off"),
            ("showw", "@a w\nmode-keys vi\nwrap-search off"),
            ("show -p", "@a p\nremain-on-exit on"),
            ("show escape-time ; show -gs @b", "escape-time 3\n@b 1"),
            ("display -p #{@a}#{remain-on-exit}#{wrap-search}", "pon0"),
            ("set -wU @a ; display -p #{@a}", "s"),
            ("set -gw @a gw ; display -p #{@a}", "gw"),
            ("show base-index", ""),
            ("show -A base-index ; show -Av base-index", "base-index* 0\n0"),
            ("show -g @a", "invalid option: @a"),
            ("show -gq @a ; show -q nope ; set -q nope 1 ; set -qt nope mouse on", ""),
            ("set -t nope mouse on", "no such session: nope"),
            ("show -pt nope", "no such pane: nope"),
            ("show -gt nope status-ju", "status-justify left"),
        ],
    );
}

#[test]
fn values_are_appended_expanded_kept_and_quoted() {
    dialogue(
        &session(Mux::as_tmux()),
        &[
            ("set -ag status-left x ; show -g status-left", "status-left \"[#{session_name}] x\""),
            ("set -ag status-style bold ; show -gv status-style", "bg=green,fg=black,bold"),
            ("set -gF @#S #S! ; show -g @main", "@main main!"),
            ("set -og @main 2", "already set: @main"),
            ("set -ogq @main 2 ; set -o @main '' ; show -g @main ; show @main", "@main main!\n@main ''"),
            ("set -g mouse ; set -g status-bg #FF0000 ; show -gv mouse ; show -gv status-bg", "on\n#ff0000"),
            ("set -g default-shell /nope", "not a suitable shell: /nope"),
            (
                "set -g default-client-command ls ; show default-client-command",
                "default-client-command list-sessions",
            ),
        ],
    );
}

#[test]
fn arrays_are_sparse() {
    dialogue(
        &session(Mux::as_tmux()),
        &[
            ("show user-keys ; show -v user-keys ; show user-keys[7]", "user-keys\nuser-keys[7] ''"),
            ("set user-keys a,b,c ; set -u user-keys[1] ; show user-keys", "user-keys[0] a\nuser-keys[2] c"),
            ("set -a user-keys d,e ; show -v user-keys", "a\nd\nc\ne"),
            ("set -o user-keys[1] x", "already set: user-keys[1]"),
            ("set user-keys[9] x,y ; display -p #{user-keys[9]}/#{user-keys}", "x,y/a d c e x,y"),
            ("set -u mouse[1]", "not an array: mouse[1]"),
            (
                "set -gu command-alias[0] ; set -gu command-alias ; show -v command-alias[0]",
                "split-pane=split-window",
            ),
        ],
    );
}

#[test]
fn a_bad_value_leaves_an_array_as_it_was() {
    let mux = session(Mux::new());
    mux.run("set -g pane-colours red,blue");
    assert_eq!(mux.fails("set -g pane-colours green,nope"), "bad colour: nope");
    assert_eq!(mux.run("show -gv pane-colours"), "red\nblue");
}

#[test]
fn our_defaults_apply_only_under_our_name() {
    let (ours, theirs) = (session(Mux::new()), session(Mux::as_tmux()));
    let unset = "set -g history-limit 5 ; set -gu history-limit ; show -gv history-limit ; show -gv mouse";
    assert_eq!((ours.run(unset).as_str(), theirs.run(unset).as_str()), ("50000\non", "2000\noff"));
}

#[test]
fn options_come_as_json_by_name() {
    let mux = session(Mux::new());
    mux.run(["set", "-g", "@odd", "\"a\";#{b}\n", ";", "set", "-g", "update-environment", "A"]);
    let all: Value = serde_json::from_str(&mux.run("show -g --json")).unwrap();
    let some = ["@odd", "mouse", "base-index", "prefix", "update-environment"].map(|name| &all[name]);
    assert_eq!(json!(some), json!(["\"a\";#{b}\n", true, 0, "C-b", {"0": "A"}]));
    assert_eq!(mux.run("show --json"), "{}");
}

#[test]
fn what_is_shown_can_be_sourced_again() {
    let mux = session(Mux::new());
    for scope in ["-s", "-g", "-gw"] {
        let shown = mux.run(["show", scope]);
        let valued = shown.lines().filter(|line| line.contains(' '));
        let file =
            mux.write("again.conf", valued.map(|line| format!("set {scope} {line}\n")).collect::<String>());
        mux.run(["source-file", &file]);
        assert_eq!(mux.run(["show", scope]), shown);
    }
}

#[test]
fn hooks_are_arrays_of_commands() {
    let mux = session(Mux::as_tmux());
    dialogue(
        &mux,
        &[
            ("show-hooks -g alert-bell ; show-hooks", "alert-bell"),
            ("set-hook -g alert-bell nope", "unknown command: nope"),
            (
                "set-hook -g alert-bell[1] 'display -p b' ; set-hook -ag alert-bell 'display -p \"#{hook}\"'",
                "",
            ),
            ("set-hook -R alert-bell", "alert-bell\nb"),
            ("set-hook alert-bell 'ls ; lsw' ; show-hooks", "alert-bell[0] list-sessions ; list-windows"),
            ("show ; show -H", "alert-bell[0] list-sessions ; list-windows"),
            ("set-hook -g @mine 'display -p \"#S\"' ; set-hook -R @mine", "main"),
            ("set-hook -g after-set-buffer 'display -p \"#{hook_argument_0}\"' ; setb x", "x"),
            ("set-hook -g window-renamed 'set -gF @name \"#{hook_window_name}\"' ; renamew new", ""),
        ],
    );
    wait_eq(|| mux.run("show -gqv @name"), "new");
}

#[test]
fn a_pane_gets_the_session_environment_over_the_global_one() {
    let mux = session(Mux::new());
    dialogue(
        &mux,
        &[
            ("setenv -g A 1 ; setenv -g B 2 ; setenv -gh C 3 ; setenv -F A #S ; setenv -r B", ""),
            ("showenv A ; showenv B ; showenv -g C ; showenv -gh C", "A=main\n-B\nC=3"),
            ("setenv Q \"$`\\ ; showenv -s Q ; showenv -s B", "Q=\"\\\"\\$\\`\\\\\"; export Q;\nunset B;"),
            ("setenv -u Q ; showenv Q", "unknown variable: Q"),
            ("setenv a=b c", "variable name contains ="),
            ("setenv -u A 1", "can't specify a value with -u"),
            ("setenv A", "no value specified"),
            ("showenv -gt nope", "no such session: nope"),
        ],
    );
    mux.run(["new-window", "echo $A/$B/$C > ~/seen"]);
    assert_eq!(mux.wait_file("seen"), "main//");
}

#[test]
fn the_global_environment_has_the_folder_that_the_server_started_in() {
    for inherited in [None, Some("/stale")] {
        let mut mux = Mux::new();
        inherited.into_iter().for_each(|folder| mux.set_env("PWD", folder));
        let folder = mux.home().canonicalize().unwrap();
        assert_eq!(mux.run("new-session -d cat ; showenv -g PWD"), format!("PWD={}", folder.display()));
        assert_eq!(mux.run("setenv -r PWD ; display -p [#{PWD}]"), "[]");
    }
}

#[test]
fn a_default_size_that_is_too_large_gives_the_largest_window() {
    let made =
        Mux::new().run("new-session -d cat ; set default-size 99999x2 ; neww -P -F #{window_width} cat");
    assert_eq!(made, "10000");
}

#[test]
fn the_time_zone_is_a_name_a_path_or_a_rule() {
    // The smallest zone file: no transitions, and one type of time, 90 minutes east.
    let counts = [0, 0, 0, 0, 1, 4].map(u32::to_be_bytes);
    let zone =
        [&b"TZif"[..], &[0; 16], counts.as_flattened(), &5400_i32.to_be_bytes(), b"\0\0EAS\0"].concat();
    for (tz, expected) in
        [("East", "+0130 EAS"), (":HOME/East", "+0130 EAS"), ("WES3", "-0300 WES"), ("", "+0000 UTC")]
    {
        let mut mux = Mux::new();
        let home = mux.home().display().to_string();
        mux.write("East", &zone);
        mux.set_env("TZDIR", &home);
        mux.set_env("TZ", &tz.replace("HOME", &home));
        assert_eq!(session(mux).value("%z %Z"), expected, "TZ={tz}");
    }
}

#[test]
fn an_array_takes_names_as_keys_after_its_numbers() {
    let mux = session(Mux::as_tmux());
    dialogue(
        &mux,
        &[
            (
                "set -g update-environment A ; set -g update-environment[mine] B ; set -ga update-environment C",
                "",
            ),
            (
                "show -g update-environment",
                "update-environment[0] A\nupdate-environment[1] C\nupdate-environment[mine] B",
            ),
            ("display -p #{update-environment[mine]}#{update-environment[01]}", "BC"),
            ("set -s command-alias[hello] hello=lsb ; hello", "unknown command: hello"),
            ("set -s command-alias[hello] hello=lsb", ""),
            ("hello", ""),
            ("set -go command-alias[hello] x=y", "already set: command-alias[hello]"),
            ("set -g user-keys[] x", "ambiguous option: user-keys[]"),
            ("set -g user-keys[99999999999] x", "ambiguous option: user-keys[99999999999]"),
        ],
    );
    mux.run("upgrade");
    assert_eq!(mux.run("show -gv update-environment"), "A\nC\nB");
    assert_eq!(mux.run("set -gu update-environment[mine] ; show -gv update-environment"), "A\nC");
}

#[test]
fn options_and_hooks_are_shown_by_a_format() {
    let item = "#{option_name}:#{option_array_key}:#{option_has_value}:#{option_value}";
    let kind = "#{option_is_user}#{option_is_hook}#{option_is_array}#{option_is_string}#{option_is_parent}";
    let mux = session(Mux::as_tmux());
    mux.run(["set", "@a", "#S", ";", "set", "status-format", "", ";", "set-hook", "alert-bell[x]", "lsb"]);
    dialogue(
        &mux,
        &[
            (&format!("show -F {item}"), "@a::1:#S\nstatus-format::0:"),
            (&format!("show-hooks -F {item}:{kind}"), "alert-bell:x:1:list-buffers:01100"),
            (&format!("show -F {kind} @a ; show -AF {kind} mouse"), "10010\n00001"),
            ("showw -gvF #S#{option_value_only}#{option_value} wrap-search", "main1on"),
            ("show -F x --json", "-F and --json cannot be used together"),
            ("set -u status-format ; set -g status-format , ; show -A status-format", "status-format"),
        ],
    );
}

#[test]
fn a_syntax_error_in_an_argument_has_only_tmuxs_words_as_tmux() {
    for (mux, error) in [(Mux::new(), "syntax error: { is never closed"), (Mux::as_tmux(), "syntax error")] {
        mux.run("new-session -d cat");
        for command in ["bind-key x", "if-shell -F 1", "set-hook -g alert-bell"] {
            assert_eq!(mux.fails(format!("{command} 'display {{'")), error);
        }
        let file = mux.write("open.conf", "display {");
        assert_eq!(mux.fails(["source-file", &file]), format!("{file}:1: syntax error: {{ is never closed"));
    }
}
