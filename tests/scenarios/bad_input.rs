//! Feature files and vocabularies that are wrong, or only untidy.

use super::{run, run_text, scenario};
use crate::bench::rig::{assert_says, records};
use crate::support::Desk;

/// The text is refused at a line, and no run is started.
#[track_caller]
fn assert_refused(text: &str, line: u64, words: &str) {
    let (desk, said) = run_text(text, 2, &[]);
    assert_says(&said, words);
    let error = &said.json()["errors"][0];
    assert_eq!((&error["file"], &error["line"]), (&"a.feature".into(), &line.into()), "{}", said.err);
    assert!(!desk.path("out/journal.jsonl").exists());
}

#[test]
fn a_wrong_step_is_refused_with_its_line() {
    for (steps, line, words) in [
        ("Then route 1a is lockd", 3, "nearest known one is `route R is locked`"),
        ("Then signal mb100 shows stop", 3, "nearest name is mb10"),
        ("Then route t11 is free", 3, "t11 is a point, not a route"),
        ("Given any point P\nThen route P is free", 4, "needs a route"),
        ("Given any route R\nAnd any point r\nThen route R is free", 4, "chosen already"),
        ("When route 1a is requested", 2, "no `Then`"),
        ("Then section t10 is vacant", 2, "reads an output"),
        ("Then section t10 is available", 3, "does not show t10.MODE"),
        ("When route 1a is locked\nThen route 1a is locked", 3, "is a situation"),
        ("Then route 1a is requested", 3, "is an action"),
        ("Then point t13 is commanded as 3 requires", 3, "has no meaning"),
        ("Gvien route 1a is locked\nThen route 3 is free", 3, "looks like a step"),
        ("\u{1b}[32mGiven route 1a is locked\u{1b}[0m\nThen route 3 is free", 3, "control character"),
        ("given rout 1a is locked\nThen route 3 is free", 3, "looks like a step"),
        ("Given route 1a is locked\nThne route 3 is free\nThen route 4 is free", 4, "not Gherkin"),
        ("Then route 1a is free\n\"\"\"\ntext\n\"\"\"", 3, "doc string"),
        ("Then route 1a is free\n| a |\n| b |", 3, "does not use the column"),
    ] {
        assert_refused(&scenario(steps), line, words);
    }
}

#[test]
fn a_wrong_table_or_file_is_refused_with_its_line() {
    let outline = |rest: &str| format!("Feature: F\nScenario Outline: O\nThen route <r> is free\n{rest}\n");
    assert_refused(&outline("Examples:\n| route |\n| 1a |"), 3, "`<r>` has no column");
    assert_refused(&outline(""), 3, "`<r>` has no column");
    assert_refused(&outline("Examples:\n| r |\n| 1a |\n# note\n| 3 | 4 |"), 8, "2 cell(s)");
    assert_refused(&outline("Examples:\n| r | r |\n| 1a | 3 |"), 5, "two columns");
    assert_refused(&outline("Examples:\n| r |"), 5, "no row");
    assert_refused("\n# note\nFeatur: F\nScenario: S\nThen route 1a is free\n", 3, "not Gherkin");
    assert_refused("Feature: F\nScenaro: S\nThen route 1a is free\n", 3, "looks like a step");
    assert_refused("# language: xx\nFeature: F\n", 1, "no language `xx`");
}

#[test]
fn a_scenario_that_cannot_be_played_is_refused() {
    for (steps, line, words) in [
        ("Given route 1a is locked\nAnd route 4 is locked\nThen route 3 is free", 4, "cannot be reached"),
        ("Given route 1a is free\nWhen route 1a is cancelled\nThen route 1a is free", 4, "cannot happen"),
        ("When route 1a is requested\nAnd route 1a is requested\nThen route 1a is locked", 4, "cannot happen"),
        ("Given any section S of the overlap of 1a\nThen route 1a is free", 3, "no choice"),
        (
            "Given any route C that conflicts with 1a\nAnd route 1a is locked\nAnd route C is locked\nThen route 3 is free",
            5,
            "none of the scenario's 9 choices",
        ),
    ] {
        assert_refused(&scenario(steps), line, words);
    }
}

#[test]
fn a_file_with_no_scenario_gives_no_verdict() {
    ["", "# nothing yet\n", "Feature: F\n"].into_iter().for_each(|text| drop(run_text(text, 3, &[])));
}

#[test]
fn how_a_file_is_typed_and_saved_makes_no_difference() {
    let plain =
        "Feature: Sø\nScenario: Sø\nGiven any point P of 1a\nAnd route 1a is locked\nThen signal mb10 shows proceed\n";
    let untidy = "Feature: Sø\r\n\tScenario: Sø\r\n\tgiven\tANY  point \"P\" of route '1A' \r\n  AND Route “1a” is  Locked\r\n\
        Then signal MB10 shows \"proceed\"";
    let utf16: Vec<u8> = format!("\u{feff}{untidy}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows: Vec<u8> = plain.chars().map(|letter| letter as u8).collect();
    let tests = |text: &[u8]| records(&run_text(text, 0, &[]).0, "test");
    let expected = tests(plain.as_bytes());
    assert_eq!(expected.len(), 2);
    for text in [format!("\u{feff}{untidy}").into_bytes(), utf16, windows] {
        assert_eq!(tests(&text), expected);
    }
}

#[test]
fn a_wrong_vocabulary_is_refused() {
    let desk = Desk::new();
    desk.write("a.feature", scenario("When route 1a is requested\nAnd it locks\nThen route 1a is locked"));
    for (phrases, words) in [
        ("phrase \"route {x} is {s}\" (x : Route, s in {locked}) means x.DSPL = s", "ambiguous"),
        ("phrase \"it locks\" does lock", "a rule of the controller"),
        ("phrase \"it locks\" does requst", "did you mean `request`?"),
        ("phrase \"it locks\" does request(a, b)", "has no element for b"),
        ("phrase \"it {a} locks\" means true", "not a parameter"),
        ("phrase \"it locks\" (r : Route) means true", "lacks `{r}`"),
        ("phrase \"it {e}\" (e in path(\"1a\")) means true", "a kind of element, or a set of named values"),
        ("phrase \"it locks\" means lockd", "unknown name"),
        ("faults Nothing", "unknown module"),
        ("faults Setting", "both the controller's and a field fault"),
        ("faults Lineside", "waits for the field fault"),
    ] {
        desk.write("own.idl", format!("import \"danish\"\n{phrases}"));
        assert_says(&run(&desk, 2, &["--app", "own.idl"]), words);
    }
}

#[test]
fn prose_that_begins_with_a_keyword_and_a_comment_after_a_row_are_read_as_cucumber_reads_them() {
    let prose =
        "Feature: F\nScenarios are below.\nRules apply.\nBackground reading: none.\nScenario: S\nExamples abound.\n";
    let (_, said) = run_text(format!("{prose}When route 3 is requested\nThen route 3 is locked\n"), 0, &[]);
    assert_eq!(said.json()["passed"], 1);
    let outline = "Feature: F\nScenario Outline: O\nWhen route <r> is requested\nThen route <r> is locked\nExamples:\n";
    assert_eq!(run_text(format!("{outline}|r|\n|3| # first\n|4|\n"), 0, &[]).1.json()["passed"], 2);
    assert_refused("Feature: F\nScenario without its colon\nThen route 1a is free\n", 3, "looks like a step");
}
