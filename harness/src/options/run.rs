//! The options of every command that runs a suite, and the run with its evidence.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use tappet_adapters::{BenchFile, Setup};
use tappet_model::Model;
use tappet_reports::{Conclusion, Folder};
use tappet_runner::{Options, Run, Selection, Tally};
use tappet_station::{Diagnostic, Station};
use tappet_suite::journal::{Outcome, Progress, Start};
use tappet_suite::{Observability, Shard, Suite};

use super::evidence::Evidence;
use super::{BenchArgs, EvidenceArgs, Retest, observability};
use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::output::{check_apart, check_folder};
use crate::show;

/// The options of every command that runs tests. Flatten them last: they set help headings.
#[derive(Args, Default)]
pub struct RunArgs {
    #[command(flatten)]
    pub bench: BenchArgs,
    /// The folder for the evidence
    #[arg(long, value_name = "DIR", required_unless_present = "estimate")]
    pub out: Option<PathBuf>,
    /// Say how long the run would take, and send and write nothing
    #[arg(long)]
    pub estimate: bool,
    /// Run no tests side by side
    #[arg(long)]
    one_by_one: bool,
    /// Go on with the run in that folder: tests that passed or failed keep their verdicts
    #[arg(long, conflicts_with = "overwrite", requires = "out")]
    pub resume: bool,
    /// Go through the tests this many times in all; one failure is enough to fail a test
    #[arg(long, value_name = "N")]
    pub repeat: Option<NonZeroU32>,
    /// End the run at the first test that fails
    #[arg(long)]
    fail_fast: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    pub evidence: EvidenceArgs,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Which tests")]
struct SelectionArgs {
    /// Take every Nth test, from the Kth
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Take the test of this name; repeat for more
    #[arg(long = "test", value_name = "NAME")]
    tests: Vec<String>,
    /// Take the tests that exercise this requirement; repeat for more
    #[arg(long = "requirement", value_name = "ID")]
    requirement_ids: Vec<String>,
    /// Take the tests that exercise a requirement of this route, point, signal or section; repeat for more
    #[arg(long = "element", value_name = "ID")]
    elements: Vec<String>,
    /// Take the tests that failed in this evidence folder
    #[arg(long, value_name = "DIR")]
    failed_in: Option<PathBuf>,
}

/// A run whose options and folder have been checked.
pub struct Prepared {
    pub file: BenchFile,
    pub retest: Option<Retest>,
    /// None if the run is only to be estimated.
    evidence: Option<Evidence>,
    /// The journal to go on with.
    resumed: Option<PathBuf>,
    selection: Selection,
    one_by_one: bool,
    rounds: Option<u32>,
    fail_fast: bool,
}

/// How a run ended. It is the `--json` object.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Finished {
    #[serde(flatten)]
    pub tally: Tally,
    /// What the evidence comes to, if there is any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conclusion: Option<Conclusion>,
    /// Wrong outputs that decided no verdict.
    pub anomalies: Vec<String>,
    /// Whether anything was not run, not observed or undecided, beside what the options left out.
    #[serde(skip)]
    falls_short: bool,
}

impl Finished {
    /// The code speaks of the device alone, unless `strict`: then a requirement that the model breaks counts too.
    pub fn exit(&self, strict: bool) -> Exit {
        let tally = &self.tally;
        if tally.failed > 0 || strict && self.conclusion == Some(Conclusion::Failed) {
            Exit::AtFault
        } else if tally.inconclusive > 0
            || tally.passed + tally.carried_over == 0
            || tally.halt.is_some()
            || strict && self.falls_short
        {
            Exit::NoVerdict
        } else {
            Exit::Well
        }
    }
}

impl RunArgs {
    /// The options of a run into a folder, with all else as by default.
    pub fn into_folder(out: PathBuf, evidence: EvidenceArgs) -> Self {
        Self { out: Some(out), evidence, ..Self::default() }
    }

    /// The folder that is written. An estimate has none.
    pub fn written(&self) -> Option<&Path> {
        self.out.as_deref().filter(|_| !self.estimate)
    }

    /// Checks all that can be checked before there is a model. Call it before any long work.
    pub fn open(&self, console: &Console, station: &Station) -> Result<Prepared> {
        let file = self.bench.read(station)?;
        let evidence = self.written().map(|out| self.evidence.open(console, out, self.resume)).transpose()?;
        let (SelectionArgs { shard, tests, requirement_ids, elements, failed_in }, mut selection) =
            (self.selection.clone(), Selection::default());
        (selection.shard, selection.tests, selection.failed_in) = (shard, tests, failed_in);
        (selection.requirement_ids, selection.elements) = (requirement_ids, elements);
        Ok(Prepared {
            file,
            evidence,
            selection,
            retest: None,
            resumed: self.out.as_ref().filter(|_| self.resume).map(|out| Folder::new(out).journal()),
            one_by_one: self.one_by_one,
            rounds: self.repeat.map(u32::from),
            fail_fast: self.fail_fast,
        })
    }

