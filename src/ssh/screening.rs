//! Lets through only those of a host's bytes that are known to be harmless to this side.
//!
//! Frames are painted here, and need none of this. It is for a pane's passthrough, and for output before or
//! without frames. Text, drawing, modes, titles, links, notifications, the clipboard and images that bring
//! their own data pass. What would have a terminal read or write a file, run something, or type back text of the
//! host's choosing does not, and nor does anything unknown.

use crate::frame::stream::MAX_DATA_BYTES;

const ESC: u8 = 0x1b;
const BEL: u8 = 0x07;

/// The longest sequence that is not a string.
const MAX_SEQUENCE_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum ScreeningState {
    #[default]
    Text,
    /// After ESC, and any intermediate bytes.
    Escape,
    Csi,
    /// In an OSC, DCS, APC, PM or SOS.
    String,
    /// After an ESC in one, which may start its terminator.
    StringEscape,
}

#[derive(Debug, Default)]
pub struct Screening {
    state: ScreeningState,
    /// The sequence or the character so far.
    held: Vec<u8>,
    /// The string is too long, and is being dropped.
    is_overlong: bool,
}

/// For bytes that are complete in themselves. An unfinished sequence is dropped.
pub fn screened(bytes: &[u8]) -> Vec<u8> {
    Screening::default().feed(bytes)
}

impl Screening {
    /// Returns what may go to the terminal.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut out = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            self.take(byte, &mut out);
        }
        out
    }

    fn take(&mut self, byte: u8, out: &mut Vec<u8>) {
        match (self.state, byte) {
            (ScreeningState::String, ESC) => self.state = ScreeningState::StringEscape,
            (ScreeningState::String, BEL) if self.held[1] == b']' => self.end_string(&[BEL], out),
            (ScreeningState::String, _) if self.held.len() < MAX_DATA_BYTES => self.held.push(byte),
            (ScreeningState::String, _) => self.is_overlong = true,
            (ScreeningState::StringEscape, b'\\') => self.end_string(b"\x1b\\", out),
            (ScreeningState::StringEscape, _) => {
                self.start_escape();
                self.take(byte, out);
            }
            (_, ESC) => self.start_escape(),
            (ScreeningState::Text, _) => self.take_text(byte, out),
            (ScreeningState::Escape, b'[') if self.held.len() == 1 => self.go_on(ScreeningState::Csi, byte),
            (ScreeningState::Escape, b']' | b'P' | b'_' | b'^' | b'X') if self.held.len() == 1 => {
                self.go_on(ScreeningState::String, byte);
            }
            (ScreeningState::Escape, b' '..=b'/') | (ScreeningState::Csi, b' '..=b'?')
                if self.held.len() < MAX_SEQUENCE_BYTES =>
            {
                self.held.push(byte);
            }
            (ScreeningState::Escape | ScreeningState::Csi, _) => {
                self.held.push(byte);
                if is_harmless_sequence(&self.held[1..]) {
                    out.extend_from_slice(&self.held);
                }
                *self = Self::default();
            }
        }
    }

    fn start_escape(&mut self) {
        *self = Self { state: ScreeningState::Escape, held: vec![ESC], is_overlong: false };
    }

    fn go_on(&mut self, state: ScreeningState, byte: u8) {
        self.state = state;
        self.held.push(byte);
    }

    fn take_text(&mut self, byte: u8, out: &mut Vec<u8>) {
        if byte.is_ascii() {
            self.held.clear();
            // From the bell to the shifts between character sets.
            out.extend(matches!(byte, 0x07..=0x0f | b' '..=b'~').then_some(byte));
            return;
        }
        self.held.push(byte);
        match std::str::from_utf8(&self.held) {
            Err(error) if error.error_len().is_none() => return,
            Ok(character) if !character.contains(char::is_control) => out.extend_from_slice(&self.held),
            _ => {}
        }
        self.held.clear();
    }

    fn end_string(&mut self, terminator: &[u8], out: &mut Vec<u8>) {
        let body = std::str::from_utf8(&self.held[2..]).ok().filter(|body| !body.contains(char::is_control));
        let is_harmless = body.is_some_and(|body| match self.held[1] {
            b']' => is_harmless_osc(body),
            b'P' => is_harmless_dcs(body),
            b'_' => is_direct_image(body),
            _ => false,
        });
        if is_harmless && !self.is_overlong {
            out.extend_from_slice(&self.held);
            out.extend_from_slice(terminator);
        }
        *self = Self::default();
    }
}

/// `sequence` is what follows the ESC.
fn is_harmless_sequence(sequence: &[u8]) -> bool {
    match sequence {
        // Of the window operations: sizes, and the stack of titles. Others report the title, or move the window.
        [b'[', parameters @ .., b't'] => {
            let first = parameters.split(|&byte| byte == b';').next();
            matches!(first, Some(b"14" | b"16" | b"18" | b"22" | b"23"))
        }
        [b'[', .., last] => b"@ABCDEFGHIJKLMPSTXZ`abcdefghlmnpqrsu".contains(last),
        [b'(' | b')', b'0' | b'B'] => true,
        [only] => b"78=>DEHM".contains(only),
        _ => false,
    }
}

