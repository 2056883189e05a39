//! Asks the terminal what it is, in two rounds, and enters its answers in the ledger.
//!
//! The first round is safe anywhere, and tells what is safe in the second. Each ends with DA1, which
//! every terminal answers, so a query that is unanswered by then will stay so.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use super::capabilities::{Capabilities, Caps};
use super::known::{KnownTerminal, UnsafeQueries, release_number};
use super::ledger::{ABSENT_WEIGHT, Ledger};
use crate::input::Reply;
use crate::input::encode::emit;

const ROUND_TIMEOUT: Duration = Duration::from_secs(2);

/// The private modes that are asked about, and what each stands for.
const PROBED_MODES: [(u32, Caps); 7] = [
    (2026, Caps::SYNC_OUTPUT),
    (2027, Caps::GRAPHEME_CLUSTERS),
    (2031, Caps::THEME_REPORTS),
    (1004, Caps::FOCUS_EVENTS),
    (1006, Caps::MOUSE_SGR),
    (2004, Caps::BRACKETED_PASTE),
    (69, Caps::SIDE_MARGINS),
];

/// The terminfo names that are asked for with XTGETTCAP.
const PROBED_TERMINFO_NAMES: [(&str, Caps); 2] = [("RGB", Caps::COLORS), ("Smulx", Caps::STYLED_UNDERLINE)];

/// The id in the graphics query, which its reply repeats.
const GRAPHICS_ID: u32 = 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ProbeStage {
    Unasked,
    /// A round is under way, and is given up at this time.
    First(Instant),
    Second(Instant),
    /// Only these flags can still be on, since later evidence turns none on.
    Done(Caps),
}

#[derive(Debug)]
pub struct Prober {
    pub ledger: Ledger,
    /// The XTVERSION reply.
    pub version: Option<String>,
    /// The model and the version in the DA2 reply.
    model: Option<(u32, u32)>,
    pub has_answered: bool,
    stage: ProbeStage,
    /// What this round has asked about and not heard of.
    unanswered: Caps,
}

impl Prober {
    pub fn new(ledger: Ledger) -> Self {
        Self {
            ledger,
            version: None,
            model: None,
            has_answered: false,
            stage: ProbeStage::Unasked,
            unanswered: Caps::empty(),
        }
    }

    pub fn capabilities(&self) -> Capabilities {
        match self.stage {
            ProbeStage::Done(allowed) => self.ledger.verdict(allowed),
            ProbeStage::Second(_) => self.ledger.capabilities(),
            // Only a reply may show a multiplexer, so until then this could be one.
            ProbeStage::Unasked | ProbeStage::First(_) => {
                let early = self.ledger.capabilities();
                let held_back = super::Multiplexer::FORBIDDEN | Caps::MODIFY_OTHER_KEYS;
                Capabilities::new(early.profile, early.flags() - held_back, early.nested())
            }
        }
    }

    pub fn has_started(&self) -> bool {
        self.stage != ProbeStage::Unasked
    }

    pub fn is_done(&self) -> bool {
        matches!(self.stage, ProbeStage::Done(_))
    }

    pub fn deadline(&self) -> Option<Instant> {
        match self.stage {
            ProbeStage::First(deadline) | ProbeStage::Second(deadline) => Some(deadline),
            ProbeStage::Unasked | ProbeStage::Done(_) => None,
        }
    }

    pub fn start(&mut self, now: Instant, out: &mut Vec<u8>) {
        out.extend_from_slice(b"\x1b[>q\x1b[>c\x1b[?u\x1b[c");
        self.unanswered = Caps::KITTY_KEYBOARD;
        self.stage = ProbeStage::First(now + ROUND_TIMEOUT);
    }

    /// A terminal that has answered nothing so far is not worth the whole wait when its user is leaving.
    pub fn shorten_wait(&mut self, now: Instant, has_answered: bool) {
        if !has_answered && let ProbeStage::First(deadline) = &mut self.stage {
            *deadline = (now + ROUND_TIMEOUT / 4).min(*deadline);
        }
    }

    /// Fixes the record with what is known by now.
    pub fn finish(&mut self) {
        self.ledger.add(std::mem::take(&mut self.unanswered), "no answer to the probe", ABSENT_WEIGHT);
        self.stage = ProbeStage::Done(self.ledger.likely());
    }

    /// The DA1 reply has come. With `may_continue` false, no further round is started.
    pub fn end_round(&mut self, may_continue: bool, now: Instant, out: &mut Vec<u8>) {
        // Kitty's protocols define this silence as their no.
        let refused = self.unanswered & (Caps::KITTY_KEYBOARD | Caps::KITTY_GRAPHICS);
        self.ledger.answer(refused, "DA1 was answered, and the query before it was not", false);
        self.unanswered -= refused;
        match self.stage {
            ProbeStage::First(_) if may_continue => {
                self.second_round(out);
                self.stage = ProbeStage::Second(now + ROUND_TIMEOUT);
            }
            ProbeStage::First(_) => self.stage = ProbeStage::Unasked,
            _ => self.finish(),
        }
    }

