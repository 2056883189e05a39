//! Each line is a command of kitty's protocol. With a leading `!` it is plain output, with `q` a sixel image, and
//! with `F` the arguments of an inline image, whose file is the rest of the input. A line `#COLS` resizes.
#![no_main]

use base64::prelude::*;
use transom::emulator::{Terminal, TerminalAnswer, TerminalSettings};
use transom::grid::Size;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut terminal = Terminal::new(Size::new(20, 6), 50);
    terminal.configure(TerminalSettings {
        graphics: true,
        cell_pixels: Size::new(2, 3),
        ..TerminalSettings::default()
    });
    let mut rest = data;
    while !rest.is_empty() {
        let line = rest.split(|&byte| byte == b'\n').next().unwrap();
        rest = rest.get(line.len() + 1..).unwrap_or_default();
        match line {
            [b'!', output @ ..] => terminal.feed(output),
            [b'#', cols, ..] => terminal.resize(Size::new((cols % 40).into(), 6)),
            [b'q', ..] => terminal.feed(&[b"\x1bP", line, b"\x1b\\"].concat()),
            [b'F', arguments @ ..] => {
                let file = BASE64_STANDARD.encode(std::mem::take(&mut rest));
                terminal
                    .feed(&[b"\x1b]1337;File=inline=1;", arguments, b":", file.as_bytes(), b"\x07"].concat());
            }
            command => terminal.feed(&[b"\x1b_G", command, b"\x1b\\"].concat()),
        }
        while terminal.request().is_some() {
            terminal.answer(match terminal.image_to_decode() {
                Some(image) => TerminalAnswer::Decoded(image.decode()),
                None => TerminalAnswer::Image(Some(line.to_vec())),
            });
        }
    }
    for row in terminal.grid().rows() {
        for strip in terminal.strips(&row.line()) {
            let (crop, cells) = (strip.layout.crop, strip.layout.cells);
            assert!(
                crop.x + crop.width <= strip.picture.width && crop.y + crop.height <= strip.picture.height
            );
            assert!(strip.from.x + strip.cols <= cells.cols && strip.from.y < cells.rows);
            assert!(strip.picture.cropped(crop).is_some());
        }
    }
});
