//! Checks each clause that the solver derives, by unit propagation over the clauses that it is said to follow from, as
//! a checker of LRAT proofs does. So an unsatisfiable answer rests on this file, and not on the search.

use super::clauses::Literal;

#[derive(Default)]
pub struct Checker {
    /// For each literal, whether it is known to be true.
    is_true: Vec<bool>,
    /// How many of the facts have been checked.
    pub facts: usize,
}

impl Checker {
    /// Whether a clause follows from the facts and the antecedents. A fact comes with the clause that implied it, unless
    /// it was a clause itself. The facts of earlier calls are kept.
    pub fn follows<'c>(
        &mut self,
        literals: usize,
        facts: impl Iterator<Item = (Literal, Option<&'c [Literal]>)>,
        antecedents: impl Iterator<Item = &'c [Literal]>,
        clause: &[Literal],
    ) -> bool {
        self.is_true.resize(literals, false);
        for (fact, reason) in facts {
            if reason.is_some_and(|reason| reason.iter().any(|&it| it != fact && !self.is_false(it))) {
                return false;
            }
            (self.is_true[fact.index()], self.facts) = (true, self.facts + 1);
        }
        let mut supposed = Vec::new();
        let follows = clause.iter().any(|&it| !self.suppose(!it, &mut supposed)) || self.refute(antecedents, &mut supposed);
        supposed.into_iter().for_each(|it| self.is_true[it.index()] = false);
        follows
    }

    /// Whether unit propagation over the clauses makes one of them false.
    fn refute<'c>(&mut self, clauses: impl Iterator<Item = &'c [Literal]>, supposed: &mut Vec<Literal>) -> bool {
        let mut left: Vec<&[Literal]> = clauses.collect();
        loop {
            let (before, mut is_refuted) = (left.len(), false);
            left.retain(|clause| {
                let mut possible = clause.iter().filter(|&&it| !self.is_false(it));
                match (possible.next(), possible.next()) {
                    (None, _) => is_refuted = true,
                    (Some(&only), None) => _ = self.suppose(only, supposed),
                    _ => return true,
                }
                false
            });
            if is_refuted || left.len() == before {
                return is_refuted;
            }
        }
    }

    /// Returns false if the literal is false already.
    fn suppose(&mut self, literal: Literal, supposed: &mut Vec<Literal>) -> bool {
        if !self.is_false(literal) && !std::mem::replace(&mut self.is_true[literal.index()], true) {
            supposed.push(literal);
        }
        !self.is_false(literal)
    }

    fn is_false(&self, literal: Literal) -> bool {
        self.is_true[(!literal).index()]
    }
}
