//! Finds the largest set of the hints that is inductive, by dropping those that are not until the rest are.

use std::collections::BTreeSet;

use tappet_prover::sat::{Gates, Lit};

use super::induction::{Induction, Reply};
use super::{Solving, System};

/// None are left if the work is stopped.
pub fn inductive_hints(system: &System, solving: Solving) -> Vec<Lit> {
    let at_first = system.copies(&system.hints, &mut Gates::default(), |_| Lit::FALSE);
    let mut kept: Vec<usize> = (0..system.hints.len()).filter(|&at| at_first[at] == Lit::TRUE).collect();
    let (solving, mut apart) = (Solving { cross_check: None, ..solving }, BTreeSet::new());
    loop {
        let (mut induction, count) = (Induction::new(system, solving, &[], &apart), kept.len());
        kept.iter().for_each(|&at| induction.circuit.require(&[system.hints[at]]));
        let after = system.copies(&system.hints, &mut induction.circuit.gates, |latch| system.next[latch]);
        kept.retain(|&at| matches!(induction.ask(&[!after[at]]), Reply::Impossible(_)));
        if kept.len() == count {
            return kept.into_iter().map(|at| system.hints[at]).collect();
        }
        apart = induction.apart;
    }
}
