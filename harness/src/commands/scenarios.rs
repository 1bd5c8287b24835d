//! `tappet scenarios`. Every scenario becomes ordinary tests before anything is sent to the device.

use std::path::PathBuf;
use std::sync::atomic::Ordering;

use clap::Args;
use serde::Serialize;
use tappet_model::{Model, Pairs};
use tappet_reports::Folder;
use tappet_runner::Oracle;
use tappet_scenarios::{Counts, Features, Lexicon, Outcome, Playbook, Tags};
use tappet_suite::journal::Start;
use tappet_suite::{Catalogue, Subject};

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::options::{AppInput, Finished, RunArgs, Solving, StationInput};
use crate::output::{CUCUMBER_JSON, Output};

#[derive(Args)]
#[command(mut_arg("station", |station| station.long("station")))]
pub struct Arguments {
    /// Feature files, or folders with feature files in or below them
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    input: StationInput,
    #[command(flatten)]
    app: AppInput,
    /// Take the scenarios whose tags meet an expression, such as "@SR-08 and not @slow"
    #[arg(long, value_name = "EXPRESSION")]
    tags: Option<Tags>,
    /// Exit with 3 if a choice is undecided, or the bench cannot run or observe all of it
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    options: RunArgs,
    #[command(flatten)]
    solving: Solving,
}

/// The `--json` object.
#[derive(Serialize)]
struct Totals<'a> {
    #[serde(flatten)]
    finished: &'a Finished,
    #[serde(flatten)]
    counts: Counts,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (station, application) = self.app.with_sound(console, &self.input)?;
        // No requirement of the application's is tested here, so far pairs would only cost time.
        let model = Model::new(&application, &station, Pairs::Near)?;
        let features = Features::read(&self.paths, &Lexicon::new(&application), self.tags.as_ref())?;
        if features.scenarios() == 0 {
            let why = if self.tags.is_some() { "no scenario has such tags" } else { "these paths hold no scenario" };
            return Err(Error::new(Exit::NoVerdict, format!("no scenario is selected: {why}")));
        }
        let playbook = Playbook::new(&features, &application, &station, &model)?;
        let run = self.options.open(console, &station)?;
        run.check(&model)?;
        self.options.check_out(&[CUCUMBER_JSON])?;

        let subject = Subject::new(&station, &application, Pairs::Near);
        let ((suite, fates), has_stopped) = match playbook.tests_in_closed_loop(&subject, &model) {
            Some(tests) => (tests, false),
            None => {
                let bench = Oracle::new(&model, &Catalogue::default(), &run.file)?.visibility().observability.clone();
                let (programme, alike) = (playbook.programme(), |output, value| bench.alike(output, value));
                self.solving.with(console, &model, |engine, stop| {
                    (engine.stage(subject, &programme, &alike), stop.load(Ordering::Relaxed))
                })?
            }
        };
        let outcome = Outcome::new(&playbook, fates);
        let (counts, errors) = (outcome.counts(), outcome.errors());
        if has_stopped && counts.undecided > 0 {
            return Err(Error::new(Exit::NoVerdict, "stopped before every scenario had its tests, so none was run"));
        } else if !errors.is_empty() {
            return Err(errors.into());
        }
        outcome.notes().iter().for_each(|note| console.say(note));

        if counts.contradicted > 0 {
            console.found_fault();
        }
        let mut start = Start::default();
        start.inputs = features.digests().to_vec();
        let finished = run.execute(console, &suite, &model, start, || {
            console.say(summary(counts));
            let Some(folder) = self.options.written() else { return Ok(Vec::new()) };
            let output = Output::open_in_evidence(folder, CUCUMBER_JSON)?;
            output.write(|file| outcome.write_cucumber_json(&model, &Folder::new(folder).journal(), file))?;
            Ok(vec![CUCUMBER_JSON])
        })?;
        let Some(finished) = finished else { return Ok(Exit::Well) };
        console.json(&Totals { finished: &finished, counts })?;
        Ok(match finished.exit(self.strict) {
            _ if counts.contradicted > 0 => Exit::AtFault,
            Exit::Well if self.strict && counts.undecided + counts.not_observed + finished.tally.not_run > 0 => {
                Exit::NoVerdict
            }
            exit => exit,
        })
    }
}

fn summary(counts: Counts) -> String {
    let others = [
        (counts.contradicted, "contradicted by the model"),
        (counts.not_applicable, "not applicable"),
        (counts.undecided, "undecided"),
        (counts.not_observed, "not fully observed"),
    ];
    let others: Vec<String> =
        others.iter().filter(|it| it.0 > 0).map(|(count, how)| format!("{count} {how}")).collect();
    let scenarios = format!("{} scenario{}", counts.scenarios, if counts.scenarios == 1 { "" } else { "s" });
    if others.is_empty() { scenarios } else { format!("{scenarios}; choices: {}", others.join(", ")) }
}
