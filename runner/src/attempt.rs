//! Takes one test at a time through a bench and its oracle.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use tappet_adapters::{Bench, Clock, Fault, Level, Timing, WireId};
use tappet_model::VariableId;
use tappet_suite::closed_loop::{Link, Player};
use tappet_suite::journal::{Attempt, Exchange, Verdict};
use tappet_suite::parts::Part;
use tappet_suite::{Step, Test};
use tokio::runtime::Runtime;

use crate::Error;
use crate::closed_loop::{BenchLink, ClosedLoop};
use crate::oracle::{Oracle, micros};

/// A bench that has never worked is more likely set up wrongly than about to recover.
const FIRST_PATIENCE: Duration = Duration::from_secs(5);

/// How long a device is watched after the last test of a run. After any other, a late output shows in the next.
const LINGER: Duration = Duration::from_millis(250);

/// Why the bench did not do what it was asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Halt {
    /// The stop flag was raised.
    #[error("the run was interrupted")]
    Stopped,
    /// A test failed, and the run was to end at the first that does.
    #[error("it was to end at the first failed test")]
    FailedFast,
    /// The link or the device failed.
    #[error(transparent)]
    Link(Fault),
    /// It has gone on failing for this long, with the last cause, if there was time for another try.
    #[error("the bench has been out of order for {:.1} s{}", .0.as_secs_f64(), .1.as_ref().map(|cause| format!(": {cause}")).unwrap_or_default())]
    OutOfOrder(Duration, Option<Fault>),
}

/// Takes one test at a time through a bench and its oracle.
pub struct TestRunner<'a> {
    // Dropped before the runtime that its links belong to.
    bench: Bench<'a>,
    runtime: Runtime,
    oracle: &'a Oracle<'a>,
    timing: Timing,
    stop: &'a AtomicBool,
    /// How long the reset took that the next test may start from.
    reset_took: Option<Duration>,
    /// Whether the last test passed, so that the device had nothing more to send.
    has_passed: bool,
    is_broken: bool,
    has_worked: bool,
    /// The first fault since a step last went through.
    down_since: Option<Instant>,
    failed_state: Option<Vec<u8>>,
}

