//! What programs need from this machine: the `tmux` shim, our terminfo entry and a UTF-8 locale.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::places;
use crate::emulator::{TERMINFO_NAME, TERMINFO_SOURCE};
use crate::sys::{describe, files, inspect, spawn};

pub type Variables = BTreeMap<String, String>;

/// What panes get if our own entry cannot be installed.
const COMMON_TERMINAL: &str = "xterm-256color";

/// A private folder, made when something is first needed in it. Temporary folders get cleaned, so
/// each use checks that its file is still there.
pub struct RuntimeFiles {
    folder: PathBuf,
    executable: PathBuf,
}

impl RuntimeFiles {
    pub fn new(socket: &str) -> Self {
        let executable = std::env::current_exe().unwrap_or_default();
        // After a crash we may be running a file that has been replaced, and Linux says so in its name.
        let replaced =
            executable.to_str().and_then(|name| name.strip_suffix(" (deleted)")).map(PathBuf::from);
        Self { folder: places::runtime_folder(socket), executable: replaced.unwrap_or(executable) }
    }

    /// Makes sure of the folder, and returns it.
    pub fn folder(&self) -> io::Result<&Path> {
        for folder in self.folder.parent().into_iter().chain([&*self.folder]) {
            files::claim_folder(folder).map_err(io::Error::other)?;
        }
        Ok(&self.folder)
    }

    pub fn remove(&self) {
        if self.folder.exists() && self.folder().is_ok() {
            let _ = fs::remove_dir_all(&self.folder);
        }
    }

    /// Points a shim that an earlier build has made at this one.
    pub fn refresh_shim(&self) {
        if self.folder.join("bin").exists() {
            let _ = self.shim_folder();
        }
    }

    fn shim_folder(&self) -> io::Result<PathBuf> {
        let folder = self.folder()?.join("bin");
        let (link, draft) = (folder.join("tmux"), folder.join(".tmux"));
        if fs::read_link(&link).ok().as_ref() != Some(&self.executable) {
            files::create_folders(&folder)?;
            let _ = fs::remove_file(&draft);
            std::os::unix::fs::symlink(&self.executable, &draft)?;
            fs::rename(draft, link)?;
        }
        Ok(folder)
    }

    /// Makes `tmux` mean this program, unless it does already.
    pub fn add_shim(&self, variables: &mut Variables) -> io::Result<()> {
        let path = variables.get("PATH").map_or("/usr/bin:/bin", String::as_str);
        let found = spawn::find_in_path("tmux", path.as_ref(), Path::new("/"));
        if found.and_then(|tmux| tmux.canonicalize().ok()).as_ref() != Some(&self.executable) {
            let path = format!("{}:{path}", self.shim_folder()?.display());
            variables.insert("PATH".into(), path);
        }
        Ok(())
    }

    /// Debian's `/etc/profile` sets `PATH` afresh, which loses the shim. This has a login bash put it
    /// back before its first prompt, and pass none of that on to its children.
    pub fn keep_shim_in_bash(&self, variables: &mut Variables) {
        const RESTORE: &str = "() { local status=$?; export -n PROMPT_COMMAND; export -nf __transom_shim; \
            [[ :$PATH: == *:\"$TRANSOM_SHIM\":* ]] || PATH=$TRANSOM_SHIM:$PATH; return $status; }";
        if let Ok(folder) = self.shim_folder()
            && !variables.contains_key("PROMPT_COMMAND")
        {
            variables.insert("TRANSOM_SHIM".into(), folder.display().to_string());
            variables.insert("BASH_FUNC___transom_shim%%".into(), RESTORE.into());
            variables.insert("PROMPT_COMMAND".into(), "__transom_shim".into());
        }
    }

    /// Installs our entry if `TERM` names it. If that fails, `TERM` names one that every host has.
    pub fn add_terminfo(&self, variables: &mut Variables) -> io::Result<()> {
        if variables.get("TERM").is_none_or(|term| term != TERMINFO_NAME) {
            return Ok(());
        }
        let folder = self
            .install_terminfo()
            .inspect_err(|_| drop(variables.insert("TERM".into(), COMMON_TERMINAL.into())))?;
        // An empty item stands for the system's own folders.
        let others = variables.get("TERMINFO_DIRS").map_or("", String::as_str);
        variables.insert("TERMINFO_DIRS".into(), format!("{}:{others}", folder.display()));
        Ok(())
    }

    /// This waits for `tic`, once, for a few milliseconds: the pane's program needs the entry at once.
    fn install_terminfo(&self) -> io::Result<PathBuf> {
        let folder = self.folder()?.join("terminfo");
        // Where file names ignore case, the subfolder is named by the first letter's code.
        let installed = || ["x", "78"].iter().any(|letter| folder.join(letter).join(TERMINFO_NAME).exists());
        if !installed() {
            files::create_folders(&folder)?;
            let source = folder.join("source");
            fs::write(&source, TERMINFO_SOURCE)?;
            let mut tic = std::process::Command::new("tic");
            let run = tic.args(["-x", "-o"]).args([&folder, &source]).output();
            let run =
                run.map_err(|error| io::Error::other(format!("can't run tic: {}", describe(&error))))?;
            if !installed() {
                return Err(io::Error::other(format!(
                    "tic: {}",
                    String::from_utf8_lossy(&run.stderr).trim()
                )));
            }
        }
        Ok(folder)
    }
}

/// Gives programs UTF-8 when the user has named no locale at all.
pub fn add_locale(variables: &mut Variables) {
    let named = |name: &&str| variables.get(*name).is_some_and(|value| !value.is_empty());
    if !["LC_ALL", "LC_CTYPE", "LANG"].iter().any(named) {
        variables.insert("LANG".into(), inspect::utf8_locale().into());
    }
}
