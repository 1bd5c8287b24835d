//! Drops the alternatives of a condition that contradict the invariants. It uses propagation and no solver, so it is
//! quick but misses some. It only steers the search: no verdict rests on it.

use std::cell::Cell;

use tappet_model::VariableId;
use tappet_model::logic::{Formula, Logic, Shape, Values};
use tappet_prover::theory::Theory;

/// How many formulas are evaluated for one condition. After that, all that is left counts as possible. A higher limit
/// drops more alternatives, but at a junction with hundreds of routes the work would have no useful bound.
const MAX_EVALUATIONS: usize = 20_000;

/// Tracks the values that each variable can still have under the conditions assumed so far.
pub struct Narrowing<'a> {
    theory: Theory<'a>,
    possible: Vec<Values>,
    /// The earlier values of each variable that has been narrowed, in order, so that assumptions can be undone.
    trail: Vec<(VariableId, Values)>,
    evaluations_left: Cell<usize>,
}

impl<'a> Narrowing<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        let model = theory.model();
        let possible = (0..model.variables().len()).map(|at| model.logic().domain(VariableId::new(at))).collect();
        Self { theory, possible, trail: Vec::new(), evaluations_left: Cell::new(0) }
    }

    /// Returns `condition` without the alternatives that the invariants rule out when `context` holds, or false if they
    /// rule out all of it. With `at_rest`, it also assumes that no rule of the controller is enabled.
    pub fn refine(&mut self, logic: &mut Logic, context: Formula, condition: Formula, at_rest: bool) -> Formula {
        self.evaluations_left.set(if self.theory.cx.stopped() { 0 } else { MAX_EVALUATIONS });
        let mut kept = Vec::new();
        let consistent = self.assume(logic, context, at_rest) && self.assume(logic, condition, at_rest);
        for part in logic.conjuncts(condition).into_iter().filter(|_| consistent) {
            let Shape::Any(choices) = logic.shape(part) else {
                kept.push(part);
                continue;
            };
            let choices: Vec<Formula> = choices.filter(|&choice| self.allows(logic, choice, at_rest)).collect();
            kept.push(logic.any(choices));
        }
        self.undo(0);
        if consistent { logic.all(kept) } else { Formula::FALSE }
    }

    /// Whether a condition is consistent with what is assumed. The assumptions are left unchanged.
    fn allows(&mut self, logic: &Logic, condition: Formula, at_rest: bool) -> bool {
        let mark = self.trail.len();
        let allowed = self.assume(logic, condition, at_rest);
        self.undo(mark);
        allowed
    }

    /// Assumes a condition and propagates its consequences. On a contradiction it undoes them and returns false.
    fn assume(&mut self, logic: &Logic, condition: Formula, at_rest: bool) -> bool {
        let (theory, model, mark) = (self.theory, self.theory.model(), self.trail.len());
        let (mut next, mut consistent) = (mark, self.force(logic, condition));
        while consistent && next < self.trail.len() && self.evaluations_left.get() > 0 {
            // The initial state meets all invariants. So a variable that may still have its initial value is unlikely
            // to force anything, and the invariants that read it are skipped.
            let excludes_initial_value = |variable: &VariableId| {
                self.possible[variable.index()] >> theory.cx.index.initial[variable.index()] & 1 == 0
            };
            let mut affected: Vec<Formula> = Vec::new();
            for variable in self.trail[next..].iter().map(|&(variable, _)| variable).filter(excludes_initial_value) {
                let reactions = model.watchers(variable).iter().filter(|&&rule| at_rest && model[rule].by_controller);
                affected.extend(reactions.map(|&it| !model[it].guard));
                affected.extend(theory.lemmas(variable).map(|it| theory.lemma(it)));
            }
            affected.sort_unstable();
            affected.dedup();
            next = self.trail.len();
            consistent =
                affected.into_iter().all(|formula| self.evaluations_left.get() == 0 || self.force(logic, formula));
        }
        consistent = consistent && self.truth(logic, condition) != Some(false);
        if !consistent {
            self.undo(mark);
        }
        consistent
    }

    /// Narrows the variables as far as a formula forces them. Returns false if the formula cannot hold.
    fn force(&mut self, logic: &Logic, formula: Formula) -> bool {
        match logic.shape(formula) {
            Shape::Is(variable, values) => {
                let possible = &mut self.possible[variable.index()];
                if *possible & !values != 0 {
                    self.trail.push((variable, *possible));
                    *possible &= values;
                }
                *possible != 0
            }
            Shape::All(mut parts) => parts.all(|part| self.force(logic, part)),
            Shape::Any(parts) => {
                let mut open =
                    parts.map(|part| (part, self.truth(logic, part))).filter(|&(_, truth)| truth != Some(false));
                match open.next() {
                    Some((only, None)) if open.next().is_none() => self.force(logic, only),
                    first => first.is_some(),
                }
            }
        }
    }

    /// The value of a formula, if the remaining values of the variables decide it and the budget is not spent.
    fn truth(&self, logic: &Logic, formula: Formula) -> Option<bool> {
        self.evaluations_left.set(self.evaluations_left.get().checked_sub(1)?);
        match logic.shape(formula) {
            Shape::Is(variable, values) => {
                let possible = self.possible[variable.index()];
                (possible & values == 0 || possible & !values == 0).then_some(possible & values != 0)
            }
            Shape::Any(_) => self.truth(logic, !formula).map(|truth| !truth),
            Shape::All(parts) => {
                let mut all = Some(true);
                for part in parts {
                    match self.truth(logic, part) {
                        Some(false) => return Some(false),
                        truth => all = all.and(truth),
                    }
                }
                all
            }
        }
    }

    fn undo(&mut self, mark: usize) {
        for (variable, values) in self.trail.drain(mark..).rev() {
            self.possible[variable.index()] = values;
        }
    }
}
