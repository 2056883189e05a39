//! Filling `%%` and `%1` in the templates of prompts and choosers.

use super::{Call, Script, SyntaxError, Text, Vocabulary, Word, parse_text, quote};

/// The commands that `template` stands for, given the answers in order.
///
/// Each `%%` takes the next answer, and `%1` to `%9` take theirs. One more `%` after either puts a
/// backslash before each of `"\$;~`. In a block or between quotes, an answer stays inside its word
/// whatever it holds; bare in a string, the part of it that is not data is parsed.
pub fn parse_template(
    template: &Word,
    answers: &[Text],
    vocabulary: &dyn Vocabulary,
) -> Result<Script, SyntaxError> {
    match template {
        Word::Text(text) => parse_text(&fill_text(text, answers, true), None, vocabulary),
        Word::Block(script) => Ok(fill_block(script, answers)),
    }
}

fn fill_block(script: &Script, answers: &[Text]) -> Script {
    let fill_call = |call: &Call| {
        let mut call = call.clone();
        for value in call.args.flags.iter_mut().filter_map(|(_, value)| value.as_mut()) {
            *value = fill_text(value, answers, false);
        }
        for word in &mut call.args.operands {
            *word = match word {
                Word::Text(text) => Word::Text(fill_text(text, answers, false)),
                Word::Block(script) => Word::Block(fill_block(script, answers)),
            };
        }
        call
    };
    Script::new(script.calls().iter().map(fill_call).collect())
}

/// Quotes mean something only in text that will be parsed, not in one word of a block.
fn fill_text(template: &Text, answers: &[Text], mind_quotes: bool) -> Text {
    let mut filled = String::new();
    let mut unused = answers.iter();
    let mut open_quote = None;
    let mut characters = template.shielded().chars().peekable();
    while let Some(character) = characters.next() {
        let answer = match (character, characters.peek()) {
            ('%', Some('%')) => unused.next(),
            ('%', Some(&digit @ '1'..='9')) => answers.get(digit as usize - '1' as usize),
            _ => None,
        };
        let Some(answer) = answer else {
            filled.push(character);
            match (character, open_quote) {
                ('\\', None | Some('"')) => filled.extend(characters.next_if(|&next| next != '%')),
                ('\'' | '"', None) if mind_quotes => open_quote = Some(character),
                _ if open_quote == Some(character) => open_quote = None,
                _ => {}
            }
            continue;
        };
        characters.next();
        let backslashed = characters.next_if_eq(&'%').map(|_| backslash(answer));
        let answer = answer.shielded();
        filled += &match (open_quote, backslashed) {
            (Some('\''), backslashed) => backslashed.as_deref().unwrap_or(answer).replace('\'', r"'\''"),
            (Some(_), None) => quote::escape_shielded(answer),
            (_, backslashed) => backslashed.unwrap_or_else(|| answer.to_owned()),
        };
    }
    Text::from_shielded(filled)
}

/// The shielded spelling of `answer`, with a backslash before each of `"\$;~`.
fn backslash(answer: &Text) -> String {
    let mut backslashed = String::new();
    for (character, is_data) in answer.characters() {
        if "\"\\$;~".contains(character) {
            backslashed.push('\\');
        }
        backslashed += Text::shielding(character.encode_utf8(&mut [0; 4]), |_, _| is_data).shielded();
    }
    backslashed
}
