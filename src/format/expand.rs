//! Filling a template: the walk over its text, names, jobs, and the limits on all of it.

use std::borrow::Cow;

use super::{Scope, Value, syntax, time};
use crate::grid::text::sanitize;
use crate::script::{Text, unshield};

/// Formats inside formats, counting those that `E:` and `T:` bring in.
const MAX_DEPTH: u32 = 100;
/// The bytes that one expansion may read and make. This bounds its time and its memory, and being
/// a count and not a clock, gives the same result on a busy machine.
const MAX_WORK: usize = 32 << 20;
/// What any step counts as, in bytes, however short its text.
const STEP_COST: usize = 64;

/// A limit that a format ran into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Runaway {
    #[error("format is nested more than {MAX_DEPTH} deep (does it expand itself?)")]
    Depth,
    #[error("format is too large: it goes through more than {} MiB of text", MAX_WORK >> 20)]
    Work,
}

/// What may be expanded: a literal in the source, a [`Text`], or what is declared to be the user's own words.
/// Any other string could be a name or a title, and does not convert to this.
#[derive(Clone, Copy, Debug)]
pub struct Format<'a> {
    /// The shielded spelling, if `has_data`.
    source: &'a str,
    has_data: bool,
}

impl<'a> Format<'a> {
    /// A format that the user has written, such as an option's value.
    pub fn own(source: &'a str) -> Self {
        Self { source, has_data: false }
    }

    /// The text, if it is certain to expand to itself.
    pub fn constant(self) -> Option<&'a str> {
        (!self.has_data && !self.source.contains('#')).then_some(self.source)
    }
}

impl From<&'static str> for Format<'_> {
    fn from(source: &'static str) -> Self {
        Self::own(source)
    }
}

impl<'a> From<&'a Text> for Format<'a> {
    fn from(text: &'a Text) -> Self {
        Self { source: text.shielded(), has_data: text.has_data() }
    }
}

/// Fills `format`. One that runs into a limit gives the error's text.
pub fn expand(format: Format, scope: &dyn Scope) -> String {
    try_expand(format, scope, false).unwrap_or_else(|runaway| runaway.to_string())
}

/// Like [`expand`], after replacing strftime's `%` codes.
pub fn expand_time(format: Format, scope: &dyn Scope) -> String {
    try_expand(format, scope, true).unwrap_or_else(|runaway| runaway.to_string())
}

/// Like [`expand_time`], for text that will be laid out in `cols` columns. The items of its list that are
/// too far from the focus to show are left out, so a thousand windows cost no more than a screenful.
pub fn expand_row(format: Format, scope: &dyn Scope, cols: u16) -> String {
    let mut expander = Expander { row_width: Some(cols.into()), ..Expander::default() };
    expander.run(format, scope, true).unwrap_or_else(|runaway| runaway.to_string())
}

/// For a result that is acted on rather than shown.
pub fn try_expand(format: Format, scope: &dyn Scope, time: bool) -> Result<String, Runaway> {
    Expander::default().run(format, scope, time)
}

/// For a result that is parsed or expanded again. What variables and jobs put into it is data.
pub fn expand_text(format: Format, scope: &dyn Scope) -> Result<Text, Runaway> {
    let source =
        if format.has_data { format.source.to_owned() } else { Text::own(format.source).shielded().into() };
    let mut expander = Expander { shields: true, ..Expander::default() };
    let shielded = expander.expand(&source, Nesting { scope, time: false, jobs: true, depth: 0 })?;
    Ok(Text::from_shielded(shielded.into_owned()))
}

/// A line for each `#{…}` that [`expand_time`] fills, innermost first, for `display-message -v`.
pub fn explain(format: Format, scope: &dyn Scope) -> Vec<String> {
    let mut expander = Expander { log: Some(Vec::new()), ..Expander::default() };
    let last = match expander.run(format, scope, true) {
        Ok(result) => format!("# result is: {result}"),
        Err(runaway) => format!("# {runaway}"),
    };
    let first = format!("# expanding format: {}", format.source);
    let steps = [first].into_iter().chain(expander.log.take().into_iter().flatten());
    steps.map(|step| expander.plain(step.into()).into_owned()).chain([last]).collect()
}

/// Everything is true but the empty string and `0`.
pub fn is_true(text: &str) -> bool {
    !matches!(text, "" | "0")
}

