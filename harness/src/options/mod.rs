//! The options that several commands share.

mod bench;
mod destination;
mod evidence;
mod generation;
mod logic;
mod retest;
mod run;
mod settings;
mod solving;
mod station;

pub use bench::{BenchArgs, ModelInput, observability};
pub use destination::{Destination, alternatives};
pub use evidence::{EvidenceArgs, SealArgs, folder, warn_if_unlocked};
pub use generation::{Generation, WhichPairs};
pub use logic::{Logic, LogicArgs, LogicProofArgs, read_program};
pub use retest::{Retest, RetestArgs};
pub use run::{Finished, Prepared, RunArgs};
pub use settings::{Settings, SettingsInput};
pub use solving::{Fit, Solving, seconds};
pub use station::{AppInput, DEFAULT_APP, StationInput, fit_findings, read_text};
