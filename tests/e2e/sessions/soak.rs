//! Random commands, keys, resizes, floods, images, scripts, attaches, upgrades and kills, from a seed.
//!
//! `TRANSOM_SOAK_SECONDS=1200 cargo test --test e2e soak` runs it for longer, and `TRANSOM_SOAK_SEED`
//! chooses another series. `TRANSOM_SOAK_KILLS=1000` aims that many kills into upgrades.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use transom::input::{InputEvent, Key};
use transom_protocol::WindowSize;

use super::faults::ControlClient;
use super::hardening::anonymous_memory;
use super::survival::{crash, keeper_pid, memory};
use crate::harness::*;

/// `%P` is a random pane, and `%N` a small number. None sends keys, which in a mode could open a prompt and wait.
const COMMANDS: &[&str] = &[
    "new-window -t %P",
    "new-window -a -t %P",
    "new-session -d -x 1%N0 -y 2%N",
    "new-session -d -t %P",
    "split-window -t %P",
    "split-window -h -t %P",
    "split-window -fb -l %N -t %P",
    "new-pane -t %P",
    "kill-pane -t %P",
    "kill-window -t %P",
    "respawn-pane -k -t %P",
    "select-pane -t %P ; select-window -t %P",
    "switch-client -t %P",
    "resize-pane -Z -t %P",
    "resize-pane -L %N -t %P",
    "resize-window -x %N%N -y %N -t %P",
    "resize-window -A -t %P",
    "next-layout -t %P",
    "rotate-window -t %P",
    "swap-pane -s %P -t %P",
    "join-pane -s %P -t %P",
    "break-pane -s %P",
    "link-window -s %P -t %P -a",
    "move-window -s %P -t %P -a",
    "copy-mode -u -t %P",
    "choose-tree -t %P",
    "clock-mode -t %P",
    "capture-pane -S - -b captured -t %P",
    "clear-history -t %P",
    "pipe-pane -o -t %P 'cat > /dev/null'",
    "run-shell -b true",
    "set -g status %N",
    "set -g status-right '#(echo %N; exec sleep 600)'",
    "set -g pane-border-status top",
    "set -gu pane-border-status",
    "new-window -a -t %P 'seq -f é世%g %N000; sh'",
    "split-window -t %P 'ls --color=always -lR /usr/include | head -%N00; sh'",
    // States, the sidebar and the searches.
    "set-pane-state -t %P waiting 'May I?'",
    "set-pane-state -t %P working",
    "next-notification",
    "toggle-sidebar",
    "set -g sidebar-width %N%N",
    "split-window -t %P 'cat states; sh'",
    "search-panes 世%N.%N$",
    "search-panes --json -i -t %P STDIO",
    "capture-pane --times -S - -b captured -t %P",
    // Images.
    "split-window -t %P 'cat sixel inline; seq %N; cat kitty; sh'",
    "new-pane -t %P 'for n in $(seq %N0); do cat sixel; done; cat inline; sh'",
    // Floating panes.
    "new-pane -A -x %N0 -y %N -X %N -Y %N -t %P",
    "new-pane -OC --centre -t %P",
    "float-pane -t %P",
    "toggle-floating -t %P",
    "move-pane -P top-right -t %P",
    "move-pane -z %N -t %P",
    "break-pane -W -s %P",
];

/// Commands that go on while others come and go.
const SCRIPTS: &[&str] = &[
    "follow-pane --from-start -t %P",
    "follow-pane --json -t %P",
    "watch-events",
    "watch-events -t %P pane-activity",
    "send-command --timeout %N -t %P 'seq %N000'",
    "send-text --submit -t %P 'cat states sixel'",
    "wait-pane --new --text never -t %P",
    "wait-pane --command -t %P",
];

const KEYS: &[&str] = &[
    "\x02n",
    "\x02o",
    "\x02z",
    "\x02 ",
    "\x02[",
    "q",
    "\x1b[A",
    "\x1b[<64;3;3M",
    "\x1b[<0;9;2M\x1b[<0;9;2m",
    "\x1b[<0;9;2M\x1b[<32;20;6M\x1b[<0;20;6m",
    "\x02b",
    "\x02Bjj ",
    "\x02N",
    "\x02\t",
    "\x02S12",
    "\x02g",
    "\r",
];

/// What a frames client types, as names of keys.
const KEY_NAMES: &[&str] =
    &["C-b n", "C-b b", "C-b N", "C-b S 1 2", "C-b [ PageUp", "C-b g", "Escape", "q", "Enter"];

