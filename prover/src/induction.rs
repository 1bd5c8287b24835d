//! One step of induction, a rule at a time, in many small problems.

use std::ops::Range;

use rayon::prelude::*;
use tappet_model::RuleId;
use tappet_model::index::rule_ids;

use crate::context::Context;
use crate::runs::Runs;
use crate::sat::{Answer, Lit, StateEncoding};
use crate::symbolic::{NextState, SymbolicState};
use crate::theory::Theory;

/// An invariant that a rule may break, from a state that meets all that are assumed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gap {
    pub lemma: usize,
    pub rule: RuleId,
}

/// How many neighbouring rules share a SAT problem, since they need much the same invariants. A larger batch encodes
/// those less often, but makes each problem larger.
const BATCH: usize = 32;

#[derive(Clone)]
struct Batch {
    rules: Vec<RuleId>,
    gaps: Vec<Gap>,
    /// The invariants that were assumed to show that there are no other gaps.
    used: Vec<usize>,
    /// Whether it was stopped. Then it has one gap for each rule that is left, which stands for all of that rule's.
    is_cut_short: bool,
}

/// The result of trying the induction step for every rule.
pub struct Induction {
    runs: Runs,
    /// The invariants that hold in the initial state.
    pub initially: Vec<bool>,
    batches: Vec<Batch>,
}

impl Induction {
    pub fn new(cx: &Context, runs: Runs) -> Self {
        let initially = cx.lemmas.true_initially(runs);
        let theory = Theory { cx, runs, assumed: &initially };
        let rules = along_the_station(cx, rule_ids(cx.model).filter(|&rule| theory.allows(rule)).collect());
        cx.control.progress.begin("Proving rules", rules.len());
        let batches = rules.par_chunks(BATCH).with_max_len(1).map(|rules| check(theory, rules));
        let batches = batches.inspect(|batch| cx.control.progress.advance(batch.rules.len())).collect();
        Self { runs, batches, initially }
    }

    /// Where the step fails. If nowhere, all invariants that hold initially hold for ever.
    pub fn gaps(&self) -> Vec<Gap> {
        let mut gaps: Vec<Gap> = self.batches.iter().flat_map(|batch| &batch.gaps).copied().collect();
        gaps.sort_unstable();
        gaps
    }

    /// Whether it was stopped, so that there may be more gaps than it gives.
    pub fn is_cut_short(&self) -> bool {
        self.batches.iter().any(|batch| batch.is_cut_short)
    }

    /// The largest set of invariants that is inductive by itself. It drops each invariant that may break, and checks
    /// again the rules that had assumed it, until none may. If the work is stopped first, the set is empty.
    pub fn inductive(&self, cx: &Context) -> Vec<bool> {
        let (mut assumed, mut batches) = (self.initially.clone(), self.batches.clone());
        while batches.iter().any(|batch| !batch.gaps.is_empty()) {
            if batches.iter().any(|batch| batch.is_cut_short) {
                return vec![false; assumed.len()];
            }
            for Gap { lemma, rule } in batches.iter_mut().flat_map(|batch| batch.gaps.drain(..)) {
                if std::mem::take(&mut assumed[lemma]) {
                    tracing::info!("{} is not assumed: {} may break it", cx.lemmas[lemma].name, cx.model[rule].name);
                }
            }
            let theory = Theory { cx, runs: self.runs, assumed: &assumed };
            let affected = batches.par_iter_mut().filter(|batch| batch.used.iter().any(|&lemma| !assumed[lemma]));
            affected.for_each(|batch| *batch = check(theory, &batch.rules));
        }
        assumed
    }
}

/// Those of some rules that may break one of some invariants, from a state that meets all that are assumed. They are
/// in order. If the work is stopped, the rules that are left count as such.
pub fn may_break(theory: Theory, rules: &[RuleId], lemmas: Range<usize>) -> Vec<RuleId> {
    let check = |rules: &[RuleId]| {
        let mut states = SymbolicState::new(theory);
        let may_break = |&rule: &RuleId| {
            theory.cx.stopped()
                || !questions(&mut states, rule, &lemmas).iter().all(|it| is_excluded(&mut states, it.assumptions))
        };
        rules.iter().copied().filter(may_break).collect::<Vec<_>>()
    };
    let rules = along_the_station(theory.cx, rules.to_vec());
    let mut breaking: Vec<RuleId> = rules.par_chunks(BATCH).with_max_len(1).flat_map_iter(check).collect();
    breaking.sort_unstable();
    breaking
}

