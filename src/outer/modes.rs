//! What is switched on in the terminal, and the bytes that would switch it all off again.

use super::capabilities::{Capabilities, Caps};
use crate::frame::{Frame, ProgressBar, TerminalRequests};
use crate::grid::{CursorStyle, Rgb, text};
use crate::input::encode::emit;
use crate::input::{KittyFlags, MouseTracking};

bitflags::bitflags! {
    /// The states of a terminal that must be undone on leaving. `SWITCHES` has their sequences.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Switches: u32 {
        const ALTERNATE_SCREEN = 1;
        /// The hidden cursor, the keypad, and all that is drawn.
        const SCREEN = 1 << 1;
        const CLICKS = 1 << 2;
        const DRAGS = 1 << 3;
        const MOTION = 1 << 4;
        const MOUSE_SGR = 1 << 5;
        const PASTE = 1 << 6;
        const FOCUS = 1 << 7;
        const KITTY = 1 << 8;
        const OTHER_KEYS = 1 << 9;
        const CLUSTERS = 1 << 10;
        const THEME = 1 << 11;
        const TITLE = 1 << 12;
        const CURSOR_STYLE = 1 << 13;
        const CURSOR_COLOR = 1 << 14;
        const PROGRESS = 1 << 15;
        const REGION = 1 << 16;
        const MARGINS = 1 << 17;
        const SYNC = 1 << 18;
    }
}

impl Switches {
    /// Those that may be on only because of a probe's answer.
    pub const PROBED: Self =
        Self::FOCUS.union(Self::KITTY).union(Self::OTHER_KEYS).union(Self::CLUSTERS).union(Self::THEME);
}

/// The painter switches these itself. They are listed so that a frame that was cut short is undone.
const USED_BY_PAINTER: Switches = Switches::REGION.union(Switches::MARGINS).union(Switches::SYNC);

/// Each switch, and how to turn it on and off, in the order of set-up. Teardown is the reverse.
const SWITCHES: [(Switches, &str, &str); 19] = [
    (Switches::ALTERNATE_SCREEN, "\x1b[?1049h", "\x1b[?1049l"),
    (Switches::SCREEN, "\x1b[?25l\x1b=", "\x1b[m\x1b[?7h\x1b[H\x1b[J\x1b>\x1b[?25h"),
    (Switches::CLICKS, "\x1b[?1000h", "\x1b[?1000l"),
    (Switches::DRAGS, "\x1b[?1002h", "\x1b[?1002l"),
    (Switches::MOTION, "\x1b[?1003h", "\x1b[?1003l"),
    (Switches::MOUSE_SGR, "\x1b[?1006h", "\x1b[?1006l"),
    (Switches::PASTE, "\x1b[?2004h", "\x1b[?2004l"),
    (Switches::FOCUS, "\x1b[?1004h", "\x1b[?1004l"),
    (Switches::KITTY, "\x1b[>5u", "\x1b[<u"),
    (Switches::OTHER_KEYS, "\x1b[>4;2m", "\x1b[>4m"),
    (Switches::CLUSTERS, "\x1b[?2027h", "\x1b[?2027l"),
    (Switches::THEME, "\x1b[?2031h\x1b[?996n", "\x1b[?2031l"),
    (Switches::TITLE, "\x1b[22;0t", "\x1b[23;0t"),
    (Switches::CURSOR_STYLE, "", "\x1b[0 q"),
    (Switches::CURSOR_COLOR, "", "\x1b]112\x07"),
    (Switches::PROGRESS, "", "\x1b]9;4;0\x07"),
    (Switches::REGION, "", "\x1b[r"),
    (Switches::MARGINS, "", "\x1b[?69l"),
    (Switches::SYNC, "", "\x1b[?2026l"),
];

/// The flags that `Switches::KITTY` pushes.
const KITTY_ALWAYS: KittyFlags = KittyFlags::DISAMBIGUATE.union(KittyFlags::ALTERNATE_KEYS);

/// The most columns of a title that are sent.
const MAX_TITLE_COLUMNS: usize = 1024;

/// What has been switched on in one terminal.
///
/// The client always holds the bytes that would undo it all, for when the server vanishes. A new server reads
/// the state back from those same bytes, so nothing else about it needs saving.
#[derive(Debug, Default)]
pub struct TerminalModes {
    pub on: Switches,
    /// Those that were on before we came, and so are never switched off.
    found: Switches,
    /// The values that go with the switches, once they have been sent.
    sent: Option<SentValues>,
}

#[derive(Debug)]
struct SentValues {
    requests: TerminalRequests,
    cursor: CursorStyle,
}

impl TerminalModes {
    /// The state of a terminal that `restore` would restore.
    pub fn restored_by(restore: &[u8]) -> Self {
        let undone =
            SWITCHES.iter().filter(|(.., off)| memchr::memmem::find(restore, off.as_bytes()).is_some());
        Self { on: undone.map(|&(switch, ..)| switch).collect(), ..Self::default() }
    }

    /// The terminal says that this private mode is set.
    pub fn found_on(&mut self, mode: u32) {
        let switch = match mode {
            2027 => Switches::CLUSTERS,
            2031 => Switches::THEME,
            _ => return,
        };
        self.found |= switch - self.on;
    }

    /// The client has restored the terminal, so nothing is on.
    pub fn forget_sent(&mut self) {
        self.on = Switches::empty();
        self.sent = None;
    }

    pub fn restore_bytes(&self) -> Vec<u8> {
        switch_off(self.on - self.found)
    }

