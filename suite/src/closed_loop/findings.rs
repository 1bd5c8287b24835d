//! Groups failures, so that one cause on forty routes is one finding.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use tappet_model::Principle;

use crate::journal::Failure;
use crate::{Catalogue, Test};

/// A finding names so many instances.
const NAMED: usize = 12;

/// Failures that broke the same principle in the same kind of step.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The principle's id. Empty for a code that is no value.
    pub principle: String,
    /// `unsafe` or `restrictive`, and else `failed`.
    pub kind: &'static str,
    /// The names of the tests.
    pub tests: Vec<String>,
    /// The instances that were broken.
    pub instances: Vec<String>,
    /// The finding in words, with its first failure as the example.
    pub lines: Vec<String>,
}

/// The findings, unsafe ones first. Each test is in one.
pub fn findings(catalogue: &Catalogue, failures: &[(&Test, &Failure)]) -> Vec<Finding> {
    let mut groups: IndexMap<_, Vec<(&Test, &Failure)>> = IndexMap::new();
    for &(test, failure) in failures {
        let requirement = failure.instances.first().map(|&at| catalogue.instances[at].requirement);
        let procedure = failure.step.and_then(|at| test.steps[at].event.split('(').next());
        groups.entry((requirement, procedure)).or_default().push((test, failure));
    }
    let finding = |((requirement, _), group): ((Option<usize>, _), Vec<(&Test, &Failure)>)| {
        let requirement = requirement.map(|at| &catalogue.requirements[at]);
        let kind = match requirement.and_then(|it| it.principle) {
            Some(Principle::Availability) => "restrictive",
            Some(_) => "unsafe",
            None => "failed",
        };
        let firsts = group.iter().filter_map(|(_, failure)| failure.instances.first());
        let instances = Vec::from_iter(firsts.map(|&at| catalogue.instances[at].name.clone()).collect::<IndexSet<_>>());
        let (test, failure) = group[0];
        let mut lines =
            Vec::from_iter(requirement.map(|it| format!("{} ({kind}): {}", it.id, it.text).trim_end().to_owned()));
        if !instances.is_empty() {
            let more =
                if instances.len() > NAMED { format!(" and {} more", instances.len() - NAMED) } else { String::new() };
            lines.push(format!("broken for {}{more}", instances[..instances.len().min(NAMED)].join(", ")));
        }
        let after = failure.step.map_or("the device is reset", |at| &test.steps[at].text);
        lines.extend(failure.mismatches.first().map(|it| format!("for example, when {after}: {}", it.observed)));
        Finding {
            principle: requirement.map(|it| it.id.clone()).unwrap_or_default(),
            kind,
            tests: group.iter().map(|(test, _)| test.name.clone()).collect(),
            instances,
            lines,
        }
    };
    let mut findings: Vec<Finding> = groups.into_iter().map(finding).collect();
    findings.sort_by_key(|finding| finding.kind != "unsafe");
    findings
}
