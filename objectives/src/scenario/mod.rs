//! Turns scenarios into tests. The search finds events for a scenario's situations and actions, and never looks at
//! what the scenario expects: that is held against the model afterwards, on the plain interpreter.

mod act;
mod judge;
mod record;
mod stage;

use std::sync::Arc;

use rayon::prelude::*;
use tappet_model::RuleId;
use tappet_model::logic::{Formula, Logic};
use tappet_model::vocabulary::Action;
pub use tappet_suite::faults::Alike;

use crate::Engine;
use crate::context::{Runs, Theory};
use crate::suite::{Subject, Suite};
use stage::{Stage, Staged};

/// So many scripts share one planner, whatever the number of threads.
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

impl Engine<'_> {
    /// Makes a test of each script that can have one, and says what became of each.
    pub fn stage(&self, subject: Subject, programme: &Programme, alike: Alike) -> (Suite, Vec<Fate>) {
        let cx = &self.cx;
        cx.settings.progress.begin("Finding a way through each scenario", programme.scripts.len());
        // The invariants steer the search whether or not they hold. They need a proof only if a script resists.
        let hoped = cx.true_at_first(Runs::Steps);
        let theory = Theory { cx, runs: Runs::Steps, assumed: &hoped };
        let batch = |scripts: &[Script]| {
            let mut stage = Stage::new(theory, programme);
            let staged: Vec<Option<Staged>> = scripts.iter().map(|script| stage.at_once(script)).collect();
            cx.settings.progress.advance(scripts.len());
            staged
        };
        let mut staged: Vec<Option<Staged>> = programme.scripts.par_chunks(BATCH).flat_map_iter(batch).collect();
        let mut resisting: Vec<_> = staged.iter_mut().zip(programme.scripts).filter(|(it, _)| it.is_none()).collect();
        if !resisting.is_empty() {
            let proved = self.induction().inductive(cx);
            cx.settings.progress.begin("Trying harder", resisting.len());
            resisting.par_chunks_mut(BATCH / 4).for_each(|batch| {
                let mut stage = Stage::new(Theory { assumed: &proved, ..theory }, programme);
                for (staged, script) in batch {
                    **staged = Some(stage.insist(script));
                    cx.settings.progress.advance(1);
                }
            });
        }
        record::record(cx, subject, programme, staged.into_iter().flatten().collect(), alike)
    }
}
