//! Adds the seeded faults to a suite as objectives, and tests for those that its tests leave alive.

use tappet_model::RuleId;
use tappet_model::index::elements_of;
use tappet_prover::context::Context;
use tappet_prover::theory::Theory;
use tappet_suite::faults::MOST_IN_A_SUITE;
use tappet_suite::faults::seed::{Kind, SeededFaults};
use tappet_suite::monitor::Watchlist;
use tappet_suite::{Instance, Objective, Observability, Requirement, Status};

use super::record::{Draft, replay};
use super::{Budget, Kept};
use crate::methods;
use crate::mutants::{MutantResults, TargetBench, runnable_model};
use crate::search::roadmap::LazyRoadmap;

/// Decides each seeded fault with the cheapest method that can: the tests that exist, the invariants, a search for a
/// new test, and last PDR. Then it enters the results in the catalogue.
pub fn add(
    theory: Theory,
    roadmap: &LazyRoadmap,
    list: &Watchlist,
    draft: &mut Draft,
    length: usize,
    (budget, bench): (Budget, Option<&Observability>),
    kept: &Kept,
) {
    let is_thorough = budget == Budget::Unlimited;
    let (cx, model, shard) = (theory.cx, theory.model(), draft.catalogue.shard);
    let seeds = SeededFaults::new(&cx.index, MOST_IN_A_SUITE);
    let is_ours = |mutant: usize| shard.is_none_or(|it| it.takes(mutant * it.count() / seeds.mutants.len()));
    let runnable = bench.map(|bench| runnable_model(model, bench));
    let runnable = runnable.as_ref().map(|model| cx.for_variant(model));
    let mut results = MutantResults::new(
        theory,
        roadmap,
        &seeds,
        (0..seeds.mutants.len()).filter(|&mutant| is_ours(mutant)).collect(),
    );
    results.bench = bench
        .zip(runnable.as_ref())
        .map(|(observability, cx)| TargetBench { observability, theory: Theory { cx, ..theory } });
    let first_added = draft.events.len();
    let of_changed_rules = |mutant: &mut usize| !kept.counts_for_faults_of(model, seeds.mutants[*mutant].rule);
    let (of_changed_rules, first_new) =
        (Vec::from_iter(results.open.extract_if(.., of_changed_rules)), kept.events.len());
    if first_new > 0 {
        results.run(&kept.events, 0);
    }
    results.open.extend(of_changed_rules);
    results.open.sort_unstable();
    results.run(&draft.events[first_new..], first_new);
    results.prove_equivalent();
    add_killing_tests(cx, &results.find_killing_tests(length), &mut results, list, draft);
    let mut beyond_the_bench = Vec::new();
    if bench.is_some() {
        results.run_with_all_outputs(&draft.events, 0);
        results
            .search_whole_model(is_thorough, &mut |results, tests| add_killing_tests(cx, tests, results, list, draft));
        beyond_the_bench = results.skip_those_beyond_the_bench(length);
    }
    results.decide(is_thorough, |results, tests| add_killing_tests(cx, tests, results, list, draft));
    // The added tests must kill no mutant that was proved equivalent.
    let equivalent = (0..seeds.mutants.len()).filter(|&mutant| results.equivalence_reasons[mutant].is_some());
    // On a bench, an open mutant may also be one that any of the tests kills where the bench does not see it.
    let (unseen, first_added) = if bench.is_some() { (results.open.clone(), 0) } else { (Vec::new(), first_added) };
    results.open = equivalent.chain(unseen).chain(beyond_the_bench).collect();
    results.open.sort_unstable();
    results.run_with_all_outputs(&draft.events[first_added..], first_added);
    draft.methods.seeded_faults = methods::count(results.methods());

    let catalogue = &mut draft.catalogue;
    let first_kind = catalogue.requirements.len();
    catalogue.faults_left_out = seeds.population - seeds.mutants.len();
    catalogue.requirements.extend(Kind::ALL.map(|(_, name, meaning)| {
        let text = format!("The tests expose each seeded fault of this kind. {meaning}");
        let mut requirement = Requirement::new(name.replace(' ', "-"), text);
        requirement.fault_kind = Some(name.to_owned());
        requirement
    }));
    for (at, mutant) in seeds.mutants.iter().enumerate() {
        let instance = catalogue.instances.len();
        let status = match results.killed_at[at] {
            Some((test, step)) => {
                if results.equivalence_reasons[at].is_some() {
                    let fault = seeds.describe(model, mutant);
                    cx.checks.report_internal_error(format!(
                        "the seeded fault \"{fault}\" was proved equivalent, but a test exposes it"
                    ));
                }
                draft.tests[test].steps[step].exercises.push(instance);
                Status::Covered { test, step }
            }
            None if !is_ours(at) => Status::Elsewhere,
            None if let Some(reason) = results.equivalence_reasons[at].take() => Status::Infeasible(reason),
            None if cx.stopped() => super::stopped(),
            None if bench.is_some() => Status::Undecided(
                "no test was found that exposes it on the bench that the suite is for, and no proof that none can on any".to_owned(),
            ),
            None => Status::Undecided("no test was found that exposes it, and no proof that none can".to_owned()),
        };
        let written = elements_of(model, model[mutant.rule].updates.first().map(|update| update.variable));
        let (name, elements) =
            (seeds.describe(model, mutant), written.iter().map(|&it| model[it].name.clone()).collect());
        catalogue.objectives.push(Objective::new(instance, format!("a test fails if {name}"), status));
        catalogue.instances.push(Instance::new(first_kind + mutant.kind as usize, name, elements));
    }
}

/// Makes a test of each run that kills an open mutant, up to the last step that does.
fn add_killing_tests(
    cx: &Context,
    runs: &[Vec<RuleId>],
    results: &mut MutantResults,
    list: &Watchlist,
    draft: &mut Draft,
) {
    let lengths = results.run(runs, draft.tests.len());
    let mut positions = Vec::new();
    for (events, length) in runs.iter().zip(lengths) {
        positions.push(draft.tests.len());
        if length > 0 {
            let replay = replay(list, &events[..length]);
            draft.add_violations(cx, list, events, &replay);
            draft.add_test(list, &events[..length], replay.steps);
        }
    }
    for (test, _) in results.killed_at.iter_mut().flatten() {
        *test = positions.first().and_then(|&first| test.checked_sub(first)).map_or(*test, |run| positions[run]);
    }
}
