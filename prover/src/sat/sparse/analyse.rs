//! Derives a clause from a conflict, and the assumptions that an unsatisfiable answer rests on.

use super::Sparse;
use super::clauses::{ClauseId, Literal};

/// Each conflict counts this many times as much as the one before. More follows the latest conflicts more closely.
const GROWTH: f32 = 1.05;

impl Sparse {
    /// Learns the clause of the first unique implication point, and goes back to where it implies a literal.
    pub(super) fn learn(&mut self, conflict: ClauseId) {
        if self.levels.is_empty() {
            self.is_contradictory = true;
            return self.check(&[], &[conflict]);
        }
        let (level, mut at, mut pending) = (self.levels.len() as u32, self.trail.len(), 0);
        let (mut clause, mut antecedents, mut resolved) = (vec![self.trail[0]], vec![conflict], None);
        self.bump = self.bump.max(1.0) * GROWTH;
        loop {
            for &literal in self.clauses[antecedents[antecedents.len() - 1]].iter().filter(|&&it| Some(it) != resolved) {
                let variable = &mut self.variables[literal.variable()];
                if variable.level > 0 && !std::mem::replace(&mut variable.is_marked, true) {
                    variable.activity += self.bump;
                    if variable.level == level { pending += 1 } else { clause.push(literal) }
                }
            }
            at -= 1;
            while !std::mem::take(&mut self.variables[self.trail[at].variable()].is_marked) {
                at -= 1;
            }
            (resolved, pending) = (Some(self.trail[at]), pending - 1);
            match self.variables[self.trail[at].variable()].reason {
                Some(reason) if pending > 0 => antecedents.push(reason),
                _ => break,
            }
        }
        clause[0] = !self.trail[at];
        self.minimise(&mut clause, &mut antecedents);
        self.check(&clause, &antecedents);
        if self.bump > 1e20 {
            self.variables.iter_mut().for_each(|it| it.activity /= self.bump);
            self.bump = 1.0;
        }

        let level_of = |at: usize| self.variables[clause[at].variable()].level as usize;
        let Some((level, second)) = (1..clause.len()).map(|at| (level_of(at), at)).max() else {
            self.back_to(0);
            return self.assign(clause[0], None);
        };
        clause.swap(1, second);
        self.back_to(level);
        let learnt = self.attach(&clause);
        self.learnt.push(learnt);
        self.assign(clause[0], Some(learnt));
    }

    /// Leaves out each literal that the others imply by its reason. All but the first must be marked, and are not
    /// afterwards.
    fn minimise(&mut self, clause: &mut Vec<Literal>, antecedents: &mut Vec<ClauseId>) {
        let is_known = |it: &Literal| self.variables[it.variable()].is_marked || self.variables[it.variable()].level == 0;
        let is_implied = |literal: &mut Literal| {
            let reason = self.variables[literal.variable()].reason.filter(|&it| self.clauses[it].iter().all(is_known));
            antecedents.extend(reason);
            reason.is_some()
        };
        let implied: Vec<Literal> = clause.extract_if(1.., is_implied).collect();
        clause.iter().chain(&implied).for_each(|it| self.variables[it.variable()].is_marked = false);
    }

    /// Finds the assumptions that make one of them false. Only assumptions have been decided.
    pub(super) fn find_core(&mut self, falsified: Literal) {
        let mut antecedents = Vec::new();
        self.core.push(falsified);
        if self.variables[falsified.variable()].level > 0 {
            self.variables[falsified.variable()].is_marked = true;
            for &literal in self.trail[self.levels[0]..].iter().rev() {
                let variable = &mut self.variables[literal.variable()];
                match (std::mem::take(&mut variable.is_marked), variable.reason) {
                    (false, _) => {}
                    (true, None) => self.core.push(literal),
                    (true, Some(reason)) => {
                        antecedents.push(reason);
                        for other in self.clauses[reason].iter().filter(|&&it| it != literal) {
                            let other = &mut self.variables[other.variable()];
                            other.is_marked = other.level > 0;
                        }
                    }
                }
            }
        }
        self.check(&self.core.iter().map(|&it| !it).collect::<Vec<_>>(), &antecedents);
    }

    fn check(&mut self, clause: &[Literal], antecedents: &[ClauseId]) {
        let facts = &self.trail[..self.levels.first().copied().unwrap_or(self.trail.len())];
        let facts = facts[self.checker.facts..].iter().map(|&it| (it, self.variables[it.variable()].reason.map(|it| &self.clauses[it])));
        let antecedents = antecedents.iter().rev().map(|&it| &self.clauses[it]);
        self.is_broken |= !self.checker.follows(self.values.len(), facts, antecedents, clause);
    }
}
