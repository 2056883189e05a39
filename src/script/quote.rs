//! Quoting text so that the parser reads it back as one word.

use std::borrow::Cow;

/// `text` as one word of the command language, in the form that tmux prints.
pub fn quote(text: &str) -> Cow<'_, str> {
    format!("'{}'", text.replace('\'', r"'\''")).into()
}
