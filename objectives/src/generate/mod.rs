//! Generates a suite. The objectives are dealt into lanes by the model alone, and the lanes share nothing, so the
//! result does not depend on how many threads run them.

mod aim;
mod lane;
mod record;
mod stubborn;

use rayon::prelude::*;
use tappet_model::RuleId;

use crate::context::Theory;
use crate::monitor::{Objective, Watchlist};
use crate::suite::{Catalogue, Shard, Status, Test};
use lane::{Lane, Yield};

/// A requirement with more objectives than this, and than the station has elements, gets lanes of its own.
const MANY: usize = 1000;
/// A lane is split along the station if it has more objectives than this, into at most `ZONES`.
const LANE: usize = 20_000;
const ZONES: usize = 8;
/// A test is about this long, or has a step for every two rules if that is more.
const LENGTH: usize = 120;

pub fn generate(theory: Theory, shard: Option<Shard>) -> (Catalogue, Vec<Test>) {
    let (cx, model) = (theory.cx, theory.model());
    let objectives = Objective::all(model);
    let lanes = deal(theory, &objectives, shard.map_or(1, Shard::count)).into_iter().enumerate();
    let lanes: Vec<Vec<usize>> =
        lanes.filter(|(at, _)| shard.is_none_or(|it| it.takes(*at))).map(|(_, it)| it).collect();
    cx.settings.progress.begin("Settling objectives", lanes.iter().map(Vec::len).sum());

    let length = LENGTH.max(model.rules().iter().filter(|rule| rule.fault.is_none()).count() / 2);
    let run = |lane: &Vec<usize>| {
        let made = Lane::run(theory, &Watchlist::new(model, lane.iter().map(|&at| objectives[at]).collect()), length);
        let (tests, steps) = (made.tests.len(), made.tests.iter().map(Vec::len).sum::<usize>());
        let first = &model.instances()[objectives[lane[0]].instance].name;
        tracing::info!(objectives = lane.len(), tests, steps, unmet = made.unmet.len(), "lane from {first}");
        made
    };
    let yields: Vec<Yield> = lanes.par_iter().with_max_len(1).map(run).collect();

    let (mut statuses, mut runs) = (vec![Status::Elsewhere; objectives.len()], Vec::<Vec<RuleId>>::new());
    for (lane, Yield { tests, unmet }) in lanes.iter().zip(yields) {
        lane.iter().for_each(|&at| statuses[at] = stopped());
        unmet.into_iter().for_each(|(at, status)| statuses[lane[at]] = status);
        runs.extend(tests);
    }
    record::record(cx, &Watchlist::new(model, objectives), &runs, statuses, shard)
}

pub fn stopped() -> Status {
    Status::Undecided("the generation was stopped first".to_owned())
}

/// The positions of each lane's objectives, along the station. There are at least `least` lanes, if there can be.
fn deal(theory: Theory, objectives: &[Objective], least: usize) -> Vec<Vec<usize>> {
    let model = theory.model();
    let mut groups: Vec<Vec<usize>> = vec![Vec::new(); model.requirements().len()];
    for (at, objective) in objectives.iter().enumerate() {
        groups[model.instances()[objective.instance].requirement].push(at);
    }
    let (large, small): (Vec<_>, Vec<_>) =
        groups.into_iter().partition(|it| it.len() > MANY.max(2 * model.elements().len()));
    let mut lanes = Vec::new();
    for mut group in std::iter::once(small.concat()).chain(large).filter(|group| !group.is_empty()) {
        group.sort_by_cached_key(|&at| theory.cx.place(objectives[at].case));
        let zones = group.len().div_ceil(LANE).min(ZONES).max(least);
        lanes.extend(group.chunks(group.len().div_ceil(zones)).map(<[usize]>::to_vec));
    }
    lanes
}
