//! Evidence claims no more than was seen.

mod audit;
mod first_page;
mod requirements;
mod runs;
mod seeded_faults;
mod stored;

use std::collections::BTreeMap;

use serde_json::Value;

use crate::bench::rig::Served;
use crate::support::{Desk, QUICK, Said, edited, repository, station};

fn sample(name: &str) -> String {
    repository(&format!("tests/claims/samples/{name}"))
}

fn sample_text(name: &str) -> String {
    std::fs::read_to_string(sample(name)).unwrap()
}

/// Tests an application on the station with one signal, into `out`.
#[track_caller]
fn test_one(desk: &Desk, code: i32, application: &str, more: &[&str]) -> Said {
    let fixed = ["test", &sample("one.yaml"), "--app", application, QUICK, "--json", "--out", "out", "--overwrite"];
    desk.tappet(code, &[&fixed, more].concat())
}

/// The rows of a CSV file, by heading.
fn rows_of(desk: &Desk, file: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(desk.path(file)).unwrap().deserialize().map(Result::unwrap).collect()
}

fn traceability(desk: &Desk) -> Vec<BTreeMap<String, String>> {
    rows_of(desk, "out/traceability.csv")
}

#[track_caller]
fn verdict_of(desk: &Desk, requirement: &str) -> String {
    traceability(desk).into_iter().find(|row| row["Requirement"].trim_start_matches('\'') == requirement).unwrap()["Requirement verdict"].clone()
}

/// The first page of the evidence in `out`, which passes its audit.
#[track_caller]
fn summary(desk: &Desk) -> Value {
    desk.tappet(0, &["audit", "out", "--json"]).json()["summary"].take()
}

/// A bench file with the same outputs and field faults, and inputs that the simulator can take.
fn servable(bench: &str) -> String {
    let plain = |names: &[&str]| names.iter().map(|it| format!("    \"{{id}}_{it}\": {it}\n")).collect::<String>();
    let mut text = String::new();
    for line in bench.lines().filter(|line| !line.contains("_TR\"") && !line.contains("_SS\"")) {
        text += &format!("{line}\n");
        match line {
            "  section:" => text += &plain(&["D2U", "U2D"]),
            "  point:" => text += &plain(&["S2PM", "P2S", "M2S"]),
            _ => {}
        }
    }
    edited(&text, "link: serial:/dev/ttyUSB0\n", "")
}

/// Writes such a file as `bench.yaml`, and serves Terminus on it.
fn serve_terminus(desk: &Desk, bench: &str) -> Served {
    desk.write("bench.yaml", servable(bench));
    Served::simulator(desk, &station("terminus"), "tcp://127.0.0.1:0", &["--bench", "bench.yaml"])
}
