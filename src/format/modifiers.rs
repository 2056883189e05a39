//! What is inside a `#{…}`: a name, a condition or an operation, and the modifiers on its result.

use std::borrow::Cow;
use std::mem::replace;
use std::time::Duration;

use super::expand::{Expander, Failure, Found, Nesting};
use super::syntax::{self, Modifier};
use super::{
    ClientQuestion, Loop, LoopedSettings, Runaway, arithmetic, color, fuzzy, is_true, markup, pattern, time,
};
use crate::grid::text;
use crate::script::{self, Text};

/// The most for a width, a padding or a repeat count.
const MAX_COUNT: i32 = 10_000;
/// What compiling a regular expression counts as, in bytes of work.
const REGEX_COST: usize = 16 << 10;
/// What a fuzzy match counts as for each pair of a byte of the query and a byte of the text.
const FUZZY_COST: usize = 16;
/// What the count of `A` is in.
const ANIMATION_STEP: Duration = Duration::from_millis(100);

/// The modifiers that work on their subject instead of looking it up. If there are several, the first here is the one that counts.
const OPERATIONS: [&str; 26] = [
    "l", "a", "c", "S", "W", "P", "L", "O", "V", "I", "A", "N", "C", "R", "!", "!!", "||", "&&", "==", "!=",
    "<", ">", "<=", ">=", "m", "e",
];

