//! A whole run: the options, the loop over the tests, the journal and the count.

use std::num::NonZeroU32;
use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use tappet_adapters::{BenchFile, Setup};
use tappet_model::Model;
use tappet_objectives::Cause;
use tappet_objectives::suite::{Suite, Test};
use tappet_reports::Conclusion;
use tappet_reports::journal::{self, Digest, Ending, Outcome, Progress, Start, Verdict, Writer};
use tappet_station::{Diagnostic, Source, printable};

use super::oracle::{Oracle, micros};
use super::runner::{INTERRUPTED, Runner};
use super::selection::Selection;
use super::{diagnosis, notes};
use crate::commands::evidence::{Evidence, EvidenceArgs};
use crate::console::Console;
use crate::exit::{Error, Exit, Result};

/// Which bench.
#[derive(Args, Default)]
pub struct BenchArgs {
    /// sim (the default), tcp://HOST:PORT, serial:PATH[?baud=N], can:INTERFACE, slcan:PATH, modbus://HOST:PORT or
    /// modbus-rtu:PATH. Overrides the bench file's link; NAME=URL for one of several devices
    #[arg(long, value_name = "URL")]
    pub device: Vec<String>,
    /// The bench file: links, timing, reset and the signal map
    #[arg(long, value_name = "FILE")]
    pub bench: Option<PathBuf>,
}

impl BenchArgs {
    pub fn read(&self) -> Result<BenchFile> {
        let mut file = self.bench.as_deref().map(BenchFile::read).transpose()?.unwrap_or_default();
        self.device.iter().try_for_each(|link| file.relink(link))?;
        Ok(file)
    }
}

/// The options of every command that runs tests. Flatten them last: they set help headings.
#[derive(Args, Default)]
pub struct RunArgs {
    #[command(flatten)]
    pub bench: BenchArgs,
    /// The folder for the evidence
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Go on with the run in that folder: tests that passed or failed keep their verdicts
    #[arg(long, conflicts_with = "overwrite")]
    pub resume: bool,
    /// Go through the tests this many times in all; one failure is enough to fail a test
    #[arg(long, value_name = "N")]
    pub repeat: Option<NonZeroU32>,
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub evidence: EvidenceArgs,
}

/// A run whose options and folder have been checked.
pub struct Run {
    file: BenchFile,
    evidence: Evidence,
    selection: Selection,
    resume: bool,
    rounds: u32,
}

/// How a run's tests ended. It is the `--json` object.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Tally {
    /// The sum of the next three.
    pub tests: usize,
    pub passed: usize,
    pub failed: usize,
    /// With those that the run did not come to.
    pub inconclusive: usize,
    /// Left out because the bench cannot express their field faults.
    pub not_run: usize,
    pub causes: Vec<Cause>,
    /// What the evidence comes to, if there is any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conclusion: Option<Conclusion>,
    /// Wrong outputs that decided no verdict.
    pub anomalies: Vec<String>,
    /// Whether anything was not run, not observed or undecided, beside what the options left out.
    #[serde(skip)]
    pub falls_short: bool,
    #[serde(skip)]
    pub(super) is_cut_short: bool,
}

impl Tally {
    pub fn exit(&self) -> Exit {
        if self.failed > 0 {
            Exit::AtFault
        } else if self.inconclusive > 0 || self.passed == 0 || self.is_cut_short {
            Exit::NoVerdict
        } else {
            Exit::Well
        }
    }

    /// The exit code under `--strict`, if that is given.
    pub fn strict_exit(&self, strict: bool) -> Exit {
        match self.exit() {
            Exit::Well if strict && self.falls_short => Exit::NoVerdict,
            exit => exit,
        }
    }
}

impl RunArgs {
    /// Checks all that can be checked before there is a model. Call it before any long work.
    pub fn open(&self, console: &Console) -> Result<Run> {
        let file = self.bench.read()?;
        let evidence = self.evidence.open(console, &self.out, self.resume)?;
        let rounds = self.repeat.map_or(1, u32::from);
        Ok(Run { file, evidence, selection: self.selection.clone(), resume: self.resume, rounds })
    }
}

