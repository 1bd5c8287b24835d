//! Generates a suite. The objectives are divided into *lanes*, each of which makes its own tests on one thread. The
//! division depends only on the model and the lanes share nothing, so the result is the same on any number of threads.
//!
//! An objective's situation is a conjunction, and its conjuncts are called *parts*. Many objectives share a part.

mod budget;
mod comparison;
mod escalation;
mod kept;
mod lane;
mod record;
mod seeded_faults;
mod selection;

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use tappet_model::logic::Formula;
use tappet_model::{RuleId, Scope};
use tappet_prover::context::Context;
use tappet_prover::runs::Runs;
use tappet_prover::theory::Theory;
use tappet_suite::monitor::{Objective, Watchlist};
use tappet_suite::{Catalogue, Observability, Shard, Status, Test, Violation};

pub use budget::Budget;
pub use escalation::is_never_observable;
pub use kept::Kept;

use crate::assumptions::Assumptions;
use crate::methods::{self, Methods};
use crate::search::roadmap::LazyRoadmap;
use lane::{Lane, LaneResult};
use record::Draft;

/// A requirement gets lanes of its own if it has more objectives than this, and more than twice the number of elements.
/// Separate lanes run in parallel, but cannot share steps.
const LARGE_REQUIREMENT: usize = 1000;
/// A lane with more objectives than this is split into zones along the station. Smaller lanes choose their next
/// objective faster, but repeat each other's steps.
const MAX_LANE_SIZE: usize = 20_000;
/// A test has about this many steps, or one for every two rules if that is more. Longer tests repeat less set-up, but a
/// failure in one is harder to follow and hides more of the steps after it.
const TEST_LENGTH: usize = 120;

/// Makes the tests and the catalogue of a suite. `faults` is `None` if no faults are to be seeded. Only the tests for
/// those use field faults, so only they need to know the bench. The assumptions need a proof, so they are asked for as
/// late as possible: a generation that is stopped early then still has tests. With no roadmap, PDR finds all ways to the
/// requirements' objectives.
pub fn generate(
    cx: &Context,
    roadmap: Option<&LazyRoadmap>,
    assumptions: &Assumptions,
    shard: Option<Shard>,
    faults: Option<(Budget, Option<&Observability>)>,
    kept: &Kept,
) -> (Catalogue, Vec<Test>, Methods) {
    let (list, unproved_invariants) =
        (Watchlist::new(cx.model, Objective::all(cx.model)), cx.lemmas.true_initially(Runs::Steps));
    let length = TEST_LENGTH.max(cx.model.rules().iter().filter(|rule| rule.fault.is_none()).count() / 2);
    // The invariants steer the search whether or not they hold. They need a proof only if an objective rests on them.
    let theory = Theory { cx, runs: Runs::Steps, assumed: &unproved_invariants };
    let mut draft = cover(theory, roadmap, &list, length, shard, kept);
    let counts = draft.catalogue.counts();
    let is_all_covered = counts.covered == counts.total && draft.disproved.is_empty();
    let proved: &[bool] = if is_all_covered { &unproved_invariants } else { assumptions.sound(cx) };
    let theory = Theory { assumed: proved, ..theory };
    if proved != unproved_invariants && cx.stopped() {
        let unproved = draft.catalogue.objectives.iter_mut().filter(|it| matches!(it.status, Status::Infeasible(_)));
        unproved.for_each(|it| it.status = stopped());
        draft.disproved.clear();
    } else if proved != unproved_invariants {
        draft = cover(theory, roadmap, &list, length, shard, kept);
    }
    for &objective in &draft.disproved {
        let objective = &draft.catalogue.objectives[objective];
        let (name, situation) = (&draft.catalogue.instances[objective.instance].name, &objective.situation);
        cx.checks
            .report_internal_error(format!("{name} was proved infeasible where {situation}, but a test covers it"));
    }
    let impossible = impossible(theory, &list, &draft.catalogue);
    draft.catalogue.violations.extend(impossible);
    // To seed the faults and list them all as alive would take long on a large station, and say nothing.
    let is_cut_short = cx.stopped() && draft.catalogue.objectives.iter().any(|it| it.status == stopped());
    if let Some((budget, bench)) = faults.filter(|&(budget, _)| !is_cut_short && budget.is_enough_for(cx)) {
        assumptions.despite_faults(cx, |theory| {
            seeded_faults::add(
                theory,
                roadmap.unwrap_or(&LazyRoadmap::default()),
                &list,
                &mut draft,
                length,
                (budget, bench),
                kept,
            );
        });
    }
    draft.catalogue.violations.sort_by_key(|violation| violation.instance);
    (draft.catalogue, draft.tests, draft.methods)
}

