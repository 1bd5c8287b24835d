//! Random formulas and tables, whose truth is known by construction. A set of situations is a word with a bit for each.

use fastrand::Rng;
use tappet_decisions::{Count, Decision, Entries, Situations, Table, entry};

use crate::decision;

const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
const CASES: usize = 300;

fn holding(name: &str) -> u64 {
    let bit = NAMES.iter().position(|it| *it == name).unwrap();
    (0..64).filter(|situation| situation >> bit & 1 == 1).map(|situation| 1 << situation).sum()
}

fn set_of(conditions: &[String], entries: &Entries) -> u64 {
    let of = |(name, entry): (&String, &Option<bool>)| entry.map(|it| if it { holding(name) } else { !holding(name) });
    conditions.iter().zip(entries).filter_map(of).fold(!0, |a, b| a & b)
}

/// Its text, with only the parentheses that it needs below an operator of this level, and its situations.
fn formula(random: &mut Rng, depth: usize, level: usize) -> (String, u64) {
    let own = if depth == 0 { 5 } else { random.usize(..6) };
    let (text, set) = match own {
        5 => random.choice(NAMES).map(|name| (name.to_owned(), holding(name))).unwrap(),
        4 => Some(formula(random, depth - 1, 4)).map(|(text, set)| (format!("~{text}"), !set)).unwrap(),
        _ => {
            let (left, a) = formula(random, depth - 1, own + 1);
            let (right, b) = formula(random, depth - 1, own.max(1));
            (format!("{left} {} {right}", ["<=>", "=>", "|", "&"][own]), [!(a ^ b), !a | b, a | b, a & b][own])
        }
    };
    (if own < level { format!("({text})") } else { text }, set)
}

fn some_formula(random: &mut Rng) -> (Decision, u64) {
    let (text, set) = formula(random, 4, 0);
    (decision(&text), set)
}

/// Half of the time there are none.
fn assumptions(random: &mut Rng) -> (Vec<Decision>, u64) {
    match some_formula(random) {
        (assumption, set) if set != 0 && random.bool() => (vec![assumption], set),
        _ => (Vec::new(), !0),
    }
}

/// Its rules, each with its situations and its result.
fn some_table(random: &mut Rng) -> (Decision, Vec<(u64, bool)>) {
    let mut names = NAMES.map(str::to_owned);
    random.shuffle(&mut names);
    let (mut text, mut rules) = (format!("rule,{},result\n", names.join(",")), Vec::new());
    for number in 1..random.usize(2..9) {
        let entries: Entries = names.iter().map(|_| random.bool().then(|| random.bool())).collect();
        rules.push((set_of(&names, &entries), random.bool()));
        let cells: Vec<&str> = entries.iter().copied().chain([Some(rules[number - 1].1)]).map(entry).collect();
        text += &format!("R{number},{}\n", cells.join(","));
    }
    if random.u8(..4) == 0 {
        rules.push((!rules.iter().fold(0, |all, it| all | it.0), random.bool()));
        text += &format!("else,,,,,,,{}\n", entry(rules.last().map(|it| it.1)));
    }
    (decision(&text), rules)
}

fn saying(rules: &[(u64, bool)], result: bool) -> u64 {
    rules.iter().filter(|it| it.1 == result).fold(0, |all, it| all | it.0)
}

fn rules_of(table: &Table) -> Vec<(u64, bool)> {
    let mut rules: Vec<(u64, bool)> = Vec::new();
    for rule in table.rules() {
        let rest = !rules.iter().fold(0, |all, it| all | it.0);
        rules.push((if rule.is_else { rest } else { set_of(table.conditions(), &rule.entries) }, rule.allows));
    }
    rules
}

#[track_caller]
fn assert_count(count: &Count, conditions: usize, set: u64) {
    assert_eq!(count.to_string(), (set.count_ones() >> (NAMES.len() - conditions)).to_string());
}

/// The rules have just the set, none is needless, and none has a needless entry.
#[track_caller]
fn assert_lists(listed: &Situations, conditions: &[String], set: u64, possible: u64) {
    assert_count(&listed.count, conditions.len(), set);
    let sets: Vec<u64> = listed.rules.iter().map(|it| set_of(conditions, it) & possible).collect();
    let without = |skipped: usize| sets.iter().enumerate().filter(|it| it.0 != skipped).fold(0, |all, it| all | it.1);
    assert!(listed.is_whole && without(sets.len()) == set);
    for (at, rule) in listed.rules.iter().enumerate() {
        assert_ne!(without(at), set);
        for loosened in (0..rule.len()).filter(|&it| rule[it].is_some()) {
            let wider = (0..rule.len()).map(|it| rule[it].filter(|_| it != loosened)).collect();
            assert_ne!(set_of(conditions, &wider) & possible & !set, 0);
        }
    }
}

