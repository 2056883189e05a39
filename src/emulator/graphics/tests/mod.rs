mod inline;
mod kitty;
mod sixel;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::emulator::{Terminal, TerminalAnswer, TerminalRequest, TerminalSettings};
use crate::grid::{Point, ScreenRow, Size};

/// 20 by 6 cells of 10 by 20 pixels.
fn terminal() -> Terminal {
    let mut terminal = Terminal::new(Size::new(20, 6), 100);
    terminal.configure(TerminalSettings {
        graphics: true,
        cell_pixels: Size::new(10, 20),
        ..TerminalSettings::default()
    });
    terminal
}

/// Feeds the terminal, decodes its images, and returns its replies.
fn print(terminal: &mut Terminal, output: &str) -> String {
    terminal.feed(output.as_bytes());
    while let Some(image) = terminal.image_to_decode() {
        terminal.answer(TerminalAnswer::Decoded(image.decode()));
    }
    String::from_utf8(terminal.take_replies()).unwrap()
}

/// What a server that takes over from a checkpoint would have.
fn restored(before: &Terminal) -> Terminal {
    let mut after: Terminal = serde_json::from_str(&serde_json::to_string(before).unwrap()).unwrap();
    after.restore_blocks(|id| before.blocks().find(|block| block.0 == id).map(|block| block.1.to_vec()));
    after.configure(before.settings.clone());
    after
}

/// The size and the pixels of the newest picture.
fn pixels(terminal: &Terminal) -> (u32, u32, Vec<[u8; 4]>) {
    let picture = terminal.pictures().last().unwrap();
    (picture.width, picture.height, picture.rgba(picture.whole()).unwrap())
}

fn send(terminal: &mut Terminal, keys: &str, data: &[u8]) -> String {
    let replies = print(terminal, &format!("\x1b_G{keys};{}\x1b\\", BASE64_STANDARD.encode(data)));
    replies.replace("\x1b_G", "").replace("\x1b\\", "")
}

/// Sends an image of 3 by 2 cells.
fn show(terminal: &mut Terminal, keys: &str) -> String {
    send(terminal, &format!("a=T,f=24,s=30,v=40,{keys}"), &[7; 3600])
}

/// Each cell of an image as its row in that image.
fn cells(terminal: &Terminal) -> String {
    let rows = terminal.grid().rows().map(|row| {
        let mut text = vec![b' '; 40];
        for strip in terminal.strips(&row.line()) {
            text[strip.x.into()..][..strip.cols.into()].fill(b'0' + strip.from.y as u8);
        }
        String::from_utf8(text).unwrap().trim_end().to_owned()
    });
    rows.collect::<Vec<_>>().join("|")
}

fn png(width: u32, height: u32, pixels: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png::Encoder::new(&mut bytes, width, height).write_header().unwrap();
    match pixels {
        [] => writer.write_chunk(png::chunk::IDAT, &[0x78, 0x9c]).unwrap(),
        _ => writer.write_image_data(pixels).unwrap(),
    }
    drop(writer);
    bytes
}
