//! `switch-boxes` and `train-computer`.

use super::{broken, goes_all_the_way, page_data};
use crate::bench::rig::{Served, assert_says, counts};
use crate::support::{Desk, edited, repository, station};

const BENCH: &str = "examples/benches/switch-boxes.yaml";

/// Points that adjoin, a joint at the end of the track, an id with a space, and three trains.
const CROSSOVER: &str = "\
format: 1
name: Crossover
linears:
  a1: {up: p, length: 100}
  a2: {down: p, length: 100}
  b 1: {up: q, length: 100}
  b2: {down: q, up: b3, length: 100}
  b3: {down: b2, length: 100}
points:
  p: {stem: a1, plus: a2, minus: q, length: 40}
  q: {stem: b2, plus: b 1, minus: p, length: 40}
trains:
  A: {path: [a1, p, q, b2, b3]}
  B: {path: [b3, b2, q, b 1]}
  C: {path: [a2, p, a1]}
";

#[test]
fn the_boxes_go_all_the_way_and_each_has_a_lifeline() {
    let desk = Desk::new();
    let result = goes_all_the_way(&desk, &station("switch-boxes"), "switch-boxes");
    assert!(result["proof"]["invariants"].as_array().unwrap().contains(&"no_interference".into()));
    let data = page_data(&desk);
    let name = |lifeline: &serde_json::Value| &data["lifelines"][lifeline.as_u64().unwrap() as usize];
    let mut inputs = data["moves"].as_array().unwrap().iter().flat_map(|it| it["set"].as_array().unwrap());
    let ends = &inputs.find(|message| message[2] == "T2.PASS.p1").unwrap()[4];
    assert_eq!([name(&ends[0]), name(&ends[1])], ["T2", "p1"]);
    desk.tappet(0, &["audit", "out"]);
    assert_says(&desk.tappet(2, &["why", "out/suite.json", "no_interference"]), "is made from the rules");
}

#[test]
fn the_trains_computers_go_all_the_way_and_each_stands_alone() {
    let desk = Desk::new();
    let result = goes_all_the_way(&desk, &station("switch-boxes"), "train-computer");
    assert_eq!(result["objectives"]["infeasible"], 0);
    let devices = "{T1: {link: sim, owns: [T1.*, '*.RES.T1.*', '*.LOCK.T1']}, T2: {link: sim}}";
    desk.write("bench.yaml", format!("format: 1\ndevices: {devices}\n"));
    desk.tappet(0, &["run", "out/suite.json", "--bench", "bench.yaml", "--out", "apart"]);
}

#[test]
fn another_layout_is_served_from_the_bench_file_that_init_writes() {
    let desk = Desk::new();
    desk.write("crossover.yaml", CROSSOVER);
    let subject = ["crossover.yaml", "--app", "switch-boxes"];
    desk.tappet(0, &[&["bench", "init"], &subject[..], &["--device", "sim", "--out", "."]].concat());
    let test = [&["test"], &subject[..], &["--bench", "bench.yaml", "--strict", "--out", "out", "--json"]].concat();
    assert!(counts(&desk.tappet(0, &test))[0] > 0);
}

#[test]
fn a_check_that_is_taken_out_shows_as_the_harm_that_it_prevents() {
    let without = |check: &str| {
        let application = format!("import \"switch-boxes\" macro override def {check} = true");
        broken(&Desk::new(), &station("switch-boxes"), &application)
    };
    let (invariant, said) = without("is_free_for(t, b, e)");
    assert!(invariant.starts_with("no_collision(") && said.contains("as a sequence chart"), "{said}");
    assert!(without("has_reserved(t, e)").0.starts_with("no_collision("));
    assert!(without("lies_right(t, p)").0.starts_with("no_derailment("));
}

/// Safe, but a box may act on a request that is gone.
#[test]
fn a_computer_that_takes_a_request_back_interferes_with_the_box() {
    let desk = Desk::new();
    for entry in std::fs::read_dir(repository("model/applications/switch-boxes")).unwrap().flatten() {
        desk.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    desk.write("computers.idl", edited(&desk.read("computers.idl"), " and b.LOCK(t) = refused", ""));
    let (invariant, _) = broken(&desk, &station("switch-boxes"), "import \"switch-boxes.idl\"");
    assert!(invariant.starts_with("no_interference(drop_lock(") && invariant.contains("leaves lock("), "{invariant}");
}

#[test]
fn each_box_runs_as_a_process_of_its_own() {
    let (desk, line, bench) = (Desk::new(), station("switch-boxes"), repository(BENCH));
    desk.tappet(0, &["generate", &line, "--app", "switch-boxes", "--out", "suite"]);
    desk.write("lax.idl", "import \"switch-boxes\" macro override def is_free_for(t, b) = true");
    let serve = |name: &str, app: &str| {
        let served =
            Served::simulator(&desk, &line, &format!("{name}=tcp://127.0.0.1:0"), &["--app", app, "--bench", &bench]);
        (format!("--device={name}={}", served.url), served)
    };
    let ([west, p1, p2], lax) = (["west", "p1", "p2"].map(|name| serve(name, "switch-boxes")), serve("p2", "lax.idl"));
    let run = |code, p2: &str| {
        desk.tappet(
            code,
            &["run", "suite", "--bench", &bench, &west.0, &p1.0, p2, "--out", "out", "--overwrite", "--json"],
        )
    };
    assert!(counts(&run(0, &p2.0))[0] > 0);
    assert!(counts(&run(0, "--device=p2=sim"))[0] > 0);
    assert_says(&run(1, &lax.0), "p2.LOCK");
}

#[test]
fn a_box_that_lacks_one_of_its_inputs_is_not_simulated() {
    let (desk, bench) = (Desk::new(), std::fs::read_to_string(repository(BENCH)).unwrap());
    let swapped = edited(&edited(&bench, "*.PASS.p2", "*.PASS.p1"), "*.PASS.p1", "*.PASS.p2");
    desk.write("bench.yaml", swapped);
    let simulate = ["simulate", &station("switch-boxes"), "--app", "switch-boxes", "--bench", "bench.yaml"];
    let said = desk.tappet(2, &[&simulate[..], &["--listen", "p1=tcp://127.0.0.1:0"]].concat());
    assert_says(&said, ".PASS.p1, which another device owns");
}
