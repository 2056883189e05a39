//! The world as the engine sees it: everything that has a descriptor, behind the [`Host`] trait.

use std::cell::OnceCell;
use std::io;
use std::os::fd::AsFd;
use std::rc::Rc;
use std::time::Instant;

use jiff::ZonedDateTime;
use jiff::tz::TimeZone;
use mio::Registry;
use nix::unistd::{Uid, User};

use super::agent::{self, AgentLink};
use super::connection::Connections;
use super::file_tasks::FileWrite;
use super::ptys::{self, Ptys};
use super::runtime_files::{self, RuntimeFiles};
use super::schedule::Schedule;
use super::scopes::Scopes;
use super::survival::keeper::{KeeperLink, KeeperSlot};
use super::survival::upgrade::Upgrade;
use super::tasks::{RunningTasks, TaskReport};
use super::turn::{TurnTimer, Work};
use super::{ServerSettings, integration};
use crate::emulator::ImageFile;
use crate::engine::{Delivery, Engine, FileSystem, Host, Inquiry, Program, Task};
use crate::grid::Size;
use crate::model::variables::System;
use crate::model::{Client, ClientId, Exit, Pane, PaneId, Process, ShellJob, TaskId};
use crate::outer::Diagnosis;
use crate::plan::saved::SavedSession;
use crate::script::stray;
use crate::sys::locale::Locale;
use crate::sys::{self, describe, inspect};

const MAX_NOTICES: usize = 20;

pub struct SystemHost {
    pub settings: ServerSettings,
    /// When this turn of the loop began.
    pub now: Instant,
    pub turn: TurnTimer,
    pub schedule: Schedule,
    pub keeper: KeeperLink,
    pub ptys: Ptys,
    pub tasks: RunningTasks,
    pub connections: Connections,
    pub files: RuntimeFiles,
    pub scopes: Scopes,
    agent: AgentLink,
    /// The sessions that earlier servers saved, and that have not been restored.
    pub saved: Vec<SavedSession>,
    pub upgrade: Option<Upgrade>,
    /// What the user is yet to be told.
    pub notices: Vec<String>,
    /// A program has been started since the last turn.
    pub has_spawned: bool,
    /// Who waits for each client's clipboard.
    clipboard_readers: Vec<(ClientId, TaskId)>,
    time_zone: OnceCell<TimeZone>,
    date_locale: OnceCell<Option<Locale>>,
}

/// When we are the user's login shell, panes must get a real one.
pub fn is_shell(path: &str) -> bool {
    let is_us = ["/transom", "/tmux"].iter().any(|name| path.ends_with(name));
    path.starts_with('/') && sys::spawn::is_executable(path.as_ref()) && !is_us
}

/// This machine's files, for threads other than the loop's.
pub struct LocalFiles;

impl FileSystem for LocalFiles {
    fn find(&self, pattern: &str) -> Vec<String> {
        sys::files::find(pattern)
    }

    fn exists(&self, path: &str) -> bool {
        stray::to_path(path).symlink_metadata().is_ok()
    }

    fn is_shell(&self, path: &str) -> bool {
        is_shell(path)
    }

    fn is_folder(&self, path: &str) -> bool {
        let folder = stray::to_path(path);
        folder.is_absolute() && folder.join(".").is_dir()
    }

    fn read_image(&self, file: &ImageFile) -> Option<Vec<u8>> {
        sys::images::read(file)
    }

    fn is_listening(&self, port: u16) -> bool {
        sys::socket::is_listening(port)
    }

    fn group_id(&self, name: &str) -> Option<u32> {
        Some(nix::unistd::Group::from_name(name).ok()??.gid.as_raw())
    }

    fn user_id(&self, name: &str) -> Option<u32> {
        User::from_name(name).ok()?.map(|user| user.uid).map(Uid::as_raw)
    }

    fn obstacle(&self, socket: &str, uid: u32) -> Option<String> {
        let socket = stray::to_path(socket);
        Some(stray::to_text(sys::socket::obstacle(&socket, uid)?.as_os_str().as_encoded_bytes()))
    }
}

/// The question as work for another thread.
fn answering(question: Inquiry) -> impl FnOnce() -> io::Result<()> {
    move || {
        question(&LocalFiles);
        Ok(())
    }
}

impl SystemHost {
    pub fn new(settings: ServerSettings, keeper: KeeperLink, registry: &Rc<Registry>) -> Self {
        let now = Instant::now();
        Self {
            now,
            turn: TurnTimer::new(now),
            schedule: Schedule::default(),
            keeper,
            ptys: Ptys::new(Rc::clone(registry)),
            tasks: RunningTasks::new(Rc::clone(registry)),
            connections: Connections::new(Rc::clone(registry)),
            files: RuntimeFiles::new(&settings.socket),
            scopes: Scopes::new(&settings),
            agent: AgentLink::default(),
            settings,
            saved: Vec::new(),
            upgrade: None,
            notices: Vec::new(),
            has_spawned: false,
            clipboard_readers: Vec::new(),
            time_zone: OnceCell::new(),
            date_locale: OnceCell::new(),
        }
    }

