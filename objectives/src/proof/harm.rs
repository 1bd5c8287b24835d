//! What a broken lemma leads to. A run ends at the first invariant that it breaks, which is often one that only helps
//! the proof. The reader wants to see the collision.

use rayon::prelude::*;
use tappet_model::Purpose;

use super::induction::Gap;
use super::witness::{self, Witness};
use super::{GAPS_TO_PLAN, RANDOM_WALKS};
use crate::context::Theory;

/// A short run that breaks an invariant which is stated for its own sake, if one is found. Else this one, shortened.
pub fn worst(theory: Theory, found: Witness) -> Witness {
    let (cx, invariants) = (theory.cx, theory.model().invariants());
    let watched: Vec<bool> = invariants.iter().map(|it| it.purpose == Purpose::Safety).collect();
    if watched[found.lemma] {
        return witness::shorten(theory, found);
    }
    let safety = Theory { assumed: &watched, ..theory };
    let gaps: Vec<Gap> = (0..invariants.len())
        .filter(|&lemma| watched[lemma])
        .flat_map(|lemma| {
            let writers = safety.writers_of(&cx.model.logic().support(theory.lemma(lemma)));
            writers.into_iter().map(move |rule| Gap { lemma, rule })
        })
        .collect();
    let spread = gaps.par_iter().step_by(gaps.len().div_ceil(4 * GAPS_TO_PLAN).max(1)).filter(|_| !cx.stopped());
    let seeds = (0..2 * RANDOM_WALKS).into_par_iter().filter(|_| !cx.stopped());
    let wandered = seeds.find_map_first(|seed| witness::wander(safety, seed));
    match wandered.or_else(|| spread.find_map_first(|&gap| witness::plan(safety, gap))) {
        Some(harmful) => witness::shorten(safety, harmful),
        None => witness::shorten(theory, found),
    }
}
