//! The emulator's throughput beside alacritty_terminal's, at 200x50 with 10,000 lines of history.
//!
//! Run it with `cargo bench --bench emulator`.

use std::fmt::Write;
use std::hint::black_box;
use std::time::Duration;

use alacritty_terminal::event::VoidListener;
use alacritty_terminal::term::test::TermSize;
use alacritty_terminal::term::{Config, Term};
use alacritty_terminal::vte::ansi::Processor;
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use transom::emulator::Terminal;
use transom::grid::Size;

const SIZE: Size = Size::new(200, 50);
const HISTORY: usize = 10_000;
const STREAM_BYTES: usize = 4 << 20;
/// What one read of a pty gives.
const CHUNK: usize = 4096;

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

/// A name, what comes first, and the lines.
const STREAMS: [(&str, &str, Line); 6] = [
    ("log", "", LOG),
    ("short", "", SHORT),
    ("colour", "", COLOUR),
    ("unicode", "", UNICODE),
    ("redraw", "", REDRAW),
    ("region", "\x1b[?1049h\x1b[2;40r\x1b[40;1H", LOG),
];

fn stream(start: &str, line: Line) -> Vec<u8> {
    let (mut text, mut random) = (start.to_owned(), Random(0x9e37_79b9_7f4a_7c15));
    for n in 0.. {
        if line(&mut text, n, &mut random).is_err() || text.len() >= STREAM_BYTES {
            break;
        }
    }
    text.into_bytes()
}

fn throughput(criterion: &mut Criterion) {
    for (name, start, line) in STREAMS {
        let bytes = stream(start, line);
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::BytesDecimal(bytes.len() as u64));

        let mut ours = Terminal::new(SIZE, HISTORY);
        group.bench_function("transom", |bencher| {
            bencher.iter(|| bytes.chunks(CHUNK).for_each(|chunk| ours.feed(black_box(chunk))));
        });

        let config = Config { scrolling_history: HISTORY, ..Config::default() };
        let mut peer = Term::new(config, &TermSize::new(SIZE.cols.into(), SIZE.rows.into()), VoidListener);
        let mut parser: Processor = Processor::new();
        group.bench_function("alacritty", |bencher| {
            bencher
                .iter(|| bytes.chunks(CHUNK).for_each(|chunk| parser.advance(&mut peer, black_box(chunk))));
        });
    }
}

/// What a long history costs afterwards.
fn history(criterion: &mut Criterion) {
    const LINES: usize = 200_000;
    let (mut terminal, bytes) = (Terminal::new(SIZE, LINES), stream("", LOG));
    while terminal.history_size() < LINES {
        terminal.feed(&bytes);
    }
    let mut group = criterion.benchmark_group("200,000 lines");
    group.bench_function("compress", |bencher| {
        bencher.iter(|| {
            let mut copy = terminal.clone();
            while copy.compact() {}
        });
    });
    while terminal.compact() {}
    group.bench_function("resize", |bencher| bencher.iter(|| terminal.clone().resize(Size::new(60, 50))));
    group.bench_function("checkpoint", |bencher| bencher.iter(|| serde_json::to_vec(&terminal)));
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = throughput, history
}
criterion_main!(benches);
