//! Hashes of rules and requirements by the names of their variables, so that those of two models can be compared.

use std::hash::{DefaultHasher, Hash, Hasher};

use tappet_model::logic::{Formula, Shape, Values};
use tappet_model::{Instance, Ltl, Model, RuleId};

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A formula that is always true, always false, or neither.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Reduced {
    Constant(bool),
    Hash(u64),
}

pub(super) struct Fingerprints<'m> {
    model: &'m Model,
    names: Vec<u64>,
    durations: Vec<u64>,
}

impl<'m> Fingerprints<'m> {
    pub fn new(model: &'m Model) -> Self {
        let mut durations = vec![0; model.variables().len()];
        model.timers().iter().for_each(|timer| durations[timer.variable.index()] = timer.duration);
        Self { model, names: model.variables().iter().map(|it| hash((&it.name, it.initial))).collect(), durations }
    }

    /// Of what a rule does. With `possible`, of what it does where each variable has only those values.
    pub fn rule(&self, rule: RuleId, possible: Option<&[Values]>) -> u64 {
        let mut effects = Vec::new();
        for update in &self.model[rule].updates {
            let variable = (self.names[update.variable.index()], self.durations[update.variable.index()]);
            effects.extend(update.cases.iter().map(|&(value, when)| (variable, value, self.formula(when, possible))));
        }
        effects.retain(|&(.., when)| when != Reduced::Constant(false));
        effects.sort_unstable();
        hash((self.formula(self.model[rule].guard, possible), effects))
    }

    pub fn instance(&self, instance: &Instance) -> u64 {
        let cases: Vec<Reduced> = instance.property.cases.iter().map(|&it| self.formula(it, None)).collect();
        hash((instance.property.scope as u8, cases, self.temporal(&instance.property.then), instance.waived.is_some()))
    }

    pub fn condition(&self, formula: Formula) -> u64 {
        hash(self.formula(formula, None))
    }

    fn temporal(&self, formula: &Ltl) -> u64 {
        let parts = match formula {
            Ltl::State(state) => [self.condition(*state), 0],
            Ltl::Next(inner) => [self.temporal(inner), 0],
            Ltl::And(pair) | Ltl::Or(pair) | Ltl::Until(pair) | Ltl::Release(pair) => {
                [self.temporal(&pair.0), self.temporal(&pair.1)]
            }
        };
        hash((std::mem::discriminant(formula), parts))
    }

    /// The order of a formula's parts makes no difference.
    fn formula(&self, formula: Formula, possible: Option<&[Values]>) -> Reduced {
        let (is_all, parts) = match self.model.logic().shape(formula) {
            Shape::Is(variable, values) => {
                return match possible.map(|it| it[variable.index()]) {
                    Some(own) if own & values == 0 || own & !values == 0 => Reduced::Constant(own & values != 0),
                    _ => Reduced::Hash(hash((self.names[variable.index()], values))),
                };
            }
            Shape::All(parts) => (true, parts),
            Shape::Any(parts) => (false, parts),
        };
        let mut parts: Vec<Reduced> = parts.map(|part| self.formula(part, possible)).collect();
        parts.retain(|&part| part != Reduced::Constant(is_all));
        parts.sort_unstable();
        match parts[..] {
            [] => Reduced::Constant(is_all),
            [only] | [only @ Reduced::Constant(_), ..] => only,
            _ => Reduced::Hash(hash((is_all, parts))),
        }
    }
}
