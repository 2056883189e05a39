//! Finds the layout file that `load-layout` is given, by its path or by its name, and reads it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml_parser::lexer::TokenKind;

use crate::engine::{Context, FileSystem, Outcome, files, jobs, tasks};
use crate::grid::text;
use crate::model::LayoutSource;
use crate::plan::file::{EXAMPLES, LayoutFile, Mistake, Surroundings, is_variable_name};
use crate::script::{self, Args};

const MAX_FILE_BYTES: usize = 1 << 20;

/// The file that is opened when none is named.
const PROJECT_FILE: &str = ".transom.toml";

/// A file, and what it is to be opened with.
pub struct FoundFile {
    pub path: PathBuf,
    /// It is in the config folder or built in, and so is for the current folder and not for its own.
    pub by_name: bool,
    /// The `key=value` operands.
    pub variables: BTreeMap<String, String>,
    pub text: String,
}

impl FoundFile {
    /// The error for a mistake in the file, with its line.
    pub fn explain(&self, mistake: Mistake) -> String {
        mistake.render(&self.path.to_string_lossy(), &self.text)
    }

    pub fn source(&self, cx: &Context) -> LayoutSource {
        let own_folder = self.path.parent().unwrap_or(&self.path).to_string_lossy().into();
        LayoutSource {
            path: self.path.to_string_lossy().into(),
            default_root: if self.by_name { jobs::folder(cx, None) } else { own_folder },
            variables: self.variables.clone(),
        }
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

/// Reads the `text` of the file that `source` names.
pub fn parse(cx: &Context, source: &LayoutSource, text: &str) -> Result<LayoutFile, Mistake> {
    let path = Path::new(&source.path);
    let default_root = Path::new(&source.default_root);
    let around = Surroundings {
        folder: path.parent().unwrap_or(path),
        default_root,
        folder_name: &plain_name(default_root.file_name()),
        variables: &source.variables,
        vocabulary: &cx.language(),
    };
    LayoutFile::read(text, &around)
}

/// Reads a file that a session was once opened from. `then` gets nothing if it is gone, or has a mistake now.
pub fn read_again(
    cx: &mut Context,
    source: LayoutSource,
    then: impl FnOnce(&mut Context, Option<LayoutFile>) -> Outcome + 'static,
) -> Outcome {
    tasks::read_file(cx, source.path.clone(), MAX_FILE_BYTES, move |cx, contents| {
        let file = contents.ok().and_then(|contents| parse(cx, &source, &script::decode(&contents)).ok());
        then(cx, file)
    })
}

/// A file's or a folder's name as a session's. The root folder has none.
pub fn plain_name(name: Option<&std::ffi::OsStr>) -> String {
    name.map_or("root".into(), |name| text::sanitize(&name.to_string_lossy()).into())
}

/// Where layouts are looked up by name.
fn layouts_folder(cx: &Context) -> PathBuf {
    let environment = cx.caller().map_or(&cx.model.environment, |caller| &caller.environment);
    let folder = |name| environment.get(name).map(PathBuf::from).filter(|folder| folder.is_absolute());
    let home = || folder("HOME").unwrap_or_else(|| jobs::absolute_path(cx, "~/", None).into());
    folder("XDG_CONFIG_HOME").unwrap_or_else(|| home().join(".config")).join("transom/layouts")
}

/// Reads the file that the operands name, and passes it to `then`.
pub fn find(
    cx: &mut Context,
    args: &Args,
    then: impl FnOnce(&mut Context, FoundFile) -> Outcome + 'static,
) -> Outcome {
    let mut file = None;
    let mut variables = BTreeMap::new();
    for word in args.operands().iter().map(|word| word.as_str()) {
        match word.split_once('=').filter(|(key, _)| is_variable_name(key)) {
            Some((key, value)) => _ = variables.insert(key.to_owned(), value.to_owned()),
            None if file.is_none() => file = Some(word),
            None => return Err(format!("expected key=value: {word}").into()),
        }
    }
    let file = file.unwrap_or(PROJECT_FILE);
    let by_name = !file.contains('/') && !file.ends_with(".toml") && !matches!(file, "." | "..");
    let mut path: PathBuf = match by_name {
        true => layouts_folder(cx).join(format!("{file}.toml")),
        false => Path::new(&jobs::absolute_path(cx, file, None)).components().collect(),
    };
    let name = file.to_owned();
    let layouts = layouts_folder(cx);
    let look = move |system: &dyn FileSystem| {
        if system.is_folder(&path.to_string_lossy()) {
            path.push(PROJECT_FILE);
        }
        (path, if by_name { own_layouts(system, &layouts) } else { Vec::new() })
    };
    files::ask(cx, look, move |cx, (path, own)| {
        let found = FoundFile { path, by_name, variables, text: String::new() };
        if !by_name || own.contains(&name) {
            return read(cx, found, then);
        }
        let example = EXAMPLES.into_iter().find(|&(example, _)| example == name);
        let (_, text) = example.ok_or_else(|| no_such_layout(cx, &name, &own))?;
        then(cx, FoundFile { text: text.to_owned(), ..found })
    })
}

fn read(
    cx: &mut Context,
    mut found: FoundFile,
    then: impl FnOnce(&mut Context, FoundFile) -> Outcome + 'static,
) -> Outcome {
    tasks::read_file(cx, found.path.to_string_lossy().into(), MAX_FILE_BYTES, move |cx, contents| {
        let contents = contents?;
        found.text = script::decode(&contents).into_owned();
        // Decoding guesses at bytes that are not UTF-8. A wrong guess would end up in names and commands.
        if let Some(line) = first_guessed_line(&contents) {
            let start: usize = found.text.split_inclusive('\n').take(line).map(str::len).sum();
            let mistake = Mistake::new(start..found.text.len(), "this line is not UTF-8");
            return Err(found.explain(mistake.help(script::CONVERSION_ADVICE)).into());
        }
        then(cx, found)
    })
}

/// The index of the first line that has text in a code page, other than in a comment.
fn first_guessed_line(contents: &[u8]) -> Option<usize> {
    // Stands for each guess. TOML allows no such character, so the file has none of its own.
    const MARK: char = '\x1a';
    let text = script::mark_guesses(contents, MARK)?;
    let tokens = toml_parser::Source::new(&text).lex().filter(|token| token.kind() != TokenKind::Comment);
    let mut spans = tokens.map(|token| token.span());
    let at = spans.find_map(|span| Some(span.start() + text.get(span.start()..span.end())?.find(MARK)?))?;
    Some(text[..at].matches('\n').count())
}

/// The names of the layouts in the config folder.
fn own_layouts(system: &dyn FileSystem, folder: &Path) -> Vec<String> {
    let files = system.find(&format!("{}/*.toml", glob::Pattern::escape(&folder.to_string_lossy())));
    files.iter().filter_map(|file| Some(Path::new(file).file_stem()?.to_str()?.to_owned())).collect()
}

fn no_such_layout(cx: &Context, name: &str, own: &[String]) -> String {
    let advice =
        match script::nearest(name, own.iter().map(String::as_str).chain(EXAMPLES.map(|(name, _)| name))) {
            Some(nearest) => format!("did you mean {nearest}?"),
            None => format!("for a file or a folder, write ./{name}"),
        };
    format!("no layout named {name} in {} ({advice})", layouts_folder(cx).display())
}
