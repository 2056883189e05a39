//! How an emulator's throughput is measured, whichever it is.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput};

use crate::streams::STREAMS;

pub const COLS: u16 = 200;
pub const ROWS: u16 = 50;
pub const HISTORY: usize = 10_000;
pub const STREAM_BYTES: usize = 4 << 20;

/// What one read of a pty gives.
const CHUNK: usize = 4096;

pub fn criterion() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
}

/// `new_emulator` gives a function that feeds a fresh emulator.
pub fn measure<F: FnMut(&[u8])>(criterion: &mut Criterion, name: &str, new_emulator: impl Fn() -> F) {
    for stream in STREAMS {
        let bytes = stream.generate(usize::MAX, STREAM_BYTES);
        let mut group = criterion.benchmark_group(stream.name);
        group.throughput(Throughput::BytesDecimal(bytes.len() as u64));
        let mut feed = new_emulator();
        group.bench_function(name, |bencher| {
            bencher.iter(|| bytes.chunks(CHUNK).for_each(|chunk| feed(black_box(chunk))));
        });
    }
}
