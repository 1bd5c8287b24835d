//! Reads a bench file, and checks all that can be checked without a station.

pub(crate) mod eulynx;
pub(crate) mod format;
mod yaml;

use std::num::NonZeroU32;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_saphyr::Spanned;
use tappet_model::Element;
use tappet_station::{Diagnostic, Source, Station};

use crate::address::Protocol;
use crate::{Address, Clock};
use format::{Content, Entries, Text, Version};
use yaml::deserialize;

const FORMAT: &str = "1";
/// The speeds that a real clock may have.
const SPEEDS: RangeInclusive<f64> = 0.01..=1000.0;

/// A bench as its file describes it, for any station. The default is the simulator, with each variable as a wire.
#[derive(Default)]
pub struct BenchFile {
    source: Option<Source>,
    pub(crate) folder: PathBuf,
    pub(crate) content: Content,
    /// The links that take the place of the file's, by the name of the device.
    overrides: Vec<(String, Address)>,
    /// Each route's id, with those of its source and destination signals, once a station is set.
    pub(crate) routes: Option<Vec<[String; 3]>>,
}

/// How long things may take.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// For a device to answer.
    pub reply: Duration,
    /// For each stage of a reset.
    pub reset: Duration,
    /// For a bench that has failed to come back.
    pub give_up: Duration,
    /// For the wires of one code to change one after another.
    pub skew: Duration,
    /// For devices that do not say when they are at rest.
    pub free_running: Option<FreeRunning>,
    /// How time passes on the devices.
    pub clock: Clock,
    /// Whether a `SET` of the line protocol must be answered with `DONE`.
    pub(crate) awaits_done: bool,
}

/// When a step of a free-running device is over.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FreeRunning {
    /// The expected outputs must be there this long after the inputs were sent.
    pub deadline: Duration,
    /// Then nothing may change for this long.
    pub quiet: Duration,
}

pub(crate) fn millis(ms: impl Into<u32>) -> Duration {
    Duration::from_millis(ms.into().into())
}

