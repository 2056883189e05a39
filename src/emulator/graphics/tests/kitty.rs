use super::*;
use crate::emulator::{ImageFile, Medium};
use crate::grid::PixelRect;

#[test]
fn a_query_is_met_with_silence_until_the_first_yes_and_never_after() {
    let mut terminal = Terminal::new(Size::new(20, 6), 0);
    let query = |terminal: &mut Terminal, data: &[u8]| send(terminal, "a=q,i=31,s=1,v=1,f=24", data);
    assert_eq!(query(&mut terminal, &[0; 3]) + &query(&mut terminal, &[0]), "");
    terminal.configure(TerminalSettings { graphics: true, ..TerminalSettings::default() });
    assert_eq!(query(&mut terminal, &[0; 3]), "i=31;OK");
    terminal.configure(TerminalSettings::default());
    assert!(query(&mut terminal, &[0]).starts_with("i=31;ENODATA"));
    assert_eq!(terminal.pictures().count(), 0);
}

#[test]
fn replies_follow_the_ids_and_the_quiet_key() {
    let terminal = &mut terminal();
    assert_eq!(show(terminal, "i=1,p=2"), "i=1,p=2;OK");
    assert_eq!(show(terminal, "I=9"), format!("i={},I=9;OK", u32::MAX));
    assert_eq!(show(terminal, "C=1") + &show(terminal, "i=1,q=1") + &send(terminal, "a=p,i=5,q=2", b""), "");
    assert_eq!(send(terminal, "a=p,i=5,q=1", b""), "i=5;ENOENT:no such image");
    assert!(show(terminal, "i=1,I=1").starts_with("i=1,I=1;EINVAL"));
}

#[test]
fn every_format_arrives_in_chunks() {
    let zlib = |data: &[u8]| miniz_oxide::deflate::compress_to_vec_zlib(data, 6);
    let picture = png(30, 40, &[9; 1200]);
    let forms = [
        ("f=32,s=30,v=40", vec![1; 4800]),
        ("f=24,s=30,v=40,o=z", zlib(&[1; 3600])),
        ("f=100,o=z", zlib(&picture)),
        ("f=100", picture),
    ];
    for (keys, data) in forms {
        let terminal = &mut terminal();
        assert_eq!(send(terminal, &format!("a=T,i=3,m=1,{keys}"), &data[..4]), "");
        assert_eq!(send(terminal, "m=1", &data[4..]), "");
        assert_eq!(cells(terminal), "|||||");
        assert_eq!(send(terminal, "m=0", b""), "i=3;OK", "{keys}");
        assert_eq!((cells(terminal).as_str(), terminal.cursor()), ("000|111||||", Point::new(3, 1)));
    }
}

#[test]
fn small_data_that_decodes_to_too_much_is_refused() {
    let terminal = &mut terminal();
    assert!(send(terminal, "i=1,f=100", &png(60_000, 60_000, &[])).starts_with("i=1;EFBIG"));
    assert!(send(terminal, "i=1,f=100", &png(10, 10, &[])).starts_with("i=1;EBADPNG"));
    assert!(send(terminal, "i=1,s=4294967295,v=4294967295", b"x").starts_with("i=1;EFBIG"));
    let swollen = miniz_oxide::deflate::compress_to_vec_zlib(&[0; 100_000], 6);
    assert!(send(terminal, "i=1,s=2,v=2,o=z", &swollen).starts_with("i=1;EINVAL"));
}

#[test]
fn an_image_moves_with_its_text_and_outlasts_erasing() {
    let terminal = &mut terminal();
    terminal.feed(b"\x1b[6;3H");
    show(terminal, "");
    assert_eq!(cells(terminal), "||||  000|  111");
    terminal.feed(b"\n\n\x1b[2H\x1b[J\x1b[3H\x1b[2K");
    assert_eq!(cells(terminal), "||  000|  111||");
    terminal.feed(b"\x1b[3;5r\x1b[S\x1b[r");
    assert_eq!(cells(terminal), "||  111|||");
    terminal.resize(Size::new(10, 6));
    assert_eq!(cells(terminal), "||  111|||");
    terminal.feed(b"\x1b[?1049h");
    assert_eq!(cells(terminal), "|||||");
    terminal.feed(b"\x1b[?1049l\x1b[2J\x1b[3J");
    assert_eq!((cells(terminal).as_str(), terminal.pictures().count()), ("|||||", 0));
}

