//! Station format 2: train detection apart from the track, and the elements of a real throat.

use tappet_station::{Lie, Route, Station, TablePart};

use super::*;

fn sound(text: &str) -> Station {
    let checked = parse(text).unwrap().check();
    assert!(checked.is_sound(), "{}\n{text}", checked.findings.iter().map(|it| it.to_string()).collect::<String>());
    checked.station.unwrap()
}

fn route<'a>(station: &'a Station, from: &str, to: &str) -> &'a Route {
    let is_it = |it: &&Route| station[it.source].name == from && station[it.destination].name == to;
    station.routes().iter().find(is_it).unwrap_or_else(|| panic!("no route from {from} to {to}"))
}

fn lies(station: &Station, route: &Route) -> Vec<String> {
    route.points.iter().map(|&(point, lie)| format!("{} {lie}", station[point].name)).collect()
}

fn sections(station: &Station, route: &Route) -> Vec<String> {
    station.detected(route).path.iter().map(|&it| station[it].name.clone()).collect()
}

fn with_row(row: &str) -> String {
    format!("{}routes:\n  R: {{{row}}}\n", example("throat"))
}

#[test]
fn a_route_runs_through_sections_and_ends_at_a_signal_a_buffer_stop_or_an_edge() {
    let station = sound(&example("throat"));
    assert_eq!(sections(&station, route(&station, "A", "branch")), ["TA", "TX", "c1"]);
    assert_eq!(sections(&station, route(&station, "C", "east_a")), ["a4"]);
    assert_eq!(sections(&station, route(&station, "B", "stop_s")), ["w4", "s1"]);
    assert_eq!(station[route(&station, "C", "east_a").level_crossings[0]].name, "LC1");
}

#[test]
fn a_derailer_protects_a_route_and_moves_with_its_point() {
    let station = sound(&example("throat"));
    assert_eq!(lies(&station, route(&station, "Sh1", "east_b")), ["d1 minus", "w4 minus"]);
    assert!(lies(&station, route(&station, "B", "west_b")).contains(&"d1 plus".to_owned()));
    let apart = sound(&edited("throat", &[(", worked_by: w4", "")]));
    assert!(lies(&apart, route(&apart, "B", "west_b")).contains(&"d1 plus".to_owned()));
}

#[test]
fn routes_over_a_crossing_conflict_and_are_protected_even_with_no_detection() {
    let text = edited("throat", &[("  TX: [w3, bx, cx, b3]\n", ""), ("undetected: [", "undetected: [bx, cx, ")]);
    let station = sound(&text);
    let (main, branch) = (route(&station, "B", "west_b"), route(&station, "D", "west_a"));
    assert!(main.conflicts.iter().any(|&it| station[it].name == branch.name));
    assert!(main.signals.contains(&branch.source) && lies(&station, main).contains(&"w2 plus".to_owned()));
}

#[test]
fn a_shunting_route_has_no_overlap_and_a_train_route_passes_a_shunting_signal() {
    let shunting = "signals:\n  Sh2: {section: a1, direction: up, distance: 1, kind: shunting}\n";
    let station =
        sound(&edited("throat", &[("signals:\n", shunting), ("name: Throat", "name: T\nsafety_distance: 100")]));
    assert!(route(&station, "Sh2", "C").is_shunting && route(&station, "Sh2", "C").overlap.is_empty());
    assert_eq!(route(&station, "A", "C").overlap.len(), 1);
}

#[test]
fn a_reversing_loop_has_routes_that_come_back_the_other_way() {
    let text = "format: 2\nname: Balloon\nlinears:\n  in: {up: p, length: 100}\n  a: {down: p, up: b, length: 100}\n  \
        b: {down: a, up: p, length: 100}\npoints:\n  p: {stem: in, plus: a, minus: b, length: 30}\nsignals:\n  \
        A: {section: in, direction: up, distance: 5}\n  B: {section: b, direction: up, distance: 60}\n\
        edges:\n  out: {section: in, direction: down}\n";
    let station = sound(text);
    assert_eq!(sections(&station, route(&station, "B", "out")), ["p", "in"]);
    assert_eq!(station.features().iter().map(|it| it.0).collect::<Vec<_>>(), ["reversing_loops", "track_ends"]);
    sound(&station.to_yaml());
}

#[test]
fn a_row_may_list_sections_in_place_of_track_and_in_any_order() {
    let row = "source: A, destination: branch, path: [c1, TA, TX], points: {w1: plus, w2: minus}";
    let file = parse(&with_row(row)).unwrap().working_out(&[TablePart::Protection]);
    let station = file.check().station.unwrap();
    let track: Vec<&str> = station.routes()[0].path.iter().map(|&it| station[it].name.as_str()).collect();
    assert_eq!(track, ["a1", "w1", "w2", "cx", "c1"]);
    assert_says(&findings(&with_row(&row.replace(", TX", "")))[0], "lead into section TX");
    let with_a3 = findings(&with_row(&row.replace("TX", "TX, a3")));
    assert!(with_a3.iter().any(|it| it.message().contains("lists a3 in its path")));
    assert!(breaks(&with_row(&row.replace("w2: minus", "w2: plus")), "R-05"));
}

