//! Tappet as the Modbus client: it writes the device's inputs and polls its outputs.

use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::FxHashMap;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use tokio_modbus::client::{Client, Context, rtu, tcp};
use tokio_modbus::{Request, Response, Slave};

use super::{Layout, Location, Table, along};
use crate::address::Place;
use crate::driver::{Driver, Levels, Order, Report, fault, ms};
use crate::unit::{Reset, Unit};
use crate::{Fault, Level, Timing, WireId, stream};

pub(crate) struct ModbusDriver<'s> {
    layout: &'s Layout,
    context: Context,
    patience: Duration,
    /// The silence that parts two frames on a serial line.
    gap: Option<Duration>,
    /// Written before the inputs that go with it, and after them.
    reset: Option<Location>,
    count: Option<Location>,
    /// What a poll reads. The handshake's echo is first, so that the outputs are at least as new as it is.
    polled: Vec<(Location, u16)>,
    driven: FxHashMap<WireId, Level>,
    next_poll: Instant,
}

impl<'s> ModbusDriver<'s> {
    pub async fn open(unit: &Unit, layout: &'s Layout, timing: &Timing) -> Result<(Self, String), Fault> {
        // Shorter than the bench's wait, so that the request that went unanswered is told.
        let patience = timing.reply * 9 / 10;
        let (stream, slave) = (stream::open(&unit.address.place, &unit.serial, patience).await?, Slave(layout.unit));
        let (context, gap) = match unit.address.place {
            // Three and a half characters of 11 bits, and no less than the standard's fixed time for fast lines.
            Place::Port { baud, .. } => {
                let micros = 1750.max(38_500_000 / stream::speed(baud, &unit.serial));
                (rtu::attach_slave(stream, slave), Some(Duration::from_micros(micros.into())))
            }
            _ => (tcp::attach_slave(stream, slave), None),
        };
        let place = |wire: WireId| layout.places.get(&wire).copied();
        let reset = if let Reset::Wire { wire, .. } = unit.reset { place(wire) } else { None };
        let (count, echo) =
            (unit.handshake.and_then(|it| place(it.send)), unit.handshake.and_then(|it| place(it.echo)));
        let outputs = layout.cells.iter().filter(|&(&at, cell)| !cell.is_input && Some(at) != echo).map(|(&at, _)| at);
        let polled = echo.map(|at| (at, 1)).into_iter().chain(Layout::spans(outputs, |_| false)).collect();
        let next_poll = Instant::now() + layout.poll;
        let device =
            Self { layout, context, patience, gap, reset, count, polled, driven: FxHashMap::default(), next_poll };
        Ok((device, format!("Modbus unit {} at {}, which gives no name", layout.unit, unit.address)))
    }

    /// The crate's typed calls trust the length of a reply, so the raw call is used and the reply is checked here.
    async fn call(
        &mut self,
        request: Request<'_>,
        ((table, first), length): (Location, u16),
    ) -> Result<Response, Fault> {
        if let Some(gap) = self.gap {
            sleep(gap).await;
        }
        let function = request.function_code().value();
        let what = || format!("function {function} for {length} {table:?} from address {first}");
        match timeout(self.patience, self.context.call(request)).await {
            Ok(Ok(Ok(response))) => Ok(response),
            Ok(Ok(Err(exception))) => {
                Err(fault!("Modbus exception {} ({exception}) to {}", u8::from(exception), what()))
            }
            Ok(Err(tokio_modbus::Error::Protocol(_))) => {
                Err(fault!("the reply to {} has an old or wrong number, unit or function", what()))
            }
            Ok(Err(tokio_modbus::Error::Transport(error))) if error.kind() == std::io::ErrorKind::InvalidData => {
                Err(fault!("the reply to {} is not Modbus: {error}", what()))
            }
            // At the end of a stream the crate gives whatever error the system had last, which says nothing.
            Ok(Err(_)) => Err(fault!("the link was lost at {}: the device hung up or was unplugged", what())),
            Err(_) if self.gap.is_some() => {
                Err(fault!("no reply, or one with a bad checksum, to {} within {}", what(), ms(self.patience)))
            }
            Err(_) => Err(fault!("no reply to {} within {}", what(), ms(self.patience))),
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
        for span @ ((table, first), length) in alone(reset).into_iter().chain(plain).chain(alone(count)) {
            let level = |wire| self.driven.get(&wire).copied().unwrap_or(0);
            let words: Vec<u16> = along(span).map(|at| layout.cells[&at].pack(level)).collect();
            let (request, due) = match (table.has_bits(), &words[..]) {
                (true, &[bit]) => {
                    (Request::WriteSingleCoil(first, bit != 0), Response::WriteSingleCoil(first, bit != 0))
                }
                (false, &[word]) => {
                    (Request::WriteSingleRegister(first, word), Response::WriteSingleRegister(first, word))
                }
                (true, _) => {
                    let bits = words.iter().map(|&word| word != 0).collect();
                    (Request::WriteMultipleCoils(first, bits), Response::WriteMultipleCoils(first, length))
                }
                (false, _) => (
                    Request::WriteMultipleRegisters(first, words.into()),
                    Response::WriteMultipleRegisters(first, length),
                ),
            };
            let response = self.call(request, span).await?;
            if response != due {
                return Err(fault!("the device answered {response:?} where {due:?} was due"));
            }
        }
        Ok(())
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
            let words = match self.call(request, span).await? {
                Response::ReadCoils(bits) | Response::ReadDiscreteInputs(bits) => {
                    bits.into_iter().map(u16::from).collect()
                }
                Response::ReadHoldingRegisters(words) | Response::ReadInputRegisters(words) => words,
                _ => Vec::new(),
            };
            if words.len() < length.into() {
                return Err(fault!("the device gave {} of {length} {table:?} from address {first}", words.len()));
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
