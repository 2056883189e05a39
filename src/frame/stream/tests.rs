//! What a sender is given, its mirror shows; and a mirror refuses what no sender would say.

use std::sync::Arc;
use std::time::{Duration, Instant};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use transom_protocol::frames::{Change, FramesMessage};
use transom_protocol::{Incoming, Reader, ServerAddition, ServerMessage};

use super::*;
use crate::frame::tests::{FrameEdit, edit, show_log};
use crate::frame::{Frame, FrameImage};
use crate::grid::{Color, ImageLayout, Picture, PixelFormat, Point, Rect, Size, Style};
use crate::input::{Decoder, Selections};

const SIZE: Size = Size::new(30, 12);

/// Both ends of a stream.
struct Link {
    sender: FrameSender,
    mirror: FrameMirror,
    now: Instant,
    last_mark: u64,
}

impl Link {
    fn new() -> Self {
        let (mut mirror, now) = (FrameMirror::default(), Instant::now());
        mirror.allow_size(SIZE);
        Self { sender: FrameSender::new(None, now), mirror, now, last_mark: 0 }
    }

    /// Returns the messages that the mirror has no use for.
    fn send(&mut self, frame: &Frame) -> Vec<FramesMessage> {
        self.now += Duration::from_millis(20);
        self.sender.send_frame(frame, Reflected::default(), self.now);
        let mut reader = Reader::default();
        reader.push(&self.sender.take_output(self.now));
        let mut others = Vec::new();
        while let Some(Incoming::<ServerMessage, _>::Addition(ServerAddition::Frames(message))) =
            reader.incoming().unwrap()
        {
            match message {
                FramesMessage::Frame { changes, .. } => {
                    self.mirror.add_changes(&changes).unwrap();
                    self.mirror.finish_frame().unwrap();
                }
                FramesMessage::PictureData(piece) => self.mirror.add_picture_data(&piece).unwrap(),
                FramesMessage::Picture { id, width, height, format, deflated } => {
                    self.mirror.finish_picture(id, (width, height), format, deflated).unwrap();
                }
                FramesMessage::ForgetPicture(id) => self.mirror.forget_picture(id),
                FramesMessage::Mark(number) => self.last_mark = number,
                other => others.push(other),
            }
        }
        others
    }

    fn acknowledge(&mut self) {
        self.sender.acknowledged(self.last_mark, self.now + Duration::from_millis(10));
    }
}

fn apply(changes: &[Change]) -> Result<FrameMirror, StreamError> {
    let mut mirror = FrameMirror::default();
    mirror.allow_size(SIZE);
    let mut bytes = Vec::new();
    for change in [Change::Size { cols: SIZE.cols, rows: SIZE.rows }].iter().chain(changes) {
        transom_protocol::encode(change, &mut bytes).unwrap();
    }
    mirror.add_changes(&bytes)?;
    mirror.finish_frame()?;
    Ok(mirror)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 128, ..Default::default() })]

    #[test]
    fn the_mirror_shows_each_frame(steps in prop::collection::vec(prop::collection::vec(edit("[a-c 端é\u{301}👍]{0,12}"), 0..4), 1..12)) {
        let (mut link, mut frame) = (Link::new(), Frame::new(SIZE));
        for edits in steps {
            for edit in edits.iter().filter(|edit| !matches!(edit, FrameEdit::Image { .. })) {
                edit.apply(&mut frame);
            }
            link.send(&frame);
            prop_assert_eq!(link.mirror.frame(), &frame);
        }
    }

    #[test]
    fn what_a_terminal_sends_arrives_as_it_was_decoded(typed in "(\x1b\\[(<?[0-9]{1,3}(;[0-9]{1,2}){0,2})?[A-HMmu~IO]|\x1bO[a-yMP-S]|[\x00-\x7fя]){1,8}") {
        let mut events = Vec::new();
        Decoder::default().feed(typed.as_bytes(), Instant::now(), &mut events);
        for event in events.into_iter().filter(|event| !matches!(event, crate::input::InputEvent::Reply(_))) {
            let input = FramesInput::from(event);
            prop_assert_eq!(encode_input(input.clone()).and_then(decode_input), Some(input));
        }
    }
}

/// Puts a picture on four cells of one row.
fn show(frame: &mut Frame, picture: &Arc<Picture>) -> ImageLayout {
    let layout = ImageLayout { crop: picture.whole(), cells: Size::new(4, 1), unscaled: None };
    let pen = frame.image_pen(&FrameImage::new(picture, layout), Color::Default);
    let mut writer = frame.write(Point::new(2, 3), 4);
    for x in 0..4 {
        writer.push_image(Point::new(x, 0), pen);
    }
    layout
}

