//! Stations in railML, with tables in spreadsheets.

use std::process::Command;

use super::{EXAMPLES, example, layout};
use crate::support::{Desk, QUICK, edited, repository, station};

#[test]
fn railml_is_read_wherever_a_station_is_and_imports_to_the_same_station() {
    let desk = Desk::new();
    for name in ["loop", "fork"] {
        let railml = repository(&format!("examples/stations/{name}.railml"));
        let said = desk.tappet(0, &["import", &railml, "--app", "danish"]);
        assert!(said.err.contains("note: added") && said.err.lines().count() < 9, "{}", said.err);
        desk.write("imported.yaml", said.out);
        assert_eq!(desk.tappet(0, &["table", "imported.yaml"]).out, desk.tappet(0, &["table", &railml]).out);
        desk.tappet(0, &["check", &railml, "--app", "danish"]);
    }
}

#[test]
fn railml_routes_are_taken_only_when_asked() {
    let (desk, fork) = (Desk::new(), repository("examples/stations/fork.railml"));
    assert!(desk.tappet(0, &["check", &fork, "--app", "danish"]).out.contains("4 routes"));
    let said = desk.tappet(0, &["check", &fork, "--app", "danish", "--railml-routes", "--diff"]).out;
    assert!(said.contains("2 routes") && said.contains("only the generated table has a route from P1 to X"), "{said}");
    assert!(desk.tappet(2, &["check", &station("mini"), "--railml-routes"]).err.contains("is not railML"));
}

fn sample(name: &str) -> String {
    repository(&format!("station/tests/station/{name}"))
}

/// The kinds of all that an import has added.
fn added(imported: &serde_json::Value) -> Vec<&str> {
    imported["added"].as_array().unwrap().iter().map(|it| it["kind"].as_str().unwrap()).collect()
}

#[test]
fn railml_is_imported_with_nothing_that_needs_a_wire_unless_it_is_for_danish() {
    let (desk, file) = (Desk::new(), sample("railml/points-share-a-section.railml"));
    let imported = desk.tappet(0, &["import", &file, "--json"]).json();
    assert_eq!((added(&imported), &imported["detection"]), (vec!["undetected"], &5.into()));
    assert!(added(&desk.tappet(0, &["import", &file, "--app", "danish", "--json"]).json()).contains(&"joint"));

    desk.write("imported.yaml", imported["station"].as_str().unwrap());
    let said = desk.tappet(0, &["test", "imported.yaml", QUICK, "--out", "cut"]);
    assert!(said.out.contains("Passed in part") && said.out.contains("The import invented"), "{}", said.out);
    desk.tappet(0, &["test", "imported.yaml", "--app", "conventional", QUICK, "--out", "whole"]);
    assert!(desk.read("whole/junit.xml").contains("no train detection"));
    desk.tappet(0, &["audit", "whole"]);
}

#[test]
fn a_file_with_no_signalling_is_not_passed() {
    let (desk, file) = (Desk::new(), sample("railml/no-signalling.railml"));
    assert_eq!(
        desk.tappet(0, &["test", &file, QUICK, "--out", "out", "--json"]).json()["conclusion"],
        "passed_in_part"
    );
}

#[test]
fn a_crossing_is_read_by_default_and_refused_for_danish() {
    let (desk, file) = (Desk::new(), sample("railml/diamond.railml"));
    assert!(desk.tappet(0, &["table", &file]).out.contains("conflicts:"));
    assert!(desk.tappet(2, &["prove", &file]).err.contains("--app conventional"));
}

#[test]
fn misplaced_elements_are_moved_or_left_out_on_request() {
    let (desk, file) = (Desk::new(), sample("railml/signals-past-the-end.railml"));
    assert!(desk.tappet(2, &["import", &file]).err.contains("--misplaced"));
    let signals = |action| desk.tappet(0, &["import", &file, "--misplaced", action]).out.matches("distance:").count();
    assert!(signals("move") > signals("leave-out"));
}

