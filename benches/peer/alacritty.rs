//! alacritty_terminal's throughput, measured as `benches/emulator.rs` measures ours.

#[path = "../streams/mod.rs"]
mod streams;
#[path = "../throughput/mod.rs"]
mod throughput;

use alacritty_terminal::event::VoidListener;
use alacritty_terminal::term::test::TermSize;
use alacritty_terminal::term::{Config, Term};
use alacritty_terminal::vte::ansi::Processor;
use criterion::{Criterion, criterion_group, criterion_main};
use throughput::{COLS, HISTORY, ROWS};

fn each_stream(criterion: &mut Criterion) {
    throughput::measure(criterion, "alacritty", || {
        let config = Config { scrolling_history: HISTORY, ..Config::default() };
        let mut terminal = Term::new(config, &TermSize::new(COLS.into(), ROWS.into()), VoidListener);
        let mut parser: Processor = Processor::new();
        move |bytes: &[u8]| parser.advance(&mut terminal, bytes)
    });
}

criterion_group! {
    name = benches;
    config = throughput::criterion();
    targets = each_stream
}
criterion_main!(benches);
