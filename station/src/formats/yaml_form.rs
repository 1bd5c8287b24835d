//! The fields of the YAML station file.

use serde::Deserialize;
use tappet_input::yaml::{AnyCase, Entries, Text};

use super::yaml_drawing::Drawn;
use super::yaml_own::{Attributes, Collector, EitherForm, Elements};
use crate::own::OwnRow;
use crate::{Attribute, Diagnostic, Source};

#[derive(Deserialize)]
pub(super) struct Version {
    pub format: Text,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    pub format: Text,
    pub name: String,
    pub linears: Entries<AnyCase<Linear>>,
    pub points: Option<Entries<AnyCase<Point>>>,
    pub signals: Option<Entries<AnyCase<Signal>>>,
    pub routes: Option<Entries<AnyCase<Route>>>,
    pub trains: Option<Entries<AnyCase<Train>>>,
    pub drawing: Option<Entries<AnyCase<Drawn>>>,
    // From format 2 on.
    pub safety_distance: Option<Text>,
    pub derailers: Option<Entries<AnyCase<Derailer>>>,
    pub crossings: Option<Entries<EitherForm>>,
    pub detection: Option<Entries<EitherForm>>,
    pub undetected: Option<Vec<Text>>,
    pub buffer_stops: Option<Entries<AnyCase<TrackEnd>>>,
    pub edges: Option<Entries<AnyCase<TrackEnd>>>,
    pub level_crossings: Option<Entries<EitherForm>>,
    pub assumed: Option<Vec<AnyCase<Assumed>>>,
    pub elements: Elements,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Linear {
    pub down: Option<Text>,
    pub up: Option<Text>,
    pub length: Text,
    pub direction: Option<Text>,
    pub attributes: Attributes,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Point {
    pub stem: Option<Text>,
    pub plus: Option<Text>,
    pub minus: Option<Text>,
    pub length: Text,
    pub worked_by: Option<Text>,
    pub attributes: Attributes,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Derailer {
    pub stem: Option<Text>,
    pub minus: Option<Text>,
    pub length: Text,
    pub worked_by: Option<Text>,
    pub attributes: Attributes,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TrackEnd {
    pub section: Text,
    pub direction: Text,
    pub attributes: Attributes,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Assumed {
    pub kind: String,
    pub name: String,
    pub note: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Signal {
    pub section: Text,
    pub direction: Text,
    pub distance: Text,
    pub kind: Option<Text>,
    pub attributes: Attributes,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Route {
    pub source: Text,
    pub destination: Text,
    pub path: Option<Vec<Text>>,
    pub overlap: Option<Vec<Text>>,
    pub points: Option<Entries<Text>>,
    pub signals: Option<Vec<Text>>,
    pub conflicts: Option<Vec<Text>>,
    pub approach_time: Option<Text>,
    pub overlap_time: Option<Text>,
    pub kind: Option<Text>,
    pub level_crossings: Option<Vec<Text>>,
    pub attributes: Attributes,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Train {
    pub path: Vec<Text>,
    pub attributes: Attributes,
}

impl File {
    /// Takes out the own elements, and the attributes of all rows.
    pub fn take_own(&mut self, source: &Source) -> Result<(Vec<OwnRow>, Vec<Attribute>), Diagnostic> {
        let mut all = Collector { source, attributes: Vec::new() };
        all.take(Some(&mut self.linears), false, |row| &mut row.0.attributes);
        all.take(self.points.as_mut(), false, |row| &mut row.0.attributes);
        all.take(self.derailers.as_mut(), false, |row| &mut row.0.attributes);
        all.take(self.signals.as_mut(), false, |row| &mut row.0.attributes);
        for block in [&mut self.buffer_stops, &mut self.edges] {
            all.take(block.as_mut(), false, |row| &mut row.0.attributes);
        }
        for block in [&mut self.detection, &mut self.crossings, &mut self.level_crossings] {
            all.take(block.as_mut(), false, |row| &mut row.0.attributes);
        }
        all.take(self.routes.as_mut(), true, |row| &mut row.0.attributes);
        all.take(self.trains.as_mut(), false, |row| &mut row.0.attributes);
        Ok((all.elements(self.elements.take())?, all.finish()?))
    }
}
