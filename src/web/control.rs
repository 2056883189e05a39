//! What `transom web` asks of the gateway, over a private socket beside the server's: a line of JSON each way.
//!
//! A gateway outlives an upgrade, so the two may be of different releases. These names never change.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::links::{Grant, TokenHash};
use super::site::SiteFlags;
use crate::sys::{describe, socket};

/// The socket's name is the server's with this extension.
pub const EXTENSION: &str = "web";

const PATIENCE: Duration = Duration::from_secs(30);
const MAX_LINE_BYTES: u64 = 1 << 20;

#[derive(Debug, Serialize, Deserialize)]
pub enum ControlRequest {
    /// The first of these says where the gateway listens.
    Add {
        site: SiteFlags,
        hash: TokenHash,
        grant: Grant,
    },
    List,
    /// By their numbers.
    Revoke(Vec<u32>),
    Stop,
}

/// How things stand after a request.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct GatewayState {
    /// What links start with, and where the gateway itself is.
    pub url: String,
    pub direct_url: String,
    /// Those that work, oldest first.
    pub links: Vec<LinkState>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct LinkState {
    pub number: u32,
    pub hash: TokenHash,
    pub grant: Grant,
    pub browsers: usize,
}

pub type ControlAnswer = Result<GatewayState, String>;

/// Returns once the gateway has closed the connection. After `Stop`, it has then ended.
pub fn ask(mut gateway: UnixStream, request: &ControlRequest) -> ControlAnswer {
    let mut exchange = || {
        check_peer(&gateway)?;
        write(&gateway, request)?;
        let answer = read(&gateway)?;
        io::copy(&mut gateway, &mut io::sink())?;
        Ok(answer)
    };
    exchange().map_err(|error| format!("can't talk to the gateway: {}", describe(&error)))?
}

pub fn check_peer(stream: &UnixStream) -> io::Result<()> {
    if socket::peer_credentials(stream)?.uid != nix::unistd::geteuid().as_raw() {
        return Err(io::Error::other("it is another user's"));
    }
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))
}

pub fn write(mut stream: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    stream.write_all((serde_json::to_string(message)? + "\n").as_bytes())
}

pub fn read<T: DeserializeOwned>(stream: &UnixStream) -> io::Result<T> {
    let mut line = String::new();
    if BufReader::new(stream.take(MAX_LINE_BYTES)).read_line(&mut line)? == 0 {
        return Err(io::Error::other("it has gone"));
    }
    Ok(serde_json::from_str(&line)?)
}
