//! Trains with given paths, and sections for one direction.

use tappet_station::{Direction, Lie, SectionId};

use super::{assert_says, breaks, edited, example, findings, parse};

#[test]
fn a_path_gives_the_direction_and_the_lies_and_is_written_back() {
    let checked = parse(&example("switch-boxes")).unwrap().check();
    assert!(checked.findings.is_empty(), "{}", checked.findings[0]);
    let station = checked.station.unwrap();
    let [first, second] = station.trains() else { panic!() };
    assert_eq!((first.direction, second.direction), (Direction::Up, Direction::Down));
    assert_eq!(second.points, [(SectionId(6), Lie::Minus), (SectionId(5), Lie::Minus)]);
    let body = example("switch-boxes").split_once("linears:").unwrap().1.to_owned();
    assert!(station.to_yaml().ends_with(&body), "{}", station.to_yaml());
}

#[test]
fn each_rule_finds_a_train_that_breaks_it() {
    let path = "[west, line, p1, main, p2, east]";
    let cases = [
        ("V-01", "T1:", "loop:", "already that of a linear section"),
        ("V-02", path, "[west]", "goes nowhere"),
        ("V-02", path, "[west, lime]", "did you mean line?"),
        ("V-02", path, "[west, line, p1]", "but it is a point"),
        ("V-03", path, "[west, line, main]", "jumps from line to main"),
        ("V-03", path, "[main, p1, loop]", "reverse in p1"),
        ("V-03", path, "[west, line, west]", "twice"),
        ("V-04", path, "[line, p1, loop]", "only for trains going down"),
        ("V-05", "[east, p2, loop, p1, line, west]", "[west, line]", "T1 and T2 both start in west"),
    ];
    for (rule, old, new, cause) in cases {
        let text = edited("switch-boxes", &[(old, new)]);
        assert!(breaks(&text, rule), "{rule}: {new}");
        assert_says(&findings(&text)[0], cause);
    }
}

#[test]
fn a_station_needs_signals_or_trains_and_a_known_direction() {
    let layout = example("switch-boxes").split_once("trains:\n").unwrap().0.to_owned();
    assert_says(parse(&layout).unwrap_err(), "missing field `signals`");
    let sideways = edited("switch-boxes", &[("direction: up", "direction: left")]);
    assert_says(parse(&sideways).unwrap_err(), "expected down or up or both");
}
