//! An attached client's terminal: what it is sent, and what the engine is told about it.

use std::time::{Duration, Instant};

use serde_json::json;
use transom_protocol::{Identity, ServerMessage, WindowSize};

use super::connection::{Connection, ConnectionStage, Ticket};
use super::{Server, log};
use crate::engine::InputProgress;
use crate::grid::Size;
use crate::input::Theme;
use crate::model::options::opt;
use crate::model::{Client, ClientId, Model, TerminalFacts};
use crate::outer::{Caps, DumbTerminal, OuterSettings, OuterTerminal, TerminalIdentity, TerminalInput};
use crate::script::stray;

/// With this much waiting for a client's socket, further output stays with its `OuterTerminal`.
const MAX_UNSENT_BYTES: usize = 1 << 20;

/// The terminal of an attached client, for which the server paints.
pub struct Screen {
    pub outer: OuterTerminal,
    /// What the client is to be told once no probe's reply is on its way.
    parting: Option<ServerMessage>,
    /// The client has been told that the terminal answers queries.
    answers: bool,
}

pub fn variable(identity: &Identity, name: &str) -> Option<String> {
    let mut entries = identity.environment.iter();
    entries.find_map(|entry| entry.strip_prefix(name.as_bytes())?.strip_prefix(b"=")).map(stray::to_text)
}

/// A terminal that does not know its size is taken to have the classic one.
pub fn cells(size: WindowSize) -> Size {
    Size::new(if size.cols == 0 { 80 } else { size.cols }, if size.rows == 0 { 24 } else { size.rows })
}

fn new_outer(
    identity: &Identity,
    terminfo: Option<&[u8]>,
    restore: &[u8],
) -> Result<OuterTerminal, DumbTerminal> {
    let features = identity.features.iter().cloned().chain(identity.utf8.then(|| "utf8".into())).collect();
    OuterTerminal::new(
        TerminalIdentity::new(|name| variable(identity, name), terminfo, features),
        OuterSettings::default(),
        restore,
    )
}

/// What a client's environment alone says about its terminal.
pub fn first_facts(identity: &Identity) -> TerminalFacts {
    match new_outer(identity, None, &[]) {
        Ok(outer) => facts(&outer),
        Err(unusable) => {
            let name = variable(identity, "TERM").unwrap_or_default();
            let reason = unusable.to_string();
            let reason = reason.trim_start_matches("open terminal failed: ").to_owned();
            TerminalFacts { name, refusal: Some(reason), ..TerminalFacts::default() }
        }
    }
}

pub fn facts(outer: &OuterTerminal) -> TerminalFacts {
    let appearance = outer.appearance();
    TerminalFacts {
        name: outer.term_name().into(),
        version: outer.term_type().into(),
        features: outer.features(),
        capabilities: outer.capabilities().terminfo_names().map(String::from).collect(),
        utf8: outer.capabilities().utf8(),
        graphics: outer.shows_images(),
        cell: appearance.cell_pixels(),
        foreground: appearance.foreground,
        background: appearance.background,
        palette: appearance.palette,
        further_colors: outer.further_colors().clone(),
        dark: appearance.theme().map(|theme| theme == Theme::Dark),
        notifies: outer.notifies(),
        clipboard: outer.capabilities().has(Caps::CLIPBOARD),
        max_copy_bytes: outer.max_copy_bytes(),
        refusal: None,
    }
}

pub fn settings(model: &Model, client: &Client) -> OuterSettings {
    let options = client.session.map_or(model.global_options(), |session| model.session_options(session));
    let milliseconds = |option| Duration::from_millis(u64::from(options.get(option)));
    let user_keys = options.get(opt::USER_KEYS).numbered();
    OuterSettings {
        escape_time: milliseconds(opt::ESCAPE_TIME),
        assume_paste_time: milliseconds(opt::ASSUME_PASTE_TIME),
        focus_events: options.get(opt::FOCUS_EVENTS),
        probe: options.get(opt::PROBE_TERMINAL),
        terminal_features: options.get(opt::TERMINAL_FEATURES).values().map(String::from).collect(),
        terminal_overrides: options.get(opt::TERMINAL_OVERRIDES).values().map(String::from).collect(),
        user_keys: user_keys.filter_map(|(index, key)| Some((index.try_into().ok()?, key.into()))).collect(),
    }
}

impl Screen {
    pub fn new(identity: &Identity, restore: &[u8]) -> Result<Self, DumbTerminal> {
        let terminfo = crate::sys::terminfo::of_environment(&|name| variable(identity, name));
        let mut screen =
            Self { outer: new_outer(identity, terminfo.as_deref(), restore)?, parting: None, answers: false };
        screen.resize(identity.size);
        Ok(screen)
    }

