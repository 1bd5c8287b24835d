//! The ticked control table: a tick stands only for what was checked, and a fault shows at its own entry.

use std::collections::BTreeMap;

use calamine::{Reader, Xlsx};

use crate::bench::rig::{NO_CONFLICT, Served, desk_with, faulty_mini, mini, run};
use crate::conventional::device::Build;
use crate::conventional::device::Fault::{self, *};
use crate::conventional::{against, desk_with_suite};
use crate::support::{Desk, QUICK, edited, station};

/// The marks in the HTML's control table, each under its route, column and element, such as `1a points t13`.
fn marks(desk: &Desk) -> BTreeMap<String, String> {
    let page = desk.read("out/report.html");
    let table = page.split_once("data-filter=\"routes\"").unwrap().1.split_once("</table>").unwrap().0;
    let entry = |link: &str| {
        let (address, rest) = link.split_once("\" class=\"mark ").unwrap();
        (address.replace("&amp;column=", " ").replace("&amp;entry=", " "), rest.split_once('"').unwrap().0.to_owned())
    };
    table.split("href=\"#route=").skip(1).map(entry).collect()
}

fn marked(desk: &Desk, mark: &str) -> Vec<String> {
    marks(desk).into_iter().filter(|(_, it)| it == mark).map(|(entry, _)| entry).collect()
}

pub fn sheet(desk: &Desk, name: &str) -> Vec<Vec<String>> {
    let mut workbook: Xlsx<_> = calamine::open_workbook(desk.path("out/report.xlsx")).unwrap();
    assert!(workbook.worksheet_formula(name).unwrap().is_empty());
    workbook.worksheet_range(name).unwrap().rows().map(|row| row.iter().map(|it| it.to_string()).collect()).collect()
}

/// The sign in the sheet of route against route.
fn square(desk: &Desk, row: &str, column: &str) -> String {
    let sheet = sheet(desk, "Route against route");
    let at = sheet[2].iter().position(|it| it == column).unwrap();
    sheet.iter().find(|it| it[0] == row).unwrap()[at].clone()
}

#[test]
fn a_correct_device_has_every_entry_of_its_table_ticked() {
    let desk = desk_with_suite("overlaps");
    against(&desk, 0, Build::default(), &["run", "suite"]);
    let marks = marks(&desk);
    // A train before the signal of these two routes is itself in the way of all that their approach locking holds.
    let untimed = ["11 times approach", "2 times approach"];
    assert!(
        marks.iter().all(|(entry, it)| it == if untimed.contains(&&**entry) { "NotTested" } else { "Passed" }),
        "{marks:?}"
    );
    let file = tappet_station::StationFile::parse(&tappet_station::Source::read(&desk.path("station.yaml")).unwrap());
    let station = file.unwrap().check().station.unwrap();
    let entries = station.routes().iter().map(|it| {
        let times = 1 + usize::from(!it.overlap.is_empty());
        1 + it.points.len() + it.path.len() + it.overlap.len() + it.signals.len() + it.conflicts.len() + times
    });
    assert_eq!(marks.len(), entries.sum::<usize>());
    let ticks = sheet(&desk, "Control table").into_iter().skip(3).flat_map(|row| row.into_iter().skip(2));
    assert_eq!(ticks.filter(|it| it.starts_with('✓')).count(), marks.len() - untimed.len());
    let checks = sheet(&desk, "Checks");
    let unchecked = checks[1..].iter().filter(|row| row[5] != "passed" || row[8].is_empty());
    assert_eq!(unchecked.map(|row| &row[2]).collect::<Vec<_>>(), ["○ approach 120 s"; 2]);
    assert!(
        sheet(&desk, "Route against route")[3..].iter().all(|row| row.iter().filter(|it| *it == "✓").count() == 11)
    );
    assert!(sheet(&desk, "Test specification").iter().any(|row| row[1].starts_with("route 4 is requested")));
    assert!(sheet(&desk, "Times").iter().any(|row| row[0] == "Overlap time of route 4" && row[3] == "✓ passed"));
    assert!(
        sheet(&desk, "Tests").iter().filter(|row| row[1] == "passed").all(|row| row[2].starts_with("Checks that "))
    );
}

#[test]
fn a_fault_fails_its_own_entry() {
    let cases: [(&str, Fault, &str); 7] = [
        ("terminus", DetectionLeftOut("1", "p001"), "1 points p001"),
        ("terminus", SectionNotSupervised("2", "p002"), "2 path p002"),
        ("overlaps", SectionLeftOut("5", "t002"), "5 overlap t002"),
        ("terminus", AspectLeftOut("1", "mb007"), "1 signals mb007"),
        ("terminus", RequestOutlastsTrain("4"), "4 signal mb003"),
        ("terminus", ConflictLeftOut("4", "1"), "4 conflicts 1"),
        ("terminus", ShortApproachTime("2"), "2 times approach"),
    ];
    for (name, fault, entry) in cases {
        let (desk, route) = (desk_with_suite(name), entry.split(' ').next().unwrap());
        against(&desk, 1, Build { habits: Vec::new(), fault: Some(fault) }, &["run", "suite", "--element", route]);
        let failed = marked(&desk, "Failed");
        assert!(failed.iter().any(|it| it == entry), "{fault:?}: {failed:?}");
        // A route that lets go early also frees what it held, and two that are given together break both their rows.
        if !matches!(fault, ShortApproachTime(_) | ConflictLeftOut(..)) {
            assert_eq!(failed.len(), 1, "{fault:?}: {failed:?}");
            assert_eq!(
                sheet(&desk, "Findings").iter().filter(|row| row[0].starts_with("No. ")).count(),
                1,
                "{fault:?}"
            );
        }
    }
}

