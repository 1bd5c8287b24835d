//! The two files that a verdict rests on, and checking them without a solver or a device.
//!
//! A [`Suite`] holds a station, an application and tests. [`Suite::read`] replays every test on the model before
//! anything is used, and [`Suite::assess`] works out what a pass on one bench shows. The [`journal`] is the record of
//! a run.
//!
//! The modules that this page does not list are for Tappet's own crates, and no promise to others.

mod assess;
mod assessment;
pub mod audit;
mod claims;
pub mod closed_loop;
#[doc(hidden)]
pub mod faults;
mod file;
mod format;
pub mod journal;
#[doc(hidden)]
pub mod monitor;
mod observability;
#[doc(hidden)]
pub mod parts;
#[doc(hidden)]
pub mod retest;
mod steps;
#[doc(hidden)]
pub mod story;

pub use assessment::{Assessment, Exposure, Unobserved};
pub use faults::diagnose::{Cause, Symptom, Witness};
pub use format::{
    Catalogue, Counts, File, Instance, Objective, Requirement, Shard, Status, Step, Subject, Suite, Test, Violation,
};
pub use observability::Observability;
