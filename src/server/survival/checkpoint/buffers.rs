//! The checkpoint's copies of large paste buffers. They stay out of the model's record, which is written again at
//! every change. Each is copied once, a piece at a time.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use crate::model::buffers::Buffers;
use crate::server::survival::heap::{CheckpointBytes, FileExtent, Heap};

const PIECE_BYTES: usize = 256 << 10;

/// The pieces of each large buffer, by its name.
pub type BufferExtents = BTreeMap<String, Vec<FileExtent>>;

struct BufferCopy {
    /// A buffer that changes gets new data, so this tells a copy's buffer whatever that is called.
    data: Arc<Vec<u8>>,
    pieces: Vec<FileExtent>,
    copied: usize,
}

#[derive(Default)]
pub struct BufferCopies(Vec<BufferCopy>);

impl BufferCopies {
    /// Gives the large buffers of a model that has just been read their data. Any that is damaged is deleted.
    pub fn load(
        source: &(impl CheckpointBytes + ?Sized),
        extents: BufferExtents,
        buffers: &mut Buffers,
    ) -> Self {
        let mut copies = Vec::new();
        for (name, pieces) in extents {
            let Ok(data) = read(source, &pieces) else { continue };
            let data = Arc::new(data);
            buffers.replace(&name, Arc::clone(&data));
            copies.push(BufferCopy { copied: data.len(), data, pieces });
        }
        buffers.finish_loading();
        Self(copies)
    }

    /// Copies while the budget lasts, and says whether every large buffer now has a whole copy.
    pub fn save(&mut self, buffers: &Buffers, heap: &mut Heap, budget: &mut usize) -> io::Result<bool> {
        for buffer in buffers.large() {
            let index = self.position(&buffer.data).unwrap_or_else(|| {
                self.0.push(BufferCopy { data: Arc::clone(&buffer.data), pieces: Vec::new(), copied: 0 });
                self.0.len() - 1
            });
            let copy = &mut self.0[index];
            for piece in buffer.data[copy.copied..].chunks(PIECE_BYTES) {
                if *budget == 0 {
                    return Ok(false);
                }
                *budget = budget.saturating_sub(piece.len());
                copy.pieces.push(heap.store(piece)?);
                copy.copied += piece.len();
            }
        }
        Ok(true)
    }

    /// Where the buffers are, once all are saved. The copies of any others are added to `superseded`.
    pub fn keep_only(&mut self, buffers: &Buffers, superseded: &mut Vec<FileExtent>) -> BufferExtents {
        let is_gone =
            |copy: &mut BufferCopy| !buffers.large().any(|buffer| Arc::ptr_eq(&buffer.data, &copy.data));
        superseded.extend(self.0.extract_if(.., is_gone).flat_map(|copy| copy.pieces));
        let pieces = |data| Some(self.0[self.position(data)?].pieces.clone());
        buffers.large().filter_map(|buffer| Some((buffer.name.clone(), pieces(&buffer.data)?))).collect()
    }

    pub fn extents(&self) -> impl Iterator<Item = FileExtent> {
        self.0.iter().flat_map(|copy| copy.pieces.iter().copied())
    }

    fn position(&self, data: &Arc<Vec<u8>>) -> Option<usize> {
        self.0.iter().position(|copy| Arc::ptr_eq(&copy.data, data))
    }
}

fn read(source: &(impl CheckpointBytes + ?Sized), pieces: &[FileExtent]) -> io::Result<Vec<u8>> {
    let mut data = Vec::new();
    for &piece in pieces {
        data.append(&mut source.fetch(piece)?);
    }
    Ok(data)
}
