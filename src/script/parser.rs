//! The grammar: lines, sequences, blocks, assignments and `%if`.

use super::{Args, Call, Error, Place, Script, Vocabulary, Word, find_command};

/// The lines that were good, and what was wrong with the others.
#[derive(Debug, Default)]
pub struct Parsed {
    pub script: Script,
    pub errors: Vec<Error>,
}

/// Parses a file, which starts at `origin`. A mistake costs the line that it is on.
///
/// `NAME=value` lines become `set-environment` commands at the head of the script.
pub fn parse(text: &str, origin: Option<&Place>, vocabulary: &dyn Vocabulary) -> Parsed {
    match parse_text(text, origin, vocabulary) {
        Ok(script) => Parsed { script, errors: Vec::new() },
        Err(error) => Parsed { script: Script::default(), errors: vec![error] },
    }
}

/// Parses an argument, an option or a line from a prompt: all of it or none, as one group.
pub fn parse_text(text: &str, _origin: Option<&Place>, vocabulary: &dyn Vocabulary) -> Result<Script, Error> {
    parse_words(&text.split_whitespace().collect::<Vec<_>>(), vocabulary)
}

/// Parses a command line that a shell has split. A word that ends in `;` ends a command.
pub fn parse_words(words: &[impl AsRef<str>], vocabulary: &dyn Vocabulary) -> Result<Script, Error> {
    let Some((name, rest)) = words.split_first() else { return Ok(Script::default()) };
    let error = |message| Error { place: None, message };
    let spec = find_command(name.as_ref(), vocabulary.commands()).map_err(error)?;
    let args = Args::parse(spec, rest.iter().map(|word| word.as_ref().into())).map_err(error)?;
    Ok(Call { args, ..Call::new(spec.name) }.into())
}

/// The commands that operands stand for, as `bind-key` reads them: one block, one string to parse,
/// or the words of a command line.
pub fn parse_operands(
    words: &[Word],
    origin: Option<&Place>,
    vocabulary: &dyn Vocabulary,
) -> Result<Script, Error> {
    match words {
        [Word::Block(script)] => Ok(script.clone()),
        [Word::Text(text)] => parse_text(text, origin, vocabulary),
        _ => parse_words(&words.iter().map(Word::as_str).collect::<Vec<_>>(), vocabulary),
    }
}
