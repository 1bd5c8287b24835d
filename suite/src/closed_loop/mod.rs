//! Judging by principles. The bench plays the field in answer to the device's own commands, and holds what the device
//! shows against the application's principles.
//!
//! One [`Player`] does that for every purpose. Its [`Link`] is a device in a run, the model when tests are planned or a
//! suite is read, and the journal in an audit.

mod by_hand;
mod company;
mod condition;
mod expectation;
mod field;
mod findings;
mod history;
mod judge;
mod link;
mod model_link;
mod plan;
mod play;
mod player;
mod port;
mod record;
mod rehearsal;
mod rhythm;
#[doc(hidden)]
pub mod schedule;
mod verify;

#[doc(hidden)]
pub use by_hand::{ByHand, Glimpse, Hindrance};
pub use condition::Condition;
pub(crate) use field::reading_absent_inputs;
pub use findings::{Finding, findings};
#[doc(hidden)]
pub use link::drop_initial_values;
pub use link::{Heard, Link};
#[doc(hidden)]
pub use model_link::ModelLink;
#[doc(hidden)]
pub use plan::{plan, plan_until_stopped, suite_of_plans};
#[doc(hidden)]
pub use play::Obstacle;
pub use player::Player;
#[doc(hidden)]
pub use rehearsal::Rehearsal;
