//! What is not supported is refused by name and line.

use super::refusal;

#[track_caller]
fn assert_refused(text: &str, cause: &str, line: usize) {
    let said = refusal(text);
    assert!(said.contains(cause) && said.contains(&format!("p.st:{line}:")), "{text}\n{said}");
}

#[test]
fn a_declaration_that_is_not_supported_is_refused_at_its_line() {
    let cases = [
        ("x : REAL;", "REAL is not supported"),
        ("x : STRING;", "STRING is not supported"),
        ("x : POINTER TO INT;", "it is a pointer"),
        ("x : REF_TO INT;", "it is a pointer"),
        ("x AT %MW2 : INT;", "only %I and %Q"),
        ("x : INT; X : BOOL;", "declared twice"),
        ("x : SINT := 128;", "does not fit"),
        ("x : Nothing;", "there is no type"),
        ("x : ARRAY [1..2000, 1..2000] OF BOOL;", "more than 2000000 parts"),
    ];
    for (declaration, cause) in cases {
        assert_refused(&format!("PROGRAM p VAR\n{declaration}\nEND_VAR END_PROGRAM"), cause, 2);
    }
}

#[test]
fn a_statement_that_is_not_supported_is_refused_at_its_line() {
    let cases = [
        ("WHILE a DO n := 1; END_WHILE;", "WHILE is not supported"),
        ("REPEAT n := 1; UNTIL a END_REPEAT;", "REPEAT is not supported"),
        ("FOR n := 1 TO m DO END_FOR;", "must be a constant"),
        ("FOR n := 1 TO 2 BY 0 DO END_FOR;", "may never end"),
        ("n := 1.5;", "REAL numbers"),
        ("n := m^;", "pointers"),
        ("n := ADR(m);", "ADR is not declared, or not supported"),
        ("n := m / n;", "must be a constant"),
        ("n := m MOD 0;", "divides by 0"),
        ("n := a;", "expected a whole number"),
        ("a := TRUE;", "a is an input"),
        ("t(IN := a, PT := T#1s); t(IN := a, PT := T#2s);", "a time that changes"),
        ("IF t.ET > T#1s THEN END_IF;", "ET, the elapsed time"),
        ("{IF defined(X)} n := 1; {END_IF}", "the pragma IF"),
        ("(* n := 1;", "has no end"),
        (&format!("n := {}1{};", "(".repeat(200), ")".repeat(200)), "more than 100 levels"),
    ];
    for (statement, cause) in cases {
        let head = "PROGRAM p VAR_INPUT a : BOOL; END_VAR VAR n, m : INT; t : TON; END_VAR";
        assert_refused(&format!("{head}\n\n{statement}\nEND_PROGRAM"), cause, 3);
    }
}

#[test]
fn a_file_needs_one_program_that_ends() {
    assert_refused("(* nothing *)", "has no PROGRAM", 1);
    assert_refused("PROGRAM p END_PROGRAM\nPROGRAM q END_PROGRAM", "more than one PROGRAM", 2);
    assert_refused("PROGRAM p VAR x : INT; END_VAR\nx := 1;", "the file ends", 2);
    let recursive = "FUNCTION f : INT\nf := f(); END_FUNCTION\nPROGRAM p VAR x : INT; END_VAR x := f(); END_PROGRAM";
    assert_refused(recursive, "recursion", 2);
    assert_refused(
        "TYPE t : STRUCT inner : t; END_STRUCT END_TYPE PROGRAM p VAR x : t; END_VAR END_PROGRAM",
        "themselves",
        1,
    );
}