const STEPS_IN_A_ROUND: usize = 90;

struct Soak {
    mux: Mux,
    terms: Vec<Terminal>,
    viewer: Option<Viewer>,
    scripts: Vec<Child>,
    random: u64,
}

#[derive(Debug)]
struct Usage {
    descriptors: usize,
    bytes: usize,
}

/// Writes the files that panes print.
fn write_samples(mux: &Mux) {
    let jpeg = BASE64_STANDARD.encode(include_bytes!("../../fixtures/images/red.jpg"));
    let pixels = BASE64_STANDARD.encode([200; 30 * 30 * 3]);
    mux.write("sixel", format!("\x1bPq#1;2;100;0;0#2;2;0;0;100{}\x1b\\", "#1!60~$#2!30N-".repeat(10)));
    mux.write("inline", format!("\x1b]1337;File=inline=1;width=8;height=4:{jpeg}\x07\n"));
    mux.write("kitty", format!("\x1b_Ga=T,q=2,f=24,s=30,v=30,c=10,r=3;{pixels}\x1b\\\n"));
    mux.write("states", "\x1b]9;4;1;40\x07\x1b]9;Look\x07\x07\x1b]133;C\x07made\n\x1b]133;D;2\x07");
}

impl Soak {
    fn new(mux: Mux) -> Self {
        let random = setting("TRANSOM_SOAK_SEED").unwrap_or(1);
        Self { mux, terms: Vec::new(), viewer: None, scripts: Vec::new(), random }
    }

    /// SplitMix64.
    fn below(&mut self, limit: usize) -> usize {
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.random ^ self.random >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as usize % limit
    }

    fn size(&mut self) -> (u16, u16) {
        (1 + self.below(150) as u16, 1 + self.below(50) as u16)
    }

    /// Every pane outside the window of the anchor, which keeps the server alive.
    fn panes(&self, format: &str) -> Vec<String> {
        let list = self.mux.run(["list-panes", "-a", "-f", "#{!=:#{window_id},@0}", "-F", format]);
        list.lines().map(String::from).collect()
    }

    /// One of `templates`, filled in.
    fn choose(&mut self, templates: &[&str]) -> String {
        let mut panes = self.panes("#{pane_id}");
        if panes.is_empty() {
            panes.push(self.mux.run("new-session -d -P -F #{pane_id}"));
        }
        let mut command = templates[self.below(templates.len())].to_owned();
        while command.contains("%P") || command.contains("%N") {
            command = command.replacen("%P", &panes[self.below(panes.len())], 1);
            command = command.replacen("%N", &(1 + self.below(5)).to_string(), 1);
        }
        command
    }

    fn command(&mut self) {
        let command = self.choose(COMMANDS);
        let done = self.mux.attempt(&command);
        assert!(
            !done.stderr.contains("internal error") && !done.stderr.contains("unexpectedly"),
            "{command}: {done:?}"
        );
    }

    fn start_script(&mut self) {
        if self.scripts.len() == 4 {
            self.end_script();
        }
        let command = self.choose(SCRIPTS);
        self.scripts.push(self.mux.command(command).stdout(Stdio::null()).spawn().unwrap());
    }

    fn end_script(&mut self) {
        let mut oldest = self.scripts.remove(0);
        oldest.kill().unwrap();
        // It may well have failed, since its pane or the server may have been killed.
        let done = Done::from(oldest.wait_with_output().unwrap());
        assert!(!done.stderr.contains("internal error"), "{done:?}");
    }

    /// Has `send-command` or `follow-pane` run a program in a new session, and checks what it gives.
    fn check_script(&mut self, with_restarts: bool) {
        let (lines, status) = (self.below(3000), self.below(100));
        let (session, line) = (format!("job{}", self.random), format!("seq {lines}; exit {status}"));
        let command = if self.below(2) == 0 {
            self.mux
                .run(format!("set -g default-command bash ; new -d -s {session} ; set -gu default-command"));
            ["send-command", "-t", &session, &format!("({line})")].words()
        } else {
            ["new", "-d", "-s", &session, &line, ";", "follow-pane", "-t", &session].words()
        };
        let script = self.mux.command(["set -g @begun 1 ;".words(), command].concat()).spawn().unwrap();
        self.mux.wait_value("#{@begun}", "1");
        self.mux.run(if with_restarts { "set -gu @begun ; upgrade" } else { "set -gu @begun" });
        let done = Done::from(script.wait_with_output().unwrap());
        let output: String = (1..=lines).map(|number| format!("{number}\n")).collect();
        assert_eq!((done.status, &*done.stderr), (status as i32, ""));
        assert!(done.stdout == output, "`{line}` gave {} lines", done.stdout.lines().count());
    }

