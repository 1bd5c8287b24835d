//! Records why each variable of a program has got its value.

use crate::code::{Code, Expression, Line, Slot, Value};
use crate::machine::Watch;

/// A variable has taken another value.
#[derive(Clone, Debug)]
pub struct Change {
    pub slot: Slot,
    pub value: Value,
    /// What [`Trace::step`] was.
    pub step: usize,
    /// The assignment, and then the conditions that led to it, the innermost first.
    pub causes: Vec<Cause>,
    /// The timer that has run out, if that is the change.
    pub timer: Option<usize>,
}

/// An expression, and the contacts that gave it its value.
#[derive(Clone, Debug)]
pub struct Cause {
    pub line: Line,
    pub contacts: Vec<Reading>,
}

#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub slot: Slot,
    pub value: Value,
    /// The position in [`Trace::changes`] of the change that gave it this value, if a statement did.
    pub change: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Trace {
    /// The caller's count of what has happened, which each change notes.
    pub step: usize,
    pub changes: Vec<Change>,
    /// For each variable, the position of its last change.
    pub last: Vec<Option<usize>>,
    /// Those that the present statement is under.
    conditions: Vec<Option<Cause>>,
}

impl Trace {
    pub fn new(code: &Code) -> Self {
        Self { step: 0, changes: Vec::new(), last: vec![None; code.variables.len()], conditions: Vec::new() }
    }

    fn cause(&self, expression: &Expression, line: Line, values: &[Value]) -> Cause {
        let mut contacts: Vec<Reading> = Vec::new();
        expression.each_reason(values, &mut |slot| {
            if contacts.iter().all(|it| it.slot != slot) {
                contacts.push(Reading { slot, value: values[slot], change: self.last[slot] });
            }
        });
        Cause { line, contacts }
    }

    fn add(&mut self, slot: Slot, value: Value, own: Cause, timer: Option<usize>) {
        let causes = std::iter::once(own).chain(self.conditions.iter().rev().flatten().cloned()).collect();
        self.last[slot] = Some(self.changes.len());
        self.changes.push(Change { slot, value, step: self.step, causes, timer });
    }
}

impl Watch for Trace {
    fn assign(&mut self, target: Slot, value: &Expression, new: Value, line: Line, values: &[Value]) {
        if values[target] != new {
            self.add(target, new, self.cause(value, line, values), None);
        }
    }

    fn time(
        &mut self,
        timer: usize,
        condition: &Expression,
        (slot, is_over): (Slot, bool),
        line: Line,
        values: &[Value],
    ) {
        if values[slot] != Value::from(is_over) {
            self.add(slot, is_over.into(), self.cause(condition, line, values), is_over.then_some(timer));
        }
    }

    fn enter(&mut self, condition: &Expression, line: Option<Line>, values: &[Value]) {
        self.conditions.push(line.map(|line| self.cause(condition, line, values)));
    }

    fn leave(&mut self, conditions: usize) {
        self.conditions.truncate(self.conditions.len() - conditions);
    }
}
