//! Turns the lanes' events into a suite. All that the suite claims comes from replaying them here, under every
//! requirement, on the plain interpreter.

use rayon::prelude::*;
use tappet_model::RuleId;
use tappet_prover::context::Context;
use tappet_suite::monitor::{Monitor, Objective, Watchlist};
use tappet_suite::{Catalogue, Shard, Status, Step, Test, Violation, story};

use crate::Methods;
use crate::search::{Walk, shortest};

/// A suite that is still being made.
pub struct Draft {
    pub catalogue: Catalogue,
    pub tests: Vec<Test>,
    /// The events of the tests for requirements.
    pub events: Vec<Vec<RuleId>>,
    /// The objectives that were called infeasible, and that a test covers. That is an error unless it rested on
    /// invariants which turn out not to hold.
    pub disproved: Vec<usize>,
    pub methods: Methods,
}

impl Draft {
    /// Lists the instances that a test breaks, if they are not listed yet.
    pub fn add_violations(&mut self, cx: &Context, list: &Watchlist, events: &[RuleId], replay: &Replay) {
        for &(objective, step) in &replay.broken {
            let instance = list.objectives[objective].instance;
            if self.catalogue.violations.iter().all(|known| known.instance != instance) {
                self.catalogue.violations.extend(violation(cx, instance, &events[..=step]));
            }
        }
    }
}

/// What the monitors find when one test is played.
#[derive(Default)]
pub struct Replay {
    pub steps: Vec<Step>,
    /// Objectives, each with the first step that covers it.
    covered: Vec<(usize, usize)>,
    /// Objectives, each with the first step that covers it in a state which no device can skip.
    unskippable: Vec<(usize, usize)>,
    /// Objectives with the step that first breaks each.
    broken: Vec<(usize, usize)>,
}

/// Replays the runs and makes a test of each that covers something new. `statuses` has the status that each objective
/// keeps if no test covers it.
pub fn record(
    cx: &Context,
    list: &Watchlist,
    runs: &[Vec<RuleId>],
    mut statuses: Vec<Status>,
    shard: Option<Shard>,
) -> Draft {
    let (model, mut kept, mut disproved) = (list.model, Vec::new(), Vec::new());
    let mut is_covered_unskippably = vec![false; statuses.len()];
    let (mut tests, mut shortest_break) = (Vec::new(), vec![None::<&[RuleId]>; model.instances().len()]);
    // A replay holds all that its test covers, so only a few are kept at a time.
    for batch in runs.chunks(4 * rayon::current_num_threads()) {
        let replays: Vec<Replay> = batch.par_iter().map(|events| replay(list, events)).collect();
        for (events, Replay { mut steps, covered, unskippable, broken }) in batch.iter().zip(replays) {
            for (objective, step) in broken {
                let known = &mut shortest_break[list.objectives[objective].instance];
                *known = known.filter(|known| known.len() <= step).or(Some(&events[..=step]));
            }
            // A test ends with the last step that covers something new.
            let mut length = 0;
            for (places, is_unskippable) in [(unskippable, true), (covered, false)] {
                for (objective, step) in places {
                    match statuses[objective] {
                        Status::Elsewhere => continue,
                        Status::Covered { .. } if is_covered_unskippably[objective] || !is_unskippable => continue,
                        Status::Infeasible(_) => disproved.push(objective),
                        _ => {}
                    }
                    (statuses[objective], is_covered_unskippably[objective]) =
                        (Status::Covered { test: tests.len(), step }, is_unskippable);
                    length = length.max(step + 1);
                }
            }
            steps.truncate(length);
            steps.shrink_to_fit();
            if length > 0 {
                tests.push(Test::new(model, test_name(shard, tests.len()), steps));
                kept.push(events[..length].to_vec());
            }
        }
    }
    let breaks = shortest_break.into_par_iter().enumerate();
    let violations = breaks.filter_map(|(instance, events)| violation(cx, instance, events?)).collect();
    Draft {
        catalogue: catalogue(list, statuses, violations, shard),
        tests,
        events: kept,
        disproved,
        methods: Methods::default(),
    }
}

pub fn test_name(shard: Option<Shard>, position: usize) -> String {
    shard.map(|shard| format!("{}.", shard.index())).unwrap_or_default() + &(position + 1).to_string()
}

/// Plays some events from the initial state under the monitors of all the objectives in a list.
pub fn replay(list: &Watchlist, events: &[RuleId]) -> Replay {
    let (mut monitor, mut replay) = (Monitor::new(list), Replay::default());
    let mut reported = vec![[false; 3]; list.objectives.len()];
    let mut is_new = |objective: usize, how: usize| !std::mem::replace(&mut reported[objective][how], true);
    for (at, &event) in events.iter().enumerate() {
        let before = monitor.machine.checkpoint();
        let findings = monitor.step(event);
        let mut step = Step::from_changes(list.model, event, monitor.machine.changes_since(&before));
        step.exercises = findings.exercised.iter().map(|&objective| list.objectives[objective].instance).collect();
        step.exercises.dedup();
        step.exercises.shrink_to_fit();
        replay.steps.push(step);
        replay.covered.extend(findings.covered.into_iter().filter(|&it| is_new(it, 0)).map(|it| (it, at)));
        replay.unskippable.extend(findings.seen.into_iter().filter(|&it| is_new(it, 2)).map(|it| (it, at)));
        replay.broken.extend(findings.broken.into_iter().filter(|&(it, _)| is_new(it, 1)).map(|(it, _)| (it, at)));
    }
    replay
}

/// Shortens a run that breaks an instance of a requirement, and describes it.
fn violation(cx: &Context, instance: usize, events: &[RuleId]) -> Option<Violation> {
    let model = cx.model;
    let cases = &model.instances()[instance].property.cases;
    let list = Watchlist::new(model, cases.iter().map(|&case| Objective { instance, case }).collect());
    let breaks = |events: &[RuleId]| {
        let (mut walk, mut monitor) = (Walk::new(cx), Monitor::new(&list));
        let mut played = events.iter().filter(|&&event| walk.play(event).is_ok());
        let (_, broken) = played.find_map(|&event| monitor.step(event).broken.into_iter().next())?;
        Some((walk.events, broken))
    };
    let Some((events, broken)) = breaks(&shortest(events.to_vec(), |events| breaks(events).map(|(events, _)| events)))
    else {
        let name = &model.instances()[instance].name;
        cx.checks.report_internal_error(format!("a test breaks {name}, but does not when it is played again"));
        return None;
    };
    let (run, steps) = story::tell(model, &story::with_answers(model, &events));
    Some(Violation::new(instance, broken, run, steps))
}

fn catalogue(list: &Watchlist, statuses: Vec<Status>, violations: Vec<Violation>, shard: Option<Shard>) -> Catalogue {
    let model = list.model;
    let objectives = list
        .objectives
        .iter()
        .zip(statuses)
        .map(|(it, status)| tappet_suite::Objective::new(it.instance, model.show(it.case), status));
    let mut catalogue = Catalogue::of(model);
    (catalogue.shard, catalogue.objectives, catalogue.violations) = (shard, objectives.collect(), violations);
    catalogue
}
