//! Reads the YAML station file. Every scalar is taken as text first, so `07` and `no` stay ids.

use tappet_input::yaml::{self, AnyCase, Entries, Text};

use super::yaml_form::{File, Route, Signal, TrackEnd, Train, Version};
use super::yaml_own::EitherForm;
use super::{FORMAT, keyword, metres, seconds, yaml_drawing};
use crate::file::{GroupRow, Name, Placed, RouteRow, SAFETY_DISTANCE, SectionRow, SignalRow, Times, TrainRow};
use crate::{Assumption, Diagnostic, Direction, End, Lie, SignalKind, Source, StationFile};

fn entries<T>(mapping: Option<Entries<T>>) -> Vec<(Text, T)> {
    mapping.map_or_else(Vec::new, |entries| entries.0)
}

pub(crate) fn parse(source: &Source) -> Result<StationFile, Diagnostic> {
    let reader = Reader(source);
    // A later format may have fields that this one lacks: say that, and not that a field is unknown.
    let mut file: File = yaml::read(source).map_err(|error| {
        yaml::read(source).ok().and_then(|Version { format }| reader.version(format).err()).unwrap_or(error)
    })?;
    let (own_elements, attributes) = file.take_own(source)?;
    let format_place = yaml::span(source, &file.format);
    let format = reader.version(file.format)?;
    if file.signals.is_none() && file.trains.is_none() {
        let error = Diagnostic::error("missing field `signals`").at(source, 0..0);
        return Err(error.help("a station has `signals`, or else `trains` that need none"));
    }
    let linears = file.linears.0.into_iter().map(|(name, AnyCase(row))| {
        let section = reader.section(name, End::OF_LINEAR.into_iter().zip([row.down, row.up]), row.length, false)?;
        Ok(SectionRow { one_way: reader.one_way(row.direction)?, ..section })
    });
    let points = entries(file.points)
        .into_iter()
        .map(|(name, AnyCase(row))| reader.point(name, [row.stem, row.plus, row.minus], row.length, row.worked_by));
    let derailers = entries(file.derailers).into_iter().map(|(name, AnyCase(row))| {
        let point = reader.point(name, [row.stem, None, row.minus], row.length, row.worked_by)?;
        Ok(SectionRow { is_derailer: true, ..point })
    });
    let sections = linears.chain(points).chain(derailers).collect::<Result<_, _>>()?;
    let ends = [(file.buffer_stops, SignalKind::BufferStop), (file.edges, SignalKind::Edge)].into_iter();
    let ends = ends.flat_map(|(block, kind)| entries(block).into_iter().map(move |entry| (entry, kind)));
    let signals = entries(file.signals).into_iter().map(|entry| reader.signal(entry));
    let signals = signals.chain(ends.map(|(entry, kind)| reader.track_end(entry, kind))).collect::<Result<_, _>>()?;
    let routes = entries(file.routes).into_iter().map(|entry| reader.route(entry)).collect::<Result<_, _>>()?;
    let train =
        |(name, AnyCase(Train { path, .. }))| TrainRow { name: reader.name(name), path: reader.names(Some(path)) };
    let trains = entries(file.trains).into_iter().map(train).collect();
    let assumed = file.assumed.into_iter().flatten().map(|AnyCase(it)| Assumption::new(&it.kind, it.name, it.note));
    let mut station = StationFile {
        format,
        routes,
        trains,
        own_elements,
        attributes,
        detection: reader.groups(file.detection),
        undetected: reader.names(file.undetected),
        crossings: reader.groups(file.crossings),
        level_crossings: reader.groups(file.level_crossings),
        assumed: assumed.collect(),
        safety_distance: file.safety_distance.map_or(Ok(SAFETY_DISTANCE), |it| reader.safety_distance(it))?,
        ..StationFile::new(source, file.name, sections, signals)
    };
    yaml_drawing::read(&mut station, entries(file.drawing))?;
    match newer_than_format_1(&station).filter(|_| format == 1) {
        Some(what) => Err(Diagnostic::error(format!("station format 1 has no {what}"))
            .at(source, format_place)
            .help("write `format: 2`")),
        None => Ok(station),
    }
}

