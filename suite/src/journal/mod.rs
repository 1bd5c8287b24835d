//! The journal: one JSON record on each line, each chained to the one before it by SHA-256.
//!
//! A run is a `start`, a `suite`, one `test` for each test of the suite, then what happened, then an `end`. A resumed
//! run goes on in the same chain. A merged journal is a `merge` record and then whole runs, byte for byte.
//! A retest is an `earlier` record, the earlier journal byte for byte, and then a run.

mod chain;
mod company;
mod disk;
mod error;
mod listed;
mod logic;
mod particulars;
mod progress;
mod reader;
mod record;
mod start;
mod timeline;
mod writer;

#[doc(hidden)]
pub use chain::{Hashing, sha256};
#[doc(hidden)]
pub use company::{Company, SetAside};
#[doc(hidden)]
pub use disk::{create_folder, sync_folder};
pub use error::Error;
pub use logic::{Contact, LogicCoverage, LogicProof};
pub use progress::Progress;
#[doc(hidden)]
pub use reader::Extent;
pub use reader::{Entry, Reader};
pub use record::{
    Attempt, Baseline, Ending, Exchange, Failure, Mismatch, Outcome, Reading, Record, Seen, Verdict, Wires,
};
pub use start::{Bench, Digest, Listed, Particulars, Proof, Retest, Start, Timing};
pub use timeline::{Elsewhere, Happening, Measurement, Moment, Reached};
pub use writer::Writer;
#[doc(hidden)]
pub use writer::{first_line, lock, suite_sha256, this_program};

/// The version of the journal's format that this Tappet writes.
pub const FORMAT: u32 = 1;

/// The journal's name in a folder of evidence.
pub const FILE_NAME: &str = "journal.jsonl";
