//! A station whose names all resolve. Every link between two sections is mutual.

use std::fmt;
use std::ops::Index;
use std::time::Duration;

use crate::own::Places;
use crate::{Assumption, Attribute, Course, Detection, OwnElement};

macro_rules! id {
    ($(#[$doc:meta])* $id:ident, $field:ident, $item:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub usize);

        impl Index<$id> for Station {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id.0]
            }
        }
    };
}

id!(
    /// A position in [`Station::sections`].
    SectionId, sections, Section
);
id!(
    /// A position in [`Station::signals`].
    SignalId, signals, Signal
);
id!(
    /// A position in [`Station::routes`].
    RouteId, routes, Route
);
id!(
    /// A position in [`Station::trains`].
    TrainId, trains, Train
);
id!(
    /// A position in [`Station::detection`].
    DetectionId, detection, Detection
);
id!(
    /// A position in [`Station::level_crossings`].
    LevelCrossingId, level_crossings, LevelCrossing
);

/// A direction of travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Towards the line's origin.
    Down,
    /// Away from the line's origin.
    Up,
}

/// The position of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Lie {
    /// Joins the stem to the plus branch.
    Plus,
    /// Joins the stem to the minus branch.
    Minus,
}

/// An end of a section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The end of a linear section that faces this way.
    Linear(Direction),
    /// A point's single end.
    Stem,
    /// The end of a point that this lie leads to.
    Branch(Lie),
}

impl Direction {
    pub(crate) const BOTH: [Self; 2] = [Self::Down, Self::Up];

    /// The other direction.
    pub fn opposite(self) -> Self {
        match self {
            Self::Down => Self::Up,
            Self::Up => Self::Down,
        }
    }
}

impl Lie {
    pub(crate) const BOTH: [Self; 2] = [Self::Plus, Self::Minus];

    /// The other lie.
    pub fn opposite(self) -> Self {
        match self {
            Self::Plus => Self::Minus,
            Self::Minus => Self::Plus,
        }
    }
}

impl End {
    pub(crate) const OF_LINEAR: [Self; 2] = [Self::Linear(Direction::Down), Self::Linear(Direction::Up)];
    pub(crate) const OF_POINT: [Self; 3] = [Self::Stem, Self::Branch(Lie::Plus), Self::Branch(Lie::Minus)];

    pub(crate) fn of(is_point: bool, is_derailer: bool) -> &'static [Self] {
        match (is_point, is_derailer) {
            (false, _) => &Self::OF_LINEAR,
            (true, true) => &[Self::Stem, Self::Branch(Lie::Minus)],
            (true, false) => &Self::OF_POINT,
        }
    }

    /// The lie that leads to this end, if it is a branch of a point.
    pub(crate) fn lie(self) -> Option<Lie> {
        if let Self::Branch(lie) = self { Some(lie) } else { None }
    }

    /// The ends by which a train that enters here can leave.
    pub(crate) fn onward(self) -> &'static [Self] {
        match self {
            Self::Linear(Direction::Down) => &[Self::Linear(Direction::Up)],
            Self::Linear(Direction::Up) => &[Self::Linear(Direction::Down)],
            Self::Stem => &[Self::Branch(Lie::Plus), Self::Branch(Lie::Minus)],
            Self::Branch(_) => &[Self::Stem],
        }
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Up { "up" } else { "down" })
    }
}

impl fmt::Display for Lie {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Plus { "plus" } else { "minus" })
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Linear(direction) => direction.fmt(f),
            Self::Stem => f.write_str("stem"),
            Self::Branch(lie) => lie.fmt(f),
        }
    }
}

/// An element of track: a linear section or a point. In a station file of format 1, each has its own train detection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Section {
    /// Its id in the station file.
    pub name: String,
    /// A point, as opposed to a linear section.
    pub is_point: bool,
    /// A point with no plus branch: in that lie it throws vehicles off the track.
    pub is_derailer: bool,
    /// The point whose command and detection serve this one too. The two always have the same lie.
    pub worked_by: Option<SectionId>,
    /// The linear section that this one crosses on the flat.
    pub crosses: Option<SectionId>,
    /// The train detection section that it is in, if it is in one.
    pub detection: Option<DetectionId>,
    /// Metres.
    pub length: f64,
    /// The only direction in which trains may use it, if it is not for both.
    pub one_way: Option<Direction>,
    pub(crate) course: Option<Course>,
    pub(crate) neighbours: Vec<(End, SectionId)>,
    pub(crate) signals: [Option<SignalId>; 2],
}