#[test]
fn a_conflict_that_the_table_lacks_fails_its_square() {
    let desk = desk_with_suite("mini");
    against(
        &desk,
        1,
        Build { habits: Vec::new(), fault: Some(ConflictAdded("4", "3")) },
        &["run", "suite", "--element", "4"],
    );
    assert_eq!((square(&desk, "4", "3"), square(&desk, "4", "7")), ("✕".to_owned(), "✓".to_owned()));
    assert_eq!(marked(&desk, "Failed"), [""; 0]);
}

#[test]
fn the_table_names_a_finding_that_is_of_no_entry() {
    let desk = desk_with_suite("terminus");
    let build = Build { habits: Vec::new(), fault: Some(NoTrackLocking("p001")) };
    against(&desk, 1, build, &["run", "suite", "--element", "p001"]);
    assert_eq!(marked(&desk, "Failed"), [""; 0]);
    assert!(desk.read("out/report.html").contains("in ways that no one entry stands for"));
}

#[test]
fn by_the_model_a_square_is_ticked_only_in_the_order_that_a_test_showed() {
    let desk = desk_with(&mini().test(&["request(3)", "request(4)", "request(5b)"], &[]));
    run(&desk, 0, &[]);
    let squares = [("4", "3"), ("3", "4"), ("5b", "4"), ("4", "5b")].map(|(row, column)| square(&desk, row, column));
    assert_eq!(squares, ["✓", "", "✓", "○"]);

    // These wires do not tell a route that waits from one that is free or allocating.
    let wires = "{4_REQ: CTRL = dispatch, 4_CAN: CTRL = cancel, 4_SET: 'DSPL in (locked, occupied)'}";
    let desk = desk_with(&mini().test(&["request(1a)", "request(4)", "request(3)"], &[]));
    desk.write("bench.yaml", format!("format: 1\nelements:\n  4: {wires}\n"));
    run(&desk, 0, &[]);
    desk.tappet(0, &["test", &station("mini"), QUICK, "--bench", "bench.yaml", "--out", "generated"]);
    desk.tappet(0, &["report", "out", "generated", "--out", "out", "--overwrite"]);
    assert_eq!([square(&desk, "4", "1a"), square(&desk, "3", "1a")], ["○", "✓"]);
}

#[test]
fn nothing_is_ticked_on_a_device_that_does_nothing_or_that_was_not_asked() {
    let desk = desk_with_suite("terminus");
    against(&desk, 1, Build { habits: Vec::new(), fault: Some(Halted) }, &["run", "suite"]);
    assert_eq!([marked(&desk, "Passed"), marked(&desk, "InPart")], [[""; 0]; 2]);
    assert!(marked(&desk, "Failed").iter().all(|it| it.contains(" signal ")), "{:?}", marked(&desk, "Failed"));
    against(&desk, 0, Build::default(), &["run", "suite", "--element", "1"]);
    let marks = marks(&desk);
    assert_eq!([&marks["1 path t003"], &marks["6 path p002"]], ["Passed", "NotTested"]);
}

#[test]
fn by_the_model_a_tick_needs_a_step_that_a_device_without_the_entry_would_fail() {
    let desk = Desk::new();
    desk.tappet(0, &["test", &station("mini"), QUICK, "--out", "out"]);
    assert!(marked(&desk, "Passed").iter().all(|it| it.contains(" conflicts ")));

    desk.tappet(0, &["test", &station("mini"), "--out", "out", "--overwrite"]);
    desk.write("suite", desk.read("out/suite.json"));
    let marks = marks(&desk);
    assert!(marks.iter().all(|(entry, mark)| mark == "Passed" || entry.contains(" conflicts ")), "{marks:?}");
    assert_eq!(marks["4 conflicts 1a"], "Passed");
    let (summed, singly) = (desk.read("out/traceability.csv"), desk.read("out/seeded-faults.csv"));
    assert!(summed.matches("seeded fault").count() < 60 && singly.lines().count() > 1000);

    let no_point = [("{t11: plus, t13: minus}", "{t11: plus}")];
    for (edits, failed) in [(&no_point[..], &["1a points t13"][..]), (&NO_CONFLICT, &["4 conflicts 1a"])] {
        desk.tappet(1, &["run", "suite", "--device", &faulty_mini(&desk, edits).url, "--out", "out", "--overwrite"]);
        assert_eq!(marked(&desk, "Failed"), failed);
    }
}

#[test]
fn by_the_model_an_entry_fails_though_no_seeded_fault_explains_the_failure() {
    let desk = Desk::new();
    let overlaps = std::fs::read_to_string(station("overlaps")).unwrap();
    desk.write("faulty.yaml", edited(&overlaps, "    overlap: [p001]\n", ""));
    let device = Served::simulator(&desk, "faulty.yaml", "tcp://127.0.0.1:0", &[]);
    desk.tappet(1, &["test", &station("overlaps"), "--device", &device.url, "--out", "out"]);
    assert_eq!(marked(&desk, "Failed"), ["1 overlap p001"]);
}
