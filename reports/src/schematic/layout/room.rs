//! How much level line each leg needs for what is drawn along it, and where each detection section's name goes.

use tappet_station::{Detection, End, SectionId, Station};

use super::graph::Graph;
use super::runs::{Leg, MINUS, PLUS, Runs};
use crate::schematic::shapes::{LABEL, text_width};

/// The length of a signal along its line, with a gap.
const SIGNAL: i32 = 36;
/// The length of a point's straight legs. It keeps a signal beyond them clear of the sloping one.
const POINT: i32 = 36;
/// The distance from the diamond of a single slip to each of its points.
pub(super) const SLIP: i32 = 36;
/// The length of line that a road takes, with its barriers.
const ROAD: i32 = 56;

/// Where the name of a detection section stands: at an element's centre, or by the limit of one of its legs.
#[derive(Clone, Copy, Debug)]
pub(in crate::schematic) struct Host {
    pub section: SectionId,
    pub leg: Option<End>,
}

/// A point's name, and that of the point that works it.
pub(in crate::schematic) fn point_label(station: &Station, point: SectionId) -> String {
    match station[point].worked_by {
        Some(machine) => format!("{} ({})", station[point].name, station[machine].name),
        None => station[point].name.clone(),
    }
}

pub(super) struct Room<'a> {
    station: &'a Station,
    runs: &'a Runs,
    /// Whether each run is the middle of a double slip.
    pub double_slips: Vec<bool>,
    /// For each detection section, unless it has the name of one of its points.
    pub hosts: Vec<Option<Host>>,
    /// For each element, the length of line that each road over it takes with its name.
    pub roads: Vec<Vec<i32>>,
    /// For each element, the width of the name of the diamond that it is a line of.
    diamonds: Vec<i32>,
}

impl<'a> Room<'a> {
    pub fn new(station: &'a Station, runs: &'a Runs, graph: &Graph) -> Self {
        let count = station.sections().len();
        let (mut roads, mut diamonds) = (vec![Vec::new(); count], vec![0; count]);
        for crossing in station.level_crossings() {
            let width = ROAD.max(text_width(&crossing.name, LABEL) + 8);
            crossing.track.iter().for_each(|element| roads[element.0].push(width));
        }
        for crossing in station.crossings() {
            crossing.track.iter().for_each(|line| diamonds[line.0] = text_width(&crossing.name, LABEL));
        }
        let double_slips = runs.all.iter().map(|run| run.is_double_slip(station)).collect();
        let mut room = Self { station, runs, double_slips, hosts: Vec::new(), roads, diamonds };
        room.hosts = station.detection().iter().map(|it| room.host(graph, it)).collect();
        room
    }

    /// The longest linear section on a level line, if there is one. Otherwise a straight leg, or a crossover.
    fn host(&self, graph: &Graph, detection: &Detection) -> Option<Host> {
        let station = self.station;
        if detection.track.iter().any(|&it| station[it].is_point && station[it].name == detection.name) {
            return None;
        }
        let legs = detection.track.iter().flat_map(|&it| station[it].ends().iter().map(move |&end| (it, end)));
        let rated = legs.map(|(section, end)| {
            let element = &station[section];
            let run = self.runs.of(section, end).filter(|&run| !self.double_slips[run]);
            let is_level = run.is_some_and(|run| graph.spans[graph.paths[run][0]].level);
            let is_plain = !element.is_point && element.crosses.is_none() && self.roads[section.0].is_empty();
            let is_in_slip = run.is_none_or(|run| self.slip_arm(run, section, end));
            let rating = (!is_in_slip, is_level, is_plain, end != MINUS, element.length as i64, end != PLUS);
            (rating, Host { section, leg: Some(end).filter(|_| !is_plain && is_level) })
        });
        rated.max_by_key(|&(rating, _)| rating).map(|(_, host)| host)
    }

    /// Whether a leg lies between the diamond of a single slip and one of its points.
    fn slip_arm(&self, run: usize, section: SectionId, end: End) -> bool {
        let (legs, [before, after]) = (&self.runs.all[run].legs, self.slip_legs(run));
        legs[..before].iter().chain(&legs[legs.len() - after..]).any(|it| (it.section, it.end) == (section, end))
    }

    /// How many legs at the start of a run, and how many at its end, lie between a single slip's diamond and its point.
    pub fn slip_legs(&self, run: usize) -> [usize; 2] {
        let legs = &self.runs.all[run].legs;
        let is_plus =
            |leg: &Leg, outward| self.runs.in_slip[leg.section.0] && leg.end == PLUS && leg.outward == outward;
        let before = legs.iter().position(|leg| is_plus(leg, false));
        [before, legs.iter().rev().position(|leg| is_plus(leg, true))].map(|it| it.map_or(0, |nth| nth + 1))
    }

    /// Whether a point is one of the two of a double slip.
    pub fn in_double_slip(&self, point: SectionId) -> bool {
        self.runs.of(point, End::Stem).is_some_and(|run| self.double_slips[run] && !self.runs.in_slip[point.0])
    }

    /// The width of the detection section's name, if it stands at an element's centre or by the given leg.
    pub fn name(&self, section: SectionId, leg: Option<End>) -> Option<i32> {
        let detection = self.station[section].detection?;
        self.hosts[detection.0].filter(|host| host.section == section && host.leg == leg)?;
        Some(text_width(&self.station[detection].name, LABEL))
    }

    /// The least length of a leg on a level line.
    pub fn width(&self, Leg { section, end, .. }: Leg) -> i32 {
        let roads: i32 = self.roads[section.0].iter().sum();
        let name = self.name(section, Some(end)).map_or(0, |name| name + 16);
        match end {
            End::Linear(_) => self.of_linear(section, end) + roads / 2 + name,
            End::Stem => self.of_point(section, end) + roads + name,
            End::Branch(_) => self.of_point(section, end) + name,
        }
    }

    fn of_point(&self, point: SectionId, end: End) -> i32 {
        // With room for the sign of its lie.
        let name = text_width(&point_label(self.station, point), LABEL) * 11 / 10 + 26;
        match end {
            _ if self.station[point].is_derailer => (name / 2).max(28),
            MINUS => 12,
            PLUS if self.runs.in_slip[point.0] => SLIP / 2,
            _ if self.runs.in_slip[point.0] => name.max(POINT),
            PLUS if self.in_double_slip(point) => name.max(POINT),
            _ if self.in_double_slip(point) => 8,
            _ => (name / 2).max(POINT),
        }
    }

    fn of_linear(&self, section: SectionId, end: End) -> i32 {
        let (station, element) = (self.station, &self.station[section]);
        let signal = |end: End| {
            let End::Linear(direction) = end else { return None };
            element.signal(direction).map(|it| text_width(&station[it].name, LABEL))
        };
        let widest = element.ends().iter().filter_map(|&end| signal(end)).max();
        let for_name = match (self.name(section, None), widest) {
            (Some(name), Some(widest)) => (name / 2 + SIGNAL).max(widest / 2 + 12),
            (Some(name), None) => (name / 2 + 14).max(28),
            (None, _) => signal(end).map_or(0, |name| SIGNAL.max(name + 12)),
        };
        let for_limit = match element.neighbour(end) {
            None => signal(end).map_or(24, |name| name + 12),
            Some(next) if station[next].detection != element.detection => 6,
            Some(_) => 1,
        };
        let for_diamond = element.crosses.map_or(0, |_| POINT.max(self.diamonds[section.0] / 2 + 24));
        for_name.max(for_limit) + for_diamond
    }
}
