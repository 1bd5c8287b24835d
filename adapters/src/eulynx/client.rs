//! Tappet's end of a EULYNX link. It is opened anew for each reset, and its connections must then last to the test's end.

use std::time::Duration;

use tokio::time::Instant;

use super::field::{Field, Stage};
use super::layout::Layout;
use super::network::{Network, Notice};
use super::wires::SILENT;
use crate::driver::{Driver, Levels, Order, Report, fault, ms};
use crate::unit::Unit;
use crate::{Clock, Fault, Timing};

pub(crate) struct EulynxDriver<'s> {
    layout: &'s Layout,
    timing: &'s Timing,
    network: Network<'s>,
    field: Field<'s>,
    phase: Phase,
    /// Commands that have not been reported. Those that come while the connections are made wait for the test to begin,
    /// so that a signal which is cleared for a moment after the reset is seen.
    commands: Levels,
    /// An order is done once all that was sent is confirmed, and not before this time.
    done_from: Option<Instant>,
    /// The first thing that went wrong while connecting, and the last that may only have been a lost datagram.
    trouble: Option<String>,
    hint: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// The interlocking is being reset. What it sends waits in the sockets.
    Idle,
    /// Anything may go wrong and be tried again, until this time.
    Connecting(Instant),
    Testing,
}

impl<'s> EulynxDriver<'s> {
    pub async fn open(unit: &Unit, layout: &'s Layout, timing: &'s Timing) -> Result<(Self, String), Fault> {
        let (network, field) = (Network::bind(layout, false).await?, Field::new(layout));
        let (commands, done_from, trouble, hint) = Default::default();
        let device = Self { layout, timing, network, field, phase: Phase::Idle, commands, done_from, trouble, hint };
        let (name, count) = (layout.interlocking, layout.subsystems.len());
        Ok((device, format!("the interlocking {name} of {count} EULYNX subsystems, at {}", unit.address)))
    }

    /// Shorter than the bench's wait, so that the cause is told.
    fn patience(&self) -> Duration {
        self.timing.reset * 9 / 10
    }

    /// A simulated clock may move on only once the interlocking has had each telegram, and noticed each silence.
    fn set(&mut self, levels: Levels) -> Option<Instant> {
        let (layout, mut noticed) = (self.layout, Instant::now());
        let is_link = |wire| layout.elements[layout.of_wire[&wire]].wires.link == Some(wire);
        let (links, statuses): (Levels, Levels) = levels.into_iter().partition(|&(wire, _)| is_link(wire));
        for (wire, _) in links.into_iter().filter(|&(_, level)| level == SILENT) {
            let connection = layout.connection_of(wire);
            self.network.silence(connection);
            let settings = &layout.connections[connection].settings;
            noticed = Instant::now() + Duration::from_millis(settings.t_max + settings.t_h);
        }
        statuses.into_iter().for_each(|(wire, level)| self.field.set(&mut self.network, layout.of_wire[&wire], level));
        (self.phase == Phase::Testing && self.timing.clock == Clock::Simulated).then_some(noticed)
    }

    /// An error says in words why the test cannot go on.
    fn take(&mut self, notice: Notice) -> Result<(), String> {
        match notice {
            Notice::Up(_) => {}
            Notice::Telegram(party, telegram) => {
                self.commands.extend(self.field.hear(&mut self.network, party, &telegram)?);
                if self.timing.clock == Clock::Simulated {
                    self.network.confirm(Some(party));
                }
            }
            Notice::Closed(connection, cause) => {
                let (layout, what) = (self.layout, self.layout.describe(connection));
                if self.phase == Phase::Testing {
                    return Err(format!("{what} was lost: {cause}"));
                }
                // It may have been to an interlocking that had not yet restarted.
                self.field.start_over(connection);
                self.commands.retain(|&(wire, _)| layout.connection_of(wire) != connection);
                // Any other trouble may be the cause of this one.
                self.hint.get_or_insert(format!("on {what} {cause}"));
            }
            Notice::Wrong(what) => return Err(what),
            Notice::Hint(what) => self.hint = Some(what),
        }
        Ok(())
    }

