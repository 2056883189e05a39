//! Reads a client's terminal in the client's place.
//!
//! A key then has one process less to wake, and what is typed while no server runs waits in the terminal. The client
//! still owns the terminal: it sets it up, writes to it and restores it. It also relays the keys until it has been
//! asked for them, and once they are returned, so giving them back is the answer to anything unusual.

use std::io;
use std::os::fd::OwnedFd;

use transom_protocol::ServerAddition;

use super::Server;
use super::connection::Connection;
use super::stream::{EventSource, Received, SHORT_READ, Stream};
use crate::input::PasteTracker;
use crate::sys::tty;

/// Who reads a client's terminal.
pub enum Keyboard {
    /// The client does, and is yet to be asked for it.
    Wanted,
    /// It has been asked. The descriptor comes no later than its answer.
    Asked(Option<OwnedFd>),
    Borrowed {
        terminal: Stream,
        paste: PasteTracker,
    },
    /// The client does, if anyone, and is not asked again until it takes the terminal anew.
    Relayed,
}

impl Connection {
    fn keyboard(&mut self) -> Option<&mut Keyboard> {
        Some(&mut self.screen.as_mut()?.keyboard)
    }

    /// Only the server's own user is asked, as another could pass a descriptor on which a read never ends.
    pub fn ask_for_keyboard(&mut self, server_uid: u32) {
        let may_ask = tty::LOOP_CAN_WATCH && self.peer.uid == server_uid;
        if may_ask && let Some(keyboard @ Keyboard::Wanted) = self.keyboard() {
            *keyboard = Keyboard::Asked(None);
            self.send_addition(&ServerAddition::BorrowKeyboard);
        }
    }

    /// Has the client read its terminal again, if it may have stopped. `next` is the state from then on.
    pub fn return_keyboard(&mut self, next: Keyboard) {
        if let Some(keyboard @ (Keyboard::Asked(_) | Keyboard::Borrowed { .. })) = self.keyboard() {
            *keyboard = next;
            self.send_addition(&ServerAddition::ReturnKeyboard);
        }
    }

    /// Whether the descriptor has come, and the message that goes with it has not been handled.
    pub fn is_being_lent(&self) -> bool {
        self.screen.as_ref().is_some_and(|screen| matches!(screen.keyboard, Keyboard::Asked(Some(_))))
    }

    /// Reads the socket once, and keeps a descriptor that comes with the bytes if it was asked for.
    pub fn read_socket(&mut self, buffer: &mut [u8]) -> io::Result<Received> {
        match self.screen.as_mut().map(|screen| &mut screen.keyboard) {
            Some(Keyboard::Asked(descriptor)) => self.stream.read_with_descriptor(buffer, descriptor),
            _ => self.stream.read(buffer),
        }
    }

    /// Reads a borrowed terminal once. Returns how many bytes it had, if any.
    fn read_keyboard(&mut self, buffer: &mut [u8]) -> Option<usize> {
        let Keyboard::Borrowed { terminal, paste } = self.keyboard()? else { return None };
        // If the client has been stopped, its shell has the terminal, and the keys are not ours.
        let received = if tty::is_raw(&*terminal) { terminal.read(buffer) } else { Ok(Received::End) };
        let count = match received {
            Ok(Received::Bytes(count)) => count,
            Ok(Received::Nothing) => return None,
            Ok(Received::End) | Err(_) => {
                self.return_keyboard(Keyboard::Relayed);
                return None;
            }
        };
        let before = paste.clone();
        paste.note(&buffer[..count]);
        if *paste != before {
            // The client must know before anything is done with these bytes, which could be this server's end.
            let summary = paste.summary();
            self.send_addition(&ServerAddition::Paste(summary.into()));
            self.flush();
        }
        Some(count)
    }
}

impl Server {
    /// A client has stopped reading its terminal. `paste` says where that is in a paste.
    pub(super) fn borrow_keyboard(&mut self, id: u32, paste: &[u8]) {
        // A read stops at a descriptor, even at one that is not wanted any more.
        self.host.connections.ready.insert(id);
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        let Some(keyboard) = connection.keyboard() else { return };
        let Keyboard::Asked(descriptor) = keyboard else { return };
        match descriptor.take().map(|fd| Stream::new(fd, EventSource::Connection(id), &self.registry)) {
            Some(Ok(terminal)) => {
                *keyboard = Keyboard::Borrowed { terminal, paste: PasteTracker::from_summary(paste) };
            }
            _ => connection.return_keyboard(Keyboard::Relayed),
        }
    }

    /// Gives a borrowed terminal one read. The socket must be read first, as the client may have taken the terminal
    /// back, and be waiting for a reply from it.
    pub(super) fn read_keyboard(&mut self, id: u32) {
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        let Some(count) = connection.read_keyboard(&mut self.read_buffer) else { return };
        if count >= SHORT_READ {
            self.host.connections.ready.insert(id);
        }
        let bytes = self.read_buffer[..count].to_vec();
        self.terminal_input(id, &bytes);
    }
}
