//! Why a run could not start or go on. What a device or its link does is never an error, but a verdict.

use std::path::PathBuf;

use tappet_station::Diagnostic;
use tappet_suite::journal;

/// Why a run could not start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bench file does not fit the model.
    #[error(transparent)]
    BenchFile(#[from] Diagnostic),
    /// A [`Selection`](crate::Selection) names something that the suite lacks.
    #[error("the suite has no {kind} {name}")]
    #[non_exhaustive]
    UnknownName {
        /// `test`, `requirement` or `element`.
        kind: &'static str,
        /// As it was given.
        name: String,
        /// A name of the suite's that is much like it.
        nearest: Option<String>,
    },
    /// The failed tests are to be taken from this folder, whose journal is of another suite.
    #[error("{} is the run of another suite", .0.display())]
    OtherSuite(PathBuf),
    /// The journal in that folder cannot be read.
    #[error(transparent)]
    EarlierJournal(journal::Error),
    /// The run's journal could not be written. The run can be resumed once it can.
    #[error(transparent)]
    Journal(#[from] journal::Error),
    /// The system gives no way to wait for input.
    #[error("cannot watch for input: {0}")]
    Runtime(#[source] std::io::Error),
    /// The stop flag was raised before the run began.
    #[error("interrupted before any test ran")]
    Stopped,
}
