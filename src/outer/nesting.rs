//! Clients that run inside another multiplexer: how to tell, and what they are never sent.

use std::borrow::Cow;

use super::capabilities::{Caps, caps};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Multiplexer {
    Tmux,
    Screen,
    Zellij,
    WezTerm,
    Transom,
}

impl Multiplexer {
    /// Inside a multiplexer these flicker or leak across its panes, whatever it claims.
    pub const FORBIDDEN: Caps = caps!(SYNC_OUTPUT | SCROLL_REGION | SIDE_MARGINS);

    /// Variables leak in from the terminal around a multiplexer, so inside one these take a direct yes.
    pub const NEEDS_CONFIRMATION: Caps = caps!(FOCUS_EVENTS | KITTY_KEYBOARD | KITTY_GRAPHICS);

    pub fn name(self) -> &'static str {
        match self {
            Self::Tmux => "tmux",
            Self::Screen => "screen",
            Self::Zellij => "zellij",
            Self::WezTerm => "wezterm",
            Self::Transom => "transom",
        }
    }

    /// The multiplexer that an environment is inside, and the variable that shows it.
    pub(super) fn from_environment(var: &dyn Fn(&str) -> Option<String>) -> Option<(Self, String)> {
        // Our own panes may have TMUX as well, so TRANSOM comes first.
        const VARIABLES: [(&str, Multiplexer); 6] = [
            ("TRANSOM", Multiplexer::Transom),
            ("TMUX", Multiplexer::Tmux),
            ("STY", Multiplexer::Screen),
            ("ZELLIJ", Multiplexer::Zellij),
            ("ZELLIJ_SESSION_NAME", Multiplexer::Zellij),
            ("ZELLIJ_SESSION_ID", Multiplexer::Zellij),
        ];
        if let Some((name, found)) = VARIABLES.into_iter().find(|(name, _)| var(name).is_some()) {
            return Some((found, format!("{name} is set")));
        }
        // WezTerm's plain windows have a socket too.
        let is_mux =
            |path: String| !path.rsplit('/').next().is_some_and(|name| name.starts_with("gui-sock-"));
        if var("WEZTERM_UNIX_SOCKET").is_some_and(is_mux) {
            return Some((Self::WezTerm, "WEZTERM_UNIX_SOCKET names a mux server".into()));
        }
        let term = var("TERM")?;
        let found = [Self::Tmux, Self::Screen].into_iter().find(|found| term.starts_with(found.name()))?;
        Some((found, format!("TERM={term}")))
    }
}

/// `bytes` without the sequences of `Multiplexer::FORBIDDEN`, for output that the painter did not make.
/// Each is cancelled where its final byte was, so what surrounds it cannot join into another.
pub(super) fn without_forbidden(bytes: &[u8]) -> Cow<'_, [u8]> {
    const CANCEL: u8 = 0x18;
    let mut safe = Cow::Borrowed(bytes);
    for start in memchr::memmem::find_iter(bytes, b"\x1b[").map(|at| at + 2) {
        let end = start + bytes[start..].iter().take_while(|byte| matches!(byte, b'0'..=b'?')).count();
        let parameters = String::from_utf8_lossy(&bytes[start..end]);
        let forbidden = match (parameters.strip_prefix('?'), bytes.get(end)) {
            (Some(modes), Some(b'h' | b'l')) => {
                modes.split(';').any(|mode| matches!(mode.parse(), Ok(69 | 2026)))
            }
            (None, Some(b'r')) => true,
            (None, Some(b's')) => !parameters.is_empty(),
            _ => false,
        };
        if forbidden {
            safe.to_mut()[end] = CANCEL;
        }
    }
    safe
}
