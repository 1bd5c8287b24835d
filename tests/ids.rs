//! Whatever id `check` accepts survives each file that Tappet writes and reads back.

use crate::bench::rig::counts;
use crate::support::{Desk, QUICK, station};

/// The start and the end of each id. A letter between them tells the elements of one station apart.
fn awkward_ids() -> Vec<(String, String)> {
    let short = [
        ("\"a\" ", "\" b'"),
        ("'", "\\"),
        ("\\u{20}", "\\\""),
        ("<<a> | ", " <b>"),
        ("# @", " #: {id}"),
        (" a  ", "\tb\u{a0}"),
        ("a\n", "\r\u{0}\u{1b}"),
        ("\u{feff}東京", "\u{2028}\u{202e}\u{ffff}\u{200b}"),
    ];
    let long = [("x".repeat(1030), String::new()), ("ø".repeat(300), "\" ".repeat(200))];
    short.into_iter().map(|(start, end)| (start.to_owned(), end.to_owned())).chain(long).collect()
}

/// A station file with some of its plain ids replaced. The keys are marked with `?`, which lets them be long.
fn with_ids(text: &str, plain: &[&str], (start, end): &(String, String)) -> String {
    let code = |it: char| if it.is_ascii_alphanumeric() { it.to_string() } else { format!("\\U{:08x}", u32::from(it)) };
    plain.iter().zip('A'..).fold(text.to_owned(), |text, (plain, letter)| {
        let id = format!("\"{}\"", format!("{start}{letter}{end}").chars().map(code).collect::<String>());
        let text = text.replace(&format!("\n  {plain}:"), &format!("\n  ? {plain}\n  :"));
        text.replace(&format!("{{{plain}:"), &format!("{{? {plain} :")).replace(plain, &id)
    })
}

const HALT: &str = "format: 1
name: NAME
linears:
  west: {up: in, length: 200}
  in: {down: west, up: POINT, length: 200}
  MAIN: {down: POINT, up: east, length: 400}
  east: {down: MAIN, length: 200}
  spur: {down: POINT, length: 200}
points:
  POINT: {stem: in, plus: MAIN, minus: spur, length: 60}
signals:
  ENTRY: {section: west, direction: up, distance: 60}
  x: {section: in, direction: down, distance: 60}
  n: {section: MAIN, direction: up, distance: 60}
  b: {section: east, direction: down, distance: 60}
  q: {section: spur, direction: down, distance: 60}
routes:
  ROUTE:
    source: ENTRY
    destination: n
    path: [in, POINT, MAIN]
    points: {POINT: plus}
    signals: [b, q, x]
";

fn halts() -> impl Iterator<Item = Desk> {
    awkward_ids().into_iter().map(|id| {
        let desk = Desk::new();
        desk.write("odd.yaml", with_ids(HALT, &["NAME", "MAIN", "POINT", "ENTRY", "ROUTE"], &id));
        desk.tappet(0, &["check", "odd.yaml"]);
        desk
    })
}

#[test]
fn station_files_and_tables_keep_any_id() {
    for desk in halts() {
        desk.tappet(0, &["import", "odd.yaml", "--out", "copy.yaml"]);
        assert_eq!(desk.tappet(0, &["import", "copy.yaml"]).out, desk.read("copy.yaml"));
        for table in ["table.csv", "table.xlsx"] {
            desk.tappet(0, &["import", "odd.yaml", "--out", table]);
            assert_eq!(desk.tappet(0, &["import", "odd.yaml", "--table", table]).out, desk.read("copy.yaml"));
        }
        desk.tappet(0, &["table", "odd.yaml", "--out", "generated.yaml"]);
        desk.tappet(0, &["check", "generated.yaml"]);
    }
}

#[test]
fn suites_and_feature_files_keep_any_id() {
    for desk in halts() {
        desk.tappet(0, &["generate", "odd.yaml", "--out", "suite", QUICK]);
        desk.tappet(0, &["feature", "suite", "--out", "features"]);
        let said = desk.tappet(0, &["scenarios", "features", "--station", "odd.yaml", "--out", "out", "--json"]);
        assert_eq!(counts(&said), [std::fs::read_dir(desk.path("features")).unwrap().count() as u64, 0, 0]);
    }
}

#[test]
fn feature_files_keep_any_name_of_an_application() {
    let desk = Desk::new();
    desk.write("plain.yaml", HALT);
    let requirements = ["", "#", "R#1", "a b", "@", "ø|<1>"]
        .map(|id| format!("requirement \"{id}\" \"\" ([=] r : Route :- G F [r.OUT = on])\n"));
    let rules = r#"kripke odd controller C transrel [C] [>] [E]
        encoding Route :: ASK -> [INPUT, {no, yes}] OUT -> [OUTPUT, {off, On, on}]
        module E ([=] r : Route :- [ask "asks  <it> # | {r} "] r.ASK = no --> r.ASK' = yes)
        module C ([=] r : Route :- [show] r.ASK = yes and r.OUT = off --> r.OUT' = on)
    "#;
    desk.write("odd.idl", rules.to_owned() + &requirements.concat());
    desk.tappet(0, &["generate", "plain.yaml", "--app", "odd.idl", "--out", "suite", QUICK]);
    desk.tappet(0, &["feature", "suite", "--out", "features"]);
    desk.tappet(0, &["scenarios", "features", "--station", "plain.yaml", "--app", "odd.idl", "--out", "out"]);
}

#[test]
fn bench_files_keep_any_id() {
    // The variables of a switch box have the ids of trains in their names.
    let line = std::fs::read_to_string(station("switch-boxes")).unwrap();
    for (desk, id) in halts().zip(awkward_ids()) {
        desk.write("train.yaml", with_ids(&line, &["T1"], &id));
        desk.write("box.yaml", with_ids(&line, &["p1"], &id));
        for (file, app) in [("odd.yaml", "danish"), ("train.yaml", "switch-boxes"), ("box.yaml", "switch-boxes")] {
            desk.tappet(0, &["bench", "init", file, "--app", app, "--device", "sim", "--out", ".", "--overwrite"]);
            desk.tappet(0, &["bench", "check", file, "--app", app, "--bench", "bench.yaml"]);
        }
    }
}

#[test]
fn a_step_may_give_a_character_of_a_name_by_its_code() {
    let desk = Desk::new();
    desk.write("odd.yaml", with_ids(HALT, &["ROUTE"], &("\"".to_owned(), "\"\t".to_owned())));
    let name = r"\u{22}A\u{22}\u{9}";
    desk.write(
        "a.feature",
        format!("Feature: F\nScenario: S\nWhen route {name} is requested\nThen route {name} is locked"),
    );
    let said = desk.tappet(0, &["scenarios", "a.feature", "--station", "odd.yaml", "--out", "out", "--json"]);
    assert_eq!(counts(&said), [1, 0, 0]);
}
