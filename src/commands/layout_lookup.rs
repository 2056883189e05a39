//! Finds the layout file that `load-layout` is given, by its path or by its name, and reads it.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use toml::Spanned;
use toml_parser::lexer::TokenKind;

use crate::engine::{Context, FileSystem, Outcome, files, jobs, tasks};
use crate::grid::text;
use crate::model::{LayoutSource, Model, unused_name};
use crate::plan::file::{
    EXAMPLES, EnvFileContents, LayoutFile, Mistake, Surroundings, is_variable_name, parse_env_file,
};
use crate::script::{self, Args};

const MAX_FILE_BYTES: usize = 1 << 20;

/// The file that is opened when none is named.
pub const PROJECT_FILE: &str = ".transom.toml";

/// What stands in for that in a folder that has none.
const ONE_SHELL: &str = "[[window]]";

/// A file, and what it is to be opened with.
pub struct FoundFile {
    pub path: PathBuf,
    /// One that is in the config folder or built in is for this folder, and not for its own.
    for_folder: Option<String>,
    /// A folder was named, and there is no such file in it.
    pub is_stand_in: bool,
    /// The `key=value` operands.
    pub variables: BTreeMap<String, String>,
    pub text: String,
}

impl FoundFile {
    /// The error for a mistake in the file, with its line.
    pub fn explain(&self, mistake: Mistake) -> String {
        mistake.render(&self.path.to_string_lossy(), &self.text)
    }

    fn own_folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    pub fn source(&self) -> LayoutSource {
        LayoutSource {
            path: self.path.to_string_lossy().into(),
            default_root: self
                .for_folder
                .clone()
                .unwrap_or_else(|| self.own_folder().to_string_lossy().into()),
            variables: self.variables.clone(),
        }
    }

    /// A name for the session when neither the command nor the file has one.
    pub fn default_name(&self, model: &Model) -> String {
        if !self.path.ends_with(PROJECT_FILE) {
            return plain_name(self.path.file_stem());
        }
        let name = plain_name(self.own_folder().file_name());
        if !self.is_stand_in {
            return name;
        }
        // Folders in different places often have the same name, and each gets a session of its own.
        unused_name(&name, |name| {
            model.session_named(name).is_some_and(|session| Path::new(&session.folder) != self.own_folder())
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
        let Some(mut file) = file else { return then(cx, None) };
        read_env_files(cx, file.env_file_paths(), EnvFileContents::new(), move |cx, contents| {
            // Each pane names the variables that it has lost.
            file.add_env_files(&contents.unwrap_or_default());
            then(cx, Some(file))
        })
    })
}

/// Adds the variables of each of `paths` to `contents`, and passes that to `then`.
pub fn read_env_files(
    cx: &mut Context,
    mut paths: Vec<Spanned<PathBuf>>,
    mut contents: EnvFileContents,
    then: impl FnOnce(&mut Context, Result<EnvFileContents, Mistake>) -> Outcome + 'static,
) -> Outcome {
    let Some(place) = paths.pop() else { return then(cx, Ok(contents)) };
    let path = place.get_ref().to_string_lossy().into_owned();
    tasks::read_file(cx, path.clone(), MAX_FILE_BYTES, move |cx, bytes| {
        let parse = |bytes: Vec<u8>| {
            parse_env_file(&script::decode(&bytes)).map_err(|error| format!("{path}:{error}"))
        };
        match bytes.and_then(parse) {
            Ok(variables) => {
                contents.insert(path, variables);
                read_env_files(cx, paths, contents, then)
            }
            Err(error) => then(cx, Err(Mistake::new(place.span(), error))),
        }
    })
}

/// A file's or a folder's name as a session's. The root folder has none.
pub fn plain_name(name: Option<&std::ffi::OsStr>) -> String {
    name.map_or("root".into(), |name| text::sanitize(&name.to_string_lossy()).into())
}

/// Where layouts are looked up by name.
pub fn layouts_folder(cx: &Context) -> PathBuf {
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
    let name = file.unwrap_or(PROJECT_FILE).to_owned();
    let here = match args.text("c") {
        Some(folder) => jobs::absolute_path(cx, &cx.expand(folder, cx.current()), None),
        None => jobs::folder(cx, None),
    };
    let path = if name.starts_with("~/") {
        jobs::absolute_path(cx, &name, None).into()
    } else {
        Path::new(&here).join(&name)
    };
    let path: PathBuf = path.components().collect();
    let layouts = layouts_folder(cx);
    let is_name = !name.contains('/') && !name.ends_with(".toml") && !matches!(&*name, "." | "..");
    let asked_path = path.clone();
    let asked_layouts = layouts.clone();
    let look = move |system: &dyn FileSystem| OnDisk {
        is_folder: system.is_folder(&asked_path.to_string_lossy()),
        has_project_file: system.exists(&asked_path.join(PROJECT_FILE).to_string_lossy()),
        own_layouts: if is_name { own_layouts(system, &asked_layouts) } else { Vec::new() },
    };
    files::ask(cx, look, move |cx, seen| {
        let mut found =
            FoundFile { path, for_folder: None, is_stand_in: false, variables, text: String::new() };
        let example = EXAMPLES.into_iter().find(|&(example, _)| example == name);
        if seen.own_layouts.contains(&name) || example.is_some() {
            found.path = layouts.join(format!("{name}.toml"));
            found.for_folder = Some(here);
            if let Some((_, text)) = example
                && !seen.own_layouts.contains(&name)
            {
                return then(cx, FoundFile { text: text.to_owned(), ..found });
            }
        } else if seen.is_folder {
            found.path = without_parents(&found.path).join(PROJECT_FILE);
            if !seen.has_project_file {
                return then(cx, FoundFile { text: ONE_SHELL.to_owned(), is_stand_in: true, ..found });
            }
        } else if is_name {
            return Err(no_such_layout(cx, &name, &seen.own_layouts).into());
        }
        read(cx, found, then)
    })
}

/// What the file system says of the operand.
struct OnDisk {
    is_folder: bool,
    has_project_file: bool,
    own_layouts: Vec<String>,
}

/// `path` with each `..` taken as a shell's `cd` takes it, so that its last part is the folder's name.
fn without_parents(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => _ = plain.pop(),
            other => plain.push(other),
        }
    }
    plain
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
pub fn own_layouts(system: &dyn FileSystem, folder: &Path) -> Vec<String> {
    let files = system.find(&format!("{}/*.toml", glob::Pattern::escape(&folder.to_string_lossy())));
    files.iter().filter_map(|file| Some(Path::new(file).file_stem()?.to_str()?.to_owned())).collect()
}

fn no_such_layout(cx: &Context, name: &str, own: &[String]) -> String {
    let advice =
        match script::nearest(name, own.iter().map(String::as_str).chain(EXAMPLES.map(|(name, _)| name))) {
            Some(nearest) => format!("did you mean {nearest}?"),
            None => format!("for a file, write ./{name}"),
        };
    format!("no layout named {name} in {} ({advice})", layouts_folder(cx).display())
}
