//! `tappet generate`.

use std::path::PathBuf;
use std::sync::atomic::Ordering;

use clap::{Args, ValueEnum};
use serde_json::{Value, json};
use tappet_model::Pairs;
use tappet_objectives::Engine;
use tappet_objectives::suite::{Counts, Shard, Status, Suite};
use tappet_station::printable;

use super::engine::Solving;
use super::instance::Instantiated;
use crate::console::Console;
use crate::exit::{Exit, Result, interrupted};
use crate::inputs::{AppInput, StationInput};
use crate::output::Output;

/// More undecided objectives than this, or runs for one broken requirement, are left to the suite and the report.
const SHOWN: usize = 20;
const RUNS_SHOWN: usize = 1;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    station: StationInput,
    /// Where to write the suite
    #[arg(long, short, value_name = "SUITE")]
    out: PathBuf,
    /// Generate only the Kth of N parts
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    generation: Generation,
}

/// What `generate` and `test` share.
#[derive(Args, Default)]
pub struct Generation {
    #[command(flatten)]
    pub app: AppInput,
    /// Which pairs of routes to test together
    #[arg(long, value_enum, default_value_t)]
    pub pairs: WhichPairs,
    /// Cover the requirements only: much quicker, but the tests find fewer faults
    #[arg(long, overrides_with = "seeded_faults")]
    pub no_seeded_faults: bool,
    /// Pursue every seeded fault, however long that takes on a large station
    #[arg(long, conflicts_with = "no_seeded_faults")]
    thorough: bool,
    /// The default
    #[arg(long, hide = true)]
    seeded_faults: bool,
    /// Exit with 3 if a proof or an objective is undecided; for `test`, also if anything was not run or not observed
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum WhichPairs {
    /// Every pair
    #[default]
    All,
    /// Those that share or adjoin an element
    Near,
}

impl From<WhichPairs> for Pairs {
    fn from(which: WhichPairs) -> Self {
        match which {
            WhichPairs::All => Self::All,
            WhichPairs::Near => Self::Near,
        }
    }
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let Generation { app, pairs, solving, .. } = &self.generation;
        let built = Instantiated::new(self.station.sound(console)?, app, (*pairs).into())?;
        let output = Output::open(&self.out)?;
        let suite =
            solving.with(console, &built.model, |engine, _| self.generation.suite(engine, &built, self.shard))?;
        let exit = self.generation.report(console, &built, &suite);
        output.write(|file| suite.write(file))?;
        console.json(&to_json(&suite))?;
        Ok(exit)
    }
}

impl Generation {
    pub fn suite(&self, engine: &Engine, built: &Instantiated, shard: Option<Shard>) -> Suite {
        match self.no_seeded_faults {
            true => engine.generate(built.subject(), shard),
            false if self.thorough => engine.generate_thoroughly(built.subject(), shard),
            false => engine.generate_for_seeded_faults(built.subject(), shard),
        }
    }

    /// Says what a suite holds and lacks.
    pub fn report(&self, console: &Console, built: &Instantiated, suite: &Suite) -> Exit {
        let (catalogue, counts) = (&suite.catalogue, suite.catalogue.counts());
        let requirement = |instance: usize| catalogue.instances[instance].requirement;
        for same in catalogue.violations.chunk_by(|a, b| requirement(a.instance) == requirement(b.instance)) {
            let name = |instance: usize| catalogue.instances[instance].name.as_str();
            for violation in same.iter().take(RUNS_SHOWN) {
                console.say(format!("violated: {}", built.tell_violation(name(violation.instance), violation)));
            }
            let others: Vec<&str> = same.iter().skip(RUNS_SHOWN).map(|it| name(it.instance)).collect();
            if !others.is_empty() {
                let more = if others.len() > SHOWN { ", ..." } else { "" };
                let names = others[..others.len().min(SHOWN)].join(", ");
                let runs = if same.iter().any(|it| it.impossible) { "" } else { ", each with its run in the suite" };
                console.say(format!("  likewise{runs}: {}{more}", printable(&names)));
            }
        }
        let undecided = catalogue.objectives.iter().filter_map(|objective| match &objective.status {
            Status::Undecided(why) if catalogue.requirements[requirement(objective.instance)].fault_kind.is_none() => {
                Some(format!("undecided: {}: {why}", catalogue.instances[objective.instance].name))
            }
            _ => None,
        });
        undecided.take(SHOWN).for_each(|line| console.say(printable(&line)));
        if counts.undecided > SHOWN {
            console.say(format!("undecided: {} more, which the suite lists", counts.undecided - SHOWN));
        }
        if catalogue.pairs_left_out > 0 {
            console.say(format!("left out: {} pairs of routes that are not near each other", catalogue.pairs_left_out));
        }
        let faults = catalogue.fault_counts();
        if faults.total > 0 {
            let Counts { total, covered, infeasible, undecided, .. } = faults;
            let sample = if catalogue.faults_left_out > 0 { ", a random sample" } else { "" };
            console.say(format!("seeded faults: of {total}{sample}, {covered} are exposed, {infeasible} equivalent and {undecided} alive"));
        }
        let shard = catalogue.shard.map(|shard| format!(", shard {shard}")).unwrap_or_default();
        console.say(format!(
            "{}{shard}: {} tests of {} steps in all; of {} objectives {} are covered, {} infeasible and {} undecided",
            printable(&suite.subject.station.name),
            suite.tests.len(),
            steps(suite),
            counts.total,
            counts.covered,
            counts.infeasible,
            counts.undecided
        ));
        catalogue.caveats.iter().for_each(|caveat| console.say(printable(caveat)));
        if !catalogue.violations.is_empty() {
            console.found_fault();
            Exit::AtFault
        } else if self.strict && counts.undecided > 0 || interrupted().load(Ordering::Relaxed) {
            Exit::NoVerdict
        } else {
            Exit::Well
        }
    }
}

fn steps(suite: &Suite) -> usize {
    suite.tests.iter().map(|test| test.steps.len()).sum()
}

pub fn to_json(suite: &Suite) -> Value {
    let catalogue = &suite.catalogue;
    json!({
        "objectives": catalogue.counts(),
        "seeded_faults": catalogue.fault_counts(),
        "tests": suite.tests.len(),
        "steps": steps(suite),
        "violated": catalogue.violations.iter().map(|it| catalogue.instances[it.instance].name.as_str()).collect::<Value>(),
        "pairs_left_out": catalogue.pairs_left_out,
    })
}
