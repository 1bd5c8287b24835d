//! End-to-end tests of the binary.

mod applications;
mod bench;
mod decide;
mod evidence;
mod ids;
mod model;
mod scenarios;
mod station;
mod support;
mod ttcn;
