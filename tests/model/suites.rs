//! The suite's file.

use serde_json::{Value, json};
use tappet_objectives::suite::Suite;
use tappet_station::Source;

use super::generate::MINI;
use super::{small_desk, with_a_false_requirement};
use crate::bench::rig::{assert_says, counts, mini};
use crate::support::{Desk, edited};

/// Written by the first Tappet. It is never written again.
const FORMAT_1: &str = include_str!("samples/suite-1.json");

#[test]
fn a_suite_of_format_1_still_runs() {
    let desk = Desk::new();
    for text in [FORMAT_1.to_owned(), format!("\u{feff}{}", FORMAT_1.replace('\n', "\r\n"))] {
        desk.write("suite", text);
        assert_eq!(counts(&desk.tappet(0, &["run", "suite", "--out", "out", "--overwrite", "--json"])), [2, 0, 0]);
    }
}

#[test]
fn an_edited_suite_is_refused_at_the_line_of_the_edit() {
    let edits = [
        ("\"format\":1", "\"format\":2", "has format 2"),
        ("\"event\":\"request(2)\"", "\"event\":\"request(9)\"", "no event request(9)"),
        ("[\"2.DSPL\",[1,2]]", "[\"2.DSPL\",[1]]", "expects other outputs"),
        ("[\"2.CTRL\",1]", "[\"2.CTRL\",0]", "inputs are not those of its event"),
        ("\"exercises\":", "\"exercise\":", "unknown field `exercise`"),
        ("\"step\":0", "\"step\":7", "a step that does not cover it"),
        ("{\"requirement\":0", "{\"requirement\":99", "requirement is not in the suite"),
        ("{\"instance\":1", "{\"instance\":99", "instance is not in the suite"),
        ("\"exercises\":[1]", "\"exercises\":[0,1]", "it does not exercise R-1(1)"),
        ("\"text\":\"route 2 is", "\"text\":\"route 1 is", "its text is not its event's"),
        ("2.DSPL = locked", "2.DSPL = marked", "the objectives of R-1(2) are not the model's"),
        ("\"name\":\"R-1(2)\"", "\"name\":\"R-1(3)\"", "instances are not the model's"),
        ("{\"id\":\"R-1\"", "{\"fault_kind\":\"x\",\"id\":\"R-1\"", "requirements are not the application's"),
        ("kripke tiny", "kripke", "application in this suite is broken"),
    ];
    let desk = Desk::new();
    for (from, to, cause) in edits {
        desk.write("suite", edited(FORMAT_1, from, to));
        let line = FORMAT_1.lines().position(|line| line.contains(from)).unwrap() + 1;
        let said = desk.tappet(2, &["run", "suite", "--out", "out"]);
        assert_says(&said, cause);
        assert_says(&said, &format!("suite:{}:", if from.starts_with("kripke") { 1 } else { line }));
        assert!(!desk.path("out").exists());
    }
}

/// The suite is refused after an edit of its JSON.
#[track_caller]
fn assert_refused(suite: &str, words: &str, edit: impl FnOnce(&mut Value)) {
    let mut suite: Value = serde_json::from_str(suite).unwrap();
    edit(&mut suite);
    let error = Suite::read(&Source::new("suite", &suite.to_string())).map(drop).unwrap_err();
    assert!(error.message().contains(words), "{error}");
}

#[test]
fn a_suite_cannot_claim_more_than_its_steps_show() {
    // The step exercises the instance, but for another of its objectives.
    assert_refused(&MINI, "a step that does not cover it", |suite| {
        let objectives = suite["catalogue"]["objectives"].as_array_mut().unwrap();
        let is_case = |it: &Value, mode| it["situation"].as_str().unwrap().ends_with(&format!(".MODE = {mode}"));
        let are_cases = |two: &[Value]| is_case(&two[0], "reserved") && is_case(&two[1], "used");
        let at = objectives.windows(2).position(are_cases).unwrap();
        objectives[at + 1]["status"] = objectives[at]["status"].clone();
    });
    assert_refused(&MINI, "are not the model's", |suite| {
        let objectives = suite["catalogue"]["objectives"].as_array_mut().unwrap();
        objectives.remove(objectives.windows(2).position(|two| two[0]["instance"] == two[1]["instance"]).unwrap());
    });
    assert_refused(&mini().test(&["request(1a)"], &[]).suite(), "instances are not the model's", |suite| {
        suite["catalogue"]["instances"].as_array_mut().unwrap().pop();
    });
    assert_refused(&mini().test(&["lost_detection(t11)"], &[]).suite(), "does not list", |suite| {
        suite["tests"][0]["faults"] = json!([]);
    });
}

#[test]
fn a_suite_cannot_hide_that_the_model_breaks_a_requirement() {
    let desk = small_desk();
    with_a_false_requirement(&desk);
    desk.tappet(1, &["generate", "halt.yaml", "--app", "false.idl", "--out", "suite"]);
    assert_refused(&desk.read("suite"), "not among the violations", |suite| {
        suite["catalogue"]["violations"] = json!([])
    });
}

#[test]
fn a_suite_that_is_cut_off_or_is_none_is_refused() {
    let desk = Desk::new();
    let cut = |tenths: usize| &MINI[..MINI.floor_char_boundary(MINI.len() * tenths / 10)];
    for text in [cut(1), cut(5), cut(9), super::HALT, "[]", "{}"] {
        desk.write("suite", text);
        let said = desk.tappet(2, &["run", "suite", "--out", "out"]);
        assert_says(&said, "this is not a whole suite");
        assert_says(&said, "suite:");
    }
}
