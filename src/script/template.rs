//! Filling `%%` and `%1` in the templates of prompts and choosers.

use super::{Error, Script, Vocabulary, Word, parse_text};

/// Puts `answer` in place of the first `%%` and of every `%N`, where N is `number`.
pub fn fill(template: &str, answer: &str, number: usize) -> String {
    template.replacen("%%", answer, 1).replace(&format!("%{number}"), answer)
}

/// The commands that `template` stands for, given the answers in order. In a block, an answer stays
/// inside its word whatever it holds.
pub fn parse_template(
    template: &Word,
    answers: &[impl AsRef<str>],
    vocabulary: &dyn Vocabulary,
) -> Result<Script, Error> {
    let filled = (1..)
        .zip(answers)
        .fold(template.as_str().to_owned(), |text, (n, answer)| fill(&text, answer.as_ref(), n));
    parse_text(&filled, None, vocabulary)
}
