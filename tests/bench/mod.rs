//! Running suites on benches.

mod clocks;
mod closed_loop;
mod diagnosis;
mod explore;
mod faults;
mod fitting;
mod links;
mod maps;
mod peers;
mod pulses;
mod resume;
pub mod rig;
mod verdicts;
pub mod walks;
