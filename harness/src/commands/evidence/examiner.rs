//! Works out what a run's passes show, and proves a suite's claims again: for a new run, an audit and a merge.

use std::sync::atomic::Ordering;

use tappet_model::Model;
use tappet_objectives::suite::{Assessment, Observability, Suite};
use tappet_objectives::{Engine, Proof, Settings, Unconfirmed};
use tappet_reports::journal::Bench;
use tappet_reports::{Claims, Error as Finding, Examiner};

use crate::commands::bench::Oracle;
use crate::commands::model::{Solving, pool};
use crate::console::Console;
use crate::exit::{Error, Exit, Result, interrupted};

pub fn assess(console: &Console, model: &Model, suite: &Suite, bench: &Observability) -> Result<Assessment> {
    let (stop, mut settings) = (interrupted(), Settings::default());
    (settings.stop, settings.progress) = (&stop, console);
    let assessment = pool(0)?.install(|| Engine::new(model, settings).assess(suite, bench));
    console.end();
    if stop.load(Ordering::Relaxed) {
        return Err(Error::new(Exit::NoVerdict, "interrupted while working out what the bench can see"));
    }
    Ok(assessment)
}

pub struct EngineExaminer<'a> {
    pub console: &'a Console,
    pub solving: &'a Solving,
}

impl Examiner for EngineExaminer<'_> {
    fn assess(&self, model: &Model, suite: &Suite, bench: &Bench) -> std::result::Result<Assessment, Finding> {
        let oracle = Oracle::of_record(model, &suite.catalogue, bench)
            .map_err(|it| Finding::Altered(it.message().to_owned()))?;
        assess(self.console, model, suite, &oracle.sight().observability).map_err(unfinished)
    }

    fn prove(&self, model: &Model, suite: &Suite, further: Claims) -> std::result::Result<(), Finding> {
        let proved = self.solving.with(self.console, model, |engine, stop| {
            let hold = !further.invariants || matches!(engine.prove(), Proof::Proved { .. });
            match engine.confirm(suite, further.exposures) {
                Err(Unconfirmed::Stopped) => None,
                _ if stop.load(Ordering::Relaxed) => None,
                _ if !hold => Some(Err("the invariants are said to be proved, but cannot be proved".to_owned())),
                confirmed => Some(confirmed.map_err(|claim| claim.to_string())),
            }
        });
        let stopped =
            || Finding::Unfinished("stopped before all claims were proved again; --quick skips them".to_owned());
        proved.map_err(unfinished)?.ok_or_else(stopped)?.map_err(Finding::Altered)
    }
}

fn unfinished(error: Error) -> Finding {
    Finding::Unfinished(error.diagnostics.iter().map(|it| it.message()).collect::<Vec<_>>().join("; "))
}
