//! Work on pixels, which is too slow for an event loop. A sink only describes it, and the terminal's owner runs it.

use std::sync::mpsc::{self, Receiver, TryRecvError};

/// To be run on another thread. When it has ended, the terminal should be drawn again.
pub struct ImageWork(Box<dyn FnOnce() + Send>);

impl ImageWork {
    pub fn run(self) {
        (self.0)()
    }
}

impl std::fmt::Debug for ImageWork {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("ImageWork")
    }
}

/// What a piece of work makes.
#[derive(Debug)]
pub struct Product<T>(Receiver<Option<T>>);

#[derive(Debug)]
pub enum WorkState<T> {
    Working,
    Done(T),
    Failed,
}

impl<T: Send + 'static> Product<T> {
    /// Adds `make` to `work`.
    pub fn order(work: &mut Vec<ImageWork>, make: impl FnOnce() -> Option<T> + Send + 'static) -> Self {
        let (sender, receiver) = mpsc::channel();
        work.push(ImageWork(Box::new(move || drop(sender.send(make())))));
        Self(receiver)
    }

    /// It is `Done` only once.
    pub fn take(&self) -> WorkState<T> {
        match self.0.try_recv() {
            Ok(Some(product)) => WorkState::Done(product),
            Err(TryRecvError::Empty) => WorkState::Working,
            Ok(None) | Err(TryRecvError::Disconnected) => WorkState::Failed,
        }
    }
}
