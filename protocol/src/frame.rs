//! Messages to bytes, and a stream of bytes back to messages.

use bincode::config::{self, Config};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Greeting, Incoming, addition};

/// The longest message: more than any system allows for a command line and its environment.
pub const MAX_MESSAGE: usize = 8 << 20;

/// A reader that has emptied keeps no more memory than this.
const KEPT_CAPACITY: usize = 128 << 10;

const HEADER: usize = size_of::<u32>();

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the peer is not transom")]
    Stranger,
    #[error("a message of {0} bytes is over the limit of {MAX_MESSAGE}")]
    TooLong(usize),
    #[error("malformed message: {0}")]
    Malformed(String),
}

fn encoding() -> impl Config {
    config::standard().with_limit::<{ 2 * MAX_MESSAGE }>()
}

/// Appends `message` to `out`, or leaves `out` as it was.
pub fn encode(message: &impl Serialize, out: &mut Vec<u8>) -> Result<(), Error> {
    let start = out.len();
    out.extend([0; HEADER]);
    let error = match bincode::serde::encode_into_std_write(message, out, encoding()) {
        Ok(length @ ..=MAX_MESSAGE) => {
            out[start..start + HEADER].copy_from_slice(&(length as u32).to_le_bytes());
            return Ok(());
        }
        Ok(length) => Error::TooLong(length),
        Err(error) => Error::Malformed(error.to_string()),
    };
    out.truncate(start);
    Err(error)
}

/// Appends an addition, such as a [`ClientAddition`](crate::ClientAddition), as [`encode`] does a message.
pub fn encode_addition(addition: &impl Serialize, out: &mut Vec<u8>) -> Result<(), Error> {
    encode(&(addition::TAG, addition), out)
}

/// Collects received bytes and hands out what is complete. Memory follows the bytes that have
/// arrived, never a length that the peer merely claims.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Reader {
    buffer: Vec<u8>,
    consumed: usize,
}

impl Reader {
    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..self.consumed.min(self.buffer.len()));
        self.consumed = 0;
        self.buffer.extend_from_slice(bytes);
    }

    pub fn greeting(&mut self) -> Result<Option<Greeting>, Error> {
        let greeting = Greeting::decode(self.unread())?;
        if greeting.is_some() {
            self.consume(Greeting::LEN);
        }
        Ok(greeting)
    }

    pub fn message<M: DeserializeOwned>(&mut self) -> Result<Option<M>, Error> {
        let Some((header, rest)) = self.unread().split_first_chunk::<HEADER>() else { return Ok(None) };
        let length = u32::from_le_bytes(*header) as usize;
        if length > MAX_MESSAGE {
            return Err(Error::TooLong(length));
        }
        let Some(body) = rest.get(..length) else { return Ok(None) };
        let (message, _) = bincode::serde::borrow_decode_from_slice(body, encoding())
            .map_err(|error| Error::Malformed(error.to_string()))?;
        self.consume(HEADER + length);
        Ok(Some(message))
    }

    /// Like [`message`](Self::message), for a peer that knows the additions too.
    pub fn incoming<M, A>(&mut self) -> Result<Option<Incoming<M, A>>, Error>
    where
        M: DeserializeOwned,
        A: DeserializeOwned,
    {
        if self.unread().get(HEADER) == Some(&addition::TAG) {
            Ok(self.message::<(u8, A)>()?.map(|(_tag, addition)| Incoming::Addition(addition)))
        } else {
            Ok(self.message()?.map(Incoming::Message))
        }
    }

    fn unread(&self) -> &[u8] {
        self.buffer.get(self.consumed..).unwrap_or_default()
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
        if self.consumed == self.buffer.len() {
            self.consumed = 0;
            self.buffer.clear();
            self.buffer.shrink_to(KEPT_CAPACITY);
        }
    }
}
