//! What is measured: transom, and the peers that are on `PATH`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use transom::sys::spawn::find_in_path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    BarePty,
    /// tmux or transom, which take the same command line.
    TmuxLike,
    Zellij,
}

#[derive(Clone)]
pub struct Subject {
    pub name: String,
    pub kind: Kind,
    pub binary: Option<PathBuf>,
    /// Each session that it starts is joined by [`company`](crate::company).
    pub has_company: bool,
}

impl Subject {
    pub fn bare_pty() -> Self {
        Self { name: "Bare pty".into(), kind: Kind::BarePty, binary: None, has_company: false }
    }

    pub fn tmux() -> Self {
        Self::peer("tmux", Kind::TmuxLike).expect("this benchmark needs tmux on PATH")
    }

    pub fn zellij() -> Option<Self> {
        Self::peer("zellij", Kind::Zellij)
    }

    pub fn transom() -> Self {
        let path = std::env::var_os("TRANSOM_BENCH_BINARY").unwrap_or(env!("CARGO_BIN_EXE_transom").into());
        Self::at(path.as_ref(), "transom", Kind::TmuxLike)
    }

    fn peer(program: &str, kind: Kind) -> Option<Self> {
        let path = find_in_path(program, &std::env::var_os("PATH")?, "/".as_ref())?;
        let version = Command::new(&path).arg("-V").output().unwrap().stdout;
        Some(Self::at(&path, String::from_utf8(version).unwrap().trim(), kind))
    }

    fn at(path: &Path, name: &str, kind: Kind) -> Self {
        Self { name: name.into(), kind, binary: Some(fs::canonicalize(path).unwrap()), has_company: false }
    }
}
