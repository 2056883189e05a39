//! Each line is a graphics command, or with a leading `!` plain output. A line `#COLS` resizes.
#![no_main]

use transom::emulator::{TerminalAnswer, TerminalSettings, Terminal};
use transom::grid::Size;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut terminal = Terminal::new(Size::new(20, 6), 50);
    terminal.configure(TerminalSettings { graphics: true, cell_pixels: Size::new(2, 3), ..TerminalSettings::default() });
    for line in data.split(|&byte| byte == b'\n') {
        match line {
            [b'!', output @ ..] => terminal.feed(output),
            [b'#', cols, ..] => terminal.resize(Size::new((cols % 40).into(), 6)),
            command => terminal.feed(&[b"\x1b_G", command, b"\x1b\\"].concat()),
        }
        while terminal.request().is_some() {
            terminal.answer(TerminalAnswer::Image(Some(line.to_vec())));
        }
    }
    for row in terminal.grid().rows() {
        for strip in terminal.strips(&row.line()) {
            let (crop, cells) = (strip.spread.crop, strip.spread.cells);
            assert!(crop.x + crop.width <= strip.picture.width && crop.y + crop.height <= strip.picture.height);
            assert!(strip.from.x + strip.cols <= cells.cols && strip.from.y < cells.rows);
            assert!(strip.picture.cropped(crop).is_some());
        }
    }
});