/// What a part of a template inherits from the part around it.
#[derive(Clone, Copy)]
pub(super) struct Nesting<'a> {
    pub scope: &'a dyn Scope,
    /// Whether strftime's codes are replaced.
    pub time: bool,
    /// Whether `#(…)` runs its command.
    pub jobs: bool,
    pub depth: u32,
}

/// Why a `#{…}` has no value.
pub(super) enum Failure {
    /// As in tmux, the text that it is in ends there.
    Malformed,
    Runaway(Runaway),
}

impl From<Runaway> for Failure {
    fn from(runaway: Runaway) -> Self {
        Self::Runaway(runaway)
    }
}

/// What a name stands for, in its plain spelling.
pub(super) struct Found<'a> {
    pub text: Cow<'a, str>,
    /// It is a variable's value. Options and the environment are the user's own words.
    pub is_data: bool,
}

/// The state of one expansion, through all the formats nested in it.
#[derive(Default)]
pub(super) struct Expander {
    /// How much of [`MAX_WORK`] is spent.
    work: usize,
    /// Templates and results are in the shielded spelling of a [`Text`]. That is needed only when a template
    /// has data in it, or the result is read again.
    pub shields: bool,
    /// Set when text that the user did not write goes into a result, and could be part of a `#(`.
    /// Such a result is expanded again only with jobs off.
    pub tainted: bool,
    /// The steps so far, for [`explain`].
    log: Option<Vec<String>>,
    /// Set by [`expand_row`].
    row_width: Option<usize>,
    /// The row's width, for the loop that comes next, if its output goes unchanged into the row's list.
    pub list_room: Option<usize>,
}

impl Expander {
    fn run(&mut self, format: Format, scope: &dyn Scope, time: bool) -> Result<String, Runaway> {
        self.shields = format.has_data;
        let result = self.expand_plain(format.source, Nesting { scope, time, jobs: true, depth: 0 })?;
        Ok(result.into_owned())
    }

