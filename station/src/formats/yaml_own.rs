//! Own elements and attributes in the YAML station file.

use std::fmt;

use rustc_hash::FxHashSet;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use tappet_input::yaml::{self, AnyCase, Entries, Text, Texts};

use super::yaml_out::{id, key};
use crate::file::{Name, unplaced};
use crate::own::OwnRow;
use crate::{Attribute, Diagnostic, Source, StationFile};

/// A row's `attributes`.
pub(super) type Attributes = Option<Entries<Texts>>;
/// The file's `elements`: by kind and by id, the attributes.
pub(super) type Elements = Option<Entries<Option<Entries<Attributes>>>>;

/// A row that is a list of track, or a mapping with that as its `track`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Group {
    pub track: Vec<Text>,
    pub attributes: Attributes,
}

pub(super) struct EitherForm(pub Group);

impl<'de> Deserialize<'de> for EitherForm {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms;

        impl<'de> Visitor<'de> for Forms {
            type Value = Group;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a list of track, or a mapping with `track` and `attributes`")
            }

            fn visit_unit<E: Error>(self) -> Result<Group, E> {
                Ok(Group { track: Vec::new(), attributes: None })
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Group, A::Error> {
                Ok(Group { track: Vec::deserialize(SeqAccessDeserializer::new(list))?, attributes: None })
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Group, A::Error> {
                AnyCase::deserialize(MapAccessDeserializer::new(map)).map(|AnyCase(group)| group)
            }
        }

        deserializer.deserialize_any(Forms).map(Self)
    }
}

/// Collects the attributes of a file's rows.
pub(super) struct Collector<'a> {
    pub source: &'a Source,
    pub attributes: Vec<Attribute>,
}

impl Collector<'_> {
    /// Takes the attributes out of each row of a block. `field` finds them in a row.
    pub fn take<T>(&mut self, block: Option<&mut Entries<T>>, is_of_route: bool, field: fn(&mut T) -> &mut Attributes) {
        for (element, row) in block.into_iter().flat_map(|it| &mut it.0) {
            for (name, values) in field(row).take().into_iter().flat_map(|it| it.0) {
                self.attributes.push(Attribute {
                    element: element.value.clone(),
                    span: yaml::span(self.source, &name),
                    name: name.value,
                    values: values.into_strings(self.source),
                    source: self.source.clone(),
                    is_of_route,
                });
            }
        }
    }

    pub fn elements(&mut self, block: Elements) -> Result<Vec<OwnRow>, Diagnostic> {
        let mut rows = Vec::new();
        for (kind, mut elements) in block.into_iter().flat_map(|it| it.0) {
            self.take(elements.as_mut(), false, |attributes| attributes);
            for (name, _) in elements.into_iter().flat_map(|it| it.0) {
                let name = Name { span: yaml::span(self.source, &name), value: name.value };
                if name.value.is_empty() {
                    return Err(Diagnostic::error("an id is empty").at(self.source, name.span));
                }
                rows.push(OwnRow { kind: kind.value.clone(), name });
            }
        }
        Ok(rows)
    }

    /// A train detection section and the element whose id it has are one, so both rows may speak of it.
    pub fn finish(self) -> Result<Vec<Attribute>, Diagnostic> {
        let mut seen = FxHashSet::default();
        if let Some(it) = self.attributes.iter().find(|it| !seen.insert((&it.element, &it.name))) {
            let message = format!("the attribute {} of {} is given twice", it.name, it.element);
            return Err(Diagnostic::error(message).at(self.source, it.span.clone()));
        }
        Ok(self.attributes)
    }
}

/// Some attributes as a mapping on one line.
pub(super) fn written(attributes: &[&Attribute]) -> String {
    let entry = |attribute: &&Attribute| {
        let values: Vec<_> = attribute.values.iter().map(|it| id(it)).collect();
        let value = if let [only] = &values[..] { only.to_string() } else { format!("[{}]", values.join(", ")) };
        format!("{}: {value}", key(&unplaced(&attribute.name), " "))
    };
    format!("{{{}}}", attributes.iter().map(entry).collect::<Vec<_>>().join(", "))
}

/// The rows of the block `elements`. `attributes` gives those of an element, as written.
pub(super) fn elements(file: &StationFile, attributes: impl Fn(&Name) -> Option<String>) -> String {
    let mut text = String::new();
    for rows in file.own_elements.chunk_by(|a, b| a.kind == b.kind) {
        text += &format!("  {}:\n", key(&unplaced(&rows[0].kind), "\n  "));
        for OwnRow { name, .. } in rows {
            text += &format!("    {}: {}\n", key(name, "\n    "), attributes(name).as_deref().unwrap_or("{}"));
        }
    }
    text
}
