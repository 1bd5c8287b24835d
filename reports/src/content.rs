//! What every report is made from: the results, its trace, and the station to draw it on.

use std::collections::HashMap;

use tappet_suite::Step;

use crate::control::ControlTable;
use crate::findings::{Finding, findings};
use crate::journal::{Failure, Proof, Reading};
use crate::purpose::purposes;
use crate::results::{Anomaly, AttemptRecord, RunResults, Summary, TestRecord, Trace};
use crate::schematic::StationView;
use crate::words::{count, some_of, time};

pub(crate) struct Content<'d> {
    pub results: &'d RunResults,
    pub trace: Trace<'d>,
    pub summary: Summary,
    pub anomalies: Vec<Anomaly>,
    pub view: StationView,
    pub control: ControlTable<'d>,
    pub findings: Vec<Finding>,
    /// For each test, what it is for in a sentence.
    pub purposes: Vec<String>,
    /// For each test, the number of the finding that it is in.
    finding_numbers: Vec<Option<usize>>,
    /// Whether every test's name is as short as a number.
    pub has_short_names: bool,
    /// The kind of each element, by its name.
    kinds: HashMap<String, &'static str>,
}

/// A run of the model that ends where something does not hold.
pub(crate) struct Counterexample<'d> {
    pub name: &'d str,
    pub broken: &'d str,
    pub run: &'d [String],
    pub steps: &'d [Step],
}

impl<'d> Content<'d> {
    pub fn new(results: &'d RunResults) -> Result<Self, crate::Error> {
        let (trace, view) = (Trace::new(results), StationView::new(results.subject())?);
        let anomalies = results.anomalies(&view.model);
        let (findings, mut finding_numbers) = (findings(results), vec![None; results.cases.len()]);
        for finding in &findings {
            finding.cases.iter().for_each(|&case| finding_numbers[case] = Some(finding.number));
        }
        let kinds = view.model.elements().iter().map(|it| (it.name.clone(), it.kind)).collect();
        Ok(Self {
            summary: Summary::new(results, &trace, &anomalies),
            control: ControlTable::new(results, &trace, &view),
            purposes: purposes(results, &trace, &view, &kinds),
            kinds,
            has_short_names: results.cases.iter().all(|case| case.name.len() <= 8),
            findings,
            finding_numbers,
            anomalies,
            view,
            results,
            trace,
        })
    }

    pub fn finding_of(&self, case: usize) -> Option<usize> {
        self.finding_numbers[case]
    }

    /// A short name for a test: its own if all are short, and else its number in this evidence, such as `T14`.
    pub fn label(&self, case: usize) -> String {
        if self.has_short_names { self.results.cases[case].name.clone() } else { format!("T{}", case + 1) }
    }

    /// Such as `Test 14`, or `T14 route 2a: cancelled at once`.
    pub fn title(&self, case: usize) -> String {
        let name = &self.results.cases[case].name;
        match name.split_once(": ").and_then(|(element, _)| self.kinds.get(element)) {
            _ if self.has_short_names => format!("Test {name}"),
            Some(kind) => format!("{} {kind} {name}", self.label(case)),
            None => format!("{} {name}", self.label(case)),
        }
    }

    pub fn is_retest(&self) -> bool {
        self.results.runs.iter().any(|run| run.retested.is_some())
    }

    /// Whether an attempt is carried over or retested, and whether it was made side by side with others, a clause each.
    pub fn circumstances(&self, attempt: &AttemptRecord) -> Vec<String> {
        let origin = match &attempt.carried {
            Some(it) => Some(format!("carried over from the device \"{}\", tested {}", it.device, time(&it.at))),
            None => self.results.runs[attempt.run].retested.as_ref().map(|_| "retested".to_owned()),
        };
        let company = attempt.company.map(|others| format!("side by side with {}", count(others, "other test")));
        origin.into_iter().chain(company).collect()
    }

    /// Every attempt that failed, with the positions of its test and of itself.
    pub fn failures(&self) -> impl Iterator<Item = (usize, usize, &'d AttemptRecord, &'d Failure)> {
        self.results.cases.iter().enumerate().flat_map(|(case, it)| {
            it.attempts.iter().enumerate().filter_map(move |(nth, tried)| Some((case, nth, tried, tried.failure()?)))
        })
    }

