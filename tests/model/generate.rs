//! `tappet generate`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use tappet_objectives::suite::{Status, Suite};
use tappet_station::{Route, Source};

use super::{small_desk, with_a_false_requirement};
use crate::bench::rig::assert_says;
use crate::support::{Desk, QUICK, edited, station};

/// Mini's suite for the requirements alone, made on two threads.
pub static MINI: LazyLock<String> = LazyLock::new(|| generated("mini", &["--threads", "2"]));

fn generated(name: &str, more: &[&str]) -> String {
    let desk = Desk::new();
    desk.tappet(0, &[&["generate", &station(name), QUICK, "--out", "suite"], more].concat());
    desk.read("suite")
}

fn open(text: &str) -> Suite {
    Suite::read(&Source::new("suite", text)).unwrap().0
}

/// The objectives of the application's own requirements, each with its requirement's id and its instance's name.
fn own(suite: &Suite) -> impl Iterator<Item = (&str, (&str, &str), &Status)> {
    suite.catalogue.objectives.iter().filter_map(|objective| {
        let instance = &suite.catalogue.instances[objective.instance];
        let requirement = &suite.catalogue.requirements[instance.requirement];
        let names = (instance.name.as_str(), objective.situation.as_str());
        requirement.fault_kind.is_none().then_some((requirement.id.as_str(), names, &objective.status))
    })
}

fn covered(suite: &Suite) -> BTreeSet<(&str, &str)> {
    own(suite).filter(|(.., status)| matches!(status, Status::Covered { .. })).map(|(_, names, _)| names).collect()
}

#[test]
fn mini_s_objectives_end_as_they_did() {
    let suite = open(&MINI);
    let count = |is: fn(&Status) -> bool| own(&suite).filter(|(.., status)| is(status)).count();
    let infeasible = count(|it| matches!(it, Status::Infeasible(_)));
    assert_eq!((count(|_| true), covered(&suite).len(), infeasible), (348, 348, 0));
    assert!(suite.tests.iter().all(|test| test.steps.len() <= 150));
    assert_eq!(suite.catalogue.violations, []);
}

/// Nothing is taken from what the suite says that it covers: only from what a device is sent and must show.
#[test]
fn a_device_is_brought_into_all_146_situations_of_mini() {
    let [marked, allocating, locked, occupied, cancel] = [1, 2, 3, 4, 2];
    let suite = open(&MINI);
    let station = suite.subject.station().unwrap();
    let routes = station.routes();
    let (mut at_rest, mut cancelled) = (BTreeSet::new(), BTreeSet::new());
    for test in suite.tests.iter().filter(|test| test.faults.is_empty()) {
        let mut shown = BTreeMap::new();
        let modes = |shown: &BTreeMap<&String, u8>| -> Vec<u8> {
            routes.iter().map(|route| shown.get(&format!("{}.DSPL", route.name)).copied().unwrap_or(0)).collect()
        };
        for step in &test.steps {
            let is_cancelled =
                |&(at, _): &(usize, u8)| step.set.contains(&(format!("{}.CTRL", routes[at].name), cancel));
            cancelled.extend(modes(&shown).into_iter().enumerate().filter(is_cancelled));
            shown.extend(step.expect.iter().map(|(name, values)| (name, values[values.len() - 1])));
            at_rest.insert(modes(&shown));
        }
    }

    let mut situations = Vec::new();
    let mut ask = |what: &str, both: [usize; 2], mode: u8, seen: Option<bool>| {
        let seen = seen.unwrap_or_else(|| at_rest.iter().any(|modes| both.iter().all(|&at| modes[at] == mode)));
        situations.push((format!("{what} {mode}: {:?}", both.map(|at| &routes[at].name)), seen));
    };
    let part = |a: &Route, b: &Route| {
        let differ = a.points.iter().any(|&(point, lie)| b.lie(point).is_some_and(|other| other != lie));
        differ && a.path.last() != b.path.last()
    };
    for (a, route) in routes.iter().enumerate() {
        [marked, allocating, locked, occupied].into_iter().for_each(|mode| ask("at rest in", [a, a], mode, None));
        for mode in [marked, allocating, locked] {
            ask("cancelled in", [a, a], mode, Some(cancelled.contains(&(a, mode))));
        }
        for (b, other) in routes.iter().enumerate().skip(a + 1) {
            if route.conflicts.iter().all(|it| it.0 != b) {
                [allocating, locked, occupied].into_iter().for_each(|mode| ask("both in", [a, b], mode, None));
            } else if part(route, other) {
                ask("both in", [a, b], occupied, None);
            }
        }
    }
    assert_eq!(situations.len(), 146);
    situations.retain(|(_, seen)| !seen);
    assert_eq!(situations, []);
}

