//! The reports of journals that are written by hand, so that every outcome can be arranged.

mod fixture;
mod journal;
mod lists;
mod merging;
mod replay;
mod schematic;
mod verdicts;
