//! `transom web`: its commands, and the guards that a browser cannot be made to try. The page is tested in tests/web.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};
use tungstenite::client::IntoClientRequest;
use tungstenite::{Message, WebSocket};

use crate::harness::{Mux, Signal, signal, wait_eq, wait_until};

struct Link {
    /// The host and the port.
    address: String,
    token: String,
}

fn link(mux: &Mux, flags: &str) -> Link {
    let link = mux.run(format!("web --port 0 {flags}"));
    let (address, token) = link.strip_prefix("http://").unwrap().split_once("/#").unwrap();
    Link { address: address.into(), token: token.into() }
}

impl Link {
    fn connect(&self) -> TcpStream {
        TcpStream::connect(&self.address).unwrap()
    }

    /// The whole response.
    fn send(&self, request: &str) -> String {
        let mut stream = self.connect();
        stream.write_all(request.as_bytes()).unwrap();
        let mut response = String::new();
        let _ = stream.read_to_string(&mut response);
        response
    }

    /// The status for a `GET` with these headers.
    fn status(&self, path: &str, headers: &str) -> String {
        let response = self.send(&format!("GET {path} HTTP/1.1\r\n{headers}\r\n\r\n"));
        response.split(' ').nth(1).unwrap_or_default().into()
    }

    fn socket(&self) -> Page {
        let mut request = format!("ws://{}/socket", self.address).into_client_request().unwrap();
        request.headers_mut().insert("Origin", format!("http://{}", self.address).parse().unwrap());
        Page(tungstenite::client(request, self.connect()).unwrap().0)
    }

    fn hello(&self) -> Value {
        let display = json!({
            "cols": 40, "rows": 10, "cellWidth": 9, "cellHeight": 19,
            "dark": true, "foreground": "#ffffff", "background": "#000000", "palette": vec!["#808080"; 16],
        });
        json!({ "version": 1, "token": self.token, "agent": "test", "capabilities": [], "display": display })
    }

    fn page(&self, hello: &Value) -> Page {
        let mut page = self.socket();
        page.send(hello);
        page
    }

    fn attach(&self) -> Page {
        let mut page = self.page(&self.hello());
        page.wait_for("frame");
        page
    }
}

struct Page(WebSocket<TcpStream>);

impl Page {
    fn send(&mut self, message: &Value) {
        self.0.send(Message::text(message.to_string())).unwrap();
    }

    #[track_caller]
    fn wait_for(&mut self, kind: &str) -> Value {
        loop {
            let message: Value = serde_json::from_str(self.0.read().unwrap().to_text().unwrap()).unwrap();
            if message["type"] == kind {
                return message;
            }
            assert_ne!(message["type"], "end", "{message}");
        }
    }
}

#[test]
fn links_share_one_gateway_and_are_listed_and_revoked() {
    let mux = Mux::new();
    mux.run("new-session -d -s one ; new-session -d -s two");
    assert_eq!(mux.run("web --list"), "");
    let (first, second) = (link(&mux, "-t one"), link(&mux, "-t two --read-only --expires 90m"));
    assert_eq!(first.address, second.address);
    assert!(
        first.address.starts_with("127.0.0.1:") && first.token.len() == 24 && first.token != second.token
    );
    let mut page = second.attach();
    let at = format!("at http://{}/, expires in", first.address);
    assert_eq!(
        mux.run("web --list"),
        format!(
            "1: one (can type) {at} 24 hours, 0 attached\n2: two (read-only) {at} 90 minutes, 1 attached"
        )
    );

    assert_eq!(mux.fails("web --revoke 1 7"), "there is no link 7: see web --list");
    mux.run("web --revoke 2");
    assert_eq!(page.wait_for("end")["reason"], "revoked");
    link(&mux, "-t two");
    mux.run("web --revoke -t one");
    assert!(mux.run("web --list").starts_with("3: two"));
    mux.run("web --revoke");
    assert_eq!(mux.run("web --list"), "");
}

