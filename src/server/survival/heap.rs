//! Records of any length in one anonymous file. A record is never changed in place, so whatever the
//! last finished checkpoint refers to is whole, whenever the server dies.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Weak};

use serde::{Deserialize, Serialize};

use crate::grid::BlockBytes;
use crate::sys::memory::{self, FileView};

/// Records start after the header, which has a page to itself.
const START: u64 = PAGE;
const PAGE: u64 = 4096;

/// Where a record is. It is saved as `[offset, length]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "(u64, u64)", into = "(u64, u64)")]
pub struct FileExtent {
    pub at: u64,
    pub length: u64,
}

impl From<(u64, u64)> for FileExtent {
    fn from((at, length): (u64, u64)) -> Self {
        Self { at, length }
    }
}

impl From<FileExtent> for (u64, u64) {
    fn from(extent: FileExtent) -> Self {
        (extent.at, extent.length)
    }
}

/// Whatever a checkpoint can be read from.
pub trait CheckpointBytes {
    fn fetch(&self, extent: FileExtent) -> io::Result<Vec<u8>>;
}

impl CheckpointBytes for File {
    fn fetch(&self, FileExtent { at, length }: FileExtent) -> io::Result<Vec<u8>> {
        if at.saturating_add(length) > self.metadata()?.len() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let mut bytes = vec![0; length as usize];
        self.read_exact_at(&mut bytes, at)?;
        Ok(bytes)
    }
}

impl CheckpointBytes for [u8] {
    fn fetch(&self, FileExtent { at, length }: FileExtent) -> io::Result<Vec<u8>> {
        let bytes = self.get(at as usize..at.saturating_add(length) as usize);
        Ok(bytes.ok_or(io::ErrorKind::UnexpectedEof)?.to_vec())
    }
}

/// A record that is read where it lies. Its space is not used again while this exists.
#[derive(Debug)]
pub struct LentRecord {
    view: Arc<FileView>,
    range: Range<usize>,
}

impl AsRef<[u8]> for LentRecord {
    fn as_ref(&self) -> &[u8] {
        self.view.bytes(self.range.clone())
    }
}

impl BlockBytes for LentRecord {}

/// Hands out the file's space. A record goes at the start of the smallest gap that it fits, and a freed one merges
/// with the gaps beside it. Only the gaps are known here, and they are worked out afresh by each server.
pub struct Heap {
    pub file: File,
    /// The gaps, none touching another: their lengths by offset, and the same again by length.
    gaps: BTreeMap<u64, u64>,
    by_length: BTreeSet<(u64, u64)>,
    /// The latest view of the file. When the file outgrows one, that stays for the records that were lent from it.
    view: Option<Arc<FileView>>,
    /// The records that have been lent, by offset.
    lent: BTreeMap<u64, Weak<LentRecord>>,
    /// Those of them that were freed while somebody was still reading them, as copy mode may be.
    overdue: Vec<FileExtent>,
}

impl Heap {
    /// Takes over a file, of which only `live` is still wanted.
    pub fn new(file: File, live: impl IntoIterator<Item = FileExtent>) -> Self {
        let mut heap = Self {
            file,
            gaps: BTreeMap::new(),
            by_length: BTreeSet::new(),
            view: None,
            lent: BTreeMap::new(),
            overdue: Vec::new(),
        };
        let mut end = START;
        // The last gap runs to the greatest offset that a file can have.
        let end_of_file = FileExtent { at: i64::MAX as u64, length: 0 };
        let in_order: BTreeSet<_> = live.into_iter().chain([end_of_file]).collect();
        for FileExtent { at, length } in in_order {
            heap.free(FileExtent { at: end, length: at.saturating_sub(end) });
            end = end.max(at.saturating_add(length));
        }
        heap
    }

    pub fn store(&mut self, bytes: &[u8]) -> io::Result<FileExtent> {
        let extent = self.reserve(bytes.len())?;
        self.file.write_all_at(bytes, extent.at).inspect_err(|_| self.free(extent))?;
        Ok(extent)
    }