impl BenchFile {
    /// Reads the file. Paths and commands in it are relative to its folder.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let folder = path.parent().unwrap_or(path).to_owned();
        Ok(Self { folder, ..Self::parse(&Source::read(path)?)? })
    }

    /// Reads a text. Paths and commands in it are relative to the working folder.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let mut file = Self { source: Some(source.clone()), ..Self::default() };
        // A later format may have fields that this one lacks: say that, and not that a field is unknown.
        let Version { format } = deserialize(source)?;
        if format.value != FORMAT {
            let message = format!("this is bench format {}, and Tappet reads format {FORMAT}", format.value);
            return Err(file.error(&format, message));
        }
        file.content = deserialize(source)?;
        file.check().map(|()| file)
    }

    /// The text, if there is a file.
    pub fn source(&self) -> Option<&Source> {
        self.source.as_ref()
    }

    /// Puts a link in place of the file's. It is `URL`, or `NAME=URL` where the bench has several devices. A
    /// EULYNX link needs no name if only one device has `eulynx` settings.
    pub fn relink(&mut self, link: &str) -> Result<(), Diagnostic> {
        let refuse = |why: String| Diagnostic::error(format!("cannot use the device {link}: {why}"));
        let names: Vec<&str> = self.devices().map(|(name, _)| name).collect();
        let on_eulynx: Vec<&str> = self.devices().filter(|it| it.1.eulynx.is_some()).map(|it| it.0).collect();
        let (name, url) = match link.split_once('=').filter(|(name, _)| names.contains(name)) {
            Some(named) => named,
            None if names.len() == 1 => (names[0], link),
            None if on_eulynx.len() == 1 && link.starts_with("eulynx:") => (on_eulynx[0], link),
            None => return Err(refuse(format!("write NAME=URL, where NAME is one of {}", names.join(", ")))),
        };
        if self.overrides.iter().any(|(other, _)| other == name) {
            return Err(refuse("that device has been given a link already".to_owned()));
        }
        self.overrides.push((name.to_owned(), url.parse().map_err(refuse)?));
        Ok(())
    }

    /// Says which station the bench is for. Only a file with `buttons` needs that: a model does not say between which
    /// signals a route runs.
    pub fn set_station(&mut self, station: &Station) {
        let ends = |route: &tappet_station::Route| {
            [&route.name, &station[route.source].name, &station[route.destination].name].map(String::clone)
        };
        self.routes = Some(station.routes().iter().map(ends).collect());
    }

    /// Whether an output could show a wrong value for a moment unnoticed: CAN and Modbus carry samples of the outputs,
    /// and within the skew a mixed code is allowed.
    pub fn may_miss_brief_values(&self) -> bool {
        let is_sampled = |device: &Content| device.can.is_some() || device.modbus.is_some();
        !self.timing().skew.is_zero() || self.devices().into_iter().any(|(_, device)| is_sampled(device))
    }

    /// The file's timing, or the defaults.
    pub fn timing(&self) -> Timing {
        let given = self.content.timing.as_ref().map(|it| it.value).unwrap_or_default();
        let or = |ms: Option<NonZeroU32>, default: u32| millis(ms.map_or(default, u32::from));
        let free_running = given.deadline_ms.zip(given.quiet_ms);
        Timing {
            reply: or(given.reply_ms, 5_000),
            reset: or(given.reset_ms, 15_000),
            give_up: millis(given.give_up_ms.unwrap_or(25_000)),
            skew: millis(given.skew_ms.unwrap_or(0)),
            free_running: free_running
                .map(|(deadline, quiet)| FreeRunning { deadline: millis(deadline), quiet: millis(quiet) }),
            clock: self.clock(),
            awaits_done: free_running.is_none(),
        }
    }

    fn clock(&self) -> Clock {
        let real = match self.content.clock.as_ref().map(|it| it.value) {
            Some(format::Clock::Simulated) => return Clock::Simulated,
            Some(format::Clock::Real(real)) => real,
            None => format::RealClock::default(),
        };
        Clock::Real { speed: real.speed.unwrap_or(1.0), jitter: millis(real.jitter_ms.unwrap_or(0)) }
    }

    /// Refuses a simulated clock on a link that has no way to move it.
    pub(crate) fn check_clock_on(&self, address: &Address) -> Result<(), Diagnostic> {
        match (&self.content.clock, address.protocol) {
            (Some(clock @ Spanned { value: format::Clock::Simulated, .. }), Protocol::Can | Protocol::Modbus) => {
                let error = self.error(clock, format!("{address} cannot carry a simulated clock"));
                Err(error.help("only the line protocol has WAIT; write `clock: real`, or `clock: {speed: N}`"))
            }
            _ => Ok(()),
        }
    }

    fn check_clock(&self) -> Result<(), Diagnostic> {
        let Some(clock) = &self.content.clock else { return Ok(()) };
        match clock.value {
            format::Clock::Real(real) if real.speed.is_some_and(|speed| !SPEEDS.contains(&speed)) => {
                Err(self.error(clock, format!("a clock's speed is from {} to {}", SPEEDS.start(), SPEEDS.end())))
            }
            format::Clock::Simulated if self.timing().free_running.is_some() => {
                let error = self.error(clock, "a device with a simulated clock cannot be free-running");
                Err(error.help("take deadline_ms and quiet_ms out of `timing`, or write `clock: real`"))
            }
            _ => Ok(()),
        }
    }

    /// Each device by its name. The only one may have none.
    pub(crate) fn devices(&self) -> impl Iterator<Item = (&str, &Content)> {
        let listed = self.content.devices.0.iter().map(|(name, device)| (name.value.as_str(), device));
        listed.chain(self.content.devices.0.is_empty().then_some(("", &self.content)))
    }

    pub(crate) fn is_relinked(&self, name: &str) -> bool {
        self.overrides.iter().any(|(other, _)| other == name)
    }

    pub(crate) fn address(&self, name: &str, device: &Content) -> Result<Address, Diagnostic> {
        match (self.overrides.iter().find(|(other, _)| other == name), &device.link) {
            (Some((_, address)), _) => Ok(address.clone()),
            (None, Some(link)) => link.value.parse().map_err(|why: String| self.error(link, why)),
            (None, None) if name.is_empty() => Ok(Address::SIM),
            (None, None) => Err(self.complaint(format!("device {name} has no link"))),
        }
    }

    pub(crate) fn error<T>(&self, place: &Spanned<T>, message: impl Into<String>) -> Diagnostic {
        match &self.source {
            Some(source) => yaml::error_at(source, place.referenced, message),
            None => Diagnostic::error(message),
        }
    }

    /// An error at the place that gives an element its wires, if the file has one.
    pub(crate) fn error_about(&self, element: &Element, message: String) -> Diagnostic {
        let mut keys = self.content.elements.keys().chain(self.content.map.iter().flat_map(Entries::keys));
        match keys.find(|key| key.value == element.name || key.value == element.kind) {
            Some(key) => self.error(key, message),
            None => self.complaint(message),
        }
    }

    /// An error about something that the file lacks.
    pub(crate) fn complaint(&self, message: impl std::fmt::Display) -> Diagnostic {
        let file = self.source.as_ref().map(|source| format!("{}: ", source.name()));
        Diagnostic::error(format!("{}{message}", file.unwrap_or_default()))
    }

    fn check(&self) -> Result<(), Diagnostic> {
        let top = &self.content;
        if let Some(timing) = &top.timing
            && timing.value.deadline_ms.is_some() != timing.value.quiet_ms.is_some()
        {
            return Err(self.error(timing, "a free-running device needs both deadline_ms and quiet_ms"));
        }
        self.check_clock()?;
        top.devices.0.iter().try_for_each(|(name, device)| self.check_listed(name, device))?;
        for device in self.devices().map(|(_, device)| device).chain([top]) {
            if let Some(link) = &device.link {
                link.value.parse::<Address>().map_err(|why| self.error(link, why))?;
            }
            if let Some(serial) = &device.serial
                && !matches!((serial.value.data_bits, serial.value.stop_bits), (None | Some(7 | 8), None | Some(1 | 2)))
            {
                return Err(self.error(serial, "data_bits is 7 or 8, and stop_bits is 1 or 2"));
            }
            if let Some(reset @ Spanned { value, .. }) = &device.reset
                && (value.wire.is_some() == value.command.is_some() || value.wire.is_none() && value.hold_ms.is_some())
            {
                let error = self.error(reset, "a reset has either a wire, with hold_ms, or a command");
                return Err(error.help("leave `reset` out to reset by the protocol"));
            }
        }
        Ok(())
    }

    fn check_listed(&self, name: &Text, device: &Content) -> Result<(), Diagnostic> {
        let Content { link, owns, checksum, serial, can, modbus, eulynx, handshake, .. } = &self.content;
        let of_device = [link.is_some(), owns.is_some(), checksum.is_some(), serial.is_some(), can.is_some()];
        let message = if of_device.contains(&true) || modbus.is_some() || eulynx.is_some() || handshake.is_some() {
            "with `devices`, each link and its settings go under its device; only `reset` may be shared"
        } else if let Some(key) = device.key_of_bench() {
            &format!("`{key}` belongs to the whole bench, at the top of the file")
        } else if name.value.is_empty() || name.value.contains('=') {
            "a device needs a name, with no `=` in it"
        } else {
            return Ok(());
        };
        Err(self.error(name, message))
    }
}
