//! Decisions as their users see them: text in, answers or messages out.

mod brute_force;
mod reading;
mod scale;
mod thesis;

use tappet_decisions::{Decision, Table};
use tappet_input::Source;

#[track_caller]
fn decision(text: &str) -> Decision {
    Decision::parse(&Source::new("file", text)).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn assert_same(first: &Decision, second: &Decision) {
    let comparison = first.compare(second, &[], 5).unwrap();
    assert!(comparison.only_first.is_empty() && comparison.only_second.is_empty(), "{comparison:?}");
    assert!(comparison.missing.iter().all(|it| it.is_zero()), "{comparison:?}");
}

/// A table, written and read again.
fn reread(table: &Table) -> Decision {
    decision(&table.to_text())
}
