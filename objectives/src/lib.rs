//! Test generation and proof with SAT, and the suite that generation writes.

pub mod suite;
