//! What each test is for, in a sentence. It is made from the test's objectives, whatever the test is called.

use std::collections::HashMap;

use indexmap::IndexSet;

use crate::results::{Row, RunResults, Trace};
use crate::schematic::StationView;
use crate::words::{count, listed};

/// For each test, its sentence. `kinds` has the kind of each element.
pub(crate) fn purposes(
    results: &RunResults,
    trace: &Trace,
    view: &StationView,
    kinds: &HashMap<String, &'static str>,
) -> Vec<String> {
    let mut own: Vec<Vec<&Row>> = vec![Vec::new(); results.cases.len()];
    let mut frequency = vec![0_usize; trace.requirements.len()];
    for row in trace.rows.iter().filter(|row| row.is_objective) {
        row.place.into_iter().for_each(|(case, _)| own[case].push(row));
        frequency[trace.instances[row.instance].requirement] += 1;
    }
    let wordings = view.model.instances().iter().filter_map(|it| Some((&*it.name, &*it.wording.as_ref()?[0])));
    let writer = Writer { trace, wordings: wordings.collect(), kinds, frequency };
    own.iter().map(|rows| writer.sentence(rows)).collect()
}

struct Writer<'a> {
    trace: &'a Trace<'a>,
    /// What each instance of a principle expects of a device, by name.
    wordings: HashMap<&'a str, &'a str>,
    kinds: &'a HashMap<String, &'static str>,
    /// How many objectives each requirement has.
    frequency: Vec<usize>,
}

impl Writer<'_> {
    fn sentence(&self, rows: &[&Row]) -> String {
        let trace = self.trace;
        let (faults, objectives): (Vec<&Row>, Vec<&Row>) =
            rows.iter().partition(|row| trace.requirement_of(row).fault_kind.is_some());
        // A test in closed loop leads up to its last check. Any other is told by its least usual requirement.
        let weight = |row: &&&Row| match self.wordings.contains_key(trace.instances[row.instance].name) {
            true => (0, row.place),
            false => (usize::MAX - self.frequency[trace.instances[row.instance].requirement], row.place),
        };
        match (objectives.iter().max_by_key(weight), faults.split_last()) {
            (Some(main), _) => {
                let ids: IndexSet<&str> = objectives.iter().map(|row| trace.requirement_of(row).id).collect();
                let others = match objectives.len() - 1 {
                    0 => String::new(),
                    more => {
                        format!(", and has {} of {}", count(more, "more objective"), listed(&Vec::from_iter(ids), 6))
                    }
                };
                format!("Checks {}{others}.", self.check(main))
            }
            (None, Some((last, others))) => {
                let others = match others.len() {
                    0 => String::new(),
                    more => format!(", and {}", count(more, "more seeded fault")),
                };
                format!("Would expose a device in which {}{others}.", trace.instances[last.instance].name)
            }
            (None, None) => {
                "Has no objective of its own: it checks that the device does nothing wrong in its steps.".into()
            }
        }
    }

    /// What follows "Checks".
    fn check(&self, row: &Row) -> String {
        let (instance, requirement) = (&self.trace.instances[row.instance], self.trace.requirement_of(row));
        let id = requirement.id;
        if let Some(expected) = self.wordings.get(instance.name) {
            return format!("that {expected} ({id}: {})", row.situation);
        }
        let named = |name: &String| self.kinds.get(name).map_or(name.clone(), |kind| format!("{kind} {name}"));
        let elements = listed(&instance.elements.iter().map(named).collect::<Vec<_>>(), 4);
        let of = if elements.is_empty() { elements } else { format!(" for {elements}") };
        match requirement.text.trim_end_matches('.') {
            "" => format!("{}{of}", instance.name),
            text => format!("{id}{of} (\"{text}\")"),
        }
    }
}
