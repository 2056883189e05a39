//! Frames clients that have lost their connections, and are expected back on new ones.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use transom_protocol::frames::FramesMessage;

use super::Server;
use super::connection::{ConnectionStage, Peer};
use crate::model::{Client, ClientId};

/// How long a client stays attached without a connection.
const MAX_ABSENCE: Duration = Duration::from_secs(60);

/// An upgrade carries it over.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct AbsentClient {
    client: ClientId,
    uid: u32,
    key: String,
    /// The number of its last input, if any has come.
    received: Option<u64>,
    #[serde(skip, default = "end_of_wait")]
    until: Option<Instant>,
}

fn end_of_wait() -> Option<Instant> {
    Some(Instant::now() + MAX_ABSENCE)
}

fn key_of(peer: &Peer) -> Option<(u32, &str)> {
    Some((peer.uid, peer.frames.as_ref()?.key.as_deref()?))
}

impl AbsentClient {
    pub fn client(&self) -> ClientId {
        self.client
    }
}

impl Server {
    /// Takes the client off a connection that is ending, if it may come back.
    pub(super) fn keep_absent(&mut self, id: u32) {
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        let (ConnectionStage::Serving(client), Some(frames)) =
            (connection.peer.stage, &connection.peer.frames)
        else {
            return;
        };
        let is_attached = self.engine.model().clients.get(&client).is_some_and(|it| it.session.is_some());
        if is_attached && let Some(key) = frames.key.clone() {
            let uid = connection.peer.uid;
            self.absent.push(AbsentClient {
                client,
                uid,
                key,
                received: frames.received,
                until: end_of_wait(),
            });
            self.host.connections.forget_client(client);
            self.engine.lose_client(&mut self.host, client);
        }
    }

    /// Gives a new connection the client that has its key, if there is one. `described` is who it says it is.
    pub(super) fn take_back(&mut self, id: u32, described: &Client) -> bool {
        let now = self.now();
        let all = &mut self.host.connections.all;
        let Some((uid, key)) = all.get(&id).and_then(|connection| key_of(&connection.peer)) else {
            return false;
        };
        let key = key.to_owned();
        // sshd may take hours to notice that the old connection is dead.
        let old = all.iter_mut().find(|(other, it)| **other != id && key_of(&it.peer) == Some((uid, &key)));
        if let Some((&old, connection)) = old {
            if let Some(stream) = &mut connection.frames {
                stream.sender.send(FramesMessage::Replaced);
            }
            connection.collect_frames(now);
            self.keep_absent(old);
            self.dismiss(old, "replaced by a new connection");
        }
        let absent = self.absent.extract_if(.., |absent| absent.uid == uid && absent.key == key).next();
        let Some(AbsentClient { client, received, .. }) = absent else { return false };
        if !self.engine.model().clients.contains_key(&client) {
            return false;
        }
        self.host.connections.serve(id, client);
        if let Some(connection) = self.host.connections.all.get_mut(&id) {
            if let Some(peer) = &mut connection.peer.frames {
                // The server has not crashed since, so it knows that no input has come.
                peer.received = received.or(Some(0));
            }
            connection.attach(&[], now);
        }
        self.engine.take_client_back(&mut self.host, client, described);
        true
    }

    pub(super) fn next_absence_end(&self) -> Option<Instant> {
        self.absent.iter().filter_map(|absent| absent.until).min()
    }

    pub(super) fn end_long_absences(&mut self) {
        let now = Some(self.now());
        for absent in self.absent.extract_if(.., |absent| absent.until <= now) {
            self.engine.disconnect(&mut self.host, absent.client);
        }
    }
}