impl Section {
    /// Its ends, whether or not anything is joined to them.
    pub fn ends(&self) -> &'static [End] {
        End::of(self.is_point, self.is_derailer)
    }

    /// The section joined to this end.
    pub fn neighbour(&self, end: End) -> Option<SectionId> {
        self.neighbours.iter().find(|(at, _)| *at == end).map(|&(_, section)| section)
    }

    /// The end to which another section is joined.
    pub fn end_towards(&self, other: SectionId) -> Option<End> {
        self.neighbours.iter().find(|(_, section)| *section == other).map(|&(end, _)| end)
    }

    /// The signal for trains that leave this section in a direction, or the end of the track that they come to.
    pub fn signal(&self, direction: Direction) -> Option<SignalId> {
        self.signals[direction as usize]
    }
}

/// What a route can start or end at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SignalKind {
    /// A main signal or a marker board.
    Main,
    /// A signal for shunting movements. A train route passes it.
    Shunting,
    /// The end of the track. It has no wires.
    BufferStop,
    /// Where the track leaves the station. It has no wires.
    Edge,
}

impl SignalKind {
    /// Whether it is an end of the station's track, and no signal.
    pub fn is_end(self) -> bool {
        matches!(self, Self::BufferStop | Self::Edge)
    }
}

impl fmt::Display for SignalKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Main => "signal",
            Self::Shunting => "shunting signal",
            Self::BufferStop => "buffer stop",
            Self::Edge => "edge",
        })
    }
}

/// A signal, or an end of the track at which routes end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Signal {
    /// Its id in the station file.
    pub name: String,
    /// The linear section that it stands along.
    pub section: SectionId,
    /// The direction of the trains that it is for.
    pub direction: Direction,
    /// Metres from the board to the end of its section.
    pub distance: f64,
    /// In a station file of format 1, each is a main signal.
    pub kind: SignalKind,
}

/// A diamond crossing, or the one in a single slip.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Crossing {
    /// Its id in the station file.
    pub name: String,
    /// The two linear sections that cross.
    pub track: [SectionId; 2],
}

/// A road across the track, which the interlocking closes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LevelCrossing {
    /// Its id in the station file.
    pub name: String,
    /// The elements that the road crosses.
    pub track: Vec<SectionId>,
}

/// A row of the interlocking table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Route {
    /// Its id in the station file.
    pub name: String,
    /// The entry signal.
    pub source: SignalId,
    /// The exit signal, or an end of the track.
    pub destination: SignalId,
    /// The sections from source to destination. Never empty.
    pub path: Vec<SectionId>,
    /// The sections past the destination that are kept clear in case a train overruns.
    pub overlap: Vec<SectionId>,
    /// The points that the route runs over or is protected by, and all that are worked as one with those.
    pub points: Vec<(SectionId, Lie)>,
    /// The signals that protect it.
    pub signals: Vec<SignalId>,
    /// The routes that may not be set with it.
    pub conflicts: Vec<RouteId>,
    /// How long it stays held once cancelled before an approaching train, if not for the application's time.
    pub approach_time: Option<Duration>,
    /// How long its overlap stays held once a train is in its last section, if not for the application's time.
    pub overlap_time: Option<Duration>,
    /// A shunting route needs no overlap and no flank protection, and may lead onto occupied track.
    pub is_shunting: bool,
    /// The level crossings that must be closed for it: those in its path, and any others that its row lists.
    pub level_crossings: Vec<LevelCrossingId>,
}

impl Route {
    /// A route with no track yet.
    pub(crate) fn between(source: SignalId, destination: SignalId, is_shunting: bool) -> Self {
        let (name, path, overlap, points, signals, conflicts, level_crossings) = Default::default();
        let (approach_time, overlap_time) = (None, None);
        Self {
            name,
            source,
            destination,
            path,
            overlap,
            points,
            signals,
            conflicts,
            approach_time,
            overlap_time,
            is_shunting,
            level_crossings,
        }
    }

