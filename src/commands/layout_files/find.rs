//! Finds the layout file that `load-layout` is given, by its path or by its name, and reads it.

use std::path::{Path, PathBuf};

use toml_parser::lexer::TokenKind;

use super::EXAMPLES;
use super::source::{Mistake, Variables, is_name};
use crate::engine::{Context, Outcome, jobs, tasks};
use crate::grid::text;
use crate::script::{self, Args};

const MAX_FILE_BYTES: usize = 1 << 20;

/// The file that is opened when none is named.
const PROJECT_FILE: &str = ".transom.toml";

/// A file, and what it is to be opened with.
pub struct Request {
    pub args: Args,
    pub path: PathBuf,
    /// It was found by name, so it is not about the folder that it is in.
    pub is_named: bool,
    pub variables: Variables,
    pub text: String,
}

impl Request {
    pub fn explain(&self, mistake: Mistake) -> String {
        mistake.render(&self.path.to_string_lossy(), &self.text)
    }

    /// A name for the session when neither the command nor the file has one.
    pub fn default_name(&self) -> String {
        let is_project = self.path.ends_with(PROJECT_FILE);
        plain_name(if is_project {
            self.path.parent().and_then(Path::file_name)
        } else {
            self.path.file_stem()
        })
    }
}

/// A file's or a folder's name as a session's. The root folder has none.
pub fn plain_name(name: Option<&std::ffi::OsStr>) -> String {
    name.map_or("root".into(), |name| text::sanitize(&name.to_string_lossy()).into())
}

pub fn is_folder(cx: &Context, path: &Path) -> bool {
    !cx.host.find_files(&format!("{}/", glob::Pattern::escape(&path.to_string_lossy()))).is_empty()
}

/// Where layouts are looked up by name.
fn layouts_folder(cx: &Context) -> PathBuf {
    let environment = cx.caller().map_or(&cx.model.environment, |caller| &caller.environment);
    let folder = |name| environment.get(name).map(PathBuf::from).filter(|folder| folder.is_absolute());
    let home = || folder("HOME").unwrap_or_else(|| jobs::absolute_path(cx, "~/", None).into());
    folder("XDG_CONFIG_HOME").unwrap_or_else(|| home().join(".config")).join("transom/layouts")
}

/// Reads the file that the operands name, and passes it to `then`.
pub fn find(cx: &mut Context, args: &Args, then: fn(&mut Context, Request) -> Outcome) -> Outcome {
    let (mut file, mut variables) = (None, Variables::new());
    for word in args.operands().iter().map(|word| word.as_str()) {
        match word.split_once('=').filter(|(key, _)| is_name(key)) {
            Some((key, value)) => drop(variables.insert(key.to_owned(), value.to_owned())),
            None if file.is_none() => file = Some(word),
            None => return Err(format!("expected key=value: {word}").into()),
        }
    }
    let file = file.unwrap_or(PROJECT_FILE);
    let is_named = !file.contains('/') && !file.ends_with(".toml") && !matches!(file, "." | "..");
    let mut path: PathBuf = match is_named {
        true => layouts_folder(cx).join(format!("{file}.toml")),
        false => Path::new(&jobs::absolute_path(cx, file, None)).components().collect(),
    };
    if is_folder(cx, &path) {
        path.push(PROJECT_FILE);
    }
    let mut request = Request { args: args.clone(), path, is_named, variables, text: String::new() };
    if is_named && !own_layouts(cx).iter().any(|own| own == file) {
        let example =
            EXAMPLES.iter().find(|example| example.0 == file).ok_or_else(|| no_such_layout(cx, file))?;
        return then(cx, Request { text: example.1.to_owned(), ..request });
    }
    tasks::read_file(cx, request.path.to_string_lossy().into(), MAX_FILE_BYTES, move |cx, contents| {
        let contents = contents?;
        request.text = script::decode(&contents).into_owned();
        // A wrong guess would end up in names, folders and commands.
        if let Some(line) = first_guessed_line(&contents) {
            let start: usize = request.text.split_inclusive('\n').take(line).map(str::len).sum();
            let mistake = Mistake::new(start..request.text.len(), "this line is not UTF-8");
            return Err(request.explain(mistake.help(script::CONVERSION_ADVICE)).into());
        }
        then(cx, request)
    })
}

/// The index of the first line that has text in a code page, other than in a comment.
fn first_guessed_line(contents: &[u8]) -> Option<usize> {
    // TOML allows no such character.
    const MARK: char = '\x1a';
    let text = script::mark_guesses(contents, MARK)?;
    let tokens = toml_parser::Source::new(&text).lex().filter(|token| token.kind() != TokenKind::Comment);
    let mut spans = tokens.map(|token| token.span());
    let at = spans.find_map(|span| Some(span.start() + text.get(span.start()..span.end())?.find(MARK)?))?;
    Some(text[..at].matches('\n').count())
}

/// The names of the layouts in the config folder.
fn own_layouts(cx: &Context) -> Vec<String> {
    let files = cx
        .host
        .find_files(&format!("{}/*.toml", glob::Pattern::escape(&layouts_folder(cx).to_string_lossy())));
    files.iter().filter_map(|file| Some(Path::new(file).file_stem()?.to_str()?.to_owned())).collect()
}

fn no_such_layout(cx: &Context, name: &str) -> String {
    let own = own_layouts(cx);
    let advice = match script::nearest(
        name,
        own.iter().map(String::as_str).chain(EXAMPLES.map(|example| example.0)),
    ) {
        Some(nearest) => format!("did you mean {nearest}?"),
        None => format!("for a file or a folder, write ./{name}"),
    };
    format!("no layout named {name} in {} ({advice})", layouts_folder(cx).display())
}