impl<'a> TestRunner<'a> {
    /// The bench and the oracle are of one model and one bench file. It connects only when the first test needs it.
    /// Once `stop` is true, the test in hand ends as inconclusive.
    pub fn new(bench: Bench<'a>, oracle: &'a Oracle<'a>, stop: &'a AtomicBool) -> Result<Self, Error> {
        Ok(Self {
            bench,
            runtime: tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Error::Runtime)?,
            oracle,
            timing: oracle.timing(),
            stop,
            reset_took: None,
            has_passed: false,
            is_broken: false,
            has_worked: false,
            down_since: None,
            failed_state: None,
        })
    }

    /// The bench that it drives.
    pub fn bench(&self) -> &Bench<'a> {
        &self.bench
    }

    pub(crate) fn bench_mut(&mut self) -> &mut Bench<'a> {
        &mut self.bench
    }

    pub(crate) fn oracle(&self) -> &'a Oracle<'a> {
        self.oracle
    }

    /// If the last test failed, the model's state there with the device's wrong outputs laid over it.
    pub fn failed_state(&self) -> Option<&[u8]> {
        self.failed_state.as_deref()
    }

    /// Whether an attempt has no verdict because the stop flag was raised.
    pub fn was_stopped(&self, attempt: &Attempt) -> bool {
        matches!(attempt.verdict, Verdict::Inconclusive(_)) && self.stop.load(Ordering::Relaxed)
    }

    /// Whether a device has ever come through a reset.
    pub(crate) fn has_worked(&self) -> bool {
        self.has_worked
    }

    /// Resets the bench, and runs a test to its end or its first failure.
    pub fn run(&mut self, test: &Test) -> Attempt {
        self.attempt(test, Duration::ZERO)
    }

    /// The same for a test that no other follows.
    pub fn run_last(&mut self, test: &Test) -> Attempt {
        self.attempt(test, LINGER)
    }

    /// Lends the player and the bench's link to some work that is no test. None unless the model has principles.
    #[doc(hidden)]
    pub fn with_link<T>(&mut self, work: impl FnOnce(&Player, &mut dyn Link) -> T) -> Option<T> {
        let closed_loop = self.oracle.closed_loop()?;
        Some(work(&closed_loop.player, &mut BenchLink::new(self, closed_loop)))
    }

    fn attempt(&mut self, test: &Test, linger: Duration) -> Attempt {
        if let Some(closed_loop) = self.oracle.closed_loop() {
            return self.play(closed_loop, test);
        }
        let mut attempt = Attempt::new(&test.name, Exchange::default(), Vec::new(), Verdict::Pass);
        attempt.verdict = self.record(test, linger, &mut attempt).unwrap_or_else(Verdict::Inconclusive);
        self.has_passed = attempt.verdict == Verdict::Pass;
        attempt
    }

    fn play(&mut self, closed_loop: &'a ClosedLoop<'a>, test: &Test) -> Attempt {
        let attempt = closed_loop.player.play(test, &mut BenchLink::new(self, closed_loop));
        self.note_steps(attempt.steps.len());
        attempt
    }

    /// Resets the bench, and runs some tests in closed loop side by side.
    pub(crate) fn run_together(&mut self, tests: &[(&Test, &Part)]) -> Vec<Attempt> {
        let Some(closed_loop) = self.oracle.closed_loop() else { return Vec::new() };
        let attempts = closed_loop.player.play_together(tests, &mut BenchLink::new(self, closed_loop));
        self.note_steps(attempts.iter().map(|attempt| attempt.steps.len()).max().unwrap_or(0));
        attempts
    }

    /// A step has gone through if a test has come to the next, or to its end.
    fn note_steps(&mut self, begun: usize) {
        if !self.is_broken {
            self.down_since = None;
        } else if begun > 1 {
            self.down_since = Some(Instant::now());
        }
    }

    fn record(&mut self, test: &Test, linger: Duration, attempt: &mut Attempt) -> Result<Verdict, String> {
        let mut judging = self.oracle.judging(test);
        for at in [None].into_iter().chain((0..test.steps.len()).map(Some)) {
            let began = Instant::now();
            let (mut broken, took) = match (at, self.reset_took.take()) {
                (None, Some(took)) => (None, took),
                (None, None) => (self.reset().err(), began.elapsed()),
                (Some(at), _) => (self.step(&test.steps[at])?, began.elapsed()),
            };
            let mut seen = self.bench.take_seen();
            if at.is_none() && broken.is_none() && self.has_passed {
                let named = |(wire, level): (WireId, Level)| (self.oracle.map()[wire].name.clone(), level);
                attempt.unexplained = self.bench.take_unexplained().into_iter().map(named).collect();
            }
            let is_last = at.is_some_and(|at| at + 1 == test.steps.len());
            if broken.is_none() && (is_last || self.timing.free_running.is_some()) {
                if !judging.would_accept(at, &seen) {
                    // Before a failure rests on a free-running device's silence, the device must show that it is alive.
                    broken = self.drive(async |bench| bench.confirm().await).err();
                } else if is_last {
                    broken = self.drive(async |bench| bench.close(linger).await).err();
                }
                seen.extend(self.bench.take_seen());
            }
            let (exchange, verdict) = judging.judge(at, &seen, micros(took), broken.map(|halt| halt.to_string()))?;
            match at {
                None => attempt.reset = exchange,
                Some(_) => attempt.steps.push(exchange),
            }
            // Sending to a free-running device proves nothing of it.
            let is_answer = at.is_some() && self.timing.free_running.is_none();
            if !self.is_broken && (verdict.is_some() || is_answer) {
                self.down_since = None;
            }
            if let Some(verdict) = verdict {
                self.failed_state = judging.overlaid;
                return Ok(verdict);
            }
        }
        Err("the test has no steps".to_owned())
    }

    /// After a fault, tries until the bench is back and reset. Fails, with the reason, if the run must end.
    pub fn recover(&mut self) -> Result<(), Halt> {
        let patience = if self.has_worked { self.timing.give_up } else { self.timing.give_up.min(FIRST_PATIENCE) };
        let (mut pause, mut cause) = (Duration::from_millis(20), None);
        while !self.stop.load(Ordering::Relaxed) {
            if !self.is_broken {
                return Ok(());
            }
            if let Some(down) = self.down_since.map(|since| since.elapsed()).filter(|down| *down >= patience) {
                return Err(Halt::OutOfOrder(down, cause));
            }
            let began = Instant::now();
            match self.reset() {
                Ok(()) => self.reset_took = Some(began.elapsed()),
                Err(Halt::Link(fault)) => cause = Some(fault),
                Err(_) => {}
            }
            if self.is_broken {
                std::thread::sleep(pause);
                pause = Duration::from_millis(500).min(pause * 2);
            }
        }
        Err(Halt::Stopped)
    }

    /// Connects if need be, and brings the bench to its initial state.
    pub(crate) fn reset(&mut self) -> Result<(), Halt> {
        // A device that cannot move its clock has not worked, and must not fail each test in turn for that.
        if !self.has_worked && self.oracle.closed_loop().is_some() && self.bench.clock() == Clock::Simulated {
            self.drive(async |bench| {
                bench.reset().await?;
                bench.take_seen();
                bench.wait(1).await
            })?;
        }
        self.drive(async |bench| bench.reset().await).inspect(|()| self.has_worked = true)
    }

    /// Gives the cause if the bench broke.
    fn step(&mut self, step: &Step) -> Result<Option<Halt>, String> {
        let resolve = |(name, value): (&String, u8)| Ok((self.oracle.variable(name)?, value));
        let inputs = step.set.iter().map(|(name, value)| (name, *value));
        let due = step.expect.iter().filter_map(|(name, values)| Some((name, *values.last()?)));
        let inputs: Vec<(VariableId, u8)> = inputs.map(resolve).collect::<Result<_, String>>()?;
        let due: Vec<(VariableId, u8)> = due.map(resolve).collect::<Result<_, String>>()?;
        Ok(self.drive(async |bench| bench.step(&inputs, &due).await).err())
    }

    /// Lets the bench work until it is done, fails or is interrupted.
    pub(crate) fn drive<T>(&mut self, work: impl AsyncFnOnce(&mut Bench<'a>) -> Result<T, Fault>) -> Result<T, Halt> {
        let Self { bench, runtime, stop, .. } = self;
        let outcome = runtime.block_on(async {
            let outcome = tokio::select! {
                biased;
                () = raised(stop) => Err(Halt::Stopped),
                outcome = work(bench) => outcome.map_err(Halt::Link),
            };
            outcome.inspect_err(|_| bench.disconnect())
        });
        self.is_broken = outcome.is_err();
        outcome.inspect_err(|cause| {
            tracing::info!("{cause}");
            self.down_since.get_or_insert_with(Instant::now);
        })
    }
}

/// Ends soon after a flag is raised.
async fn raised(flag: &AtomicBool) {
    while !flag.load(Ordering::Relaxed) {
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}
