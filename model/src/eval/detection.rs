//! What IDL can ask of train detection, point machines and level crossings.

use tappet_station::{DetectionId, LevelCrossingId, RouteId, SectionId, SignalKind};

use super::Value;
use super::station::World;
use crate::ElementId;

impl World<'_> {
    /// The built-in functions that station format 2 calls for. The caller has checked the kinds of the arguments.
    /// Returns `None` for any other name, and `Some(None)` if the function has no value for these arguments.
    pub(super) fn of_format_2(
        &self,
        name: &str,
        first: ElementId,
        second: Option<ElementId>,
    ) -> Option<Option<Value<'static>>> {
        let station = self.station;
        let here = SectionId(first.index());
        Some(Some(match name {
            "detection" => self.detection_or_missing(station[here].detection),
            "machine" => Value::Element(self.section(station.machine(here))),
            "worked_by" => self.sections(&station.worked_as_one(here)),
            "crosses" => station[here].crosses.map_or(Value::Missing, |it| Value::Element(self.section(it))),
            "is_derailer" => Value::Number(station[here].is_derailer.into()),
            "is_shunting" => Value::Number(match self.as_route(first) {
                Some(route) => station[route].is_shunting.into(),
                None => {
                    (station.signals()[first.index() - station.sections().len()].kind == SignalKind::Shunting).into()
                }
            }),
            "elements" => match self.as_level_crossing(first) {
                Some(crossing) => self.sections(&station[crossing].track),
                None => self.sections(&station[self.as_detection(first)?].track),
            },
            "routes_from" => {
                let routes = self.approached_from[self.as_detection(first)?.0].iter();
                Value::List(routes.map(|&it| Value::Element(it)).collect())
            }
            "sections" if self.as_route(first).is_none() => {
                let mut sections: Vec<_> =
                    self.track_of(first).iter().filter_map(|&it| station[it].detection).collect();
                sections.sort_unstable();
                sections.dedup();
                self.detections(&sections)
            }
            "sections" | "overlap_sections" | "approach_section" | "first_section" | "last_section" | "machines"
            | "level_crossings" | "releasing_section" | "section_before" | "section_after" | "sections_before"
            | "sections_after" => return Some(self.of_route(name, self.as_route(first)?, second)),
            _ => return None,
        }))
    }

    fn of_route(&self, name: &str, id: RouteId, other: Option<ElementId>) -> Option<Value<'static>> {
        let (station, route, detected) = (self.station, &self.station[id], &self.detected[id.0]);
        let path = &detected.path;
        let at = || path.iter().position(|&it| Some(self.detection(it)) == other);
        Some(match name {
            "sections" => self.detections(path),
            "overlap_sections" => self.detections(&detected.overlap),
            "approach_section" => self.detection_or_missing(detected.berth),
            "first_section" => self.detection_or_missing(path.first().copied()),
            "last_section" => self.detection_or_missing(path.last().copied()),
            "section_before" => self.detection_or_missing(path[..at()?].last().copied()),
            "section_after" => self.detection_or_missing(path.get(at()? + 1).copied()),
            "sections_before" => self.detections(&path[..at()?]),
            "sections_after" => self.detections(&path[at()? + 1..]),
            "releasing_section" => self.detection_or_missing(station.releasing_section(route, &self.track_of(other?))),
            "level_crossings" => Value::List(
                super::station::each_once(&route.level_crossings)
                    .map(|&it| Value::Element(self.level_crossing(it)))
                    .collect(),
            ),
            _ => {
                let machines = route.points.iter().filter(|&&(point, _)| station.machine(point) == point);
                Value::Map(machines.map(|&(point, lie)| (self.section(point), lie as i64)).collect())
            }
        })
    }

    /// The track under a level crossing, or the points that a machine works.
    fn track_of(&self, element: ElementId) -> Vec<SectionId> {
        match self.as_level_crossing(element) {
            Some(crossing) => self.station[crossing].track.clone(),
            None => self.station.worked_as_one(SectionId(element.index())),
        }
    }

    pub(super) fn detection(&self, id: DetectionId) -> ElementId {
        self.detection[id.0]
    }

    fn detection_or_missing(&self, id: Option<DetectionId>) -> Value<'static> {
        id.map_or(Value::Missing, |id| Value::Element(self.detection(id)))
    }

    fn detections(&self, ids: &[DetectionId]) -> Value<'static> {
        Value::List(ids.iter().map(|&id| Value::Element(self.detection(id))).collect())
    }

    pub(super) fn level_crossing(&self, id: LevelCrossingId) -> ElementId {
        ElementId::new(self.first_level_crossing + id.0)
    }

    fn as_route(&self, element: ElementId) -> Option<RouteId> {
        self.routes().contains(&element.index()).then(|| RouteId(element.index() - self.routes().start))
    }

    fn as_level_crossing(&self, element: ElementId) -> Option<LevelCrossingId> {
        let at = element.index().checked_sub(self.first_level_crossing);
        at.filter(|&at| at < self.station.level_crossings().len()).map(LevelCrossingId)
    }

    fn as_detection(&self, element: ElementId) -> Option<DetectionId> {
        match self.station.sections().get(element.index()) {
            Some(track) => track.detection,
            None => self.detection.iter().position(|&it| it == element).map(DetectionId),
        }
    }
}
