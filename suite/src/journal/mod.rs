//! The journal: one JSON record on each line, each chained to the one before it by SHA-256.
//!
//! A run is a `start`, a `suite`, one `test` for each test of the suite, then what happened, then an `end`. A resumed
//! run goes on in the same chain. A merged journal is a `merge` record and then whole runs, byte for byte.

mod chain;
mod disk;
mod error;
mod listed;
mod particulars;
mod reader;
mod record;
mod start;
mod timeline;
mod writer;

#[doc(hidden)]
pub use chain::{Hashing, sha256};
#[doc(hidden)]
pub use disk::{create_folder, sync_folder};
pub use error::Error;
pub use reader::{Entry, Reader};
pub use record::{
    Attempt, Baseline, Ending, Exchange, Failure, Mismatch, Outcome, Reading, Record, Seen, Verdict, Wires,
};
pub use start::{Bench, Digest, Listed, Particulars, Proof, Start, Timing};
pub use timeline::{Happening, Measurement, Moment, Reached};
pub use writer::{Progress, Writer};
#[doc(hidden)]
pub use writer::{first_line, lock, suite_sha256, this_program};

/// The version of the journal's format that this Tappet writes.
pub const FORMAT: u32 = 1;

/// The journal's name in a folder of evidence.
pub const FILE_NAME: &str = "journal.jsonl";