#[test]
fn mistakes_are_named_and_leave_no_gateway() {
    let mux = Mux::new();
    assert!(mux.fails("web").contains("error connecting"));
    mux.run("new-session -d");
    mux.write("junk", "junk");
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    for (flags, error) in [
        ("-t nowhere", "can't find session: nowhere"),
        ("nowhere", "name a session with -t"),
        ("--expires soon", "bad --expires soon"),
        ("--port 70000", "bad --port 70000"),
        (&format!("--port {}", taken.local_addr().unwrap().port()), "Address already in use"),
        ("--url example.org", "bad --url"),
        ("--listen 0.0.0.0", "listening on 0.0.0.0 needs TLS"),
        ("--listen :: --url https://localhost/", "listening on :: needs TLS"),
        ("--cert junk", "--cert and --key go together"),
        ("--cert junk --key junk", "junk has no certificate"),
        ("--cert missing --key junk", "No such file"),
        ("--list --read-only", "--list does not go with --read-only"),
        ("--list --stop", "--list does not go with --stop"),
    ] {
        let message = mux.fails(format!("web {flags}"));
        assert!(message.contains(error), "{flags}: {message}");
        assert!(!mux.home().join("socket.web").exists(), "{flags}");
    }
    link(&mux, "");
    assert!(mux.fails("web --url https://localhost/").contains("has another --url"));
}

#[test]
fn the_gateway_is_no_client_and_ends_with_the_server() {
    for ending in ["kill-server", "kill-session"] {
        let mux = Mux::new();
        mux.run("new-session -d");
        let link = link(&mux, "");
        assert_eq!(mux.run("list-clients"), "");
        mux.run("upgrade");
        signal(mux.server_pid(), Signal::SIGKILL);
        drop(link.attach());
        mux.run(ending);
        mux.wait_no_processes();
        assert!(!mux.home().join("socket.web").exists());
    }
}

#[test]
fn stopping_frees_the_port_and_ends_every_link() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let old = link(&mux, "");
    mux.run("web --stop");
    mux.run(format!("web --port {}", old.address.rsplit(':').next().unwrap()));
    assert_eq!(old.page(&old.hello()).wait_for("end")["reason"], "wrong");
}

#[test]
fn links_to_a_session_that_has_ended_make_room_for_new_ones() {
    let mux = Mux::new();
    mux.run("new-session -d -s kept ; new-session -d -s ended");
    link(&mux, "-t kept");
    for _ in 1..256 {
        link(&mux, "-t ended");
    }
    assert_eq!(mux.fails("web -t kept"), "there are 256 links already: revoke some");
    mux.run("kill-session -t ended");
    link(&mux, "-t kept");
    let list = mux.run("web --list");
    assert_eq!(list.lines().map(|line| line.split(' ').next().unwrap()).collect::<Vec<_>>(), ["1:", "257:"]);
}

#[test]
fn a_terminal_gets_a_qr_code() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let terminal = mux.terminal(80, 24).run("web --port 0");
    let screen = terminal.wait_for("--revoke 1").text();
    assert!(screen.starts_with("http://127.0.0.1:") && screen.contains("█▀▀▀▀▀█"), "{screen}");
}

#[test]
fn inside_a_session_the_link_is_in_a_popup_and_not_in_the_pane() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let terminal = mux.attach(80, 24);
    terminal.prefix(":web --port 0 --read-only\r");
    let screen = terminal.wait_for("--revoke 1");
    assert!(screen.contains("http://127.0.0.1:") && screen.contains("█▀▀▀▀▀█"), "{}", screen.text());
    terminal.send("\x03");
    terminal.wait_gone("--revoke");
    terminal.send(mux.shell_line("web") + "\r");
    terminal.wait_for("--revoke 2");
    assert!(!mux.capture("").contains("http://"));
    terminal.send("\x03");
    terminal.wait_gone("--revoke");
    assert_eq!(mux.run("web --list").lines().count(), 2);
}

