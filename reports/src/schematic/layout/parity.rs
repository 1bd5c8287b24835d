//! Equations of the form `a = b` or `a = not b`, solved by union-find.

use std::ops::BitXor;

/// An unknown, or its negation. `literal ^ true` negates it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Literal {
    pub unknown: usize,
    pub negated: bool,
}

impl BitXor<bool> for Literal {
    type Output = Self;

    fn bitxor(self, negate: bool) -> Self {
        Self { negated: self.negated != negate, ..self }
    }
}

#[derive(Default)]
pub(super) struct Equations {
    /// What each unknown is equal to. That is itself for one in each class.
    parents: Vec<Literal>,
}

impl Equations {
    pub fn unknown(&mut self) -> Literal {
        let new = Literal { unknown: self.parents.len(), negated: false };
        self.parents.push(new);
        new
    }

    /// The same literal, in terms of the unknown that stands for its class.
    pub fn solve(&mut self, mut literal: Literal) -> Literal {
        loop {
            let parent = self.parents[literal.unknown];
            if parent.unknown == literal.unknown {
                return literal;
            }
            let grandparent = self.parents[parent.unknown] ^ parent.negated;
            self.parents[literal.unknown] = grandparent;
            literal = grandparent ^ literal.negated;
        }
    }

    /// Adds `a = b`. If the earlier equations contradict that, it is left out and the result is false.
    pub fn equate(&mut self, a: Literal, b: Literal) -> bool {
        let (a, b) = (self.solve(a), self.solve(b));
        if a.unknown == b.unknown {
            return a == b;
        }
        self.parents[a.unknown] = b ^ a.negated;
        true
    }
}
