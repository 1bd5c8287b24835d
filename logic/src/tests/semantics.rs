//! What Structured Text means.

use super::{Running, read};
use crate::code::Value;
use crate::machine::Machine;
use crate::{Coverage, Program, Wire};

pub const SAMPLER: &str = include_str!("sampler.st");

/// A program with the inputs `a` and `b`, and the output `q`.
fn with(variables: &str, body: &str) -> Program {
    read(&format!(
        "PROGRAM p VAR_INPUT a, b : BOOL; END_VAR VAR_OUTPUT q : BOOL; END_VAR VAR {variables} END_VAR\n{body}\nEND_PROGRAM"
    ))
}

#[test]
fn a_function_block_keeps_its_state_and_shares_what_it_is_given_in_and_out() {
    let program = read(SAMPLER);
    let mut run = Running::new(&program);
    assert_eq!(run.set("request", 1).get("locked"), 1);
    assert_eq!(run.set("release", 1).get("state"), 5);
    assert_eq!(run.wait(89_999).get("locked"), 1);
    assert_eq!(run.wait(1).get("locked"), 0, "a button that stays pressed is no new edge");
    assert_eq!(run.set("request", 0).set("request", 1).get("uses"), 2);
}

#[test]
fn loops_functions_and_cases_leave_where_they_are_told_to() {
    let program = read(SAMPLER);
    let mut run = Running::new(&program);
    assert_eq!((run.get("first_busy"), run.get("i")), (2, 2));
    assert_eq!([9, 11].map(|level| run.set("level", level).get("clamped")), [9, 10]);
    assert_eq!([-2, 0, 1, 3, 4, 7].map(|level| run.set("level", level).get("band")), [2, 0, 1, 1, 0, 1]);
}

#[test]
fn letter_case_and_line_ends_make_no_difference() {
    let code = |text: &str| format!("{:?}", read(text).code().body);
    for text in
        [SAMPLER.to_uppercase(), SAMPLER.to_lowercase(), SAMPLER.replace('\n', "\r\n"), SAMPLER.replace('\n', "\r")]
    {
        assert_eq!(code(&text), code(SAMPLER));
    }
}

#[test]
fn operators_bind_as_the_standard_says() {
    let truths = "TRUE OR TRUE AND FALSE; TRUE OR TRUE XOR TRUE; TRUE XOR TRUE AND FALSE; NOT (NOT FALSE AND FALSE); \
        1 + 2 * 3 = 7; 7 - 2 - 1 = 4; -7 / 2 = -3; -7 MOD 2 = -1; 1 < 2 = TRUE; LIMIT(1, 9, 4) = 4; SEL(TRUE, 1, 2) = 2; \
        ABS(-3) = MAX(MIN(3, 4), 2); INT_TO_USINT(257) = 1; 2#1_01 = 8#5";
    for truth in truths.split(';') {
        assert_eq!(Running::new(&with("", &format!("q := {truth};"))).get("q"), 1, "{truth}");
    }
}

#[test]
fn a_number_wraps_when_it_is_stored() {
    let program = with("small : SINT := 127; signed : SINT; byte : USINT;", "signed := small + 1; byte := small * 3;");
    let run = Running::new(&program);
    assert_eq!((run.get("signed"), run.get("byte")), (-128, 125));
}

#[test]
fn a_scan_runs_from_top_to_bottom() {
    let (late, early) = ("q := q OR a AND NOT copy; copy := a;", "copy := a; q := q OR a AND NOT copy;");
    assert_eq!([late, early].map(|body| Running::new(&with("copy : BOOL;", body)).set("a", 1).get("q")), [1, 0]);
}

