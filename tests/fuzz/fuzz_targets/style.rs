//! Any text can be laid out at any width, and all that is drawn is harmless and inside the line.
#![no_main]

use libfuzzer_sys::fuzz_target;
use transom::format::{self, StyleSpec};
use transom::grid::Style;

fuzz_target!(|input: (u8, &str)| {
    let (width, text) = (u16::from(input.0), input.1);
    let base = text.parse::<StyleSpec>().unwrap_or_default().apply(Style::default());
    let line = format::lay_out(text, width, base);
    for glyph in &line.glyphs {
        assert!(matches!(glyph.width, 1 | 2) && glyph.x + u16::from(glyph.width) <= width);
        assert!(!glyph.text.contains(char::is_control));
    }
    assert!(line.ranges.iter().all(|range| !range.columns.is_empty() && range.columns.end <= width));
});
