//! Results in words, for the terminal, and as JSON.

pub mod evidence;
pub mod logic;
pub mod proof;
pub mod run;
pub mod suite;
