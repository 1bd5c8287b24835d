//! Rules for each element of the layout: N-01, and L, P and M, which make up N-02 to N-04.

use super::{Checker, Element};
use crate::file::{SectionRow, SignalRow};
use crate::{End, OwnElement, Section, SectionId, Severity, Signal, SignalId, Station};

impl Checker<'_> {
    /// The layout with only its sound links and signals, and no table.
    pub(super) fn layout(&mut self) -> Station {
        let file = self.file;
        for (index, row) in file.sections.iter().enumerate() {
            self.declare("N-01", &row.name, Element::Section(SectionId(index)));
        }
        for (index, row) in file.signals.iter().enumerate() {
            self.declare("N-01", &row.name, Element::Signal(SignalId(index)));
        }
        let mut sections: Vec<Section> =
            file.sections.iter().enumerate().map(|(index, row)| self.one_section(SectionId(index), row)).collect();
        let links: Vec<Vec<(End, SectionId)>> = sections.iter().map(|section| section.neighbours.clone()).collect();
        for (index, section) in sections.iter_mut().enumerate() {
            section.neighbours.retain(|(_, other)| links[other.0].iter().any(|(_, back)| back.0 == index));
            self.damaged[index] |= section.neighbours.len() < links[index].len();
        }
        let signals = file.signals.iter().enumerate();
        let signals = signals.map(|(index, row)| self.one_signal(SignalId(index), row, &mut sections)).collect();
        let mut station = Station {
            name: file.name.clone(),
            sections,
            signals,
            routes: Vec::new(),
            trains: Vec::new(),
            detection: Vec::new(),
            crossings: Vec::new(),
            followers: Vec::new(),
            level_crossings: Vec::new(),
            format: file.format,
            safety_distance: file.safety_distance,
            assumed: file.assumed.clone(),
            import_notes: file.import_notes.clone(),
            own_elements: Vec::new(),
            attributes: Vec::new(),
            places: Default::default(),
        };
        self.equipment(&mut station);
        for row in &file.own_elements {
            self.declare("N-01", &row.name, Element::Own);
            station.own_elements.push(OwnElement { kind: row.kind.clone(), name: row.name.value.clone() });
        }
        station
    }

    fn one_section(&mut self, id: SectionId, row: &SectionRow) -> Section {
        let name = &row.name.value;
        let (owner, [not_itself, complete, distinct, mutual, long_enough]) = match row.is_point {
            true => (format!("point {name}"), ["P-01", "P-02", "P-03", "P-04", "P-05"]),
            false => (format!("section {name}"), ["L-01", "L-02", "L-02", "L-03", "L-05"]),
        };
        if row.length.value <= 0.0 {
            let message = format!("{owner} is {} m long", row.length.value);
            self.report(Severity::Error, long_enough, &row.length.span, message, "give a length above 0".into());
            self.about(&[name]);
        }
        let before = self.findings.len();
        if row.is_point {
            for end in row.ends().iter().filter(|&end| row.neighbours.iter().all(|(at, _)| at != end)) {
                let help = format!("add `{end}:`; at a border, join a linear section there");
                self.error(complete, &row.name, format!("{owner} has no neighbour at its {end} end"), help);
            }
        } else if row.neighbours.is_empty() && self.file.format == 1 {
            self.error(complete, &row.name, format!("{owner} has no neighbour"), "add `up:` or `down:`, or remove it");
        }
        let mut neighbours: Vec<(End, SectionId)> = Vec::new();
        for (end, other) in &row.neighbours {
            if other.value == *name {
                let help = format!("name the section that is joined to its {end} end");
                self.error(not_itself, other, format!("{owner} is its own neighbour"), help);
                continue;
            }
            let Some(other_id) = self.section(mutual, &owner, other, None) else { continue };
            if let Some((first, _)) = neighbours.iter().find(|(_, listed)| *listed == other_id) {
                let message = format!("{owner} has {} at both its {first} and its {end} end", other.value);
                self.error(distinct, other, message, "name a different section at each end");
            } else if self.file.sections[other_id.0].neighbours.iter().all(|(_, back)| back.value != *name) {
                let message = format!("{owner} has the neighbour {0}, but {0} does not have {name}", other.value);
                self.error(
                    mutual,
                    other,
                    message,
                    format!("name {name} at an end of {}, or correct this", other.value),
                );
                self.damaged[other_id.0] = true;
            } else {
                neighbours.push((*end, other_id));
            }
        }
        self.damaged[id.0] |= self.findings.len() > before;
        Section {
            name: name.clone(),
            is_point: row.is_point,
            is_derailer: row.is_derailer,
            worked_by: None,
            crosses: None,
            detection: None,
            length: row.length.value,
            one_way: row.one_way,
            course: row.course.clone(),
            neighbours,
            signals: [None; 2],
        }
    }

    /// A signal that breaks M-01 or M-02 is not entered in any section.
    fn one_signal(&mut self, id: SignalId, row: &SignalRow, sections: &mut [Section]) -> Signal {
        let (name, direction, distance) = (&row.name.value, row.direction, row.distance.value);
        let place = self.section("M-01", &format!("{} {name}", row.kind), &row.section, Some(false));
        if let Some(place) = place {
            let section = &mut sections[place.0];
            if let Some(other) = section.signal(direction) {
                let other = &self.file.signals[other.0].name.value;
                let message = format!("signals {other} and {name} both face {direction} on section {}", section.name);
                self.error("M-02", &row.name, message, "remove one, or split the section between them");
                self.damaged[place.0] = true;
                if section.signal(direction.opposite()).is_some() {
                    let message = format!("section {} has more than two signals", section.name);
                    self.error("L-04", &row.section, message, "keep at most one signal for each direction");
                }
            } else {
                section.signals[direction as usize] = Some(id);
            }
            if distance < 0.0 || distance >= section.length {
                let (on, length) = (&section.name, section.length);
                let message = format!("signal {name} is {distance} m from the end of {on}, which is {length} m long");
                let help = format!("give a distance of at least 0 and less than {length}");
                self.report(Severity::Error, "M-03", &row.distance.span, message, help);
                self.about(&[name, &section.name]);
            }
        }
        Signal { name: name.clone(), section: place.unwrap_or(SectionId(0)), direction, distance, kind: row.kind }
    }
}
