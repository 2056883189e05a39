//! No output, resize or checkpoint upsets the emulator, and its fast path agrees with its plain one.
#![no_main]

use libfuzzer_sys::fuzz_target;
use transom::emulator::{Terminal, TerminalAnswer, TerminalSettings};
use transom::grid::{AbsoluteRow, Col, Line, LinePrinter, PrintOptions, Size};

/// Divides the input into steps. It is never part of UTF-8.
const STEP: u8 = 0xff;

fuzz_target!(|input: &[u8]| {
    let settings = TerminalSettings {
        read_clipboard: true,
        allow_rename: true,
        string_limit: 300,
        ..TerminalSettings::default()
    };
    let mut fast = Terminal::new(Size::new(9, 4), 30);
    fast.configure(settings.clone());
    let mut plain = fast.clone();

    for step in input.split(|&byte| byte == STEP) {
        let [action, output @ ..] = step else { continue };
        match action {
            0..128 => {
                let size = Size::new((action & 15).into(), (action >> 4).into());
                [&mut fast, &mut plain].into_iter().for_each(|terminal| terminal.resize(size));
            }
            128 => while fast.compact() {},
            129 => {
                // A checkpoint forgets a prompt that waits to be redrawn, so both take one.
                for terminal in [&mut fast, &mut plain] {
                    let before = lines(terminal);
                    *terminal = restored(terminal);
                    terminal.configure(settings.clone());
                    assert_eq!(lines(terminal), before);
                }
            }
            130 => assert_eq!(lines(&fast), lines(&plain)),
            _ => {}
        }
        fast.feed(output);
        plain.feed_plainly(output);
        for terminal in [&mut fast, &mut plain] {
            while terminal.request().is_some() {
                terminal.answer(TerminalAnswer::Clipboard(b"text".into()));
            }
        }
        assert_eq!((fast.take_replies(), fast.take_events()), (plain.take_replies(), plain.take_events()));
        assert_eq!((fast.cursor(), fast.pending_bytes()), (plain.cursor(), plain.pending_bytes()));
        assert!(fast.cursor().x < fast.size().cols && fast.cursor().y < fast.size().rows);
    }

    let rows = lines(&fast);
    assert_eq!(rows, lines(&plain));
    assert_eq!(rows.len(), fast.history_size() + usize::from(fast.size().rows));
    let mut printer = LinePrinter::new(PrintOptions { escapes: true, blanks: true, trim: true });
    for row in rows {
        assert!(row.width() <= fast.size().cols.max(2) && !row.text().contains(char::is_control));
        assert_eq!(row.glyphs().map(|glyph| glyph.width).sum::<u16>(), row.width());
        printer.print(&row, Col(1)..Col(5), &mut String::new());
    }
});

fn lines(terminal: &Terminal) -> Vec<Line> {
    terminal.grid().lines(AbsoluteRow(0)..AbsoluteRow::MAX).collect()
}

fn restored(terminal: &Terminal) -> Terminal {
    let mut copy: Terminal = serde_json::from_slice(&serde_json::to_vec(terminal).unwrap()).unwrap();
    copy.restore_blocks(|id| {
        terminal.grid().blocks().find(|block| block.id() == id).map(|b| b.bytes().into())
    });
    copy
}
