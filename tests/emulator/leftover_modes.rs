//! The input modes that a program leaves on when it dies.

use transom::input::{InputModes, KittyFlags, MouseTracking};

use crate::*;

const PROMPT: &str = "\x1b]133;A\x07$ ";
const START: &str = "\r\n\x1b]133;C\x07";
const END: &str = "\x1b]133;D;137\x07";
const KEYS_AND_MOUSE: &str = "\x1b[>1u\x1b[>31u\x1b[>4;2m\x1b[?1003;1006;1004;2031;2048h";

fn modes(output: &str) -> InputModes {
    terminal(20, 4, output).input_modes()
}

#[test]
fn they_end_with_the_command_even_across_a_checkpoint() {
    let running = terminal(20, 4, format!("{PROMPT}{START}{KEYS_AND_MOUSE}\x1b[?1h\x1b="));
    assert_eq!(running.input_modes().mouse, MouseTracking::Motion);
    for mut terminal in [restored(&running), running] {
        terminal.feed(END.as_bytes());
        terminal.take_replies();
        assert_eq!(terminal.input_modes(), modes(""));
        assert_eq!(ask(&mut terminal, "\x1b[?2031$p\x1b[?2048$p"), "\x1b[?2031;2$y\x1b[?2048;2$y");
    }
}

#[test]
fn they_end_on_both_screens() {
    let died = format!("{PROMPT}{START}\x1b[>1u\x1b[?1049h\x1b[>1u{END}");
    assert_eq!(modes(&died).kitty, KittyFlags::empty());
    assert_eq!(modes(&format!("{died}\x1b[?47l")).kitty, KittyFlags::empty());
}

#[test]
fn they_end_when_ssh_dies_at_a_remote_prompt() {
    let remote = format!("{PROMPT}{START}{END}{KEYS_AND_MOUSE}{PROMPT}");
    assert_eq!(modes(&format!("{PROMPT}{START}{remote}{END}")), modes(""));
}

#[test]
fn they_end_at_the_next_prompt_of_a_shell_that_marks_only_prompts() {
    assert_eq!(modes(&format!("{PROMPT}\r\n{KEYS_AND_MOUSE}{PROMPT}")), modes(""));
    assert_eq!(modes(&format!("{PROMPT}{KEYS_AND_MOUSE}\r{PROMPT}")), modes(KEYS_AND_MOUSE));
}

/// In the order that fish 4.6 sends them.
#[test]
fn a_shell_keeps_the_modes_that_it_sets_for_each_prompt() {
    let (on, off) = ("\x1b[?2004h\x1b[?2031h\x1b[=5u", "\x1b[?2004l\x1b[?2031l\x1b[=0u");
    for before in [String::new(), format!("{PROMPT}{START}")] {
        let mut terminal = terminal(20, 4, before);
        for step in [String::new(), format!("{off}\r\n"), format!("{off}{START}{KEYS_AND_MOUSE}{END}")] {
            terminal.feed(format!("{step}{on}{PROMPT}").as_bytes());
            assert_eq!(terminal.input_modes(), modes(on));
        }
    }
}

#[test]
fn a_shell_keeps_the_modes_that_it_always_has_unless_a_command_turns_them_off() {
    let own = "\x1b[>1u\x1b[>4;1m\x1b[?1000;1004h";
    assert_eq!(modes(&format!("{own}{PROMPT}{START}{KEYS_AND_MOUSE}{END}{PROMPT}")), modes(own));
    assert_eq!(modes(&format!("{own}{PROMPT}{START}\x1bc{END}{PROMPT}")), modes(""));
}
