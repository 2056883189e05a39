//! Desktop notifications, in the form that each terminal understands.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::grid::text;

/// The most columns of a title or a body, and the most bytes, which are all that kitty takes in one piece.
const MAX_COLUMNS: usize = 400;
const MAX_BYTES: usize = 2048;

/// The sequence for a terminal of this profile, if it shows notifications.
pub fn encode(profile: &str, title: &str, body: &str) -> Option<String> {
    let [title, body] = [title, body].map(|part| {
        let part = text::sanitize(part);
        text::truncate(&part[..part.floor_char_boundary(MAX_BYTES)], MAX_COLUMNS).to_owned()
    });
    let (title, body) = if title.is_empty() { (body, title) } else { (title, body) };
    Some(match profile {
        "kitty" | "transom" => {
            let [title, body] = [title, body].map(|part| STANDARD.encode(part));
            if body.is_empty() {
                format!("\x1b]99;e=1;{title}\x1b\\")
            } else {
                format!("\x1b]99;e=1:d=0;{title}\x1b\\\x1b]99;e=1:p=body;{body}\x1b\\")
            }
        }
        // Semicolons separate the fields here.
        "ghostty" | "wezterm" | "foot" | "contour" | "konsole" => {
            format!("\x1b]777;notify;{};{}\x1b\\", title.replace(';', ","), body.replace(';', ","))
        }
        // A number at the start would select another use of OSC 9.
        "iterm2" | "rio" => {
            let guard = if title.starts_with(|c: char| c.is_ascii_digit()) { " " } else { "" };
            format!("\x1b]9;{guard}{title}{}{body}\x07", if body.is_empty() { "" } else { ": " })
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::encode;

    #[test]
    fn text_stays_text_in_every_form() {
        let sent = |profile, title, body| encode(profile, title, body).unwrap();
        assert_eq!(sent("kitty", "", "hi\x07"), "\x1b]99;e=1;aGk=\x1b\\");
        assert_eq!(sent("foot", "a;b\x1b\\", "c"), "\x1b]777;notify;a,b;c\x1b\\");
        assert_eq!(sent("iterm2", "4;1;50", "c"), "\x1b]9; 4;1;50: c\x07");
        assert_eq!(encode("xterm", "a", "b"), None);
    }
}
