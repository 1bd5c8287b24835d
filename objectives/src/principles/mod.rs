//! Suites for a model with principles: the application's own tests, and what they make of seeded faults.

#[cfg(test)]
mod brute_force;
mod expose;
mod harmless;
mod seed;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use tappet_model::Model;
use tappet_prover::theory::Theory;
use tappet_suite::closed_loop::Player;
use tappet_suite::{Instance, Objective, Observability, Requirement, Shard, Status, Suite, Test};

use crate::confirm::Unconfirmed;
use crate::mutants::{Outcome, Score};
use expose::{Exposer, Fate, Place};
use harmless::Kept;
use seed::{Change, Kind, Seeds};

const KEEPS_INVARIANTS: &str = "with this fault the controller still keeps every invariant, and so every principle";
const KEEPS_PRINCIPLES: &str = "with this fault the controller still keeps every principle";
const ALIVE: &str = "no test breaks a principle with it, and it is not proved that none can";
const NOT_ON_BENCH: &str = "its test needs a field fault or an input that the bench lacks";

/// A test with so many times the median number of steps is played only against the faults that are left after the
/// proofs. It touches many routes, and would be played in vain against each harmless fault of each. With a lower
/// number, more harmful faults go through the proofs in vain.
const LONG_TEST: usize = 8;

/// Leaves out the tests of other shards, and those that the bench cannot run.
pub fn keep_tests(suite: &mut Suite, model: &Model, shard: Option<Shard>, bench: Option<&Observability>) {
    let can_run = |test: &Test| {
        bench.is_none_or(|bench| {
            test.faults.iter().all(|fault| !bench.missing_faults.contains(fault))
                && bench.absent_inputs.iter().all(|&input| !test.needs.contains(&model[input].name))
        })
    };
    let mut places: Vec<Result<usize, Status>> = Vec::new();
    for (at, test) in std::mem::take(&mut suite.tests).into_iter().enumerate() {
        places.push(if shard.is_some_and(|shard| !shard.takes(at)) {
            Err(Status::Elsewhere)
        } else if can_run(&test) {
            suite.tests.push(test);
            Ok(suite.tests.len() - 1)
        } else {
            Err(Status::Undecided(NOT_ON_BENCH.to_owned()))
        });
    }
    suite.catalogue.shard = shard;
    for objective in &mut suite.catalogue.objectives {
        if let Status::Covered { test, step } = objective.status {
            objective.status = places[test].clone().map_or_else(|status| status, |test| Status::Covered { test, step });
        }
    }
}

/// Adds the seeded faults to a suite as objectives. Its tests must be all that the bench can run, of all shards.
pub fn add_seeded_faults(suite: &mut Suite, theory: Theory, bench: Option<&Observability>) {
    let (model, seeds) = (theory.model(), Seeds::new(theory.model()));
    let (places, kept) = decide(suite, theory, &seeds, bench);
    let catalogue = &mut suite.catalogue;
    let first_kind = catalogue.requirements.len();
    catalogue.requirements.extend(Kind::ALL.map(|(_, name, meaning)| {
        let text = format!("The tests expose each seeded fault of this kind that breaks a principle. {meaning}");
        let mut requirement = Requirement::new(name.replace(' ', "-"), text);
        requirement.fault_kind = Some(name.to_owned());
        requirement
    }));
    for (at, mutant) in seeds.mutants.into_iter().enumerate() {
        let status = match places[at] {
            Some((test, step)) => Status::Covered { test, step },
            None if kept[at] == Some(Kept::Invariants) => Status::Infeasible(KEEPS_INVARIANTS.to_owned()),
            None if kept[at] == Some(Kept::Principles) => Status::Infeasible(KEEPS_PRINCIPLES.to_owned()),
            None if theory.cx.stopped() => Status::Undecided("the work was stopped before it was decided".to_owned()),
            None => Status::Undecided(ALIVE.to_owned()),
        };
        let variable = match mutant.change {
            Change::Rule(rule, _) => model[rule].updates.first().map(|update| update.variable),
            Change::Timer(timer, _) => Some(timer),
        };
        let elements = variable.map(|it| model[model[it].element].name.clone()).into_iter().collect();
        let situation = format!("a test fails if {}", mutant.name);
        catalogue.objectives.push(Objective::new(catalogue.instances.len(), situation, status));
        catalogue.instances.push(Instance::new(first_kind + mutant.kind as usize, mutant.name, elements));
    }
}

