//! What programs need from this machine: the `tmux` shim, shells' files, our terminfo entry and a UTF-8 locale.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::places;
use crate::emulator::{TERMINFO_BASE, TERMINFO_NAME, compile_terminfo};
use crate::sys::{errand, executable, files, locale, spawn, terminfo};

pub type VariableMap = BTreeMap<String, String>;

/// A private folder, made when something is first needed in it. Temporary folders get cleaned, so
/// each use checks that its file is still there.
pub struct RuntimeFiles {
    folder: PathBuf,
    executable: PathBuf,
}

impl RuntimeFiles {
    pub fn new(socket: &str) -> Self {
        Self {
            folder: places::runtime_folder(socket),
            executable: executable::own_path().unwrap_or_default(),
        }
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
        // A package manager may have removed our file, and a dangling shim would let another tmux through.
        let running =
            if self.executable.exists() { None } else { executable::lasting_path(&self.folder).ok() };
        let target = running.as_ref().unwrap_or(&self.executable);
        if fs::read_link(&link).ok().as_ref() != Some(target) {
            files::create_folders(&folder)?;
            let _ = fs::remove_file(&draft);
            std::os::unix::fs::symlink(target, &draft)?;
            fs::rename(draft, link)?;
        }
        Ok(folder)
    }

    /// Makes `tmux` mean this program, unless it does already.
    pub fn add_shim(&self, variables: &mut VariableMap) -> io::Result<()> {
        let path = variables.get("PATH").map_or("/usr/bin:/bin", String::as_str);
        let searched = path.to_owned();
        let found = errand::look_up(move || {
            spawn::find_in_path("tmux", searched.as_ref(), Path::new("/"))?.canonicalize().ok()
        });
        if found.as_ref() != Some(&self.executable) {
            let path = format!("{}:{path}", self.shim_folder()?.display());
            variables.insert("PATH".into(), path);
        }
        Ok(())
    }

    /// Tells a job where tmux is. Configs such as oh-my-tmux would otherwise look up the server's executable,
    /// and run it under a name that makes it answer as transom.
    pub fn add_tmux_program(&self, variables: &mut VariableMap) -> io::Result<()> {
        let shim = self.shim_folder()?.join("tmux");
        variables.insert("TMUX_PROGRAM".into(), shim.display().to_string());
        Ok(())
    }

    /// Debian's `/etc/profile` sets `PATH` afresh, which loses the shim. This has a login shell put it back
    /// before its first prompt, and pass none of that on to its children. Any other shell's own files can
    /// use `TRANSOM_SHIM`.
    pub fn keep_shim_after_login(&self, shell: &str, variables: &mut VariableMap) -> io::Result<()> {
        const RESTORE: &str =
            r#"case :$PATH: in *:"$TRANSOM_SHIM":*) ;; *) PATH=$TRANSOM_SHIM:$PATH ;; esac"#;
        variables.insert("TRANSOM_SHIM".into(), self.shim_folder()?.display().to_string());
        match shell.rsplit('/').next() {
            Some("bash") if !variables.contains_key("PROMPT_COMMAND") => {
                let function = format!(
                    "() {{ local status=$?; export -n PROMPT_COMMAND; export -nf __transom_shim; {RESTORE}; return $status; }}"
                );
                variables.insert("BASH_FUNC___transom_shim%%".into(), function);
                variables.insert("PROMPT_COMMAND".into(), "__transom_shim".into());
            }
            // ksh is left alone, since with `ENV` set it would not read `~/.kshrc`.
            Some("sh" | "dash" | "ash") if !variables.contains_key("ENV") => {
                install(&self.folder, "shim.sh", &|| Ok(format!("unset ENV\n{RESTORE}\n").into()))?;
                // The shell expands this, so a path that stood in it would not stay text.
                variables.insert("ENV".into(), "${TRANSOM_SHIM}/../shim.sh".into());
            }
            _ => {}
        }
        Ok(())
    }

    /// Makes sure of a file for shells to start from, and returns its folder. An earlier build's is replaced.
    pub fn write_shell_file(&self, name: &str, text: &str) -> io::Result<PathBuf> {
        let folder = self.folder()?.join("shell");
        if !fs::read(folder.join(name)).is_ok_and(|old| old == text.as_bytes()) {
            write_whole(&folder, name, text.as_bytes())?;
        }
        Ok(folder)
    }

    /// Installs our entry if `TERM` names it. If that fails, `TERM` names one that every host has.
    pub fn add_terminfo(&self, variables: &mut VariableMap) -> io::Result<()> {
        if variables.get("TERM").is_none_or(|term| term != TERMINFO_NAME) {
            return Ok(());
        }
        let folder = self
            .install_terminfo(variables)
            .inspect_err(|_| drop(variables.insert("TERM".into(), TERMINFO_BASE.into())))?;
        // An empty item stands for the system's own folders.
        let others = variables.get("TERMINFO_DIRS").map_or("", String::as_str);
        variables.insert("TERMINFO_DIRS".into(), format!("{}:{others}", folder.display()));
        Ok(())
    }

    fn install_terminfo(&self, variables: &VariableMap) -> io::Result<PathBuf> {
        let folder = self.folder()?.join("terminfo");
        for subfolder in terminfo::subfolders(TERMINFO_NAME).into_iter().flatten() {
            install(&folder.join(subfolder), TERMINFO_NAME, &|| {
                let base = terminfo::read(TERMINFO_BASE, &|name| variables.get(name).cloned());
                base.and_then(|base| compile_terminfo(&base)).ok_or_else(|| {
                    io::Error::other(format!("there is no terminfo entry for {TERMINFO_BASE}"))
                })
            })?;
        }
        Ok(folder)
    }
}

/// Makes a file, unless it is there.
fn install(folder: &Path, name: &str, contents: &dyn Fn() -> io::Result<Vec<u8>>) -> io::Result<()> {
    if folder.join(name).exists() { Ok(()) } else { write_whole(folder, name, &contents()?) }
}

/// Nobody can see a part of the file.
fn write_whole(folder: &Path, name: &str, contents: &[u8]) -> io::Result<()> {
    let draft = folder.join(".draft");
    files::create_folders(folder)?;
    fs::write(&draft, contents)?;
    fs::rename(draft, folder.join(name))
}

/// Gives programs UTF-8 when the user has named no locale at all.
pub fn add_locale(variables: &mut VariableMap) {
    let named = |name: &&str| variables.get(*name).is_some_and(|value| !value.is_empty());
    if !["LC_ALL", "LC_CTYPE", "LANG"].iter().any(named) {
        variables.insert("LANG".into(), locale::utf8_name().into());
    }
}
