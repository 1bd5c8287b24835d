//! Takes a run's tests through the bench, and puts each attempt on record.

use std::ops::ControlFlow::{self, Break, Continue};

use tappet_suite::closed_loop::schedule::{Batch, is_whole_pass};
use tappet_suite::journal::{Attempt, Outcome, Progress, Verdict, Writer};
use tappet_suite::{Suite, Test};

use crate::timetable::Timetable;
use crate::{Error, Explainer, Halt, Tally, TestRunner};

/// How often a test is tried again if only the jitter keeps it from a verdict. More tries outlast a busy computer, but
/// prolong a run on a bench that is always too slow.
const JITTER_RETRIES: usize = 2;

type Watcher<'w> = &'w mut dyn FnMut(&Test, &Attempt, &[String]);

/// Whether a test has failed, unless the run must end.
type Taken = Result<ControlFlow<Halt, bool>, Error>;

pub(crate) struct Session<'s, 'a> {
    suite: &'s Suite,
    runner: TestRunner<'a>,
    explainer: Explainer<'s>,
    journal: &'s mut Writer,
    progress: &'s mut Progress,
    tally: &'s mut Tally,
    watch: Watcher<'s>,
}

impl<'s, 'a> Session<'s, 'a> {
    pub fn new(
        suite: &'s Suite,
        runner: TestRunner<'a>,
        journal: &'s mut Writer,
        progress: &'s mut Progress,
        tally: &'s mut Tally,
        watch: Watcher<'s>,
    ) -> Self {
        Self { suite, runner, explainer: Explainer::new(suite), journal, progress, tally, watch }
    }

    /// Takes each batch in turn, for as long as the bench and the journal last.
    pub fn run(
        mut self,
        timetable: &Timetable,
        fail_fast: bool,
        shown: &dyn tappet_model::Progress,
    ) -> Result<Option<Halt>, Error> {
        let (total, mut done) = (timetable.total(|it| it.duration()), 0);
        shown.begin("Running tests", timetable.total(|it| it.0.len() as u64).try_into().unwrap_or(usize::MAX));
        let mut batches = timetable.batches().peekable();
        while let Some(batch) = batches.next() {
            let is_last = batches.peek().is_none();
            let taken = match &batch.0[..] {
                [only] => self.alone(only.test, is_last)?,
                _ => self.together(batch, fail_fast)?,
            };
            match taken {
                Break(halt) => return Ok(Some(halt)),
                Continue(true) if fail_fast && !is_last => return Ok(Some(Halt::FailedFast)),
                Continue(_) => done += batch.duration(),
            }
            shown.share_done(done as f64 / total as f64);
            shown.advance(batch.0.len());
        }
        Ok(None)
    }

    fn alone(&mut self, test: &Test, is_last: bool) -> Taken {
        for retries in 0.. {
            if let Err(halt) = self.runner.recover() {
                return Ok(Break(halt));
            }
            self.journal.begin(&test.name)?;
            let attempt = if is_last { self.runner.run_last(test) } else { self.runner.run(test) };
            let why = match (&attempt.verdict, self.runner.failed_state()) {
                (Verdict::Fail(failure), Some(state)) => self.explainer.why(failure, state),
                _ => Vec::new(),
            };
            let was_stopped = self.runner.was_stopped(&attempt);
            let is_retried = retries < JITTER_RETRIES && attempt.reached.as_ref().is_some_and(|it| it.is_within_jitter);
            if !was_stopped && !is_retried {
                (self.watch)(test, &attempt, &why);
            }
            self.record(&attempt)?;
            self.tally.add_broken(&self.suite.catalogue, &attempt);
            if !why.is_empty() {
                self.journal.diagnosis(&test.name, why)?;
            }
            if !was_stopped && !is_retried {
                return Ok(Continue(attempt.verdict.outcome() == Outcome::Failed));
            } else if was_stopped {
                break;
            }
            tracing::info!("test {} was within the jitter, and is tried again", test.name);
        }
        Ok(Break(Halt::Stopped))
    }

    /// Runs a company, and then alone each of its tests that has not passed as planned, the failed ones first.
    fn together(&mut self, batch: &Batch, fail_fast: bool) -> Taken {
        if let Err(halt) = self.runner.recover() {
            return Ok(Break(halt));
        }
        self.journal.begin_company(batch.0.iter().map(|it| it.test.name.clone()).collect())?;
        self.progress.begin_company();
        let attempts = self.runner.run_together(&Vec::from_iter(batch.0.iter().map(|it| (it.test, &it.part))));
        let mut again = Vec::new();
        for (test, attempt) in batch.0.iter().map(|it| it.test).zip(&attempts) {
            self.record(attempt)?;
            if is_whole_pass(&self.suite.catalogue, test, attempt) {
                (self.watch)(test, attempt, &[]);
            } else {
                again.push((test, attempt));
            }
        }
        again.sort_by_key(|(_, attempt)| attempt.verdict.outcome() != Outcome::Failed);
        let mut taken = Continue(false);
        for &(test, attempt) in &again {
            let Continue(has_failed) = taken else { break };
            if has_failed && fail_fast && attempt.verdict.outcome() != Outcome::Failed {
                taken = Break(Halt::FailedFast);
                break;
            }
            tracing::info!("test {} has not passed as planned in company, and is run again alone", test.name);
            taken = self.alone(test, false)?.map_continue(|fails| fails || has_failed);
        }
        for (test, attempt) in again.into_iter().filter(|(test, _)| self.progress.has_failed_in_company(&test.name)) {
            (self.watch)(
                test,
                attempt,
                &["it failed side by side with other tests, and no test alone explains that".into()],
            );
            self.tally.add_broken(&self.suite.catalogue, attempt);
            taken = taken.map_continue(|_| true);
        }
        Ok(taken)
    }

    fn record(&mut self, attempt: &Attempt) -> Result<(), Error> {
        if self.runner.has_worked() {
            self.journal.device(&self.runner.bench().identity(), self.runner.bench().is_simulator())?;
        }
        self.journal.attempt(attempt)?;
        self.progress.attempt(attempt);
        self.tally.steps_run += attempt.steps.len();
        Ok(())
    }
}
