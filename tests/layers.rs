//! The rules that the source tree keeps.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

/// A folder of `src/` imports only from rows above its own, and within its row only from the left.
const LAYERS: &[&[&str]] = &[
    &["grid", "input", "script"],
    &["frame"],
    &["emulator", "outer", "format"],
    &["model"],
    &["plan", "ui"],
    &["engine"],
    &["commands"],
    &["sys"],
    &["server"],
    &["client", "ssh", "web"],
];

/// How many rows at the end of [`LAYERS`] may do I/O.
const ROWS_WITH_IO: usize = 3;

fn src() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The code of a file, or of each file in a folder, without comments and unit tests.
fn code_in(path: &Path) -> Vec<(PathBuf, String)> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return Vec::new();
    }
    if let Ok(entries) = path.read_dir() {
        return entries.flat_map(|entry| code_in(&entry.unwrap().path())).collect();
    }
    if path.extension().is_none_or(|extension| extension != "rs") {
        return Vec::new();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    let code: Vec<_> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
    vec![(path.to_owned(), code.join("\n"))]
}

/// The names that come straight after `prefix::`: `a` and `b` for `prefix::{a::X, b}`.
fn names_after(prefix: &str, code: &str) -> BTreeSet<String> {
    static PATHS: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"^(\w+|\{[^;]*)").unwrap());
    static INNER_PATHS: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"::(\{[^}]*\}|\w+)").unwrap());
    let mut names = BTreeSet::new();
    for rest in code.split(&format!("{prefix}::")).skip(1) {
        let Some(path) = PATHS.find(rest) else { continue };
        let outermost = INNER_PATHS.replace_all(path.as_str(), "");
        names.extend(outermost.split(|c: char| !c.is_alphanumeric() && c != '_').map(str::to_owned));
    }
    names
}

#[test]
fn every_folder_has_a_place() {
    for entry in src().read_dir().unwrap().flatten().filter(|entry| entry.path().is_dir()) {
        let name = entry.file_name().into_string().unwrap();
        assert!(LAYERS.concat().contains(&name.as_str()), "src/{name} is in no row");
    }
}

#[test]
fn imports_run_one_way() {
    let folders = LAYERS.concat();
    for (position, folder) in folders.iter().enumerate() {
        for (path, code) in code_in(&src().join(folder)) {
            let imported = names_after("crate", &code);
            let too_late = folders[position + 1..].iter().find(|&&later| imported.contains(later));
            assert_eq!(too_late, None, "{} imports a folder that comes after its own", path.display());
        }
    }
}

#[test]
fn only_the_last_three_rows_do_io() {
    let io = ["std::fs", "std::env", "std::process", "std::net", " nix::", " mio::", "SystemTime::now"];
    for folder in LAYERS[..LAYERS.len() - ROWS_WITH_IO].concat() {
        for (path, code) in code_in(&src().join(folder)) {
            // These are fixed when the program is compiled.
            let code = code.replace("std::env::consts::", "");
            assert_eq!(io.iter().find(|&word| code.contains(word)), None, "{}", path.display());
        }
    }
}

/// For each child of a module, the other children that it imports, directly or as `mod.rs` exports their items.
fn imports_among_children(folder: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let stem = |path: &Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let children: Vec<_> = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| stem(path) != "mod")
        .collect();
    let parent = std::fs::read_to_string(folder.join("mod.rs")).unwrap();
    let absolute = format!("crate::{}", folder.strip_prefix(src()).unwrap().display()).replace('/', "::");

    let mut graph = BTreeMap::new();
    for child in &children {
        let mut names = BTreeSet::new();
        for (path, code) in code_in(child) {
            let is_grandchild = path != *child && stem(&path) != "mod";
            names.extend(names_after(if is_grandchild { "super::super" } else { "super" }, &code));
            names.extend(names_after(&absolute, &code));
        }
        let is_imported = |other: &String| {
            let exported = names_after(&format!("use {other}"), &parent);
            names.contains(other) || exported.iter().any(|name| !name.is_empty() && names.contains(name))
        };
        let others = children.iter().filter(|&other| other != child).map(|other| stem(other));
        graph.insert(stem(child), others.filter(is_imported).collect());
    }
    graph
}

#[track_caller]
fn assert_no_circle_in(folder: &Path) {
    // Whatever is left, once all that imports nothing or that nothing imports has been taken away, is in a circle.
    let mut graph = imports_among_children(folder);
    while let Some(loose) = graph
        .keys()
        .find(|&file| graph[file].is_empty() || graph.values().all(|imports| !imports.contains(file)))
    {
        let loose = loose.clone();
        graph.remove(&loose);
        for imports in graph.values_mut() {
            imports.remove(&loose);
        }
    }
    assert!(graph.is_empty(), "these files of {} import each other: {graph:#?}", folder.display());

    for entry in folder.read_dir().unwrap().flatten().filter(|entry| entry.path().join("mod.rs").exists()) {
        assert_no_circle_in(&entry.path());
    }
}

#[test]
fn no_files_of_the_engine_or_the_commands_import_each_other_in_a_circle() {
    assert_no_circle_in(&src().join("engine"));
    assert_no_circle_in(&src().join("commands"));
}