fn is_harmless_osc(body: &str) -> bool {
    let (number, rest) = body.split_once(';').unwrap_or((body, ""));
    match number {
        "0" | "1" | "2" | "4" | "7" | "8" | "10" | "11" | "12" | "52" | "66" | "99" | "104" | "110"
        | "111" | "112" | "133" => true,
        // A notification, or progress. With other numbers, some terminals run a program.
        "9" => rest.starts_with("4;") || !rest.starts_with(|c: char| c.is_ascii_digit()),
        "777" => rest.starts_with("notify;"),
        "1337" => is_harmless_iterm2(rest),
        _ => false,
    }
}

/// A file that is not inline is saved among the user's downloads.
fn is_harmless_iterm2(command: &str) -> bool {
    match command.split_once('=').unwrap_or((command, "")) {
        ("File" | "MultipartFile", rest) => {
            let keys = rest.split(':').next().unwrap_or_default().split(';');
            let mut inline = keys.filter(|key| key.to_ascii_lowercase().contains("inline")).peekable();
            inline.peek().is_some() && inline.all(|key| key == "inline=1")
        }
        (name, _) => matches!(name, "FilePart" | "FileEnd" | "SetUserVar"),
    }
}

/// A sixel image, or a question that is answered in hexadecimal or from a fixed list.
fn is_harmless_dcs(body: &str) -> bool {
    match body.split_once('q') {
        Some(("+", names)) => names.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b';'),
        Some(("$", setting)) => matches!(setting, "m" | " q"),
        Some((parameters, _)) => parameters.bytes().all(|byte| byte.is_ascii_digit() || byte == b';'),
        None => false,
    }
}

/// A command of kitty's graphics protocol that names no file and no shared memory.
fn is_direct_image(body: &str) -> bool {
    let Some(keys) = body.split(';').next().and_then(|keys| keys.strip_prefix('G')) else { return false };
    keys.split_terminator(',').all(|pair| match pair.as_bytes() {
        [b't', b'=', medium @ ..] => medium == b"d",
        [key, b'=', value @ ..] => {
            let is_number = value.iter().all(|byte| byte.is_ascii_digit() || *byte == b'-');
            key.is_ascii_alphabetic()
                && (is_number || matches!(value, [letter] if letter.is_ascii_alphabetic()))
        }
        _ => false,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_draws_passes_however_it_is_cut() {
        let harmless = "a\té端\r\n\x1b[1;38:2::1:2:3m\x1b[?1049h\x1b[22;0t\x1b7\x1b(0\x1b]8;;https://example.org\x1b\\\
            \x1b]52;c;aGk=\x07\x1b_Ga=T,t=d,f=100,z=-1;AAAA\x1b\\\x1bP0;1q#0~~\x1b\\\x1bP+q524742\x1b\\\
            \x1b]1337;File=size=3;inline=1:AAAA\x07\x1b]9;done\x07";
        for step in [1, 3, 1000] {
            let mut screening = Screening::default();
            let passed: Vec<u8> =
                harmless.as_bytes().chunks(step).flat_map(|it| screening.feed(it)).collect();
            assert_eq!(String::from_utf8(passed).unwrap(), harmless);
        }
    }

    #[test]
    fn what_reaches_beyond_the_screen_is_dropped() {
        let harmful = [
            "\x1b_Ga=T,t=f;L2V0Yy9wYXNzd2Q=\x1b\\",
            "\x1b_Gt=d,t=t;AAAA\x1b\\",
            "\x1b_Ga=Tt=s;AAAA\x1b\\",
            "\x1b]1337;File=name=eA==:AAAA\x07",
            "\x1b]1337;File=inline=1;inline=0:AAAA\x07",
            "\x1b]1337;RequestUpload=format=tgz\x07",
            "\x1b]5113;ac=send\x1b\\",
            "\x1b]9;7;calc\x07",
            "\x1b]50;?\x07",
            "\x1b]0;a\u{9c}b\x07",
            "\x1bP@kitty-cmd{}\x1b\\",
            "\x1bP$q;reboot\x1b\\",
            "\x1bP1000p\x1b\\",
            "\x1b[21t",
            "\x1b[5i",
            "\x1b G",
            "\x05\u{9b}\u{90}",
        ];
        for sequence in harmful {
            assert_eq!(screened(format!("<{sequence}>").as_bytes()), b"<>", "{sequence:?}");
        }
        assert_eq!(screened(b"a\x9bb\x1b]0;unfinished"), b"ab");
    }
}
