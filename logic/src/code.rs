//! A program in the one form that is run and proved: scalar variables, assignments, branches and timers. Calls are
//! expanded and loops unrolled, so a scan always ends.

use std::sync::Arc;

use tappet_input::Span;

/// A position in [`Code::variables`].
pub type Slot = usize;
/// Any value. `FALSE` is 0 and `TRUE` is 1.
pub type Value = i32;
/// A time or a duration, in milliseconds.
pub type Millis = u64;
/// A line of the program's file, counted from 1.
pub type Line = usize;

#[derive(Clone, Debug, Default)]
pub struct Code {
    pub variables: Vec<Variable>,
    /// One scan.
    pub body: Vec<Statement>,
    pub timers: Vec<Timer>,
    pub contacts: Vec<Contact>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    Integer { bits: u32, is_signed: bool },
    Enumeration(Arc<Enumeration>),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Enumeration {
    pub name: String,
    /// No value is negative.
    pub members: Vec<(String, Value)>,
}

impl Type {
    /// The type in which all arithmetic is done.
    pub const DINT: Self = Self::Integer { bits: Value::BITS, is_signed: true };

    /// How many bits a variable has, and whether the highest is a sign.
    pub fn width(&self) -> (u32, bool) {
        match self {
            Self::Bool => (1, false),
            &Self::Integer { bits, is_signed } => (bits, is_signed),
            Self::Enumeration(it) => {
                let highest = it.members.iter().map(|&(_, value)| value).max().unwrap_or(0);
                (highest.max(1).ilog2() + 1, false)
            }
        }
    }

    /// What a variable holds after it is given a value: the lowest bits.
    pub fn wrap(&self, value: Value) -> Value {
        match *self {
            Self::Integer { bits, is_signed: true } => value << (Value::BITS - bits) >> (Value::BITS - bits),
            Self::Integer { bits, is_signed: false } => value & ((1 << bits) - 1),
            Self::Bool | Self::Enumeration(_) => value,
        }
    }

    /// Whether a variable can have this value.
    pub fn has(&self, value: Value) -> bool {
        match self {
            Self::Bool => matches!(value, 0 | 1),
            Self::Integer { .. } => self.wrap(value) == value,
            Self::Enumeration(it) => it.members.iter().any(|member| member.1 == value),
        }
    }

