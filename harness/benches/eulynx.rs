//! Whether all of a station's elements stay connected over EULYNX on a real clock, and whether memory stays flat.
//!
//! `cargo bench --bench eulynx [-- STATION [MINUTES]]` takes an example station by name. It reads Linux's `/proc`.

mod process;

use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use process::{Result, Tappet};

const TEST: &str = "every route in turn";

/// One test, and so one set of connections, in which the routes are requested and cancelled in turn for `turns`.
const APPLICATION: &str = r#"
kripke connected
import "conventional"

parameter turns "The time for all routes" = 10min

procedure take_turn(r) "route {r} is requested and cancelled"
  stopwatch
  press_request(r)
  wait turns / len Route - reaction on stopwatch
  press_cancel(r)

test "every route in turn" (first : Route) where all r : Route :- first <= r
  let_settle()
  for r : Route :- take_turn(r) end
  covers "CP-01"(src(first)) "every route has had its turn"
"#;

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let (name, minutes) = (arguments.next().unwrap_or("junction".into()), arguments.next().unwrap_or("10".into()));
    let (folder, station) =
        (tempfile::tempdir()?, format!("{}/../examples/stations/{name}.yaml", env!("CARGO_MANIFEST_DIR")));
    std::fs::write(folder.path().join("connected.idl"), APPLICATION)?;
    let turns = format!("turns={minutes}min");
    let model = [&station, "--app", "connected.idl", "--set", &turns];
    let start = |arguments: &[&[&str]]| Tappet::start(folder.path(), &arguments.concat());
    let any_ports = "eulynx://127.0.0.1:0,127.0.0.1:0";
    start(&[&["generate"], &model, &["--no-seeded-faults", "--out", "suite"]])?.0.wait()?;
    start(&[&["bench", "init"], &model, &["--device", any_ports, "--out", "."]])?.0.wait()?;

    let bench = ["--bench", "bench.yaml"];
    let mut device = start(&[&["simulate"], &model, &bench, &["--listen", "panel=tcp://127.0.0.1:0"]])?;
    let listening = device.first_line().recv()?;
    let links: Vec<&str> = listening.split(' ').skip(1).flat_map(|link| ["--device", link]).collect();
    let checked = start(&[&["bench", "check"], &model, &bench, &links, &["--json"]])?.first_line().recv()?;
    let checked: serde_json::Value = serde_json::from_str(&checked)?;

    let began = Instant::now();
    let mut run = start(&[&["run", "suite", "--test", TEST, "--out", "out", "--json"], &bench, &links])?;
    let (summary, mut samples) = (run.first_line(), Vec::new());
    let sample = |it: &Tappet| it.megabytes("VmRSS:").zip(it.processor_ms());
    let summary: serde_json::Value = loop {
        match summary.recv_timeout(Duration::from_secs(1)) {
            Err(RecvTimeoutError::Timeout) => samples.extend(sample(&run).zip(sample(&device)).map(<[_; 2]>::from)),
            line => break serde_json::from_str(&line?)?,
        }
    };
    // Any connection that times out makes the test inconclusive.
    if summary["passed"] != 1 || samples.is_empty() {
        return Err(format!("the test did not pass: {summary}").into());
    }
    let seconds = began.elapsed().as_secs_f64();
    println!("{}", checked["device"].as_str().unwrap_or_default());
    println!(
        "Connected in {} ms. {} steps in {seconds:.0} s, with no time-out.\n",
        checked["reset_ms"], summary["steps_run"]
    );
    println!("| Process | Memory at 10, 50, 95% | Share of one core |\n|---|---|---|");
    for (side, process) in ["`run`", "`simulate`"].into_iter().enumerate() {
        let at = |percent: usize| samples[(samples.len() - 1) * percent / 100][side];
        let share = (at(95).1 - at(10).1) / 10.0 / (0.85 * seconds);
        println!("| {process} | {:.1}, {:.1}, {:.1} MB | {share:.1}% |", at(10).0, at(50).0, at(95).0);
    }
    Ok(())
}
