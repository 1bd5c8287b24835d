//! What an expression can stand for, and how one such thing is read as another.

use std::rc::Rc;

use super::station::Kinds;
use super::{Evaluated, Evaluator};
use crate::logic::Formula;
use crate::syntax::ast::{Arithmetic, Place};
use crate::{ElementId, VariableId};

/// A number that depends on the state: each value, and when. Exactly one of the conditions holds.
pub(crate) type Cases = Rc<[(i64, Formula)]>;

#[derive(Clone, Debug)]
pub(crate) enum Value<'a> {
    /// A number that does not depend on the state. A condition that the station's data decides is 0 or 1.
    Number(i64),
    Element(ElementId),
    /// A neighbour or signal that is not there. It counts as false.
    Missing,
    /// All elements of some kinds.
    Kind(Kinds),
    /// A list or a set.
    List(Rc<[Value<'a>]>),
    Map(Rc<[(ElementId, i64)]>),
    Macro(&'a str),
    Truth(Formula),
    Variable(VariableId),
    Primed(VariableId),
    Cases(Cases),
    /// A sum or product of numbers that are never negative, and its number of terms. It is not split into cases until
    /// that is needed: most are only compared with 0, which takes just an "or" or an "and" of the operands.
    Deferred(Arithmetic, Rc<[Value<'a>; 2]>, u16),
    Effects(Rc<[Effect]>),
}

/// When the condition holds, the variable gets the value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effect {
    pub variable: VariableId,
    pub value: i64,
    pub when: Formula,
    pub place: Place,
}

impl From<Formula> for Value<'_> {
    fn from(formula: Formula) -> Self {
        match formula {
            Formula::TRUE => Self::Number(1),
            Formula::FALSE => Self::Number(0),
            _ => Self::Truth(formula),
        }
    }
}

impl<'a> Evaluator<'a> {
    pub fn describe(&self, value: &Value) -> String {
        match value {
            Value::Number(number) => format!("the number {number}"),
            Value::Element(id) => {
                let element = &self.globals.world.elements[id.index()];
                format!("{} {}", element.kind, element.name)
            }
            Value::Missing => "an element that this station does not have there".to_owned(),
            Value::Kind(_) | Value::List(_) => "a set or list".to_owned(),
            Value::Map(_) => "a map".to_owned(),
            Value::Macro(name) => format!("the macro {name}"),
            Value::Primed(_) => "a primed variable, which belongs in a rule's effects as `x' = value`".to_owned(),
            Value::Effects(_) => "an effect, which belongs after a rule's `-->`".to_owned(),
            _ => "a value that depends on the state".to_owned(),
        }
    }

    pub fn mismatch<T>(&self, wanted: &str, found: &Value, place: Place) -> Evaluated<T> {
        Err(place.error(format!("expected {wanted}, found {}", self.describe(found))))
    }

    /// A number is true unless it is 0, and an element is true if it is there.
    pub fn truth(&mut self, value: &Value<'a>, place: Place) -> Evaluated<Formula> {
        Ok(match value {
            Value::Number(number) => (*number != 0).into(),
            Value::Element(_) => Formula::TRUE,
            Value::Missing => Formula::FALSE,
            Value::Truth(formula) => *formula,
            Value::Variable(variable) => self.logic.is(*variable, !1),
            Value::Cases(cases) => self.logic.any(cases.iter().filter(|(it, _)| *it != 0).map(|&(_, when)| when)),
            Value::Deferred(operator, pair, _) => {
                let both = [self.truth(&pair[0], place)?, self.truth(&pair[1], place)?];
                if *operator == Arithmetic::Add { self.logic.any(both) } else { self.logic.all(both) }
            }
            _ => return self.mismatch("a condition", value, place),
        })
    }

    pub fn members(&self, value: &Value<'a>, place: Place) -> Evaluated<Rc<[Value<'a>]>> {
        match value {
            Value::List(items) => Ok(items.clone()),
            Value::Map(map) => Ok(map.iter().map(|&(key, _)| Value::Element(key)).collect()),
            Value::Kind(kinds) => Ok(self.globals.world.all(*kinds).map(Value::Element).collect()),
            _ => self.mismatch("a kind of element, a set or a list", value, place),
        }
    }

    /// The effects of an update. A condition that the station's data makes true is an update that does nothing.
    pub fn effects(&self, value: &Value<'a>, place: Place) -> Evaluated<Rc<[Effect]>> {
        match value {
            Value::Effects(effects) => Ok(effects.clone()),
            Value::Number(1) => Ok(Rc::new([])),
            _ => Err(place.error("this stands with an effect, but gives no variable a value").help(
                "an effect is `x' = value`, with the prime, after `-->`; a condition has no prime, and goes before",
            )),
        }
    }
}
