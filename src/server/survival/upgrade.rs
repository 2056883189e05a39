//! The first half of an upgrade: having the new binary read the state in a process of its own, while the
//! server goes on. Only if it can does the [handover](super::handover) follow.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::fd::AsFd;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use super::checkpoint;
use super::handover::{Handover, Successor};
use crate::model::{ClientId, TaskId};
use crate::server::Server;
use crate::sys::spawn::ChildSpec;
use crate::sys::{describe, files, memory, process};

/// A build that is run with this, and the checkpoint as its standard input, prints `ACCEPTED` if it
/// can go on from there. Neither ever changes.
pub const CHECK_FLAG: &str = "--check-state";
const ACCEPTED: &str = "transom can take over\n";

/// Given this as a further argument, a build that takes a bequest of descriptors prints it after `ACCEPTED`.
const INHERITS: &str = "inherits";

const CHECK_TIMEOUT: Duration = Duration::from_secs(20);

/// How much of a checker's output is read.
const CHECK_OUTPUT_MAX: u64 = 300;

/// An upgrade that has been asked for.
pub struct Upgrade {
    /// What the `upgrade` command waits for. It ends only in failure: success is for the next server to report.
    task: TaskId,
    pub(super) caller: Option<ClientId>,
    pub(super) path: String,
    pub(super) binary: File,
    /// Nothing until the end of the turn in which it was asked for.
    check: Option<StateCheck>,
}

/// The new binary, running with [`CHECK_FLAG`].
struct StateCheck {
    pid: u32,
    /// The file that it prints to.
    output: File,
    status: Option<ExitStatus>,
    deadline: Instant,
}

/// How a new binary that has passed its check gets the descriptors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Transfer {
    /// They stay open across the exec.
    Inherited,
    /// It asks the keeper, as release 0.1.0 does.
    FromKeeper,
}

/// What [`CHECK_FLAG`] runs. `question` is the argument after it.
pub fn check_state(question: Option<String>) -> Result<u8, String> {
    let memory = File::from(io::stdin().as_fd().try_clone_to_owned().map_err(|error| describe(&error))?);
    let loaded = checkpoint::load::<Handover>(&memory, |_| true)?.ok_or("there is no state")?;
    if let Some(pane) = loaded.damaged.first() {
        return Err(format!("transom {} can't read the contents of pane {pane}", crate::VERSION));
    }
    print!("{ACCEPTED}");
    if question.as_deref() == Some(INHERITS) {
        print!("{INHERITS}");
    }
    Ok(0)
}

impl Upgrade {
    pub fn new(task: TaskId, caller: Option<ClientId>, path: String) -> io::Result<Self> {
        let binary = files::without_waiting().read(true).open(&path);
        let binary = binary.map_err(|error| io::Error::other(failure_message(&path, &error)))?;
        Ok(Self { task, caller, path, binary, check: None })
    }

    pub fn note_exit(&mut self, pid: u32, status: ExitStatus) {
        if let Some(check) = &mut self.check
            && check.pid == pid
        {
            check.status = Some(status);
        }
    }

    /// When it needs the loop, if the checker does not end first.
    pub(super) fn deadline(&self, now: Instant) -> Option<Instant> {
        Some(self.check.as_ref().map_or(now, |check| check.deadline))
    }

    /// Drops the check that is under way, as the checkpoint is about to change under it. Another will follow.
    pub(super) fn restart_check(&mut self) {
        if let Some(check) = self.check.take()
            && check.status.is_none()
        {
            process::signal_group(check.pid, Signal::SIGKILL);
        }
    }
}

impl StateCheck {
    /// Nothing means that it is still running, and an error that it has failed.
    fn verdict(&mut self, now: Instant) -> io::Result<Option<Transfer>> {
        let Some(status) = self.status else {
            if now < self.deadline {
                return Ok(None);
            }
            process::signal_group(self.pid, Signal::SIGKILL);
            return Err(io::Error::other("it did not finish checking the state"));
        };
        let mut printed = Vec::new();
        let _ = self
            .output
            .rewind()
            .and_then(|()| (&self.output).take(CHECK_OUTPUT_MAX).read_to_end(&mut printed));
        if status.success()
            && let Some(answer) = printed.strip_prefix(ACCEPTED.as_bytes())
        {
            let inherits = answer == INHERITS.as_bytes();
            return Ok(Some(if inherits { Transfer::Inherited } else { Transfer::FromKeeper }));
        }
        match String::from_utf8_lossy(&printed).lines().next() {
            Some(reason) if !status.success() => Err(io::Error::other(reason.to_owned())),
            _ => Err(io::Error::other("it is not transom")),
        }
    }
}

fn failure_message(path: &str, error: &io::Error) -> String {
    format!("can't upgrade to {path}: {}", describe(error))
}

impl Server {
    pub(in crate::server) fn advance_upgrade(&mut self) {
        let Some(mut upgrade) = self.host.upgrade.take() else { return };
        match self.take_upgrade_step(&mut upgrade) {
            Ok(()) => self.host.upgrade = Some(upgrade),
            Err(error) => {
                let _ = self.save_without_handover();
                let failure = Err(failure_message(&upgrade.path, &error));
                self.engine.task_ended(&mut self.host, upgrade.task, failure);
            }
        }
    }

    fn take_upgrade_step(&mut self, upgrade: &mut Upgrade) -> io::Result<()> {
        let Some(check) = &mut upgrade.check else {
            upgrade.check = Some(self.start_check(upgrade)?);
            return Ok(());
        };
        let Some(transfer) = check.verdict(self.now())? else { return Ok(()) };
        // The descriptor of its output is needed for the bequest's list.
        upgrade.check = None;
        Err(self.hand_over(Successor {
            binary: &upgrade.binary,
            path: &upgrade.path,
            caller: upgrade.caller,
            transfer,
        }))
    }

    fn start_check(&mut self, upgrade: &Upgrade) -> io::Result<StateCheck> {
        self.save_for_check()?;
        let output = memory::anonymous_file()?;
        let variables = self.engine.model().environment.exported();
        let environment: Vec<_> = variables.map(|(name, value)| (name.into(), value.into())).collect();
        let checker = ChildSpec {
            file: &upgrade.path,
            arguments: &["transom".into(), CHECK_FLAG.into(), INHERITS.into()],
            environment: &environment,
            folder: "/".as_ref(),
            stdio: [self.survival.checkpoints.memory().as_fd(), output.as_fd(), output.as_fd()],
            on_terminal: false,
            open_files: self.host.settings.open_files,
        };
        let pid = checker.spawn()?;
        Ok(StateCheck { pid, output, status: None, deadline: self.now() + CHECK_TIMEOUT })
    }
}
