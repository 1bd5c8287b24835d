//! Results in words, for the terminal, and as JSON.

pub mod evidence;
pub mod proof;
pub mod run;
pub mod suite;
