//! Seeded streams of terminal output, each like that of something that people run.

use std::fmt::Write;

const WORDS: [&str; 12] = [
    "request", "worker", "cache", "index", "socket", "retry", "commit", "parse", "module", "thread",
    "timeout", "handle",
];
const FOREIGN: [&str; 10] =
    ["端末", "多重化装置", "안녕하세요", "naïve", "Ελληνικά", "e\u{301}te\u{301}", "🙂", "✔", "→", "build"];

/// A xorshift generator, so that every run has the same streams.
struct Random(u64);

impl Random {
    fn below(&mut self, end: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 32) as usize % end
    }

    fn word(&mut self, words: &[&'static str]) -> &'static str {
        words[self.below(words.len())]
    }
}

/// Appends the line with this number.
type Line = fn(&mut String, usize, &mut Random) -> std::fmt::Result;

const LOG: Line = |out, n, random| {
    let (minute, second, id) = (n / 60_000 % 60, n / 1000 % 60, random.below(1 << 24));
    write!(out, "2030-01-01T10:{minute:02}:{second:02}.{:03} INFO id={id:06x}", n % 1000)?;
    (0..3 + random.below(7)).try_for_each(|_| write!(out, " {}", random.word(&WORDS)))?;
    out.write_str("\r\n")
};

const SHORT: Line = |out, n, _| write!(out, "{n}\r\n");

const COLOUR: Line = |out, _, random| {
    for _ in 0..4 + random.below(9) {
        write!(out, "\x1b[{};3{}m{} ", random.below(2), 1 + random.below(6), random.word(&WORDS))?;
    }
    out.write_str("\x1b[0m\r\n")
};

const UNICODE: Line = |out, _, random| {
    (0..6 + random.below(11)).try_for_each(|_| write!(out, "{} ", random.word(&FOREIGN)))?;
    out.write_str("\r\n")
};

const REDRAW: Line = |out, n, random| {
    write!(out, "\x1b[{};1H", 1 + n % 40)?;
    for _ in 0..14 {
        write!(out, "\x1b[38;2;{};{};99m{} ", random.below(256), random.below(256), random.word(&WORDS))?;
    }
    out.write_str("\x1b[0m\x1b[K")
};

pub struct Stream {
    pub name: &'static str,
    start: &'static str,
    line: Line,
}

pub const STREAMS: [Stream; 6] = [
    Stream { name: "log", start: "", line: LOG },
    Stream { name: "short", start: "", line: SHORT },
    Stream { name: "colour", start: "", line: COLOUR },
    Stream { name: "unicode", start: "", line: UNICODE },
    Stream { name: "redraw", start: "", line: REDRAW },
    Stream { name: "region", start: "\x1b[?1049h\x1b[2;40r\x1b[40;1H", line: LOG },
];

impl Stream {
    /// Stops at whichever limit comes first.
    pub fn generate(&self, lines: usize, bytes: usize) -> Vec<u8> {
        let (mut text, mut random) = (self.start.to_owned(), Random(0x9e37_79b9_7f4a_7c15));
        for n in 0..lines {
            if (self.line)(&mut text, n, &mut random).is_err() || text.len() >= bytes {
                break;
            }
        }
        text.into_bytes()
    }
}
