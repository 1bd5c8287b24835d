//! Which values each variable can take at all, by supposing that a value, once possible, goes with every other.

use tappet_model::index::rule_ids;
use tappet_model::logic::{Formula, Logic, Shape, Values};
use tappet_model::watchers::Watchers;
use tappet_model::{Model, RuleId};

/// Works that out for one model, with any part of its rules.
pub struct Relaxation {
    /// For each variable, the rules whose guards or updates read it.
    readers: Watchers<RuleId>,
    /// The rules that are enabled at first, in order.
    pub at_first: Vec<RuleId>,
}

/// What can happen at most.
pub struct Possible {
    /// For each variable, a set that has every value which it can take.
    pub values: Vec<Values>,
    /// For each rule, false only if it never fires.
    pub may_fire: Vec<bool>,
}

impl Relaxation {
    pub fn new(model: &Model) -> Self {
        let (mut readers, initial) = (Watchers::new(model.variables().len()), model.initial_state());
        for id in rule_ids(model).filter(|&id| model[id].guard != Formula::FALSE) {
            let cases = model[id].updates.iter().flat_map(|update| &update.cases).map(|&(_, when)| when);
            readers.add(id, model.logic(), cases.chain([model[id].guard]));
        }
        let at_first = rule_ids(model).filter(|&it| model.logic().holds(model[it].guard, &initial)).collect();
        Self { readers, at_first }
    }

    /// The model must be the same. Only rules that are allowed fire, and those in `forced` whatever their guards.
    pub fn possible(&self, model: &Model, is_allowed: impl Fn(RuleId) -> bool, forced: &[RuleId]) -> Possible {
        let logic = model.logic();
        let values = model.variables().iter().map(|variable| 1 << variable.initial).collect();
        let (mut it, mut open) = (Possible { values, may_fire: vec![false; model.rules().len()] }, forced.to_vec());
        forced.iter().for_each(|rule| it.may_fire[rule.index()] = true);
        open.extend(&self.at_first);
        while let Some(id) = open.pop() {
            it.may_fire[id.index()] = it.may_fire[id.index()] || is_allowed(id) && it.allows(logic, model[id].guard);
            for update in if it.may_fire[id.index()] { &model[id].updates[..] } else { &[] } {
                let cases = update.cases.iter().filter(|&&(_, when)| it.allows(logic, when));
                let (values, at) = (cases.fold(0, |values, &(value, _)| values | 1 << value), update.variable.index());
                if values & !it.values[at] != 0 {
                    it.values[at] |= values;
                    open.extend(self.readers.of(update.variable));
                }
            }
        }
        it
    }
}

impl Possible {
    /// False only if a formula holds in no state whose values are all possible.
    pub fn allows(&self, logic: &Logic, formula: Formula) -> bool {
        match logic.shape(formula) {
            Shape::Is(variable, values) => self.values[variable.index()] & values != 0,
            Shape::All(mut parts) => parts.all(|part| self.allows(logic, part)),
            Shape::Any(mut parts) => parts.any(|part| self.allows(logic, part)),
        }
    }

    /// The same condition on such states, without the variables that never change.
    pub fn simplify(&self, logic: &mut Logic, formula: Formula) -> Formula {
        let parts = match logic.shape(formula) {
            _ if !self.allows(logic, formula) => return Formula::FALSE,
            Shape::Is(variable, _) if self.values[variable.index()].is_power_of_two() => return Formula::TRUE,
            Shape::Is(..) => return formula,
            Shape::Any(_) => return !self.simplify(logic, !formula),
            Shape::All(parts) => Vec::from_iter(parts),
        };
        let simpler: Vec<Formula> = parts.iter().map(|&part| self.simplify(logic, part)).collect();
        if simpler == parts { formula } else { logic.all(simpler) }
    }
}
