//! State that outlives the server: the checkpoint in shared memory, and sessions saved on disk.

mod blame;
mod checkpoint;
mod heap;
#[cfg(test)]
mod names;
mod saver;

pub(super) use blame::{Activity, Blame, Remedy};
pub(super) use checkpoint::{Checkpoints, Inventory};
pub use checkpoint::{Loaded, load};
pub use saver::parse_saved;
pub(super) use saver::{Ending, Saver};
