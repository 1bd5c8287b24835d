//! RaSTA and SCI by themselves.

mod connections;
mod fuzz;
mod network;
mod peer;
mod readers;
mod vectors;
