//! Seeded faults: the score, and the tests that raise it.

use crate::support::{Desk, QUICK, edited, station};

#[test]
fn the_default_suite_leaves_no_seeded_fault_alive_and_passes_on_a_sound_device() {
    let desk = Desk::new();
    let generated = desk.tappet(0, &["generate", &station("terminus"), "--out", "suite", "--json"]).json();
    assert_eq!(generated["seeded_faults"]["undecided"], 0);
    desk.tappet(0, &["run", "suite", "--out", "evidence"]);
}

#[test]
fn tests_for_seeded_faults_kill_more() {
    let desk = super::small_desk();
    desk.tappet(0, &["generate", "halt.yaml", QUICK, "--out", "plain.json"]);
    let generated = desk.tappet(0, &["generate", "halt.yaml", "--out", "full.json", "--json"]).json();
    let [plain, full] = ["plain.json", "full.json"].map(|suite| desk.tappet(0, &["mutate", suite, "--json"]).json());
    let number = |score: &serde_json::Value, field: &str| score[field].as_u64().unwrap();
    assert!(number(&plain, "killed") < number(&full, "killed"));
    assert_eq!(full["killed"], generated["seeded_faults"]["covered"]);
    assert_eq!(
        number(&full, "mutants"),
        ["killed", "equivalent", "alive"].iter().map(|it| number(&full, it)).sum::<u64>()
    );
    assert_eq!(full["alive"], 0);
    // A sound field never shows a signal at proceed when its route could otherwise lock, and a faulty one does.
    let unchecked = |score: &serde_json::Value| {
        let alive = score["alive_faults"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
        alive.filter(|it| it.starts_with("lock(") && it.contains("does not check") && it.contains(".ACT")).count()
    };
    assert!(unchecked(&plain) > 0);
}

#[test]
fn tests_for_seeded_faults_have_the_same_bytes_on_any_number_of_threads_and_with_the_flag_that_asks_for_them() {
    let desk = super::small_desk();
    desk.tappet(0, &["generate", "halt.yaml", "--threads", "1", "--out", "one"]);
    desk.tappet(0, &["generate", "halt.yaml", "--threads", "3", "--seeded-faults", "--out", "three"]);
    assert!(desk.read("one").contains("false_occupation") && desk.read("one") == desk.read("three"));
    // So small a station is well within the budgets.
    desk.tappet(0, &["generate", "halt.yaml", "--thorough", "--out", "thorough"]);
    assert!(desk.read("one") == desk.read("thorough"));
}

#[test]
fn random_walks_of_a_suites_size_are_scored_from_their_seed() {
    let desk = super::small_desk();
    let generated = desk.tappet(0, &["generate", "halt.yaml", "--out", "suite", "--json"]).json();
    let walks = |seed| desk.tappet(0, &["mutate", "suite", "--random-walks", "--seed", seed, "--json"]);
    let (said, size) = (walks("1"), format!("{} random tests with {} steps", generated["tests"], generated["steps"]));
    assert!(said.err.contains(&size), "{}", said.err);
    assert!(said.out == walks("1").out && said.out != walks("2").out);
}

#[test]
fn a_suite_that_was_edited_gets_no_score() {
    let desk = Desk::new();
    desk.tappet(0, &["generate", &station("terminus"), QUICK, "--out", "suite.json"]);
    desk.write("suite.json", edited(&desk.read("suite.json"), "\"event\":\"request(", "\"event\":\"cancel("));
    assert!(desk.tappet(2, &["mutate", "suite.json"]).err.contains("cannot happen here"));
}

/// A rule that `danish` lacks. Its lemmas say that the signal of a locked route is commanded to proceed.
const PUTS_A_SIGNAL_BACK: &str = "import \"danish\"
extend module Interlocking ([=] r : Route :- [put_back]
  r.DSPL = locked and src(r).CMD = proceed and vacant(first(r)) and not is_clear(r) --> src(r).CMD' = stop)";

#[test]
fn a_lemma_that_a_new_rule_breaks_gets_one_warning_and_the_rest_of_it_still_decides_every_fault() {
    let desk = super::small_desk();
    desk.write("changed.idl", PUTS_A_SIGNAL_BACK);
    let warnings = |app: &str| {
        let said = desk.tappet(0, &["test", "halt.yaml", "--app", app, "--out", "out", "--overwrite", "--json"]);
        assert_eq!(said.json()["seeded_faults"]["undecided"], 0);
        said.err.lines().filter(|line| line.contains("is not inductive")).map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!(warnings("danish"), [""; 0]);
    assert_eq!(
        warnings("changed.idl"),
        ["warning: locked_route_has_no_train(1) is not inductive and is used only in part: put_back(1) may break it"]
    );
    desk.tappet(0, &["audit", "out"]);
}

/// A track from border to border, with a signal at each end of it, and one facing down on each of some sections.
fn chain(sections: usize, facing_down: &[usize]) -> String {
    let mut text = "format: 1\nname: Chain\nlinears:\n".to_owned();
    for at in 0..sections {
        let down = if at > 0 { format!("down: t{}, ", at - 1) } else { String::new() };
        let up = if at + 1 < sections { format!("up: t{}, ", at + 1) } else { String::new() };
        text += &format!("  t{at}: {{{down}{up}length: 200}}\n");
    }
    let ends = [(0, "up"), (1, "down"), (sections - 2, "up"), (sections - 1, "down")];
    let signals = ends.into_iter().chain(facing_down.iter().map(|&at| (at, "down")));
    let signals = signals.map(|(at, way)| format!("  {way}{at}: {{section: t{at}, direction: {way}, distance: 50}}\n"));
    text + "signals:\n" + &signals.collect::<String>()
}

fn desk_with_table(layout: &str) -> Desk {
    let desk = Desk::new();
    desk.write("layout.yaml", layout);
    desk.tappet(0, &["table", "layout.yaml", "--out", "station.yaml"]);
    desk
}

#[test]
fn conventional_on_a_very_long_route_has_a_suite_and_says_what_that_lacks() {
    let desk = desk_with_table(&chain(260, &[]));
    let said = desk.tappet(0, &["generate", "station.yaml", "--app", "conventional", "--out", "suite.json", "--json"]);
    assert!(said.err.contains("no faults are seeded") && said.err.contains("effects"), "{}", said.err);
    assert_eq!(said.json()["objectives"]["undecided"], 0);
    let suite = desk.read("suite.json");
    assert!(suite.contains("Beyond the first 100, only some of their sections were tested with a bob."));
    let has_bob = |section: &str| suite.contains(&format!("holds conflicting routes when {section} bobs"));
    assert!(has_bob("t100") && !has_bob("t130") && has_bob("t257"));
}

/// The long route goes on watching its sections while the short ones take them, in the other direction.
#[test]
fn false_readings_behind_a_train_break_no_lemma_where_block_signals_face_one_way() {
    let desk = desk_with_table(&chain(7, &[2, 3, 4]));
    let said = desk.tappet(0, &["generate", "station.yaml", "--out", "suite.json", "--json"]);
    assert!(!said.err.contains("is not inductive"), "{}", said.err);
    assert_eq!(said.json()["seeded_faults"]["undecided"], 0);
}

#[test]
fn a_route_of_eight_hundred_sections_is_not_refused() {
    let desk = desk_with_table(&chain(800, &[]));
    let said = desk.tappet(0, &["generate", "station.yaml", QUICK, "--time-limit", "1", "--out", "suite.json"]);
    assert!(said.out.contains("of 9594 objectives"), "{}", said.out);
}

/// Its objects refuse a request only if no rule with a higher priority takes it, and much depends on messages that an
/// earlier route has left undelivered.
#[test]
fn a_geographical_station_of_three_loops_has_nothing_undecided_or_alive() {
    let desk = desk_with_table(&tappet_layouts::single_line(1));
    let generate = ["generate", "station.yaml", "--app", "geographical", "--strict", "--out", "suite.json", "--json"];
    assert_eq!(desk.tappet(0, &generate).json()["seeded_faults"]["undecided"], 0);
}
