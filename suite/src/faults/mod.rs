//! Seeded faults: single changes to the controller's rules. A mutant is the controller with one of them.

mod alive;
pub mod diagnose;
pub mod listed;
pub mod seed;
pub mod simulator;

use tappet_model::VariableId;
use tappet_model::logic::Values;

/// A suite lists at most so many seeded faults. Beyond that they are a sample.
pub const MOST_IN_A_SUITE: usize = 200_000;

/// For an output at a value, all of its values that look the same on the bench.
pub type Alike<'a> = &'a (dyn Fn(VariableId, u8) -> Values + Sync);
