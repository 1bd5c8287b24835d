//! The options that name a vendor's program, and its proof.

use std::path::PathBuf;

use clap::Args;
use tappet_adapters::{BenchFile, Setup};
use tappet_logic::Program;
use tappet_logic_prover::{Problem, Proof, Settings};
use tappet_model::procedure::Action;
use tappet_model::{Millis, Model};
use tappet_runner::Oracle;
use tappet_suite::{Catalogue, Subject};

use super::{BenchArgs, Solving};
use crate::applied::Applied;
use crate::console::Console;
use crate::exit::{Error, Exit, Result};

#[derive(Args)]
#[command(next_help_heading = "A vendor's program")]
pub struct LogicArgs {
    /// Take this program, in Structured Text or AIGER, in place of the application's own controller
    #[arg(long, value_name = "FILE")]
    logic: Option<PathBuf>,
    /// The bench file, whose map names the program's inputs and outputs
    #[arg(long, value_name = "FILE", requires = "logic")]
    bench: Option<PathBuf>,
    /// Compare the program's outputs with those of this other version, and leave the principles aside
    #[arg(long, value_name = "FILE", requires = "logic")]
    against: Option<PathBuf>,
}

/// A program with its bench file, and perhaps another to compare it with.
pub struct Logic {
    pub program: Program,
    pub other: Option<Program>,
    pub file: BenchFile,
}

impl LogicArgs {
    /// None if no program is given.
    pub fn read(&self, console: &Console, applied: &Applied) -> Result<Option<Logic>> {
        let Some(path) = &self.logic else { return Ok(None) };
        let file = BenchArgs { bench: self.bench.clone(), ..BenchArgs::default() }.read(&applied.station)?;
        let (program, other) = (Program::read(path)?, self.against.as_deref().map(Program::read).transpose()?);
        [&program].into_iter().chain(&other).for_each(|it| console.notes(it.source().note().as_slice()));
        Ok(Some(Logic { program, other, file }))
    }
}

impl Logic {
    pub fn prove(&self, console: &Console, solving: &Solving, subject: &Subject, model: &Model) -> Result<Proof> {
        Problem::check_application(model)?;
        let setup = Setup::for_own_device(&self.file, model)?;
        let mut problem = match &self.other {
            Some(other) => Problem::comparison(model, setup.map(), [&self.program, other]),
            None => Problem::principles(model, setup.map(), &self.program),
        }?;
        problem.unjudged.clone_from(&Oracle::new(model, &Catalogue::of(model), &self.file)?.visibility().not_judged);
        problem.start_up = start_up(subject, model)?;
        let proof = solving.with_settings(console, |given| {
            let mut settings = Settings::default();
            (settings.solver, settings.cross_check, settings.threads) =
                (given.solver, given.cross_check, given.threads);
            (settings.control.stop, settings.control.progress) = (given.stop, given.progress);
            tappet_logic_prover::prove(&problem, settings)
        });
        let proof = proof.map_err(|error| Error { exit: Exit::NoVerdict, diagnostics: vec![error] })?;
        match proof.cross_check {
            Some(check) if check.contradicted > 0 => {
                Err(Error::new(Exit::NoVerdict, "the solvers disagree, so one of them is wrong"))
            }
            Some(check) => {
                console.say(format!("Cross-check: the second solver confirmed all {} answers", check.confirmed));
                Ok(proof)
            }
            None => Ok(proof),
        }
    }
}

/// How long the application's tests wait before their first order.
fn start_up(subject: &Subject, model: &Model) -> Result<Millis> {
    let (planned, _) = subject.load_application()?.with_vocabulary(&subject.station()?, model, |vocabulary| {
        let mut planner = vocabulary.planner();
        planner.prologue().map(|steps| (steps, planner.intentions()))
    })?;
    let (steps, intentions) = planned?;
    let actions = steps.iter().flat_map(|&step| &intentions[step].actions);
    Ok(actions.map(|action| if let Action::Wait { time, .. } = action { *time } else { 0 }).sum())
}