    /// Reports an order as done, if it is.
    fn conclude(&mut self, reports: &mut Vec<Report>) -> Result<(), Fault> {
        self.network.flush();
        let now = Instant::now();
        if let Phase::Connecting(end) = self.phase {
            if self.field.stages.iter().all(|&it| it == Stage::Established) && self.network.is_confirmed() {
                self.phase = Phase::Testing;
                let initial = self.layout.elements.iter().filter_map(|it| Some((it.wires.command?, 0)));
                reports.extend([Report::Outputs(initial.collect()), Report::Done]);
                self.report_commands(reports);
            } else if now >= end {
                return Err(self.why_unconnected());
            }
        } else if self.done_from.take_if(|from| *from <= now && self.network.is_confirmed()).is_some() {
            reports.push(Report::Done);
        }
        Ok(())
    }

    fn report_commands(&mut self, reports: &mut Vec<Report>) {
        if !self.commands.is_empty() {
            reports.push(Report::Outputs(std::mem::take(&mut self.commands)));
        }
    }

    fn why_unconnected(&self) -> Fault {
        let stages = self.layout.subsystems.iter().zip(&self.field.stages);
        let missing: Vec<_> = stages.filter(|it| *it.1 != Stage::Established).collect();
        let (time, all) = (ms(self.patience()), self.layout.subsystems.len());
        let Some(&(first, stage)) = missing.first() else {
            return fault!("the interlocking has not confirmed the initialisation within {time}");
        };
        let state = match (self.network.is_up(first.connection), stage) {
            (false, _) => format!("{} is not up", self.layout.describe(first.connection)),
            (true, Stage::Unchecked) => format!("{} {} has passed no version check", first.protocol, first.name),
            (true, _) => format!("{} {} has had no initialisation request", first.protocol, first.name),
        };
        let cause = self.trouble.as_deref().or(self.hint.as_deref()).unwrap_or("are the addresses and the ids right?");
        fault!("{} of {all} subsystems were not initialised within {time}: {state}; {cause}", missing.len())
    }
}

impl Driver for EulynxDriver<'_> {
    async fn obey(&mut self, order: Order, reports: &mut Vec<Report>) -> Result<(), Fault> {
        match order {
            Order::Reset => {
                self.phase = Phase::Connecting(Instant::now() + self.patience());
                self.network.start();
                return self.conclude(reports);
            }
            Order::Set(levels) => self.done_from = self.set(levels),
            Order::Probe => {
                self.network.probe();
                self.done_from = Some(Instant::now());
            }
            Order::Wait(_) => {}
        }
        if self.done_from.is_none() {
            reports.push(Report::Done);
        }
        self.conclude(reports)
    }

    async fn wait(&mut self) -> Result<(), Fault> {
        match self.phase {
            Phase::Idle => std::future::pending().await,
            Phase::Connecting(end) => self.network.wait(Some(end)).await,
            Phase::Testing => self.network.wait(self.done_from.filter(|&from| from > Instant::now())).await,
        }
        Ok(())
    }

    async fn attend(&mut self, reports: &mut Vec<Report>) -> Result<(), Fault> {
        let mut outcome = Ok(());
        for notice in self.network.attend() {
            match self.take(notice) {
                Err(why) if self.phase == Phase::Testing => outcome = outcome.and(Err(Fault(why))),
                Err(why) => _ = self.trouble.get_or_insert(why),
                Ok(()) => {}
            }
        }
        let delay = self.network.take_delay();
        if self.phase == Phase::Testing {
            self.report_commands(reports);
            if !delay.is_zero() && self.timing.clock != Clock::Simulated {
                reports.push(Report::Delayed(delay));
            }
        }
        outcome.and_then(|()| self.conclude(reports))
    }
}
