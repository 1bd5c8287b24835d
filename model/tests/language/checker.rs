//! Each mistake that the static checker and instantiation find.

use tappet_model::{Application, Model, Pairs};

use crate::{SMALL, assert_each_refused, assert_refused, edited, example, model, station};

#[test]
fn danish_applies_to_every_example_station() {
    let danish = Application::load("danish").unwrap();
    for name in ["mini", "terminus", "crossovers", "overlaps", "lvr", "junction", "line"] {
        let station = station(&example(name));
        let model = Model::new(&danish, &station, Pairs::Near).unwrap_or_else(|errors| panic!("{}", errors[0]));
        assert_eq!(model.rules().iter().filter(|it| it.name.starts_with("lock(")).count(), station.routes().len());
        assert!(model.invariants().iter().all(|it| model.logic().holds(it.formula, &model.initial_state())), "{name}");
    }
}

#[test]
fn unknown_names_are_found_with_the_nearest_known_one() {
    assert_each_refused(&[
        ("invariant [i] all r : Route :- r.DSPL = markd", "did you mean `marked`?"),
        ("invariant [i] all r : Route :- r.DISPL = free", "did you mean `DSPL`?"),
        ("invariant [i] all r : Rout :- true", "did you mean `Route`?"),
        ("invariant [i] all r : Route :- frist(r)", "did you mean `first`?"),
        ("invariant [i] \"t99\".POS = 0", "unknown element `t99`"),
        ("macro def unused(r) = nowhere", "unknown name `nowhere`"),
        ("module Unused [Signaler]", "did you mean `Signaller`?"),
        ("encoding Tram :: AT -> [LOCAL, {here}]", "unknown kind of element `Tram`"),
    ]);
}

#[test]
fn a_wrong_number_of_arguments_is_found() {
    assert_each_refused(&[
        ("invariant [i] all r : Route :- first(r, r)", "first takes 1 argument(s), but is given 2"),
        ("macro def m(a) = a, def m(a, b, c) = a, def n = m(1, 2)", "m takes 1 or 3 argument(s), but is given 2"),
        ("module Unused [SUT(1)]", "SUT takes 0 argument(s), but is given 1"),
        ("macro def m(a) = a, def on(f) = f(1, 2) invariant [i] on(m)", "no macro m takes 2 arguments"),
    ]);
}

#[test]
fn a_wrong_kind_of_element_is_found() {
    assert_each_refused(&[
        ("invariant [i] all l : Linear :- l.POS = 0", "POS is a variable of a point, not of a linear section"),
        ("invariant [i] all s : Signal :- first(s)", "expected a route or train, found a signal"),
        ("invariant [i] all r : Route :- src(r) = first(r)", "this compares a signal with"),
        ("invariant [i] all r : Route :- path(r)", "expected a condition, found a set or list"),
        ("invariant [i] all e : Section :- e.POS = 0", "section b10 has no variable POS"),
        (
            "macro def m(x) = first(x) invariant [i] all p : Point :- m(p)",
            "expected a route or train for first, found point t11",
        ),
    ]);
}

#[test]
fn values_out_of_range_are_found() {
    assert_each_refused(&[
        ("invariant [i] all p : Point :- p.POS != 3", "3 is out of the range of POS"),
        ("invariant [i] all r : Route :- r.DSPL in {free, dispatch}", "dispatch is out of the range of DSPL"),
        ("macro def FAR = 9 invariant [i] t11.POS = FAR", "9 is out of the range of POS"),
        ("encoding Signal :: N -> [LOCAL, \"int\", 3, 0, 2]", "the initial value 3 is out of the range 0 to 2"),
        ("encoding Signal :: N -> [LOCAL, \"int\", 0, 0, 64]", "64 is out of range"),
        ("invariant [i] 1 / t11.POS = 1", "divide by zero"),
    ]);
    let counting = |guard: &str| {
        edited(SMALL, "[Signaller]\n", &format!("[Signaller]\n[=] [count] {guard} --> t11.POS' = t11.POS + 1\n"))
    };
    assert_refused(&counting("true"), "[count]", "can set t11.POS to 3, which is out of its range");
    assert!(model(&counting("t11.POS < 2")).is_ok());
}

