//! `tappet test` and `tappet demo`: check, prove, generate, run and report.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use std::time::Instant;

use clap::Args;
use serde_json::{Value, json};
use tappet_objectives::suite::Suite;
use tappet_objectives::{Engine, Proof, Settings};
use tappet_reports::Folder;
use tappet_reports::journal::{self, Digest, Ending, Start};
use tappet_station::{Diagnostic, Source, StationFile};

use super::generate::{self, Generation};
use super::instance::Instantiated;
use super::prove::{self, Told};
use crate::commands::bench::{Run, RunArgs, Tally, with_simulator};
use crate::commands::evidence::EvidenceArgs;
use crate::console::Console;
use crate::exit::{Error, Exit, Result, interrupted};
use crate::inputs::StationInput;
use crate::output::{Output, SUITE};

const MINI: &str = include_str!("mini.yaml");
const DEMO_FOLDER: &str = "tappet-demo";

#[derive(Args)]
pub struct Test {
    #[command(flatten)]
    station: StationInput,
    #[command(flatten)]
    generation: Generation,
    #[command(flatten, next_help_heading = "Running")]
    options: RunArgs,
}

#[derive(Args)]
pub struct Demo {
    /// The folder for the evidence [default: a new one, tappet-demo or tappet-demo-N]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    evidence: EvidenceArgs,
}

impl Test {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let Self { station, generation, options } = self;
        let built = Instantiated::new(station.sound(console)?, &generation.app, generation.pairs.into())?;
        let files = [Some(&*station.station), station.table.as_deref(), station.axioms.as_ref().map(Path::new)];
        let inputs = files.into_iter().flatten().filter_map(digest).collect();
        Job { console, built: &built, generation, options }.run(inputs)
    }
}

/// None for a pipe, which cannot be read again.
fn digest(path: &Path) -> Option<Digest> {
    let content = path.is_file().then(|| std::fs::read(path).ok())??;
    Some(Digest::of(path.file_name()?.to_string_lossy(), &content))
}

impl Demo {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let checked = StationFile::parse(&Source::new("mini.yaml", MINI))?.check();
        let station = checked.station.ok_or(checked.findings)?;
        let generation = Generation::default();
        let built = Instantiated::new(station, &generation.app, generation.pairs.into())?;
        let out = self.out.map_or_else(new_folder, Ok)?;
        let mut options = RunArgs { out, evidence: self.evidence, ..RunArgs::default() };
        with_simulator(&built.model, |url| {
            console.say(format!("Testing the built-in station Mini against Tappet's own simulator, at {url}"));
            options.bench.device = vec![url.to_owned()];
            Job { console, built: &built, generation, options }.run(vec![Digest::of("mini.yaml", MINI.as_bytes())])
        })
    }
}

/// Makes a folder that did not exist, so that not even two demos at once share one.
fn new_folder() -> Result<PathBuf> {
    let (mut name, mut count) = (DEMO_FOLDER.to_owned(), 1);
    loop {
        match std::fs::create_dir(&name) {
            Ok(()) => return Ok(name.into()),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => count += 1,
            Err(error) => {
                let error = Diagnostic::error(format!("cannot make the folder {name}: {error}"));
                return Err(error.help("give --out DIR").into());
            }
        }
        name = format!("{DEMO_FOLDER}-{count}");
    }
}

struct Job<'a> {
    console: &'a Console,
    built: &'a Instantiated,
    generation: Generation,
    options: RunArgs,
}

