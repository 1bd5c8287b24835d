//! Looks for the harm that a broken invariant leads to. A run ends at the first invariant that it breaks, which is
//! often one that only helps the proof. The reader would rather see the collision.

use rayon::prelude::*;
use tappet_model::Purpose;
use tappet_prover::induction::Gap;
use tappet_prover::theory::Theory;

use super::counterexample::{self, Counterexample, GAPS_TO_PLAN, RANDOM_WALKS};

/// Returns a short run that breaks a safety invariant, if one is found. Otherwise returns `found`, shortened.
pub fn most_serious(theory: Theory, found: Counterexample) -> Counterexample {
    let (cx, invariants) = (theory.cx, theory.model().invariants());
    let mut watched: Vec<bool> = invariants.iter().map(|it| it.purpose == Purpose::Safety).collect();
    // The lemmas that hold despite faults come after the invariants.
    watched.resize(cx.lemmas.count(), false);
    if watched[found.lemma] {
        return counterexample::shorten(theory, found);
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
    let found_at_random = seeds.find_map_first(|seed| counterexample::random_walk(safety, seed));
    match found_at_random.or_else(|| spread.find_map_first(|&gap| counterexample::search_for_gap(safety, gap))) {
        Some(harmful) => counterexample::shorten(safety, harmful),
        None => counterexample::shorten(theory, found),
    }
}
