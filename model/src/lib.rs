//! The interlocking description language, IDL, and the models that it gives.
//!
//! An [`Application`] holds generic signalling rules. Applied to a station it becomes a [`Model`]: variables, guarded
//! rules, invariants and requirements, with nothing left in it that is particular to railways. A [`Machine`] runs one.

mod amend;
mod application;
mod check;
mod control;
mod eval;
mod features;
#[doc(hidden)]
pub mod index;
mod instantiate;
pub mod logic;
mod machine;
mod model;
mod own;
mod parameters;
mod principles_alone;
pub mod procedure;
mod property;
mod race;
mod syntax;
mod tables;
mod timed;
mod urgent;
mod usage;
mod variant;
pub mod vocabulary;
#[doc(hidden)]
pub mod watchers;
mod why;
#[doc(hidden)]
pub mod wide;

pub use application::Application;
pub use control::{Control, Progress};
pub use instantiate::Pairs;
pub use machine::{Change, Checkpoint, Machine, Restless};
pub use model::{
    Element, ElementId, Instance, Invariant, Model, Principle, Purpose, Requirement, Role, Rule, RuleId, Update,
    Variable, VariableId,
};
pub use parameters::{Parameter, show_time};
pub use property::{Ltl, Property, Scope};
pub use race::Race;
pub use timed::{Millis, Side, TimedMachine, Timer};
#[doc(hidden)]
pub use timed::{Snapshot, Variation};
pub use why::{Explanation, Reason, Standing};

use tappet_station::Diagnostic;

/// Runs work that recurses over users' text on a stack that is known to hold the deepest that the limits allow.
fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Diagnostic> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(64 << 20).spawn_scoped(scope, work);
        let thread = thread.map_err(|error| Diagnostic::error(format!("cannot start a thread: {error}")))?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
