//! POSIX extended regular expressions, and the `s` modifier.

use std::cell::RefCell;
use std::rc::Rc;

use regex::{Regex, RegexBuilder};

use super::Runaway;

const MAX_COMPILED_BYTES: usize = 1 << 20;
/// How many compiled expressions are kept. A status line uses the same few every time that it is drawn.
const MAX_CACHED: usize = 32;

/// A pattern with none of these matches only itself.
const SPECIAL_CHARACTERS: [char; 14] =
    ['\\', '.', '[', ']', '(', ')', '{', '}', '*', '+', '?', '|', '^', '$'];

/// Compiles an expression in the syntax of regcomp(3) with `REG_EXTENDED`, and GNU's `\w`, `\s`,
/// `\b`, `\<` and `\>`.
pub fn extended_regex(pattern: &str, ignore_case: bool) -> Option<Regex> {
    let mut builder = RegexBuilder::new(&translate(pattern));
    builder
        .case_insensitive(ignore_case)
        .dot_matches_new_line(true)
        .size_limit(MAX_COMPILED_BYTES)
        .build()
        .ok()
}

/// [`extended_regex`] for text of many lines, where `^` and `$` match at each and `.` stays within one.
pub fn line_regex(pattern: &str, ignore_case: bool) -> Option<Regex> {
    let mut builder = RegexBuilder::new(&translate(pattern));
    builder.case_insensitive(ignore_case).multi_line(true).size_limit(MAX_COMPILED_BYTES).build().ok()
}

struct CachedRegex {
    pattern: Box<str>,
    ignore_case: bool,
    /// Nothing if the pattern is malformed.
    regex: Option<Rc<Regex>>,
}

/// [`extended_regex`], through a cache that has the most recently used first.
pub(super) fn cached_regex(pattern: &str, ignore_case: bool) -> Option<Rc<Regex>> {
    thread_local!(static CACHE: RefCell<Vec<CachedRegex>> = const { RefCell::new(Vec::new()) });
    CACHE.with_borrow_mut(|cache| {
        let known =
            cache.iter().position(|entry| &*entry.pattern == pattern && entry.ignore_case == ignore_case);
        let entry = match known {
            Some(index) => cache.remove(index),
            None => {
                let regex = extended_regex(pattern, ignore_case).map(Rc::new);
                CachedRegex { pattern: pattern.into(), ignore_case, regex }
            }
        };
        cache.truncate(MAX_CACHED - 1);
        cache.insert(0, entry);
        cache[0].regex.clone()
    })
}

/// Translates into the regex crate's syntax, which gives a meaning to more escapes, and to more inside brackets.
fn translate(pattern: &str) -> String {
    let mut out = String::with_capacity(pattern.len());
    let literal = |character: char| regex::escape(character.encode_utf8(&mut [0; 4]));
    let mut open_groups = 0_usize;
    let mut characters = pattern.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\\' => match characters.next() {
                Some(class) if "wWsSbB<>123456789".contains(class) => out.extend(['\\', class]),
                Some(other) => out += &literal(other),
                None => out.push('\\'),
            },
            '[' => {
                out.push('[');
                out.extend(characters.next_if_eq(&'^'));
                out.extend(characters.next_if_eq(&']').map(literal));
                while let Some(member) = characters.next_if(|&member| member != ']') {
                    match (member, characters.peek()) {
                        ('[', Some(':')) => {
                            out.push('[');
                            out.extend(std::iter::from_fn(|| characters.next_if(|&letter| letter != ']')));
                            out.extend(characters.next());
                        }
                        ('-', Some(&next)) if next != ']' && !out.ends_with(['[', '^', '-']) => out.push('-'),
                        _ => out += &literal(member),
                    }
                }
                out.extend(characters.next());
            }
            ')' if open_groups == 0 => out.push_str(r"\)"),
            '{' if characters.peek() == Some(&',') => out.push_str("{0"),
            _ => {
                open_groups = open_groups + usize::from(character == '(') - usize::from(character == ')');
                out.push(character);
            }
        }
    }
    out
}

/// Replaces every match. In `replacement`, `\0` to `\9` are the match and its groups. There is no
/// result if the pattern is empty or malformed.
pub(super) fn substitute(
    text: &str,
    pattern: &str,
    replacement: &str,
    ignore_case: bool,
    mut spend: impl FnMut(usize) -> Result<(), Runaway>,
) -> Result<Option<String>, Runaway> {
    if pattern.is_empty() {
        return Ok(None);
    }
    // Most patterns in a status line are plain words, and those need not be compiled.
    if !ignore_case && !pattern.contains(SPECIAL_CHARACTERS) && !replacement.contains('\\') {
        spend(text.len() + text.matches(pattern).count().saturating_mul(replacement.len()))?;
        return Ok(Some(text.replace(pattern, replacement)));
    }
    substitute_by_regex(text, pattern, replacement, ignore_case, spend)
}

fn substitute_by_regex(
    text: &str,
    pattern: &str,
    replacement: &str,
    ignore_case: bool,
    mut spend: impl FnMut(usize) -> Result<(), Runaway>,
) -> Result<Option<String>, Runaway> {
    let Some(regex) = cached_regex(pattern, ignore_case) else { return Ok(None) };
    let mut out = String::with_capacity(text.len());
    let mut done = 0;
    spend(text.len().saturating_mul(pattern.len()) / 8)?;
    for groups in regex.captures_iter(text) {
        // Each search may have read all the rest of the text.
        spend(replacement.len() + (text.len() - done) / 8)?;
        let whole = groups.get_match();
        // As in tmux, nothing is put in front of the text unless the pattern asks for its start.
        if whole.end() == 0 && !pattern.starts_with('^') {
            continue;
        }
        out.push_str(&text[done..whole.start()]);
        done = whole.end();
        let mut characters = replacement.chars();
        while let Some(character) = characters.next() {
            let escaped = if character == '\\' { characters.next() } else { None };
            let number = escaped.and_then(|digit| digit.to_digit(10)).map(|number| number as usize);
            match number {
                Some(number) if number < groups.len() => {
                    let group = groups.get(number).map_or("", |group| group.as_str());
                    spend(group.len())?;
                    out.push_str(group);
                }
                _ => out.push(escaped.unwrap_or(character)),
            }
        }
    }
    Ok(Some(out + &text[done..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_words_are_replaced_as_their_expressions_would_be() {
        let characters = (' '..='~').chain(['\n', 'é']);
        for pattern in characters.flat_map(|c| [format!("{c}"), format!("{c}{c}"), format!("a{c}1")]) {
            let text = format!("{pattern}{pattern}a {pattern}b{pattern}");
            let by_regex = substitute_by_regex(&text, &pattern, "$0&", false, |_| Ok(())).ok();
            assert_eq!(substitute(&text, &pattern, "$0&", false, |_| Ok(())).ok(), by_regex, "{pattern}");
        }
    }
}
