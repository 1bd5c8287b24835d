//! `tappet test`: check, prove, generate, run and report.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use clap::Args;
use serde_json::{Value, json};
use tappet_objectives::{Engine, Kept, Methods, Proof, Settings};
use tappet_reports::Folder;
use tappet_station::{Diagnostic, Source};
use tappet_suite::Suite;
use tappet_suite::journal::{self, Digest, Ending, Start};

use crate::applied::Applied;
use crate::console::Console;
use crate::exit::{Error, Exit, Result, interrupted};
use crate::options::{Finished, Fit, Generation, LogicProofArgs, Prepared, RetestArgs, RunArgs, StationInput};
use crate::output::{Output, SUITE};
use crate::show;
use crate::show::proof::ProofReport;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    station: StationInput,
    #[command(flatten)]
    generation: Generation,
    #[command(flatten, next_help_heading = "Running")]
    options: RunArgs,
    #[command(flatten)]
    retest: RetestArgs,
    #[command(flatten)]
    logic: LogicProofArgs,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let Self { station, generation, options, retest, logic } = self;
        let (sound, application) = generation.app.with_sound(console, &station)?;
        let applied = Applied::new(sound, application, generation.pairs.into())?;
        let files = [Some(&*station.station), station.table.as_deref(), station.axioms.as_ref().map(Path::new)];
        let inputs = files.into_iter().flatten().filter_map(digest).collect();
        Job { console, applied: &applied, generation, options, retest, logic }.run(inputs)
    }
}

/// None for a pipe, which cannot be read again.
fn digest(path: &Path) -> Option<Digest> {
    let content = path.is_file().then(|| std::fs::read(path).ok())??;
    Some(Digest::of(path.file_name()?.to_string_lossy(), &content))
}

pub struct Job<'a> {
    pub console: &'a Console,
    pub applied: &'a Applied,
    pub generation: Generation,
    pub options: RunArgs,
    pub retest: RetestArgs,
    pub logic: LogicProofArgs,
}