    /// Has the user told of something, unless that or too much else is waiting to be told already.
    pub fn add_notice(&mut self, notice: String) {
        if !self.notices.contains(&notice) && self.notices.len() < MAX_NOTICES {
            super::log::event("notice", serde_json::json!({ "text": notice }));
            self.notices.push(notice);
        }
    }

    pub fn send_input(&mut self, pane: PaneId, bytes: &[u8]) {
        if self.ptys.queue_input(pane, bytes) {
            self.schedule.note_input(pane);
        }
    }

    pub fn answer_clipboard(&mut self, client: ClientId, text: Vec<u8>) {
        for (_, task) in self.clipboard_readers.extract_if(.., |(asked, _)| *asked == client) {
            self.tasks
                .reports
                .extend([TaskReport::Output(task, text.clone()), TaskReport::Ended(task, Ok(Exit::SUCCESS))]);
        }
    }

    pub fn follow_agent(&mut self, engine: &Engine) {
        if let Err(error) = self.agent.follow(engine, &self.files) {
            self.add_notice(format!("Panes can't reach this client's SSH agent: {}", describe(&error)));
        }
    }

    /// A program is better off without the shim than not started.
    fn add_shim(&mut self, variables: &mut runtime_files::VariableMap) {
        if let Err(error) = self.files.add_shim(variables) {
            self.add_notice(format!(
                "Programs that call tmux will not reach this server: {}",
                describe(&error)
            ));
        }
    }
}

impl System for SystemHost {
    fn foreground_command(&self, pane: &Pane) -> Option<String> {
        self.ptys.get(pane.id)?.inspect(inspect::arguments)?.into_iter().next()
    }

    fn foreground_folder(&self, pane: &Pane) -> Option<String> {
        self.ptys.get(pane.id)?.inspect(inspect::folder).map(stray::from_os)
    }

    fn shell_job(&self, pane: &Pane) -> ShellJob {
        let running = self.ptys.get(pane.id).zip(pane.process.as_ref());
        running.map(|(pty, process)| pty.shell_job(process.tty.as_ref())).unwrap_or_default()
    }

    fn shell_folder(&self, pane: &Pane) -> Option<String> {
        self.ptys.get(pane.id)?.shell_folder().map(stray::from_os)
    }

    fn home_of(&self, user: &str) -> Option<String> {
        sys::files::home_of(user)
    }

    fn time_zone(&self) -> TimeZone {
        self.time_zone.get_or_init(crate::sys::zone::local).clone()
    }

    fn localize_time(&self, conversion: &str, time: &ZonedDateTime) -> Option<String> {
        self.date_locale.get_or_init(Locale::for_dates).as_ref()?.strftime(conversion, time)
    }

    fn bytes_written(&self, client: &Client) -> u64 {
        self.connections.of(client.id).map_or(0, |connection| connection.peer.written)
    }
}

impl Host for SystemHost {
    fn spawn(&mut self, pane: PaneId, mut program: Program) -> io::Result<Process> {
        runtime_files::add_locale(&mut program.environment);
        if program.needs_shim {
            self.add_shim(&mut program.environment);
            if program.command.is_empty() {
                // Where this fails, so has the shim, and the user has been told.
                let _ = self.files.keep_shim_after_login(&program.shell, &mut program.environment);
            }
        }
        if program.follows_agent
            && let Err(error) = agent::add_link(&self.files, &mut program.environment)
        {
            self.add_notice(format!("Panes keep the SSH agent that they start with: {}", describe(&error)));
        }
        if let Err(error) = self.files.add_terminfo(&mut program.environment) {
            self.add_notice(format!(
                "Panes get xterm-256color, as xterm-transom can't be installed: {}",
                describe(&error)
            ));
        }
        let mut login_arguments = Vec::new();
        if let Some(shell) = program.integrated.take() {
            match integration::add(&self.files, &shell, &mut program) {
                Ok(arguments) => login_arguments = arguments,
                Err(error) => self.add_notice(format!("Shells get no integration: {}", describe(&error))),
            }
        }
        let (master, process) = ptys::start(program, login_arguments, self.settings.open_files)?;
        let pty = self.ptys.insert(pane, master, process.pid)?;
        self.keeper.hold(KeeperSlot::pane(pane), process.pid, pty.stream.as_fd());
        self.scopes.add_pane(pane);
        self.has_spawned = true;
        Ok(process)
    }

