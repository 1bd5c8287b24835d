//! `tappet schematic`.

use std::path::PathBuf;

use clap::Args;

use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::StationInput;
use crate::output::Output;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    station: StationInput,
    /// Write to this file instead of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let svg = tappet_reports::schematic(&self.station.modellable(console)?);
        match self.out {
            Some(out) => {
                Output::open(&out)?.write(|to| to.write_all(svg.as_bytes()))?;
                console.json(&serde_json::json!({ "out": out.display().to_string() }))?;
            }
            None => console.document("svg", &svg)?,
        }
        Ok(Exit::Well)
    }
}
