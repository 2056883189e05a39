//! Links: who may see which session, and until when. Of a link's token only the hash is kept.

use std::io;
use std::net::Shutdown;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::limits::MAX_LINKS;
use super::messages::Reason;
use super::upstream::SessionKey;

const TOKEN_BYTES: usize = 18;

/// A new secret, of 144 random bits.
pub fn new_token() -> Result<String, String> {
    let mut bytes = [0; TOKEN_BYTES];
    getrandom::fill(&mut bytes).map_err(|error| format!("can't get random numbers: {error}"))?;
    Ok(URL_SAFE_NO_PAD.encode(bytes))
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TokenHash([u8; 32]);

impl TokenHash {
    pub fn of(token: &str) -> Self {
        Self(Sha256::digest(token).into())
    }
}

impl PartialEq for TokenHash {
    fn eq(&self, other: &Self) -> bool {
        self.0.ct_eq(&other.0).into()
    }
}

/// What a link allows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Grant {
    pub session: SessionKey,
    pub read_only: bool,
    pub expires: SystemTime,
}

impl Grant {
    pub fn time_left(&self) -> Duration {
        self.expires.duration_since(SystemTime::now()).unwrap_or_default()
    }
}

pub struct WebLink {
    pub number: u32,
    pub grant: Grant,
    pub hash: TokenHash,
    ending: OnceLock<Reason>,
    /// Shutting this end wakes all who wait on the other.
    trigger: UnixStream,
    alarm: UnixStream,
}

impl WebLink {
    /// Why it no longer works, if it does not.
    pub fn ending(&self) -> Option<Reason> {
        if self.grant.time_left().is_zero() {
            self.end(Reason::Expired);
        }
        self.ending.get().copied()
    }

    /// Cuts its connections. The first reason stands.
    pub fn end(&self, reason: Reason) {
        self.ending.get_or_init(|| reason);
        let _ = self.trigger.shutdown(Shutdown::Both);
    }

    /// Readable once the link has been ended.
    pub fn alarm(&self) -> BorrowedFd<'_> {
        self.alarm.as_fd()
    }

    /// Each attached browser holds the link, as the table does.
    pub fn browsers(self: &Arc<Self>) -> usize {
        Arc::strong_count(self) - 1
    }
}

/// Oldest first. Those that have ended stay while there is room, so that a page can be told why.
#[derive(Default)]
pub struct Links {
    all: Vec<Arc<WebLink>>,
    last_number: u32,
}

impl Links {
    pub fn add(&mut self, hash: TokenHash, grant: Grant) -> io::Result<()> {
        if self.all.len() == MAX_LINKS {
            let ended = self.all.iter().position(|link| link.ending().is_some());
            let full = || io::Error::other(format!("there are {MAX_LINKS} links already: revoke some"));
            self.all.remove(ended.ok_or_else(full)?);
        }
        let (trigger, alarm) = UnixStream::pair()?;
        self.last_number += 1;
        let number = self.last_number;
        self.all.push(Arc::new(WebLink { number, grant, hash, ending: OnceLock::new(), trigger, alarm }));
        Ok(())
    }

    pub fn live(&self) -> impl Iterator<Item = &Arc<WebLink>> {
        self.all.iter().filter(|link| link.ending().is_none())
    }

    pub fn browsers(&self) -> usize {
        self.all.iter().map(WebLink::browsers).sum()
    }

    pub fn find(&self, token: &str) -> Result<&Arc<WebLink>, Reason> {
        let hash = TokenHash::of(token);
        let link = self.all.iter().find(|link| link.hash == hash).ok_or(Reason::Wrong)?;
        link.ending().map_or(Ok(link), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::web::upstream::ListedSession;

    #[test]
    fn with_too_many_links_only_one_that_has_ended_makes_room() {
        let session = ListedSession::parse("$0 1 1 main").unwrap().key;
        let grant =
            Grant { session, read_only: false, expires: SystemTime::now() + Duration::from_secs(600) };
        let add = |links: &mut Links, token: &str| links.add(TokenHash::of(token), grant.clone());
        let mut links = Links::default();
        for token in 0..MAX_LINKS {
            add(&mut links, &token.to_string()).unwrap();
        }
        assert_eq!(
            add(&mut links, "new").unwrap_err().to_string(),
            "there are 256 links already: revoke some"
        );
        links.find("7").unwrap().end(Reason::Revoked);
        add(&mut links, "new").unwrap();
        assert_eq!(links.live().count(), MAX_LINKS);
        assert!(links.find("0").is_ok() && links.find("new").is_ok() && links.find("7").is_err());
    }
}
