//! What a step costs on loopback TCP, and whether memory stays flat over a million of them.
//!
//! `cargo bench --bench step_cost [-- STATION...]` takes example stations by name. It reads Linux's `/proc`.

mod process;

use std::sync::mpsc;
use std::time::{Duration, Instant};

use process::{Result, Tappet};

const STEPS: u64 = 1_000_000;

fn measure(name: &str) -> Result<()> {
    let (folder, station) =
        (tempfile::tempdir()?, format!("{}/../examples/stations/{name}.yaml", env!("CARGO_MANIFEST_DIR")));
    let start = |arguments: &[&str]| Tappet::start(folder.path(), arguments);
    let mut generator =
        start(&["generate", &station, "--pairs", "near", "--no-seeded-faults", "--out", "suite", "--json"])?;
    let generated = generator.first_line().recv();
    let in_suite = serde_json::from_str::<serde_json::Value>(&generated?)?["steps"].as_u64().ok_or("no suite")?;
    let rounds = STEPS.div_ceil(in_suite.max(1));
    let mut device = start(&["simulate", &station, "--listen", "tcp://127.0.0.1:0"])?;
    let url = device.first_line().recv()?.replace("listening ", "");

    let began = Instant::now();
    let mut run = start(&["run", "suite", "--device", &url, "--repeat", &rounds.to_string(), "--out", "out"])?;
    let (summary, mut memory, mut peak) = (run.first_line(), Vec::new(), 0.0);
    let verdicts = loop {
        match summary.recv_timeout(Duration::from_millis(100)) {
            Err(mpsc::RecvTimeoutError::Timeout) => memory.extend(run.megabytes("VmRSS:")),
            line => break line?,
        }
    };
    let (elapsed, own) = (began.elapsed(), run.processor_ms().ok_or("this needs /proc")?);
    while run.0.try_wait()?.is_none() {
        peak = run.megabytes("VmHWM:").unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(10));
    }
    if !run.0.wait()?.success() || memory.is_empty() {
        return Err(format!("the run did not pass: {verdicts}").into());
    }
    let steps = (rounds * in_suite) as f64;
    let at = |percent: usize| memory[(memory.len() - 1) * percent / 100];
    println!(
        "| {name} | {steps} | {:.3} ms | {:.3} ms | {:.1}, {:.1}, {:.1} MB | {peak:.0} MB |",
        own / steps,
        elapsed.as_secs_f64() * 1000.0 / steps,
        at(10),
        at(50),
        at(95),
    );
    Ok(())
}

fn main() -> Result<()> {
    let mut stations: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if stations.is_empty() {
        stations = vec!["mini".to_owned(), "line".to_owned()];
    }
    println!(
        "| Station | Steps | Tappet's processor time a step | Clock time a step | Memory at 10, 50, 95% | Peak, with reports |"
    );
    println!("|---|---|---|---|---|---|");
    stations.iter().try_for_each(|name| measure(name))
}
