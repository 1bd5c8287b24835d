//! What has become of each seeded fault so far.

use rayon::prelude::*;
use tappet_model::logic::Formula;
use tappet_model::{RuleId, VariableId};

use super::hunt::hunt;
use super::seed::SeededFaults;
use super::simulator::{DifferingVariables, MutantSimulator};
use super::verdict::{Examination, Verdict, never_differing};
use crate::context::Theory;
use crate::search::Planner;

/// Mutants are hunted in lanes of so many.
const LANE: usize = 250;
/// PDR is not started with fewer questions than this for a mutant, and never gets more than that.
const FEWEST: usize = 500;
const MOST: usize = 30_000;
/// What is left of PDR's questions is counted after so many mutants.
const BATCH: usize = 48;

pub struct Census<'a> {
    theory: Theory<'a>,
    seeds: &'a SeededFaults,
    /// The mutants that are neither killed nor proved equivalent, in order.
    pub open: Vec<usize>,
    /// For each mutant, the first test and step that kills it.
    pub killed_at: Vec<Option<(usize, usize)>>,
    /// For each mutant, why no test can.
    pub excuses: Vec<Option<String>>,
    strayed: DifferingVariables,
}

impl<'a> Census<'a> {
    /// PDR's questions for all survivors together, times the model's rules: a question costs more in a larger model.
    pub const QUESTIONS: usize = 600_000_000;
    /// Problems that settle nearly all that the invariants can, and problems that settle the rest.
    pub const SMALL: usize = 300;
    pub const LARGE: usize = 1200;

    /// The theory's invariants are proved.
    pub fn new(theory: Theory<'a>, seeds: &'a SeededFaults, open: Vec<usize>) -> Self {
        let count = seeds.mutants.len();
        Self {
            theory,
            seeds,
            open,
            killed_at: vec![None; count],
            excuses: vec![None; count],
            strayed: DifferingVariables::new(),
        }
    }

    /// Runs tests, numbered from `first`, against the open mutants. Gives how many steps of each it takes to kill those.
    pub fn run(&mut self, tests: &[Vec<RuleId>], first: usize) -> Vec<usize> {
        let (cx, mut lengths) = (self.theory.cx, vec![0; tests.len()]);
        cx.settings.progress.begin("Running tests on seeded faults", self.open.len());
        let shares = self.open.par_chunks(self.open.len().div_ceil(rayon::current_num_threads()).max(1)).map(|share| {
            let (mut simulator, mut found) =
                (MutantSimulator::new(&cx.index, self.seeds, share.iter().copied()), Vec::new());
            for (test, events) in tests.iter().enumerate().take_while(|_| !cx.stopped()) {
                simulator.restart();
                for (step, &event) in events.iter().enumerate() {
                    found.extend(simulator.step(event).into_iter().map(|mutant| (mutant, test, step)));
                }
            }
            cx.settings.progress.advance(share.len());
            (found, simulator.strayed)
        });
        for (found, strayed) in shares.collect::<Vec<_>>() {
            for (mutant, test, step) in found {
                (self.killed_at[mutant], lengths[test]) = (Some((first + test, step)), lengths[test].max(step + 1));
            }
            self.strayed.extend(strayed);
        }
        self.close("tests");
        lengths
    }

    /// Closes all but about so many of the open mutants, and gives the others. Those stay open that let the controller
    /// act without checking the field or an output, and among them those whose rules are the nearest to the initial
    /// state. If such a rule takes no manoeuvre, its mutants cost the same in any station, and all stay open.
    pub fn spare_all_but(&mut self, most: usize) -> Vec<usize> {
        if self.open.len() <= most {
            return Vec::new();
        }
        let (model, seeds, mut planner) = (self.theory.model(), self.seeds, Planner::new(self.theory));
        let guards = model.rules().iter().map(|rule| if rule.by_controller { rule.guard } else { Formula::TRUE });
        let guards: Vec<Formula> = guards.collect();
        let costs = planner.costs(&guards, None);
        let is_still: Vec<bool> = guards.iter().map(|&guard| planner.needs(guard).is_empty()).collect();
        let rank = |&at: &usize| {
            let (mutant, rule) = (&seeds.mutants[at], seeds.mutants[at].rule.index());
            (!seeds.drops_an_outer_check(model, mutant), !is_still[rule], costs[rule])
        };
        self.open.sort_by_cached_key(rank);
        let cheap = self.open.partition_point(|at| matches!(rank(at), (false, false, _)));
        let mut spared = self.open.split_off(most.max(cheap));
        self.open.sort_unstable();
        spared.sort_unstable();
        spared
    }

    /// Tests of about `length` steps that kill open mutants. They have yet to be run.
    pub fn hunt(&mut self, length: usize) -> Vec<Vec<RuleId>> {
        self.theory.cx.settings.progress.begin("Hunting surviving faults", self.open.len());
        let lanes = self.open.par_chunks(LANE).with_max_len(1).map(|lane| hunt(self.theory, self.seeds, lane, length));
        let (tests, strayed): (Vec<_>, Vec<_>) = lanes.unzip();
        self.strayed.extend(strayed.into_iter().flatten());
        tests.concat()
    }

    /// Sets aside the mutants that the invariants alone show to be equivalent, in problems of so many variables.
    pub fn excuse(&mut self, variables: usize) {
        for mutant in never_differing(self.theory, self.seeds, &self.open, variables) {
            self.excuses[mutant] =
                Some("by the proved invariants, the changed rule always acts as the true one".into());
        }
        self.close("invariants");
    }

    /// Spends about so many of PDR's questions on the open mutants. Gives runs that kill some, which have yet to be run.
    pub fn examine(&mut self, mut questions: usize) -> Vec<Vec<RuleId>> {
        let (theory, seeds, mut runs) = (self.theory, self.seeds, Vec::new());
        theory.cx.settings.progress.begin("Examining surviving faults", self.open.len());
        for batch in self.open.chunks(BATCH) {
            let each = (questions / (BATCH / 8)).min(MOST);
            if each < FEWEST || theory.cx.stopped() {
                break;
            }
            let verdicts = batch.par_iter().with_max_len(1).map(|&mutant| {
                let strayed = self.strayed.range((mutant, VariableId::new(0))..(mutant + 1, VariableId::new(0)));
                let mut examination = Examination { theory, seeds, mutant, questions: each };
                let verdict = examination.run(strayed.map(|it| it.1));
                let spent = each - examination.questions;
                let name = || seeds.describe(theory.model(), &seeds.mutants[mutant]);
                tracing::debug!(spent, "examined {}: {verdict:?}", name());
                theory.cx.settings.progress.advance(1);
                (mutant, verdict, spent)
            });
            for (mutant, verdict, spent) in verdicts.collect::<Vec<_>>() {
                questions = questions.saturating_sub(spent);
                match verdict {
                    Verdict::Equivalent(reason) => self.excuses[mutant] = Some(reason),
                    Verdict::KilledBy(events) => runs.push(events),
                    Verdict::Unknown => {}
                }
            }
        }
        tracing::info!(questions, "left");
        self.close("PDR");
        runs
    }

    fn close(&mut self, by: &str) {
        let before = self.open.len();
        self.open.retain(|&mutant| self.killed_at[mutant].is_none() && self.excuses[mutant].is_none());
        tracing::info!(settled = before - self.open.len(), open = self.open.len(), "seeded faults, by {by}");
    }
}
