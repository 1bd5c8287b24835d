//! Carries the times of a given table's routes over to the generated table that replaces it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::file::{Name, RouteRow, Times};
use crate::{Route, Station};

/// Gives each route the times of the given routes with its signals and path. Returns a note on each time that is lost.
pub(crate) fn carry_over(given: &[RouteRow], station: &mut Station) -> Vec<String> {
    if given.iter().all(|row| row.times == Times::default()) {
        return Vec::new();
    }
    let mut by_way: FxHashMap<Vec<&str>, Vec<&RouteRow>> = FxHashMap::default();
    for row in given {
        let way = [&row.source, &row.destination].into_iter().chain(&row.path);
        by_way.entry(way.map(|it| it.value.as_str()).collect()).or_default().push(row);
    }
    let (mut notes, mut kept, mut times) = (Vec::new(), FxHashSet::default(), Vec::new());
    for route in &station.routes {
        let ends = [route.source, route.destination].map(|it| station[it].name.as_str());
        let way: Vec<&str> = ends.into_iter().chain(route.path.iter().map(|&it| station[it].name.as_str())).collect();
        let mut rows = by_way.get(&way).cloned().unwrap_or_default();
        if rows.iter().any(|row| has_same_protection(station, route, row)) {
            rows.retain(|row| has_same_protection(station, route, row));
        }
        let first = rows.first().map(|row| row.times).unwrap_or_default();
        if rows.iter().all(|row| row.times == first) {
            kept.extend(rows.iter().map(|row| &row.name.value));
            times.push(first);
        } else {
            let name = &route.name;
            notes
                .push(format!("route {name} has no times of its own: the given routes over its path differ in theirs"));
            times.push(Times::default());
        }
    }
    for (route, times) in station.routes.iter_mut().zip(times) {
        (route.approach_time, route.overlap_time) = (times.approach, times.overlap);
    }
    let lost = given.iter().filter(|row| row.times != Times::default() && !kept.contains(&row.name.value));
    notes.extend(lost.map(|row| format!("no generated route has the times of the given route {}", row.name.value)));
    notes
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
