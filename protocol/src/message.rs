//! The messages. Paths, arguments and environments are bytes, as they are to the system.

use serde::{Deserialize, Serialize};

pub type Bytes = serde_bytes::ByteBuf;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ClientMessage {
    /// Always the first message.
    Identify(Box<Identity>),
    /// Always the second: the words of the command line. None asks for the default command.
    Command(Vec<Bytes>),
    /// Bytes from the terminal, or from a control client's standard input.
    Input(Bytes),
    /// A control client's standard input has ended.
    InputEnd,
    Resize(WindowSize),
    /// A piece of the file that [`ServerMessage::ReadFile`] asked for.
    FileData {
        id: u32,
        data: Bytes,
    },
    /// A file has been read or written to its end, or has failed with the system's message.
    FileEnd {
        id: u32,
        error: Option<String>,
    },
    /// The client has restored the terminal and stopped using it, on a signal.
    Suspended,
    /// The client wants the terminal set up again, after a suspension or a lock.
    Resumed,
    /// Something from a later version.
    #[serde(other)]
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ServerMessage {
    /// Put the terminal in raw mode and relay it.
    Attach,
    /// Bytes for the terminal.
    Output(Bytes),
    /// What the client must write to the terminal whenever it stops using it, for any reason.
    /// `answers` is whether the terminal replies to queries, so that replies may be on their way.
    Restore {
        bytes: Bytes,
        answers: bool,
    },
    /// What to present as [`Identity::ticket`] if this connection is lost. It means nothing to the client.
    Ticket(Bytes),
    Stdout(Bytes),
    Stderr(Bytes),
    /// Send this file, or standard input if the path is `-`.
    ReadFile {
        id: u32,
        path: Bytes,
    },
    /// Write to this file. It stays open while `more` pieces with the same id are to come.
    WriteFile {
        id: u32,
        path: Bytes,
        append: bool,
        data: Bytes,
        more: bool,
    },
    /// Restore the terminal and stop, as on SIGTSTP.
    Suspend,
    /// Restore the terminal and run this shell command, then resume.
    Lock(Bytes),
    /// Restore the terminal and become `shell -c command`.
    Exec {
        shell: Bytes,
        command: Bytes,
    },
    /// Restore the terminal, show the reason if there is one, and exit. With `hang_up`, send the
    /// parent SIGHUP. With `linger`, a control client first waits for an empty line.
    Exit {
        status: u8,
        reason: Option<String>,
        hang_up: bool,
        linger: bool,
    },
    /// Something from a later version.
    #[serde(other)]
    Unknown,
}

/// All that the server knows about a client, but for its user, which the system tells.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Identity {
    pub pid: u32,
    /// Entries of the form `NAME=value`.
    pub environment: Vec<Bytes>,
    pub folder: Bytes,
    /// The device name of standard input, if that is a terminal.
    pub tty: Option<String>,
    /// That terminal's special characters (erase, interrupt and so on), in the system's order.
    pub control_chars: Option<Bytes>,
    pub size: WindowSize,
    pub control: Control,
    /// The arguments of `-T`, and `256` for `-2`.
    pub features: Vec<String>,
    /// `-u`: the terminal takes UTF-8, whatever the locale says.
    pub utf8: bool,
    /// `-c`: a shell command to run in the default shell, in place of a command.
    pub shell_command: Option<Bytes>,
    /// The client's own executable, which is what `upgrade` moves to by default.
    pub executable: Bytes,
    /// The last [`ServerMessage::Ticket`], when this client comes back after losing its server.
    pub ticket: Option<Bytes>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Control {
    #[default]
    Off,
    /// `-C`
    Plain,
    /// `-CC`: without echo, and inside a device control string.
    Wrapped,
}

/// A terminal's size. What is not known is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct WindowSize {
    pub cols: u16,
    pub rows: u16,
    pub pixel_width: u16,
    pub pixel_height: u16,
}
