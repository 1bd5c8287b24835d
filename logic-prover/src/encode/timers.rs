//! The timers of the bench and of the programs. In the circuit a running timer may end in any step, unless an order
//! forbids it.

use tappet_model::{Millis, VariableId};
use tappet_prover::sat::Lit;

/// The values of a timer of the model.
pub const RUNNING: u8 = 1;
pub const OVER: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Bench(VariableId),
    /// A program and one of its timers, both by position.
    Program(usize, usize),
}

pub struct Timer {
    pub owner: Owner,
    pub name: String,
    pub duration: Millis,
    /// The choice by which it ends.
    pub choice: usize,
    /// Before the step.
    pub is_running: Lit,
    /// In the step.
    pub starts: Lit,
    pub ends: Lit,
}

impl Timer {
    pub fn is_programs(&self) -> bool {
        matches!(self.owner, Owner::Program(..))
    }

    /// Whether it is sure to end before another, or in the same scan, if it has started no later. At one instant the
    /// programs' timers end together, and before those of the bench.
    pub fn may_precede(&self, other: &Self) -> bool {
        self.duration < other.duration
            || self.duration == other.duration && self.is_programs() && self.owner != other.owner
    }
}

/// Two timers by position, the first of which [may precede](Timer::may_precede) the second. The circuit keeps track of
/// whether it has started no later.
pub type Order = (usize, usize);
