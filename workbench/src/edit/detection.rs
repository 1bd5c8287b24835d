//! Joints, and the train detection sections between them.

use tappet_reports::diagram::Point;
use tappet_station::Diagnostic;
use tappet_station::rows::{GroupRow, Rows, unplaced};

use super::lines::{DOWN, NEAR, Port};
use super::{Editor, Item, Kind};
use crate::Result;

/// The section that an element of track is in, if it has train detection.
pub(crate) fn detection_of<'r>(rows: &'r Rows, element: &'r str) -> Option<&'r str> {
    let group = rows.detection.iter().find(|row| row.track.iter().any(|it| it.value == element));
    let is_detected = rows.undetected.iter().all(|it| it.value != element);
    is_detected.then(|| group.map_or(element, |row| &row.name.value))
}

impl Editor {
    fn group_of(&self, element: &str) -> Option<usize> {
        self.rows.detection.iter().position(|row| row.track.iter().any(|it| it.value == element))
    }

    /// Whether an element is anything but a train detection section by itself.
    pub(super) fn is_in_a_group(&self, element: &str) -> bool {
        self.group_of(element).is_some() || detection_of(&self.rows, element).is_none()
    }

    fn has_joint(&self, port: Port, next: Port) -> bool {
        detection_of(&self.rows, &self.name(port.0)) != detection_of(&self.rows, &self.name(next.0))
    }

    /// Makes an element a section by itself.
    pub(super) fn leave_detection(&mut self, element: &str) {
        self.rows.undetected.retain(|it| it.value != element);
        let Some(at) = self.group_of(element) else { return };
        let group = &mut self.rows.detection[at];
        group.track.retain(|it| it.value != element);
        match group.track.first() {
            Some(first) if group.name.value == element => group.name = first.clone(),
            _ => {}
        }
        if group.track.iter().all(|it| it.value == group.name.value) {
            self.rows.detection.remove(at);
        }
    }

    /// Puts a new element in the section of an old one, unless that is a section by itself.
    pub(super) fn share_detection(&mut self, old: &str, new: &str) {
        if self.is_in_a_group(old) {
            self.join_detection(old, new);
        }
    }

    /// Moves an element into the section that another is in.
    pub(super) fn join_detection(&mut self, host: &str, element: &str) {
        if detection_of(&self.rows, host) == detection_of(&self.rows, element) {
            return;
        }
        self.leave_detection(element);
        let [own, name] = [host, element].map(|it| unplaced(&it.to_owned()));
        match self.group_of(host) {
            _ if detection_of(&self.rows, host).is_none() => self.rows.undetected.push(name),
            Some(group) => self.rows.detection[group].track.push(name),
            None => self.rows.detection.push(GroupRow { name: own.clone(), track: vec![own, name] }),
        }
    }

    pub(super) fn toggle_joint(&mut self, at: Point) -> Result<()> {
        match self.port_at(at, |port| self.beyond(port).is_some()).and_then(|port| Some((port, self.beyond(port)?))) {
            Some((port, next)) if self.has_joint(port, next) => self.take_out_joint(self.limit(port)),
            Some((port, _)) => self.put_joint(port),
            None => {
                let (element, far) = self.plain_track_at(at, NEAR, "a joint")?;
                let upper = self.cut(element, far)?;
                self.made = Some(Item::new(Kind::Track, &self.name(upper)));
                self.put_joint((upper, DOWN))
            }
        }
    }

    /// Makes a section of the track on an element's side of one of its ends, as far as the next joints.
    pub(super) fn put_joint(&mut self, port: Port) -> Result<()> {
        let Some(other) = self.beyond(port).filter(|&next| !self.has_joint(port, next)) else { return Ok(()) };
        if detection_of(&self.rows, &self.name(port.0)).is_none() {
            let error = Diagnostic::error("this track has no train detection, so it has no joints");
            return Err(error.help("select it, and give it a section"));
        }
        let side = self.same_section(port);
        if side.contains(&other.0) {
            let error = Diagnostic::error("the section is in one piece even with a joint here");
            return Err(error.help("select each element of its track, and choose its section"));
        }
        let names: Vec<String> = side.into_iter().map(|it| self.name(it)).collect();
        self.leave_detection(&names[0]);
        names[1..].iter().for_each(|name| self.join_detection(&names[0], name));
        Ok(())
    }

    /// The elements that can be reached from one without passing a joint, or this end of it.
    fn same_section(&self, barred: Port) -> Vec<usize> {
        let (mut reached, mut done) = (vec![barred.0], 0);
        while let Some(&element) = reached.get(done) {
            let ports = self.rows.sections[element].ends().iter().map(|&end| (element, end)).filter(|&it| it != barred);
            let joined = ports.filter_map(|port| self.beyond(port).filter(|&next| !self.has_joint(port, next)));
            let name = self.name(element);
            let diamond = self.rows.crossings.iter().filter(|it| it.track.iter().any(|it| it.value == name));
            let crossed = diamond.flat_map(|it| &it.track).filter_map(|it| self.section(&it.value).ok());
            for next in joined.map(|it| it.0).chain(crossed).collect::<Vec<_>>() {
                if !reached.contains(&next) {
                    reached.push(next);
                }
            }
            done += 1;
        }
        reached
    }

    /// Makes one section of the two that meet at a position, and one element too if nothing stands between them.
    pub(super) fn take_out_joint(&mut self, at: Point) -> Result<()> {
        let port = self.port_at(at, |port| self.beyond(port).is_some());
        let Some((port, next)) = port.and_then(|port| Some((port, self.beyond(port)?))) else { return Ok(()) };
        if !self.has_joint(port, next) && !self.can_merge(port) {
            return Err(Diagnostic::error("there is no joint here to take out"));
        }
        let (host, other) = (self.name(port.0), self.name(next.0));
        let members = self.group_of(&other).map_or(vec![unplaced(&other)], |it| self.rows.detection[it].track.clone());
        members.iter().for_each(|member| self.join_detection(&host, &member.value));
        if self.can_merge(port) {
            self.merge(port);
        }
        self.made = Some(Item::new(Kind::Track, &host));
        Ok(())
    }

    /// Gives an element the section of this name, or no train detection. With its own name it is a section by itself.
    pub(super) fn set_detection(&mut self, element: &str, section: Option<&str>) -> Result<()> {
        self.section(element)?;
        match section {
            Some(section) if section != element => {
                let group = self.rows.detection.iter().find(|row| row.name.value == section);
                let host = group.and_then(|row| row.track.first()).map_or(section, |it| &it.value).to_owned();
                self.section(&host)?;
                self.join_detection(&host, element);
            }
            _ => self.leave_detection(element),
        }
        if section.is_none() {
            self.rows.undetected.push(unplaced(&element.to_owned()));
        }
        Ok(())
    }
}
