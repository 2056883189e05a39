//! Titles, links, colours, the clipboard, notifications and what a shell announces.

use transom::emulator::{
    AnnouncedFolder, Colors, Notification, Progress, ProgressState, TerminalAnswer, TerminalEvent,
};
use transom::grid::{Attrs, Color, Rgb, Style};
use transom::input::Dialect;

use crate::*;

fn events(output: &str) -> Vec<TerminalEvent> {
    terminal(20, 4, output).take_events()
}

#[test]
fn titles_are_clean_and_have_a_stack() {
    let mut terminal = terminal(20, 4, "\x1b]0;a;b\u{9b}\tc\x07\x1b[22;0;0t\x1b]2;vim\x1b\\\x1b]1;icon\x07");
    assert_eq!(terminal.take_events(), ["a;bc", "vim"].map(|title| TerminalEvent::Title(title.into())));
    assert_eq!(terminal.title(), "vim");
    terminal.feed(b"\x1b[23;0;0t\x1b[23t");
    assert_eq!(terminal.title(), "a;bc");
    assert_eq!(
        configured(
            TerminalSettings { allow_set_title: false, ..TerminalSettings::default() },
            "\x1b]2;x\x07"
        )
        .title(),
        ""
    );
}

#[test]
fn a_flood_of_titles_keeps_its_last_and_hides_no_other_event() {
    let titles: String = (0..=10_000).map(|number| format!("\x1b]2;{number}\x07")).collect();
    let events = events(&format!("{titles}\x07"));
    assert_eq!(events[7..], [TerminalEvent::Title("10000".into()), TerminalEvent::Bell]);
}

#[test]
fn screens_own_title_sequences_work() {
    let output = "\x1bkname\x1b\\\x1b_title\x1b\\\x1b_Ga=q\x1b\\";
    let mut terminal = configured(
        TerminalSettings { dialect: Dialect::Screen, allow_rename: true, ..TerminalSettings::default() },
        output,
    );
    assert_eq!(
        terminal.take_events(),
        [TerminalEvent::WindowName("name".into()), TerminalEvent::Title("title".into())]
    );
    assert_eq!((terminal.title(), events(output)), ("title", vec![]));
}

#[test]
fn what_is_unknown_or_cut_short_is_consumed() {
    let output =
        "a\x1bPpS(E)\x1b\\b\x1b^x\x07y\x1b\\c\x1b]2;t\x18d\x1b]2;t\x1b[1me\x1b[1;2\x1af\x1b[>1;2 !zg\x1b%Gh";
    let terminal = terminal(20, 4, output);
    assert_eq!((capture(&terminal).as_str(), terminal.title()), ("abcd\x1b[1mefgh", ""));
}

#[test]
fn a_link_keeps_its_id_and_semicolons_and_outlasts_a_style_reset() {
    let mut terminal = terminal(20, 4, "\x1b]8;x=y:id=7;http://h/a;b\x07a\x1b[mb\x1b]8;;\x07c");
    assert_eq!(capture(&terminal), "\x1b]8;id=7;http://h/a;b\x1b\\ab\x1b]8;;\x1b\\c");
    terminal.remove_links();
    assert_eq!(capture(&terminal), "abc");
}

#[test]
fn colours_default_to_the_outer_terminals() {
    let outer_colors = Colors {
        background: Some(Rgb(250, 250, 250)),
        palette: [(1, Rgb(9, 0, 0))].into(),
        ..Colors::default()
    };
    let mut terminal = configured(TerminalSettings::default(), "\x1b[?2031h");
    terminal.configure(TerminalSettings {
        outer_colors,
        palette: [(2, Color::Ansi(1))].into(),
        ..TerminalSettings::default()
    });
    let reply = ask(&mut terminal, "\x1b]11;red\x07\x1b]111\x07\x1b]11;?\x07\x1b]4;2;?\x07");
    assert_eq!(reply, "\x1b[?997;2n\x1b]11;rgb:fafa/fafa/fafa\x07\x1b]4;2;rgb:0909/0000/0000\x07");
}

#[test]
fn a_program_that_asks_is_told_of_a_change_between_two_dark_themes() {
    let on = |background| TerminalSettings {
        outer_colors: Colors { background, ..Colors::default() },
        ..TerminalSettings::default()
    };
    let mut terminal = configured(on(Some(Rgb(0, 0, 0))), "\x1b[?2031h");
    for (background, report) in [(Some(Rgb(0, 0, 0)), ""), (Some(Rgb(0, 43, 54)), "\x1b[?997;1n"), (None, "")]
    {
        terminal.configure(on(background));
        assert_eq!(ask(&mut terminal, ""), report);
    }
}

