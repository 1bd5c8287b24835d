//! What keeps other trains off a route: signals at stop, and points that lead away from it.
//!
//! The checker and the table generator both ask this module, so they cannot disagree on what a route needs.

use rustc_hash::FxHashSet;

use crate::{End, Lie, Route, SectionId, SignalId, Station};

/// A signal at stop, or a point in the lie that leads trains away from the route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Protection {
    Signal(SignalId),
    Point(SectionId, Lie),
}

/// The way by which a train could come.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Threat {
    /// From `from`, into the side of the point or crossing `at` (PC-01).
    Flank { at: SectionId, from: SectionId },
    /// From `from`, against the end of the route (PC-02).
    Front { from: SectionId },
    /// Along the route's own track (PC-03).
    Opposing,
}

/// The closest protection of a route whose path and overlap are connected.
pub(crate) fn required(station: &Station, route: &Route) -> Vec<(Protection, Threat)> {
    let own: Vec<SectionId> = route.sections().collect();
    let mut needs = Vec::new();
    let mut behind = station[route.source].section;
    for (index, &section) in own.iter().enumerate() {
        let entry = station[section].end_towards(behind);
        if let Some(End::Linear(back)) = entry {
            needs.extend(station[section].signal(back).map(|signal| (Protection::Signal(signal), Threat::Opposing)));
        }
        if let Some(other) = station[section].crosses.filter(|other| !own.contains(other)) {
            for &(end, from) in &station[other].neighbours {
                let protectors = nearest_protection(station, &own, other, end);
                needs.extend(protectors.into_iter().map(|it| (it, Threat::Flank { at: section, from })));
            }
        }
        let ahead = own.get(index + 1);
        for &(end, from) in &station[section].neighbours {
            if from != behind && Some(&from) != ahead {
                let in_front = ahead.is_none() && entry.is_some_and(|entry| entry.onward().contains(&end));
                let threat = if in_front { Threat::Front { from } } else { Threat::Flank { at: section, from } };
                needs.extend(
                    nearest_protection(station, &own, section, end).into_iter().map(|protector| (protector, threat)),
                );
            }
        }
        behind = section;
    }
    needs.retain(|(protector, _)| !matches!(protector, Protection::Point(point, _) if own.contains(point)));
    needs.retain(|(_, threat)| !route.is_shunting || matches!(threat, Threat::Opposing));
    // If trains could come by both branches of one point, no lie of it protects the route. Nor does a point that is worked
    // as one with another that must lie the other way. Look for protection beyond its stem instead.
    let is_opposed = |needs: &[(Protection, Threat)], point: SectionId, lie: Lie| {
        station.worked_as_one(point).into_iter().any(|other| match own.contains(&other) {
            true => route.lie(other) == Some(lie.opposite()),
            false => needs.iter().any(|(it, _)| *it == Protection::Point(other, lie.opposite())),
        })
    };
    let mut passed = Vec::new();
    while let Some((point, threat)) = needs.iter().find_map(|&(protector, threat)| match protector {
        Protection::Point(point, lie) if is_opposed(&needs, point, lie) => Some((point, threat)),
        _ => None,
    }) {
        passed.push(point);
        needs.extend(
            nearest_protection(station, &own, point, End::Stem).into_iter().map(|protector| (protector, threat)),
        );
        needs.retain(
            |(protector, _)| !matches!(protector, Protection::Point(it, _) if passed.contains(it) || own.contains(it)),
        );
    }
    // Round a reversing loop, the search comes back to the route's own signals.
    needs.retain(|(it, _)| ![route.source, route.destination].map(Protection::Signal).contains(it));
    needs
}

/// What a route lacks of its closest protection, each once. Signals may stand in for a protecting point.
pub(crate) fn lacking(station: &Station, route: &Route) -> Vec<(Protection, Threat)> {
    let mut lacking: Vec<(Protection, Threat)> = Vec::new();
    for (protector, threat) in required(station, route) {
        let is_there = match protector {
            Protection::Signal(signal) => route.signals.contains(&signal),
            Protection::Point(point, lie) => {
                let are_listed = |signals: Vec<SignalId>| signals.iter().all(|it| route.signals.contains(it));
                route.lie(point) == Some(lie) || replacing_signals(station, route, point, lie).is_some_and(are_listed)
            }
        };
        if !is_there && lacking.iter().all(|(it, _)| *it != protector) {
            lacking.push((protector, threat));
        }
    }
    lacking
}

/// The signals that can protect a route in place of a protecting point, if signals alone can.
pub(crate) fn replacing_signals(station: &Station, route: &Route, point: SectionId, lie: Lie) -> Option<Vec<SignalId>> {
    if station[point].is_derailer {
        return None;
    }
    let own: Vec<SectionId> = route.sections().collect();
    let protectors =
        [End::Stem, End::Branch(lie)].into_iter().flat_map(|end| nearest_protection(station, &own, point, end));
    let signals = protectors.map(|protector| match protector {
        Protection::Signal(signal) if signal != route.source && signal != route.destination => Some(signal),
        _ => None,
    });
    signals.collect::<Option<Vec<_>>>().filter(|signals| !signals.is_empty())
}

/// The nearest signal or point that can stop a train, on each way that leads into this end of a section. `own` has the
/// route's sections.
fn nearest_protection(station: &Station, own: &[SectionId], section: SectionId, end: End) -> Vec<Protection> {
    let mut protectors = Vec::new();
    let mut seen = FxHashSet::default();
    let mut open = vec![(section, end)];
    while let Some((section, end)) = open.pop() {
        match station.beyond(section, end) {
            Some((point, End::Branch(lie))) => protectors.push(Protection::Point(point, lie.opposite())),
            Some((derailer, End::Stem)) if station[derailer].is_derailer => {
                protectors.push(Protection::Point(derailer, Lie::Plus));
            }
            Some((next, entry)) if !own.contains(&next) && seen.insert(next) => {
                match entry {
                    End::Linear(back) if let Some(signal) = station[next].signal(back) => {
                        protectors.push(Protection::Signal(signal));
                    }
                    _ => open.extend(entry.onward().iter().rev().map(|&end| (next, end))),
                };
            }
            _ => {}
        }
    }
    protectors
}
