//! Tappet's end of the line protocol.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashSet;
use tokio::time::{Instant, timeout_at};

use super::{decimal, pair, seal, spell, unseal};
use crate::driver::{Driver, Levels, Order, Report, fault, ms};
use crate::stream::{self, Lines, quoted};
use crate::unit::Unit;
use crate::{Fault, Level, Timing, WireId};

/// A device that was still starting has missed the greeting, so it is repeated.
const HELLO_EVERY: Duration = Duration::from_secs(1);
/// How many outputs outside the map are told apart from nonsense.
const MAX_SPARE_NAMES: usize = 100_000;

pub(crate) struct LineDriver<'s> {
    unit: &'s Unit,
    timing: &'s Timing,
    lines: Lines,
    /// The last number that was sent to the device, on this connection or an earlier one.
    number: Rc<Cell<u64>>,
    awaited: Awaited,
    /// Until the first reset is done, answers to repeated greetings may still come.
    greeting: bool,
    /// The rest of a change that is too long for one line.
    unsent: VecDeque<String>,
    /// An input and its level, to repeat where a `SET` must change nothing.
    idle: Option<(WireId, Level)>,
    /// Hashes of the outputs that the device lists at a reset and the map does not use.
    spare: FxHashSet<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Awaited {
    Nothing,
    Reset,
    Set,
    Wait,
    Hello,
}

impl<'s> LineDriver<'s> {
    pub async fn open(unit: &'s Unit, timing: &'s Timing, number: Rc<Cell<u64>>) -> Result<(Self, String), Fault> {
        let lines = Lines::new(stream::open(&unit.address.place, &unit.serial, timing.reply).await?, b"\n");
        let (unsent, spare) = Default::default();
        let mut device =
            Self { unit, timing, lines, number, awaited: Awaited::Nothing, greeting: true, unsent, idle: None, spare };
        let identity = device.greet().await?;
        Ok((device, identity))
    }

    /// Skips whatever comes before the device's `HELLO`, on the same line too.
    async fn greet(&mut self) -> Result<String, Fault> {
        let end = Instant::now() + self.timing.reply;
        let mut heard = "nothing came, or no whole line".to_owned();
        while Instant::now() < end {
            self.send("HELLO 1").await?;
            let again = end.min(Instant::now() + HELLO_EVERY);
            while Instant::now() < again
                && let Ok(filled) = timeout_at(again, self.lines.fill()).await
            {
                filled?;
                while let Some(line) = self.lines.take().transpose() {
                    let Ok(line) = line else {
                        heard = "a line came that does not end within 64 KiB".to_owned();
                        continue;
                    };
                    let start = line.windows(6).position(|word| word == b"HELLO ");
                    match start.map(|start| unseal(&line[start..], self.unit.checksum)) {
                        Some(Ok((hello, _))) if let Some(identity) = identity(hello) => return identity,
                        Some(Err(flaw)) => heard = format!("{} came with {flaw}", quoted(line)),
                        _ => heard = format!("the last line was {}", quoted(line)),
                    }
                }
            }
        }
        Err(fault!("no answer to HELLO within {}: {heard}", ms(self.timing.reply)))
    }

    async fn send(&mut self, text: &str) -> Result<(), Fault> {
        tracing::trace!("> {text}");
        let mut line = String::with_capacity(text.len() + 6);
        seal(text, self.unit.checksum, &mut line);
        // Shorter than the wait for the reply, so that this cause is the one that is told.
        self.lines.write(line.as_bytes(), self.timing.reply * 9 / 10).await
    }

    async fn send_numbered(&mut self, verb: &str, rest: &str) -> Result<(), Fault> {
        self.number.update(|number| number + 1);
        self.send(&format!("{verb} {}{rest}", self.number.get())).await
    }

    /// Sends as much of a change as may be sent before the device answers.
    async fn go_on(&mut self, reports: &mut Vec<Report>) -> Result<(), Fault> {
        while let Some(piece) = self.unsent.pop_front() {
            self.send_numbered("SET", &piece).await?;
            if self.timing.awaits_done {
                return Ok(());
            }
        }
        self.awaited = Awaited::Nothing;
        reports.push(Report::Done);
        Ok(())
    }