#[test]
fn host_and_origin_are_checked() {
    let mux = Mux::new();
    mux.run("new-session -d");
    assert!(mux.run("web --port 0 --url https://term.example/t/").starts_with("https://term.example/t/#"));
    let address = mux.run("web --list").split('/').nth(2).unwrap().to_owned();
    let link = Link { address, token: String::new() };
    let own = format!("Host: {}", link.address);
    let upgrade = "Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: a";
    for (path, headers, status) in [
        ("/", own.clone(), "200"),
        ("/main.js?x", "Host: localhost:9".into(), "200"),
        ("/t/main.js", "Host: term.example".into(), "200"),
        ("/", format!("{own}\r\nOrigin: https://term.example"), "200"),
        ("/", "Host: other.example".into(), "403"),
        ("/", "Host: localhost.other.example".into(), "403"),
        ("/", "Host: other.example@localhost".into(), "403"),
        ("/", "Accept: */*".into(), "400"),
        ("/", format!("{own}\r\nHost: other.example"), "400"),
        ("/socket", format!("{own}\r\n{upgrade}"), "403"),
        ("/socket", format!("{own}\r\n{upgrade}\r\nOrigin: null"), "403"),
        ("/socket", format!("{own}\r\n{upgrade}\r\nOrigin: http://127.0.0.1:1"), "403"),
        ("/socket", format!("Host: term.example\r\n{upgrade}\r\nOrigin: http://term.example"), "403"),
        ("/../Cargo.toml", own.clone(), "404"),
        ("/", format!("{own}\r\nCookie: {}", "x".repeat(17_000)), "431"),
    ] {
        assert_eq!(link.status(path, &headers), status, "{path} {headers:.200}");
    }
    assert!(link.send(&format!("POST / HTTP/1.1\r\n{own}\r\n\r\n")).starts_with("HTTP/1.1 405"));
    let page = link.send(&format!("GET / HTTP/1.1\r\n{own}\r\n\r\n"));
    assert!(
        page.contains("default-src 'none'")
            && page.contains("frame-ancestors 'none'")
            && !page.contains("unsafe")
    );
}

#[test]
fn a_first_message_of_another_version_shape_or_size_is_refused() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let link = link(&mux, "");
    let mut long = link.hello();
    long["agent"] = "x".repeat(64 << 10).into();
    for (first, reason) in [
        (json!({ "version": 2 }), "version"),
        (json!({ "type": "text", "text": "x" }), "malformed"),
        (long, "malformed"),
    ] {
        assert_eq!(link.page(&first).wait_for("end")["reason"], reason);
    }
    assert_eq!(mux.run("list-clients"), "");
}

#[test]
fn a_read_only_link_cannot_ask_for_another_session() {
    let mux = Mux::new();
    mux.run("new-session -d -s shown ; new-session -d -s secret");
    let link = link(&mux, "-t shown --read-only");
    let mut hello = link.hello();
    hello["session"] = 1.into();
    assert_eq!(link.page(&hello).wait_for("summary")["name"], "shown");
}

#[test]
fn silent_connections_are_limited_and_then_dropped() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 10);
    let link = link(&mux, "");
    let mut page = link.attach();
    let mut without_token = link.socket();
    let silent: Vec<_> = (1..128).map(|_| link.connect()).collect();
    assert!(link.send("").starts_with("HTTP/1.1 503"));
    page.send(&json!({ "type": "text", "text": "still here" }));
    pane.expect("still here");

    assert!(without_token.0.read().is_err());
    for mut connection in silent {
        assert_eq!(connection.read(&mut [0]).unwrap(), 0);
    }
    wait_until("there is room again", || link.status("/", "Host: localhost") == "200");
}

#[test]
fn browsers_are_limited() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let link = link(&mux, "--read-only");
    let mut pages: Vec<_> = (0..64).map(|_| link.attach()).collect();
    assert_eq!(link.page(&link.hello()).wait_for("end")["reason"], "busy");
    pages.pop();
    wait_eq(|| mux.run("web --list").ends_with(" 63 attached"), true);
    link.attach();
}

#[test]
fn a_gateway_that_could_not_be_asked_to_revoke_a_link_ends() {
    let mux = Mux::new();
    mux.run("new-session -d");
    let mut page = link(&mux, "").attach();
    std::fs::remove_file(mux.home().join("socket.web")).unwrap();
    let next = link(&mux, "");
    assert_eq!(page.wait_for("end")["reason"], "stopped");
    next.attach();
    assert!(mux.run("web --list").contains(&next.address));
}
