//! Rules for the layout as a whole: N-05 to N-07.

use super::Checker;
use crate::{Direction, End, SectionId, Severity, Station};

/// The way that an end faces, given the way that its section's stem does.
fn facing(end: End, stem: Direction) -> Direction {
    match end {
        End::Linear(direction) => direction,
        End::Stem => stem,
        End::Branch(_) => stem.opposite(),
    }
}

/// Where two ends meet that face the same way.
struct Reversal {
    ends: [(SectionId, End); 2],
    way: Direction,
}

/// The way that each point's stem faces, and each joint at which up does not stay one way.
fn orientation(station: &Station) -> (Vec<Direction>, Vec<Reversal>) {
    let mut stems = vec![Direction::Down; station.sections.len()];
    let mut known: Vec<bool> = station.sections.iter().map(|section| !section.is_point).collect();
    let (mut done, mut reversals) = (vec![false; known.len()], Vec::new());
    // Linear sections are listed first and have a known direction. So a search starts at a point, whose direction
    // it must assume, only in a part of the layout that has no linear section.
    for root in 0..known.len() {
        let mut open = vec![SectionId(root)];
        while let Some(here) = open.pop() {
            if std::mem::replace(&mut done[here.0], true) {
                continue;
            }
            known[here.0] = true;
            for &(end, _) in &station[here].neighbours {
                let Some((next, entry)) = station.beyond(here, end).filter(|(next, _)| !done[next.0]) else {
                    continue;
                };
                let way = facing(end, stems[here.0]);
                if !std::mem::replace(&mut known[next.0], true) {
                    stems[next.0] = if entry == End::Stem { way.opposite() } else { way };
                    open.push(next);
                } else if facing(entry, stems[next.0]) == way {
                    reversals.push(Reversal { ends: [(here, end), (next, entry)], way });
                }
            }
        }
    }
    (stems, reversals)
}

/// An element at which up does not stay one way, as somewhere in each reversing loop and triangle.
pub(crate) fn first_reversal(station: &Station) -> Option<SectionId> {
    orientation(station).1.first().map(|it| it.ends[1].0)
}

impl Checker<'_> {
    pub(super) fn network(&mut self, station: &Station) {
        let (stems, reversals) = orientation(station);
        if reversals.is_empty() {
            self.no_cycles(station, &stems);
        }
        // From format 2 on, direction belongs to a route, and trains need no border to come in at.
        if self.file.format > 1 {
            return;
        }
        reversals.into_iter().for_each(|reversal| self.faces_the_same_way(station, reversal));
        // A station with listed trains and no signals needs no borders, since no train comes in from outside.
        if self.file.trains.is_empty() || !station.signals.is_empty() {
            self.borders_have_their_signals(station);
        }
    }

    /// N-05: every joint has an end that faces up and one that faces down.
    fn faces_the_same_way(
        &mut self,
        station: &Station,
        Reversal { ends: [(here, end), (next, entry)], way }: Reversal,
    ) {
        let (a, b) = (&station[here].name, &station[next].name);
        let message = format!("the {end} end of {a} meets the {entry} end of {b}, and both face {way}");
        let help = "swap the ends of one of them; a reversing loop needs `format: 2`";
        self.error("N-05", &self.file.sections[next.0].name, message, help);
        (self.damaged[here.0], self.damaged[next.0]) = (true, true);
    }

    /// N-06: no train can come back to a section without reversing. A passing loop is no cycle.
    fn no_cycles(&mut self, station: &Station, stems: &[Direction]) {
        let towards = |section: usize, way: Direction| {
            let ends = station.sections[section].neighbours.iter();
            ends.filter(move |(end, _)| facing(*end, stems[section]) == way).map(|(_, next)| next.0)
        };
        let all = 0..station.sections.len();
        let mut below: Vec<usize> = all.clone().map(|section| towards(section, Direction::Down).count()).collect();
        let mut free: Vec<usize> = all.clone().filter(|&section| below[section] == 0).collect();
        while let Some(section) = free.pop() {
            for next in towards(section, Direction::Up) {
                below[next] -= 1;
                if below[next] == 0 {
                    free.push(next);
                }
            }
        }
        // The loop above is a topological sort. The sections that it left are on a cycle or up from one, so walking
        // down among them, once for each section, ends on a cycle.
        let Some(start) = all.clone().find(|&section| below[section] > 0) else { return };
        let on_cycle = all.fold(start, |at, _| towards(at, Direction::Down).find(|&it| below[it] > 0).unwrap_or(at));
        let name = &self.file.sections[on_cycle].name;
        let message = format!("a train can leave section {} and come back to it without reversing", name.value);
        let help = "if the line is not a ring, correct the neighbours along it";
        self.report(Severity::Warning, "N-06", &name.span, message, help.into());
        self.about(&[&name.value]);
    }

    /// N-07: a border section has an entry signal only, and its neighbour has the exit signal.
    fn borders_have_their_signals(&mut self, station: &Station) {
        for (index, section) in station.sections.iter().enumerate() {
            let [(End::Linear(inward), inner)] = section.neighbours[..] else { continue };
            let outward = inward.opposite();
            let (name, inner_name) = (&section.name, &station[inner].name);
            let lack = match () {
                () if self.damaged[index] => continue,
                () if station[inner].is_point => format!("its neighbour {inner_name} is a point"),
                () if section.signal(inward).is_none() => format!("it has no entry signal facing {inward}"),
                () if section.signal(outward).is_some() => format!("it has a signal facing {outward}"),
                () if station[inner].signal(outward).is_none() => {
                    format!("{inner_name} has no signal facing {outward}")
                }
                () => continue,
            };
            let message = format!("no train can enter or leave the station at section {name}, because {lack}");
            let help = format!(
                "that is right for a buffer stop; a border has one signal, facing {inward}, \
                 and a linear neighbour with a signal facing {outward}"
            );
            self.report(Severity::Warning, "N-07", &self.file.sections[index].name.span, message, help);
            self.about(&[name]);
        }
    }
}
