//! Test generation and proof with SAT, and the suite that generation writes.
//!
//! Nothing here knows of routes or trains: an [`Engine`] works on a model's variables, rules, invariants and
//! requirements. Its budgets count work, not time, so the same model gives the same result on any number of threads.
//! It starts threads of its own, with stacks that are deep enough for any model: see [`Settings::threads`].

mod assumptions;
#[cfg(test)]
mod brute_force;
mod confirm;
mod engine;
pub mod explore;
mod generate;
mod invariants;
mod methods;
#[cfg(test)]
mod monitor_tests;
mod mutants;
mod principles;
pub mod random_intentions;
#[cfg(test)]
mod random_models;
pub mod scenario;
mod search;
mod settings;
pub mod suite;

pub use engine::Engine;
pub use generate::Kept;
pub use invariants::Proof;
pub use methods::{Method, Methods};
pub use mutants::{Outcome, Score};
pub use settings::Settings;
pub use tappet_model::Progress;
pub use tappet_prover::{CrossCheck, Solver, export};
pub use tappet_suite::{Cause, Symptom, Witness};
