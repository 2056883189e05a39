//! Clients that are sent frames in place of a terminal's bytes: what they ask, and what they are told.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_json::json;
use transom_protocol::frames::{FramesMessage, FramesRequest, Input, Summary, TypingArea};

use super::connection::{Connection, ConnectionStage};
use super::{Server, log, screen};
use crate::engine::Delivery;
use crate::frame::Frame;
use crate::frame::stream::{FrameSender, FramesInput, MAX_DATA_BYTES, Reflected, decode_input};
use crate::grid::text::sanitize;
use crate::model::options::{PredictEcho, opt};
use crate::model::{Client, ClientId, Model, Session, TerminalFacts};
use crate::outer::{OuterSettings, OuterTerminal};
use crate::sys::tty;

/// A client that wants heartbeats hears something at least this often.
pub const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(750);

/// How long a program is given to answer a key, before a frame is said to reflect it.
const ECHO_TIME: Duration = Duration::from_millis(50);

/// What a frames client has said of itself, and how far its input has come. An upgrade carries it over.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct FramesPeer {
    pub name: Option<String>,
    /// What it will present if it loses this connection.
    pub key: Option<String>,
    heartbeat: bool,
    typing_hints: bool,
    /// The number of its last input, if any has come.
    pub received: Option<u64>,
    /// It is attached, and neither suspended nor leaving.
    pub is_streaming: bool,
}

/// What a frames client says of its terminal. The names of the fields are part of the protocol.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TerminalReport {
    pub facts: TerminalFacts,
    /// The facts that are not saved, and so are not among the others here.
    pub clipboard: bool,
    pub max_copy_bytes: Option<usize>,
    /// The fields for the log's `term_profile` line, once they are settled.
    pub profile: Option<serde_json::Map<String, serde_json::Value>>,
}

impl TerminalReport {
    pub fn of(outer: &OuterTerminal) -> Self {
        let facts = screen::facts(outer);
        let profile = if outer.is_probed() { outer.profile_json().as_object().cloned() } else { None };
        Self { clipboard: facts.clipboard, max_copy_bytes: facts.max_copy_bytes, facts, profile }
    }

    fn into_facts(self) -> TerminalFacts {
        TerminalFacts {
            name: sanitize(&self.facts.name).into(),
            version: sanitize(&self.facts.version).into(),
            features: sanitize(&self.facts.features).into(),
            refusal: None,
            cell: self.facts.cell.filter(|cell| cell.cols > 0 && cell.rows > 0),
            clipboard: self.clipboard,
            max_copy_bytes: Some(self.max_copy_bytes.unwrap_or(usize::MAX).min(MAX_DATA_BYTES)),
            ..self.facts
        }
    }
}

/// The options that a frames client carries out itself. The names of the fields are part of the protocol.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FramesSettings {
    pub terminal: OuterSettings,
    pub prediction: Prediction,
}

/// The option `predict-echo`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Prediction {
    Always,
    Never,
    #[default]
    #[serde(other)]
    Auto,
}

/// The stream to an attached frames client, and what has been said on it.
pub struct FramesStream {
    pub sender: FrameSender,
    settings: Option<FramesSettings>,
    session: Option<FramesMessage>,
    summary: Option<Summary>,
    typing: Option<TypingArea>,
    /// The inputs that have not settled, each with the time at which it will.
    unsettled: VecDeque<(u64, Instant)>,
    settled: u64,
    has_logged_profile: bool,
    /// When it must next be sent something, if it wants heartbeats.
    heartbeat_at: Option<Instant>,
}

impl FramesStream {
    fn new(peer: &FramesPeer, now: Instant) -> Self {
        Self {
            sender: FrameSender::new(peer.received, now),
            settings: None,
            session: None,
            summary: None,
            typing: None,
            unsettled: VecDeque::new(),
            settled: peer.received.unwrap_or_default(),
            has_logged_profile: false,
            heartbeat_at: peer.heartbeat.then_some(now + HEARTBEAT_INTERVAL),
        }
    }

