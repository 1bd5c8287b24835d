//! Parameters and waivers, from flags and from a file.

use serde_json::Value;

use super::device::Fault;
use super::*;
use crate::bench::rig::assert_says;
use crate::support::edited;

const APP: [&str; 2] = ["--app", "conventional"];

/// A desk with an example station, changed once, as `station.yaml`.
fn desk_with(name: &str, from: &str, to: &str) -> Desk {
    let desk = Desk::new();
    desk.write("station.yaml", edited(&std::fs::read_to_string(station(name)).unwrap(), from, to));
    desk
}

/// Routes 1a and 1b of this Mini break R-07.
fn short_overlap() -> Desk {
    desk_with("mini", "t12, direction: up, distance: 50", "t12, direction: up, distance: 40")
}

/// The text of `settings.idl` in a suite.
fn stored(desk: &Desk, suite: &str) -> Option<String> {
    let suite: Value = serde_json::from_str(&desk.read(suite)).unwrap();
    let file = suite["subject"]["files"].as_array().unwrap().iter().find(|it| it["name"] == "settings.idl")?;
    Some(file["text"].as_str().unwrap().to_owned())
}

/// The evidence in `out` passes its audit, is a pass in part, and has these words on its first page.
#[track_caller]
fn assert_passed_in_part(desk: &Desk, words: &str) {
    assert_eq!(desk.tappet(0, &["audit", "out", "--json"]).json()["summary"]["conclusion"], "passed_in_part");
    let html = desk.read("out/report.html");
    let first_page = html.split("<section").find(|section| section.contains("id=\"result\"")).unwrap();
    assert!(first_page.contains(words) && !html.contains("<script>alert"), "no {words:?} in {first_page}");
}

#[test]
fn flags_override_the_file_and_the_suite_stores_the_result() {
    let desk = desk_with_suite("terminus");
    assert_eq!(stored(&desk, "suite"), None);
    let file = "Parameters: {tolerance: 5, overlap: 1.5 min, approach: 10s}\nwaivers:\n\
        - {id: CP-11, reason: old}\n- id: CP-07\n  elements: [p001, 1]\n  reason: |\n    A \"clamp\" \\\n    set {r} = 1s\n";
    desk.write("settings.yaml", file);
    let flags = ["--settings", "settings.yaml", "--set", "approach = 90.5s", "--waive", "CP-11: no keys: see 4"];
    desk.tappet(0, &[&["generate", "station.yaml", QUICK, "--out", "set"], &APP[..], &flags].concat());
    let expected = r#"set approach = 90500ms
set overlap = 90s
set tolerance = 5
waive "CP-07" for "p001", "1" because "A \"clamp\" \\ set {r} = 1s"
waive "CP-11" "no keys: see 4"
"#;
    assert_eq!(stored(&desk, "set").unwrap(), expected);
}

#[test]
fn the_manuals_file_is_taken_by_every_command_that_has_an_application() {
    let (desk, page) = (Desk::new(), std::fs::read_to_string(repository("docs/settings.md")).unwrap());
    desk.write("settings.yaml", page.split("```yaml\n").nth(1).unwrap().split("```").next().unwrap());
    desk.tappet(0, &[&["check", &station("mini"), "--settings", "settings.yaml"], &APP[..]].concat());
    let commands = ["check", "why", "prove", "generate", "test", "export", "explore", "scenarios", "steps", "simulate"];
    for command in commands.map(|it| vec![it]).into_iter().chain([vec!["bench", "init"], vec!["decide", "guard"]]) {
        assert_says(&desk.tappet(0, &[&["help"], &command[..]].concat()), "--settings <FILE>");
    }
}

/// A desk with Terminus as `station.yaml`, and as `suite` its suite under some settings.
fn desk_with_settings(settings: &[&str]) -> Desk {
    let desk = Desk::new();
    desk.write("station.yaml", std::fs::read(station("terminus")).unwrap());
    desk.tappet(0, &[&["generate", "station.yaml", QUICK, "--out", "suite"], &APP[..], settings].concat());
    desk
}