#[test]
fn endless_recursion_is_found_and_recursion_along_a_route_is_not() {
    assert_each_refused(&[
        ("macro def m(x) = m(x)", "macro m calls itself without end"),
        ("macro def a = not b, def b = 1 + a", "calls itself without end"),
        ("macro def m(n) = n < 0 or m(n + 1) invariant [i] m(0)", "macro m calls itself without end"),
    ]);
    assert_refused(&edited(SMALL, "module Signaller", "module Signaller [Signaller] [=]"), "module Sig", "uses itself");
    let count = "macro def count(r, e) = e = last(r) ? 1 : 1 + count(r, next(r, e))
        invariant [i] all r : Route :- count(r, first(r)) = len path(r)";
    assert!(model(&format!("{SMALL}{count}")).unwrap().invariants().is_empty());
}

#[test]
fn an_expansion_that_explodes_is_stopped() {
    let doubling = |twice: &str| format!("macro def m(n, x) = n = 0 ? x : m(n - 1, {twice}) invariant [i] m(80, ");
    assert_each_refused(&[
        (&format!("{}t11.POS' = 1)", doubling("x and x")), "more than 100000 effects"),
        (&format!("{}t11.POS)", doubling("x + x")), "overflow"),
        (&format!("{}1)", doubling("{x, x}")), "nested more than two deep"),
        (
            &format!("macro {}", (0..3000).map(|it| format!("def m{it} = 1 ")).collect::<String>()),
            "more than 2000 macros",
        ),
    ]);
    assert_each_refused(&[("macro def m(n) = n > 60 ? 1 : m(n + 1) + m(n + 1) invariant [i] m(0)", "steps to expand")]);
}

#[test]
fn each_variable_has_its_writers_on_one_side() {
    let both = edited(SMALL, "r.DSPL' = marked", "r.DSPL' = marked and r.CTRL' = none");
    assert_refused(&both, "[mark]", "both the controller's mark(1a) and its environment's request(1a) write 1a.CTRL");
    assert_refused(&edited(SMALL, "r.DSPL' = marked", "t11.POS' = 1"), "[mark]", "writes the input t11.POS");
    assert_refused(&edited(SMALL, "CTRL -> [INPUT", "CTRL -> [OUTPUT"), "[request]", "writes the output 1a.CTRL");
    assert_refused(&edited(SMALL, "CTRL -> [INPUT", "CTRL -> [LOCAL"), "[mark]", "which a device is never told");
}

#[test]
fn a_rule_that_is_not_one_is_refused() {
    assert_refused(&edited(SMALL, "r.DSPL' = marked", "r.DSPL = marked"), "[mark]", "with the prime");
    assert_refused(&edited(SMALL, "r.DSPL' = marked", "r.DSPL' = marked and r.DSPL' = free"), "[mark]", "to both");
    assert_refused(&edited(SMALL, "r.DSPL = free", "r.DSPL' = free"), "[mark]", "a condition has no prime");
}

#[test]
fn nothing_is_declared_twice() {
    assert_each_refused(&[
        ("macro def m = 1, def m = 2", "macro m is declared twice"),
        ("invariant [i] true, [i] true", "invariant i is declared twice"),
        ("module SUT [Signaller] // again", "module SUT is declared twice"),
        ("encoding Section :: POS -> [LOCAL, {a, b}]", "variable POS is declared twice"),
        ("macro def m(a, a) = a", "parameter a is declared twice"),
    ]);
}

#[test]
fn one_run_gives_all_static_errors_in_the_order_of_the_file() {
    let errors = model(&format!("{SMALL}invariant [i] one\nmacro def m = two\ninvariant [j] three")).unwrap_err();
    assert_eq!(errors.iter().map(|it| it.position().unwrap().0).collect::<Vec<_>>(), [10, 11, 12]);
}

#[test]
fn an_axiom_in_an_application_is_not_passed_over() {
    assert_each_refused(&[("axiom [a] false", "--axioms")]);
}