#[test]
fn any_number_of_threads_gives_the_same_bytes() {
    for threads in ["1", "5"] {
        assert!(generated("mini", &["--threads", threads]) == *MINI, "{threads} threads");
    }
}

#[test]
fn varisat_covers_the_same_objectives() {
    let (ours, theirs) = (open(&MINI), open(&generated("mini", &["--solver", "varisat", "--cross-check"])));
    assert_eq!(covered(&ours), covered(&theirs));
}

#[test]
fn near_pairs_leave_out_only_far_ones_and_the_suite_says_how_many() {
    let desk = small_desk();
    desk.write("line.yaml", tappet_layouts::single_line(2));
    let clause = "([=] r : Route :- ([=] other : Route :-
        [r < other and other not in conflicts(r)] and G F [r.DSPL = locked and other.DSPL = locked]))";
    desk.write("pairs.idl", format!("import \"tiny.idl\"\nrequirement \"R-2\" \"Two routes can be locked.\" {clause}"));
    let [(all, _), (near, said)] = ["all", "near"].map(|pairs| {
        let said =
            desk.tappet(0, &["generate", "line.yaml", "--app", "pairs.idl", QUICK, "--pairs", pairs, "--out", pairs]);
        (open(&desk.read(pairs)), said)
    });
    let pairs = |suite| own(suite).filter(|(id, ..)| *id == "R-2").count();
    assert!(covered(&near).is_subset(&covered(&all)) && 0 < pairs(&near) && pairs(&near) < pairs(&all));
    assert_eq!((all.catalogue.pairs_left_out, near.catalogue.pairs_left_out), (0, pairs(&all) - pairs(&near)));
    assert_says(&said, &format!("left out: {} pairs", near.catalogue.pairs_left_out));
}

/// Two routes through one throat need two trains, each brought past the other's place, and some leave them jammed.
#[test]
fn a_line_leaves_no_pair_undecided() {
    let desk = Desk::new();
    desk.write("line.yaml", tappet_layouts::single_line(3));
    desk.tappet(0, &["table", "line.yaml", "--closest-only", "--out", "tabled.yaml"]);
    desk.tappet(0, &["generate", "tabled.yaml", QUICK, "--strict", "--out", "suite"]);
    let suite = open(&desk.read("suite"));
    let (counts, steps) = (suite.catalogue.counts(), suite.tests.iter().map(|test| test.steps.len()).sum::<usize>());
    assert!(counts.covered == counts.total && counts.total > 4000, "{counts:?}");
    assert!(steps < 4 * counts.covered, "{steps} steps");
}

#[test]
fn a_time_limit_leaves_a_valid_suite_with_the_rest_undecided() {
    let (desk, junction) = (Desk::new(), station("junction"));
    let arguments = ["generate", &junction, "--pairs", "near", "--time-limit", "0.05", "--out", "suite", "--json"];
    let said = desk.tappet(0, &arguments);
    let undecided = open(&desk.read("suite")).catalogue.counts().undecided;
    assert!(undecided > 0 && said.json()["objectives"]["undecided"] == undecided);
    desk.tappet(3, &[&arguments[..], &["--strict"]].concat());
}