    /// A terminal with sixel, with kitty's graphics or with neither.
    fn attach_terminal(&mut self) {
        let ((cols, rows), kind) = (self.size(), self.below(3));
        let terminal = self.mux.terminal(cols, rows);
        let terminal = match kind {
            0 => terminal.answer("\x1b[c", "\x1b[?62;4;22c").answer("\x1b[16t", "\x1b[6;20;10t"),
            1 => terminal.version("kitty(0.44.0)").answer("\x1b_Gi=31", "\x1b_Gi=31;OK\x1b\\"),
            _ => terminal,
        };
        self.terms.push(terminal.run("new-session"));
    }

    /// Attaches a frames client, or has it type, change its size or lose its connection.
    fn use_viewer(&mut self) {
        let ((cols, rows), action) = (self.size(), self.below(KEY_NAMES.len() + 3));
        let Some(viewer) = &mut self.viewer else {
            self.viewer = Some(Viewer::attach(&self.mux, "viewer"));
            return;
        };
        match action {
            0 => {
                viewer.client.disconnected();
                viewer.connect(&self.mux, None);
            }
            1 | 2 => viewer.client.resize(WindowSize { cols, rows, ..Viewer::SIZE }),
            _ => {
                for name in KEY_NAMES[action - 3].split(' ') {
                    viewer.client.send_input(InputEvent::Key(name.parse::<Key>().unwrap().into()));
                }
            }
        }
        viewer.flush();
    }

    fn step(&mut self, with_restarts: bool) {
        self.terms.retain(|term| is_alive(term.pid) || term.wait_exit() < 0);
        self.viewer.take_if(|viewer| !viewer.receive());
        let (action, (cols, rows), which) = (self.below(100), self.size(), self.below(1000));
        match (action, self.terms.get(which % self.terms.len().max(1))) {
            (0..5, _) if with_restarts => self.restart(action),
            (5..11, _) if self.terms.len() < 3 => self.attach_terminal(),
            (11, Some(term)) => signal(term.pid, Signal::SIGKILL),
            (12, Some(term)) => term.prefix("d"),
            (13..18, Some(term)) => term.resize(cols, rows),
            (18..32, Some(term)) => term.send(KEYS[which % KEYS.len()]),
            (32..42, _) => self.use_viewer(),
            (42..48, _) => self.start_script(),
            (48..50, _) => self.check_script(with_restarts),
            _ => self.command(),
        }
    }

    fn restart(&mut self, kind: usize) {
        let programs: Vec<u32> = self.panes("#{pane_pid}").iter().map(|pid| pid.parse().unwrap()).collect();
        match kind {
            0 | 1 => drop(self.mux.run("upgrade")),
            2 | 3 => crash(&self.mux, Signal::SIGKILL),
            _ => {
                let server = self.mux.server_pid();
                signal(keeper_pid(&self.mux), Signal::SIGKILL);
                wait_until("the keeper is replaced", || self.mux.server_pid() != server);
            }
        }
        if kind >= 2
            && let Some(viewer) = &mut self.viewer
        {
            viewer.client.disconnected();
            viewer.connect(&self.mux, viewer.ticket.clone());
        }
        let now = self.panes("#{pane_pid}");
        assert!(
            programs.iter().all(|pid| is_alive(*pid) && now.contains(&pid.to_string())),
            "a program was lost"
        );
    }

    /// Kills the server or its keeper at a random moment within `span` of asking for an upgrade. Says whether
    /// that was before the upgrade had been answered.
    fn kill_in_upgrade(&mut self, span: Duration) -> bool {
        let programs = self.panes("#{pane_id} #{pane_pid} #{pane_dead} #S");
        let (server, keeper) = (self.mux.server_pid(), keeper_pid(&self.mux));
        let victim = [server, keeper][self.below(2)];
        let mut upgrade = self.mux.command("upgrade").spawn().unwrap();
        std::thread::sleep(span.mul_f64(self.below(1000) as f64 / 1000.0));
        signal(victim, Signal::SIGKILL);
        let is_hit = upgrade.try_wait().unwrap().is_none();
        upgrade.wait_with_output().unwrap();
        wait_until("there are two processes again", || self.mux.server_pid() != server);
        assert_eq!(self.panes("#{pane_id} #{pane_pid} #{pane_dead} #S"), programs);
        is_hit
    }

