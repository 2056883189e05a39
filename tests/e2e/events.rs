//! Events as hooks and `wait-for -E` see them, events of the user's own, and monitors.

use std::io::{BufRead, BufReader};
use std::process::Child;

use crate::harness::{Done, Mux, wait_eq, wait_until};

/// A session `main` of 80x24, whose panes run `cat`.
fn session() -> Mux {
    let mux = Mux::with_config("set -g default-command cat\nset -g status off\nset -g automatic-rename off");
    mux.run("new-session -d -s main -n first -x 80 -y 24");
    mux
}

/// Has each of the hooks add `format` to the log.
fn log(mux: &Mux, hooks: &str, format: &str) {
    for hook in hooks.split(' ') {
        mux.run(["set-hook", "-g", hook, &format!("set -gaF @log '{format};'")]);
    }
}

/// Waits until the log is `expected`, and empties it.
#[track_caller]
fn expect_log(mux: &Mux, expected: &str) {
    mux.wait_value("#{@log}", expected);
    mux.run("set -gu @log");
}

/// Runs each command, and holds what it logs against what follows it.
#[track_caller]
fn follow(mux: &Mux, steps: &[(&str, &str)]) {
    for (command, expected) in steps {
        mux.run(*command);
        assert_eq!(mux.value("#{@log}"), *expected, "after {command}");
        mux.run("set -gu @log");
    }
}

/// Starts `wait-for FLAGS NAME`, and returns once it waits.
fn start_waiting(mux: &Mux, flags: &[&str], name: &str) -> Child {
    let child = mux.command([&["wait-for"], flags, &[name]].concat()).spawn().unwrap();
    let list = if flags.contains(&"-E") { "-El" } else { "-l" };
    wait_until("it waits", || !mux.run(["wait-for", list, name]).is_empty());
    child
}

fn output_of(child: Child) -> String {
    let done = Done::from(child.wait_with_output().unwrap());
    assert_eq!((done.status, done.stderr.as_str()), (0, ""));
    done.stdout
}

#[test]
fn a_window_lives_from_its_first_link_to_its_last() {
    let mux = session();
    log(&mux, "window-created window-closed", "#{hook} #{hook_window} #{hook_window_name}");
    follow(
        &mux,
        &[
            ("new-window -d -n logs", "window-created @1 logs;"),
            ("link-window -d -s :1 -t :5 ; move-window -d -s :1 -t :2 ; unlink-window -t :5", ""),
            ("new-window -dk -t :2 -n next", "window-created @2 next;window-closed @1 logs;"),
            (
                "new-session -d -s other -n only ; kill-session -t other",
                "window-created @3 only;window-closed @3 only;",
            ),
        ],
    );
    mux.fails("new-window /no/such/program argument");
    assert_eq!(mux.value("#{@log}"), "");
}

#[test]
fn a_hook_that_tmux_has_added_is_listed_only_while_it_is_set() {
    let mux = session();
    assert!(!mux.run("show-hooks -gw").contains("window-created"));
    mux.run("set-hook -g window-created list-buffers");
    assert!(mux.run("show-hooks -gw").contains("window-created[0] list-buffers"));
}

#[test]
fn a_change_says_what_was_before_it() {
    let mux = session();
    mux.run("split-window -d ; new-window -d");
    log(&mux, "window-renamed session-renamed", "#{hook_old_name}>#{hook_new_name}");
    log(
        &mux,
        "window-pane-changed marked-pane-changed",
        "#{hook_marked} #{hook_old_pane}>#{hook_new_pane} #{hook_pane}",
    );
    let windows = "#{hook_old_window}:#{hook_old_window_index}>#{hook_new_window}:#{hook_new_window_index}";
    log(&mux, "session-window-changed pane-moved", &format!("#{{hook_pane}} {windows}"));
    log(
        &mux,
        "pane-mode-entered pane-mode-exited",
        "#{hook_mode_entered} #{hook_previous_mode}>#{hook_current_mode}",
    );
    log(&mux, "window-resized", "#{hook_old_width}x#{hook_old_height}>#{hook_width}x#{hook_height}");
    log(
        &mux,
        "session-added-to-group session-removed-from-group",
        "#{hook_session_name} #{hook_group} #{hook_group_size}",
    );
    follow(
        &mux,
        &[
            ("rename-window edit ; rename-session work", "first>edit;main>work;"),
            ("select-pane -t %1", " %0>%1 %1;"),
            ("select-pane -mt %0 ; select-pane -mt %1 ; select-pane -M", "1 >%0 %0;1 %0>%1 %1;0 %1> %1;"),
            ("select-pane -M", ""),
            ("select-window -t :1", " @0:0>@1:1;"),
            ("swap-pane -d -s %0 -t %1 ; select-pane -t %1", " %1>%0 %0; %0>%1 %1;"),
            ("join-pane -d -s %0 -t %2", "%0 @0:0>@1:1;"),
            (
                "copy-mode ; clock-mode ; copy-mode -q",
                "1 >copy-mode;1 copy-mode>clock-mode;0 clock-mode>copy-mode;0 copy-mode>;",
            ),
            ("resize-window -x 60", "80x24>60x24;"),
            ("new-session -d -s twin -t work ; kill-session -t twin", "work work 1;twin work 2;twin work 2;"),
        ],
    );
}

