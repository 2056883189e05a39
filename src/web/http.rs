//! The little of HTTP that the gateway speaks: one `GET` on each connection, for a file or for the WebSocket.

use std::fmt::Write;

use super::limits::MAX_REQUEST_BYTES;

const MAX_HEADERS: usize = 100;

/// The page may run and load only what the gateway serves, and no other page may hold it in a frame.
const SAFETY_HEADERS: [(&str, &str); 7] = [
    (
        "Content-Security-Policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("X-Frame-Options", "DENY"),
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "no-referrer"),
    ("Cross-Origin-Opener-Policy", "same-origin"),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("Cache-Control", "no-store"),
];

#[derive(Debug, PartialEq, Eq)]
pub struct Request {
    /// `HEAD`, and not `GET`.
    pub wants_no_body: bool,
    /// Without any query.
    pub path: String,
    pub host: String,
    pub origin: Option<String>,
    /// `Sec-WebSocket-Key`, if this asks for a WebSocket.
    pub socket_key: Option<String>,
    /// How many bytes it took.
    pub length: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Malformed,
    Foreign,
    NotFound,
    Method,
    TooLong,
    Busy,
}

impl Request {
    /// Reads the request that `bytes` start with, once all of it is there.
    pub fn parse(bytes: &[u8]) -> Result<Option<Self>, Refusal> {
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        let length = match request.parse(&bytes[..bytes.len().min(MAX_REQUEST_BYTES)]) {
            Ok(httparse::Status::Complete(length)) => length,
            Ok(httparse::Status::Partial) if bytes.len() < MAX_REQUEST_BYTES => return Ok(None),
            Ok(httparse::Status::Partial) | Err(httparse::Error::TooManyHeaders) => {
                return Err(Refusal::TooLong);
            }
            Err(_) => return Err(Refusal::Malformed),
        };
        let Some(method @ ("GET" | "HEAD")) = request.method else { return Err(Refusal::Method) };
        let header = |name| only_header(request.headers, name);
        let is_upgrade = header("Upgrade")?.is_some_and(|to| to.eq_ignore_ascii_case("websocket"));
        if is_upgrade && (method != "GET" || header("Sec-WebSocket-Version")? != Some("13")) {
            return Err(Refusal::Malformed);
        }
        let socket_key =
            if is_upgrade { Some(header("Sec-WebSocket-Key")?.ok_or(Refusal::Malformed)?) } else { None };
        Ok(Some(Self {
            wants_no_body: method == "HEAD",
            path: request.path.and_then(|target| target.split('?').next()).unwrap_or_default().into(),
            host: header("Host")?.ok_or(Refusal::Malformed)?.into(),
            origin: header("Origin")?.map(String::from),
            socket_key: socket_key.map(String::from),
            length,
        }))
    }
}

/// With two of a header, a proxy and the gateway might each believe another.
fn only_header<'a>(headers: &[httparse::Header<'a>], name: &str) -> Result<Option<&'a str>, Refusal> {
    let mut found = headers.iter().filter(|header| header.name.eq_ignore_ascii_case(name));
    match (found.next(), found.next()) {
        (None, _) => Ok(None),
        (Some(header), None) => str::from_utf8(header.value).map(Some).map_err(|_| Refusal::Malformed),
        _ => Err(Refusal::Malformed),
    }
}

impl Refusal {
    pub fn response(self) -> String {
        let (status, advice) = match self {
            Self::Malformed => ("400 Bad Request", "This is not a request that transom understands."),
            Self::Foreign => (
                "403 Forbidden",
                "The Host or Origin is not this gateway's. Behind a proxy or a tunnel, start it with --url.",
            ),
            Self::NotFound => ("404 Not Found", "There is no such file."),
            Self::Method => ("405 Method Not Allowed\r\nAllow: GET, HEAD", "Files can only be read."),
            Self::TooLong => ("431 Request Header Fields Too Large", "The request is too long."),
            Self::Busy => ("503 Service Unavailable", "The gateway has too many connections. Try again."),
        };
        head(status, "text/plain", advice.len() + 1) + advice + "\n"
    }
}

/// All of a response but its body, which is of this type and length.
pub fn head(status: &str, media_type: &str, length: usize) -> String {
    let mut head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {media_type}; charset=utf-8\r\nContent-Length: {length}\r\n\
         Connection: close\r\n"
    );
    for (name, value) in SAFETY_HEADERS {
        let _ = write!(head, "{name}: {value}\r\n");
    }
    head + "\r\n"
}

/// The response that opens a WebSocket.
pub fn upgrade(key: &str) -> String {
    let accept = tungstenite::handshake::derive_accept_key(key.as_bytes());
    format!(
        "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\
         Sec-WebSocket-Accept: {accept}\r\n\r\n"
    )
}