impl Job<'_> {
    pub fn run(self, inputs: Vec<Digest>) -> Result<Exit> {
        let (console, applied) = (self.console, self.applied);
        let (run, earlier) = self.open()?;
        let is_resumed = earlier.is_some();
        let logic = self.logic.read_or_take_device(console, &run, &applied.model)?.filter(|_| !self.options.estimate);
        let bench = run.limiting_bench(&applied.model)?;
        let kept = run.retest.as_ref().map(|it| Kept::new(it.earlier.suite(), &applied.subject(), &applied.model));
        let kept = kept.transpose()?;
        let (proof, suite) = self.solve(earlier, Fit { bench: bench.as_ref(), kept: kept.as_ref() })?;
        let mut start = start(&proof, inputs);
        let Some((suite, methods)) = suite else {
            console.found_fault();
            self.record_violation(start)?;
            return console.json(&to_json(json!({}), &proof, &Finished::default())).map(|()| Exit::AtFault);
        };
        let logic = logic.map(|it| it.prove_for_evidence(console, &self.generation.solving, &run.file, &suite.subject));
        let logic = logic.transpose()?;
        start.logic_proof = logic.as_ref().map(|it| it.record.clone());
        if interrupted().load(Ordering::Relaxed) {
            return Err(Error::new(Exit::NoVerdict, "interrupted before any test ran: nothing is written"));
        }
        let generated = show::suite::report(console, applied, &suite, self.generation.strict);
        if suite.tests.is_empty() {
            console.say("No test was generated, so none is run");
        }
        run.check_selection(&suite)?;
        if let Some(out) = self.options.written().filter(|_| !is_resumed) {
            Output::open_in_evidence(out, SUITE)?.write(|file| suite.write(file))?;
        }
        let Some(finished) = run.execute(console, &suite, &applied.model, start, || Ok(vec![SUITE]))? else {
            return Ok(generated);
        };
        let mut json = to_json(show::suite::to_json(&suite, &methods), &proof, &finished);
        logic.iter().for_each(|it| json["logic"] = it.json.clone());
        console.json(&json)?;
        let exits = [
            logic.map_or(Exit::Well, |it| it.exit_of_run(self.generation.strict)),
            finished.exit(self.generation.strict),
            generated,
            if self.generation.strict { proof.exit() } else { Exit::Well },
        ];
        Ok([Exit::AtFault, Exit::NoVerdict].into_iter().find(|it| exits.contains(it)).unwrap_or(Exit::Well))
    }

    /// The proof, and the suite unless an invariant is violated. The proof has at most half of a time limit.
    fn solve(&self, earlier: Option<Suite>, fit: Fit) -> Result<(ProofReport, Option<(Suite, Methods)>)> {
        let (console, applied, solving) = (self.console, self.applied, &self.generation.solving);
        let prove = |engine: &Engine, stop: &AtomicBool| {
            let proof = show::proof::prove(applied, engine, stop);
            console.say(proof.in_words());
            proof
        };
        let generate = |proof: ProofReport, engine: &Engine| {
            if proof.exit() == Exit::AtFault {
                return Ok((proof, None));
            }
            let suite = earlier.map_or_else(|| self.generation.suite(engine, applied, None), Ok)?;
            Ok((proof, Some((suite, engine.methods()))))
        };
        let Some(limit) = solving.time_limit() else {
            return solving
                .fitted(console, &applied.model, fit, |engine, stop| generate(prove(engine, stop), engine))?;
        };
        let began = Instant::now();
        let proof = solving.within(limit / 2).with(console, &applied.model, prove)?;
        let left = limit.saturating_sub(began.elapsed()).max(limit / 2);
        solving.within(left).fitted(console, &applied.model, fit, |engine, _| generate(proof, engine))?
    }

    /// Checks the options, the bench file and the folder. A resumed run goes on with the suite that it began with.
    fn open(&self) -> Result<(Prepared, Option<Suite>)> {
        let mut run = self.options.open(self.console, &self.applied.station)?;
        run.check(&self.applied.model)?;
        self.options.check_out(&[SUITE])?;
        run.retest = self.retest.open(self.console, &self.options, &self.generation.solving)?;
        let Some(out) = self.options.out.as_ref().filter(|_| self.options.resume) else { return Ok((run, None)) };
        if !Folder::new(out).journal().is_file() || !out.join(SUITE).is_file() {
            let message = format!("there is no run of `tappet test` to resume in {}", out.display());
            return Err(Diagnostic::error(message).into());
        }
        let (suite, _) = Suite::read(&Source::read(&out.join(SUITE))?)?;
        if suite.subject != self.applied.subject() {
            let message = format!("the run in {} has another station, application, --pairs or Tappet", out.display());
            return Err(Diagnostic::error(message).help("start a new run, in another folder").into());
        }
        Ok((run, Some(suite)))
    }

    /// Writes evidence with no tests in it, whose report shows the run that breaks an invariant.
    fn record_violation(&self, start: Start) -> Result<()> {
        self.console.say("No test is generated or run for an application that breaks its own invariants");
        let Some(out) = self.options.written().filter(|_| !self.options.resume) else { return Ok(()) };
        let (stop, mut settings) = (AtomicBool::new(true), Settings::default());
        settings.stop = &stop;
        let suite = Engine::new(&self.applied.model, settings).generate(self.applied.subject(), None);
        let evidence = self.options.evidence.open(self.console, out, false)?;
        let had_evidence = Folder::new(out).journal().exists();
        evidence.start(&suite, start)?.end(Ending::Interrupted("an invariant is broken".to_owned()))?;
        // With --overwrite, the suite of the evidence that has just been replaced must not stay behind.
        if had_evidence {
            let _ = std::fs::remove_file(out.join(SUITE));
        }
        evidence.finish(self.console, &[]).map(drop)
    }
}

fn start(proof: &ProofReport, inputs: Vec<Digest>) -> Start {
    let (mut start, text) = (Start::default(), proof.text.clone());
    start.inputs = inputs;
    start.proof = match &proof.result {
        Proof::Proved { .. } => journal::Proof::Proved(text),
        Proof::Undecided { .. } => journal::Proof::Undecided(text),
        Proof::Violated { steps, .. } => {
            start.counterexample.clone_from(steps);
            journal::Proof::Violated(text)
        }
    };
    start
}

/// What `generate` says, under what `run` says, with the proof.
fn to_json(mut object: Value, proof: &ProofReport, finished: &Finished) -> Value {
    json!(finished).as_object().into_iter().flatten().for_each(|(key, value)| object[key] = value.clone());
    object["proof"] = proof.json.clone();
    object
}
