//! What a run tells the person who watches it.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use tappet_adapters::Setup;
use tappet_model::{Application, Model, Standing};
use tappet_objectives::suite::{Catalogue, Suite, Test};
use tappet_reports::journal::Failure;
use tappet_station::{Station, printable};

use super::oracle::{Sight, place};
use super::run::Tally;
use crate::console::Console;

/// The report has the rest.
const SHOWN: usize = 4;

/// Traces a broken requirement down to the facts that break it.
pub struct Explainer<'a> {
    suite: &'a Suite,
    /// Read only once a test fails.
    subject: OnceCell<Option<(Application, Station)>>,
}

impl<'a> Explainer<'a> {
    pub fn new(suite: &'a Suite) -> Self {
        Self { suite, subject: OnceCell::new() }
    }

    /// An indented tree. Empty if the blamed instance is not false in that state alone.
    pub fn why(&self, failure: &Failure, state: &[u8]) -> Vec<String> {
        let Suite { subject, catalogue, .. } = self.suite;
        let read = || subject.load_application().ok().zip(subject.station().ok());
        let explanation = failure.instances.first().and_then(|&blamed| {
            let (application, station) = self.subject.get_or_init(read).as_ref()?;
            application.why(station, &catalogue.instances[blamed].name, state).ok()
        });
        explanation.filter(|it| it.standing == Standing::False).map_or_else(Vec::new, |it| it.reason.lines())
    }
}

pub fn failure(catalogue: &Catalogue, model: &Model, test: &Test, failure: &Failure, why: &[String]) -> String {
    let with_kind = |name: &String| match model.elements().iter().find(|element| element.name == *name) {
        Some(element) => format!("{} {name}", element.kind),
        None => name.clone(),
    };
    let blamed = failure.instances.first().map(|&at| {
        let instance = &catalogue.instances[at];
        let (id, elements) =
            (&catalogue.requirements[instance.requirement].id, instance.elements.iter().map(with_kind));
        let elements = elements.collect::<Vec<_>>().join(", ");
        if elements.is_empty() { format!(": {id}") } else { format!(": {id} ({elements})") }
    });
    let mut lines = vec![
        format!("FAIL  test {}, {}{}", test.name, place(failure.step), blamed.unwrap_or_default()),
        format!("  after     {}", failure.step.map_or("the device is reset", |at| &test.steps[at].text)),
    ];
    for mismatch in failure.mismatches.iter().take(SHOWN) {
        lines.extend([format!("  expected  {}", mismatch.expected), format!("  observed  {}", mismatch.observed)]);
    }
    if failure.mismatches.len() > SHOWN {
        lines.push(format!("  and {} more wrong outputs", failure.mismatches.len() - SHOWN));
    }
    let labels = ["why"].into_iter().chain(std::iter::repeat(""));
    lines.extend(labels.zip(why).take(3 * SHOWN).map(|(label, line)| format!("  {label:10}{line}")));
    lines.iter().map(|line| format!("{}\n", printable(line))).collect()
}

/// Says what the bench cannot show.
pub fn limits(console: &Console, setup: &Setup, sight: &Sight, catalogue: &Catalogue) {
    let mut notes = [sight.notes.clone(), setup.caveats()].concat();
    if !sight.not_observed.is_empty() {
        let (some, more) = sight.not_observed.split_at(SHOWN.min(sight.not_observed.len()));
        let more = if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
        notes.push(format!("not observed, being on no wire: {}{more}", some.join(", ")));
    }
    let requirements: BTreeSet<usize> =
        sight.not_judged.iter().map(|&at| catalogue.instances[at].requirement).collect();
    if !requirements.is_empty() {
        let ids: Vec<&str> = requirements.into_iter().map(|at| catalogue.requirements[at].id.as_str()).collect();
        notes.push(format!("not observed on these wires: {} instances of {}", sight.not_judged.len(), ids.join(", ")));
    }
    crate::inputs::show_notes(console, &notes);
}

pub fn summary(tally: &Tally, setup: &Setup) -> String {
    let Tally { tests, passed, failed, inconclusive, not_run, .. } = tally;
    let mut text = match tests {
        0 => "No test ran, so there is no verdict".to_owned(),
        _ => format!(
            "{tests} {} on {}: {passed} passed, {failed} failed, {inconclusive} inconclusive",
            if *tests == 1 { "test" } else { "tests" },
            printable(&setup.links().join(" "))
        ),
    };
    if *not_run > 0 {
        text += &format!("; {not_run} more not run, as the bench cannot express their field faults");
    }
    text
}