    /// Makes room for a record that the caller will write.
    pub fn reserve(&mut self, length: usize) -> io::Result<FileExtent> {
        let length = length as u64;
        let &(room, at) = self.by_length.range((length, 0)..).next().ok_or(io::ErrorKind::StorageFull)?;
        self.remove_gap(at, room);
        self.add_gap(at + length, room - length);
        Ok(FileExtent { at, length })
    }

    /// Lets a record that has been written be read in place. Each can be lent once.
    pub fn lend(&mut self, FileExtent { at, length }: FileExtent) -> Option<Arc<LentRecord>> {
        let range = usize::try_from(at).ok()?..usize::try_from(at + length).ok()?;
        if self.view.as_ref().is_none_or(|view| view.length() < range.end) {
            let view = FileView::map(&self.file, range.end.checked_next_power_of_two()?).ok()?;
            self.view = Some(Arc::new(view));
        }
        let record = Arc::new(LentRecord { view: self.view.clone()?, range });
        self.lent.insert(at, Arc::downgrade(&record));
        Some(record)
    }

    /// Frees the records that were still being read when they were given up, and no longer are.
    pub fn free_returned(&mut self) {
        for extent in std::mem::take(&mut self.overdue) {
            self.free(extent);
        }
    }

    pub fn free(&mut self, extent: FileExtent) {
        let FileExtent { at, length } = extent;
        if length == 0 {
            return;
        }
        if self.lent.get(&at).is_some_and(|record| record.strong_count() > 0) {
            return self.overdue.push(extent);
        }
        self.lent.remove(&at);
        let (mut start, mut end) = (at, at + length);
        if let Some((&before, &room)) =
            self.gaps.range(..at).next_back().filter(|&(before, room)| before + room == at)
        {
            self.remove_gap(before, room);
            start = before;
        }
        if let Some(&room) = self.gaps.get(&end) {
            self.remove_gap(end, room);
            end += room;
        }
        self.add_gap(start, end - start);

        // The system gets back the pages that the record touched, if nothing else is left in them.
        let first = start.next_multiple_of(PAGE).max(at / PAGE * PAGE);
        let last = (end / PAGE * PAGE).min((at + length).next_multiple_of(PAGE));
        if first < last {
            memory::discard(&self.file, first..last);
        }
    }

    fn add_gap(&mut self, at: u64, length: u64) {
        if length > 0 {
            self.gaps.insert(at, length);
            self.by_length.insert((length, at));
        }
    }

    fn remove_gap(&mut self, at: u64, length: u64) {
        self.gaps.remove(&at);
        self.by_length.remove(&(length, at));
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::MetadataExt;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_lent_record_stays_whole_until_it_is_returned() {
        let mut heap = Heap::new(memory::anonymous_file().unwrap(), []);
        let small = heap.store(&[1; 5000]).unwrap();
        let lent = heap.lend(small).unwrap();
        heap.free(small);
        heap.free_returned();
        // This one needs a larger view.
        let large = heap.store(&[2; 100_000]).unwrap();
        assert!((*heap.lend(large).unwrap()).as_ref() == [2; 100_000]);
        assert!((*lent).as_ref() == [1; 5000]);

        drop(lent);
        heap.free(large);
        heap.free_returned();
        assert_eq!(heap.file.metadata().unwrap().blocks(), 0);
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn records_stay_whole_and_all_memory_comes_back(steps in prop::collection::vec((0..5u8, 1..20_000usize), 1..60)) {
            let mut heap = Heap::new(memory::anonymous_file().unwrap(), []);
            let mut live: Vec<(FileExtent, Vec<u8>)> = Vec::new();
            for (action, size) in steps {
                match action {
                    0 => heap = Heap::new(heap.file, live.iter().map(|(extent, _)| *extent)),
                    1 | 2 if !live.is_empty() => heap.free(live.swap_remove(size % live.len()).0),
                    _ => {
                        let bytes = vec![size as u8 | 1; size];
                        live.push((heap.store(&bytes).unwrap(), bytes));
                    }
                }
            }
            for (extent, bytes) in live {
                prop_assert!(heap.file.fetch(extent).unwrap() == bytes);
                heap.free(extent);
            }
            prop_assert_eq!(heap.gaps.len(), 1);
            prop_assert_eq!(heap.file.metadata().unwrap().blocks(), 0);
        }
    }
}
