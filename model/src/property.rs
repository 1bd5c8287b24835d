//! What a requirement instance says, in the one form that testing needs: a trigger, and what must follow it.

use crate::logic::{Formula, Logic};

/// Linear temporal logic with negation only inside the state formulas.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ltl {
    /// Holds in this state.
    State(Formula),
    /// Both hold.
    And(Box<(Ltl, Ltl)>),
    /// Either holds.
    Or(Box<(Ltl, Ltl)>),
    /// Holds from the next state.
    Next(Box<Ltl>),
    /// The first holds until the second does, which it must. `F b` is `true U b`.
    Until(Box<(Ltl, Ltl)>),
    /// The second holds up to and including a state in which the first does, or for ever. `G b` is `false R b`.
    Release(Box<(Ltl, Ltl)>),
}

/// In which states a property's trigger counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// `F` or `G F`: it must be possible. No run of finite length can break it.
    Sometime,
    /// `G`: every state.
    Always,
    /// The initial state only.
    Initially,
}

/// When `trigger` holds, so does `then`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Property {
    /// In which states.
    pub scope: Scope,
    /// The cases of the trigger, which holds if any of them does. Each is an objective.
    pub cases: Vec<Formula>,
    /// The trigger, split only at its outermost `or`. A stored suite may have these as its objectives.
    pub outer_cases: Vec<Formula>,
    /// What must follow.
    pub then: Ltl,
}

impl Ltl {
    pub(crate) const TRUE: Self = Self::State(Formula::TRUE);
    pub(crate) const FALSE: Self = Self::State(Formula::FALSE);

    pub(crate) fn negated(self) -> Self {
        let both = |pair: Box<(Self, Self)>| Box::new((pair.0.negated(), pair.1.negated()));
        match self {
            Self::State(formula) => Self::State(!formula),
            Self::And(pair) => Self::Or(both(pair)),
            Self::Or(pair) => Self::And(both(pair)),
            Self::Next(inner) => Self::Next(Box::new(inner.negated())),
            Self::Until(pair) => Self::Release(both(pair)),
            Self::Release(pair) => Self::Until(both(pair)),
        }
    }

    pub(crate) fn and(self, other: Self, logic: &mut Logic) -> Self {
        match (self, other) {
            (Self::State(a), Self::State(b)) => Self::State(logic.all([a, b])),
            (Self::TRUE, only) | (only, Self::TRUE) => only,
            (Self::FALSE, _) | (_, Self::FALSE) => Self::FALSE,
            pair => Self::And(Box::new(pair)),
        }
    }

    pub(crate) fn or(self, other: Self, logic: &mut Logic) -> Self {
        self.negated().and(other.negated(), logic).negated()
    }

    /// Every state formula in it.
    pub fn states(&self) -> Vec<Formula> {
        match self {
            Self::State(formula) => vec![*formula],
            Self::Next(inner) => inner.states(),
            Self::And(pair) | Self::Or(pair) | Self::Until(pair) | Self::Release(pair) => {
                [pair.0.states(), pair.1.states()].concat()
            }
        }
    }

    /// The part that speaks of the present state alone, and the rest.
    pub(crate) fn split(self) -> (Formula, Self) {
        match self {
            Self::State(now) => (now, Self::TRUE),
            Self::And(pair) => match *pair {
                (Self::State(now), later) | (later, Self::State(now)) => (now, later),
                pair => (Formula::TRUE, Self::And(Box::new(pair))),
            },
            later => (Formula::TRUE, later),
        }
    }
}
