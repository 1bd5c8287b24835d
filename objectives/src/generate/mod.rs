//! Generates a suite. The objectives are dealt into lanes by the model alone, and the lanes share nothing, so the
//! result does not depend on how many threads run them.

mod aim;
mod faults;
mod lane;
mod record;
mod rehearsal;
mod stubborn;

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use tappet_model::logic::Formula;
use tappet_model::{RuleId, Scope};

use crate::context::{Context, Runs, Theory};
use crate::monitor::{Objective, Watchlist};
use crate::suite::{Catalogue, Shard, Status, Test, Violation};
use lane::{Lane, Yield};
use record::Draft;
pub use stubborn::is_never_observable;

/// A requirement with more objectives than this, and than the station has elements, gets lanes of its own.
const MANY: usize = 1000;
/// A lane is split along the station if it has more objectives than this, into at most `ZONES`.
const LANE: usize = 20_000;
const ZONES: usize = 8;
/// A test is about this long, or has a step for every two rules if that is more.
const LENGTH: usize = 120;

/// How much work goes into seeded faults.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Budget {
    Limited,
    Unlimited,
}

/// `proved` gives the invariants that are inductive, and `faults` the theory of runs with field faults. Both take a
/// proof, so they are asked for late: a generation that is stopped has then made tests.
pub fn generate<'a>(
    cx: &Context,
    proved: impl FnOnce() -> Vec<bool>,
    shard: Option<Shard>,
    faults: Option<(impl FnOnce() -> Theory<'a>, Budget)>,
) -> (Catalogue, Vec<Test>) {
    let (list, hoped) = (Watchlist::new(cx.model, Objective::all(cx.model)), cx.true_at_first(Runs::Steps));
    let length = LENGTH.max(cx.model.rules().iter().filter(|rule| rule.fault.is_none()).count() / 2);
    // The invariants steer the search whether or not they hold. They need a proof only if an objective rests on them.
    let theory = Theory { cx, runs: Runs::Steps, assumed: &hoped };
    let mut draft = cover(theory, &list, length, shard);
    let counts = draft.catalogue.counts();
    let is_all_covered = counts.covered == counts.total && draft.disproved.is_empty();
    let proved = if is_all_covered { hoped.clone() } else { proved() };
    let theory = Theory { assumed: &proved, ..theory };
    if proved != hoped && cx.stopped() {
        let unproved = draft.catalogue.objectives.iter_mut().filter(|it| matches!(it.status, Status::Infeasible(_)));
        unproved.for_each(|it| it.status = stopped());
        draft.disproved.clear();
    } else if proved != hoped {
        draft = cover(theory, &list, length, shard);
    }
    for &objective in &draft.disproved {
        let objective = &draft.catalogue.objectives[objective];
        let (name, situation) = (&draft.catalogue.instances[objective.instance].name, &objective.situation);
        cx.report_internal_error(format!("{name} was proved infeasible where {situation}, but a test covers it"));
    }
    let impossible = impossible(theory, &list, &draft.catalogue);
    draft.catalogue.violations.extend(impossible);
    if let Some((theory, budget)) = faults {
        faults::add(theory(), &list, &mut draft, length, budget == Budget::Unlimited);
    }
    draft.catalogue.violations.sort_by_key(|violation| violation.instance);
    (draft.catalogue, draft.tests)
}

/// The instances that ask for a situation which can never come about, though the application does not allow for that.
fn impossible(theory: Theory, list: &Watchlist, catalogue: &Catalogue) -> Vec<Violation> {
    let violation = |(objective, listed): (&Objective, &crate::suite::Objective)| {
        let instance = &theory.model().instances()[objective.instance];
        let is_impossible = matches!(listed.status, Status::Infeasible(_))
            && instance.property.scope == Scope::Sometime
            && !instance.where_possible
            && stubborn::never_holds_in_passing(theory, objective.case);
        is_impossible.then(|| {
            Violation::impossible(objective.instance, format!("it is proved that no run comes to {}", listed.situation))
        })
    };
    list.objectives.par_iter().zip(&catalogue.objectives).filter_map(violation).collect()
}

/// Tests for the objectives of the application's requirements.
fn cover(theory: Theory, list: &Watchlist, length: usize, shard: Option<Shard>) -> Draft {
    let (cx, model, objectives) = (theory.cx, theory.model(), &list.objectives);
    let lanes = deal(theory, objectives, shard.map_or(1, Shard::count)).into_iter().enumerate();
    let lanes: Vec<Vec<usize>> =
        lanes.filter(|(at, _)| shard.is_none_or(|it| it.takes(*at))).map(|(_, it)| it).collect();
    cx.settings.progress.begin("Settling objectives", lanes.iter().map(Vec::len).sum());

    let run = |lane: &Vec<usize>| {
        let made = Lane::run(theory, &Watchlist::new(model, lane.iter().map(|&at| objectives[at]).collect()), length);
        let (tests, steps) = (made.tests.len(), made.tests.iter().map(Vec::len).sum::<usize>());
        let first = &model.instances()[objectives[lane[0]].instance].name;
        tracing::info!(objectives = lane.len(), tests, steps, unmet = made.unmet.len(), "lane from {first}");
        made
    };
    // The largest lanes go first, so that a generation that is stopped early has settled the most.
    let mut order: Vec<usize> = (0..lanes.len()).collect();
    order.sort_by_key(|&at| Reverse(lanes[at].len()));
    let mut yields: Vec<(usize, Yield)> = order.into_iter().par_bridge().map(|at| (at, run(&lanes[at]))).collect();
    yields.sort_unstable_by_key(|&(at, _)| at);

    let (mut statuses, mut runs) = (vec![Status::Elsewhere; objectives.len()], Vec::<Vec<RuleId>>::new());
    for (lane, (_, Yield { tests, unmet })) in lanes.iter().zip(yields) {
        lane.iter().for_each(|&at| statuses[at] = stopped());
        unmet.into_iter().for_each(|(at, status)| statuses[lane[at]] = status);
        runs.extend(tests);
    }
    record::record(cx, list, &runs, statuses, shard)
}

fn stopped() -> Status {
    Status::Undecided("the generation was stopped first".to_owned())
}

/// The positions of each lane's objectives, along the station. There are at least `least` lanes, if there can be.
fn deal(theory: Theory, objectives: &[Objective], least: usize) -> Vec<Vec<usize>> {
    let model = theory.model();
    let mut groups: Vec<Vec<usize>> = vec![Vec::new(); model.requirements().len()];
    for (at, objective) in objectives.iter().enumerate() {
        groups[model.instances()[objective.instance].requirement].push(at);
    }
    let (mut large, small): (Vec<_>, Vec<_>) =
        groups.into_iter().partition(|it| it.len() > MANY.max(2 * model.elements().len()));
    // An objective that is made of a large group's parts shares most of its steps with that group.
    let (mut small, parts) = (small.concat(), |at: usize| model.logic().conjuncts(objectives[at].case));
    for group in &mut large {
        let known: FxHashSet<Formula> = group.iter().flat_map(|&at| parts(at)).collect();
        group.extend(small.extract_if(.., |&mut at| parts(at).iter().all(|part| known.contains(part))));
    }
    let mut lanes = Vec::new();
    for mut group in std::iter::once(small).chain(large).filter(|group| !group.is_empty()) {
        group.sort_by_cached_key(|&at| theory.cx.place(objectives[at].case));
        let zones = group.len().div_ceil(LANE).min(ZONES).max(least);
        lanes.extend(group.chunks(group.len().div_ceil(zones)).map(<[usize]>::to_vec));
    }
    lanes
}
