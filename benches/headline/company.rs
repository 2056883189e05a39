//! Everything on: the sidebar, two browsers and a `transom ssh`, beside the terminal that is measured.

use std::net::TcpStream;
use std::process::Stdio;
use std::thread;

use serde_json::json;
use tungstenite::client::IntoClientRequest;

use crate::remote::Link;
use crate::rig::Rig;

const BROWSERS: usize = 2;

/// Returns once all of them are attached.
pub fn join(rig: &mut Rig, size: (u16, u16)) {
    rig.run(&["set-option", "-g", "sidebar", "on"]);
    let printed = output(rig, &["web", "--port", "0"]);
    let link = printed.lines().next().unwrap();
    for _ in 0..BROWSERS {
        open_browser(link, size);
    }
    rig.open(&rig.argv_through_ssh(&Link::default(), &["attach-session"]), size);
    while output(rig, &["list-clients"]).lines().count() < BROWSERS + 2 {
        rig.pause(100);
    }
    rig.pause(1500);
}

fn output(rig: &Rig, words: &[&str]) -> String {
    String::from_utf8(rig.command(words).stdout(Stdio::piped()).output().unwrap().stdout).unwrap()
}

/// It takes and acknowledges every frame but draws none, as a real one would draw on another machine.
fn open_browser(link: &str, (cols, rows): (u16, u16)) {
    let (address, token) = link.trim_start_matches("http://").split_once("/#").unwrap();
    let mut request = format!("ws://{address}/socket").into_client_request().unwrap();
    request.headers_mut().insert("Origin", format!("http://{address}").parse().unwrap());
    let stream = TcpStream::connect(address).unwrap();
    stream.set_nodelay(true).unwrap();
    let (mut socket, _) = tungstenite::client(request, stream).unwrap();
    let display = json!({
        "cols": cols, "rows": rows, "cellWidth": 9, "cellHeight": 19,
        "dark": true, "foreground": "#ffffff", "background": "#000000", "palette": vec!["#808080"; 16],
    });
    let hello = json!({ "version": 1, "token": token, "agent": "", "capabilities": [], "display": display });
    socket.send(hello.to_string().into()).unwrap();
    thread::spawn(move || {
        while let Ok(message) = socket.read() {
            let is_frame = message.to_text().is_ok_and(|text| text.contains(r#""frame""#));
            let answer = json!({ "type": if is_frame { "painted" } else { "pong" } });
            let _ = socket.send(answer.to_string().into());
        }
    });
}
