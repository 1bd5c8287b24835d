//! `tappet mutate`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::Ordering;

use clap::Args;
use serde::Serialize;
use serde_json::json;
use tappet_objectives::{Outcome, explore};
use tappet_station::{Source, printable};
use tappet_suite::Suite;

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::options::Solving;

/// More faults that are alive than this are listed only with `--json`.
const SHOWN: usize = 20;

#[derive(Args)]
pub struct Arguments {
    /// A suite, as `generate` writes it
    #[arg(value_name = "SUITE")]
    suite: PathBuf,
    /// Exit with 3 if a fault is alive
    #[arg(long)]
    strict: bool,
    /// Score random tests instead, as many and as long as the suite's and with its kinds of field fault
    #[arg(long)]
    random_walks: bool,
    /// The seed of those tests
    #[arg(long, value_name = "N", default_value_t = 1, requires = "random_walks")]
    seed: u64,
    #[command(flatten)]
    solving: Solving,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Tally {
    mutants: usize,
    killed: usize,
    equivalent: usize,
    alive: usize,
}

impl Tally {
    fn count(&mut self, outcome: &Outcome) {
        self.mutants += 1;
        self.killed += usize::from(outcome.killed_at.is_some());
        self.equivalent += usize::from(outcome.equivalent);
        self.alive += usize::from(is_alive(outcome));
    }

    fn row(self, name: &str) -> String {
        format!("{name:<20}{:>9}{:>9}{:>12}{:>9}", self.mutants, self.killed, self.equivalent, self.alive)
    }
}

fn is_alive(outcome: &Outcome) -> bool {
    outcome.killed_at.is_none() && !outcome.equivalent
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (mut suite, model) = Suite::read(&Source::read(&self.suite)?)?;
        if self.random_walks {
            suite = explore::walks_like(&suite, &model, self.seed);
            let steps: usize = suite.tests.iter().map(|test| test.steps.len()).sum();
            console.say(format!(
                "Scoring {} random tests with {steps} steps, from seed {}",
                suite.tests.len(),
                self.seed
            ));
        }
        let (score, stopped) =
            self.solving.with(console, &model, |engine, stop| (engine.mutate(&suite), stop.load(Ordering::Relaxed)))?;
        if stopped {
            return Err(Error::new(Exit::NoVerdict, "stopped before the suite was run against every fault"));
        }
        let (mut all, mut by_kind) = (Tally::default(), BTreeMap::<&str, Tally>::new());
        for outcome in &score.mutants {
            all.count(outcome);
            by_kind.entry(outcome.kind).or_default().count(outcome);
        }
        let by_requirement = kills_by_requirement(&suite, &score.mutants);
        let alive: Vec<&str> = score.mutants.iter().filter(|it| is_alive(it)).map(|it| it.fault.as_str()).collect();

        alive.iter().take(SHOWN).for_each(|fault| console.say(format!("alive: {}", printable(fault))));
        if alive.len() > SHOWN {
            console.say(format!("alive: {} more, which --json lists", alive.len() - SHOWN));
        }
        let kills: Vec<String> =
            by_requirement.iter().map(|(id, kills)| format!("{} {kills}", printable(id))).collect();
        console.say(format!("\nExposed at a step that exercises each requirement: {}\n", kills.join(", ")));
        console
            .say(format!("{:<20}{:>9}{:>9}{:>12}{:>9}", "Kind of fault", "seeded", "exposed", "equivalent", "alive"));
        by_kind.iter().for_each(|(kind, tally)| console.say(tally.row(kind)));
        console.say(all.row("all"));
        if score.population > all.mutants {
            console.say(format!("These are a random sample of {} faults.", score.population));
        }
        console.json(&json!({
            "mutants": all.mutants, "killed": all.killed, "equivalent": all.equivalent, "alive": all.alive,
            "population": score.population, "by_kind": by_kind, "killed_by_requirement": by_requirement,
            "alive_faults": alive,
        }))?;
        Ok(if self.strict && all.alive > 0 { Exit::NoVerdict } else { Exit::Well })
    }
}

/// For each requirement of the application, how many faults first show at a step that exercises it.
fn kills_by_requirement<'a>(suite: &'a Suite, outcomes: &[Outcome]) -> BTreeMap<&'a str, usize> {
    let (catalogue, mut kills) = (&suite.catalogue, BTreeMap::new());
    for (test, step) in outcomes.iter().filter_map(|outcome| outcome.killed_at) {
        let exercised = suite.tests[test].steps[step].exercises.iter();
        let mut requirements: Vec<usize> =
            exercised.map(|&instance| catalogue.instances[instance].requirement).collect();
        requirements.dedup();
        let own = requirements.into_iter().map(|at| &catalogue.requirements[at]).filter(|it| it.fault_kind.is_none());
        own.for_each(|requirement| *kills.entry(requirement.id.as_str()).or_default() += 1);
    }
    kills
}
