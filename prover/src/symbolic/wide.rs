//! A condition on the whole station enters a problem as a literal that nothing constrains. Its parts follow only where
//! an answer gives that literal another value than the condition has in the answer's state.

use tappet_model::Change;
use tappet_model::logic::Formula;

use super::SymbolicState;
use crate::sat::{Lit, StateEncoding};

#[derive(Clone, Copy)]
pub(super) struct WideCondition {
    condition: Formula,
    is_false: Lit,
    /// How many of its first parts the solver knows as ways in which it may be false.
    listed: usize,
    /// Stands for "one of the other parts is false".
    rest: Lit,
}

/// How an answer is wrong about the wide condition at a position.
pub(super) enum Mistake {
    /// It is taken to hold, though this part of it is false.
    TakenAsTrue(usize, Formula),
    /// It is taken to be false, though all of its parts hold.
    TakenAsFalse(usize),
}

impl SymbolicState<'_> {
    /// The literal of a wide condition that is new to the problem.
    pub(super) fn add_wide(&mut self, condition: Formula) -> Lit {
        let is_false = self.circuit.gates.input();
        self.wide.push(WideCondition { condition, is_false, listed: 0, rest: is_false });
        !is_false
    }

    /// The mistakes of the last answer, whose state differs from the initial one by some changes.
    pub(super) fn mistakes(&mut self, changes: &[Change]) -> Vec<Mistake> {
        let (model, mut mistakes) = (self.theory.model(), Vec::new());
        if self.wide.is_empty() {
            return mistakes;
        }
        let false_parts = model.wide_parts().false_in(model.logic(), &self.state, changes);
        for (at, wide) in self.wide.iter().enumerate() {
            let mut own = false_parts.iter().filter(|it| it.0 == wide.condition).map(|it| it.1);
            if !self.circuit.is_true(wide.is_false) {
                mistakes.extend(own.map(|part| Mistake::TakenAsTrue(at, part)));
            } else if own.next().is_none() {
                mistakes.push(Mistake::TakenAsFalse(at));
            }
        }
        mistakes
    }

    /// Adds a clause that is true of the condition, and that excludes the answer with this mistake.
    pub(super) fn correct(&mut self, mistake: Mistake) {
        let logic = self.theory.model().logic();
        match mistake {
            Mistake::TakenAsTrue(at, part) => {
                let clause = [self.wide[at].is_false, self.holds(logic, part)];
                self.circuit.require(&clause);
            }
            // Nearly any part will do, so few are listed at first, and twice as many each time.
            Mistake::TakenAsFalse(at) => {
                let WideCondition { condition, listed, rest, .. } = self.wide[at];
                let parts = logic.conjuncts(condition);
                let end = parts.len().min(2 * listed + 1);
                let others = if end < parts.len() { self.circuit.gates.input() } else { Lit::FALSE };
                let mut clause = vec![!rest, others];
                clause.extend(parts[listed..end].iter().map(|&part| !self.holds(logic, part)));
                self.circuit.require(&clause);
                (self.wide[at].listed, self.wide[at].rest) = (end, others);
            }
        }
    }
}
