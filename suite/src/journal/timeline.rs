//! The record of a test in closed loop. These types are part of the journal's format.

use serde::{Deserialize, Serialize};
use tappet_model::Millis;

use super::Reading;

/// Something that the bench did, and what the device showed then.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Moment {
    /// Milliseconds on the device's clock since its last reset.
    pub at_ms: Millis,
    /// How much later that is than the bench meant it to be.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub late_ms: Millis,
    /// What the bench did.
    pub what: Happening,
    /// The inputs that it changed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub set: Vec<(String, u8)>,
    /// The outputs that changed, in order. After a reset, those that do not have their initial values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub seen: Vec<(String, Reading)>,
    /// Where a signal map stands between: the device's own reports, from which `seen` was decoded.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub wires: Vec<Vec<(String, u32)>>,
    /// In a test that ran side by side with others: what it learnt of them. Its first reset always has this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub elsewhere: Option<Elsewhere>,
}

/// How the field stands in the other tests of a company. A device's settling time runs from the last answer anywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Elsewhere {
    /// An answer is on its way.
    Busy,
    /// It has just answered, and owes no more.
    Answered,
    /// All tests have come to their ends, or to a reset.
    Ended,
}

fn is_zero(time: &Millis) -> bool {
    *time == 0
}

/// What the bench did in a [`Moment`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Happening {
    /// It reset the device.
    Reset,
    /// It brought about this event of the environment.
    Event(String),
    /// It waited. A wait that ended on time and in silence is not recorded.
    Wait,
    /// It had the device show that it was alive.
    Close,
    /// It found that its times were uncertain by so many milliseconds.
    Jitter(Millis),
}

/// What came about in one attempt.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reached {
    /// The objectives, by position, whose premises held on the device.
    pub objectives: Vec<usize>,
    /// Whether the test ended before its last step was done, because the device had not done what it goes on from.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_cut_short: bool,
    /// Whether it is inconclusive only because the times on a real clock were too uncertain.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_within_jitter: bool,
    /// For a failure in company: whether the device was only restrictive.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_only_restrictive: bool,
    /// What the device did wrong just before the link failed, which therefore decides no verdict.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unconfirmed: Option<String>,
    /// The times that were taken.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub measurements: Vec<Measurement>,
}

/// A time that a test took of a device.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measurement {
    /// Such as `approach time of route 1a`.
    pub what: String,
    /// What the application specifies.
    pub specified_ms: Millis,
    /// When the test saw that it was over.
    pub measured_ms: Millis,
}
