//! `tappet serve`: the workbench.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use clap::{Args, CommandFactory};
use tappet_adapters::BenchFile;
use tappet_model::Application;
use tappet_station::{Checked, Diagnostic, Station, StationFile};
use tappet_workbench::{Options, Workbench};

use crate::console::Console;
use crate::exit::{Error, Exit, Result, interrupted};
use crate::options::{BenchArgs, Settings, SettingsInput, StationInput, fit_findings};
use crate::output::check_file;

/// The options that a test run is given as they are: always, and on the bench.
const FOR_TESTS: [&str; 5] = ["app", "set", "waive", "settings", "axioms"];
const FOR_THE_BENCH: [&str; 2] = ["bench", "device"];

#[derive(Args)]
#[command(mut_arg("station", |it| it.required(false).help("The station, in any format; without one, or with a new name, the plan starts empty")))]
pub struct Arguments {
    /// The port on this machine; 0 takes a free one
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,
    /// Save the station as this new file [default: its own file if that is YAML, and else a new one beside it]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The signalling rules: a built-in application or an IDL file
    #[arg(long, value_name = "NAME|FILE", default_value = "conventional")]
    app: String,
    #[command(flatten)]
    bench: BenchArgs,
    #[command(flatten)]
    input: Option<StationInput>,
    #[command(flatten)]
    settings: SettingsInput,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let settings = self.settings.read(console)?;
        let application = settings.configure(console, &self.app)?.application;
        let path = self.input.as_ref().map(|input| input.station.as_path());
        let existing = self.input.as_ref().filter(|input| input.station.exists() || input.names_a_table());
        let file = existing.map(|input| read(console, input)).transpose()?;
        let axioms = self.input.as_ref().map(StationInput::axioms).transpose()?.flatten();
        // A mistake in the bench file is better shown now than at the first connection.
        self.bench.bench.as_deref().map(BenchFile::read).transpose()?;
        self.out.as_deref().filter(|&out| Some(out) != path).map(check_file).transpose()?;

        let chosen = Chosen { arguments: &self, console, settings, application, axioms };
        let (stop, workbench) = (interrupted(), Workbench::open(&chosen, self.port, path, file, self.out.as_deref())?);
        console.say(format!("listening {}", workbench.url()));
        console.json(&serde_json::json!({ "listening": workbench.url() }))?;
        workbench.serve(stop);
        Ok(Exit::Well)
    }
}

/// The station as it is, with whatever is to be worked out written into its table.
fn read(console: &Console, input: &StationInput) -> Result<StationFile> {
    let file = input.read(console, None)?;
    if !input.works_out() {
        return Ok(file);
    }
    let Checked { station, findings, .. } = file.check();
    station.map(|it| it.to_file()).ok_or(Error { exit: Exit::AtFault, diagnostics: findings })
}

struct Chosen<'a> {
    arguments: &'a Arguments,
    console: &'a Console,
    settings: Settings,
    application: Application,
    axioms: Option<Application>,
}

/// The last of an error's diagnostics is the one that sums it up.
fn summed_up(mut error: Error) -> Diagnostic {
    error.diagnostics.pop().unwrap_or_else(|| Diagnostic::error("that cannot be done"))
}

impl Options for Chosen<'_> {
    fn application_name(&self) -> &str {
        &self.arguments.app
    }

    fn check(&self, file: &StationFile) -> Checked {
        let mut checked = file.check();
        if let Err(error) = self.settings.waive(self.console, &mut checked) {
            checked.findings.push(summed_up(error));
        }
        fit_findings(&self.application, &mut checked);
        if let Some((axioms, station)) = self.axioms.as_ref().zip(checked.station.as_ref()) {
            checked.findings.extend(axioms.check_axioms(station).unwrap_or_else(|errors| errors));
        }
        checked
    }

    fn application(&self, station: &Station) -> std::result::Result<Application, Diagnostic> {
        self.settings
            .configure(self.console, &self.arguments.app)
            .and_then(|it| it.fitted_to(station))
            .map_err(summed_up)
    }

    fn bench_name(&self) -> Option<String> {
        let BenchArgs { device, bench } = &self.arguments.bench;
        if device.is_empty() { bench.as_ref().map(|path| path.display().to_string()) } else { Some(device.join(", ")) }
    }

    fn bench(&self, station: &Station) -> std::result::Result<BenchFile, Diagnostic> {
        self.arguments.bench.read(station).map_err(summed_up)
    }

    fn test_command(&self, on_bench: bool) -> std::io::Result<Command> {
        let (mut command, matches) =
            (Command::new(std::env::current_exe()?), crate::Arguments::command().get_matches());
        command.arg("test");
        for &option in FOR_TESTS.iter().chain(FOR_THE_BENCH.iter().filter(|_| on_bench)) {
            for value in matches.subcommand().and_then(|(_, own)| own.get_raw(option)).into_iter().flatten() {
                command.arg(OsString::from_iter([format!("--{option}=").as_ref(), value]));
            }
        }
        Ok(command)
    }
}
