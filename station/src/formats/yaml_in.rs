//! Reads the YAML station file. Every scalar is taken as text first, so `07` and `no` stay ids.

use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_saphyr::{Location, Spanned, UserMessageFormatter};

use super::any_case::AnyCase;
use super::{FORMAT, keyword, metres, seconds};
use crate::file::{Name, RouteRow, SectionRow, SignalRow, Times, TrainRow};
use crate::{Diagnostic, Direction, End, Lie, Source, Span, StationFile};

const MAX_NODES: usize = 5_000_000;

type Text = Spanned<String>;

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

/// A mapping in the file's order, with the place of each key.
struct Entries<T>(Vec<(Text, T)>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Entries<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Collect<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Collect<T> {
            type Value = Entries<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a mapping from ids")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Entries<T>, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Entries)
            }
        }

        deserializer.deserialize_map(Collect(PhantomData))
    }
}

fn entries<T>(mapping: Option<Entries<T>>) -> Vec<(Text, T)> {
    mapping.map_or_else(Vec::new, |entries| entries.0)
}

pub(super) fn parse(source: &Source) -> Result<StationFile, Diagnostic> {
    let reader = Reader(source);
    // A later format may have fields that this one lacks: say that, and not that a field is unknown.
    let file: File = reader.deserialize().map_err(|error| {
        reader.deserialize().ok().and_then(|Version { format }| reader.version(format).err()).unwrap_or(error)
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
    fn deserialize<T: serde::de::DeserializeOwned>(&self) -> Result<T, Diagnostic> {
        let options = serde_saphyr::options! {
            strict_booleans: true,
            null_as_string: true,
            with_snippet: false,
            budget: serde_saphyr::budget! {
                max_nodes: MAX_NODES,
                max_events: 2 * MAX_NODES,
                max_aliases: MAX_NODES,
                enforce_alias_anchor_ratio: false,
            },
        };
        serde_saphyr::from_str_with_options(self.0.text(), options).map(|AnyCase(it)| it).map_err(|error| {
            let message = error.render_with_formatter(&UserMessageFormatter);
            let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
            let span = error.location().map_or(0..0, |location| self.span(location));
            let (before, after) = self.0.text().split_at(self.0.text().floor_char_boundary(span.start));
            let line = &self.0.text()[self.0.line(self.0.position(span.start).0)];
            let is_digit = |c: char| c.is_ascii_digit();
            let error = Diagnostic::error(cause).at(self.0, span);
            match before.strip_suffix(',').is_some_and(|it| it.ends_with(is_digit)) && after.starts_with(is_digit) {
                true => error.help("between `{ }` a comma ends the value, so write a decimal point"),
                false if line.contains('\u{a0}') => error.help("this line has a no-break space: type a plain one"),
                false => error,
            }
        })
    }

    fn span(&self, location: Location) -> Span {
        match (location.span().byte_offset(), location.span().byte_len()) {
            (Some(start), Some(length)) => start as usize..(start + length) as usize,
            _ => self.0.span_at(location.line() as usize, location.column() as usize),
        }
    }

    fn name(&self, text: Text) -> Name {
        Name { span: self.span(text.referenced), value: text.value }
    }

    fn names(&self, list: Option<Vec<Text>>) -> Vec<Name> {
        list.into_iter().flatten().map(|text| self.name(text)).collect()
    }

    fn version(&self, format: Text) -> Result<(), Diagnostic> {
        if format.value == FORMAT {
            return Ok(());
        }
        Err(Diagnostic::error(format!("this is station format {}, and Tappet reads format {FORMAT}", format.value))
            .at(self.0, self.span(format.referenced)))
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
