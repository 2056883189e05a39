//! Key tables: what each key does after the prefix, without it, and in copy mode.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::input::Key;
use crate::script::Script;

/// The table for keys without the prefix, unless `key-table` names another.
pub const ROOT: &str = "root";
/// The table for the key after the prefix.
pub const PREFIX: &str = "prefix";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Binding {
    pub script: Script,
    /// What the key does, in words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// Whether it can be pressed again without the prefix.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub repeat: bool,
}

pub type KeyTable = BTreeMap<Key, Binding>;

type TablesByName = BTreeMap<String, KeyTable>;

pub struct KeyTables(LazyCell<TablesByName, Box<dyn FnOnce() -> TablesByName>>);

impl KeyTables {
    /// Tables that `make` is asked for when they are first used.
    pub fn on_first_use(make: impl FnOnce() -> Self + 'static) -> Self {
        Self(LazyCell::new(Box::new(|| std::mem::take(&mut *make().0))))
    }

    fn of(tables: TablesByName) -> Self {
        Self(LazyCell::new(Box::new(|| tables)))
    }

    pub fn table(&self, name: &str) -> Option<&KeyTable> {
        self.0.get(name)
    }

    /// The binding of exactly this key: `Any` does not stand in for it.
    pub fn get(&self, table: &str, key: Key) -> Option<&Binding> {
        self.table(table)?.get(&key)
    }

    pub fn get_mut(&mut self, table: &str, key: Key) -> Option<&mut Binding> {
        self.0.get_mut(table)?.get_mut(&key)
    }

    /// Every table, by name.
    pub fn tables(&self) -> impl Iterator<Item = (&str, &KeyTable)> {
        self.0.iter().map(|(name, table)| (name.as_str(), table))
    }

    /// Binds a key, making the table if need be.
    pub fn bind(&mut self, table: &str, key: Key, binding: Binding) {
        self.0.entry(table.to_owned()).or_default().insert(key, binding);
    }

    /// Unbinds a key. A table goes with its last key.
    pub fn unbind(&mut self, table: &str, key: Key) {
        if let Some(keys) = self.0.get_mut(table)
            && keys.remove(&key).is_some()
            && keys.is_empty()
        {
            self.0.remove(table);
        }
    }

    pub fn remove_table(&mut self, table: &str) {
        self.0.remove(table);
    }
}

impl Default for KeyTables {
    fn default() -> Self {
        Self::of(TablesByName::new())
    }
}

impl Serialize for KeyTables {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        TablesByName::serialize(&self.0, serializer)
    }
}

impl<'de> Deserialize<'de> for KeyTables {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        TablesByName::deserialize(deserializer).map(Self::of)
    }
}
