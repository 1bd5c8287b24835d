//! Tappet as the Modbus client: it writes the device's inputs and polls its outputs.

use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::FxHashMap;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use tokio_modbus::client::{Client, Context, rtu, tcp};
use tokio_modbus::prelude::SlaveContext;
use tokio_modbus::{ExceptionCode, Request, Response, Slave};

use super::line::{OpenLines, Shared, greet};
use super::{Layout, Location, Table, along};
use crate::address::Place;
use crate::bench_file::format::Writes;
use crate::driver::{Driver, Levels, Order, Report, fault, ms};
use crate::unit::{Reset, Unit};
use crate::{Fault, Level, Timing, WireId, stream};

pub(crate) struct ModbusDriver<'s> {
    layout: &'s Layout,
    connection: Shared,
    patience: Duration,
    /// The one kind of write that the device has for its coils, and for its registers, if that is known.
    writes: [Option<Writes>; 2],
    /// Written before the inputs that go with it, and after them.
    reset: Option<Location>,
    count: Option<Location>,
    /// What a poll reads. The handshake's echo is first, so that the outputs are at least as new as it is.
    polled: Vec<(Location, u16)>,
    driven: FxHashMap<WireId, Level>,
    next_poll: Instant,
}

pub(super) struct Connection {
    context: Context,
    /// The silence that parts two frames on a serial line.
    gap: Option<Duration>,
    /// A request has had no proper reply. That may yet come, and be taken for the next one's.
    is_out_of_step: bool,
}

impl Connection {
    /// `known` is an address that the unit has.
    async fn open(unit: &Unit, layout: &Layout, known: Location, patience: Duration) -> Result<Self, Fault> {
        let stream = stream::open(&unit.address.place, &unit.serial, patience).await?;
        let Place::Port { baud, .. } = unit.address.place else {
            return Ok(Self { context: tcp::attach(stream), gap: None, is_out_of_step: false });
        };
        // Three and a half characters of 11 bits, and no less than the standard's fixed time for fast lines.
        let gap = Duration::from_micros(1750.max(38_500_000 / stream::speed(baud, &unit.serial)).into());
        let stream = greet(stream, layout.unit, known, patience).await?;
        Ok(Self { context: rtu::attach(stream), gap: Some(gap), is_out_of_step: false })
    }
}

fn describe(request: &Request, ((table, first), length): (Location, u16)) -> String {
    format!("function {} for {length} {table:?} from address {first}", request.function_code().value())
}

fn refusal(exception: ExceptionCode, what: &str) -> Fault {
    fault!("Modbus exception {} ({exception}) to {what}", u8::from(exception))
}

impl<'s> ModbusDriver<'s> {
    pub async fn open(
        unit: &Unit,
        layout: &'s Layout,
        timing: &Timing,
        lines: &OpenLines,
    ) -> Result<(Self, String), Fault> {
        // Shorter than the bench's wait, so that the request that went unanswered is told.
        let patience = timing.reply * 9 / 10;
        let place = |wire: WireId| layout.places.get(&wire).copied();
        let reset = if let Reset::Wire { wire, .. } = unit.reset { place(wire) } else { None };
        let (count, echo) =
            (unit.handshake.and_then(|it| place(it.send)), unit.handshake.and_then(|it| place(it.echo)));
        let outputs = layout.cells.iter().filter(|&(&at, cell)| !cell.is_input && Some(at) != echo).map(|(&at, _)| at);
        let polled: Vec<_> = echo.map(|at| (at, 1)).into_iter().chain(Layout::spans(outputs, |_| false)).collect();
        let known = polled.first().map(|span| span.0).or(layout.cells.keys().next().copied());
        let connection = unit.port().map_or_else(Shared::default, |path| lines.at(path));
        if let closed @ None = &mut *connection.lock().await {
            *closed = Some(Connection::open(unit, layout, known.unwrap_or((Table::Coils, 0)), patience).await?);
        }
        let (next_poll, writes, driven) = (Instant::now() + layout.poll, [layout.writes; 2], FxHashMap::default());
        let device = Self { layout, connection, patience, writes, reset, count, polled, driven, next_poll };
        Ok((device, format!("Modbus unit {} at {}, which gives no name", layout.unit, unit.address)))
    }

    /// The crate's typed calls trust the length of a reply, so the raw call is used and its callers check the reply.
    async fn call(&self, request: Request<'_>, what: &str) -> Result<Result<Response, ExceptionCode>, Fault> {
        let mut connection = self.connection.lock().await;
        let Some(Connection { context, gap, is_out_of_step: is_out_of_step @ false }) = &mut *connection else {
            return Err(fault!("another unit on its line has left a request unanswered"));
        };
        if let Some(gap) = gap {
            sleep(*gap).await;
        }
        context.set_slave(Slave(self.layout.unit));
        *is_out_of_step = true;
        match timeout(self.patience, context.call(request)).await {
            Ok(Ok(answer)) => {
                *is_out_of_step = false;
                Ok(answer)
            }
            Ok(Err(tokio_modbus::Error::Protocol(_))) => {
                Err(fault!("the reply to {what} has an old or wrong number, unit or function"))
            }
            Ok(Err(tokio_modbus::Error::Transport(error))) if error.kind() == std::io::ErrorKind::InvalidData => {
                Err(fault!("the reply to {what} is not Modbus: {error}"))
            }
            // At the end of a stream the crate gives whatever error the system had last, which says nothing.
            Ok(Err(_)) => Err(fault!("the link was lost at {what}: the device hung up or was unplugged")),
            Err(_) if gap.is_some() => {
                Err(fault!("no reply, or one with a bad checksum, to {what} within {}", ms(self.patience)))
            }
            Err(_) => Err(fault!("no reply to {what} within {}", ms(self.patience))),
        }
    }