    /// The path, then the overlap.
    pub(crate) fn sections(&self) -> impl Iterator<Item = SectionId> + '_ {
        self.path.iter().chain(&self.overlap).copied()
    }

    /// The lie that the route requires of a point.
    pub fn lie(&self, point: SectionId) -> Option<Lie> {
        self.points.iter().find(|(listed, _)| *listed == point).map(|&(_, lie)| lie)
    }
}

/// A train whose way is given in advance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Train {
    /// Its id in the station file.
    pub name: String,
    /// The way that it runs.
    pub direction: Direction,
    /// The sections from the one in which it starts to the one in which it ends. Those two are linear, and differ.
    pub path: Vec<SectionId>,
    /// The points that it runs over.
    pub points: Vec<(SectionId, Lie)>,
}

/// A layout and its table.
#[derive(Clone, Debug)]
pub struct Station {
    pub(crate) name: String,
    pub(crate) sections: Vec<Section>,
    pub(crate) signals: Vec<Signal>,
    pub(crate) routes: Vec<Route>,
    pub(crate) trains: Vec<Train>,
    pub(crate) detection: Vec<Detection>,
    pub(crate) crossings: Vec<Crossing>,
    /// The points that another works.
    pub(crate) followers: Vec<SectionId>,
    pub(crate) level_crossings: Vec<LevelCrossing>,
    /// The version of the station file that it is written in.
    pub(crate) format: u8,
    /// Metres that must be kept clear past a route's destination.
    pub(crate) safety_distance: f64,
    pub(crate) assumed: Vec<Assumption>,
    pub(crate) import_notes: Vec<String>,
    pub(crate) own_elements: Vec<OwnElement>,
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) places: Places,
}

impl Station {
    /// The name in the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// All that was added, assumed and ignored to make this station of a file in another format. Unlike
    /// [`StationFile::notes`](crate::StationFile::notes), these lines list every name.
    pub fn import_notes(&self) -> &[String] {
        &self.import_notes
    }

    /// What the station has that its source did not state.
    pub fn assumed(&self) -> &[Assumption] {
        &self.assumed
    }

    /// The linear sections, then the points, then the derailers.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    /// The signals, then the buffer stops and edges at which routes may end.
    pub fn signals(&self) -> &[Signal] {
        &self.signals
    }

    /// The interlocking table.
    pub fn routes(&self) -> &[Route] {
        &self.routes
    }

    /// The trains whose ways are given.
    pub fn trains(&self) -> &[Train] {
        &self.trains
    }

    /// The diamond crossings.
    pub fn crossings(&self) -> &[Crossing] {
        &self.crossings
    }

    /// The level crossings.
    pub fn level_crossings(&self) -> &[LevelCrossing] {
        &self.level_crossings
    }

    /// The point that has the wires for a point: itself, unless another works it.
    pub fn machine(&self, point: SectionId) -> SectionId {
        self[point].worked_by.unwrap_or(point)
    }

    /// A point, and all that are worked as one with it.
    pub fn worked_as_one(&self, point: SectionId) -> Vec<SectionId> {
        let machine = self.machine(point);
        let followers = self.followers.iter().copied().filter(|&it| self[it].worked_by == Some(machine));
        [machine].into_iter().chain(followers).collect()
    }

    /// Gives a route a lie for a point and for all that are worked with it, where it has none for them yet.
    pub(crate) fn require(&self, route: &mut Route, point: SectionId, lie: Lie) {
        for point in self.worked_as_one(point) {
            if route.lie(point).is_none() {
                route.points.push((point, lie));
            }
        }
    }

    /// The level crossings on some track.
    pub(crate) fn level_crossings_on(&self, track: &[SectionId]) -> Vec<LevelCrossingId> {
        let all = (0..self.level_crossings.len()).map(LevelCrossingId);
        all.filter(|&it| self[it].track.iter().any(|element| track.contains(element))).collect()
    }

    /// The section beyond an end, and the end by which a train enters it.
    pub(crate) fn beyond(&self, section: SectionId, end: End) -> Option<(SectionId, End)> {
        let next = self[section].neighbour(end)?;
        Some((next, self[next].end_towards(section)?))
    }
}