    /// A value as the program would write it.
    pub fn show(&self, value: Value) -> String {
        let member = |it: &Enumeration| it.members.iter().find(|member| member.1 == value).map(|it| it.0.clone());
        match self {
            Self::Bool => if value == 0 { "FALSE" } else { "TRUE" }.to_owned(),
            Self::Integer { .. } => value.to_string(),
            Self::Enumeration(it) => member(it).unwrap_or_else(|| value.to_string()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// No statement writes it.
    Input,
    Output,
    /// It keeps its value from one scan to the next.
    Kept,
    /// Each call or expression that uses it writes it first.
    Temporary,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// With the instances that it is in, as in `route1.timer.Q`.
    pub name: String,
    pub data_type: Type,
    pub initial: Value,
    pub storage: Storage,
    /// Where it is declared.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Timer {
    pub name: String,
    /// More than 0.
    pub duration: Millis,
    pub line: Line,
}

/// One place at which the program reads a Boolean variable, in one instance.
#[derive(Clone, Debug)]
pub struct Contact {
    pub slot: Slot,
    pub line: Line,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assign {
        target: Slot,
        value: Expression,
        line: Line,
    },
    /// The first arm whose condition holds is run.
    Branch(Vec<Arm>),
    /// The timer is idle if the condition is false, and starts if it is true and the timer idle. Then `is_over` is set to
    /// whether the timer has run for its duration.
    Time {
        timer: usize,
        condition: Expression,
        is_over: Slot,
        line: Line,
    },
}

#[derive(Clone, Debug)]
pub struct Arm {
    /// The calls of functions in the condition.
    pub before: Vec<Statement>,
    pub condition: Expression,
    /// None if the condition is not the user's, as that of an `ELSE`.
    pub line: Option<Line>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub enum Expression {
    Constant(Value),
    /// With its position in [`Code::contacts`], if it is one.
    Read(Slot, Option<usize>),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
    Binary(Operator, Box<[Self; 2]>),
    /// The second if the first is true, and else the third.
    Choose(Box<[Self; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Towards 0, by a constant that is not 0.
    Divide,
    Modulo,
    Equal,
    Less,
}

impl Operator {
    pub fn apply(self, left: Value, right: Value) -> Value {
        match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => left.wrapping_div(right),
            Self::Modulo => left.wrapping_rem(right),
            Self::Equal => (left == right).into(),
            Self::Less => (left < right).into(),
        }
    }
}

impl Expression {
    pub fn value(&self, values: &[Value]) -> Value {
        match self {
            Self::Constant(value) => *value,
            Self::Read(slot, _) => values[*slot],
            Self::Not(inner) => (inner.value(values) == 0).into(),
            Self::All(parts) => parts.iter().all(|part| part.value(values) != 0).into(),
            Self::Any(parts) => parts.iter().any(|part| part.value(values) != 0).into(),
            Self::Binary(operator, parts) => operator.apply(parts[0].value(values), parts[1].value(values)),
            Self::Choose(parts) => parts[if parts[0].value(values) != 0 { 1 } else { 2 }].value(values),
        }
    }

    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Constant(_) | Self::Read(..) => &[],
            Self::Not(inner) => std::slice::from_ref(inner),
            Self::All(parts) | Self::Any(parts) => parts,
            Self::Binary(_, parts) => &parts[..],
            Self::Choose(parts) => &parts[..],
        }
    }

    /// Calls `found` with each variable that it reads, and the contact if that is one.
    pub fn each_read(&self, found: &mut impl FnMut(Slot, Option<usize>)) {
        match self {
            &Self::Read(slot, contact) => found(slot, contact),
            _ => self.parts().iter().for_each(|part| part.each_read(found)),
        }
    }

    /// Calls `found` with each read that alone decides the value: were it the opposite, so would the value be. In
    /// arithmetic every read counts.
    pub(crate) fn each_decisive_read(&self, values: &[Value], found: &mut impl FnMut(Slot, Option<usize>)) {
        let settles = matches!(self, Self::Any(_));
        match self {
            &Self::Read(slot, contact) => found(slot, contact),
            Self::All(parts) | Self::Any(parts) => {
                let mut settling = parts.iter().filter(|part| (part.value(values) != 0) == settles);
                match (settling.next(), settling.next()) {
                    (None, _) => parts.iter().for_each(|part| part.each_decisive_read(values, found)),
                    (Some(only), None) => only.each_decisive_read(values, found),
                    _ => {}
                }
            }
            _ => self.parts().iter().for_each(|part| part.each_decisive_read(values, found)),
        }
    }

    /// Calls `found` with each read that is a reason for the value, alone or not.
    pub(crate) fn each_reason(&self, values: &[Value], found: &mut impl FnMut(Slot)) {
        match self {
            &Self::Read(slot, _) => found(slot),
            Self::All(parts) | Self::Any(parts) => {
                let whole = self.value(values) != 0;
                let alike = parts.iter().filter(|part| (part.value(values) != 0) == whole);
                alike.for_each(|part| part.each_reason(values, found));
            }
            _ => self.parts().iter().for_each(|part| part.each_reason(values, found)),
        }
    }

    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant((value == 0).into()),
            other => Self::Not(Box::new(other)),
        }
    }

    pub(crate) fn binary(operator: Operator, left: Self, right: Self) -> Self {
        match (&left, &right) {
            (&Self::Constant(left), &Self::Constant(right)) => Self::Constant(operator.apply(left, right)),
            _ => Self::Binary(operator, Box::new([left, right])),
        }
    }
}

impl Statement {
    /// Calls `found` with each expression in it at any depth, the line of that, and the variable that it is written to.
    pub fn each_expression(&self, found: &mut impl FnMut(&Expression, Option<Line>, Option<Slot>)) {
        match self {
            Self::Assign { target, value, line } => found(value, Some(*line), Some(*target)),
            Self::Time { condition, is_over, line, .. } => found(condition, Some(*line), Some(*is_over)),
            Self::Branch(arms) => {
                for arm in arms {
                    found(&arm.condition, arm.line, None);
                    arm.before.iter().chain(&arm.body).for_each(|inner| inner.each_expression(found));
                }
            }
        }
    }
}