impl Run {
    /// Checks that a suite has the tests that the options choose, which is worth doing before a file is replaced.
    pub fn check_selection(&self, suite: &Suite) -> Result<()> {
        self.selection.tests(suite).map(drop)
    }

    pub fn bench_file(&self) -> &BenchFile {
        &self.file
    }

    /// Checks the bench file against a model, which is worth doing before tests are generated for it.
    pub fn check(&self, model: &Model) -> std::result::Result<Setup, Diagnostic> {
        Setup::new(&self.file, model)
    }

    /// Runs the tests and writes the evidence. `start` brings the proof and the input files; the rest is filled in.
    pub fn execute(&self, console: &Console, suite: &Suite, model: &Model, start: Start) -> Result<Tally> {
        self.execute_with(console, suite, model, start, || Ok(Vec::new()))
    }

    /// The same. Once the journal is ended, `others` writes more files into the folder, and names them for the seal.
    pub fn execute_with(
        &self,
        console: &Console,
        suite: &Suite,
        model: &Model,
        mut start: Start,
        others: impl FnOnce() -> Result<Vec<&'static str>>,
    ) -> Result<Tally> {
        let (setup, oracle) = (self.check(model)?, Oracle::new(model, &suite.catalogue, &self.file)?);
        let (tests, left_out): (Vec<&Test>, Vec<&Test>) =
            self.selection.tests(suite)?.into_iter().partition(|test| lacks(&setup, test).is_empty());
        let mut runner = Runner::new(model, &setup, &oracle)?;
        self.describe(&setup, &oracle, &mut start);
        start.assessment = Some(suite.assess(model, &oracle.sight().observability, Default::default()));
        let (mut journal, mut progress) = if self.resume {
            self.evidence.resume(suite, start)?
        } else {
            (self.evidence.start(suite, start)?, Progress::default())
        };
        notes::limits(console, &setup, oracle.sight(), &suite.catalogue);

        let (rounds, due) = self.due(&tests, &progress);
        tests.iter().for_each(|test| _ = progress.outcomes.entry(test.name.clone()).or_insert(Outcome::Inconclusive));
        if !progress.failures.is_empty() {
            console.found_fault();
        }
        console.begin(
            "Running tests",
            due.iter().map(|&(_, done)| (rounds - done) as usize).fold(0, usize::saturating_add),
        );
        let written = (|| {
            for test in &left_out {
                journal.not_run(&test.name, &format!("the bench cannot express {}", lacks(&setup, test).join(", ")))?;
            }
            let first = due.iter().map(|&(_, done)| done).min().unwrap_or(rounds);
            let in_round = |round: u32| due.iter().filter(move |&&(_, done)| done <= round).map(|&(test, _)| test);
            let ending =
                take(console, suite, (first..rounds).flat_map(in_round), &mut runner, &mut journal, &mut progress)?;
            drop(runner);
            console.end();
            let causes = diagnosis::diagnose(console, &oracle, &diagnosis::witnesses(&oracle, &suite.tests, &progress));
            causes.iter().try_for_each(|cause| journal.cause(cause.tests.clone(), diagnosis::lines(cause)))?;
            journal.end(ending.clone()).map(|()| (ending, causes))
        })();
        console.end();
        let (ending, causes) = written.map_err(|error| {
            let help = "the run has ended here; once the journal can be written again, go on with --resume";
            Error { exit: Exit::NoVerdict, diagnostics: vec![Diagnostic::error(error.to_string()).help(help)] }
        })?;
        if let Ending::Interrupted(why) = &ending {
            console.say(format!("STOPPED  {}; go on with --resume", printable(why)));
        }

        let count = |outcome: Outcome| progress.outcomes.values().filter(|&&it| it == outcome).count();
        let mut tally = Tally {
            tests: progress.outcomes.len(),
            passed: count(Outcome::Passed),
            failed: count(Outcome::Failed),
            inconclusive: count(Outcome::Inconclusive),
            not_run: left_out.len(),
            causes,
            is_cut_short: ending != Ending::Complete,
            ..Tally::default()
        };
        if suite.tests.is_empty() && !suite.catalogue.violations.is_empty() {
            console.say("The device was not asked: the model's own failure leaves nothing to run");
        } else {
            console.say(notes::summary(&tally, &setup));
        }
        let summary = self.evidence.finish_with(console, &others()?)?;
        (tally.conclusion, tally.falls_short, tally.anomalies) =
            (Some(summary.conclusion), summary.falls_short, summary.anomalies);
        Ok(tally)
    }

