//! `tappet decide`, and tables as guards. The answers are held against brute force in `tappet-decisions`.

use serde_json::json;

use crate::bench::rig::{Served, assert_says};
use crate::support::{Desk, Said, edited, repository, station};

/// A desk with the examples, and Mini.
fn examples() -> Desk {
    let desk = Desk::new();
    for entry in std::fs::read_dir(repository("examples/decisions")).unwrap().flatten() {
        desk.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    desk.write("mini.yaml", std::fs::read(station("mini")).unwrap());
    desk
}

#[track_caller]
fn decide(desk: &Desk, code: i32, words: &str) -> Said {
    desk.tappet(code, &["decide"].into_iter().chain(words.split(' ')).collect::<Vec<_>>())
}

#[test]
fn the_manuals_commands_print_what_it_shows() {
    let (desk, page) = (examples(), std::fs::read_to_string(repository("docs/decisions.md")).unwrap());
    let blocks: Vec<&str> =
        page.split("```console\n$ tappet ").skip(1).filter_map(|it| it.split("```").next()).collect();
    assert_eq!(blocks.len(), 5);
    for (block, code) in blocks.into_iter().zip([0, 1, 1, 3, 0]) {
        let (command, shown) = block.split_once('\n').unwrap();
        let command = command.replace("../stations/", "").replace('"', "");
        assert_eq!(desk.tappet(code, &command.split(' ').collect::<Vec<_>>()).out, shown);
    }
}

#[test]
fn each_form_reads_back_as_the_same_decision() {
    let desk = examples();
    desk.write("odd.txt", r#""=1+2" & ("a|b; c" => "Wø ""3""") | ~"07" & result & N"#);
    for options in ["--out a.csv", "--out a.xlsx", "--out a.txt", "--truth --out b.csv", "--format formula --out f"] {
        decide(&desk, 0, &format!("table odd.txt {options}"));
        let file = options.rsplit(' ').next().unwrap();
        assert_eq!(decide(&desk, 0, &format!("compare odd.txt {file}")).err, "");
        decide(&desk, 0, &format!("check {file}"));
    }
    assert!(desk.read("a.csv").contains("\n'=1+2,") && desk.read("a.csv").contains("\n'07,"));
    assert_eq!(desk.read("b.csv").lines().count(), 65);
    assert_eq!(decide(&desk, 0, "table a.xlsx").out, desk.read("f"));
    assert_says(&decide(&desk, 2, "table a.csv --out a.csv"), "not overwritten");
}

#[test]
fn an_implication_may_rest_on_assumptions_but_not_on_impossible_ones() {
    let (desk, both) = (examples(), "compare overlap-by-point.txt overlap-by-route.txt --json");
    let counts = decide(&desk, 1, &format!("{both} --implies")).json();
    assert_eq!([&counts["only_first"], &counts["only_second"], &counts["situations"]], [16, 22, 128]);
    desk.write("plain.txt", "~movable_frog");
    desk.write("frog.txt", "movable_frog");
    decide(&desk, 0, &format!("{both} --implies --assume plain.txt"));
    decide(&desk, 1, &format!("{both} --assume plain.txt"));
    assert_says(&decide(&desk, 2, &format!("{both} --assume plain.txt --assume frog.txt")), "no situation meets");
}

#[test]
fn a_table_with_flaws_never_compares_well() {
    let desk = examples();
    desk.write("part.csv", "condition,R1\na,Y\nb,Y\nresult,Y\n");
    desk.write("same.txt", "a & b");
    assert_says(&decide(&desk, 3, "compare part.csv same.txt"), "no rule for 3 situations");
    decide(&desk, 3, "compare part.csv same.txt --implies");
    assert_eq!(decide(&desk, 3, "eval part.csv a=N --json").json()["missing"], 2);
    decide(&desk, 0, "eval part.csv a=Y b=Y");
    assert_says(&decide(&desk, 2, "table part.csv"), "no rule of this table applies where `a` is N");
    assert_says(&decide(&desk, 2, "compare move.csv move.csv"), "rule R2 says Y and rule R5 says N");
    let pair = json!([{ "allowed_by": "R2", "refused_by": "R5", "entries": "YYY-" }]);
    assert_eq!(decide(&desk, 1, "check move.csv --json").json()["contradictions"], pair);
}

#[test]
fn counts_beyond_64_bits_are_exact_in_json() {
    let desk = Desk::new();
    desk.write("any", (0..70).map(|it| format!("c{it}")).collect::<Vec<_>>().join("|"));
    desk.write("none", "false");
    assert_says(&decide(&desk, 1, "compare any none --json"), &format!("\"only_first\":{},", (1_u128 << 70) - 1));
}

#[test]
fn each_rule_of_a_guards_table_is_tested_and_the_suite_needs_no_other_file() {
    let desk = examples();
    decide(&desk, 0, "table lock.csv --out lock.xlsx");
    desk.write("book.idl", edited(&desk.read("panel.idl"), "= \"lock.csv\"", "= \"lock.xlsx\""));
    desk.write("wrong.csv", edited(&desk.read("lock.csv"), "points_lie_right(r)", "1 = 1"));
    desk.write("wrong.idl", edited(&desk.read("panel.idl"), "= \"lock.csv\"", "= \"wrong.csv\""));
    let said =
        desk.tappet(0, &["generate", "mini.yaml", "--app", "book.idl", "--out", "suite", "--strict", "--json"]).json();
    // Each of 12 routes has 4 rules, and the three that say N overlap.
    assert_eq!([&said["objectives"]["total"], &said["objectives"]["covered"]], [84, 84]);
    std::fs::remove_file(desk.path("lock.xlsx")).unwrap();
    desk.tappet(0, &["run", "suite", "--out", "right"]);
    assert_says(&desk.tappet(0, &["why", "suite"]), "nothing is false");
    assert_says(&desk.tappet(1, &["why", "suite", "may_lock(\"1a\")"]), "of DT-1 says N");

    let careless = Served::simulator(&desk, "mini.yaml", "tcp://127.0.0.1:0", &["--app", "wrong.idl"]);
    assert_says(&desk.tappet(1, &["run", "suite", "--device", &careless.url, "--out", "wrong"]), "went to locked");
}

#[test]
fn a_wrong_name_gets_a_suggestion() {
    let desk = examples();
    assert_says(&decide(&desk, 2, "eval move.csv vacnt=Y"), "did you mean `vacant`?");
    assert_says(&decide(&desk, 2, "guard mini.yaml lock --app panel.idl"), "did you mean lock(1a)?");
    assert_says(&decide(&desk, 0, "guard mini.yaml --app panel.idl"), "\nthrow(t11)\n");
    desk.write("typo.txt", "in_overlap => Lies_right");
    assert_says(&decide(&desk, 1, "compare typo.txt overlap-by-route.txt"), "Lies_right (a slip for lies_right?)");
}
