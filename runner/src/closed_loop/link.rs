//! A bench as the player of a test sees it: inputs, time and decoded outputs.

use tappet_adapters::{Bench, Clock, Fault};
use tappet_model::{Millis, VariableId};
use tappet_suite::closed_loop::{Heard, Link};

use super::ClosedLoop;
use super::decoder::{Decoder, Report};
use crate::TestRunner;
use crate::runnable::ambiguous_cancellation;

/// The link for one attempt.
pub(crate) struct BenchLink<'r, 'a> {
    runner: &'r mut TestRunner<'a>,
    closed_loop: &'a ClosedLoop<'a>,
    decoder: Decoder<'a>,
    /// The inputs since the reset, if the bench has a panel.
    sent: Vec<(VariableId, u8)>,
}

impl<'r, 'a> BenchLink<'r, 'a> {
    pub fn new(runner: &'r mut TestRunner<'a>, closed_loop: &'a ClosedLoop<'a>) -> Self {
        Self { runner, closed_loop, decoder: closed_loop.decoder(), sent: Vec::new() }
    }

    fn drive<T>(&mut self, work: impl AsyncFnOnce(&mut Bench<'a>) -> Result<T, Fault>) -> Result<T, String> {
        self.runner.drive(work).map_err(|halt| halt.to_string())
    }

    fn take_reports(&mut self) -> Vec<Report> {
        self.runner.bench_mut().take_seen().into_iter().map(|seen| seen.wires).collect()
    }

    fn decode(&mut self, now: Millis, reports: &[Report]) -> Heard {
        let (outputs, wires) = (self.decoder.take(now, reports), self.closed_loop.wires_to_record(reports));
        Heard { now, outputs, wires, elsewhere: None }
    }
}

impl Link for BenchLink<'_, '_> {
    fn reset(&mut self) -> Result<Heard, String> {
        self.runner.reset().map_err(|halt| halt.to_string())?;
        (self.decoder, self.sent) = (self.closed_loop.decoder(), Vec::new());
        let reports = self.take_reports();
        Ok(self.decode(0, &reports))
    }

    fn send(&mut self, inputs: &[(VariableId, u8)]) -> Result<Heard, String> {
        let ClosedLoop { model, map, .. } = self.closed_loop;
        // A test that does this on the model is not run, but a device can lead a test another way.
        if map.has_buttons() {
            self.sent.extend(inputs);
            ambiguous_cancellation(model, map, self.sent.iter().copied()).map_or(Ok(()), Err)?;
        }
        let now = self.drive(async |bench| bench.send(inputs).await)?;
        if self.runner.bench().clock() != Clock::Simulated {
            return Ok(Heard { now, ..Heard::default() });
        }
        let reports = self.take_reports();
        Ok(self.decode(now, &reports))
    }

    /// It also returns when wires change and no output does, as at the end of a pulse: the record needs their time.
    fn wait(&mut self, until: Millis) -> Result<Heard, String> {
        let end = self.decoder.deadline().map_or(until, |deadline| deadline.min(until));
        self.drive(async |bench| bench.wait(end).await)?;
        let reports = self.take_reports();
        Ok(self.decode(self.runner.bench().now(), &reports))
    }

    fn close(&mut self) -> Result<Heard, String> {
        let mut reports = Vec::new();
        // A mixed code must get its time to end, or to prove illegal.
        while let Some(deadline) = self.decoder.deadline().filter(|&deadline| self.runner.bench().now() < deadline) {
            self.drive(async |bench| bench.wait(deadline).await)?;
            reports.extend(self.take_reports());
        }
        let now = self.drive(async |bench| bench.end_test().await)?;
        reports.extend(self.take_reports());
        Ok(self.decode(now, &reports))
    }

    fn jitter(&self) -> Millis {
        self.runner.bench().jitter()
    }

    fn output_on(&self, wire: &str) -> Option<VariableId> {
        let map = &self.closed_loop.map;
        map.groups()[map[map.named(wire)?].group].variables.first().copied()
    }
}
