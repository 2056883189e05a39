use super::*;
use crate::grid::{Color, Point, Size, text};

/// A pane of 20 columns, with another on its right. In the lines, `|` is the cursor and what is in braces is grey.
#[derive(Default)]
struct Typist {
    predictor: Predictor,
    frame: Frame,
    sent: u64,
}

impl Typist {
    /// One whose first key, `a`, has been confirmed.
    fn trusting() -> Self {
        let mut typist = Self::default();
        typist.host_shows("$ |", 0);
        assert_eq!(typist.types("a"), "$ |");
        typist.host_shows("$ a|", 1);
        typist
    }

    /// `\x08` is Backspace, and `<` and `>` are the arrows.
    fn types(&mut self, keys: &str) -> String {
        for character in keys.chars() {
            let code = match character {
                '\x08' => KeyCode::Backspace,
                '<' => KeyCode::Left,
                '>' => KeyCode::Right,
                '\r' => KeyCode::Enter,
                _ => KeyCode::Char(character),
            };
            self.sent += 1;
            self.predictor.note_input(self.sent, &InputEvent::Key(Key::plain(code).into()).into());
        }
        self.sees()
    }

    fn host_shows(&mut self, line: &str, settled: u64) -> String {
        self.host_sends(line, Reflected { received: settled, settled })
    }

    fn host_sends(&mut self, line: &str, reflected: Reflected) -> String {
        self.frame = Frame::new(Size::new(24, 1));
        self.frame.print(Point::new(20, 0), 4, "#nbr", Style::default());
        let (mut at, mut style) = (Point::default(), Style::default());
        for character in line.chars() {
            match character {
                '|' => self.frame.cursor.at = at,
                '{' => style.fg = Color::Ansi(8),
                '}' => style.fg = Color::Default,
                _ => at.x += self.frame.print(at, 2, &character.to_string(), style),
            }
        }
        let area = TypingArea { pane: 0, left: 0, cols: 20, bound_keys: vec!["`".into()] };
        self.predictor.follow(&self.frame, Some(&area), reflected);
        self.sees()
    }

    fn sees(&self) -> String {
        let mut frame = self.frame.clone();
        if let Some(guess) = self.predictor.guess() {
            guess.draw(&mut frame, true);
        }
        let row = frame.lines().remove(0);
        let own = row.strip_suffix("#nbr").expect("the neighbour is left alone");
        let before = text::truncate(own, frame.cursor.at.x.into());
        format!("{before}|{}", own[before.len()..].trim_end())
    }
}

#[test]
fn keys_show_at_once_after_one_has_been_confirmed() {
    let mut typist = Typist::trusting();
    assert_eq!(typist.types("b端d"), "$ ab端d|");
    assert_eq!(typist.types("<<x"), "$ abx|端d");
    assert_eq!(typist.host_shows("$ ab端|", 3), "$ abx|端d");
    assert_eq!(typist.types(">\x08>>"), "$ abxd|");
}

#[test]
fn nothing_shows_after_a_key_that_cannot_be_predicted() {
    for key in ["\r", "`"] {
        let mut typist = Typist::trusting();
        assert_eq!(typist.types(&format!("b{key}se")), "$ ab|");
        assert_eq!(typist.host_shows("Password: |", 3), "Password: |");
        typist.host_shows("Password: |", 5);
        assert_eq!(typist.types("cret"), "Password: |");
    }
}

#[test]
fn stars_and_erasing_them_earn_no_trust_for_letters() {
    let mut typist = Typist::default();
    typist.host_shows("PIN |", 0);
    typist.types("12");
    typist.host_shows("PIN **|", 2);
    typist.types("\x08");
    typist.host_shows("PIN *|", 3);
    assert_eq!(typist.types("3"), "PIN *|");
}

#[test]
fn moving_over_the_same_letter_is_no_echo() {
    let mut typist = Typist::default();
    typist.host_shows("he|llo", 0);
    typist.types("l");
    typist.host_shows("hel|lo", 1);
    assert_eq!(typist.types("j"), "hel|lo");
}

#[test]
fn a_wrong_guess_goes_once_the_host_has_had_time() {
    let mut typist = Typist::trusting();
    assert_eq!(typist.types("bc"), "$ abc|");
    assert_eq!(typist.host_sends("$ a|", Reflected { received: 2, settled: 1 }), "$ abc|");
    assert_eq!(typist.host_shows("$ a|", 2), "$ a|");
}

#[test]
fn a_prompt_and_the_edge_of_the_pane_stop_guesses() {
    assert_eq!(Typist::trusting().types("\x08\x08\x08"), "$ |");
    assert_eq!(Typist::trusting().types(&"x".repeat(30)), format!("$ a{}|", "x".repeat(16)));
}

#[test]
fn a_suggestion_is_typed_over_and_a_prompt_on_the_right_stays() {
    let mut typist = Typist::trusting();
    typist.host_shows("$ a|{pt up}       9:41", 1);
    assert_eq!(typist.types("p"), "$ ap|t up       9:41");
    assert_eq!(typist.types("x"), "$ apx|          9:41");
}
