//! Derives a model with other rules and more variables, such as one that runs a controller beside a copy with a seeded
//! fault.

use std::sync::Arc;

use crate::logic::{Formula, Logic, Shape, Values};
use crate::urgent::UrgentRules;
use crate::{Invariant, Model, Purpose, Rule, Variable};

impl Model {
    /// This model's variables and then `added`, each with its values, under the rules that `rules` makes. Their formulas
    /// go into a logic that extends `base`, which extends this model's. The invariants stay, and the requirements do not.
    pub fn variant(
        &self,
        base: &Arc<Logic>,
        added: Vec<(Variable, Values)>,
        rules: impl FnOnce(&mut Logic) -> Vec<Rule>,
    ) -> Self {
        let variant = self.variant_with_invariants(base, added, |logic| (rules(logic), Vec::new()));
        Self { invariants: self.invariants.clone(), despite_faults: self.despite_faults.clone(), ..variant }
    }

    /// The same, but its invariants are the formulas that are made with its rules, each after its label. They have no
    /// names.
    #[doc(hidden)]
    pub fn variant_with_invariants(
        &self,
        base: &Arc<Logic>,
        added: Vec<(Variable, Values)>,
        make: impl FnOnce(&mut Logic) -> (Vec<Rule>, Vec<(usize, Formula)>),
    ) -> Self {
        let mut logic = Logic::extending(base).with_variables(added.iter().map(|&(_, values)| values));
        let (rules, invariants) = make(&mut logic);
        let invariant = |(label, formula)| Invariant { label, name: String::new(), formula, purpose: Purpose::Lemma };
        let variables: Vec<Variable> = self.variables.iter().cloned().chain(added.into_iter().map(|it| it.0)).collect();
        let urgent = UrgentRules::new(&logic, &variables, &rules);
        Self {
            elements: self.elements.clone(),
            variables,
            rules,
            invariant_labels: self.invariant_labels.clone(),
            invariants: invariants.into_iter().map(invariant).collect(),
            despite_faults: Vec::new(),
            requirements: Vec::new(),
            instances: Vec::new(),
            pairs: self.pairs,
            pairs_left_out: 0,
            caveats: Vec::new(),
            timers: self.timers.clone(),
            answers: self.answers.clone(),
            has_principles: self.has_principles,
            logic: Arc::new(logic),
            urgent,
            wide_parts: Default::default(),
            rule_names: Default::default(),
        }
    }

    /// The same model with another initial state.
    #[doc(hidden)]
    pub fn starting_in(mut self, state: &[u8]) -> Self {
        self.variables.iter_mut().zip(state).for_each(|(variable, &value)| variable.initial = value);
        (self.urgent, self.wide_parts) =
            (UrgentRules::new(&self.logic, &self.variables, &self.rules), Default::default());
        self
    }

    /// The same model, in which each clause of each `despite_faults` lemma is a lemma of its own.
    #[doc(hidden)]
    pub fn with_split_lemmas(&self) -> Self {
        let mut despite_faults = Vec::new();
        let variant = self.variant(&self.logic, Vec::new(), |logic| {
            for lemma in &self.despite_faults {
                let parts = clauses(logic, lemma.formula).into_iter();
                despite_faults.extend(parts.map(|formula| Invariant { formula, ..lemma.clone() }));
            }
            self.rules.clone()
        });
        Self { despite_faults, requirements: self.requirements.clone(), instances: self.instances.clone(), ..variant }
    }
}

impl Rule {
    /// A rule with no name that never fires, to stand in this one's position.
    #[doc(hidden)]
    pub fn disabled(&self) -> Self {
        let (name, elements, text, updates) = Default::default();
        let yields_to = self.yields_to.clone();
        Self { name, elements, text, updates, yields_to, guard: Formula::FALSE, fault: None, ..*self }
    }
}

/// Formulas whose conjunction is the given one. Of several alternatives only the last is split, which is the conclusion
/// of an implication. So there are no more of them than the formula has leaves.
fn clauses(logic: &mut Logic, formula: Formula) -> Vec<Formula> {
    match logic.shape(formula) {
        Shape::All(parts) => Vec::from_iter(parts).into_iter().flat_map(|part| clauses(logic, part)).collect(),
        Shape::Any(parts) if let [others @ .., last] = &Vec::from_iter(parts.clone())[..] => {
            let parts = clauses(logic, *last).into_iter();
            parts.map(|part| logic.any(others.iter().copied().chain([part]))).collect()
        }
        _ => vec![formula],
    }
}
