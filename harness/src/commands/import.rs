//! `tappet import`.

use clap::Args;
use tappet_model::Application;
use tappet_station::Diagnostic;

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::options::{Destination, StationInput};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: StationInput,
    /// Read railML as this application takes it [default: as it is, with nothing added]
    #[arg(long, value_name = "NAME|FILE")]
    app: Option<String>,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        if self.input.axioms.is_some() {
            return Err(Diagnostic::error("`import` checks nothing, so it takes no axioms").help("use `check`").into());
        }
        let application = self.app.as_deref().map(Application::load).transpose()?;
        let file = self.input.read(console, application.as_ref())?;
        if !self.input.works_out() {
            return self.destination.write(console, &file);
        }
        let checked = file.check();
        console.notes(&checked.notes);
        match checked.station {
            Some(station) => self.destination.write(console, &station.to_file()),
            None => Err(Error { exit: Exit::AtFault, diagnostics: checked.findings }),
        }
    }
}