#[test]
fn a_time_limit_also_stops_the_tests_that_an_application_writes() {
    let (desk, mini) = (Desk::new(), station("mini"));
    let generate = |more: &[&str]| {
        desk.tappet(0, &[&["generate", &mini, "--app", "conventional", QUICK, "--out", "suite"], more].concat());
        open(&desk.read("suite")).catalogue.counts()
    };
    let (whole, stopped) = (generate(&[]), generate(&["--time-limit", "0"]));
    assert!(stopped.total == whole.total && stopped.undecided > whole.undecided + whole.total / 4, "{stopped:?}");
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_a_valid_suite_with_the_rest_undecided() {
    let desk = Desk::new();
    let mut command = desk.command(&["generate", &station("junction"), "--threads", "1", "--out", "suite"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut progress = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(progress.any(|line| line.starts_with("Settling objectives")));
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert!(open(&desk.read("suite")).catalogue.counts().undecided > 0);
}

#[test]
fn shards_together_cover_what_the_whole_does_and_merge_into_one_report() {
    let desk = Desk::new();
    let shards = ["1", "2", "3"].map(|index| {
        let suite = format!("suite-{index}");
        desk.tappet(0, &["generate", &station("mini"), QUICK, "--shard", &format!("{index}/3"), "--out", &suite]);
        desk.tappet(0, &["run", &suite, "--out", index]);
        open(&desk.read(&suite))
    });
    let whole = open(&MINI);
    assert_eq!(shards.iter().map(|it| it.catalogue.counts().total).sum::<usize>(), whole.catalogue.counts().total);
    assert_eq!(shards.iter().flat_map(covered).collect::<BTreeSet<_>>(), covered(&whole));
    desk.tappet(0, &["report", "1", "2", "3", "--out", "all"]);
    let tests = desk.read("all/junit.xml").matches("<testcase ").count();
    assert!(tests >= shards.iter().map(|it| it.tests.len()).sum(), "{tests}");
    assert_says(&desk.tappet(3, &["report", "1", "3", "--out", "some"]), "2/3");
}

#[test]
fn a_false_requirement_is_reported_with_a_run_and_the_rest_is_written() {
    let desk = small_desk();
    with_a_false_requirement(&desk);
    let said = desk.tappet(1, &["generate", "halt.yaml", "--app", "false.idl", "--out", "suite", "--json"]);
    assert_eq!(said.json()["violated"], serde_json::json!(["R-9(1)", "R-9(2)"]));
    assert_says(&said, "1. route 1 is requested -> route 1 is marked; route 1 is locked\n  because\n");
    assert_says(&said, "1.DSPL is locked");
    assert!(covered(&open(&desk.read("suite"))).iter().any(|(name, _)| *name == "R-1(2)"));
    assert_says(&desk.tappet(0, &["run", "suite", "--out", "out"]), "Failed, on the simulator");
    desk.tappet(1, &["run", "suite", "--out", "strict", "--strict"]);
}

#[test]
fn a_table_that_breaks_a_rule_gets_no_suite_and_an_earlier_one_stays() {
    let (desk, mini) = (Desk::new(), std::fs::read_to_string(station("mini")).unwrap());
    desk.write("wrong.yaml", edited(&mini, "signals: [mb11, mb12, mb20]", "signals: [mb11, mb12]"));
    desk.write("suite", "earlier");
    assert_says(&desk.tappet(1, &["generate", "wrong.yaml", "--out", "suite"]), "error[R-");
    assert_eq!(desk.read("suite"), "earlier");
}

#[test]
fn sat_alone_covers_the_same_objectives_and_each_is_counted_under_one_method() {
    let desk = super::small_desk();
    let [usual, by_sat] = [&[][..], &["--sat-only"]]
        .map(|more| desk.tappet(0, &[&["generate", "halt.yaml", "--out", "suite", "--json"], more].concat()).json());
    assert_eq!((&usual["objectives"], &usual["objectives"]["undecided"]), (&by_sat["objectives"], &0.into()));
    for (kind, counts) in [("requirements", "objectives"), ("seeded_faults", "seeded_faults")] {
        let methods = usual["methods"][kind].as_object().unwrap();
        assert_eq!(usual[counts]["total"], methods.values().map(|it| it.as_u64().unwrap()).sum::<u64>());
    }
    let [usual, by_sat] = [usual, by_sat].map(|it| it["methods"]["requirements"].clone());
    assert!(usual.get("chaining").is_some() && by_sat.get("pdr").is_some());
    assert!(by_sat.get("chaining").is_none() && by_sat.get("roadmap").is_none());
}
