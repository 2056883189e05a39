//! The data of an image that is on its way, in pieces that no longer change.
//!
//! A checkpoint saves each piece apart and once, as it does a block of history. So an image that takes seconds to
//! arrive does not make each checkpoint longer than the last.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::grid::unique_id;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pieces(Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Piece {
    id: u64,
    /// Saved apart, under `id`.
    #[serde(skip)]
    bytes: Arc<Vec<u8>>,
}

impl Pieces {
    /// Data that is still growing becomes a piece when it has this many bytes.
    pub const SIZE: usize = 128 << 10;

    pub fn push(&mut self, bytes: Vec<u8>) {
        self.0.push(Piece { id: unique_id(), bytes: bytes.into() });
    }

    /// Takes the latest data, if it is enough for a piece.
    pub fn take_if_long(&mut self, latest: &mut Vec<u8>) {
        if latest.len() >= Self::SIZE {
            self.push(std::mem::take(latest));
        }
    }

    pub fn followed_by(mut self, last: Vec<u8>) -> Self {
        self.push(last);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many bytes there are in all.
    pub fn length(&self) -> usize {
        self.0.iter().map(|piece| piece.bytes.len()).sum()
    }

    /// The first piece.
    pub fn start(&self) -> &[u8] {
        self.0.first().map_or(&[], |piece| &piece.bytes)
    }

    pub fn joined(&self) -> Vec<u8> {
        self.iter().map(|(_, bytes)| bytes).collect::<Vec<_>>().concat()
    }

    /// Each piece's id and bytes.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.0.iter().map(|piece| (piece.id, &piece.bytes[..]))
    }

    /// Gives the pieces the bytes that were saved under their ids.
    pub fn restore(&mut self, mut bytes: impl FnMut(u64) -> Option<Vec<u8>>) {
        for piece in &mut self.0 {
            piece.bytes = bytes(piece.id).unwrap_or_default().into();
        }
    }
}