#[test]
fn a_panes_own_colours_apply_when_it_is_drawn() {
    let mut terminal = terminal(20, 4, "\x1b]4;1;#010203\x07\x1b]11;#040506\x07\x1b[?5h");
    let red = Style { fg: Color::Ansi(1), ..Style::default() };
    let (fg, bg) = (Color::Rgb(Rgb(1, 2, 3)), Color::Rgb(Rgb(4, 5, 6)));
    assert_eq!(terminal.resolve(red), Style { fg, bg, attrs: Attrs::REVERSE, ..red });
    terminal.feed(b"\x1b]104\x07\x1b]111\x07\x1b[?5l");
    assert_eq!(terminal.resolve(red), red);
}

#[test]
fn the_clipboard_is_written_if_allowed() {
    assert_eq!(
        events("\x1b]52;;aGVs\nbG8\x07\x1b]52;c;!\x07"),
        [TerminalEvent::Clipboard(transom::input::Selections::CLIPBOARD, b"hello".into())]
    );
    let mut terminal = configured(
        TerminalSettings { write_clipboard: false, ..TerminalSettings::default() },
        "\x1b]52;c;aGk=\x07",
    );
    assert_eq!((terminal.take_events(), ask(&mut terminal, "\x1b[c")), (vec![], "\x1b[?64;21;22;28c".into()));
}

#[test]
fn reading_the_clipboard_waits_for_an_answer_and_keeps_replies_in_order() {
    let settings = TerminalSettings { read_clipboard: true, ..TerminalSettings::default() };
    let mut terminal = restored(&configured(settings, "a\x1b]52;c;?\x1b\\b\x1b[5n"));
    assert!(terminal.request().is_some() && screen(&terminal) == "a");
    terminal.answer(TerminalAnswer::Clipboard(b"hi".into()));
    assert_eq!(
        (ask(&mut terminal, "c"), screen(&terminal)),
        ("\x1b]52;c;aGk=\x1b\\\x1b[0n".into(), "abc".into())
    );
}

#[test]
fn notifications_come_in_three_dialects() {
    for (output, title, body) in [
        ("\x1b]9;done; all\x07", "", "done; all"),
        ("\x1b]9;9;C:\\\x07\x1b]9;3 tests failed\x07", "", "3 tests failed"),
        ("\x1b]777;notify;make;a;b\x07", "make", "a;b"),
        ("\x1b]99;;hello\x07", "hello", ""),
        ("\x1b]99;i=1:d=0;ma\x07\x1b]99;i=1:d=0;ke\x07\x1b]99;i=1:p=body:e=1;YRtbMW1i\x07", "make", "ab"),
    ] {
        assert_eq!(
            events(output),
            [TerminalEvent::Notification(Notification { title: title.into(), body: body.into() })]
        );
    }
}

#[test]
fn progress_is_kept() {
    let mut terminal = terminal(20, 4, "\x1b]9;4;1;400\x07\x1b]9;4;2\x07");
    assert_eq!(terminal.progress(), Progress { state: ProgressState::Error, percent: 100 });
    terminal.feed(b"\x1b]9;4;0\x07");
    assert_eq!(
        (terminal.progress(), terminal.take_events()),
        (
            Progress::default(),
            vec![TerminalEvent::Progress, TerminalEvent::ProgressEnded(ProgressState::Error)]
        )
    );
}

#[test]
fn a_folder_is_decoded() {
    let terminal = terminal(20, 4, "\x1b]7;file://box/a%20b/%C3%A9/100%\x07");
    assert_eq!(terminal.folder(), Some(AnnouncedFolder { host: "box".into(), path: "/a b/é/100%".into() }));
}

#[test]
fn passthrough_is_unwrapped_and_not_acted_on() {
    let inner = b"\x1b]2;x\x1b\\".to_vec();
    assert_eq!(
        events("\x1bPtmux;\x1b\x1b]2;x\x1b\x1b\\\x1b\\\x07\x07"),
        [TerminalEvent::Passthrough(inner), TerminalEvent::Bell]
    );
}

#[test]
fn an_encoded_notification_may_be_cut_anywhere() {
    // "café!!" with its padding, without it, and encoded in two parts.
    for digits in ["Y2Fmw6khIQ==", "Y2Fmw6khIQ", "Y2Fmww==qSEh"] {
        for (start, end) in (0..=digits.len()).map(|at| digits.split_at(at)) {
            let pieces = [("d=0", start), ("d=0:p=body", start), ("d=0", end), ("p=body", end)];
            let output: String =
                pieces.map(|(keys, piece)| format!("\x1b]99;i=1:e=1:{keys};{piece}\x07")).concat();
            let whole = Notification { title: "café!!".into(), body: "café!!".into() };
            assert_eq!(events(&output), [TerminalEvent::Notification(whole)], "{start} {end}");
        }
    }
}
