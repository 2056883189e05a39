//! Starts a pane's shell so that it loads the integration after the user's own start-up files.
//!
//! Each shell is led to a file of ours, which first undoes whatever led it there. That file's folder is in
//! `TRANSOM_START`, so that no path has to be quoted for a shell.

use std::io;

use super::runtime_files::RuntimeFiles;
use crate::engine::Program;
use crate::engine::integration::{DefaultShell, KnownShell};

/// With one of these in its environment, a login bash could not be put back as the user has it.
const BASH_MODE_VARIABLES: [&str; 4] = ["POSIXLY_CORRECT", "POSIX_PEDANTIC", "SHELLOPTS", "BASHOPTS"];

/// The shell expands both of these itself.
const BASH_ENV: &str = "${TRANSOM_START}/start.bash";
const FISH_INIT: &str = "source $TRANSOM_START/start.fish";

/// Changes `program`, which starts `shell`. Returns further arguments for a login shell.
pub fn add(files: &RuntimeFiles, shell: &DefaultShell, program: &mut Program) -> io::Result<Vec<String>> {
    let variables = &mut program.environment;
    let is_login = shell.flags.as_ref().is_none_or(|flags| flags.iter().any(|flag| flag != "-i"));
    if shell.kind == KnownShell::Bash && is_login {
        // Apple's bash does not read `ENV` in POSIX mode.
        let is_apples = cfg!(target_os = "macos") && matches!(&*shell.program, "bash" | "/bin/bash");
        if is_apples || BASH_MODE_VARIABLES.iter().any(|name| variables.contains_key(*name)) {
            return Ok(Vec::new());
        }
    }
    let (name, text) = start_file(shell.kind);
    let folder = files.write_shell_file(name, &text)?.display().to_string();
    variables.insert("TRANSOM_START".into(), folder.clone());
    let replaced = match shell.kind {
        KnownShell::Bash if is_login => Some("ENV"),
        KnownShell::Zsh => Some("ZDOTDIR"),
        _ => None,
    };
    if let Some(name) = replaced
        && let Some(value) = variables.get(name).cloned()
    {
        variables.insert(format!("TRANSOM_USERS_{name}"), value);
    }

    let Some(flags) = &shell.flags else {
        match shell.kind {
            KnownShell::Bash => {
                variables.extend([("SHELLOPTS".into(), "posix".into()), ("ENV".into(), BASH_ENV.into())]);
            }
            KnownShell::Zsh => variables.extend([("ZDOTDIR".into(), folder)]),
            KnownShell::Fish => return Ok(vec!["-C".into(), FISH_INIT.into()]),
        }
        return Ok(Vec::new());
    };
    // `default-shell` runs this line, and must not take any of it for itself. Any kind of shell can read it.
    let path = &shell.program;
    let start = match shell.kind {
        KnownShell::Bash if is_login => format!("env SHELLOPTS=posix 'ENV={BASH_ENV}' {path}"),
        KnownShell::Bash => format!(r#"{path} --rcfile "$TRANSOM_START/start.bash""#),
        KnownShell::Zsh => format!(r#"env ZDOTDIR="$TRANSOM_START" {path}"#),
        KnownShell::Fish => format!("{path} -C '{FISH_INIT}'"),
    };
    program.command = vec![format!("exec {start} {}", flags.join(" "))];
    Ok(Vec::new())
}

/// Its name and its text. The integration is parsed before the user's files can define any alias.
fn start_file(shell: KnownShell) -> (&'static str, String) {
    let script = shell.script();
    let (name, start) = match shell {
        KnownShell::Bash => ("start.bash", include_str!("../../config/shell/start.bash")),
        KnownShell::Zsh => (".zshenv", include_str!("../../config/shell/start.zsh")),
        KnownShell::Fish => ("start.fish", include_str!("../../config/shell/start.fish")),
    };
    match shell {
        KnownShell::Bash | KnownShell::Zsh => (name, format!("__transom_load() {{\n{script}}}\n{start}")),
        KnownShell::Fish => (name, format!("function __transom_load\n{script}end\n{start}")),
    }
}
