//! Any text is a layout file that can be drawn, or has a mistake that can be shown. As a layout string
//! with a good checksum, it is refused or gives a sound layout.
#![no_main]

use libfuzzer_sys::fuzz_target;
use transom::grid::Size;
use transom::model::PaneId;
use transom::model::layout::Layout;
use transom::plan::file;

fuzz_target!(|bytes: &[u8]| {
    let text = transom::script::decode(bytes);
    for size in [Size::new(100, 30), Size::new(5, 3), Size::new(1, 1)] {
        match file::check(&text, "it's $(odd)", size, transom::commands::table()) {
            Ok(picture) => assert!(picture.contains('┌')),
            Err(mistake) => assert!(mistake.starts_with("error")),
        }
    }

    let checksum = text.bytes().fold(0, |sum: u16, byte| sum.rotate_right(1).wrapping_add(byte.into()));
    let mut layout = Layout::new(PaneId(0), Size::new(80, 24));
    if layout.apply(&format!("{checksum:04x},{text}"), &[PaneId(0), PaneId(1)]).is_ok() {
        layout.resize(Size::new(7, 7));
        assert_eq!(layout.check(), Ok(()));
    }
});
