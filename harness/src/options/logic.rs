//! The options that name a vendor's program, and its proof.

use std::path::{Path, PathBuf};

use clap::Args;
use tappet_adapters::{BenchFile, Setup};
use tappet_logic::Program;
use tappet_logic_prover::{Problem, Proof, Settings};
use tappet_model::procedure::Action;
use tappet_model::{Millis, Model, Pairs};
use tappet_runner::Oracle;
use tappet_station::{Station, printable};
use tappet_suite::{Catalogue, Subject};

use super::{BenchArgs, Prepared, Solving};
use crate::console::Console;
use crate::exit::{Error, Exit, Result, interrupted};
use crate::show::logic::LogicReport;

const HEADING: &str = "A vendor's program";

/// The options of `prove` and `export`.
#[derive(Args)]
#[command(next_help_heading = HEADING)]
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
    /// Give claims that are hard to decide many times as long
    #[arg(long, requires = "logic")]
    thorough: bool,
}

/// The option of `test` and `run`.
#[derive(Args, Default)]
pub struct LogicProofArgs {
    /// Prove this program first, and put the result into the evidence
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    logic: Option<PathBuf>,
}

/// A program, and perhaps another to compare it with.
pub struct Logic {
    pub program: Program,
    pub other: Option<Program>,
    is_thorough: bool,
}

pub fn read_program(console: &Console, path: &Path) -> Result<Program> {
    let program = Program::read(path)?;
    console.notes(program.source().note().as_slice());
    Ok(program)
}

impl LogicArgs {
    /// None if no program is given.
    pub fn read(&self, console: &Console, station: &Station) -> Result<Option<(Logic, BenchFile)>> {
        let Some(path) = &self.logic else { return Ok(None) };
        let file = BenchArgs { bench: self.bench.clone(), ..BenchArgs::default() }.read(station)?;
        let program = read_program(console, path)?;
        let other = self.against.as_deref().map(|path| read_program(console, path)).transpose()?;
        Ok(Some((Logic { program, other, is_thorough: self.thorough }, file)))
    }
}

impl LogicProofArgs {
    /// The program that is given, once it is seen to fit the bench file's map.
    pub fn read(&self, console: &Console, run: &Prepared, model: &Model) -> Result<Option<Logic>> {
        let Some(path) = &self.logic else { return Ok(None) };
        let logic = Logic::of(read_program(console, path)?);
        logic.check(&run.file, model).map(|()| Some(logic))
    }

    /// The same, or if none is given the program that is the device, if that can be proved.
    pub fn read_or_take_device(&self, console: &Console, run: &Prepared, model: &Model) -> Result<Option<Logic>> {
        if self.logic.is_some() {
            return self.read(console, run, model);
        }
        let Some(program) = run.check(model)?.programs().next().map(|(it, _)| it.clone()) else { return Ok(None) };
        let logic = Logic::of(program);
        if let Err(error) = logic.check(&run.file, model) {
            let why = error.diagnostics.iter().map(|it| it.message()).collect::<Vec<_>>().join("; ");
            console.say(printable(&format!("{} is tested but not proved: {why}", logic.program.file_name())));
            return Ok(None);
        }
        Ok(Some(logic))
    }
}

impl Logic {
    /// One program, with the usual budget.
    pub fn of(program: Program) -> Self {
        Self { program, other: None, is_thorough: false }
    }

    fn problem<'a>(&'a self, model: &'a Model, setup: &'a Setup) -> Result<Problem<'a>> {
        Ok(match &self.other {
            Some(other) => Problem::comparison(model, setup.map(), [&self.program, other]),
            None => Problem::principles(model, setup.map(), &self.program),
        }?)
    }

    fn check(&self, file: &BenchFile, model: &Model) -> Result<()> {
        Problem::check_application(model)?;
        self.problem(model, &Setup::for_own_device(file, model)?).map(drop)
    }

    /// `model` is the subject's, and leaves out no pair of routes.
    pub fn prove(
        &self,
        console: &Console,
        solving: &Solving,
        file: &BenchFile,
        (subject, model): (&Subject, &Model),
    ) -> Result<Proof> {
        Problem::check_application(model)?;
        let setup = Setup::for_own_device(file, model)?;
        let mut problem = self.problem(model, &setup)?;
        problem.unjudged.clone_from(&Oracle::new(model, &Catalogue::of(model), file)?.visibility().not_judged);
        problem.start_up = start_up(subject, model)?;
        let proof = solving.with_settings(console, |given| {
            let mut settings = Settings::default();
            (settings.solver, settings.cross_check, settings.threads) =
                (given.solver, given.cross_check, given.threads);
            (settings.control.stop, settings.control.progress) = (given.stop, given.progress);
            (settings.abandon, settings.is_thorough) = (Some(interrupted()), self.is_thorough);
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

    /// Proves it for the evidence of a suite, on all pairs of routes whichever the suite has, and says how that ended.
    pub fn prove_for_evidence(
        &self,
        console: &Console,
        solving: &Solving,
        file: &BenchFile,
        subject: &Subject,
    ) -> Result<LogicReport> {
        let model = Model::new(&subject.load_application()?, &subject.station()?, Pairs::All)?;
        let report = LogicReport::new(self, &model, &self.prove(console, solving, file, (subject, &model))?);
        console.say(report.in_words());
        if report.exit == Exit::AtFault {
            console.found_fault();
        }
        Ok(report)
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
