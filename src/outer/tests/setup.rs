//! What is switched on in the terminal, and off again.

use super::*;
use crate::frame::TerminalRequests;
use crate::grid::{CursorShape, CursorStyle, Rgb};
use crate::input::Selections;
use crate::input::{InputEvent, KittyFlags, MouseTracking};

fn kitty() -> OuterRig {
    let mut rig = OuterRig::new(&[("TERM", "xterm-kitty")]);
    rig.frame.requests.mouse = MouseTracking::Drags;
    rig
}

fn restore(rig: &OuterRig) -> String {
    String::from_utf8(rig.outer.restore_bytes()).unwrap()
}

#[test]
fn teardown_is_set_up_in_reverse() {
    let mut rig = kitty();
    let set_up = "\x1b[?1049h\x1b[?25l\x1b=\x1b[?1002h\x1b[?1006h\x1b[?2004h\x1b[?1004h\x1b[>5u";
    assert!(rig.draw().starts_with(set_up));
    let modes = "\x1b[<u\x1b[?1004l\x1b[?2004l\x1b[?1006l\x1b[?1002l";
    assert!(restore(&rig).starts_with(modes) && restore(&rig).ends_with("\x1b>\x1b[?25h\x1b[?1049l"));
    assert_eq!([rig.outer.take_restore(), rig.outer.take_restore()], [Some(restore(&rig).into()), None]);
}

#[test]
fn the_terminal_follows_what_the_frame_wants() {
    let mut rig = kitty();
    rig.probe(FIRST_ROUND, SECOND_ROUND);
    rig.frame.requests = TerminalRequests {
        mouse: MouseTracking::Motion,
        kitty: KittyFlags::ALL_KEYS,
        title: Some("a\x07\u{9b}b".into()),
        ..TerminalRequests::default()
    };
    rig.frame.cursor.style =
        CursorStyle { shape: CursorShape::Bar, blinking: true, color: Some(Rgb(255, 0, 1)) };
    assert_eq!(
        rig.draw(),
        "\x1b[?1002l\x1b[?1003h\x1b[22;0t\x1b[=29;1u\x1b]0;ab\x07\x1b[5 q\x1b]12;rgb:ff/00/01\x07"
    );
    assert!(restore(&rig).contains("\x1b]112\x07\x1b[0 q\x1b[23;0t"));
    assert_eq!(rig.draw(), "");

    (rig.frame.requests, rig.frame.cursor.style) = Default::default();
    assert_eq!(rig.draw(), "\x1b]112\x07\x1b[0 q\x1b[23;0t\x1b[?1006l\x1b[?1003l\x1b[=5;1u");
}

#[test]
fn a_terminal_without_kitty_keys_gets_modify_other_keys() {
    assert!(OuterRig::new(&[]).probe("\x1b[?62c", "\x1b[?62c").contains("\x1b[>4;2m"));
    assert!(!OuterRig::new(&[]).probe(FIRST_ROUND, SECOND_ROUND).contains("\x1b[>4;2m"));
}

#[test]
fn a_new_server_sets_up_no_mode_twice() {
    let mut old = OuterRig::new(&[]);
    old.frame.requests.title = Some("title".into());
    old.probe(FIRST_ROUND, SECOND_ROUND);
    let mut new = OuterRig::with(identity(&[], ""), OuterSettings::default(), &old.outer.restore_bytes());
    new.frame.requests.title = Some("title".into());
    let sent = new.probe(FIRST_ROUND, SECOND_ROUND);
    for switch in ["?1049", "?2004h", ">5u", "<u", "22;0t"] {
        assert!(!sent.contains(switch), "{switch} in {sent:?}");
    }
    assert_eq!(restore(&new), restore(&old));
}

#[test]
fn leaving_waits_for_a_round_of_probes_and_starts_no_other() {
    let mut rig = kitty();
    rig.draw();
    rig.outer.set_clipboard(Selections::CLIPBOARD, b"hi");
    rig.outer.stop(rig.now);
    assert_eq!((rig.sent(), rig.outer.can_let_go(rig.now)), ("\x1b]52;c;aGk=\x07".into(), false));
    assert_eq!(rig.input(&format!("x{FIRST_ROUND}")) + &rig.draw(), "");
    assert!(rig.outer.can_let_go(rig.now) && rig.inputs.is_empty());

    rig.outer.resume();
    assert!(rig.probe(FIRST_ROUND, SECOND_ROUND).starts_with("\x1b[?1049h") && rig.outer.is_probed());
}

#[test]
fn only_a_clipboard_that_was_asked_for_is_taken() {
    let mut rig = kitty();
    rig.input("\x1b]52;c;bm8=\x07");
    rig.outer.request_clipboard(rig.now);
    assert!(rig.draw().contains("\x1b]52;c;?\x07"));
    rig.input("\x1b]52;c;aGk=\x07\x1b]52;c;bm8=\x07");
    assert_eq!(rig.inputs, [TerminalInput::Clipboard(b"hi".into())]);
}

#[test]
fn fast_keys_are_a_paste_only_where_pastes_are_not_bracketed() {
    for (features, expected) in [("", 0), ("bpaste@", 3)] {
        let mut rig = OuterRig::with(identity(&[], features), OuterSettings::default(), b"");
        rig.input("ab\x02dc");
        rig.wait(5);
        rig.input("\x02d");
        assert_eq!(
            rig.inputs.iter().filter(|input| matches!(input, TerminalInput::Pasted(_))).count(),
            expected
        );
    }
}

#[test]
fn the_fourth_modifier_is_meta_unless_the_terminal_has_kitty_keys() {
    for (mut rig, expected) in [(OuterRig::new(&[]), "M-Up"), (kitty(), "Super-Up")] {
        rig.input("\x1b[1;9A");
        let [TerminalInput::Event(InputEvent::Key(event))] = &rig.inputs[..] else {
            panic!("{:?}", rig.inputs)
        };
        assert_eq!(event.key().to_string(), expected);
    }
}

#[test]
fn a_mode_that_was_found_on_is_left_on() {
    for features in ["", "grapheme_clusters,theme_reports"] {
        for (state, is_ours) in [(1, false), (2, true), (3, false)] {
            let answers = format!("\x1b[?2027;{state}$y\x1b[?2031;{state}$y{SECOND_ROUND}");
            let mut rig = OuterRig::with(identity(&[], features), OuterSettings::default(), b"");
            assert!(rig.probe(FIRST_ROUND, &answers).contains("\x1b[?2027h\x1b[?2031h"));
            // The next server finds them on either way.
            let mut next =
                OuterRig::with(identity(&[], features), OuterSettings::default(), &rig.outer.restore_bytes());
            next.probe(FIRST_ROUND, &answers.replace(";2$y", ";1$y"));
            for restore in [restore(&rig), restore(&next)] {
                assert_eq!([restore.contains("?2027l"), restore.contains("?2031l")], [is_ours; 2], "{state}");
            }
        }
    }
}
