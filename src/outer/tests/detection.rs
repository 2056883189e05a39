//! The ledger, the probes and the nesting rule.

use super::*;
use crate::grid::{Point, Rect, Rgb, Style};
use crate::input::{InputEvent, Key, Theme};

#[test]
fn signals_are_summed_in_log_odds() {
    let rig = OuterRig::new(&[("COLORTERM", "truecolor"), ("KITTY_WINDOW_ID", "1")]);
    assert_eq!(rig.outer.ledger().log_odds(Caps::TRUE_COLOR), 6.0);
    assert!((rig.outer.ledger().probability(Caps::TRUE_COLOR) - 0.9975).abs() < 1e-4);
    assert_eq!(rig.outer.capabilities().profile, "kitty");

    let rig = OuterRig::new(&[("LANG", "C")]);
    assert_eq!(rig.outer.ledger().log_odds(Caps::TRUE_COLOR), -0.4);
    assert!(rig.has(Caps::COLORS_256) && !rig.has(Caps::TRUE_COLOR) && !rig.outer.capabilities().utf8());
}

#[test]
fn a_direct_answer_outweighs_the_rest() {
    let mut rig =
        OuterRig::new(&[("TERM", "xterm-kitty"), ("KITTY_WINDOW_ID", "1"), ("TERM_PROGRAM", "kitty")]);
    rig.probe("\x1b[?62c", "\x1b[?2026;0$y\x1b[?69;2$y\x1b[?62c");
    assert!(!rig.has(Caps::SYNC_OUTPUT) && !rig.has(Caps::KITTY_KEYBOARD) && !rig.has(Caps::KITTY_GRAPHICS));
    assert!(rig.has(Caps::SIDE_MARGINS | Caps::TRUE_COLOR));
}

#[test]
fn a_paste_during_the_probes_keeps_its_text_and_none_of_their_replies() {
    let second_round = format!("\x1b[?1;3;0S\x1bP0+r\x1b\\\x1b[6;20;10t\x1b_Gi=31;OK\x1b\\{SECOND_ROUND}");
    let input = format!("\x1b[200~a{FIRST_ROUND}\x1b[31mb{second_round}c\x1b[201~");
    for piece_length in [1, 7, input.len()] {
        let mut rig = OuterRig::new(&[]);
        rig.draw();
        for piece in input.as_bytes().chunks(piece_length) {
            rig.input(str::from_utf8(piece).unwrap());
        }
        let mut pasted = Vec::new();
        for input in &rig.inputs {
            if let TerminalInput::Event(InputEvent::Paste(text)) = input {
                pasted.extend_from_slice(text);
            }
        }
        assert_eq!(String::from_utf8(pasted).unwrap(), "a\x1b[31mbc");
        assert!(
            rig.outer.is_probed() && rig.has(Caps::KITTY_KEYBOARD | Caps::SYNC_OUTPUT | Caps::KITTY_GRAPHICS)
        );
    }
}

#[test]
fn a_dumb_terminal_is_refused() {
    let open = |env| OuterTerminal::new(identity(env, ""), OuterSettings::default(), b"").is_ok();
    assert!(!open(&[("TERM", "dumb")]) && !open(&[("TERM", "")]));
    assert!(open(&[("TERM", ""), ("WT_SESSION", "1")]) && open(&[("TERM", "never-heard-of-it")]));
}

#[test]
fn the_user_has_the_last_word_but_for_nesting() {
    let settings = OuterSettings {
        terminal_features: vec!["xterm*:RGB:hyperlinks:clipboard@".into(), "rxvt*:usstyle".into()],
        terminal_overrides: vec!["*:smcup@:rmcup@:Ss=\\E[%p1%d q".into()],
        ..OuterSettings::default()
    };
    let with = |env, features| OuterRig::with(identity(env, features), settings.clone(), b"");
    let rig = with(&[("LANG", "C")], "utf8,kitty_keyboard");
    assert!(rig.has(Caps::TRUE_COLOR | Caps::HYPERLINKS | Caps::GLYPHS | Caps::KITTY_KEYBOARD));
    assert!(
        !rig.outer
            .capabilities()
            .flags()
            .intersects(Caps::CLIPBOARD | Caps::STYLED_UNDERLINE | Caps::ALTERNATE_SCREEN)
    );

    assert!(!with(&[("NO_COLOR", "1")], "").has(Caps::COLORS_256));
    assert!(with(&[("NO_COLOR", "1")], "256").has(Caps::COLORS_256));
    let mut nested = with(&[("TMUX", "x")], "sync,scroll_region,margins");
    nested.probe(FIRST_ROUND, SECOND_ROUND);
    assert!(!nested.outer.capabilities().flags().intersects(Multiplexer::FORBIDDEN));
}

