//! Finding the mistakes in a config without running it.

use std::cell::Cell;

use jiff::ZonedDateTime;

use super::bindings::parse_key;
use crate::format::{self, Scope, Tick, Value};
use crate::model::options::{Assignment, GlobalOptions, OptionName, opt};
use crate::script::{self, Args, Call, CommandSpec, Place, Script, SyntaxError, Text, Vocabulary, Word};
use crate::ui::copy::CopyCommand;

/// Strings that hold commands that hold strings.
const MAX_DEPTH: usize = 50;

/// Checks files in the order in which they would run, remembering their variables and aliases.
pub struct Checker {
    environment: Vec<(String, String)>,
    home_of: fn(&str) -> Option<String>,
    defaults: GlobalOptions,
    aliases: Vec<String>,
}

/// What is found in one file.
#[derive(Debug, Default)]
pub struct Findings {
    /// In the order of their lines.
    pub errors: Vec<SyntaxError>,
    pub sources: Vec<SourcedFile>,
}

/// A path that the file sources.
#[derive(Debug)]
pub struct SourcedFile {
    pub path: String,
    pub place: Option<Place>,
    /// It is sourced at once and without `-q`.
    pub must_exist: bool,
}

impl Checker {
    pub fn new(environment: Vec<(String, String)>, home_of: fn(&str) -> Option<String>) -> Self {
        let defaults = GlobalOptions::default();
        let aliases = defaults.get(opt::COMMAND_ALIAS).values().map(str::to_owned).collect();
        Self { environment, home_of, defaults, aliases }
    }

    pub fn check(&mut self, text: &str, file: &str) -> Findings {
        let parsed = script::parse(text, Some(&Place::start_of(file)), self);
        let mut findings = Findings { errors: parsed.errors, sources: Vec::new() };
        self.script(&parsed.script, 0, &mut findings);
        findings.errors.sort_by_key(|error| error.place.as_ref().map(|place| place.line));
        findings
    }

    fn script(&mut self, script: &Script, depth: usize, findings: &mut Findings) {
        for call in script.calls().iter().filter(|call| depth < MAX_DEPTH && !call.args.asks_for_help()) {
            if let Err(message) = self.call(call, depth, findings) {
                findings.errors.push(SyntaxError { place: call.place.clone(), message });
                continue;
            }
            for inner in self.inner_commands(call) {
                match inner {
                    Ok(script) => self.script(&script, depth + 1, findings),
                    Err(error) => findings.errors.push(error),
                }
            }
        }
    }

