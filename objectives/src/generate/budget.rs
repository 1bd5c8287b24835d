//! How much work goes into seeded faults.

use tappet_model::Rule;
use tappet_prover::context::Context;

/// The search for a rule's seeded faults grows with the cube of the number of its conditions.
const MOST_CONDITIONS: usize = 1000;
/// Under principles there is no search, but the proofs grow likewise with the number of a rule's effects.
const MOST_EFFECTS: usize = 250;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Budget {
    Limited,
    Unlimited,
}

impl Budget {
    /// Whether a model's seeded faults can be decided within it. If not, it warns.
    pub fn is_enough_for(self, cx: &Context) -> bool {
        let size = |rule: &Rule| match cx.model.has_principles() {
            true => (rule.updates.len(), MOST_EFFECTS, "effects"),
            false => (cx.model.logic().conjuncts(rule.guard).len(), MOST_CONDITIONS, "conditions"),
        };
        let rules = cx.model.rules().iter().filter(|it| it.by_controller && !it.by_observer && self == Self::Limited);
        let largest = rules.map(|it| (size(it), &it.name)).max();
        let Some(((count, _, what), name)) = largest.filter(|&((count, most, _), _)| count > most) else { return true };
        cx.control.progress.warn(&format!(
            "no faults are seeded, so the suite has tests for the requirements alone: {name} has {count} {what}, and its \
             faults may take hours; --thorough seeds them all the same"
        ));
        false
    }
}

#[cfg(test)]
mod tests {
    use tappet_layouts::models::on_one_signal;

    use super::*;

    #[test]
    fn faults_are_seeded_into_a_rule_of_very_many_conditions_only_if_the_budget_has_no_limit() {
        for (count, is_seeded) in [(MOST_CONDITIONS, true), (MOST_CONDITIONS + 1, false)] {
            let inputs = String::from_iter((1..count).map(|at| format!("I{at} -> [INPUT, {{no, yes}}]\n")));
            let conditions = Vec::from_iter((1..count).map(|at| format!("s.I{at} = yes")));
            let conditions = Vec::from_iter(conditions.chunks(32).map(|it| format!("({})", it.join(" and "))));
            let (.., model) = on_one_signal(&format!(
                "kripke wide controller C transrel [C]
                encoding Signal :: {inputs} OUT -> [OUTPUT, {{no, yes}}]
                module C ([=] s : Signal :- [show] s.OUT = no and {} --> s.OUT' = yes) end",
                conditions.join(" and ")
            ));
            let cx = Context::with_defaults(&model);
            assert!(Budget::Limited.is_enough_for(&cx) == is_seeded && Budget::Unlimited.is_enough_for(&cx));
        }
    }
}
