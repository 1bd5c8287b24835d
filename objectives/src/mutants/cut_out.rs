//! A *cut-out* is the model with most of its spontaneous events taken away: those that can happen in the initial state,
//! such as requests and field faults. Most variables then never change, and most rules never fire. Each run of a
//! cut-out is a run of the model, and a search in it costs the same in a throat as in a passing loop.

use std::sync::Arc;

use tappet_model::index::rule_ids;
use tappet_model::logic::{Formula, Logic, Shape, Values};
use tappet_model::watchers::Watchers;
use tappet_model::{Model, Rule, RuleId, VariableId};
use tappet_prover::theory::Theory;

/// Makes cut-outs of one model.
pub struct Cutter<'a> {
    theory: Theory<'a>,
    /// For each variable, the rules whose guards or updates read it.
    readers: Watchers<RuleId>,
    /// The rules that are enabled at first, in order.
    spontaneous: Vec<RuleId>,
}

pub struct CutOut {
    /// It has the whole model's variables and rules in their positions. Its invariants are the theory's.
    pub model: Model,
    /// For each variable, a set that has every value which it can take.
    possible: Vec<Values>,
}

impl<'a> Cutter<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        let (model, initial) = (theory.model(), &theory.cx.index.initial);
        let mut readers = Watchers::new(initial.len());
        for id in rule_ids(model) {
            let cases = model[id].updates.iter().flat_map(|update| &update.cases).map(|&(_, when)| when);
            readers.add(id, model.logic(), cases.chain([model[id].guard]));
        }
        let spontaneous = rule_ids(model).filter(|&it| model.logic().holds(model[it].guard, initial)).collect();
        Self { theory, readers, spontaneous }
    }

    /// The cut-out that keeps those spontaneous events which are among `events`, and the rules in `kept` even if they
    /// never fire. Its logic extends `base`.
    pub fn cut(&self, base: &Arc<Logic>, events: &[RuleId], kept: &[RuleId]) -> CutOut {
        let (theory, model) = (self.theory, self.theory.model());
        let mut possible: Vec<Values> = theory.cx.index.initial.iter().map(|&value| 1 << value).collect();
        let (mut open, mut is_live) = ([events, kept].concat(), vec![false; model.rules().len()]);
        // An event that others wait for stays, since they could otherwise go first.
        let is_cut = |rule: &RuleId| {
            self.spontaneous.binary_search(rule).is_ok() && !events.contains(rule) && !theory.cx.kinds.is_urgent(*rule)
        };
        open.extend(&theory.cx.kinds.urgent_initially);
        kept.iter().for_each(|rule| is_live[rule.index()] = true);
        while let Some(id) = open.pop() {
            if !is_live[id.index()] && (is_cut(&id) || !may_hold(model.logic(), model[id].guard, &possible)) {
                continue;
            }
            is_live[id.index()] = true;
            for update in &model[id].updates {
                let cases = update.cases.iter().filter(|&&(_, when)| may_hold(model.logic(), when, &possible));
                let (values, at) = (cases.fold(0, |values, &(value, _)| values | 1 << value), update.variable.index());
                if values & !possible[at] != 0 {
                    possible[at] |= values;
                    open.extend(self.readers.of(update.variable));
                }
            }
        }

        let changing = (0..possible.len()).filter(|&at| !possible[at].is_power_of_two()).map(VariableId::new);
        let mut lemmas: Vec<usize> = changing.flat_map(|variable| theory.lemmas(variable)).collect();
        lemmas.sort_unstable();
        lemmas.dedup();
        let model = model.variant_with_invariants(base, Vec::new(), |logic| {
            let rules = model.rules().iter().zip(is_live).map(|(rule, is_live)| {
                let mut rule = if is_live { rule.clone() } else { rule.disabled() };
                rule.guard = fold(logic, rule.guard, &possible);
                rule
            });
            let rules: Vec<Rule> = rules.collect();
            let lemmas = lemmas.into_iter().map(|lemma| fold(logic, theory.lemma(lemma), &possible));
            (rules, lemmas.filter(|&lemma| lemma != Formula::TRUE).collect())
        });
        CutOut { model, possible }
    }
}

impl CutOut {
    /// A formula of the whole model, without the variables that never change here.
    pub fn simplify(&self, logic: &mut Logic, formula: Formula) -> Formula {
        if may_hold(logic, formula, &self.possible) { fold(logic, formula, &self.possible) } else { Formula::FALSE }
    }
}

fn fold(logic: &mut Logic, formula: Formula, possible: &[Values]) -> Formula {
    let parts = match logic.shape(formula) {
        Shape::Is(variable, values) if let only = possible[variable.index()] && only.is_power_of_two() => {
            return (only & values != 0).into();
        }
        Shape::Is(..) => return formula,
        Shape::Any(_) => return !fold(logic, !formula, possible),
        Shape::All(_) if !may_hold(logic, formula, possible) => return Formula::FALSE,
        Shape::All(parts) => Vec::from_iter(parts),
    };
    let folded: Vec<Formula> = parts.iter().map(|&part| fold(logic, part, possible)).collect();
    if folded == parts { formula } else { logic.all(folded) }
}

/// False only if a formula holds in no state whose values are all possible.
fn may_hold(logic: &Logic, formula: Formula, possible: &[Values]) -> bool {
    match logic.shape(formula) {
        Shape::Is(variable, values) => possible[variable.index()] & values != 0,
        Shape::All(mut parts) => parts.all(|part| may_hold(logic, part, possible)),
        Shape::Any(mut parts) => parts.any(|part| may_hold(logic, part, possible)),
    }
}
