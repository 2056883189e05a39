//! The client's end of a connection: the greeting, and messages in both directions.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;

use transom_protocol::{
    ClientAddition, ClientMessage, Error, Greeting, Incoming, Reader, ServerAddition, ServerMessage, encode,
    encode_addition,
};

pub struct ServerLink {
    stream: UnixStream,
    reader: Reader,
    unsent: Vec<u8>,
    greeted: bool,
}

impl ServerLink {
    pub fn new(stream: UnixStream) -> io::Result<Self> {
        stream.set_nonblocking(true)?;
        let mut unsent = Vec::new();
        Greeting::new(crate::VERSION).encode(&mut unsent);
        Ok(Self { stream, reader: Reader::default(), unsent, greeted: false })
    }

    /// Whether a server has answered. Until then, it has run nothing of ours.
    pub fn greeted(&self) -> bool {
        self.greeted
    }

    pub fn queue(&mut self, message: &ClientMessage) -> Result<(), String> {
        encode(message, &mut self.unsent).map_err(send_failure)
    }

    pub fn queue_addition(&mut self, addition: &ClientAddition) -> Result<(), String> {
        encode_addition(addition, &mut self.unsent).map_err(send_failure)
    }

    /// Queues messages that are encoded already.
    pub fn queue_encoded(&mut self, messages: &[u8]) {
        self.unsent.extend_from_slice(messages);
    }

    pub fn has_unsent(&self) -> bool {
        !self.unsent.is_empty()
    }

    /// Sends what the socket takes. A server that is gone is noticed by reading, after its last messages.
    pub fn flush(&mut self) {
        if self.has_unsent() {
            match self.stream.write(&self.unsent) {
                Ok(count) => drop(self.unsent.drain(..count)),
                Err(error) if is_transient(&error) => {}
                Err(_) => self.unsent.clear(),
            }
        }
    }

    /// Reads once. False means that the connection has ended.
    pub fn receive(&mut self, scratch: &mut [u8]) -> bool {
        match self.stream.read(scratch) {
            Ok(count) => {
                self.reader.push(&scratch[..count]);
                count > 0
            }
            Err(error) => is_transient(&error),
        }
    }

    pub fn next_incoming(&mut self) -> Result<Option<Incoming<ServerMessage, ServerAddition>>, String> {
        let explain = |error| match error {
            Error::Stranger => "the program at that socket is not a transom server".to_owned(),
            error => format!("can't understand the server: {error}"),
        };
        if !self.greeted {
            let Some(server) = self.reader.greeting().map_err(explain)? else { return Ok(None) };
            if !server.is_compatible() {
                return Err(format!(
                    "this is transom {} and the server is {}, which speak different protocols: \
                     run the server's own transom with `upgrade PATH-TO-THIS-ONE`",
                    crate::VERSION,
                    server.release
                ));
            }
            self.greeted = true;
        }
        self.reader.incoming().map_err(explain)
    }
}

impl AsFd for ServerLink {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.stream.as_fd()
    }
}

fn send_failure(error: Error) -> String {
    format!("can't send to the server: {error}")
}

pub fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
