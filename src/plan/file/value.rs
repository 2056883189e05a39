//! A layout file's TOML, as values that know where they were written.

use std::ops::Range;

use toml::Spanned;
use toml::de::DeValue;

use super::Mistake;
use super::placeholders::{Substitutions, ValueUse};

/// A value in the file, with what is needed to fill in its placeholders and to point at it in a mistake.
#[derive(Clone, Copy)]
pub struct TomlValue<'a> {
    /// The key that it was given for, or that its list was.
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
    substitutions: &'a Substitutions,
}

impl<'a> TomlValue<'a> {
    /// The whole file.
    pub fn top(value: &'a Spanned<DeValue<'a>>, substitutions: &'a Substitutions) -> Self {
        Self { key: "", value, substitutions }
    }

    pub fn span(self) -> Range<usize> {
        self.value.span()
    }

    pub fn mistake(self, message: impl Into<String>) -> Mistake {
        Mistake::new(self.span(), message)
    }

    pub fn must_be(self, what: &str) -> Mistake {
        self.mistake(format!("`{}` must be {what}", self.key))
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn get(self, key: &'a str) -> Option<Self> {
        Some(Self { key, value: self.value.get_ref().get(key)?, ..self })
    }

    /// Reads the value of `key`, if there is one.
    pub fn read<T>(
        self,
        key: &'a str,
        read: impl FnOnce(Self) -> Result<T, Mistake>,
    ) -> Result<Option<T>, Mistake> {
        self.get(key).map(read).transpose()
    }

    /// A table's keys and values, in the order in which they were written.
    pub fn entries(self) -> Result<Vec<(Spanned<&'a str>, Self)>, Mistake> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.must_be("a table"))?;
        let mut entries = Vec::new();
        for (key, value) in table {
            let name: &str = key.get_ref();
            entries.push((Spanned::new(key.span(), name), Self { key: name, value, ..self }));
        }
        entries.sort_by_key(|(key, _)| key.span().start);
        Ok(entries)
    }

    /// Makes sure that this is a table with no keys but `known`.
    pub fn with_keys(self, known: &[&str]) -> Result<Self, Mistake> {
        match self.entries()?.into_iter().find(|(key, _)| !known.contains(key.get_ref())) {
            Some((key, _)) => Err(Mistake::unknown(key.span(), "key", key.get_ref(), known)),
            None => Ok(self),
        }
    }

    /// The items of a list. Anything else is a list of one.
    pub fn list(self) -> Vec<Self> {
        match self.value.get_ref().as_array() {
            Some(values) => values.iter().map(|value| Self { value, ..self }).collect(),
            None => vec![self],
        }
    }

    /// The [`Self::list`] of `key`, which is empty if there is no such key.
    pub fn list_at(self, key: &'a str) -> Vec<Self> {
        self.get(key).map(Self::list).unwrap_or_default()
    }

    /// The [`Self::flag`] of `key`, which is off if there is no such key.
    pub fn is_on(self, key: &'a str) -> Result<bool, Mistake> {
        Ok(self.read(key, Self::flag)?.unwrap_or(false))
    }

    pub fn flag(self) -> Result<bool, Mistake> {
        self.value.get_ref().as_bool().ok_or_else(|| self.must_be("true or false"))
    }

    /// A string as it was written, or the text of a number or a boolean.
    pub fn literal(self) -> Result<String, Mistake> {
        match self.value.get_ref() {
            DeValue::String(text) if text.contains('\0') => Err(self.must_be("free of NUL characters")),
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(number) => Ok(number.to_string()),
            DeValue::Float(number) => Ok(number.to_string()),
            DeValue::Boolean(flag) => Ok(flag.to_string()),
            _ => Err(self.must_be("a string")),
        }
    }

    /// [`Self::literal`] with its placeholders filled in, for text that nothing will interpret.
    pub fn text(self) -> Result<String, Mistake> {
        self.text_for(ValueUse::Plain)
    }

    /// [`Self::literal`] with its placeholders filled in.
    pub fn text_for(self, value_use: ValueUse) -> Result<String, Mistake> {
        self.substitutions.fill(&self.literal()?, value_use, self.key, self.span())
    }

    pub fn spanned_text(self) -> Result<Spanned<String>, Mistake> {
        Ok(Spanned::new(self.span(), self.text()?))
    }
}
