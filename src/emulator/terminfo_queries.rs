//! The terminfo capabilities that a program asks for by XTGETTCAP.

use super::Terminal;
use crate::input::{InputModes, Key, encode};

/// Capabilities by their terminfo and termcap names. A flag has an empty value.
const CAPABILITIES: &[(&[&str], &str)] = &[
    (&["RGB"], "8"),
    (&["Tc"], ""),
    (&["colors", "Co"], "256"),
    (&["Ms"], "\x1b]52;%p1%s;%p2%s\x07"),
    (&["Smulx"], "\x1b[4:%p1%dm"),
    (&["Setulc"], "\x1b[58:2::%p1%{65536}%/%d:%p1%{256}%/%{255}%&%d:%p1%{255}%&%dm"),
    (&["Sync"], "\x1b[?2026%?%p1%{1}%-%tl%eh%;"),
    (&["indn", "SF"], "\x1b[%p1%dS"),
];

/// Keys by their terminfo, termcap and tmux names. The function keys follow a rule instead.
const KEYS: &[(&str, &str, &str)] = &[
    ("kcuu1", "ku", "Up"),
    ("kcud1", "kd", "Down"),
    ("kcub1", "kl", "Left"),
    ("kcuf1", "kr", "Right"),
    ("khome", "kh", "Home"),
    ("kend", "@7", "End"),
    ("kich1", "kI", "IC"),
    ("kdch1", "kD", "DC"),
    ("kpp", "kP", "PPage"),
    ("knp", "kN", "NPage"),
    ("kbs", "kb", "BSpace"),
    ("kcbt", "kB", "BTab"),
    ("kent", "@8", "KPEnter"),
    ("kri", "kR", "S-Up"),
    ("kind", "kF", "S-Down"),
    ("kLFT", "#4", "S-Left"),
    ("kRIT", "%i", "S-Right"),
    ("kHOM", "#2", "S-Home"),
    ("kEND", "*7", "S-End"),
    ("kIC", "#3", "S-IC"),
    ("kDC", "*4", "S-DC"),
    ("kPRV", "%e", "S-PPage"),
    ("kNXT", "%c", "S-NPage"),
];

/// The most bytes of one request that are read. All the names that terminfo has fit in this.
const REQUEST_BYTES_MAX: usize = 16 << 10;

impl Terminal {
    /// Answers each of the names, which are in hexadecimal between semicolons.
    pub(super) fn report_capabilities(&mut self, names: &[u8]) {
        let names = &names[..names.len().min(REQUEST_BYTES_MAX)];
        for name in names.split(|&byte| byte == b';').map(from_hex) {
            let value = name.as_deref().and_then(|name| self.capability(name));
            let name = to_hex(name.unwrap_or_default().as_bytes());
            match value.as_deref() {
                Some([]) => self.reply(format_args!("\x1bP1+r{name}\x1b\\")),
                Some(value) => self.reply(format_args!("\x1bP1+r{name}={}\x1b\\", to_hex(value))),
                None => self.reply(format_args!("\x1bP0+r\x1b\\")),
            }
        }
    }

    fn capability(&self, name: &str) -> Option<Vec<u8>> {
        if name == "query-os-name" {
            return Some(os_name().into());
        }
        if let Some((_, value)) = CAPABILITIES.iter().find(|(names, _)| names.contains(&name)) {
            return (name != "Ms" || self.settings.write_clipboard).then(|| value.as_bytes().to_vec());
        }
        // Terminfo gives keys as they are after `smkx`.
        let dialect = self.settings.dialect;
        let modes =
            InputModes { dialect, application_cursor: true, application_keypad: true, ..Default::default() };
        let mut bytes = Vec::new();
        encode::key(&key_named(name)?.into(), &self.settings.keys, &modes, &mut bytes);
        Some(bytes)
    }
}

/// As `uname` gives it.
fn os_name() -> &'static str {
    let names = ["Linux", "FreeBSD", "NetBSD", "OpenBSD", "DragonFly"];
    match std::env::consts::OS {
        "macos" => "Darwin",
        os => names.into_iter().find(|name| name.eq_ignore_ascii_case(os)).unwrap_or(os),
    }
}

fn key_named(name: &str) -> Option<Key> {
    if let Some((.., key)) = KEYS.iter().find(|(terminfo, termcap, _)| [*terminfo, *termcap].contains(&name))
    {
        return key.parse().ok();
    }
    let number: usize = match *name.as_bytes() {
        [b'k', digit @ b'1'..=b'9'] => (digit - b'0').into(),
        [b'k', b';'] => 10,
        [b'F', digit @ b'1'..=b'9'] => (digit - b'0' + 10).into(),
        _ => name.strip_prefix("kf")?.parse().ok()?,
    };
    let index = number.checked_sub(1)?;
    let mods = ["", "S-", "C-", "C-S-", "M-", "M-S-"].get(index / 12)?;
    format!("{mods}F{}", index % 12 + 1).parse().ok()
}

fn from_hex(hex: &[u8]) -> Option<String> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    hex.chunks(2).map(|pair| char::from_u32(digit(pair[0])? << 4 | digit(*pair.get(1)?)?)).collect()
}

fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}
