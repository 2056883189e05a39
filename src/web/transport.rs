//! A browser's connection, with or without TLS. It never blocks.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use nix::poll::{PollFd, PollFlags, PollTimeout};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection};

use super::site::TlsFiles;
use crate::sys::poll::poll;
use crate::sys::{describe, files};

pub fn tls_config(TlsFiles { cert, key }: &TlsFiles) -> Result<Arc<ServerConfig>, String> {
    let read = |path: &Path| {
        files::read_regular(path)
            .map_err(|error| format!("can't read {}: {}", path.display(), describe(&error)))
    };
    let chain: Vec<_> =
        CertificateDer::pem_slice_iter(&read(cert)?).collect::<Result<_, _>>().unwrap_or_default();
    if chain.is_empty() {
        return Err(format!("{} has no certificate in PEM format", cert.display()));
    }
    let secret = PrivateKeyDer::from_pem_slice(&read(key)?)
        .map_err(|_| format!("{} has no unencrypted private key in PEM format", key.display()))?;
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds with any C compiler")]
    let provider = rustls::crypto::ring::default_provider();
    let config = ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, secret))
        .map_err(|error| format!("can't use {} with {}: {error}", key.display(), cert.display()))?;
    Ok(config.into())
}

/// Waits until one of `fds` is ready, or the deadline has come.
pub fn wait(fds: &mut [PollFd], deadline: Instant) {
    let milliseconds = deadline.saturating_duration_since(Instant::now()).as_millis() + 1;
    let _ = poll(fds, PollTimeout::try_from(milliseconds).unwrap_or(PollTimeout::MAX));
}

pub struct Transport {
    socket: TcpStream,
    tls: Option<ServerConnection>,
    /// From then on reading fails, however slowly or endlessly the peer sends.
    pub deadline: Instant,
}

impl Transport {
    pub fn new(socket: TcpStream, tls: Option<Arc<ServerConfig>>, deadline: Instant) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        socket.set_nodelay(true)?;
        let tls = tls.map(ServerConnection::new).transpose().map_err(io::Error::other)?;
        Ok(Self { socket, tls, deadline })
    }

    /// For waiting on it. TLS may have something of its own to write.
    pub fn poll_fd(&self, mut events: PollFlags) -> PollFd<'_> {
        if self.tls.as_ref().is_some_and(|tls| tls.wants_write()) {
            events |= PollFlags::POLLOUT;
        }
        PollFd::new(self.socket.as_fd(), events)
    }

    /// Waits for `events`, and fails at the deadline.
    pub fn wait_for(&self, events: PollFlags) -> io::Result<()> {
        wait(&mut [self.poll_fd(events)], self.deadline);
        self.check_deadline()
    }

    /// Does `work` again and again, until it does not have to wait for `events`.
    pub fn patiently<T>(
        &mut self,
        events: PollFlags,
        mut work: impl FnMut(&mut Self) -> io::Result<T>,
    ) -> io::Result<T> {
        loop {
            match work(self) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.wait_for(events)?,
                result => return result,
            }
        }
    }

    pub fn send(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let count = self.patiently(PollFlags::POLLOUT, |transport| transport.write(bytes))?;
            bytes = &bytes[count..];
        }
        self.patiently(PollFlags::POLLOUT, Self::flush)
    }

    /// Closing with unread input would reset the connection, and could cost the peer the last that it was sent. So
    /// this waits until the peer has closed too.
    pub fn close(&mut self) -> io::Result<()> {
        if let Some(tls) = &mut self.tls {
            tls.send_close_notify();
        }
        self.patiently(PollFlags::POLLOUT, Self::flush)?;
        self.socket.shutdown(std::net::Shutdown::Write)?;
        while self.patiently(PollFlags::POLLIN, |transport| transport.read(&mut [0; 4096]))? > 0 {}
        Ok(())
    }

    fn check_deadline(&self) -> io::Result<()> {
        if Instant::now() < self.deadline { Ok(()) } else { Err(ErrorKind::TimedOut.into()) }
    }

    /// Writes what the socket takes. A failure shows at the next read.
    fn push(&mut self) {
        let _ = self.flush();
    }
}

impl Read for Transport {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.check_deadline()?;
            self.push();
            let Some(tls) = &mut self.tls else { return self.socket.read(buffer) };
            match tls.reader().read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                result => return result,
            }
            tls.read_tls(&mut self.socket)?;
            if let Err(error) = tls.process_new_packets() {
                // The peer is owed an alert.
                self.push();
                return Err(io::Error::other(error));
            }
        }
    }
}

impl Write for Transport {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.flush()?;
        let Some(tls) = &mut self.tls else { return self.socket.write(bytes) };
        let count = tls.writer().write(bytes)?;
        self.push();
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        while let Some(tls) = &mut self.tls
            && tls.wants_write()
        {
            tls.write_tls(&mut self.socket)?;
        }
        Ok(())
    }
}