#[test]
fn a_placement_is_cropped_scaled_and_replaced() {
    let terminal = &mut terminal();
    show(terminal, "i=1,p=1,C=1");
    send(terminal, "a=p,i=1,p=1,C=1,x=20,y=10,h=999", b"");
    assert_eq!(cells(terminal), "0|1||||");
    let crop = terminal.strips(&terminal.grid().row(ScreenRow(0)).line())[0].layout.crop;
    assert_eq!(crop, PixelRect { x: 20, y: 10, width: 10, height: 30 });
    send(terminal, "a=p,i=1,p=1,C=1,c=6", b"");
    assert_eq!(cells(terminal), "000000|111111|222222|333333||");
    assert!(send(terminal, "a=p,i=1,x=30", b"").contains("EINVAL"));
}

#[test]
fn each_way_to_delete_takes_what_it_names() {
    let (both, first, second, none) =
        ("000|111|    000|    111||", "000|111||||", "||    000|    111||", "|||||");
    let ways = [
        ("d=a", none, 2),
        ("d=A", none, 0),
        ("d=I,i=1", second, 1),
        ("d=i,i=1,p=9", both, 2),
        ("d=N,I=8", first, 1),
        ("d=c", first, 2),
        ("d=P,x=3,y=2", second, 1),
        ("d=p,x=4,y=2", both, 2),
        ("d=q,x=5,y=3,z=-1", first, 2),
        ("d=q,x=5,y=3", both, 2),
        ("d=R,x=1,y=5", second, 1),
        ("d=x,x=7", first, 2),
        ("d=y,y=1", second, 2),
        ("d=Z,z=-1", first, 1),
    ];
    for (keys, left, stored) in ways {
        let terminal = &mut terminal();
        show(terminal, "i=1");
        terminal.feed(b"\x1b[3;5H");
        show(terminal, "I=8,z=-1,C=1");
        send(terminal, &format!("a=d,{keys}"), b"");
        assert_eq!((cells(terminal).as_str(), terminal.pictures().count()), (left, stored), "{keys}");
    }
}

#[test]
fn placeholders_show_only_this_panes_virtual_placements() {
    let terminal = &mut terminal();
    show(terminal, "i=33554474,U=1,c=3,r=2");
    assert_eq!((cells(terminal).as_str(), terminal.cursor()), ("|||||", Point::new(0, 0)));
    let rows = "\x1b[38;5;42m#\u{305}\u{305}\u{30e}##\r\n #\u{30d}\u{30d}\u{30e}###\r\n#\u{305}#";
    terminal.feed(rows.replace('#', "\u{10eeee}").as_bytes());
    assert_eq!(cells(terminal), "000| 11||||");
    send(terminal, "a=d,d=a", b"");
    assert_eq!(cells(terminal), "000| 11||||");
    send(terminal, "a=d,d=i,i=33554474", b"");
    assert_eq!(cells(terminal), "|||||");
}

#[test]
fn a_file_is_asked_for_and_later_replies_wait() {
    let terminal = &mut terminal();
    assert_eq!(send(terminal, "a=T,i=1,t=t,f=24,s=1,v=1,O=5,S=3", b"/tmp/x"), "");
    terminal.feed(b"\x1b[5n");
    let file = ImageFile { medium: Medium::TemporaryFile, name: "/tmp/x".into(), offset: 5, length: Some(3) };
    assert_eq!(terminal.request(), Some(&TerminalRequest::Image(file)));
    terminal.answer(TerminalAnswer::Image(None));
    assert_eq!(terminal.take_replies(), b"\x1b_Gi=1;EBADF:the file cannot be read\x1b\\\x1b[0n");
}

#[test]
fn the_oldest_unplaced_image_gives_way() {
    let terminal = &mut terminal();
    show(terminal, "i=1");
    for id in 2..1100 {
        send(terminal, &format!("i={id},s=1,v=1"), &[0; 4]);
    }
    assert_eq!((cells(terminal).as_str(), terminal.pictures().count()), ("000|111||||", 1024));
    assert!(send(terminal, "a=p,i=2", b"").contains("ENOENT"));
}

#[test]
fn images_and_half_sent_ones_survive_a_checkpoint() {
    let mut before = terminal();
    show(&mut before, "i=1");
    send(&mut before, "a=T,i=2,s=1,v=1,m=1", &[0; 3]);
    let mut after = restored(&before);
    assert_eq!(send(&mut after, "m=0", &[0]), "i=2;OK");
    assert_eq!(cells(&after), "000|1110||||");
    assert_eq!(after.pictures().next().unwrap().bytes, [7; 3600]);
}

