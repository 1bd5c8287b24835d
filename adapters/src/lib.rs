//! Everything between a model's variables and a device's terminals.
//!
//! A [`BenchFile`] applied to a model gives a [`Setup`]: a [`SignalMap`] from variables to wires, and the devices that
//! own the wires. A [`Bench`] drives those devices and records what they show. It judges nothing, and each of its
//! calls ends in bounded time. A [`Server`] is the other end: the model as a device. A [`Device`] is an interlocking
//! of your own, in this process.

mod address;
mod bench;
mod bench_file;
mod can;
mod clock;
mod device;
mod driver;
mod eulynx;
mod line;
mod logic;
mod map;
mod modbus;
mod panel;
mod part;
mod serve;
mod setup;
mod simulator;
mod stream;
mod template;
mod unit;

pub use address::Address;
pub use bench::{Bench, Seen};
pub use bench_file::{BenchFile, FreeRunning, Timing};
pub use clock::Clock;
pub use device::{Device, DeviceError, Outputs};
pub use driver::Fault;
pub use map::{Group, Level, SignalMap, Wire, WireId};
pub use serve::Server;
pub use setup::Setup;
pub use template::Template;
