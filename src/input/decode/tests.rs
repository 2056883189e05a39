use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::grid::{Rgb, Size};
use crate::input::Theme;

/// A decoder with a clock of its own.
struct DecoderRig {
    decoder: Decoder,
    now: Instant,
    events: Vec<InputEvent>,
}

impl DecoderRig {
    fn new() -> Self {
        Self { decoder: Decoder::default(), now: Instant::now(), events: Vec::new() }
    }

    fn expecting() -> Self {
        let mut rig = Self::new();
        rig.decoder.expect_reply(true);
        rig
    }

    fn feed(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.decoder.feed(bytes.as_ref(), self.now, &mut self.events);
        self
    }

    fn wait(&mut self, millis: u64) -> &mut Self {
        self.now += Duration::from_millis(millis);
        self.decoder.expire(self.now, &mut self.events);
        self
    }

    /// The events so far, in short: keys by name, and the pieces of a paste joined.
    fn seen(&mut self) -> String {
        let word = |event: InputEvent| match (event.key(), event) {
            (Some(key), _) => format!("{key} "),
            (_, InputEvent::Paste(text)) => String::from_utf8(text).unwrap(),
            (_, InputEvent::Reply(_)) => "reply ".into(),
            (_, InputEvent::Mouse(_)) => "mouse ".into(),
            _ => "unbindable ".into(),
        };
        self.events.drain(..).map(word).collect::<String>().trim_end().into()
    }
}

#[test]
fn keys_have_one_name_in_every_encoding() {
    #[rustfmt::skip]
    let cases: &[(&str, &[&str])] = &[
        ("C-b", &["\x02", "\x1b[98;5u", "\x1b[27;5;98~", "\x1b[27;5;66~", "\x1b[98;69u", "\x1b[98;133u", "\x1b[98;5:2u", "\x1b[1080::98;5u"]),
        ("%", &["%", "\x1b[53:37;2u", "\x1b[53;2;37u", "\x1b[27;2;37~", "\x1b[0;;37u"]),
        ("M-<", &["\x1b<", "\x1b[44:60;4u", "\x1b[27;4;60~", "\x1b[27;10;60~"]),
        ("M-A", &["\x1bA", "\x1b[97:65;4u", "\x1b[97;4u", "\x1b[27;4;65~"]),
        ("C-S-a", &["\x1b[97:65;6u", "\x1b[27;6;65~", "\x1b[65;6u"]),
        ("C-Space", &["\0", "\x1b[32;5u"]),
        ("S-Enter", &["\x1b[13;2u", "\x1b[27;2;13~"]),
        ("BTab", &["\x1b[Z", "\x1b[9;2u", "\x1b[27;2;9~"]),
        ("C-S-Tab", &["\x1b[1;5Z", "\x1b[9;6u"]),
        ("Home", &["\x1b[H", "\x1bOH", "\x1b[1~", "\x1b[7~", "\x1b[57423u", "\x1b[1;129H"]),
        ("M-Up", &["\x1b[1;3A", "\x1b\x1b[A", "\x1b\x1bOA"]),
        ("C-Up", &["\x1b[1;5A", "\x1bOa", "\x1bO5A"]),
        ("F1", &["\x1bOP", "\x1b[P", "\x1b[11~", "\x1b[[A"]),
        ("F3", &["\x1bOR", "\x1b[R", "\x1b[1;129R", "\x1b[1;1:2R", "\x1b[13~"]),
        ("S-F3", &["\x1b[1;2R", "\x1b[13;2~", "\x1b[25~"]),
        ("S-F11", &["\x1b[23;2~", "\x1b[23$"]),
        ("C-S-F1", &["\x1b[11@"]),
        ("KPEnter", &["\x1bOM", "\x1b[57414u"]),
        ("Escape", &["\x1b", "\x1b[27u"]),
        ("M-Escape", &["\x1b\x1b"]),
        ("M-[", &["\x1b["]),
        ("M-O x", &["\x1bO\x1b[120u"]),
        ("M-P j", &["\x1bPj"]),
        ("M-é", &["\x1bé"]),
        ("端 末", &["端末", "\x1b[0;;31471:26411u"]),
        ("unbindable", &["\x1b[98;5:3u", "\x1b[57442;5u"]),
        ("FocusIn FocusOut", &["\x1b[I\x1b[O"]),
    ];
    for (name, spellings) in cases {
        for spelling in *spellings {
            assert_eq!(DecoderRig::new().feed(spelling).wait(10).seen(), *name, "for {spelling:?}");
        }
    }
}