#[test]
fn a_device_is_judged_by_the_parameters() {
    let desk = desk_with_settings(&["--set", "approach=3min"]);
    let broken = broken(&against(&desk, 1, Build::default(), &["run", "suite", "--fail-fast"]));
    assert!(matches!(&*broken[0], "CP-05" | "CP-07"), "{broken:?}");
}

#[test]
fn a_waived_principle_fails_no_device_and_its_reason_is_on_the_first_page() {
    let desk = desk_with_settings(&["--waive", "CP-11 for p002: Not wired yet <script>alert(1)</script> {p}"]);
    let dead_key = |point| Build { habits: Vec::new(), fault: Some(Fault::DeadKey(point)) };
    against(&desk, 0, dead_key("p002"), &["run", "suite"]);
    assert_passed_in_part(&desk, "CP-11 is waived for p002: Not wired yet");
    assert_eq!(broken(&against(&desk, 1, dead_key("p001"), &["run", "suite", "--fail-fast"])), ["CP-11"]);
}

#[test]
fn check_shows_waived_findings_apart_and_counts_the_rest() {
    let desk = short_overlap();
    let said = desk.tappet(1, &["check", "station.yaml", "--waive", "R-07 for 1a: Trains stop dead", "--json"]);
    assert_says(
        &said,
        "waived[R-07]: route 1a keeps 40 m clear past signal mb13, and needs 50 m\n  reason: Trains stop dead",
    );
    assert_says(&said, "1 error, 0 warnings, 1 waived");
    let result = said.json();
    assert_eq!(
        (&result["waived"][0]["reason"], &result["waived"][0]["line"]),
        (&"Trains stop dead".into(), &26.into())
    );
    assert!(result["findings"][0]["message"].as_str().unwrap().starts_with("route 1b"));
    for waiver in ["R-07: Trains stop dead", "R-07 for mb13: Trains stop dead", "R-07 for 1a,1b: Trains stop dead"] {
        assert_says(&desk.tappet(0, &["check", "station.yaml", "--waive", waiver]), "0 errors, 0 warnings, 2 waived");
    }
    let said = desk.tappet(1, &["check", "station.yaml", "--waive", "R-07 for 3: Elsewhere"]);
    assert_says(&said, "note: the waiver of R-07 for 3 matches no finding");
}

#[test]
fn a_station_is_tested_under_the_waiver_of_a_static_rule_and_passes_only_in_part() {
    let desk = short_overlap();
    desk.tappet(1, &["test", "station.yaml", QUICK, "--out", "out"]);
    desk.tappet(0, &["test", "station.yaml", QUICK, "--out", "out", "--waive", "R-07: Trains stop dead"]);
    assert_passed_in_part(&desk, "R-07 is waived for all elements: Trains stop dead.");
    desk.tappet(0, &["why", "out/suite.json"]);
    assert_says(&desk.tappet(2, &["why", "out/suite.json", "--set", "a=1"]), "a suite has its own settings");
}

#[test]
fn a_finding_that_leaves_no_station_to_model_cannot_be_waived() {
    let desk = desk_with("mini", "points: {t11: plus, ", "points: {");
    let said = desk.tappet(2, &["check", "station.yaml", "--waive", "R-05: It is clamped"]);
    assert_says(&said, "route 1a gives no lie for its point t11");
    assert_says(&said, "R-05 cannot be waived: a station that breaks it cannot be modelled");
}

#[track_caller]
fn assert_refused(desk: &Desk, settings: &[&str], place: &str, words: &str) {
    let said = desk.tappet(2, &[&["prove", &station("mini")], &APP[..], settings].concat());
    assert_says(&said, place);
    assert_says(&said, words);
}

