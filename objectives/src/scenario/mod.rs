//! Turns scenarios into tests. The search finds events for a scenario's situations and actions, and never looks at
//! what the scenario expects: that is held against the model afterwards, on the plain interpreter.

mod actions;
mod expectations;
mod record;
mod script_planner;

use std::sync::Arc;

use rayon::prelude::*;
use tappet_model::RuleId;
use tappet_model::logic::{Formula, Logic};
use tappet_model::vocabulary::Action;
use tappet_prover::context::Context;
use tappet_prover::runs::Runs;
use tappet_prover::theory::Theory;
use tappet_suite::{Subject, Suite};

pub use tappet_suite::faults::Alike;

use script_planner::{Planned, ScriptPlanner};

/// How many scripts share one planner. The number is fixed, so that the result does not depend on the threads. A larger
/// batch reuses more of what the planner has learnt, but leaves less to do in parallel.
const BATCH: usize = 32;

/// Scripts, and what they share.
pub struct Programme<'a> {
    /// Where their formulas live. It extends the model's logic.
    pub logic: &'a Logic,
    /// The events that follow an action by themselves, each with a condition besides its guard.
    pub answers: &'a [(RuleId, Formula)],
    /// The id and the text of each requirement that a script is for.
    pub requirements: &'a [(String, String)],
    /// The scripts.
    pub scripts: &'a [Script],
}

/// A scenario with one choice of its elements.
#[derive(Clone, Debug)]
pub struct Script {
    /// The name of its test. No two scripts have the same.
    pub name: String,
    /// Positions in [`Programme::requirements`]. There is at least one.
    pub requirements: Vec<usize>,
    /// The elements that it speaks of, by their ids in the station file.
    pub elements: Vec<String>,
    /// What it asks for, in order.
    pub lines: Vec<Line>,
}

/// One step of a script.
#[derive(Clone, Debug)]
pub struct Line {
    /// The step, with the chosen elements in the place of their names.
    pub text: String,
    /// Its file and line.
    pub origin: String,
    /// What it asks for.
    pub demand: Demand,
}

/// What a step asks for.
#[derive(Clone, Debug)]
pub enum Demand {
    /// Find a way to this, and to those next to it, together.
    Reach(Formula),
    /// Do this, as part of the set-up.
    SetUp(Arc<Action>),
    /// Do this.
    Do(Arc<Action>),
    /// This holds now.
    Holds(Formula),
    /// This has held from before the last row of actions until now.
    Kept(Formula),
    /// No output has changed in that time.
    Unchanged,
}

impl Demand {
    /// Whether it is an expectation, which takes no step.
    pub fn is_check(&self) -> bool {
        matches!(self, Self::Holds(_) | Self::Kept(_) | Self::Unchanged)
    }
}

/// What became of a script. A `line` is a position in [`Script::lines`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum Fate {
    /// It is the suite's test of its name. `ends` has how many steps are done after each line, and `unseen` the
    /// expectations that the bench's wires cannot judge.
    Test { ends: Vec<usize>, unseen: Vec<usize> },
    /// The bench's wires can judge none of its expectations, so it has no test.
    Unseen,
    /// The model does not meet an expectation: it shows `seen` after `run`.
    Contradicted { line: usize, seen: String, run: Vec<String> },
    /// It is proved that no run gets past a line.
    Impossible { line: usize, why: String },
    /// No way past a line was found, and no proof that there is none.
    Undecided { line: usize, why: String },
}

/// Makes a test of each script that can have one, and says what became of each. `proved` returns the invariants that
/// are inductive.
pub(crate) fn make_tests(
    cx: &Context,
    proved: impl FnOnce() -> Vec<bool>,
    subject: Subject,
    programme: &Programme,
    alike: Alike,
) -> (Suite, Vec<Fate>) {
    cx.control.progress.begin("Finding a way through each scenario", programme.scripts.len());
    // The invariants can steer the search whether or not they hold. They need a proof only if a script is left
    // unsolved.
    let unproved_invariants = cx.lemmas.true_initially(Runs::Steps);
    let theory = Theory { cx, runs: Runs::Steps, assumed: &unproved_invariants };
    let batch = |scripts: &[Script]| {
        let mut planner = ScriptPlanner::new(theory, programme);
        let planned: Vec<Option<Planned>> = scripts.iter().map(|script| planner.try_plain_search(script)).collect();
        cx.control.progress.advance(scripts.len());
        planned
    };
    let mut planned: Vec<Option<Planned>> = programme.scripts.par_chunks(BATCH).flat_map_iter(batch).collect();
    let mut unsolved: Vec<_> = planned.iter_mut().zip(programme.scripts).filter(|(it, _)| it.is_none()).collect();
    if !unsolved.is_empty() {
        let proved = proved();
        cx.control.progress.begin("Trying harder", unsolved.len());
        unsolved.par_chunks_mut(BATCH / 4).for_each(|batch| {
            let mut planner = ScriptPlanner::new(Theory { assumed: &proved, ..theory }, programme);
            for (planned, script) in batch {
                **planned = Some(planner.decide(script));
                cx.control.progress.advance(1);
            }
        });
    }
    record::record(cx, subject, programme, planned.into_iter().flatten().collect(), alike)
}
