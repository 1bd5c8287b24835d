//! How each element looks in a state of `conventional`. No wire shows that a route is locked, so the track is lit by
//! what the observer knows: that a route is asked for, or has been given.

use std::collections::HashMap;

use tappet_model::{Model, VariableId};
use tappet_reports::diagram::{Barriers, Blades, Look, Track};
use tappet_station::{Lie, Route, SectionId};

use super::Subject;

/// A model's variables by their names.
pub(super) struct Variables(HashMap<String, VariableId>);

impl Variables {
    pub fn new(model: &Model) -> Self {
        Self(model.variables().iter().enumerate().map(|(at, it)| (it.name.clone(), VariableId::new(at))).collect())
    }

    pub fn named(&self, element: &str, name: &str) -> Option<VariableId> {
        self.0.get(&format!("{element}.{name}")).copied()
    }
}

/// A state, read by the names of variables and values.
pub(super) struct Reader<'r> {
    pub subject: &'r Subject,
    pub state: &'r [u8],
}

impl Reader<'_> {
    /// Empty if the application has no such variable.
    fn value(&self, element: &str, name: &str) -> String {
        let variable = self.subject.variables.named(element, name);
        variable.map(|it| self.subject.model[it].show(self.state[it.index()])).unwrap_or_default()
    }

    /// Whether a route's train is in some track, or is yet to come to it.
    fn has_train_for(&self, route: &Route, track: SectionId) -> bool {
        let station = &self.subject.station;
        let section = station.releasing_section(route, &[track]).map(|it| &station[it].name);
        section.is_some_and(|it| ["awaited", "inside"].contains(&&*self.value(&route.name, &format!("TRAIN.{it}"))))
    }

    /// How a route stands, in a word or two. Empty if it is not in use.
    pub fn stage(&self, route: &Route) -> &'static str {
        match &*self.value(&route.name, "STAGE") {
            "asked" => "asked for",
            "given" => "given",
            _ if route.path.last().is_some_and(|&last| self.has_train_for(route, last)) => "entered",
            _ if self.value(&route.name, "APPROACHED") == "yes" => "approach locked",
            _ => "",
        }
    }

    /// One for each element of the picture.
    pub fn looks(&self) -> Vec<Look> {
        let station = &self.subject.station;
        let mut lit = vec![Track::Free; station.sections().len()];
        for route in station.routes() {
            let stage = self.stage(route);
            for &track in route.path.iter().filter(|_| !stage.is_empty()) {
                lit[track.0] = lit[track.0].max(match stage {
                    "asked for" => Track::Allocating,
                    "entered" if !self.has_train_for(route, track) => Track::Free,
                    _ => Track::Locked,
                });
            }
        }
        let track = lit.into_iter().enumerate().map(|(at, lit)| self.of_track(SectionId(at), lit));
        let signals = station.signals().iter().map(|signal| {
            let [shown, told] = ["ACT", "CMD"].map(|name| self.value(&signal.name, name) == "proceed");
            Look::Signal { proceed: shown, told_otherwise: shown != told }
        });
        let crossings = station.level_crossings().iter().map(|crossing| {
            let [barriers, told] = ["POS", "CMD"].map(|name| match &*self.value(&crossing.name, name) {
                "open" => Barriers::Open,
                "close" | "closed" => Barriers::Closed,
                _ => Barriers::Moving,
            });
            Look::LevelCrossing { barriers: Some(barriers), told: Some(told).filter(|&told| told != barriers) }
        });
        track.chain(signals).chain(crossings).collect()
    }

    fn of_track(&self, id: SectionId, lit: Track) -> Look {
        let station = &self.subject.station;
        let is_occupied = station[id].detection.is_some_and(|it| self.value(&station[it].name, "OCC") == "occupied");
        let track = if is_occupied { Track::Occupied(0) } else { lit };
        if !station[id].is_point {
            return Look::Section { track, blades: Blades::Unstated, told: None };
        }
        let [detected, told] = ["POS", "CMD"].map(|name| {
            let value = self.value(&station[station.machine(id)].name, name);
            [Lie::Plus, Lie::Minus].into_iter().find(|lie| lie.to_string() == value)
        });
        Look::Section {
            track,
            blades: detected.map_or(Blades::Undetected, Blades::Detected),
            told: told.filter(|_| told != detected),
        }
    }

    /// The faults that the bench has made and the keys that are turned, each with its element's name.
    pub fn tags(&self) -> Vec<(&str, String)> {
        let words = [
            ("FAULT", "misread", "fault: reads occupied"),
            ("FAULT", "bobbing", "fault: bobs"),
            ("FAULT", "unbidden", "fault: unbidden"),
            ("POS_FAULT", "undetected", "fault: no detection"),
            ("KEY", "key_plus", "key +"),
            ("KEY", "key_minus", "key \u{2013}"),
        ];
        let mut names: Vec<&str> = self.subject.model.elements().iter().map(|it| it.name.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        let tagged = names.into_iter().map(|element| {
            let own = words.iter().filter(|(name, value, _)| self.value(element, name) == *value);
            (element, own.map(|it| it.2).collect::<Vec<_>>().join(", "))
        });
        tagged.filter(|(_, tag)| !tag.is_empty()).collect()
    }
}
