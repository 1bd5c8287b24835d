//! A SAT solver for problems in which nearly every variable can stay false.
//!
//! Tappet's questions are about a state that differs from the initial one in a few variables, and "all false" encodes
//! the initial state. A general solver assigns every variable for each answer, so its cost grows with the problem. This
//! one is conflict-driven clause learning (CDCL) with one change: it decides only to satisfy a clause that "the rest
//! are false" would break, and stops when there is none. So its cost grows with the answer.

mod analyse;
mod check;
mod clauses;
#[cfg(test)]
mod tests;

use std::collections::BinaryHeap;

use super::solvers::Backend;
use clauses::{ClauseId, Clauses, Literal};

/// The search starts again after this many conflicts, times Luby's sequence. Fewer follow the latest conflicts more
/// closely, and repeat more propagation.
const RESTART: usize = 100;
/// Once this many clauses have been learnt, the longer half is forgotten, and the limit grows by a tenth. More save
/// conflicts, and slow down propagation.
const MOST_LEARNT: usize = 4000;

#[derive(Clone, Copy, Default)]
struct Variable {
    level: u32,
    /// The clause that implied its value. None for a decision.
    reason: Option<ClauseId>,
    /// How much it has had to do with recent conflicts.
    activity: f32,
    is_marked: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: ClauseId,
    /// Another literal of the clause. If it is true, the clause need not be read.
    blocker: Literal,
}

#[derive(Default)]
pub struct Sparse {
    clauses: Clauses,
    /// The clauses that have been learnt.
    learnt: Vec<ClauseId>,
    times_forgotten: i32,
    variables: Vec<Variable>,
    /// For each literal: 1 if it is true, -1 if it is false, and 0 if it is unassigned.
    values: Vec<i8>,
    /// For each literal, the clauses that have it in one of their first two places.
    watches: Vec<Vec<Watch>>,
    /// For each variable, clauses with several positive literals, which are satisfied for as long as it is not true.
    /// Propagation alone takes care of a clause with fewer.
    resting_on: Vec<Vec<ClauseId>>,
    /// The clauses whose negative literals have all become false, each after the activity that ranks it.
    open: BinaryHeap<(u32, ClauseId)>,
    /// Those that have been satisfied since, each after the level at which that was seen.
    closed: Vec<(usize, ClauseId)>,
    trail: Vec<Literal>,
    /// Where each level after the first begins on the trail.
    levels: Vec<usize>,
    propagated: usize,
    /// The last question's assumptions. Each has a level, which stands if the next question begins with the same ones.
    assumed: Vec<Literal>,
    /// What a conflict adds to an activity.
    bump: f32,
    is_contradictory: bool,
    /// Whether a derived clause has failed its check. No answer is given after that.
    is_broken: bool,
    /// The assumptions that the last unsatisfiable answer rests on.
    core: Vec<Literal>,
    checker: check::Checker,
    buffer: Vec<Literal>,
}

impl Sparse {
    #[inline]
    fn value(&self, literal: Literal) -> i8 {
        self.values[literal.index()]
    }

    fn literal(&mut self, number: i32) -> Literal {
        let literal = Literal::from(number);
        if self.variables.len() <= literal.variable() {
            let count = 2 * literal.variable();
            self.variables.resize(count, Variable::default());
            self.resting_on.resize_with(count, Vec::new);
            self.values.resize(2 * count, 0);
            self.watches.resize_with(2 * count, Vec::new);
        }
        literal
    }

    #[inline]
    fn assign(&mut self, literal: Literal, reason: Option<ClauseId>) {
        (self.values[literal.index()], self.values[(!literal).index()]) = (1, -1);
        let variable = &mut self.variables[literal.variable()];
        (variable.level, variable.reason) = (self.levels.len() as u32, reason);
        self.trail.push(literal);
    }

    fn decide(&mut self, literal: Literal) {
        self.levels.push(self.trail.len());
        self.assign(literal, None);
    }

