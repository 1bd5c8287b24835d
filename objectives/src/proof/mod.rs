//! Proves the application's invariants: one step of induction, and PDR to strengthen them where that step fails.

mod certificate;
mod cube;
mod harm;
mod induction;
mod pdr;
mod states;
mod target;
#[cfg(test)]
mod tests;
mod witness;

use rayon::prelude::*;
use tappet_model::logic::Logic;

pub use induction::Induction;
pub use pdr::{Reach, Run, Start, reach, reach_from};
pub use target::{Target, excluded};

use crate::context::{Context, Runs, Theory};
use crate::story;
use crate::suite::Step;
use induction::Gap;
use witness::Witness;

/// PDR's questions for one gap.
const QUESTIONS: usize = 20_000;
/// The search for a run steers towards so many gaps.
const GAPS_TO_PLAN: usize = 48;
const RANDOM_WALKS: u64 = 32;
/// Gaps are given to PDR so many at a time, and none after a batch in which it gives up.
const BATCH: usize = 8;

/// Whether the invariants hold in every state that the application can reach with a sound field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proof {
    /// They do.
    #[non_exhaustive]
    Proved {
        /// How many clauses had to be added to them to make them inductive.
        clauses_added: usize,
    },
    /// One does not.
    #[non_exhaustive]
    Violated {
        /// The instance of the invariant.
        invariant: String,
        /// What does not hold, in the station's names.
        broken: String,
        /// The run from the initial state, in words: one line for each event, with the controller's answer.
        run: Vec<String>,
        /// The same run as steps.
        steps: Vec<Step>,
        /// The state at its end.
        state: Vec<u8>,
    },
    /// Neither a proof nor a run was found.
    #[non_exhaustive]
    Undecided {
        /// Each instance of an invariant that a rule may break, from some state that may be unreachable, with that rule.
        /// A rule that a stopped proof has not come to is given with only one.
        gaps: Vec<(String, String)>,
    },
}

pub fn prove(cx: &Context, induction: &Induction) -> Proof {
    if let Some(lemma) = induction.initially[..cx.model.invariants().len()].iter().position(|holds| !holds) {
        return violated(cx, &Witness { lemma, rules: Vec::new() });
    }
    // Up to the first state that breaks an invariant all of them hold, so all may be assumed on the way to a gap.
    let (theory, gaps) = (Theory { cx, runs: Runs::Sound, assumed: &induction.initially }, induction.gaps());
    if gaps.is_empty() {
        return Proof::Proved { clauses_added: 0 };
    }
    cx.settings.progress.begin("Examining failed induction steps", gaps.len());
    let spread: Vec<Gap> = gaps.iter().copied().step_by(gaps.len().div_ceil(GAPS_TO_PLAN)).collect();
    let planned = || spread.par_iter().filter(|_| !cx.stopped()).find_map_first(|&gap| witness::plan(theory, gap));
    let seeds = (0..RANDOM_WALKS).into_par_iter().filter(|_| !cx.stopped());
    if let Some(witness) = seeds.find_map_first(|seed| witness::wander(theory, seed)).or_else(planned) {
        return violated(cx, &harm::worst(theory, witness));
    }
    let (mut open, mut clauses_added, is_cut_short) = (Vec::new(), 0, induction.is_cut_short());
    for batch in gaps.chunks(BATCH) {
        let questions = if open.is_empty() && !is_cut_short { QUESTIONS } else { 0 };
        let answers: Vec<Reach> = batch.par_iter().map(|&gap| close(theory, gap, questions)).collect();
        for (&gap, answer) in batch.iter().zip(answers) {
            match answer {
                Reach::Never(clauses) => clauses_added += clauses,
                Reach::Perhaps(run) if let Some(witness) = witness::confirm(theory, &run.rules) => {
                    return violated(cx, &harm::worst(theory, witness));
                }
                _ => open.push((cx.model.invariants()[gap.lemma].name.clone(), cx.model[gap.rule].name.clone())),
            }
        }
        cx.settings.progress.advance(batch.len());
    }
    if open.is_empty() { Proof::Proved { clauses_added } } else { Proof::Undecided { gaps: open } }
}

fn close(theory: Theory, gap: Gap, questions: usize) -> Reach {
    if questions == 0 || theory.cx.stopped() {
        return Reach::Unknown;
    }
    let mut logic = Logic::extending(theory.model().logic());
    let target = Target::before(theory, &mut logic, gap.rule, !theory.lemma(gap.lemma));
    reach(theory, &logic, &[target], questions)
}

fn violated(cx: &Context, witness: &Witness) -> Proof {
    let invariant = &cx.model.invariants()[witness.lemma];
    let mut machine = tappet_model::Machine::new(cx.model);
    witness.rules.iter().for_each(|&rule| _ = machine.fire(rule));
    let ((run, steps), state) = (story::tell(cx.model, &witness.rules), machine.state().to_vec());
    Proof::Violated {
        invariant: invariant.name.clone(),
        broken: story::why_not(&machine, invariant.formula),
        run,
        steps,
        state,
    }
}
