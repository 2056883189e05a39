//! A command's help, laid out for a terminal.

use std::fmt::Write;

use super::CommandSpec;

const WIDTH: usize = 80;

/// What `COMMAND --help` prints, without a final line feed.
pub fn command_help(spec: &CommandSpec) -> String {
    let mut text = wrap("", sentence(spec.summary).split(' '));
    let usage = spec.usage().replace("] ", "]\n");
    let _ = write!(text, "\n\n{}", wrap(&format!("Usage: transom {} ", spec.name), usage.lines()));
    if let Some(alias) = spec.alias {
        let _ = write!(text, "\nAlias: {alias}");
    }
    if !spec.flags.is_empty() {
        let _ = write!(text, "\n\n{}", columns(&spec.flag_help()));
    }
    text + "\n\nExample:\n  transom " + spec.example
}

/// A summary with its full stop.
pub fn sentence(summary: &str) -> String {
    format!("{}.", summary.trim_end_matches('.'))
}

/// Terms with their explanations lined up beside them.
pub fn columns(rows: &[(impl AsRef<str>, &str)]) -> String {
    let width = rows.iter().map(|(term, _)| term.as_ref().len()).max().unwrap_or(0);
    let lines =
        rows.iter().map(|(term, text)| wrap(&format!("  {:width$}  ", term.as_ref()), text.split(' ')));
    lines.collect::<Vec<_>>().join("\n")
}

/// Fills lines with `words`. The first starts with `lead`, and the others are indented as far.
pub fn wrap<'a>(lead: &str, words: impl Iterator<Item = &'a str>) -> String {
    let mut text = lead.to_owned();
    let mut column = lead.len();
    for (index, word) in words.enumerate() {
        if index > 0 && column + 1 + word.len() > WIDTH {
            column = lead.len();
            let _ = write!(text, "\n{:column$}", "");
        } else if index > 0 {
            column += 1;
            text.push(' ');
        }
        column += word.len();
        text.push_str(word);
    }
    text.trim_end().to_owned()
}