    async fn write(&mut self, levels: Levels) -> Result<(), Fault> {
        let (layout, reset, count) = (self.layout, self.reset, self.count);
        let changed: BTreeSet<Location> =
            levels.iter().filter_map(|(wire, _)| layout.places.get(wire).copied()).collect();
        self.driven.extend(levels);
        let is_plain = |at: Location| Some(at) != reset && Some(at) != count;
        let alone = |at: Option<Location>| at.filter(|at| changed.contains(at)).map(|at| (at, 1));
        // One request is one change, so unchanged inputs between changed ones are written too.
        let may_join = |at: Location| is_plain(at) && layout.cells.get(&at).is_some_and(|cell| cell.is_input);
        let plain = Layout::spans(changed.iter().copied().filter(|&at| is_plain(at)), may_join);
        for span in alone(reset).into_iter().chain(plain).chain(alone(count)) {
            while !self.write_span(span, &changed).await? {}
        }
        Ok(())
    }

    /// False if the device lacks the function that was tried. The other kind is then used from here on.
    async fn write_span(&mut self, span: (Location, u16), changed: &BTreeSet<Location>) -> Result<bool, Fault> {
        let of_table = usize::from(!span.0.0.has_bits());
        let only = self.writes[of_table];
        let pieces = match only {
            Some(Writes::Single) => along(span).filter(|at| changed.contains(at)).map(|at| (at, 1)).collect(),
            _ => vec![span],
        };
        for piece in pieces {
            let is_single = piece.1 == 1 && only != Some(Writes::Multiple);
            let (request, due) = self.write_request(piece, is_single);
            let what = describe(&request, piece);
            match self.call(request, &what).await? {
                Ok(response) if response == due => {}
                Ok(response) => return Err(fault!("the device answered {response:?} where {due:?} was due")),
                Err(ExceptionCode::IllegalFunction) if only.is_none() => {
                    self.writes[of_table] = Some(if is_single { Writes::Multiple } else { Writes::Single });
                    return Ok(false);
                }
                Err(exception) => return Err(refusal(exception, &what)),
            }
        }
        Ok(true)
    }

    /// The request that writes a span, and the reply that is due.
    fn write_request(&self, span: (Location, u16), is_single: bool) -> (Request<'static>, Response) {
        let ((table, first), length) = span;
        let level = |wire| self.driven.get(&wire).copied().unwrap_or(0);
        let words: Vec<u16> = along(span).map(|at| self.layout.cells[&at].pack(level)).collect();
        let (word, bit) = (words[0], words[0] != 0);
        match (table.has_bits(), is_single) {
            (true, true) => (Request::WriteSingleCoil(first, bit), Response::WriteSingleCoil(first, bit)),
            (false, true) => (Request::WriteSingleRegister(first, word), Response::WriteSingleRegister(first, word)),
            (true, false) => {
                let bits = words.iter().map(|&word| word != 0).collect();
                (Request::WriteMultipleCoils(first, bits), Response::WriteMultipleCoils(first, length))
            }
            (false, false) => {
                (Request::WriteMultipleRegisters(first, words.into()), Response::WriteMultipleRegisters(first, length))
            }
        }
    }

    async fn poll(&mut self) -> Result<Report, Fault> {
        let mut levels = Levels::new();
        for index in 0..self.polled.len() {
            let span @ ((table, first), length) = self.polled[index];
            let request = match table {
                Table::Coils => Request::ReadCoils(first, length),
                Table::DiscreteInputs => Request::ReadDiscreteInputs(first, length),
                Table::HoldingRegisters => Request::ReadHoldingRegisters(first, length),
                Table::InputRegisters => Request::ReadInputRegisters(first, length),
            };
            let what = describe(&request, span);
            let words = match self.call(request, &what).await?.map_err(|exception| refusal(exception, &what))? {
                Response::ReadCoils(bits) | Response::ReadDiscreteInputs(bits) => {
                    bits.into_iter().map(u16::from).collect()
                }
                Response::ReadHoldingRegisters(words) | Response::ReadInputRegisters(words) => words,
                _ => Vec::new(),
            };
            // Bits come in whole bytes. A reply of another length is to another request.
            if words.len() != usize::from(length).next_multiple_of(if table.has_bits() { 8 } else { 1 }) {
                return Err(fault!("the device gave {} values in reply to {what}", words.len()));
            }
            along(span).zip(words).for_each(|(at, word)| self.layout.cells[&at].unpack(word, &mut levels));
        }
        self.next_poll = Instant::now() + self.layout.poll;
        Ok(Report::Outputs(levels))
    }
}

impl Driver for ModbusDriver<'_> {
    async fn obey(&mut self, order: Order, reports: &mut Vec<Report>) -> Result<(), Fault> {
        if let Order::Set(levels) = order {
            self.write(levels).await?;
        }
        reports.extend([self.poll().await?, Report::Done]);
        Ok(())
    }

    async fn wait(&mut self) -> Result<(), Fault> {
        sleep_until(self.next_poll).await;
        Ok(())
    }

    async fn attend(&mut self, reports: &mut Vec<Report>) -> Result<(), Fault> {
        reports.push(self.poll().await?);
        Ok(())
    }
}