    /// Follows a change of the model.
    pub fn follow_model(&mut self, model: &Model, client: &Client) {
        let Some(session) = client.session.and_then(|session| model.sessions.get(&session)) else { return };
        if client.is_browser() {
            self.send_summary(model, client, session);
        }
        let prediction = match model.session_options(session.id).get(opt::PREDICT_ECHO) {
            PredictEcho::Auto => Prediction::Auto,
            PredictEcho::Always => Prediction::Always,
            PredictEcho::Never => Prediction::Never,
        };
        let settings = FramesSettings { terminal: screen::settings(model, client), prediction };
        if self.settings.as_ref() != Some(&settings) {
            self.sender.send(FramesMessage::Settings(serde_json::to_string(&settings).unwrap_or_default()));
            self.settings = Some(settings);
        }
        let session =
            FramesMessage::Session { name: session.name.clone(), read_only: client.flags.read_only };
        if self.session.as_ref() != Some(&session) {
            self.sender.send(session.clone());
            self.session = Some(session);
        }
    }

    fn send_summary(&mut self, model: &Model, client: &Client, session: &Session) {
        let visible = model.sessions.values().filter(|other| client.may_see(other.id));
        let summary = Summary {
            session: session.id.0,
            name: session.name.clone(),
            prefix: model.session_options(session.id).get(opt::PREFIX).to_string(),
            waiting: model.panes_in(visible).filter(|pane| pane.needs_user()).count() as u32,
        };
        if self.summary.as_ref() != Some(&summary) {
            self.sender.send(FramesMessage::Summary(summary.clone()));
            self.summary = Some(summary);
        }
    }

    /// Passes on what is for a terminal.
    pub fn deliver(&mut self, delivery: Delivery) {
        match delivery {
            Delivery::Redraw => self.sender.send(FramesMessage::Redraw),
            Delivery::Bell => self.sender.bell(),
            Delivery::Clipboard(selections, text) => self.sender.copy(selections, text),
            Delivery::Passthrough(bytes) => self.sender.passthrough(bytes),
            Delivery::Notify { title, body } => self.sender.notify(title, body),
            _ => {}
        }
    }

    fn note_input(&mut self, number: u64, now: Instant) {
        // What came in one turn settles together.
        self.unsettled.pop_back_if(|(_, due)| *due == now + ECHO_TIME);
        self.unsettled.push_back((number, now + ECHO_TIME));
    }

    fn send_frame(&mut self, frame: &Frame, typing: Option<TypingArea>, now: Instant) {
        while let Some((number, _)) = self.unsettled.pop_front_if(|(_, due)| *due <= now) {
            self.settled = number;
        }
        if self.typing != typing {
            self.sender.send(FramesMessage::Typing(typing.clone()));
            self.typing = typing;
        }
        let received = self.unsettled.back().map_or(self.settled, |&(number, _)| number);
        self.sender.send_frame(frame, Reflected { received, settled: self.settled }, now);
    }
}

impl Connection {
    /// Starts the stream, or starts it anew, if this is a frames client.
    pub fn start_frames(&mut self, now: Instant) {
        let Some(peer) = &mut self.peer.frames else { return };
        peer.is_streaming = true;
        self.frames = Some(Box::new(FramesStream::new(peer, now)));
        self.revision = None;
        self.collect_frames(now);
    }

    /// Ends the stream, if there is one, before a suspension or for good.
    pub fn stop_frames(&mut self, now: Instant) {
        self.finish_frames(now);
        self.frames = None;
        if let Some(peer) = &mut self.peer.frames {
            peer.is_streaming = false;
        }
    }

    /// Sends what must not be lost when the stream ends or starts anew.
    pub fn finish_frames(&mut self, now: Instant) {
        if let Some(stream) = &mut self.frames {
            stream.sender.finish();
        }
        self.collect_frames(now);
    }

    /// Passes on what the stream has to send.
    pub fn collect_frames(&mut self, now: Instant) {
        let Some(stream) = &mut self.frames else { return };
        let mut output = stream.sender.take_output(now);
        if let Some(due) = &mut stream.heartbeat_at
            && (*due <= now || !output.is_empty())
        {
            *due = now + HEARTBEAT_INTERVAL;
            if output.is_empty() && !self.stream.is_full() {
                stream.sender.send(FramesMessage::Heartbeat);
                output = stream.sender.take_output(now);
            }
        }
        self.peer.written += output.len() as u64;
        self.stream.unsent.extend(output);
    }

    /// When the stream needs the loop, if nothing else happens. `revision` is the model's.
    pub fn frames_deadline(&self, revision: u64, now: Instant) -> Option<Instant> {
        let stream = self.frames.as_ref()?;
        if self.stream.is_full() {
            return None;
        }
        let frame = stream.sender.next_frame(now).and_then(|allowed| {
            let settles_at = stream.unsettled.front().map(|&(_, due)| due.max(allowed));
            let changes_at = self.composer.deadline(stream.sender.has_more(), allowed, revision, now);
            changes_at.into_iter().chain(settles_at).min()
        });
        frame.into_iter().chain(stream.heartbeat_at).min()
    }
}

