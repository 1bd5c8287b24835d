//! A small suite on a made-up layout, and runs of it whose outcomes a test chooses.

use std::path::Path;

use serde_json::{Value, json};
use tappet_model::{Application, Machine, Model, Pairs, RuleId};
use tappet_reports::journal::{Attempt, Ending, Exchange, Failure, Mismatch, Reading, Seen, Start, Verdict, Writer};
use tappet_reports::{Folder, Summary};
use tappet_station::{Source, Station, StationFile};
use tappet_suite::{Step, Subject, Suite, Test};

pub fn station(yaml: &str) -> Station {
    StationFile::parse(&Source::new("station.yaml", yaml)).unwrap().check().station.unwrap()
}

/// Three tests, `1` to `3`, of two steps each: a route is requested, and the request ends.
///
/// Requirement A has instances A(1) and A(2), with an objective in the first step of tests 1 and 2; B has B(3), in the
/// last step of test 3, and an infeasible one. C is out of scope. `edit` may change the suite's JSON.
pub fn suite_of(yaml: &str, edit: impl FnOnce(&mut Value)) -> Suite {
    let (station, application) = (station(yaml), Application::load("danish").unwrap());
    let model = Model::new(&application, &station, Pairs::Near).unwrap();
    let test = |at: usize| {
        let mut machine = Machine::new(&model);
        let steps = ["request", "end_request"].map(|event| {
            let name = format!("{event}({})", station.routes()[at].name);
            let rule = model.rules().iter().position(|rule| rule.name == name).unwrap();
            let mut step = Step::play(&mut machine, RuleId::new(rule)).unwrap();
            step.exercises = vec![at];
            step
        });
        json!({ "name": (at + 1).to_string(), "steps": steps })
    };
    let instance = |requirement: usize, name: &str| json!({ "requirement": requirement, "name": name, "elements": [] });
    let covered = |at: usize, step: usize| json!({ "instance": at, "situation": "set", "status": { "covered": { "test": at, "step": step } } });
    let mut suite = json!({
        "format": 1,
        "subject": Subject::new(&station, &application, Pairs::Near),
        "catalogue": {
            "shard": null,
            "pairs_left_out": 0,
            "requirements": [
                { "id": "A", "text": "First." },
                { "id": "B", "text": "Second." },
                { "id": "C", "text": "Third.", "out_of_scope": "It is the train's job." },
            ],
            "instances": [instance(0, "A(1)"), instance(0, "A(2)"), instance(1, "B(3)"), instance(1, "B(4)")],
            "objectives": [
                covered(0, 0), covered(1, 0), covered(2, 1),
                { "instance": 3, "situation": "never", "status": { "infeasible": "an invariant forbids it" } },
            ],
            "violations": [],
        },
        "tests": [test(0), test(1), test(2)],
    });
    edit(&mut suite);
    Suite::read(&Source::new("suite", &suite.to_string())).unwrap().0
}

pub fn suite(edit: impl FnOnce(&mut Value)) -> Suite {
    suite_of(&tappet_layouts::single_line(1), edit)
}

/// The verdict of a test whose route shows the wrong state in a step.
pub fn failure(test: &Test, step: usize, observed: &str) -> Verdict {
    let mut failure = Failure::default();
    failure.step = Some(step);
    failure.mismatches = vec![Mismatch::new(&test.steps[0].expect[0].0, "it stays as it is", observed)];
    Verdict::Fail(failure)
}

pub fn attempt(journal: &mut Writer, test: &Test, verdict: Verdict) {
    let exchange = |step: &Step| {
        let mut exchange = Exchange::default();
        let seen = |(name, values): &(String, Vec<u8>)| Seen::new(name, Reading::Value(*values.last().unwrap()), 1500);
        (exchange.set, exchange.seen, exchange.took_us) =
            (step.set.clone(), step.expect.iter().map(seen).collect(), 2000);
        exchange
    };
    journal.begin(&test.name).unwrap();
    let steps = test.steps.iter().map(exchange).collect();
    journal.attempt(&Attempt::new(&test.name, Exchange::default(), steps, verdict)).unwrap();
}

/// A finished run with these attempts, each at the test in a position.
pub fn run(path: &Path, suite: &Suite, start: Start, attempts: Vec<(usize, Verdict)>) -> (Folder, Summary) {
    let folder = Folder::new(path);
    let mut journal = folder.start(suite, start, false).unwrap();
    attempts.into_iter().for_each(|(at, verdict)| attempt(&mut journal, &suite.tests[at], verdict));
    journal.end(Ending::Complete).unwrap();
    let summary = folder.render(&[], None).unwrap();
    (folder, summary)
}

pub fn passes(tests: impl IntoIterator<Item = usize>) -> Vec<(usize, Verdict)> {
    tests.into_iter().map(|at| (at, Verdict::Pass)).collect()
}

pub fn read(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path().join(name)).unwrap()
}

/// The rows of `traceability.csv`, cut to some columns and joined by bars.
pub fn trace(folder: &Folder, columns: &[usize]) -> Vec<String> {
    let rows = csv::Reader::from_path(folder.path().join("traceability.csv")).unwrap().into_records();
    rows.map(|row| columns.iter().map(|&at| row.as_ref().unwrap()[at].to_owned()).collect::<Vec<_>>().join("|"))
        .collect()
}

/// Each case of `junit.xml`, with the name of its element if it did not pass.
pub fn junit(folder: &Folder) -> Vec<String> {
    let text = read(folder, "junit.xml");
    let document = roxmltree::Document::parse(&text).unwrap();
    let cases = document.descendants().filter(|node| node.has_tag_name("testcase")).map(|case| {
        let result = case.children().map(|child| child.tag_name().name()).find(|&name| name != "system-out");
        format!("{}: {}", case.attribute("name").unwrap(), result.unwrap_or("pass"))
    });
    cases.collect()
}