/// All that is sent while a screen scrolls, a pane passes bytes through, and the client leaves.
fn session(rig: &mut OuterRig, first_round: &str) -> String {
    let mut sent = String::new();
    for (n, answer) in ["", "", first_round, "", SECOND_ROUND, "", ""].into_iter().enumerate() {
        rig.frame.fill(Rect::new(0, 0, 40, 9), ' ', Style::default());
        for y in 0..9 {
            rig.frame.print(
                Point::new(0, y),
                40,
                &(usize::from(y) + n).to_string().repeat(15),
                Style::default(),
            );
        }
        rig.outer.passthrough(b"\x1b[?25;2026h\x1b[2;5r");
        sent += &(rig.input(answer) + &rig.draw());
    }
    sent + str::from_utf8(&rig.outer.restore_bytes()).unwrap()
}

#[test]
fn nothing_forbidden_goes_inside_another_multiplexer() {
    let by_reply = |reply: &str| format!("{reply}\x1b[?1;2c");
    let cases: [(&[_], _, _); 11] = [
        (&[("TMUX", "/s,1,0")], FIRST_ROUND.into(), "tmux"),
        (&[("TERM", "tmux-256color")], FIRST_ROUND.into(), "tmux"),
        (&[("TERM", "screen")], by_reply("\x1b[>84;0;0c"), "tmux"),
        (&[("STY", "1.x")], FIRST_ROUND.into(), "screen"),
        (&[], by_reply("\x1b[>83;40900;0c"), "screen"),
        (&[("ZELLIJ_SESSION_ID", "1")], FIRST_ROUND.into(), "zellij"),
        (&[], by_reply("\x1bP>|Zellij(4300)\x1b\\"), "zellij"),
        (&[("WEZTERM_UNIX_SOCKET", "/run/wezterm/sock")], FIRST_ROUND.into(), "wezterm"),
        (&[("TRANSOM", "/s,1,0"), ("TMUX", "/s,1,0")], FIRST_ROUND.into(), "transom"),
        (&[], by_reply("\x1bP>|transom 0.1.0\x1b\\"), "transom"),
        (&[("TERM", "xterm-kitty")], by_reply("\x1bP>|tmux 3.7c\x1b\\"), "tmux"),
    ];
    for (env, first_round, name) in cases {
        let mut rig = OuterRig::new(env);
        let sent = session(&mut rig, &first_round);
        assert!(!has_forbidden(&sent) && !sent.contains("2026h"), "{env:?}: {sent:?}");
        assert_eq!(rig.outer.profile_json()["nested"], name);
    }
    let sent =
        session(&mut OuterRig::new(&[("WEZTERM_UNIX_SOCKET", "/run/wezterm/gui-sock-7")]), FIRST_ROUND);
    assert!(["\x1b[?2026h", "\x1b[1;9r", "\x1b[2;5r"].iter().all(|used| sent.contains(used)), "{sent:?}");
}

#[test]
fn inside_a_multiplexer_focus_and_kitty_keys_take_a_direct_yes() {
    let mut rig = OuterRig::new(&[("TMUX", "x"), ("KITTY_WINDOW_ID", "1")]);
    assert!(!rig.has(Caps::FOCUS_EVENTS) && !rig.has(Caps::KITTY_KEYBOARD));
    rig.probe(FIRST_ROUND, "\x1b[?1004;2$y\x1b[?62c");
    assert!(rig.has(Caps::FOCUS_EVENTS | Caps::KITTY_KEYBOARD));
}

