//! How long a 1920x1080 photo takes from a pane's `cat` to the screen, by each protocol in and each way out.

use base64::prelude::*;
use icy_sixel::SixelImage;
use memchr::memmem;

use crate::remote::Link;
use crate::rig::{READY, Rig};
use crate::scenarios::HISTORY;
use crate::subject::Subject;
use crate::{browser, print_head, print_rows};

const WIDTH: usize = 1920;
const HEIGHT: usize = 1080;

/// In cells of 10 by 20 pixels, with room for the photo.
const SCREEN: (u16, u16) = (200, 60);

const CELL_SIZE: (&str, &str) = ("\x1b[16t", "\x1b[6;20;10t");
const SIXEL: &[(&str, &str)] = &[CELL_SIZE, ("\x1b[c", "\x1b[?62;4;22c")];
const KITTY: &[(&str, &str)] =
    &[CELL_SIZE, ("\x1b[>q", "\x1bP>|kitty(0.26.5)\x1b\\"), ("a=q", "\x1b_Gi=31;OK\x1b\\")];

/// Waves of several lengths with grain on them, which compress about as badly as a photo does.
fn pixels() -> Vec<[u8; 3]> {
    let mut seed = 1u32;
    let mut pixel = |index: usize| {
        let (x, y) = ((index % WIDTH) as f32, (index / WIDTH) as f32);
        [1.0, 1.7, 2.3].map(|pace: f32| {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let broad = (x * pace / 400.0 + (y / 170.0).sin() * pace).sin() * 80.0;
            let fine = (x / 9.0 + pace).sin() * (y * pace / 13.0).cos() * 25.0;
            (125.0 + broad + fine + (seed >> 29) as f32) as u8
        })
    };
    (0..WIDTH * HEIGHT).map(&mut pixel).collect()
}

/// The photo as a program would print it, by each protocol.
fn outputs() -> [(&'static str, String); 3] {
    let rgb = pixels();
    let rgba = rgb.iter().flat_map(|&[r, g, b]| [r, g, b, u8::MAX]).collect();
    let sixel = SixelImage::from_rgba(rgba, WIDTH, HEIGHT).encode().unwrap();

    let mut jpeg = Vec::new();
    let encoder = jpeg_encoder::Encoder::new(&mut jpeg, 90);
    encoder.encode(rgb.as_flattened(), WIDTH as u16, HEIGHT as u16, jpeg_encoder::ColorType::Rgb).unwrap();
    let inline = format!("\x1b]1337;File=inline=1:{}\x07", BASE64_STANDARD.encode(jpeg));

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, WIDTH as u32, HEIGHT as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(rgb.as_flattened()).unwrap();
    let chunks: String =
        file.chunks(3072).map(|chunk| format!("\x1b_Gm=1;{}\x1b\\", BASE64_STANDARD.encode(chunk))).collect();
    let kitty = format!("\x1b_Ga=T,f=100,m=1;\x1b\\{chunks}\x1b_Gm=0;\x1b\\");
    [("From sixel", sixel), ("From iTerm2, JPEG", inline), ("From kitty, PNG", kitty)]
}

/// How many pixels the whole sixel strings in `output` declare.
fn sixel_area(output: &[u8]) -> usize {
    let whole = &output[..memmem::rfind(output, b"\x1b\\").unwrap_or(0)];
    let area = |at: usize| {
        let numbers = whole[at..].split(|byte| b";#".contains(byte)).skip(2).take(2);
        numbers.map(|digits| str::from_utf8(digits).unwrap().parse::<usize>().unwrap()).product::<usize>()
    };
    memmem::find_iter(whole, "q\"1;1;").map(area).sum()
}

#[derive(Clone, Copy)]
enum Terminal {
    Sixel,
    Kitty,
}

fn time_to_terminal(subject: &Subject, output: &str, terminal: Terminal, is_through_ssh: bool) -> f64 {
    let mut rig = Rig::new(subject, HISTORY);
    rig.answer_also(match terminal {
        Terminal::Sixel => SIXEL,
        Terminal::Kitty => KITTY,
    });
    let file = rig.file("photo", output.as_bytes());
    let script = format!("printf {READY}; read _; cat {}; exec sleep 600", rig.path(&file));
    if is_through_ssh {
        rig.start_program(&rig.argv_through_ssh(&Link::default(), &["new-session", &script]), SCREEN);
    } else {
        rig.start(&script, SCREEN);
    }
    match terminal {
        Terminal::Sixel => rig.time_until_after("\r", "\x1b8", |seen| sixel_area(seen) >= WIDTH * HEIGHT),
        Terminal::Kitty => rig.time("\r", "a=p,"),
    }
}

fn time_to_browser(subject: &Subject, output: &str) -> f64 {
    browser::run_script(subject, "photo", output.as_bytes())[0].1
}

pub fn print(subject: &Subject) {
    let outputs = outputs();
    print_head(&outputs.each_ref().map(|(protocol, _)| *protocol));
    print_rows(outputs.len(), |column| {
        let output = &outputs[column].1;
        let figures = [
            ("To sixel", time_to_terminal(subject, output, Terminal::Sixel, false)),
            ("To kitty", time_to_terminal(subject, output, Terminal::Kitty, false)),
            ("Through `transom ssh` to sixel", time_to_terminal(subject, output, Terminal::Sixel, true)),
            ("Through `transom ssh` to kitty", time_to_terminal(subject, output, Terminal::Kitty, true)),
            ("To the browser, painted", time_to_browser(subject, output)),
        ];
        figures.map(|(route, took)| (format!("{route}: ms"), took)).into()
    });
}
