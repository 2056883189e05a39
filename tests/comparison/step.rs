//! One thing that is done to both servers, and its line in a report or a replay file.

use std::fmt;

use crate::harness::Words;

#[derive(Clone, Debug)]
pub enum Step {
    /// `split-window -h`, or from a pane `%1: split-window -h`.
    Command { from: Option<String>, words: Vec<String> },
    /// `%1 prints prose`: the pane's program prints one of the [`sample`]s.
    Print { pane: String, sample: String },
}

impl Step {
    pub fn parse(line: &str) -> Self {
        let words = line.words();
        match &words[..] {
            [pane, verb, sample] if verb == "prints" => {
                Self::Print { pane: pane.clone(), sample: sample.clone() }
            }
            [first, rest @ ..] if let Some(pane) = first.strip_suffix(':') => {
                Self::Command { from: Some(pane.into()), words: rest.to_vec() }
            }
            _ => Self::Command { from: None, words },
        }
    }

    fn words(&self) -> &[String] {
        match self {
            Self::Command { words, .. } => words,
            Self::Print { .. } => &[],
        }
    }

    /// Whether its command is one of `names`, which spaces separate.
    pub fn is(&self, names: &str) -> bool {
        self.words().first().is_some_and(|command| names.split(' ').any(|name| name == command))
    }

    /// Whether one of its words is one of `words`, which spaces separate.
    pub fn has(&self, words: &str) -> bool {
        words.split(' ').any(|word| self.words().iter().any(|own| own == word))
    }

    /// Whether `text` is anywhere in its words.
    pub fn mentions(&self, text: &str) -> bool {
        self.words().iter().any(|word| word.contains(text))
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Print { pane, sample } => write!(f, "{pane} prints {sample}"),
            Self::Command { from, words } => {
                if let Some(pane) = from {
                    write!(f, "{pane}: ")?;
                }
                let quote = |word: &String| match word.is_empty() || word.contains(' ') {
                    true => format!("'{word}'"),
                    false => word.clone(),
                };
                f.write_str(&words.iter().map(quote).collect::<Vec<_>>().join(" "))
            }
        }
    }
}

/// What a pane can print. Only `wrapped` has a line that is longer than 20 columns.
pub fn sample(name: &str) -> String {
    let text = match name {
        "prose" => {
            "the old foo\nand the new one\n\n  set in, a bit\nx\n\n\nFoo-bar. the end\nof it all\n\nso long\nfoo\n$"
        }
        "code" => {
            "fn foo(a) {\n  if a[0] {\n    go(a, (b));\n  }\n\n  the.one--two\n}\n\nfoo(one)\nfoo(the, o)\n"
        }
        "wrapped" => {
            "one foo that goes on and on over the edge (of it)\n\n  short\nand another that is too long for a row\n"
        }
        "bracketed-paste" => "\x1b[?2004h",
        "application-keys" => "\x1b[?1h\x1b=",
        _ => panic!("no sample {name}"),
    };
    text.replace('\n', "\r\n")
}
