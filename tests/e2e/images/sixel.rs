//! Images on a terminal that has sixel. What it shows is found by replaying its output in an emulator.

use base64::prelude::{BASE64_STANDARD, Engine};
use transom::emulator::{self, TerminalAnswer, TerminalSettings};
use transom::grid::{PixelRect, Size};

use super::{attach, command, commands};
use crate::harness::{Mux, Puppet, Terminal, contains, wait_eq};

const COLS: u16 = 20;
const ROWS: u16 = 8;

fn attach_sixel(mux: &Mux, cell: Size) -> Terminal {
    let terminal = mux.terminal(COLS, ROWS).answer("\x1b[c", "\x1b[?62;4;22c");
    let size = format!("\x1b[6;{};{}t", cell.rows, cell.cols);
    let terminal = terminal.answer("\x1b[16t", &size).attach("attach-session");
    mux.wait_value("#{m:*sixel*,#{client_termfeatures}}", "1");
    terminal
}

/// Each cell that has pixels as `R`, `G` or `B`, by the colour of its first.
fn colours(term: &Terminal, cell: Size) -> String {
    let mut replay = emulator::Terminal::new(Size::new(COLS, ROWS), 0);
    replay.configure(TerminalSettings { cell_pixels: cell, ..TerminalSettings::default() });
    replay.feed(&term.output());
    while replay.request().is_some() {
        let decoded = replay.image_to_decode().map(|image| TerminalAnswer::Decoded(image.decode()));
        replay.answer(decoded.unwrap_or(TerminalAnswer::Resume));
    }
    let mut rows = Vec::new();
    for row in replay.grid().rows() {
        let mut letters = vec![' '; 2 * usize::from(COLS)];
        for strip in replay.strips(&row.line()) {
            for col in 0..strip.cols {
                let (x, y) = ((strip.from.x + col) * cell.cols, strip.from.y * cell.rows);
                let first = strip.picture.rgba(PixelRect { x: x.into(), y: y.into(), width: 1, height: 1 });
                let strongest = first.unwrap()[0].iter().position(|&value| value > 127);
                letters[usize::from(strip.x + col)] = strongest.map_or(' ', |index| b"RGB?"[index].into());
            }
        }
        rows.push(String::from_iter(letters).trim_end().to_owned());
    }
    rows.join("|").trim_end_matches('|').to_owned()
}

/// 6 by 3 cells of 10 by 20 pixels: a red row, a green one and a blue one.
fn flag(pane: &Puppet) {
    let row = |colour: [u8; 3]| colour.repeat(60 * 20);
    pane.print(command("a=T,q=2,f=24,s=60,v=60", [[255, 0, 0], [0, 255, 0], [0, 0, 255]].map(row).concat()));
}

fn strings(term: &Terminal) -> usize {
    memchr::memmem::find_iter(&term.output(), "\x1bP9;").count()
}

const CELL: Size = Size::new(10, 20);

#[test]
fn an_image_leaves_no_remains() {
    let mux = Mux::new();
    let pane = mux.puppet(COLS, ROWS);
    let term = attach_sixel(&mux, CELL);
    let shown = || colours(&term, CELL);
    pane.print("\x1b[2;3H");
    flag(&pane);
    wait_eq(shown, "|  RRRRRR|  GGGGGG|  BBBBBB");
    pane.print("\x1b[99H\n\n");
    wait_eq(shown, "  GGGGGG|  BBBBBB");

    let before = strings(&term);
    let floating = mux.run("new-pane -P -F '#{pane_id}' -X 6 -Y 2 -x 8 -y 3 'sleep 600'");
    wait_eq(shown, "  GGGGGG|  BBB");
    assert_eq!(strings(&term), before, "covering an image sends none of it again");
    mux.run(["kill-pane", "-t", &floating]);
    wait_eq(shown, "  GGGGGG|  BBBBBB");

    mux.run("new-window 'sleep 600'");
    wait_eq(shown, "");
    mux.run("last-window ; split-window -h -l 14 'sleep 600'");
    wait_eq(shown, "  GGG|  BBB");
    mux.run("upgrade");
    pane.print("\x1b[H\x1bM");
    wait_eq(shown, "|  GGG|  BBB");
}

#[test]
fn the_last_row_is_never_painted() {
    let mux = Mux::new();
    let pane = mux.puppet(COLS, ROWS);
    mux.run("set -g status off");
    let term = attach_sixel(&mux, CELL);
    pane.print("\x1b[6H");
    flag(&pane);
    wait_eq(|| colours(&term, CELL), "|||||RRRRRR|GGGGGG");
    // No band may reach into the last row, whether the two above it go as one tile or as two.
    assert!(contains(&term.output(), "\"1;1;60;36#") || contains(&term.output(), "\"1;1;60;18#"));
}

#[test]
fn each_client_gets_the_image_in_its_own_way_and_at_its_own_size() {
    let mux = Mux::new();
    let pane = mux.puppet(COLS, ROWS);
    let kitty = attach(&mux, "kitty(0.44.0)");
    pane.print(format!("\x1bPq#1;2;0;100;0{}\x1b\\", "!40~-".repeat(5)));
    wait_eq(|| commands(&kitty), ["a=t,f=100,m=0", "a=p,U=1,c=4,r=2"]);

    let small = Size::new(5, 12);
    let sixel = attach_sixel(&mux, small);
    wait_eq(|| colours(&sixel, small), "GGGG|GGGG");
    assert!(contains(&sixel.output(), "\"1;1;20;"));
    assert_eq!(strings(&kitty), 0);
}

#[test]
fn text_replaces_an_inline_image() {
    let mux = Mux::new();
    let pane = mux.puppet(COLS, ROWS);
    let term = attach_sixel(&mux, CELL);
    let file = BASE64_STANDARD.encode(include_bytes!("../../fixtures/images/red.jpg"));
    pane.print(format!("\x1b]1337;File=inline=1;width=8:{file}\x07"));
    wait_eq(|| colours(&term, CELL), "RRRRRRRR|RRRRRRRR");
    pane.print("\x1b[1;3Hx \x1b[2;7H\x1b[K");
    wait_eq(|| colours(&term, CELL), "RR  RRRR|RRRRRR");
}

#[test]
fn a_video_is_painted_over_itself() {
    let mux = Mux::new();
    let pane = mux.puppet(COLS, ROWS);
    let term = attach_sixel(&mux, CELL);
    let picture = |colour: &str| format!("\x1b[H\x1bPq#1;2;{colour}{}\x1b\\", "!40~-".repeat(5));
    pane.print(picture("100;0;0"));
    wait_eq(|| colours(&term, CELL), "RRRR|RRRR");
    let before = term.output().len();
    pane.print(picture("0;100;0").repeat(20) + &picture("0;0;100"));
    wait_eq(|| colours(&term, CELL), "BBBB|BBBB");
    assert!(!contains(&term.output()[before..], "    "), "its cells were blanked");
}
