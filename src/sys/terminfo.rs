//! Finds compiled terminfo entries, for an environment that need not be this process's.

use std::io::Read;
use std::path::Path;

use super::files;

const SYSTEM_FOLDERS: &str = "/etc/terminfo:/lib/terminfo:/usr/share/terminfo:/usr/local/share/terminfo";

/// The format allows no longer entry.
const MAX_ENTRY_BYTES: u64 = 32 << 10;

/// The compiled entry for the `TERM` of the environment that `var` looks up.
pub fn of_environment(var: &dyn Fn(&str) -> Option<String>) -> Option<Vec<u8>> {
    read(&var("TERM")?, var)
}

/// Looks where ncurses would in that environment.
pub fn read(name: &str, var: &dyn Fn(&str) -> Option<String>) -> Option<Vec<u8>> {
    if name.contains('/') {
        return None;
    }
    let home = var("HOME").map(|home| home + "/.terminfo");
    // Termux keeps the system's entries under its prefix.
    let prefix = var("PREFIX").map(|prefix| prefix + "/share/terminfo");
    let lists = [var("TERMINFO"), home, var("TERMINFO_DIRS"), prefix, Some(SYSTEM_FOLDERS.into())];
    let folders = lists.iter().flatten().flat_map(|list| list.split(':')).map(Path::new);
    let subfolders = subfolders(name)?;
    for folder in folders.filter(|folder| folder.is_absolute()) {
        for subfolder in &subfolders {
            let path = folder.join(subfolder).join(name);
            let mut bytes = Vec::new();
            if path.is_file()
                && let Ok(file) = files::without_waiting().read(true).open(path)
                && file.take(MAX_ENTRY_BYTES).read_to_end(&mut bytes).is_ok()
            {
                return Some(bytes);
            }
        }
    }
    None
}

/// An entry is filed under its first letter, or where file names ignore case, under that letter's code.
pub fn subfolders(name: &str) -> Option<[String; 2]> {
    let first = name.chars().next()?;
    Some([first.into(), format!("{:02x}", u32::from(first))])
}
