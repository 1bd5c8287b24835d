//! A recorded attempt in the place of a device.

use std::cell::Cell;

use tappet_model::{Millis, Role, VariableId};

use super::player::{Player, timeline};
use super::{Heard, Link};
use crate::journal::{Attempt, Happening, Moment};

/// Gives back what an attempt heard, call by call. It checks little: the caller compares the two timelines.
pub(super) struct RecordLink<'a> {
    /// The moments that came from calls of the link.
    moments: Vec<(&'a Moment, Heard)>,
    next: Cell<usize>,
}

impl<'a> RecordLink<'a> {
    pub fn new(player: &Player, attempt: &'a Attempt) -> Result<Self, String> {
        let all = timeline(attempt);
        let is_closed = all.iter().any(|it| it.what == Happening::Close);
        let has_jitter = all.iter().any(|it| matches!(it.what, Happening::Jitter(_)));
        if is_closed && !has_jitter && all.iter().any(|it| it.late_ms > 0) {
            return Err("the bench was late, but has measured no jitter".to_owned());
        }
        let called = all.into_iter().filter(|it| !matches!(it.what, Happening::Event(_)) || !it.set.is_empty());
        let moments = called.map(|moment| Ok((moment, heard(player, moment)?))).collect::<Result<_, String>>()?;
        Ok(Self { moments, next: Cell::new(0) })
    }

    fn take(&self) -> Result<Heard, String> {
        let (_, heard) = self.moments.get(self.next.get()).ok_or("the record ends here")?;
        self.next.update(|next| next + 1);
        Ok(heard.clone())
    }
}

pub(super) fn heard(player: &Player, moment: &Moment) -> Result<Heard, String> {
    let mut heard =
        Heard { now: moment.at_ms, outputs: Vec::new(), wires: moment.wires.clone(), elsewhere: moment.elsewhere };
    for (name, reading) in &moment.seen {
        let output = player.variable(name).ok().filter(|&it| player.model[it].role == Role::Output);
        heard.outputs.push((output.ok_or_else(|| format!("the model has no output {name}"))?, reading.clone()));
    }
    Ok(heard)
}

impl Link for RecordLink<'_> {
    fn reset(&mut self) -> Result<Heard, String> {
        self.take()
    }

    fn send(&mut self, _: &[(VariableId, u8)]) -> Result<Heard, String> {
        self.take()
    }

    fn wait(&mut self, until: Millis) -> Result<Heard, String> {
        match self.moments.get(self.next.get()) {
            Some((next, _)) if next.what != Happening::Wait || next.at_ms.saturating_sub(next.late_ms) > until => {
                if until == Millis::MAX {
                    return Err("the record has no end of its company".to_owned());
                }
                Ok(Heard { now: until, ..Heard::default() })
            }
            _ => self.take(),
        }
    }

    fn close(&mut self) -> Result<Heard, String> {
        self.take()
    }

    fn jitter(&self) -> Millis {
        match self.moments.get(self.next.get()) {
            Some((Moment { what: Happening::Jitter(jitter), .. }, _)) => self.take().map_or(0, |_| *jitter),
            _ => 0,
        }
    }
}