    pub fn counterexamples(&self) -> Vec<Counterexample<'d>> {
        let mut found = Vec::new();
        let violated = self.results.sessions().find_map(|session| match &session.start.proof {
            Proof::Violated(broken) => Some((broken, &session.start.counterexample)),
            _ => None,
        });
        found.extend(violated.map(|(broken, steps)| Counterexample { name: "An invariant", broken, run: &[], steps }));
        for catalogue in self.results.suites.iter().map(|suite| &suite.catalogue) {
            for it in &catalogue.violations {
                let name = catalogue.instances[it.instance].name.as_str();
                if !found.iter().any(|known| known.name == name) {
                    found.push(Counterexample { name, broken: &it.broken, run: &it.run, steps: &it.steps });
                }
            }
        }
        found
    }

    /// What a step's outputs are called. In closed loop none is expected: they are the device's, or until it has been
    /// tried the model's.
    pub fn outputs_heading(&self) -> &'static str {
        if self.results.is_closed_loop() { "Outputs" } else { "Expected" }
    }

    /// Such as `step 9: SR-08(2a)`.
    pub fn headline(&self, case: &TestRecord, failure: &Failure) -> String {
        let place = failure.step.map_or("after the reset".to_owned(), |step| format!("step {}", step + 1));
        match self.blamed(case, failure) {
            names if names.is_empty() => place,
            names => format!("{place}: {}", some_of(&names, 3)),
        }
    }

    fn blamed(&self, case: &TestRecord, failure: &Failure) -> Vec<&'d str> {
        failure.instances.iter().map(|&at| self.trace.instances[self.trace.places[case.suite][at]].name).collect()
    }

    /// A failure as a tester's note: each line with its label.
    pub fn note(&self, case: &TestRecord, failure: &Failure) -> Vec<(&'static str, String)> {
        const MOST: usize = 6;
        let after = failure.step.map_or("the device is reset", |step| &case.spec.steps[step].text);
        let mut note = vec![("After", after.to_owned())];
        for mismatch in failure.mismatches.iter().take(MOST) {
            note.extend([("Expected", mismatch.expected.clone()), ("Observed", mismatch.observed.clone())]);
        }
        let others: Vec<_> = failure.mismatches.iter().skip(MOST).map(|it| &it.output).collect();
        note.extend((!others.is_empty()).then(|| ("Also wrong", some_of(&others, 12))));
        if let Some(&first) = failure.instances.first() {
            let instance = &self.trace.instances[self.trace.places[case.suite][first]];
            let requirement = &self.trace.requirements[instance.requirement];
            note.push(("Requirement", format!("{} {}", requirement.id, requirement.text)));
        }
        note.extend(case.diagnosis.iter().map(|line| ("Diagnosis", line.clone())));
        let is_first = case.decisive().and_then(AttemptRecord::failure) == Some(failure);
        // In closed loop the cause only says the failure again.
        let cause = case.likely_cause.clone().filter(|_| is_first && !self.results.is_closed_loop());
        note.extend(cause.map(|cause| ("Likely cause", cause)));
        note
    }

    /// What a step sends, such as `1a.CTRL = dispatch`.
    pub fn stimulus(&self, step: &Step) -> Vec<String> {
        step.set.iter().map(|(name, value)| self.assignment(name, &[*value])).collect()
    }

    /// What a step expects, such as `1a.DSPL = marked, then allocating`.
    pub fn expectation(&self, step: &Step) -> Vec<String> {
        let unchanged = step.expect.is_empty().then(|| "no output changes".to_owned());
        step.expect.iter().map(|(name, values)| self.assignment(name, values)).chain(unchanged).collect()
    }

    fn assignment(&self, name: &str, values: &[u8]) -> String {
        let values: Vec<_> = values.iter().map(|&value| self.view.show(name, value)).collect();
        format!("{name} = {}", values.join(", then "))
    }

    pub fn reading(&self, name: &str, reading: &Reading) -> String {
        match reading {
            Reading::Value(value) => self.view.show(name, *value),
            Reading::Illegal(what) => format!("illegal ({what})"),
        }
    }

    /// For each test, the ids of the requirements that it has objectives for.
    pub fn requirement_ids(&self) -> Vec<Vec<&'d str>> {
        let mut purposes = vec![Vec::new(); self.results.cases.len()];
        for row in self.trace.rows.iter().filter(|row| row.is_objective) {
            let id = self.trace.requirement_of(row).id;
            if let Some((case, _)) = row.place
                && purposes[case].last() != Some(&id)
            {
                purposes[case].push(id);
            }
        }
        purposes
    }
}