    pub fn resize(&mut self, size: WindowSize) {
        self.outer.resized(cells(size), Size::new(size.pixel_width, size.pixel_height));
    }

    pub fn part(&mut self, message: ServerMessage, now: Instant) {
        self.outer.stop(now);
        self.parting = Some(message);
    }

    /// The client has restored the terminal, and now takes it again knowing nothing.
    pub fn resume(&mut self) {
        self.outer.resume();
        self.answers = false;
    }

    pub fn is_parting(&self) -> bool {
        self.parting.is_some()
    }
}

impl Connection {
    /// When the terminal needs the loop, if nothing else happens. `revision` is the model's.
    pub fn screen_deadline(&self, revision: u64, now: Instant) -> Option<Instant> {
        let outer = &self.screen.as_ref()?.outer;
        if self.stream.is_full() {
            return outer.deadline();
        }
        let frame = self.composer.deadline(outer.needs_draw(), outer.next_draw(now), revision, now);
        frame.into_iter().chain(outer.deadline()).min()
    }

    /// Follows a change of the model. Returns facts about the terminal, which options may have changed.
    fn follow_model(&mut self, model: &Model, client: &Client) -> Option<TerminalFacts> {
        if self.revision.replace(model.revision) == Some(model.revision) {
            return None;
        }
        self.peer.lingers = client.flags.wait_exit;
        let ticket = client.session.map(|session| Ticket {
            session,
            client: self.peer.frames.is_some().then_some(client.id),
            read_only: client.flags.read_only,
            watch_only: client.flags.watch_only,
            restore: self.screen.as_ref().map(|screen| screen.outer.restore_bytes()).unwrap_or_default(),
            ..self.ticket.clone().unwrap_or_default()
        });
        self.give_ticket(ticket);
        if let Some(stream) = &mut self.frames {
            stream.follow_model(model, client);
        }
        let outer = &mut self.screen.as_mut()?.outer;
        outer.configure(settings(model, client));
        Some(facts(outer)).filter(|facts| *facts != client.terminal)
    }

    pub fn is_pasting(&self) -> bool {
        self.screen.as_ref().is_some_and(|screen| screen.outer.is_pasting())
    }

    /// Keeps the ticket up to date with the client's input, which moves on without a change of the model.
    fn follow_input(&mut self, input: InputProgress) {
        let is_pasting = self.is_pasting();
        if let Some(ticket) = &self.ticket
            && (ticket.is_pasting != is_pasting || ticket.input != input)
        {
            self.give_ticket(Some(Ticket { is_pasting, input, ..ticket.clone() }));
        }
    }

    fn give_ticket(&mut self, ticket: Option<Ticket>) {
        if ticket != self.ticket {
            self.send(&ServerMessage::Ticket(serde_json::to_vec(&ticket).unwrap_or_default().into()));
            self.ticket = ticket;
        }
    }

    /// Sends all that is waiting, and returns what the next server needs for the terminal, if there is one.
    pub fn hand_over(&mut self, now: Instant) -> Option<Vec<u8>> {
        // No wait for a probe's reply lasts a minute.
        self.collect_output(now + Duration::from_secs(60));
        self.finish_frames(now);
        self.screen.as_ref().map(|screen| screen.outer.restore_bytes())
    }

    /// `in_use` is false for a client that is suspended.
    pub fn take_over(&mut self, restore: Option<Vec<u8>>, in_use: bool, now: Instant) {
        self.screen =
            restore.and_then(|restore| Screen::new(&self.peer.identity, &restore).ok().map(Box::new));
        if !in_use && let Some(screen) = &mut self.screen {
            screen.outer.stop(now);
        }
        if self.peer.frames.as_ref().is_some_and(|peer| peer.is_streaming) {
            self.start_frames(now);
        }
    }

    /// Passes on what the terminal is to be sent, after what would undo it.
    fn collect_output(&mut self, now: Instant) {
        let Some(mut screen) = self.screen.take() else { return };
        let changed = screen.outer.take_restore();
        if changed.is_some() || screen.answers != screen.outer.is_answering() {
            screen.answers = screen.outer.is_answering();
            let restore = screen.outer.restore_bytes();
            self.send(&ServerMessage::Restore { bytes: restore.clone().into(), answers: screen.answers });
            self.give_ticket(self.ticket.clone().map(|ticket| Ticket { restore, ..ticket }));
        }
        let parting = screen.parting.take_if(|_| screen.outer.can_let_go(now));
        // What waits in `outer` is bounded, and a bell does not pile up there.
        if self.stream.unsent.len() < MAX_UNSENT_BYTES || parting.is_some() {
            self.peer.written += screen.outer.output().len() as u64;
            self.send_pieces(screen.outer.output(), ServerMessage::Output);
            screen.outer.clear_output();
        }
        if let Some(message) = &parting {
            self.send(message);
        }
        self.screen = Some(screen);
    }
}

