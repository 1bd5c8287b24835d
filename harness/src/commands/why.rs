//! `tappet why`: finds the state or run that a question is about, and prints the model's explanation.

use clap::Args;
use serde_json::json;
use tappet_model::logic::members;
use tappet_model::{Application, Explanation, Machine, Model, Pairs, Standing, VariableId};
use tappet_station::{Diagnostic, Source, Station, nearest};
use tappet_suite::{Catalogue, Step, Suite};

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::options::{DEFAULT_APP, SettingsInput, StationInput};

#[derive(Args)]
#[command(mut_arg("station", |it| it.index(1).value_name("STATION|SUITE").help("A station in any format, or a suite")))]
pub struct Arguments {
    #[command(flatten)]
    input: StationInput,
    /// An axiom, an invariant, a requirement, an instance such as 'SR-08(2a)', or a condition in IDL [default: all that is false]
    #[arg(index = 2)]
    claim: Option<String>,
    /// The application, for a station [default: danish]
    #[arg(long, value_name = "NAME|FILE", conflicts_with_all = ["axioms", "test"])]
    app: Option<String>,
    #[command(flatten)]
    settings: SettingsInput,
    /// Ask about this test of the suite
    #[arg(long, value_name = "NAME", conflicts_with = "axioms")]
    test: Option<String>,
    /// Ask just after this step of the test, counted from 1 [default: its last]
    #[arg(long, value_name = "N", requires = "test")]
    step: Option<usize>,
    /// Suppose that variables then had these values, as in 2a.DSPL=locked: what a device showed, say
    #[arg(long, value_name = "VARIABLE=VALUE", conflicts_with = "axioms")]
    suppose: Vec<String>,
}

/// Each state of a run, with words that say when it was.
type Run = Vec<(String, Vec<u8>)>;

/// The station whatever its findings, which are `check`'s to show.
fn modelled(file: tappet_station::StationFile) -> Result<Station> {
    let checked = file.check();
    checked.station.ok_or(Error { exit: Exit::AtFault, diagnostics: checked.findings })
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let explanations = match self.input.axioms()? {
            Some(_) if self.settings.is_given() => {
                return Err(Diagnostic::error("settings are for an application, so none go with --axioms").into());
            }
            Some(axioms) => {
                self.explain(&axioms, &modelled(self.input.read_by_default(console)?)?, axioms.axioms().collect(), &[])?
            }
            None => self.of_a_model(console)?,
        };
        explanations.iter().for_each(|explanation| console.say(&explanation.reason));
        if explanations.is_empty() {
            console.say("nothing is false");
        }
        console.json(&json!({ "explanations": explanations }))?;
        Ok(if explanations.iter().any(|it| it.standing == Standing::False) { Exit::AtFault } else { Exit::Well })
    }

    fn of_a_model(&self, console: &Console) -> Result<Vec<Explanation>> {
        let (application, station, model, steps) = match self.suite()? {
            Some((suite, model)) => {
                (suite.subject.load_application()?, suite.subject.station()?, model, self.steps(&suite)?.to_vec())
            }
            None => {
                let name = self.app.as_deref().unwrap_or(DEFAULT_APP);
                let configured = self.settings.read(console)?.configure(console, name)?;
                let station = modelled(self.input.read(console, Some(&configured.application))?)?;
                let application = configured.fitted_to(&station)?;
                let model = Model::new(&application, &station, Pairs::Near)?;
                (application, station, model, Vec::new())
            }
        };
        let mut run = replay(&model, &steps)?;
        if let Some((when, state)) = run.last_mut().filter(|_| !self.suppose.is_empty()) {
            self.suppose.iter().try_for_each(|supposition| suppose(&model, state, supposition))?;
            *when += ", as supposed";
        }
        let requirements = model.requirements().iter().filter(|it| it.out_of_scope.is_none()).map(|it| &it.id);
        let all = model.invariant_labels().iter().chain(requirements).map(String::as_str).collect();
        self.explain(&application, &station, all, &run)
    }

    /// The file as a suite, if it is meant to be one.
    fn suite(&self) -> Result<Option<(Suite, Model)>> {
        let source = Source::read(&self.input.station)?;
        let head = &source.text()[..source.text().floor_char_boundary(100)];
        if self.test.is_none() && !(head.trim_start().starts_with('{') && head.contains("\"subject\"")) {
            return Ok(None);
        } else if self.app.is_some() || self.input.names_a_table() {
            return Err(Diagnostic::error("a suite has its own application and table, so none can be given").into());
        } else if self.settings.is_given() {
            return Err(Diagnostic::error("a suite has its own settings, so none can be given").into());
        }
        Ok(Some(Suite::read(&source)?))
    }

    /// The steps of the test that is asked about, or else the run in which the model breaks the claim.
    fn steps<'s>(&self, suite: &'s Suite) -> Result<&'s [Step]> {
        let Some(name) = &self.test else {
            let Catalogue { violations, instances, .. } = &suite.catalogue;
            let broken = violations.iter().find(|it| self.claim.as_ref() == Some(&instances[it.instance].name));
            return Ok(broken.map_or(&[], |violation| &violation.steps));
        };
        let test = suite.tests.iter().find(|test| test.name == *name);
        let test = test.ok_or_else(|| Diagnostic::error(format!("the suite has no test {name}")))?;
        let count = test.steps.len();
        let steps = test.steps.get(..self.step.unwrap_or(count));
        Ok(steps.ok_or_else(|| Diagnostic::error(format!("test {name} has only {count} steps")))?)
    }

    /// The claim, or else those of `all` that are false.
    fn explain(
        &self,
        application: &Application,
        station: &Station,
        all: Vec<&str>,
        run: &[(String, Vec<u8>)],
    ) -> Result<Vec<Explanation>> {
        let run: Vec<(&str, &[u8])> = run.iter().map(|(when, state)| (when.as_str(), state.as_slice())).collect();
        if let Some(claim) = &self.claim {
            return Ok(vec![application.why_in_run(station, claim, &run)?]);
        } else if all.is_empty() {
            return Err(Diagnostic::error("there is no axiom, invariant or requirement to ask about").into());
        }
        let explained = all.into_iter().map(|claim| application.why_in_run(station, claim, &run));
        let is_false =
            |it: &std::result::Result<Explanation, _>| !it.as_ref().is_ok_and(|it| it.standing != Standing::False);
        Ok(explained.filter(is_false).collect::<std::result::Result<_, _>>()?)
    }
}

