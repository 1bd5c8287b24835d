//! `--retest`: what is run again after a change, what is carried over, and what is refused.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use crate::bench::rig::{Served, assert_says, records};
use crate::evidence::audit::chained_again;
use crate::support::{Desk, QUICK, Said, edited, repository};

/// Tests `station` against the simulator of `device`, with the evidence in `out`. With no `device`, that is in process.
fn test(desk: &Desk, app: &str, station: &str, device: Option<&str>, more: &[&str]) -> (i32, Said) {
    let bench = repository("examples/benches/simulated-clock.yaml");
    let mut options = vec!["--app", app];
    options.extend(["--bench", &bench].into_iter().filter(|_| app == "conventional"));
    let served = device.map(|device| Served::simulator(desk, device, "tcp://127.0.0.1:0", &options));
    options.extend([QUICK].into_iter().filter(|_| app == "conventional"));
    let rest = ["--device", served.as_ref().map_or("sim", |it| &it.url), "--out", "out", "--overwrite", "--json"];
    let output = desk.command(&[&["test", station], &options[..], &rest, more].concat()).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    (output.status.code().unwrap(), Said { out, err })
}

#[track_caller]
fn expect(code: i32, (actual, said): (i32, Said)) -> Said {
    assert_eq!(actual, code, "{}\n{}", said.out, said.err);
    said
}

fn keep_as(desk: &Desk, name: &str) {
    std::fs::rename(desk.path("out"), desk.path(name)).unwrap();
}

/// A desk with two halts as `old.yaml`, and their evidence in `earlier`. In `new.yaml`, route 1 needs a signal at stop.
fn two_halts(app: &str, device: Option<&str>) -> Desk {
    let desk = Desk::new();
    desk.write("layout.yaml", include_str!("conventional/samples/two-halts.yaml"));
    desk.tappet(0, &["table", "layout.yaml", "--out", "old.yaml"]);
    desk.write("new.yaml", edited(&desk.read("old.yaml"), "conflicts: [2]", "signals: [A4]\n    conflicts: [2]"));
    expect(0, test(&desk, app, "old.yaml", device, &[]));
    keep_as(&desk, "earlier");
    desk
}

fn count(said: &Said, name: &str) -> u64 {
    said.json()[name].as_u64().unwrap_or(0)
}

#[test]
fn a_retest_names_the_change_fails_the_old_device_and_passes_its_audit_on_its_own() {
    for app in ["conventional", "danish"] {
        let desk = two_halts(app, Some("old.yaml"));
        expect(1, test(&desk, app, "new.yaml", Some("old.yaml"), &["--retest", "earlier", "--fail-fast"]));
        let said = expect(0, test(&desk, app, "new.yaml", Some("new.yaml"), &["--retest", "earlier"]));
        assert_says(&said, "Route 1, signals: A4 added");
        assert!(count(&said, "carried_over") > count(&said, "passed"), "{}", said.out);
        assert_says(&said, ", on the simulator.");
        std::fs::remove_dir_all(desk.path("earlier")).unwrap();
        desk.tappet(0, &["audit", "out"]);
        let table = desk.read("out/traceability.csv");
        assert!(table.contains("carried over from the device") && table.contains("retested"), "{app}");

        // A retest of a retest, with no change, runs only its sample.
        keep_as(&desk, "second");
        let said = expect(0, test(&desk, app, "new.yaml", Some("new.yaml"), &["--retest", "second", "--sample", "0"]));
        assert_eq!(count(&said, "passed"), 3);
        desk.tappet(0, &["audit", "out", "--quick"]);
    }
}

