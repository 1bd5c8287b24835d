//! The suite's file.

use super::generate::MINI;
use crate::bench::rig::{assert_says, counts};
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
