//! TCP connections and serial ports, and the lines of text on them.

use std::io;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep, timeout, timeout_at};
use tokio_serial::{DataBits, FlowControl, Parity, SerialStream, StopBits};

use crate::Fault;
use crate::address::Place;
use crate::bench_file::format::{self, Serial};
use crate::driver::{fault, ms};

/// The longest line, with its end.
pub(crate) const MAX_LINE: usize = 64 << 10;

/// How often a device that is starting is tried.
pub(crate) const RETRY: Duration = Duration::from_millis(100);

const DEFAULT_BAUD: u32 = 115_200;

/// The speed in the URL, or else in the bench file.
pub(crate) fn speed(baud: Option<u32>, serial: &Serial) -> u32 {
    baud.or(serial.baud.map(u32::from)).unwrap_or(DEFAULT_BAUD)
}

pub(crate) trait Duplex: AsyncRead + AsyncWrite + Unpin + Send + std::fmt::Debug {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send + std::fmt::Debug> Duplex for T {}

pub(crate) type Stream = Box<dyn Duplex>;

pub(crate) async fn open(place: &Place, serial: &Serial, patience: Duration) -> Result<Stream, Fault> {
    match place {
        Place::Socket(authority) => connect(authority, patience).await,
        Place::Port { path, baud } => Ok(Box::new(open_port(path, *baud, serial)?)),
        Place::InProcess | Place::Interface(_) | Place::File(_) | Place::Channels(_) => {
            Err(fault!("this link carries no stream of bytes"))
        }
    }
}

/// A device that refuses the connection may still be starting, so it is tried again.
async fn connect(authority: &str, patience: Duration) -> Result<Stream, Fault> {
    let end = Instant::now() + patience;
    loop {
        let connected = timeout_at(end, TcpStream::connect(authority)).await;
        match connected.map_err(|_| fault!("cannot connect to {authority} within {}", ms(patience)))?.and_then(prompt) {
            Err(error) if error.kind() == io::ErrorKind::ConnectionRefused && Instant::now() + 2 * RETRY < end => {
                sleep(RETRY).await
            }
            outcome => return outcome.map_err(|error| fault!("cannot connect to {authority}: {error}")),
        }
    }
}

/// A connection that holds no short message back.
pub(crate) fn prompt(stream: TcpStream) -> io::Result<Stream> {
    stream.set_nodelay(true)?;
    Ok(Box::new(stream))
}

pub(crate) fn open_port(path: &str, baud: Option<u32>, serial: &Serial) -> Result<SerialStream, Fault> {
    let builder = tokio_serial::new(path, speed(baud, serial))
        .data_bits(if serial.data_bits == Some(7) { DataBits::Seven } else { DataBits::Eight })
        .stop_bits(if serial.stop_bits == Some(2) { StopBits::Two } else { StopBits::One })
        .parity(match serial.parity {
            format::Parity::None => Parity::None,
            format::Parity::Even => Parity::Even,
            format::Parity::Odd => Parity::Odd,
        })
        .flow_control(match serial.flow_control {
            format::FlowControl::None => FlowControl::None,
            format::FlowControl::Software => FlowControl::Software,
            format::FlowControl::Hardware => FlowControl::Hardware,
        });
    SerialStream::open(&builder).map_err(|error| {
        let hint = match error.kind() {
            tokio_serial::ErrorKind::Io(io::ErrorKind::PermissionDenied) => "; this user is not permitted to use it",
            tokio_serial::ErrorKind::Io(io::ErrorKind::NotFound) => "; is it plugged in?",
            tokio_serial::ErrorKind::NoDevice => "; it is busy in another program, or unplugged",
            _ => "",
        };
        fault!("cannot open {path}: {error}{hint}")
    })
}

/// A stream that is read a line at a time, in bounded memory.
pub(crate) struct Lines {
    stream: Stream,
    ends: &'static [u8],
    buffer: Vec<u8>,
    /// Where the next line starts, and how far it is known to have no end.
    start: usize,
    searched: usize,
}

/// A line has gone past [`MAX_LINE`]. What came of it is dropped.
pub(crate) struct Endless;

impl From<Endless> for Fault {
    fn from(_: Endless) -> Self {
        fault!("the device sent a line that does not end within 64 KiB")
    }
}

impl Lines {
    pub fn new(stream: Stream, ends: &'static [u8]) -> Self {
        Self { stream, ends, buffer: Vec::new(), start: 0, searched: 0 }
    }

    /// Waits for more bytes. Nothing is lost if it is cancelled.
    pub async fn fill(&mut self) -> Result<(), Fault> {
        self.buffer.drain(..self.start);
        (self.start, self.searched) = (0, self.searched - self.start);
        self.buffer.reserve(4096);
        match self.stream.read_buf(&mut self.buffer).await {
            Ok(0) => Err(fault!("the link was lost: the device hung up or was unplugged")),
            Ok(_) => Ok(()),
            Err(error) => Err(lost(&error)),
        }
    }

    /// The next whole line that has arrived, with its end.
    pub fn take(&mut self) -> Result<Option<&[u8]>, Endless> {
        let end = self.buffer[self.searched..].iter().position(|byte| self.ends.contains(byte));
        self.searched = end.map_or(self.buffer.len(), |at| self.searched + at + 1);
        let line = self.start..self.searched;
        if line.len() > MAX_LINE + 2 {
            self.start = line.end;
            return Err(Endless);
        }
        Ok(end.map(|_| {
            self.start = line.end;
            &self.buffer[line]
        }))
    }

    pub async fn write(&mut self, bytes: &[u8], patience: Duration) -> Result<(), Fault> {
        // No flush: on a serial port that blocks the thread until the last bit is out, which may be never.
        let written = timeout(patience, self.stream.write_all(bytes)).await;
        written.map_err(|_| fault!("the device has stopped reading for {}", ms(patience)))?.map_err(|it| lost(&it))
    }
}

pub(crate) fn lost(error: &io::Error) -> Fault {
    fault!("the link was lost: the device hung up or was unplugged ({error})")
}

/// A device's bytes, fit for a message.
pub(crate) fn quoted(bytes: &[u8]) -> String {
    const SHOWN: usize = 80;
    let bytes = bytes.trim_ascii();
    format!("\"{}{}\"", bytes[..bytes.len().min(SHOWN)].escape_ascii(), if bytes.len() > SHOWN { "..." } else { "" })
}
