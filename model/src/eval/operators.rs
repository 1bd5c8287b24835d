//! The infix operators, and choice between two values.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::value::{Effect, Value};
use super::{Evaluated, Evaluator};
use crate::ElementId;
use crate::logic::Formula;
use crate::syntax::ast::{Expr, Operator, Order, Place};

/// The most effects that one rule may have.
const MAX_EFFECTS: usize = 100_000;
/// Up to so many members are sought in a list one by one, which is quicker than to index it.
const SHORT_LIST: usize = 16;

impl<'a> Evaluator<'a> {
    pub fn binary(
        &mut self,
        operator: Operator,
        left: &'a Expr,
        right: &'a Expr,
        place: Place,
    ) -> Evaluated<Value<'a>> {
        let a = self.value(left)?;
        match (operator, &a) {
            (Operator::And, Value::Number(0) | Value::Missing) => return Ok(Value::Number(0)),
            (Operator::Implies, Value::Number(0) | Value::Missing) => return Ok(Value::Number(1)),
            (Operator::Or, Value::Number(1..) | Value::Element(_)) => return Ok(Value::Number(1)),
            _ => {}
        }
        let b = self.value(right)?;
        Ok(match (operator, &a, &b) {
            (Operator::And, Value::Effects(_), _) => self.conjoin(&[a, b], right.place)?,
            (Operator::And, _, Value::Effects(_)) => self.conjoin(&[a, b], left.place)?,
            (Operator::Implies, _, Value::Effects(effects)) => {
                let condition = self.truth(&a, left.place)?;
                Value::Effects(self.only_if(condition, effects).into())
            }
            (Operator::And | Operator::Or | Operator::Implies | Operator::Xor, ..) => {
                let (a, b) = (self.truth(&a, left.place)?, self.truth(&b, right.place)?);
                match operator {
                    Operator::And => self.logic.all([a, b]),
                    Operator::Or => self.logic.any([a, b]),
                    Operator::Implies => self.logic.any([!a, b]),
                    _ => {
                        let either = [self.logic.all([a, !b]), self.logic.all([!a, b])];
                        self.logic.any(either)
                    }
                }
                .into()
            }
            (Operator::Equal, &Value::Primed(variable), new) | (Operator::Equal, new, &Value::Primed(variable)) => {
                let cases = self.cases(new, place)?;
                Value::Effects(cases.iter().map(|&(value, when)| Effect { variable, value, when, place }).collect())
            }
            (Operator::Equal, ..) => self.equal(&a, &b, place)?.into(),
            (Operator::Unequal, ..) => (!self.equal(&a, &b, place)?).into(),
            (Operator::Member, ..) => self.contains(&b, &a, right.place)?.into(),
            (Operator::NotMember, ..) => (!self.contains(&b, &a, right.place)?).into(),
            (Operator::Union | Operator::Intersection | Operator::Without, ..) => self.sets(operator, &a, &b, place)?,
            (Operator::Order(order), ..) => self.order(order, a, b, place)?.into(),
            (Operator::Arithmetic(operator), ..) => self.arithmetic(operator, a, b, place)?,
        })
    }

    /// Joins values with `and`: conditions into their conjunction, or effects into one list.
    pub fn conjoin(&mut self, values: &[Value<'a>], place: Place) -> Evaluated<Value<'a>> {
        if values.iter().any(|value| matches!(value, Value::Effects(_))) {
            let effects: Vec<_> = values.iter().map(|value| self.effects(value, place)).collect::<Evaluated<_>>()?;
            return self.together(&effects, place);
        }
        let truths: Vec<Formula> = values.iter().map(|value| self.truth(value, place)).collect::<Evaluated<_>>()?;
        Ok(self.logic.all(truths).into())
    }

    fn together(&mut self, parts: &[Rc<[Effect]>], place: Place) -> Evaluated<Value<'a>> {
        let count: usize = parts.iter().map(|part| part.len()).sum();
        self.work += count;
        match count > MAX_EFFECTS {
            true => Err(place.error(format!("this has more than {MAX_EFFECTS} effects"))),
            false => Ok(Value::Effects(parts.concat().into())),
        }
    }

    fn only_if(&mut self, condition: Formula, effects: &[Effect]) -> Vec<Effect> {
        effects.iter().map(|effect| Effect { when: self.logic.all([condition, effect.when]), ..*effect }).collect()
    }

    /// Evaluates an `if`. Where the station's data decides the condition, only the branch that is taken is evaluated.
    pub fn choose(
        &mut self,
        condition: Formula,
        then: &'a Expr,
        otherwise: impl FnOnce(&mut Self) -> Evaluated<Value<'a>>,
    ) -> Evaluated<Value<'a>> {
        let (a, b) = match condition {
            Formula::TRUE => return self.value(then),
            Formula::FALSE => return otherwise(self),
            _ => (self.value(then)?, otherwise(self)?),
        };
        if matches!(a, Value::Effects(_)) || matches!(b, Value::Effects(_)) {
            let (a, b) = (self.effects(&a, then.place)?, self.effects(&b, then.place)?);
            let both = [self.only_if(condition, &a).into(), self.only_if(!condition, &b).into()];
            return self.together(&both, then.place);
        }
        let mut cases = Vec::new();
        for (value, condition) in [(a, condition), (b, !condition)] {
            let side = self.cases(&value, then.place);
            let side = side.map_err(|error| error.help("only numbers and effects can be chosen by the state"))?;
            cases.extend(side.iter().map(|&(value, when)| (value, self.logic.all([condition, when]))));
        }
        Ok(Self::number(self.grouped(cases).into()))
    }

    pub fn equal(&mut self, a: &Value<'a>, b: &Value<'a>, place: Place) -> Evaluated<Formula> {
        match (a, b) {
            (Value::Element(a), Value::Element(b)) => Ok((a == b).into()),
            (Value::Missing, Value::Element(_) | Value::Missing) | (Value::Element(_), Value::Missing) => {
                Ok(Formula::FALSE)
            }
            (Value::Element(_), other) | (other, Value::Element(_)) => self.mismatch("an element", other, place),
            (deferred @ Value::Deferred(..), Value::Number(0)) | (Value::Number(0), deferred @ Value::Deferred(..)) => {
                Ok(!self.truth(deferred, place)?)
            }
            _ => self.compare(a, b, place, |a, b| a == b),
        }
    }

    /// Compares numbers, or elements by their order in the station file. With `a < b`, an application takes each pair
    /// once.
    fn order(&mut self, order: Order, a: Value<'a>, b: Value<'a>, place: Place) -> Evaluated<Formula> {
        let (a, b) = match (a, b) {
            (Value::Element(a), Value::Element(b)) => {
                (Value::Number(a.index() as i64), Value::Number(b.index() as i64))
            }
            numbers => numbers,
        };
        self.compare(&a, &b, place, |a, b| match order {
            Order::Less => a < b,
            Order::AtMost => a <= b,
            Order::Greater => a > b,
            Order::AtLeast => a >= b,
        })
    }

    fn contains(&mut self, set: &Value<'a>, item: &Value<'a>, place: Place) -> Evaluated<Formula> {
        match (set, item) {
            (Value::Kind(kinds), Value::Element(id)) => Ok((kinds & self.globals.world.kind(*id) != 0).into()),
            (Value::List(items), Value::Element(id)) if matches!(items.first(), Some(Value::Element(_))) => {
                Ok(items.iter().any(|it| matches!(it, Value::Element(other) if other == id)).into())
            }
            _ => {
                let members = self.members(set, place)?;
                let equals: Vec<Formula> =
                    members.iter().map(|it| self.equal(item, it, place)).collect::<Evaluated<_>>()?;
                Ok(self.logic.any(equals))
            }
        }
    }

    fn sets(&mut self, operator: Operator, a: &Value<'a>, b: &Value<'a>, place: Place) -> Evaluated<Value<'a>> {
        let (mut result, candidates, against, wanted) = match operator {
            Operator::Union => (self.members(a, place)?.to_vec(), b, a, Formula::FALSE),
            _ => (Vec::new(), a, b, (operator == Operator::Intersection).into()),
        };
        let candidates = self.members(candidates, place)?;
        let index = (candidates.len() > SHORT_LIST).then(|| indexed(against)).flatten();
        for item in candidates.iter() {
            let found = match (&index, item) {
                (Some(index), Value::Element(id)) => index.contains(id).into(),
                _ => self.contains(against, item, place)?,
            };
            match found {
                found if found == wanted => result.push(item.clone()),
                Formula::TRUE | Formula::FALSE => {}
                _ => return Err(place.error("the members of these sets depend on the state")),
            }
        }
        Ok(Value::List(result.into()))
    }
}

/// The members of a list, if they are all elements.
fn indexed(list: &Value) -> Option<FxHashSet<ElementId>> {
    let Value::List(items) = list else { return None };
    items.iter().map(|it| if let Value::Element(id) = it { Some(*id) } else { None }).collect()
}
