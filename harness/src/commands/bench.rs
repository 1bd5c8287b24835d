//! `tappet bench`: files to start from, and a first try of the link, the reset and each output.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Subcommand;
use serde_json::json;
use tappet_adapters::{Address, Bench, BenchFile, Setup, Template};
use tappet_model::Model;
use tappet_runner::{Oracle, OutputCheck, TestRunner, check_outputs};
use tappet_station::printable;
use tappet_suite::Catalogue;

use crate::console::Console;
use crate::exit::{Error, Exit, Result, interrupted};
use crate::options::{BenchArgs, ModelInput};
use crate::output::{Output, check_file};
use crate::show;

#[derive(Subcommand)]
pub enum Command {
    /// Write bench.yaml for a link, and bench.dbc if the link is CAN
    Init {
        #[command(flatten)]
        subject: ModelInput,
        /// The device's URL
        #[arg(long, value_name = "URL")]
        device: Address,
        /// For a device that does not say when it is at rest
        #[arg(long)]
        free_running: bool,
        /// The folder for the files
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// Replace files that are already there
        #[arg(long)]
        overwrite: bool,
    },
    /// Try the link and the reset, and show each output
    Check {
        #[command(flatten)]
        subject: ModelInput,
        #[command(flatten)]
        bench: BenchArgs,
    },
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Init { subject, device, free_running, out, overwrite } => {
                init(console, &Template::new(&subject.load(console)?.0, &device, free_running)?, &out, overwrite)
            }
            Self::Check { subject, bench } => {
                let (model, station) = subject.load(console)?;
                check(console, &bench.read(&station)?, &model)
            }
        }
    }
}

fn init(console: &Console, template: &Template, folder: &Path, overwrite: bool) -> Result<Exit> {
    let files: Vec<_> = template.files().map(|(name, text)| (folder.join(name), text)).collect();
    files.iter().try_for_each(|(path, _)| check_file(path))?;
    if let Some((path, _)) = files.iter().find(|(path, _)| !overwrite && path.symlink_metadata().is_ok()) {
        let message = format!("{} is there already: choose another folder, or give --overwrite", path.display());
        return Err(Error::new(Exit::BadInput, message));
    }
    let mut written = Vec::new();
    for (path, text) in files {
        Output::open(&path)?.write(|to| to.write_all(text.as_bytes()))?;
        console.say(format!("Wrote {}", printable(&path.display().to_string())));
        written.push(path.display().to_string());
    }
    console.json(&json!({ "files": written })).map(|()| Exit::Well)
}

fn check(console: &Console, file: &BenchFile, model: &Model) -> Result<Exit> {
    let (setup, catalogue) = (Setup::new(file, model)?, Catalogue::default());
    let (oracle, links) = (Oracle::new(model, &catalogue, file)?, setup.links().join(" "));
    let (mut runner, began) = (TestRunner::new(Bench::new(model, &setup), &oracle, interrupted())?, Instant::now());
    let rows = check_outputs(&mut runner)
        .map_err(|cause| Error::new(Exit::NoVerdict, format!("the bench at {links} does not work: {cause}")))?;
    let (took, bench) = (began.elapsed(), runner.bench());
    let wrong = rows.iter().filter(|row| row.shows != row.expected).count();

    console.say(printable(&format!("{links} is {}", bench.identity())));
    console.say(format!("Connected and reset in {} ms", took.as_millis()));
    let width = rows.iter().map(|row| row.output.chars().count()).max().unwrap_or(0).min(40);
    for OutputCheck { output, shows, expected, .. } in &rows {
        let remark = if shows == expected { String::new() } else { format!("  WRONG: expected {expected}") };
        console.say(printable(&format!("  {output:width$}  {shows}{remark}")));
    }
    show::run::limits(console, &setup, oracle.visibility(), &catalogue);
    console.say(format!("{} outputs, {wrong} wrong after the reset", rows.len()));
    console.json(&json!({
        "device": bench.identity(),
        "reset_ms": took.as_millis() as u64,
        "outputs": rows,
        "wrong": wrong,
        "not_observed": oracle.visibility().not_observed,
    }))?;
    Ok(if wrong == 0 { Exit::Well } else { Exit::AtFault })
}
