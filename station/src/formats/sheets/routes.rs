//! Makes routes of a sheet's rows.

use tappet_input::Sheet;

use super::approach::{self, Approach};
use super::cells::{Reader, is_shunting};
use super::fields::Field;
use super::ids::{Known, is_nothing};
use super::lists::{Item, JOINS, TRACK_JOINS, pieces};
use super::rows::Row;
use crate::file::{Name, RouteRow};
use crate::formats::listed;
use crate::{Attribute, Diagnostic, StationFile};

/// What a sheet's rows say.
pub(super) struct Table {
    pub routes: Vec<RouteRow>,
    pub attributes: Vec<Attribute>,
    /// Where it asks for more or other than the routes can hold.
    pub unmodelled: Vec<String>,
}

/// The ids that each kind of cell may have.
struct Ids<'a> {
    elements: Known<'a>,
    /// Elements and train detection sections.
    track: Known<'a>,
    /// Signals, buffer stops and edges.
    signals: Known<'a>,
    level_crossings: Known<'a>,
    routes: Known<'a>,
}

fn known<'a>(names: impl Iterator<Item = &'a Name>) -> Known<'a> {
    Known::new(names.map(|it| it.value.as_str()))
}

pub(super) fn read(
    sheet: &Sheet,
    rows: &[Row],
    file: &StationFile,
    notes: &mut Vec<String>,
) -> Result<Table, Diagnostic> {
    let lies = rows.iter().flat_map(|row| &row.cells).filter(|it| matches!(it.0, Field::Point(_))).map(|it| &it.1.text);
    let has_signs =
        lies.clone().any(|it| it.ends_with('+')) || lies.into_iter().all(|it| !it.contains(char::is_alphabetic));
    let mut reader = Reader { sheet, respelt: Vec::new(), has_signs };
    // A list of several stays text, so it keeps the spelling of ids that were turned into numbers where they stand alone.
    let lists = rows.iter().flat_map(|row| row.all(Field::Conflicts)).map(pieces).filter(|items| items.len() > 1);
    let spellings = Known::new(lists.flatten().map(|it| it.text).chain(file.routes.iter().map(|it| &*it.name.value)));
    let names = rows.iter().map(|row| reader.route_id(Item::whole(row.id), &spellings));
    let names: Vec<Name> = names.collect::<Result<_, _>>()?;
    let elements = || file.sections.iter().map(|it| &it.name);
    let ids = Ids {
        elements: known(elements()),
        track: known(elements().chain(file.detection.iter().map(|it| &it.name))),
        signals: known(file.signals.iter().map(|it| &it.name)),
        level_crossings: known(file.level_crossings.iter().map(|it| &it.name)),
        routes: known(names.iter()),
    };
    let mut table = Table { routes: Vec::new(), attributes: Vec::new(), unmodelled: Vec::new() };
    for (name, row) in names.iter().zip(rows) {
        let (route, locked_by) = reader.route(name, row, &ids)?;
        table.unmodelled.extend(approach::unlike_berth(file, name, &route.source, &locked_by));
        table.routes.push(route);
        table.attributes.extend(reader.attributes(name, row)?);
    }
    reader.respelt.sort_unstable();
    reader.respelt.dedup();
    if !reader.respelt.is_empty() {
        notes.push(format!("matched ids by their value: {}", listed(&reader.respelt)));
    }
    Ok(table)
}

impl Reader<'_> {
    /// A route, and the sections that its row has for approach locking.
    fn route(&mut self, name: &Name, row: &Row, ids: &Ids) -> Result<(RouteRow, Vec<Name>), Diagnostic> {
        let mut signal = |field: Field| match self.only(row, &field)? {
            Some(cell) => self.id(Item::whole(cell), &ids.signals),
            None => Err(Diagnostic::error(format!("route {} has no {field}", name.value))
                .at(&self.sheet.source, name.span.clone())
                .help("fill it in on every row; in CSV, a merged cell counts only for its first")),
        };
        let mut route = RouteRow::new(name.clone(), signal(Field::Source)?, signal(Field::Destination)?);
        route.path = self.list(row.all(Field::Path), &TRACK_JOINS, &ids.track)?;
        route.overlap = self.list(row.all(Field::Overlap), &TRACK_JOINS, &ids.track)?;
        route.points = self.points(row, &ids.elements)?;
        route.signals = self.list(row.all(Field::Signals), &JOINS, &ids.signals)?;
        route.conflicts = self.list(row.all(Field::Conflicts), &JOINS, &ids.routes)?;
        route.level_crossings = self.list(row.all(Field::LevelCrossings), &JOINS, &ids.level_crossings)?;
        let mut approach = Approach::default();
        for cell in row.all(Field::ApproachLocking) {
            self.approach(cell, &ids.track, &mut approach)?;
        }
        let filled = |field: Field| Ok(self.only(row, &field)?.filter(|it| !is_nothing(&it.text)).map(Item::whole));
        if let Some(item) = filled(Field::ApproachTime)? {
            self.approach_time(item, &mut approach)?;
        }
        route.times.approach = approach.time;
        route.times.overlap = filled(Field::OverlapTime)?.map(|item| self.time(item)).transpose()?;
        if let Some(item) = filled(Field::Kind)? {
            route.is_shunting = is_shunting(item.text).ok_or_else(|| {
                self.error(item, format!("`{}` is not a kind of route that Tappet models", item.text))
                    .help("write train or shunting")
            })?;
        }
        Ok((route, approach.sections))
    }
}
