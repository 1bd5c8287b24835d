//! Examples 9 to 11 of the thesis on the Object-Based Lastenheft, in English names.

use tappet_decisions::Situations;

use crate::decision;

/// What only the first allows, and what only the second does: each rule as its literals.
fn differences(first: &str, second: &str) -> [Vec<String>; 2] {
    let comparison = decision(first).compare(&decision(second), &[], 30).unwrap();
    let words = |only: &Situations| {
        assert!(only.is_whole);
        let literal =
            |(name, entry): (&String, &Option<bool>)| entry.map(|it| format!("{}{name}", if it { "" } else { "~" }));
        let rule =
            |entries| comparison.conditions.iter().zip(entries).filter_map(literal).collect::<Vec<_>>().join(" ");
        only.rules.iter().map(rule).collect()
    };
    [words(&comparison.only_first), words(&comparison.only_second)]
}

#[test]
fn two_requirements_on_overlaps_differ_in_four_ways_and_in_one() {
    let [first, second] =
        differences("overlap => right | ~frog & ~facing", "~frog => right | ~clamped & ~(route | overlap | flank)");
    let expected = [
        "overlap ~right ~frog ~facing",
        "~overlap ~right ~frog clamped",
        "~overlap ~right ~frog route",
        "~overlap ~right ~frog flank",
    ];
    assert_eq!(first, expected);
    assert_eq!(second, ["overlap ~right frog"]);
}

#[test]
fn a_principle_implies_its_exception_which_allows_three_things_more() {
    let [first, second] = differences("~route & ~overlap & (flank => right)", "route => right & through");
    assert_eq!(first, [""; 0]);
    assert_eq!(second, ["route right through", "~route overlap", "~route flank ~right"]);
}

#[test]
fn the_view_of_a_route_allows_two_things_that_the_view_of_an_element_does_not() {
    let [first, _] = differences(
        "(route => right & through) & (overlap => right | ~frog & ~facing) & (flank => right) & ~blocked
         & (through => route & ~overlap)",
        "right | ~clamped & ~(route | overlap | flank) & (through => route & ~overlap)",
    );
    let expected = [
        "~route ~right ~through overlap ~frog ~facing ~flank ~blocked",
        "~route ~right ~through ~overlap ~flank ~blocked clamped",
    ];
    assert_eq!(first, expected);
}
