//! Makes a server, and gives a first one its model and its config.

use std::io;
use std::rc::Rc;
use std::time::Duration;

use mio::{Interest, Poll};
use nix::unistd::{User, gethostname, getuid};
use signal_hook_mio::v1_0::Signals;

use super::host::{SystemHost, is_shell};
use super::listener::Listener;
use super::stream::{self, EventSource};
use super::survival::keeper::{Holdings, KeeperLink, KeeperSlot};
use super::survival::recovery::{self, EarlierState};
use super::survival::{Checkpoints, CrashGuard, DiskSaver, Survival};
use super::{SIGNALS, Server, ServerSettings, clock, launch, log, places};
use crate::commands;
use crate::commands::startup::{Circumstances, saved_sessions_reminder, set_defaults};
use crate::engine::{Delivery, Engine};
use crate::grid::text::sanitize;
use crate::model::{ClientId, Model, ServerFacts};
use crate::script::stray;
use crate::sys::{executable, files, process};

/// How long a server waits for its first client, or for those of the server before it.
const CLIENT_WAIT: Duration = Duration::from_secs(5);

/// A model with no sessions, the defaults, and this process's environment.
fn first_model(settings: &ServerSettings) -> Model {
    let mut model = Model { clock: clock(), ..Model::default() };
    for (name, value) in std::env::vars_os() {
        model.environment.set(stray::from_os(name), stray::from_os(value));
    }
    model.environment.set("PWD", stray::from_os(files::current_folder()));
    let user = User::from_uid(getuid()).ok().flatten();
    model.server = ServerFacts {
        pid: std::process::id(),
        uid: getuid().as_raw(),
        user: user.as_ref().map(|user| user.name.clone()).unwrap_or_default(),
        host: gethostname().unwrap_or_default().to_string_lossy().into_owned(),
        socket: settings.socket.clone(),
        started: model.clock.time,
        as_tmux: settings.as_tmux,
        config_files: Vec::new(),
        unsaved_sessions: Vec::new(),
    };
    let login_shell = user.map(|user| user.shell.to_string_lossy().into_owned());
    let circumstances = Circumstances { login_shell, is_shell, foreground: settings.foreground };
    if let Err(error) = set_defaults(&mut model, circumstances) {
        log::event("bad_defaults", serde_json::json!({ "error": error.0 }));
    }
    model
}

impl Server {
    /// Runs until the server ends, going on from whatever an earlier one left with the keeper.
    pub(super) fn serve(
        mut settings: ServerSettings,
        keeper: KeeperLink,
        mut holdings: Holdings,
    ) -> io::Result<()> {
        process::set_name(if settings.as_tmux { c"tmux: server" } else { c"transom: server" });
        // Made first, it is of fresh pages, which cost nothing until they are used.
        let read_buffer = vec![0; 64 << 10];
        let state_folder = places::state_folder(&settings.socket);
        log::start(state_folder.clone(), settings.verbose);
        let poll = Poll::new()?;
        let registry = Rc::new(poll.registry().try_clone()?);
        let mut signals = Signals::new(SIGNALS)?;
        registry.register(&mut signals, EventSource::Signals.into(), Interest::READABLE)?;
        launch::accept_signals();
        stream::watch(&registry, &keeper, EventSource::Keeper)?;

        let mut take = |slot| holdings.remove(&slot).map(|held| held.file).ok_or(io::ErrorKind::NotFound);
        let listener = take(KeeperSlot::LISTENER)?;
        let memory = take(KeeperSlot::MEMORY)?;
        let executable = executable::own_file().unwrap_or(take(KeeperSlot::EXECUTABLE)?);

        let crash_guard = CrashGuard::new(&memory)?;
        let EarlierState { model, inventory, recovery } =
            recovery::read(&mut settings, &memory, &crash_guard);
        let mut engine = Engine::new(model.unwrap_or_else(|| first_model(&settings)), commands::table());
        engine.advance_clock(clock());
        engine.set_server_pid(std::process::id());
        let mut host = SystemHost::new(settings, keeper, &registry);
        let disk = DiskSaver::new(state_folder, engine.model(), &registry, &mut host)?;
        let checkpoints = Checkpoints::new(memory, inventory);
        let mut server = Self {
            listener: Listener::new(listener, &registry, host.now)?,
            survival: Survival::new(engine.model(), checkpoints, crash_guard, disk, executable),
            engine,
            read_buffer,
            config_started: false,
            clients_expected_until: Some(host.now + CLIENT_WAIT),
            exit_deadline: None,
            absent: Vec::new(),
            host,
            poll,
            registry,
            signals,
        };
        server.recover(recovery, holdings);
        if server.host.settings.foreground {
            server.start_config(None, &[]);
        }
        server.survival.crash_guard.note_serving();
        server.run()
    }

    /// Reads the config, if that is yet to be done. `words` is the command of the client that waits for it.
    pub(super) fn start_config(&mut self, client: Option<ClientId>, words: &[String]) {
        if std::mem::replace(&mut self.config_started, true) {
            return;
        }
        self.clients_expected_until = None;
        let ServerSettings { as_tmux, configs, .. } = self.host.settings.clone();
        if let Some(reminder) = saved_sessions_reminder(&self.host.saved, words) {
            self.host.add_notice(reminder);
        }
        // Tools that run us as tmux take anything on standard error for a failure.
        if !as_tmux && let Some(connection) = client.and_then(|client| self.host.connections.of_mut(client)) {
            for notice in &self.host.notices {
                let line = format!("{}\n", sanitize(notice));
                connection.deliver(Delivery::Stderr(line.as_bytes()), self.host.now);
            }
        }
        self.engine.configure(&mut self.host, client, configs);
    }
}
