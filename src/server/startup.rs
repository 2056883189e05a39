//! Makes a server, and gives a first one its model and its config.

use std::io;
use std::rc::Rc;
use std::time::Duration;

use mio::{Interest, Poll};
use nix::unistd::{User, gethostname, getuid};
use signal_hook_mio::v1_0::Signals;

use super::host::{Machine, is_shell};
use super::keeper::{Holdings, KeeperLink, Slot};
use super::listener::Listener;
use super::recovery;
use super::state::{Blame, Checkpoints, Saver};
use super::stream::{self, Source};
use super::{Launch, SIGNALS, Server, clock, launch, log, places};
use crate::commands::{self, defaults};
use crate::engine::{Delivery, Engine};
use crate::grid::text::sanitize;
use crate::model::options::opt;
use crate::model::{ClientId, Model, ServerFacts};
use crate::script;
use crate::script::stray;
use crate::sys::{files, process};

/// How long a server waits for its first client, or for those of the server before it.
const PATIENCE: Duration = Duration::from_secs(5);

/// Whether a client that finds no server should start one for this command line.
pub fn is_started_by(words: &[String]) -> Result<bool, String> {
    let script = script::parse_words(words, commands::table()).map_err(|error| error.to_string())?;
    Ok(script
        .calls()
        .iter()
        .filter_map(|call| commands::table().find(&call.name))
        .any(|command| command.starts_server))
}

/// A model with no sessions, the defaults, and this process's environment.
pub fn first_model(launch: &Launch) -> Model {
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
        socket: launch.socket.clone(),
        started: model.clock.time,
        as_tmux: launch.as_tmux,
        config_files: Vec::new(),
    };
    let variable = |name| model.environment.get(name).filter(|value| !value.is_empty()).map(String::from);
    let shells = [variable("SHELL"), user.map(|user| user.shell.to_string_lossy().into_owned())];
    let shell =
        shells.into_iter().flatten().find(|shell| is_shell(shell)).unwrap_or_else(|| "/bin/sh".into());
    let editor = variable("VISUAL").or_else(|| variable("EDITOR"));
    model.options.adopt_user_programs(&shell, editor.as_deref());
    if let Err(error) = defaults::load(&mut model, !launch.as_tmux) {
        log::event("bad_defaults", serde_json::json!({ "error": error.0 }));
    }
    if launch.foreground {
        model.options.set(opt::EXIT_EMPTY, false);
    }
    model
}

impl Server {
    /// Runs until the server ends, going on from whatever an earlier one left with the keeper.
    pub(super) fn serve(mut launch: Launch, keeper: KeeperLink, mut holdings: Holdings) -> io::Result<()> {
        process::set_name(if launch.as_tmux { c"tmux: server" } else { c"transom: server" });
        let state_folder = places::state_folder(&launch.socket);
        log::start(state_folder.clone(), launch.verbose);
        let poll = Poll::new()?;
        let registry = Rc::new(poll.registry().try_clone()?);
        let mut signals = Signals::new(SIGNALS)?;
        registry.register(&mut signals, Source::Signals.into(), Interest::READABLE)?;
        launch::accept_signals();
        stream::watch(&registry, &keeper, Source::Keeper)?;

        let mut take = |slot| holdings.remove(&slot).map(|held| held.file).ok_or(io::ErrorKind::NotFound);
        let (listener, memory, kept_executable) =
            (take(Slot::LISTENER)?, take(Slot::MEMORY)?, take(Slot::EXECUTABLE)?);
        let blame = Blame::new(&memory)?;
        let (model, inventory, inheritance) = recovery::read(&mut launch, &memory, &blame);
        let mut host = Machine::new(launch, keeper, &registry);
        let mut server = Self {
            listener: Listener::new(listener, &registry, host.now)?,
            saver: Saver::new(state_folder, &model, &registry, &mut host)?,
            checkpoints: Checkpoints::new(memory, inventory),
            executable: process::own_executable().unwrap_or(kept_executable),
            expecting: Some(host.now + PATIENCE),
            saved_guests: super::survival::access_list(&model),
            engine: Engine::new(model, commands::table()),
            output: Default::default(),
            typing: Default::default(),
            scratch: vec![0; 64 << 10],
            revision: 0,
            begun: false,
            closing: None,
            host,
            poll,
            registry,
            signals,
            blame,
        };
        server.inherit(inheritance, holdings);
        if server.host.launch.foreground {
            server.begin(None, &[]);
        }
        server.blame.note_serving();
        server.run()
    }

    /// Reads the config, if that is yet to be done. `words` is the command of the client that waits for it.
    pub(super) fn begin(&mut self, client: Option<ClientId>, words: &[String]) {
        if std::mem::replace(&mut self.begun, true) {
            return;
        }
        self.expecting = None;
        let Launch { as_tmux, configs, .. } = self.host.launch.clone();
        let count = self.host.saved.len();
        if count > 0 && words.first().is_none_or(|word| word != "restore") {
            let sessions = if count == 1 { "1 session was".into() } else { format!("{count} sessions were") };
            self.host.tell(format!("{sessions} saved earlier: see `transom restore --list`"));
        }
        // Tools that run us as tmux take anything on standard error for a failure.
        if let Some(connection) = client.filter(|_| !as_tmux).and_then(|it| self.host.connections.of_mut(it))
        {
            for notice in &self.host.notices {
                connection
                    .deliver(Delivery::Stderr(format!("{}\n", sanitize(notice)).as_bytes()), self.host.now);
            }
        }
        self.engine.configure(&mut self.host, client, configs);
    }
}
