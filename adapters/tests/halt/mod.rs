//! The smallest station with a route.

use tappet_model::{Application, Model, Pairs};
use tappet_station::{Source, StationFile};

const HALT: &str = "
format: 1
name: Halt
linears: {a: {up: b, length: 100}, b: {down: a, length: 100}}
signals: {home: {section: a, direction: up, distance: 50}, buffer: {section: b, direction: up, distance: 50}}
";

pub fn model() -> Model {
    let station = StationFile::parse(&Source::new("halt", HALT)).unwrap().check().station.unwrap();
    Model::new(&Application::load("danish").unwrap(), &station, Pairs::Near).unwrap()
}
