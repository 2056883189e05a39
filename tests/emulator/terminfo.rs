//! What terminfo promises is true: every capability of `xterm-256color`, and of our own entry.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use transom::emulator::{TERMINFO_BASE, TERMINFO_NAME, TERMINFO_SOURCE, compile_terminfo};
use transom::input::encode::{self, KeySettings};
use transom::input::{Key, KeyCode};

use crate::*;

/// Runs a program of ncurses, which must succeed without a word of warning.
fn run(folder: &Path, program: &str, args: &[&str]) -> String {
    let output = Command::new(program).args(args).env("TERMINFO", folder).output();
    let output = output.unwrap_or_else(|error| panic!("this test needs {program}, from ncurses: {error}"));
    assert!(output.status.success() && output.stderr.is_empty(), "{program} {args:?}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// A folder with our entry compiled into it.
fn compile() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("source");
    std::fs::write(&source, TERMINFO_SOURCE).unwrap();
    run(folder.path(), "tic", &["-x", source.to_str().unwrap()]);
    folder
}

/// The string capabilities of an entry, as source text.
fn strings(folder: &Path, term: &str) -> BTreeMap<String, String> {
    let source = run(folder, "infocmp", &["-x", "-1", term]);
    let pairs = source.lines().filter_map(|line| line.strip_prefix('\t')?.strip_suffix(',')?.split_once('='));
    pairs.map(|(name, value)| (name.into(), value.into())).collect()
}

/// A capability with its arguments, what is printed before it, and what must then be true. Each starts on the
/// `g` of three rows of letters. The result is a screen with `_` at the cursor, or a question and its answer.
const PROMISES: &[(&str, &str, &str)] = &[
    ("cr", "", "abcde|_ghij|klmno"),
    ("home", "", "_bcde|fghij|klmno"),
    ("cup 2 3", "", "abcde|fghij|klm_o"),
    ("hpa 3", "", "abcde|fgh_j|klmno"),
    ("vpa 2", "", "abcde|fghij|k_mno"),
    ("cub 1", "", "abcde|_ghij|klmno"),
    ("cub1", "", "abcde|_ghij|klmno"),
    ("cuf 2", "", "abcde|fgh_j|klmno"),
    ("cuf1", "", "abcde|fg_ij|klmno"),
    ("cuu 1", "", "a_cde|fghij|klmno"),
    ("cuu1", "", "a_cde|fghij|klmno"),
    ("cud 1", "", "abcde|fghij|k_mno"),
    ("cud1", "", "abcde|fghij|k_mno"),
    ("nel", "", "abcde|fghij|_lmno"),
    ("sc, home, rc", "", "abcde|f_hij|klmno"),
    ("ht", "", "abcde|fghij   _|klmno"),
    ("tbc, hts, cr, ht", "", "abcde|f_hij|klmno"),
    ("cbt", "", "abcde|_ghij|klmno"),
    ("clear", "", "_"),
    ("clear, E3, cup 1 0", "", "|_"),
    ("ed", "", "abcde|f_"),
    ("el", "", "abcde|f_|klmno"),
    ("el1", "", "abcde| _hij|klmno"),
    ("ech 2", "", "abcde|f_ ij|klmno"),
    ("ich 2", "", "abcde|f_ ghij|klmno"),
    ("dch 2", "", "abcde|f_j|klmno"),
    ("dch1", "", "abcde|f_ij|klmno"),
    ("il 2", "", "abcde|_"),
    ("il1", "", "abcde|_|fghij"),
    ("dl 2", "", "abcde|_"),
    ("dl1", "", "abcde|_lmno"),
    ("ind, ind", "", "fghij|klmno| _"),
    ("indn 2", "", "klmno| _"),
    ("ri, ri", "", " _|abcde|fghij"),
    ("rin 2", "", "| _|abcde"),
    ("csr 0 1, indn 1", "", "_ghij||klmno"),
    ("meml, indn 1, memu, rin 1", "", "|a_cde|klmno"),
    ("rep 120 3", "", "abcde|fxxx_|klmno"),
    ("smir", "", "abcde|f_ghij|klmno"),
    ("smir, rmir", "", "abcde|f_hij|klmno"),
    ("smacs, rep 113 2, rmacs", "", "abcde|f──_j|klmno"),
    ("smcup", "", "| _"),
    ("smcup, home, rmcup", "", "abcde|f_hij|klmno"),
    ("rs1", "", "_"),
    ("smglr 1 3", "\x1bP$qs\x1b\\", "2;4s"),
    ("smglp 2", "\x1bP$qs\x1b\\", "3;10s"),
    ("smgrp 4", "\x1b[?69$p", ";1$y"),
    ("smglr 1 3, mgc", "\x1bP$qs\x1b\\", "1;10s"),
    ("bold, dim, sitm, smul, blink, rev, invis, smxx, Smol", SGR, "r0;1;2;3;4;5;7;8;9;53m"),
    ("sitm, ritm, smul, rmul, smso, rmso, smxx, rmxx, Smol, Rmol", SGR, "r0m"),
    ("sgr 1 1 0 1 0 1 0 0 0", SGR, "r0;1;4;5;7m"),
    ("bold, sgr0", SGR, "r0m"),
    ("setaf 9, setab 200", SGR, "r0;91;48:5:200m"),
    ("setaf 1, setab 2, op", SGR, "r0m"),
    ("Smulx 3, Setulc 66051", SGR, "r0;4:3;58:2::1:2:3m"),
    ("smir, bold, is2", SGR, "r0m"),
    ("smir, rs2", "\x1b[4$p", ";2$y"),
    ("initc 1 1000 0 1000", "\x1b]4;1;?\x07", "ffff/0000/ffff"),
    ("initc 1 1000 0 1000, oc", "\x1b]4;1;?\x07", "cdcd/0000/0000"),
    ("Cs red", "\x1b]12;?\x07", "ffff/0000/0000"),
    ("Cs red, Cr", "\x1b]12;?\x07", "ffff/ffff/ffff"),
    ("Ss 4", "\x1bP$q q\x1b\\", "r4 q"),
    ("Ss 4, Se", "\x1bP$q q\x1b\\", "r0 q"),
    ("civis", "\x1b[?25$p", ";2$y"),
    ("civis, cnorm", "\x1b[?25$p", ";1$y"),
    ("cvvis", "\x1b[?12$p", ";1$y"),
    ("flash", "\x1b[?5$p", ";2$y"),
    ("rmam", "\x1b[?7$p", ";2$y"),
    ("rmam, smam", "\x1b[?7$p", ";1$y"),
    ("smkx", "\x1b[?1$p", ";1$y"),
    ("smkx, rmkx", "\x1b[?66$p", ";2$y"),
    ("BE", "\x1b[?2004$p", ";1$y"),
    ("BE, BD", "\x1b[?2004$p", ";2$y"),
    ("XM 1", "\x1b[?1006$p", ";1$y"),
    ("Sync 1", "\x1b[?2026$p", ";1$y"),
    ("Sync 1, Sync 2", "\x1b[?2026$p", ";2$y"),
    ("u7", " ", "\x1b[2;2R"),
    ("u9", " ", "\x1b[?64;"),
    ("bel", " ", "Bell"),
    ("Ms c aGk=", " ", "Clipboard(Selections(1), [104, 105])"),
    // There is no printer, and Alt always sends ESC.
    ("mc0, mc5, mc4, smm, rmm", "", "abcde|f_hij|klmno"),
];

const SGR: &str = "\x1bP$qm\x1b\\";

/// These describe what the terminal sends, or are data. Later versions of ncurses add some questions.
const NOT_OUTPUT: &[&str] = &["acsc", "u6", "u8", "xm", "PS", "PE", "RV", "rv", "XR", "xr", "fe", "fd"];

#[test]
fn every_output_capability_does_what_it_says() {
    let folder = compile();
    let mut untried = strings(folder.path(), TERMINFO_NAME);
    let known = untried.clone();
    for &(calls, question, expected) in PROMISES {
        let calls: Vec<Vec<_>> = calls.split(", ").map(|call| call.split(' ').collect()).collect();
        if calls.iter().any(|call| !known.contains_key(call[0])) {
            continue; // An older ncurses does not promise it.
        }
        let mut terminal = terminal(10, 3, "abcde\r\nfghij\r\nklmno\x1b[2;2H");
        for call in &calls {
            untried.remove(call[0]);
            let args = [&["-x", "-T", TERMINFO_NAME], &call[..]].concat();
            terminal.feed(run(folder.path(), "tput", &args).as_bytes());
        }
        if question.is_empty() {
            terminal.feed(b"_");
            assert_eq!(screen(&terminal), expected, "{calls:?}");
        } else {
            let answer = format!("{}{:?}", ask(&mut terminal, question), terminal.take_events());
            assert!(answer.contains(expected), "{calls:?} gave {answer:?}");
        }
    }
    untried.retain(|name, _| !name.starts_with('k') && !NOT_OUTPUT.contains(&name.as_str()));
    assert_eq!(untried, BTreeMap::new());
}

/// The key that a capability stands for, unless no keyboard of today has it.
fn key_of(name: &str) -> Option<Key> {
    const PLAIN: &str = "kcuu1=Up kcud1=Down kcub1=Left kcuf1=Right khome=Home kend=End kich1=IC kdch1=DC kpp=PPage \
        knp=NPage kbs=BSpace kcbt=BTab kri=S-Up kind=S-Down kent=KPEnter ka1=KP7 ka2=KP8 ka3=KP9 kb1=KP4 kb2=KP5 \
        kb3=KP6 kc1=KP1 kc2=KP2 kc3=KP3 kpZRO=KP0 kpADD=KP+ kpSUB=KP- kpMUL=KP* kpDIV=KP/ kpDOT=KP.";
    const MODIFIED: &str =
        "kUP=Up kDN=Down kLFT=Left kRIT=Right kHOM=Home kEND=End kIC=IC kDC=DC kPRV=PPage kNXT=NPage";
    let find = |table: &'static str, name: &str| {
        table.split_whitespace().find_map(|entry| entry.strip_prefix(name)?.strip_prefix('='))
    };
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = name[stem.len()..].parse::<usize>();
    let key = match (name, find(PLAIN, name), find(MODIFIED, stem)) {
        ("kmous" | "kxIN" | "kxOUT", ..) => return None,
        ("kbeg" | "kp5", ..) => return Some(KeyCode::Begin.into()),
        ("kpCMA", ..) => return Some(KeyCode::Keypad(',').into()),
        (_, Some(key), _) => key.to_owned(),
        (_, _, Some(key)) => {
            format!("{}{key}", ["S-", "M-", "M-S-", "C-", "C-S-", "C-M-"][number.unwrap_or(2) - 2])
        }
        _ => {
            let index =
                number.ok().filter(|_| stem == "kf").unwrap_or_else(|| panic!("what key is {name}?")) - 1;
            format!("{}F{}", ["", "S-", "C-", "C-S-", "M-", "M-S-"][index / 12], index % 12 + 1)
        }
    };
    Some(key.parse().unwrap())
}