/// Every state that the model passes through in some steps.
fn replay(model: &Model, steps: &[Step]) -> Result<Run> {
    let mut machine = Machine::new(model);
    let mut run = vec![("at the start".to_owned(), machine.state().to_vec())];
    for (number, step) in (1..).zip(steps) {
        let event = model.rule_named(&step.event);
        machine.fire(event.ok_or_else(|| Diagnostic::error(format!("there is no event {}", step.event)))?);
        run.push((format!("at step {number}, after {}", step.text), machine.state().to_vec()));
        let settled = machine.settle(|machine, rule, _| {
            run.push((format!("at step {number}, after {}", model[rule].text), machine.state().to_vec()));
        });
        settled.map_err(|restless| Error::new(Exit::AtFault, restless.to_string()))?;
    }
    Ok(run)
}

fn suppose(model: &Model, state: &mut [u8], supposition: &str) -> Result<()> {
    let (name, word) =
        supposition.rsplit_once('=').map_or((supposition, ""), |(name, word)| (name.trim(), word.trim()));
    let names = || model.variables().iter().map(|variable| variable.name.as_str());
    let Some(id) = names().position(|known| known == name).map(VariableId::new) else {
        let help =
            nearest(name, names()).map_or("write ELEMENT.VARIABLE=VALUE".into(), |it| format!("did you mean {it}?"));
        return Err(Diagnostic::error(format!("there is no variable {name}")).help(help).into());
    };
    let values = members(model.logic().domain(id));
    let Some(value) = values.clone().find(|&it| model[id].show(it) == word || it.to_string() == word) else {
        let help = format!("its values are {}", values.map(|it| model[id].show(it)).collect::<Vec<_>>().join(", "));
        return Err(Diagnostic::error(format!("{name} cannot be `{word}`")).help(help).into());
    };
    state[id.index()] = value;
    Ok(())
}
