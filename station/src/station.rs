//! A station whose names all resolve. Every link between two sections is mutual.

use std::fmt;
use std::ops::Index;
use std::time::Duration;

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

    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Down => Self::Up,
            Self::Up => Self::Down,
        }
    }
}

impl Lie {
    pub(crate) const BOTH: [Self; 2] = [Self::Plus, Self::Minus];

    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Plus => Self::Minus,
            Self::Minus => Self::Plus,
        }
    }
}

impl End {
    pub(crate) const OF_LINEAR: [Self; 2] = [Self::Linear(Direction::Down), Self::Linear(Direction::Up)];
    pub(crate) const OF_POINT: [Self; 3] = [Self::Stem, Self::Branch(Lie::Plus), Self::Branch(Lie::Minus)];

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

/// A stretch of track with its own train detection: a linear section or a point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Section {
    /// Its id in the station file.
    pub name: String,
    /// A point, as opposed to a linear section.
    pub is_point: bool,
    /// Metres.
    pub length: f64,
    /// The only direction in which trains may use it, if it is not for both.
    pub one_way: Option<Direction>,
    pub(crate) neighbours: Vec<(End, SectionId)>,
    pub(crate) signals: [Option<SignalId>; 2],
}

impl Section {
    /// The section joined to this end.
    pub fn neighbour(&self, end: End) -> Option<SectionId> {
        self.neighbours.iter().find(|(at, _)| *at == end).map(|&(_, section)| section)
    }

    /// The end to which another section is joined.
    pub fn end_towards(&self, other: SectionId) -> Option<End> {
        self.neighbours.iter().find(|(_, section)| *section == other).map(|&(end, _)| end)
    }

    /// The signal for trains that leave this section in a direction.
    pub fn signal(&self, direction: Direction) -> Option<SignalId> {
        self.signals[direction as usize]
    }
}

/// A marker board.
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
}

/// A row of the interlocking table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Route {
    /// Its id in the station file.
    pub name: String,
    /// The entry signal.
    pub source: SignalId,
    /// The exit signal.
    pub destination: SignalId,
    /// The sections from source to destination. Never empty.
    pub path: Vec<SectionId>,
    /// The sections past the destination that are kept clear in case a train overruns.
    pub overlap: Vec<SectionId>,
    /// The points that the route runs over or is protected by.
    pub points: Vec<(SectionId, Lie)>,
    /// The signals that protect it.
    pub signals: Vec<SignalId>,
    /// The routes that may not be set with it.
    pub conflicts: Vec<RouteId>,
    /// How long it stays held once cancelled before an approaching train, if not for the application's time.
    pub approach_time: Option<Duration>,
    /// How long its overlap stays held once a train is in its last section, if not for the application's time.
    pub overlap_time: Option<Duration>,
}

impl Route {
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
    pub(crate) import_notes: Vec<String>,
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

    /// The linear sections, then the points.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    /// The marker boards.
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

    /// The section beyond an end, and the end by which a train enters it.
    pub(crate) fn beyond(&self, section: SectionId, end: End) -> Option<(SectionId, End)> {
        let next = self[section].neighbour(end)?;
        Some((next, self[next].end_towards(section)?))
    }
}
