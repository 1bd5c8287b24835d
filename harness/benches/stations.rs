//! Time, peak memory, objectives and steps for each station, beside ABC on the same model. See docs/benchmark.md.

use std::error::Error;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use clap::Parser;
use serde_json::Value;
use tappet_layouts::{double_line, ladder, random, single_line};
use tappet_station::{Alternatives, Source, Station, StationFile};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const STATIONS: [&str; 12] = [
    "mini",
    "terminus",
    "overlaps",
    "crossovers",
    "lvr",
    "junction",
    "line",
    "double",
    "throat-3",
    "throat-4",
    "random-1",
    "random-2",
];
const LARGER: [&str; 2] = ["line-x10", "double-x10"];
/// The stations that have a program in `examples/logic`.
const WITH_LOGIC: [&str; 3] = ["mini", "overlaps", "junction"];
const SOLVERS: [&str; 3] = ["sparse", "cadical", "varisat"];
const ABC: &str = "berkeley-abc";
const METHODS: [&str; 8] =
    ["on_the_way", "roadmap", "chaining", "cut_out", "simulation", "invariants", "induction", "pdr"];
/// `danish` with a rule that breaks one of its lemmas.
const CHANGED: &str = "import \"danish\"
extend module Interlocking ([=] r : Route :- [put_back]
  r.DSPL = locked and src(r).CMD = proceed and vacant(first(r)) and not is_clear(r) --> src(r).CMD' = stop)";
/// The changed application is tried on stations of at most so many routes.
const SMALL: usize = 12;

#[derive(Parser)]
struct Options {
    /// Which stations [default: all but the tenfold lines, or none with --folder]
    #[arg(value_parser = [&STATIONS[..], &LARGER].concat())]
    stations: Vec<String>,
    /// Also every station file in this folder
    #[arg(long, value_name = "FOLDER")]
    folder: Option<PathBuf>,
    /// The SAT solver
    #[arg(long, value_parser = SOLVERS, default_value = SOLVERS[0])]
    solver: String,
    /// ABC's time for each question; 0 leaves it out
    #[arg(long, value_name = "SECONDS", default_value_t = 5)]
    abc: u64,
    /// Tappet's time for each command
    #[arg(long, value_name = "SECONDS", default_value_t = 180)]
    limit: u64,
    /// Measure only the proofs of the programs in examples/logic
    #[arg(long)]
    only_logic: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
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

/// A station, with a generated table if its file has none.
fn read(path: &Path) -> Result<Station> {
    let file = Source::read(path).and_then(|source| StationFile::parse(&source)).map_err(|error| error.to_string())?;
    match file.check().station.filter(|station| !station.routes().is_empty()) {
        Some(station) => Ok(station),
        None => Ok(file.generate_table(Alternatives::ClosestOnly).station.ok_or("the station is broken")?),
    }
}

fn with_table(layout: &str) -> Result<Station> {
    let file = StationFile::parse(&Source::new("made up", layout)).map_err(|it| it.to_string())?;
    Ok(file.generate_table(Alternatives::ClosestOnly).station.ok_or("the layout is broken")?)
}

/// The shortest line of a pattern that has at least so many routes.
fn made_up(pattern: fn(usize) -> String, routes: usize) -> Result<Station> {
    let with = |stations: usize| with_table(&pattern(stations));
    let (two, three) = (with(2)?.routes().len(), with(3)?.routes().len());
    with(2 + routes.saturating_sub(two).div_ceil(three - two))
}

fn station(name: &str) -> Result<Station> {
    match name {
        "double" => made_up(double_line, station("line")?.routes().len()),
        "double-x10" => made_up(double_line, 10 * station("double")?.routes().len()),
        "line-x10" => made_up(single_line, 10 * station("line")?.routes().len()),
        "throat-3" => with_table(&ladder(3)),
        "throat-4" => with_table(&ladder(4)),
        _ if let Some(seed) = name.strip_prefix("random-") => with_table(&random(seed.parse()?, 8)),
        _ => read(Path::new(&example(&format!("stations/{name}.yaml")))),
    }
}

fn example(path: &str) -> String {
    format!("{}/../examples/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// One station, in a folder of its own.
struct Trial<'a> {
    options: &'a Options,
    folder: tempfile::TempDir,
    file: String,
    name: String,
    routes: usize,
}

impl<'a> Trial<'a> {
    fn new(options: &'a Options, name: &str) -> Result<Self> {
        let (station, folder) = (station(name)?, tempfile::tempdir()?);
        fs::write(folder.path().join("station.yaml"), station.to_yaml())?;
        Ok(Self {
            options,
            folder,
            file: "station.yaml".to_owned(),
            name: name.to_owned(),
            routes: station.routes().len(),
        })
    }

    /// A user's file, in any format that Tappet reads.
    fn of_file(options: &'a Options, path: &Path) -> Result<Self> {
        let (file, folder) = (path.canonicalize()?.to_string_lossy().into_owned(), tempfile::tempdir()?);
        let name = path.file_name().unwrap_or_default().to_string_lossy().replace('|', "\\|");
        let mut trial = Self { options, folder, file, name, routes: 0 };
        trial.tappet("import", &["--app", "danish", "--out", "station.yaml"])?;
        trial.routes = read(&trial.folder.path().join("station.yaml"))?.routes().len();
        Ok(trial)
    }

    /// The first cells of its rows.
    fn heading(&self) -> String {
        format!("{} | {}", self.name, self.routes)
    }

    /// A command that does not end well has no figures worth printing.
    fn tappet(&self, command: &str, more: &[&str]) -> Result<Measured> {
        let solver = ["--solver", &self.options.solver];
        let solver = if ["prove", "generate"].contains(&command) { &solver[..] } else { &[] };
        let arguments = [&[command, &self.file, "--json"], solver, more].concat();
        match measure(self.folder.path(), env!("CARGO_BIN_EXE_tappet"), &arguments, self.options.limit)? {
            // A proof of a program that leaves a claim undecided has figures too.
            measured if measured.code == Some(3) && measured.json()["principles"].is_object() => Ok(measured),
            Measured { code: Some(code @ 1..), said, .. } => {
                Err(format!("{arguments:?} ended with {code}: {said}").into())
            }
            measured => Ok(measured),
        }
    }

    fn proof_row(&self) -> Result<String> {
        let mut cells = vec![self.heading(), self.tappet("prove", &[])?.cost()];
        if self.options.abc == 0 {
            return Ok(cells.join(" | ") + " | - | -");
        }
        self.tappet("export", &["--format", "aiger", "--outputs", "invariants", "--out", "model.aig"])?;
        cells.extend([self.abc("ind -F 2 -C 0", "Networks are equivalent")?, self.abc("pdr", "Property proved")?]);
        Ok(cells.join(" | "))
    }

    /// What it costs ABC to prove the exported file.
    fn abc(&self, method: &str, success: &str) -> Result<String> {
        let script = format!("read model.aig; orpos; {method}");
        let proof = measure(self.folder.path(), ABC, &["-c", &script], self.options.abc)?;
        let is_refused = proof.code.is_some() && !proof.said.contains(success);
        Ok(proof.cost() + if is_refused { ", not proved" } else { "" })
    }

    /// The proof of the station's program.
    fn logic_row(&self) -> Result<String> {
        let (bench, program) = (example("benches/plc.yaml"), example(&format!("logic/{}.st", self.name)));
        let logic = ["--app", "conventional", "--bench", &bench, "--logic", &program];
        let proof = self.tappet("prove", &logic)?;
        let mut abc = "-".to_owned();
        if self.options.abc > 0 && proof.code.is_some() {
            self.tappet("export", &[&logic[..], &["--format", "aiger", "--out", "model.aig"]].concat())?;
            abc = self.abc("pdr", "Property proved")?;
        }
        let json = proof.json();
        let undecided = json["undecided"].as_object().into_iter().flatten().map(|(id, _)| id.as_str());
        Ok(format!("{} | {} | {} | {abc}", self.heading(), proof.cost(), undecided.collect::<Vec<_>>().join(", ")))
    }

    /// The rows of the default suite: what it holds, and how its objectives were settled.
    fn suite_rows(&self, variant: &str, more: &[&str]) -> Result<[String; 2]> {
        let suite = self.tappet("generate", &[&["--out", "suite"], more].concat())?;
        let (json, heading) = (suite.json(), format!("{}{variant} | {}", self.name, self.routes));
        let objectives = cells_of(&json["objectives"], &["total", "infeasible", "undecided"]);
        let faults = cells_of(&json["seeded_faults"], &["total", "infeasible", "undecided"]);
        let count = |kind: &str, method: &str| json["methods"][kind][method].as_u64().unwrap_or(0);
        let methods = METHODS.map(|it| format!("{} + {}", count("requirements", it), count("seeded_faults", it)));
        let methods = if suite.code.is_some() { methods } else { METHODS.map(|_| "-".to_owned()) };
        Ok([
            format!(
                "{heading} | {} | {objectives} | {faults} | {}",
                suite.cost(),
                cells_of(&json, &["tests", "steps"])
            ),
            format!("{heading} | {}", methods.join(" | ")),
        ])
    }

    /// Adds its rows to the tables of proofs, suites and methods.
    fn measure(&self, [proofs, suites, methods]: &mut [Vec<String>; 3]) -> Result<()> {
        proofs.push(self.proof_row()?);
        fs::write(self.folder.path().join("changed.idl"), CHANGED)?;
        let variants = [("", &[][..]), (", changed", &["--app", "changed.idl"])];
        for (variant, more) in &variants[..if self.routes <= SMALL { 2 } else { 1 }] {
            let [suite, settled] = self.suite_rows(variant, more)?;
            suites.push(suite);
            methods.push(settled);
        }
        Ok(())
    }

    /// A row with each cost as a multiple of a smaller station's, if there is one.
    fn near_row(&self, smaller: Option<&[Measured; 3]>) -> Result<(String, [Measured; 3])> {
        let generate = ["--pairs", "near", "--out", "suite"];
        let all = [self.tappet("check", &[])?, self.tappet("prove", &[])?, self.tappet("generate", &generate)?];
        let cells = all.iter().enumerate().map(|(at, it)| match smaller.map(|smaller| &smaller[at]) {
            Some(base) if base.code.and(it.code).is_some() => {
                let (time, memory) = (it.seconds / base.seconds, it.megabytes / base.megabytes);
                format!("{} ({time:.1} and {memory:.1} times)", it.cost())
            }
            _ => it.cost(),
        });
        let (cells, counts) = (cells.collect::<Vec<_>>().join(" | "), &all[2].json()["objectives"]);
        Ok((format!("{} | {cells} | {}", self.heading(), cells_of(counts, &["total", "undecided"])), all))
    }
}

/// A command that was stopped has given no counts.
fn cells_of(object: &Value, keys: &[&str]) -> String {
    let cell = |&key: &&str| object[key].as_u64().map_or("-".to_owned(), |count| count.to_string());
    keys.iter().map(cell).collect::<Vec<_>>().join(" | ")
}

fn print_table(columns: &str, rows: &[String]) {
    if !rows.is_empty() {
        println!("\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
        rows.iter().for_each(|row| println!("| {row} |"));
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    let is_named = |name: &&str| options.stations.iter().any(|it| it == name);
    let is_wanted = |name: &&str| is_named(name) || options.stations.is_empty() && options.folder.is_none();
    if options.abc > 0 && Command::new(ABC).args(["-c", "quit"]).output().is_err() {
        return Err(format!("install {ABC}, or give --abc 0").into());
    }
    let mut files = Vec::new();
    if let Some(folder) = &options.folder {
        let entries = fs::read_dir(folder).map_err(|error| format!("cannot read {}: {error}", folder.display()))?;
        files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<PathBuf>>>()?;
        files.retain(|path| path.is_file());
        files.sort();
    }
    let (mut tables, mut near) = (<[Vec<String>; 3]>::default(), Vec::new());
    let logic = WITH_LOGIC.into_iter().filter(is_wanted).map(|name| Trial::new(&options, name)?.logic_row());
    let logic = logic.collect::<Result<Vec<_>>>()?;
    for name in STATIONS.into_iter().filter(|name| is_wanted(name) && !options.only_logic) {
        eprintln!("Measuring {name}");
        Trial::new(&options, name)?.measure(&mut tables)?;
    }
    for path in files {
        eprintln!("Measuring {}", path.display());
        if let Err(error) = Trial::of_file(&options, &path).and_then(|trial| trial.measure(&mut tables)) {
            eprintln!("{} is left out: {error}", path.display());
        }
    }
    for name in LARGER.into_iter().filter(is_named) {
        let (row, smaller) = Trial::new(&options, name.trim_end_matches("-x10"))?.near_row(None)?;
        near.extend([row, Trial::new(&options, name)?.near_row(Some(&smaller))?.0]);
    }
    println!("{} cores", std::thread::available_parallelism()?);
    print_table("Station | Routes | `prove` | ABC's `ind` | ABC's `pdr`", &tables[0]);
    print_table("Station | Routes | `prove --logic` | Undecided | ABC's `pdr`", &logic);
    let counts = "Objectives | Infeasible | Undecided | Seeded faults | Equivalent | Alive | Tests | Steps";
    print_table(&format!("Station | Routes | `generate` | {counts}"), &tables[1]);
    print_table(&format!("Station | Routes | {}", METHODS.join(" | ")), &tables[2]);
    print_table("Station | Routes | `check` | `prove` | `generate --pairs near` | Objectives | Undecided", &near);
    Ok(())
}