    /// How many rounds the run has, and the tests that lack some, each with how many it has had.
    fn due<'s>(&self, tests: &[&'s Test], progress: &Progress) -> (u32, Vec<(&'s Test, u32)>) {
        if self.selection.failed_in.is_some() {
            return (self.rounds, tests.iter().map(|&test| (test, 0)).collect());
        }
        let rounds = self.rounds.max(progress.rounds.unwrap_or(1));
        let done = tests.iter().map(|&test| (test, progress.verdicts.get(&test.name).copied().unwrap_or(0)));
        (rounds, done.filter(|&(_, done)| done < rounds).collect())
    }

    fn describe(&self, setup: &Setup, oracle: &Oracle, start: &mut Start) {
        let digest = |source: &Source| Digest::of(source.name(), source.text().as_bytes());
        (start.shard, start.selection) = (self.selection.shard, self.selection.in_words());
        // A retry of failed tests asks for no more rounds of the others.
        start.rounds = (self.rounds > 1 && !(self.resume && self.selection.failed_in.is_some())).then_some(self.rounds);
        let (bench, sight, source) = (&mut start.bench, oracle.sight(), self.file.source());
        (bench.links, bench.simulator) = (setup.links(), setup.is_simulated());
        bench.file = source.map(digest);
        bench.text = source.map(|source| source.text().to_owned());
        bench.timing =
            setup.timing().free_running.map(|it| journal::Timing::new(micros(it.deadline), micros(it.quiet)));
        bench.not_observed.clone_from(&sight.not_observed);
        bench.not_judged.clone_from(&sight.not_judged);
        bench.notes = [sight.notes.clone(), setup.caveats()].concat();
        start.inputs.extend(setup.other_files().map(digest));
    }
}

/// The kinds of field fault that a test needs and the bench cannot express.
fn lacks<'a>(setup: &Setup, test: &'a Test) -> Vec<&'a str> {
    test.faults.iter().map(String::as_str).filter(|fault| !setup.expresses(fault)).collect()
}

/// Tries each test in turn, for as long as the bench and the journal last.
fn take<'a>(
    console: &Console,
    suite: &Suite,
    tests: impl Iterator<Item = &'a Test>,
    runner: &mut Runner,
    journal: &mut Writer,
    progress: &mut Progress,
) -> std::result::Result<Ending, tappet_reports::Error> {
    let explainer = notes::Explainer::new(suite);
    let mut tests = tests.peekable();
    while let Some(test) = tests.next() {
        if let Err(why) = runner.recover() {
            return Ok(Ending::Interrupted(why));
        }
        journal.begin(&test.name)?;
        let attempt = if tests.peek().is_some() { runner.run(test) } else { runner.run_last(test) };
        if attempt.verdict.outcome() == Outcome::Failed {
            console.found_fault();
        }
        if runner.has_worked() {
            journal.device(&runner.bench().identity(), runner.bench().is_simulator())?;
        }
        journal.attempt(&attempt)?;
        progress.attempt(&attempt);
        match &attempt.verdict {
            Verdict::Pass => tracing::info!("test {} passed", test.name),
            Verdict::Fail(failure) => {
                let why = runner.overlaid.as_ref().map_or_else(Vec::new, |state| explainer.why(failure, state));
                console.say(notes::failure(&suite.catalogue, runner.model(), test, failure, &why));
                if !why.is_empty() {
                    journal.diagnosis(&test.name, why)?;
                }
            }
            Verdict::Inconclusive(why) if why.ends_with(INTERRUPTED) => {
                return Ok(Ending::Interrupted(INTERRUPTED.into()));
            }
            Verdict::Inconclusive(why) => console.say(printable(&format!("INCONCLUSIVE  test {}, {why}", test.name))),
        }
        console.advance(1);
    }
    Ok(Ending::Complete)
}
