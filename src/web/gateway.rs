//! The gateway's process: starting it, its listeners, and its end.

use std::io;
use std::net::TcpListener;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags};
use nix::sys::signal::Signal;
use signal_hook::consts::{SIGINT, SIGTERM};

use super::control::{self, ControlAnswer, ControlRequest, GatewayState, LinkState};
use super::lock;
use super::messages::Reason;
use super::site::{Site, SiteFlags};
use super::transport::wait;
use super::upstream::Upstream;
use super::visit::{self, Shared};
use crate::sys::systemd::{self, Placement, Scope};
use crate::sys::{describe, login, process};

/// How often it checks that it has been asked for a link, and can still be asked to revoke one.
const CHECK_INTERVAL: Duration = Duration::from_secs(10);
/// How long pages have to learn why the gateway ends.
const ENDING_TIME: Duration = Duration::from_millis(500);

/// Starts a gateway that belongs to no terminal. It listens for browsers once it is asked for a link.
pub fn start(control: UnixListener, upstream: Upstream) -> io::Result<()> {
    process::start_orphan(move || {
        process::close_all_but(control.as_fd());
        process::set_name(c"transom web");
        process::ignore(&[Signal::SIGHUP, Signal::SIGPIPE]);
        process::raise_open_files();
        login::leave();
        let path = upstream.socket.with_added_extension(control::EXTENSION);
        let mut gateway =
            Gateway { control, inode: inode(&path), path, upstream, shared: None, last_asker: None };
        let outcome = std::env::set_current_dir("/").and_then(|()| gateway.run());
        gateway.end(*outcome.as_ref().unwrap_or(&Reason::Stopped));
        outcome.is_ok()
    })
}

struct Gateway {
    control: UnixListener,
    /// The control socket's file, and which that was at the start.
    path: PathBuf,
    inode: Option<u64>,
    upstream: Upstream,
    shared: Option<(Arc<Shared>, TcpListener)>,
    /// Whoever asked for the end. Their connection stays open until that has come.
    last_asker: Option<UnixStream>,
}

impl Gateway {
    /// Returns why it ends.
    fn run(&mut self) -> io::Result<Reason> {
        let signals = process::catch(&[SIGTERM, SIGINT])?;
        let (server_ended, held_while_it_runs) = UnixStream::pair()?;
        let upstream = self.upstream.clone();
        thread::Builder::new().spawn(move || {
            upstream.wait_for_end();
            drop(held_while_it_runs);
        })?;
        thread::Builder::new().spawn(leave_callers_unit)?;

        let mut check_at = Instant::now() + CHECK_INTERVAL;
        while self.last_asker.is_none() {
            let browsers = self.shared.as_ref().map(|(_, listener)| listener.as_fd());
            let sources = [server_ended.as_fd(), signals.get_read().as_fd(), self.control.as_fd()];
            let mut fds: Vec<_> =
                sources.into_iter().chain(browsers).map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
            wait(&mut fds, check_at);
            let [has_ended, is_signalled, is_asked, is_visited] =
                [0, 1, 2, 3].map(|place| fds.get(place).and_then(PollFd::any) == Some(true));
            if has_ended {
                return Ok(Reason::Ended);
            }
            if is_signalled {
                break;
            }
            if is_asked {
                let _ = self.answer();
            }
            if is_visited {
                self.accept();
            }
            if check_at <= Instant::now() {
                if self.shared.is_none() || !self.has_own_socket() {
                    break;
                }
                check_at = Instant::now() + CHECK_INTERVAL;
            }
        }
        Ok(Reason::Stopped)
    }

    fn has_own_socket(&self) -> bool {
        inode(&self.path) == self.inode
    }

    fn accept(&self) {
        let Some((shared, listener)) = &self.shared else { return };
        match listener.accept() {
            Ok((socket, from)) => visit::start(shared, socket, from.ip()),
            // Out of descriptors, the listener stays ready.
            Err(_) => thread::sleep(Duration::from_millis(10)),
        }
    }

    fn answer(&mut self) -> io::Result<()> {
        let (asker, _) = self.control.accept()?;
        control::check_peer(&asker)?;
        let request =
            control::read(&asker).map_err(|_| "the gateway is of an earlier release: end it with web --stop");
        let is_stop = matches!(request, Ok(ControlRequest::Stop));
        let is_add = matches!(request, Ok(ControlRequest::Add { .. }));
        let answer = request.map_err(String::from).and_then(|request| self.obey(request));
        let written = control::write(&asker, &answer);
        if is_stop || (is_add && self.shared.is_none()) {
            self.last_asker = Some(asker);
        }
        written
    }

    fn obey(&mut self, request: ControlRequest) -> ControlAnswer {
        if let ControlRequest::Add { site, .. } = &request {
            self.listen(site)?;
        }
        let Some((shared, _)) = &self.shared else { return Ok(GatewayState::default()) };
        let mut links = lock(&shared.links);
        match request {
            ControlRequest::Add { hash, grant, .. } => {
                links.add(hash, grant).map_err(|error| describe(&error))?
            }
            ControlRequest::Revoke(numbers) => {
                for link in links.live().filter(|link| numbers.contains(&link.number)) {
                    link.end(Reason::Revoked);
                }
            }
            ControlRequest::List | ControlRequest::Stop => {}
        }
        let states = links.live().map(|link| LinkState {
            number: link.number,
            hash: link.hash,
            grant: link.grant.clone(),
            browsers: link.browsers(),
        });
        Ok(GatewayState {
            url: shared.site.url().to_string(),
            direct_url: shared.site.direct.to_string(),
            links: states.collect(),
        })
    }

    fn listen(&mut self, flags: &SiteFlags) -> Result<(), String> {
        if let Some((shared, _)) = &self.shared {
            return shared.site.check_serves(flags);
        }
        let (site, listener) = Site::open(flags.clone())?;
        listener.set_nonblocking(true).map_err(|error| describe(&error))?;
        self.shared = Some((Arc::new(Shared::new(site, self.upstream.clone())), listener));
        Ok(())
    }

    fn end(&mut self, reason: Reason) {
        if self.has_own_socket() {
            let _ = std::fs::remove_file(&self.path);
        }
        let Some((shared, listener)) = self.shared.take() else { return };
        drop(listener);
        for link in lock(&shared.links).live() {
            link.end(reason);
        }
        let deadline = Instant::now() + ENDING_TIME;
        while lock(&shared.links).browsers() > 0 && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(5));
        }
    }
}

fn inode(path: &Path) -> Option<u64> {
    path.symlink_metadata().ok().map(|file| file.ino())
}

/// systemd would otherwise end the gateway with the terminal, the pane or the login that it was started from.
fn leave_callers_unit() {
    let pid = std::process::id();
    let moves = systemd::has_user_manager()
        && match systemd::placement(pid) {
            Placement::UserUnit(_) => true,
            Placement::LoginSession => systemd::lingers() || systemd::logout_kills_session(),
            Placement::Elsewhere => false,
        };
    if moves {
        let name = format!("transom-web-{pid}.scope");
        let _ = Scope { name: &name, description: "transom web gateway", server: None }.start(&[pid]);
    }
}
