//! The track of a route's path and overlap, from what its file says of them.

use roxmltree::Node;
use rustc_hash::FxHashSet;

use super::notes::Notes;
use super::routes::Reader;
use super::ways::{self, Way};
use crate::file::Name;
use crate::{Diagnostic, Lie, SectionId, Signal};

/// How far an overlap reaches: over its sections, or else to its limits, or else for its length.
#[derive(Default)]
pub(super) struct Extent<'d> {
    pub areas: FxHashSet<&'d str>,
    pub limits: Vec<&'d str>,
    pub metres: f64,
}

impl Reader<'_, '_, '_> {
    /// The way that a route takes, which is empty if there is none.
    pub fn path(
        &self,
        route: Node,
        name: &Name,
        ends: [&Signal; 2],
        points: &[(Name, Lie)],
        watched: &FxHashSet<&str>,
    ) -> Result<Way, Diagnostic> {
        // If the listed switch positions allow no path, trace one without them. The static rules can then name the
        // switch that is wrong.
        let points = if ways::between(&self.station, ends, points, &|_| true).is_empty() { &[] } else { points };
        let mut found = ways::between(&self.station, ends, points, &|_| true);
        if found.len() > 1 {
            let berth = self.station[ends[0].section].detection;
            let is_listed =
                |it: SectionId| self.station[it].detection == berth || self.is_among(it, watched) != Some(false);
            found = ways::between(&self.station, ends, points, &is_listed);
            if found.len() != 1 {
                let error = self.xml.error(route, format!("route {} could take more than one way", name.value));
                return Err(error.help("give each facing switch a position with <facingSwitchInPosition>"));
            }
        }
        Ok(found.pop().unwrap_or_default())
    }

    /// Takes out of a path the declared sections that its route does not list, if it lists any, for the rules to find.
    pub fn keep_to_watched(
        &self,
        path: &mut Way,
        watched: &FxHashSet<&str>,
        name: &Name,
        from: Option<&Signal>,
        notes: &mut Notes,
    ) {
        if watched.is_empty() {
            if !self.plan.areas.is_empty() {
                notes.assume("path", "took routes that list no sections to need all on their way clear", &name.value);
            }
            return;
        }
        let berth = from.and_then(|it| self.station[it.section].detection);
        path.retain(|&(element, _)| {
            let (element_name, detection) = (&self.station[element].name, self.station[element].detection);
            let what = format!("{element_name} in {}", name.value);
            match self.is_among(element, watched) {
                _ if detection.is_none() || detection == berth => true,
                Some(true) => true,
                Some(false) => {
                    notes.about("left out of paths, because the route does not list their train detection", what);
                    false
                }
                None => {
                    notes.assume("path", "took routes to need clear their track that is in no declared section", what);
                    true
                }
            }
        });
    }

    pub fn runs_over_all(&self, way: &Way, areas: &FxHashSet<&str>) -> bool {
        let own = way.iter().filter_map(|it| self.origins.areas.get(&self.station[it.0].name)).flatten();
        areas.is_subset(&own.map(String::as_str).collect())
    }

    /// Whether an element lies in one of these `<tvdSection>`s. `None` if it lies in no `<tvdSection>` of the file.
    fn is_among(&self, element: SectionId, areas: &FxHashSet<&str>) -> Option<bool> {
        let own = self.origins.areas.get(&self.station[element].name).filter(|own| !own.is_empty())?;
        Some(own.iter().any(|id| areas.contains(id.as_str())))
    }

    /// The track past a signal that an overlap takes in.
    pub fn overlap(&self, extent: &Extent, signal: &Signal, points: &[(Name, Lie)]) -> Way {
        let station = &self.station;
        if !extent.areas.is_empty() {
            let is_listed = |it: SectionId| self.is_among(it, &extent.areas) == Some(true);
            let is_free =
                |it: SectionId| station[it].detection.is_none_or(|own| station[signal.section].detection == Some(own));
            let mut way = ways::past(station, signal, points, |element, _, _| is_listed(element) || is_free(element));
            way.truncate(way.iter().rposition(|it| is_listed(it.0)).map_or(0, |at| at + 1));
            return way;
        }
        let joints: Vec<&[String; 2]> = extent.limits.iter().filter_map(|&id| self.origins.detectors.get(id)).collect();
        // In format 2 a switch, a derailer, a signal or an end of the track can be a limit too.
        let others = extent.limits.iter().filter_map(|&id| self.by_id.get(id)).filter(|_| station.format > 1);
        let others: Vec<String> = others.map(|&it| self.name_of(it)).collect();
        let signals: Vec<SectionId> = others.iter().filter_map(|it| Some(self.signals.get(it)?.section)).collect();
        let ids = extent
            .limits
            .iter()
            .filter(|_| station.format > 1)
            .flat_map(|id| ["", "a", "b"].map(|half| format!("{id}{half}")));
        let switches: Vec<&String> = ids.filter_map(|id| self.origins.elements.get(&id)).chain(&others).collect();
        let is_point = |name: &&String| station.sections.iter().any(|it| it.name == **name);
        if joints.is_empty() && signals.is_empty() && !switches.iter().any(is_point) {
            return ways::past(station, signal, points, |_, _, metres| metres < extent.metres);
        }
        ways::past(station, signal, points, |element, behind, _| {
            let joint = [&station[behind].name, &station[element].name];
            !joints.iter().any(|it| joint.iter().all(|name| it.contains(name)))
                && !signals.contains(&behind)
                && !switches.contains(&&station[element].name)
        })
    }
}