/// The violations of requirements that ask for a situation to be possible, where it is proved that it never arises.
fn impossible(theory: Theory, list: &Watchlist, catalogue: &Catalogue) -> Vec<Violation> {
    let violation = |(objective, listed): (&Objective, &tappet_suite::Objective)| {
        let instance = &theory.model().instances()[objective.instance];
        let is_impossible = matches!(listed.status, Status::Infeasible(_))
            && instance.property.scope == Scope::Sometime
            && !instance.where_possible
            && escalation::never_holds_in_passing(theory, objective.case);
        is_impossible.then(|| {
            Violation::impossible(objective.instance, format!("it is proved that no run comes to {}", listed.situation))
        })
    };
    list.objectives.par_iter().zip(&catalogue.objectives).filter_map(violation).collect()
}

/// Runs the lanes in parallel, and makes a draft of the suite from their tests.
fn cover(
    theory: Theory,
    roadmap: Option<&LazyRoadmap>,
    list: &Watchlist,
    length: usize,
    shard: Option<Shard>,
    kept: &Kept,
) -> Draft {
    let (cx, model, objectives) = (theory.cx, theory.model(), &list.objectives);
    let mut draft = Draft::new(list, shard, kept);
    let lanes =
        divide_into_lanes(theory, objectives, draft.open(), shard.map_or(1, Shard::count)).into_iter().enumerate();
    let lanes: Vec<Vec<usize>> =
        lanes.filter(|(at, _)| shard.is_none_or(|it| it.takes(*at))).map(|(_, it)| it).collect();
    cx.control.progress.begin("Settling objectives", lanes.iter().map(Vec::len).sum());

    let run = |lane: &Vec<usize>| {
        let result = Lane::run(
            theory,
            roadmap.map(|it| it.get(cx)),
            &Watchlist::new(model, lane.iter().map(|&at| objectives[at]).collect()),
            length,
        );
        let (tests, steps) = (result.tests.len(), result.tests.iter().map(Vec::len).sum::<usize>());
        let first = &model.instances()[objectives[lane[0]].instance].name;
        tracing::info!(objectives = lane.len(), tests, steps, unmet = result.unmet.len(), "lane from {first}");
        result
    };
    // The lanes that move most trains take longest, and go first so that no thread is left idle at the end.
    let trains = |&at: &usize| roadmap.map_or(0, |it| it.get(cx).needs(model.logic(), objectives[at].case).len());
    let mut order: Vec<usize> = (0..lanes.len()).collect();
    order.sort_by_cached_key(|&at| Reverse((lanes[at].iter().map(trains).sum::<usize>(), lanes[at].len())));
    let mut results: Vec<(usize, LaneResult)> =
        order.into_iter().par_bridge().map(|at| (at, run(&lanes[at]))).collect();
    results.sort_unstable_by_key(|&(at, _)| at);

    let mut runs = Vec::<Vec<RuleId>>::new();
    let settled = methods::count(results.iter().flat_map(|(_, result)| result.methods.iter().flatten().copied()));
    for (lane, (_, LaneResult { tests, unmet, .. })) in lanes.iter().zip(results) {
        let listed = &mut draft.catalogue.objectives;
        lane.iter().for_each(|&at| listed[at].status = stopped());
        unmet.into_iter().for_each(|(at, status)| listed[lane[at]].status = status);
        runs.extend(tests);
    }
    draft.record(cx, list, &runs);
    draft.methods.requirements = settled;
    draft
}

/// The status of an objective that was still open when the generation was stopped.
fn stopped() -> Status {
    Status::Undecided("the generation was stopped first".to_owned())
}

/// Returns the positions of each lane's share of the open objectives, sorted along the station. There are at least `min_lanes` lanes if
/// there are enough objectives.
fn divide_into_lanes(
    theory: Theory,
    objectives: &[Objective],
    open: impl Iterator<Item = usize>,
    min_lanes: usize,
) -> Vec<Vec<usize>> {
    let model = theory.model();
    let mut groups: Vec<Vec<usize>> = vec![Vec::new(); model.requirements().len()];
    for at in open {
        groups[model.instances()[objectives[at].instance].requirement].push(at);
    }
    let (mut large, small): (Vec<_>, Vec<_>) =
        groups.into_iter().partition(|it| it.len() > LARGE_REQUIREMENT.max(2 * model.elements().len()));
    // An objective that consists only of parts of a large requirement joins its lanes, because it shares most of its
    // steps with them.
    let (mut small, parts) = (small.concat(), |at: usize| model.logic().conjuncts(objectives[at].case));
    for group in &mut large {
        let known: FxHashSet<Formula> = group.iter().flat_map(|&at| parts(at)).collect();
        group.extend(small.extract_if(.., |&mut at| parts(at).iter().all(|part| known.contains(part))));
    }
    let mut lanes = Vec::new();
    for mut group in std::iter::once(small).chain(large).filter(|group| !group.is_empty()) {
        group.sort_by_cached_key(|&at| theory.cx.index.place(objectives[at].case));
        let zones = group.len().div_ceil(MAX_LANE_SIZE).max(min_lanes);
        lanes.extend(group.chunks(group.len().div_ceil(zones)).map(<[usize]>::to_vec));
    }
    lanes
}
