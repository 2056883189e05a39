//! What is asked of systemd. A script stands in for `busctl`, and records its arguments.

use std::fs;

use super::survival::{crash, keeper_pid};
use crate::harness::*;

/// Each question is answered from the file of its name, and fails if there is none.
const BUSCTL: &str = r#"
cd "$HOME"
case $8 in
StartTransientUnit)
    [ ! -p gate ] || read _ < gate
    case $* in *OOMPolicy*) [ ! -e old ] || { echo 'Call failed: unknown property' >&2; exit 1; } ;; esac
    [ ! -e broken ] || { echo 'Call failed: Access denied' >&2; exit 1; }
    echo "$*" >> calls
    echo 'o "/org/freedesktop/systemd1/job/1"' ;;
*) cat "$8" ;;
esac"#;

fn with_user_manager() -> Mux {
    let mut mux = Mux::new();
    mux.write("run/systemd/private", "");
    mux.script("bin/busctl", BUSCTL);
    mux.set_env("XDG_RUNTIME_DIR", &mux.path("run"));
    mux.set_env("PATH", &format!("{}:{}", mux.path("bin"), mux.env["PATH"]));
    mux
}

fn put_in_unit(mux: &Mux, unit: &str) {
    let escaped = unit.replace('-', "_2d").replace('.', "_2e");
    mux.write("GetUnitByPID", format!("o \"/org/freedesktop/systemd1/unit/{escaped}\"\n"));
}

fn put_in_login(mux: &Mux, kills: bool, lingers: bool) {
    mux.write("GetSessionByPID", "o \"/org/freedesktop/login1/session/_31\"\n");
    mux.write("KillExcludeUsers", format!("as 1 \"someone-else\"\nas 0\nb {kills}\n"));
    mux.write("Linger", format!("b {lingers}\n"));
}

/// Waits for `count` scopes, and returns each call from the scope's name on.
fn scopes(mux: &Mux, count: usize) -> Vec<String> {
    const START: &str = "--user --timeout=5 -- call org.freedesktop.systemd1 /org/freedesktop/systemd1 \
                         org.freedesktop.systemd1.Manager StartTransientUnit ssa(sv)a(sa(sv)) ";
    let calls = || fs::read_to_string(mux.path("calls")).unwrap_or_default();
    wait_eq(|| calls().lines().count(), count);
    calls().lines().map(|call| call.strip_prefix(START).unwrap().to_owned()).collect()
}

fn name(call: &str) -> &str {
    call.split(' ').next().unwrap()
}

#[test]
fn the_server_and_each_pane_get_a_scope() {
    let mux = with_user_manager();
    put_in_unit(&mux, "app-terminal.scope");
    mux.run("new-session -d sleep 600 ; new-window sleep 600");
    let calls = scopes(&mux, 3);
    let (keeper, server, server_scope) = (keeper_pid(&mux), mux.server_pid(), name(&calls[0]));
    let prefix = server_scope.strip_suffix(&format!("-server-{server}.scope")).unwrap();
    assert_eq!(
        calls[0],
        format!(
            "{server_scope} fail 4 PIDs au 2 {keeper} {server} Description s transom server \
             CollectMode s inactive-or-failed OOMPolicy s continue 0"
        )
    );
    for pane in 0..2 {
        let pid = mux.value_of(&format!("%{pane}"), "#{pane_pid}");
        assert_eq!(
            calls[pane + 1],
            format!(
                "{prefix}-pane-{pane}-{pid}.scope fail 6 PIDs au 1 {pid} Description s transom pane %{pane} \
                 CollectMode s inactive-or-failed Before as 1 {server_scope} SendSIGHUP b true OOMPolicy s continue 0"
            )
        );
    }

    // The next server finds itself in the scope, and offers the panes again: the stand-in has moved none.
    put_in_unit(&mux, server_scope);
    crash(&mux, Signal::SIGKILL);
    let mut again = scopes(&mux, 5).split_off(3);
    again.sort();
    assert_eq!(again, calls[1..]);
}

