//! Reads the YAML station file. Every scalar is taken as text first, so `07` and `no` stay ids.

use serde::Deserialize;
use tappet_input::yaml::{self, AnyCase, Entries, Text};

use super::{FORMAT, keyword, metres, seconds};
use crate::file::{Name, RouteRow, SectionRow, SignalRow, Times, TrainRow};
use crate::{Diagnostic, Direction, End, Lie, Source, StationFile};

#[derive(Deserialize)]
struct Version {
    format: Text,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: Text,
    name: String,
    linears: Entries<AnyCase<Linear>>,
    points: Option<Entries<AnyCase<Point>>>,
    signals: Option<Entries<AnyCase<Signal>>>,
    routes: Option<Entries<AnyCase<Route>>>,
    trains: Option<Entries<AnyCase<Train>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Linear {
    down: Option<Text>,
    up: Option<Text>,
    length: Text,
    direction: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Point {
    stem: Option<Text>,
    plus: Option<Text>,
    minus: Option<Text>,
    length: Text,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Signal {
    section: Text,
    direction: Text,
    distance: Text,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Route {
    source: Text,
    destination: Text,
    path: Option<Vec<Text>>,
    overlap: Option<Vec<Text>>,
    points: Option<Entries<Text>>,
    signals: Option<Vec<Text>>,
    conflicts: Option<Vec<Text>>,
    approach_time: Option<Text>,
    overlap_time: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Train {
    path: Vec<Text>,
}

fn entries<T>(mapping: Option<Entries<T>>) -> Vec<(Text, T)> {
    mapping.map_or_else(Vec::new, |entries| entries.0)
}

pub(super) fn parse(source: &Source) -> Result<StationFile, Diagnostic> {
    let reader = Reader(source);
    // A later format may have fields that this one lacks: say that, and not that a field is unknown.
    let file: File = yaml::read(source).map_err(|error| {
        yaml::read(source).ok().and_then(|Version { format }| reader.version(format).err()).unwrap_or(error)
    })?;
    reader.version(file.format)?;
    if file.signals.is_none() && file.trains.is_none() {
        let error = Diagnostic::error("missing field `signals`").at(source, 0..0);
        return Err(error.help("a station has `signals`, or else `trains` that need none"));
    }
    let linears = file.linears.0.into_iter().map(|(name, AnyCase(row))| {
        let section = reader.section(name, End::OF_LINEAR.into_iter().zip([row.down, row.up]), row.length, false)?;
        Ok(SectionRow { one_way: reader.one_way(row.direction)?, ..section })
    });
    let points = entries(file.points).into_iter().map(|(name, AnyCase(row))| {
        reader.section(name, End::OF_POINT.into_iter().zip([row.stem, row.plus, row.minus]), row.length, true)
    });
    let sections = linears.chain(points).collect::<Result<_, _>>()?;
    let signals = entries(file.signals).into_iter().map(|entry| reader.signal(entry)).collect::<Result<_, _>>()?;
    let routes = entries(file.routes).into_iter().map(|entry| reader.route(entry)).collect::<Result<_, _>>()?;
    let train = |(name, AnyCase(Train { path }))| TrainRow { name: reader.name(name), path: reader.names(Some(path)) };
    let trains = entries(file.trains).into_iter().map(train).collect();
    Ok(StationFile { routes, trains, ..StationFile::new(source, file.name, sections, signals) })
}

struct Reader<'a>(&'a Source);

impl Reader<'_> {
    fn name(&self, text: Text) -> Name {
        Name { span: yaml::span(self.0, &text), value: text.value }
    }

    fn names(&self, list: Option<Vec<Text>>) -> Vec<Name> {
        list.into_iter().flatten().map(|text| self.name(text)).collect()
    }

    fn version(&self, format: Text) -> Result<(), Diagnostic> {
        if format.value == FORMAT {
            return Ok(());
        }
        Err(Diagnostic::error(format!("this is station format {}, and Tappet reads format {FORMAT}", format.value))
            .at(self.0, yaml::span(self.0, &format)))
    }

    fn section(
        &self,
        name: Text,
        ends: impl Iterator<Item = (End, Option<Text>)>,
        length: Text,
        is_point: bool,
    ) -> Result<SectionRow, Diagnostic> {
        Ok(SectionRow {
            name: self.name(name),
            is_point,
            neighbours: ends.filter_map(|(end, other)| Some((end, self.name(other?)))).collect(),
            length: metres(self.0, &self.name(length))?,
            one_way: None,
        })
    }

    fn one_way(&self, direction: Option<Text>) -> Result<Option<Direction>, Diagnostic> {
        let Some(word) = direction else { return Ok(None) };
        let word = keyword(self.0, &self.name(word), &["down", "up", "both"])?;
        Ok(Direction::BOTH.into_iter().find(|it| it.to_string() == word))
    }

    fn signal(&self, (name, AnyCase(row)): (Text, AnyCase<Signal>)) -> Result<SignalRow, Diagnostic> {
        Ok(SignalRow {
            name: self.name(name),
            section: self.name(row.section),
            direction: keyword(self.0, &self.name(row.direction), &Direction::BOTH)?,
            distance: metres(self.0, &self.name(row.distance))?,
        })
    }

    fn route(&self, (name, AnyCase(row)): (Text, AnyCase<Route>)) -> Result<RouteRow, Diagnostic> {
        let points = entries(row.points)
            .into_iter()
            .map(|(point, lie)| Ok((self.name(point), keyword(self.0, &self.name(lie), &Lie::BOTH)?)));
        let time = |text: Option<Text>| text.map(|text| seconds::read(self.0, &self.name(text))).transpose();
        Ok(RouteRow {
            name: self.name(name),
            source: self.name(row.source),
            destination: self.name(row.destination),
            path: self.names(row.path),
            overlap: self.names(row.overlap),
            points: points.collect::<Result<_, Diagnostic>>()?,
            signals: self.names(row.signals),
            conflicts: self.names(row.conflicts),
            times: Times { approach: time(row.approach_time)?, overlap: time(row.overlap_time)? },
        })
    }
}
