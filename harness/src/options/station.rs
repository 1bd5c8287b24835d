//! The station and application arguments that most commands share.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use tappet_model::Application;
use tappet_station::{Checked, Diagnostic, Import, Misplaced, Source, Station, StationFile, TablePart};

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
        let station = input.load(console, &settings, Some(&configured.application), will_do)?;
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
    /// Say what a column of the table is, as in 'Tracks=path' or 'Remarks=ignore'
    #[arg(long, value_name = "HEADING=FIELD", requires = "table", value_parser = column, help_heading = "Station")]
    column: Vec<(String, String)>,
    /// Add to the given table what it lacks of these parts
    #[arg(long, value_name = "PART", value_delimiter = ',', ignore_case = true, help_heading = "Station")]
    work_out: Vec<Part>,
    /// What to do with railML elements that lie off their track
    #[arg(long, value_name = "ACTION", ignore_case = true, help_heading = "Station")]
    misplaced: Option<Remedy>,
    /// The metres that are kept clear past a route's destination [default: the station's, or 50]
    #[arg(long, value_name = "METRES", value_parser = metres, help_heading = "Station")]
    safety_distance: Option<f64>,
    /// A railway's own rules for station data, in IDL
    #[arg(long, value_name = "FILE", help_heading = "Station")]
    pub axioms: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Overlaps,
    Protection,
    Conflicts,
}

#[derive(Clone, Copy, ValueEnum)]
enum Remedy {
    /// Move each to the nearest end of its track
    Move,
    /// Leave them out of the station
    LeaveOut,
}

fn column(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (heading, field) = text.rsplit_once('=').ok_or("write the heading, `=`, and the field")?;
    Ok((heading.trim().to_owned(), field.trim().to_owned()))
}

fn metres(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|it: &f64| it.is_finite() && *it >= 0.0).ok_or("write a number of metres, such as 62.5")
}

impl StationInput {
    /// Reads the file, and says what the reader assumed or ignored. The station is taken as it is, unless it is for an
    /// application that needs a train detection section for each element.
    pub fn read(&self, console: &Console, application: Option<&Application>) -> Result<StationFile> {
        let file = match application {
            Some(application) if !application.models("shared_sections") => self.cut_for(application)?,
            // A stored table may have the names that the station has when it is cut.
            None if self.table.is_some() => {
                let fits = |file: &Result<StationFile>| file.as_ref().is_ok_and(|it| it.check().station.is_some());
                let as_it_is = self.import(true);
                if fits(&as_it_is) { as_it_is? } else { Some(self.import(false)).filter(fits).unwrap_or(as_it_is)? }
            }
            _ => self.import(true)?,
        };
        Ok(noted(console, file))
    }

    /// Reads the file as the default application would have it. If that cannot be done, the station is taken as it is.
    pub fn read_by_default(&self, console: &Console) -> Result<StationFile> {
        Ok(noted(console, self.import(false).or_else(|_| self.import(true))?))
    }

    fn cut_for(&self, application: &Application) -> Result<StationFile> {
        let file = self.import(false)?;
        let is_refused = || file.check().station.is_some_and(|station| application.can_model(&station).is_err());
        Ok(file.with_a_section_for_each_element().filter(|_| is_refused()).unwrap_or(file))
    }

    fn import(&self, as_it_is: bool) -> Result<StationFile> {
        let mut options = Import::default();
        (options.as_it_is, options.railml_routes) = (as_it_is, self.railml_routes);
        options.misplaced = match self.misplaced {
            None => Misplaced::Refuse,
            Some(Remedy::Move) => Misplaced::Move,
            Some(Remedy::LeaveOut) => Misplaced::LeaveOut,
        };
        let mut file = StationFile::import(&Source::read(&self.station)?, &options)?;
        if let Some(table) = &self.table {
            file = file.with_mapped_table(table, &self.column)?;
        }
        if let Some(metres) = self.safety_distance {
            file = file.with_safety_distance(metres);
        }
        if self.works_out() && !file.has_table() {
            let error = Diagnostic::error("`--work-out` adds to a given table, and the station has none");
            return Err(error.help("give one with `--table` or `--railml-routes`, or leave the option out").into());
        }
        let parts = self.work_out.iter().map(|part| match part {
            Part::Overlaps => TablePart::Overlaps,
            Part::Protection => TablePart::Protection,
            Part::Conflicts => TablePart::Conflicts,
        });
        Ok(file.working_out(&parts.collect::<Vec<_>>()))
    }

    /// Whether parts of the table are to be worked out.
    pub fn works_out(&self) -> bool {
        !self.work_out.is_empty()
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
        self.load(console, &Settings::default(), None, |_| true)
    }

    fn load(
        &self,
        console: &Console,
        settings: &Settings,
        application: Option<&Application>,
        will_do: fn(&Checked) -> bool,
    ) -> Result<Station> {
        let mut checked = self.read(console, application)?.check();
        settings.waive(console, &mut checked)?.iter().for_each(|waived| console.note(waived));
        application.into_iter().for_each(|application| fit_findings(application, &mut checked));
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

/// Adds a warning for what the station has and the application does not declare. Drops those about borders, unless the
/// application needs borders to bring trains in.
pub fn fit_findings(application: &Application, checked: &mut Checked) {
    if application.models("track_ends") {
        checked.findings.retain(|finding| finding.rule() != Some("N-07"));
    }
    checked.findings.extend(checked.station.iter().flat_map(|station| application.undeclared(station)));
}

fn noted(console: &Console, file: StationFile) -> StationFile {
    console.notes(file.notes());
    if file.assumed().iter().any(|it| it.needs_a_wire()) {
        console.notes(&[
            "the real station does not have what was added; `--app conventional` takes it as it is".to_owned()
        ]);
    }
    file
}

/// Reads a text file, and says what was assumed in that.
pub fn read_text(console: &Console, path: &Path) -> Result<Source> {
    Ok(Source::read(path).inspect(|source| console.notes(source.note().as_slice()))?)
}
