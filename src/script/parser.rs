//! The grammar: lines, sequences, blocks, assignments and `%if`, and going on after a mistake.

use std::mem::take;
use std::sync::Arc;

use super::lexer::{self, Directive, Lexer, LexerPosition, Token};
use super::{Args, Call, Place, Script, SyntaxError, Text, Vocabulary, Word, find_command};

/// Blocks inside blocks. Each is four levels of JSON in a checkpoint, whose reader allows 128.
const MAX_DEPTH: usize = 20;
/// A file with more mistakes than this is not a config file.
const MAX_ERRORS: usize = 500;
const MAX_VARIABLES: usize = 1000;
/// Going back after an unclosed quote or brace reads the text again, so it is rationed.
const MAX_REWINDS: u32 = 16;

/// The lines that were good, and what was wrong with the others.
#[derive(Debug, Default)]
pub struct Parsed {
    pub script: Script,
    pub errors: Vec<SyntaxError>,
}

/// Parses a file, which starts at `origin`. A mistake costs the line that it is on.
///
/// `NAME=value` lines become `set-environment` commands at the head of the script.
pub fn parse(text: &str, origin: Option<&Place>, vocabulary: &dyn Vocabulary) -> Parsed {
    let (calls, errors) = Parser::new(Text::own(text).shielded(), origin, vocabulary).finish();
    Parsed { script: Script::new(calls), errors }
}

/// Parses a file that is known to be sound a line at a time, so that only one is in memory. Its `NAME=value` lines give
/// no commands.
pub fn parse_each_line(
    text: &str,
    vocabulary: &dyn Vocabulary,
    mut take: impl FnMut(Result<Call, SyntaxError>),
) {
    let mut parser = Parser::new(text, None, vocabulary);
    loop {
        let (line, ending) = parser.line();
        let mut calls = Vec::new();
        let unknown =
            line.commands.into_iter().try_for_each(|command| parser.resolve(command, &mut calls)).err();
        match line.error.or(parser.errors.pop()).or(unknown) {
            Some(error) => take(Err(error)),
            None => calls.into_iter().map(Ok).for_each(&mut take),
        }
        if ending != LineEnding::Newline {
            return;
        }
    }
}

/// Parses an argument, an option or a line from a prompt: all of it or none, as one group.
pub fn parse_text(
    text: &Text,
    origin: Option<&Place>,
    vocabulary: &dyn Vocabulary,
) -> Result<Script, SyntaxError> {
    let mut parser = Parser::new(text.shielded(), origin, vocabulary);
    parser.lexer.end_closes_quotes = true;
    parser.rewinds = 0;
    let (calls, errors) = parser.finish();
    errors.into_iter().next().map_or_else(|| Ok(calls.into_iter().collect()), Err)
}

/// Parses a command line that a shell has split. A word that ends in `;` ends a command.
pub fn parse_words(words: &[impl AsRef<str>], vocabulary: &dyn Vocabulary) -> Result<Script, SyntaxError> {
    Parser::new("", None, vocabulary).command_line(words.iter().map(|word| Text::own(word.as_ref()).into()))
}

/// The commands that operands stand for, as `bind-key` reads them: one block, one string to parse,
/// or the words of a command line.
pub fn parse_operands(
    words: &[Word],
    origin: Option<&Place>,
    vocabulary: &dyn Vocabulary,
) -> Result<Script, SyntaxError> {
    match words {
        [Word::Block(script)] => Ok(script.clone()),
        [Word::Text(text)] => parse_text(text, origin, vocabulary),
        _ => Parser::new("", origin, vocabulary).command_line(words.iter().cloned()),
    }
}

/// A command as it was written, not yet looked up.
#[derive(Default)]
struct WrittenCommand {
    words: Vec<Word>,
    line: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LineEnding {
    Newline,
    Brace,
    Text,
}

/// One line as it was written. Blocks, quotes and continuations can make it span several.
#[derive(Default)]
struct WrittenLine {
    commands: Vec<WrittenCommand>,
    /// The first thing that is wrong with it.
    error: Option<SyntaxError>,
    /// The first quote that spans lines.
    long_quote: Option<LexerPosition>,
    /// The first brace that is never closed.
    open_brace: Option<LexerPosition>,
}

/// A `%if` whose `%endif` has not come yet.
#[derive(Clone, Copy)]
struct Conditional {
    line: u32,
    /// Whether the branch that is being read counts.
    active: bool,
    /// Whether no later branch can.
    settled: bool,
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    vocabulary: &'a dyn Vocabulary,
    file: Option<Arc<str>>,
    errors: Vec<SyntaxError>,
    assignments: Vec<Call>,
    conditionals: Vec<Conditional>,
    depth: usize,
    /// How many more times it may go back.
    rewinds: u32,
    /// The text of an alias is not searched for aliases.
    in_alias: bool,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, origin: Option<&Place>, vocabulary: &'a dyn Vocabulary) -> Self {
        Self {
            lexer: Lexer::new(text, origin.map_or(1, |place| place.line), vocabulary),
            vocabulary,
            file: origin.map(|place| place.file.clone()),
            errors: Vec::new(),
            assignments: Vec::new(),
            conditionals: Vec::new(),
            depth: 0,
            rewinds: MAX_REWINDS,
            in_alias: false,
        }
    }