#[test]
fn a_restored_picture_needs_bytes_that_suit_its_size() {
    let zlib = miniz_oxide::deflate::compress_to_vec_zlib(&[7; 3600], 6);
    let forms = [
        ("f=24,s=30,v=40", vec![7; 3600], vec![vec![7; 3599], vec![7; 3601]]),
        ("f=24,s=30,v=40,o=z", zlib, vec![vec![0x78]]),
        ("f=100", png(30, 40, &[9; 1200]), vec![png(40, 30, &[9; 1200]), vec![]]),
    ];
    for (keys, right, wrong) in forms {
        let mut before = terminal();
        send(&mut before, &format!("a=T,{keys}"), &right);
        let restored_with = |bytes: &Vec<u8>| {
            let mut after: Terminal = serde_json::from_str(&serde_json::to_string(&before).unwrap()).unwrap();
            after.restore_blocks(|_| Some(bytes.clone()));
            cells(&after)
        };
        assert_eq!(restored_with(&right), "000|111||||", "{keys}");
        wrong.iter().for_each(|bytes| assert_eq!(restored_with(bytes), "|||||", "{keys}"));
    }
}

#[test]
fn an_image_is_checked_before_it_is_answered_and_later_replies_wait() {
    let zlib = |data: &[u8]| miniz_oxide::deflate::compress_to_vec_zlib(data, 1);
    let (pixels, picture) = (zlib(&vec![1; 900_000]), png(1000, 900, &vec![9; 900_000]));
    let forms = [
        ("f=24,s=1000,v=300,o=z", pixels.clone(), "OK"),
        ("f=24,s=1000,v=301,o=z", pixels.clone(), "ENODATA"),
        ("f=24,s=1000,v=299,o=z", pixels.clone(), "EINVAL"),
        ("f=24,s=1000,v=300,o=z", pixels[..pixels.len() - 2].to_vec(), "EINVAL"),
        ("f=100", picture.clone(), "OK"),
        ("f=100,o=z", zlib(&picture), "OK"),
        ("f=100", picture[..picture.len() - 100].to_vec(), "EBADPNG"),
    ];
    for (keys, data, verdict) in forms {
        let mut first = terminal();
        first.feed(format!("\x1b_Gi=1,{keys};{}\x1b\\\x1b[5n", BASE64_STANDARD.encode(data)).as_bytes());
        assert_eq!((first.request(), &first.replies[..]), (Some(&TerminalRequest::Decode), &b""[..]));
        for mut terminal in [restored(&first), first] {
            let replies = print(&mut terminal, "");
            let is_right =
                replies.starts_with(&format!("\x1b_Gi=1;{verdict}")) && replies.ends_with("\x1b[0n");
            assert!(is_right, "{keys}: {replies:?}");
        }
    }
}

#[test]
fn only_inline_data_comes_in_chunks() {
    let terminal = &mut terminal();
    send(terminal, "a=T,t=s,f=24,s=1,v=1,m=1", b"frame");
    terminal.answer(TerminalAnswer::Image(Some(vec![1, 2, 3])));
    print(terminal, "");
    assert_eq!(pixels(terminal), (1, 1, vec![[1, 2, 3, 255]]));
}

#[test]
fn a_long_transmission_is_saved_in_pieces() {
    let mut before = terminal();
    let data: Vec<u8> = (0..600_000u32).map(|n| (n % 251) as u8).collect();
    send(&mut before, "a=T,f=24,s=1000,v=200,m=1", b"");
    for chunk in data.chunks(3000) {
        send(&mut before, "m=1", chunk);
    }
    assert!(serde_json::to_string(&before).unwrap().len() < 200_000);
    let mut after = restored(&before);
    send(&mut after, "m=0", b"");
    assert!(after.pictures().next().unwrap().bytes == data);
}

#[test]
fn an_image_stays_whole_when_the_text_beside_it_wraps() {
    let terminal = &mut terminal();
    terminal.feed(b"\x1b[4;6Hbeside the top\x1b[5;6Hand its bottom\x1b[4;2H");
    show(terminal, "");
    terminal.feed(b"\x1b[6H");
    for (cols, shown) in [(10, "| 000| 111|||"), (20, "||| 000| 111|")] {
        terminal.resize(Size::new(cols, 6));
        assert_eq!(cells(terminal), shown);
    }
}
