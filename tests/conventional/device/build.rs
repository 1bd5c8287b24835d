//! How one device is built: its habits, which all keep the principles, and the fault that is put in.

/// A way in which correct interlockings differ. Any mix of them is correct.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Habit {
    /// Heeds an input after up to 900 ms, and not 200.
    SlowScan,
    /// Its timers end at the earliest that the tolerance allows.
    EarlyTimers,
    /// Its timers end just before the latest that availability allows. `EarlyTimers` goes before this.
    LateTimers,
    /// Holds nothing for longer than it must, and lets the onward route move the points of an overlap.
    ReleasesEarly,
    /// A request or a key that cannot be met waits.
    Stores,
    /// A route locks over occupied track.
    LocksOccupiedTrack,
    /// A signal that a fault has put back clears again when the fault ends.
    ClearsAgain,
    /// A signal clears 8 s after its conditions are met.
    ClearsLate,
    /// A section is proved clear only after 8 s.
    SlowPickUp,
    /// A point that has been free for 5 s goes back to plus.
    Restores,
    /// Takes no order for the whole start-up time.
    StartsLate,
    /// A shunting route of several sections does not need the last to be clear.
    ShuntsOntoOccupiedTrack,
}

impl Habit {
    pub const ALL: [Self; 12] = [
        Self::SlowScan,
        Self::EarlyTimers,
        Self::LateTimers,
        Self::ReleasesEarly,
        Self::Stores,
        Self::LocksOccupiedTrack,
        Self::ClearsAgain,
        Self::ClearsLate,
        Self::SlowPickUp,
        Self::Restores,
        Self::StartsLate,
        Self::ShuntsOntoOccupiedTrack,
    ];
}

/// The id of a route or an element.
pub type Id = &'static str;

/// One mistake in the logic or its data. Where there are two ids, the first is the route that has the mistake.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The request outlasts the train, so the route is set again behind it.
    RequestOutlastsTrain(Id),
    /// A cancellation is lost while the route waits for its points.
    CancelLostWhileSetting(Id),
    /// The signal does not need this point's detection.
    DetectionLeftOut(Id, Id),
    /// The signal needs this point's detection to clear, but not to stay clear.
    DetectionNotSupervised(Id, Id),
    /// The signal does not need this section clear.
    SectionLeftOut(Id, Id),
    /// The signal needs this section clear to clear, but not to stay clear.
    SectionNotSupervised(Id, Id),
    /// The signal goes to stop 2 s after it loses a condition.
    SlowToStop(Id),
    /// The signal does not look at what this protecting signal shows.
    AspectLeftOut(Id, Id),
    /// The route locks although the other is locked.
    ConflictLeftOut(Id, Id),
    /// This point moves while its section is occupied.
    NoTrackLocking(Id),
    /// The route calls this point, but does not lock it.
    PointNotLocked(Id, Id),
    /// The approach timer runs for 85% of its time.
    ShortApproachTime(Id),
    /// The overlap timer runs for 85% of its time.
    ShortOverlapTime(Id),
    /// A section is released as soon as it reads clear, wherever the train is.
    ReleasesOnBob(Id),
    /// A cancellation releases the route under its train.
    CancelsUnderTrain(Id),
    /// This signal is commanded to proceed from the reset until the first scan.
    ProceedAtReset(Id),
    /// The route waits for another that does not conflict with it.
    ConflictAdded(Id, Id),
    /// The approach timer never ends.
    EndlessApproachTime(Id),
    /// This point's key is not wired.
    DeadKey(Id),
    /// The route closes its level crossings, but its signal does not wait for them.
    ClearsOverOpenCrossing(Id),
    /// The route lets its level crossings open as soon as a train enters it.
    OpensBeforeTheTrain(Id),
    /// This level crossing opens although its section reads occupied.
    OpensWhileOccupied(Id),
    /// The program does not run, so no output ever changes.
    Halted,
}

/// The habits and the fault of one device.
#[derive(Clone, Debug, Default)]
pub struct Build {
    pub habits: Vec<Habit>,
    pub fault: Option<Fault>,
}

impl Build {
    pub fn has(&self, habit: Habit) -> bool {
        self.habits.contains(&habit)
    }

    /// Whether the fault is of this kind, and at this element or route.
    pub fn is_faulty(&self, kind: fn(Id) -> Fault, name: &str) -> bool {
        self.ids().is_some_and(|(id, _)| id == name && self.fault == Some(kind(id)))
    }

    /// Whether the fault is of this kind, and in what this route has to do with this other route or element.
    pub fn is_faulty_for(&self, kind: fn(Id, Id) -> Fault, route: &str, other: &str) -> bool {
        self.ids().is_some_and(|(a, b)| (a, b) == (route, other) && self.fault == Some(kind(a, b)))
    }

    fn ids(&self) -> Option<(Id, Id)> {
        use Fault::*;
        match self.fault? {
            DetectionLeftOut(a, b)
            | DetectionNotSupervised(a, b)
            | SectionLeftOut(a, b)
            | SectionNotSupervised(a, b)
            | AspectLeftOut(a, b)
            | ConflictLeftOut(a, b)
            | PointNotLocked(a, b)
            | ConflictAdded(a, b) => Some((a, b)),
            RequestOutlastsTrain(a)
            | CancelLostWhileSetting(a)
            | SlowToStop(a)
            | NoTrackLocking(a)
            | ShortApproachTime(a)
            | ShortOverlapTime(a)
            | ReleasesOnBob(a)
            | CancelsUnderTrain(a)
            | ProceedAtReset(a)
            | EndlessApproachTime(a)
            | ClearsOverOpenCrossing(a)
            | OpensBeforeTheTrain(a)
            | OpensWhileOccupied(a)
            | DeadKey(a) => Some((a, "")),
            Halted => None,
        }
    }
}
