//! A model checker for a sequential circuit. It knows no railway, no program and no time.
//!
//! Random simulation gives samples of the reachable states. The search goes backwards from a goal: each set of states
//! that leads there is widened for as long as no sample lies in it, and is then conjectured to be unreachable. That ends
//! with conjectures that are inductive together, or with a chain of steps from a sample to the goal.

mod certificate;
mod induction;
mod samples;
mod search;
mod simulation;
#[cfg(test)]
mod tests;
mod walks;

use tappet_prover::sat::{Gates, Lit};

pub use certificate::is_proved;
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
    /// The value of each latch after a step.
    pub next: Vec<Lit>,
    pub choices: Vec<Choice>,
    /// What holds of the latches in every state that can be reached by sound steps. The search takes it for
    /// granted, and the certificate checks it.
    pub facts: Vec<Lit>,
    /// What is true of a step after which the circuit no longer stands for the real thing. Other steps are *sound*.
    pub unsound: Vec<Lit>,
    /// What is to be shown false in every step. Each depends on the latches and the choices.
    pub goals: Vec<Lit>,
    /// Other gates that a simulation is to work out.
    pub probes: Vec<Lit>,
    /// Sets of groups whose choices are worth trying together.
    pub foci: Vec<Vec<usize>>,
}

impl System {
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
pub type Cube = Vec<(usize, bool)>;
/// The latches that are true, by position and in order.
pub type State = Vec<usize>;

/// Whether a state is in a cube.
fn is_in(state: &[usize], cube: &[(usize, bool)]) -> bool {
    cube.iter().all(|(latch, value)| state.binary_search(latch).is_ok() == *value)
}

/// A literal, or its negation if `value` is false.
pub fn with_value(lit: Lit, value: bool) -> Lit {
    if value { lit } else { !lit }
}
