//! Rules for what format 2 lays over the track: D-01, D-02, X-01 to X-03, P-06 and M-04. These are Tappet's own.

use super::{Checker, Element};
use crate::file::Name;
use crate::{Crossing, Detection, DetectionId, End, LevelCrossing, LevelCrossingId, SectionId, Severity, Station};

impl Checker<'_> {
    pub(super) fn equipment(&mut self, station: &mut Station) {
        self.crossings(station);
        self.detection(station);
        self.coupled_points(station);
        self.level_crossings(station);
        self.ends_are_at_ends(station);
    }

    /// a crossing is of two linear sections, each of which crosses no other.
    fn crossings(&mut self, station: &mut Station) {
        for row in &self.file.crossings {
            self.declare("N-01", &row.name, Element::Crossing);
            let owner = format!("crossing {}", row.name.value);
            let tracks: Vec<_> = row.track.iter().map(|name| self.section("X-01", &owner, name, Some(false))).collect();
            match tracks[..] {
                [Some(a), Some(b)] if a != b && station[a].crosses.is_none() && station[b].crosses.is_none() => {
                    (station.sections[a.0].crosses, station.sections[b.0].crosses) = (Some(b), Some(a));
                    station.crossings.push(Crossing { name: row.name.value.clone(), track: [a, b] });
                }
                [None, _] | [_, None] => {}
                _ => {
                    let message = format!("{owner} does not have two linear sections of its own");
                    self.error("X-01", &row.name, message, "list the two that cross there, and in no other crossing");
                }
            }
        }
    }

    /// D-01: each element is in one section at most. The sections are numbered in the order of their first elements.
    fn detection(&mut self, station: &mut Station) {
        let file = self.file;
        // For each element that the file places: the row of its section, or none if it has no detection.
        let mut placed: Vec<Option<Option<usize>>> = vec![None; station.sections.len()];
        let listed =
            file.detection.iter().enumerate().flat_map(|(at, row)| row.track.iter().map(move |it| (it, Some(at))));
        for (name, row) in listed.chain(file.undetected.iter().map(|name| (name, None))) {
            let owner =
                row.map_or("`undetected`".to_owned(), |at| format!("section {}", file.detection[at].name.value));
            let Some(id) = self.section("D-01", &owner, name, None) else { continue };
            if placed[id.0].replace(row).is_some() {
                let message = format!("the train detection of {} is given twice", name.value);
                self.error("D-01", name, message, "list it in one section, or under `undetected`");
            }
        }
        let mut numbers: Vec<Option<DetectionId>> = vec![None; file.detection.len()];
        for (at, placed) in placed.into_iter().enumerate() {
            let next = DetectionId(station.detection.len());
            let (id, name) = match placed {
                Some(None) => continue,
                Some(Some(row)) => (*numbers[row].get_or_insert(next), &file.detection[row].name.value),
                None => (next, &file.sections[at].name.value),
            };
            if id == next {
                station.detection.push(Detection { name: name.clone(), track: Vec::new() });
            }
            station.detection[id.0].track.push(SectionId(at));
            station.sections[at].detection = Some(id);
        }
        for (row, id) in file.detection.iter().zip(numbers) {
            if row.track.is_empty() {
                let message = format!("section {} has no track", row.name.value);
                self.error("D-01", &row.name, message, "list its linear sections and points, or remove it");
            }
            let Some(id) = id else { continue };
            if row.track.iter().all(|it| it.value != row.name.value) {
                self.declare("N-01", &row.name, Element::Detection(id));
            }
            self.is_in_one_piece(station, id, &row.name);
        }
        self.crossings_are_in_one_section(station);
    }

    /// D-02: a section's elements are joined to each other.
    fn is_in_one_piece(&mut self, station: &Station, id: DetectionId, name: &Name) {
        let track = &station[id].track;
        let (mut reached, mut open) = (rustc_hash::FxHashSet::default(), vec![track[0]]);
        while let Some(here) = open.pop() {
            if station[here].detection == Some(id) && reached.insert(here) {
                open.extend(station[here].neighbours.iter().map(|&(_, next)| next).chain(station[here].crosses));
            }
        }
        if let Some(&apart) = track.iter().find(|it| !reached.contains(it)) {
            let (first, apart) = (&station[track[0]].name, &station[apart].name);
            let message = format!("section {} is in pieces: none of its track joins {first} to {apart}", name.value);
            let help = "if one wire does not serve both pieces, list what lies between them or make two sections";
            self.report(Severity::Warning, "D-02", &name.span, message, help.into());
            self.about(&[&name.value]);
        }
    }

    /// a train on one track of a crossing fouls the other, so detection must not tell them apart.
    fn crossings_are_in_one_section(&mut self, station: &Station) {
        let file = self.file;
        for crossing in
            station.crossings.iter().filter(|it| station[it.track[0]].detection != station[it.track[1]].detection)
        {
            let Some(row) = file.crossings.iter().find(|row| row.name.value == crossing.name) else { continue };
            let [a, b] = crossing.track.map(|it| &station[it].name);
            let message = format!("{a} and {b} cross at {}, but are not in one train detection section", crossing.name);
            self.error("X-02", &row.name, message, format!("list {a} and {b} in one section under `detection`"));
        }
    }

    /// P-06: a point is worked by one that has wires of its own.
    fn coupled_points(&mut self, station: &mut Station) {
        let rows = &self.file.sections;
        for (at, row) in rows.iter().enumerate() {
            let Some(name) = &row.worked_by else { continue };
            let owner = format!("point {}", row.name.value);
            let Some(leader) = self.section("P-06", &owner, name, Some(true)) else { continue };
            if rows[leader.0].worked_by.is_some() {
                let message = format!("{owner} is worked by {}, which has a `worked_by` too", name.value);
                self.error("P-06", name, message, "name the one point of the group that has the wires");
            } else {
                station.sections[at].worked_by = Some(leader);
                station.followers.push(SectionId(at));
            }
        }
    }

    /// a level crossing lies on track that exists.
    fn level_crossings(&mut self, station: &mut Station) {
        for (at, row) in self.file.level_crossings.iter().enumerate() {
            self.declare("N-01", &row.name, Element::LevelCrossing(LevelCrossingId(at)));
            let owner = format!("level crossing {}", row.name.value);
            if row.track.is_empty() {
                self.error(
                    "X-03",
                    &row.name,
                    format!("{owner} lies on no track"),
                    "list the track that the road crosses",
                );
            }
            let track = row.track.iter().filter_map(|name| self.section("X-03", &owner, name, None)).collect();
            station.level_crossings.push(LevelCrossing { name: row.name.value.clone(), track });
        }
    }

    /// M-04: no track lies beyond a buffer stop or an edge.
    fn ends_are_at_ends(&mut self, station: &Station) {
        for (row, end) in self.file.signals.iter().zip(&station.signals).filter(|(row, _)| row.kind.is_end()) {
            let section = &station[end.section];
            if let Some(next) =
                section.neighbour(End::Linear(end.direction)).filter(|_| section.name == row.section.value)
            {
                let (kind, name, way, next) = (end.kind, &end.name, end.direction, &station[next].name);
                let message =
                    format!("{kind} {name} is at the {way} end of {}, but the track goes on into {next}", section.name);
                self.error("M-04", &row.name, message, "put it at an end of the track");
            }
        }
    }
}
