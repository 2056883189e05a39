//! Paste buffers: a stack of copied text, whose automatically named entries fall off the bottom.

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A buffer with more than this is left out when the model is saved, and is saved by itself.
const LARGE_BYTES: usize = 16 << 10;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Buffer {
    pub name: String,
    /// Never empty. It is a `Vec`, so that a large one is made without a copy.
    #[serde(with = "crate::grid::as_base64", skip_serializing_if = "is_large")]
    pub data: Arc<Vec<u8>>,
    /// Seconds since the epoch.
    pub created: i64,
    /// Whether the name was made up. Only these count towards `buffer-limit`, or are used when none is named.
    pub automatic: bool,
}

impl Buffer {
    /// The start of the contents on one line, with control characters escaped.
    pub fn sample(&self) -> String {
        const WIDTH: usize = 200;
        let mut sample = String::new();
        for chunk in self.data[..self.data.len().min(WIDTH)].utf8_chunks() {
            for c in chunk.valid().chars() {
                match "\0\x07\x08\t\n\x0b\x0c\r\\".find(c) {
                    Some(at) => sample.extend(['\\', char::from(b"0abtnvfr\\"[at])]),
                    None if c.is_control() => sample.extend(c.to_string().bytes().map(octal)),
                    None => sample.push(c),
                }
            }
            sample.extend(chunk.invalid().iter().copied().map(octal));
        }
        if self.data.len() > WIDTH || sample.len() > WIDTH {
            sample.truncate(sample.floor_char_boundary(WIDTH));
            sample.push_str("...");
        }
        sample
    }
}

fn is_large(data: &[u8]) -> bool {
    data.len() > LARGE_BYTES
}

fn shared(mut data: Vec<u8>) -> Arc<Vec<u8>> {
    data.shrink_to_fit();
    Arc::new(data)
}

fn octal(byte: u8) -> String {
    format!("\\{byte:03o}")
}