#[test]
fn a_comparison_counts_and_lists_just_the_differences() {
    let random = &mut Rng::with_seed(1);
    for _ in 0..CASES {
        let ((first, a), (second, b), (assumed, possible)) =
            (some_formula(random), some_formula(random), assumptions(random));
        let found = first.compare(&second, &assumed, 64).unwrap();
        assert_count(&found.situations, found.conditions.len(), possible);
        assert_lists(&found.only_first, &found.conditions, a & !b & possible, possible);
        assert_lists(&found.only_second, &found.conditions, b & !a & possible, possible);
    }
}

#[test]
fn each_form_is_complete_and_consistent_and_means_the_same() {
    let random = &mut Rng::with_seed(2);
    for _ in 0..CASES {
        let ((original, set), (assumed, possible)) = (some_formula(random), assumptions(random));
        let again = decision(&original.to_formula(&assumed).unwrap());
        for table in
            [original.to_table(&assumed), original.to_truth_table(&assumed), again.to_table(&[])].map(Result::unwrap)
        {
            let rules = rules_of(&table);
            assert_eq!(
                (saying(&rules, true) & possible, !saying(&rules, false)),
                (set & possible, saying(&rules, true))
            );
            for text in [table.to_text(), table.to_csv()] {
                assert!(matches!(decision(&text), Decision::Table(read) if rules_of(&read) == rules), "{text}");
            }
        }
    }
}

#[test]
fn a_check_finds_every_gap_and_every_contradicting_pair() {
    let random = &mut Rng::with_seed(3);
    for _ in 0..CASES {
        let ((table, rules), (assumed, possible)) = (some_table(random), assumptions(random));
        let (flaws, yes, no) = (table.check(&assumed, 64).unwrap(), saying(&rules, true), saying(&rules, false));
        assert_lists(&flaws.missing, &flaws.conditions, !yes & !no & possible, possible);
        assert_count(&flaws.contradicted, NAMES.len(), yes & no & possible);
        let numbered = |result: bool| rules.iter().zip(1..).filter(move |(it, _)| it.1 == result);
        let pairs = numbered(true)
            .flat_map(|(a, i)| numbered(false).map(move |(b, j)| (format!("R{i}"), format!("R{j}"), a.0 & b.0)));
        let found = flaws.contradictions.iter();
        let found =
            found.map(|it| (it.allowed_by.clone(), it.refused_by.clone(), set_of(&flaws.conditions, &it.entries)));
        assert_eq!(found.collect::<Vec<_>>(), pairs.filter(|it| it.2 & possible != 0).collect::<Vec<_>>());
        let compact = table.to_table(&assumed).ok().map(|it| saying(&rules_of(&it), true) & possible);
        assert_eq!(compact, flaws.is_empty().then_some(yes & possible));
    }
}

#[test]
fn a_partly_given_situation_has_a_result_only_if_all_of_its_completions_agree() {
    let random = &mut Rng::with_seed(4);
    for _ in 0..CASES {
        let (table, rules) = some_table(random);
        let given: Vec<_> = NAMES
            .iter()
            .filter_map(|&it| Some((it.to_owned(), random.choice([None, None, Some(false), Some(true)])??)))
            .collect();
        let within =
            given.iter().fold(!0, |all, (name, value)| all & if *value { holding(name) } else { !holding(name) });
        let (yes, no) = (saying(&rules, true) & within, saying(&rules, false) & within);
        let found = table.evaluate(&given, &[]);
        assert_eq!(found.is_err(), yes & no != 0);
        let Ok(found) = found else { continue };
        assert_eq!(found.result, (yes == within || no == within).then_some(yes == within));
        found
            .counts
            .iter()
            .zip([yes, no, within & !yes & !no])
            .for_each(|(count, set)| assert_count(count, NAMES.len(), set));
        assert_eq!(found.rules.len(), rules.iter().filter(|it| it.0 & within != 0).count());
        let rest = found.rest.map(|it| saying(&rules_of(&it), true) & within);
        assert_eq!(rest, (yes != 0 && no != 0 && yes | no == within).then_some(yes));
    }
}