#[test]
fn no_terminal_is_asked_what_it_would_print() {
    let (dcs, decrqm, apc, palette) = ("\x1bP", "$p", "\x1b_", "\x1b]4;");
    let cases: [(&[_], _, &[_]); 6] = [
        (&[], "\x1b[>83;40900;0c", &[dcs, decrqm, apc]),
        (&[("TERM_PROGRAM", "Apple_Terminal")], "", &[dcs, decrqm, apc]),
        (&[], "\x1bP>|tmux 3.3a\x1b\\", &[apc]),
        (&[("TERM", "rxvt-unicode")], "", &[apc]),
        (&[], "\x1bP>|terminology 1.13\x1b\\", &[apc]),
        (&[("TERM", "linux")], "", &[apc, palette]),
    ];
    for (env, reply, unsafe_there) in cases {
        let sent = OuterRig::new(env).probe(&format!("{reply}\x1b[?1;2c"), "");
        assert!(!unsafe_there.iter().any(|query| sent.contains(query)), "{env:?} {reply:?}: {sent:?}");
    }
    let sent = OuterRig::new(&[]).probe(FIRST_ROUND, "");
    assert!([dcs, decrqm, apc, palette].iter().all(|query| sent.contains(query)));
}

#[test]
fn keys_typed_during_probing_are_kept_and_the_screen_is_repainted_after() {
    let mut rig = OuterRig::new(&[]);
    rig.frame.print(Point::default(), 40, "hello", Style::default());
    let sent = rig.probe(&FIRST_ROUND.replace("\x1b[?0u", "k\x1b[?0u"), SECOND_ROUND);
    assert_eq!(
        rig.inputs,
        [
            TerminalInput::Event(InputEvent::Key(Key::from('k').into())),
            TerminalInput::Probed,
            TerminalInput::Appearance
        ]
    );
    assert_eq!(sent.matches("hello").count(), 2);
    assert_eq!((rig.outer.term_type(), rig.outer.deadline()), ("new 1.0", None));
}

#[test]
fn after_probing_evidence_only_turns_flags_off() {
    let mut rig = OuterRig::new(&[]);
    rig.draw();
    assert!(!rig.has(Caps::SCROLL_REGION));
    rig.wait(2000);
    assert!(rig.has(Caps::SCROLL_REGION | Caps::BRACKETED_PASTE) && rig.inputs == [TerminalInput::Probed]);
    rig.input("\x1b[?0u\x1b[?2004;0$y\x1bP>|tmux 3.7c\x1b\\\x1b[?1;2c");
    let off = Caps::KITTY_KEYBOARD | Caps::BRACKETED_PASTE | Caps::TRUE_COLOR | Caps::SCROLL_REGION;
    assert!(!rig.outer.capabilities().flags().intersects(off));
}

#[test]
fn probing_can_be_turned_off() {
    let mut rig =
        OuterRig::with(identity(&[], ""), OuterSettings { probe: false, ..OuterSettings::default() }, b"");
    let sent = rig.draw();
    rig.wait(0);
    assert!(!sent.contains("\x1b[c") && !sent.contains("\x1b[5n") && rig.inputs == [TerminalInput::Probed]);
}

const BACKGROUND_QUERY: &str = "\x1b]11;?";

#[test]
fn a_new_theme_takes_effect_together_with_its_colours() {
    let mut rig = OuterRig::new(&[]);
    rig.probe(FIRST_ROUND, SECOND_ROUND);
    let looks = |rig: &OuterRig| (rig.outer.appearance().theme(), rig.outer.appearance().background);
    rig.inputs.clear();
    assert!(rig.input("\x1b[?997;1n").contains(BACKGROUND_QUERY));
    rig.input("\x1b]4;1;rgb:11/00/00\x07");
    assert_eq!((looks(&rig), rig.inputs.len()), ((Some(Theme::Light), Some(Rgb(255, 255, 255))), 0));
    rig.input("\x1b]11;rgb:00/00/11\x07");
    assert_eq!((looks(&rig), rig.inputs.len()), ((Some(Theme::Dark), Some(Rgb(0, 0, 0x11))), 1));
    assert_eq!(rig.outer.appearance().palette[1], Some(Rgb(0x11, 0, 0)));

    // From dark to dark, and to light before the answer has come.
    assert!(rig.input("\x1b[?997;1n").contains(BACKGROUND_QUERY));
    assert_eq!(rig.input("\x1b[?997;2n"), "");
    assert!(rig.input("\x1b]11;rgb:00/00/22\x07").contains(BACKGROUND_QUERY));
    assert_eq!(looks(&rig), (Some(Theme::Dark), Some(Rgb(0, 0, 0x11))));
    // The colours never come.
    rig.wait(2000);
    assert_eq!((looks(&rig).0, rig.outer.deadline()), (Some(Theme::Light), None));
}