#[test]
fn every_key_is_sent_and_reported_as_terminfo_has_it() {
    let hex = |text: &str| text.bytes().map(|byte| format!("{byte:02X}")).collect::<String>();
    let mut terminal = terminal(10, 3, "\x1b[?1h\x1b=");
    let mut capabilities = strings(compile().path(), "xterm-256color");
    // Systems differ on Backspace, and the pty's erase character settles it.
    capabilities.retain(|name, _| name.starts_with('k') && name != "kbs");
    assert!(capabilities.len() > 100);
    for (name, value) in capabilities {
        let Some(key) = key_of(&name) else { continue };
        let (value, mut sent) = (value.replace("\\E", "\x1b"), Vec::new());
        encode::key(&key.into(), &KeySettings::default(), &terminal.input_modes(), &mut sent);
        assert_eq!(String::from_utf8(sent).unwrap(), value, "{name}");
        let reply = ask(&mut terminal, &format!("\x1bP+q{}\x1b\\", hex(&name)));
        assert!(
            reply == "\x1bP0+r\x1b\\" || reply == format!("\x1bP1+r{}={}\x1b\\", hex(&name), hex(&value)),
            "{name}"
        );
    }
}

#[test]
fn our_entry_compiles_to_what_tic_makes_of_it() {
    let entry = |folder: &Path, name: &str| {
        let read = transom::sys::terminfo::read(name, &|var| {
            (var == "TERMINFO").then(|| folder.display().to_string())
        });
        read.unwrap()
    };
    // The system's own base, one with no extended capabilities, and one with each kind in each format.
    for base in [None, Some("am, cols#80"), Some("AX, U8#1, Se=x, zz=y"), Some("pairs#65536, U8#70000, E3=z")]
    {
        let folder = tempfile::tempdir().unwrap();
        let (folder, source) = (folder.path(), folder.path().join("source"));
        let base = base.map(|caps| format!("{TERMINFO_BASE}|a base,\n\t{caps},\n")).unwrap_or_default();
        std::fs::write(&source, base + TERMINFO_SOURCE).unwrap();
        run(folder, "tic", &["-x", source.to_str().unwrap()]);
        let base = entry(folder, TERMINFO_BASE);
        assert_eq!(compile_terminfo(&base).unwrap(), entry(folder, TERMINFO_NAME));
        (0..base.len()).for_each(|length| drop(compile_terminfo(&base[..length])));
    }
}
