//! Running suites on benches.

mod can_mock;
mod can_nodes;
mod clocks;
mod closed_loop;
mod diagnosis;
mod eulynx;
mod explore;
mod faults;
mod fitting;
mod links;
mod maps;
mod peers;
mod pulses;
mod rasta_relay;
mod resume;
pub mod rig;
mod starting;
mod verdicts;
pub mod walks;
