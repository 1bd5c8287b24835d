//! Time, peak memory, objectives and steps for each station, beside ABC on the same model. See docs/benchmark.md.

use std::error::Error;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use clap::Parser;
use serde_json::Value;
use tappet_layouts::{double_line, single_line};
use tappet_station::{Alternatives, Source, Station, StationFile};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const STATIONS: [&str; 8] = ["mini", "terminus", "overlaps", "crossovers", "lvr", "junction", "line", "double"];
const LARGER: [&str; 2] = ["line-x10", "double-x10"];
const SOLVERS: [&str; 2] = ["cadical", "varisat"];
const ABC: &str = "berkeley-abc";

#[derive(Parser)]
struct Options {
    /// Which stations [default: all]
    #[arg(value_parser = [&STATIONS[..], &LARGER].concat())]
    stations: Vec<String>,
    /// Only this solver
    #[arg(long, value_parser = SOLVERS)]
    solver: Option<String>,
    /// ABC's time for each question; 0 leaves it out
    #[arg(long, value_name = "SECONDS", default_value_t = 120)]
    abc: u64,
    /// Tappet's time for each command
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    limit: u64,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    fn first_solver(&self) -> &str {
        self.solver.as_deref().unwrap_or(SOLVERS[0])
    }
}

struct Measured {
    seconds: f64,
    megabytes: f64,
    /// None if it ran out of time.
    code: Option<i32>,
    said: String,
}

impl Measured {
    fn cost(&self) -> String {
        let over = if self.code.is_none() { "stopped at " } else { "" };
        format!("{over}{:.2} s, {:.0} MB", self.seconds, self.megabytes)
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.said).unwrap_or_default()
    }
}

/// Runs a program in a folder, and watches its memory through Linux's `/proc`.
fn measure(folder: &Path, program: &str, arguments: &[&str], limit: u64) -> Result<Measured> {
    let (log, start, mut kilobytes) = (folder.join("said"), Instant::now(), 0.0);
    let mut command = Command::new(program);
    command.args(arguments).current_dir(folder).stdout(File::create(&log)?).stderr(Stdio::null());
    let mut child = command.spawn().map_err(|error| format!("cannot start {program}: {error}"))?;
    let code = loop {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let peak = status.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse().ok());
        kilobytes = peak.unwrap_or(kilobytes);
        match child.try_wait()? {
            Some(ended) => break Some(ended.code().ok_or_else(|| format!("{program} {arguments:?}: {ended}"))?),
            None if start.elapsed().as_secs() >= limit => break child.kill().and(child.wait()).map(|_| None)?,
            None => {
                std::thread::sleep((start.elapsed() / 200).clamp(Duration::from_micros(500), Duration::from_millis(10)))
            }
        }
    };
    let seconds = start.elapsed().as_secs_f64();
    Ok(Measured { seconds, megabytes: kilobytes / 1024.0, code, said: fs::read_to_string(log)? })
}

fn example(name: &str) -> Result<Station> {
    let source = Source::read(Path::new(&format!("{}/../examples/stations/{name}.yaml", env!("CARGO_MANIFEST_DIR"))));
    let file = source.and_then(|source| StationFile::parse(&source)).map_err(|error| error.to_string())?;
    Ok(file.check().station.ok_or("the example is broken")?)
}

/// The shortest line of a pattern that has at least so many routes.
fn made_up(pattern: fn(usize) -> String, routes: usize) -> Result<Station> {
    let with = |stations: usize| -> Result<Station> {
        let file = StationFile::parse(&Source::new("made up", &pattern(stations))).map_err(|it| it.to_string())?;
        Ok(file.generate_table(Alternatives::ClosestOnly).station.ok_or("the pattern is broken")?)
    };
    let (two, three) = (with(2)?.routes().len(), with(3)?.routes().len());
    with(2 + routes.saturating_sub(two).div_ceil(three - two))
}

fn station(name: &str) -> Result<Station> {
    match name {
        "double" => made_up(double_line, station("line")?.routes().len()),
        "double-x10" => made_up(double_line, 10 * station("double")?.routes().len()),
        "line-x10" => made_up(single_line, 10 * station("line")?.routes().len()),
        _ => example(name),
    }
}

/// One station, in a folder of its own.
struct Trial<'a> {
    options: &'a Options,
    folder: tempfile::TempDir,
    /// The first cells of its rows.
    heading: String,
}

impl<'a> Trial<'a> {
    fn new(options: &'a Options, name: &str) -> Result<Self> {
        let (station, folder) = (station(name)?, tempfile::tempdir()?);
        fs::write(folder.path().join("station.yaml"), station.to_yaml())?;
        Ok(Self { options, folder, heading: format!("{name} | {}", station.routes().len()) })
    }

    /// A command that does not end well has no figures worth printing.
    fn tappet(&self, command: &str, more: &[&str]) -> Result<Measured> {
        let arguments = [&[command, "station.yaml", "--json"], more].concat();
        match measure(self.folder.path(), env!("CARGO_BIN_EXE_tappet"), &arguments, self.options.limit)? {
            Measured { code: Some(code @ 1..), said, .. } => {
                Err(format!("{}: {arguments:?} ended with {code}: {said}", self.heading).into())
            }
            measured => Ok(measured),
        }
    }

    /// Prints a row, and gives the objectives covered in a second.
    fn solver_row(&self, solver: &str) -> Result<f64> {
        let proof = self.tappet("prove", &["--solver", solver])?;
        let suite = self.tappet("generate", &["--solver", solver, "--no-seeded-faults", "--out", "suite"])?;
        let (json, rate) = (suite.json(), covered(&suite) / suite.seconds);
        let counts = cells_of(&json["objectives"], &["total", "covered", "infeasible", "undecided"]);
        let (steps, costs) = (cells_of(&json, &["steps"]), format!("{} | {}", proof.cost(), suite.cost()));
        let each = json["steps"].as_f64().unwrap_or(f64::NAN) / covered(&suite);
        let figures = format!("{each:.2} | {rate:.0}").replace("NaN", "-");
        println!("| {} | {solver} | {costs} | {counts} | {steps} | {figures} |", self.heading);
        Ok(rate)
    }

