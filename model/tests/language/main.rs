//! IDL as its users see it: text in, models or messages out.

mod arithmetic;
mod checker;
mod encoding;
mod files;
mod grammar;
mod interpreter;
mod own;
mod principles;
mod tables;
mod why;

use proptest::test_runner::{Config, RngSeed};
use tappet_model::{Application, Model, Pairs};
use tappet_station::{Diagnostic, Source, Station, StationFile};

/// The least that is an application. Tests add declarations to it.
const SMALL: &str = "\
encoding
  Route ::
    CTRL -> [INPUT, {none, dispatch}]
    DSPL -> [OUTPUT, {free, marked}]
  Point ::
    POS -> [INPUT, \"unsigned int\", 0, 0, 2]
transrel [SUT] [>] [Signaller]
module SUT ([=] r : Route :- [mark] r.CTRL = dispatch and r.DSPL = free --> r.DSPL' = marked)
module Signaller ([=] r : Route :- [request] r.CTRL = none --> r.CTRL' = dispatch)
";

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../examples/stations/{name}.yaml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn station(text: &str) -> Station {
    StationFile::parse(&Source::new("station.yaml", text)).unwrap().check().station.unwrap()
}

fn mini() -> &'static Station {
    static MINI: std::sync::LazyLock<Station> = std::sync::LazyLock::new(|| station(&example("mini")));
    &MINI
}

fn application(text: &str) -> Result<Application, Diagnostic> {
    Application::from_sources([Source::new("app.idl", text)])
}

/// An application on Mini.
fn model(text: &str) -> Result<Model, Vec<Diagnostic>> {
    Model::new(&application(text).map_err(|error| vec![error])?, mini(), Pairs::All)
}

fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "no {from:?} to replace");
    text.replacen(from, to, 1)
}

/// The application is refused for this cause, on the line that has `culprit`.
#[track_caller]
fn assert_refused(text: &str, culprit: &str, cause: &str) {
    let Err(errors) = model(text) else { panic!("accepted:\n{text}") };
    let line = text.lines().position(|line| line.contains(culprit)).unwrap() + 1;
    assert!(errors[0].to_string().contains(cause), "no {cause:?} in\n{}", errors[0]);
    assert_eq!(errors[0].position().unwrap().0, line, "{}", errors[0]);
}

/// Each declaration, added to the small application, is refused for its cause.
#[track_caller]
fn assert_each_refused(cases: &[(&str, &str)]) {
    for (declaration, cause) in cases {
        assert_refused(&format!("{SMALL}{declaration}"), declaration, cause);
    }
}