impl Server {
    pub(super) fn on_frames_request(&mut self, id: u32, request: FramesRequest) {
        let now = self.now();
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        let is_control = connection.is_control();
        let stream = connection.frames.as_mut();
        match (request, connection.peer.stage) {
            (FramesRequest::Hello { name, key, heartbeat, typing_hints }, ConnectionStage::Identified)
                if !is_control =>
            {
                let name = name.map(|name| sanitize(&name).into());
                let peer = FramesPeer { name, key, heartbeat, typing_hints, ..FramesPeer::default() };
                connection.peer.frames = Some(peer);
            }
            (FramesRequest::Leave, _) => {
                if let Some(peer) = &mut connection.peer.frames {
                    peer.key = None;
                }
            }
            (FramesRequest::Acknowledge(mark), _) if let Some(stream) = stream => {
                stream.sender.acknowledged(mark, now);
            }
            (FramesRequest::Ping(number), _) if let Some(stream) = stream => {
                stream.sender.send(FramesMessage::Pong(number));
            }
            (FramesRequest::Input { number, input }, ConnectionStage::Serving(client)) => {
                self.take_frames_input(client, number, input);
            }
            (FramesRequest::Terminal(json), ConnectionStage::Serving(client)) => {
                if let Ok(report) = serde_json::from_str(&json) {
                    self.take_report(client, report);
                }
            }
            (FramesRequest::Clipboard(text), ConnectionStage::Serving(client)) => {
                self.host.answer_clipboard(client, text.into_vec());
            }
            _ => {}
        }
    }

    fn take_frames_input(&mut self, client: ClientId, number: u64, input: Input) {
        let Self { engine, host, .. } = self;
        let Some(connection) = host.connections.of_mut(client) else { return };
        let Some(peer) = &mut connection.peer.frames else { return };
        if peer.received >= Some(number) {
            return;
        }
        peer.received = Some(number);
        let Some(stream) = &mut connection.frames else { return };
        stream.note_input(number, host.now);
        connection.composer.hurry();
        host.schedule.start_keys();
        match decode_input(input) {
            Some(FramesInput::Event(event)) => engine.input(host, client, event),
            Some(FramesInput::PastedKey(key)) => engine.pasted_key(host, client, key),
            None => {}
        }
        host.schedule.finish_keys(host.now);
    }

    fn take_report(&mut self, client: ClientId, mut report: TerminalReport) {
        let Some(stream) = self.host.connections.of_mut(client).and_then(|it| it.frames.as_mut()) else {
            return;
        };
        if let Some(mut profile) = report.profile.take()
            && !std::mem::replace(&mut stream.has_logged_profile, true)
        {
            let session = self.engine.model().clients.get(&client).and_then(|client| client.session);
            profile.insert("event".into(), json!("term_profile"));
            profile.insert("session_id".into(), json!(session.map(|session| session.to_string())));
            log::event("term_profile", profile.into());
        }
        self.engine.describe_terminal(&mut self.host, client, report.into_facts());
    }

    /// Sends a frames client a frame, if it may have one.
    pub(super) fn send_frame(&mut self, client: ClientId) {
        let now = self.now();
        let Some(connection) = self.host.connections.of(client) else { return };
        let Some(stream) = &connection.frames else { return };
        let wants_hints = connection.peer.frames.as_ref().is_some_and(|peer| peer.typing_hints)
            && stream.settings.as_ref().is_some_and(|settings| settings.prediction != Prediction::Never);
        let can_take = stream.sender.next_frame(now) == Some(now);
        self.compose(client, can_take, |server, frame| {
            let typing = if wants_hints { server.typing_area(client) } else { None };
            if let Some(stream) = server.host.connections.of_mut(client).and_then(|it| it.frames.as_mut()) {
                stream.send_frame(frame, typing, now);
            }
        });
    }

    fn typing_area(&self, client: ClientId) -> Option<TypingArea> {
        let place = self.engine.typing_place(client)?;
        if tty::hides_typing(&self.host.ptys.get(place.pane)?.stream) {
            return None;
        }
        let bound_keys = place.bound_keys.iter().map(ToString::to_string).collect();
        Some(TypingArea { pane: place.pane.0, left: place.row.x, cols: place.row.cols, bound_keys })
    }
}