    fn second_round(&mut self, out: &mut Vec<u8>) {
        let unsafe_queries = self.ledger.unsafe_queries;
        if !unsafe_queries.contains(UnsafeQueries::DECRQM) {
            for (mode, flag) in PROBED_MODES {
                emit!(out, "\x1b[?{mode}$p");
                self.unanswered |= flag;
            }
            out.extend_from_slice(b"\x1b[?1;1;0S");
        }
        if !unsafe_queries.contains(UnsafeQueries::DCS) {
            for (name, flag) in PROBED_TERMINFO_NAMES {
                let hex: String = name.bytes().map(|byte| format!("{byte:02X}")).collect();
                emit!(out, "\x1bP+q{hex}\x1b\\");
                self.unanswered |= flag - Caps::COLORS_256;
            }
        }
        self.ask_colors(out);
        out.extend_from_slice(b"\x1b[16t\x1b[14t\x1b[18t");
        // Many old terminals print APC, and none that has images is too old to give its name.
        let modern = self.version.is_some() || self.ledger.likely().contains(Caps::KITTY_GRAPHICS);
        if modern && !unsafe_queries.contains(UnsafeQueries::APC) {
            emit!(out, "\x1b_Gi={GRAPHICS_ID},s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\");
            self.unanswered |= Caps::KITTY_GRAPHICS;
        }
        out.extend_from_slice(b"\x1b[c");
    }

    /// The background is asked for last, so its reply says that all have come.
    pub fn ask_colors(&self, out: &mut Vec<u8>) {
        self.ask_palette(0..=15, out);
        if !self.ledger.unsafe_queries.contains(UnsafeQueries::OSC) {
            out.extend_from_slice(b"\x1b]10;?\x1b\\\x1b]11;?\x1b\\");
        }
    }

    pub fn ask_palette(&self, indexes: RangeInclusive<u8>, out: &mut Vec<u8>) {
        if !self.ledger.unsafe_queries.contains(UnsafeQueries::OSC) {
            for index in indexes {
                emit!(out, "\x1b]4;{index};?\x1b\\");
            }
        }
    }

    pub fn learn(&mut self, reply: &Reply) {
        self.has_answered = true;
        match reply {
            Reply::Version(version) => {
                self.version = Some(version.clone());
                let source = format!("XTVERSION {version}");
                match KnownTerminal::by_name(version) {
                    Some(known) => self.identified(known, release_number(version), source),
                    // So it is not the terminal that its environment names.
                    None if self.ledger.nested.is_none() => self.ledger.known_to_lack = None,
                    None => {}
                }
            }
            &Reply::Model { kind, version } => {
                self.model = Some((kind, version));
                if let Some(known) = KnownTerminal::by_model(kind) {
                    self.identified(known, None, format!("DA2 {kind};{version}"));
                }
            }
            Reply::Attributes(numbers) => self.learn_attributes(numbers),
            Reply::KittyKeyboard => self.answered(Caps::KITTY_KEYBOARD, "CSI ? u was answered".into(), true),
            &Reply::Mode { mode, state }
                if let Some(&(_, flag)) = PROBED_MODES.iter().find(|&&(asked, _)| asked == mode) =>
            {
                self.answered(flag, format!("DECRQM {mode} gave {state}"), matches!(state, 1..=3));
            }
            // A refusal says only that the name is unknown, and terminals with true colour often refuse.
            Reply::Terminfo { name, known: true }
                if let Some(&(_, flag)) = PROBED_TERMINFO_NAMES.iter().find(|(asked, _)| asked == name) =>
            {
                self.answered(flag, format!("XTGETTCAP {name} was answered"), true);
            }
            &Reply::Graphics { id: GRAPHICS_ID, ok } => {
                self.answered(Caps::KITTY_GRAPHICS, "the image query was answered".into(), ok);
            }
            _ => {}
        }
        if let ProbeStage::Done(allowed) = &mut self.stage {
            *allowed &= self.ledger.likely();
        }
    }

    fn answered(&mut self, flags: Caps, source: String, yes: bool) {
        self.unanswered -= flags;
        self.ledger.answer(flags, source, yes);
    }

    fn learn_attributes(&mut self, numbers: &[u32]) {
        if numbers.iter().skip(1).any(|&extension| extension == 52) {
            self.answered(Caps::CLIPBOARD, "DA1 lists 52".into(), true);
        }
        if numbers.iter().skip(1).any(|&extension| extension == 4) {
            self.answered(Caps::SIXEL, "DA1 lists 4".into(), true);
        }
        // A terminal that has given its name is not guessed at.
        if self.version.is_none()
            && let Some((kind, version)) = self.model.take()
            && let Some(known) = KnownTerminal::by_fingerprint(numbers, kind, version)
        {
            self.identified(known, None, format!("DA2 {kind};{version}, with its DA1"));
        }
    }

    fn identified(&mut self, known: &'static KnownTerminal, release: Option<u32>, source: String) {
        self.ledger.recognize(known, release, &source);
        // A reply comes from the innermost multiplexer, where a variable may be from any of them.
        if let Some(multiplexer) = known.multiplexer {
            self.ledger.nested = Some((multiplexer, source));
        }
    }
}