#[test]
fn pictures_that_come_faster_than_they_can_go_are_skipped_with_no_blank_between() {
    let (mut link, mut frame) = (Link::new(), Frame::new(SIZE));
    let shade_shown = |link: &Link| {
        let patch = link.mirror.frame().image_patches().pop()?;
        Some(patch.image.picture.upgrade()?.bytes[0])
    };
    let mut seen = Vec::new();
    let mut picture = Arc::default();
    // Nothing is acknowledged, so each frame has room for only a part of a picture.
    for shade in 1..=60 {
        picture = Arc::new(Picture::new(PixelFormat::Rgb, (50, 50), false, vec![shade; 7500]).unwrap());
        show(&mut frame, &picture);
        link.send(&frame);
        seen.push(shade_shown(&link));
    }
    seen.dedup();
    assert!(seen.is_sorted() && (5..30).contains(&seen.len()), "{seen:?}");
    while link.sender.has_more() {
        link.send(&frame);
    }
    assert_eq!(shade_shown(&link), Some(picture.bytes[0]));
}

#[test]
fn a_picture_goes_in_pieces_and_shows_once_it_is_whole() {
    let pixels: Vec<u8> = (0..100 * 100 * 3).map(|n| n as u8).collect();
    let picture = Arc::new(Picture::new(PixelFormat::Rgb, (100, 100), false, pixels.clone()).unwrap());
    let (mut link, mut frame) = (Link::new(), Frame::new(SIZE));
    let layout = show(&mut frame, &picture);
    link.send(&frame);
    assert!(link.sender.has_more() && link.mirror.frame().image_patches().is_empty());
    while link.sender.has_more() {
        link.acknowledge();
        link.send(&frame);
    }
    let [patch] = &link.mirror.frame().image_patches()[..] else { panic!("not one image") };
    let copy = patch.image.picture.clone();
    assert_eq!((patch.rect, patch.image.layout), (Rect::new(2, 3, 4, 1), layout));
    assert_eq!(copy.upgrade().unwrap().bytes, pixels);

    drop(picture);
    frame.fill(SIZE.into(), ' ', Style::default());
    link.send(&frame);
    assert!(copy.upgrade().is_none());
}

#[test]
fn frames_stop_until_they_are_acknowledged() {
    let (mut link, mut frame) = (Link::new(), Frame::new(SIZE));
    let mut sent = 0;
    while link.sender.next_frame(link.now).is_some() {
        sent += 1;
        show_log(&mut frame, SIZE.into(), sent * 100);
        link.send(&frame);
        assert!(sent < 100);
    }
    link.sender.acknowledged(link.last_mark + 1, link.now);
    assert_eq!(link.sender.next_frame(link.now), None);
    link.acknowledge();
    assert!(link.sender.next_frame(link.now).is_some());
}

#[test]
fn a_newer_copy_replaces_one_that_waits() {
    let mut link = Link::new();
    link.sender.copy(Selections::CLIPBOARD, b"old");
    link.sender.copy(Selections::CLIPBOARD, b"new");
    let expected =
        [FramesMessage::Data(b"new".to_vec().into()), FramesMessage::Copy { selections: "c".into() }];
    assert_eq!(link.send(&Frame::new(SIZE))[1..], expected);
}

#[test]
fn changes_that_do_not_suit_the_frame_are_refused() {
    let text = |text: &str, wide| Change::Text { text: text.into(), wide };
    let scroll = |x, cols, up| Change::Scroll { x, y: 0, cols, rows: 12, up };
    let overwriting: Vec<_> =
        (0..400).flat_map(|_| [Change::MoveTo { x: 0, y: 0 }, text("a", false)]).collect();
    let refused: [&[Change]; 9] = [
        &[Change::Size { cols: 31, rows: 12 }],
        &[Change::MoveTo { x: 29, y: 0 }, text("端", true)],
        &[Change::MoveTo { x: 0, y: 12 }, text("a", false)],
        &[scroll(1, 30, 1)],
        &[scroll(0, 30, i16::MIN)],
        &[text("端", true), scroll(1, 5, 1)],
        &vec![scroll(0, 30, 1); 6],
        &overwriting,
        &[Change::Title(Some("x".repeat(5000)))],
    ];
    for changes in refused {
        assert!(apply(changes).is_err(), "{changes:?}");
    }
}

#[test]
fn no_control_character_gets_into_a_mirror() {
    let hostile = "a\x1b]0;x\x07\u{9b}b";
    let mirror = apply(&[
        Change::Link { id: hostile.into(), uri: hostile.into(), pane: 0 },
        Change::Text { text: hostile.into(), wide: false },
        Change::Cluster { text: hostile.into(), wide: false },
        Change::Title(Some(hostile.into())),
        Change::Folder(Some(hostile.into())),
    ]);
    let frame = mirror.as_ref().unwrap().frame();
    assert_eq!(frame.lines()[0], "a ]0;x  b");
    assert_eq!(frame.glyph(Point::new(0, 0)).unwrap().link.unwrap().link.uri, "ab");
    assert_eq!([&frame.requests.title, &frame.requests.folder], [&Some("ab".into()); 2]);
}
