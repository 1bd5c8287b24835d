//! The values of attributes: from a station's text, or from a default in IDL.

use super::KindNames;
use crate::ElementId;
use crate::eval::Value;
use crate::eval::station::World;
use crate::syntax::ast::{Declarations, IdlError};
use crate::syntax::own::{Attribute, Literal, Shape, Type};

/// A day, in milliseconds. A longer time is a slip, such as milliseconds written for seconds.
const MAX_TIME: i64 = 86_400_000;
/// The default of an attribute that an element need not have.
const NO_ELEMENT: &str = "none";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Datum {
    Number(i64),
    Element(ElementId),
    Missing,
    List(Vec<Datum>),
}

impl Datum {
    pub fn value(&self) -> Value<'static> {
        match self {
            Self::Number(number) => Value::Number(*number),
            Self::Element(element) => Value::Element(*element),
            Self::Missing => Value::Missing,
            Self::List(members) => Value::List(members.iter().map(Self::value).collect()),
        }
    }

    /// The value with these members, which are one if it is no list. `Err` is the position of one that a set repeats.
    pub fn of(shape: Shape, mut members: Vec<Self>) -> Result<Self, usize> {
        let mut seen = std::collections::BTreeSet::new();
        match members.iter().position(|it| !seen.insert(it)) {
            Some(repeated) if shape == Shape::Set => Err(repeated),
            _ if shape == Shape::Single => Ok(members.pop().unwrap_or(Self::Missing)),
            _ => Ok(Self::List(members)),
        }
    }
}

/// What a value of a type must be, such as `a whole number`.
pub(super) fn wanted(member: &Type, kinds: KindNames) -> String {
    match member {
        Type::Number => "a whole number".to_owned(),
        Type::Time => "a time from 0 to 24 hours, such as 90s".to_owned(),
        Type::Truth => "true or false".to_owned(),
        Type::Choice(values) => {
            let words: Vec<&str> = values.iter().filter_map(|it| Some(it.1.as_ref()?.text.as_str())).collect();
            format!("one of {}", words.join(", "))
        }
        Type::Element(kind) => format!("the id of {}", kinds.describe(kinds.named(&kind.text).unwrap_or_default())),
    }
}

/// What a station's text is as a value of a type.
pub(super) fn of_text(member: &Type, text: &str, world: &World) -> Option<Datum> {
    Some(match member {
        Type::Number => Datum::Number(scaled(text.trim(), 1)?),
        Type::Time => Datum::Number(time(text.trim())?),
        Type::Truth => {
            let truths = [["false", "no", "n", "0"], ["true", "yes", "y", "1"]];
            Datum::Number(truths.iter().position(|it| it.contains(&text.trim().to_lowercase().as_str()))? as i64)
        }
        Type::Choice(values) => {
            let words = || values.iter().filter_map(|(value, name)| Some((*value, name.as_ref()?.text.as_str())));
            let alike: Vec<_> = words().filter(|it| it.1.eq_ignore_ascii_case(text.trim())).collect();
            let (value, _) = if let [only] = alike[..] { only } else { words().find(|it| it.1 == text)? };
            Datum::Number(value.into())
        }
        Type::Element(kind) => {
            let kinds = world.kind_names.named(&kind.text)?;
            Datum::Element(world.named(text).filter(|&it| world.kind(it) & kinds != 0)?)
        }
    })
}

/// A decimal number times `unit`, if that is whole.
fn scaled(text: &str, unit: i64) -> Option<i64> {
    let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
    let decimals = decimals.trim_end_matches('0');
    // `1.000` may be a thousand as well as one.
    if unit == 1 && text.len() == whole.len() + ".000".len() || !decimals.bytes().all(|it| it.is_ascii_digit()) {
        return None;
    }
    let digits = format!("{whole}{decimals}").parse::<i64>().ok()?.checked_mul(unit)?;
    let divisor = 10_i64.checked_pow(decimals.len().try_into().ok()?)?;
    (digits % divisor == 0).then_some(digits / divisor)
}

/// Milliseconds. A time with no unit is in seconds, as all times in a station are.
fn time(text: &str) -> Option<i64> {
    let units = [("ms", 1), ("min", 60_000), ("s", 1000), ("", 1000)];
    let (number, unit) = units.into_iter().find_map(|(name, unit)| Some((text.strip_suffix(name)?, unit)))?;
    scaled(number.trim_end(), unit).filter(|it| (0..=MAX_TIME).contains(it))
}

/// What a literal is as an attribute's default, or as a member of it. With no `world`, any id passes.
pub(super) fn of_literal(
    declarations: &Declarations,
    attribute: &Attribute,
    literal: &Literal,
    world: Option<&World>,
) -> Result<Datum, IdlError> {
    let quantity = match literal {
        Literal::Quantity(quantity) => Some(*quantity),
        Literal::Word(word) => declarations.parameters.iter().find(|it| it.name.text == word.text).map(|it| it.value()),
        Literal::Id(_) => None,
    };
    let datum = match (&attribute.member, literal) {
        (Type::Number, _) => quantity.filter(|it| !it.is_time).map(|it| Datum::Number(it.number)),
        (Type::Time, _) => {
            quantity.filter(|it| it.is_time && (0..=MAX_TIME).contains(&it.number)).map(|it| Datum::Number(it.number))
        }
        (Type::Truth, Literal::Word(word)) => word.text.parse::<bool>().ok().map(|it| Datum::Number(it.into())),
        (Type::Choice(values), Literal::Word(word)) => {
            let named = values.iter().find(|it| it.1.as_ref().is_some_and(|name| name.text == word.text));
            named.map(|it| Datum::Number(it.0.into()))
        }
        (Type::Element(_), Literal::Word(word)) if word.text == NO_ELEMENT && attribute.shape == Shape::Single => {
            Some(Datum::Missing)
        }
        (Type::Element(_), Literal::Id(id)) => {
            world.map_or(Some(Datum::Missing), |it| of_text(&attribute.member, &id.text, it))
        }
        _ => None,
    };
    datum.ok_or_else(|| {
        let wanted = wanted(&attribute.member, KindNames(&declarations.kinds));
        let error = literal.place().error(format!("the default of {} must be {wanted}", attribute.name.text));
        match (&attribute.member, literal) {
            (Type::Element(_), Literal::Id(id)) => error.help(format!("this station has no such element {}", id.text)),
            (Type::Element(_), _) => {
                error.help("put the id in quotes, or write `none` if an element need not have one")
            }
            _ => error,
        }
    })
}
