//! Train detection: which sections a route runs through, as against the track that it runs over.

use crate::{DetectionId, Route, SectionId, Station};

/// A train detection section: the track for which a device has one bit, clear or occupied.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Detection {
    /// Its id. It may be that of one of its elements.
    pub name: String,
    /// The elements of track in it.
    pub track: Vec<SectionId>,
}

/// A route as train detection sees it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Detected {
    /// Where a train waits at the entry signal. None if that track has no detection, or shares a section with the route.
    pub berth: Option<DetectionId>,
    /// The sections of the path, in running order.
    pub path: Vec<DetectionId>,
    /// The sections of the overlap that are not in the path.
    pub overlap: Vec<DetectionId>,
}

impl Station {
    /// The train detection sections. In a station file of format 1, each linear section and each point is one.
    pub fn detection(&self) -> &[Detection] {
        &self.detection
    }

    /// The train detection sections of a route.
    pub fn detected(&self, route: &Route) -> Detected {
        let of = |track: &[SectionId]| {
            let mut sections: Vec<DetectionId> = track.iter().filter_map(|&it| self[it].detection).collect();
            sections.dedup();
            sections
        };
        let path = of(self.beyond_the_berth(route));
        let mut overlap = Vec::new();
        for section in of(&route.overlap) {
            if !path.contains(&section) && !overlap.contains(&section) {
                overlap.push(section);
            }
        }
        let berth = self[self[route.source].section].detection;
        Detected { berth: berth.filter(|it| !path.contains(it) && !overlap.contains(it)), path, overlap }
    }

    /// The section of a route's path that a train must have left before it is sure to be past some track: the one that
    /// the last of that track is in, or for track with no detection the next. Failing that it is the route's last
    /// section, and for track that is not in the path its first. None if the path has no detection.
    pub fn releasing_section(&self, route: &Route, track: &[SectionId]) -> Option<DetectionId> {
        let path = self.beyond_the_berth(route);
        let from = path.iter().rposition(|it| track.contains(it)).unwrap_or(0);
        path[from..].iter().chain(path[..from].iter().rev()).find_map(|&it| self[it].detection)
    }

    /// The path without the plain track between the entry signal and the joint just beyond it. A train that waits at
    /// the signal occupies that, so it cannot be part of what must be clear.
    fn beyond_the_berth<'r>(&self, route: &'r Route) -> &'r [SectionId] {
        let berth = self[self[route.source].section].detection;
        let Some(joint) = route.path.iter().position(|&it| self[it].detection != berth) else { return &route.path };
        let is_plain = route.path[..joint].iter().all(|&it| !self[it].is_point && self[it].crosses.is_none());
        &route.path[if is_plain { joint } else { 0 }..]
    }

    /// A section that a route's path leaves and then enters again. No interlocking could follow a train through that.
    pub(crate) fn section_entered_twice(&self, route: &Route) -> Option<DetectionId> {
        let path = self.detected(route).path;
        (1..path.len()).find(|&at| path[..at].contains(&path[at])).map(|at| path[at])
    }
}
