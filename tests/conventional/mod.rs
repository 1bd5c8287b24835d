//! The application `conventional` against a device that was not built from it, and the user's settings.

mod audit;
pub mod device;
mod model;
mod real_stations;
mod settings;
mod side_by_side;
mod verdicts;

use std::collections::BTreeMap;
use std::sync::Mutex;

use device::{Build, Device};

use crate::support::{Desk, QUICK, Said, repository, station};

fn bench() -> String {
    repository("examples/benches/simulated-clock.yaml")
}

/// A desk with an example station as `station.yaml`, and its suite as `suite`. Each suite is generated only once.
pub fn desk_with_suite(name: &'static str) -> Desk {
    static SUITES: Mutex<BTreeMap<&str, String>> = Mutex::new(BTreeMap::new());
    let desk = Desk::new();
    desk.write("station.yaml", std::fs::read(station(name)).unwrap());
    let mut suites = SUITES.lock().unwrap();
    let suite = suites.entry(name).or_insert_with(|| {
        desk.tappet(0, &["generate", "station.yaml", "--app", "conventional", QUICK, "--out", "suite"]);
        desk.read("suite")
    });
    desk.write("suite", suite);
    desk
}

/// Runs a command against a device for `station.yaml`, with the evidence in `out`.
#[track_caller]
pub fn against(desk: &Desk, code: i32, build: Build, command: &[&str]) -> Said {
    let device = Device::serve(desk.path("station.yaml"), build);
    let rest = ["--bench", &bench(), "--device", &device.url(), "--out", "out", "--overwrite", "--json"];
    desk.tappet(code, &[command, &rest].concat())
}

/// The ids of the principles that a run says are broken.
pub fn broken(said: &Said) -> Vec<String> {
    serde_json::from_value(said.json()["broken"].take()).unwrap()
}
