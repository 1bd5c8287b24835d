//! The numbered findings: failed tests, gathered by what would explain them.

use indexmap::{IndexMap, IndexSet};
use tappet_model::Principle;
use tappet_suite::Instance;

use crate::journal::Failure;
use crate::results::{RunResults, TestRecord};
use crate::words::{as_sentence, capitalised, listed};

const INSTANCES_NAMED: usize = 4;

/// In the order in which findings are listed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Kind {
    Unsafe,
    Restrictive,
    /// No principle is broken: the device is judged by a model, or by a scenario.
    Other,
}

pub(crate) struct Finding {
    /// From 1.
    pub number: usize,
    kind: Kind,
    /// A clause or a sentence on each line.
    pub text: String,
    /// The positions of its tests. Each failed test is in one finding.
    pub cases: Vec<usize>,
}

impl Finding {
    /// Such as `No. 2, unsafe`.
    pub fn label(&self) -> String {
        match self.kind {
            Kind::Unsafe => format!("No. {}, unsafe", self.number),
            Kind::Restrictive => format!("No. {}, restrictive", self.number),
            Kind::Other => format!("No. {}", self.number),
        }
    }
}

/// A failed test.
#[derive(Clone, Copy)]
struct Failed<'d> {
    at: usize,
    case: &'d TestRecord,
    failure: &'d Failure,
    /// The first instance that it broke, if that is of a principle.
    broken: Option<&'d Instance>,
}

/// Unsafe ones first. Tests that the run has given no likely cause are gathered by what was first seen to be wrong.
pub(crate) fn findings(results: &RunResults) -> Vec<Finding> {
    let mut by_cause: IndexMap<_, Vec<Failed>> = IndexMap::new();
    for (at, case) in results.cases.iter().enumerate() {
        let Some(failure) = case.decisive().and_then(|attempt| attempt.failure()) else { continue };
        let catalogue = &results.suites[case.suite].catalogue;
        let first = failure.instances.first().map(|&at| &catalogue.instances[at]);
        let kind = match first.and_then(|it| catalogue.requirements[it.requirement].principle) {
            Some(Principle::Availability) => Kind::Restrictive,
            Some(_) => Kind::Unsafe,
            None => Kind::Other,
        };
        let broken = first.filter(|_| kind != Kind::Other);
        let cause = case.likely_cause.as_deref().or(failure.mismatches.first().map(|it| &*it.expected));
        by_cause.entry((kind, cause)).or_default().push(Failed { at, case, failure, broken });
    }
    // One wrong entry breaks the same instances in several kinds of step, which the run gives as several causes.
    let mut groups: IndexMap<_, Vec<Failed>> = IndexMap::new();
    for ((kind, cause), tests) in by_cause {
        let mut broken = instances(&tests);
        broken.sort_unstable();
        groups.entry((kind, cause.filter(|_| broken.is_empty()), broken)).or_default().extend(tests);
    }
    groups.sort_by_cached_key(|&(kind, ..), _| kind);
    let findings = groups.into_iter().zip(1..).map(|(((kind, ..), tests), number)| Finding {
        number,
        kind,
        text: describe(&tests),
        cases: tests.iter().map(|it| it.at).collect(),
    });
    findings.collect()
}

fn instances<'d>(tests: &[Failed<'d>]) -> Vec<&'d str> {
    let names: IndexSet<&str> = tests.iter().filter_map(|it| Some(&*it.broken?.name)).collect();
    names.into_iter().collect()
}

/// The likely cause, or else what the first of some tests showed.
fn describe(tests: &[Failed]) -> String {
    let Failed { case, failure, broken, .. } = tests[0];
    if let (Some(cause), None) = (&case.likely_cause, broken) {
        return capitalised(cause);
    }
    let after = failure.step.map_or("the device is reset", |step| &case.spec.steps[step].text);
    let mut lines = match failure.mismatches.first() {
        Some(it) => vec![as_sentence(&format!("when {after}: {}", it.observed)), format!("Expected: {}.", it.expected)],
        None => vec![format!("When {after}, an output is wrong.")],
    };
    match &instances(tests)[..] {
        [] => {}
        [only] => lines.push(format!("This breaks {only}.")),
        [first, others @ ..] => {
            lines.push(format!("This breaks {first}. Other tests break {} alike.", listed(others, INSTANCES_NAMED)));
        }
    }
    lines.join("\n")
}
