//! The `#{…}` and `#[…]` languages.
