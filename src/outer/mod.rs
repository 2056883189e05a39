//! The user's terminal: what it can do, and frames as bytes.
