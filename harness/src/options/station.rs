//! The station and application arguments that most commands share.

use std::path::{Path, PathBuf};

use clap::Args;
use tappet_model::Application;
use tappet_station::{Checked, Diagnostic, Source, Station, StationFile};

use super::settings::{Settings, SettingsInput};
use crate::console::Console;
use crate::exit::{Error, Exit, Result};

pub const DEFAULT_APP: &str = "danish";

#[derive(Args)]
pub struct AppInput {
    /// The signalling rules: a built-in application or an IDL file
    #[arg(long, value_name = "NAME|FILE", default_value = DEFAULT_APP)]
    app: String,
    #[command(flatten)]
    settings: SettingsInput,
}

impl Default for AppInput {
    fn default() -> Self {
        Self { app: DEFAULT_APP.to_owned(), settings: SettingsInput::default() }
    }
}

impl AppInput {
    /// The application with the user's settings, for a command that has no station.
    pub fn alone(&self, console: &Console) -> Result<Application> {
        Ok(self.settings.read(console)?.configure(console, &self.app)?.application)
    }

    /// A station that breaks no axiom and no static rule but what is waived, and the application with the settings.
    pub fn with_sound(&self, console: &Console, station: &StationInput) -> Result<(Station, Application)> {
        self.with(console, station, Checked::is_sound)
    }

    /// The same, even if the station's table breaks a rule: for a faulty device, or the subject of a proof.
    pub fn with_modellable(&self, console: &Console, station: &StationInput) -> Result<(Station, Application)> {
        self.with(console, station, |_| true)
    }

    fn with(
        &self,
        console: &Console,
        input: &StationInput,
        will_do: fn(&Checked) -> bool,
    ) -> Result<(Station, Application)> {
        let settings = self.settings.read(console)?;
        let configured = settings.configure(console, &self.app)?;
        let station = input.load(console, &settings, will_do)?;
        let application = configured.fitted_to(&station)?;
        Ok((station, application))
    }
}

#[derive(Args)]
pub struct StationInput {
    /// The station: Tappet's YAML, railML 2 or 3, or RobustRailS XML
    #[arg(value_name = "STATION")]
    pub station: PathBuf,
    /// Take the interlocking table from this CSV or XLSX file
    #[arg(long, value_name = "FILE", help_heading = "Station")]
    pub table: Option<PathBuf>,
    /// Take the interlocking table from the routes of a railML 3 file
    #[arg(long, conflicts_with = "table", help_heading = "Station")]
    pub railml_routes: bool,
    /// A railway's own rules for station data, in IDL
    #[arg(long, value_name = "FILE", help_heading = "Station")]
    pub axioms: Option<String>,
}

impl StationInput {
    /// Reads the file, and says what the reader assumed or ignored.
    pub fn read(&self, console: &Console) -> Result<StationFile> {
        let parse = if self.railml_routes { StationFile::parse_with_railml_routes } else { StationFile::parse };
        let mut file = parse(&Source::read(&self.station)?)?;
        if let Some(table) = &self.table {
            file = file.with_table(table)?;
        }
        console.notes(file.notes());
        Ok(file)
    }

    /// Whether an option says where the table is to come from.
    pub fn names_a_table(&self) -> bool {
        self.table.is_some() || self.railml_routes
    }

    /// The file of axioms, if one is given.
    pub fn axioms(&self) -> Result<Option<Application>> {
        Ok(self.axioms.as_deref().map(Application::load).transpose()?)
    }

    /// Adds what the axioms find to what the static rules found.
    pub fn with_axioms(&self, console: &Console, mut checked: Checked) -> Result<Checked> {
        match (self.axioms()?, &checked.station) {
            (Some(axioms), Some(station)) => checked.findings.extend(axioms.check_axioms(station)?),
            (Some(_), None) => checked.notes.push("the axioms are not checked until the errors are mended".to_owned()),
            (None, _) => {}
        }
        console.notes(&checked.notes);
        Ok(checked)
    }

    /// A station that can be modelled, even if its table breaks a rule, for a command that has no application.
    pub fn modellable(&self, console: &Console) -> Result<Station> {
        self.load(console, &Settings::default(), |_| true)
    }

    fn load(&self, console: &Console, settings: &Settings, will_do: fn(&Checked) -> bool) -> Result<Station> {
        let mut checked = self.read(console)?.check();
        settings.waive(console, &mut checked)?.iter().for_each(|waived| console.note(waived));
        let checked = self.with_axioms(console, checked)?;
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

/// Reads a text file, and says what was assumed in that.
pub fn read_text(console: &Console, path: &Path) -> Result<Source> {
    Ok(Source::read(path).inspect(|source| console.notes(source.note().as_slice()))?)
}
