//! Sixty conditions and more, and what is too much. The budgets count work, so nothing here looks at a clock.

use tappet_decisions::Error;

use crate::{assert_same, decision, reread};

fn joined(count: usize, joint: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(joint)
}

#[test]
fn a_result_with_a_billion_rules_is_left_to_else() {
    let formula = decision(&joined(30, " & ", |it| format!("(a{it} | b{it})")));
    let table = formula.to_table(&[]).unwrap();
    assert_eq!((table.rules().len(), table.rules()[30].is_else), (31, true));
    assert_same(&formula, &reread(&table));
    assert_same(&formula, &decision(&reread(&table).to_formula(&[]).unwrap()));
    let only = formula.compare(&decision("false"), &[], 10).unwrap().only_first;
    assert_eq!((only.count.to_string(), only.rules.len(), only.is_whole), (3_u64.pow(30).to_string(), 10, false));
}

#[test]
fn the_order_in_which_conditions_are_named_does_not_matter() {
    let apart = format!("({}) & ({})", joined(30, "|", |it| format!("a{it}")), joined(30, "|", |it| format!("b{it}")));
    let pairs = joined(30, " | ", |it| format!("a{it} & b{}", it * 7 % 30));
    let found = decision(&apart).compare(&decision(&pairs), &[], 10).unwrap();
    let expected = ((1_u64 << 30) - 1).pow(2) - ((1 << 60) - 3_u64.pow(30));
    assert_eq!((found.only_first.count.to_string(), found.only_second.is_empty()), (expected.to_string(), true));
    let table = decision(&format!("{apart} & ({pairs})")).to_table(&[]).unwrap();
    assert!(reread(&table).check(&[], 1).unwrap().is_empty());
}

#[test]
fn clauses_with_no_pattern_become_the_rules_that_refuse() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut literal = || format!("{}c{}", if random.bool() { "~" } else { "" }, random.usize(..60));
    let clauses: Vec<String> = (0..45).map(|_| format!("({} | {} | {})", literal(), literal(), literal())).collect();
    let formula = decision(&clauses.join(" & "));
    let table = formula.to_table(&[]).unwrap();
    assert!(table.rules().len() <= 46, "{}", table.to_text());
    assert_same(&formula, &reread(&table));
}

#[test]
fn what_is_too_large_is_refused() {
    let mut random = fastrand::Rng::with_seed(1);
    let tangle: Vec<String> =
        (0..600).map(|_| format!("(c{} | c{})", random.usize(..300), random.usize(..300))).collect();
    assert!(matches!(decision(&tangle.join("&")).check(&[], 1), Err(Error::TooLarge(_))));
    let parity = (1..20).fold("c0".to_owned(), |text, it| format!("({text}) <=> c{it}"));
    assert!(matches!(decision(&parity).to_table(&[]), Err(Error::TooLarge(_))));
    assert!(matches!(decision(&parity).to_truth_table(&[]), Err(Error::TooLarge(_))));
}
