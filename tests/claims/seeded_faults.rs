//! The seeded faults that a report rules out, held against devices that have them. The faults are put in from their
//! descriptions, and each device is served on the bench's wires and judged by the runner, so nothing here shares the
//! reasoning by which they were ruled out.

use std::sync::mpsc;

use tappet_adapters::{BenchFile, Server, Setup};
use tappet_model::logic::{Formula, members};
use tappet_model::{Model, Rule};
use tappet_objectives::suite::Suite;
use tappet_station::Source;

use super::*;

/// The model with a fault, if its description is of a kind that can be read back.
fn with_fault(model: &Model, fault: &str) -> Option<Model> {
    let (name, what) =
        model.rules().iter().find_map(|rule| Some((&rule.name, fault.strip_prefix(&rule.name)?.strip_prefix(' ')?)))?;
    let mut is_read = false;
    let faulty = model.variant(model.logic(), Vec::new(), |logic| {
        let mut rules: Vec<Rule> = model.rules().to_vec();
        let rule = rules.iter_mut().find(|rule| rule.name == *name).unwrap();
        let parts = logic.conjuncts(rule.guard);
        for &part in &parts {
            let (others, condition) = (parts.iter().copied().filter(|&other| other != part), model.show(part));
            for (words, instead) in [("does not check", Formula::TRUE), ("checks the opposite of", !part)] {
                if what == format!("{words} {condition}") {
                    (rule.guard, is_read) = (logic.all(others.clone().chain([instead])), true);
                }
            }
        }
        for update in &mut rule.updates {
            let variable = &model[update.variable];
            if what == format!("does not set {}", variable.name) {
                (update.cases, is_read) = (Vec::new(), true);
            }
            for value in members(logic.domain(update.variable)) {
                if what == format!("sets {} to {}", variable.name, variable.show(value)) {
                    update.cases.iter_mut().for_each(|case| case.0 = value);
                    is_read = true;
                }
            }
        }
        if what == "never fires" {
            (rule.guard, is_read) = (Formula::FALSE, true);
        }
        rules
    });
    is_read.then_some(faulty)
}

/// Whether the desk's suite passes on a model that is served on the wires of its `bench.yaml`.
fn passes(desk: &Desk, device: &Model, tests: &[&str]) -> bool {
    let ((tell, told), (stop, stopped)) = (mpsc::channel(), tokio::sync::oneshot::channel::<()>());
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut file = BenchFile::read(&desk.path("bench.yaml")).unwrap();
            file.relink("tcp://127.0.0.1:0").unwrap();
            let setup = Setup::new(&file, device).unwrap();
            tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
                let server = Server::open(device, &setup).await.unwrap();
                tell.send(server.address().to_string()).unwrap();
                tokio::select! {
                    _ = server.serve() => {}
                    _ = stopped => {}
                }
            });
        });
        let url = told.recv().unwrap();
        let run = ["run", "bare", "--bench", "bench.yaml", "--device", &url, "--out", "trial", "--overwrite"];
        let code = desk.command(&[&run, tests].concat()).output().unwrap().status.code();
        drop(stop);
        assert_ne!(code, Some(2));
        code == Some(0)
    })
}

#[test]
fn no_fault_that_a_report_rules_out_passes_on_its_wires() {
    // More with `TAPPET_SEED_FACTOR`.
    let sample = 4 * std::env::var("TAPPET_SEED_FACTOR").map_or(1, |it| it.parse::<usize>().unwrap());
    let (desk, relay) = (Desk::new(), std::fs::read_to_string(repository("examples/benches/relay.yaml")).unwrap());
    desk.tappet(0, &["generate", &station("terminus"), "--out", "suite"]);
    let (suite, model) = Suite::read(&Source::read(&desk.path("suite")).unwrap()).unwrap();
    // The same tests with no claims are quicker to report on.
    let mut bare = Vec::new();
    Suite::of_tests(suite.subject.clone(), &model, suite.tests.clone()).write(&mut bare).unwrap();
    desk.write("bare", bare);

    for left_out in [&[][..], &["_NW\"", "_RW\""], &["_G\"", "_R\""], &["_SET\""]] {
        let kept = relay.lines().filter(|line| left_out.iter().all(|wire| !line.contains(wire)));
        let correct = serve_terminus(&desk, &kept.map(|line| format!("{line}\n")).collect::<String>());
        desk.tappet(
            0,
            &["run", "suite", "--bench", "bench.yaml", "--device", &correct.url, "--out", "out", "--overwrite"],
        );
        let rows = rows_of(&desk, "out/seeded-faults.csv");
        let faults = |verdict: &str| {
            let rows = rows
                .iter()
                .filter(|row| row["Objective"].starts_with("a test fails if") && row["Objective verdict"] == verdict);
            rows.collect::<Vec<_>>()
        };
        let (ruled_out, unseen) = (faults("passed"), faults("not observed"));
        assert!(ruled_out.len() > 100 && unseen.len() > 20, "{} {}", ruled_out.len(), unseen.len());
        let mut tried = 0;
        for row in ruled_out.iter().step_by(ruled_out.len().div_ceil(2 * sample)) {
            if let Some(device) = with_fault(&model, &row["Instance"]) {
                let test = row["Test"].strip_prefix("test ").unwrap();
                assert!(!passes(&desk, &device, &["--test", test]), "{left_out:?}: {}", row["Instance"]);
                tried += 1;
            }
        }
        assert!(tried >= sample / 2, "{tried}");

        // A route that is cancelled while it allocates looks the same on these wires, whatever its points do.
        let is_hasty = |name: &str| {
            name.starts_with("cancel_allocating") && name.contains("does not check") && name.contains(".POS")
        };
        let hasty = unseen.iter().find(|row| is_hasty(&row["Instance"])).unwrap();
        assert!(passes(&desk, &with_fault(&model, &hasty["Instance"]).unwrap(), &[]), "{}", hasty["Instance"]);
    }
}