impl Expander {
    /// The value of `#{body}`. Modifiers apply in the order here, however they were written.
    pub(super) fn replace<'s>(&mut self, body: &str, nesting: Nesting<'s>) -> Result<Cow<'s, str>, Failure> {
        let (modifiers, subject) = syntax::modifiers(body);
        if modifiers.is_empty() {
            return Ok(self.value(subject, &[], nesting)?);
        }
        self.spend(modifiers.len() * OPERATIONS.len())?;
        let last = |name: &str| modifiers.iter().rfind(|modifier| modifier.name == name);

        let was_tainted = replace(&mut self.tainted, false);
        let value = match OPERATIONS.into_iter().find_map(last) {
            Some(operation) => self.operate(operation, subject, nesting),
            None => self.value(subject, &modifiers, nesting).map_err(Failure::from),
        };
        let jobs = nesting.jobs && !self.tainted;
        self.tainted |= was_tainted;
        let mut value = value?;

        if let Some(again) = last("E").or(last("T")) {
            let nesting = Nesting { jobs, time: nesting.time || again.name == "T", ..nesting };
            value = self.expand(&value, nesting)?.into_owned().into();
        }
        if !modifiers.iter().any(|modifier| matches!(modifier.name, "s" | "=" | "p" | "n" | "w")) {
            return Ok(value);
        }
        // These cannot keep data apart from the rest, so if any goes in, all that comes out is data.
        let mut has_data = self.shields && value.contains('\0');
        for argument in modifiers.iter().flat_map(|modifier| modifier.arguments).flatten() {
            has_data |= self.shields && self.expand(argument, nesting)?.contains('\0');
        }
        let reshaped = self.reshape(self.plain(value), &modifiers, nesting)?;
        Ok(self.shield(reshaped, if has_data { Text::data } else { Text::own }))
    }

    /// Applies the modifiers that substitute, trim, pad and measure.
    fn reshape<'s>(
        &mut self,
        mut value: Cow<'s, str>,
        modifiers: &[Modifier],
        nesting: Nesting,
    ) -> Result<Cow<'s, str>, Runaway> {
        let last = |name: &str| modifiers.iter().rfind(|modifier| modifier.name == name);
        for modifier in
            modifiers.iter().filter(|modifier| modifier.name == "s" && modifier.arguments[1].is_some())
        {
            let [from, to, flags] = self.arguments(modifier, nesting)?;
            self.spend(REGEX_COST)?;
            if let Some(changed) =
                pattern::substitute(&value, &from, &to, flags.contains('i'), |n| self.spend(n))?
            {
                value = changed.into();
            }
        }
        if let Some(modifier) = last("=") {
            let [limit, marker, _] = self.arguments(modifier, nesting)?;
            value = trim(value, count(&limit).unwrap_or(0), &marker);
        }
        if let Some(modifier) = last("p") {
            let [width, ..] = self.arguments(modifier, nesting)?;
            value = pad(&value, count(&width).unwrap_or(0)).into();
        }
        if last("n").is_some() {
            value = value.len().to_string().into();
        }
        if last("w").is_some() {
            value = markup::width(&value).to_string().into();
        }
        Ok(value)
    }

    /// Those that are missing are empty.
    fn arguments<'t>(
        &mut self,
        modifier: &Modifier<'t>,
        nesting: Nesting,
    ) -> Result<[Cow<'t, str>; 3], Runaway> {
        let mut expanded = [const { Cow::Borrowed("") }; 3];
        for (slot, argument) in expanded.iter_mut().zip(modifier.arguments.into_iter().flatten()) {
            *slot = match syntax::unescape_colons(argument) {
                Cow::Borrowed(argument) => self.expand_plain(argument, nesting)?,
                Cow::Owned(argument) => self.expand_plain(&argument, nesting)?.into_owned().into(),
            };
        }
        Ok(expanded)
    }

    /// A subject that has no operation: a condition, a format, or a name.
    fn value<'s>(
        &mut self,
        subject: &str,
        modifiers: &[Modifier],
        nesting: Nesting<'s>,
    ) -> Result<Cow<'s, str>, Runaway> {
        if let Some(branches) = subject.strip_prefix('?') {
            let chosen = self.choose(branches, nesting)?;
            return Ok(self.expand(chosen, nesting)?.into_owned().into());
        }
        if subject.contains("#{") {
            return Ok(self.expand(subject, nesting)?.into_owned().into());
        }
        let Some(Found { text: mut value, is_data }) = self.look_up(subject, nesting.scope) else {
            return Ok("".into());
        };
        self.spend(value.len())?;
        let last = |name: &str| modifiers.iter().rfind(|modifier| modifier.name == name);
        if let Some(modifier) = last("t") {
            let [flags, layout, _] = self.arguments(modifier, Nesting { time: false, ..nesting })?;
            self.spend(layout.len() * time::MAX_GROWTH)?;
            let stamp = time::format_stamp(&value, &flags, &syntax::unescape(&layout), nesting.scope);
            return Ok(self.shield(stamp.into(), Text::data));
        }
        if last("b").is_some() {
            value = basename(&value).to_owned().into();
        }
        if last("d").is_some() {
            value = dirname(&value).to_owned().into();
        }
        let mut is_quoted = false;
        let mut is_escaped = false;
        for modifier in modifiers.iter().filter(|modifier| modifier.name == "q") {
            self.spend(value.len())?;
            match modifier.arguments[0] {
                Some(flags) if flags.contains(['e', 'h']) => {
                    is_escaped = true;
                    value = markup::escape(&value).into_owned().into();
                }
                Some(flags) if flags.contains('a') => {
                    is_quoted = true;
                    value = script::quote(&value).into_owned().into();
                }
                Some(flags) if flags.contains('s') => {
                    is_quoted = true;
                    value = in_single_quotes(&value).into();
                }
                Some(_) => {}
                None => {
                    is_quoted = true;
                    value = quote_for_shell(&value).into();
                }
            }
        }
        Ok(self.shield(value, |value| {
            let text = match (is_quoted, is_data) {
                (true, _) => Text::quoted_data(value),
                (false, true) => Text::data(value),
                (false, false) => Text::own(value),
            };
            if is_escaped { with_working_escapes(&text) } else { text }
        }))
    }

    /// The branch after the first condition that holds, or what is left over at the end.
    fn choose<'t>(&mut self, mut branches: &'t str, nesting: Nesting) -> Result<&'t str, Runaway> {
        while let Some((condition, rest)) = syntax::split(branches) {
            let found = if condition.contains('#') { None } else { self.look_up(condition, nesting.scope) };
            let holds = match found {
                Some(found) => is_true(&found.text),
                // What expands to itself is the name of something that does not exist.
                None => self.expand(condition, nesting).map(|value| value != condition && is_true(&value))?,
            };
            let (branch, others) = syntax::split(rest).unwrap_or((rest, ""));
            if holds {
                return Ok(branch);
            }
            branches = others;
        }
        Ok(branches)
    }

    /// The result of one of the [`OPERATIONS`] on `subject`.
    fn operate(
        &mut self,
        operation: &Modifier,
        subject: &str,
        nesting: Nesting,
    ) -> Result<Cow<'static, str>, Failure> {
        let [flags, second, third] = self.arguments(operation, nesting)?;
        Ok(match operation.name {
            "l" => syntax::unescape(subject).into(),
            "a" => {
                let code = self
                    .expand_plain(subject, nesting)?
                    .parse()
                    .ok()
                    .filter(|code| (b' '..=b'~').contains(code));
                code.map(char::from).into_iter().collect()
            }
            "c" => {
                let name = self.expand_plain(subject, nesting)?;
                color::convert(&name, &flags, nesting.scope.theme()).unwrap_or_default().into()
            }
            "S" => self.each(Loop::Sessions, &flags, subject, nesting)?.into(),
            "W" => self.each(Loop::Windows, &flags, subject, nesting)?.into(),
            "P" => self.each(Loop::Panes, &flags, subject, nesting)?.into(),
            "L" => self.each(Loop::Clients, &flags, subject, nesting)?.into(),
            "O" => self.each_listed(LoopedSettings::Options(&flags), subject, nesting)?.into(),
            "V" => self.each_listed(LoopedSettings::Environment(&flags), subject, nesting)?.into(),
            "I" => self.ask_client(&flags, subject, nesting)?.into(),
            "A" => self.animate(&flags, subject, nesting)?.into(),
            "N" => {
                let name = self.expand_plain(subject, nesting)?;
                let items = self
                    .items(if flags.contains('s') { Loop::Sessions } else { Loop::Windows }, nesting.scope)?;
                flag(items.iter().any(|item| item.name == name))
            }
            "C" => {
                let wanted = self.expand_plain(subject, nesting)?;
                let wanted = if flags.contains('r') { wanted } else { format!("*{wanted}*").into() };
                for (number, row) in (1..).zip(nesting.scope.pane_rows()) {
                    if self.matches(&wanted, row.trim_end(), &flags)? {
                        return Ok(number.to_string().into());
                    }
                }
                flag(false)
            }
            "!" => flag(!is_true(&self.expand(subject, nesting)?)),
            "!!" => flag(is_true(&self.expand(subject, nesting)?)),
            "||" => flag(self.any_is(true, subject, nesting)?),
            "&&" => flag(!self.any_is(false, subject, nesting)?),
            "e" if operation.has_surplus || syntax::split(subject).is_none() => "".into(),
            name => {
                let (left, right) = syntax::split(subject).ok_or(Failure::Malformed)?;
                let (repeated, right) = (self.expand(left, nesting)?, self.expand_plain(right, nesting)?);
                let left = self.plain(Cow::Borrowed(&repeated));
                match name {
                    "==" => flag(left == right),
                    "!=" => flag(left != right),
                    "<" => flag(left < right),
                    ">" => flag(left > right),
                    "<=" => flag(left <= right),
                    ">=" => flag(left >= right),
                    "m" if flags.contains(['z', 'p']) => self.match_fuzzily(&left, &right, &flags)?,
                    "m" => flag(self.matches(&left, &right, &flags)?),
                    "R" => {
                        let times = count(&right).and_then(|times| usize::try_from(times).ok()).unwrap_or(0);
                        self.spend(repeated.len().saturating_mul(times))?;
                        repeated.repeat(times).into()
                    }
                    _ => arithmetic::calculate(&left, &flags, &right, second.contains('f'), &third)
                        .unwrap_or_default()
                        .into(),
                }
            }
        })
    }

    fn ask_client(&mut self, flags: &str, subject: &str, nesting: Nesting) -> Result<String, Runaway> {
        let name = self.expand_plain(subject, nesting)?;
        let question = match flags {
            "f" => ClientQuestion::Feature(&name),
            "c" => ClientQuestion::Capability(&name),
            "e" => ClientQuestion::Environment(&name),
            _ => return Ok(String::new()),
        };
        let Some(answer) = nesting.scope.ask_client(question) else { return Ok(String::new()) };
        let answer = answer.into_text();
        self.distrust(&answer);
        Ok(self.shield(answer, Text::data).into_owned())
    }

    /// The frame whose turn it is. A job's command has none, or each frame would start another job.
    fn animate(&mut self, steps: &str, frames: &str, nesting: Nesting) -> Result<String, Runaway> {
        let length = ANIMATION_STEP * count(steps).unwrap_or(1).max(1).unsigned_abs();
        let number = if nesting.jobs { nesting.scope.animation_frame(length) } else { None };
        let Some(number) = number else { return Ok(String::new()) };
        let frames = syntax::split_all(frames);
        let frame = frames[(number % frames.len() as u64) as usize];
        Ok(self.expand(frame, nesting)?.into_owned())
    }

    /// With the flag `p` the columns that match, and otherwise whether the text does.
    fn match_fuzzily(&mut self, query: &str, text: &str, flags: &str) -> Result<Cow<'static, str>, Runaway> {
        self.spend(query.len().saturating_mul(text.len()).saturating_mul(FUZZY_COST))?;
        let columns = fuzzy::matched_columns(query, text, flags.contains('i'));
        if !flags.contains('p') {
            return Ok(flag(columns.is_some()));
        }
        let columns: Vec<_> = columns.iter().flatten().map(ToString::to_string).collect();
        Ok(columns.join(",").into())
    }

    /// Whether the truth of any of the alternatives is `wanted`. Those after it are not expanded.
    fn any_is(&mut self, wanted: bool, alternatives: &str, nesting: Nesting) -> Result<bool, Runaway> {
        for alternative in syntax::split_all(alternatives) {
            if is_true(&self.expand(alternative, nesting)?) == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn matches(&mut self, wanted: &str, text: &str, flags: &str) -> Result<bool, Runaway> {
        // Either kind may go through the text once for each character of the pattern.
        self.spend(wanted.len().saturating_mul(text.len()) / 8)?;
        let ignore_case = flags.contains('i');
        if flags.contains('r') {
            self.spend(REGEX_COST)?;
            Ok(pattern::cached_regex(wanted, ignore_case).is_some_and(|regex| regex.is_match(text)))
        } else if ignore_case {
            Ok(super::glob_match(&wanted.to_lowercase(), &text.to_lowercase()))
        } else {
            Ok(super::glob_match(wanted, text))
        }
    }
}

/// Text whose `#` have been doubled by `q/h`. The first of each pair is an escape, for the next expansion
/// to take off. As with any other `##`, it stays before a `[`, where it is meant for whatever draws the text.
fn with_working_escapes(text: &Text) -> Text {
    let mut was_data = text.characters().map(|(_, is_data)| is_data);
    let mut is_escape = false;
    Text::shielding(text.as_str(), |offset, character| {
        is_escape = character == '#' && !is_escape;
        let before_style = || text.as_str()[offset..].trim_start_matches('#').starts_with('[');
        was_data.next() == Some(true) && (!is_escape || before_style())
    })
}

fn flag(value: bool) -> Cow<'static, str> {
    Cow::Borrowed(if value { "1" } else { "0" })
}

