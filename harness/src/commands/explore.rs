//! `tappet explore`: random tests on a device, until one fails. That one is shrunk and saved as a suite.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use serde::Serialize;
use tappet_adapters::{Bench, Setup};
use tappet_model::{Model, Pairs};
use tappet_runner::{Explainer, Oracle, TestRunner, likely_causes, obstacle};

use tappet_objectives::explore::{Walker, shrink};
use tappet_objectives::random_intentions::{Explorer, Repertoire};
use tappet_station::{Diagnostic, printable};
use tappet_suite::journal::{Attempt, Verdict};
use tappet_suite::{Catalogue, Cause, Subject, Suite, Test};

use crate::console::Console;
use crate::exit::{Error, Exit, Result, interrupted};
use crate::options::{AppInput, BenchArgs, Finished, StationInput, seconds};
use crate::output::{Output, check_file};
use crate::show;

/// With neither a count nor a time.
const COUNT: usize = 100;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    station: StationInput,
    #[command(flatten)]
    app: AppInput,
    #[command(flatten)]
    bench: BenchArgs,
    /// The suite to write if a test fails
    #[arg(long, value_name = "SUITE")]
    out: PathBuf,
    /// Replace that file if it is already there
    #[arg(long)]
    overwrite: bool,
    /// The same seed gives the same tests
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Run so many tests [default: 100, or no limit with --time]
    #[arg(long, value_name = "N")]
    count: Option<NonZeroUsize>,
    /// Start no test after so many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,
    /// The steps of each test
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    length: u32,
    /// Use no field fault, even where the bench can express it
    #[arg(long)]
    sound_field: bool,
    /// Try at most so many shorter forms of a test that fails
    #[arg(long, value_name = "N", default_value_t = 2000)]
    shrink: usize,
}

/// The `--json` object.
#[derive(Default, Serialize)]
struct Totals {
    seed: u64,
    #[serde(flatten)]
    finished: Finished,
    /// Those that were sent, without the shrinking.
    steps: usize,
    failure: Option<Saved>,
}

#[derive(Serialize)]
struct Saved {
    suite: String,
    steps: usize,
    steps_before_shrinking: usize,
    /// None if the bench gave no verdict.
    fails_again: Option<bool>,
}

/// What makes the tests: of events, or for an application with principles of intentions.
enum Maker<'m> {
    Events(&'m Model, Box<Walker<'m>>),
    Intentions(Box<Explorer<'m>>, &'m Oracle<'m>),
}

impl Maker<'_> {
    fn walk(&mut self, length: usize) -> Option<Test> {
        match self {
            Self::Events(_, walker) => walker.walk(length),
            Self::Intentions(explorer, _) => explorer.walk(length),
        }
    }

    /// Why the bench cannot run a test, although it can take each of its steps.
    fn obstacle(&self, test: &Test) -> Option<String> {
        match self {
            Self::Events(..) => None,
            Self::Intentions(_, oracle) => obstacle(oracle, test),
        }
    }

    fn beginning(&self, test: &Test, steps: usize) -> Test {
        match self {
            Self::Events(model, _) => Test::new(model, test.name.clone(), test.steps[..steps].to_vec()),
            Self::Intentions(explorer, _) => explorer.beginning(test, steps),
        }
    }

    fn shrink(&self, test: &Test, fails: impl FnMut(&Test) -> Option<usize>) -> Test {
        match self {
            Self::Events(model, _) => shrink(model, test, fails),
            Self::Intentions(explorer, _) => explorer.shrink(test, fails),
        }
    }

    fn suite(&self, subject: Subject, test: Test) -> Suite {
        match self {
            Self::Events(model, _) => Suite::of_tests(subject, model, vec![test]),
            Self::Intentions(explorer, _) => explorer.suite(subject, test),
        }
    }
}

/// A test that ends with the step in which it failed.
struct Failed {
    test: Test,
    attempt: Attempt,
    overlaid: Option<Vec<u8>>,
}

