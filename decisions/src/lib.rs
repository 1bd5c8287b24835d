//! Decisions: functions from conditions that are true or false to one result, written as a formula or as a table.
//!
//! A *situation* gives each condition a value. Every question is answered for all situations at once, on binary
//! decision diagrams whose size and work are bounded. Nothing here knows what a condition means.
//!
//! ```
//! use tappet_decisions::Decision;
//! use tappet_input::Source;
//!
//! let old = Decision::parse(&Source::new("old.txt", "vacant & (lies_right | ~locked)"))?;
//! let new = Decision::parse(&Source::new("new.txt", "vacant & lies_right"))?;
//! let comparison = old.compare(&new, &[], 10)?;
//! assert_eq!((comparison.only_first.count.to_string(), comparison.only_second.is_empty()), ("1".into(), true));
//! # Ok::<(), tappet_decisions::Error>(())
//! ```

mod convert;
mod cover;
mod decision;
mod formula;
mod grid;
mod order;
mod questions;
mod read;
mod space;
mod table;
mod terms;
mod words;

pub use decision::{Decision, Error};
pub use formula::{Expr, Formula};
pub use questions::{Comparison, Contradiction, Evaluation, Flaws, Situations};
pub use space::Count;
pub use table::{Entries, Rule, Table, aligned, entry};

/// Of all decisions in one question. The number of their situations still fits a floating-point number.
const MAX_CONDITIONS: usize = 1000;
