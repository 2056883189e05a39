//! The emulator's throughput, and what a long history costs. Run it with `cargo bench --bench emulator`.

mod streams;
mod throughput;

use criterion::{Criterion, criterion_group, criterion_main};
use streams::STREAMS;
use throughput::{COLS, HISTORY, ROWS, STREAM_BYTES};
use transom::emulator::Terminal;
use transom::grid::Size;

const SIZE: Size = Size::new(COLS, ROWS);

fn each_stream(criterion: &mut Criterion) {
    throughput::measure(criterion, "transom", || {
        let mut terminal = Terminal::new(SIZE, HISTORY);
        move |bytes: &[u8]| terminal.feed(bytes)
    });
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
    config = throughput::criterion();
    targets = each_stream, history
}
criterion_main!(benches);