#[test]
fn a_wrong_flag_is_refused_with_its_place_and_a_remedy() {
    let desk = Desk::new();
    let cases = [
        ("--set", "aproach=90s", 1, "did you mean approach?"),
        ("--set", "speed=9", 1, "its parameters are reaction, settling"),
        ("--set", "approach", 1, "write NAME=VALUE"),
        ("--set", "approach=90", 10, "`90` has no unit"),
        ("--set", "approach=-1s", 10, "is not a time"),
        ("--set", "approach=1,5s", 10, "is not a time"),
        ("--set", "approach=2h", 10, "is not a time"),
        ("--set", "approach=0.5ms", 10, "not a whole number of milliseconds"),
        ("--set", "approach=99999999999999999999s", 10, "more than a day"),
        ("--set", "tolerance=5s", 11, "a plain whole number"),
        ("--set", "settling=1s", 10, "must be longer than reaction"),
        ("--waive", "CP-07", 1, "has no reason"),
        ("--waive", "CP-07 for t11:  ", 1, "has no reason"),
        ("--waive", "CP-07 t11: why", 1, "does not say what is waived"),
        ("--waive", "CP-07 for: why", 1, "does not say what is waived"),
        ("--waive", "CP-07 for t11,: why", 1, "does not say what is waived"),
        ("--waive", "cp7: why", 1, "did you mean CP-07?"),
        ("--waive", "r13: why", 1, "did you mean R-13?"),
        ("--waive", "CP-70: why", 1, "one of CP-01, CP-02"),
        ("--waive", "CP-07 for t11, MB10: why", 16, "did you mean mb10?"),
        ("--waive", "CP-06 for mb10: why", 1, "no instance of CP-06 is for mb10"),
    ];
    for (flag, text, column, words) in cases {
        assert_refused(&desk, &[flag, text], &format!("{flag}:1:{column}"), words);
    }
    assert_refused(&desk, &["--set", "overlap=70s", "--set", "overlap=80s"], "overlap=80s", "overlap is set twice");
    assert_says(
        &desk.tappet(2, &["check", &station("mini"), "--set", "approach=90s"]),
        "another application with --app",
    );
}

#[test]
fn a_wrong_file_is_refused_with_its_place_and_a_remedy() {
    let desk = Desk::new();
    let cases = [
        ("", "1:1", "is empty"),
        ("format: 2\nnew: field", "1:9", "settings format 2"),
        ("parameter: {}", "1:1", "parameters"),
        ("parameters:\n  approach: 90", "2:13", "`90` has no unit"),
        ("parameters:\n  approach: 90s\n  approach: 80s", "3:3", "approach"),
        ("parameters:\n  overlap: 70s\n  tolerance: 100", "3:14", "must be less than 100"),
        ("waivers:\n- id: CP-07", "2:7", "has no reason"),
        ("waivers:\n- id: CP-07\n  reason:", "2:7", "has no reason"),
        ("waivers:\n- id: CP-07\n  elements:\n  reason: why", "2:7", "lists no elements"),
        ("waivers:\n- {id: CP-07, element: t11, reason: why}", "2:15", "elements"),
        ("waivers:\n- {id: CP-07, elements: [t111], reason: why}", "2:26", "did you mean t11?"),
        ("waivers:\n- {id: CP-07, reason: why}\n- {id: CP-07, reason: so}", "3:8", "waived twice"),
    ];
    for (text, place, words) in cases {
        desk.write("settings.yaml", text);
        assert_refused(&desk, &["--settings", "settings.yaml"], &format!("settings.yaml:{place}"), words);
    }
}

#[test]
fn a_module_that_nothing_uses_gets_a_warning() {
    let desk = Desk::new();
    desk.write(
        "app.idl",
        "import \"danish\"\nmodule Spare ([=] s : Signal :- [spare] s.CMD = proceed --> s.CMD' = stop)\n",
    );
    assert_says(&desk.tappet(0, &["check", &station("mini"), "--app", "app.idl"]), "nothing uses module Spare");
}
