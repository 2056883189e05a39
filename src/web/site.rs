//! Where the gateway listens, and the names under which it may be reached.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;

use rustls::ServerConfig;
use serde::{Deserialize, Serialize};
use tungstenite::http::Uri;
use tungstenite::http::uri::Authority;

use super::transport::tls_config;
use crate::sys::describe;

/// If it is taken, and no port was asked for, any free one is used.
const USUAL_PORT: u16 = 8726;

/// The flags that concern the gateway and not one link.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SiteFlags {
    pub listen: Option<String>,
    pub port: Option<u16>,
    pub identity: Option<TlsFiles>,
    pub url: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TlsFiles {
    pub cert: PathBuf,
    pub key: PathBuf,
}

/// An address of the page.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PageUrl {
    is_secure: bool,
    /// In small letters, and in brackets if it is of IPv6.
    host: String,
    port: Option<u16>,
    /// It ends with a slash.
    path: String,
}

impl PageUrl {
    pub fn parse(text: &str) -> Result<Self, String> {
        let wrong =
            || format!("bad --url {text}: give one like https://example.org/ or https://example.org/term/");
        let uri: Uri = text.parse().map_err(|_| wrong())?;
        let (Some(scheme @ ("http" | "https")), Some(authority)) = (uri.scheme_str(), uri.authority()) else {
            return Err(wrong());
        };
        let mut url = Self::at(scheme == "https", authority.as_str()).ok_or_else(wrong)?;
        if text.contains(['#', '?']) {
            return Err(wrong());
        }
        url.path = format!("{}/", uri.path().trim_end_matches('/'));
        Ok(url)
    }

    /// `authority` is a host with any port, as in the `Host` header.
    fn at(is_secure: bool, authority: &str) -> Option<Self> {
        let parsed: Authority = authority.parse().ok()?;
        let usual_port = if is_secure { 443 } else { 80 };
        let port = match authority.strip_prefix(parsed.host())? {
            "" => usual_port,
            rest => rest.strip_prefix(':')?.parse().ok()?,
        };
        let host = parsed.host().to_ascii_lowercase();
        let port = (port != usual_port).then_some(port);
        (!host.is_empty()).then(|| Self { is_secure, host, port, path: "/".into() })
    }

    /// As a browser writes it in the `Origin` header.
    fn origin(&self) -> String {
        let scheme = if self.is_secure { "https" } else { "http" };
        let port = self.port.map(|port| format!(":{port}")).unwrap_or_default();
        format!("{scheme}://{}{port}", self.host)
    }

    fn ip(&self) -> Option<IpAddr> {
        self.host.trim_matches(['[', ']']).parse().ok()
    }

    fn is_loopback(&self) -> bool {
        self.host == "localhost" || self.ip().is_some_and(|ip| ip.is_loopback())
    }

    /// Whether what is typed in the page would cross a network as it is.
    pub fn is_exposed(&self) -> bool {
        !self.is_secure && !self.is_loopback()
    }
}

impl std::fmt::Display for PageUrl {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}{}", self.origin(), self.path)
    }
}

pub struct Site {
    flags: SiteFlags,
    pub tls: Option<Arc<ServerConfig>>,
    bound: SocketAddr,
    /// The gateway's own address, and that of any proxy or tunnel in front of it.
    pub direct: PageUrl,
    public: Option<PageUrl>,
}

impl Site {
    pub fn open(flags: SiteFlags) -> Result<(Self, TcpListener), String> {
        let public = flags.url.as_deref().map(PageUrl::parse).transpose()?;
        let ip = listen_address(flags.listen.as_deref())?;
        if !ip.to_canonical().is_loopback() && flags.identity.is_none() {
            return Err(format!(
                "listening on {ip} needs TLS: give --cert and --key, or keep to loopback behind a tunnel or a proxy"
            ));
        }
        let tls = flags.identity.as_ref().map(tls_config).transpose()?;
        let port = flags.port.unwrap_or(USUAL_PORT);
        let failed =
            |error: io::Error| format!("can't listen on {}: {}", SocketAddr::new(ip, port), describe(&error));
        let listener = match TcpListener::bind((ip, port)) {
            Err(error) if error.kind() == ErrorKind::AddrInUse && flags.port.is_none() => {
                TcpListener::bind((ip, 0))
            }
            result => result,
        };
        let listener = listener.map_err(failed)?;
        let bound = listener.local_addr().map_err(failed)?;
        let authority = own_authority(flags.listen.as_deref(), bound);
        let direct =
            PageUrl::at(tls.is_some(), &authority).ok_or(format!("can't make a link to {authority}"))?;
        Ok((Self { flags, tls, bound, direct, public }, listener))
    }

