//! Running suites on benches.

mod diagnosis;
mod explore;
mod faults;
mod links;
mod maps;
mod peers;
mod resume;
pub mod rig;
mod verdicts;
pub mod walks;
