//! The checkpoint: all that a new server needs, kept up to date in shared memory.
//!
//! The first word of the file points at the root, which points at the model, at each pane's contents and at
//! large buffers. These are LZ4-compressed JSON, but for blocks of history and buffers, which are stored as they are.
//! Moving that word is what commits a checkpoint.
//!
//! A compressed block of history never changes, so once it is in the file, its pane reads it from there.

mod buffers;

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use self::buffers::{BufferCopies, BufferExtents};
use super::heap::{CheckpointBytes, FileExtent, Heap};
use super::{Activity, CrashGuard};
use crate::emulator::Terminal;
use crate::grid::BlockBytes;
use crate::model::{Model, Pane, PaneId};

/// Goes up only when an older build could not make sense of what this one writes.
const VERSION: u32 = 2;

/// A checkpoint with no large buffer and no long input says that it has this version, so that older builds can still read it.
const FIRST_VERSION: u32 = 1;

/// How long after a change it is saved.
const SAVE_DELAY: Duration = Duration::from_secs(1);

/// About how many bytes are saved before the loop gets a turn.
const SLICE_BYTES: usize = 256 << 10;

/// How many blocks are lent to a pane at once. They are about as long as a slice.
const BLOCKS_PER_LOAN: usize = 16;

/// Where the root's offset and length are.
const HEADER: FileExtent = FileExtent { at: 0, length: 16 };

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Root {
    version: u32,
    /// The build that wrote it.
    release: String,
    model: FileExtent,
    panes: BTreeMap<PaneId, FileExtent>,
    buffers: BufferExtents,
    /// Only in the checkpoint that an upgrade hands over.
    handover: Option<FileExtent>,
    /// With a handover: panes' unread input that is too long to be in it, as it is.
    input: BTreeMap<PaneId, FileExtent>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct PaneContents<T> {
    terminal: T,
    #[serde(default)]
    blocks: BTreeMap<u64, FileExtent>,
}

/// What is in the file of one pane.
#[derive(Default)]
struct PaneRecords {
    contents: Option<FileExtent>,
    /// The terminal's revision when that was written.
    revision: Option<u64>,
    blocks: BTreeMap<u64, BlockRecord>,
    /// Unpacked copies of blocks that `contents` still refers to.
    replaced: Vec<FileExtent>,
}

/// The copy of a block of history, or of an image.
#[derive(Clone, Copy)]
struct BlockRecord {
    extent: FileExtent,
    /// History is copied once more after it has been compressed, and then never changes.
    is_final: bool,
    /// How many of its bytes are in the file. A large image takes several slices.
    copied: usize,
    /// Its pane has been offered this copy in place of its own.
    is_lent: bool,
}

/// Copies of some of a pane's blocks, by id, which it can read in place of its own.
pub struct BlockLoan {
    pub pane: PaneId,
    pub copies: BTreeMap<u64, Arc<dyn BlockBytes>>,
}

/// A checkpoint that has been read.
pub struct LoadedCheckpoint<H> {
    pub model: Model,
    pub handover: Option<H>,
    /// The panes whose contents could not be read, and are now empty.
    pub damaged: Vec<PaneId>,
    pub inventory: Inventory,
}

/// Where everything in the file is.
#[derive(Default)]
pub struct Inventory {
    model: Option<FileExtent>,
    panes: BTreeMap<PaneId, PaneRecords>,
    buffers: BufferCopies,
    /// Which of those copies the saved model has, and by what names.
    model_buffers: BufferExtents,
    /// What the committed checkpoint still needs and the next will not.
    superseded: Vec<FileExtent>,
    /// The long input that came with a handover, until it is taken.
    input: BTreeMap<PaneId, Vec<u8>>,
}

fn pack(value: &impl Serialize) -> io::Result<Vec<u8>> {
    Ok(lz4_flex::compress_prepend_size(&serde_json::to_vec(value)?))
}

fn unpack<T: DeserializeOwned>(
    source: &(impl CheckpointBytes + ?Sized),
    extent: FileExtent,
) -> Result<T, String> {
    let packed = source.fetch(extent).map_err(|error| error.to_string())?;
    let (length, body) = lz4_flex::block::uncompressed_size(&packed).map_err(|error| error.to_string())?;
    // LZ4 cannot shrink anything further, so a greater claim is damage.
    if length / 256 > body.len() {
        return Err("a record's length is wrong".into());
    }
    let json = lz4_flex::decompress(body, length).map_err(|error| error.to_string())?;
    serde_json::from_slice(&json).map_err(|error| error.to_string())
}

/// Reads the last finished checkpoint, if there is one. `is_wanted` is asked before each pane's contents.
pub fn load<H: DeserializeOwned>(
    source: &(impl CheckpointBytes + ?Sized),
    mut is_wanted: impl FnMut(PaneId) -> bool,
) -> Result<Option<LoadedCheckpoint<H>>, String> {
    let header = source.fetch(HEADER).map_err(|error| error.to_string())?;
    let at = match header.as_chunks().0 {
        &[at, length] if at != [0; 8] => {
            FileExtent { at: u64::from_le_bytes(at), length: u64::from_le_bytes(length) }
        }
        _ => return Ok(None),
    };
    let root: Root = unpack(source, at)?;
    if root.version > VERSION {
        let (theirs, ours) = (root.release.escape_debug(), crate::VERSION);
        return Err(format!("the state is from transom {theirs}, and is too new for {ours}"));
    }
    let mut model: Model = unpack(source, root.model)?;
    model.check()?;
    let handover = root.handover.map(|extent| unpack(source, extent)).transpose()?;

    let mut input = BTreeMap::new();
    for (&pane, &extent) in &root.input {
        input.insert(pane, source.fetch(extent).map_err(|error| error.to_string())?);
    }

    let superseded = root.handover.into_iter().chain(root.input.into_values()).chain([at]).collect();
    let buffers = BufferCopies::load(source, root.buffers, &mut model.buffers);
    let mut inventory =
        Inventory { model: Some(root.model), buffers, superseded, input, ..Inventory::default() };
    let mut damaged = Vec::new();
    for (&id, pane) in &mut model.panes {
        pane.terminal = Terminal::new(pane.rect.size(), 0);
        let Some(&extent) = root.panes.get(&id) else { continue };
        if !is_wanted(id) {
            continue;
        }
        let Ok(PaneContents::<Terminal> { mut terminal, blocks }) = unpack(source, extent) else {
            damaged.push(id);
            continue;
        };
        terminal.restore_blocks(|block| source.fetch(*blocks.get(&block)?).ok());
        let mut records = PaneRecords { contents: Some(extent), ..PaneRecords::default() };
        for (block, _, is_final) in terminal.blocks() {
            if let Some(&extent) = blocks.get(&block) {
                let copied = extent.length as usize;
                records.blocks.insert(block, BlockRecord { extent, is_final, copied, is_lent: false });
            }
        }
        inventory.panes.insert(id, records);
        pane.terminal = terminal;
    }
    Ok(Some(LoadedCheckpoint { model, handover, damaged, inventory }))
}

/// Writes the checkpoints.
///
/// A checkpoint writes new records for what has changed, over as many turns of the loop as that takes, and then a
/// new root. The records that these replace are only listed as superseded until the root is in place, so the last
/// checkpoint is whole at every moment.
pub struct Checkpoints {
    heap: Heap,
    inventory: Inventory,
    /// When the next one starts, or the one under way goes on.
    pub due: Option<Instant>,
    /// The panes that the one under way has yet to save.
    unsaved: Option<Vec<PaneId>>,
    /// When the one after that is due, for the changes that it may have missed.
    next_due: Option<Instant>,
    /// The model's revision when it was last saved.
    model_revision: Option<u64>,
    /// The panes for whose prompts the saved model has keys waiting.
    holding_keys: Vec<PaneId>,
    /// The last checkpoint's version, if it has a handover. That is the version that a new binary has checked.
    checked_version: Option<u32>,
    /// The long input for the next checkpoint's handover.
    handed_input: BTreeMap<PaneId, FileExtent>,
}

impl Checkpoints {
    /// Takes over the file, of which only what `inventory` lists is kept.
    pub fn new(memory: File, inventory: Inventory) -> Self {
        let records =
            inventory.panes.values().flat_map(PaneRecords::extents).chain(inventory.buffers.extents());
        let heap =
            Heap::new(memory, records.chain(inventory.model).chain(inventory.superseded.iter().copied()));
        if inventory.model.is_none() {
            let _ = heap.file.write_all_at(&[0; HEADER.length as usize], HEADER.at);
        }
        Self {
            heap,
            inventory,
            due: None,
            unsaved: None,
            next_due: None,
            model_revision: None,
            holding_keys: Vec::new(),
            checked_version: None,
            handed_input: BTreeMap::new(),
        }
    }

    pub fn memory(&self) -> &File {
        &self.heap.file
    }

    pub fn note_change(&mut self, now: Instant) {
        self.save_by(now + SAVE_DELAY);
    }

    pub fn save_by(&mut self, when: Instant) {
        let next = if self.unsaved.is_some() { &mut self.next_due } else { &mut self.due };
        *next = Some(next.map_or(when, |due| due.min(when)));
    }

    /// Does a slice of the work, and says whether that finished a checkpoint. A failure leaves the last one.
    pub fn advance(&mut self, model: &Model, guard: &CrashGuard) -> io::Result<bool> {
        let mut unsaved = self.unsaved.take().unwrap_or_else(|| self.changed_panes(model));
        let result = self.save_slice(model, &mut unsaved, guard);
        if matches!(result, Ok(false)) {
            self.unsaved = Some(unsaved);
            return Ok(false);
        }
        self.due = self.next_due.take();
        result.and_then(|_| self.commit(model, None)).map(|()| true)
    }

    /// Says whether nothing is left to save but the model.
    fn save_slice(&mut self, model: &Model, panes: &mut Vec<PaneId>, guard: &CrashGuard) -> io::Result<bool> {
        let mut budget = SLICE_BYTES;
        if !self.inventory.buffers.save(&model.buffers, &mut self.heap, &mut budget)? {
            return Ok(false);
        }
        self.save_panes(model, panes, budget, guard)?;
        Ok(panes.is_empty())
    }

    /// Some of the blocks that are in the file for good, and that their pane has not been offered yet.
    pub fn next_loan(&mut self) -> Option<BlockLoan> {
        let mut panes = self.inventory.panes.iter_mut();
        let (&pane, records) =
            panes.find(|(_, records)| records.blocks.values().any(BlockRecord::can_be_lent))?;
        let mut loan = BlockLoan { pane, copies: BTreeMap::new() };
        let waiting = records.blocks.iter_mut().filter(|(_, record)| record.can_be_lent());
        for (&block, record) in waiting.take(BLOCKS_PER_LOAN) {
            record.is_lent = true;
            if let Some(copy) = self.heap.lend(record.extent) {
                loan.copies.insert(block, copy);
            }
        }
        Some(loan)
    }

    /// Adds a pane's unread input to the next checkpoint, which is to have a handover.
    pub fn add_long_input(&mut self, pane: PaneId, bytes: &[u8]) -> io::Result<()> {
        let extent = self.heap.store(bytes)?;
        self.inventory.superseded.extend(self.handed_input.insert(pane, extent));
        Ok(())
    }

    /// The long input in the checkpoint that this server started from.
    pub fn take_long_input(&mut self) -> BTreeMap<PaneId, Vec<u8>> {
        std::mem::take(&mut self.inventory.input)
    }

    /// Makes a whole checkpoint at once.
    pub fn save(
        &mut self,
        model: &Model,
        handover: Option<&impl Serialize>,
        guard: &CrashGuard,
    ) -> io::Result<()> {
        self.unsaved = None;
        self.model_revision = None;
        self.save_panes(model, &mut self.changed_panes(model), usize::MAX, guard)?;
        let handover = handover.map(|handover| self.heap.store(&pack(handover)?)).transpose()?;
        self.commit(model, handover)
    }

    /// Saves the model and the new panes at once if some pane awaits keys or its start. A program that is in no
    /// checkpoint is still found after a crash, but these would be gone.
    pub fn save_waiting_panes(&mut self, model: &Model, guard: &CrashGuard) -> io::Result<()> {
        let is_new = |id: &PaneId| self.inventory.panes.get(id).is_none_or(|saved| saved.contents.is_none());
        let is_unsaved = |pane: &Pane| {
            if pane.held_keys.is_empty() {
                pane.is_waiting() && is_new(&pane.id)
            } else {
                !self.holding_keys.contains(&pane.id)
            }
        };
        if !model.panes.values().any(|pane| is_unsaved(pane)) {
            return Ok(());
        }
        let mut new = model.panes.keys().copied().filter(is_new).collect();
        self.save_panes(model, &mut new, usize::MAX, guard)?;
        self.save_model(model)
    }

    /// Saves the model at once, with the panes' contents as they were last saved.
    pub fn save_model(&mut self, model: &Model) -> io::Result<()> {
        self.model_revision = None;
        self.commit(model, None)
    }

    /// Saves the model at once if keys that it held have been typed, or the next server would type them again.
    pub fn forget_typed_keys(&mut self, model: &Model) -> io::Result<()> {
        let is_typed = |id| model.panes.get(id).is_some_and(|pane| pane.held_keys.is_empty());
        if !self.holding_keys.iter().any(is_typed) {
            return Ok(());
        }
        self.holding_keys.clear();
        self.save_model(model)
    }

    fn changed_panes(&self, model: &Model) -> Vec<PaneId> {
        let saved_revision = |id| self.inventory.panes.get(&id).and_then(|saved| saved.revision);
        let changed =
            model.panes.values().filter(|pane| saved_revision(pane.id) != Some(pane.terminal.revision()));
        changed.map(|pane| pane.id).collect()
    }

    fn save_panes(
        &mut self,
        model: &Model,
        panes: &mut Vec<PaneId>,
        mut budget: usize,
        guard: &CrashGuard,
    ) -> io::Result<()> {
        while budget > 0
            && let Some(&id) = panes.last()
        {
            guard.note(Activity::Pane(id));
            let done =
                model.panes.get(&id).map_or(Ok(true), |pane| self.save_pane(id, &pane.terminal, &mut budget));
            guard.note(Activity::Model);
            if done? {
                panes.pop();
            }
        }
        Ok(())
    }

    /// Saves new blocks while the budget lasts, and the rest of the terminal once all of them are saved. Says
    /// whether it got that far.
    fn save_pane(&mut self, id: PaneId, terminal: &Terminal, budget: &mut usize) -> io::Result<bool> {
        let Inventory { panes, superseded, .. } = &mut self.inventory;
        let saved = panes.entry(id).or_default();
        // Newest first: in a flood, the oldest are about to leave the history anyway.
        let blocks: Vec<_> = terminal.blocks().collect();
        for &(block, bytes, is_final) in blocks.iter().rev() {
            if saved.blocks.get(&block).is_none_or(|copy| copy.is_final != is_final) {
                if *budget == 0 {
                    return Ok(false);
                }
                let extent = self.heap.reserve(bytes.len())?;
                let copy = BlockRecord { extent, is_final, copied: 0, is_lent: false };
                saved.replaced.extend(saved.blocks.insert(block, copy).map(|old| old.extent));
            }
            if let Some(copy) = saved.blocks.get_mut(&block)
                && !copy.fill(bytes, &self.heap.file, budget)?
            {
                return Ok(false);
            }
        }
        let blocks = blocks.iter().filter_map(|(block, ..)| Some((*block, saved.blocks.get(block)?.extent)));
        let contents = PaneContents { terminal, blocks: blocks.collect() };
        let packed = pack(&contents)?;
        // Making a byte of this is far more work than copying one.
        *budget = budget.saturating_sub(packed.len() * 16 + 4096);
        superseded.extend(saved.contents.replace(self.heap.store(&packed)?));
        superseded.append(&mut saved.replaced);
        let gone = saved.blocks.extract_if(.., |id, _| !contents.blocks.contains_key(id));
        superseded.extend(gone.map(|(_, copy)| copy.extent));
        saved.revision = Some(terminal.revision());
        Ok(true)
    }

    fn commit(&mut self, model: &Model, handover: Option<FileExtent>) -> io::Result<()> {
        let Inventory { panes, buffers, model_buffers, superseded, model: saved_model, .. } =
            &mut self.inventory;
        if self.model_revision != Some(model.revision) {
            // A command that panicked may have left it half changed. The last good one is worth more.
            model.check().map_err(io::Error::other)?;
            let mut budget = usize::MAX;
            buffers.save(&model.buffers, &mut self.heap, &mut budget)?;
            superseded.extend(saved_model.replace(self.heap.store(&pack(model)?)?));
            *model_buffers = buffers.keep_only(&model.buffers, superseded);
            self.model_revision = Some(model.revision);
            let holding = model.panes.values().filter(|pane| !pane.held_keys.is_empty());
            self.holding_keys = holding.map(|pane| pane.id).collect();
        }
        for (_, gone) in panes.extract_if(.., |id, _| !model.panes.contains_key(id)) {
            superseded.extend(gone.extents());
        }
        let mut input = std::mem::take(&mut self.handed_input);
        if handover.is_none() {
            superseded.extend(std::mem::take(&mut input).into_values());
        }
        let version = if model_buffers.is_empty() && input.is_empty() { FIRST_VERSION } else { VERSION };
        let checked = std::mem::replace(&mut self.checked_version, handover.map(|_| version));
        if handover.is_some() && checked.is_some_and(|checked| checked < version) {
            superseded.extend(input.into_values().chain(handover));
            return Err(io::Error::other("the state has changed since it was checked, so try again"));
        }
        let root = Root {
            version,
            release: crate::VERSION.into(),
            model: saved_model.unwrap_or_default(),
            panes: panes.iter().filter_map(|(&id, saved)| Some((id, saved.contents?))).collect(),
            buffers: model_buffers.clone(),
            handover,
            input: input.clone(),
        };
        let root = self.heap.store(&pack(&root)?)?;
        // One small write within a page: death cannot come in the middle of it.
        self.heap
            .file
            .write_all_at([root.at, root.length].map(u64::to_le_bytes).as_flattened(), HEADER.at)?;
        self.heap.free_returned();
        for extent in superseded.drain(..) {
            self.heap.free(extent);
        }
        // No later checkpoint will need these.
        superseded.push(root);
        superseded.extend(input.into_values().chain(handover));
        Ok(())
    }
}

impl BlockRecord {
    fn can_be_lent(&self) -> bool {
        self.is_final && !self.is_lent && self.copied as u64 == self.extent.length
    }

    /// Copies more of the block's `bytes` while the budget lasts, and says whether all are copied.
    fn fill(&mut self, bytes: &[u8], file: &File, budget: &mut usize) -> io::Result<bool> {
        let rest = bytes.get(self.copied..).unwrap_or_default();
        let piece = &rest[..rest.len().min(*budget)];
        if !piece.is_empty() {
            file.write_all_at(piece, self.extent.at + self.copied as u64)?;
        }
        self.copied += piece.len();
        *budget -= piece.len();
        Ok(piece.len() == rest.len())
    }
}

impl PaneRecords {
    fn extents(&self) -> impl Iterator<Item = FileExtent> {
        self.blocks.values().map(|copy| copy.extent).chain(self.replaced.iter().copied()).chain(self.contents)
    }
}
