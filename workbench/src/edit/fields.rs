//! Sets one field of the station, an element or a route.

use serde::Deserialize;
use tappet_station::rows::{Name, read_metres, read_seconds, unplaced};
use tappet_station::{Diagnostic, Lie, SignalKind};

use super::Editor;
use crate::Result;

/// A field with its new value. Numbers are as the user typed them, and are read as a station file's are.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Field {
    StationName(String),
    SafetyDistance(String),
    Length(String),
    Detection(Option<String>),
    WorkedBy(Option<String>),
    Distance(String),
    SignalKind(String),
    /// The track that a level crossing lies on.
    Track(Vec<String>),
    Source(String),
    Destination(String),
    Path(Vec<String>),
    Overlap(Vec<String>),
    /// Each is an id and a lie, as in `P1 plus`.
    Points(Vec<String>),
    Signals(Vec<String>),
    LevelCrossings(Vec<String>),
    Conflicts(Vec<String>),
    ApproachTime(String),
    OverlapTime(String),
}

const SIGNAL_KINDS: [SignalKind; 4] =
    [SignalKind::Main, SignalKind::Shunting, SignalKind::BufferStop, SignalKind::Edge];

fn names(list: &[String]) -> Vec<Name> {
    list.iter().map(unplaced).collect()
}

fn lies(list: &[String]) -> Result<Vec<(Name, Lie)>> {
    let mut points: Vec<(Name, Lie)> = Vec::new();
    for entry in list {
        let with = |lie: Lie| Some((entry.strip_suffix(&format!(" {lie}"))?.trim_end().to_owned(), lie));
        let (point, lie) = with(Lie::Plus).or(with(Lie::Minus)).ok_or_else(|| {
            Diagnostic::error(format!("`{entry}` has no lie")).help("write each point and then `plus` or `minus`")
        })?;
        if points.iter().any(|(other, _)| other.value == point) {
            return Err(Diagnostic::error(format!("point {point} is listed twice")));
        }
        points.push((unplaced(&point), lie));
    }
    Ok(points)
}

impl Editor {
    /// `name` is that of the element or the route that has the field.
    pub(super) fn set(&mut self, name: &str, field: Field) -> Result<()> {
        let (section, signal) = (self.section(name), self.signal(name));
        match field {
            Field::StationName(text) if text.trim().is_empty() => {
                return Err(Diagnostic::error("a name cannot be empty"));
            }
            Field::StationName(text) => text.trim().clone_into(&mut self.rows.name),
            Field::SafetyDistance(text) => self.rows.safety_distance = read_metres(&text)?,
            Field::Length(text) => self.rows.sections[section?].length.value = read_metres(&text)?,
            Field::Detection(section) => self.set_detection(name, section.as_deref())?,
            Field::WorkedBy(point) => self.rows.sections[section?].worked_by = point.as_ref().map(unplaced),
            Field::Distance(text) => self.rows.signals[signal?].distance.value = read_metres(&text)?,
            Field::SignalKind(word) => {
                let kind = SIGNAL_KINDS.into_iter().find(|it| it.to_string() == word);
                let kind = kind.ok_or_else(|| Diagnostic::error(format!("`{word}` is no kind of signal")))?;
                self.rows.signals[signal?].kind = kind;
            }
            Field::Track(track) => {
                let crossings = self.rows.level_crossings.iter_mut().filter(|it| it.name.value == name);
                crossings.for_each(|crossing| crossing.track = names(&track));
            }
            of_route => return self.set_of_route(name, of_route),
        }
        Ok(())
    }

    fn set_of_route(&mut self, name: &str, field: Field) -> Result<()> {
        self.own_table()?;
        let time = |text: &str| (!text.trim().is_empty()).then(|| read_seconds(text)).transpose();
        let at = self.route(name)?;
        let route = &mut self.rows.routes[at];
        match field {
            Field::Source(signal) => route.source = unplaced(&signal),
            Field::Destination(signal) => route.destination = unplaced(&signal),
            Field::Path(list) => route.path = names(&list),
            Field::Overlap(list) => route.overlap = names(&list),
            Field::Points(list) => route.points = lies(&list)?,
            Field::Signals(list) => route.signals = names(&list),
            Field::LevelCrossings(list) => route.level_crossings = names(&list),
            Field::ApproachTime(text) => route.times.approach = time(&text)?,
            Field::OverlapTime(text) => route.times.overlap = time(&text)?,
            Field::Conflicts(list) => {
                route.conflicts = names(&list);
                self.mirror_conflicts(name, &list);
            }
            _ => {}
        }
        Ok(())
    }
}
