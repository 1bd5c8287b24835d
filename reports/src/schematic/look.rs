//! The states in which an element can be drawn. Every state differs in form as well as in colour.

#![allow(missing_docs, reason = "each type's text covers its variants")]

use tappet_station::Lie;

/// What an element of track shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Track {
    Free,
    Allocating,
    Locked,
    /// With the train's heading: 1 for up or away from a point's stem, -1 for the other way, or 0 if it is not known.
    Occupied(i32),
}

/// Where a point's blades are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Blades {
    /// No state is shown, or this is no point.
    Unstated,
    Detected(Lie),
    Undetected,
}

/// Where a level crossing's barriers are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Barriers {
    Open,
    Closed,
    Moving,
}

/// All that decides how an element is drawn. `told` is a command that the element has not yet followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Look {
    Section { track: Track, blades: Blades, told: Option<Lie> },
    Signal { proceed: bool, told_otherwise: bool },
    LevelCrossing { barriers: Option<Barriers>, told: Option<Barriers> },
}
