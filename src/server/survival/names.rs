//! Guards the names under which state is saved. `tests/fixtures/state/names.txt` lists every field and
//! variant, with the kind of its value. A line may be added to it, and none may change or go.
//!
//! The list is found by asking the `Deserialize` impls, so it does not depend on what a sample happens to
//! hold. A [`Probe`] leads an impl along one route into a type, and then fails with what was asked of it there.

use std::collections::BTreeSet;
use std::fmt;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Visitor};
use serde_json::json;

use super::checkpoint::{PaneContents, Root};
use super::disk::SessionsFile;
use super::handover::Handover;
use crate::emulator::{ModeFlags, Terminal};
use crate::grid::Attrs;
use crate::input::KittyFlags;
use crate::model::{Alerts, Model};
use crate::plan::saved::{SavedPane, SavedSession};
use crate::server::ServerSettings;
use crate::server::connection::Ticket;

type Names = &'static [&'static str];

/// What a type asked for at the end of a route.
#[derive(Clone, Debug, PartialEq)]
enum Asked {
    Plain(&'static str),
    Optional,
    List,
    Map,
    Tuple(usize),
    Struct(Names),
    Enum(Names),
}

impl fmt::Display for Asked {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

impl std::error::Error for Asked {}

impl de::Error for Asked {
    fn custom<T: fmt::Display>(message: T) -> Self {
        panic!("a type refused the probe: {message}")
    }
}

/// The rest of a route: at each level, the number of the field, variant or item to enter.
#[derive(Clone, Copy)]
struct Probe<'a>(&'a [usize]);

impl Probe<'_> {
    /// Takes the next step, or reports `here` if the route has ended.
    fn step(self, here: Asked) -> Result<(usize, Self), Asked> {
        let (&index, rest) = self.0.split_first().ok_or(here)?;
        Ok((index, Probe(rest)))
    }
}

macro_rules! plain {
    ($kind:literal: $($method:ident)*) => {$(
        fn $method<V: Visitor<'static>>(self, _: V) -> Result<V::Value, Asked> {
            Err(Asked::Plain($kind))
        }
    )*};
}

impl Deserializer<'static> for Probe<'_> {
    type Error = Asked;

    plain!("any": deserialize_any deserialize_ignored_any deserialize_identifier);
    plain!("bool": deserialize_bool);
    plain!("number": deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    plain!("number": deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    plain!("number": deserialize_f32 deserialize_f64);
    plain!("text": deserialize_char deserialize_str deserialize_string);
    plain!("bytes": deserialize_bytes deserialize_byte_buf);
    plain!("null": deserialize_unit);

    fn deserialize_unit_struct<V: Visitor<'static>>(self, _: &str, visitor: V) -> Result<V::Value, Asked> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'static>>(self, _: &str, visitor: V) -> Result<V::Value, Asked> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_option<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value, Asked> {
        visitor.visit_some(self.step(Asked::Optional)?.1)
    }

    fn deserialize_seq<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value, Asked> {
        let (_, rest) = self.step(Asked::List)?;
        visitor.visit_seq(Items { before: 0, rest })
    }

    fn deserialize_tuple<V: Visitor<'static>>(self, length: usize, visitor: V) -> Result<V::Value, Asked> {
        let (before, rest) = self.step(Asked::Tuple(length))?;
        visitor.visit_seq(Items { before, rest })
    }

    fn deserialize_tuple_struct<V: Visitor<'static>>(
        self,
        _: &str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Asked> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_map<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value, Asked> {
        let (_, rest) = self.step(Asked::Map)?;
        visitor.visit_map(Member { name: None, rest })
    }

    fn deserialize_struct<V: Visitor<'static>>(
        self,
        _: &str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value, Asked> {
        let (index, rest) = self.step(Asked::Struct(fields))?;
        visitor.visit_map(Member { name: Some(fields[index]), rest })
    }

    fn deserialize_enum<V: Visitor<'static>>(
        self,
        _: &str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value, Asked> {
        let (index, rest) = self.step(Asked::Enum(variants))?;
        visitor.visit_enum(Member { name: Some(variants[index]), rest })
    }
}

/// A value for what a route must pass on its way: a map's key, or an earlier item of a tuple.
struct Filler;

impl de::IntoDeserializer<'_, Asked> for Filler {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Filler {
    type Error = Asked;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Asked> {
        visitor.visit_u8(0)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Asked> {
        visitor.visit_unit()
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Asked> {
        visitor.visit_bool(false)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Asked> {
        visitor.visit_str("")
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Asked> {
        visitor.visit_none()
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Asked> {
        visitor.visit_seq(de::value::SeqDeserializer::new(std::iter::empty::<u8>()))
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Asked> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value, Asked> {
        let first = de::value::MapDeserializer::new(std::iter::once((variants[0], Filler)));
        visitor.visit_enum(de::value::MapAccessDeserializer::new(first))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value, Asked> {
        visitor.visit_seq(de::value::SeqDeserializer::new(fields.iter().map(|_| Filler)))
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str bytes byte_buf unit_struct tuple tuple_struct
        map identifier ignored_any
    }
}

/// A list or tuple that is probed after `before` fillers.
struct Items<'a> {
    before: usize,
    rest: Probe<'a>,
}

impl de::SeqAccess<'static> for Items<'_> {
    type Error = Asked;

    fn next_element_seed<T: DeserializeSeed<'static>>(&mut self, seed: T) -> Result<Option<T::Value>, Asked> {
        if self.before == 0 {
            return seed.deserialize(self.rest).map(Some);
        }
        self.before -= 1;
        seed.deserialize(Filler).map(Some)
    }
}

/// The field or variant to probe, or with no name an entry of a map.
struct Member<'a> {
    name: Option<&'static str>,
    rest: Probe<'a>,
}

impl de::MapAccess<'static> for Member<'_> {
    type Error = Asked;

    fn next_key_seed<K: DeserializeSeed<'static>>(&mut self, seed: K) -> Result<Option<K::Value>, Asked> {
        match self.name {
            Some(name) => seed.deserialize(StrDeserializer::new(name)).map(Some),
            None => seed.deserialize(Filler).map(Some),
        }
    }

    fn next_value_seed<V: DeserializeSeed<'static>>(&mut self, seed: V) -> Result<V::Value, Asked> {
        seed.deserialize(self.rest)
    }
}

impl de::EnumAccess<'static> for Member<'_> {
    type Error = Asked;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'static>>(self, seed: V) -> Result<(V::Value, Self), Asked> {
        Ok((seed.deserialize(StrDeserializer::new(self.name.unwrap()))?, self))
    }
}

impl de::VariantAccess<'static> for Member<'_> {
    type Error = Asked;

