//! Turns the lanes' events into a suite. All that the suite claims comes from replaying them here, under every
//! requirement, on the plain interpreter.

use rayon::prelude::*;
use tappet_model::RuleId;
use tappet_prover::context::Context;
use tappet_suite::monitor::{Monitor, Objective, Watchlist};
use tappet_suite::{Catalogue, Shard, Status, Step, Test, Violation, story};

use super::Kept;
use crate::Methods;
use crate::search::{Walk, shortest};

/// A suite that is still being made.
pub struct Draft {
    pub catalogue: Catalogue,
    pub tests: Vec<Test>,
    /// The events of each test.
    pub events: Vec<Vec<RuleId>>,
    /// The objectives that were called infeasible, and that a test covers. That is an error unless it rested on
    /// invariants which turn out not to hold.
    pub disproved: Vec<usize>,
    pub methods: Methods,
    /// For each objective, whether it is covered in a state that no device can skip.
    is_covered_unskippably: Vec<bool>,
    /// For each instance, the shortest run so far that breaks it.
    shortest_break: Vec<Option<Vec<RuleId>>>,
    /// The number in the name of the last new test.
    last_number: usize,
}

impl Draft {
    /// Begins with the kept tests, whole. An objective that they leave open is said to be another shard's.
    pub fn new(list: &Watchlist, shard: Option<Shard>, kept: &Kept) -> Self {
        let (model, mut catalogue) = (list.model, Catalogue::of(list.model));
        let objective =
            |it: &Objective| tappet_suite::Objective::new(it.instance, model.show(it.case), Status::Elsewhere);
        (catalogue.shard, catalogue.objectives) = (shard, list.objectives.iter().map(objective).collect());
        let mut draft = Self {
            catalogue,
            tests: Vec::new(),
            events: kept.events.clone(),
            disproved: Vec::new(),
            methods: Methods::default(),
            is_covered_unskippably: vec![false; list.objectives.len()],
            shortest_break: vec![None; model.instances().len()],
            last_number: kept.last_number,
        };
        let counts: Vec<bool> = (0..model.instances().len()).map(|it| kept.counts_for(model, it)).collect();
        for_each_replay(list, &kept.events, |events, replay| {
            // Requirements are judged with a sound field.
            let is_sound = events.iter().all(|&event| model[event].fault.is_none());
            draft.credit(list, events, &replay, |objective| is_sound && counts[objective.instance]);
            draft.tests.push(Test::new(model, kept.names[draft.tests.len()].clone(), replay.steps));
        });
        draft
    }

    /// The positions of the objectives that no test covers.
    pub fn open(&self) -> impl Iterator<Item = usize> {
        let objectives = &self.catalogue.objectives;
        (0..objectives.len()).filter(|&at| !matches!(objectives[at].status, Status::Covered { .. }))
    }

    /// Replays the runs, and makes a test of each that covers something new. An objective that none covers keeps its status.
    pub fn record(&mut self, cx: &Context, list: &Watchlist, runs: &[Vec<RuleId>]) {
        for_each_replay(list, runs, |events, mut replay| {
            let length = self.credit(list, events, &replay, |objective| objective.status != Status::Elsewhere);
            replay.steps.truncate(length);
            replay.steps.shrink_to_fit();
            if length > 0 {
                self.add_test(list, &events[..length], replay.steps);
            }
        });
        let breaks = std::mem::take(&mut self.shortest_break).into_par_iter().enumerate();
        self.catalogue.violations = breaks.filter_map(|(instance, events)| violation(cx, instance, &events?)).collect();
    }

    pub fn add_test(&mut self, list: &Watchlist, events: &[RuleId], steps: Vec<Step>) {
        self.last_number += 1;
        let shard = self.catalogue.shard.map(|shard| format!("{}.", shard.index())).unwrap_or_default();
        self.tests.push(Test::new(list.model, format!("{shard}{}", self.last_number), steps));
        self.events.push(events.to_vec());
    }

    /// Names the next test for what it is the first to cover, of the objectives that it `counts_for`. Gives how many of
    /// its steps that takes.
    fn credit(
        &mut self,
        list: &Watchlist,
        events: &[RuleId],
        replay: &Replay,
        counts_for: impl Fn(&tappet_suite::Objective) -> bool,
    ) -> usize {
        for &(objective, step) in &replay.broken {
            let known = &mut self.shortest_break[list.objectives[objective].instance];
            if known.as_ref().is_none_or(|known| known.len() > step) {
                *known = Some(events[..=step].to_vec());
            }
        }
        let mut length = 0;
        for (places, is_unskippable) in [(&replay.unskippable, true), (&replay.covered, false)] {
            for &(at, step) in places {
                let objective = &mut self.catalogue.objectives[at];
                match objective.status {
                    _ if !counts_for(objective) => continue,
                    Status::Covered { .. } if self.is_covered_unskippably[at] || !is_unskippable => continue,
                    Status::Infeasible(_) => self.disproved.push(at),
                    _ => {}
                }
                objective.status = Status::Covered { test: self.tests.len(), step };
                (self.is_covered_unskippably[at], length) = (is_unskippable, length.max(step + 1));
            }
        }
        length
    }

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

/// A replay holds all that its test covers, so only a few are kept at a time.
fn for_each_replay(list: &Watchlist, runs: &[Vec<RuleId>], mut take: impl FnMut(&[RuleId], Replay)) {
    for batch in runs.chunks(4 * rayon::current_num_threads()) {
        let replays: Vec<Replay> = batch.par_iter().map(|events| replay(list, events)).collect();
        batch.iter().zip(replays).for_each(|(events, replay)| take(events, replay));
    }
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
