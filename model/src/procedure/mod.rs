//! Tests for a closed loop. Nothing in one expects an output: it is a list of intentions, such as "set this route",
//! and each intention is a few actions on the field, which go on from whatever the device has done.

mod draws;
mod expand;
mod phrases;

use serde::{Deserialize, Serialize};

use crate::logic::Formula;
use crate::{Millis, RuleId};

pub use draws::Draw;
pub use expand::Planner;
pub use phrases::{Keyword, Operand};

/// One thing that the bench does. `E` names an event of the environment, and `C` is a condition on the field, the
/// observer and the outputs. This type is part of the suite's format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum Action<E = RuleId, C = Formula> {
    /// The event happens. If it cannot, the test ends.
    Do(E),
    /// The event happens if it can.
    Try(E),
    /// This answer of the field is held back from now on.
    Delay(E),
    /// It no longer is.
    Resume(E),
    /// Time passes and the field answers, until `time` has passed `since` some moment, or `until` holds.
    Wait { time: Millis, since: Since, until: C },
    /// The test ends unless this holds.
    Need(C),
    /// One list of actions or the other.
    If { condition: C, then: Vec<Self>, otherwise: Vec<Self> },
    /// The body, up to so many times, for as long as `until` does not hold.
    Repeat { times: u32, until: C, body: Vec<Self> },
    /// The device is reset, and the field and the observer with it.
    Reset,
    /// The stopwatch starts from 0.
    Stopwatch,
    /// The stopwatch is read for the evidence.
    Measure { what: String, specified: Millis },
    /// What a scenario expects is judged on all that happens from here on.
    Watch,
    /// The test fails unless this is met. It waits for the end of its period.
    Expect(Expectation<C>),
    /// The test cannot show what it is for, for this reason: at any time, or if the stopwatch is past one.
    GiveUp { why: String, after: Option<Millis> },
}

/// What a `Then` of a scenario asks of a device.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Expectation<C = Formula> {
    /// What must hold.
    pub condition: C,
    /// If set, the condition must instead be true or false as it was at the last [`Action::Watch`].
    pub is_relative: bool,
    /// When it must hold.
    pub period: Period,
    /// What a device should do, as a clause.
    pub expected: String,
    /// What one that fails this does, as a clause.
    pub observed: String,
}

/// When an expectation must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Period<T = Millis> {
    /// At present.
    Now,
    /// When the stopwatch shows this time, and from then until now.
    Within(T),
    /// From the last [`Action::Watch`] until the stopwatch shows this time. If it did not hold at that action, then for
    /// this long from the start of its step.
    For(T),
    /// From the same moment until now.
    Throughout,
}

/// What a wait is counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Since {
    /// Its own start.
    Now,
    /// Its start, or the field's last answer if that is later. It goes on while an answer is on its way.
    LastAnswer,
    /// The start of the stopwatch.
    Stopwatch,
}

impl<E, C> Action<E, C> {
    /// The same action with its events and conditions in another form.
    pub fn convert<X: Converter<E, C>>(&self, with: &mut X) -> Result<Action<X::Event, X::Condition>, X::Error> {
        let all = |actions: &[Self], with: &mut X| actions.iter().map(|it| it.convert(with)).collect::<Result<_, _>>();
        Ok(match self {
            Self::Do(event) => Action::Do(with.event(event)?),
            Self::Try(event) => Action::Try(with.event(event)?),
            Self::Delay(event) => Action::Delay(with.event(event)?),
            Self::Resume(event) => Action::Resume(with.event(event)?),
            Self::Wait { time, since, until } => {
                Action::Wait { time: *time, since: *since, until: with.condition(until)? }
            }
            Self::Need(condition) => Action::Need(with.condition(condition)?),
            Self::If { condition, then, otherwise } => Action::If {
                condition: with.condition(condition)?,
                then: all(then, with)?,
                otherwise: all(otherwise, with)?,
            },
            Self::Repeat { times, until, body } => {
                Action::Repeat { times: *times, until: with.condition(until)?, body: all(body, with)? }
            }
            Self::Reset => Action::Reset,
            Self::Stopwatch => Action::Stopwatch,
            Self::Measure { what, specified } => Action::Measure { what: what.clone(), specified: *specified },
            Self::Watch => Action::Watch,
            Self::Expect(it) => Action::Expect(Expectation {
                condition: with.condition(&it.condition)?,
                is_relative: it.is_relative,
                period: it.period,
                expected: it.expected.clone(),
                observed: it.observed.clone(),
            }),
            Self::GiveUp { why, after } => Action::GiveUp { why: why.clone(), after: *after },
        })
    }

    /// What it may expect of a device.
    pub fn expectations(&self) -> Vec<&Expectation<C>> {
        match self {
            Self::Expect(expectation) => vec![expectation],
            Self::If { then, otherwise, .. } => then.iter().chain(otherwise).flat_map(Self::expectations).collect(),
            Self::Repeat { body, .. } => body.iter().flat_map(Self::expectations).collect(),
            _ => Vec::new(),
        }
    }

    /// The events that it brings about or holds back on purpose, and cannot do without.
    pub fn events(&self) -> Vec<&E> {
        match self {
            Self::Do(event) | Self::Delay(event) => vec![event],
            Self::If { then, otherwise, .. } => then.iter().chain(otherwise).flat_map(Self::events).collect(),
            Self::Repeat { body, .. } => body.iter().flat_map(Self::events).collect(),
            _ => Vec::new(),
        }
    }
}

/// Gives events and conditions another form.
#[allow(missing_docs, reason = "the trait's text covers its items")]
pub trait Converter<E, C> {
    type Event;
    type Condition;
    type Error;
    fn event(&mut self, event: &E) -> Result<Self::Event, Self::Error>;
    fn condition(&mut self, condition: &C) -> Result<Self::Condition, Self::Error>;
}

/// A call of a procedure that has a text. It is one step of a test.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Intention<E = RuleId, C = Formula> {
    /// The procedure and its arguments, such as `set_route(1a)`.
    pub name: String,
    /// In words.
    pub text: String,
    /// What the bench does.
    pub actions: Vec<Action<E, C>>,
}

/// A `test` declaration for one choice of its elements.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TestPlan {
    /// What it is for, in words.
    pub name: String,
    /// Positions in [`Planner::intentions`].
    pub steps: Vec<usize>,
    /// What it sets out to check.
    pub checks: Vec<Check>,
}

/// A situation in which a test has put an instance of a principle to the proof.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// A position in [`Model::instances`](crate::Model::instances).
    pub instance: usize,
    /// The situation, in words.
    pub situation: String,
    /// The position of the step after which the premise must hold.
    pub step: usize,
    /// What must have come about on the device for the check to count.
    pub premise: Formula,
    /// An instance that must have been seen to hold too. A point that stays put shows nothing unless it can move.
    pub relies_on: Option<usize>,
}