impl Failed {
    /// Of the attempt that the runner has just made.
    fn of(maker: &Maker, test: &Test, attempt: Attempt, runner: &TestRunner) -> Option<Self> {
        let Verdict::Fail(failure) = &attempt.verdict else { return None };
        // The outputs may be wrong after the reset, but a test has a step.
        Some(Self {
            test: maker.beginning(test, failure.step.unwrap_or(0) + 1),
            attempt,
            overlaid: runner.failed_state().map(<[u8]>::to_vec),
        })
    }
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (station, application) = self.app.with_sound(console, &self.station)?;
        let file = self.bench.read(&station)?;
        let model = Model::new(&application, &station, Pairs::Near)?;
        let repertoire = model.has_principles().then(|| Repertoire::new(&application, &station, &model)).transpose()?;
        let explorer = repertoire.as_ref().map(|repertoire| Explorer::new(&model, repertoire, self.seed));
        let catalogue = explorer.as_ref().map_or_else(|| Catalogue::of(&model), |it| it.catalogue().clone());
        let setup = Setup::new(&file, &model)?;
        let (oracle, output) = (Oracle::new(&model, &catalogue, &file)?, self.output()?);
        let mut runner = TestRunner::new(Bench::new(&model, &setup), &oracle, interrupted())?;
        show::run::limits(console, &setup, oracle.visibility(), &catalogue);

        let may_use = |fault: &str| !self.sound_field && setup.expresses(fault);
        let mut maker = match explorer {
            Some(mut explorer) => {
                explorer.restrict(|step| step.faults.iter().all(|it| may_use(it)) && obstacle(&oracle, step).is_none());
                Maker::Intentions(Box::new(explorer), &oracle)
            }
            None => Maker::Events(&model, Box::new(Walker::new(&model, self.seed, may_use))),
        };
        let mut totals = Totals { seed: self.seed, ..Totals::default() };
        if let Some(long) = self.search(console, &mut maker, &mut runner, &mut totals)? {
            console.found_fault();
            let steps_before_shrinking = long.test.steps.len();
            let (short, fails_again) = self.shorten(console, &maker, &mut runner, long);
            let subject = Subject::new(&station, &application, Pairs::Near);
            let suite = maker.suite(subject, short.test.clone());
            totals.finished.tally.causes = tell(console, &model, &oracle, &suite, &short);
            totals.finished.tally.add_broken(&catalogue, &short.attempt);
            output.write(|file| suite.write(file))?;
            let (suite, steps) = (self.out.display().to_string(), short.test.steps.len());
            totals.failure = Some(Saved { suite, steps, steps_before_shrinking, fails_again });
        }
        console.say(printable(&totals.summary(&setup)));
        totals.failure.iter().for_each(|saved| console.say(printable(&saved.summary())));
        console.json(&totals).map(|()| totals.finished.exit(false))
    }

    /// An earlier failure may have taken a night to find.
    fn output(&self) -> Result<Output> {
        check_file(&self.out)?;
        if self.out.is_file() && !self.overwrite {
            let error = Diagnostic::error(format!("{} is already there", self.out.display()));
            return Err(error.help("choose another file, or give --overwrite to replace it").into());
        }
        Output::open(&self.out)
    }

    /// Runs tests until one fails, or the count, the time or the bench gives out.
    fn search(
        &self,
        console: &Console,
        maker: &mut Maker,
        runner: &mut TestRunner,
        totals: &mut Totals,
    ) -> Result<Option<Failed>> {
        let count = self.count.map(usize::from).or(self.time.is_none().then_some(COUNT));
        let (began, mut failed) = (Instant::now(), None);
        match (count, self.time) {
            (None, Some(time)) => console.begin("Seconds of exploring", time.as_secs() as usize),
            _ => console.begin("Exploring", count.unwrap_or(0)),
        }
        let mut shown = 0;
        while failed.is_none()
            && count.is_none_or(|it| totals.finished.tally.tests + totals.finished.tally.not_run < it)
            && self.time.is_none_or(|it| began.elapsed() < it)
        {
            if let Err(halt) = runner.recover() {
                console.say(printable(&format!("STOPPED  {halt}")));
                totals.finished.tally.halt = Some(halt);
                break;
            }
            let test = maker.walk(self.length as usize);
            let test =
                test.ok_or_else(|| Error::new(Exit::NoVerdict, "no step can be taken from the initial state"))?;
            if let Some(why) = maker.obstacle(&test) {
                tracing::info!("test {} is not run: {why}", test.name);
                totals.finished.tally.not_run += 1;
                totals.finished.tally.lacks_inputs = true;
                continue;
            }
            let attempt = runner.run(&test);
            totals.count(&attempt);
            for (wire, level) in &attempt.unexplained {
                let anomaly =
                    format!("Before test {}, and until its reset was done: {wire} went to {level}.", test.name);
                console.say(printable(&format!("ANOMALY  {anomaly}")));
                totals.finished.anomalies.push(anomaly);
            }
            if let Verdict::Inconclusive(why) = &attempt.verdict
                && !runner.was_stopped(&attempt)
            {
                console.say(printable(&format!("INCONCLUSIVE  test {}, {why}", test.name)));
            }
            failed = Failed::of(maker, &test, attempt, runner);
            let done = count.map_or(began.elapsed().as_secs() as usize, |_| totals.finished.tally.tests);
            console.advance(done - std::mem::replace(&mut shown, done));
        }
        console.end();
        Ok(failed)
    }

    /// The shortest form that is seen to fail, and whether it fails once more. Ctrl-C or a dead bench ends this early.
    fn shorten(
        &self,
        console: &Console,
        maker: &Maker,
        runner: &mut TestRunner,
        long: Failed,
    ) -> (Failed, Option<bool>) {
        console.note(format!("Test {} fails within {} steps. Shrinking it", long.test.name, long.test.steps.len()));
        let (start, mut shortest, mut tries) = (long.test.clone(), long, 0..self.shrink);
        maker.shrink(&start, |test| {
            tries.next().filter(|_| maker.obstacle(test).is_none())?;
            runner.recover().ok()?;
            shortest = Failed::of(maker, test, runner.run(test), runner)?;
            tracing::info!("it fails in {} steps", shortest.test.steps.len());
            Some(shortest.test.steps.len() - 1)
        });
        let fails_again = runner.recover().ok().and_then(|()| match runner.run(&shortest.test).verdict {
            Verdict::Inconclusive(_) => None,
            verdict => Some(verdict != Verdict::Pass),
        });
        (shortest, fails_again)
    }
}