/// A width or a repeat count, within its limit.
fn count(text: &str) -> Option<i32> {
    text.trim_start().parse().ok().filter(|count| (-MAX_COUNT..=MAX_COUNT).contains(count))
}

/// Keeps the first `limit` columns, or the last if it is negative.
fn trim<'a>(value: Cow<'a, str>, limit: i32, marker: &str) -> Cow<'a, str> {
    let columns = limit.unsigned_abs() as usize;
    if limit == 0 || (value.len() < columns && value.is_ascii()) {
        return value;
    }
    let kept =
        if limit > 0 { markup::keep_start(&value, columns) } else { markup::keep_end(&value, columns) };
    match kept {
        _ if markup::width(&value) <= columns => kept,
        _ if limit > 0 => kept + marker,
        _ => format!("{marker}{kept}"),
    }
    .into()
}

/// Adds spaces after the text, or before it if `width` is negative.
fn pad(value: &str, width: i32) -> String {
    let spaces = " ".repeat((width.unsigned_abs() as usize).saturating_sub(text::width(value)));
    if width < 0 { spaces + value } else { value.to_owned() + &spaces }
}

fn basename(path: &str) -> &str {
    match path.trim_end_matches('/').rsplit('/').next() {
        _ if path.is_empty() => ".",
        None | Some("") => "/",
        Some(name) => name,
    }
}

fn dirname(path: &str) -> &str {
    match path.trim_end_matches('/').rsplit_once('/').map(|(folder, _)| folder.trim_end_matches('/')) {
        Some(folder) if !folder.is_empty() => folder,
        _ if path.starts_with('/') => "/",
        _ => ".",
    }
}

fn quote_for_shell(text: &str) -> String {
    let mut quoted = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            // A backslash would remove it, and with none it would start another command.
            '\n' => quoted.push_str("'\n'"),
            _ if "|&;<>()$`\\\"'*?[# =%\t".contains(character) => quoted.extend(['\\', character]),
            _ => quoted.push(character),
        }
    }
    quoted
}

/// `text` as one word for a POSIX shell.
pub fn in_single_quotes(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}
