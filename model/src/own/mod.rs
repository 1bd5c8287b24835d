//! An application's own kinds of element and attributes, and what a station has of them.

mod binding;
mod declared;
mod values;

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::ElementId;
use crate::eval::station::{COLLECTION, FIRST_OWN, KINDS, Kinds, NUMBER, describe_kinds};
use crate::eval::{Evaluated, Evaluator, Value};
use crate::syntax::ast::{Declarations, Name, Place};
use crate::syntax::own::{Attribute, Shape, Type};
pub(crate) use declared::check;
use values::Datum;

/// All kinds that an application can name: the built-in ones and its own.
#[derive(Clone, Copy)]
pub(crate) struct KindNames<'a>(pub &'a [Name]);

impl<'a> KindNames<'a> {
    fn own(self) -> impl Iterator<Item = (&'a str, Kinds)> {
        self.0.iter().zip(0..).map(|(name, at)| (name.text.as_str(), FIRST_OWN << at))
    }

    pub fn names(self) -> impl Iterator<Item = &'a str> {
        KINDS.into_iter().chain(self.own()).map(|(name, _)| name)
    }

    pub fn named(self, name: &str) -> Option<Kinds> {
        KINDS.into_iter().chain(self.own()).find(|(known, _)| *known == name).map(|(_, kinds)| kinds)
    }

    /// Such as `a route or platform`.
    pub fn describe(self, kinds: Kinds) -> String {
        let own = self.own().filter(|(_, bit)| kinds & bit != 0).map(|(name, _)| word(name).replace('_', " "));
        describe_kinds(kinds, own)
    }
}

/// What messages and bench files call an own kind: `axle_counter` for `AxleCounter`.
fn word(kind: &str) -> String {
    let mut word = String::new();
    for (before, letter) in std::iter::once('_').chain(kind.chars()).zip(kind.chars()) {
        if before.is_ascii_lowercase() && letter.is_ascii_uppercase() {
            word.push('_');
        }
        word.push(letter.to_ascii_lowercase());
    }
    word
}

/// The word for a kind, as [`Element::kind`](crate::Element::kind) needs it. Each is allocated once in a process.
fn lasting_word(kind: &str) -> &'static str {
    static WORDS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let (word, mut words) = (word(kind), WORDS.lock().unwrap_or_else(PoisonError::into_inner));
    let lasting = words.get(word.as_str()).copied().unwrap_or_else(|| word.leak());
    words.insert(lasting);
    lasting
}

/// An attribute as a function. It may be declared for several kinds.
#[derive(Default)]
pub(crate) struct Function<'a> {
    pub declared: Vec<&'a Attribute>,
    /// The kinds of element that have it.
    pub owners: Kinds,
    /// The kinds of its value, or all if it is a list for some kinds and not for others.
    pub result: Kinds,
    values: FxHashMap<ElementId, Datum>,
}

/// The attributes by their names, with no values yet.
pub(crate) fn functions(declarations: &Declarations) -> FxHashMap<&str, Function<'_>> {
    let (mut all, kinds) = (FxHashMap::<&str, Function>::default(), KindNames(&declarations.kinds));
    for attribute in &declarations.attributes {
        let function = all.entry(&attribute.name.text).or_default();
        let member = if let Type::Element(kind) = &attribute.member { kinds.named(&kind.text) } else { None };
        let result = member.unwrap_or(NUMBER) | if attribute.shape == Shape::Single { 0 } else { COLLECTION };
        let is_mixed = function.result != 0 && (function.result ^ result) & COLLECTION != 0;
        function.result |= if is_mixed { Kinds::MAX } else { result };
        function.owners |= kinds.named(&attribute.kind.text).unwrap_or_default();
        function.declared.push(attribute);
    }
    all
}

impl<'a> Evaluator<'a> {
    pub(crate) fn attribute(
        &self,
        name: &str,
        function: &Function,
        of: &Value<'a>,
        place: Place,
    ) -> Evaluated<Value<'a>> {
        if let Value::Element(element) = of
            && let Some(datum) = function.values.get(element)
        {
            return Ok(datum.value());
        }
        self.mismatch(&format!("{} for {name}", self.globals.world.kind_names.describe(function.owners)), of, place)
    }
}
