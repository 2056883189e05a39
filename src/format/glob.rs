//! Shell patterns, as fnmatch(3) has them with no flags. The glob crate's are for paths: they have no
//! backslash, no `[^…]` and no classes.

pub fn glob_match(mut pattern: &str, mut text: &str) -> bool {
    // Only the latest `*` ever needs to take more, so the work is at most pattern × text. This has the
    // pattern after that `*`, and the text after what it has taken.
    let mut star: Option<(&str, &str)> = None;
    loop {
        if let Some(rest) = pattern.strip_prefix('*') {
            pattern = rest;
            star = Some((pattern, text));
            continue;
        }
        let Some((character, rest)) = split_first(text) else { return pattern.is_empty() };
        if let Some(after) = match_one(pattern, character) {
            pattern = after;
            text = rest;
        } else if let Some((after_star, taken_to)) = star
            && let Some((_, rest)) = split_first(taken_to)
        {
            pattern = after_star;
            text = rest;
            star = Some((pattern, text));
        } else {
            return false;
        }
    }
}

fn split_first(text: &str) -> Option<(char, &str)> {
    let mut characters = text.chars();
    Some((characters.next()?, characters.as_str()))
}

/// The first character, or the one after a backslash.
fn split_literal(pattern: &str) -> Option<(char, &str)> {
    split_first(pattern.strip_prefix('\\').unwrap_or(pattern))
}

/// The rest of the pattern, if its first element matches.
fn match_one(pattern: &str, character: char) -> Option<&str> {
    let (matched, rest) = match split_first(pattern)? {
        ('?', rest) => (true, rest),
        ('[', rest) => match_set(rest, character).unwrap_or((character == '[', rest)),
        _ => split_literal(pattern).map(|(literal, rest)| (literal == character, rest))?,
    };
    matched.then_some(rest)
}

/// Reads from after `[` to after `]`. Without a `]` it is no set.
fn match_set(set: &str, character: char) -> Option<(bool, &str)> {
    let negated = set.strip_prefix(['!', '^']);
    let mut rest = negated.unwrap_or(set);
    let mut found = false;
    loop {
        let class =
            |(name, test): &(&str, fn(char) -> bool)| Some((test(character), rest.strip_prefix(name)?));
        if let Some((is_member, after)) = CLASSES.iter().find_map(class) {
            found |= is_member;
            rest = after;
        } else {
            let (low, after) = split_literal(rest)?;
            let range = after.strip_prefix('-').filter(|high| !high.starts_with(']')).and_then(split_literal);
            let (high, after) = range.unwrap_or((low, after));
            rest = after;
            found |= (low..=high).contains(&character);
        }
        if let Some(after) = rest.strip_prefix(']') {
            return Some((found != negated.is_some(), after));
        }
    }
}

/// A class as a set writes it, and the test for its members.
type NamedClass = (&'static str, fn(char) -> bool);

const CLASSES: [NamedClass; 12] = [
    ("[:alnum:]", char::is_alphanumeric),
    ("[:alpha:]", char::is_alphabetic),
    ("[:blank:]", |c| matches!(c, ' ' | '\t')),
    ("[:cntrl:]", char::is_control),
    ("[:digit:]", |c| c.is_ascii_digit()),
    ("[:graph:]", |c| !c.is_control() && !c.is_whitespace()),
    ("[:lower:]", char::is_lowercase),
    ("[:print:]", |c| !c.is_control()),
    ("[:punct:]", |c| c.is_ascii_punctuation()),
    ("[:space:]", char::is_whitespace),
    ("[:upper:]", char::is_uppercase),
    ("[:xdigit:]", |c| c.is_ascii_hexdigit()),
];