    fn finish(mut self) -> (Vec<Call>, Vec<SyntaxError>) {
        let (mut calls, _) = self.lines(None);
        if let Some(conditional) = self.conditionals.first() {
            self.errors.push(self.error(conditional.line, "syntax error: %if has no %endif"));
        }
        calls.splice(..0, self.assignments);
        (calls, self.errors)
    }

    /// Reads to the end of the text, or of the block whose `{` is on `holder`. A mistake that shares a
    /// line with that `{` is the holder's too.
    fn lines(&mut self, mut holder: Option<&mut WrittenLine>) -> (Vec<Call>, LineEnding) {
        let mut calls = Vec::new();
        let mut is_first = true;
        loop {
            let calls_before = calls.len();
            let assignments_before = self.assignments.len();
            let errors_before = self.errors.len();
            let conditionals_before = self.conditionals.len();
            let (mut line, mut ending) = self.line();
            if line.error.is_none() {
                let mut commands = take(&mut line.commands).into_iter();
                line.error = commands.try_for_each(|command| self.resolve(command, &mut calls)).err();
            }
            if let Some(mut error) = line.error {
                calls.truncate(calls_before);
                self.assignments.truncate(assignments_before);
                let suspect =
                    line.long_quote.map(|at| (at, "a quote")).or(line.open_brace.map(|at| (at, "{")));
                if self.rewinds > 0
                    && let Some((position, what)) = suspect
                {
                    self.rewinds -= 1;
                    self.errors.truncate(errors_before);
                    self.conditionals.truncate(conditionals_before);
                    self.lexer.resume_after(position);
                    error = self.error(position.line, format!("syntax error: {what} is never closed"));
                    ending = LineEnding::Newline;
                }
                if is_first && let Some(holder) = &mut holder {
                    holder.error.get_or_insert(error);
                } else {
                    self.report(error);
                }
            }
            if let Some(first) = calls.get_mut(calls_before) {
                first.chained = false;
            }
            if ending != LineEnding::Newline {
                return (calls, ending);
            }
            is_first = false;
        }
    }

    fn line(&mut self) -> (WrittenLine, LineEnding) {
        let mut line = WrittenLine::default();
        let mut command = WrittenCommand::default();
        let mut hidden = false;
        loop {
            let token = self.lexer.next();
            let start = self.lexer.token_start;
            let active = self.is_active();
            line.long_quote = line.long_quote.or(self.lexer.long_quote.take());
            if command.words.is_empty() {
                command.line = start.line;
            } else if !matches!(token, Token::Word(_) | Token::Mistake(_) | Token::Open) {
                let ended = take(&mut command);
                if active {
                    line.commands.push(ended);
                }
            }
            let outcome = match token {
                Token::Word(word) if command.words.is_empty() && is_assignment(word.shielded()) => {
                    self.assign(&word, take(&mut hidden))
                }
                Token::Word(_) if hidden => {
                    Err("syntax error: %hidden must be followed by NAME=value".into())
                }
                Token::Word(word) => {
                    command.words.push(Word::Text(word));
                    Ok(())
                }
                Token::Open => {
                    self.block(&mut line, start).map(|script| command.words.push(Word::Block(script)))
                }
                Token::Mistake(_) if !active && line.long_quote.is_none() => Ok(()),
                Token::Mistake(message) => Err(message),
                Token::Directive(directive) => {
                    hidden = directive == Directive::Hidden;
                    self.directive(directive, start.line)
                }
                Token::Semicolon => Ok(()),
                Token::Close if self.depth == 0 => {
                    Err("syntax error: } closes nothing (write '}' for the key)".into())
                }
                Token::Close => return (line, LineEnding::Brace),
                Token::Newline => return (line, LineEnding::Newline),
                Token::End => return (line, LineEnding::Text),
            };
            if let Err(message) = outcome {
                line.error.get_or_insert_with(|| self.error(start.line, message));
            }
        }
    }

    fn block(&mut self, holder: &mut WrittenLine, start: LexerPosition) -> Result<Script, String> {
        if self.depth >= MAX_DEPTH {
            self.give_up();
            return Err(format!("blocks are nested more than {MAX_DEPTH} deep"));
        }
        self.depth += 1;
        let (calls, ending) = self.lines(Some(holder));
        self.depth -= 1;
        if ending == LineEnding::Text {
            holder.open_brace.get_or_insert(start);
            return Err("syntax error: { is never closed".into());
        }
        Ok(Script::new(calls))
    }

    fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|conditional| conditional.active)
    }

    /// A branch whose condition is wrong is left out, and so are those after it.
    fn directive(&mut self, directive: Directive, line: u32) -> Result<(), String> {
        let condition = match directive {
            Directive::Hidden => return Ok(()),
            Directive::If | Directive::Elif => Some(self.lexer.condition()),
            Directive::Else | Directive::Endif => None,
        };
        let open = match directive {
            Directive::If => Conditional { line, active: false, settled: !self.is_active() },
            _ => self.conditionals.pop().ok_or("syntax error: there is no %if before this")?,
        };
        let holds = match &condition {
            _ if open.settled => Some(false),
            Some(Ok(format)) => self.vocabulary.condition(format, &self.lexer.assigned),
            Some(Err(_)) => Some(false),
            None => Some(true),
        };
        let outcome = condition.transpose().map(drop);
        if directive != Directive::Endif {
            let settled = open.settled || holds == Some(true) || outcome.is_err();
            self.conditionals.push(Conditional { active: holds != Some(false), settled, ..open });
        }
        outcome
    }

    fn assign(&mut self, word: &Text, hidden: bool) -> Result<(), String> {
        if !self.is_active() {
            return Ok(());
        }
        let Some((name, value)) = word.as_str().split_once('=') else { return Ok(()) };
        self.lexer.assigned.retain(|(assigned, _)| assigned != name);
        if self.lexer.assigned.len() >= MAX_VARIABLES {
            return Err(format!("more than {MAX_VARIABLES} variables are set"));
        }
        self.lexer.assigned.push((name.to_owned(), value.to_owned()));
        let call = Call::new("set-environment").flag("g").operand(name).operand(Text::own(value));
        self.assignments.push(if hidden { call.flag("h") } else { call });
        Ok(())
    }

    fn command_line(&mut self, words: impl Iterator<Item = Word>) -> Result<Script, SyntaxError> {
        let line = self.lexer.token_start.line;
        let mut calls = Vec::new();
        let mut gathered = Vec::new();
        for mut word in words {
            if let Word::Text(text) = &word
                && let Some(start) = text.shielded().strip_suffix(';')
            {
                let Some(before_backslash) = start.strip_suffix('\\') else {
                    if !start.is_empty() {
                        gathered.push(Text::from_shielded(start.to_owned()).into());
                    }
                    self.resolve(WrittenCommand { words: take(&mut gathered), line }, &mut calls)?;
                    continue;
                };
                word = Text::from_shielded(format!("{before_backslash};")).into();
            }
            gathered.push(word);
        }
        self.resolve(WrittenCommand { words: gathered, line }, &mut calls)?;
        Ok(calls.into_iter().collect())
    }

    /// Adds the command to `calls`, or the commands if it is an alias for several.
    fn resolve(&self, command: WrittenCommand, calls: &mut Vec<Call>) -> Result<(), SyntaxError> {
        let error = |message| self.error(command.line, message);
        let mut words = command.words.into_iter();
        let name = match words.next() {
            Some(Word::Text(name)) => name,
            Some(Word::Block(_)) => return Err(error("syntax error: a command cannot start with {".into())),
            None => return Ok(()),
        };
        if !self.in_alias
            && let Some(text) = self.vocabulary.alias(name.as_str())
        {
            return self.expand_alias(&Text::own(&text), words, command.line, calls);
        }
        let spec = find_command(name.as_str(), self.vocabulary.commands()).map_err(error)?;
        let args =
            Args::parse(spec, words).map_err(|message| error(format!("command {}: {message}", spec.name)))?;
        calls.push(Call { name: spec.name.into(), args, place: self.place(command.line), chained: true });
        Ok(())
    }

    /// The words that followed the alias go to the last of its commands.
    fn expand_alias(
        &self,
        text: &Text,
        words: impl Iterator<Item = Word>,
        line: u32,
        calls: &mut Vec<Call>,
    ) -> Result<(), SyntaxError> {
        let origin = self.place(line);
        let mut parser = Parser::new(text.shielded(), origin.as_ref(), self.vocabulary);
        parser.in_alias = true;
        parser.depth = self.depth;
        let mut commands = Vec::new();
        loop {
            let (line, ending) = parser.line();
            if let Some(error) = line.error.or(parser.errors.pop()) {
                return Err(error);
            }
            commands.extend(line.commands);
            if ending != LineEnding::Newline {
                break;
            }
        }
        if let Some(last) = commands.last_mut() {
            last.words.extend(words);
        }
        commands.into_iter().try_for_each(|command| parser.resolve(command, calls))
    }

    fn report(&mut self, mut error: SyntaxError) {
        if self.errors.len() == MAX_ERRORS {
            error.message = "too many errors: the rest was not read".into();
            self.give_up();
        }
        self.errors.push(error);
    }

    fn give_up(&mut self) {
        self.rewinds = 0;
        self.lexer.give_up();
    }

    fn place(&self, line: u32) -> Option<Place> {
        self.file.clone().map(|file| Place { file, line })
    }

    fn error(&self, line: u32, message: impl Into<String>) -> SyntaxError {
        SyntaxError { place: self.place(line), message: message.into() }
    }
}

fn is_assignment(word: &str) -> bool {
    let mut bytes = word.bytes();
    bytes.next().is_some_and(lexer::starts_name)
        && bytes.find(|&byte| !lexer::continues_name(byte)) == Some(b'=')
}
