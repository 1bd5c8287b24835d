//! A whole run: the chosen tests in their rounds, the journal and the count.

use std::cell::RefCell;

use serde::Serialize;
use tappet_adapters::{Bench, BenchFile, Device, Setup};
use tappet_model::{Control, Model};
use tappet_station::Source;
use tappet_suite::closed_loop::{Finding, findings};
use tappet_suite::journal::{self, Attempt, Digest, Ending, LogicCoverage, Outcome, Progress, Start, Verdict, Writer};
use tappet_suite::{Catalogue, Cause, Suite, Test};

use crate::oracle::micros;
use crate::runnable::obstacle;
use crate::session::Session;
use crate::timetable::Timetable;
use crate::{Error, Estimate, Halt, Oracle, Selection, TestRunner, cause_in_words, likely_causes};

/// How to run. The default takes each test once, on the bench file's links, and cannot be stopped.
#[derive(Default)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Which tests.
    pub selection: Selection,
    /// How often to go through them, if more than once.
    pub rounds: Option<u32>,
    /// Whether the run goes on with an earlier journal.
    pub is_resumed: bool,
    /// Whether to end at the first test that fails in this session.
    pub fail_fast: bool,
    /// Whether to run no tests side by side.
    pub one_by_one: bool,
    /// The flag that stops the run, and whom to tell how it is going.
    pub control: Control<'a>,
    /// A device of your own, in place of the bench file's link.
    pub device: Option<&'a mut dyn Device>,
}

/// How a run's tests ended, earlier sessions of it included.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// The sum of the next three.
    pub tests: usize,
    /// Tests with a pass and no failure.
    pub passed: usize,
    /// Tests with a failure.
    pub failed: usize,
    /// Tests with neither, those that the run did not come to included.
    pub inconclusive: usize,
    /// Left out because the bench cannot run them.
    pub not_run: usize,
    /// In a retest: left out because they have passed before, and nothing that bears on them has changed.
    #[serde(skip_serializing_if = "is_zero")]
    pub carried_over: usize,
    /// Whether some of those that were not run need more than a field fault: an input that the device lacks, or that its panel cannot say.
    #[serde(skip)]
    pub lacks_inputs: bool,
    /// The ids of the requirements that the device failed, sorted. A failure against the model counts for the one that
    /// explains it best, and a failure against principles for all that it breaks.
    pub broken: Vec<String>,
    /// The steps that were sent in this session.
    pub steps_run: usize,
    /// The failures, grouped by what would explain them.
    pub causes: Vec<Cause>,
    /// In closed loop, in place of those: the failures, grouped by the principle that they break and how.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<Finding>,
    /// Why the run ended early, if it did.
    #[serde(skip)]
    pub halt: Option<Halt>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Tally {
    /// Adds the requirements that an attempt failed to [`broken`](Self::broken).
    pub fn add_broken(&mut self, catalogue: &Catalogue, attempt: &Attempt) {
        let Verdict::Fail(failure) = &attempt.verdict else { return };
        let counted = if attempt.reached.is_some() { usize::MAX } else { 1 };
        for instance in failure.instances.iter().take(counted).filter_map(|&at| catalogue.instances.get(at)) {
            let id = &catalogue.requirements[instance.requirement].id;
            if let Err(at) = self.broken.binary_search(id) {
                self.broken.insert(at, id.clone());
            }
        }
    }
}

/// A suite, a bench and options that fit each other. Nothing is sent until [`execute`](Self::execute).
pub struct Run<'a> {
    suite: &'a Suite,
    model: &'a Model,
    file: &'a BenchFile,
    setup: Setup,
    oracle: Oracle<'a>,
    options: Options<'a>,
    /// The chosen tests that the bench can run, and those that it cannot, each with the reason.
    tests: Vec<&'a Test>,
    left_out: Vec<(&'a Test, String)>,
}

impl<'a> Run<'a> {
    /// The suite has been read or verified, and `model` is its model.
    pub fn new(suite: &'a Suite, model: &'a Model, file: &'a BenchFile, options: Options<'a>) -> Result<Self, Error> {
        let setup =
            if options.device.is_some() { Setup::for_own_device(file, model) } else { Setup::new(file, model) }?;
        let oracle = Oracle::new(model, &suite.catalogue, file)?;
        let (mut tests, mut left_out) = (Vec::new(), Vec::new());
        for test in options.selection.tests(suite)? {
            match obstacle(&oracle, test) {
                Some(reason) => left_out.push((test, reason)),
                None => tests.push(test),
            }
        }
        Ok(Self { suite, model, file, setup, oracle, options, tests, left_out })
    }

