//! Runs a suite on a device, and decides each verdict.
//!
//! A [`Run`] takes the chosen tests through a bench and writes the journal. For each test a [`TestRunner`] sends the
//! inputs, and the [`Oracle`] judges what the device showed. The oracle is a pure function of the test, the bench file
//! and the recorded outputs, so [`RecordJudge`] can judge a journal again for an audit. A model with principles is
//! tested in closed loop: the suite's player then chooses the inputs and judges, and the oracle only decodes the wires.
//!
//! Nothing here prints, asks a solver or installs a signal handler. The calls block, and must not be made from inside
//! an async runtime.

mod attempt;
mod check;
mod closed_loop;
mod diagnosis;
mod error;
mod judge;
mod oracle;
mod run;
mod runnable;
mod selection;
mod session;
mod timetable;

pub use attempt::{Halt, TestRunner};
pub use check::{OutputCheck, check_outputs};
pub use diagnosis::{Explainer, cause_in_words, likely_causes};
pub use error::Error;
pub use judge::RecordJudge;
pub use oracle::{Oracle, Visibility};
pub use run::{Options, Run, Tally};
#[doc(hidden)]
pub use runnable::obstacle;
pub use selection::Selection;
pub use timetable::Estimate;
