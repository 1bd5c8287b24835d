//! How text is read: precedence, the published spellings, and what has no meaning.

use proptest::prelude::*;
use tappet_model::{Machine, RuleId};

use crate::{SMALL, assert_each_refused, edited, model, seeded};

/// The truth on Mini of a condition that its data decides.
#[track_caller]
fn truth(condition: &str) -> bool {
    let macros = "macro def m(a) = a, def m(a, b) = a + b, def twice(f, x) = f(f(x), x)";
    let model = model(&format!("{SMALL}{macros} invariant [i] {condition}"));
    model.unwrap_or_else(|errors| panic!("{}", errors[0])).invariants().is_empty()
}

#[test]
fn operators_bind_as_the_published_listing_needs() {
    let cases = [
        ("t12 ∈ {t10} ∪ {t12}", true),
        ("t10 ∈ {t10} \\ {t10} ∩ {t12}", true),
        ("t12 ∉ {t10} ∪ {t12}", false),
        ("1 ∨ 1 ⇒ 0", false),
        ("0 ∧ 0 ⇒ 0", true),
        ("0 ⇒ 0 ⇒ 0", true),
        ("0 ⇒ 0 ? 0 : 1", false),
        ("1 ∨ 0 ∧ 0", true),
        ("1 ^ 2", true),
        ("1 ⊕ 2", false),
        ("(6 ^ 3) = 5", true),
        ("2 & 2 = 2", false),
        ("1 + 2 ∗ 3 = 7 ∧ 8 − 2 − 1 = 5 ∧ 1 ≪ 1 + 1 = 4", true),
    ];
    for (condition, expected) in cases {
        assert_eq!(truth(condition), expected, "{condition}");
    }
}

#[test]
fn each_symbol_has_its_ascii_spellings() {
    let spellings = [
        "∀ r : Route • ¬(r ∈ conflicts(r)) ∧ (∃! e ∈ path(r) • e = last(r)) ∧ src(r) ≠ dst(r) ∧ len path(r) ≥ 2",
        "all r : Route :- ~(r isin conflicts(r)) /\\ (exists! e in path(r) :- e = last(r)) /\\ src(r) ~= dst(r)",
        "forall r : Route :- r not in conflicts(r) && (exists e in path(r) :- e != last(r)) and len path(r) >= 2",
    ];
    for condition in spellings {
        assert!(truth(condition) && !truth(&format!("not ({condition})")), "{condition}");
    }
}

#[test]
fn macros_are_overloaded_and_passed_and_what_is_missing_is_false() {
    assert!(truth("m(3) = 3 and m(3, 4) = 7 and twice(m, 5) = 10"));
    assert!(truth("up(b10) and not down(b10) and not down_sig(b10)"));
    assert!(!truth("down(b10) = down(b10)"));
}

#[test]
fn a_lower_priority_waits_for_every_higher_rule() {
    let model = model(SMALL).unwrap();
    let rule = |name: &str| RuleId::new(model.rules().iter().position(|it| it.name == name).unwrap());
    let mut machine = Machine::new(&model);
    assert!(machine.can_fire(rule("request(3)")));
    machine.fire(rule("request(4)"));
    assert!(!machine.can_fire(rule("request(3)")) && machine.can_fire(rule("mark(4)")));
    machine.fire(rule("mark(4)"));
    assert!(machine.can_fire(rule("request(3)")));
}

#[test]
fn what_has_no_stated_meaning_is_refused() {
    assert_each_refused(&[
        ("test_obj [t] E x : F [true]", "`E x :` has no stated meaning"),
        ("encoding Signal :: T -> [LOCAL, \"float\", 0, 0, 1]", "\"float\" has no stated meaning"),
        ("encoding Signal :: T -> [LOCAL, \"double\", 0, 0, 1]", "\"double\" has no stated meaning"),
        ("encoding Signal :: T -> [LOCAL, \"clock\", 0, 0, 1]", "\"clock\" has no stated meaning"),
        ("invariant [i] not t11.POS = 1", "unclear whether this negates"),
    ]);
}

#[test]
fn broken_text_is_refused_with_its_cause() {
    assert_each_refused(&[
        ("invariant [i] (true", "expected `)`, but the file ends"),
        ("invariant [i] 1a.DSPL = free", "an element's id goes in quotes"),
        ("invariant [i] true # false", "`#` has no meaning"),
        ("/* open", "never closed"),
        ("requirement \"R-1", "never closed"),
        ("INVARIANT [i] true", "write `invariant`"),
        ("invariant [i] true AND true", "write `and`"),
        (&format!("invariant [i] {}", "(".repeat(100_000)), "nested or chained"),
        (&format!("invariant [i] 1{}", " + 1".repeat(100_000)), "nested or chained"),
    ]);
}

proptest! {
    #![proptest_config(seeded(std::env::var("TAPPET_FUZZ").map_or(300, |cases| cases.parse().unwrap())))]

    #[test]
    fn damaged_applications_give_a_model_or_a_placed_error(edits: [(prop::sample::Index, prop::sample::Index); 2]) {
        let whole = edited(SMALL, "module SUT", "macro
            def m ( r , e ) = if e = last ( r ) then { 1 , 2 } else m ( r , next ( r , e ) ) end
            def n ( p ) = case p . POS of 0 -> 1 , _ -> let x = p . POS * 2 in x % 3 end end
            invariant [ i ] all r : Route :- exists! k in m ( r , hd path ( r ) ) :- n ( t11 ) < k + len path ( r )
            requirement \"R\" \"\" ( [=] r : Route :- G ( [ r . CTRL ] => X ( [ not r . DSPL ] U [ r . DSPL ] ) ) )
            module SUT");
        prop_assert!(model(&whole).is_ok());
        let mut words: Vec<&str> = whole.split(' ').collect();
        for (to, from) in edits {
            *to.get_mut(&mut words) = *from.get(&words);
        }
        for error in model(&words.join(" ")).err().unwrap_or_default() {
            prop_assert!(error.to_string().contains("app.idl:"), "{error}");
        }
    }
}