#[test]
fn colours_are_read_again_on_a_resize_or_focus_unless_themes_are_reported() {
    let with_reports = format!("\x1b[?2031;2$y{SECOND_ROUND}");
    for (second_round, asks) in [(SECOND_ROUND, true), (&with_reports, false), ("\x1b[?62c", false)] {
        let mut rig = OuterRig::new(&[]);
        rig.probe(FIRST_ROUND, second_round);
        assert_eq!(rig.input("\x1b[I").contains(BACKGROUND_QUERY), asks);
        // A click that gives the focus may paste too.
        rig.input("\x1b[200~a\x1b]11;rgb:00/00/11\x07b\x1b[201~");
        assert_eq!(rig.outer.appearance().background == Some(Rgb(0, 0, 0x11)), asks);
        rig.outer.resized(Size::new(40, 10), Size::default());
        assert_eq!(rig.draw().contains(BACKGROUND_QUERY), asks);
    }
}

#[test]
fn terminals_are_known_by_their_replies() {
    use Caps as C;
    let unnamed = |model: &str, attributes: &str| format!("\x1b[>{model}c\x1b[?{attributes}c");
    let named = |name: &str| format!("\x1bP>|{name}\x1b\\\x1b[>1;115;0c\x1b[?62;1;4c");
    let rich = C::TRUE_COLOR | C::HYPERLINKS | C::STYLED_UNDERLINE;
    let cases = [
        (unnamed("0;10;1", "61;6;7;22;23;24;28;32;42"), "windows-terminal", rich | C::CLIPBOARD),
        (unnamed("65;7006;1", "65;1;9"), "vte", rich),
        (unnamed("1;5202;0", "62;"), "vte", rich),
        (named("VTE(7800)"), "vte", rich),
        (unnamed("1;10;0", "62"), "mosh", C::TRUE_COLOR | C::CLIPBOARD),
        (unnamed("0;2501;1", "6"), "alacritty", rich | C::CLIPBOARD),
        (unnamed("0;276;0", "1;2"), "vscode", rich | C::CLIPBOARD | C::MODIFY_OTHER_KEYS),
        (named("Konsole 22.08.3"), "konsole", rich - C::STYLED_UNDERLINE),
        (named("Konsole 24.12.0"), "konsole", rich | C::CLIPBOARD),
        (named("Konsole 26.04.1"), "konsole", rich | C::CLIPBOARD | C::SYNC_OUTPUT),
        // Half of mosh's fingerprint, and half of Alacritty's.
        (unnamed("1;10;0", "62;22"), "xterm-256color", C::CLIPBOARD | C::MODIFY_OTHER_KEYS),
        (unnamed("0;136;0", "6"), "xterm-256color", C::CLIPBOARD | C::MODIFY_OTHER_KEYS),
    ];
    for (replies, profile, flags) in cases {
        let mut rig = OuterRig::new(&[]);
        rig.probe(&replies, "\x1b[?1c");
        let caps = rig.outer.capabilities();
        let compared = rich | C::CLIPBOARD | C::SYNC_OUTPUT | C::MODIFY_OTHER_KEYS;
        assert_eq!((caps.profile, caps.flags() & compared), (profile, flags), "{replies:?}");
    }
}

#[test]
fn an_inherited_variable_takes_nothing_from_a_terminal_that_answers() {
    assert!(!OuterRig::new(&[("VTE_VERSION", "7006")]).has(Caps::CLIPBOARD));
    for replies in ["\x1b[>0;2501;1c\x1b[?6c", FIRST_ROUND] {
        let mut rig = OuterRig::new(&[("VTE_VERSION", "7006")]);
        rig.probe(replies, SECOND_ROUND);
        assert!(rig.has(Caps::CLIPBOARD));
    }
}

#[test]
fn the_best_source_gives_the_size_of_a_cell() {
    let mut rig = OuterRig::new(&[]);
    rig.input("\x1b[4;240;800t\x1b[8;24;100t");
    assert_eq!(rig.outer.appearance().cell_pixels(), Some(Size::new(8, 10)));
    rig.input("\x1b[6;20;9t");
    assert_eq!(rig.outer.appearance().cell_pixels(), Some(Size::new(9, 20)));
}