#[test]
fn a_zoom_or_a_size_that_ends_as_it_began_is_no_event() {
    let mux = session();
    log(&mux, "window-zoomed window-unzoomed", "#{hook}");
    log(&mux, "pane-resized", "#{hook_pane} #{hook_old_height}>#{hook_height}");
    follow(
        &mux,
        &[
            ("split-window", "%0 24>12;"),
            ("resize-pane -Z", "window-zoomed;%1 11>24;"),
            ("select-pane -Z -t %0", "%0 12>24;%1 24>11;"),
            ("kill-pane -t %1", "window-unzoomed;"),
        ],
    );
}

#[test]
fn a_pane_says_how_it_began_and_ended() {
    let mux = session();
    log(
        &mux,
        "pane-created",
        "#{hook_pane} #{hook_pane_command} #{hook_created_empty}#{hook_created_respawn}",
    );
    log(&mux, "pane-exited", "#{hook_exit_success} #{hook_exit_status}/#{hook_exit_signal}");
    mux.run(["split-window", "exit 3"]);
    expect_log(&mux, "%1 \"exit 3\" 00;0 3/;");
    mux.run(["split-window", "kill -9 $$"]);
    expect_log(&mux, "%2 \"kill -9 $$\" 00;0 /9;");
    follow(&mux, &[("respawn-pane -k", "%0 cat 01;"), ("respawn-pane -kE", "%0 cat 11;")]);
}

#[test]
fn what_a_program_prints_raises_events_and_sets_times() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    mux.run("set -g monitor-bell off");
    log(
        &mux,
        "pane-bell pane-shell-prompt pane-command-started pane-command-finished",
        "#{hook}#{hook_command_status}",
    );
    let times =
        "#{!!:#{pane_last_prompt_time}}#{!!:#{pane_command_start_time}}#{!!:#{pane_command_end_time}}";
    assert_eq!(mux.value(&format!("{times} #{{pane_command_duration}}.")), "000 .");
    pane.print("\x07\x1b]133;A\x07$ \x1b]133;C\x07");
    expect_log(&mux, "pane-bell;pane-shell-prompt;pane-command-started;");
    assert_eq!(mux.value(&format!("{times} #{{pane_command_running}}")), "110 1");
    pane.print("\x1b]133;D;7\x07");
    expect_log(&mux, "pane-command-finished7;");
    mux.run("upgrade");
    assert_eq!(mux.value(&format!("{times} #{{pane_command_running}} #{{pane_command_status}}")), "111 0 7");
    assert_eq!(mux.value("#{e|>=:#{pane_last_output_time},#{pane_command_end_time}}"), "1");

    log(&mux, "pane-title-changed", "#{hook_new_title}");
    pane.print("\x1b]2;one\x07\x1b]2;two\x07");
    expect_log(&mux, "one;two;");

    log(&mux, "pane-activity", "#{hook_pane}");
    pane.write("more");
    expect_log(&mux, "%0;");
}

#[test]
fn a_client_is_followed_from_its_coming_to_its_going() {
    let mux = session();
    mux.run("new-session -d -s other");
    log(&mux, "client-created client-closed", "#{hook} #{hook_session_name}");
    log(&mux, "client-session-changed", "#{hook_old_session}>#{hook_new_session}");
    log(&mux, "client-resized", "#{hook_old_width}>#{hook_width}");
    let term = mux.terminal(80, 24).attach("attach -t main");
    expect_log(&mux, "client-created main;>$0;");
    term.resize(60, 24);
    expect_log(&mux, "80>60;");
    mux.run("switch-client -t other ; detach-client -s other");
    expect_log(&mux, "$0>$1;client-closed other;");
}

#[test]
fn making_or_selecting_a_window_counts_as_activity() {
    let mux = session();
    mux.run("set -g monitor-activity on");
    log(&mux, "alert-activity", "#{hook_window}");
    follow(&mux, &[("new-window -d", "@1;"), ("select-window -t :1", "")]);
    assert_eq!(mux.value("#{window_activity_flag}"), "1");
    let _term = mux.attach(40, 10);
    assert_eq!(mux.run("select-window -t :0 ; display -p #{window_activity_flag}"), "0");
}

