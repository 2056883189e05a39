//! One connection, from its first byte until it has been sent a file, been refused, or shown a good token.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, TcpStream};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use nix::poll::PollFlags;

use super::browser::Browser;
use super::http::{self, Refusal, Request};
use super::limits::{Caller, Failures, HANDSHAKE_TIME, MAX_BROWSERS, Strangers};
use super::links::{Links, WebLink};
use super::messages::{Hello, Reason};
use super::page_socket::{PageSocket, Stop};
use super::site::Site;
use super::transport::Transport;
use super::upstream::Upstream;
use super::{assets, lock};

/// The name, beside the page's files, at which the WebSocket is.
const SOCKET_NAME: &str = "socket";

/// What the gateway's threads share.
pub struct Shared {
    pub site: Site,
    pub upstream: Upstream,
    pub links: Mutex<Links>,
    strangers: Mutex<Strangers>,
    failures: Mutex<Failures>,
    /// How many browsers have been let in, for naming them.
    admitted: AtomicU32,
}

impl Shared {
    pub fn new(site: Site, upstream: Upstream) -> Self {
        Self {
            site,
            upstream,
            links: Mutex::default(),
            strangers: Mutex::default(),
            failures: Mutex::default(),
            admitted: AtomicU32::default(),
        }
    }
}

/// A connection that has not shown a token. It is counted for as long as this lives.
struct Stranger {
    shared: Arc<Shared>,
    caller: Caller,
}

impl Drop for Stranger {
    fn drop(&mut self) {
        lock(&self.shared.strangers).release(self.caller);
    }
}

/// Gives a new connection a thread, or refuses it at once.
pub fn start(shared: &Arc<Shared>, mut socket: TcpStream, from: IpAddr) {
    let caller = Caller::from(from);
    if lock(&shared.strangers).admit(caller) {
        let stranger = Stranger { shared: shared.clone(), caller };
        // Whatever goes wrong with a connection only closes it.
        let _ = std::thread::Builder::new().spawn(move || serve(stranger, socket));
    } else if shared.site.tls.is_none() && socket.set_nonblocking(true).is_ok() {
        let _ = socket.write(Refusal::Busy.response().as_bytes());
    }
}

fn serve(stranger: Stranger, socket: TcpStream) -> io::Result<()> {
    let site = &stranger.shared.site;
    let local = socket.local_addr()?.ip();
    let mut transport = Transport::new(socket, site.tls.clone(), Instant::now() + HANDSHAKE_TIME)?;
    let mut received = Vec::new();
    let response = match read_request(&mut transport, &mut received)? {
        Err(refusal) => refusal.response(),
        Ok(request) if !site.admits(&request.host, request.origin.as_deref(), local) => {
            Refusal::Foreign.response()
        }
        Ok(request) => match (&request.socket_key, site.file_name(&request.path)) {
            // Every browser says which page opens a WebSocket.
            (Some(_), _) if request.origin.is_none() => Refusal::Foreign.response(),
            (Some(key), Some(SOCKET_NAME)) => {
                transport.send(http::upgrade(key).as_bytes())?;
                greet(stranger, PageSocket::new(transport, received.split_off(request.length)));
                return Ok(());
            }
            (None, Some(name)) if let Some(asset) = assets::find(name) => {
                let body = if request.wants_no_body { "" } else { asset.text };
                http::head("200 OK", asset.media_type, asset.text.len()) + body
            }
            _ => Refusal::NotFound.response(),
        },
    };
    transport.send(response.as_bytes())?;
    transport.close()
}

fn read_request(transport: &mut Transport, received: &mut Vec<u8>) -> io::Result<Result<Request, Refusal>> {
    let mut piece = [0; 4096];
    loop {
        match transport.patiently(PollFlags::POLLIN, |transport| transport.read(&mut piece))? {
            0 => return Err(ErrorKind::UnexpectedEof.into()),
            count => received.extend_from_slice(&piece[..count]),
        }
        if let Some(outcome) = Request::parse(received).transpose() {
            return Ok(outcome);
        }
    }
}

/// Nothing is sent on the WebSocket, and the server is not asked anything, before the token has been checked.
fn greet(stranger: Stranger, mut page: PageSocket) {
    let (hello, link) = match admit(&stranger, &mut page) {
        Ok(admitted) => admitted,
        Err(stop) => {
            if matches!(stop, Stop::Because(Reason::Wrong | Reason::Malformed)) {
                lock(&stranger.shared.failures).note(stranger.caller, Instant::now());
            }
            return page.close(stop);
        }
    };
    let shared = stranger.shared.clone();
    drop(stranger);
    let name = format!("web-{}", shared.admitted.fetch_add(1, Ordering::Relaxed) + 1);
    let Err(stop) = Browser::serve(&mut page, &link, &shared.upstream, hello, name);
    page.close(stop);
}

fn admit(
    Stranger { shared, caller }: &Stranger,
    page: &mut PageSocket,
) -> Result<(Hello, Arc<WebLink>), Stop> {
    let first = page.wait_for_message()?;
    if lock(&shared.failures).bars(*caller, Instant::now()) {
        return Err(Reason::Tries.into());
    }
    let hello = Hello::parse(&first)?;
    let links = lock(&shared.links);
    let link = links.find(&hello.token)?;
    if links.browsers() >= MAX_BROWSERS {
        return Err(Reason::Busy.into());
    }
    Ok((hello, link.clone()))
}