#[test]
fn evidence_that_fails_its_audit_is_refused_and_so_is_a_pass_that_was_not_to_be_carried_over() {
    let desk = two_halts("conventional", None);
    expect(0, test(&desk, "conventional", "new.yaml", None, &["--retest", "earlier"]));
    let journal = desk.read("out/journal.jsonl");
    let affected = r#""carried_over":["1: set again after a cancellation","#;
    std::fs::create_dir(desk.path("edited")).unwrap();
    desk.write("edited/journal.jsonl", chained_again(&edited(&journal, r#""carried_over":["#, affected)));
    desk.command(&["report", "edited", "--out", "forged"]).output().unwrap();
    assert_says(&desk.tappet(1, &["audit", "forged", "--quick"]), "1: set again after a cancellation");

    desk.write("earlier/junit.xml", "");
    let said = expect(2, test(&desk, "conventional", "new.yaml", None, &["--retest", "earlier"]));
    assert_says(&said, "the earlier evidence fails its audit");
}

#[test]
fn another_parameter_bench_file_or_kind_of_link_widens_the_retest() {
    let desk = two_halts("conventional", None);
    let estimate = |more: &[&str]| {
        let command =
            ["test", "old.yaml", "--app", "conventional", QUICK, "--retest", "earlier", "--estimate", "--json"];
        desk.tappet(0, &[&command[..], &["--device", "sim"], more].concat())
    };
    let (bench, all) = (repository("examples/benches/simulated-clock.yaml"), desk.read("earlier/junit.xml"));
    let all = all.matches("<testcase ").count() as u64;
    assert!(count(&estimate(&["--bench", &bench]), "tests") < all / 10);
    let said = estimate(&["--bench", &bench, "--set", "approach=90s"]);
    assert_says(&said, "approach");
    assert!(count(&said, "tests") > all / 2, "{}", said.out);
    desk.write("bench.yaml", std::fs::read_to_string(bench).unwrap() + "timing: {reply_ms: 900}\n");
    let said = estimate(&["--bench", "bench.yaml"]);
    assert_says(&said, "All tests are run again: the bench file has changed");
    let said =
        expect(0, test(&desk, "conventional", "old.yaml", Some("old.yaml"), &["--retest", "earlier", "--estimate"]));
    assert_says(&said, "All tests are run again: the device is on another kind of link");
}

#[test]
fn a_test_that_failed_or_was_not_run_is_never_carried_over() {
    let desk = two_halts("conventional", None);
    let failing = ["--test", "1: heeds its protecting signals before the request and while the signal is clear"];
    expect(1, test(&desk, "conventional", "new.yaml", Some("old.yaml"), &failing));
    keep_as(&desk, "failed");
    let said = expect(0, test(&desk, "conventional", "new.yaml", Some("new.yaml"), &["--retest", "failed"]));
    assert!(!said.err.contains("All tests are run again"));
    assert!(count(&said, "carried_over") == 0 && count(&said, "passed") == count(&said, "tests"));
}

#[test]
fn a_change_of_one_route_leaves_the_names_and_steps_of_the_other_routes_tests() {
    let desk = two_halts("conventional", None);
    expect(0, test(&desk, "conventional", "new.yaml", None, &[]));
    let of_route_2 = |desk: &Desk| -> BTreeSet<String> {
        let attempts =
            records(desk, "attempt").into_iter().filter(|it| it["test"].as_str().unwrap().starts_with("2: "));
        attempts.map(|it| format!("{} {}", it["test"], it["steps"].as_array().unwrap().len())).collect()
    };
    let now = of_route_2(&desk);
    keep_as(&desk, "later");
    std::fs::rename(desk.path("earlier"), desk.path("out")).unwrap();
    assert!(now.len() > 20 && now == of_route_2(&desk));
}

fn any_key(map: &Value, rng: &mut Rng) -> Option<String> {
    rng.choice(map.as_object()?.keys()).cloned()
}

/// The station with one entry more in a route's row, which may break the static rules.
fn with_entry_added(station: &Value, route: &str, column: &str, rng: &mut Rng) -> Option<Value> {
    let mut changed = station.clone();
    let mut add = |route: &str, column: &str, entry: &str| {
        let cell = &mut changed["routes"][route][column];
        let others = cell.as_array().into_iter().flatten().filter(|it| it.to_string().trim_matches('"') != entry);
        let entries: Value = others.cloned().chain([entry.into()]).collect();
        let is_new = entries.as_array().map(Vec::len) != cell.as_array().map(Vec::len);
        *cell = entries;
        is_new.then_some(())
    };
    match column {
        "signals" => add(route, "signals", &any_key(&station["signals"], rng)?)?,
        "conflicts" => {
            let other = any_key(&station["routes"], rng)?;
            add(route, "conflicts", &other)?;
            add(&other, "conflicts", route)?;
        }
        "points" => changed["routes"][route]["points"][any_key(&station["points"], rng)?] = "plus".into(),
        _ => changed["routes"][route]["approach_time"] = rng.u32(30..90).into(),
    }
    (changed != *station).then_some(changed)
}

/// The station with one signal of a route left out, or one point that is not on its path.
fn with_entry_left_out(station: &Value, route: &str, rng: &mut Rng) -> Value {
    let mut changed = station.clone();
    let row = &mut changed["routes"][route];
    let points = row["points"].as_object().into_iter().flat_map(|it| it.keys());
    let off_path = points.filter(|point| !row["path"].as_array().unwrap().contains(&point.as_str().into()));
    match (rng.choice(Vec::from_iter(off_path.cloned())), row["signals"].as_array().map_or(0, Vec::len)) {
        (Some(point), signals) if signals == 0 || rng.bool() => {
            drop(row["points"].as_object_mut().unwrap().remove(&point))
        }
        (_, 0) => {}
        (_, signals) => drop(row["signals"].as_array_mut().unwrap().remove(rng.usize(..signals))),
    }
    changed
}

/// Writes `old.yaml` and `new.yaml`, two sound stations that differ in one entry of a route, and `wrong.yaml`, in which
/// the change to that route has gone wrong.
fn write_random_change(desk: &Desk, seed: u64, app: &str) {
    let mut rng = Rng::with_seed(seed);
    desk.write("layout.yaml", tappet_layouts::random(seed, 1));
    let plain: Value =
        serde_saphyr::from_str(&desk.tappet(0, &["table", "layout.yaml", "--closest-only"]).out).unwrap();
    // Any time is sound, but few other entries are, so each column has many tries. `danish` has no times.
    let mut columns = ["signals", "conflicts", "points", "approach_time"];
    rng.shuffle(&mut columns[..if app == "danish" { 3 } else { 4 }]);
    for column in columns.into_iter().flat_map(|column| [column; 30]) {
        let route = any_key(&plain["routes"], &mut rng).unwrap();
        let Some(added) = with_entry_added(&plain, &route, column, &mut rng) else { continue };
        desk.write("new.yaml", added.to_string());
        if desk.command(&["check", "new.yaml"]).output().unwrap().status.success() {
            let [old, new] = if rng.bool() { [&plain, &added] } else { [&added, &plain] };
            desk.write("old.yaml", old.to_string());
            desk.write("new.yaml", new.to_string());
            return desk.write("wrong.yaml", with_entry_left_out(new, &route, &mut rng).to_string());
        }
    }
    panic!("layout {seed} allows no change");
}

/// Whenever the whole suite exposes a device that has the old entry, or a mistake in the changed route, so must the
/// retest. `TAPPET_SEED_FACTOR` asks for more stations.
#[test]
fn a_fault_in_anything_that_has_changed_is_exposed_by_the_retest() {
    let wanted = 4 * std::env::var("TAPPET_SEED_FACTOR").map_or(1, |it| it.parse().unwrap());
    let is_small = |&seed: &u64| tappet_layouts::random(seed, 1).matches("section:").count() <= 8;
    let mut exposed = 0;
    for (seed, app) in (0..).filter(is_small).take(wanted).zip(["conventional", "danish"].into_iter().cycle()) {
        let desk = Desk::new();
        write_random_change(&desk, seed, app);
        expect(0, test(&desk, app, "old.yaml", Some("old.yaml"), &[]));
        keep_as(&desk, "earlier");
        for device in [Some("old.yaml"), Some("wrong.yaml")] {
            let (code, said) =
                test(&desk, app, "new.yaml", device, &["--fail-fast", "--retest", "earlier", "--sample", "0"]);
            println!("seed {seed}, {app}, {device:?}: exit code {code}\n{}", said.err);
            assert_says(&said, "The retest has");
            if code == 1 {
                exposed += 1;
            } else {
                expect(0, (code, said));
                expect(0, test(&desk, app, "new.yaml", device, &["--fail-fast"]));
            }
        }
    }
    assert!(exposed >= wanted / 2, "{exposed}");
}
