//! The workbench: a station is drawn, worked by hand and tested in a browser.
//!
//! The page in `page/` only shows and asks. `edit` changes the station, `plan` keeps it with its history and its files,
//! `panel` works a device by hand, and `run` starts `tappet test`. `http` decides who may ask, and `requests` what.

mod edit;
mod files;
mod http;
mod panel;
mod picture;
mod plan;
mod requests;
mod run;

use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::process::Command;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tappet_adapters::BenchFile;
use tappet_model::Application;
use tappet_station::{Checked, Diagnostic, Station, StationFile};

use crate::files::Files;
use crate::panel::Panel;
use crate::plan::Plan;
use crate::run::Run;

type Result<T> = std::result::Result<T, Diagnostic>;

/// What the command line has chosen, so that the workbench checks and tests as the other commands would.
pub trait Options: Sync {
    /// The name of the application.
    fn application_name(&self) -> &str;

    /// The static rules, with the user's waivers and axioms.
    fn check(&self, file: &StationFile) -> Checked;

    /// The application, with the user's settings.
    fn application(&self, station: &Station) -> Result<Application>;

    /// The bench in a few words, if one is given.
    fn bench_name(&self) -> Option<String>;

    /// The bench file, with the user's links.
    fn bench(&self, station: &Station) -> Result<BenchFile>;

    /// `tappet test` with all options but the station and the folder: on the bench, or else on the simulator.
    fn test_command(&self, on_bench: bool) -> std::io::Result<Command>;
}

/// A station, open for work.
pub struct Workbench<'o> {
    options: &'o dyn Options,
    listener: TcpListener,
    port: u16,
    plan: Mutex<Plan>,
    devices: Mutex<Devices>,
}

/// What may use the bench. One lock holds both, so that they never use it together.
#[derive(Default)]
struct Devices {
    panel: Option<Panel>,
    /// The panel that was last disconnected, until another is connected.
    disconnected: Option<Panel>,
    run: Option<Run>,
}

impl<'o> Workbench<'o> {
    /// Listens on the loopback interface; port 0 takes a free port. `file` is what was read from `path`, and without it
    /// the station is empty. It is saved as `out`, or else in its own file if that is YAML, or else in a new one.
    pub fn open(
        options: &'o dyn Options,
        port: u16,
        path: Option<&Path>,
        file: Option<StationFile>,
        out: Option<&Path>,
    ) -> Result<Self> {
        let plan = Plan::open(Files::choose(path, out)?, file)?;
        let listening = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).and_then(|it| Ok((it.local_addr()?.port(), it)));
        let (port, listener) = listening.map_err(|error| {
            Diagnostic::error(format!("cannot listen on port {port}: {error}"))
                .help("give --port another, or 0 for any")
        })?;
        Ok(Self { options, listener, port, plan: Mutex::new(plan), devices: Mutex::default() })
    }

    /// Where the page is.
    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/", self.port)
    }

    /// Answers the page until the flag is raised. It then lets go of the device, and waits for a test run to stop.
    pub fn serve(self, stop: &AtomicBool) {
        http::serve(&self.listener, self.port, stop, &|request| self.answer(request));
    }
}

/// A request that has failed leaves what it held as it was, so a poisoned lock is as good as any.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The first of some errors.
fn first(mut errors: Vec<Diagnostic>) -> Diagnostic {
    errors.swap_remove(0)
}
