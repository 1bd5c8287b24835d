//! What a new suite holds and lacks.

use std::sync::atomic::Ordering;

use serde_json::{Value, json};
use tappet_objectives::Methods;
use tappet_station::printable;
use tappet_suite::{Counts, Status, Suite};

use crate::applied::Applied;
use crate::console::Console;
use crate::exit::{Exit, interrupted};

/// More undecided objectives than this, or runs for one broken requirement, are left to the suite and the report.
const SHOWN: usize = 20;
const RUNS_SHOWN: usize = 1;

/// Says what a suite holds and lacks.
pub fn report(console: &Console, applied: &Applied, suite: &Suite, strict: bool) -> Exit {
    let (catalogue, counts) = (&suite.catalogue, suite.catalogue.counts());
    let requirement = |instance: usize| catalogue.instances[instance].requirement;
    for same in catalogue.violations.chunk_by(|a, b| requirement(a.instance) == requirement(b.instance)) {
        let name = |instance: usize| catalogue.instances[instance].name.as_str();
        for violation in same.iter().take(RUNS_SHOWN) {
            console.say(format!("violated: {}", applied.tell_violation(name(violation.instance), violation)));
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
        let unexposable = if applied.model.has_principles() { "harmless" } else { "equivalent" };
        console.say(format!(
            "seeded faults: of {total}{sample}, {covered} are exposed, {infeasible} {unexposable} and {undecided} alive"
        ));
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
    } else if strict && counts.undecided > 0 || interrupted().load(Ordering::Relaxed) {
        Exit::NoVerdict
    } else {
        Exit::Well
    }
}

fn steps(suite: &Suite) -> usize {
    suite.tests.iter().map(|test| test.steps.len()).sum()
}

pub fn to_json(suite: &Suite, methods: &Methods) -> Value {
    let catalogue = &suite.catalogue;
    json!({
        "objectives": catalogue.counts(),
        "seeded_faults": catalogue.fault_counts(),
        "methods": methods,
        "tests": suite.tests.len(),
        "steps": steps(suite),
        "violated": catalogue.violations.iter().map(|it| catalogue.instances[it.instance].name.as_str()).collect::<Value>(),
        "pairs_left_out": catalogue.pairs_left_out,
    })
}
