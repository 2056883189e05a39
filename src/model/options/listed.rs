//! An option as a format sees it, in `show-options -F` and in an `O:` loop.

use super::{ArrayKey, Kind, OptionKey, OptionName, OptionValue};
use crate::format::{Fields, Value};

/// An option to list, or one item of it.
pub struct ListedOption<'a> {
    pub name: OptionName<'a>,
    /// The whole option's.
    pub value: &'a OptionValue,
    pub inherited: bool,
}

impl ListedOption<'_> {
    /// The `option_` variables, once for each item. An empty array comes once too.
    pub fn fields(&self) -> Vec<Fields> {
        let index = self.name.index.as_ref();
        match self.value {
            OptionValue::Array(_) if index.is_some() => {
                vec![self.fields_of(index, index.and_then(|key| self.value.item(key)))]
            }
            OptionValue::Array(items) if items.is_empty() => vec![self.fields_of(None, None)],
            OptionValue::Array(items) => {
                items.iter().map(|(key, item)| self.fields_of(Some(key), Some(item))).collect()
            }
            value => vec![self.fields_of(None, Some(value))],
        }
    }

    fn fields_of(&self, index: Option<&ArrayKey>, value: Option<&OptionValue>) -> Fields {
        let key = self.name.key;
        let is_string =
            key.id().is_none_or(|id| matches!(id.spec().kind, Kind::Text | Kind::Style | Kind::Size));
        let keys = self.value.items().map(|(key, _)| key);
        let count = match self.value {
            OptionValue::Array(items) => items.len(),
            _ => 0,
        };
        let index_text = Value::from(index.map(ToString::to_string).unwrap_or_default());
        vec![
            ("option_name", key.name().to_owned().into()),
            ("option_value", value.map(ToString::to_string).unwrap_or_default().into()),
            ("option_has_value", value.is_some().into()),
            ("option_is_array", key.is_array().into()),
            ("option_is_hook", key.is_hook().into()),
            ("option_is_parent", self.inherited.into()),
            ("option_is_string", is_string.into()),
            ("option_is_user", matches!(key, OptionKey::User(_)).into()),
            ("option_has_array_key", index.is_some().into()),
            ("option_array_key", index_text.clone()),
            ("option_array_index", index_text),
            ("option_array_count", count.into()),
            ("option_array_first", (key.is_array() && keys.clone().next() == index).into()),
            ("option_array_last", (key.is_array() && keys.clone().next_back() == index).into()),
        ]
    }
}
