//! ssh's `~.` and `~^Z`, which ssh itself cannot see among the messages of a frames stream.

use crate::input::{Key, KeyCode, KeyEvent};

/// In a break, this and a full stop always leave.
pub const BREAK_ESCAPE: char = '~';

#[derive(Debug, PartialEq, Eq)]
pub enum Escaped {
    /// These keys are for the host.
    Keys(Vec<KeyEvent>),
    Leave,
    Suspend,
}

#[derive(Debug)]
pub struct EscapeWatch {
    escape: Option<Key>,
    is_at_line_start: bool,
    /// The escape character, which waits for the next key.
    held: Option<KeyEvent>,
    last_typed: Option<char>,
}

impl EscapeWatch {
    pub fn new(escape: Option<Key>) -> Self {
        Self { escape, is_at_line_start: true, held: None, last_typed: None }
    }

    /// In a break no Enter is needed first, since that might yet arrive and run half a line.
    pub fn take(&mut self, key: KeyEvent, is_broken: bool) -> Escaped {
        if !key.is_bindable() {
            return Escaped::Keys(vec![key]);
        }
        let typed = key.typed();
        let last_typed = std::mem::replace(&mut self.last_typed, typed);
        let is_enter = key.classic_key() == KeyCode::Enter.into() || key.key() == Key::ctrl('j');
        let was_at_line_start = std::mem::replace(&mut self.is_at_line_start, is_enter);
        let is_escape = self.escape == Some(typed.map_or(key.key(), Key::from));
        match self.held.take() {
            Some(_) if typed == Some('.') => Escaped::Leave,
            Some(_) if key.key() == Key::ctrl('z') => Escaped::Suspend,
            Some(_) if is_escape => Escaped::Keys(vec![key]),
            Some(held) => Escaped::Keys(vec![held, key]),
            None if is_broken && last_typed == Some(BREAK_ESCAPE) && typed == Some('.') => Escaped::Leave,
            None if was_at_line_start && is_escape => {
                self.held = Some(key);
                Escaped::Keys(Vec::new())
            }
            None => Escaped::Keys(vec![key]),
        }
    }

    /// Something other than a key has come between. Returns the key that was waiting.
    pub fn interrupt(&mut self) -> Option<KeyEvent> {
        self.is_at_line_start = false;
        self.last_typed = None;
        self.held.take()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What the host gets, with `!` for leaving.
    fn passed(typed: &str, is_broken: bool) -> String {
        let mut watch = EscapeWatch::new(Some('~'.into()));
        let take = |c| {
            let key = if c == '\r' { Key::plain(KeyCode::Enter) } else { Key::from(c) };
            match watch.take(key.into(), is_broken) {
                Escaped::Keys(keys) => keys.iter().map(|key| key.typed().unwrap_or('\r')).collect(),
                _ => "!".to_owned(),
            }
        };
        typed.chars().map(take).collect()
    }

    #[test]
    fn the_escape_counts_after_enter_and_anywhere_in_a_break() {
        assert_eq!(passed("a~.\r~/x\r~~.\r~.", false), "a~.\r~/x\r~.\r!");
        assert_eq!(passed("a~/.~.", true), "a~/.~!");
    }
}