#[test]
fn sr_prefers_to_set_and_rs_to_reset() {
    for (block, call, when_both) in [("SR", "S1 := a, R := b", 1), ("RS", "S := a, R1 := b", 0)] {
        let program = with(&format!("it : {block};"), &format!("it({call}, Q1 => q);"));
        let mut run = Running::new(&program);
        assert_eq!(run.set("a", 1).set("a", 0).get("q"), 1);
        assert_eq!(run.set("b", 1).get("q"), 0);
        assert_eq!(run.set("a", 1).get("q"), when_both);
    }
}

#[test]
fn each_timer_has_the_standards_course() {
    // The input, a second at a time, and the output half a second later.
    let input = "0111100001010000";
    for (block, output) in [("TON", "0001100000000000"), ("TOF", "0111111001111100"), ("TP", "0110000001111000")] {
        let program = with(&format!("it : {block};"), "it(IN := a, PT := T#2s); q := it.Q;");
        let mut run = Running::new(&program);
        let second = |level: char| {
            let seen = run.set("a", Value::from(level == '1')).wait(500).get("q");
            run.wait(500);
            seen.to_string()
        };
        assert_eq!(input.chars().map(second).collect::<String>(), output, "{block}");
    }
}

#[test]
fn counters_count_edges() {
    let program = with("up : CTU; fall : F_TRIG;", "fall(CLK := a); up(CU := fall.Q, R := b, PV := 3, Q => q);");
    let mut run = Running::new(&program);
    assert_eq!(run.get("up.CV"), 1, "F_TRIG fires in the first scan if its input is false");
    assert_eq!([(); 2].map(|()| run.set("a", 1).set("a", 0).get("q")), [0, 1]);
    assert_eq!(run.set("b", 1).get("up.CV"), 0);
}

#[test]
fn two_timers_of_one_name_are_two() {
    let program = read(
        "VAR_GLOBAL t : TON; END_VAR
         FUNCTION_BLOCK Other t(IN := FALSE, PT := T#9s); END_FUNCTION_BLOCK
         PROGRAM p VAR t : TON; o : Other; q : BOOL; END_VAR o(); t(IN := TRUE, PT := T#1s, Q => q); END_PROGRAM",
    );
    assert_eq!(Running::new(&program).wait(1000).get("q"), 1);
}

#[test]
fn logic_that_never_comes_to_rest_names_its_lines() {
    let program = with("other : BOOL;", "other := TRUE;\nq := NOT q;");
    assert_eq!(Machine::new(program.code()).settle(&mut ()).unwrap_err().0, [("q".to_owned(), vec![3])]);
}

#[test]
fn a_contact_is_covered_only_where_it_alone_decides() {
    let program = with("", "q := a AND b;\nIF q THEN\nq := TRUE;\nEND_IF;");
    let (mut run, mut coverage) = (Running::new(&program), Coverage::new(&program));
    run.machine.set(run.slot("a"), 1);
    run.machine.settle(&mut coverage).unwrap();
    assert_eq!(coverage.lines(&program), [(2, true), (3, true), (4, false)]);
    assert_eq!(
        coverage.contacts(&program),
        [(2, "a", [false, false]), (2, "b", [true, false]), (3, "q", [true, false])]
    );
}

#[test]
fn wires_that_do_not_fit_are_named() {
    let (program, wire) = (with("", ""), |name, is_input, highest| Wire { name, is_input, highest });
    let refusal = |wires: &[Wire]| program.connect(wires).unwrap_err().message().to_owned();
    assert_eq!(program.connect(&[wire("B", true, 1), wire("A", true, 1)]).unwrap(), [1, 0]);
    assert_eq!(
        refusal(&[wire("a", true, 1), wire("z", false, 1)]),
        "p.st lacks these wires of the map: z; the map does not drive these inputs of p.st: b"
    );
    assert!(refusal(&[wire("q", true, 1)]).contains("q is an output of the program"));
    assert!(refusal(&[wire("a", true, 2)]).contains("the level 2"));
    assert!(refusal(&[wire("a", true, 1), wire("A", true, 1)]).contains("one variable"));
}
