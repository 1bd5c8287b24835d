//! The order of a run's tests, which of them run side by side, and how long that will take.

use std::collections::BTreeSet;
use std::time::Duration;

use rayon::prelude::*;
use serde::Serialize;
use tappet_adapters::{Clock, Setup};
use tappet_model::Side;
use tappet_suite::closed_loop::schedule::{Batch, Cost, most_telling_first};
use tappet_suite::parts::PartFinder;
use tappet_suite::{Suite, Test};

use crate::Oracle;

/// How long a run will take, if the device passes and acts as promptly as the model.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// On the device's own clock.
    pub seconds: f64,
    /// The same if no tests run side by side.
    pub seconds_one_by_one: f64,
    /// In real time. None if that depends only on how fast the device and the link are.
    pub real_seconds: Option<f64>,
    /// The tests to run, each as often as it is run.
    pub tests: usize,
    /// Their steps.
    pub steps: usize,
    /// How often the device is reset.
    pub resets: usize,
    /// What takes further time that Tappet cannot know, a clause each.
    pub not_counted: Vec<String>,
}

/// Rounds in which the same tests are due.
pub(crate) struct Rounds<'t> {
    pub count: u32,
    pub batches: Vec<Batch<'t>>,
}

pub(crate) struct Timetable<'t>(pub Vec<Rounds<'t>>);

impl<'t> Timetable<'t> {
    /// `due` has each test with the number of rounds that it lacks.
    pub fn new(suite: &'t Suite, oracle: &Oracle, due: &[(&'t Test, u32)], one_by_one: bool) -> Self {
        let lacking: BTreeSet<u32> = due.iter().map(|&(_, rounds)| rounds).chain([0]).collect();
        let rounds = lacking.iter().zip(lacking.iter().skip(1)).map(|(&fewer, &more)| {
            let tests = due.iter().filter(|&&(_, rounds)| rounds >= more).map(|&(test, _)| test);
            Rounds { count: more - fewer, batches: batches(suite, oracle, tests.collect(), one_by_one) }
        });
        Self(rounds.collect::<Vec<_>>().into_iter().rev().collect())
    }

    /// Each batch, as often as it runs.
    pub fn batches(&self) -> impl Iterator<Item = &Batch<'t>> {
        self.0.iter().flat_map(|rounds| (0..rounds.count).flat_map(|_| &rounds.batches))
    }

    /// The sum of some figure over those.
    pub fn total(&self, figure: impl Fn(&Batch) -> u64 + Sync) -> u64 {
        let of = |it: &Rounds| it.batches.iter().map(&figure).sum::<u64>().saturating_mul(it.count.into());
        self.0.iter().map(of).fold(0, u64::saturating_add)
    }

    pub fn estimate(&self, suite: &Suite, oracle: &Oracle, setup: &Setup) -> Estimate {
        let tests = self.total(|batch| batch.0.len() as u64) as usize;
        let steps = self.total(|batch| batch.0.iter().map(|it| it.test.steps.len() as u64).sum()) as usize;
        let (timing, reset) = (setup.timing(), setup.least_reset_time().as_secs_f64());
        let mut not_counted = Vec::new();
        if setup.resets_by_command() {
            not_counted.push("the time that the reset command takes".to_owned());
        }
        let Some(closed_loop) = oracle.closed_loop() else {
            // A free-running device is watched for the quiet time after each step, after its reset and at a test's end.
            let quiet = timing.free_running.map_or(Duration::ZERO, |it| it.quiet).as_secs_f64();
            let seconds = (steps + 2 * tests) as f64 * quiet + tests as f64 * reset;
            not_counted.push(match timing.free_running {
                Some(it) => format!("the device's time to react, which is up to {} ms a step", it.deadline.as_millis()),
                None => "the device's time to answer each step, which `tappet bench check` gives an idea of".to_owned(),
            });
            let real_seconds = timing.free_running.map(|_| seconds);
            return Estimate {
                seconds,
                seconds_one_by_one: seconds,
                real_seconds,
                tests,
                steps,
                resets: tests,
                not_counted,
            };
        };
        for (at, batch) in self.0.iter().flat_map(|rounds| &rounds.batches).enumerate() {
            for it in &batch.0 {
                tracing::debug!("turn {}: {} ms for test {}", at + 1, it.duration(), it.test.name);
            }
        }
        let controller = Side::controller(oracle.model());
        let sum = |cost: &(dyn Fn(&Batch) -> Cost + Sync)| {
            let of = |rounds: &Rounds| {
                let (once, count) = (rounds.batches.par_iter().map(cost).sum::<Cost>(), f64::from(rounds.count));
                (once.time as f64 / 1e3 * count, once.resets as f64 * count)
            };
            self.0.iter().map(of).fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.1))
        };
        let speed = if let Clock::Real { speed, .. } = timing.clock { Some(speed) } else { None };
        let on_its_clock = |(time, resets): (f64, f64)| time + resets * reset * speed.unwrap_or(0.0);
        let together = sum(&|batch| batch.cost(&closed_loop.player, &controller, &suite.catalogue));
        not_counted.push("tests that fail side by side, or go otherwise than planned, and are run again alone".into());
        not_counted.push("the further waits for a device that holds a route for longer than the model does".into());
        Estimate {
            seconds: on_its_clock(together),
            seconds_one_by_one: on_its_clock(sum(&|batch| batch.cost_alone())),
            real_seconds: speed.map(|speed| on_its_clock(together) / speed),
            tests,
            steps,
            resets: together.1 as usize,
            not_counted,
        }
    }
}

/// One round of some tests.
fn batches<'t>(suite: &'t Suite, oracle: &Oracle, mut tests: Vec<&'t Test>, one_by_one: bool) -> Vec<Batch<'t>> {
    let Some(closed_loop) = oracle.closed_loop() else { return tests.into_iter().map(Batch::of_steps).collect() };
    let (player, map) = (&closed_loop.player, oracle.map());
    // A scenario times what it expects from its own actions, and a random test has no part to keep to.
    let is_generated = suite.catalogue.only_monitored == 0 && !suite.catalogue.objectives.is_empty();
    if is_generated {
        most_telling_first(&suite.catalogue, &suite.tests, &mut tests);
    }
    // A panel's buttons are pressed one after another, so the requests of many tests would come late.
    if one_by_one || !is_generated || map.has_buttons() {
        return player.plan_times(&tests, None).into_iter().map(|it| Batch(vec![it])).collect();
    }
    let ties = map.groups().iter().filter(|group| !group.is_input).map(|group| &group.variables[..]);
    let alone: Vec<&Test> = tests.extract_if(.., |test| test.faults.iter().any(|it| map.spreads(it))).collect();
    let mut batches = player.companies(player.plan_times(&tests, Some(&PartFinder::new(oracle.model(), ties))));
    batches.extend(player.plan_times(&alone, None).into_iter().map(|it| Batch(vec![it])));
    batches
}
