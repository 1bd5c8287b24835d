//! Turns the lanes' events into a suite. All that the suite claims comes from replaying them here, under every
//! requirement, on the plain interpreter.

use rayon::prelude::*;
use tappet_model::RuleId;

use crate::context::Context;
use crate::monitor::{Monitor, Objective, Watchlist};
use crate::search::{Walk, shortest};
use crate::story;
use crate::suite::{self, Catalogue, Shard, Status, Step, Test, Violation};

/// Tests are replayed so many at a time, which bounds the memory for what each covers.
const BATCH: usize = 16;

/// A suite in the making.
pub struct Draft {
    pub catalogue: Catalogue,
    pub tests: Vec<Test>,
    /// The events of the tests for requirements.
    pub events: Vec<Vec<RuleId>>,
}

pub struct Replay {
    pub steps: Vec<Step>,
    /// Objectives with the step that first covers each.
    covered: Vec<(usize, usize)>,
    /// Objectives with the step that first breaks each.
    broken: Vec<(usize, usize)>,
}

/// `statuses` has how each objective ends if no test covers it.
pub fn record(
    cx: &Context,
    list: &Watchlist,
    runs: &[Vec<RuleId>],
    mut statuses: Vec<Status>,
    shard: Option<Shard>,
) -> Draft {
    let (model, mut kept) = (list.model, Vec::new());
    let (mut tests, mut shortest_break) = (Vec::new(), vec![None::<&[RuleId]>; model.instances().len()]);
    for batch in runs.chunks(BATCH) {
        let replays: Vec<Replay> = batch.par_iter().map(|events| replay(list, events)).collect();
        for (events, Replay { mut steps, covered, broken }) in batch.iter().zip(replays) {
            for (objective, step) in broken {
                let known = &mut shortest_break[list.objectives[objective].instance];
                *known = known.filter(|known| known.len() <= step).or(Some(&events[..=step]));
            }
            // A test ends with the last step that covers something new.
            let mut length = 0;
            for (objective, step) in covered {
                if !matches!(statuses[objective], Status::Covered { .. } | Status::Elsewhere) {
                    (statuses[objective], length) = (Status::Covered { test: tests.len(), step }, step + 1);
                }
            }
            steps.truncate(length);
            steps.shrink_to_fit();
            if length > 0 {
                tests.push(Test { name: test_name(shard, tests.len()), faults: Vec::new(), steps });
                kept.push(events[..length].to_vec());
            }
        }
    }
    let breaks = shortest_break.into_par_iter().enumerate();
    let violations = breaks.filter_map(|(instance, events)| violation(cx, instance, events?)).collect();
    Draft { catalogue: catalogue(list, statuses, violations, shard), tests, events: kept }
}

pub fn test_name(shard: Option<Shard>, position: usize) -> String {
    shard.map(|shard| format!("{}.", shard.index())).unwrap_or_default() + &(position + 1).to_string()
}

pub fn replay(list: &Watchlist, events: &[RuleId]) -> Replay {
    let (mut monitor, mut replay) =
        (Monitor::new(list), Replay { steps: Vec::new(), covered: Vec::new(), broken: Vec::new() });
    let mut seen = vec![[false; 2]; list.objectives.len()];
    let mut is_new = |objective: usize, how: usize| !std::mem::replace(&mut seen[objective][how], true);
    for (at, &event) in events.iter().enumerate() {
        let before = monitor.machine.checkpoint();
        let findings = monitor.step(event);
        let mut step = Step::from_changes(list.model, event, monitor.machine.changes_since(&before));
        step.exercises = findings.exercised.iter().map(|&objective| list.objectives[objective].instance).collect();
        step.exercises.dedup();
        step.exercises.shrink_to_fit();
        replay.steps.push(step);
        replay.covered.extend(findings.covered.into_iter().filter(|&it| is_new(it, 0)).map(|it| (it, at)));
        replay.broken.extend(findings.broken.into_iter().filter(|&(it, _)| is_new(it, 1)).map(|(it, _)| (it, at)));
    }
    replay
}

/// The shortest run that it can make of one that breaks an instance.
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
    let (events, broken) = breaks(&shortest(events.to_vec(), |events| breaks(events).map(|(events, _)| events)))?;
    let (run, steps) = story::tell(model, &story::with_answers(model, &events));
    Some(Violation { instance, broken, run, steps })
}

fn catalogue(list: &Watchlist, statuses: Vec<Status>, violations: Vec<Violation>, shard: Option<Shard>) -> Catalogue {
    let model = list.model;
    let objectives = list.objectives.iter().zip(statuses).map(|(it, status)| suite::Objective {
        instance: it.instance,
        situation: model.show(it.case),
        status,
    });
    Catalogue { shard, objectives: objectives.collect(), violations, ..Catalogue::of(model) }
}