#[test]
fn a_key_falls_back_to_what_older_terminals_send() {
    for (bytes, names) in [
        ("\x1b[91;5u", "C-[ Escape"),
        ("\x1b[47;5u", "C-/ C-_"),
        ("\x1b[97:65;6u", "C-S-a C-S-A C-A"),
        ("\x1bOM", "KPEnter Enter"),
        ("\x02", "C-b"),
        ("\x1b[1089;5u", "C-с C-c"),
        ("\x1b[27;5;1057~", "C-С C-c"),
        ("\x1b[1089:1057;6u", "C-S-с C-S-c C-S-C C-C"),
        ("\x1b[1093:1061;6u", "C-S-х C-{ Escape"),
        ("\x1b[1089::115;5u", "C-с C-s"),
        ("\x1b[968;5u", "C-ψ C-c"),
        ("\x1b[1489;5u", "C-ב C-c"),
        ("\x1bп", "M-п M-g"),
        ("\x1bП", "M-П M-G M-S-g"),
        ("п", "п"),
    ] {
        let [InputEvent::Key(event)] = DecoderRig::new().feed(bytes).events[..] else { panic!("{bytes:?}") };
        assert_eq!(event.keys().map(|key| key.to_string()).collect::<Vec<_>>().join(" "), names);
    }
}

fn replies() -> Vec<(&'static str, Reply)> {
    vec![
        ("\x1b[0n", Reply::Ready),
        ("\x1b[?62;22;52c", Reply::Attributes(vec![62, 22, 52])),
        ("\x1b[>84;0;0c", Reply::Model { kind: 84, version: 0 }),
        ("\x1bP>|tmux 3.7c\x1b\\", Reply::Version("tmux 3.7c".into())),
        ("\x1b[?0u", Reply::KittyKeyboard),
        ("\x1b[?2026;2$y", Reply::Mode { mode: 2026, state: 2 }),
        ("\x1bP1+r524742=38\x1b\\", Reply::Terminfo { name: "RGB".into(), known: true }),
        ("\x1b]11;rgb:1111/22/3\x07", Reply::Background(Rgb(0x11, 0x22, 0x33))),
        ("\x1b]4;9;rgb:ffff/0000/8080\x1b\\", Reply::Palette(9, Rgb(255, 0, 128))),
        ("\x1b[?997;2n", Reply::Theme(Theme::Light)),
        ("\x1b[6;20;10t", Reply::CellPixels(Size::new(10, 20))),
        ("\x1b_Gi=31;OK\x1b\\", Reply::Graphics { id: 31, ok: true }),
        ("\x1b]52;c;aGk=\x07", Reply::Clipboard(b"hi".into())),
        ("\x1b[12;40R", Reply::Other),
        ("\x1b[1;1R", Reply::Other),
    ]
}

#[test]
fn a_reply_that_is_due_is_never_typing_wherever_it_is_split() {
    for (bytes, reply) in replies() {
        for at in 0..bytes.len() {
            let mut rig = DecoderRig::expecting();
            rig.feed(&bytes[..at]).wait(400).feed(&bytes[at..]).wait(1000);
            assert_eq!(rig.events, [InputEvent::Reply(reply.clone())], "{bytes:?} split at {at}");
        }
    }
}

#[test]
fn the_rest_of_a_reply_is_not_typing_however_late() {
    for (bytes, reply) in replies().into_iter().filter(|(_, reply)| *reply != Reply::Other) {
        for at in 1..bytes.len() {
            let mut rig = DecoderRig::new();
            rig.feed(&bytes[..at]).wait(60_000);
            // Its first two bytes alone are also a key, and cannot wait for ever.
            assert_eq!(rig.events.drain(..).count(), usize::from(at <= 2));
            rig.feed(&bytes[at..]).wait(1000);
            assert_eq!(rig.events, [InputEvent::Reply(reply.clone())], "{bytes:?} split at {at}");
        }
    }
}

#[test]
fn a_reply_that_never_ends_costs_no_keys() {
    for start in ["\x1b]11;rgb:11", "\x1b[?62", "\x1b[<0;5", "\x1bP>|x"] {
        assert_eq!(DecoderRig::new().feed(start).wait(3000).feed("x").feed("y").seen(), "x y");
        assert_eq!(DecoderRig::new().feed(start).feed("\x03").seen(), "reply C-c");
    }
}

