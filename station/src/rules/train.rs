//! Rules for the trains whose ways are given: V-01 to V-05. These are Tappet's own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Checker, Element};
use crate::file::TrainRow;
use crate::{Direction, End, SectionId, Station, Train};

impl Checker<'_> {
    /// The trains that can run along their paths.
    pub(super) fn trains(&mut self, station: &Station) -> Vec<Train> {
        let (file, mut trains, mut starts) = (self.file, Vec::new(), FxHashMap::default());
        for row in &file.trains {
            self.declare("V-01", &row.name, Element::Train);
            if station.routes.iter().any(|route| route.name == row.name.value) && file.routes.is_empty() {
                let message = format!("the id {} is already that of a generated route", row.name.value);
                self.error("V-01", &row.name, message, "give the train an id that starts with a letter");
            }
            let Some(train) = self.ends_are_linear(row).and_then(|path| self.runs_along(station, row, path)) else {
                continue;
            };
            self.keeps_to_the_directions(station, row, &train);
            if let Some(other) = starts.insert(train.path[0], &row.name.value) {
                let message = format!("trains {other} and {} both start in {}", train.name, row.path[0].value);
                self.error("V-05", &row.path[0], message, "start each train in a section of its own");
                self.about(&[other, &train.name, &row.path[0].value]);
            }
            trains.push(train);
        }
        trains
    }

    /// V-02.
    fn ends_are_linear(&mut self, row: &TrainRow) -> Option<Vec<SectionId>> {
        let owner = format!("train {}", row.name.value);
        if row.path.len() < 2 {
            let help = "list its sections in `path`, from the one in which it starts to the one in which it ends";
            self.error("V-02", &row.name, format!("{owner} goes nowhere"), help);
            return None;
        }
        let path = row.path.iter().enumerate().map(|(at, name)| {
            self.section("V-02", &owner, name, (at == 0 || at + 1 == row.path.len()).then_some(false))
        });
        let path: Vec<SectionId> = path.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
        path.iter().all(|section| !self.damaged[section.0]).then_some(path)
    }

    /// V-03.
    fn runs_along(&mut self, station: &Station, row: &TrainRow, path: Vec<SectionId>) -> Option<Train> {
        let (name, mut seen) = (&row.name.value, FxHashSet::default());
        let (mut direction, mut points, mut entry) = (Direction::Up, Vec::new(), None::<End>);
        seen.insert(path[0]);
        for (pair, place) in path.windows(2).zip(&row.path[1..]) {
            let (here, next) = (&station[pair[0]], &station[pair[1]]);
            let message = match here.end_towards(pair[1]) {
                _ if !seen.insert(pair[1]) => format!("train {name} comes to section {} twice", next.name),
                None => format!("train {name} jumps from {} to {}", here.name, next.name),
                Some(exit) if entry.is_some_and(|entry| !entry.onward().contains(&exit)) => {
                    format!("train {name} would have to reverse in {} to reach {}", here.name, next.name)
                }
                Some(exit) => {
                    match (entry, exit) {
                        (None, End::Linear(way)) => direction = way,
                        (Some(End::Branch(lie)), _) | (_, End::Branch(lie)) => points.push((pair[0], lie)),
                        _ => {}
                    }
                    entry = next.end_towards(pair[0]);
                    continue;
                }
            };
            self.error(
                "V-03",
                place,
                message,
                "list the sections, points too, in the order in which it runs over them",
            );
            return None;
        }
        Some(Train { name: name.clone(), direction, path, points })
    }

    /// V-04.
    fn keeps_to_the_directions(&mut self, station: &Station, row: &TrainRow, train: &Train) {
        let (name, way) = (&train.name, train.direction);
        for (&section, place) in train.path.iter().zip(&row.path) {
            if let Some(only) = station[section].one_way.filter(|&only| only != way) {
                let message =
                    format!("train {name} runs {way} over {}, which is only for trains going {only}", place.value);
                self.error("V-04", place, message, "send it another way, or give the section `direction: both`");
                self.about(&[name, &place.value]);
            }
        }
    }
}
