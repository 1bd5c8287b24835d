//! Checks a proof by plain induction, apart from the search that has found it.

use std::collections::BTreeSet;

use rayon::prelude::*;
use tappet_prover::sat::Lit;

use super::induction::{Induction, Reply};
use super::{Cube, Solving, System};

/// Whether the initial state is in none of the cubes, and no step from a state outside them all leads into one or makes
/// a goal true. None if a solver gave up or was stopped. `apart` only saves time.
pub fn is_proved(
    system: &System,
    solving: Solving,
    cubes: &[Cube],
    goals: &[Lit],
    apart: &BTreeSet<(usize, usize)>,
) -> Option<bool> {
    if cubes.iter().any(|cube| cube.iter().all(|&(_, value)| !value)) {
        return Some(false);
    }
    let (count, parts) = (cubes.len() + goals.len(), rayon::current_num_threads().min(cubes.len() / 500 + 1));
    let check = |part: usize| {
        let mut induction = Induction::new(system, solving, cubes, apart);
        for at in (part..count).step_by(parts) {
            let assumptions =
                cubes.get(at).map_or_else(|| vec![goals[at - cubes.len()]], |it| induction.leads_into(it));
            match induction.ask(&assumptions) {
                Reply::Impossible(_) => solving.control.progress.advance(1),
                Reply::Possible(..) => return Some(false),
                Reply::Unknown => return None,
            }
        }
        Some(true)
    };
    solving.control.progress.begin("Checking the proof", count);
    let results: Option<Vec<bool>> = (0..parts).into_par_iter().map(check).collect();
    Some(results?.into_iter().all(|is_proved| is_proved))
}
