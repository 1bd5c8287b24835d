//! `tappet decide table` and `tappet decide guard`: a decision in a form of the user's choice.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;
use tappet_decisions::{Decision, Table};
use tappet_model::{Model, Pairs};
use tappet_station::{Diagnostic, nearest, printable};

use super::{Assumptions, read};
use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{AppInput, StationInput};
use crate::output::Output;

#[derive(Args)]
pub struct Convert {
    /// A formula or a table
    file: PathBuf,
    /// Give each situation a rule of its own
    #[arg(long)]
    truth: bool,
    #[command(flatten)]
    assumptions: Assumptions,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Args)]
pub struct Guard {
    #[command(flatten)]
    station: StationInput,
    /// A rule with its elements, such as "lock(1a)". Without it, the rules are listed
    rule: Option<String>,
    #[command(flatten)]
    app: AppInput,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Args)]
struct Destination {
    /// [default: csv or xlsx if --out ends so; else a table as text, or a formula if a table is given]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Write to this file, and not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// A table in columns
    Text,
    /// A table as CSV
    Csv,
    /// A table as a workbook
    Xlsx,
    /// A formula
    Formula,
}

impl Convert {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let decision = read(console, &self.file)?;
        let assumptions = self.assumptions.read(console, &[&decision])?;
        let is_table = matches!(decision, Decision::Table(_));
        let format = self.destination.format(if is_table && !self.truth { Format::Formula } else { Format::Text })?;
        let table = match (format, self.truth) {
            (Format::Formula, true) => {
                return Err(Diagnostic::error("a formula is no truth table").help("leave out --truth").into());
            }
            (Format::Formula, false) => {
                return self.destination.text(console, "formula", &decision.to_formula(&assumptions)?);
            }
            (_, true) => decision.to_truth_table(&assumptions)?,
            (_, false) => decision.to_table(&assumptions)?,
        };
        self.destination.table(console, table, format)
    }
}

impl Guard {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let format = self.destination.format(Format::Text)?;
        let (station, application) = self.app.with_modellable(console, &self.station)?;
        let model = Model::new(&application, &station, Pairs::Near)?;
        let names = || model.rules().iter().map(|rule| rule.name.as_str());
        let Some(wanted) = &self.rule else {
            let list: String = names().map(|name| format!("{}\n", printable(name))).collect();
            return self.destination.text(console, "rules", &list);
        };
        let unspaced = |name: &str| name.replace(' ', "");
        let alike = || model.rule_named(names().find(|name| unspaced(name) == unspaced(wanted))?);
        let Some(rule) = model.rule_named(wanted).or_else(alike) else {
            let similar = names().find(|name| name.split('(').next() == Some(wanted)).or(nearest(wanted, names()));
            let help =
                similar.map_or("leave out the rule, to list them".to_owned(), |it| format!("did you mean {it}?"));
            return Err(Diagnostic::error(format!("the model has no rule {wanted}")).help(help).into());
        };
        self.destination.table(console, model.guard_table(rule)?, format)
    }
}

impl Destination {
    fn format(&self, otherwise: Format) -> Result<Format> {
        let by_ending = || Format::from_str(self.out.as_ref()?.extension()?.to_str()?, true).ok();
        match self.format.or_else(by_ending).unwrap_or(otherwise) {
            Format::Xlsx if self.out.is_none() => {
                Err(Diagnostic::error("a workbook is not text").help("name a file with `--out`").into())
            }
            format => Ok(format),
        }
    }

    fn table(&self, console: &Console, table: Table, format: Format) -> Result<Exit> {
        match (format, &self.out) {
            (Format::Formula, _) => self.text(console, "formula", &Decision::Table(table).to_formula(&[])?),
            (Format::Xlsx, Some(path)) => save(console, path, &table.to_xlsx()?),
            (Format::Csv, _) => self.text(console, "table", &table.to_csv()),
            (_, None) if console.is_json() => console.json(&table).map(|()| Exit::Well),
            _ => self.text(console, "table", &table.to_text()),
        }
    }

    fn text(&self, console: &Console, key: &str, text: &str) -> Result<Exit> {
        match &self.out {
            Some(path) => save(console, path, text.as_bytes()),
            None => console.document(key, text).map(|()| Exit::Well),
        }
    }
}

fn save(console: &Console, path: &std::path::Path, bytes: &[u8]) -> Result<Exit> {
    Output::open(path)?.write(|to| to.write_all(bytes))?;
    console.json(&json!({ "written": path.display().to_string() })).map(|()| Exit::Well)
}
