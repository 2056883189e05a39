//! Reads the files that `env_file` names: a `NAME=value` on each line, as shells and Docker Compose have it.
//! Nothing in a value is expanded.

use std::collections::BTreeMap;
use std::path::PathBuf;

use toml::Spanned;

use super::LayoutFile;
use crate::model::EnvFiles;
use crate::plan::SessionPlan;

/// The variables of each file, by its path.
pub type EnvFileContents = BTreeMap<String, Vec<(String, String)>>;

/// The error starts with the number of the line, and shows no value.
pub fn parse_env_file(text: &str) -> Result<Vec<(String, String)>, String> {
    let mut variables = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let before = &text[..text.len() - rest.len()];
        let at_line = |problem| format!("{}: {problem}", before.matches('\n').count() + 1);
        if !rest.starts_with('#') {
            variables.push(take_assignment(&mut rest).map_err(at_line)?);
        }
        rest = rest.split_once('\n').map_or("", |(_, later)| later).trim_start();
    }
    Ok(variables)
}

/// Leaves `rest` in the assignment's last line, after the value.
fn take_assignment(rest: &mut &str) -> Result<(String, String), &'static str> {
    let first_line = rest.lines().next().unwrap_or_default();
    let (before, _) = first_line.split_once('=').ok_or("expected NAME=value")?;
    let name = before.strip_prefix("export ").unwrap_or(before).trim();
    if name.is_empty() || name.contains(|c: char| c.is_whitespace() || c.is_control()) {
        return Err("expected NAME=value");
    }
    let after_sign = &rest[before.len() + 1..];
    *rest = after_sign.trim_start_matches([' ', '\t']);
    let value = match rest.chars().next() {
        Some(quote @ ('"' | '\'')) => take_quoted(rest, quote)?,
        _ => {
            let line = after_sign.lines().next().unwrap_or_default();
            let comment = [" #", "\t#"].iter().filter_map(|start| line.find(start)).min();
            line[..comment.unwrap_or(line.len())].trim().to_owned()
        }
    };
    if value.contains('\0') {
        return Err("a value can't have a NUL character");
    }
    Ok((name.to_owned(), value))
}

/// A backslash means something only between double quotes.
fn take_quoted(rest: &mut &str, quote: char) -> Result<String, &'static str> {
    const UNCLOSED: &str = "the quote is never closed";
    let mut value = String::new();
    let mut characters = rest[1..].chars();
    loop {
        match characters.next().ok_or(UNCLOSED)? {
            character if character == quote => break,
            '\\' if quote == '"' => match characters.next().ok_or(UNCLOSED)? {
                'n' => value.push('\n'),
                escaped @ ('"' | '\\' | '$') => value.push(escaped),
                other => value.extend(['\\', other]),
            },
            character => value.push(character),
        }
    }
    *rest = characters.as_str();
    let after = rest.lines().next().unwrap_or_default().trim();
    if after.is_empty() || after.starts_with('#') { Ok(value) } else { Err("there is more after the quote") }
}

/// Adds the variables of `files` that `environment` does not set itself.
fn add_variables(environment: &mut Vec<(String, String)>, files: &mut EnvFiles, contents: &EnvFileContents) {
    let all = files.paths.iter().filter_map(|path| contents.get(path)).flatten();
    let mut latest: BTreeMap<String, String> = all.cloned().collect();
    for (name, _) in environment.iter() {
        latest.remove(name);
    }
    files.names = latest.keys().cloned().collect();
    environment.extend(latest);
}

impl LayoutFile {
    /// Each `env_file` of the session and of its panes, with a place where it is named.
    pub fn env_file_paths(&self) -> Vec<Spanned<PathBuf>> {
        let named = self.env_file_places.iter().chain(self.panes().flat_map(|pane| &pane.env_file_places));
        let by_path: BTreeMap<&PathBuf, _> = named.map(|path| (path.get_ref(), path)).collect();
        by_path.into_values().cloned().collect()
    }

    pub fn add_env_files(&mut self, contents: &EnvFileContents) {
        add_variables(&mut self.environment, &mut self.env_files, contents);
        for pane in self.windows.iter_mut().flat_map(|window| &mut window.panes) {
            add_variables(&mut pane.plan.launch.environment, &mut pane.plan.recipe.env_files, contents);
        }
    }
}

impl SessionPlan {
    pub fn add_env_files(&mut self, contents: &EnvFileContents) {
        add_variables(&mut self.environment, &mut self.env_files, contents);
        for pane in self.windows.iter_mut().flat_map(|window| &mut window.panes) {
            add_variables(&mut pane.launch.environment, &mut pane.recipe.env_files, contents);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_text() {
        let text = "# note\r\n\nA=1\r\nexport B = two words # note\nC=\nD=#x\nE= # note\nF='$A \\n' # note\nG=\"a\n\\\"\\n\\d\"";
        let expected = ["A=1", "B=two words", "C=", "D=#x", "E=", "F=$A \\n", "G=a\n\"\n\\d"];
        let variables = parse_env_file(text).unwrap();
        assert_eq!(
            variables.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>(),
            expected
        );
    }

    #[test]
    fn a_mistake_has_its_line() {
        for (text, error) in [
            ("A='1\n2'\nsecret\nB=1", "3: expected NAME=value"),
            ("a b=1", "1: expected NAME=value"),
            ("\nA=\"1\\\"", "2: the quote is never closed"),
            ("A='1'2", "1: there is more after the quote"),
        ] {
            assert_eq!(parse_env_file(text), Err(error.into()));
        }
    }
}