    fn back_to(&mut self, level: usize) {
        let Some(&length) = self.levels.get(level) else { return };
        for literal in self.trail.drain(length..) {
            (self.values[literal.index()], self.values[(!literal).index()]) = (0, 0);
        }
        self.levels.truncate(level);
        self.propagated = length;
        while let Some((_, clause)) = self.closed.pop_if(|(at, _)| *at > level) {
            if self.is_open(clause) {
                self.enqueue(clause);
            }
        }
    }

    /// Stores a clause of two or more literals, and watches its first two.
    fn attach(&mut self, literals: &[Literal]) -> ClauseId {
        let clause = self.clauses.add(literals);
        self.watches[literals[0].index()].push(Watch { clause, blocker: literals[1] });
        self.watches[literals[1].index()].push(Watch { clause, blocker: literals[0] });
        clause
    }

    /// Whether all of a clause's negative literals are false.
    fn is_open(&self, clause: ClauseId) -> bool {
        self.clauses[clause].iter().all(|&it| !it.is_negative() || self.value(it) < 0)
    }

    fn enqueue(&mut self, clause: ClauseId) {
        if !self.clauses.set_queued(clause, true) {
            let positive = self.clauses[clause].iter().filter(|it| !it.is_negative());
            let activity = positive.map(|it| self.variables[it.variable()].activity.to_bits()).max();
            self.open.push((activity.unwrap_or(0), clause));
        }
    }

    /// Assigns all that the trail implies. Returns a clause that is false, if one is.
    fn propagate(&mut self) -> Option<ClauseId> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            if let Some(conflict) = self.visit_watches(!literal) {
                return Some(conflict);
            }
            if !literal.is_negative() && !self.resting_on[literal.variable()].is_empty() {
                self.visit_resting(literal.variable());
            }
        }
        None
    }

    #[inline]
    fn visit_watches(&mut self, falsified: Literal) -> Option<ClauseId> {
        let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
        let (mut at, mut conflict) = (0, None);
        while let Some(&Watch { clause, blocker }) = watches.get(at) {
            at += 1;
            if self.value(blocker) > 0 {
                continue;
            }
            let (literals, values) = (&mut self.clauses[clause], &self.values);
            if literals[0] == falsified {
                literals.swap(0, 1);
            }
            let first = literals[0];
            watches[at - 1].blocker = first;
            if values[first.index()] > 0 {
                continue;
            }
            if let Some(other) = literals[2..].iter().position(|it| values[it.index()] >= 0) {
                literals.swap(1, other + 2);
                at -= 1;
                self.watches[literals[1].index()].push(watches.swap_remove(at));
            } else if values[first.index()] < 0 {
                conflict = Some(clause);
                break;
            } else {
                self.assign(first, Some(clause));
            }
        }
        self.watches[falsified.index()] = watches;
        conflict
    }

    /// Finds another negative literal for each clause that rested on a variable which is now true, or else opens it.
    fn visit_resting(&mut self, variable: usize) {
        let mut resting = std::mem::take(&mut self.resting_on[variable]);
        resting.retain(|&clause| {
            let other = self.clauses[clause].iter().find(|&&it| it.is_negative() && self.value(it) >= 0);
            match other {
                Some(other) => self.resting_on[other.variable()].push(clause),
                // A literal that is true now stays so for as long as this variable does.
                None if self.clauses[clause][..2].iter().any(|&it| self.value(it) > 0) => return true,
                None => {
                    self.enqueue(clause);
                    return true;
                }
            }
            false
        });
        self.resting_on[variable] = resting;
    }

    /// The most active literal of the first open clause that is not satisfied.
    fn next_decision(&mut self) -> Option<Literal> {
        while let Some((_, clause)) = self.open.pop() {
            self.clauses.set_queued(clause, false);
            if !self.is_open(clause) {
                continue;
            }
            let literals = &self.clauses[clause];
            if literals.iter().any(|&it| self.value(it) > 0) {
                self.closed.push((self.levels.len(), clause));
                continue;
            }
            self.closed.push((self.levels.len() + 1, clause));
            let unassigned = literals.iter().copied().filter(|&it| self.value(it) == 0);
            return unassigned.max_by_key(|it| (self.variables[it.variable()].activity.to_bits(), it.variable()));
        }
        None
    }

    /// Forgets the longer half of the learnt clauses, if there are too many, and with them all decisions.
    fn forget(&mut self) {
        if (self.learnt.len() as f64) < MOST_LEARNT as f64 * 1.1_f64.powi(self.times_forgotten) {
            return;
        }
        self.back_to(0);
        self.times_forgotten += 1;
        self.learnt.sort_by_key(|&clause| self.clauses[clause].len());
        let mut forgotten = self.learnt.split_off(self.learnt.len() / 2);
        forgotten.sort_unstable();
        self.watches.iter_mut().for_each(|it| it.retain(|watch| forgotten.binary_search(&watch.clause).is_err()));
    }

    fn search(&mut self, assumptions: &[Literal], mut conflicts: i32) -> Option<bool> {
        let (mut restarts, mut until_restart) = (0, RESTART);
        while !self.is_contradictory && !self.is_broken {
            if let Some(conflict) = self.propagate() {
                self.learn(conflict);
                (conflicts, until_restart) = (conflicts.saturating_sub(1), until_restart - 1);
                if conflicts == 0 {
                    return None;
                }
                if until_restart == 0 {
                    restarts += 1;
                    until_restart = RESTART * luby(restarts);
                    self.back_to(assumptions.len());
                    self.forget();
                }
            } else if let Some(&assumption) = assumptions.get(self.levels.len()) {
                match self.value(assumption) {
                    0 => self.decide(assumption),
                    1 => self.levels.push(self.trail.len()),
                    _ => {
                        self.find_core(assumption);
                        break;
                    }
                }
            } else if let Some(literal) = self.next_decision() {
                self.decide(literal);
            } else {
                return Some(true);
            }
        }
        (!self.is_broken).then_some(false)
    }
}

