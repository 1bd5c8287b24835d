//! What the invariants make of a condition, by propagation alone. This only steers the search: no verdict rests on it.

use std::cell::Cell;

use tappet_model::VariableId;
use tappet_model::logic::{Formula, Logic, Shape, Values};

use crate::context::Theory;

/// One condition gets so many looks at formulas, and what is not known by then is taken to be possible. A throat with
/// hundreds of routes would take any number.
const LOOKS: usize = 20_000;

/// The values that each variable can still have.
pub struct Narrowing<'a> {
    theory: Theory<'a>,
    possible: Vec<Values>,
    trail: Vec<(VariableId, Values)>,
    looks: Cell<usize>,
}

impl<'a> Narrowing<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        let model = theory.model();
        let possible = (0..model.variables().len()).map(|at| model.logic().domain(VariableId::new(at))).collect();
        Self { theory, possible, trail: Vec::new(), looks: Cell::new(0) }
    }

    /// The condition without the alternatives that the invariants rule out where `context` holds. False if they rule
    /// out all of it.
    pub fn refine(&mut self, logic: &mut Logic, context: Formula, condition: Formula, at_rest: bool) -> Formula {
        self.looks.set(if self.theory.cx.stopped() { 0 } else { LOOKS });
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

    fn allows(&mut self, logic: &Logic, condition: Formula, at_rest: bool) -> bool {
        let mark = self.trail.len();
        let allowed = self.assume(logic, condition, at_rest);
        self.undo(mark);
        allowed
    }

    /// Narrows by a condition and all that follows, or not at all if that ends in a contradiction.
    fn assume(&mut self, logic: &Logic, condition: Formula, at_rest: bool) -> bool {
        let (theory, model, mark) = (self.theory, self.theory.model(), self.trail.len());
        let (mut next, mut consistent) = (mark, self.force(logic, condition));
        while consistent && next < self.trail.len() && self.looks.get() > 0 {
            // The initial state meets all invariants, so a variable that may still be as it was then starts nothing.
            let unusual =
                |variable: &VariableId| self.possible[variable.index()] >> theory.cx.initial[variable.index()] & 1 == 0;
            let mut stirred: Vec<Formula> = Vec::new();
            for variable in self.trail[next..].iter().map(|&(variable, _)| variable).filter(unusual) {
                let reactions = model.watchers(variable).iter().filter(|&&rule| at_rest && model[rule].by_controller);
                stirred.extend(reactions.map(|&it| !model[it].guard));
                stirred.extend(theory.lemmas(variable).map(|it| theory.lemma(it)));
            }
            stirred.sort_unstable();
            stirred.dedup();
            next = self.trail.len();
            consistent = stirred.into_iter().all(|formula| self.looks.get() == 0 || self.force(logic, formula));
        }
        consistent = consistent && self.truth(logic, condition) != Some(false);
        if !consistent {
            self.undo(mark);
        }
        consistent
    }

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

    fn truth(&self, logic: &Logic, formula: Formula) -> Option<bool> {
        self.looks.set(self.looks.get().checked_sub(1)?);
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
