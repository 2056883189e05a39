//! `transom web`: a session in a browser.
//!
//! The gateway is a process of its own, so the server has no network code. To the server, each browser is one more
//! frames client. The gateway checks who may come in, and translates: frames into rows for the page in `page/`, and
//! the page's events into input. It has a thread for each connection.
//!
//! ```text
//! command → control → gateway → visit → browser ⇄ page_socket ⇄ page
//!                                          ⇅
//!                                     attachment ⇄ server
//! ```

mod assets;
mod attachment;
mod browser;
mod command;
mod control;
mod gateway;
pub mod http;
mod limits;
mod links;
pub mod messages;
mod page_socket;
mod qr;
mod site;
mod transport;
mod upstream;
mod visit;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use command::run;

/// A thread that panics costs its own connection, and leaves nothing half changed for the others.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
