//! Where a station or its table is printed, and in which format.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;
use tappet_station::{Alternatives, Diagnostic, StationFile};

use crate::console::Console;
use crate::exit::{Exit, Result};

use crate::output::Output;

#[derive(Args)]
pub struct Destination {
    /// The whole station as YAML, or its table alone [default: by the ending of --out, or else yaml]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Write to this file, and not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[arg(from_global)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Yaml,
    Csv,
    Xlsx,
}

pub fn alternatives(file: &StationFile, closest_only: bool) -> Alternatives {
    if closest_only { Alternatives::ClosestOnly } else { file.usual_alternatives() }
}

impl Destination {
    pub fn write(&self, console: &Console, file: &StationFile) -> Result<Exit> {
        let by_ending = || Format::from_str(self.out.as_ref()?.extension()?.to_str()?, true).ok();
        let format = self.format.or_else(by_ending).unwrap_or(Format::Yaml);
        if format != Format::Yaml && !file.has_table() {
            let help = "`table` generates one; a route runs from a signal to the next that faces the same way";
            return Err(Diagnostic::error("the station has no routes to write").help(help).into());
        }
        let (key, bytes) = match format {
            Format::Yaml => ("station", file.to_yaml().into_bytes()),
            Format::Csv => ("table", file.to_csv().into_bytes()),
            Format::Xlsx => ("table", file.to_xlsx()?),
        };
        let mut result = json!({ "added": file.assumed(), "detection": file.detection_count() });
        match &self.out {
            Some(path) => {
                Output::open(path)?.write(|to| to.write_all(&bytes))?;
                result["written"] = json!(path.display().to_string());
                console.json(&result)?;
            }
            None if format != Format::Xlsx && self.json => {
                result[key] = json!(String::from_utf8_lossy(&bytes));
                console.json(&result)?;
            }
            None if format != Format::Xlsx => console.write(&bytes)?,
            None if std::io::stdout().is_terminal() || self.json => {
                return Err(Diagnostic::error("a workbook is not text").help("name a file with `--out`").into());
            }
            None => console.write(&bytes)?,
        }
        Ok(Exit::Well)
    }
}
