//! Checks the declarations of own kinds and attributes, which needs no station.

use super::{KindNames, values, word};
use crate::amend::unknown;
use crate::eval::station::{Function, KINDS, MAX_OWN_KINDS};
use crate::syntax::ast::{Declarations, IdlError, Name};
use crate::syntax::own::{Attribute, Type};

/// The most attributes. The checks take time quadratic in their number.
const MAX_ATTRIBUTES: usize = 1000;
/// What messages and bench files call built-in kinds, besides their names, and the name for a time in a phrase.
const TAKEN_WORDS: [&str; 3] = ["crossing", "end", "time"];

pub(crate) fn check(declarations: &Declarations) -> Result<(), IdlError> {
    let Declarations { kinds, attributes, .. } = declarations;
    if let Some(kind) = kinds.get(MAX_OWN_KINDS) {
        return Err(kind.place.error(format!("there are more than {MAX_OWN_KINDS} kinds of the application's own")));
    } else if let Some(attribute) = attributes.get(MAX_ATTRIBUTES) {
        return Err(attribute.name.place.error(format!("there are more than {MAX_ATTRIBUTES} attributes")));
    }
    kinds.iter().enumerate().try_for_each(|(at, kind)| check_kind(declarations, kind, &kinds[..at]))?;
    attributes.iter().enumerate().try_for_each(|(at, it)| check_attribute(declarations, it, &attributes[..at]))
}

fn check_kind(declarations: &Declarations, kind: &Name, earlier: &[Name]) -> Result<(), IdlError> {
    let (name, own_word) = (&kind.text, word(&kind.text));
    let macros = declarations.macros.iter().filter(|it| it.parameters.is_empty()).map(|it| &it.name);
    let values = declarations.variables.iter().flat_map(|it| &it.values).filter_map(|it| it.1.as_ref());
    let mut others = macros.chain(values).chain(declarations.parameters.iter().map(|it| &it.name));
    if KINDS.iter().any(|it| word(it.0) == own_word) || TAKEN_WORDS.contains(&own_word.as_str()) {
        Err(kind.place.error(format!("{name} is a name that Tappet has for a kind")).help("choose another"))
    } else if earlier.iter().any(|it| word(&it.text) == own_word) {
        Err(kind.place.error(format!("kind {name} is declared twice")))
    } else if others.any(|it| it.text == *name) {
        Err(kind.place.error(format!("{name} is also the name of a macro, a parameter or a value")))
    } else {
        Ok(())
    }
}

fn check_attribute(declarations: &Declarations, attribute: &Attribute, earlier: &[Attribute]) -> Result<(), IdlError> {
    let (kinds, Attribute { kind, name, .. }) = (KindNames(&declarations.kinds), attribute);
    let named = |kind: &Name| kinds.named(&kind.text).ok_or_else(|| unknown("kind of element", kind, kinds.names()));
    let owners = named(kind)?;
    if let Type::Element(member) = &attribute.member {
        named(member).map_err(|error| match error.help {
            Some(_) => error,
            None => error.help("a type is `number`, `time`, `truth`, words in `{ }`, or a kind of element"),
        })?;
    }
    let is_twice =
        |other: &Attribute| other.name.text == name.text && named(&other.kind).is_ok_and(|it| it & owners != 0);
    if earlier.iter().any(is_twice) {
        return Err(name.place.error(format!("attribute {} is declared twice for {}", name.text, kind.text)));
    } else if Function::named(&name.text).is_some() {
        return Err(name.place.error(format!("{} is a built-in function", name.text)).help("choose another name"));
    } else if declarations.macros.iter().any(|it| it.name.text == name.text && it.parameters.len() == 1) {
        return Err(name.place.error(format!("{} is also the name of a macro", name.text)));
    }
    // Whether an id is that of an element shows only with a station.
    let mut literals = attribute.default.iter().flatten();
    literals.try_for_each(|literal| values::of_literal(declarations, attribute, literal, None).map(drop))
}
