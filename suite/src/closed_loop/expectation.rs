//! Judges what a scenario expects. That is done on the history of the test, so each `Then` sees all that has happened
//! since the actions before it, however long those and the other `Then`s have taken.

use tappet_model::procedure::{Expectation, Period, Since};
use tappet_model::{Millis, Model, Role, VariableId, show_time};

use super::Condition;
use super::history::History;
use super::play::{End, Play};
use crate::journal::Mismatch;

/// A condition, and the times between which it must hold.
struct Window {
    condition: Condition<VariableId>,
    /// None for all of the history.
    from: Option<Millis>,
    until: Millis,
    /// Whether the device may do as it likes after `until`.
    is_timed: bool,
}

/// An expectation that the device has failed.
pub(super) struct Unmet {
    window: Window,
    expected: String,
    observed: String,
}

impl Unmet {
    pub fn mismatch(&self, model: &Model) -> Mismatch {
        let read = self.window.condition.variables();
        let output = read.iter().find(|&&it| model[it].role == Role::Output).or(read.first());
        Mismatch::new(output.map_or("", |&it| &model[it].name), &self.expected, &self.observed)
    }
}

impl Play<'_> {
    pub async fn expect(&mut self, expectation: &Expectation<Condition<VariableId>>) -> Result<(), End> {
        let window = self.window(expectation);
        // A wait ends early only if the verdict is already known.
        let has_begun = window.from.is_none_or(|from| from <= self.field.now());
        let is_missed = if has_begun { window.condition.negated() } else { Condition::Any(Vec::new()) };
        if self.first_miss(&window.condition, window.from, window.until).is_none() || !has_begun {
            self.wait(window.until.saturating_sub(self.field.now()), Since::Now, &is_missed).await?;
        }
        let Some(time) = self.first_miss(&window.condition, window.from, window.until) else { return Ok(()) };
        let when = match time.checked_sub(self.stopwatch) {
            Some(after) => format!("{} after the last action", show_time(after)),
            None => format!("{} before the last action", show_time(self.stopwatch - time)),
        };
        let (expected, observed) = (expectation.expected.clone(), format!("{}, {when}", expectation.observed));
        self.unmet = Some(Unmet { window, expected, observed });
        Err(End::Wrong)
    }

    /// Whether an expectation is unmet whichever way the times are wrong. The test has gone on for twice the jitter.
    pub fn is_unmet_despite(&self, jitter: Millis) -> bool {
        self.unmet.as_ref().is_some_and(|Unmet { window, .. }| {
            let from = window.from.map(|from| from.saturating_add(jitter));
            let until = match window.is_timed {
                true => window.until.saturating_sub(jitter),
                false => window.until.max(from.unwrap_or(0)),
            };
            from.is_none_or(|from| from <= until) && self.first_miss(&window.condition, from, until).is_some()
        })
    }

    fn window(&mut self, expectation: &Expectation<Condition<VariableId>>) -> Window {
        let now = self.field.now();
        // A scenario that begins with a `Then` has watched nothing yet.
        if self.field.history.is_none() {
            self.field.history = Some(History::new(now, self.field.state()));
            self.stopwatch = now;
        }
        let has_held = self.field.history.as_ref().is_some_and(|it| expectation.condition.holds(it.first()));
        let is_reversed = expectation.is_relative && !has_held;
        let condition = if is_reversed { expectation.condition.negated() } else { expectation.condition.clone() };
        let start = if has_held || is_reversed { None } else { Some(self.step_began) };
        let (from, until, is_timed) = match expectation.period {
            Period::Within(time) => {
                let deadline = self.stopwatch.saturating_add(time);
                (Some(deadline), deadline.max(now), false)
            }
            Period::For(time) => (start, start.unwrap_or(self.stopwatch).saturating_add(time), true),
            Period::Throughout => (start, now, false),
            _ => (Some(now), now, false),
        };
        Window { condition, from, until, is_timed }
    }

    fn first_miss(&self, condition: &Condition<VariableId>, from: Option<Millis>, until: Millis) -> Option<Millis> {
        self.field.history.as_ref()?.first_miss(condition, from, until)
    }
}
