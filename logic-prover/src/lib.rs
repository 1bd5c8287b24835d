//! Proves that a vendor's program keeps the safety principles of an application on a station, for any number of trains
//! and any timing, or finds a run that breaks one. It also compares two versions of a program.
//!
//! Make a [`Problem`], and [`prove`] it.

mod checker;
mod counterexample;
mod encode;
mod explain;
mod export;
mod families;
mod problem;
mod proof;
mod prove;
mod replay;
mod timing;

pub use counterexample::Counterexample;
pub use problem::Problem;
pub use proof::{Claim, Proof, Verdict};
pub use prove::{Settings, prove};
