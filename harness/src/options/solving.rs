//! The arguments of all commands that call a solver.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use clap::Args;

use tappet_model::Model;
use tappet_objectives::{Engine, Kept, Settings, Solver};

use tappet_station::Diagnostic;
use tappet_suite::Observability;

use crate::console::Console;
use crate::exit::{Error, Exit, Result, interrupted};

const MAX_THREADS: NonZeroUsize = NonZeroUsize::new(1024).unwrap();
const INTERNAL_ERRORS_SHOWN: usize = 10;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Solving")]
pub struct Solving {
    /// Stop solving after so many seconds, and leave the rest undecided
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Use so many threads [default: all cores]
    #[arg(long, value_name = "N", visible_alias = "jobs", short = 'j')]
    threads: Option<NonZeroUsize>,
    /// The SAT solver: sparse, cadical or varisat
    #[arg(long, value_name = "NAME", default_value = "sparse")]
    solver: Solver,
    /// Have a second solver repeat every unsatisfiable answer that a proof or an infeasible objective rests on
    #[arg(long)]
    cross_check: bool,
    /// When generating: find the tests for requirements by SAT alone, with none of the short cuts
    #[arg(long)]
    sat_only: bool,
}

/// What a suite is to fit: a bench that cannot run all tests, and in a retest the earlier suite.
#[derive(Clone, Copy, Default)]
pub struct Fit<'a> {
    pub bench: Option<&'a Observability>,
    pub kept: Option<&'a Kept>,
}

pub fn seconds(text: &str) -> std::result::Result<Duration, String> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    number.and_then(|it| Duration::try_from_secs_f64(it).ok()).ok_or_else(|| "give a number of seconds".to_owned())
}

impl Solving {
    pub fn time_limit(&self) -> Option<Duration> {
        self.time_limit
    }

    /// The same options with another time limit.
    pub fn within(&self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self.clone() }
    }

    /// The same options with a time limit that has begun earlier.
    pub fn since(&self, began: Instant) -> Self {
        Self { time_limit: self.time_limit.map(|limit| limit.saturating_sub(began.elapsed())), ..self.clone() }
    }

    /// Does some work with settings whose flag is raised at the time limit or on Ctrl-C.
    pub fn with_settings<T>(&self, console: &Console, work: impl FnOnce(Settings) -> T) -> T {
        let stop = AtomicBool::new(self.time_limit == Some(Duration::ZERO));
        let (interrupted, start) = (interrupted(), Instant::now());
        let mut settings = Settings::default();
        (settings.solver, settings.cross_check, settings.stop, settings.progress) =
            (self.solver, self.cross_check, &stop, console);

        settings.sat_only = self.sat_only;
        settings.threads = self.threads.map(|threads| threads.min(MAX_THREADS));
        let (working, done) = mpsc::channel::<()>();
        let result = std::thread::scope(|scope| {
            let stop = &stop;
            scope.spawn(move || {
                while !interrupted.load(Ordering::Relaxed)
                    && self.time_limit.is_none_or(|limit| start.elapsed() < limit)
                {
                    if done.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Disconnected) {
                        return;
                    }
                }
                stop.store(true, Ordering::Relaxed);
            });
            let _working = working;
            work(settings)
        });
        console.end();
        result
    }

    /// Does some work with an engine of those settings. The flag says whether it has stopped.
    pub fn with<T>(&self, console: &Console, model: &Model, work: impl FnOnce(&Engine, &AtomicBool) -> T) -> Result<T> {
        self.fitted(console, model, Fit::default(), work)
    }

    /// The same with an engine that fits its suites to something.
    pub fn fitted<T>(
        &self,
        console: &Console,
        model: &Model,
        fit: Fit,
        work: impl FnOnce(&Engine, &AtomicBool) -> T,
    ) -> Result<T> {
        let (result, internal_errors, cross_check) = self.with_settings(console, |settings| {
            let mut settings: Settings = settings;
            (settings.bench, settings.kept) = (fit.bench, fit.kept);
            let engine = Engine::new(model, settings);
            (work(&engine, settings.stop), engine.internal_errors(), engine.cross_check())
        });
        let internal = internal_errors.into_iter().map(|what| {
            Diagnostic::error(format!("internal error: {what}"))
                .help("this is a defect of Tappet's, so no result is given; please report it")
        });
        let diagnostics: Vec<Diagnostic> = internal.take(INTERNAL_ERRORS_SHOWN).collect();
        if !diagnostics.is_empty() {
            return Err(Error { exit: Exit::NoVerdict, diagnostics });
        }
        match cross_check {
            Some(check) if check.contradicted > 0 => {
                let message =
                    format!("the solvers disagree on {} answers, so one of them is wrong", check.contradicted);
                return Err(Error::new(Exit::NoVerdict, message));
            }
            Some(check) => {
                console.say(format!("Cross-check: the second solver confirmed all {} answers", check.confirmed))
            }
            None => {}
        }
        Ok(result)
    }
}