    /// The bytes that end whatever a frame may have left unfinished.
    pub fn end_partial_frame(&self) -> Vec<u8> {
        switch_off(self.on & USED_BY_PAINTER)
    }

    /// Brings the terminal in line with `frame`. The switches in `keep` stay on if they are.
    pub fn apply(&mut self, frame: &Frame, caps: &Capabilities, keep: Switches, out: &mut Vec<u8>) {
        let requests = &frame.requests;
        let cursor = frame.cursor.style;
        let before = self.on;
        self.on = wanted(requests, cursor, caps) | (before & (keep | USED_BY_PAINTER));
        let added = self.on - before;
        let removed = before - self.on;
        let has_values =
            self.sent.as_ref().is_some_and(|sent| sent.requests == *requests && sent.cursor == cursor);
        if self.on == before && has_values {
            return;
        }
        // Off comes first, because resetting any of the mouse modes turns tracking off.
        out.append(&mut switch_off(removed - self.found));
        for (_, on, _) in SWITCHES.iter().filter(|(switch, ..)| added.contains(*switch)) {
            out.extend_from_slice(on.as_bytes());
        }
        self.send_values(requests, cursor, caps, added, out);
    }

    fn send_values(
        &mut self,
        requests: &TerminalRequests,
        cursor: CursorStyle,
        caps: &Capabilities,
        added: Switches,
        out: &mut Vec<u8>,
    ) {
        let old = self.sent.replace(SentValues { requests: requests.clone(), cursor });
        // A value is due if its switch is on, and either has just come on or had another value.
        let due = |switch, changed: &dyn Fn(&SentValues) -> bool| {
            self.on.contains(switch) && (added.contains(switch) || old.as_ref().is_none_or(changed))
        };
        let mut kitty = requests.kitty | KITTY_ALWAYS;
        // With every key an escape code, only the attached text says what a key types.
        kitty.set(KittyFlags::TEXT, kitty.contains(KittyFlags::ALL_KEYS));
        let just_pushed = added.contains(Switches::KITTY) && kitty == KITTY_ALWAYS;
        if due(Switches::KITTY, &|old| old.requests.kitty != requests.kitty) && !just_pushed {
            emit!(out, "\x1b[={};1u", kitty.bits());
        }
        if let Some(title) = &requests.title
            && due(Switches::TITLE, &|old| old.requests.title != requests.title)
        {
            emit!(out, "\x1b]0;{}\x07", text::truncate(&text::sanitize(title), MAX_TITLE_COLUMNS));
        }
        if let Some(folder) = &requests.folder
            && caps.has(Caps::FOLDER)
            && due(Switches::SCREEN, &|old| old.requests.folder != requests.folder)
        {
            emit!(out, "\x1b]7;{}\x07", text::sanitize(folder));
        }
        if let Some(ProgressBar { state, percent }) = requests.progress
            && due(Switches::PROGRESS, &|old| old.requests.progress != requests.progress)
        {
            emit!(out, "\x1b]9;4;{state};{percent}\x07");
        }
        if due(Switches::CURSOR_STYLE, &|old| old.cursor.number() != cursor.number()) {
            emit!(out, "\x1b[{} q", cursor.number());
        }
        if let Some(Rgb(r, g, b)) = cursor.color
            && due(Switches::CURSOR_COLOR, &|old| old.cursor.color != cursor.color)
        {
            emit!(out, "\x1b]12;rgb:{r:02x}/{g:02x}/{b:02x}\x07");
        }
    }
}

fn switch_off(switches: Switches) -> Vec<u8> {
    let rows = SWITCHES.iter().rev().filter(|(switch, ..)| switches.contains(*switch));
    rows.flat_map(|(.., off)| off.bytes()).collect()
}

/// The switches that a frame needs, of those that the terminal has.
fn wanted(requests: &TerminalRequests, cursor: CursorStyle, caps: &Capabilities) -> Switches {
    let tracking = match requests.mouse {
        MouseTracking::Off => Switches::empty(),
        MouseTracking::Presses | MouseTracking::Clicks => Switches::CLICKS,
        MouseTracking::Drags => Switches::DRAGS,
        MouseTracking::Motion => Switches::MOTION,
    };
    // Each switch, the capability that it takes, and whether it is wanted.
    let optional = [
        (Switches::ALTERNATE_SCREEN, Caps::ALTERNATE_SCREEN, true),
        (Switches::MOUSE_SGR, Caps::MOUSE_SGR, !tracking.is_empty()),
        (Switches::PASTE, Caps::BRACKETED_PASTE, true),
        (Switches::FOCUS, Caps::FOCUS_EVENTS, true),
        (Switches::KITTY, Caps::KITTY_KEYBOARD, true),
        (Switches::OTHER_KEYS, Caps::MODIFY_OTHER_KEYS, !caps.has(Caps::KITTY_KEYBOARD)),
        (Switches::CLUSTERS, Caps::GRAPHEME_CLUSTERS, true),
        (Switches::THEME, Caps::THEME_REPORTS, true),
        (Switches::TITLE, Caps::TITLE, requests.title.is_some()),
        (Switches::CURSOR_STYLE, Caps::CURSOR_STYLE, cursor.number() != 0),
        (Switches::CURSOR_COLOR, Caps::CURSOR_COLOR, cursor.color.is_some()),
        (Switches::PROGRESS, Caps::PROGRESS, requests.progress.is_some()),
    ];
    let chosen = optional.into_iter().filter(|&(_, needs, wanted)| wanted && caps.has(needs));
    Switches::SCREEN | tracking | chosen.map(|(switch, ..)| switch).collect()
}