/// What a suite makes of the seeded faults.
pub fn score(suite: &Suite, theory: Theory) -> Score {
    let seeds = Seeds::new(theory.model());
    let (places, kept) = decide(suite, theory, &seeds, None);
    let outcomes = seeds.mutants.into_iter().zip(places).zip(kept).map(|((mutant, killed_at), kept)| Outcome {
        kind: mutant.kind.name(),
        fault: mutant.name,
        killed_at,
        equivalent: kept.is_some(),
    });
    let mutants: Vec<Outcome> = outcomes.collect();
    Score { population: mutants.len(), mutants }
}

/// For each mutant, where a test exposes it, or else what it is proved to keep.
fn decide(
    suite: &Suite,
    theory: Theory,
    seeds: &Seeds,
    bench: Option<&Observability>,
) -> (Vec<Option<Place>>, Vec<Option<Kept>>) {
    let model = theory.model();
    let player = Player::new(model, &suite.catalogue, bench.map_or(&[], |bench| &bench.absent_inputs));
    let (exposer, tests, control) = (Exposer::new(model, seeds, &player), &suite.tests, theory.cx.control);
    let mut order = Vec::from_iter(0..tests.len());
    order.sort_by_key(|&at| tests[at].steps.len());
    let median = order.get(order.len() / 2).map_or(0, |&at| tests[at].steps.len());
    let (short, long) = order.split_at(order.partition_point(|&at| tests[at].steps.len() <= LONG_TEST * median));
    let (mut fates, mut open) = (vec![Fate::Unnoticed; seeds.mutants.len()], Vec::from_iter(0..seeds.mutants.len()));
    let keep_invariants = |mutants: &[usize]| harmless::keep_invariants(theory, seeds, mutants);
    exposer.play(&open, (tests, short), keep_invariants, &mut fates, control);
    // A proof takes it that the controller comes to rest, so none is tried of one that is known not to.
    let unnoticed: Vec<usize> = open.iter().copied().filter(|&at| fates[at] == Fate::Unnoticed).collect();
    let kept = harmless::prove(theory, seeds, &unnoticed);
    open.retain(|&at| fates[at].place().is_none() && kept[at].is_none());
    if !open.is_empty() && !long.is_empty() {
        exposer.play(&open, (tests, long), |_| Vec::new(), &mut fates, control);
    }
    open.retain(|&at| fates[at].place().is_none());
    harmless::log_obstacles(theory, seeds, &open);
    (fates.into_iter().map(Fate::place).collect(), kept)
}

/// Plays each fault that is said to be exposed against its test again, and proves each that is said to be harmless.
pub fn confirm(suite: &Suite, theory: Theory) -> Result<(), Unconfirmed> {
    let (model, catalogue, seeds) = (theory.model(), &suite.catalogue, Seeds::new(theory.model()));
    let name = |objective: &Objective| &catalogue.instances[objective.instance].name;
    let is_fault =
        |it: &&Objective| catalogue.requirements[catalogue.instances[it.instance].requirement].fault_kind.is_some();
    let listed: Vec<&Objective> = catalogue.objectives.iter().filter(is_fault).collect();
    if !listed.iter().map(|it| name(it)).eq(seeds.mutants.iter().map(|mutant| &mutant.name)) {
        return Err(Unconfirmed::OtherObjectives);
    }
    let player = Player::new(model, catalogue, &[]);
    let exposer = Exposer::new(model, &seeds, &player);
    let not_exposed = |(at, objective): (usize, &&Objective)| match objective.status {
        Status::Covered { test, .. } if exposer.step(at, &suite.tests[test]).is_none() => {
            Some(Unconfirmed::Exposed(name(objective).clone(), suite.tests[test].name.clone()))
        }
        _ => None,
    };
    if let Some(claim) = listed.par_iter().enumerate().find_map_first(not_exposed) {
        return Err(claim);
    }
    let claimed: Vec<usize> =
        (0..listed.len()).filter(|&at| matches!(listed[at].status, Status::Infeasible(_))).collect();
    let kept = harmless::prove(theory, &seeds, &claimed);
    let unproved = claimed.into_iter().find(|&at| match kept[at] {
        Some(Kept::Invariants) => false,
        Some(Kept::Principles) => !matches!(&listed[at].status, Status::Infeasible(why) if why == KEEPS_PRINCIPLES),
        None => true,
    });
    unproved.map_or(Ok(()), |at| Err(Unconfirmed::Harmless(name(listed[at]).clone())))
}
