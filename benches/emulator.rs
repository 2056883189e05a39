//! The emulator's throughput beside alacritty_terminal's, at 200x50 with 10,000 lines of history.
//!
//! Run it with `cargo bench --bench emulator`.

mod streams;

use std::hint::black_box;
use std::time::Duration;

use alacritty_terminal::event::VoidListener;
use alacritty_terminal::term::test::TermSize;
use alacritty_terminal::term::{Config, Term};
use alacritty_terminal::vte::ansi::Processor;
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use streams::STREAMS;
use transom::emulator::Terminal;
use transom::grid::Size;

const SIZE: Size = Size::new(200, 50);
const HISTORY: usize = 10_000;
const STREAM_BYTES: usize = 4 << 20;
/// What one read of a pty gives.
const CHUNK: usize = 4096;

fn throughput(criterion: &mut Criterion) {
    for stream in STREAMS {
        let bytes = stream.generate(usize::MAX, STREAM_BYTES);
        let mut group = criterion.benchmark_group(stream.name);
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
    let (mut terminal, bytes) = (Terminal::new(SIZE, LINES), STREAMS[0].generate(usize::MAX, STREAM_BYTES));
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