/// Shows the steps, the failure and its likely cause.
fn tell(console: &Console, model: &Model, oracle: &Oracle, suite: &Suite, failed: &Failed) -> Vec<Cause> {
    let Failed { test, attempt, overlaid } = failed;
    for (at, step) in test.steps.iter().enumerate() {
        console.say(printable(&format!("{:>4}. {}", at + 1, step.text)));
    }
    if let Verdict::Fail(failure) = &attempt.verdict {
        let why = overlaid.as_ref().map_or_else(Vec::new, |state| Explainer::new(suite).why(failure, state));
        show::run::attempt(console, &suite.catalogue, model, test, attempt, &why);
    }
    let causes = likely_causes(oracle, &[(test, Some(attempt))], console.control());
    console.end();
    show::run::causes(console, &causes);
    causes
}

impl Totals {
    fn count(&mut self, attempt: &Attempt) {
        self.finished.tally.tests += 1;
        self.steps += attempt.steps.len();
        self.finished.tally.steps_run = self.steps;
        *match attempt.verdict {
            Verdict::Pass => &mut self.finished.tally.passed,
            Verdict::Fail(_) => &mut self.finished.tally.failed,
            Verdict::Inconclusive(_) => &mut self.finished.tally.inconclusive,
        } += 1;
    }

    fn summary(&self, setup: &Setup) -> String {
        format!(
            "{}; {} steps from seed {}",
            show::run::summary(&self.finished.tally, &setup.links()),
            self.steps,
            self.seed
        )
    }
}

impl Saved {
    fn summary(&self) -> String {
        let Self { suite, steps, steps_before_shrinking, .. } = self;
        let remark = match self.fails_again {
            Some(true) => "",
            Some(false) => ". It passed when it was run once more, so the fault comes and goes",
            None => ". It could not be run once more",
        };
        format!("Saved as {suite}, with {steps} of its {steps_before_shrinking} steps{remark}")
    }
}
