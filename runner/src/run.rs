//! A whole run: the chosen tests in their rounds, the journal and the count.

use std::cell::RefCell;

use serde::Serialize;
use tappet_adapters::{Bench, BenchFile, Device, Setup};
use tappet_model::{Control, Model};
use tappet_station::Source;
use tappet_suite::journal::{self, Attempt, Digest, Ending, Outcome, Progress, Start, Verdict, Writer};
use tappet_suite::{Cause, Suite, Test};

use crate::oracle::micros;
use crate::{Error, Explainer, Halt, Oracle, Selection, TestRunner, cause_in_words, likely_causes};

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
    /// Left out because the bench cannot express their field faults.
    pub not_run: usize,
    /// The failures, grouped by what would explain them.
    pub causes: Vec<Cause>,
    /// Why the run ended early, if it did.
    #[serde(skip)]
    pub halt: Option<Halt>,
}

type Watcher<'w> = &'w mut dyn FnMut(&Test, &Attempt, &[String]);

/// A suite, a bench and options that fit each other. Nothing is sent until [`execute`](Self::execute).
pub struct Run<'a> {
    suite: &'a Suite,
    model: &'a Model,
    file: &'a BenchFile,
    setup: Setup,
    oracle: Oracle<'a>,
    options: Options<'a>,
    /// The chosen tests that the bench can run, and those that it cannot.
    tests: Vec<&'a Test>,
    left_out: Vec<&'a Test>,
}

impl<'a> Run<'a> {
    /// The suite has been read or verified, and `model` is its model.
    pub fn new(suite: &'a Suite, model: &'a Model, file: &'a BenchFile, options: Options<'a>) -> Result<Self, Error> {
        let setup =
            if options.device.is_some() { Setup::for_own_device(file, model) } else { Setup::new(file, model) }?;
        let oracle = Oracle::new(model, &suite.catalogue, file)?;
        let chosen = options.selection.tests(suite)?;
        let (tests, left_out) = chosen.into_iter().partition(|test| missing_faults(&setup, test).is_empty());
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

    /// Runs the tests, and ends the journal. `progress` is how far a resumed run has come, and else the default.
    /// `watch` is told of each attempt that was not stopped, and for a failure of the lines that explain it.
    pub fn execute(
        mut self,
        mut journal: Writer,
        mut progress: Progress,
        mut watch: impl FnMut(&Test, &Attempt, &[String]),
    ) -> Result<Tally, Error> {
        for test in &self.left_out {
            let reason = format!("the bench cannot express {}", missing_faults(&self.setup, test).join(", "));
            journal.not_run(&test.name, &reason)?;
        }
        let device = self.options.device.take().map(RefCell::new);
        let bench = match &device {
            Some(device) => Bench::with_own_device(self.model, &self.setup, device),
            None => Bench::new(self.model, &self.setup),
        };
        let runner = TestRunner::new(bench, &self.oracle, self.options.control.stop)?;
        let halt = self.take_tests(runner, &mut journal, &mut progress, &mut watch)?;

        let result = |test: &'a Test| match progress.outcomes.get(&test.name)? {
            Outcome::Inconclusive => None,
            Outcome::Passed | Outcome::Failed => Some((test, progress.failures.get(&test.name))),
        };
        let results: Vec<_> = self.suite.tests.iter().filter_map(result).collect();
        let causes = likely_causes(&self.oracle, &results, self.options.control);
        causes.iter().try_for_each(|cause| journal.cause(cause.tests.clone(), cause_in_words(cause)))?;
        journal.end(halt.as_ref().map_or(Ending::Complete, |halt| Ending::Interrupted(halt.to_string())))?;

        let count = |outcome: Outcome| progress.outcomes.values().filter(|&&it| it == outcome).count();
        let [passed, failed, inconclusive] = [Outcome::Passed, Outcome::Failed, Outcome::Inconclusive].map(count);
        Ok(Tally {
            tests: progress.outcomes.len(),
            passed,
            failed,
            inconclusive,
            not_run: self.left_out.len(),
            causes,
            halt,
        })
    }

    /// How many rounds the run has, and the tests that lack some, each with how many it has had.
    fn due(&self, progress: &Progress) -> (u32, Vec<(&'a Test, u32)>) {
        let rounds = self.options.rounds.unwrap_or(1).max(1);
        if self.options.selection.failed_in.is_some() {
            return (rounds, self.tests.iter().map(|&test| (test, 0)).collect());
        }
        let rounds = rounds.max(progress.rounds.unwrap_or(1));
        let done = self.tests.iter().map(|&test| (test, progress.verdicts.get(&test.name).copied().unwrap_or(0)));
        (rounds, done.filter(|&(_, done)| done < rounds).collect())
    }

    /// Tries each test in turn, for as long as the bench and the journal last.
    fn take_tests(
        &self,
        mut runner: TestRunner,
        journal: &mut Writer,
        progress: &mut Progress,
        watch: Watcher,
    ) -> Result<Option<Halt>, Error> {
        let ((rounds, due), shown) = (self.due(progress), self.options.control.progress);
        self.tests
            .iter()
            .for_each(|test| _ = progress.outcomes.entry(test.name.clone()).or_insert(Outcome::Inconclusive));
        shown.begin(
            "Running tests",
            due.iter().map(|&(_, done)| (rounds - done) as usize).fold(0, usize::saturating_add),
        );
        let first = due.iter().map(|&(_, done)| done).min().unwrap_or(rounds);
        let in_round = |round: u32| due.iter().filter(move |&&(_, done)| done <= round).map(|&(test, _)| test);
        let (mut tests, explainer) = ((first..rounds).flat_map(in_round).peekable(), Explainer::new(self.suite));
        while let Some(test) = tests.next() {
            if let Err(halt) = runner.recover() {
                return Ok(Some(halt));
            }
            journal.begin(&test.name)?;
            let attempt = if tests.peek().is_some() { runner.run(test) } else { runner.run_last(test) };
            let why = match (&attempt.verdict, runner.failed_state()) {
                (Verdict::Fail(failure), Some(state)) => explainer.why(failure, state),
                _ => Vec::new(),
            };
            let was_stopped = runner.was_stopped(&attempt);
            if !was_stopped {
                watch(test, &attempt, &why);
            }
            if runner.has_worked() {
                journal.device(&runner.bench().identity(), runner.bench().is_simulator())?;
            }
            journal.attempt(&attempt)?;
            progress.attempt(&attempt);
            if !why.is_empty() {
                journal.diagnosis(&test.name, why)?;
            }
            if was_stopped {
                return Ok(Some(Halt::Stopped));
            }
            shown.advance(1);
        }
        Ok(None)
    }
}

/// The kinds of field fault that a test needs and the bench cannot express.
fn missing_faults<'t>(setup: &Setup, test: &'t Test) -> Vec<&'t str> {
    test.faults.iter().map(String::as_str).filter(|fault| !setup.expresses(fault)).collect()
}
