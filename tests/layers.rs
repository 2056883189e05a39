//! The rules that the source tree keeps.

const LAYERS: &[&[&str]] = &[
    &["grid", "input", "script"],
    &["frame"],
    &["emulator", "outer", "format"],
    &["model"],
    &["ui"],
    &["engine"],
    &["commands"],
    &["sys"],
    &["server", "client"],
];

/// Each line of a folder's code with its place, leaving out unit tests.
fn lines(folder: &str) -> Vec<(String, String)> {
    let files =
        glob::glob(&format!("{}/src/{folder}/**/*.rs", env!("CARGO_MANIFEST_DIR"))).unwrap().flatten();
    let lines = files.filter(|path| !path.ends_with("tests.rs")).flat_map(|path| {
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines().zip(1..);
        code.map(|(line, number)| (format!("{}:{number}", path.display()), line.to_owned()))
            .collect::<Vec<_>>()
    });
    lines.collect()
}

#[track_caller]
fn assert_absent(folder: &str, words: &[String]) {
    let lines = lines(folder);
    assert!(!lines.is_empty(), "src/{folder} has no code");
    for (place, line) in lines.iter().filter(|(_, line)| !line.trim_start().starts_with("//")) {
        // These are fixed when the program is compiled.
        let line = line.replace("std::env::consts::", "");
        assert_eq!(words.iter().find(|word| line.contains(*word)), None, "{place}");
    }
}

#[test]
fn imports_run_one_way() {
    for (row, folders) in LAYERS.iter().enumerate() {
        let later: Vec<_> = LAYERS[row + 1..].concat().iter().map(|name| format!("crate::{name}")).collect();
        folders.iter().for_each(|folder| assert_absent(folder, &later));
    }
}

#[test]
fn only_the_last_two_rows_do_io() {
    let io = ["std::fs", "std::env", "std::process", "std::net", " nix::", " mio::", "SystemTime::now"];
    for folder in LAYERS[..LAYERS.len() - 2].concat() {
        assert_absent(folder, &io.map(String::from));
    }
}
