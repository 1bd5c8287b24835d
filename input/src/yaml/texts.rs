//! A value that may be one scalar or a list of them, each read as text.

use std::fmt;

use serde::Deserialize;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{Deserializer, Error, SeqAccess, Visitor};
use serde_saphyr::Spanned;

use crate::Source;

/// One scalar, or a list of scalars.
#[derive(Deserialize)]
#[serde(transparent)]
pub struct Texts(Spanned<Form>);

enum Form {
    Texts(Vec<String>),
    /// YAML has taken the scalar for a number, a truth value or null, so only the file still has its spelling.
    Typed,
}

impl Texts {
    /// The scalars as they are spelt, so that `07` and `1.10` stay that. A value that is left out gives none.
    pub fn into_strings(self, source: &Source) -> Vec<String> {
        match self.0.value {
            Form::Texts(texts) => texts,
            Form::Typed => {
                let spelt = source.text().get(super::span_of(source, self.0.defined)).unwrap_or_default().trim();
                if ["", "~", ":"].contains(&spelt) { Vec::new() } else { vec![spelt.to_owned()] }
            }
        }
    }
}

impl<'de> Deserialize<'de> for Form {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Forms)
    }
}

struct Forms;

macro_rules! typed {
    ($($method:ident($($scalar:ty)?)),*) => {
        $(fn $method<E: Error>(self $(, _: $scalar)?) -> Result<Form, E> {
            Ok(Form::Typed)
        })*
    };
}

impl<'de> Visitor<'de> for Forms {
    type Value = Form;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value, or a list of values")
    }

    typed!(
        visit_unit(),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_i128(i128),
        visit_u128(u128),
        visit_f64(f64)
    );

    fn visit_str<E: Error>(self, text: &str) -> Result<Form, E> {
        Ok(Form::Texts(vec![text.to_owned()]))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Form, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list)).map(Form::Texts)
    }
}