#[test]
fn typing_that_starts_like_a_reply_is_not_lost() {
    for (start, keys) in
        [("\x1bP>>", "M-P > > j"), ("\x1bP0", "M-P 0 j"), ("\x1b]12", "M-] 1 2 j"), ("\x1b_Gk", "M-_ G k j")]
    {
        assert_eq!(DecoderRig::new().feed(start).wait(300).feed("j").seen(), keys);
    }
}

#[test]
fn escape_waits_only_as_long_as_it_must() {
    assert_eq!(DecoderRig::new().feed("\x1b").wait(9).seen(), "");
    assert_eq!(DecoderRig::new().feed("\x1b").wait(10).feed("[").feed("A").seen(), "Escape [ A");
    assert_eq!(DecoderRig::new().feed("\x1b\x1b[0n").seen(), "Escape reply");
    assert_eq!(DecoderRig::expecting().feed("\x1b").wait(50).feed("\x1b[0n").seen(), "Escape reply");
    assert_eq!(DecoderRig::expecting().feed("\x1b").wait(50).feed("j").seen(), "Escape j");
    assert_eq!(DecoderRig::expecting().feed("\x1b").wait(500).seen(), "Escape");
}

#[test]
fn bytes_that_are_not_utf8_are_passed_on() {
    assert_eq!(DecoderRig::new().feed(b"\xe9a\xc3").wait(500).seen(), "0xe9 a 0xc3");
}

#[test]
fn user_keys_come_before_all_others() {
    let mut rig = DecoderRig::new();
    rig.decoder.configure(Duration::from_millis(10), &[(0, b"\x1b[5;30012~".into()), (7, b"\x1b[A".into())]);
    assert_eq!(rig.feed("\x1b[5;300").feed("12~\x1b[A\x1b[5~").seen(), "User0 User7 PPage");
}

#[test]
fn a_paste_is_never_keys() {
    let mut rig = DecoderRig::new();
    rig.feed("\x1b[200~\x02d\x1b[A\x1b[20").wait(60_000).feed("0~é\x1b[201").wait(60_000).feed("~").feed("x");
    assert_eq!(rig.seen(), "PasteStart \x02d\x1b[A\x1b[200~éPasteEnd x");
}

#[test]
fn an_answer_is_picked_out_of_a_paste_only_when_due() {
    let paste = "\x1b[200~a\x1b[0nb\x1b[201~";
    assert_eq!(DecoderRig::expecting().feed(paste).seen(), "PasteStart areply bPasteEnd");
    assert_eq!(DecoderRig::new().feed(paste).seen(), "PasteStart a\x1b[0nbPasteEnd");
}

#[test]
fn typing_ends_a_paste_whose_end_was_lost() {
    assert_eq!(
        DecoderRig::new().feed("\x1b[200~a").wait(3000).feed("\x02").seen(),
        "PasteStart aPasteEnd C-b"
    );
}

#[test]
fn an_endless_string_takes_bounded_memory() {
    let mut rig = DecoderRig::new();
    rig.feed("\x1b]52;c;");
    let piece = vec![b'A'; 1 << 20];
    for _ in 0..18 {
        assert!(rig.feed(&piece).decoder.pending.len() <= MAX_REPLY_BYTES);
    }
    rig.feed("\x07x");
    assert_eq!(rig.events[0], InputEvent::Reply(Reply::Other));
    assert_eq!(rig.seen(), "reply x");
}

fn fragment() -> impl Strategy<Value = &'static str> {
    const FRAGMENTS: &[&str] = &[
        "\x1b",
        "[",
        "]",
        "O",
        "P",
        "_G",
        "\x1b[",
        "\x1b\\",
        "\x07",
        "1",
        "5",
        ";",
        ":",
        "<",
        "?",
        "$",
        "M",
        "u",
        "~",
        "A",
        "é",
        "端",
        "\r",
        "\x1b[200~",
        "\x1b[201~",
        "\x1b[0n",
        "\x1b[<0;1;1M",
        "\u{9b}201",
    ];
    prop::sample::select(FRAGMENTS)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn splitting_input_changes_nothing(fragments in prop::collection::vec(fragment(), 0..12), step in 1..4usize, due: bool) {
        let bytes = fragments.concat().into_bytes();
        let run = |step: usize| {
            let mut rig = if due { DecoderRig::expecting() } else { DecoderRig::new() };
            bytes.chunks(step).for_each(|chunk| _ = rig.feed(chunk));
            rig.wait(1000).seen()
        };
        prop_assert_eq!(run(step), run(1000));
    }
}
