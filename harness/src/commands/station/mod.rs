//! Commands that work on stations.

mod why;

use clap::Subcommand;
use serde_json::json;
use tappet_model::{Application, Model, Pairs};
use tappet_station::{Alternatives, Checked, Severity, printable};

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::inputs::StationInput;

#[derive(Subcommand)]
pub enum Command {
    /// Apply every static rule to a station, and show all findings
    Check {
        #[command(flatten)]
        station: StationInput,
        /// Also check this application against the station
        #[arg(long, value_name = "NAME|FILE")]
        app: Option<String>,
        /// Also list the tuples of a relation that the axioms define
        #[arg(long, value_name = "RELATION", requires = "axioms")]
        list: Vec<String>,
    },
    /// Explain why an axiom, invariant or requirement is false, down to witnesses and facts
    Why(why::Why),
    /// Print the station file with a generated interlocking table
    Table {
        #[command(flatten)]
        station: StationInput,
        /// Leave out the alternatives that transfer flank protection from a point to signals
        #[arg(long)]
        closest_only: bool,
    },
    /// Print a station in any format as a YAML station file
    Import {
        #[command(flatten)]
        station: StationInput,
    },
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Check { station, app, list } => check(console, &station, app.as_deref(), &list),
            Self::Why(why) => why.run(console),
            Self::Table { station, closest_only } => {
                let alternatives = if closest_only { Alternatives::ClosestOnly } else { Alternatives::All };
                table(console, station.with_axioms(console, station.read(console)?.generate_table(alternatives))?)
            }
            Self::Import { station } => {
                console.document("station", &station.read(console)?.to_yaml()).map(|()| Exit::Well)
            }
        }
    }
}

fn check(console: &Console, input: &StationInput, app: Option<&str>, list: &[String]) -> Result<Exit> {
    let checked = input.with_axioms(console, input.read(console)?.check())?;
    checked.findings.iter().for_each(|finding| console.say(format!("{finding}\n")));
    if let (Some(app), Some(station)) = (app, &checked.station) {
        Model::new(&Application::load(app)?, station, Pairs::Near)?;
    }
    let mut relations = serde_json::Map::new();
    if let (Some(axioms), Some(station)) = (input.axioms()?, &checked.station) {
        for name in list {
            let tuples = axioms.tuples(station, name)?;
            tuples.iter().for_each(|tuple| console.say(printable(&format!("{name}({})", tuple.join(", ")))));
            relations.insert(name.clone(), tuples.into());
        }
    }
    let errors = checked.findings.iter().filter(|finding| finding.severity() == Severity::Error).count();
    let subject =
        checked.station.as_ref().map(|it| format!("{}, {} routes: ", printable(it.name()), it.routes().len()));
    console.say(format!(
        "{}{errors} errors, {} warnings",
        subject.unwrap_or_default(),
        checked.findings.len() - errors
    ));
    console.json(&json!({ "findings": checked.findings, "relations": relations }))?;
    Ok(if checked.is_sound() { Exit::Well } else { Exit::AtFault })
}

fn table(console: &Console, checked: Checked) -> Result<Exit> {
    match &checked.station {
        Some(station) if checked.is_sound() => {
            checked.findings.iter().for_each(|finding| console.note(finding));
            console.document("station", &station.to_yaml()).map(|()| Exit::Well)
        }
        _ => Err(Error { exit: Exit::AtFault, diagnostics: checked.findings }),
    }
}
