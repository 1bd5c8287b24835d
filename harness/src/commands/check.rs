//! `tappet check`.

use clap::Args;
use serde_json::{Value, json};
use tappet_model::{Model, Pairs};
use tappet_station::{Alternatives, Diagnostic, Severity, Station, printable};

use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{DEFAULT_APP, SettingsInput, StationInput, alternatives, fit_findings};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: StationInput,
    /// Also check this application against the station
    #[arg(long, value_name = "NAME|FILE")]
    app: Option<String>,
    #[command(flatten)]
    settings: SettingsInput,
    /// Also list the tuples of a relation that the axioms define
    #[arg(long, value_name = "RELATION", requires = "axioms")]
    list: Vec<String>,
    /// Also show how the table differs from the generated one. A difference is not an error
    #[arg(long)]
    diff: bool,
    /// Compare with the table that has no protection-transfer alternatives
    #[arg(long, requires = "diff")]
    closest_only: bool,
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let settings = self.settings.read(console)?;
        let name = self.app.as_deref().or(self.settings.is_given().then_some(DEFAULT_APP));
        let configured = name.map(|name| settings.configure(console, name)).transpose()?;
        // The default application has served only to refuse settings that it does not know.
        let application = configured.filter(|_| self.app.is_some());
        let file = self.input.read(console, application.as_ref().map(|it| &it.application))?;
        if self.diff && !file.has_table() {
            let error = Diagnostic::error("the station has no table of its own to compare");
            return Err(error.help("give one with `--table` or `--railml-routes`").into());
        }
        let mut checked = file.check();
        let waived = settings.waive(console, &mut checked)?;
        application.iter().for_each(|it| fit_findings(&it.application, &mut checked));
        let checked = self.input.with_axioms(console, checked)?;
        if !file.has_table() && checked.station.as_ref().is_none_or(|it| !it.signals().is_empty()) {
            console.note("note: the station has no table, so a generated one is used");
        }
        checked.findings.iter().for_each(|finding| console.say(format!("{finding}\n")));
        waived.iter().for_each(|waived| console.say(format!("{waived}\n")));
        let mut result = json!({ "findings": checked.findings });
        if self.settings.is_given() {
            result["waived"] = json!(waived);
        }
        match &checked.station {
            Some(station) => {
                if let Some(application) = application {
                    Model::new(&application.fitted_to(station)?, station, Pairs::Near)?;
                }
                self.describe(console, station, alternatives(&file, self.closest_only), &mut result)?;
            }
            None if self.diff || application.is_some() => {
                console.note("note: nothing more is checked or compared until the errors are mended");
            }
            None => {}
        }
        let errors = checked.findings.iter().filter(|finding| finding.severity() == Severity::Error).count();
        let subject = checked.station.as_ref().map_or_else(String::new, |station| {
            let trains = Some(station.trains().len()).filter(|&count| count > 0);
            let trains = trains.map(|count| format!(", {}", counted(count, "train"))).unwrap_or_default();
            format!("{}, {}{trains}: ", printable(station.name()), counted(station.routes().len(), "route"))
        });
        let waived = if waived.is_empty() { String::new() } else { format!(", {} waived", waived.len()) };
        console.say(format!(
            "{subject}{}, {}{waived}",
            counted(errors, "error"),
            counted(checked.findings.len() - errors, "warning")
        ));
        console.json(&result)?;
        Ok(if checked.is_sound() { Exit::Well } else { Exit::AtFault })
    }

    /// The tuples and differences that were asked for.
    fn describe(
        &self,
        console: &Console,
        station: &Station,
        alternatives: Alternatives,
        result: &mut Value,
    ) -> Result<()> {
        if let Some(axioms) = self.input.axioms()? {
            for name in &self.list {
                let tuples = axioms.tuples(station, name)?;
                tuples.iter().for_each(|tuple| console.say(printable(&format!("{name}({})", tuple.join(", ")))));
                if tuples.is_empty() {
                    console.say(format!("{name} holds of nothing"));
                }
                result["relations"][name] = tuples.into();
            }
        }
        if self.diff {
            let differences = station.differences(alternatives)?;
            differences.iter().for_each(|it| console.say(format!("difference: {}", printable(&it.message))));
            console.say(format!("{} from the generated table", counted(differences.len(), "difference")));
            result["differences"] = json!(differences);
        }
        Ok(())
    }
}
