//! Pairs generated routes with those of the given table that they replace.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::file::{Name, RouteRow};
use crate::{Route, Station};

/// For each of the station's routes, the given routes with its signals and path. If any of those has its overlap and
/// protection too, only such are given.
pub(crate) fn of_each_route<'a>(given: &'a [RouteRow], station: &Station) -> Vec<Vec<&'a RouteRow>> {
    let mut by_way: FxHashMap<Vec<&str>, Vec<&RouteRow>> = FxHashMap::default();
    for row in given {
        let way = [&row.source, &row.destination].into_iter().chain(&row.path);
        by_way.entry(way.map(|it| it.value.as_str()).collect()).or_default().push(row);
    }
    let counterparts = |route: &Route| {
        let ends = [route.source, route.destination].map(|it| station[it].name.as_str());
        let elements = route.path.iter().map(|&it| station[it].name.as_str());
        let sections = station.detected(route).path.into_iter().map(|it| station[it].name.as_str());
        let mut ways: Vec<Vec<&str>> =
            vec![ends.into_iter().chain(elements).collect(), ends.into_iter().chain(sections).collect()];
        ways.dedup();
        let mut rows: Vec<&RouteRow> = ways.iter().filter_map(|way| by_way.get(way)).flatten().copied().collect();
        if rows.iter().any(|row| has_same_protection(station, route, row)) {
            rows.retain(|row| has_same_protection(station, route, row));
        }
        rows
    };
    station.routes.iter().map(counterparts).collect()
}

/// Whether a row has a route's overlap, points and protecting signals.
fn has_same_protection(station: &Station, route: &Route, row: &RouteRow) -> bool {
    fn names(list: &[Name]) -> FxHashSet<&String> {
        list.iter().map(|it| &it.value).collect()
    }
    let points: FxHashSet<_> = row.points.iter().map(|(point, lie)| (&point.value, *lie)).collect();
    names(&row.overlap) == route.overlap.iter().map(|&it| &station[it].name).collect()
        && names(&row.signals) == route.signals.iter().map(|&it| &station[it].name).collect()
        && points == route.points.iter().map(|&(point, lie)| (&station[point].name, lie)).collect()
}
