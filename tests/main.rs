//! End-to-end tests of the binary.

mod applications;
mod bench;
mod browser;
mod builds;
mod claims;
mod conventional;
mod decide;
mod evidence;
mod ids;
mod logic;
mod model;
mod nothing_lost;
mod retest;
mod scenarios;
mod station;
mod support;
mod ttcn;
mod tutorial;
mod workbench;
