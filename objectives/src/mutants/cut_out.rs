//! A *cut-out* is the model with most of its spontaneous events taken away: those that can happen in the initial state,
//! such as requests and field faults. Most variables then never change, and most rules never fire. Each run of a
//! cut-out is a run of the model, and a search in it costs the same in a throat as in a passing loop.

use std::sync::Arc;

use tappet_model::logic::{Formula, Logic};
use tappet_model::{Model, Rule, RuleId, VariableId};
use tappet_prover::possible::Possible;
use tappet_prover::theory::Theory;

pub struct CutOut {
    /// It has the whole model's variables and rules in their positions. Its invariants are the theory's.
    pub model: Model,
    pub possible: Possible,
}

impl CutOut {
    /// The cut-out that keeps those spontaneous events which are among `events`, and the rules in `kept` even if they
    /// never fire. Its logic extends `base`.
    pub fn new(theory: Theory, base: &Arc<Logic>, events: &[RuleId], kept: &[RuleId]) -> Self {
        let (model, relaxation) = (theory.model(), theory.cx.relaxation());
        // An event that others wait for stays, since they could otherwise go first.
        let is_kept = |rule: RuleId| {
            theory.cx.kinds.is_urgent(rule)
                || relaxation.at_first.binary_search(&rule).is_err()
                || events.contains(&rule)
        };
        let possible = relaxation.possible(model, is_kept, kept);
        let changing = (0..possible.values.len()).filter(|&at| !possible.values[at].is_power_of_two());
        let mut lemmas: Vec<usize> = changing.flat_map(|at| theory.lemmas(VariableId::new(at))).collect();
        lemmas.sort_unstable();
        lemmas.dedup();
        let model = model.variant_with_invariants(base, Vec::new(), |logic| {
            let rules = model.rules().iter().zip(&possible.may_fire).map(|(rule, &may_fire)| {
                let mut rule = if may_fire { rule.clone() } else { rule.disabled() };
                rule.guard = possible.simplify(logic, rule.guard);
                rule
            });
            let rules: Vec<Rule> = rules.collect();
            let lemmas = lemmas.into_iter().map(|lemma| possible.simplify(logic, theory.lemma(lemma)));
            (rules, lemmas.filter(|&lemma| lemma != Formula::TRUE).map(|lemma| (0, lemma)).collect())
        });
        Self { model, possible }
    }
}
