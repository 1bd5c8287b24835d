//! Arithmetic on numbers that depend on the state, done case by case.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::value::{Cases, Value};
use super::{Evaluated, Evaluator};
use crate::logic::{Formula, members};
use crate::syntax::ast::{Arithmetic, Place};

/// The most pairs of operand values that one operation may work through.
const MAX_COMBINATIONS: usize = 20_000;
/// The most terms of a [`Value::Deferred`]. Their number can double with each macro call, so a longer sum is split into
/// its cases at once.
const MAX_TERMS: u16 = 1000;

fn calculate(operator: Arithmetic, a: i64, b: i64) -> Option<i64> {
    match operator {
        Arithmetic::Add => a.checked_add(b),
        Arithmetic::Subtract => a.checked_sub(b),
        Arithmetic::Multiply => a.checked_mul(b),
        Arithmetic::Divide => a.checked_div(b),
        Arithmetic::Remainder => a.checked_rem(b),
        Arithmetic::BitAnd => Some(a & b),
        Arithmetic::BitOr => Some(a | b),
        Arithmetic::BitXor => Some(a ^ b),
        Arithmetic::ShiftLeft => a.checked_mul(2_i64.checked_pow(b.try_into().ok()?)?),
        Arithmetic::ShiftRight => a.checked_shr(b.try_into().ok()?),
    }
}

fn never_negative(value: &Value) -> bool {
    match value {
        Value::Number(number) => *number >= 0,
        Value::Cases(cases) => cases.iter().all(|(value, _)| *value >= 0),
        _ => matches!(value, Value::Truth(_) | Value::Variable(_) | Value::Deferred(..)),
    }
}

impl<'a> Evaluator<'a> {
    /// Each value that a number can have, with the condition under which it has it.
    pub fn cases(&mut self, value: &Value<'a>, place: Place) -> Evaluated<Cases> {
        match value {
            Value::Number(number) => Ok(Rc::new([(*number, Formula::TRUE)])),
            Value::Truth(formula) => Ok(Rc::new([(0, !*formula), (1, *formula)])),
            Value::Variable(id) => {
                Ok(members(self.logic.domain(*id)).map(|it| (it.into(), self.logic.is(*id, 1 << it))).collect())
            }
            Value::Cases(cases) => Ok(cases.clone()),
            Value::Deferred(operator, pair, _) => {
                self.combine(&pair[0], &pair[1], place, |a, b| calculate(*operator, a, b))
            }
            _ => self.mismatch("a number", value, place),
        }
    }

    pub fn arithmetic(
        &mut self,
        operator: Arithmetic,
        a: Value<'a>,
        b: Value<'a>,
        place: Place,
    ) -> Evaluated<Value<'a>> {
        let fixed = matches!((&a, &b), (Value::Number(_), Value::Number(_)));
        let terms = [&a, &b].map(|it| if let Value::Deferred(.., terms) = it { *terms } else { 1 }).iter().sum();
        if !fixed
            && terms <= MAX_TERMS
            && matches!(operator, Arithmetic::Add | Arithmetic::Multiply)
            && never_negative(&a)
            && never_negative(&b)
        {
            return Ok(Value::Deferred(operator, Rc::new([a, b]), terms));
        }
        self.combine(&a, &b, place, |a, b| calculate(operator, a, b)).map(Self::number)
    }

    pub fn number(cases: Cases) -> Value<'a> {
        if let [(only, _)] = cases[..] { Value::Number(only) } else { Value::Cases(cases) }
    }

    pub fn compare(
        &mut self,
        a: &Value<'a>,
        b: &Value<'a>,
        place: Place,
        test: impl Fn(i64, i64) -> bool,
    ) -> Evaluated<Formula> {
        match (a, b) {
            (Value::Number(a), Value::Number(b)) => Ok(test(*a, *b).into()),
            (Value::Variable(id), Value::Number(b)) => {
                let passing = members(self.logic.domain(*id)).filter(|&value| test(value.into(), *b));
                Ok(self.logic.is(*id, passing.fold(0, |values, value| values | 1 << value)))
            }
            _ => {
                let outcomes = self.combine(a, b, place, |a, b| Some(test(a, b).into()))?;
                self.truth(&Self::number(outcomes), place)
            }
        }
    }

    /// Applies an operation to every pair of cases of two numbers. `operation` gives `None` on overflow or division by
    /// zero.
    fn combine(
        &mut self,
        a: &Value<'a>,
        b: &Value<'a>,
        place: Place,
        operation: impl Fn(i64, i64) -> Option<i64>,
    ) -> Evaluated<Cases> {
        let (a, b) = (self.cases(a, place)?, self.cases(b, place)?);
        self.work += a.len() * b.len();
        if a.len() * b.len() > MAX_COMBINATIONS || self.work > super::MAX_WORK {
            return Err(place.error("this arithmetic has too many possible values"));
        }
        let mut results = Vec::new();
        for &(left, when_left) in a.iter() {
            let rights = b.iter().map(|&(right, when)| (operation(left, right), when));
            for (result, when_right) in self.grouped(rights) {
                match (result, self.logic.all([when_left, when_right])) {
                    (_, Formula::FALSE) => {}
                    (Some(result), when) => results.push((result, when)),
                    (None, _) => return Err(place.error("this can divide by zero or overflow")),
                }
            }
        }
        Ok(self.grouped(results).into())
    }

    /// Merges the cases that have the same value, joining their conditions with "or".
    pub fn grouped<T: Ord>(&mut self, cases: impl IntoIterator<Item = (T, Formula)>) -> Vec<(T, Formula)> {
        let mut groups: BTreeMap<T, Vec<Formula>> = BTreeMap::new();
        for (value, when) in cases.into_iter().filter(|(_, when)| *when != Formula::FALSE) {
            groups.entry(value).or_default().push(when);
        }
        groups.into_iter().map(|(value, whens)| (value, self.logic.any(whens))).collect()
    }
}
