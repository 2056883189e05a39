//! Damaged state is refused, or else is sound enough to be used.
//!
//! The input is tried as a checkpoint and as a file of saved sessions. Few changes get past
//! compression, so it is also tried as each of a checkpoint's records. Seed it with `tests/fixtures/state`.
#![no_main]

use transom::emulator::Terminal;
use transom::grid::Size;
use transom::model::Model;
use transom::server::survival;

fn exercise(terminal: &mut Terminal) {
    terminal.feed("m text 世\r\n\x1b8\x1b[2J\x1b[?1049l\x1b[L\t".as_bytes());
    terminal.resize(Size::new(7, 3));
    let grid = terminal.grid();
    grid.lines(grid.first()..grid.end()).take(1000).for_each(drop);
}

fn arrange(model: &mut Model) {
    for window in model.windows.keys().copied().collect::<Vec<_>>() {
        model.arrange(window);
    }
    assert_eq!(model.check(), Ok(()));
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = survival::parse_saved(data);
    if let Ok(Some(mut loaded)) = survival::load::<serde_json::Value>(data, |_| true) {
        loaded.model.panes.values_mut().for_each(|pane| exercise(&mut pane.terminal));
        arrange(&mut loaded.model);
    }
    if let Some(mut model) = serde_json::from_slice::<Model>(data).ok().filter(|model| model.check().is_ok())
    {
        arrange(&mut model);
    }
    if let Ok(mut terminal) = serde_json::from_slice::<Terminal>(data) {
        terminal.restore_blocks(|_| Some(data.to_vec()));
        exercise(&mut terminal);
    }
});
