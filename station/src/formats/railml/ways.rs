//! Traces a route's path and overlap along the track.

use crate::file::Name;
use crate::{End, Lie, SectionId, Signal, SignalKind, Station};

/// The most elements that the tracing of one route may visit.
const MAX_VISITS: usize = 10_000;
/// The most elements in one way.
const MAX_LENGTH: usize = 1000;

/// Elements in running order, each with its lie if it is a point.
pub(super) type Way = Vec<(SectionId, Option<Lie>)>;

/// The ends by which a train can leave an element under some lies, each with the lie that it takes.
fn exits(station: &Station, element: SectionId, entry: End, points: &[(Name, Lie)]) -> Vec<(End, Option<Lie>)> {
    let required = points.iter().find(|(point, _)| point.value == station[element].name).map(|it| it.1);
    let exits = entry.onward().iter().map(|&exit| (exit, entry.lie().or(exit.lie())));
    let is_taken = |&(_, lie): &(End, Option<Lie>)| match station[element].is_derailer {
        true => lie == Some(Lie::Minus),
        false => entry != End::Stem || required.is_none() || required == lie,
    };
    exits.filter(is_taken).collect()
}

/// The ways from one signal to another, over elements that are `allowed`, that pass the fewest main signals. It stops
/// at two, which shows that the route is ambiguous.
pub(super) fn between(
    station: &Station,
    [from, to]: [&Signal; 2],
    points: &[(Name, Lie)],
    allowed: &dyn Fn(SectionId) -> bool,
) -> Vec<Way> {
    let (mut found, mut visits) = (Vec::new(), 0);
    let mut later = vec![(Way::new(), from.section, End::Linear(from.direction))];
    while found.is_empty() && !later.is_empty() {
        let mut open = std::mem::take(&mut later);
        while let Some((way, behind, exit)) = open.pop().filter(|_| visits < MAX_VISITS && found.len() < 2) {
            visits += 1;
            let Some((element, entry)) = station.beyond(behind, exit).filter(|it| allowed(it.0)) else { continue };
            let has_come_back = element == from.section || way.iter().any(|it| it.0 == element);
            for (exit, lie) in exits(station, element, entry, points) {
                let way = [&way[..], &[(element, lie)]].concat();
                let signal = if let End::Linear(direction) = exit { station[element].signal(direction) } else { None };
                match signal.filter(|&it| station[it].kind == SignalKind::Main || from.kind == SignalKind::Shunting) {
                    _ if element == to.section => found.push(way),
                    _ if has_come_back || way.len() > MAX_LENGTH => {}
                    Some(_) => later.push((way, element, exit)),
                    None => open.push((way, element, exit)),
                }
            }
        }
    }
    found
}

/// The track past a signal, along the given lies. `goes_on` is asked of each element, with the one behind it and the
/// metres from the signal to its start.
pub(super) fn past(
    station: &Station,
    signal: &Signal,
    points: &[(Name, Lie)],
    goes_on: impl Fn(SectionId, SectionId, f64) -> bool,
) -> Way {
    let (mut way, mut behind, mut exit) = (Way::new(), signal.section, End::Linear(signal.direction));
    let mut metres = signal.distance;
    while let Some((element, entry)) = station.beyond(behind, exit).filter(|it| way.iter().all(|own| own.0 != it.0)) {
        match exits(station, element, entry, points)[..] {
            _ if !goes_on(element, behind, metres) => break,
            [(onward, lie)] => {
                way.push((element, lie));
                (behind, exit, metres) = (element, onward, metres + station[element].length);
            }
            // It ends at a facing point that has no position. The static rules then report that it lacks one.
            _ => return [way, vec![(element, None)]].concat(),
        }
    }
    way
}
