//! Derives the model in which it is proved that a seeded fault keeps the principles, if not all other invariants.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::instantiate::TIMER_ORDER;
use crate::logic::{Formula, Logic};
use crate::{Invariant, Model, Purpose, Role, RuleId};

impl Model {
    /// The same model with other invariants. The principles and the order of timers are its claims. Its lemmas are the
    /// `despite_faults` ones, and those ordinary ones that read none of the controller's own state.
    ///
    /// No rule waits for one of `unawaited`, so its runs include those in which any of them never fires. Its logic
    /// extends `base`, which extends this model's.
    #[doc(hidden)]
    pub fn with_principles_alone(&self, base: &Arc<Logic>, unawaited: &[RuleId]) -> Self {
        let variant = self.variant(base, Vec::new(), |_| {
            // Priorities name positions, and none names one beyond the model's own rules.
            let mut rules = self.rules.clone();
            for &rule in unawaited {
                rules.push(self[rule].clone());
                rules[rule.index()].guard = Formula::FALSE;
            }
            rules
        });
        let (principles, is_own) =
            (FxHashSet::from_iter(self.instances.iter().map(|it| &it.name)), self.controllers_own_state());
        let mut invariants = Vec::new();
        for invariant in &self.invariants {
            if principles.contains(&invariant.name) || self.invariant_labels[invariant.label] == TIMER_ORDER {
                invariants.push(Invariant { purpose: Purpose::Safety, ..invariant.clone() });
            } else if invariant.purpose == Purpose::Lemma
                && self.logic.support(invariant.formula).iter().all(|it| !is_own[it.index()])
            {
                invariants.push(invariant.clone());
            }
        }
        let mut invariant_labels = self.invariant_labels.clone();
        for same in self.despite_faults.chunk_by(|a, b| a.label == b.label) {
            invariants.extend(same.iter().map(|it| Invariant { label: invariant_labels.len(), ..it.clone() }));
            invariant_labels.push(same[0].name.split('(').next().unwrap_or_default().to_owned());
        }
        Self { invariants, invariant_labels, despite_faults: Vec::new(), ..variant }
    }

    /// For each variable, whether it is a local or a timer of the controller.
    fn controllers_own_state(&self) -> Vec<bool> {
        let mut is_own = vec![false; self.variables.len()];
        for update in self.rules.iter().filter(|it| it.by_controller && !it.by_observer).flat_map(|it| &it.updates) {
            is_own[update.variable.index()] = self[update.variable].role == Role::Local;
        }
        is_own
    }
}
