//! The journal of a run, and the reports made from it.
//!
//! The runner writes one append-only [`journal`] into a [`Folder`]. Every report is a pure function of that journal: it
//! reads no clock and no other file, so the same journal gives the same bytes.

pub mod journal;

mod audit;
mod chart;
mod disk;
mod document;
mod dossier;
mod error;
mod evidence;
mod examiner;
mod folder;
mod html;
mod junit;
mod listed;
mod merge;
mod particulars;
mod pdf;
mod schematic;
mod seal;
mod traceability;
mod words;

pub use audit::{Audit, Depth, Judge, Oracle, Signature};
pub use chart::sequence_chart;
pub use disk::{create_folder, sync_folder};
pub use dossier::{Conclusion, Summary};
pub use error::Error;
pub use examiner::{Claims, Examiner};
pub use folder::Folder;
pub use merge::Merge;
pub use schematic::schematic;
pub use seal::{SigningKey, TrustedKey};
