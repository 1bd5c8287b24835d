//! Circuits, and questions about them. Only the gates that a question depends on reach a solver.

mod gates;
mod solvers;
mod sparse;
mod value;

use std::sync::atomic::{AtomicUsize, Ordering};

pub use gates::{Gates, Lit};
pub use solvers::{Solver, SolverSettings};
pub use value::{StateEncoding, Value};

use crate::CrossCheck;
use solvers::Backend;

/// How the second solver has judged the first one's unsatisfiable answers.
#[derive(Debug, Default)]
pub struct CrossCheckCounts {
    pub confirmed: AtomicUsize,
    pub contradicted: AtomicUsize,
}

impl CrossCheckCounts {
    /// The counts so far.
    pub fn result(&self) -> CrossCheck {
        let [confirmed, contradicted] = [&self.confirmed, &self.contradicted].map(|it| it.load(Ordering::Relaxed));
        CrossCheck { confirmed, contradicted }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Answer {
    Satisfiable,
    /// With the assumptions that the answer rests on.
    Unsatisfiable(Vec<Lit>),
    Unknown,
}

/// Gates, and constraints on them.
pub struct Circuit<'a> {
    pub gates: Gates,
    kind: Solver,
    counts: Option<&'a CrossCheckCounts>,
    /// The solver that answers, and the one that checks it if there is a cross-check. They are started only when the
    /// first clause is added.
    solvers: Vec<Box<dyn Backend>>,
    /// For each gate, what the solvers know of it.
    sent: Vec<Sent>,
    variables: i32,
    contradictory: bool,
}

#[derive(Clone, Copy)]
struct Sent {
    /// Its variable in the solvers, or 0 if it has none yet.
    variable: i32,
    /// Its value if all inputs are false. The variable is false if the gate has this value, so that "all false" meets
    /// the definition of every gate.
    usual: bool,
    /// Whether the clauses for its true and for its false value have been added.
    is_defined: [bool; 2],
}

impl<'a> Circuit<'a> {
    pub fn new(kind: Solver, counts: Option<&'a CrossCheckCounts>) -> Self {
        let (solvers, sent) = (Vec::new(), Vec::new());
        Self { gates: Gates::default(), kind, counts, solvers, sent, variables: 0, contradictory: false }
    }

    /// Adds the constraint that at least one of the literals is true.
    pub fn require(&mut self, any: &[Lit]) {
        if any.contains(&Lit::TRUE) {
            return;
        }
        let any = any.iter().copied().filter(|&lit| lit != Lit::FALSE);
        let clause: Vec<i32> = any.clone().map(|lit| self.number(lit)).collect();
        if clause.is_empty() {
            self.contradictory = true
        } else {
            self.add(&clause)
        }
        // The definitions come last, so that the solver can simplify them if the clause has one literal.
        any.for_each(|lit| _ = self.send(lit));
    }

    /// Gives the solver a literal that a later question will assume. It has to begin anew after each clause that is added.
    pub fn announce(&mut self, lit: Lit) {
        self.send(lit);
    }

    /// Whether the assumptions can all be true, within a budget of conflicts.
    pub fn solve(&mut self, assumptions: &[Lit], conflicts: i32) -> Answer {
        self.solve_in_turns(assumptions, std::iter::once(conflicts))
    }

    /// Like [`solve`](Self::solve), but tries one budget of conflicts after another. A solver cannot be interrupted, so
    /// this lets the caller stop between two calls.
    pub fn solve_in_turns(&mut self, assumptions: &[Lit], mut budgets: impl Iterator<Item = i32>) -> Answer {
        if self.contradictory || assumptions.contains(&Lit::FALSE) {
            return Answer::Unsatisfiable(vec![Lit::FALSE]);
        }
        let numbers: Vec<i32> = assumptions.iter().map(|&lit| self.send(lit)).collect();
        let (first, others) = self.started().split_at_mut(1);
        match budgets.find_map(|conflicts| first[0].solve(&numbers, conflicts)) {
            None => return Answer::Unknown,
            Some(true) => return Answer::Satisfiable,
            Some(false) => {}
        }
        let (core, numbers): (Vec<Lit>, Vec<i32>) =
            assumptions.iter().zip(numbers).filter(|&(_, number)| first[0].needed(number)).unzip();
        let agreed = others.iter_mut().all(|second| second.solve(&numbers, -1) == Some(false));
        if let Some(counts) = self.counts {
            if agreed { &counts.confirmed } else { &counts.contradicted }.fetch_add(1, Ordering::Relaxed);
        }
        if agreed { Answer::Unsatisfiable(core) } else { Answer::Unknown }
    }