    /// What links start with.
    pub fn url(&self) -> &PageUrl {
        self.public.as_ref().unwrap_or(&self.direct)
    }

    /// Fails if a later command asks for what this is not. What it leaves out may be anything.
    pub fn check_serves(&self, wanted: &SiteFlags) -> Result<(), String> {
        let differing = if wanted.port.is_some_and(|port| port != 0 && port != self.bound.port()) {
            "--port"
        } else if wanted.listen.is_some() && listen_address(wanted.listen.as_deref())? != self.bound.ip() {
            "--listen"
        } else if wanted.identity.is_some() && wanted.identity != self.flags.identity {
            "--cert"
        } else if let Some(url) = &wanted.url
            && PageUrl::parse(url)? != *self.url()
        {
            "--url"
        } else {
            return Ok(());
        };
        Err(format!("the gateway at {} has another {differing}: end it first with web --stop", self.direct))
    }

    /// Whether a request with these headers, which arrived at the address `local`, is meant for the gateway and
    /// comes from its own page. Another `Host` is how a hostile site's name is pointed at this machine.
    pub fn admits(&self, host: &str, origin: Option<&str>, local: IpAddr) -> bool {
        let Some(asked) = PageUrl::at(self.tls.is_some(), host) else { return false };
        // The port is not compared, since a tunnel may have another.
        let is_direct =
            asked.is_loopback() || asked.host == self.direct.host || asked.ip() == Some(local.to_canonical());
        if !is_direct && asked.host != self.url().host {
            return false;
        }
        origin.is_none_or(|origin| origin == self.url().origin() || (is_direct && origin == asked.origin()))
    }

    /// The name of the file at `path`. A proxy may or may not have taken its own folder off.
    pub fn file_name<'a>(&self, path: &'a str) -> Option<&'a str> {
        path.strip_prefix(&self.url().path).or_else(|| path.strip_prefix('/'))
    }
}

fn listen_address(given: Option<&str>) -> Result<IpAddr, String> {
    let Some(given) = given else { return Ok(Ipv4Addr::LOCALHOST.into()) };
    let found = (given.trim_matches(['[', ']']), 0).to_socket_addrs().ok().and_then(|mut all| all.next());
    Ok(found
        .ok_or(format!("bad --listen {given}: give an address or a name of this machine, without a port"))?
        .ip())
}

/// The host and port by which a browser elsewhere best finds the listener.
fn own_authority(given: Option<&str>, bound: SocketAddr) -> String {
    let name = match given {
        _ if bound.ip().is_unspecified() => {
            nix::unistd::gethostname().ok().and_then(|name| name.into_string().ok())
        }
        Some(name) if name.trim_matches(['[', ']']).parse::<IpAddr>().is_err() => Some(name.to_owned()),
        _ => None,
    };
    name.map_or(bound.to_string(), |name| format!("{name}:{}", bound.port()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_is_written_as_a_browser_would() {
        let written = |text| PageUrl::parse(text).map(|url| url.to_string()).ok();
        assert_eq!(written("https://Example.org:443").as_deref(), Some("https://example.org/"));
        assert_eq!(written("http://[::1]:8080/a/b").as_deref(), Some("http://[::1]:8080/a/b/"));
        for bad in
            ["example.org", "ftp://a/", "https://a/#b", "https://a/?b", "https://me@a/", "https://a:99999/"]
        {
            assert_eq!(written(bad), None, "{bad}");
        }
    }
}
