//! `tappet table`.

use clap::Args;
use tappet_model::Application;
use tappet_station::Diagnostic;

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::options::{Destination, StationInput, alternatives};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: StationInput,
    /// Read railML as this application takes it [default: as danish does, where that can be done]
    #[arg(long, value_name = "NAME|FILE")]
    app: Option<String>,
    /// Leave out the alternatives that transfer flank protection from a point to signals
    #[arg(long)]
    closest_only: bool,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        if self.input.names_a_table() {
            let error = Diagnostic::error("`table` generates a table, so it takes none");
            return Err(error.help("`import` converts a given table, and `check --diff` compares it").into());
        }
        let file = match &self.app {
            Some(name) => self.input.read(console, Some(&Application::load(name)?))?,
            None => self.input.read_by_default(console)?,
        };
        let generated = file.generate_table(alternatives(&file, self.closest_only));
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
