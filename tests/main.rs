//! End-to-end tests of the binary.

mod applications;
mod bench;
mod evidence;
mod model;
mod scenarios;
mod station;
mod support;
