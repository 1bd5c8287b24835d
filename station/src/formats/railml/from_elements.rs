//! Turns a station of format 2 back into a plan, to cut it into the sections of format 1.

use super::notes::Notes;
use super::plan::{Adjoining, Area, Label, Mark, MarkKind, PieceEnd, Plan, from_metres};
use super::sections;
use crate::Direction::{Down, Up};
use crate::file::Name;
use crate::{Direction, End, Lie, SectionId, SignalKind, Station, StationFile, rules};

impl StationFile {
    /// The station of format 1 that is nearest to this one, for an application that needs each point and each linear
    /// section to have train detection of its own. Its notes and [`assumed`](Self::assumed) tell what was added and
    /// what was dropped.
    ///
    /// None if this is of format 1, has a table or trains, or has errors; or if it has crossings, points that are
    /// worked as one, reversing loops, rings through one point, or one-way track.
    pub fn with_a_section_for_each_element(&self) -> Option<StationFile> {
        let is_plain = self.sections.iter().all(|it| it.worked_by.is_none() && it.one_way.is_none());
        if self.format == 1 || self.has_table() || !self.trains.is_empty() || !self.crossings.is_empty() || !is_plain {
            return None;
        }
        let station = rules::sound_layout_of(self)?;
        let mut notes = Notes::default();
        // All track gets train detection here.
        notes.assumed.extend(self.assumed.iter().filter(|it| it.kind != "undetected").cloned());
        let plan = plan(self, &station, &mut notes);
        let stretches = plan.stretches(&self.source, false).ok()?;
        let (mut file, _) = sections::build(&self.source, &plan, stretches, &mut notes);
        (file.name, file.safety_distance) = (self.name.clone(), self.safety_distance);
        let summary = format!("gave each element a section of its own: {}", super::summary(&file, &plan));
        notes.write_to(&mut file, summary);
        rules::sound_layout_of(&file)?;
        Some(file)
    }
}

fn label(name: &Name) -> Label {
    Label { id: name.value.clone(), name: None, span: name.span.clone() }
}

fn plan(file: &StationFile, station: &Station, notes: &mut Notes) -> Plan {
    let mut plan = Plan::default();
    // The end of a piece that each end of each element is.
    let mut tips: Vec<Vec<(End, PieceEnd)>> = Vec::new();
    for (row, element) in file.sections.iter().zip(&station.sections) {
        let (label, length) = (label(&row.name), from_metres(element.length));
        if element.is_point && !element.is_derailer {
            let legs = [length / 2, length - length / 2, length - length / 2].map(|it| plan.piece(label.clone(), it));
            plan.switch(label, [(legs[0], Up), (legs[1], Down), (legs[2], Down)]);
            tips.push(End::OF_POINT.into_iter().zip([(legs[0], Down), (legs[1], Up), (legs[2], Up)]).collect());
            continue;
        } else if element.is_derailer {
            notes.assume("left_out", "left out derailers", &element.name);
        }
        // Linear sections are numbered along their tracks again.
        let track =
            label.id.rsplit_once('_').filter(|(track, number)| !track.is_empty() && number.parse::<u32>().is_ok());
        let piece =
            plan.piece(Label { id: track.map_or(label.id.as_str(), |it| it.0).to_owned(), ..label.clone() }, length);
        let ends = if element.is_derailer { [End::Stem, End::Branch(Lie::Minus)] } else { End::OF_LINEAR };
        tips.push(ends.into_iter().zip(Direction::BOTH.map(|it| (piece, it))).collect());
    }
    let tip = |element: SectionId, end: End| tips[element.0].iter().find(|it| it.0 == end).map(|it| it.1);
    let area = |it: &crate::Detection| Area {
        label: Label { id: it.name.clone(), ..label(&file.sections[it.track[0].0].name) },
        limits: Vec::new(),
        elements: Vec::new(),
    };
    plan.areas = station.detection.iter().map(area).collect();
    for (here, element) in (0..).map(SectionId).zip(&station.sections) {
        for &(end, there) in element.neighbours.iter().filter(|(_, there)| *there > here) {
            let back = station[there].end_towards(here).and_then(|it| tip(there, it));
            let Some((own, other)) = tip(here, end).zip(back) else { continue };
            plan.join(own, other);
            if element.detection != station[there].detection {
                let id = format!("{}|{}", element.name, station[there].name);
                let sides = [element.detection, station[there].detection].into_iter().flatten();
                sides.for_each(|it| plan.areas[it.0].limits.push(id.clone()));
                let piece = &mut plan.pieces[own.0];
                piece.marks.push(Mark { at: if own.1 == Up { piece.length } else { 0 }, what: MarkKind::Detector(id) });
            }
        }
    }
    for (row, signal) in file.signals.iter().zip(&station.signals) {
        let Some(end) = tip(signal.section, End::Linear(signal.direction)) else { continue };
        match signal.kind {
            SignalKind::Main => {
                let (piece, distance) = (&mut plan.pieces[end.0], from_metres(signal.distance));
                let at = if signal.direction == Up { piece.length - distance } else { distance };
                piece.marks.push(Mark { at, what: MarkKind::Signal(plan.signals.len(), signal.direction) });
                plan.signals.push(label(&row.name));
            }
            SignalKind::Shunting => notes.assume("left_out", "left out shunting signals", &signal.name),
            SignalKind::BufferStop => *plan.end(end) = Adjoining::Buffer(signal.name.clone()),
            SignalKind::Edge => *plan.end(end) = Adjoining::Open(signal.name.clone()),
        }
        if let Some(section) = station[signal.section].detection.filter(|_| signal.kind.is_end()) {
            plan.areas[section.0].limits.push(signal.name.clone());
        }
    }
    // An end with no marker is a dead end if it has detection, as it would not be closed in otherwise.
    for (ends, element) in tips.iter().zip(&station.sections).filter(|(_, it)| it.detection.is_some()) {
        for &(end, tip) in
            ends.iter().filter(|&&(_, tip)| matches!(plan.end(tip), Adjoining::Unstated)).collect::<Vec<_>>()
        {
            let id = format!("{}_{end}", element.name);
            notes.assume("end", "took as buffer stops the unmarked ends of track that has train detection", &id);
            *plan.end(tip) = Adjoining::Buffer(id);
        }
    }
    for road in &station.level_crossings {
        notes.assume("left_out", "left out level crossings", &road.name);
    }
    for element in station.sections.iter().filter(|it| it.detection.is_none()) {
        notes.assume("detection", "gave train detection to track that has none", &element.name);
    }
    plan
}
