//! Variables with indices, macros that override, and concurrent processes.

use tappet_model::{Machine, Purpose};

use super::{SMALL, assert_each_refused, model};

#[test]
fn a_variable_exists_for_each_choice_of_indices_that_passes_its_filter() {
    let declaration = "encoding p : Point :: SEEN(n in neighbours(p), s : Signal) where track(s) = n and dir(s) = up
        -> [LOCAL, {no, yes}] from s initially n = plus(p)
        invariant [i] t11.SEEN(t12, mb13) = yes and t13.SEEN(t14, mb14) = no";
    let model = model(&format!("{SMALL}{declaration}")).unwrap();
    let seen: Vec<_> = model.variables().iter().filter(|it| it.name.starts_with("t11.SEEN")).collect();
    let summary: Vec<_> = seen.iter().map(|it| (it.name.as_str(), it.initial)).collect();
    assert_eq!(summary, [("t11.SEEN.t12.mb13", 1), ("t11.SEEN.t20.mb21", 0)]);
    assert_eq!(seen[0].message.map(|(from, to)| [&*model[from].name, &*model[to].name]), Some(["mb13", "t11"]));
    assert!(Machine::new(&model).holds(model.invariants()[0].formula));
}

#[test]
fn mistakes_in_the_new_declarations_are_placed() {
    assert_each_refused(&[
        ("encoding p : Point :: X(n in neighbors(p)) -> [LOCAL, {a}]", "did you mean `neighbours`"),
        ("encoding p : Point :: X(n in {1, 2}) -> [LOCAL, {a}]", "expected elements"),
        ("encoding p : Point :: X(n in {p, p}) -> [LOCAL, {a}]", "two variables are named t11.X.t11"),
        ("encoding p : Point :: X where p.POS = 0 -> [LOCAL, {a}]", "only about the station's data"),
        ("encoding p : Point :: X -> [LOCAL, {a}] initially 1", "a value of t11.X"),
        ("encoding l : Linear :: X -> [LOCAL, {a}] to down(l)", "expected an element"),
        ("encoding Point :: X(n : Point) -> [LOCAL, {a}] invariant [i] t11.X = a", "takes 1 argument"),
        ("encoding Point :: X(n : Point) -> [LOCAL, {a}] invariant [i] t11.X(t10) = a", "no variable X(t10)"),
        ("macro override def f(a) = a", "no macro f of 1 argument(s) left to override"),
        ("concurrent [c] SUT, Signaler", "did you mean `Signaller`"),
        ("concurrent [c]", "names no module"),
    ]);
}

#[test]
fn only_rules_of_different_processes_must_leave_each_other_enabled() {
    let obligations = |processes: &str| {
        let text = format!(
            "encoding Point :: A -> [INPUT, {{no, yes}}] B -> [OUTPUT, {{no, yes}}]
            transrel [SUT] [=] [Hands] concurrent [c] {processes}
            module SUT [copy] t11.A = yes and t11.B = no --> t11.B' = yes
            module Hands [on] t11.A = no --> t11.A' = yes [=] [off] t11.A = yes --> t11.A' = no"
        );
        let model = model(&text).unwrap();
        let can_fail = |formula| (0..4).any(|bits| !model.logic().holds(formula, &[bits & 1, bits >> 1, 0, 0]));
        let derived = model.invariants().iter().filter(|it| it.purpose == Purpose::Concurrency && can_fail(it.formula));
        derived.map(|it| it.name.clone()).collect::<Vec<_>>()
    };
    assert_eq!(obligations("SUT, Hands"), ["c(off leaves copy enabled)"]);
    assert!(obligations("Hands").is_empty());
}
