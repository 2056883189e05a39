//! A command's flags and operands, split by the rules of getopt and held against its spec.

use std::borrow::Cow;
use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{CommandSpec, Flag, Text, Word, names, unshield};

/// Flags go by their names without dashes: `"t"`, `"json"`. In a build for tests, asking for one that the
/// command does not declare is a panic.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Args {
    /// In the order given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) flags: Vec<(Cow<'static, str>, Option<Text>)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) operands: Vec<Word>,
    /// What they were parsed against, unless they were put together by the program or come from a checkpoint.
    #[serde(skip)]
    spec: Option<&'static CommandSpec>,
}

impl Args {
    pub fn has(&self, flag: &str) -> bool {
        self.count(flag) > 0
    }

    /// Whether the command has such a flag at all, for code that several commands share.
    pub fn declares(&self, flag: &str) -> bool {
        self.spec.is_none_or(|spec| spec.flag(flag).is_some())
    }

    /// Whether the flag was given, for code that several commands share, not all of which declare it.
    pub fn has_if_declared(&self, flag: &str) -> bool {
        self.declares(flag) && self.has(flag)
    }

    /// Each time that the flag was given, with its value.
    fn uses<'a>(&'a self, flag: &str) -> impl DoubleEndedIterator<Item = Option<&'a Text>> {
        debug_assert!(self.declares(flag), "{:?} has no flag {flag}", self.spec.map(|spec| spec.name));
        self.flags.iter().filter(move |(name, _)| name == flag).map(|(_, value)| value.as_ref())
    }

    /// Every command takes `--help`, and then does nothing else.
    pub fn asks_for_help(&self) -> bool {
        self.flags.iter().any(|(name, _)| name == "help")
    }

    /// How often the flag was given.
    pub fn count(&self, flag: &str) -> usize {
        self.uses(flag).count()
    }

    /// The last value given for the flag.
    pub fn value(&self, flag: &str) -> Option<&str> {
        self.text(flag).map(Text::as_str)
    }

    /// The same, for a value that is expanded or parsed.
    pub fn text(&self, flag: &str) -> Option<&Text> {
        self.uses(flag).next_back()?
    }

    pub fn values<'a>(&'a self, flag: &'a str) -> impl Iterator<Item = &'a str> {
        self.uses(flag).flatten().map(Text::as_str)
    }

    /// Every flag with its value, in the order given.
    pub fn flags(&self) -> impl Iterator<Item = (&str, Option<&Text>)> {
        self.flags.iter().map(|(name, value)| (name.as_ref(), value.as_ref()))
    }

    pub fn operands(&self) -> &[Word] {
        &self.operands
    }

    /// An operand as text, which for a block is its commands.
    pub fn operand(&self, index: usize) -> Option<&str> {
        self.operands.get(index).map(Word::as_str)
    }

    /// The same, for an operand that is expanded or parsed.
    pub fn operand_text(&self, index: usize) -> Option<&Text> {
        self.operands.get(index).map(Word::text)
    }

    /// Every command takes `--help`, and then needs no operands.
    pub(super) fn parse(
        spec: &'static CommandSpec,
        words: impl Iterator<Item = Word>,
    ) -> Result<Self, String> {
        let mut args = Self { spec: Some(spec), ..Self::default() };
        let mut words: VecDeque<Word> = words.collect();
        while let Some(Word::Text(word)) = words.pop_front_if(|word| starts_flags(word)) {
            let word = word.shielded();
            let mut next_value = |flag: Flag| match words.pop_front() {
                Some(Word::Text(value)) => Ok(value),
                Some(Word::Block(_)) => Err(format!("{} argument must be a string", flag.spelling)),
                None => Err(format!("{} expects an argument", flag.spelling)),
            };
            match word.strip_prefix("--") {
                Some("") => break,
                Some("help") => args.flags.push(("help".into(), None)),
                Some(long) => args.take_long(spec, long, &mut next_value)?,
                None => {
                    args.take_letters(spec, &word[1..], &mut next_value)?;
                    args.take_number(spec, &mut words);
                }
            }
        }
        args.operands = words.into();
        args.flags.shrink_to_fit();
        args.operands.shrink_to_fit();
        if !args.asks_for_help() {
            args.check_operands(spec)?;
        }
        Ok(args)
    }

    fn take_long(
        &mut self,
        spec: &CommandSpec,
        word: &str,
        next_value: &mut impl FnMut(Flag) -> Result<Text, String>,
    ) -> Result<(), String> {
        let (name, attached) = word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value)));
        let flag = spec
            .flag(name)
            .filter(|flag| flag.is_long())
            .ok_or_else(|| names::unknown_long_flag(spec, &unshield(name)))?;
        let value = match (flag.kind, attached) {
            (None, None) => None,
            (None, Some(_)) => return Err(format!("{} takes no argument", flag.spelling)),
            (Some(_), Some(value)) => Some(Text::from_shielded(value.to_owned())),
            (Some(_), None) => Some(next_value(flag)?),
        };
        self.flags.push((flag.name().into(), value));
        Ok(())
    }

    /// Reads a word such as `dh` or `dtwork`.
    fn take_letters(
        &mut self,
        spec: &CommandSpec,
        mut letters: &str,
        next_value: &mut impl FnMut(Flag) -> Result<Text, String>,
    ) -> Result<(), String> {
        while let Some(first) = letters.chars().next() {
            let (letter, rest) = letters.split_at(first.len_utf8());
            let shown = || unshield(letters).chars().next().unwrap_or(first);
            let flag = spec.flag(letter).ok_or_else(|| names::unknown_flag(spec, shown()))?;
            if flag.kind.is_some() || (flag.may_take_number && is_number(rest)) {
                let value =
                    if rest.is_empty() { next_value(flag)? } else { Text::from_shielded(rest.to_owned()) };
                self.flags.push((flag.name().into(), Some(value)));
                break;
            }
            self.flags.push((flag.name().into(), None));
            letters = rest;
        }
        Ok(())
    }

    /// Gives the flag that was read last the next word, if it is [counted](Flag::counted) and that is its number.
    fn take_number(&mut self, spec: &CommandSpec, words: &mut VecDeque<Word>) {
        let is_last = words.len() == 1;
        let is_its_own = |word: &mut Word| is_number(word.as_str()) && (!is_last || is_flag(word.as_str()));
        if let Some((name, value @ None)) = self.flags.last_mut()
            && spec.flag(name).is_some_and(|flag| flag.may_take_number)
        {
            *value = words.pop_front_if(is_its_own).map(|word| word.text().clone());
        }
    }

    /// Whether the flag's value must be printed with no space before it, so as not to be read as an operand.
    pub(super) fn joins_value(&self, flag: &str) -> bool {
        self.spec.and_then(|spec| spec.flag(flag)).is_some_and(|flag| flag.may_take_number)
    }

    fn check_operands(&self, spec: &CommandSpec) -> Result<(), String> {
        let fewest = spec.fewest_operands();
        for (index, word) in self.operands.iter().enumerate() {
            let Some(kind) = spec.operand_kind(index) else {
                return Err(format!("too many arguments (need at most {index})"));
            };
            if matches!(word, Word::Block(_)) && !kind.takes_blocks() {
                return Err(format!("argument {} must be \"string\"", index + 1));
            }
        }
        if self.operands.len() < fewest {
            return Err(format!("too few arguments (need at least {fewest})"));
        }
        Ok(())
    }

    /// The order in which flags print: letters alone, then those with values, then long ones.
    pub(super) fn sorted_flags(&self) -> Vec<(&str, Option<&Text>)> {
        let mut flags: Vec<_> = self.flags().collect();
        flags.sort_by_key(|&(name, value)| (name.len() > 1, value.is_some(), name));
        flags
    }
}

pub(super) fn is_flag(word: &str) -> bool {
    word.len() > 1 && word.starts_with('-')
}

fn is_number(word: &str) -> bool {
    let digits = word.strip_prefix('-').unwrap_or(word);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// A dash that is data starts no flag.
fn starts_flags(word: &Word) -> bool {
    matches!(word, Word::Text(text) if is_flag(text.shielded()))
}

impl PartialEq for Args {
    fn eq(&self, other: &Self) -> bool {
        self.operands == other.operands && self.sorted_flags() == other.sorted_flags()
    }
}
