//! A pane whose program is the test itself, which reads and writes the pane's terminal device.

use std::cell::RefCell;
use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use nix::poll::PollFlags;
use nix::sys::termios;
use transom::sys::{files, tty};
use transom_protocol::WindowSize;

use super::{PATIENCE, retry};

/// A query that no test has a use for, and its answer, which shows that all before it was parsed.
const FENCE: (&[u8], &[u8]) = (b"\x1b[?31337$p", b"\x1b[?31337;0$y");

/// Its terminal is raw: a line ends with `\r\n`, and nothing is echoed.
pub struct Puppet {
    /// Such as `%0`.
    pub id: String,
    device: File,
    unread: RefCell<Vec<u8>>,
}

impl Puppet {
    /// Takes the pane whose terminal device is `path`. Its program must neither read nor print.
    pub fn open(id: &str, path: &str) -> Self {
        let device = files::without_waiting().read(true).write(true).open(path).unwrap();
        let mut settings = termios::tcgetattr(&device).unwrap();
        termios::cfmakeraw(&mut settings);
        termios::tcsetattr(&device, termios::SetArg::TCSANOW, &settings).unwrap();
        Self { id: id.into(), device, unread: RefCell::default() }
    }

    /// Prints whole sequences, and returns when the server has parsed them.
    #[track_caller]
    pub fn print(&self, output: impl AsRef<[u8]>) {
        self.print_until(output.as_ref(), FENCE);
    }

    /// As [`ask`](Self::ask), for a pane of any tmux. The output must not ask for a status report.
    #[track_caller]
    pub fn ask_any_server(&self, query: impl AsRef<[u8]>) -> Vec<u8> {
        self.print_until(query.as_ref(), (b"\x1b[5n", b"\x1b[0n"));
        self.unread.take()
    }

    #[track_caller]
    fn print_until(&self, output: &[u8], (query, answer): (&[u8], &[u8])) {
        self.write([output, query].concat());
        let at = retry(|| {
            self.collect();
            memchr::memmem::find(&self.unread.borrow(), answer)
                .ok_or("the pane's output is not parsed".into())
        });
        self.unread.borrow_mut().drain(at..at + answer.len());
    }

    /// Prints anything, such as half a sequence, without waiting for its effect.
    #[track_caller]
    pub fn write(&self, output: impl AsRef<[u8]>) {
        let mut rest = output.as_ref();
        let mut deadline = Instant::now() + PATIENCE;
        while !rest.is_empty() {
            match (&self.device).write(rest) {
                Ok(count) => (rest, deadline) = (&rest[count..], Instant::now() + PATIENCE),
                Err(error) => {
                    assert_eq!(error.kind(), ErrorKind::WouldBlock, "the pane is gone");
                    assert!(Instant::now() < deadline, "the pane's output is blocked");
                    self.collect();
                    tty::wait(&self.device, PollFlags::POLLOUT, Instant::now() + Duration::from_millis(20));
                }
            }
        }
    }

    /// Prints a query, and returns the reply, which is empty if there is none.
    #[track_caller]
    pub fn ask(&self, query: impl AsRef<[u8]>) -> String {
        self.print(query);
        String::from_utf8_lossy(&self.unread.take()).into_owned()
    }

    /// All input that the server has had for the pane since it was last taken.
    #[track_caller]
    pub fn input(&self) -> String {
        self.ask("")
    }

    /// Waits until exactly this is the pane's next input, and takes it.
    #[track_caller]
    pub fn expect(&self, input: impl AsRef<[u8]>) {
        let expected = input.as_ref();
        let shown = |bytes: &[u8]| bytes[..bytes.len().min(300)].escape_ascii().to_string();
        retry(|| {
            while self.collect() && self.unread.borrow().len() < expected.len() {
                tty::wait(&self.device, PollFlags::POLLIN, Instant::now() + Duration::from_millis(20));
            }
            let unread = self.unread.borrow();
            let failure = format!("expected the input \"{}\", got \"{}\"", shown(expected), shown(&unread));
            assert!(unread.iter().zip(expected).all(|(got, expected)| got == expected), "{failure}");
            if unread.len() < expected.len() { Err(failure) } else { Ok(()) }
        });
        self.unread.borrow_mut().drain(..expected.len());
    }

    /// The size that the pane's program sees.
    pub fn size(&self) -> WindowSize {
        tty::size(&self.device).unwrap()
    }

    /// Returns whether anything had arrived.
    fn collect(&self) -> bool {
        let mut unread = self.unread.borrow_mut();
        let before = unread.len();
        let _ = (&self.device).read_to_end(&mut unread);
        unread.len() > before
    }
}
