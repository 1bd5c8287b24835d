//! A signaller's own words, for the application `conventional`.

use super::{CONVENTIONAL, run_text, scenario};
use crate::bench::rig::assert_says;
use crate::support::{Desk, Said, repository};

fn hollin() -> Said {
    let [feature, station] =
        ["own-words.feature", "hollin.yaml"].map(|it| repository(&format!("tests/scenarios/samples/{it}")));
    let fixed = ["scenarios", &feature, "--station", &station, "--out", "out", "--json", "--strict"];
    Desk::new().tappet(0, &[&fixed[..], &CONVENTIONAL].concat())
}

#[test]
fn requirements_in_a_signallers_words_run_as_they_stand() {
    assert_eq!(hollin().json()["passed"], 7);
}

#[test]
fn an_undefined_step_gets_the_step_that_means_it_as_the_first_suggestion() {
    let cases = [
        ("When detection of t11 is lost", "point t11 loses its detection"),
        ("When an occupation of t10 occurs", "section t10 becomes occupied"),
        ("When somebody pulls 1a", "route 1a is cancelled"),
        ("Then within 2 seconds mb10 must be red", "signal mb10 shows stop within 2 seconds"),
        ("Then t11 can't be swung", "point t11 does not move"),
        ("Then 1a is held for at least 90 s", "route 1a is locked for 90 s"),
        ("Then route 1a is refsued", "route 1a is refused"),
    ];
    let steps: Vec<&str> = cases.iter().map(|it| it.0).collect();
    let (_, said) = run_text(scenario(&steps.join("\n")), 2, &CONVENTIONAL);
    let suggested: Vec<&str> =
        said.err.split("did you mean `").skip(1).map(|it| it.split('`').next().unwrap()).collect();
    assert_eq!(suggested, cases.map(|it| it.1));
}

#[test]
fn a_wrong_time_or_keyword_is_refused_with_its_cause() {
    let cases = [
        ("When 120 pass", "`120` has no unit"),
        ("When 1,5 seconds pass", "`1,5 seconds` is not a time"),
        ("When -3 seconds pass", "`-3 seconds` is not a time"),
        ("When 25 hours pass", "more than 24 hours"),
        ("When 0.5 ms pass", "not a whole number of milliseconds"),
        ("When event: route 1a is requested", "judged by principles"),
        ("When route 1a is refused", "is a check, so it goes with Then"),
        ("Then point t11 lies against 1a and is slow to move", "is set-up, so it goes with Given"),
    ];
    let steps: Vec<&str> = cases.iter().map(|it| it.0).collect();
    let (_, said) = run_text(scenario(&steps.join("\n")), 2, &CONVENTIONAL);
    cases.iter().for_each(|(_, words)| assert_says(&said, words));
}

#[test]
fn a_phrase_for_the_other_way_of_judging_is_refused() {
    for (idl, words) in [
        ("import \"conventional\"\nphrase \"{s} is dark\" (s : Signal) means s.CMD = stop", "needs a search"),
        ("import \"danish\"\nphrase \"time passes\" performs wait 1s", "need an application with principles"),
    ] {
        let desk = Desk::new();
        desk.write("own.idl", idl);
        desk.write("a.feature", scenario("Then signal mb10 shows stop"));
        assert_says(&super::run(&desk, 2, &["--app", "own.idl"]), words);
    }
}
