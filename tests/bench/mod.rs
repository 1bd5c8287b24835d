//! Running suites on benches.

mod faults;
mod links;
mod maps;
mod peers;
mod resume;
pub mod rig;
mod verdicts;
pub mod walks;
