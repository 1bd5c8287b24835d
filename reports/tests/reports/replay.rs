//! What the HTML report's replay draws after each step, on a station with every kind of element.

use serde_json::{Value, json};
use tappet_model::{Application, Machine, Model, Pairs};
use tappet_reports::journal::Start;
use tappet_station::Source;
use tappet_suite::{Step, Subject};
use tempfile::tempdir;

use crate::fixture::{passes, read, run, station, suite};

const SAMPLER: &str = include_str!("schematic/sampler.yaml");

/// The wires of `conventional`, with events whose steps a test can choose one by one.
const APPLICATION: &str = "
    models shared_sections, undetected_track, crossings, coupled_points, derailers, level_crossings, reversing_loops,
      track_ends, shunting
    controller Barriers
    transrel [Barriers] [=] [Field]
    encoding
      Detection :: OCC -> [INPUT, {clear, occupied}]
      PointMachine :: POS -> [INPUT, {plus, minus, moving}]
      LevelCrossing ::
        POS -> [INPUT, {open, closed, moving}]
        CMD -> [OUTPUT, {open, close}]
      Route :: CTRL -> [INPUT, {none, request}]
    module Barriers ([=] c : LevelCrossing :-
      [shut] c.CMD = open and (exists r in routes(c) :- r.CTRL = request) --> c.CMD' = close)
    module Field
      ([=] e : Detection :- [false_occupation] e.OCC = clear --> e.OCC' = occupied)
      [=] ([=] p : PointMachine :- [lost_detection] p.POS = plus --> p.POS' = moving)
      [=] ([=] r : Route :- [request_route] r.CTRL = none --> r.CTRL' = request)
      [=] ([=] c : LevelCrossing :-
        [crossing_starts] c.POS = open --> c.POS' = moving [=] [crossing_arrives] c.POS = moving --> c.POS' = closed)";

/// The report of one test with these events, and for each of them the SVG of the elements that it redraws, by name.
fn replay(events: &[&str]) -> (String, Vec<Vec<(String, String)>>) {
    let station = station(SAMPLER);
    let application = Application::from_sources([Source::new("wires.idl", APPLICATION)]).unwrap();
    let model = Model::new(&application, &station, Pairs::Near).unwrap();
    let mut machine = Machine::new(&model);
    let play = |event: &&str| Step::play(&mut machine, model.rule_named(event).expect(event)).unwrap();
    let steps: Vec<Step> = events.iter().map(play).collect();
    let suite = suite(|suite| {
        suite["subject"] = json!(Subject::new(&station, &application, Pairs::Near));
        suite["tests"] = json!([{ "name": "1", "steps": steps }]);
        suite["catalogue"]["objectives"] = json!([]);
    });
    let out = tempdir().unwrap();
    let html = read(&run(out.path(), &suite, Start::default(), passes([0])).0, "report.html");
    let data = html.split_once(r#"id="data">"#).unwrap().1.split_once("</script>").unwrap().0;
    let data: Value = serde_json::from_str(data).unwrap();
    let track = station.sections().iter().map(|it| &it.name);
    let signals = station.signals().iter().map(|it| &it.name);
    let names: Vec<&String> = track.chain(signals).chain(station.level_crossings().iter().map(|it| &it.name)).collect();
    let positions = |list: &Value| serde_json::from_value::<Vec<usize>>(list.clone()).unwrap().into_iter();
    let drawing = |at: usize| {
        let (element, svg): (usize, String) = serde_json::from_value(data["drawings"][at].clone()).unwrap();
        (names[element].clone(), svg)
    };
    let redraws =
        positions(&data["tests"][0]["redraws"]).map(|at| positions(&data["redraws"][at]).map(drawing).collect());
    let redraws = redraws.collect();
    (html, redraws)
}

const RED: &str = "#c01c28";

#[test]
fn an_occupied_section_is_red_on_all_of_its_track() {
    let redrawn = &replay(&["false_occupation(TX)"]).1[0];
    let names: Vec<&str> = redrawn.iter().map(|(name, _)| &**name).collect();
    assert_eq!(names, ["a3", "a4", "b2", "x1", "x2", "1", "2", "3", "4"]);
    assert!(redrawn.iter().all(|(_, svg)| svg.contains(RED)));
}

#[test]
fn coupled_points_show_the_state_of_their_one_machine() {
    let redrawn = &replay(&["lost_detection(2)"]).1[0];
    assert_eq!(redrawn.len(), 2);
    assert!(redrawn[0].1.contains(">2 ?<") && redrawn[1].1.contains(">3 (2) ?<"), "{redrawn:?}");
}

#[test]
fn a_level_crossing_is_shown_told_to_close_then_moving_then_closed() {
    let station = station(SAMPLER);
    let route = station.routes().iter().find(|route| !route.level_crossings.is_empty()).unwrap();
    let request = format!("request_route({})", route.name);
    let (_, steps) = replay(&[&request, "crossing_starts(Mill Lane)", "crossing_arrives(Mill Lane)"]);
    let shown = steps.iter().map(|redrawn| {
        let svg = &redrawn.iter().find(|(name, _)| name == "Mill Lane").unwrap().1;
        (svg.contains("told to close"), svg.contains(r##"stroke="#9a5b00""##), svg.contains(RED))
    });
    assert_eq!(Vec::from_iter(shown), [(true, false, false), (true, true, false), (false, false, true)]);
}

#[test]
fn the_report_counts_detection_sections_and_no_end_of_the_track_as_a_signal() {
    let counts = "Sampler has 21 linear sections, 8 points, 1 derailer, 2 diamond crossings, 1 level crossing, 5 signals, \
                  2 shunting signals, 11 train detection sections and";
    assert!(replay(&["lost_detection(2)"]).0.contains(counts));
}
