//! The station argument that most commands share.

use std::path::PathBuf;

use clap::Args;
use tappet_station::{Checked, Diagnostic, Source, Station, StationFile, printable};

use crate::console::Console;
use crate::exit::{Error, Exit, Result};

#[derive(Args)]
pub struct StationInput {
    /// The station: Tappet's YAML or RobustRailS XML
    #[arg(value_name = "STATION")]
    pub station: PathBuf,
}

impl StationInput {
    /// Reads the file, and says what the reader assumed or ignored.
    pub fn read(&self, console: &Console) -> Result<StationFile> {
        let file = StationFile::parse(&Source::read(&self.station)?)?;
        show_notes(console, file.notes());
        Ok(file)
    }

    /// A station that breaks no static rule.
    pub fn sound(&self, console: &Console) -> Result<Station> {
        self.load(console, Checked::is_sound)
    }

    /// A station that can be modelled, even if its table breaks a rule: a faulty device, or the subject of a proof.
    pub fn modellable(&self, console: &Console) -> Result<Station> {
        self.load(console, |_| true)
    }

    fn load(&self, console: &Console, will_do: fn(&Checked) -> bool) -> Result<Station> {
        let checked = self.read(console)?.check();
        show_notes(console, &checked.notes);
        let will_do = will_do(&checked);
        let Checked { mut findings, station, .. } = checked;
        match station {
            Some(station) if will_do => {
                findings.iter().for_each(|finding| console.note(finding));
                Ok(station)
            }
            _ => {
                findings.push(Diagnostic::error(format!("{} breaks the static rules above", self.station.display())));
                Err(Error { exit: Exit::AtFault, diagnostics: findings })
            }
        }
    }
}

pub fn show_notes(console: &Console, notes: &[String]) {
    notes.iter().for_each(|note| console.note(format!("note: {}", printable(note))));
}
