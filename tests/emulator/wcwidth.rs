//! Every character takes the columns that the C library says, but for those that docs/terminal.md lists.

use std::ffi::c_int;
use std::ops::RangeInclusive;

use nix::libc;

use crate::*;

unsafe extern "C" {
    safe fn wcwidth(c: libc::wchar_t) -> c_int;
}

/// The ranges in the manual's table, whose rows start like `| U+2630-2637, U+3164 |`.
fn documented_differences() -> Vec<RangeInclusive<u32>> {
    let rows = include_str!("../../docs/terminal.md").lines().filter(|line| line.starts_with("| U+"));
    let entries = rows.flat_map(|row| row.split('|').nth(1).unwrap().split(','));
    let range = |entry: &str| {
        let entry = entry.trim().strip_prefix("U+").unwrap();
        let (first, last) = entry.split_once('-').unwrap_or((entry, entry));
        u32::from_str_radix(first, 16).unwrap()..=u32::from_str_radix(last, 16).unwrap()
    };
    entries.map(range).collect()
}

#[test]
fn every_assigned_character_moves_the_cursor_as_far_as_wcwidth_says() {
    // SAFETY: the name is a C string. The locale is checked, is for this thread alone, and is never freed.
    unsafe {
        let locale = libc::newlocale(libc::LC_CTYPE_MASK, c"C.UTF-8".as_ptr(), std::ptr::null_mut());
        assert!(!locale.is_null());
        libc::uselocale(locale);
    }
    let documented = documented_differences();
    let mut terminal = terminal(10, 1, "");
    let (mut compared, mut wrong) = (0, Vec::new());
    for c in ' '..=char::MAX {
        // The C library gives -1 for a control character and for one that it does not know.
        let Ok(expected) = u16::try_from(wcwidth(c as libc::wchar_t)) else { continue };
        terminal.feed(format!("\r\x1b[Ka{c}").as_bytes());
        let width = cursor(&terminal).0 - 1;
        // A cell is at most two columns, so a wide mark is measured on a letter as one.
        let joined = transom::grid::text::joins("a", c);
        let expected = if joined { expected.min(1) } else { expected };
        if width != expected && !documented.iter().any(|range| range.contains(&c.into())) {
            wrong.push(format!("U+{:04X} takes {width}, not {expected}", u32::from(c)));
        }
        compared += 1;
    }
    assert_eq!(wrong, [""; 0]);
    assert!(compared > 250_000);
}
