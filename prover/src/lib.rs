//! Proofs about a model with SAT: induction, property-directed reachability (PDR), and a separate check of each proof
//! that PDR finds. [`export`] writes a model for another model checker.
//!
//! To prove a model's invariants, use `Engine::prove` of the crate `tappet-objectives`, which adds the search for a run
//! that breaks one.
//!
//! The modules that this page does not list are for Tappet's own crates, and no promise to others.

mod certificate;
#[doc(hidden)]
pub mod context;
#[doc(hidden)]
pub mod cube;
pub mod export;
#[doc(hidden)]
pub mod induction;
mod lemmas;
#[doc(hidden)]
pub mod pdr;
#[doc(hidden)]
pub mod possible;
mod rule_kinds;
#[doc(hidden)]
pub mod runs;
#[doc(hidden)]
pub mod sat;
mod self_checks;
mod symbolic;
#[doc(hidden)]
pub mod target;
#[doc(hidden)]
pub mod theory;
#[doc(hidden)]
pub mod threads;

#[doc(inline)]
pub use sat::Solver;
pub use self_checks::CrossCheck;

/// TEMPORARY
pub fn knob(name: &str, default: usize) -> usize { std::env::var(name).map_or(default, |it| it.parse().unwrap()) } // TEMPORARY
