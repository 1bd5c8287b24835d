//! Gherkin scenarios.

mod bad_input;
mod closed_loop;
mod cucumber_json;
mod exploring;
mod generated;
mod jitter;
mod manual;
mod own_words;
mod verdicts;

use crate::support::{Desk, Said, station};

/// A feature of one scenario, whose first step is on line 3.
fn scenario(steps: &str) -> String {
    format!("Feature: F\n  Scenario: S\n{steps}\n")
}

/// Runs the desk's `a.feature` on Mini, into `out`.
#[track_caller]
fn run(desk: &Desk, code: i32, more: &[&str]) -> Said {
    let fixed = ["scenarios", "a.feature", "--station", &station("mini"), "--out", "out", "--overwrite", "--json"];
    desk.tappet(code, &[&fixed, more].concat())
}

#[track_caller]
fn run_text(text: impl AsRef<[u8]>, code: i32, more: &[&str]) -> (Desk, Said) {
    let desk = Desk::new();
    desk.write("a.feature", text);
    let said = run(&desk, code, more);
    (desk, said)
}

const CONVENTIONAL: [&str; 2] = ["--app", "conventional"];

/// A desk with an example station as `station.yaml`.
fn desk_at(name: &str) -> Desk {
    let desk = Desk::new();
    desk.write("station.yaml", std::fs::read(station(name)).unwrap());
    desk
}
