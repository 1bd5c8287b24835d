//! The place of every element and name in the picture.

use tappet_station::{End, LevelCrossingId, SectionId, SignalId, Station};

use super::geometry::Point;
use super::layout::{Layout, Place};
use super::look::{Blades, Look, Track};
use super::names::Names;
use super::roads::{Road, roads};
use super::shapes::{Picture, Shape};

const MARGIN: i32 = 80;

/// What is drawn. Each has a position: first the elements of track, then the signals, then the level crossings.
#[derive(Clone, Copy)]
pub(crate) enum Element {
    Section(SectionId),
    Signal(SignalId),
    LevelCrossing(LevelCrossingId),
}

impl Element {
    /// How many a station has.
    pub fn count(station: &Station) -> usize {
        station.sections().len() + station.signals().len() + station.level_crossings().len()
    }

    pub fn at(station: &Station, position: usize) -> Self {
        let (sections, signals) = (station.sections().len(), station.signals().len());
        match position.checked_sub(sections) {
            None => Self::Section(SectionId(position)),
            Some(signal) if signal < signals => Self::Signal(SignalId(signal)),
            Some(beyond) => Self::LevelCrossing(LevelCrossingId(beyond - signals)),
        }
    }

    /// How it is drawn when no state is shown.
    pub fn stateless(self) -> Look {
        match self {
            Self::Section(_) => Look::Section { track: Track::Free, blades: Blades::Unstated, told: None },
            Self::Signal(_) => Look::Signal { proceed: false, told_otherwise: false },
            Self::LevelCrossing(_) => Look::LevelCrossing { barriers: None, told: None },
        }
    }
}

pub(crate) struct Plan {
    pub(super) places: Vec<Place>,
    /// For each level crossing, the pieces of its road.
    pub(super) roads: Vec<Vec<Road>>,
    pub(super) names: Names,
    pub(super) width: i32,
    height: i32,
}

impl Plan {
    pub fn new(station: &Station) -> Self {
        let mut layout = Layout::new(station);
        let size = layout.frame(MARGIN);
        Self::of(station, layout, size)
    }

    pub(super) fn of(station: &Station, layout: Layout, (width, height): Point) -> Self {
        let Layout { places, hosts } = layout;
        let roads = roads(station, &places);
        let mut plan = Self { places, roads, names: Names::default(), width, height };
        plan.names = Names::new(station, &plan, &hosts);
        plan
    }

    /// The shapes of the element at a position.
    pub fn draw(&self, station: &Station, element: usize, look: Look) -> Vec<Shape> {
        match (Element::at(station, element), look) {
            (Element::Section(id), Look::Section { track, blades, told }) => {
                let mut shapes = self.track(station, id, track, blades);
                shapes.extend(self.names.of_section(station, id, blades, told));
                shapes
            }
            (Element::Signal(id), Look::Signal { proceed, told_otherwise }) => {
                self.signal(station, id, proceed, told_otherwise)
            }
            (Element::LevelCrossing(id), Look::LevelCrossing { barriers, told }) => {
                let mut shapes: Vec<Shape> = self.roads[id.0].iter().flat_map(|road| road.draw(barriers)).collect();
                shapes.extend(self.names.of_level_crossing(station, id, told));
                shapes
            }
            _ => unreachable!("an element's look is of its own kind"),
        }
    }

    /// The limit of track at which a signal stands, and 1 if it is for trains that go to the right or else -1.
    pub(super) fn mast(&self, station: &Station, signal: SignalId) -> (Point, i32) {
        self.places[station[signal].section.0].limit(End::Linear(station[signal].direction))
    }

    /// A picture of the whole station's size.
    pub fn picture(&self, shapes: Vec<Shape>, title: String) -> Picture {
        Picture { shapes, x: 0..self.width, y: 0..self.height, title }
    }

    /// The station, with the given look for the element at each position, and marks over it.
    pub fn station(&self, station: &Station, look: impl Fn(usize) -> Look, marks: Vec<Shape>) -> Picture {
        let shapes = (0..Element::count(station)).flat_map(|at| self.draw(station, at, look(at))).chain(marks);
        self.picture(shapes.collect(), format!("Schematic of {}", station.name()))
    }

    /// The station with no state.
    pub fn overview(&self, station: &Station) -> Picture {
        self.station(station, |at| Element::at(station, at).stateless(), Vec::new())
    }
}
