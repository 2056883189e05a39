//! The description of a command, from which its parsing, help and completion all follow.

#[derive(Debug, PartialEq, Eq)]
pub struct CommandSpec {
    pub name: &'static str,
    pub alias: Option<&'static str>,
    pub summary: &'static str,
    /// Each flag's usage and help. Usage is `-d`, `-t target-pane`, `--json` or `--text regex`; a
    /// value in brackets, as in `-l [target-pane]`, may be left out.
    pub flags: &'static [(&'static str, &'static str)],
    /// Usage text such as `key [command [argument ...]]`: what is in brackets is optional, and `...`
    /// allows any number more.
    pub operands: &'static str,
    pub example: &'static str,
}

/// One entry of [`CommandSpec::flags`], taken apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flag {
    /// As it is typed: `-t` or `--json`.
    pub spelling: &'static str,
    /// The placeholder for its value, if it takes one.
    pub value: Option<&'static str>,
    pub value_is_optional: bool,
    pub help: &'static str,
}

impl Flag {
    fn new(&(usage, help): &(&'static str, &'static str)) -> Self {
        let (spelling, value) = match usage.bytes().position(|byte| byte == b' ') {
            Some(space) => (&usage[..space], Some(&usage[space + 1..])),
            None => (usage, None),
        };
        let optional = value.and_then(|value| value.strip_prefix('[')?.strip_suffix(']'));
        Self { spelling, value: optional.or(value), value_is_optional: optional.is_some(), help }
    }

    /// Without its dashes, as [`Args`](super::Args) knows it.
    pub fn name(self) -> &'static str {
        self.spelling.trim_start_matches('-')
    }

    pub fn is_long(self) -> bool {
        self.spelling.starts_with("--")
    }
}

impl CommandSpec {
    pub fn each_flag(&self) -> impl Iterator<Item = Flag> + Clone + use<> {
        self.flags.iter().map(Flag::new)
    }

    /// The flag that is called `name`, without dashes.
    pub fn flag(&self, name: &str) -> Option<Flag> {
        let dashes = if name.len() == 1 { 1 } else { 2 };
        let is_it = |usage: &str| {
            let rest = usage.as_bytes().get(dashes..).and_then(|usage| usage.strip_prefix(name.as_bytes()));
            matches!(rest, Some([] | [b' ', ..]))
        };
        self.flags.iter().find(|(usage, _)| is_it(usage)).map(Flag::new).filter(|flag| flag.name() == name)
    }

    /// The least and the most operands that the command takes.
    pub fn operand_range(&self) -> (usize, usize) {
        let (mut least, mut most, mut depth, mut previous) = (0, 0, 0, b' ');
        for byte in self.operands.bytes() {
            match byte {
                b'[' => depth += 1,
                b']' => depth -= 1,
                b'.' if previous == b'.' => return (least, usize::MAX),
                b' ' | b'.' => {}
                _ if matches!(previous, b' ' | b'[') => {
                    least += usize::from(depth == 0);
                    most += 1;
                }
                _ => {}
            }
            previous = byte;
        }
        (least, most)
    }

    /// The placeholder for operand `index`. After `...` the last one repeats.
    pub fn placeholder(&self, index: usize) -> Option<&'static str> {
        let words = self.operands.split([' ', '[', ']']).filter(|word| !matches!(*word, "" | "..."));
        let repeated = || words.clone().next_back().filter(|_| self.operands.contains("..."));
        words.clone().nth(index).or_else(repeated)
    }

    /// What follows the name in a usage line: `[-ab] [-t target-pane] [--json] operands`.
    pub fn usage(&self) -> String {
        let is_letter = |flag: &Flag| flag.value.is_none() && !flag.is_long();
        let mut letters: Vec<_> = self.each_flag().filter(is_letter).map(Flag::name).collect();
        letters
            .sort_by_key(|letter| (letter.to_ascii_lowercase(), letter.as_bytes()[0].is_ascii_uppercase()));

        let mut parts = Vec::new();
        if !letters.is_empty() {
            parts.push(format!("[-{}]", letters.concat()));
        }
        let others = self.flags.iter().filter(|entry| !is_letter(&Flag::new(entry)));
        parts.extend(others.map(|(usage, _)| format!("[{usage}]")));
        if !self.operands.is_empty() {
            parts.push(self.operands.to_owned());
        }
        parts.join(" ")
    }
}