    /// The plain spelling of a result, for comparing, measuring or running it.
    pub fn plain<'t>(&self, result: Cow<'t, str>) -> Cow<'t, str> {
        if self.shields { unshield(&result).into_owned().into() } else { result }
    }

    /// Plain text as part of a result. `kind` says what in it is data.
    pub fn shield<'t>(&self, plain: Cow<'t, str>, kind: impl FnOnce(&str) -> Text) -> Cow<'t, str> {
        if self.shields { kind(&plain).shielded().to_owned().into() } else { plain }
    }

    pub fn expand_plain<'t>(&mut self, template: &'t str, nesting: Nesting) -> Result<Cow<'t, str>, Runaway> {
        let result = self.expand(template, nesting)?;
        Ok(self.plain(result))
    }

    /// Counts a step that reads or makes this many bytes.
    pub fn spend(&mut self, bytes: usize) -> Result<(), Runaway> {
        self.work = self.work.saturating_add(bytes).saturating_add(STEP_COST);
        if self.work > MAX_WORK { Err(Runaway::Work) } else { Ok(()) }
    }

    pub fn expand<'t>(&mut self, template: &'t str, nesting: Nesting) -> Result<Cow<'t, str>, Runaway> {
        let mut template = Cow::Borrowed(template);
        if nesting.time && template.contains('%') {
            self.spend(template.len() * time::MAX_GROWTH)?;
            // The C library would stop at a NUL, and a shielded character has one.
            let pieces: Vec<_> =
                template.split('\0').map(|piece| time::format_now(piece, nesting.scope)).collect();
            template = pieces.join("\0").into();
        }
        self.spend(template.len())?;
        if !template.contains('#') {
            return Ok(template);
        }
        if nesting.depth >= MAX_DEPTH {
            return Err(Runaway::Depth);
        }
        let mut out = String::new();
        match self.walk(&template, Nesting { depth: nesting.depth + 1, ..nesting }, &mut out) {
            Ok(()) | Err(Failure::Malformed) => Ok(out.into()),
            Err(Failure::Runaway(runaway)) => Err(runaway),
        }
    }

    /// Copies `template` to `out`, replacing each thing that starts with `#`.
    fn walk(&mut self, template: &str, nesting: Nesting, out: &mut String) -> Result<(), Failure> {
        let mut rest = template;
        // How much of the template is left after the style that we are in. Inside one, `#F` may be
        // the start of a colour.
        let mut after_style = usize::MAX;
        while let Some(hash) = rest.find('#') {
            out.push_str(&rest[..hash]);
            let from_hash = &rest[hash..];
            let hashes = from_hash.bytes().take_while(|&byte| byte == b'#').count();
            rest = &from_hash[hashes..];
            let next = rest.bytes().next();
            if next == Some(b'[') {
                out.push_str(&from_hash[..hashes]);
                let end = syntax::find(rest, b"]");
                self.spend(end.unwrap_or(rest.len()))?;
                after_style = end.map_or(usize::MAX, |end| rest.len() - end);
                continue;
            }
            out.push_str(&from_hash[..hashes / 2]);
            if hashes % 2 == 0 {
                continue;
            }
            match next {
                Some(b'{') => {
                    let end = 1 + syntax::find(&rest[1..], b"}").ok_or(Failure::Malformed)?;
                    self.fill(&rest[1..end], nesting, out)?;
                    rest = &rest[end + 1..];
                }
                Some(b'(') => {
                    let (job, after) = syntax::split_job(&rest[1..]).ok_or(Failure::Malformed)?;
                    self.job(job, nesting, out)?;
                    rest = after;
                }
                Some(b',' | b'}') => {}
                // A `#` of data follows. The two make one, as `##` does.
                Some(0) if self.shields && rest.starts_with(Text::data("#").shielded()) => {}
                Some(letter)
                    if rest.len() <= after_style
                        && let Some(name) = short_name(letter, rest, nesting.scope) =>
                {
                    self.fill(name, nesting, out)?;
                    rest = &rest[1..];
                }
                _ => out.push('#'),
            }
        }
        out.push_str(rest);
        Ok(())
    }

    /// Appends the value of `#{body}`.
    fn fill(&mut self, body: &str, nesting: Nesting, out: &mut String) -> Result<(), Failure> {
        let is_loop = matches!(body.as_bytes(), [b'S' | b'W' | b'P', b':', ..]);
        let is_whole_list = nesting.depth == 1 && is_loop && out.ends_with("#[list=on]");
        self.list_room = if is_whole_list { self.row_width } else { None };
        let value = self.replace(body, nesting);
        if let Some(log) = &mut self.log {
            let outcome = value.as_ref().map_or_else(|_| "failed".into(), |value| format!("is: {value}"));
            log.push(format!("#{:indent$}#{{{body}}} {outcome}", "", indent = nesting.depth as usize));
        }
        let value = value?;
        self.spend(value.len())?;
        out.push_str(&value);
        Ok(())
    }

    /// A job's output is a format too, but neither it nor the command can start another job.
    fn job(&mut self, template: &str, nesting: Nesting, out: &mut String) -> Result<(), Runaway> {
        if nesting.jobs {
            let inner = Nesting { jobs: false, time: false, ..nesting };
            let output = nesting.scope.job(template, &self.expand_plain(template, inner)?);
            let output = sanitize(&output);
            self.distrust(&output);
            let output = self.expand_plain(&output, inner)?;
            out.push_str(&self.shield(output, Text::data));
        }
        Ok(())
    }

    pub fn look_up<'s>(&mut self, name: &str, scope: &'s dyn Scope) -> Option<Found<'s>> {
        let name = &*self.plain(name.into());
        let own = |text| Found { text, is_data: false };
        // Only a user option has an underscore in its name, and nearly every variable has one.
        let could_be_option = name.starts_with('@') || !name.contains('_');
        if could_be_option && let Some(value) = scope.option(name) {
            return Some(own(value.into_text()));
        }
        match scope.variable(name).map(Value::into_text) {
            Some(text) => {
                self.distrust(&text);
                Some(Found { text, is_data: true })
            }
            None if name == "loop_last_flag" => Some(own("0".into())),
            None => scope.environment(name).map(|text| own(text.into())),
        }
    }

    pub fn distrust(&mut self, text: &str) {
        self.tainted |= text.contains(['#', '(']);
    }
}

/// The variable that `#S` and the like stand for. `text` starts with `letter`.
fn short_name<'t>(letter: u8, text: &'t str, scope: &dyn Scope) -> Option<&'t str> {
    Some(match letter {
        b'D' => "pane_id",
        b'F' => "window_flags",
        b'H' => "host",
        b'I' => "window_index",
        b'P' => "pane_index",
        b'S' => "session_name",
        b'T' => "pane_title",
        b'W' => "window_name",
        b'h' => "host_short",
        // The arguments of `run-shell`.
        b'1'..=b'9' if scope.variable(&text[..1]).is_some() => &text[..1],
        _ => return None,
    })
}
