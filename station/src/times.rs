//! Carries the times of a given table's routes over to the generated table that replaces it.

use rustc_hash::FxHashSet;

use crate::file::{RouteRow, Times};
use crate::{Station, counterparts};

/// Gives each route the times of the given routes with its signals and path. Returns a note on each time that is lost.
pub(crate) fn carry_over(given: &[RouteRow], station: &mut Station) -> Vec<String> {
    if given.iter().all(|row| row.times == Times::default()) {
        return Vec::new();
    }
    let (mut notes, mut kept, mut times) = (Vec::new(), FxHashSet::default(), Vec::new());
    for (route, rows) in station.routes.iter().zip(counterparts::of_each_route(given, station)) {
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
