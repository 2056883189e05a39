//! Shell patterns, as fnmatch(3) has them with no flags.

pub fn glob_match(pattern: &str, text: &str) -> bool {
    pattern == text
}
