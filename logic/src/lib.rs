//! A vendor's interlocking logic, in IEC 61131-3 Structured Text or AIGER. This crate reads a [`Program`] and runs it.
//! It knows no railway.
//!
//! The modules that this page does not list are for Tappet's own crates, and no promise to others.

mod aiger;
#[doc(hidden)]
pub mod code;
mod coverage;
#[doc(hidden)]
pub mod machine;
mod program;
mod st;
#[cfg(test)]
mod tests;
#[doc(hidden)]
pub mod trace;

pub use coverage::Coverage;
pub use program::Program;
#[doc(hidden)]
pub use program::Wire;
