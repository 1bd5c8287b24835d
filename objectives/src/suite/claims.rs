//! What a suite says of the application's requirements, derived from its model and its events.
//!
//! Nothing here repeats a proof or runs a seeded fault. Nor can the claims of scenarios be derived, for a suite does
//! not hold its feature files.

use rustc_hash::FxHashSet;
use tappet_model::Model;

use super::{Catalogue, Instance, Requirement, Status, Subject, Suite, Test};
use crate::monitor::{Monitor, Objective, Watchlist};

/// A claim that does not follow from the model. Each has a position in the suite.
#[derive(Clone, Copy)]
pub(super) enum Unfounded {
    Requirement(usize),
    Instance(usize),
    Objective(usize),
    Step { test: usize, step: usize },
}

type Checked<T = ()> = Result<T, (Unfounded, String)>;

impl Catalogue {
    /// The model's requirements and their instances, with no objective.
    pub fn of(model: &Model) -> Self {
        let requirements = model.requirements().iter().map(|it| Requirement {
            id: it.id.clone(),
            text: it.text.split_whitespace().collect::<Vec<_>>().join(" "),
            out_of_scope: it.out_of_scope.clone(),
            fault_kind: None,
        });
        let instances = model.instances().iter().map(|it| Instance {
            requirement: it.requirement,
            name: it.name.clone(),
            elements: it.elements.iter().map(|&element| model[element].name.clone()).collect(),
        });
        Self {
            pairs_left_out: model.pairs_left_out(),
            requirements: requirements.collect(),
            instances: instances.collect(),
            ..Self::default()
        }
    }

    /// Whether it lists the model's own instances, and not those of scenarios.
    pub fn is_of(&self, model: &Model) -> bool {
        let own: FxHashSet<&str> = model.instances().iter().map(|it| it.name.as_str()).collect();
        self.instances.iter().any(|it| own.contains(it.name.as_str()))
    }
}

impl Suite {
    /// A suite of tests that were made with no objective. It says what each step exercises, and claims no coverage.
    pub fn of_tests(subject: Subject, model: &Model, mut tests: Vec<Test>) -> Self {
        let list = Watchlist::new(model, Objective::all(model));
        for test in &mut tests {
            let (mut monitor, events) = (Monitor::new(&list), test.events(model));
            for (step, event) in test.steps.iter_mut().zip(events) {
                step.exercises = monitor.step(event).exercised.iter().map(|&it| list.objectives[it].instance).collect();
                step.exercises.dedup();
            }
        }
        Self { subject, catalogue: Catalogue::of(model), tests }
    }

    /// Follows the requirements through every test. The suite's positions and steps must be known to be sound.
    pub(super) fn check_claims(&self, model: &Model) -> Checked {
        if !self.catalogue.is_of(model) {
            return Ok(());
        }
        self.check_lists(model)?;
        let list = Watchlist::new(model, Objective::all(model));
        let mut claims = vec![Vec::new(); self.tests.len()];
        for (at, own) in self.own_objectives(&list)? {
            if let Status::Covered { test, step } = self.catalogue.objectives[at].status {
                claims[test].push(Claim { step, own, at });
            }
        }
        claims.into_iter().enumerate().try_for_each(|(test, claims)| self.check_test(&list, test, claims))
    }

    /// The model's requirements and instances come first, and only seeded faults follow them.
    fn check_lists(&self, model: &Model) -> Checked {
        let (listed, own) = (&self.catalogue, Catalogue::of(model));
        let is_fault = |requirement: &Requirement| requirement.fault_kind.is_some();
        if let Some(at) = first_difference(&own.requirements, &listed.requirements, is_fault) {
            return Err((Unfounded::Requirement(at), "the requirements are not the application's from here".into()));
        }
        let is_of_fault = |instance: &Instance| is_fault(&listed.requirements[instance.requirement]);
        match first_difference(&own.instances, &listed.instances, is_of_fault) {
            Some(at) => Err((Unfounded::Instance(at), "the instances are not the model's from here".into())),
            None if listed.pairs_left_out == own.pairs_left_out => Ok(()),
            None => Err((Unfounded::Instance(0), format!("the instances leave out {} pairs", own.pairs_left_out))),
        }
    }

