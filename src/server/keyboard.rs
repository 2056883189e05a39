//! Reads a client's terminal in the client's place.
//!
//! A key then has one process less to wake, and what is typed while no server runs waits in the terminal. The client
//! still owns the terminal: it sets it up, writes to it and restores it. It also relays the keys until it has been
//! asked for them, and once they are returned, so giving them back is the answer to anything unusual.

use std::io;
use std::os::fd::OwnedFd;
use std::time::{Duration, Instant};

use transom_protocol::ServerAddition;

use super::Server;
use super::connection::Connection;
use super::stream::{EventSource, Received, SHORT_READ, Stream};
use crate::input::PasteTracker;
use crate::sys::{inspect, tty};

/// After this long without input, the server makes sure that the client has not been stopped. Doing so for every key
/// would take as long as having the client relay it.
const TYPING_PAUSE: Duration = Duration::from_secs(1);

/// Who reads a client's terminal.
pub enum Keyboard {
    /// The client does, and is yet to be asked for it.
    Wanted,
    /// It has been asked. The descriptor comes no later than its answer.
    Asked(Option<OwnedFd>),
    Borrowed(BorrowedKeyboard),
    /// The client does, if anyone, and is not asked again until it takes the terminal anew.
    NotWanted,
}

pub struct BorrowedKeyboard {
    terminal: Stream,
    paste: PasteTracker,
    last_input: Instant,
}

impl BorrowedKeyboard {
    /// Whether the client has been stopped, so that the keys are meant for its shell.
    fn has_changed_hands(&self, client_pid: u32, now: Instant) -> bool {
        !tty::is_raw(&self.terminal)
            || (now - self.last_input >= TYPING_PAUSE && inspect::is_stopped(client_pid))
    }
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
            self.peer.keyboard_requests = self.peer.keyboard_requests.wrapping_add(1);
            self.send_addition(&ServerAddition::BorrowKeyboard { request: self.peer.keyboard_requests });
        }
    }

    pub fn awaits_keyboard(&self) -> bool {
        self.screen.as_ref().is_some_and(|screen| matches!(screen.keyboard, Keyboard::Asked(_)))
    }

    /// Has the client read its terminal again, if it may have stopped. `next` is the state from then on.
    pub fn return_keyboard(&mut self, next: Keyboard) {
        if let Some(keyboard @ (Keyboard::Asked(_) | Keyboard::Borrowed(_))) = self.keyboard() {
            *keyboard = next;
            self.send_addition(&ServerAddition::ReturnKeyboard);
        }
    }

    /// Reads the socket once, and keeps a descriptor that comes with the bytes if it was asked for.
    pub fn read_socket(&mut self, buffer: &mut [u8]) -> io::Result<Received> {
        match self.screen.as_mut().map(|screen| &mut screen.keyboard) {
            Some(Keyboard::Asked(descriptor)) => self.stream.read_with_descriptor(buffer, descriptor),
            _ => self.stream.read(buffer),
        }
    }

    /// Reads a borrowed terminal once. Returns how many bytes it had, if any.
    fn read_keyboard(&mut self, buffer: &mut [u8], now: Instant) -> Option<usize> {
        let pid = self.peer.identity.pid;
        let Keyboard::Borrowed(keyboard) = self.keyboard()? else { return None };
        let received = if keyboard.has_changed_hands(pid, now) {
            Ok(Received::End)
        } else {
            keyboard.terminal.read(buffer)
        };
        let count = match received {
            Ok(Received::Bytes(count)) => count,
            Ok(Received::Nothing) => return None,
            Ok(Received::End) | Err(_) => {
                self.return_keyboard(Keyboard::NotWanted);
                return None;
            }
        };
        keyboard.last_input = now;
        let before = keyboard.paste.clone();
        keyboard.paste.note(&buffer[..count]);
        if keyboard.paste != before {
            // The client is told before anything is done with these bytes, which could be this server's end.
            let summary = keyboard.paste.summary();
            self.send_addition(&ServerAddition::Paste(summary.into()));
            self.flush();
        }
        Some(count)
    }
}

impl Server {
    /// A client has stopped reading its terminal, in answer to `request`. `paste` says where that is in a paste.
    pub(super) fn accept_keyboard(&mut self, id: u32, request: u32, paste: &[u8]) {
        // A read stops at a descriptor, even at one that is not wanted any more.
        self.host.connections.ready.insert(id);
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        // An earlier request has been withdrawn since, and the client may be reading again.
        if request != connection.peer.keyboard_requests {
            return;
        }
        let Some(keyboard) = connection.keyboard() else { return };
        let Keyboard::Asked(descriptor) = keyboard else { return };
        match descriptor.take().map(|fd| Stream::new(fd, EventSource::Connection(id), &self.registry)) {
            Some(Ok(terminal)) => {
                let paste = PasteTracker::from_summary(paste);
                *keyboard =
                    Keyboard::Borrowed(BorrowedKeyboard { terminal, paste, last_input: self.host.now });
            }
            _ => connection.return_keyboard(Keyboard::NotWanted),
        }
    }

    /// Gives a borrowed terminal one read. The socket must be read first, as the client may have taken the terminal
    /// back, and be waiting for a reply from it.
    pub(super) fn read_keyboard(&mut self, id: u32) {
        let Some(connection) = self.host.connections.all.get_mut(&id) else { return };
        let Some(count) = connection.read_keyboard(&mut self.read_buffer, self.host.now) else { return };
        if count >= SHORT_READ {
            self.host.connections.ready.insert(id);
        }
        let bytes = self.read_buffer[..count].to_vec();
        self.terminal_input(id, &bytes);
    }
}

#[cfg(test)]
mod tests {
    use std::process::{Command, Stdio};

    use nix::sys::signal::Signal;
    use nix::sys::wait::{WaitPidFlag, waitpid};
    use nix::unistd::Pid;
    use transom_protocol::WindowSize;

    use super::*;
    use crate::sys::process;
    use crate::sys::pty::PtyPair;

    #[test]
    #[cfg(target_os = "linux")]
    fn a_stopped_client_is_noticed_after_a_pause_though_its_terminal_is_still_raw() {
        let registry = mio::Poll::new().unwrap().registry().try_clone().unwrap().into();
        let pty = PtyPair::open(WindowSize::default(), None, 0x7f).unwrap();
        let _raw = tty::RawMode::enter(&pty.slave).unwrap();
        let terminal = Stream::new(pty.slave, EventSource::Connection(0), &registry).unwrap();
        let keyboard =
            BorrowedKeyboard { terminal, paste: PasteTracker::default(), last_input: Instant::now() };
        let mut client = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
        let later = keyboard.last_input + TYPING_PAUSE;
        let while_running = keyboard.has_changed_hands(client.id(), later);

        process::signal(client.id(), Signal::SIGSTOP);
        waitpid(Pid::from_raw(client.id().cast_signed()), Some(WaitPidFlag::WUNTRACED)).unwrap();
        let while_stopped = keyboard.has_changed_hands(client.id(), later);
        client.kill().unwrap();
        client.wait().unwrap();
        assert_eq!((while_running, while_stopped), (false, true));
    }
}