#[test]
fn a_wait_ends_at_the_first_event_that_passes_its_filter() {
    let mux = session();
    let waiting = start_waiting(&mux, &["-E", "-v", "-F", "#{==:#{new_name},last}"], "window-renamed");
    mux.run("rename-window #{l:#S} ; rename-window last ; rename-window unheard");
    let keys = |old, new| {
        format!("event=window-renamed\nnew_name={new}\nold_name={old}\nwindow=@0\nwindow_name={new}\n")
    };
    assert_eq!(output_of(waiting), keys("first", "#S") + &keys("#S", "last"));

    let waiting = start_waiting(&mux, &["-E", "-v"], "after-set-buffer");
    mux.run("set-buffer text");
    assert_eq!(output_of(waiting), "argument_0=text\narguments=text\nevent=after-set-buffer\n");

    let waiting = start_waiting(&mux, &["-E"], "pane-activity");
    mux.run("send-keys x");
    assert_eq!(output_of(waiting), "");

    assert_eq!(mux.fails("wait-for -E window-renamde"), "invalid event: window-renamde");
    assert_eq!(mux.fails("wait-for -v channel"), "-v only valid with -E");
    assert_eq!(mux.fails("wait-for -ES @mine"), "-E and -S cannot be used together");
}

#[test]
fn those_who_wait_are_listed_and_woken() {
    let mux = session();
    mux.run("wait-for -L lock");
    for (flags, name) in [(&[][..], "channel"), (&["-L"], "lock"), (&["-E"], "@mine")] {
        let waiting = start_waiting(&mux, flags, name);
        let client = format!("client-{}", waiting.id());
        let kind = if name == "@mine" { "-E" } else { "-" };
        assert_eq!(mux.run(["wait-for", &format!("{kind}l"), name]), client);
        assert_eq!(mux.fails(["wait-for", &format!("{kind}w"), "nobody", name]), "waiter nobody not found");
        mux.run(["wait-for", &format!("{kind}w"), &client, name]);
        assert_eq!(output_of(waiting), "");
    }
    let mut waiting = start_waiting(&mux, &["-E"], "@mine");
    waiting.kill().unwrap();
    waiting.wait().unwrap();
    wait_eq(|| mux.run("wait-for -El @mine"), "");
}

#[test]
fn a_users_event_runs_its_hook_and_ends_waits() {
    let mux = session();
    mux.run("new-window -d");
    mux.run(["set-hook", "-g", "@built", "set -gaF @log '#{hook} #{pane_id};' ; set-hook -E @built"]);
    mux.run("set -g @plain value");
    let waiting = start_waiting(&mux, &["-E"], "@built");
    follow(&mux, &[("set-hook -E -t :1 @built", "@built %1;"), ("set-hook -E @unheard", "")]);
    assert_eq!(output_of(waiting), "");
    let listed = mux.run("show-hooks -gF #{?option_is_user,#{option_name}:#{hook_fire_count},}");
    assert_eq!(listed.trim(), "@built:1");
    assert_eq!(mux.fails("set-hook -E window-renamed"), "event name must start with @");
    assert_eq!(mux.fails("set-hook -T @built x"), "-T only valid with -B");

    mux.run("set-hook -g @broken no-such-command ; set-hook -E @broken");
    assert!(mux.run("show-messages").contains("hook @broken: unknown command: no-such-command"));
}

#[test]
fn a_watcher_hears_of_a_users_events_and_of_output_that_it_names() {
    let mux = session();
    let line = mux.shell_line("set-hook -E @built ; send-keys x");
    let watcher =
        mux.command(["run-shell", "-b", &line, ";", "watch-events", "@built", "pane-activity"]).spawn();
    let mut watcher = watcher.unwrap();
    let lines = BufReader::new(watcher.stdout.take().unwrap()).lines().take(2);
    let events: Vec<serde_json::Value> =
        lines.map(|line| serde_json::from_str(&line.unwrap()).unwrap()).collect();
    assert_eq!([&events[0]["event"], &events[1]["event"]], ["@built", "pane-activity"]);
    assert_eq!(events[1]["pane_id"], "%0");
    watcher.kill().unwrap();
    watcher.wait().unwrap();
}

#[test]
fn a_monitor_runs_its_hook_when_a_value_changes_and_outlives_an_upgrade() {
    let mux = session();
    mux.run("new-session -d -s other");
    mux.run(["set-hook", "-gB", "@any:%*:#{@v}", "set -ga @log '#{hook_pane} #{hook_last}>#{hook_value};'"]);
    mux.run(["set-hook", "-t", "main", "-TB", "@true::#{@v}", "set -ga @log 'true #{hook_value};'"]);
    assert_eq!(mux.run("show-hooks -gB ; show-hooks -Bt main"), "@any:%*:#{@v}\n@true::#{@v}");

    // A value is data, whatever it has in it.
    mux.run(["set", "-pt", "%1", "@v", "' ; kill-server ; '"]);
    expect_log(&mux, "%1 >' ; kill-server ; ';");
    mux.run("set -pt %0 @v 0 ; upgrade");
    expect_log(&mux, "%0 >0;");
    mux.run("set-hook -guB @any ; set -pt %0 @v 1");
    expect_log(&mux, "true 1;");
    assert_eq!(mux.run("set-hook -ut main @true ; show-hooks -gB ; show-hooks -Bt main"), "");

    assert_eq!(mux.fails("set-hook -B plain::x"), "monitor hook name must start with @");
    assert_eq!(mux.fails("set-hook -B @a:%x:x"), "invalid subscription: @a:%x:x");
}