fn along_the_station(cx: &Context, mut rules: Vec<RuleId>) -> Vec<RuleId> {
    rules.sort_by_key(|&rule| cx.model[rule].updates.first().map(|update| cx.index.place_of(update.variable)));
    rules
}

/// The question whether a rule breaks any of the invariants with one label. Those hold for much the same reason, and to ask
/// about all labels at once is far harder in a throat.
struct Question {
    /// That the rule fires, that it has its turn, and that it breaks one of them.
    assumptions: [Lit; 3],
    /// Each of them, with the literal that says that it breaks.
    each: Vec<(usize, Lit)>,
}

/// The questions for those of some invariants that a rule might break.
fn questions(states: &mut SymbolicState, id: RuleId, lemmas: &Range<usize>) -> Vec<Question> {
    let (theory, logic, rule) = (states.theory, states.theory.model().logic(), &states.theory.model()[id]);
    let mut touched = theory.touched_lemmas(rule);
    touched.retain(|lemma| lemmas.contains(lemma));
    let [guard, turn] = [states.holds(logic, rule.guard), states.turn(Some(id))];
    let mut after = NextState::new(states, id);
    let mut open: Vec<(usize, Lit)> = touched.into_iter().map(|it| (it, after.ends(logic, theory.lemma(it)))).collect();
    open.retain(|&(_, broken)| broken != Lit::FALSE);
    open.iter().for_each(|&(lemma, _)| states.assume_lemma(lemma));
    let question = |alike: &[(usize, Lit)]| {
        let some_break = states.gates().any(alike.iter().map(|&(_, broken)| broken).collect());
        states.circuit.announce(some_break);
        Question { assumptions: [guard, turn, some_break], each: alike.to_vec() }
    };
    open.chunk_by(|a, b| theory.cx.lemmas[a.0].label == theory.cx.lemmas[b.0].label).map(question).collect()
}

fn is_excluded(states: &mut SymbolicState, assumptions: [Lit; 3]) -> bool {
    matches!(states.solve(&assumptions), Answer::Unsatisfiable(_))
}

fn check(theory: Theory, rules: &[RuleId]) -> Batch {
    let (mut states, mut gaps) = (SymbolicState::new(theory), Vec::new());
    let mut is_cut_short = false;
    for &id in rules {
        let rule = &theory.model()[id];
        let mut touched = rule.updates.iter().flat_map(|update| theory.lemmas(update.variable));
        if theory.cx.stopped() {
            gaps.extend(touched.next().map(|lemma| Gap { lemma, rule: id }));
            is_cut_short = true;
            continue;
        }
        let mut doubtful = questions(&mut states, id, &(0..theory.assumed.len()));
        doubtful.retain(|it| !is_excluded(&mut states, it.assumptions));
        for Question { assumptions: [guard, turn, _], each } in doubtful {
            for (lemma, broken) in each {
                if !is_excluded(&mut states, [guard, turn, broken]) {
                    let name = &theory.cx.lemmas[lemma].name;
                    tracing::debug!("{} may break {name} where {}", rule.name, unusual(theory, &states.state));
                    gaps.push(Gap { lemma, rule: id });
                }
            }
        }
    }
    Batch { rules: rules.to_vec(), gaps, used: states.lemmas.into_iter().collect(), is_cut_short }
}

/// The variables that do not have their initial values, for whoever writes the missing lemma.
fn unusual(theory: Theory, state: &[u8]) -> String {
    let changed = theory.model().variables().iter().zip(state).filter(|(variable, value)| variable.initial != **value);
    changed
        .map(|(variable, &value)| format!("{} = {}", variable.name, variable.show(value)))
        .collect::<Vec<_>>()
        .join(", ")
}
