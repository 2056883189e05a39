//! The program that the user runs: arguments, raw mode and the relay.