    /// The bench's devices and wires.
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// What judges the outputs.
    pub fn oracle(&self) -> &Oracle<'a> {
        &self.oracle
    }

    /// Fills in what the journal's first record says of the bench, the selection and what a pass will show. The
    /// caller brings the rest: the tester's particulars, the proof and the input files.
    pub fn describe(&self, mut start: Start) -> Result<Start, Error> {
        let (Options { selection, rounds, is_resumed, control, .. }, setup) = (&self.options, &self.setup);
        let digest = |source: &Source| Digest::of(source.name(), source.text().as_bytes());
        (start.shard, start.selection) = (selection.shard, selection.in_words());
        // A retry of failed tests asks for no more rounds of the others.
        start.rounds = rounds.filter(|&rounds| rounds > 1 && !(*is_resumed && selection.failed_in.is_some()));
        let (bench, visibility, source) = (&mut start.bench, self.oracle.visibility(), self.file.source());
        (bench.links, bench.simulator) = (setup.links(), setup.is_simulated());
        bench.programs = setup.programs().map(|(it, _)| Digest::new(it.file_name(), it.sha256().to_owned())).collect();
        bench.simulator |= !bench.programs.is_empty();
        bench.file = source.map(digest);
        bench.text = source.map(|source| source.text().to_owned());
        bench.timing =
            setup.timing().free_running.map(|it| journal::Timing::new(micros(it.deadline), micros(it.quiet)));
        bench.not_observed.clone_from(&visibility.not_observed);
        bench.not_judged.clone_from(&visibility.not_judged);
        bench.notes = [visibility.notes.clone(), setup.caveats()].concat();
        start.inputs.extend(setup.other_files().map(digest));
        start.assessment = Some(self.suite.assess(self.model, &visibility.observability, *control));
        if control.is_stopped() { Err(Error::Stopped) } else { Ok(start) }
    }

    /// How long the run will take. `progress` is as for [`execute`](Self::execute). Nothing is sent.
    pub fn estimate(&self, progress: &Progress) -> Estimate {
        self.timetable(progress).estimate(self.suite, &self.oracle, &self.setup)
    }

    /// Runs the tests, and ends the journal. `progress` is how far a resumed run has come, and else that of its start.
    /// `watch` is told of each attempt that is neither stopped nor tried again, and for a failure of the lines that explain it.
    pub fn execute(
        mut self,
        mut journal: Writer,
        mut progress: Progress,
        mut watch: impl FnMut(&Test, &Attempt, &[String]),
    ) -> Result<Tally, Error> {
        for (test, reason) in &self.left_out {
            journal.not_run(&test.name, reason)?;
        }
        let device = self.options.device.take().map(RefCell::new);
        let bench = match &device {
            Some(device) => Bench::with_own_device(self.model, &self.setup, device),
            None => Bench::new(self.model, &self.setup),
        };
        let runner = TestRunner::new(bench, &self.oracle, self.options.control.stop)?;
        let lacks_inputs = self.left_out.iter().any(|(test, _)| test.faults.iter().all(|it| self.setup.expresses(it)));
        let (not_run, carried_over) = (self.left_out.len(), progress.carried_over.len());
        let mut tally = Tally { not_run, carried_over, lacks_inputs, ..Tally::default() };
        let timetable = self.timetable(&progress);
        for test in self.tests.iter().filter(|test| !progress.carried_over.contains(&test.name)) {
            progress.outcomes.entry(test.name.clone()).or_insert(Outcome::Inconclusive);
        }
        let session = Session::new(self.suite, runner, &mut journal, &mut progress, &mut tally, &mut watch);
        let halt = session.run(&timetable, self.options.fail_fast, self.options.control.progress)?;

        let result = |test: &'a Test| match progress.outcomes.get(&test.name)? {
            Outcome::Inconclusive => None,
            Outcome::Passed | Outcome::Failed => Some((test, progress.failures.get(&test.name))),
        };
        let results: Vec<_> = self.suite.tests.iter().filter_map(result).collect();
        let causes = likely_causes(&self.oracle, &results, self.options.control);
        causes.iter().try_for_each(|cause| journal.cause(cause.tests.clone(), cause_in_words(cause)))?;
        if self.model.has_principles() {
            let failure = |&(test, attempt): &(&'a Test, Option<&Attempt>)| match &attempt?.verdict {
                Verdict::Fail(failure) => Some((test, failure.clone())),
                _ => None,
            };
            let failures: Vec<_> = results.iter().filter_map(failure).collect();
            tally.findings =
                findings(&self.suite.catalogue, &Vec::from_iter(failures.iter().map(|(test, it)| (*test, it))));
            tally.findings.iter().try_for_each(|it| journal.cause(it.tests.clone(), it.lines.clone()))?;
        }
        for (program, coverage) in self.setup.programs() {
            let file = Digest::new(program.file_name(), program.sha256().to_owned());
            journal.coverage(LogicCoverage::new(file, &coverage.lines(program), &coverage.contacts(program)))?;
        }
        journal.end(halt.as_ref().map_or(Ending::Complete, |halt| Ending::Interrupted(halt.to_string())))?;

        let count = |outcome: Outcome| progress.outcomes.values().filter(|&&it| it == outcome).count();
        let [passed, failed, inconclusive] = [Outcome::Passed, Outcome::Failed, Outcome::Inconclusive].map(count);
        progress.failures.values().for_each(|attempt| tally.add_broken(&self.suite.catalogue, attempt));
        Ok(Tally { tests: progress.outcomes.len(), passed, failed, inconclusive, causes, halt, ..tally })
    }

    /// The tests that are still due in each round, in the order in which they are to run.
    fn timetable(&self, progress: &Progress) -> Timetable<'a> {
        let is_retry = self.options.selection.failed_in.is_some();
        let rounds = self.options.rounds.max(progress.rounds.filter(|_| !is_retry)).unwrap_or(1).max(1);
        let done = |test: &Test| progress.verdicts.get(&test.name).copied().filter(|_| !is_retry).unwrap_or(0);
        let tests = self.tests.iter().filter(|test| !progress.carried_over.contains(&test.name));
        let due: Vec<(&Test, u32)> = tests.map(|&test| (test, rounds.saturating_sub(done(test)))).collect();
        Timetable::new(self.suite, &self.oracle, &due, self.options.one_by_one)
    }
}