/// What happened to the buffer of this name, which control clients are told.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BufferChange {
    Changed(String),
    Deleted(String),
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BufferError {
    #[error("empty buffer name")]
    EmptyName,
    #[error("new name is empty")]
    EmptyNewName,
    #[error("invalid buffer name: {0}")]
    InvalidName(String),
    #[error("unknown buffer: {0}")]
    Unknown(String),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Buffers {
    /// The newest first.
    stack: VecDeque<Buffer>,
    next_number: u32,
    #[serde(skip)]
    changes: Vec<BufferChange>,
}

impl Buffers {
    /// The newest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Buffer> {
        self.stack.iter()
    }

    pub fn get(&self, name: &str) -> Option<&Buffer> {
        self.iter().find(|buffer| buffer.name == name)
    }

    /// Those whose data is not saved with the model.
    pub fn large(&self) -> impl Iterator<Item = &Buffer> {
        self.iter().filter(|buffer| is_large(&buffer.data))
    }

    /// Once the large buffers of a saved model have been given their data, drops any that has none.
    pub fn finish_loading(&mut self) {
        self.stack.retain(|buffer| !buffer.data.is_empty());
        self.changes.clear();
    }

    pub fn newest(&self) -> Option<&Buffer> {
        self.stack.front()
    }

    /// The buffer that is meant when none is named.
    pub fn top(&self) -> Option<&Buffer> {
        self.iter().find(|buffer| buffer.automatic)
    }

    /// Adds a buffer named `prefix` (by default `buffer`) and a number, and keeps `limit` such buffers.
    pub fn add(&mut self, prefix: Option<&str>, data: impl Into<Vec<u8>>, limit: u32, now: i64) {
        let data = shared(data.into());
        if data.is_empty() {
            return;
        }
        let automatic = self.iter().filter(|buffer| buffer.automatic);
        let surplus: Vec<_> =
            automatic.skip(limit.saturating_sub(1) as usize).map(|old| old.name.clone()).collect();
        for name in surplus.iter().rev() {
            self.delete(name);
        }
        let name = loop {
            let name = format!("{}{}", prefix.unwrap_or("buffer"), self.next_number);
            self.next_number = self.next_number.wrapping_add(1);
            if self.get(&name).is_none() {
                break name;
            }
        };
        self.push(Buffer { name, data, created: now, automatic: true });
    }

    /// Puts a buffer with this name on top, in place of any that had it. Empty data changes nothing.
    pub fn set(&mut self, name: &str, data: impl Into<Vec<u8>>, now: i64) -> Result<(), BufferError> {
        check_name(name, BufferError::EmptyName)?;
        let data = shared(data.into());
        if !data.is_empty() {
            self.delete(name);
            self.push(Buffer { name: name.to_owned(), data, created: now, automatic: false });
        }
        Ok(())
    }

    /// Changes the contents of a buffer that exists, and nothing else about it.
    pub fn replace(&mut self, name: &str, data: impl Into<Arc<Vec<u8>>>) {
        let data = data.into();
        if let Some(buffer) = self.stack.iter_mut().find(|buffer| buffer.name == name && !data.is_empty()) {
            buffer.data = data;
            self.changes.push(BufferChange::Changed(name.to_owned()));
        }
    }

    /// Renames a buffer, in place of any that had the new name.
    pub fn rename(&mut self, name: &str, new_name: &str) -> Result<(), BufferError> {
        self.get(name).ok_or_else(|| BufferError::Unknown(name.to_owned()))?;
        check_name(new_name, BufferError::EmptyNewName)?;
        if name == new_name {
            return Ok(());
        }
        self.delete(new_name);
        if let Some(buffer) = self.stack.iter_mut().find(|buffer| buffer.name == name) {
            buffer.name = new_name.to_owned();
            buffer.automatic = false;
        }
        self.changes
            .extend([BufferChange::Deleted(name.to_owned()), BufferChange::Changed(new_name.to_owned())]);
        Ok(())
    }

    pub fn delete(&mut self, name: &str) -> Option<Buffer> {
        let at = self.iter().position(|buffer| buffer.name == name)?;
        self.changes.push(BufferChange::Deleted(name.to_owned()));
        self.stack.remove(at)
    }

    /// Deletes the oldest automatic buffers until those left have at most `limit` bytes, but never the newest.
    pub fn trim_to_bytes(&mut self, limit: u64) {
        let mut total = 0;
        let mut surplus = Vec::new();
        for (index, buffer) in self.iter().filter(|buffer| buffer.automatic).enumerate() {
            total += buffer.data.len() as u64;
            if index > 0 && total > limit {
                surplus.push(buffer.name.clone());
            }
        }
        for name in surplus.iter().rev() {
            self.delete(name);
        }
    }

    pub fn has_changes(&self) -> bool {
        !self.changes.is_empty()
    }

    /// What has happened since this was last called.
    pub fn take_changes(&mut self) -> Vec<BufferChange> {
        std::mem::take(&mut self.changes)
    }

    fn push(&mut self, buffer: Buffer) {
        self.changes.push(BufferChange::Changed(buffer.name.clone()));
        self.stack.push_front(buffer);
    }
}

fn check_name(name: &str, if_empty: BufferError) -> Result<(), BufferError> {
    match name {
        "" => Err(if_empty),
        _ if name.contains(char::is_control) => Err(BufferError::InvalidName(name.to_owned())),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(buffers: &Buffers) -> Vec<&str> {
        buffers.iter().map(|buffer| buffer.name.as_str()).collect()
    }

    #[test]
    fn only_automatic_buffers_fall_off_the_stack() {
        let mut buffers = Buffers::default();
        buffers.set("buffer1", *b"named", 0).unwrap();
        for text in ["a", "b", "", "c"] {
            buffers.add(None, text.as_bytes(), 2, 0);
        }
        assert_eq!(names(&buffers), ["buffer3", "buffer2", "buffer1"]);
        buffers.rename("buffer3", "kept").unwrap();
        assert_eq!(buffers.top().unwrap().name, "buffer2");
    }

    #[test]
    fn any_bytes_survive_a_checkpoint() {
        let mut buffers = Buffers::default();
        buffers.add(Some("x"), *b"\0\xff\n", 50, 7);
        let restored: Buffers = serde_json::from_str(&serde_json::to_string(&buffers).unwrap()).unwrap();
        assert_eq!(restored.top(), buffers.top());
    }

    #[test]
    fn a_sample_is_one_short_printable_line() {
        let sample = |data: &[u8]| Buffer { data: data.to_vec().into(), ..Buffer::default() }.sample();
        assert_eq!(sample(b"a\n\t\\\x1b\xff\xc3\xa9"), r"a\n\t\\\033\377é");
        assert_eq!(sample(&[b'x'; 201]), "x".repeat(200) + "...");
    }
}
