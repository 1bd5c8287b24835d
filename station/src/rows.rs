//! A station file's rows, for the workbench to edit. This is no part of the library's public face.

#![allow(missing_docs, reason = "the fields are those of the station file")]

use std::time::Duration;

pub use crate::file::{GroupRow, Name, Placed, RouteRow, SectionRow, SignalRow, Times, TrainRow, unplaced};
pub use crate::own::OwnRow;
use crate::{Assumption, Attribute, Diagnostic, End, Source, Station, StationFile, formats};

/// All that [`StationFile::to_yaml`] writes.
#[derive(Clone, Debug)]
pub struct Rows {
    pub name: String,
    pub format: u8,
    pub safety_distance: f64,
    pub sections: Vec<SectionRow>,
    pub signals: Vec<SignalRow>,
    pub detection: Vec<GroupRow>,
    pub undetected: Vec<Name>,
    pub crossings: Vec<GroupRow>,
    pub level_crossings: Vec<GroupRow>,
    pub routes: Vec<RouteRow>,
    pub trains: Vec<TrainRow>,
    pub own_elements: Vec<OwnRow>,
    pub attributes: Vec<Attribute>,
    pub assumed: Vec<Assumption>,
}

impl Rows {
    pub fn of(file: &StationFile) -> Self {
        let file = file.clone();
        Self {
            name: file.name,
            format: file.format,
            safety_distance: file.safety_distance,
            sections: file.sections,
            signals: file.signals,
            detection: file.detection,
            undetected: file.undetected,
            crossings: file.crossings,
            level_crossings: file.level_crossings,
            routes: file.routes,
            trains: file.trains,
            own_elements: file.own_elements,
            attributes: file.attributes,
            assumed: file.assumed,
        }
    }

    /// A station of format 1 becomes one of format 2 if it has anything that needs that.
    pub fn into_file(self) -> StationFile {
        let mut file = StationFile {
            format: self.format,
            safety_distance: self.safety_distance,
            detection: self.detection,
            undetected: self.undetected,
            crossings: self.crossings,
            level_crossings: self.level_crossings,
            routes: self.routes,
            trains: self.trains,
            own_elements: self.own_elements,
            attributes: self.attributes,
            ..StationFile::new(&Source::new("", ""), self.name, self.sections, self.signals)
        };
        if formats::newer_than_format_1(&file).is_some() {
            file.format = 2;
        }
        StationFile { assumed: self.assumed, ..file }
    }
}

impl SectionRow {
    pub fn ends(&self) -> &'static [End] {
        End::of(self.is_point, self.is_derailer)
    }
}

/// Reads a YAML station file, even one that has no track yet.
pub fn parse_unfinished(source: &Source) -> Result<StationFile, Diagnostic> {
    formats::parse_yaml(source)
}

/// The layout with those of its links and signals that are sound, whatever else is wrong with the file. It has no table.
pub fn layout(file: &StationFile) -> Station {
    crate::rules::layout_of(file)
}

/// Reads metres as a station file has them.
pub fn read_metres(text: &str) -> Result<f64, Diagnostic> {
    Ok(formats::metres(&Source::new("", text), &unplaced(&text.to_owned()))?.value)
}

/// Reads a route's time as a station file has it.
pub fn read_seconds(text: &str) -> Result<Duration, Diagnostic> {
    formats::seconds::read(&Source::new("", text), &unplaced(&text.to_owned()))
}
