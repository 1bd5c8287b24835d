//! How one objective stands, from its tests' verdicts and from what each run's bench could see.

use std::collections::{BTreeSet, HashMap};

use tappet_suite::{self as suite, Objective};

use super::{AttemptRecord, Run, RunResults, Status};
use crate::journal::{Failure, Reached};

pub(super) const ELSEWHERE: &str = "its shard of the generation is not in this evidence";

const NOT_REACHED: &str = "the situation did not come about on this device";
const NO_CONTROL: &str = "no test in this evidence shows that the route could otherwise be set, or the point moved";

/// What the passes of one run show. Objectives and instances are positions in its suite's catalogue.
pub(super) struct BenchView<'d> {
    suite: usize,
    model_only: BTreeSet<usize>,
    unjudged_instances: BTreeSet<usize>,
    unobserved: HashMap<usize, &'d str>,
    /// For a seeded fault that this bench exposes in another place than the suite names, the test and the step.
    exposures: HashMap<usize, (usize, usize)>,
}

impl<'d> BenchView<'d> {
    pub fn new(run: &'d Run) -> Self {
        let unobserved = run.assessment.iter().flat_map(|it| &it.unobserved);
        Self {
            suite: run.suite,
            model_only: run.assessment.iter().flat_map(|it| &it.model_only).copied().collect(),
            unjudged_instances: run.sessions.iter().flat_map(|it| &it.start.bench.not_judged).copied().collect(),
            unobserved: unobserved.flat_map(|it| it.objectives.iter().map(|&at| (at, it.reason.as_str()))).collect(),
            exposures: run
                .assessment
                .iter()
                .flat_map(|it| &it.exposures)
                .map(|it| (it.objective, (it.test, it.step)))
                .collect(),
        }
    }

    /// Why a pass does not support an objective, if it does not.
    fn doubt(&self, position: usize, objective: &Objective) -> Option<&'d str> {
        let is_unjudged = self.unjudged_instances.contains(&objective.instance);
        self.unobserved
            .get(&position)
            .copied()
            .or(is_unjudged.then_some("the bench does not see the outputs that would judge it"))
    }
}

/// A status, its reason, and the positions of the test and the step that it rests on.
type Judged<'d> = (Status, &'d str, Option<(usize, usize)>);

/// An objective has passed only if a whole test for it has, on a bench that could judge it. `runs` has each run's view,
/// and `met` the instances that the device was seen to meet in closed loop.
pub(super) fn judge<'d>(
    results: &'d RunResults,
    suite: usize,
    position: usize,
    runs: &[BenchView<'d>],
    met: &BTreeSet<&str>,
) -> Judged<'d> {
    let source = &results.suites[suite];
    let (objective, own_runs) = (&source.catalogue.objectives[position], runs.iter().filter(|run| run.suite == suite));
    let catalogue = &source.catalogue;
    let is_fault = catalogue.requirements[catalogue.instances[objective.instance].requirement].fault_kind.is_some();
    let named = match &objective.status {
        suite::Status::Covered { test, step } => (*test, *step),
        suite::Status::Infeasible(why) if is_fault && results.is_closed_loop() => return (Status::Harmless, why, None),
        suite::Status::Infeasible(why) if is_fault => return (Status::Equivalent, why, None),
        suite::Status::Undecided(why) if is_fault => return (Status::Alive, why, None),
        suite::Status::Infeasible(why) => {
            let doubt = own_runs.clone().find_map(|run| run.unobserved.get(&position));
            return doubt.map_or((Status::Infeasible, why, None), |why| (Status::NotObserved, why, None));
        }
        suite::Status::Undecided(why) => return (Status::Undecided, why, None),
        suite::Status::Elsewhere => return (Status::NotRun, ELSEWHERE, None),
    };
    if own_runs
        .clone()
        .any(|run| run.model_only.contains(&objective.instance) && !run.unobserved.contains_key(&position))
    {
        return (Status::ModelOnly, "no output of a device bears on it", Some((source.cases.start + named.0, named.1)));
    }
    let place_in = |run: &BenchView| run.exposures.get(&position).copied().unwrap_or(named);
    let judge_at = |(test, step): (usize, usize)| -> Judged<'d> {
        let at = source.cases.start + test;
        let attempts = || results.cases[at].attempts.iter();
        // A failure that names no instance bears on all that its step was to settle.
        let bears_on_it = |it: &Failure| {
            it.step == Some(step) && (it.instances.is_empty() || it.instances.contains(&objective.instance))
        };
        // A seeded fault is ruled out only by a test that went on the device as it was meant to.
        let came_about = |reached: &Reached| match is_fault {
            true => {
                !reached.is_cut_short
                    && results.cases[at]
                        .spec
                        .steps
                        .iter()
                        .flat_map(|it| &it.checks)
                        .all(|(it, _)| reached.objectives.contains(it))
            }
            false => reached.objectives.contains(&position),
        };
        let is_reached = |attempt: &AttemptRecord| {
            attempt.status() == Status::Passed && attempt.reached.as_ref().map_or(!results.is_closed_loop(), came_about)
        };
        let doubts = attempts().filter(|attempt| attempt.status() == Status::Passed).map(|attempt| {
            let run = &runs[attempt.run];
            run.doubt(position, objective)
                .or((place_in(run) != (test, step)).then_some("on that bench it shows in another test"))
        });
        let (status, reason) = match results.cases[at].status() {
            Status::Failed if attempts().filter_map(|it| it.failure()).any(bears_on_it) => (Status::Failed, ""),
            Status::Failed => (Status::Blocked, "its test failed"),
            Status::Passed if !attempts().any(is_reached) => (Status::NotReached, NOT_REACHED),
            Status::Passed if objective.relies_on.is_some_and(|it| !met.contains(&*catalogue.instances[it].name)) => {
                (Status::NotReached, NO_CONTROL)
            }
            Status::Passed if let Some(Some(doubt)) = doubts.min() => (Status::NotObserved, doubt),
            status => (status, results.cause(at).unwrap_or_default()),
        };
        (status, reason, Some((at, step)))
    };
    let places: BTreeSet<(usize, usize)> = own_runs.map(place_in).collect();
    let best = places.into_iter().map(judge_at).min_by_key(|&(status, ..)| (status != Status::Passed, status));
    best.unwrap_or_else(|| judge_at(named))
}