    fn hang_up(&mut self, pane: PaneId) {
        if self.ptys.remove(pane) {
            self.schedule.forget(pane);
            self.keeper.release(KeeperSlot::pane(pane));
        }
    }

    fn resize(&mut self, pane: PaneId, size: Size, cell: Size) {
        self.ptys.resize(pane, size, cell);
    }

    fn write(&mut self, pane: PaneId, bytes: &[u8]) {
        self.send_input(pane, bytes);
    }

    fn reply(&mut self, pane: PaneId, bytes: &[u8]) {
        self.ptys.queue_reply(pane, bytes, self.now);
    }

    fn write_long(&mut self, pane: PaneId, bytes: Vec<u8>) {
        if self.ptys.queue_long_input(pane, bytes) {
            self.schedule.note_input(pane);
        }
    }

    fn has_unread_input(&self, pane: &Pane) -> bool {
        let running = self.ptys.get(pane.id).zip(pane.process.as_ref());
        running
            .is_some_and(|(pty, process)| !pty.stream.unsent.is_empty() || sys::pty::has_input(&process.tty))
    }

    fn start(&mut self, id: TaskId, task: Task) -> io::Result<Option<u32>> {
        let gone = || io::Error::other("the client has gone");
        match task {
            Task::Job(mut job) => {
                self.add_shim(&mut job.environment);
                // Where this fails and matters, so has the shim, and the user has been told.
                let _ = self.files.add_tmux_program(&mut job.environment);
                return self.tasks.start_job(id, job, self.settings.open_files).map(Some);
            }
            Task::Inquiry(question) => {
                self.tasks.workers.run(answering(question), move |tasks, result| tasks.end(id, result));
            }
            Task::Read { client: None, path } => self.tasks.start_reading(id, path),
            Task::Write { client: None, path, data, append } => {
                self.tasks.start_writing(path, FileWrite { id, data, append })
            }
            Task::Read { client: Some(client), path } => {
                self.connections.of_mut(client).ok_or_else(gone)?.read_file(id, path);
            }
            Task::Write { client: Some(client), path, data, append } => {
                self.connections.of_mut(client).ok_or_else(gone)?.write_file(id, path, &data, append);
            }
            Task::Clipboard(client) => {
                if !self.connections.of_mut(client).ok_or_else(gone)?.request_clipboard(self.now) {
                    return Err(gone());
                }
                self.clipboard_readers.push((client, id));
            }
            Task::Upgrade { .. } if self.upgrade.is_some() => {
                return Err(io::Error::other("an upgrade is under way"));
            }
            Task::Upgrade { client, binary } => {
                let callers_own =
                    || Some(stray::to_text(&self.connections.of(client?)?.peer.identity.executable));
                let binary =
                    binary.or_else(callers_own).ok_or_else(|| io::Error::other("upgrade needs a binary"))?;
                self.upgrade = Some(Upgrade::new(id, client, binary)?);
            }
        }
        Ok(None)
    }

    fn feed(&mut self, id: TaskId, bytes: &[u8]) {
        self.tasks.feed(id, bytes);
    }

    fn cancel(&mut self, id: TaskId) {
        self.tasks.cancel(id);
        self.clipboard_readers.retain(|&(_, task)| task != id);
    }

    fn terminate(&mut self, id: TaskId) {
        self.tasks.terminate_job(id);
    }

    fn deliver(&mut self, client: ClientId, delivery: Delivery) {
        let is_last = matches!(delivery, Delivery::Farewell(..));
        if let Some(connection) = self.connections.of_mut(client) {
            connection.deliver(delivery, self.now);
        }
        if is_last {
            self.connections.forget_client(client);
        }
    }

    fn backlog(&self, client: ClientId) -> usize {
        self.connections.of(client).map_or(0, |connection| connection.stream.unsent.len())
    }

    fn diagnosis(&self, client: ClientId) -> Option<Diagnosis> {
        Some(Diagnosis::of(&self.connections.of(client)?.screen.as_ref()?.outer))
    }

    fn inquire(&mut self, id: TaskId, question: Inquiry) {
        let later = move |tasks: &mut RunningTasks, result| tasks.end(id, result);
        if let Some(Err(error)) = self.tasks.workers.try_at_once(answering(question), later) {
            self.tasks.end(id, Err(error));
        }
    }

    fn note_command(&mut self, name: &'static str) {
        self.turn.begin(Work::Command(name));
    }

    fn is_slice_over(&self) -> bool {
        self.turn.is_slice_over()
    }

    fn config_folder(&self) -> Option<String> {
        sys::folders::config().map(stray::from_os)
    }

    fn saved_sessions(&mut self) -> &mut Vec<SavedSession> {
        &mut self.saved
    }
}
