//! The reports that are made from the journal of a run, their seal, and the audit.
//!
//! The runner writes one append-only [`journal`] into a [`Folder`]. Every report is a pure function of that journal: it
//! reads no clock and no other file, so the same journal gives the same bytes.

mod address;
mod audit;
mod chart;

mod document;
mod results;

mod content;
mod control;
mod findings;

mod folder;
mod html;
mod junit;

mod merge;

mod pdf;
mod purpose;
mod rejudge;
mod retest;
mod schematic;
mod seal;
mod traceability;
mod ttcn;
mod words;
mod xlsx;

pub use audit::{Audit, Judge, Oracle, Signature};
pub use chart::sequence_chart;

pub use results::{Conclusion, Summary};

pub use folder::Folder;
pub use merge::Merge;
pub use retest::Earlier;
#[doc(hidden)]
pub use schematic::diagram;
pub use schematic::schematic;
pub use seal::{SigningKey, TrustedKey};
pub use tappet_suite::journal::{self, Error};
pub use ttcn::TtcnModule;
