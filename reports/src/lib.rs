//! The journal of a run, and the reports made from it.
//!
//! The runner writes one append-only [`journal`]. Every report is a pure function of that journal.

pub mod journal;

mod error;
mod folder;

pub use error::Error;
pub use folder::Folder;
