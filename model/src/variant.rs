//! Derives a model with other rules and more variables, such as one that runs a controller beside a copy with a seeded
//! fault.

use std::sync::Arc;

use crate::logic::{Formula, Logic, Shape, Values};
use crate::watchers::Watchers;
use crate::{Invariant, Model, Purpose, Rule, RuleId, Variable};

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

    /// The same, but its invariants are the formulas that are made with its rules. They have no names.
    #[doc(hidden)]
    pub fn variant_with_invariants(
        &self,
        base: &Arc<Logic>,
        added: Vec<(Variable, Values)>,
        make: impl FnOnce(&mut Logic) -> (Vec<Rule>, Vec<Formula>),
    ) -> Self {
        let mut logic = Logic::extending(base).with_variables(added.iter().map(|&(_, values)| values));
        let (rules, invariants) = make(&mut logic);
        let invariant = |formula| Invariant { label: 0, name: String::new(), formula, purpose: Purpose::Lemma };
        let variables: Vec<Variable> = self.variables.iter().cloned().chain(added.into_iter().map(|it| it.0)).collect();
        let (watchers, urgent_at_first) = urgent(&logic, &variables, &rules);
        Self {
            elements: self.elements.clone(),
            variables,
            rules,
            invariant_labels: self.invariant_labels.clone(),
            invariants: invariants.into_iter().map(invariant).collect(),
            despite_faults: Vec::new(),
            requirements: Vec::new(),
            instances: Vec::new(),
            pairs_left_out: 0,
            caveats: Vec::new(),
            timers: self.timers.clone(),
            answers: self.answers.clone(),
            has_principles: self.has_principles,
            logic: Arc::new(logic),
            watchers,
            urgent_at_first,
            rule_names: Default::default(),
        }
    }

    /// The same model, whose invariants have these labels in turn.
    #[doc(hidden)]
    pub fn with_labels(mut self, labels: impl IntoIterator<Item = usize>) -> Self {
        self.invariants.iter_mut().zip(labels).for_each(|(invariant, label)| invariant.label = label);
        self
    }

    /// The same model with another initial state.
    #[doc(hidden)]
    pub fn starting_in(mut self, state: &[u8]) -> Self {
        self.variables.iter_mut().zip(state).for_each(|(variable, &value)| variable.initial = value);
        (self.watchers, self.urgent_at_first) = urgent(&self.logic, &self.variables, &self.rules);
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

/// For each variable the urgent rules that read it, and the urgent rules that are enabled at first.
pub(crate) fn urgent(logic: &Logic, variables: &[Variable], rules: &[Rule]) -> (Watchers<RuleId>, Vec<RuleId>) {
    let mut urgent: Vec<bool> = rules.iter().map(|rule| rule.by_controller).collect();
    for same in rules.chunk_by(|a, b| a.yields_to == b.yields_to) {
        same[0].yields_to.iter().for_each(|higher| urgent[higher.clone()].fill(true));
    }
    let initial: Vec<u8> = variables.iter().map(|variable| variable.initial).collect();
    let (mut watchers, mut at_first) = (Watchers::new(initial.len()), Vec::new());
    for (index, rule) in rules.iter().enumerate().filter(|&(index, _)| urgent[index]) {
        watchers.add(RuleId::new(index), logic, [rule.guard]);
        if logic.holds(rule.guard, &initial) {
            at_first.push(RuleId::new(index));
        }
    }
    (watchers, at_first)
}
