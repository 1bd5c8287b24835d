//! How a station's table differs from the one that Tappet would generate. No difference is an error in itself.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::{Alternatives, Diagnostic, Route, Station, conflicts, table};

/// One way in which a given table is not the generated one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The route of the given table. None for a route that only the generated table has.
    pub route: Option<String>,
    /// The difference, in a sentence.
    pub message: String,
}

impl Station {
    /// Compares the table with a generated one. Routes are paired by where they run, so their ids do not matter.
    pub fn differences(&self, alternatives: Alternatives) -> Result<Vec<Difference>, Diagnostic> {
        let mut generated = self.clone();
        table::generate(&mut generated, alternatives).map_err(|signal| {
            Diagnostic::error(format!("too many routes start at signal {} to generate a table", self[signal].name))
        })?;
        let way = |route: &Route| (route.source, route.destination, route.path.clone());
        let mut by_way: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        generated.routes.iter().enumerate().for_each(|(at, route)| by_way.entry(way(route)).or_default().push(at));
        let mut needed = vec![Vec::new(); self.routes.len()];
        for (a, b) in conflicts::pairs(self, &self.routes.iter().collect::<Vec<_>>()) {
            needed[a].push(format!("a conflict with {}", self.routes[b].name));
            needed[b].push(format!("a conflict with {}", self.routes[a].name));
        }
        let (mut differences, mut paired) = (Vec::new(), FxHashSet::default());
        for (route, needed) in self.routes.iter().zip(needed) {
            let own = self.entries(route);
            let distance = |&&at: &&usize| {
                let other = self.entries(&generated.routes[at]);
                (without(&own, &other).len() + without(&other, &own).len(), paired.contains(&at))
            };
            let counterpart = by_way.get(&way(route)).and_then(|all| all.iter().min_by_key(distance)).copied();
            let mut say = |what: String| {
                differences.push(Difference {
                    route: Some(route.name.clone()),
                    message: format!("route {} {what}", route.name),
                });
            };
            let Some(counterpart) = counterpart else {
                say(format!("is not in the generated table: {}", self.describe_path(route)));
                continue;
            };
            paired.insert(counterpart);
            let listed = route.conflicts.iter().map(|&it| format!("a conflict with {}", self[it].name));
            let given: Vec<String> = own.iter().cloned().chain(listed).collect();
            let wanted = [self.entries(&generated.routes[counterpart]), needed].concat();
            for (verb, entries) in [("also has", without(&given, &wanted)), ("does not have", without(&wanted, &given))]
            {
                if !entries.is_empty() {
                    say(format!("{verb} {}", entries.join(", ")));
                }
            }
        }
        for (_, route) in generated.routes.iter().enumerate().filter(|(at, _)| !paired.contains(at)) {
            let is_alternative = by_way[&way(route)].iter().any(|at| paired.contains(at));
            let (what, course) = (if is_alternative { "an alternative" } else { "a route" }, self.describe_path(route));
            let message =
                format!("only the generated table has {what} {course}, with {}", self.entries(route).join(", "));
            differences.push(Difference { route: None, message: message.trim_end_matches(", with ").to_owned() });
        }
        Ok(differences)
    }

    fn describe_path(&self, route: &Route) -> String {
        let path: Vec<&str> = route.path.iter().map(|&it| self[it].name.as_str()).collect();
        format!("from {} to {} over {}", self[route.source].name, self[route.destination].name, path.join(", "))
    }

    /// What a route asks for beyond its path, in words.
    fn entries(&self, route: &Route) -> Vec<String> {
        let overlap = route.overlap.iter().map(|&it| format!("overlap {}", self[it].name));
        let points = route.points.iter().map(|&(it, lie)| format!("point {} {lie}", self[it].name));
        let signals = route.signals.iter().map(|&it| format!("signal {}", self[it].name));
        let crossings = route.level_crossings.iter().map(|&it| format!("level crossing {}", self[it].name));
        overlap.chain(points).chain(signals).chain(crossings).collect()
    }
}

fn without<'a>(all: &'a [String], others: &[String]) -> Vec<&'a str> {
    let others: FxHashSet<&String> = others.iter().collect();
    all.iter().filter(|it| !others.contains(it)).map(String::as_str).collect()
}