    /// Takes everything down again, and measures what is left.
    fn round(&mut self, with_restarts: bool, baseline: Option<&Usage>) -> Usage {
        for _ in 0..STEPS_IN_A_ROUND {
            self.step(with_restarts);
        }
        while !self.scripts.is_empty() {
            self.end_script();
        }
        if let Some(viewer) = self.viewer.take() {
            viewer.leave();
        }
        for term in self.terms.drain(..) {
            signal(term.pid, Signal::SIGKILL);
            term.wait_exit();
        }
        // Each checkpoint checks the model's invariants, and says so if one is broken.
        let notices = self.mux.log("notice");
        assert!(notices.iter().all(|it| it["text"].as_str().unwrap().ends_with("(SIGKILL)")), "{notices:?}");
        retry(|| {
            self.mux.run("kill-session -a -t %0 ; kill-window -a -t %0 ; kill-pane -a -t %0");
            self.mux.run("set-buffer -b captured .");
            let (server, keeper) = (self.mux.server_pid(), keeper_pid(&self.mux));
            let descriptors =
                [server, keeper].map(|pid| fs::read_dir(format!("/proc/{pid}/fd")).unwrap().count());
            let shared = memory(&self.mux).metadata().unwrap().blocks() as usize * 512;
            let usage =
                Usage { descriptors: descriptors.iter().sum(), bytes: anonymous_memory(server) + shared };
            // The socket's watch, and the connection that asked, may or may not have been counted at first.
            match baseline
                .filter(|it| usage.descriptors > it.descriptors + 2 || usage.bytes > it.bytes + (6 << 20))
            {
                Some(baseline) => Err(format!("the server has grown from {baseline:?} to {usage:?}")),
                None => Ok(usage),
            }
        })
    }
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().unwrap())
}

#[test]
fn kills_aimed_into_upgrades_lose_no_program() {
    let mux = Mux::new();
    let anchor = mux.puppet(40, 10);
    mux.run(
        "new-window -d ; new-window -d cat ; split-window -d -t :2 'while echo tick; do sleep 0.1; done'",
    );
    let terms = vec![mux.attach(40, 10)];
    wait_until("the terminal is probed", || mux.log("term_profile").len() == 1);
    let mut control = ControlClient::attach(&mux);
    wait_until("it is probed again", || mux.log("term_profile").len() == 2);
    // One paste lasts through all the kills.
    terms[0].send("\x1b[200~");
    let mut soak = Soak { terms, ..Soak::new(mux) };
    let (mut hits, mut kills) = (0, 0);
    while hits < setting("TRANSOM_SOAK_KILLS").unwrap_or(10) {
        // How long an upgrade takes depends on the machine's load.
        let started = Instant::now();
        soak.mux.run("upgrade");
        let span = started.elapsed();
        for _ in 0..10 {
            control.send("run-shell -d 0.02 ; display-message -p done\n");
            hits += u64::from(soak.kill_in_upgrade(span));
            soak.terms[0].send("\x02c");
            anchor.expect("\x02c");
            kills += 1;
        }
    }
    println!("{hits} of {kills} kills came before the upgrade was answered");
    let answers = control.answers();
    assert_eq!(answers.iter().filter(|answer| ["done", "error"].contains(&answer.as_str())).count(), kills);
}

#[test]
fn no_program_dies_and_nothing_grows() {
    let mux = Mux::with_config("set -g history-limit 2000");
    let anchor = mux.puppet(40, 10);
    write_samples(&mux);
    let mut soak = Soak::new(mux);
    let half = Duration::from_secs(setting("TRANSOM_SOAK_SECONDS").unwrap_or(0)) / 2;

    // A restart would hide a leak, so the second half has none.
    let baseline = soak.round(true, None);
    for with_restarts in [true, false] {
        let end = Instant::now() + half;
        loop {
            let usage = soak.round(with_restarts, Some(&baseline));
            if Instant::now() >= end {
                println!("from {baseline:?} to {usage:?}");
                break;
            }
        }
    }
    soak.mux.run("resize-window -x 40 -y 10 -t %0");
    anchor.print("\x1bcanchored");
    assert_eq!(soak.mux.capture("%0"), "anchored");
}
