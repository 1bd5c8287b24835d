//! Tests in closed loop. The suite's [`Player`] plays and judges them; this module stands between it and the wires.

mod decoder;
mod link;

use tappet_adapters::{Level, SignalMap, Timing};
use tappet_model::{Model, Side};
use tappet_suite::closed_loop::{ModelLink, Player, drop_initial_values};
use tappet_suite::journal::{Attempt, Happening, Moment, Verdict};
use tappet_suite::{Catalogue, Test};

use decoder::{Changes, Decoder, Meanings, Report};
pub(crate) use link::BenchLink;

/// What plays and judges the tests of one bench in closed loop.
pub(crate) struct ClosedLoop<'a> {
    pub player: Player<'a>,
    model: &'a Model,
    map: SignalMap,
    timing: Timing,
    meanings: Meanings,
    /// Whether each output is a steady wire of its own name, so that the wires need no record beside the outputs.
    is_direct: bool,
}

impl<'a> ClosedLoop<'a> {
    pub fn new(model: &'a Model, catalogue: &Catalogue, map: SignalMap, timing: Timing) -> Self {
        let is_direct = map.groups().iter().filter(|group| !group.is_input).all(|group| match group.wires[..] {
            [wire] => map[wire].plain().is_some_and(|output| {
                model[output].name == map[wire].name && !map.is_pulsed(output) && !map.is_blank_after_reset(output)
            }),
            _ => false,
        });
        let (player, meanings) = (Player::new(model, catalogue, &map.absent_inputs()), Meanings::new(model, &map));
        Self { player, model, map, timing, meanings, is_direct }
    }

    fn decoder(&self) -> Decoder<'_> {
        Decoder::new(self.model, &self.map, &self.meanings, &self.timing)
    }

    fn wires_to_record(&self, reports: &[Report]) -> Vec<Vec<(String, Level)>> {
        let named =
            |report: &Report| report.iter().map(|&(wire, level)| (self.map[wire].name.clone(), level)).collect();
        if self.is_direct { Vec::new() } else { reports.iter().map(named).collect() }
    }

    /// All inputs that a test sends to the model's own controller, in order.
    pub fn inputs_on_model(&self, test: &Test) -> Vec<(String, u8)> {
        let attempt = self.player.play(test, &mut ModelLink::new(&Side::controller(self.model)));
        moments(&attempt).flat_map(|moment| moment.set.clone()).collect()
    }

    /// The verdict that follows from an attempt's timeline. Fails, with the reason, if no run can have made that.
    pub fn rejudge(&self, test: &Test, attempt: &Attempt) -> Result<Verdict, String> {
        let mut decoder = self.decoder();
        for (number, moment) in (1..).zip(moments(attempt)) {
            if moment.what == Happening::Reset {
                decoder = self.decoder();
            }
            let follows = if self.is_direct { moment.wires.is_empty() } else { self.follows(moment, &mut decoder)? };
            if !follows {
                return Err(format!("moment {number} of its timeline: the outputs do not follow from the wires"));
            }
        }
        self.player.rejudge(test, attempt)
    }

    /// Whether a moment's outputs are those that its wires decode to.
    fn follows(&self, moment: &Moment, decoder: &mut Decoder) -> Result<bool, String> {
        let output = |(name, level): &(String, Level)| {
            let wire = self.map.named(name).filter(|&wire| !self.map.groups()[self.map[wire].group].is_input);
            wire.map(|wire| (wire, *level)).ok_or_else(|| format!("the bench has no output wire {name}"))
        };
        let reports: Vec<Report> =
            moment.wires.iter().map(|report| report.iter().map(output).collect()).collect::<Result<_, _>>()?;
        let has_listened = matches!(moment.what, Happening::Wait | Happening::Close) || !reports.is_empty();
        let mut decoded = if has_listened { decoder.take(moment.at_ms, &reports) } else { Changes::new() };
        if moment.what == Happening::Reset {
            if !decoder.has_every_output() {
                return Err("a reset does not show every output".to_owned());
            }
            drop_initial_values(self.model, &mut decoded);
        }
        let decoded = decoded.iter().map(|(output, reading)| (&self.model[*output].name, reading));
        Ok(decoded.eq(moment.seen.iter().map(|(name, reading)| (name, reading))))
    }
}

fn moments(attempt: &Attempt) -> impl Iterator<Item = &Moment> {
    [&attempt.reset].into_iter().chain(&attempt.steps).flat_map(|exchange| &exchange.timeline)
}
