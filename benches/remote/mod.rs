//! A real OpenSSH server on loopback, behind a link that can be slow, narrow, frozen or cut. The tests use it too.

use std::fs;
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, mpsc};
use std::thread;
use std::time::{Duration, Instant};

/// The most that one packet carries.
const PACKET_BYTES: usize = 1400;

/// What the link is like now, and what it has carried.
#[derive(Default)]
pub struct LinkState {
    pub round_trip: Duration,
    pub bytes_per_second: Option<u32>,
    /// Nothing passes on the connections with numbers below this, from 0.
    pub frozen_below: usize,
    pub bytes_from_host: usize,
    pub connections: usize,
    streams: Vec<TcpStream>,
}

#[derive(Clone, Default)]
pub struct Link(Arc<Mutex<LinkState>>);

impl Link {
    pub fn state(&self) -> MutexGuard<'_, LinkState> {
        self.0.lock().unwrap()
    }

    /// Ends every connection.
    pub fn cut(&self) {
        for stream in self.state().streams.drain(..) {
            let _ = stream.shutdown(Shutdown::Both);
        }
    }

    /// Returns a function that carries one direction of a connection. It takes each packet, and calls `deliver` with
    /// it when it would arrive. When it is dropped, so is `deliver`.
    pub fn carrier(
        &self,
        connection: usize,
        is_from_host: bool,
        mut deliver: impl FnMut(&[u8]) + Send + 'static,
    ) -> impl FnMut(&[u8]) + 'static {
        let (sender, underway) = mpsc::channel::<(Instant, Vec<u8>)>();
        let link = self.clone();
        thread::spawn(move || {
            for (due, packet) in underway {
                thread::sleep(due.saturating_duration_since(Instant::now()));
                while link.state().frozen_below > connection {
                    thread::sleep(Duration::from_millis(5));
                }
                link.state().bytes_from_host += if is_from_host { packet.len() } else { 0 };
                deliver(&packet);
            }
        });
        let (link, mut busy_until) = (self.clone(), Instant::now());
        move |packet| {
            let state = link.state();
            let sending = state.bytes_per_second.map(|rate| Duration::from_secs(packet.len() as u64) / rate);
            busy_until = busy_until.max(Instant::now()) + sending.unwrap_or_default();
            let _ = sender.send((busy_until + state.round_trip / 2, packet.to_vec()));
        }
    }

    fn join(&self, near: TcpStream, far: TcpStream) {
        let mut state = self.state();
        for (from, to, is_from_host) in [(&near, &far, false), (&far, &near, true)] {
            to.set_nodelay(true).unwrap();
            let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
            // An empty packet is the end.
            let mut carry = self.carrier(state.connections, is_from_host, move |packet| {
                let _ = if packet.is_empty() { to.shutdown(Shutdown::Write) } else { to.write_all(packet) };
            });
            thread::spawn(move || {
                let mut packet = [0; PACKET_BYTES];
                while let Ok(count @ 1..) = from.read(&mut packet) {
                    carry(&packet[..count]);
                }
                carry(&[]);
            });
        }
        state.connections += 1;
        state.streams.extend([near, far]);
    }
}

/// Starts a host whose home is `home`, with `home/bin` first on its `PATH`. Each connection gets an sshd of its own,
/// as inetd would do it. Returns ssh's arguments for getting there, which end with the host.
pub fn start_host(home: &Path, link: &Link) -> Vec<String> {
    for key in ["host-key", "user-key"] {
        let made =
            Command::new("ssh-keygen").args(["-qt", "ed25519", "-N", "", "-f"]).arg(home.join(key)).status();
        assert!(made.expect("this needs ssh-keygen").success());
    }
    // Run by root, sshd insists on the empty folder that its service would have made.
    if nix::unistd::geteuid().is_root() {
        fs::create_dir_all("/run/sshd").unwrap();
    }
    let write = |name: &str, text: String| fs::write(home.join(name), text).unwrap();
    let host_key = fs::read_to_string(home.join("host-key.pub")).unwrap();
    let home = home.display().to_string();
    write(
        "sshd.conf",
        format!(
            "HostKey {home}/host-key\nAuthorizedKeysFile {home}/user-key.pub\nStrictModes no\nPermitUserRC no\n\
             AuthenticationMethods publickey\nKexAlgorithms curve25519-sha256\nBanner {home}/banner\n\
             SetEnv HOME={home} PATH={home}/bin:/usr/bin:/bin SHELL=/bin/sh LANG=C.UTF-8 \
             TRANSOM_TMPDIR={home} TMUX_TMPDIR={home} TRANSOM_TEST={home}\n"
        ),
    );
    let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap());
    let sshd = transom::sys::spawn::find_in_path("sshd", path.as_ref(), "/".as_ref());
    let mut sshd = Command::new(sshd.expect("this needs sshd"));
    sshd.args(["-i", "-f", &format!("{home}/sshd.conf"), "-E", &format!("{home}/sshd.log")]);
    sshd.env_clear().env("TRANSOM_TEST", &home).env("TRANSOM_TMPDIR", &home).stderr(Stdio::null());

    let [near, far] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let port = near.local_addr().unwrap().port();
    let link = link.clone();
    thread::spawn(move || {
        for stream in near.incoming().flatten() {
            link.join(stream, TcpStream::connect(far.local_addr().unwrap()).unwrap());
            let (accepted, _) = far.accept().unwrap();
            let end = || OwnedFd::from(accepted.try_clone().unwrap());
            let mut server = sshd.stdin(end()).stdout(end()).spawn().unwrap();
            sshd.stdin(Stdio::null()).stdout(Stdio::null());
            thread::spawn(move || server.wait());
        }
    });
    write("known", format!("[127.0.0.1]:{port} {host_key}"));
    write("ssh.conf", String::new());
    let arguments = format!(
        "-F {home}/ssh.conf -p {port} -i {home}/user-key -oUserKnownHostsFile={home}/known 127.0.0.1"
    );
    arguments.split(' ').map(String::from).collect()
}
