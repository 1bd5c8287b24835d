//! A conventional interlocking that shares nothing with the application `conventional` but the principles.
//!
//! It is built like a program for a PLC: a scan cycle, debounced inputs, a lock for each section of a route, and one
//! power supply for all points. It serves the line protocol with a simulated clock, and sends each output on a line of
//! its own. This file is its link.

mod build;
mod crossings;
mod inputs;
mod plc;
mod points;
mod routes;
mod signals;

use std::io::{self, BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use tappet_station::{Source, Station, StationFile};

pub use build::{Build, Fault, Habit};
use plc::Plc;

/// A device that listens on the loopback interface until it is dropped.
pub struct Device {
    address: SocketAddr,
    is_dropped: Arc<AtomicBool>,
    /// The milliseconds that have passed on its clock, over all resets.
    clock: Arc<AtomicU64>,
}

impl Device {
    /// Serves the station in a file, whose ids must need no percent-encoding.
    pub fn serve(station: impl AsRef<std::path::Path>, build: Build) -> Self {
        let station = StationFile::parse(&Source::read(station.as_ref()).unwrap()).unwrap().check().station.unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let device =
            Self { address: listener.local_addr().unwrap(), is_dropped: Arc::default(), clock: Arc::default() };
        let (is_dropped, clock) = (Arc::clone(&device.is_dropped), Arc::clone(&device.clock));
        std::thread::spawn(move || {
            for link in listener.incoming().take_while(|_| !is_dropped.load(Ordering::SeqCst)) {
                // A link that breaks is for Tappet to report.
                let _ = link.and_then(|link| converse(&station, &build, &clock, &link));
            }
        });
        device
    }

    /// How long it has run in all, on its own clock.
    pub fn seconds(&self) -> f64 {
        self.clock.load(Ordering::SeqCst) as f64 / 1e3
    }

    /// What `--device` takes.
    pub fn url(&self) -> String {
        format!("tcp://{}", self.address)
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.is_dropped.store(true, Ordering::SeqCst);
        // Wakes the thread, which is waiting for a connection.
        let _ = TcpStream::connect(self.address);
    }
}

fn converse(station: &Station, build: &Build, clock: &AtomicU64, mut link: &TcpStream) -> io::Result<()> {
    link.set_nodelay(true)?;
    let mut plc = Plc::new(station, build);
    for line in BufReader::new(link).lines() {
        let line = line?;
        let words: Vec<&str> = line.split_whitespace().collect();
        let number = words.get(1).unwrap_or(&"0");
        if let ["WAIT", _, ms] = words[..] {
            clock.fetch_add(ms.parse().unwrap_or(0), Ordering::SeqCst);
        }
        let answer = match words[..] {
            ["HELLO", "1"] => format!("HELLO 1 Scanning interlocking, {}\n", station.name()),
            _ => match obey(&mut plc, &words) {
                Some(outputs) => {
                    outputs.iter().map(|it| format!("OUT {it}\n")).chain([format!("DONE {number}\n")]).collect()
                }
                None => format!("ERROR {number} cannot take this line\n"),
            },
        };
        link.write_all(answer.as_bytes())?;
    }
    Ok(())
}

/// The outputs to send, or none if the command is not understood.
fn obey(plc: &mut Plc, words: &[&str]) -> Option<Vec<String>> {
    match words {
        ["RESET", _] => {
            *plc = Plc::new(plc.station, plc.build);
            Some(plc.outputs())
        }
        ["SET", _, pairs @ ..] => {
            for pair in pairs {
                let (wire, value) = pair.split_once('=')?;
                plc.inputs.set(plc.station, wire, value.parse().ok()?)?;
            }
            Some(Vec::new())
        }
        ["WAIT", _, ms] => Some(plc.wait(ms.parse().ok()?)),
        _ => None,
    }
}
