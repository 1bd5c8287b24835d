//! Checks a proof by plain induction, apart from the search that has found it.

use std::collections::BTreeSet;

use rayon::prelude::*;
use tappet_prover::sat::{Gates, Lit};

use super::induction::{Induction, Reply};
use super::{Cube, Solving, System};

/// Whether the initial state meets the facts and is in none of the cubes, and no step from such a state leads to one
/// that is not so, or makes a goal true. None if a solver gave up or was stopped. `apart` only saves time.
pub fn is_proved(
    system: &System,
    solving: Solving,
    cubes: &[Cube],
    goals: &[Lit],
    apart: &BTreeSet<(usize, usize)>,
) -> Option<bool> {
    let at_first = system.copies(&system.facts, &mut Gates::default(), |_| Lit::FALSE);
    if at_first.iter().any(|&fact| fact != Lit::TRUE) || cubes.iter().any(|it| it.iter().all(|&(_, value)| !value)) {
        return Some(false);
    }
    let count = cubes.len() + goals.len() + system.facts.len();
    let parts = rayon::current_num_threads().min(count / 500 + 1);
    let check = |part: usize| {
        let mut induction = Induction::new(system, solving, cubes, apart);
        let facts = system.copies(&system.facts, &mut induction.circuit.gates, |latch| system.next[latch]);
        let mut impossible: Vec<Vec<Lit>> = cubes.iter().map(|cube| induction.leads_into(cube)).collect();
        impossible.extend(goals.iter().copied().chain(facts.into_iter().map(|fact| !fact)).map(|lit| vec![lit]));
        for assumptions in impossible.iter().skip(part).step_by(parts) {
            match induction.ask(assumptions) {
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