    /// Reads one line. `Done` is the answer that was awaited.
    fn hear(&mut self, line: &[u8]) -> Result<Option<Report>, Fault> {
        tracing::trace!("< {}", line.trim_ascii_end().escape_ascii());
        let nonsense = || fault!("the device sent {}, which is not in the protocol; has it restarted?", quoted(line));
        let (text, _) = unseal(line, self.unit.checksum)
            .map_err(|flaw| fault!("the device sent a line with {flaw}: {}", quoted(line)))?;
        let text = String::from_utf8_lossy(text);
        let mut words = text.split_ascii_whitespace();
        match words.next() {
            None => Ok(None),
            Some("OUT") => {
                let mut levels = Levels::new();
                for word in words {
                    let (name, level) = pair(word).ok_or_else(nonsense)?;
                    levels.extend(self.output(&name)?.map(|wire| (wire, level)));
                }
                Ok(Some(Report::Outputs(levels)))
            }
            Some("DONE") => {
                let number = words.next().and_then(decimal::<u64>).filter(|_| words.next().is_none());
                let (number, due) = (number.ok_or_else(nonsense)?, self.number.get());
                match self.awaited {
                    Awaited::Reset | Awaited::Set | Awaited::Wait if number == due => Ok(Some(Report::Done)),
                    _ if !self.timing.awaits_done && !self.greeting && number <= due => Ok(None),
                    _ if number <= due => Err(fault!("the device sent DONE {number}, an old number; {due} was last")),
                    _ => Err(fault!("the device sent DONE {number}, but the last number sent to it was {due}")),
                }
            }
            Some("HELLO") if self.awaited == Awaited::Hello => Ok(Some(Report::Done)),
            Some("HELLO") if self.greeting => Ok(None),
            Some("HELLO") => Err(fault!("the device has restarted: it sent {} unasked", quoted(line))),
            Some("ERROR") => Err(fault!("the device refused a line: {}", quoted(text.as_bytes()))),
            Some(_) => Err(nonsense()),
        }
    }

    /// The wire of that name, or none for an output that the device has and the map leaves alone.
    fn output(&mut self, name: &str) -> Result<Option<WireId>, Fault> {
        use std::hash::BuildHasher;
        if let Some(terminal) = self.unit.named(name).filter(|terminal| !terminal.is_input) {
            return Ok(Some(terminal.wire));
        }
        let hash = rustc_hash::FxBuildHasher.hash_one(name);
        if self.awaited == Awaited::Reset && self.spare.len() < MAX_SPARE_NAMES {
            self.spare.insert(hash);
        }
        if self.greeting || self.spare.contains(&hash) {
            return Ok(None);
        }
        Err(fault!("the device sent {}, which is not among the outputs that it listed", quoted(name.as_bytes())))
    }
}

/// What follows the version in a greeting, if it has a version.
fn identity(hello: &[u8]) -> Option<Result<String, Fault>> {
    let hello = String::from_utf8_lossy(hello);
    let rest = hello.strip_prefix("HELLO")?.trim();
    let (version, text) = rest.split_once(' ').unwrap_or((rest, ""));
    Some(match decimal::<u32>(version)? {
        1 => Ok(text.chars().take(500).collect()),
        other => Err(fault!("the device speaks version {other} of the line protocol, and Tappet speaks version 1")),
    })
}

impl Driver for LineDriver<'_> {
    async fn obey(&mut self, order: Order, reports: &mut Vec<Report>) -> Result<(), Fault> {
        match order {
            Order::Reset => {
                (self.awaited, self.idle) = (Awaited::Reset, None);
                self.send_numbered("RESET", "").await
            }
            Order::Probe => {
                self.awaited = Awaited::Hello;
                self.send("HELLO 1").await
            }
            Order::Wait(ms) => {
                self.awaited = Awaited::Wait;
                self.send_numbered("WAIT", &format!(" {ms}")).await
            }
            Order::Set(mut levels) => {
                if levels.is_empty() {
                    levels.extend(self.idle);
                }
                (self.awaited, self.idle) = (Awaited::Set, levels.last().copied());
                self.unsent = spell(levels.iter().map(|&(wire, level)| (self.unit.name_of(wire), level))).into();
                self.go_on(reports).await
            }
        }
    }

    async fn wait(&mut self) -> Result<(), Fault> {
        self.lines.fill().await
    }

    async fn attend(&mut self, reports: &mut Vec<Report>) -> Result<(), Fault> {
        while let Some(line) = self.lines.take()?.map(<[u8]>::to_vec) {
            match self.hear(&line)? {
                Some(Report::Done) => {
                    self.greeting &= self.awaited != Awaited::Reset;
                    self.go_on(reports).await?;
                }
                other => reports.extend(other),
            }
        }
        Ok(())
    }
}