pub(crate) fn newer_than_format_1(file: &StationFile) -> Option<&'static str> {
    let used = [
        ("`safety_distance`", file.safety_distance != SAFETY_DISTANCE),
        ("`derailers`", file.sections.iter().any(|row| row.is_derailer)),
        ("`worked_by`", file.sections.iter().any(|row| row.worked_by.is_some())),
        ("`crossings`", !file.crossings.is_empty()),
        ("`detection`", !file.detection.is_empty()),
        ("`undetected`", !file.undetected.is_empty()),
        ("`buffer_stops` or `edges`", file.signals.iter().any(|row| row.kind.is_end())),
        ("shunting signals", file.signals.iter().any(|row| row.kind == SignalKind::Shunting)),
        ("shunting routes", file.routes.iter().any(|row| row.is_shunting)),
        (
            "`level_crossings`",
            !file.level_crossings.is_empty() || file.routes.iter().any(|row| !row.level_crossings.is_empty()),
        ),
        ("`assumed`", !file.assumed.is_empty()),
        ("`elements`", !file.own_elements.is_empty()),
        ("`attributes`", !file.attributes.is_empty()),
    ];
    used.into_iter().find_map(|(what, is_used)| is_used.then_some(what))
}

struct Reader<'a>(&'a Source);

impl Reader<'_> {
    fn name(&self, text: Text) -> Name {
        Name { span: yaml::span(self.0, &text), value: text.value }
    }

    fn names(&self, list: Option<Vec<Text>>) -> Vec<Name> {
        list.into_iter().flatten().map(|text| self.name(text)).collect()
    }

    fn groups(&self, block: Option<Entries<EitherForm>>) -> Vec<GroupRow> {
        let group = |(name, EitherForm(row))| GroupRow { name: self.name(name), track: self.names(Some(row.track)) };
        entries(block).into_iter().map(group).collect()
    }

    fn version(&self, format: Text) -> Result<u8, Diagnostic> {
        (1..=FORMAT).find(|known| known.to_string() == format.value).ok_or_else(|| {
            Diagnostic::error(format!(
                "this is station format {}, and Tappet reads formats 1 to {FORMAT}",
                format.value
            ))
            .at(self.0, yaml::span(self.0, &format))
        })
    }

    fn safety_distance(&self, text: Text) -> Result<f64, Diagnostic> {
        match metres(self.0, &self.name(text))? {
            Placed { value, span } if value < 0.0 => {
                Err(Diagnostic::error("the safety distance is below 0").at(self.0, span))
            }
            Placed { value, .. } => Ok(value),
        }
    }

    fn is_shunting(&self, kind: Option<Text>, usual: &str) -> Result<bool, Diagnostic> {
        kind.map_or(Ok(false), |word| Ok(keyword(self.0, &self.name(word), &[usual, "shunting"])? != usual))
    }

    fn point(
        &self,
        name: Text,
        ends: [Option<Text>; 3],
        length: Text,
        worked_by: Option<Text>,
    ) -> Result<SectionRow, Diagnostic> {
        let section = self.section(name, End::OF_POINT.into_iter().zip(ends), length, true)?;
        Ok(SectionRow { worked_by: worked_by.map(|it| self.name(it)), ..section })
    }

    fn track_end(
        &self,
        (name, AnyCase(row)): (Text, AnyCase<TrackEnd>),
        kind: SignalKind,
    ) -> Result<SignalRow, Diagnostic> {
        let name = self.name(name);
        Ok(SignalRow {
            section: self.name(row.section),
            direction: keyword(self.0, &self.name(row.direction), &Direction::BOTH)?,
            distance: Placed { value: 0.0, span: name.span.clone() },
            name,
            kind,
        })
    }

    fn section(
        &self,
        name: Text,
        ends: impl Iterator<Item = (End, Option<Text>)>,
        length: Text,
        is_point: bool,
    ) -> Result<SectionRow, Diagnostic> {
        let neighbours = ends.filter_map(|(end, other)| Some((end, self.name(other?)))).collect();
        Ok(SectionRow::new(self.name(name), is_point, neighbours, metres(self.0, &self.name(length))?))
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
            kind: if self.is_shunting(row.kind, "main")? { SignalKind::Shunting } else { SignalKind::Main },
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
            is_shunting: self.is_shunting(row.kind, "train")?,
            level_crossings: self.names(row.level_crossings),
        })
    }
}
