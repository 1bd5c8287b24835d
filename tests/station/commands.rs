//! The commands on Tappet's own station file.

use super::{EXAMPLES, example, layout, uncommented};
use crate::support::{Desk, edited, station};

#[test]
fn table_gives_back_each_example_table_and_check_finds_no_error_in_it() {
    let desk = Desk::new();
    for (name, alternatives) in EXAMPLES {
        desk.write("layout.yaml", layout(&example(name)));
        let arguments = ["table", "layout.yaml", "--closest-only"];
        let table = desk.tappet(0, &arguments[..3 - usize::from(alternatives)]).out;
        assert_eq!(table, desk.tappet(0, &["import", &station(name)]).out, "{name}");
        assert!(desk.tappet(0, &["check", &station(name)]).out.contains("0 errors"));
    }
    assert_eq!(desk.tappet(0, &["import", &station("mini")]).out, uncommented(&example("mini")));
}

#[test]
fn check_gives_every_finding_with_its_rule_place_and_fix() {
    let desk = Desk::new();
    let text = edited(&example("mini"), "[mb11, mb12, mb20]", "[mb11, mb12]");
    desk.write("mini.yaml", edited(&text, "conflicts: [1b, ", "conflicts: ["));
    let said = desk.tappet(1, &["check", "mini.yaml"]).out;
    for part in ["error[R-13]", "mini.yaml:29:15", "help: add signal mb20", "error[T-05]", "2 errors"] {
        assert!(said.contains(part), "{said}");
    }
    let json = desk.tappet(1, &["check", "mini.yaml", "--json"]).json();
    let findings = json["findings"].as_array().unwrap();
    assert_eq!(findings.iter().map(|it| it["rule"].as_str().unwrap()).collect::<Vec<_>>(), ["R-13", "T-05"]);
    assert_eq!((&findings[0]["severity"], &findings[0]["line"]), (&"error".into(), &29.into()));
}

#[test]
fn warnings_leave_the_exit_code_alone() {
    let json = Desk::new().tappet(0, &["check", &station("terminus"), "--json"]).json();
    assert_eq!((&json["findings"][0]["rule"], &json["findings"][0]["severity"]), (&"N-07".into(), &"warning".into()));
}

#[test]
fn a_broken_layout_gets_no_table() {
    let desk = Desk::new();
    desk.write("mini.yaml", edited(&example("mini"), "b10: {up: t10", "b10: {up: t99"));
    let said = desk.tappet(1, &["table", "mini.yaml"]);
    assert!(said.out.is_empty() && said.err.contains("t99"), "{}", said.err);
}

#[test]
fn a_file_that_cannot_be_used_is_bad_input_with_its_cause() {
    let desk = Desk::new();
    desk.write("empty.yaml", "");
    desk.write("twice.yaml", edited(&example("mini"), "  1b:", "  1a:"));
    desk.write("binary.yaml", [1, 2, 3, 0, 0, 0]);
    desk.write("other.xml", "<html/>");
    let cases = [
        ("absent.yaml", "cannot read absent.yaml"),
        (".", "cannot read ."),
        ("empty.yaml", "is empty"),
        ("twice.yaml", "twice.yaml:31"),
        ("binary.yaml", "not a text file"),
        ("other.xml", "<html>"),
    ];
    for (file, cause) in cases {
        for command in ["check", "table", "import"] {
            let said = desk.tappet(2, &[command, file]);
            assert!(said.out.is_empty() && said.err.contains(cause), "{}", said.err);
        }
    }
}

#[test]
fn check_holds_an_application_against_the_station() {
    let desk = Desk::new();
    desk.tappet(0, &["check", &station("mini"), "--app", "danish"]);
    desk.write("mine.idl", "import \"danish\"\ninvariant [mine] all r : Route :- r.DSPL != lockd");
    let said = desk.tappet(2, &["check", &station("mini"), "--app", "mine.idl"]).err;
    assert!(said.contains("mine.idl:2") && said.contains("did you mean `locked`?"), "{said}");
}
