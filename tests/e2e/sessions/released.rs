//! An upgrade from release 0.1.0, without that release. `v1.upgrade` is the checkpoint that it handed over,
//! and `v1.upgrade.txt` has what it answered to some commands just before. The test plays its keeper, and the
//! clients that were connected.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::Child;
use std::time::Duration;

use serde_json::{Value, json};
use transom::model::PaneId;
use transom::server::survival;
use transom::sys::pty::PtyPair;
use transom::sys::socket;
use transom_protocol::{ClientMessage, Reader, ServerMessage, WindowSize, encode};

use super::fixtures::fixture;
use crate::harness::*;

/// The keeper's end of its link, which speaks as `docs/state.md` says.
struct Keeper(UnixStream);

impl Keeper {
    fn hand_back(&self, kind: u32, id: u32, pid: u32, fd: impl AsFd) {
        let record = [1, kind, id, pid].map(u32::to_le_bytes);
        socket::send(&self.0, record.as_flattened(), Some(fd.as_fd())).unwrap();
    }

    fn end_list(&self) {
        socket::send(&self.0, [3, 0, 0, 0].map(u32::to_le_bytes).as_flattened(), None).unwrap();
    }
}

/// The client's end of a connection that the earlier server had accepted.
struct Client {
    stream: UnixStream,
    reader: Reader,
    /// What it has printed, or written to its terminal.
    received: String,
}

impl Client {
    fn send(&mut self, input: &str) {
        let mut bytes = Vec::new();
        encode(&ClientMessage::Input(input.as_bytes().to_vec().into()), &mut bytes).unwrap();
        self.stream.write_all(&bytes).unwrap();
    }

    /// Takes all that has been received up to `end`.
    #[track_caller]
    fn read_until(&mut self, end: &str) -> String {
        loop {
            if let Some((before, after)) = self.received.split_once(end) {
                let before = before.to_owned();
                self.received = after.to_owned();
                return before;
            }
            match self.reader.message().unwrap() {
                Some(
                    ServerMessage::Stdout(bytes)
                    | ServerMessage::Stderr(bytes)
                    | ServerMessage::Output(bytes),
                ) => {
                    self.received += &String::from_utf8_lossy(&bytes);
                }
                Some(_) => {}
                None => {
                    // The end of another test's child can interrupt a read that has a timeout, and this tries again.
                    let mut byte = [0];
                    if let Err(error) = self.stream.read_exact(&mut byte) {
                        panic!("waiting for {end:?} after {:?}: {error}", self.received);
                    }
                    self.reader.push(&byte);
                }
            }
        }
    }

    /// Runs a command in control mode, and returns its output.
    #[track_caller]
    fn ask(&mut self, command: &str) -> String {
        self.send(&format!("{command}\n"));
        self.read_until("%begin ");
        let block = self.read_until("\n");
        self.read_until(&format!("%end {block}\n"))
    }
}

/// A server that has taken over, and the other ends of what it was handed.
struct Upgraded {
    attached: Client,
    control: Client,
    waiting: Client,
    upgrading: Client,
    /// The programs' sides of the ptys, by pane number.
    terminals: BTreeMap<u32, File>,
    _keeper: Keeper,
    _processes: Vec<Child>,
}

fn take_over(mux: &Mux) -> Upgraded {
    let memory = File::options()
        .read(true)
        .write(true)
        .open(mux.write("memory", fs::read(fixture("v1.upgrade")).unwrap()));
    let memory = memory.unwrap();
    let loaded = survival::load::<Value>(&memory, |_| true).unwrap().unwrap();
    assert_eq!(loaded.damaged, []);
    let pictures: Vec<_> = loaded.model[PaneId(2)].terminal.blocks().map(|(_, bytes, _)| bytes).collect();
    assert_eq!(pictures, [(0..12).collect::<Vec<u8>>()]);

    let (ours, theirs) = UnixStream::pair().unwrap();
    let settings = json!({ "socket": mux.socket(), "open_files": 1024 }).to_string();
    let mut server =
        mux.process(["sh", "-c", r#"exec "$0" --server 3 "$1" 3<&0 </dev/null"#, BINARY, &settings]);
    let mut processes = vec![server.stdin(OwnedFd::from(theirs)).spawn().unwrap()];
    let keeper = Keeper(ours);
    keeper.hand_back(0, 0, 0, File::open(BINARY).unwrap());
    keeper.hand_back(0, 1, 0, UnixListener::bind(mux.socket()).unwrap());
    keeper.hand_back(0, 2, 0, &memory);

    let mut terminals = BTreeMap::new();
    for pane in loaded.model.panes.values().filter(|pane| pane.is_running()) {
        let pty = PtyPair::open(WindowSize::default(), None, 0x7f).unwrap();
        let program = mux.process("sleep 600").spawn().unwrap();
        keeper.hand_back(1, pane.id.0, program.id(), &pty.master);
        processes.push(program);
        terminals.insert(pane.id.0, pty.slave);
    }

    let handover = loaded.handover.unwrap();
    let mut ids: Vec<u32> =
        handover["connections"].as_object().unwrap().keys().map(|id| id.parse().unwrap()).collect();
    ids.sort_unstable();
    let [attached, control, waiting, upgrading] = <[u32; 4]>::try_from(ids).unwrap().map(|id| {
        let (stream, servers_end) = UnixStream::pair().unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        keeper.hand_back(2, id, 0, servers_end);
        Client { stream, reader: Reader::default(), received: String::new() }
    });
    keeper.end_list();
    Upgraded { attached, control, waiting, upgrading, terminals, _keeper: keeper, _processes: processes }
}

#[test]
fn all_that_the_first_release_hands_over_is_still_there() {
    let mux = Mux::new();
    let mut server = take_over(&mux);
    let recorded = fs::read_to_string(fixture("v1.upgrade.txt")).unwrap();
    let commands = recorded.lines().filter_map(|line| line.strip_prefix("> "));
    let answered: String =
        commands.map(|command| format!("> {command}\n{}", server.control.ask(command))).collect();
    assert_eq!(answered, recorded);

    assert!(server.control.ask("show-messages").contains("command: wait-for never"));
    server.control.ask("wait-for signalled");
    server.control.ask("wait-for -U locked");
    server.control.ask("set -g @global changed");
    server.control.read_until("%subscription-changed watched $1 - - - : changed");
}

#[test]
fn the_first_releases_clients_and_programs_go_on() {
    let mux = Mux::new();
    let mut server = take_over(&mux);
    server.waiting.read_until("interrupted by an upgrade");
    let mut last_bytes = Vec::new();
    server.upgrading.stream.read_to_end(&mut last_bytes).unwrap();
    server.upgrading.reader.push(&last_bytes);
    assert!(matches!(server.upgrading.reader.message(), Ok(Some(ServerMessage::Exit { status: 0, .. }))));

    server.attached.read_until("covering");
    // This pane was in the middle of a sequence.
    (&server.terminals[&1]).write_all("99mΩ".as_bytes()).unwrap();
    assert!(server.attached.read_until("Ω").contains("38;5;99"));
    server.attached.send("typed\r");
    let mut line = [0; 6];
    (&server.terminals[&0]).read_exact(&mut line).unwrap();
    assert_eq!(&line, b"typed\n");
}