    /// The position of each objective of the model's, in the catalogue and in the watchlist. An instance has all of
    /// its objectives or none, and with none no report lets it pass.
    fn own_objectives(&self, list: &Watchlist) -> Checked<Vec<(usize, usize)>> {
        let (model, mut pairs) = (list.model, Vec::new());
        let mut listed = vec![Vec::new(); self.catalogue.instances.len()];
        self.catalogue.objectives.iter().enumerate().for_each(|(at, it)| listed[it.instance].push(at));
        let mut first = 0;
        for (instance, listed) in model.instances().iter().zip(listed) {
            let cases = &instance.property.cases;
            let stated = listed.iter().map(|&at| self.catalogue.objectives[at].situation.as_str());
            if !listed.is_empty() && !cases.iter().map(|&case| model.show(case)).eq(stated) {
                let why = format!("the objectives of {} are not the model's", instance.name);
                return Err((Unfounded::Objective(listed[0]), why));
            }
            pairs.extend(listed.into_iter().zip(first..));
            first += cases.len();
        }
        Ok(pairs)
    }

    fn check_test(&self, list: &Watchlist, test: usize, mut claims: Vec<Claim>) -> Checked {
        let (model, catalogue) = (list.model, &self.catalogue);
        let instance_of = |objective: usize| list.objectives[objective].instance;
        let mut covers: FxHashSet<usize> = claims.iter().map(|claim| instance_of(claim.own)).collect();
        catalogue.violations.iter().for_each(|violation| _ = covers.remove(&violation.instance));
        claims.sort_unstable_by_key(|claim| claim.step);
        let (mut monitor, mut claims) = (Monitor::new(list), claims.into_iter().peekable());
        for (step, event) in self.tests[test].events(model).into_iter().enumerate() {
            let found = monitor.step(event);
            let refuse = |why: String| Err((Unfounded::Step { test, step }, why));
            let is_idle = |&&instance: &&usize| {
                instance < model.instances().len()
                    && found.exercised.binary_search_by_key(&instance, |&it| instance_of(it)).is_err()
            };
            if let Some(&idle) = self.tests[test].steps[step].exercises.iter().find(is_idle) {
                return refuse(format!("it does not exercise {}", catalogue.instances[idle].name));
            }
            if let Some(broken) = found.broken.iter().map(|it| instance_of(it.0)).find(|it| covers.contains(it)) {
                return refuse(format!(
                    "it breaks {}, which is not among the violations",
                    catalogue.instances[broken].name
                ));
            }
            while let Some(Claim { own, at, .. }) = claims.next_if(|claim| claim.step == step) {
                if found.covered.binary_search(&own).is_err() {
                    return Err(self.not_covered(at));
                }
            }
        }
        Ok(())
    }

    pub(super) fn not_covered(&self, objective: usize) -> (Unfounded, String) {
        let name = &self.catalogue.instances[self.catalogue.objectives[objective].instance].name;
        (Unfounded::Objective(objective), format!("{name} is said to be covered by a step that does not cover it"))
    }
}

/// A step is said to cover an objective, which has the position `own` in the watchlist and `at` in the catalogue.
#[derive(Clone)]
struct Claim {
    step: usize,
    own: usize,
    at: usize,
}

/// Where a list stops being the model's own, followed by what `may_follow`.
fn first_difference<T: PartialEq>(own: &[T], listed: &[T], may_follow: impl Fn(&T) -> bool) -> Option<usize> {
    let differs = |(at, item): (usize, &T)| own.get(at).map_or_else(|| !may_follow(item), |own| own != item);
    listed.iter().enumerate().position(differs).or((listed.len() < own.len()).then(|| listed.len().saturating_sub(1)))
}
