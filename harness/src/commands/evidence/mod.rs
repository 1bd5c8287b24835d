//! Commands that work on evidence.

mod audit;
mod examiner;
mod options;
mod report;

use std::path::PathBuf;

use clap::Subcommand;

pub use options::{Evidence, EvidenceArgs};

use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::inputs::StationInput;
use crate::output::Output;

#[derive(Subcommand)]
pub enum Command {
    /// Render reports from one or more journals: shards, reruns and scenarios of one station
    Report(report::Report),
    /// Check that evidence is whole and unchanged, and that its verdicts follow from its records
    Audit(audit::Audit),
    /// Draw the station's track diagram as SVG
    Schematic {
        #[command(flatten)]
        station: StationInput,
        /// Write to this file instead of standard output
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Report(report) => report.run(console),
            Self::Audit(audit) => audit.run(console),
            Self::Schematic { station, out } => {
                let svg = tappet_reports::schematic(&station.modellable(console)?);
                match out {
                    Some(out) => {
                        Output::open(&out)?.write(|to| to.write_all(svg.as_bytes()))?;
                        console.json(&serde_json::json!({ "out": out.display().to_string() }))?;
                    }
                    None => console.document("svg", &svg)?,
                }
                Ok(Exit::Well)
            }
        }
    }
}
