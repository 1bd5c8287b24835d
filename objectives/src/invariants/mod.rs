//! Decides whether the application's invariants hold. The proofs are the prover's. This module adds what needs the
//! search: finding a real run that breaks an invariant.

mod consequence;
mod counterexample;

use rayon::prelude::*;
use tappet_model::logic::Logic;
use tappet_prover::context::Context;
use tappet_prover::induction::{Gap, Induction};
use tappet_prover::pdr::{Reachability, reach};
use tappet_prover::runs::Runs;
use tappet_prover::target::Target;
use tappet_prover::theory::Theory;
use tappet_suite::{Step, story};

use counterexample::{Counterexample, GAPS_TO_PLAN, RANDOM_WALKS};

/// PDR's budget of questions for one gap. A larger one closes harder gaps, but takes longer to give up.
const QUESTIONS: usize = 20_000;
/// How many gaps PDR works on in parallel. After a batch in which it gives up there can be no proof, so it gets no
/// more. A larger batch uses more threads, but wastes more work then.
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
        /// Each instance of an invariant that a rule may break, from some state that may be unreachable, with that
        /// rule. A rule that a stopped proof has not come to is given with only one.
        gaps: Vec<(String, String)>,
    },
}

/// If the induction step has no gap, the invariants are proved. Otherwise it looks for a run that breaks one, at random
/// and then by search, because that is cheap. Only then does it give each gap to PDR.
pub fn prove(cx: &Context, induction: &Induction) -> Proof {
    if let Some(lemma) = induction.initially[..cx.model.invariants().len()].iter().position(|holds| !holds) {
        return violated(cx, &Counterexample { lemma, rules: Vec::new() });
    }
    // Up to the first state that breaks an invariant all of them hold, so all may be assumed on the way to a gap.
    let (theory, gaps) = (Theory { cx, runs: Runs::Sound, assumed: &induction.initially }, induction.gaps());
    if gaps.is_empty() {
        return Proof::Proved { clauses_added: 0 };
    }
    cx.control.progress.begin("Examining failed induction steps", gaps.len());
    let spread: Vec<Gap> = gaps.iter().copied().step_by(gaps.len().div_ceil(GAPS_TO_PLAN)).collect();
    let planned = || {
        spread.par_iter().filter(|_| !cx.stopped()).find_map_first(|&gap| counterexample::search_for_gap(theory, gap))
    };
    let seeds = (0..RANDOM_WALKS).into_par_iter().filter(|_| !cx.stopped());
    if let Some(counterexample) =
        seeds.find_map_first(|seed| counterexample::random_walk(theory, seed)).or_else(planned)
    {
        return violated(cx, &consequence::most_serious(theory, counterexample));
    }
    let (mut open, mut clauses_added, is_cut_short) = (Vec::new(), 0, induction.is_cut_short());
    for batch in gaps.chunks(BATCH) {
        let questions = if open.is_empty() && !is_cut_short { QUESTIONS } else { 0 };
        let answers: Vec<Reachability> = batch.par_iter().map(|&gap| close_gap(theory, gap, questions)).collect();
        for (&gap, answer) in batch.iter().zip(answers) {
            match answer {
                Reachability::Unreachable(clauses) => clauses_added += clauses,
                Reachability::Candidate(run)
                    if let Some(counterexample) = counterexample::confirm(theory, &run.rules) =>
                {
                    return violated(cx, &consequence::most_serious(theory, counterexample));
                }
                _ => open.push((cx.model.invariants()[gap.lemma].name.clone(), cx.model[gap.rule].name.clone())),
            }
        }
        cx.control.progress.advance(batch.len());
    }
    if open.is_empty() { Proof::Proved { clauses_added } } else { Proof::Undecided { gaps: open } }
}

fn close_gap(theory: Theory, gap: Gap, questions: usize) -> Reachability {
    if questions == 0 || theory.cx.stopped() {
        return Reachability::Unknown;
    }
    let mut logic = Logic::extending(theory.model().logic());
    let target = Target::before(theory, &mut logic, gap.rule, !theory.lemma(gap.lemma));
    reach(theory, &logic, &[target], questions)
}

fn violated(cx: &Context, counterexample: &Counterexample) -> Proof {
    let invariant = &cx.model.invariants()[counterexample.lemma];
    let mut machine = tappet_model::Machine::new(cx.model);
    counterexample.rules.iter().for_each(|&rule| _ = machine.fire(rule));
    let ((run, steps), state) = (story::tell(cx.model, &counterexample.rules), machine.state().to_vec());
    Proof::Violated {
        invariant: invariant.name.clone(),
        broken: story::why_not(&machine, invariant.formula),
        run,
        steps,
        state,
    }
}
