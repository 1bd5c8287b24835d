//! A device of the user's own, in this process.

use std::cell::RefCell;
use std::time::Duration;

use tappet_model::Millis;

use crate::driver::{Driver, Order, Report, fault};
use crate::unit::Unit;
use crate::{Fault, Level};

/// How often a device with a real clock is asked for its outputs. A longer time adds to the jitter, and a shorter one
/// keeps the processor busy.
pub(crate) const POLL: Duration = Duration::from_millis(2);

/// Why a [`Device`] could not do what it was asked. The test is then inconclusive, and the device is reset again.
pub type DeviceError = Box<dyn std::error::Error + Send + Sync>;

/// An interlocking that Tappet calls directly: a model of your own, or your own link to hardware.
///
/// Wires have the names that the bench file's map gives them, and with no map those of the line protocol, such as
/// `mb10.CMD`. Tappet cannot interrupt a call, so each must end in bounded time.
pub trait Device {
    /// Who the device is, for the evidence: its name and version.
    fn identity(&self) -> String;

    /// Goes to the initial state, and shows every output. Tappet then sets every input to its initial level.
    fn reset(&mut self, outputs: &mut Outputs) -> Result<(), DeviceError>;

    /// Takes some inputs as one change, shows each change of an output in the order in which it happens, and returns
    /// once the device is at rest. If the model has principles and the clock is real, Tappet also calls this every few
    /// milliseconds with no inputs, for the device to show what its timers have changed.
    fn set(&mut self, inputs: &[(&str, Level)], outputs: &mut Outputs) -> Result<(), DeviceError>;

    /// Moves a simulated clock on by so many milliseconds, and shows each change of an output in that time. Tappet
    /// calls this only if the bench file says `clock: simulated`.
    fn wait(&mut self, ms: Millis, outputs: &mut Outputs) -> Result<(), DeviceError> {
        let _ = (ms, outputs);
        Err("the device does not implement `Device::wait`".into())
    }
}

/// What a [`Device`] shows during one call. A wire that the bench does not watch is ignored.
#[derive(Debug, Default)]
pub struct Outputs(Vec<Vec<(String, Level)>>);

impl Outputs {
    /// One wire is at this level now.
    pub fn show(&mut self, wire: &str, level: Level) {
        self.show_together([(wire, level)]);
    }

    /// Several wires have changed at once, such as the two lamps of a signal.
    pub fn show_together<'a>(&mut self, wires: impl IntoIterator<Item = (&'a str, Level)>) {
        self.0.push(wires.into_iter().map(|(wire, level)| (wire.to_owned(), level)).collect());
    }
}

/// A device that each new connection of a bench can use in turn.
pub(crate) trait SharedDevice {
    fn with(&self, work: &mut dyn FnMut(&mut dyn Device));
}

impl<D: Device> SharedDevice for RefCell<D> {
    fn with(&self, work: &mut dyn FnMut(&mut dyn Device)) {
        work(&mut *self.borrow_mut());
    }
}

impl<D: Device + ?Sized> Device for &mut D {
    fn identity(&self) -> String {
        (**self).identity()
    }

    fn reset(&mut self, outputs: &mut Outputs) -> Result<(), DeviceError> {
        (**self).reset(outputs)
    }

    fn set(&mut self, inputs: &[(&str, Level)], outputs: &mut Outputs) -> Result<(), DeviceError> {
        (**self).set(inputs, outputs)
    }

    fn wait(&mut self, ms: Millis, outputs: &mut Outputs) -> Result<(), DeviceError> {
        (**self).wait(ms, outputs)
    }
}

pub(crate) struct OwnDriver<'s> {
    unit: &'s Unit,
    device: &'s dyn SharedDevice,
    /// Whether its outputs can change by themselves, so that a probe must ask for them.
    has_real_timers: bool,
}

impl<'s> OwnDriver<'s> {
    pub fn open(
        unit: &'s Unit,
        device: Option<&'s dyn SharedDevice>,
        has_real_timers: bool,
    ) -> Result<(Self, String), Fault> {
        let (device, mut identity) = (device.ok_or_else(|| fault!("the bench was given no device"))?, String::new());
        device.with(&mut |device| identity = device.identity());
        Ok((Self { unit, device, has_real_timers }, identity))
    }
}

impl Driver for OwnDriver<'_> {
    async fn obey(&mut self, order: Order, reports: &mut Vec<Report>) -> Result<(), Fault> {
        let (unit, mut outputs, mut outcome) = (self.unit, Outputs::default(), Ok(()));
        self.device.with(&mut |device| match &order {
            Order::Reset => outcome = device.reset(&mut outputs),
            Order::Set(levels) => {
                let inputs: Vec<(&str, Level)> =
                    levels.iter().map(|&(wire, level)| (unit.name_of(wire), level)).collect();
                outcome = device.set(&inputs, &mut outputs);
            }
            Order::Wait(ms) => outcome = device.wait(*ms, &mut outputs),
            Order::Probe if self.has_real_timers => outcome = device.set(&[], &mut outputs),
            Order::Probe => {}
        });
        let watched = |(name, level): (String, Level)| Some((unit.named(&name).filter(|it| !it.is_input)?.wire, level));
        reports.extend(
            outputs.0.into_iter().map(|change| Report::Outputs(change.into_iter().filter_map(watched).collect())),
        );
        outcome.map_err(|error| Fault(error.to_string()))?;
        reports.push(Report::Done);
        Ok(())
    }
}
