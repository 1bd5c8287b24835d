//! The commands that work on evidence.
