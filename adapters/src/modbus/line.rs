//! Tappet's end of a serial Modbus line. Its units share it, and its adapter may hear what it sends.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::task::{self, Poll, ready};
use std::time::Duration;

use crc::{CRC_16_MODBUS, Crc};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::sync::Mutex;
use tokio::time::{Instant, timeout_at};

use super::client::Connection;
use super::{Location, Table};
use crate::Fault;
use crate::driver::{fault, ms};
use crate::stream::{Stream, lost, quoted};

const CHECKSUM: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
/// A device that was still starting has missed the first request, so that is repeated.
const ASK_EVERY: Duration = Duration::from_secs(1);
/// Of all that a device sends while it starts, so much is kept to look for a reply in.
const MAX_HEARD: usize = 4096;

/// A connection that one unit uses at a time. It is opened by the first, and closed with the last.
pub(super) type Shared = Rc<Line>;
type Line = Mutex<Option<Connection>>;

/// The serial lines that a bench has open, by their paths.
#[derive(Default)]
pub(crate) struct OpenLines(RefCell<Vec<(String, Weak<Line>)>>);

impl OpenLines {
    pub(super) fn at(&self, path: &str) -> Shared {
        let mut lines = self.0.borrow_mut();
        lines.retain(|(_, line)| line.strong_count() > 0);
        lines.iter().find(|it| it.0 == path).and_then(|it| it.1.upgrade()).unwrap_or_else(|| {
            let line = Shared::default();
            lines.push((path.to_owned(), Rc::downgrade(&line)));
            line
        })
    }
}

/// Reads one address of a unit until it answers: many boards restart when their port is opened. That also shows whether
/// the adapter hears itself, which a write would not, since the reply to one can be the same as the request.
pub(super) async fn greet(
    mut stream: Stream,
    unit: u8,
    (table, address): Location,
    patience: Duration,
) -> Result<Stream, Fault> {
    let function = match table {
        Table::Coils => 1,
        Table::DiscreteInputs => 2,
        Table::HoldingRegisters => 3,
        Table::InputRegisters => 4,
    };
    let mut request = [[unit, function], address.to_be_bytes(), [0, 1]].concat();
    request.extend(CHECKSUM.checksum(&request).to_le_bytes());
    let (began, mut heard) = (Instant::now(), Vec::new());
    let end = began + patience;
    while Instant::now() < end {
        let stopped = |_| fault!("the device has stopped reading for {}", ms(patience));
        timeout_at(end, stream.write_all(&request)).await.map_err(stopped)?.map_err(|error| lost(&error))?;
        let (again, mut is_answered) = (end.min(Instant::now() + ASK_EVERY), false);
        while !is_answered && listen(&mut stream, &mut heard, again).await? {
            is_answered = has_reply(&without(&heard, &request), unit, function);
        }
        if is_answered {
            // If a slow device has answered an earlier request, its other replies are still to come.
            let all_in = Instant::now() + began.elapsed();
            while began.elapsed() >= ASK_EVERY && listen(&mut stream, &mut heard, all_in).await? {}
            let hears_itself = without(&heard, &request).len() < heard.len();
            return Ok(if hears_itself { Box::new(WithoutEcho { stream, due: VecDeque::new() }) } else { stream });
        }
    }
    let what = match without(&heard, &request) {
        _ if heard.is_empty() => "nothing came".to_owned(),
        rest if rest.is_empty() => "the adapter heard only its own request".to_owned(),
        rest => format!("there came {}; are the speed and the parity right?", quoted(&rest)),
    };
    Err(fault!("no reply from unit {unit} to function {function} within {}: {what}", ms(patience)))
}

/// Whether some bytes hold a unit's whole reply to a read, or its exception.
fn has_reply(bytes: &[u8], unit: u8, function: u8) -> bool {
    bytes.windows(3).enumerate().any(|(at, start)| {
        let length = 5 + if start[1] == function { usize::from(start[2]) } else { 0 };
        // A frame with its own checksum has the checksum 0.
        let is_whole = || bytes.get(at..at + length).is_some_and(|frame| CHECKSUM.checksum(frame) == 0);
        (start[0], start[1] & 0x7f) == (unit, function) && is_whole()
    })
}

/// False if the time is up.
async fn listen(stream: &mut Stream, heard: &mut Vec<u8>, end: Instant) -> Result<bool, Fault> {
    heard.drain(..heard.len().saturating_sub(MAX_HEARD));
    heard.reserve(256);
    match timeout_at(end, stream.read_buf(heard)).await {
        Ok(Ok(0)) => Err(lost(&io::ErrorKind::UnexpectedEof.into())),
        Ok(read) => read.map(|_| Instant::now() < end).map_err(|error| lost(&error)),
        Err(_) => Ok(false),
    }
}

/// Some bytes without each copy of a request.
fn without(mut bytes: &[u8], request: &[u8]) -> Vec<u8> {
    let mut rest = Vec::new();
    while let Some((&first, others)) = bytes.split_first() {
        bytes = bytes.strip_prefix(request).unwrap_or_else(|| {
            rest.push(first);
            others
        });
    }
    rest
}

/// A two-wire adapter's stream, less the copy that it gives of all that it sends.
#[derive(Debug)]
struct WithoutEcho {
    stream: Stream,
    due: VecDeque<u8>,
}

impl AsyncRead for WithoutEcho {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut task::Context<'_>, to: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        while let Some(&due) = self.due.front() {
            let mut byte = [0];
            let mut echo = ReadBuf::new(&mut byte);
            ready!(Pin::new(&mut self.stream).poll_read(cx, &mut echo))?;
            match echo.filled() {
                [] => return Poll::Ready(Ok(())),
                [heard] if *heard == due => self.due.pop_front(),
                _ => {
                    let cause = "the adapter heard its own request garbled; is another client on the line?";
                    return Poll::Ready(Err(io::Error::new(io::ErrorKind::InvalidData, cause)));
                }
            };
        }
        Pin::new(&mut self.stream).poll_read(cx, to)
    }
}

impl AsyncWrite for WithoutEcho {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut task::Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let count = ready!(Pin::new(&mut self.stream).poll_write(cx, bytes))?;
        self.due.extend(&bytes[..count]);
        Poll::Ready(Ok(count))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}