#[test]
fn what_a_table_does_not_state_is_worked_out_on_request_and_recorded() {
    let rows = "source: A, destination: C, path: [TA, a3], points: {w1: plus, w2: plus}}\n  \
        S: {source: D, destination: west_a, path: [TX, TA, a0], points: {w1: plus, w2: minus}";
    let file = parse(&with_row(rows)).unwrap().with_safety_distance(100.0);
    let rules: Vec<_> = file.check().findings.iter().map(|it| it.rule().unwrap().to_owned()).collect();
    assert!(["R-07", "R-13", "T-06"].iter().all(|rule| rules.contains(&rule.to_string())), "{rules:?}");
    let checked = file.working_out(&[TablePart::Overlaps, TablePart::Protection, TablePart::Conflicts]).check();
    assert!(checked.is_sound());
    let station = checked.station.unwrap();
    for part in ["a4 for route R", "point w3 plus for route R", "R with S"] {
        assert_says(station.import_notes().join("\n"), part);
        assert_says(sound(&station.to_yaml()).import_notes().join("\n"), part);
    }
}

#[test]
fn each_rule_of_format_2_finds_a_station_that_breaks_it() {
    let cases: &[(&str, &str, &str)] = &[
        ("N-01", "  TA: [", "  a3: ["),
        ("D-01", "TA: [a1,", "TA: [bx, a1,"),
        ("D-01", "TA: [a1,", "TA: [a9, a1,"),
        ("D-02", "TA: [a1, w1, w2]", "TA: [a1, w2]"),
        ("X-01", "X1: [bx, cx]", "X1: [bx, bx]"),
        ("X-01", "X1: [bx, cx]", "X1: [bx, w1]"),
        ("X-02", "TX: [w3, bx, cx, b3]", "TX: [w3, bx, b3]"),
        ("X-03", "LC1: [a4]", "LC1: []"),
        ("P-02", "d1: {stem: s1, ", "d1: {"),
        ("P-06", "worked_by: w4", "worked_by: d1"),
        ("M-04", "branch: {section: c1, direction: up}", "branch: {section: a4, direction: up}"),
    ];
    for (rule, old, new) in cases {
        assert!(breaks(&edited("throat", &[(old, new)]), rule), "{rule} is not found after {new}");
    }
    assert!(breaks(&with_row("source: west_a, destination: A, path: [a0]"), "R-01"));
    assert!(breaks(
        &with_row("source: Sh1, destination: east_b, path: [w4, b4], points: {w4: minus, d1: plus}"),
        "R-05"
    ));
    let unlisted = "source: C, destination: east_a, path: [a4]}\n  S: {source: A, destination: C, path: [TA, a3], \
        points: {w1: plus, w2: plus}, level_crossings: [LC1]";
    assert!(breaks(&with_row(unlisted), "R-14"));
}

#[test]
fn format_1_refuses_what_it_does_not_have() {
    let error = parse(&edited("throat", &[("format: 2", "format: 1")])).unwrap_err();
    assert_says(error, "write `format: 2`");
}

/// Whether two routes could bring trains together, worked out from the track alone.
fn could_meet(station: &Station, a: &Route, b: &Route) -> bool {
    let fouls = |&it: &_| b.path.contains(&it) || station[it].crosses.is_some_and(|other| b.path.contains(&other));
    let is_opposed = |&(point, lie): &(_, Lie)| {
        b.points.iter().any(|&(other, own)| station.machine(other) == station.machine(point) && own != lie)
    };
    let sections = station.detected(b).path;
    a.path.iter().any(fouls)
        || a.points.iter().any(is_opposed)
        || station.detected(a).path.iter().any(|it| sections.contains(it))
}

#[test]
fn the_generated_table_of_a_random_throat_passes_the_checker_and_nothing_can_be_left_out() {
    for seed in 0..cases(150) {
        let station = sound(&tappet_layouts::random_throat(seed, 1 + seed as usize % 5));
        let text = station.to_yaml();
        assert_eq!(sound(&text).to_yaml(), text, "seed {seed}");
        for (at, a) in station.routes().iter().enumerate() {
            for (other, b) in station.routes().iter().enumerate().skip(at + 1) {
                let are_listed = a.conflicts.iter().any(|it| it.0 == other);
                assert!(are_listed || !could_meet(&station, a, b), "seed {seed}: {} and {}", a.name, b.name);
            }
        }
        for (field, rule) in [("    signals:", "R-13"), ("    conflicts:", "T-05")] {
            let Some(line) = text.lines().find(|line| line.starts_with(field)) else { continue };
            assert!(breaks(&text.replacen(&format!("{line}\n"), "", 1), rule), "seed {seed}: {line}");
        }
    }
}
