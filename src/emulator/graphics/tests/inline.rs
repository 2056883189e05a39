use super::*;

fn inline(arguments: &str, file: &[u8]) -> String {
    format!("\x1b]1337;File={arguments}:{}\x07", BASE64_STANDARD.encode(file))
}

/// The columns and rows that the image at the top of the screen takes.
fn box_of(terminal: &Terminal) -> (u16, u16) {
    let cells = terminal.strips(&terminal.grid().row(ScreenRow(0)).line())[0].layout.cells;
    (cells.cols, cells.rows)
}

/// A screen of 4 by 2, and frames of 2 by 1 in its bottom right corner: first red, then blue.
fn gif(screen: (u16, u16)) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = gif::Encoder::new(&mut file, screen.0, screen.1, &[255, 0, 0, 0, 0, 255]).unwrap();
    for colour in 0..2 {
        let frame =
            gif::Frame { left: 2, top: 1, ..gif::Frame::from_indexed_pixels(2, 1, [colour; 2], None) };
        encoder.write_frame(&frame).unwrap();
    }
    drop(encoder);
    file
}

/// 16 by 8 pixels of red.
const JPEG: &[u8] = include_bytes!("../../../../tests/fixtures/images/red.jpg");

#[test]
fn each_format_is_shown() {
    let terminal = &mut terminal();
    print(terminal, &inline("inline=1", &png(2, 1, &[9, 200])));
    assert_eq!(pixels(terminal), (2, 1, vec![[9, 9, 9, 255], [200, 200, 200, 255]]));
    print(terminal, &inline("inline=1", &gif((4, 2))));
    assert_eq!(pixels(terminal), (4, 2, [&[[0; 4]; 6][..], &[[255, 0, 0, 255]; 2]].concat()));
    print(terminal, &inline("name=cmVk;inline=1", JPEG));
    let (width, height, colours) = pixels(terminal);
    assert_eq!((width, height), (16, 8));
    assert!(colours.iter().all(|&[r, g, b, _]| r > 250 && g < 5 && b < 5), "{colours:?}");
    assert_eq!(terminal.cursor(), Point::new(4, 0));
}

#[test]
fn a_tiff_is_shown_since_chafa_sends_those() {
    let mut file = std::io::Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut file).unwrap();
    encoder.write_image::<tiff::encoder::colortype::RGBA8>(2, 1, &[1, 2, 3, 255, 0, 0, 0, 0]).unwrap();
    let terminal = &mut terminal();
    print(terminal, &inline("inline=1", file.get_ref()));
    assert_eq!(pixels(terminal), (2, 1, vec![[1, 2, 3, 255], [0; 4]]));
}

#[test]
fn the_arguments_give_the_size() {
    let forms = [
        ("", (4, 2)),
        ("width=auto;height=40px", (4, 2)),
        ("width=8", (8, 4)),
        ("height=1", (2, 1)),
        ("width=60px", (6, 3)),
        ("width=50%", (10, 5)),
        ("width=10;height=1", (2, 1)),
        ("width=10;height=1;preserveAspectRatio=0", (10, 1)),
    ];
    for (arguments, size) in forms {
        let terminal = &mut terminal();
        print(terminal, &inline(&format!("inline=1;{arguments}"), &png(40, 40, &[0; 1600])));
        assert_eq!(box_of(terminal), size, "{arguments}");
    }
    let terminal = &mut terminal();
    print(terminal, &inline("inline=1;doNotMoveCursor=1", &png(400, 80, &[0; 32_000])));
    assert_eq!((box_of(terminal), terminal.cursor()), ((20, 2), Point::new(0, 0)));
}

#[test]
fn a_download_a_bad_file_and_a_huge_one_show_nothing() {
    let mut huge_jpeg = JPEG.to_vec();
    let size = memchr::memmem::find(JPEG, &[0xff, 0xc0]).unwrap() + 5;
    huge_jpeg[size..size + 4].copy_from_slice(&[0x3f; 4]);
    let files = [png(60_000, 60_000, &[]), gif((60_000, 60_000)), gif((3, 2)), huge_jpeg, b"text".to_vec()];
    let bad = files.map(|file| inline("inline=1", &file));
    for output in bad.into_iter().chain([inline("size=9", JPEG), inline("inline=0", JPEG)]) {
        let terminal = &mut terminal();
        assert_eq!(print(terminal, &(output + "\x1b[6n")), "\x1b[1;1R");
        assert_eq!(terminal.pictures().count(), 0);
    }
}

#[test]
fn an_image_may_come_in_parts() {
    let mut terminal = terminal();
    print(&mut terminal, "\x1b]1337;MultipartFile=inline=1;width=6\x07");
    for part in BASE64_STANDARD.encode(JPEG).as_bytes().chunks(50) {
        print(&mut terminal, &format!("\x1b]1337;FilePart={}\x07", str::from_utf8(part).unwrap()));
        terminal = restored(&terminal);
    }
    print(&mut terminal, "\x1b]1337;FileEnd\x07");
    assert_eq!(box_of(&terminal), (6, 2));
}