/// Luby's sequence, from position 0: 1, 1, 2, 1, 1, 2, 4 and so on.
fn luby(position: usize) -> usize {
    let power = (position + 2).next_power_of_two();
    if power == position + 2 { power / 2 } else { luby(position + 1 - power / 2) }
}

impl Backend for Sparse {
    fn add(&mut self, clause: &[i32]) {
        self.back_to(0);
        let mut literals = std::mem::take(&mut self.buffer);
        literals.clear();
        for &number in clause {
            let literal = self.literal(number);
            if self.value(literal) > 0 || literals.contains(&!literal) {
                self.buffer = literals;
                return;
            }
            if self.value(literal) == 0 && !literals.contains(&literal) {
                literals.push(literal);
            }
        }
        match literals[..] {
            [] => self.is_contradictory = true,
            [only] => self.assign(only, None),
            _ => {
                let clause = self.attach(&literals);
                if literals.iter().filter(|it| !it.is_negative()).count() > 1 {
                    match literals.iter().find(|it| it.is_negative()) {
                        Some(negative) => self.resting_on[negative.variable()].push(clause),
                        None => self.enqueue(clause),
                    }
                }
            }
        }
        self.buffer = literals;
    }

    fn solve(&mut self, assumptions: &[i32], conflicts: i32) -> Option<bool> {
        let assumptions: Vec<Literal> = assumptions.iter().map(|&number| self.literal(number)).collect();
        self.back_to(self.assumed.iter().zip(&assumptions).take_while(|(old, new)| old == new).count());
        self.forget();
        self.core.clear();
        self.assumed.clone_from(&assumptions);
        self.search(&assumptions, conflicts)
    }

    fn is_true(&mut self, variable: i32) -> bool {
        self.values.get(Literal::from(variable).index()) == Some(&1)
    }

    fn needed(&mut self, assumption: i32) -> bool {
        self.core.contains(&Literal::from(assumption))
    }
}
