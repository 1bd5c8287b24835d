//! Running suites on benches.

mod rig;
mod verdicts;
mod walks;
