//! Output that costs far more than its length is taken in slices, with the same result.

use transom::emulator::{Terminal, TerminalAnswer, TerminalEvent, TerminalRequest};
use transom::grid::Size;

/// Feeds all of `output`, and returns how often the terminal paused.
fn feed_through_pauses(terminal: &mut Terminal, output: &str) -> usize {
    terminal.feed(output.as_bytes());
    let mut pauses = 0;
    while terminal.request() == Some(&TerminalRequest::Pause) {
        terminal.answer(TerminalAnswer::Resume);
        pauses += 1;
    }
    pauses
}

fn terminal() -> Terminal {
    Terminal::new(Size::new(200, 50), 100)
}

#[test]
fn sequences_that_rewrite_the_screen_pause_and_lose_nothing() {
    let by_cells = [
        "\x1b[1;1;49;199;1;2;2$v",
        "\x1b[65$x",
        "\x1b[$z",
        "\x1b#8",
        "x\x1b[9999b",
        "\x1b[ @",
        "\x1b[?69h\x1b[2;199s\x1b[50;2H\n",
    ];
    let by_rows = ["\x1b[2J", "\x1b[50S", "\x1bc", "\x1b[?1049h\x1b[?1049l"];
    let floods = by_cells.map(|sequence| sequence.repeat(40)).into_iter();
    for flood in floods.chain(by_rows.map(|sequence| sequence.repeat(1000))) {
        let mut terminal = terminal();
        let pauses = feed_through_pauses(&mut terminal, &format!("{flood}\x1b]2;the end\x07"));
        assert!(pauses >= 3, "{pauses} pauses for {:?}", &flood[..20]);
        assert_eq!(terminal.title(), "the end");
    }
}

#[test]
fn ordinary_output_never_pauses() {
    let frame = format!("\x1b[H\x1b[2J{}\x1b[5;40r\x1b[5H\x1b[3L\x1b[r", "some text\r\n".repeat(49));
    assert_eq!(feed_through_pauses(&mut terminal(), &frame.repeat(60)), 0);
}

#[test]
fn many_copies_come_a_few_at_a_time() {
    let mut terminal = terminal();
    terminal.configure(transom::emulator::TerminalSettings { write_clipboard: true, ..Default::default() });
    assert!(feed_through_pauses(&mut terminal, &"\x1b]52;c;eA==\x07".repeat(100)) >= 10);
    let copies =
        terminal.take_events().into_iter().filter(|event| matches!(event, TerminalEvent::Clipboard(..)));
    assert_eq!(copies.count(), 100);
}

#[test]
fn a_pause_between_the_chunks_of_an_image_does_not_end_it() {
    let mut terminal = terminal();
    terminal.configure(transom::emulator::TerminalSettings { graphics: true, ..Default::default() });
    let costly = "\x1b#8".repeat(20);
    let output = format!("\x1b_Gi=1,f=24,s=2,v=1,m=1;AAAA\x1b\\{costly}\x1b_Gm=0;AAAA\x1b\\");
    assert!(feed_through_pauses(&mut terminal, &output) > 0);
    let decoded = terminal.image_to_decode().unwrap().decode();
    terminal.answer(TerminalAnswer::Decoded(decoded));
    assert_eq!(terminal.take_replies(), b"\x1b_Gi=1;OK\x1b\\");
}

#[test]
fn only_the_start_of_an_endless_request_for_capabilities_is_answered() {
    let mut terminal = terminal();
    terminal.feed(format!("\x1bP+q{}\x1b\\", "5463;".repeat(100_000)).as_bytes());
    let replies = String::from_utf8(terminal.take_replies()).unwrap();
    assert_eq!(replies.matches("\x1bP1+r5463\x1b\\").count(), 3277);
}