    /// Refuses a folder in which the evidence, or one of the `others` that the command adds, would replace an input.
    /// Call it after [`Prepared::check`], which reads the files that the bench file names.
    pub fn check_out(&self, others: &[&'static str]) -> Result<()> {
        let Some(out) = self.written() else { return Ok(()) };
        if let Some(earlier) = &self.selection.failed_in
            && !self.resume
        {
            check_apart(&Folder::new(out), &Folder::new(earlier), "--failed-in")?;
        }
        check_folder(out, others)
    }
}

impl Prepared {
    /// Checks that a suite has the tests that the options choose, which is worth doing before a file is replaced.
    pub fn check_selection(&self, suite: &Suite) -> Result<()> {
        Ok(self.selection.tests(suite).map(drop)?)
    }

    /// Checks the bench file against a model, which is worth doing before tests are generated for it.
    pub fn check(&self, model: &Model) -> std::result::Result<Setup, Diagnostic> {
        Setup::new(&self.file, model)
    }

    /// What the bench can run and see, if there are tests that it cannot run.
    pub fn limiting_bench(&self, model: &Model) -> Result<Option<Observability>> {
        let bench = observability(&self.file, model)?;
        Ok(Some(bench).filter(|it| !it.missing_faults.is_empty() || !it.absent_inputs.is_empty()))
    }

    /// Runs the tests and writes the evidence. `start` brings the proof and the input files; the rest is filled in.
    /// Once the journal is ended, `others` writes more files into the folder, and names them for the seal.
    /// If the run is only to be estimated, that is printed, and the result is `None`.
    pub fn execute(
        &self,
        console: &Console,
        suite: &Suite,
        model: &Model,
        start: Start,
        others: impl FnOnce() -> Result<Vec<&'static str>>,
    ) -> Result<Option<Finished>> {
        let mut options = Options::default();
        (options.selection, options.rounds) = (self.selection.clone(), self.rounds);
        (options.is_resumed, options.control) = (self.resumed.is_some(), console.control());
        (options.fail_fast, options.one_by_one) = (self.fail_fast, self.one_by_one);
        let run = Run::new(suite, model, &self.file, options)?;
        let (mut start, links) = (run.describe(start)?, run.setup().links());
        if let Some(retest) = &self.retest {
            retest.plan(console, suite, model, &mut start)?;
        }
        let progress = Progress::at_start(&start);
        let Some(evidence) = &self.evidence else {
            let estimate = run.estimate(&self.resumed.as_deref().map_or(Ok(progress), Progress::read)?);
            console.end();
            show::run::estimate(console, &estimate);
            return console.json(&estimate).map(|()| None);
        };
        let (journal, progress) = match &self.retest {
            _ if self.resumed.is_some() => evidence.resume(suite, start)?,
            Some(retest) => (evidence.start_after(&retest.earlier, suite, start)?, progress),
            None => (evidence.start(suite, start)?, progress),
        };
        show::run::limits(console, run.setup(), run.oracle().visibility(), &suite.catalogue);
        if !progress.failures.is_empty() {
            console.found_fault();
        }
        let mut repeats = show::run::Repeats::default();
        let tally = run.execute(journal, progress, |test, attempt, why| {
            if attempt.verdict.outcome() == Outcome::Failed {
                console.found_fault();
            }
            if repeats.is_shown(console, &suite.catalogue, attempt) {
                show::run::attempt(console, &suite.catalogue, model, test, attempt, why);
            }
        });
        console.end();
        let tally = tally?;
        show::run::causes(console, &tally.causes);
        show::run::findings(console, &tally.findings);
        if let Some(halt) = &tally.halt {
            console.say(tappet_station::printable(&format!("STOPPED  {halt}; go on with --resume")));
        }
        if suite.tests.is_empty() && !suite.catalogue.violations.is_empty() {
            console.say("The device was not asked: the model's own failure leaves nothing to run");
        } else {
            console.say(show::run::summary(&tally, &links));
        }
        let summary = evidence.finish(console, &others()?)?;
        Ok(Some(Finished {
            tally,
            conclusion: Some(summary.conclusion),
            anomalies: summary.anomalies,
            falls_short: summary.falls_short,
        }))
    }
}