#[test]
fn a_table_that_states_no_protection_is_tested_once_that_is_worked_out_or_waived() {
    let (desk, diamond) = (Desk::new(), repository("tests/conventional/samples/diamond.yaml"));
    desk.write("routes.csv", "Route,Entry,Exit,Gleise\nA1,A,east,TX a1\nB1,B,north,TX b1\n");
    let test = ["test", &diamond, "--table", "routes.csv", "--column", "Gleise=path", "--app", "conventional", QUICK];
    desk.tappet(1, &[&test[..], &["--out", "refused"]].concat());
    let more = ["--work-out", "conflicts", "--waive", "R-13: we have none", "--out", "out"];
    desk.tappet(0, &[&test[..], &more].concat());
    let evidence = desk.read("out/junit.xml");
    assert!(evidence.contains("worked out from the layout") && evidence.contains("R-13 is waived"), "{evidence}");
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn a_table_goes_to_a_spreadsheet_and_back() {
    let desk = Desk::new();
    desk.write("layout.yaml", layout(&example("mini")));
    desk.write("routes.csv", desk.tappet(0, &["table", "layout.yaml", "--format", "csv"]).out);
    desk.write("piped.xlsx", desk.command(&["table", "layout.yaml", "--format", "xlsx"]).output().unwrap().stdout);
    desk.tappet(0, &["table", "layout.yaml", "--out", "named.xlsx"]);
    let whole = desk.tappet(0, &["import", &station("mini")]).out;
    for table in ["routes.csv", "piped.xlsx", "named.xlsx"] {
        assert_eq!(desk.tappet(0, &["import", "layout.yaml", "--table", table]).out, whole);
    }
    assert!(desk.tappet(2, &["check", "named.xlsx"]).err.contains("--table"));
    assert!(desk.tappet(2, &["table", "layout.yaml", "--format", "xlsx", "--json"]).err.contains("--out"));
    assert!(desk.tappet(2, &["table", "layout.yaml", "--out", "layout.yaml"]).err.contains("not overwritten"));
}

#[test]
fn a_difference_is_an_error_only_if_it_breaks_a_rule() {
    let (desk, mini) = (Desk::new(), station("mini"));
    let table = desk.tappet(0, &["import", &mini, "--format", "csv"]).out;
    desk.write("more.csv", edited(&table, "\"mb10;mb20\"", "\"mb10;mb20;mb14\""));
    let json = desk.tappet(0, &["check", &mini, "--table", "more.csv", "--diff", "--json"]).json();
    assert_eq!(json["differences"], serde_json::json!([{"route": "3", "message": "route 3 also has signal mb14"}]));
    desk.write("less.csv", edited(&table, "\"mb10;mb20\"", "mb10"));
    let said = desk.tappet(1, &["check", &mini, "--table", "less.csv", "--diff"]).out;
    assert!(said.contains("less.csv:6") && said.contains("route 3 does not have signal mb20"), "{said}");
}

#[test]
#[ignore = "needs LibreOffice"]
fn every_example_table_survives_libreoffice() {
    let desk = Desk::new();
    let awkward = [("mb10", "083"), ("mb13", "1E3"), ("mb21", "2026-01-02"), ("5a", "05"), ("t12", "Wø3")];
    let awkward = ("awkward", awkward.iter().fold(example("mini"), |text, (old, new)| text.replace(old, new)));
    let stations: Vec<_> = EXAMPLES.into_iter().map(|(name, _)| (name, example(name))).chain([awkward]).collect();
    let mut written = Vec::new();
    for (name, text) in &stations {
        desk.write(&format!("{name}.yaml"), text);
        desk.write(&format!("{name}-layout.yaml"), layout(text));
        for ending in ["csv", "xlsx"] {
            let file = format!("{name}-{ending}.{ending}");
            desk.tappet(0, &["import", &format!("{name}.yaml"), "--out", &file]);
            written.push(file);
        }
    }
    for ending in ["csv", "xlsx"] {
        let profile = format!("-env:UserInstallation=file://{}", desk.path("profile").display());
        let mut office = Command::new("soffice");
        office.args([&profile, "--headless", "--convert-to", ending, "--outdir", "saved"]).args(&written);
        assert!(office.current_dir(desk.path("")).output().unwrap().status.success());
        for ((name, _), from) in stations.iter().flat_map(|it| [(it, "csv"), (it, "xlsx")]) {
            let saved = format!("saved/{name}-{from}.{ending}");
            let back = desk.tappet(0, &["import", &format!("{name}-layout.yaml"), "--table", &saved]).out;
            assert_eq!(back, desk.tappet(0, &["import", &format!("{name}.yaml")]).out, "{saved}");
        }
    }
}
