//! The options that name a bench, and a model for it.

use std::path::PathBuf;

use clap::Args;
use tappet_adapters::BenchFile;
use tappet_model::{Model, Pairs};
use tappet_runner::Oracle;
use tappet_station::Station;
use tappet_suite::{Catalogue, Observability};

use super::{AppInput, StationInput};
use crate::console::Console;
use crate::exit::Result;

/// Which bench.
#[derive(Args, Default)]
pub struct BenchArgs {
    /// sim (the default), logic:FILE, tcp://HOST:PORT, serial:PATH[?baud=N], can:INTERFACE, slcan:PATH,
    /// slcan://HOST:PORT, modbus://HOST:PORT, modbus-rtu:PATH or eulynx://HOST:PORT,HOST:PORT. Overrides the bench
    /// file's link; NAME=URL for one of several devices
    #[arg(long, value_name = "URL")]
    pub device: Vec<String>,
    /// The bench file: links, timing, reset and the signal map
    #[arg(long, value_name = "FILE")]
    pub bench: Option<PathBuf>,
}

impl BenchArgs {
    pub fn read(&self, station: &Station) -> Result<BenchFile> {
        let mut file = self.bench.as_deref().map(BenchFile::read).transpose()?.unwrap_or_default();
        self.device.iter().try_for_each(|link| file.relink(link))?;
        file.set_station(station);
        Ok(file)
    }
}

/// What a bench can run and see of a model.
pub fn observability(file: &BenchFile, model: &Model) -> Result<Observability> {
    Ok(Oracle::new(model, &Catalogue::default(), file)?.visibility().observability.clone())
}

/// A model that no requirement is tested on, so its table may break a rule.
#[derive(Args)]
pub struct ModelInput {
    #[command(flatten)]
    station: StationInput,
    #[command(flatten)]
    app: AppInput,
}

impl ModelInput {
    pub fn load(&self, console: &Console) -> Result<(Model, Station)> {
        let (station, application) = self.app.with_modellable(console, &self.station)?;
        Ok((Model::new(&application, &station, Pairs::Near)?, station))
    }
}