    /// Prints a row for the default suite.
    fn faults_row(&self) -> Result<()> {
        let suite = self.tappet("generate", &["--solver", self.options.first_solver(), "--out", "suite"])?;
        let (json, counts) = (suite.json(), ["total", "covered", "infeasible", "undecided"]);
        let (faults, size) = (cells_of(&json["seeded_faults"], &counts), cells_of(&json, &["tests", "steps"]));
        println!("| {} | {} | {faults} | {size} |", self.heading, suite.cost());
        Ok(())
    }

    fn abc(&self, outputs: &str, script: &str, limit: u64) -> Result<Measured> {
        self.tappet("export", &["--format", "aiger", "--outputs", outputs, "--out", "model.aig"])?;
        measure(self.folder.path(), ABC, &["-c", &format!("read model.aig; print_stats; {script}")], limit)
    }

    fn abc_row(&self, best_rate: f64) -> Result<()> {
        let limit = self.options.abc;
        let proof = self.abc("invariants", "orpos; ind -F 2 -C 0", limit)?;
        let is_proved = proof.code.is_none() || proof.said.contains("Networks are equivalent");
        // ABC looks at its clock seldom, so it is given time to stop by itself and say what it has found.
        let search = self.abc("objectives", &format!("bmc3 -a -x -T {limit}"), 2 * limit + 10)?;
        let total = search.said.split_once(" lat").and_then(|(head, _)| head.rsplit('/').next());
        let (total, found) =
            (total.ok_or("ABC has not read the model")?.trim(), search.said.matches("was asserted").count());
        let (verdict, rate) = (if is_proved { "" } else { ", not proved" }, found as f64 / search.seconds);
        let costs = format!("{}{verdict} | {}", proof.cost(), search.cost());
        let share = format!("{rate:.1}; Tappet has {:.0} times that", best_rate / rate);
        println!("| {} | ABC | {costs} | {total} | {found} | - | - | - | - | {share} |", self.heading);
        Ok(())
    }

    /// Prints a row, with each cost as a multiple of a smaller station's if there is one.
    fn near_row(&self, smaller: Option<&[Measured; 3]>) -> Result<[Measured; 3]> {
        let solver = ["--solver", self.options.first_solver()];
        let generate = [&solver[..], &["--pairs", "near", "--out", "suite"]].concat();
        let all = [self.tappet("check", &[])?, self.tappet("prove", &solver)?, self.tappet("generate", &generate)?];
        let cells = all.iter().enumerate().map(|(at, it)| match smaller.map(|smaller| &smaller[at]) {
            Some(base) if base.code.and(it.code).is_some() => {
                format!(
                    "{} ({:.1} and {:.1} times)",
                    it.cost(),
                    it.seconds / base.seconds,
                    it.megabytes / base.megabytes
                )
            }
            _ => it.cost(),
        });
        let (cells, counts) = (cells.collect::<Vec<_>>().join(" | "), &all[2].json()["objectives"]);
        println!("| {} | {cells} | {} |", self.heading, cells_of(counts, &["total", "undecided"]));
        Ok(all)
    }
}

fn covered(generation: &Measured) -> f64 {
    generation.json()["objectives"]["covered"].as_f64().unwrap_or(f64::NAN)
}

/// A command that was stopped has given no counts.
fn cells_of(object: &Value, keys: &[&str]) -> String {
    let cell = |&key: &&str| object[key].as_u64().map_or("-".to_owned(), |count| count.to_string());
    keys.iter().map(cell).collect::<Vec<_>>().join(" | ")
}

fn table(columns: &str) {
    println!("\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}

fn main() -> Result<()> {
    let options = Options::parse();
    let is_wanted = |name: &&str| options.stations.is_empty() || options.stations.iter().any(|it| it == name);
    if options.abc > 0 && Command::new(ABC).args(["-c", "quit"]).output().is_err() {
        return Err(format!("install {ABC}, or give --abc 0").into());
    }
    println!("{} cores", std::thread::available_parallelism()?);
    for (at, name) in STATIONS.into_iter().filter(is_wanted).enumerate() {
        if at == 0 {
            table(
                "Station | Routes | Solver | Proof | Generation | Objectives | Covered | Infeasible | Undecided | Steps | \
                 Steps for each covered | Covered in a second",
            );
        }
        let (trial, mut best) = (Trial::new(&options, name)?, 0.0_f64);
        for solver in SOLVERS.into_iter().filter(|it| options.solver.as_ref().is_none_or(|wanted| wanted == it)) {
            best = best.max(trial.solver_row(solver)?);
        }
        if options.abc > 0 {
            trial.abc_row(best)?;
        }
    }
    for (at, name) in STATIONS.into_iter().filter(is_wanted).enumerate() {
        if at == 0 {
            table("Station | Routes | Generation | Seeded faults | Exposed | Equivalent | Alive | Tests | Steps");
        }
        Trial::new(&options, name)?.faults_row()?;
    }
    for (at, name) in LARGER.into_iter().filter(is_wanted).enumerate() {
        if at == 0 {
            table("Station | Routes | `check` | `prove` | `generate --pairs near` | Objectives | Undecided");
        }
        let smaller = Trial::new(&options, name.trim_end_matches("-x10"))?.near_row(None)?;
        Trial::new(&options, name)?.near_row(Some(&smaller))?;
    }
    Ok(())
}