    /// An input's value in the last answer, which must have been satisfiable. Nothing may have been required since.
    pub fn is_true(&mut self, input: Lit) -> bool {
        match self.sent.get(input.gate()) {
            Some(&Sent { variable, .. }) if variable != 0 => self.started()[0].is_true(variable),
            _ => false,
        }
    }

    fn started(&mut self) -> &mut [Box<dyn Backend>] {
        if self.solvers.is_empty() {
            self.solvers.push(self.kind.start());
            if self.counts.is_some() {
                self.solvers.push(self.kind.other().start());
            }
        }
        &mut self.solvers
    }

    fn add(&mut self, clause: &[i32]) {
        self.started().iter_mut().for_each(|solver| solver.add(clause));
    }

    fn number(&mut self, lit: Lit) -> i32 {
        while self.sent.len() <= lit.gate() {
            let usually = |part: &Lit| self.sent[part.gate()].usual != part.is_negated();
            let usual = self.gates.parts(self.sent.len()).is_some_and(|parts| parts.iter().all(usually));
            self.sent.push(Sent { variable: 0, usual, is_defined: [false; 2] });
        }
        let Sent { variable, usual, .. } = &mut self.sent[lit.gate()];
        if *variable == 0 {
            self.variables += 1;
            *variable = self.variables;
        }
        if lit.is_negated() == *usual { *variable } else { -*variable }
    }

    /// Adds the clauses by which a literal implies its definition, and returns its number. Only that direction is
    /// encoded, as by Plaisted and Greenbaum.
    fn send(&mut self, top: Lit) -> i32 {
        let number = self.number(top);
        if self.sent[top.gate()].is_defined[usize::from(top.is_negated())] {
            return number;
        }
        let (mut open, mut clause) = (vec![top], Vec::new());
        while let Some(lit) = open.pop() {
            if std::mem::replace(&mut self.sent[lit.gate()].is_defined[usize::from(lit.is_negated())], true) {
                continue;
            }
            let Some(parts) = self.gates.parts(lit.gate()) else { continue };
            let first = open.len();
            open.extend(parts.iter().map(|&part| if lit.is_negated() { !part } else { part }));
            clause.clear();
            clause.push(-self.number(lit));
            clause.extend(open[first..].iter().map(|&part| self.number(part)));
            if lit.is_negated() {
                self.add(&clause);
            } else {
                clause[1..].iter().for_each(|&part| self.add(&[clause[0], part]));
            }
        }
        number
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Answers no to everything.
    struct Denier;

    impl Backend for Denier {
        fn add(&mut self, _: &[i32]) {}
        fn solve(&mut self, _: &[i32], _: i32) -> Option<bool> {
            Some(false)
        }
        fn is_true(&mut self, _: i32) -> bool {
            false
        }
        fn needed(&mut self, _: i32) -> bool {
            true
        }
    }

    #[test]
    fn the_second_solver_confirms_a_true_no() {
        for kind in [Solver::Sparse, Solver::Cadical, Solver::Varisat] {
            let counts = CrossCheckCounts::default();
            let mut circuit = Circuit::new(kind, Some(&counts));
            let [a, b, idle] = [(); 3].map(|()| circuit.gates.input());
            let both = circuit.gates.and(a, b);
            assert_eq!(circuit.solve(&[both], -1), Answer::Satisfiable);
            assert!(circuit.is_true(a) && circuit.is_true(b));
            assert_eq!(circuit.solve(&[idle, both, !b], -1), Answer::Unsatisfiable(vec![both, !b]));
            assert_eq!((counts.confirmed.into_inner(), counts.contradicted.into_inner()), (1, 0));
        }
    }

    #[test]
    fn a_false_no_is_caught_and_not_used() {
        let counts = CrossCheckCounts::default();
        let mut circuit = Circuit::new(Solver::Cadical, Some(&counts));
        circuit.solvers = vec![Box::new(Denier), Solver::Varisat.start()];
        let free = circuit.gates.input();
        assert_eq!(circuit.solve(&[free], -1), Answer::Unknown);
        assert_eq!(counts.contradicted.load(Ordering::Relaxed), 1);
    }
}
