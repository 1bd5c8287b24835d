//! The suite that generation writes. Its types are those of the crate `tappet-suite`.

pub use tappet_suite::{
    Catalogue, Counts, File, Instance, Objective, Requirement, Shard, Status, Step, Subject, Suite, Test, Violation,
};
