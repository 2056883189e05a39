//! What clients say: who may come in, the greeting, and each message after it.

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};

use nix::unistd::{Uid, User};
use serde_json::json;
use transom_protocol::{
    ClientAddition, ClientMessage, Control, Error, Greeting, Incoming, ServerMessage, encode,
};

use super::connection::{ConnectionStage, Peer, SentBefore, Ticket, exit};
use super::listener::Accepted;
use super::stream::Received;
use super::tasks::{TaskReport, file_error};
use super::{Server, log, screen};
use crate::input::InputEvent;
use crate::model::{Client, ClientId, ClientKind, Exit, TaskId};
use crate::outer::NOTES_FEATURE;
use crate::script::stray;
use crate::sys::socket;

/// What a real tmux client takes for "the server's protocol is another version", and reports as that.
const NOT_TMUX: [u32; 4] = [12, 16, 0, 0];

/// Sends a client away before it has cost anything.
fn refuse(mut stream: UnixStream, reason: &str) {
    let mut answer = Vec::new();
    Greeting::new(crate::VERSION).encode(&mut answer);
    let _ = encode(&exit(1, Some(reason.into())), &mut answer);
    let _ = stream.write(&answer);
}

impl Server {
    pub(super) fn accept(&mut self) {
        while let Some(accepted) = self.listener.accept() {
            let full = "the server has run out of file descriptors: end some panes or clients";
            let stream = match accepted {
                Accepted::Client(stream) => stream,
                Accepted::OneTooMany(stream) => {
                    refuse(stream, full);
                    continue;
                }
            };
            match socket::peer_credentials(&stream) {
                Ok(socket::Credentials { uid, gid }) if self.engine.admits(uid, Some(gid)) => {
                    let _ =
                        self.host.connections.add(stream, Peer { uid, gid: Some(gid), ..Peer::default() });
                }
                peer => {
                    log::event("access_refused", json!({ "uid": peer.ok().map(|peer| peer.uid) }));
                    refuse(stream, "access not allowed");
                }
            }
        }
    }

    /// Gives each connection that has something to say one read.
    pub(super) fn read_clients(&mut self) {
        for id in std::mem::take(&mut self.host.connections.ready) {
            self.isolating_panics(id, |server| server.read_client(id));
        }
    }

    /// A panic in the work for one client costs that client, and nothing else.
    pub(super) fn isolating_panics(&mut self, id: u32, work: impl FnOnce(&mut Self)) {
        if catch_unwind(AssertUnwindSafe(|| work(self))).is_err() {
            self.dismiss(id, "internal error: the server's log has more");
        }
    }

    /// The other end has gone without a word.
    fn lose_connection(&mut self, id: u32) {
        self.keep_absent(id);
        self.disconnect(id);
    }

    /// Ends a connection that takes no more. A frames client may have said, last of all, that it will not come back.
    pub(super) fn end_unwritable(&mut self, id: u32) {
        if self.host.connections.all.get(&id).is_some_and(|connection| connection.frames.is_some()) {
            self.isolating_panics(id, |server| server.read_client(id));
        }
        self.lose_connection(id);
    }

    pub(super) fn disconnect(&mut self, id: u32) {
        let files =
            self.host.connections.all.get_mut(&id).map(|connection| std::mem::take(&mut connection.files));
        for (task, path) in files.unwrap_or_default() {
            self.host
                .tasks
                .reports
                .push_back(TaskReport::Ended(task, Err(file_error("the client has gone", &path))));
        }
        if let Some(client) = self.host.connections.remove(id) {
            self.engine.disconnect(&mut self.host, client);
        }
    }

    fn read_client(&mut self, id: u32) {
        let connections = &mut self.host.connections;
        let Some(connection) = connections.all.get_mut(&id) else { return };
        match connection.stream.read(&mut self.read_buffer) {
            Ok(Received::Bytes(count)) => {
                connection.peer.reader.push(&self.read_buffer[..count]);
                // A short read has emptied the socket, but for an end that came with the same event.
                if count == self.read_buffer.len() || connection.hung_up {
                    connections.ready.insert(id);
                }
            }
            Ok(Received::Nothing) => {}
            Ok(Received::End) | Err(_) => return self.lose_connection(id),
        }
        loop {
            match self.next_message(id) {
                Ok(Some(Incoming::Message(message))) => self.on_message(id, message),
                Ok(Some(Incoming::Addition(addition))) => self.on_addition(id, addition),
                Ok(None) => return,
                Err(error) => {
                    log::event("bad_client", json!({ "error": error.to_string() }));
                    return self.disconnect(id);
                }
            }
        }
    }