#[test]
fn a_manager_that_does_not_answer_delays_nothing_and_a_panes_children_go_with_it() {
    let mux = with_user_manager();
    put_in_unit(&mux, "app-terminal.scope");
    nix::unistd::mkfifo(&*mux.path("gate"), nix::sys::stat::Mode::S_IRWXU).unwrap();
    mux.run("new-session -d 'sleep 600 & echo $! > child; echo started; wait'");
    mux.wait_capture("%0", "started");
    let pids = format!("PIDs au 2 {} {} ", mux.value("#{pane_pid}"), mux.wait_file("child"));
    assert!(!fs::exists(mux.path("calls")).unwrap());

    let gate = fs::File::options().write(true).open(mux.path("gate")).unwrap();
    fs::remove_file(mux.path("gate")).unwrap();
    drop(gate);
    assert!(scopes(&mux, 2)[1].contains(&pids));
}

#[test]
fn the_server_leaves_a_login_unless_that_would_let_a_logout_end_it() {
    for (kills, lingers, leaves) in [(false, false, false), (true, false, true), (false, true, true)] {
        let mux = with_user_manager();
        put_in_login(&mux, kills, lingers);
        mux.run("new-session -d sleep 600");
        assert!(scopes(&mux, 1 + usize::from(leaves)).last().unwrap().contains("-pane-0-"));
    }
}

#[test]
fn a_server_stays_in_the_service_that_runs_it() {
    let mut mux = with_user_manager();
    mux.env.remove("TERM");
    put_in_unit(&mux, "chat.service");
    mux.run("new-session -d sleep 600");
    assert!(scopes(&mux, 1)[0].contains("Before as 1 chat.service"));
}

#[test]
fn an_old_manager_is_asked_for_less_and_a_refusal_is_logged() {
    let mux = with_user_manager();
    put_in_unit(&mux, "app-terminal.scope");
    mux.write("old", "");
    mux.run("new-session -d sleep 600");
    assert!(scopes(&mux, 2)[1].ends_with("SendSIGHUP b true 0"));
    mux.write("broken", "");
    mux.run("new-window sleep 600");
    wait_eq(|| mux.log("scope_failed").len(), 1);
    assert_eq!(mux.log("scope_failed")[0]["error"], "Call failed: Access denied");
}

#[test]
fn doctor_warns_when_a_logout_would_end_the_server() {
    let mux = with_user_manager();
    let warning = || {
        let mut doctor = mux.command("doctor --json");
        let report = doctor.env("TERM", "dumb").output().unwrap().stdout;
        serde_json::from_slice::<serde_json::Value>(&report).unwrap()["logout"].as_str().map(String::from)
    };
    assert_eq!(warning(), None);
    put_in_login(&mux, false, false);
    assert_eq!(warning(), None);
    put_in_login(&mux, true, false);
    assert!(warning().unwrap().ends_with("loginctl enable-linger"));
    put_in_login(&mux, true, true);
    assert_eq!(warning(), None);
    // The stand-in leaves this server in the login.
    mux.run("new-session -d sleep 600");
    assert!(warning().unwrap().ends_with("transom upgrade"));

    put_in_unit(&mux, "app-terminal.scope");
    assert_eq!(warning(), None);
    mux.write("Linger", "b false\n");
    let text = Done::from(mux.command("doctor").env("TERM", "dumb").output().unwrap()).stdout;
    assert!(text.contains("\nWarning   your last logout ends the server"), "{text}");
}

#[test]
fn the_gateway_gets_a_scope_of_its_own() {
    let mux = with_user_manager();
    put_in_unit(&mux, "app-terminal.scope");
    mux.run("new-session -d sleep 600");
    scopes(&mux, 2);
    mux.run("web --port 0");
    let call = &scopes(&mux, 3)[2];
    let pid = name(call).strip_prefix("transom-web-").unwrap().strip_suffix(".scope").unwrap();
    assert!(call.contains(&format!("PIDs au 1 {pid} Description s transom web gateway ")), "{call}");
    signal(pid.parse().unwrap(), Signal::SIGTERM);
    wait_until("the gateway ends", || !mux.home().join("socket.web").exists());
}
