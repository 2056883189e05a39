//! The first bytes in each direction. Their layout is the same in every version.

use crate::Error;

const MAGIC: &[u8; 8] = b"transom\0";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Greeting {
    /// Peers understand each other if this is equal.
    pub protocol: u16,
    /// The sender's release, for telling the user who does not understand whom.
    pub release: String,
}

impl Greeting {
    pub const LEN: usize = 32;

    /// Changes only if the protocol ever has to break with its past.
    pub const PROTOCOL: u16 = 1;

    pub fn new(release: &str) -> Self {
        Self { protocol: Self::PROTOCOL, release: release.into() }
    }

    pub fn is_compatible(&self) -> bool {
        self.protocol == Self::PROTOCOL
    }

    pub fn encode(&self, out: &mut Vec<u8>) {
        let end = out.len() + Self::LEN;
        out.extend(MAGIC);
        out.extend(self.protocol.to_le_bytes());
        out.extend(self.release.bytes());
        out.resize(end, 0);
    }

    /// Reads a greeting from the start of `bytes`. A stranger is known by its first wrong byte.
    pub(crate) fn decode(bytes: &[u8]) -> Result<Option<Self>, Error> {
        if bytes.iter().zip(MAGIC).any(|(got, expected)| got != expected) {
            return Err(Error::Stranger);
        }
        let Some([low, high, release @ ..]) = bytes.get(MAGIC.len()..Self::LEN) else {
            return Ok(None);
        };
        let release = release.iter().take_while(|byte| byte.is_ascii_graphic()).map(|&byte| char::from(byte));
        Ok(Some(Self { protocol: u16::from_le_bytes([*low, *high]), release: release.collect() }))
    }
}