impl Job<'_> {
    fn run(self, inputs: Vec<Digest>) -> Result<Exit> {
        let (console, built) = (self.console, self.built);
        let (run, earlier) = self.open()?;
        let is_resumed = earlier.is_some();
        let (told, suite) = self.solve(earlier)?;
        let start = start(&told, inputs);
        let Some(suite) = suite else {
            console.found_fault();
            self.record_violation(start)?;
            return console.json(&to_json(json!({}), &told, &Tally::default())).map(|()| Exit::AtFault);
        };
        if interrupted().load(Ordering::Relaxed) {
            return Err(Error::new(Exit::NoVerdict, "interrupted before any test ran: nothing is written"));
        }
        let generated = self.generation.report(console, built, &suite);
        if suite.tests.is_empty() {
            console.say("No test was generated, so none is run");
        }
        run.check_selection(&suite)?;
        if !is_resumed {
            Output::open_in_evidence(&self.options.out, SUITE)?.write(|file| suite.write(file))?;
        }
        let tally = run.execute_with(console, &suite, &built.model, start, || Ok(vec![SUITE]))?;
        console.json(&to_json(generate::to_json(&suite), &told, &tally))?;
        let exits = [
            tally.strict_exit(self.generation.strict),
            generated,
            if self.generation.strict { told.exit() } else { Exit::Well },
        ];
        Ok([Exit::AtFault, Exit::NoVerdict].into_iter().find(|it| exits.contains(it)).unwrap_or(Exit::Well))
    }

    /// The proof, and the suite unless an invariant is violated. The proof has at most half of a time limit.
    fn solve(&self, earlier: Option<Suite>) -> Result<(Told, Option<Suite>)> {
        let (console, built, solving) = (self.console, self.built, &self.generation.solving);
        let prove = |engine: &Engine, stop: &AtomicBool| {
            let told = prove::prove(built, engine, stop);
            console.say(&told.text);
            told
        };
        let generate = |told: Told, engine: &Engine| {
            let is_violated = told.exit() == Exit::AtFault;
            (told, (!is_violated).then(|| earlier.unwrap_or_else(|| self.generation.suite(engine, built, None))))
        };
        let Some(limit) = solving.time_limit() else {
            return solving.with(console, &built.model, |engine, stop| generate(prove(engine, stop), engine));
        };
        let began = Instant::now();
        let told = solving.within(limit / 2).with(console, &built.model, prove)?;
        let left = limit.saturating_sub(began.elapsed()).max(limit / 2);
        solving.within(left).with(console, &built.model, |engine, _| generate(told, engine))
    }

    /// Checks the options, the bench file and the folder. A resumed run goes on with the suite that it began with.
    fn open(&self) -> Result<(Run, Option<Suite>)> {
        let (run, out) = (self.options.open(self.console)?, &self.options.out);
        run.check(&self.built.model)?;
        self.options.check_out(&[SUITE])?;
        if !self.options.resume {
            return Ok((run, None));
        } else if !Folder::new(out).journal().is_file() || !out.join(SUITE).is_file() {
            let message = format!("there is no run of `tappet test` to resume in {}", out.display());
            return Err(Diagnostic::error(message).into());
        }
        let (suite, _) = Suite::read(&Source::read(&out.join(SUITE))?)?;
        if suite.subject != self.built.subject() {
            let message = format!("the run in {} has another station, application, --pairs or Tappet", out.display());
            return Err(Diagnostic::error(message).help("start a new run, in another folder").into());
        }
        Ok((run, Some(suite)))
    }

    /// Writes evidence with no tests in it, whose report shows the run that breaks an invariant.
    fn record_violation(&self, start: Start) -> Result<()> {
        let RunArgs { out, resume, evidence, .. } = &self.options;
        self.console.say("No test is generated or run for an application that breaks its own invariants");
        if *resume {
            return Ok(());
        }
        let (stop, mut settings) = (AtomicBool::new(true), Settings::default());
        settings.stop = &stop;
        let empty = || Engine::new(&self.built.model, settings).generate(self.built.subject(), None);
        let (suite, evidence) = (super::engine::pool(0)?.install(empty), evidence.open(self.console, out, false)?);
        let had_evidence = Folder::new(out).journal().exists();
        evidence.start(&suite, start)?.end(Ending::Interrupted("an invariant is broken".to_owned()))?;
        // With --overwrite, the suite of the evidence that has just been replaced must not stay behind.
        if had_evidence {
            let _ = std::fs::remove_file(out.join(SUITE));
        }
        evidence.finish(self.console)
    }
}

fn start(told: &Told, inputs: Vec<Digest>) -> Start {
    let (mut start, text) = (Start::default(), told.text.split_once(": ").map_or("", |(_, it)| it).to_owned());
    start.inputs = inputs;
    start.proof = match &told.proof {
        Proof::Proved { .. } => journal::Proof::Proved(text),
        Proof::Undecided { .. } => journal::Proof::Undecided(text),
        Proof::Violated { steps, .. } => {
            start.counterexample.clone_from(steps);
            journal::Proof::Violated(text)
        }
    };
    start
}

/// What `generate` says, under what `run` says, with the proof.
fn to_json(mut object: Value, told: &Told, tally: &Tally) -> Value {
    json!(tally).as_object().into_iter().flatten().for_each(|(key, value)| object[key] = value.clone());
    object["proof"] = told.json.clone();
    object
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_demo_station_is_the_example() {
        let example = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/stations/mini.yaml");
        assert_eq!(super::MINI, std::fs::read_to_string(example).unwrap());
    }
}
