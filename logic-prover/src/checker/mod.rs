//! A model checker for a sequential circuit. It knows no railway, no program and no time.
//!
//! Random simulation gives samples of the reachable states. The search goes backwards from a goal: of each state that
//! leads there it takes a few literals that no sample has together, and conjectures that no run reaches those. That ends
//! with conjectures that are inductive together, or with a chain of steps from a sample to the goal.

mod certificate;
mod conjectures;
mod guess;
mod hints;
mod induction;
mod samples;
mod search;
mod simulation;
mod starts;
#[cfg(test)]
mod tests;
mod walks;

use tappet_prover::sat::{Gates, Lit};

pub use certificate::is_proved;
pub use hints::inductive_hints;
pub use induction::Solving;
pub use samples::Samples;
pub use search::{Found, Search};
pub use simulation::{LANES, Simulator};
pub use walks::Walks;

/// A circuit whose latches are all false at first. In each step one choice is made, or several that may coincide.
#[derive(Default)]
pub struct System {
    pub gates: Gates,
    pub latches: Vec<Lit>,
    /// So many of the first latches are *inner*: they are what is examined, and the rest its surroundings.
    pub inner_latches: usize,
    /// The latches from this one on are *derived*: they only say something of the others.
    pub first_derived_latch: usize,
    /// The value of each latch after a step.
    pub next: Vec<Lit>,
    pub choices: Vec<Choice>,
    /// What holds of the latches in every state that can be reached by sound steps. The search takes it for
    /// granted, and the certificate checks it.
    pub facts: Vec<Lit>,
    /// What may hold of them too.
    pub hints: Vec<Lit>,
    /// What is true of a step after which the circuit no longer stands for the real thing. Other steps are *sound*.
    pub unsound: Vec<Lit>,
    /// What is to be shown false in every step. Each depends on the latches and the choices.
    pub goals: Vec<Lit>,
    /// Other gates that a simulation is to work out.
    pub probes: Vec<Lit>,
    /// Sets of groups whose choices are worth trying together, each in order.
    pub foci: Vec<Vec<usize>>,
    /// So many of the first foci are *narrow*: small enough for walks to reach nearly all states within them.
    pub narrow_foci: usize,
}

impl System {
    /// Some literals of the latches, said of the state in which the latch at each position is another literal.
    fn copies(&self, lits: &[Lit], gates: &mut Gates, latch: impl Fn(usize) -> Lit) -> Vec<Lit> {
        let mut copies = vec![Lit::FALSE; self.gates.count()];
        self.latches.iter().enumerate().for_each(|(at, lit)| copies[lit.gate()] = latch(at));
        let copy = |copies: &[Lit], lit: Lit| with_value(copies[lit.gate()], !lit.is_negated());
        for gate in self.cone(lits.iter().copied(), &mut vec![false; copies.len()]) {
            let parts = self.gates.parts(gate).into_iter().flatten();
            copies[gate] = gates.all(parts.map(|&part| copy(&copies, part)).collect());
        }
        lits.iter().map(|&lit| copy(&copies, lit)).collect()
    }

    /// The gates that some literals depend on and that are not yet seen, each after its parts. Inputs are left out.
    fn cone(&self, roots: impl Iterator<Item = Lit>, is_seen: &mut [bool]) -> Vec<usize> {
        let (mut open, mut cone) = (Vec::from_iter(roots), Vec::new());
        while let Some(lit) = open.pop() {
            if !std::mem::replace(&mut is_seen[lit.gate()], true)
                && let Some(parts) = self.gates.parts(lit.gate())
            {
                cone.push(lit.gate());
                open.extend(parts);
            }
        }
        cone.sort_unstable();
        cone
    }
}

/// Something that may happen in a step. If it is not enabled, choosing it changes nothing.
pub struct Choice {
    pub input: Lit,
    /// It depends on the latches alone.
    pub enabled: Lit,
    /// Choices of one group concern the same thing.
    pub group: usize,
    /// Choices of one kind do alike things.
    pub kind: usize,
    /// Any of the choices that have this may be made in one step. Each has a group of its own.
    pub may_coincide: bool,
}

/// Positions in [`System::choices`].
pub type Step = Vec<usize>;
/// The states in which each of some latches, by position and in order, has a value.
pub type Cube = Vec<Literal>;
/// A latch by position, and its value.
pub type Literal = (usize, bool);
/// The latches that are true, by position and in order.
pub type State = Vec<usize>;

/// A literal, or its negation if `value` is false.
pub fn with_value(lit: Lit, value: bool) -> Lit {
    if value { lit } else { !lit }
}
