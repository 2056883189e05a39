//! Splitting text into words, separators and directives, with quotes, escapes, `$NAME` and `~`.
//!
//! It reads the shielded spelling of a [`Text`], in which data has no character that it acts on.

use super::{Text, Vocabulary, decode};

#[derive(Debug)]
pub(super) enum Token {
    Word(Text),
    /// A word with something wrong in it. The lexer has gone on to its end.
    Mistake(String),
    Directive(Directive),
    Semicolon,
    Open,
    Close,
    Newline,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Directive {
    If,
    Elif,
    Else,
    Endif,
    Hidden,
}

pub(super) const DIRECTIVES: [(&str, Directive); 5] = [
    ("%if", Directive::If),
    ("%elif", Directive::Elif),
    ("%else", Directive::Else),
    ("%endif", Directive::Endif),
    ("%hidden", Directive::Hidden),
];

/// How much text the variables in one script may expand to. Without a bound, thirty lines of `A=$A$A`
/// would use all memory.
const MAX_SUBSTITUTED: usize = 16 << 20;

const NO_NUL: &str = "syntax error: a word cannot hold a NUL character";

#[derive(Clone, Copy, Debug)]
pub(super) struct LexerPosition {
    offset: usize,
    pub line: u32,
}

pub(super) struct Lexer<'a> {
    text: &'a [u8],
    vocabulary: &'a dyn Vocabulary,
    at: LexerPosition,
    substituted: usize,
    /// Where the last token began.
    pub token_start: LexerPosition,
    /// The first quote that ran past the end of its line, since this was last taken.
    pub long_quote: Option<LexerPosition>,
    /// Whether the end of the text may stand for a closing quote, as it may at a prompt.
    pub end_closes_quotes: bool,
    /// The `NAME=value` lines so far.
    pub assigned: Vec<(String, String)>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, line: u32, vocabulary: &'a dyn Vocabulary) -> Self {
        let at = LexerPosition { offset: 0, line };
        Self {
            text: text.as_bytes(),
            vocabulary,
            at,
            substituted: 0,
            token_start: at,
            long_quote: None,
            end_closes_quotes: false,
            assigned: Vec::new(),
        }
    }

    pub fn next(&mut self) -> Token {
        self.skip_blanks();
        if self.peek() == Some(b'#') {
            self.skip_to_line_end();
        }
        self.token_start = self.at;
        let token = match self.peek() {
            None => return Token::End,
            Some(b'\n') => Token::Newline,
            Some(b';') => Token::Semicolon,
            Some(b'{') => Token::Open,
            Some(b'}') => Token::Close,
            Some(first) => return self.word_or_directive(first),
        };
        self.take();
        token
    }

    /// The argument of `%if`, where `#{` starts a format and not a comment.
    pub fn condition(&mut self) -> Result<Text, String> {
        self.skip_blanks();
        if self.text[self.at.offset..].starts_with(b"#{") {
            return self.bare_format();
        }
        match self.peek() {
            None | Some(b'\n' | b'#' | b';' | b'{' | b'}') => {
                Err("syntax error: a condition is missing".into())
            }
            Some(_) => self.word(),
        }
    }

    /// Goes back to the end of the line that `position` is on, and then past the lines that are
    /// indented further: they were meant to be inside what was left open there, and must not run.
    pub fn resume_after(&mut self, position: LexerPosition) {
        let indent = |line: &[u8]| line.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let start = memchr::memrchr(b'\n', &self.text[..position.offset]).map_or(0, |newline| newline + 1);
        let own = indent(&self.text[start..]);
        self.at = position;
        loop {
            self.skip_to_line_end();
            self.take();
            let rest = &self.text[self.at.offset..];
            let depth = indent(rest);
            if rest.is_empty() || (depth <= own && rest.get(depth) != Some(&b'\n')) {
                return;
            }
        }
    }

    pub fn give_up(&mut self) {
        self.at.offset = self.text.len();
    }

    /// The next byte, after any line continuation: a newline behind an odd number of backslashes.
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        if self.text.get(self.at.offset) == Some(&b'\\') {
            self.skip_continuations();
        }
        self.text.get(self.at.offset).copied()
    }

    fn skip_continuations(&mut self) {
        while let (before, [b'\\', b'\n', ..]) = self.text.split_at(self.at.offset)
            && before.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0
        {
            self.at = LexerPosition { offset: self.at.offset + 2, line: self.at.line.saturating_add(1) };
        }
    }

    /// The bytes from here that mean themselves within `quote`.
    fn take_plain(&mut self, quote: Option<u8>) -> &'a [u8] {
        let rest = &self.text[self.at.offset..];
        let is_special = |byte: &u8| match byte {
            b' ' | b'\t' | b';' | b'}' => quote.is_none(),
            b'$' | b'~' => quote != Some(b'\''),
            b'\'' | b'"' | b'\\' | b'\n' => true,
            _ => false,
        };
        let len = rest.iter().position(is_special).unwrap_or(rest.len());
        self.at.offset += len;
        &rest[..len]
    }

    fn take(&mut self) -> Option<u8> {
        self.take_if(|_| true)
    }

    fn take_if(&mut self, wanted: impl Fn(u8) -> bool) -> Option<u8> {
        let byte = self.peek().filter(|&byte| wanted(byte))?;
        self.at.offset += 1;
        self.at.line = self.at.line.saturating_add((byte == b'\n').into());
        Some(byte)
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> String {
        let bytes: Vec<u8> = std::iter::from_fn(|| self.take_if(&wanted)).collect();
        decode::utf8_or_latin1(bytes)
    }

    fn skip_blanks(&mut self) {
        while self.take_if(|byte| matches!(byte, b' ' | b'\t')).is_some() {}
    }

    fn skip_to_line_end(&mut self) {
        while self.take_if(|byte| byte != b'\n').is_some() {}
    }

    fn word_or_directive(&mut self, first: u8) -> Token {
        match self.word() {
            Ok(word) => match DIRECTIVES.iter().find(|(name, _)| first == b'%' && *name == word.shielded()) {
                Some(&(_, directive)) => Token::Directive(directive),
                None => Token::Word(word),
            },
            Err(mistake) => Token::Mistake(mistake),
        }
    }

    fn word(&mut self) -> Result<Text, String> {
        let mut word = self.take_plain(None).to_vec();
        let mut outcome = Ok(());
        let mut quote: Option<(u8, LexerPosition)> = None;
        // `~` is special at the start of the word and just after a quote opens or closes.
        let mut at_start = word.is_empty();
        loop {
            let here = self.at;
            let ends_word = |byte| quote.is_none() && matches!(byte, b' ' | b'\t' | b'\n' | b';' | b'}');
            let Some(byte) = self.take_if(|byte| !ends_word(byte)) else { break };
            let was_at_start = std::mem::take(&mut at_start);
            match (byte, quote) {
                (b'\'' | b'"', None) => (quote, at_start) = (Some((byte, here)), true),
                (_, Some((mark, _))) if byte == mark => (quote, at_start) = (None, true),
                (b'\n', Some((_, opened))) => {
                    self.long_quote.get_or_insert(opened);
                    word.push(byte);
                    self.skip_margin();
                }
                (_, Some((b'\'', _))) => word.push(byte),
                (b'\\', _) => outcome = outcome.and(self.escape(&mut word)),
                (b'$', _) => outcome = outcome.and(self.variable(&mut word)),
                (b'~', _) if was_at_start => outcome = outcome.and(self.tilde(&mut word)),
                _ => word.push(byte),
            }
            let plain = self.take_plain(quote.map(|(mark, _)| mark));
            word.extend_from_slice(plain);
            at_start &= plain.is_empty();
        }
        if quote.is_some() && !self.end_closes_quotes {
            return Err("syntax error: a quote is never closed".into());
        }
        let word = Text::from_shielded(decode::utf8_or_latin1(word));
        if word.as_str().contains('\0') {
            return Err(NO_NUL.into());
        }
        outcome.map(|()| word)
    }

    /// Indentation and comments are no part of a string that spans lines. Formats are.
    fn skip_margin(&mut self) {
        self.skip_blanks();
        if self.peek() == Some(b'#')
            && !self.text.get(self.at.offset + 1).is_some_and(|next| b",#{}:".contains(next))
        {
            self.skip_to_line_end();
        }
    }

    fn escape(&mut self, word: &mut Vec<u8>) -> Result<(), String> {
        let byte = match self.take() {
            // The last line is continued, and nothing follows.
            None => return Ok(()),
            Some(first @ b'0'..=b'7') => {
                let value = self.digits(2, 8).map(|rest| u32::from(first - b'0') * 64 + rest);
                match value.and_then(|value| u8::try_from(value).ok()) {
                    Some(0) => return Err(NO_NUL.into()),
                    byte => byte.ok_or("invalid octal escape")?,
                }
            }
            Some(letter @ (b'u' | b'U')) => {
                let character = self.digits(if letter == b'u' { 4 } else { 8 }, 16).and_then(char::from_u32);
                let character =
                    character.ok_or_else(|| format!("invalid \\{} argument", char::from(letter)))?;
                if character == '\0' {
                    return Err(NO_NUL.into());
                }
                word.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                return Ok(());
            }
            Some(b'a') => 0x07,
            Some(b'b') => 0x08,
            Some(b'e') => 0x1b,
            Some(b'f') => 0x0c,
            Some(b'n') => b'\n',
            Some(b'r') => b'\r',
            Some(b's') => b' ',
            Some(b't') => b'\t',
            Some(b'v') => 0x0b,
            Some(other) => other,
        };
        word.push(byte);
        Ok(())
    }

    fn digits(&mut self, count: usize, radix: u32) -> Option<u32> {
        (0..count).try_fold(0, |value, _| {
            let digit = self.take_if(|byte| char::from(byte).is_digit(radix))?;
            Some(value * radix + char::from(digit).to_digit(radix)?)
        })
    }

    fn variable(&mut self, word: &mut Vec<u8>) -> Result<(), String> {
        let braced = self.take_if(|byte| byte == b'{').is_some();
        if !braced && !self.peek().is_some_and(starts_name) {
            word.push(b'$');
            return Ok(());
        }
        let name = self.take_while(continues_name);
        if braced && self.take_if(|byte| byte == b'}').is_none() {
            self.take_while(|byte| !b"}\n\"' ".contains(&byte));
            self.take_if(|byte| byte == b'}');
            return Err("invalid environment variable (write \\$ to leave it to the shell)".into());
        }
        self.substitute(word, &self.look_up(&name).unwrap_or_default())
    }

    fn tilde(&mut self, word: &mut Vec<u8>) -> Result<(), String> {
        let user = self.take_while(|byte| !b"/ \t\n\"';}".contains(&byte));
        let own = if user.is_empty() { self.look_up("HOME").filter(|home| !home.is_empty()) } else { None };
        match own.or_else(|| self.vocabulary.home(&user)) {
            Some(home) => self.substitute(word, &home),
            None => Err(format!("syntax error: ~{user} has no home folder (write \\~ for a tilde)")),
        }
    }

    fn look_up(&self, name: &str) -> Option<String> {
        let assigned = self.assigned.iter().find(|(assigned, _)| assigned == name);
        assigned.map(|(_, value)| value.clone()).or_else(|| self.vocabulary.variable(name))
    }

    fn substitute(&mut self, word: &mut Vec<u8>, value: &str) -> Result<(), String> {
        self.substituted += value.len();
        if self.substituted > MAX_SUBSTITUTED {
            self.give_up();
            return Err(format!("variables expand to more than {} MiB", MAX_SUBSTITUTED >> 20));
        }
        word.extend_from_slice(Text::own(value).shielded().as_bytes());
        Ok(())
    }

    fn bare_format(&mut self) -> Result<Text, String> {
        let mut format = Vec::new();
        let mut depth = 0_usize;
        while let Some(byte) = self.take_if(|byte| byte != b'\n') {
            format.push(byte);
            if byte == b'#' {
                let next = self.take_if(|byte| byte != b'\n');
                depth += usize::from(next == Some(b'{'));
                format.extend(next);
            } else if byte == b'}' {
                depth = depth.saturating_sub(1);
                if depth == 0 {
                    return Ok(Text::from_shielded(decode::utf8_or_latin1(format)));
                }
            }
        }
        Err("syntax error: #{ is never closed".into())
    }
}

pub(super) fn starts_name(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_'
}

pub(super) fn continues_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}
