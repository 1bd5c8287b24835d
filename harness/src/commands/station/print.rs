//! `tappet table` and `tappet import`: a station or its table, in a format of the user's choice.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;
use tappet_station::{Alternatives, Diagnostic, StationFile};

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::inputs::StationInput;
use crate::output::Output;

#[derive(Args)]
pub struct Table {
    #[command(flatten)]
    input: StationInput,
    /// Leave out the alternatives that transfer flank protection from a point to signals
    #[arg(long)]
    closest_only: bool,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Args)]
pub struct Import {
    #[command(flatten)]
    input: StationInput,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Args)]
struct Destination {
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

pub fn alternatives(closest_only: bool) -> Alternatives {
    if closest_only { Alternatives::ClosestOnly } else { Alternatives::All }
}

impl Table {
    pub fn run(self, console: &Console) -> Result<Exit> {
        if self.input.names_a_table() {
            let error = Diagnostic::error("`table` generates a table, so it takes none");
            return Err(error.help("`import` converts a given table, and `check --diff` compares it").into());
        }
        let generated = self.input.read(console)?.generate_table(alternatives(self.closest_only));
        let checked = self.input.with_axioms(console, generated)?;
        match &checked.station {
            Some(station) if checked.is_sound() => {
                checked.findings.iter().for_each(|finding| console.note(finding));
                self.destination.write(console, &station.to_file())
            }
            _ => Err(Error { exit: Exit::AtFault, diagnostics: checked.findings }),
        }
    }
}

impl Import {
    pub fn run(self, console: &Console) -> Result<Exit> {
        if self.input.axioms.is_some() {
            return Err(Diagnostic::error("`import` checks nothing, so it takes no axioms").help("use `check`").into());
        }
        self.destination.write(console, &self.input.read(console)?)
    }
}

impl Destination {
    fn write(&self, console: &Console, file: &StationFile) -> Result<Exit> {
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
        match &self.out {
            Some(path) => {
                Output::open(path)?.write(|to| to.write_all(&bytes))?;
                console.json(&json!({ "written": path.display().to_string() }))?;
            }
            None if format != Format::Xlsx => console.document(key, &String::from_utf8_lossy(&bytes))?,
            None if std::io::stdout().is_terminal() || self.json => {
                return Err(Diagnostic::error("a workbook is not text").help("name a file with `--out`").into());
            }
            None => console.write(&bytes)?,
        }
        Ok(Exit::Well)
    }
}
