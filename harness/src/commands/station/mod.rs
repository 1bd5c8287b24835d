//! Commands that work on stations.

use clap::Subcommand;
use serde_json::json;
use tappet_model::{Application, Model, Pairs};
use tappet_station::{Alternatives, Checked, Severity, printable};

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::inputs::{StationInput, show_notes};

#[derive(Subcommand)]
pub enum Command {
    /// Apply every static rule to a station, and show all findings
    Check {
        #[command(flatten)]
        station: StationInput,
        /// Also check this application against the station
        #[arg(long, value_name = "NAME|FILE")]
        app: Option<String>,
    },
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
            Self::Check { station, app } => check(console, &station.read(console)?.check(), app.as_deref()),
            Self::Table { station, closest_only } => {
                let alternatives = if closest_only { Alternatives::ClosestOnly } else { Alternatives::All };
                table(console, station.read(console)?.generate_table(alternatives))
            }
            Self::Import { station } => {
                console.document("station", &station.read(console)?.to_yaml()).map(|()| Exit::Well)
            }
        }
    }
}

fn check(console: &Console, checked: &Checked, app: Option<&str>) -> Result<Exit> {
    show_notes(console, &checked.notes);
    checked.findings.iter().for_each(|finding| console.say(format!("{finding}\n")));
    if let (Some(app), Some(station)) = (app, &checked.station) {
        Model::new(&Application::load(app)?, station, Pairs::Near)?;
    }
    let errors = checked.findings.iter().filter(|finding| finding.severity() == Severity::Error).count();
    let subject =
        checked.station.as_ref().map(|it| format!("{}, {} routes: ", printable(it.name()), it.routes().len()));
    console.say(format!(
        "{}{errors} errors, {} warnings",
        subject.unwrap_or_default(),
        checked.findings.len() - errors
    ));
    console.json(&json!({ "findings": checked.findings }))?;
    Ok(if checked.is_sound() { Exit::Well } else { Exit::AtFault })
}

fn table(console: &Console, checked: Checked) -> Result<Exit> {
    show_notes(console, &checked.notes);
    match &checked.station {
        Some(station) if checked.is_sound() => {
            checked.findings.iter().for_each(|finding| console.note(finding));
            console.document("station", &station.to_yaml()).map(|()| Exit::Well)
        }
        _ => Err(Error { exit: Exit::AtFault, diagnostics: checked.findings }),
    }
}