    fn call(&mut self, call: &Call, depth: usize, findings: &mut Findings) -> Result<(), String> {
        let args = &call.args;
        match (&*call.name, args.operand(0), args.operand(1)) {
            ("set-option" | "set-window-option" | "set-hook", Some(name), value) if is_final(name) => {
                return self.option(name, value, args, depth);
            }
            ("bind-key" | "unbind-key", Some(key), _) if is_final(key) && !args.has_if_declared("q") => {
                parse_key(key)?;
            }
            ("send-keys", Some(action), _) if args.has_if_declared("X") && is_final(action) => {
                let operands: Vec<_> =
                    args.operands()[1..].iter().map(|word| word.as_str().to_owned()).collect();
                CopyCommand::parse(action, &operands)?;
            }
            ("set-environment", Some(name), Some(value))
                if args.has_if_declared("g") && !args.has_if_declared("F") =>
            {
                self.environment.push((name.to_owned(), value.to_owned()));
            }
            ("source-file", ..) => {
                for path in args.operands().iter().map(Word::text).filter(|path| path.as_str() != "-") {
                    let file = call.place.as_ref().map_or("", |place| &place.file);
                    let path = if args.has_if_declared("F") {
                        self.evaluate(path, &[("current_file", file.into())])
                    } else {
                        Some(path.to_string())
                    };
                    let must_exist = depth == 0 && !args.has_if_declared("q");
                    findings.sources.extend(path.map(|path| SourcedFile {
                        path,
                        place: call.place.clone(),
                        must_exist,
                    }));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn option(&mut self, name: &str, value: Option<&str>, args: &Args, depth: usize) -> Result<(), String> {
        let name = match OptionName::parse(name) {
            Err(_) if args.has_if_declared("q") => return Ok(()),
            name => name.map_err(|error| error.to_string())?,
        };
        let comes_later = value.is_some_and(|value| {
            (args.has_if_declared("F") && value.contains('#')) || (depth > 0 && !is_final(value))
        });
        if comes_later || ["u", "U", "R"].iter().any(|flag| args.has_if_declared(flag)) {
            return Ok(());
        }
        // The commands of a hook are checked with all other commands inside commands.
        let assignment =
            Assignment { name: &name, text: value, append: false, parse_script: &|_| Ok(Script::default()) };
        assignment.apply(None, self.defaults.view().value(name.key)).map_err(|error| error.to_string())?;
        if name.key.id() == Some(opt::COMMAND_ALIAS.id()) {
            self.aliases.extend(value.map(str::to_owned));
        }
        Ok(())
    }

    /// The commands that are arguments of `call`.
    fn inner_commands(&self, call: &Call) -> Vec<Result<Script, SyntaxError>> {
        let operands = call.args.operands();
        let (first, rest) = operands.split_at(operands.len().min(1));
        let parse = |words: &[Word]| script::parse_operands(words, call.place.as_ref(), self);
        let is_hook = || {
            call.args
                .operand(0)
                .and_then(|name| OptionName::parse(name).ok())
                .is_some_and(|name| name.key.is_hook())
        };
        let as_commands = match &*call.name {
            "bind-key" => return vec![parse(rest)],
            "if-shell" => return rest.chunks(1).map(parse).collect(),
            "set-option" | "set-window-option" | "set-hook"
                if is_hook() && !call.args.has_if_declared("F") =>
            {
                return vec![parse(rest)];
            }
            "confirm-before" | "command-prompt" => first,
            "run-shell" if call.args.has_if_declared("C") => first,
            _ => &[],
        };
        let is_commands = |word: &&Word| {
            matches!(word, Word::Block(_))
                || (as_commands.contains(word) && !word.as_str().contains(['#', '%']))
        };
        operands.iter().filter(is_commands).map(|word| parse(std::slice::from_ref(word))).collect()
    }

    /// What a format gives, if that does not depend on the machine, the server or the time.
    fn evaluate(&self, format: &Text, variables: &[(&str, Value)]) -> Option<String> {
        let known = OfflineScope { variables, environment: &self.environment, fell_short: Cell::new(false) };
        let text = format::expand(format.into(), &known);
        (!known.fell_short.get()).then_some(text)
    }
}

/// False for what a prompt or a menu will fill in before it runs.
fn is_final(word: &str) -> bool {
    !["#{", "%%", "%1", "%2"].iter().any(|mark| word.contains(mark))
}

impl Vocabulary for Checker {
    fn commands(&self) -> &[&'static CommandSpec] {
        super::table().specs()
    }

    fn alias(&self, name: &str) -> Option<String> {
        self.aliases.iter().find_map(|entry| Some(entry.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
    }

    fn variable(&self, name: &str) -> Option<String> {
        look_up(&self.environment, name).map(str::to_owned)
    }

    fn home(&self, user: &str) -> Option<String> {
        (self.home_of)(user)
    }

    fn condition(&self, format: &Text, assigned: &[(String, String)]) -> Option<bool> {
        let assigned: Vec<_> = assigned.iter().map(|(name, value)| (name.as_str(), value.into())).collect();
        self.evaluate(format, &assigned).map(|text| format::is_true(&text))
    }
}

fn look_up<'a>(environment: &'a [(String, String)], name: &str) -> Option<&'a str> {
    environment.iter().rfind(|(known, _)| known == name).map(|(_, value)| value.as_str())
}

/// The little that a format can know without a server.
struct OfflineScope<'a> {
    variables: &'a [(&'a str, Value<'a>)],
    environment: &'a [(String, String)],
    fell_short: Cell<bool>,
}

impl Scope for OfflineScope<'_> {
    fn variable(&self, name: &str) -> Option<Value<'_>> {
        let given = self.variables.iter().find(|(known, _)| *known == name);
        given.map(|(_, value)| value.borrowed()).or_else(|| match name {
            "version" => Some(crate::TMUX_VERSION.into()),
            "transom_version" => Some(crate::VERSION.into()),
            _ => None,
        })
    }

    fn now(&self, _: Tick) -> ZonedDateTime {
        self.fell_short.set(true);
        ZonedDateTime::default()
    }

    /// This is the last place where a name is looked for.
    fn environment(&self, name: &str) -> Option<&str> {
        let value = look_up(self.environment, name);
        self.fell_short.set(self.fell_short.get() || value.is_none());
        value
    }
}
