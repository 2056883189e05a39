//! One line of text being edited, for prompts and for the queries of lists.

use std::iter::repeat_n;
use std::ops::Range;

use super::Canvas;
use crate::grid::{Style, text};
use crate::input::{Key, KeyCode, Mods};
use crate::script::Text;

/// The longest line, in bytes. The rest of a larger paste is left out.
const MAX_LENGTH: usize = 1 << 16;

#[derive(Clone, Debug, Default)]
pub struct Editor {
    text: String,
    /// For each byte of `text`, whether it is data, which it stays however the line is edited.
    is_data: Vec<bool>,
    /// A byte offset, between clusters.
    cursor: usize,
    /// What was last cut by the word or by the line.
    cut: Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Motion {
    Stay,
    Left,
    Right,
    Start,
    End,
    WordBack,
    /// To just after this word or the next.
    WordEnd,
    NextWord,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Edit {
    Move(Motion),
    Delete(Motion),
    Clear,
    Transpose,
    Type(char),
}

impl Edit {
    /// What a key means with emacs keys, and in vi's insert mode.
    pub fn of(key: Key) -> Option<Self> {
        use {Edit::*, KeyCode as K, Motion::*};
        Some(match (key.mods, key.code) {
            (Mods::NONE, K::Left) | (Mods::CTRL, K::Char('b')) => Move(Left),
            (Mods::NONE, K::Right) | (Mods::CTRL, K::Char('f')) => Move(Right),
            (Mods::NONE, K::Home) | (Mods::CTRL, K::Char('a')) => Move(Start),
            (Mods::NONE, K::End) | (Mods::CTRL, K::Char('e')) => Move(End),
            (Mods::CTRL | Mods::ALT, K::Left) | (Mods::ALT, K::Char('b')) => Move(WordBack),
            (Mods::CTRL | Mods::ALT, K::Right) | (Mods::ALT, K::Char('f')) => Move(WordEnd),
            (Mods::NONE | Mods::SHIFT, K::Backspace) | (Mods::CTRL, K::Char('h')) => Delete(Left),
            (Mods::NONE, K::Delete) | (Mods::CTRL, K::Char('d')) => Delete(Right),
            (Mods::CTRL | Mods::ALT, K::Backspace) | (Mods::CTRL, K::Char('w')) => Delete(WordBack),
            (Mods::ALT, K::Char('d')) => Delete(WordEnd),
            (Mods::CTRL, K::Char('k')) => Delete(End),
            (Mods::CTRL, K::Char('u')) => Clear,
            (Mods::CTRL, K::Char('t')) => Transpose,
            (Mods::NONE | Mods::SHIFT, K::Char(c)) if !c.is_control() => Type(c),
            _ => return None,
        })
    }
}

impl Editor {
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn before_cursor(&self) -> &str {
        &self.text[..self.cursor]
    }

    /// The line, for parsing or expanding.
    pub fn line(&self) -> Text {
        self.part(0..self.text.len())
    }

    fn part(&self, range: Range<usize>) -> Text {
        Text::shielding(&self.text[range.clone()], |offset, _| self.is_data[range.start + offset])
    }

    pub(super) fn last_cut(&self) -> &Text {
        &self.cut
    }

    pub fn set(&mut self, text: &Text) {
        self.replace(0..self.text.len(), text);
    }

    /// Line breaks and tabs become spaces, and other controls are left out.
    pub fn insert(&mut self, text: &Text) {
        self.replace(self.cursor..self.cursor, text);
    }

    /// Types a character that [`insert`](Self::insert) would leave out or make a space of.
    pub(super) fn insert_control(&mut self, control: u8) {
        if self.text.len() < MAX_LENGTH {
            self.text.insert(self.cursor, control.into());
            self.is_data.insert(self.cursor, false);
            self.cursor += 1;
        }
    }

    /// Replaces the text from byte `start` up to the cursor.
    pub(super) fn replace_from(&mut self, start: usize, text: &Text) {
        self.replace(start..self.cursor, text);
    }

    fn replace(&mut self, range: Range<usize>, new: &Text) {
        let room = MAX_LENGTH - (self.text.len() - range.len());
        let fitting = &new.as_str()[..new.as_str().floor_char_boundary(room)];
        let spaced = fitting.replace(['\t', '\n', '\r'], " ");
        let clean = text::sanitize(&spaced);
        let is_data: Vec<bool> = if clean.len() == fitting.len() {
            let bytes =
                new.characters().flat_map(|(character, is_data)| repeat_n(is_data, character.len_utf8()));
            bytes.take(clean.len()).collect()
        } else {
            // What was left out has moved the rest, so all of it counts as data if any did.
            vec![new.has_data(); clean.len()]
        };
        self.cursor = range.start + clean.len();
        self.is_data.splice(range.clone(), is_data);
        self.text.replace_range(range, &clean);
    }

    /// Words end at spaces, and where `separators` start or stop.
    pub(super) fn edit(&mut self, edit: Edit, separators: &str) {
        match edit {
            Edit::Move(motion) => self.cursor = self.reach(motion, separators),
            Edit::Delete(motion) => {
                let end = self.reach(motion, separators);
                let range = self.cursor.min(end)..self.cursor.max(end);
                if !matches!(motion, Motion::Left | Motion::Right) {
                    self.cut = self.part(range.clone());
                }
                self.replace(range, &Text::default());
            }
            Edit::Clear => {
                self.cut = self.line();
                self.set(&Text::default());
            }
            Edit::Transpose => {
                let end = self.reach(Motion::Right, "");
                if let [.., first, second] = text::clusters(&self.text[..end]).collect::<Vec<_>>()[..] {
                    let start = end - first.len() - second.len();
                    let middle = end - second.len();
                    let swapped = self.part(middle..end).followed_by(&self.part(start..middle));
                    self.replace(start..end, &swapped);
                }
            }
            Edit::Type(character) => self.insert(&Text::own(character.encode_utf8(&mut [0; 4]))),
        }
    }

    fn reach(&self, motion: Motion, separators: &str) -> usize {
        let (before, after) = self.text.split_at(self.cursor);
        let like = |first: Option<char>| {
            let class = move |c: char| (c.is_whitespace(), text::is_word_separator(c, separators));
            move |c: char| first.map(class) == Some(class(c))
        };
        let offset_of = |rest: &str| self.text.len() - rest.len();
        match motion {
            Motion::Stay => self.cursor,
            Motion::Left => self.cursor - text::clusters(before).last().map_or(0, str::len),
            Motion::Right => self.cursor + text::clusters(after).next().map_or(0, str::len),
            Motion::Start => 0,
            Motion::End => self.text.len(),
            Motion::WordBack => {
                before.trim_end().trim_end_matches(like(before.trim_end().chars().last())).len()
            }
            Motion::WordEnd => {
                offset_of(after.trim_start().trim_start_matches(like(after.trim_start().chars().next())))
            }
            Motion::NextWord => offset_of(after.trim_start_matches(like(after.chars().next())).trim_start()),
        }
    }

    /// Draws from column `x` of the canvas's first row, scrolled so that the cursor shows, and returns
    /// the cursor's column.
    pub(super) fn draw(&self, canvas: &mut Canvas, x: u16, style: Style) -> u16 {
        let room = usize::from(canvas.size().cols.saturating_sub(x));
        let before_cursor = with_carets(self.before_cursor());
        let start = start_of_last(&before_cursor, room.saturating_sub(1));
        canvas.text(x, 0, &with_carets(&self.text)[start..], style);
        x + text::width(&before_cursor[start..]) as u16
    }
}

/// Where the last `cols` columns of `text` start.
pub(super) fn start_of_last(text: &str, cols: usize) -> usize {
    let mut left = text::width(text);
    let mut start = 0;
    for cluster in text::clusters(text) {
        if left <= cols {
            break;
        }
        left = left.saturating_sub(text::cluster_width(cluster));
        start += cluster.len();
    }
    start
}

/// `text` with each control character written as `^G` is.
fn with_carets(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if character.is_ascii_control() {
            shown.extend(['^', char::from(character as u8 ^ 0x40)]);
        } else {
            shown.push(character);
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `|` marks the cursor.
    fn after(line: &str, keys: &str) -> String {
        let mut editor = Editor::default();
        editor.set(&Text::own(&line.replace('|', "")));
        editor.cursor = line.find('|').unwrap();
        for name in keys.split(' ') {
            editor.edit(Edit::of(name.parse().unwrap()).unwrap(), "-/");
        }
        format!("{}|{}", editor.before_cursor(), &editor.text[editor.cursor..])
    }

    #[test]
    fn keys_edit_by_cluster_and_by_word() {
        for (line, keys, expected) in [
            ("ab|", "Left x", "ax|b"),
            ("a👩‍👩‍👧|", "BSpace", "a|"),
            ("|e\u{301}x", "C-d", "|x"),
            ("new-window  |", "C-w", "new-|"),
            ("new-window|", "C-w C-w", "new|"),
            ("|  one/two", "M-f", "  one|/two"),
            ("one two|", "M-b M-b M-d", "| two"),
            ("one| two", "C-k", "one|"),
            ("one| two", "C-u", "|"),
            ("a日|", "C-t", "日a|"),
            ("a|bc", "C-t", "ba|c"),
            ("|", "C-t BSpace C-w M-f C-d", "|"),
        ] {
            assert_eq!(after(line, keys), expected, "{keys} on {line}");
        }
    }

    #[test]
    fn a_paste_stays_one_bounded_line() {
        let mut editor = Editor::default();
        editor.insert(&"a\r\x1b[31mb\x07".into());
        assert_eq!(editor.text(), "a b");
        editor.insert(&Text::own(&"日".repeat(MAX_LENGTH)));
        assert!((MAX_LENGTH - 2..=MAX_LENGTH).contains(&editor.text().len()));
    }
}