impl Server {
    /// Bytes from a client's terminal.
    pub(super) fn terminal_input(&mut self, id: u32, bytes: &[u8]) {
        let (now, mut inputs) = (self.now(), Vec::new());
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        let Some(screen) = &mut connection.screen else { return };
        screen.outer.input(bytes, now, &mut inputs);
        if !inputs.is_empty() {
            connection.composer.hurry();
        }
        let ConnectionStage::Serving(client) = connection.peer.stage else { return };
        self.host.schedule.start_keys();
        for input in inputs {
            self.on_terminal_input(client, input);
        }
        self.host.schedule.finish_keys(now);
    }

    /// Has what the terminal sends next taken as the rest of a paste.
    pub(super) fn resume_paste(&mut self, id: u32) {
        if let Some(screen) = self.host.connections.all.get_mut(&id).and_then(|it| it.screen.as_mut()) {
            screen.outer.resume_paste(self.host.now);
        }
    }

    fn on_terminal_input(&mut self, client: ClientId, input: TerminalInput) {
        let Self { engine, host, .. } = self;
        let outer =
            host.connections.of(client).and_then(|connection| Some(&connection.screen.as_ref()?.outer));
        let Some(outer) = outer else { return };
        match input {
            TerminalInput::Event(event) => engine.input(host, client, event),
            TerminalInput::Pasted(key) => engine.pasted_key(host, client, key),
            TerminalInput::Clipboard(text) => host.answer_clipboard(client, text),
            TerminalInput::Probed | TerminalInput::Appearance => {
                if input == TerminalInput::Probed {
                    let mut profile = outer.profile_json();
                    let session = engine.model().clients.get(&client).and_then(|client| client.session);
                    profile["session_id"] = json!(session.map(|session| session.to_string()));
                    log::event("term_profile", profile);
                }
                let facts = facts(outer);
                engine.describe_terminal(host, client, facts);
            }
        }
    }

    /// Brings one client's ticket and settings up to date.
    pub(super) fn follow_model(&mut self, id: u32) {
        let model = self.engine.model();
        if let Some(connection) = self.host.connections.all.get_mut(&id)
            && let ConnectionStage::Serving(client) = connection.peer.stage
            && let Some(facts) = model.clients.get(&client).and_then(|it| connection.follow_model(model, it))
        {
            self.engine.describe_terminal(&mut self.host, client, facts);
        }
    }

    /// Brings one client up to date, with a frame if one is wanted and may be sent.
    pub(super) fn refresh(&mut self, id: u32) {
        let now = self.now();
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        let mut inputs = Vec::new();
        if let Some(screen) = &mut connection.screen
            && screen.outer.deadline().is_some_and(|deadline| deadline <= now)
        {
            screen.outer.tick(now, &mut inputs);
        }
        if let ConnectionStage::Serving(client) = connection.peer.stage {
            self.follow_model(id);
            for input in inputs {
                self.on_terminal_input(client, input);
            }
            self.draw(client);
            self.send_frame(client);
            if let Some(connection) = self.host.connections.all.get_mut(&id) {
                connection.follow_input(self.engine.input_progress(client));
            }
        }
        if let Some(connection) = self.host.connections.all.get_mut(&id) {
            connection.collect_output(now);
            connection.collect_frames(now);
        }
    }

    fn draw(&mut self, client: ClientId) {
        let now = self.now();
        let Some(screen) = self.host.connections.of(client).and_then(|it| it.screen.as_ref()) else { return };
        self.compose(client, screen.outer.can_draw(now), |Self { engine, host, .. }, frame| {
            let Some(screen) = host.connections.of_mut(client).and_then(|it| it.screen.as_mut()) else {
                return;
            };
            let model = engine.model();
            let session = model.clients.get(&client).and_then(|client| model.sessions.get(&client.session?));
            if let Some(session) = session {
                screen.outer.name_session(&session.name);
            }
            screen.outer.draw(frame, now);
            // Its end wakes the loop, which draws again.
            for work in screen.outer.take_image_work() {
                host.tasks.workers.start(move || {
                    work.run();
                    Ok(())
                });
            }
        });
    }
}