    fn next_message(&mut self, id: u32) -> Result<Option<Incoming<ClientMessage, ClientAddition>>, Error> {
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return Ok(None) };
        if connection.peer.stage == ConnectionStage::Accepted {
            let greeting = connection.peer.reader.greeting().inspect_err(|_| {
                connection.stream.unsent.extend(NOT_TMUX.map(u32::to_ne_bytes).as_flattened());
                connection.flush();
            });
            let Some(greeting) = greeting? else { return Ok(None) };
            // A client that has not had this knows that its command has not run, and may try again.
            connection.greet();
            connection.flush();
            if !greeting.is_compatible() {
                return Err(Error::Malformed(format!(
                    "transom {} speaks another protocol",
                    greeting.release
                )));
            }
            connection.peer.stage = ConnectionStage::Greeted;
        }
        let incoming = connection.peer.reader.incoming()?;
        let Some(Incoming::Message(message)) = &incoming else { return Ok(incoming) };
        let stage = connection.peer.stage;
        let in_order = match message {
            ClientMessage::Unknown => true,
            ClientMessage::Identify(_) => stage == ConnectionStage::Greeted,
            ClientMessage::Command(_) => stage == ConnectionStage::Identified,
            _ => matches!(stage, ConnectionStage::Serving(_) | ConnectionStage::Closing),
        };
        if in_order { Ok(incoming) } else { Err(Error::Malformed("it is out of order".into())) }
    }

    fn on_addition(&mut self, id: u32, addition: ClientAddition) {
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        match addition {
            ClientAddition::RunAsTmux => connection.peer.as_tmux = true,
            ClientAddition::SentBefore { is_pasting, lines } => {
                connection.peer.sent_before = Some(SentBefore { is_pasting, lines });
            }
            ClientAddition::AwaitEnd => connection.peer.awaits_end = true,
            ClientAddition::OutputClosed => {
                if let ConnectionStage::Serving(client) = connection.peer.stage {
                    self.engine.output_closed(&mut self.host, client);
                }
            }
            ClientAddition::Frames(request) => self.on_frames_request(id, request),
            _ => {}
        }
    }

    fn on_message(&mut self, id: u32, message: ClientMessage) {
        let now = self.now();
        let Self { engine, host, .. } = self;
        let Some(connection) = host.connections.all.get_mut(&id) else { return };
        let control = connection.is_control();
        match (message, connection.peer.stage) {
            (ClientMessage::Identify(identity), _) => {
                connection.peer.identity = *identity;
                connection.peer.stage = ConnectionStage::Identified;
            }
            (ClientMessage::Command(words), _) => {
                self.start_client(id, words.iter().map(|word| stray::to_text(word)).collect())
            }
            (ClientMessage::Input(bytes), _) if !control => self.terminal_input(id, &bytes),
            (ClientMessage::Input(bytes), ConnectionStage::Serving(client)) if !bytes.is_empty() => {
                engine.control_input(host, client, &bytes);
            }
            (ClientMessage::InputEnd, ConnectionStage::Serving(client)) if control => {
                engine.control_input(host, client, &[])
            }
            (ClientMessage::Resize(size), ConnectionStage::Serving(client))
                if !control && connection.peer.identity.size != size =>
            {
                connection.peer.identity.size = size;
                if let Some(screen) = &mut connection.screen {
                    screen.resize(size);
                }
                connection.revision = None;
                engine.resize_client(host, client, screen::cells(size));
            }
            (ClientMessage::FileData { id, data }, _) if connection.files.contains_key(&TaskId(id)) => {
                engine.task_output(host, TaskId(id), &data);
            }
            (ClientMessage::FileEnd { id, error }, _) => {
                if let Some(path) = connection.files.remove(&TaskId(id)) {
                    let result = error.map_or(Ok(Exit::SUCCESS), |error| Err(file_error(&error, &path)));
                    engine.task_ended(host, TaskId(id), result);
                }
            }
            (ClientMessage::Suspended, ConnectionStage::Serving(client)) => {
                if let Some(screen) = &mut connection.screen {
                    screen.outer.stop(now);
                }
                connection.stop_frames(now);
                engine.suspend_client(host, client);
            }
            (ClientMessage::Resumed, ConnectionStage::Serving(client)) => {
                if let Some(screen) = &mut connection.screen {
                    screen.resume();
                    connection.send(&ServerMessage::Attach);
                    engine.resume_client(host, client);
                } else if connection.peer.frames.is_some()
                    && engine.model().clients.get(&client).is_some_and(|client| client.suspended)
                {
                    connection.start_frames(now);
                    engine.resume_client(host, client);
                }
            }
            _ => {}
        }
    }

    fn describe(&self, peer: &Peer) -> Client {
        let Peer { uid, gid, ref identity, as_tmux, ref frames, .. } = *peer;
        let server = &self.engine.model().server;
        let name_of = |uid| User::from_uid(Uid::from_raw(uid)).ok().flatten().map(|user| user.name);
        let entry = |entry: &[u8]| {
            stray::to_text(entry).split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned()))
        };
        let control = identity.control != Control::Off;
        let kind = match frames {
            _ if control => ClientKind::Control,
            Some(_) => ClientKind::Frames,
            None => ClientKind::OneShot,
        };
        let has_screen = frames.is_some() || (identity.tty.is_some() && !control);
        Client {
            name: frames.as_ref().and_then(|frames| frames.name.clone()).unwrap_or_default(),
            tty: identity.tty.clone(),
            pid: identity.pid,
            uid,
            gid,
            user: if uid == server.uid { server.user.clone() } else { name_of(uid).unwrap_or_default() },
            folder: stray::to_text(&identity.folder),
            environment: identity.environment.iter().filter_map(|bytes| entry(bytes)).collect(),
            control_chars: identity.control_chars.as_ref().map(|chars| chars.to_vec()),
            kind,
            as_tmux,
            size: has_screen.then(|| screen::cells(identity.size)),
            terminal: screen::first_facts(identity),
            ..Client::default()
        }
    }

    /// Makes a client of a connection, and runs its command.
    fn start_client(&mut self, id: u32, words: Vec<String>) {
        let Some(connection) = self.host.connections.all.get(&id) else { return };
        let Peer { uid, gid, identity, .. } = &connection.peer;
        log::detail("command", || json!({ "pid": identity.pid, "uid": uid, "name": words.first() }));
        let client = self.describe(&connection.peer);
        // Access may have been taken away since the connection was made.
        if !self.engine.admits(*uid, *gid) {
            return self.disconnect(id);
        }
        if let Some(ticket) = &identity.ticket {
            let ticket = serde_json::from_slice(ticket).unwrap_or_default();
            return self.reconnect_client(id, client, ticket);
        }
        let shell_command = identity.shell_command.as_ref().map(|command| stray::to_text(command));
        if self.take_back(id, &client) {
            return;
        }
        if let Some(pane) = self.engine.model().pane_around(&client) {
            self.read_out_of_turn(pane);
        }
        let client = self.engine.connect(client);
        self.host.connections.serve(id, client);
        self.start_config(Some(client), &words);
        match shell_command {
            Some(command) => self.engine.shell_command(&mut self.host, client, command),
            None => self.engine.command(&mut self.host, client, words),
        }
        self.drop_replaced_connection(id);
    }

    /// When `transom ssh` comes back, sshd may take hours to notice that the old connection is dead.
    fn drop_replaced_connection(&mut self, id: u32) {
        /// What one run of `transom ssh` presents on each of its connections.
        fn token(peer: &Peer) -> Option<(u32, &String)> {
            Some((peer.uid, peer.identity.features.iter().find(|item| item.starts_with(NOTES_FEATURE))?))
        }
        let all = &self.host.connections.all;
        let Some(own) = all.get(&id).and_then(|connection| token(&connection.peer)) else { return };
        let replaced =
            all.iter().find(|&(&other, connection)| other != id && token(&connection.peer) == Some(own));
        if let Some((&old, _)) = replaced {
            self.dismiss(old, "replaced by a new connection");
        }
    }

    pub(super) fn dismiss(&mut self, id: u32, reason: &str) {
        if let Some(connection) = self.host.connections.all.get_mut(&id) {
            connection.send(&exit(1, Some(reason.into())));
            connection.flush();
        }
        self.disconnect(id);
    }

    /// Puts a client whose server has died back in its session.
    fn reconnect_client(&mut self, id: u32, mut client: Client, ticket: Ticket) {
        client.flags.watch_only = ticket.watch_only;
        let now = self.now();
        let is_same = |old: &&Client| {
            (old.pid, old.uid) == (client.pid, client.uid) && ticket.client.is_none_or(|id| id == old.id)
        };
        let mut known = self.engine.model().clients.values().filter(is_same).map(|old| old.id);
        let old = known.find(|&old| self.host.connections.of(old).is_none());
        let Client { size, kind, .. } = client;
        let client = old.unwrap_or_else(|| self.engine.connect(client));
        if kind == ClientKind::Frames {
            self.engine.mark_frames_client(client);
        }
        self.host.connections.serve(id, client);
        self.host.connections.all.entry(id).and_modify(|connection| connection.attach(&ticket.restore, now));
        if let Some(size) = size {
            self.engine.resize_client(&mut self.host, client, size);
        }
        self.engine.reattach(&mut self.host, client, ticket.session, ticket.read_only);
        self.resume_from_ticket(id, client, ticket);
    }

    /// The ticket says how far the last server came with the client's input, and the client how far that went.
    fn resume_from_ticket(&mut self, id: u32, client: ClientId, ticket: Ticket) {
        let sent = self.host.connections.all.get_mut(&id).and_then(|it| it.peer.sent_before.take());
        if let Some(sent) = sent {
            self.engine.fail_lost_lines(&mut self.host, client, &ticket.input, sent.lines);
        }
        self.engine.resume_input(&mut self.host, client, ticket.input);
        let is_pasting = sent.map_or(ticket.is_pasting, |sent| sent.is_pasting);
        if is_pasting {
            self.resume_paste(id);
        }
        if is_pasting != ticket.is_pasting {
            let lost_marker = if is_pasting { InputEvent::PasteStart } else { InputEvent::PasteEnd };
            self.engine.input(&mut self.host, client, lost_marker);
        }
    }
}