    fn unit_variant(self) -> Result<(), Asked> {
        Err(Asked::Plain("variant"))
    }

    fn newtype_variant_seed<T: DeserializeSeed<'static>>(self, seed: T) -> Result<T::Value, Asked> {
        seed.deserialize(self.rest)
    }

    fn tuple_variant<V: Visitor<'static>>(self, length: usize, visitor: V) -> Result<V::Value, Asked> {
        self.rest.deserialize_tuple(length, visitor)
    }

    fn struct_variant<V: Visitor<'static>>(self, fields: Names, visitor: V) -> Result<V::Value, Asked> {
        self.rest.deserialize_struct("", fields, visitor)
    }
}

/// Adds a line for each plain value under the end of `route`. `outer` has the shapes on the way there.
fn list<T: DeserializeOwned>(path: &str, route: &[usize], outer: &[Asked], lines: &mut BTreeSet<String>) {
    let Err(shape) = T::deserialize(Probe(route)) else { panic!("{path} was made out of nothing") };
    let steps: Vec<String> = match shape {
        Asked::Plain(kind) => {
            lines.insert(format!("{path}: {kind}"));
            return;
        }
        Asked::Struct(_) | Asked::Enum(_) if outer.contains(&shape) => {
            lines.insert(format!("{path}: nested"));
            return;
        }
        Asked::Optional => vec!["?".into()],
        Asked::List => vec!["[]".into()],
        Asked::Map => vec!["{}".into()],
        // Anything longer is an array, whose items are alike.
        Asked::Tuple(length @ 5..) => vec![format!("[{length}]")],
        Asked::Tuple(length) => (0..length).map(|index| format!(".{index}")).collect(),
        Asked::Struct(fields) => fields.iter().map(|field| format!(".{field}")).collect(),
        Asked::Enum(variants) => variants.iter().map(|variant| format!("/{variant}")).collect(),
    };
    let outer = [outer, &[shape]].concat();
    for (index, step) in steps.iter().enumerate() {
        list::<T>(&format!("{path}{step}"), &[route, &[index]].concat(), &outer, lines);
    }
}

/// A set of flags is saved as their names.
fn list_flags<T: bitflags::Flags>(set: &str, lines: &mut BTreeSet<String>) {
    lines.extend(T::FLAGS.iter().map(|flag| format!("{set}/{}: flag", flag.name())));
}

#[test]
fn no_saved_name_changes() {
    let mut lines = BTreeSet::new();
    list::<Root>("root", &[], &[], &mut lines);
    list::<Model>("model", &[], &[], &mut lines);
    list::<PaneContents<Terminal>>("pane", &[], &[], &mut lines);
    list::<Handover>("handover", &[], &[], &mut lines);
    list::<SessionsFile<SavedSession>>("saved", &[], &[], &mut lines);
    list::<ServerSettings>("settings", &[], &[], &mut lines);
    list::<Ticket>("ticket", &[], &[], &mut lines);
    list_flags::<Alerts>("alerts", &mut lines);
    list_flags::<Attrs>("attributes", &mut lines);
    list_flags::<KittyFlags>("kitty", &mut lines);
    list_flags::<ModeFlags>("modes", &mut lines);

    let listed = include_str!("../../../tests/fixtures/state/names.txt").lines().map(String::from).collect();
    let only_in =
        |one: &BTreeSet<String>, other| one.difference(other).cloned().collect::<Vec<_>>().join("\n");
    let gone = only_in(&listed, &lines);
    assert!(gone.is_empty(), "earlier builds save these, so keep them with #[serde(rename)]:\n{gone}");
    let new = only_in(&lines, &listed);
    assert!(new.is_empty(), "give these a default, and add them to tests/fixtures/state/names.txt:\n{new}");
}

/// A struct with a flattened field does not tell a probe its fields.
#[test]
fn a_saved_pane_keeps_every_field() {
    let saved = json!({
        "id": 3,
        "title": "logs",
        "options": { "@note": { "text": "kept" } },
        "command": ["sh"],
        "start_folder": "/a",
        "variables": ["TOKEN"],
        "place_in_file": 2,
        "folder": "/b",
        "running": ["tail", "log"],
        "piped_to": [["grep", "error"]],
        "partial": true,
        "typed": "A=1 tail log | grep error",
        "text": "$ ",
    });
    let pane: SavedPane = serde_json::from_value(saved.clone()).unwrap();
    assert_eq!(serde_json::to_value(pane).unwrap(), saved);
}
