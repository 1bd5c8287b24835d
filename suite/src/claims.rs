//! What a suite says of the application's requirements, derived from its model and its events.
//!
//! Nothing here repeats a proof or runs a seeded fault. Nor can the claims of scenarios be derived, for a suite does
//! not hold its feature files.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use tappet_model::logic::Formula;
use tappet_model::{Model, Scope};

use crate::monitor::{Monitor, Objective, Watchlist};
use crate::{Catalogue, Instance, Requirement, Status, Subject, Suite, Test};

const SKIPPABLE: &str = "its response shows only in values that a device may skip, such as a pulse";
const UNEVALUATED: &str = "the test of this stored suite ends before the condition is looked at; generate it again";
const UNSPLIT: &str = "this stored suite does not try each case of the premise; generate it again";
const BROKEN: &str = "a test of this suite breaks it in the model; generate the suite again";
const NEVER_AT_REST: &str = "no test can bring it about where a bench would see it";

/// A claim that does not follow from the model. Each has a position in the suite.
#[derive(Clone, Copy)]
pub enum Unfounded {
    Requirement(usize),
    Instance(usize),
    Objective(usize),
    Step { test: usize, step: usize },
}

pub(crate) type Checked<T = ()> = Result<T, (Unfounded, String)>;

/// The objectives, by position, that support no pass on any bench, each with the reason.
pub(crate) type Unsupported = BTreeMap<usize, &'static str>;

impl Catalogue {
    /// The model's requirements and their instances, with no objective.
    pub fn of(model: &Model) -> Self {
        let requirements = model.requirements().iter().map(|it| Requirement {
            id: it.id.clone(),
            text: it.text.split_whitespace().collect::<Vec<_>>().join(" "),
            out_of_scope: it.out_of_scope.clone(),
            fault_kind: None,
            principle: it.principle,
        });
        let instances = model.instances().iter().map(|it| Instance {
            requirement: it.requirement,
            name: it.name.clone(),
            elements: it.elements.iter().map(|&element| model[element].name.clone()).collect(),
            waived: it.waived.clone(),
        });
        Self {
            pairs_left_out: model.pairs_left_out(),
            caveats: model.caveats().to_vec(),
            requirements: requirements.collect(),
            instances: instances.collect(),
            ..Self::default()
        }
    }

    /// Whether it lists the model's own instances, and not those of scenarios.
    pub fn is_of(&self, model: &Model) -> bool {
        let own: FxHashSet<&str> = model.instances().iter().map(|it| it.name.as_str()).collect();
        self.only_monitored == 0 && self.instances.iter().any(|it| own.contains(it.name.as_str()))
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
    pub(crate) fn check_claims(&self, model: &Model) -> Checked<Unsupported> {
        if !self.catalogue.is_of(model) {
            return Ok(Unsupported::new());
        }
        self.check_lists(model)?;
        let (list, situations) = (watchlist(model), self.situations(model)?);
        let mut claims = Claims { covered: vec![Vec::new(); self.tests.len()], infeasible: BTreeMap::new() };
        for &(at, case) in &situations {
            let objective = &self.catalogue.objectives[at];
            let own = position(&list, objective.instance, case);
            match objective.status {
                Status::Covered { test, step } => claims.covered[test].push(Claim { step, own, at }),
                Status::Infeasible(_) => drop(claims.infeasible.insert(own, at)),
                _ => {}
            }
        }
        let shown: Vec<Checked<Shown>> =
            (0..self.tests.len()).into_par_iter().map(|test| self.check_test(&list, test, &claims)).collect();
        let shown: Vec<Shown> = shown.into_iter().collect::<Checked<_>>()?;
        Ok(self.unsupported(&list, &situations, &shown))
    }

    /// Claims that are not false, but say less than a pass needs.
    fn unsupported(&self, list: &Watchlist, situations: &[(usize, Formula)], shown: &[Shown]) -> Unsupported {
        let objectives = &self.catalogue.objectives;
        let violated: FxHashSet<usize> = self.catalogue.violations.iter().map(|it| it.instance).collect();
        let broken: FxHashSet<usize> = shown.iter().flat_map(|it| &it.broken).copied().collect();
        let mut unsupported = Unsupported::new();
        for listed in situations.chunk_by(|a, b| objectives[a.0].instance == objectives[b.0].instance) {
            let at = objectives[listed[0].0].instance;
            let instance = &list.model.instances()[at];
            let tests = listed.iter().filter_map(|&(objective, _)| match objectives[objective].status {
                Status::Covered { test, .. } => Some(&shown[test]),
                _ => None,
            });
            let is_tried = |case: &Formula| {
                listed.iter().any(|(_, listed)| listed == case)
                    || tests.clone().any(|test| test.seen.contains(&position(list, at, *case)))
            };
            let is_split = instance.property.cases.iter().all(is_tried);
            let must_be_possible = instance.property.scope == Scope::Sometime && !instance.where_possible;
            for &(objective, case) in listed.iter().filter(|_| !violated.contains(&at)) {
                let own = position(list, at, case);
                let why = match objectives[objective].status {
                    Status::Infeasible(_) if must_be_possible => NEVER_AT_REST,
                    Status::Covered { .. } if broken.contains(&at) => BROKEN,
                    Status::Covered { test, .. } if !shown[test].covered.contains(&own) => UNEVALUATED,
                    Status::Covered { test, .. } if !shown[test].seen.contains(&own) => SKIPPABLE,
                    Status::Covered { .. } if !is_split => UNSPLIT,
                    _ => continue,
                };
                unsupported.insert(objective, why);
            }
        }
        unsupported
    }

    /// The model's requirements and instances come first, and only seeded faults follow them.
    pub(crate) fn check_lists(&self, model: &Model) -> Checked {
        let (listed, own) = (&self.catalogue, Catalogue::of(model));
        let is_fault = |requirement: &Requirement| requirement.fault_kind.is_some();
        if let Some(at) = first_difference(&own.requirements, &listed.requirements, is_fault) {
            return Err((Unfounded::Requirement(at), "the requirements are not the application's from here".into()));
        }
        let is_of_fault = |instance: &Instance| is_fault(&listed.requirements[instance.requirement]);
        match first_difference(&own.instances, &listed.instances, is_of_fault) {
            Some(at) => Err((Unfounded::Instance(at), "the instances are not the model's from here".into())),
            None if listed.caveats != own.caveats => {
                Err((Unfounded::Instance(0), "the caveats are not the application's".into()))
            }
            None if listed.pairs_left_out == own.pairs_left_out => Ok(()),
            None => Err((Unfounded::Instance(0), format!("the instances leave out {} pairs", own.pairs_left_out))),
        }
    }

    /// The position and the situation of each objective of the application's, by instance. An instance has all of its
    /// objectives or none, and with none no report lets it pass.
    #[doc(hidden)]
    pub fn situations(&self, model: &Model) -> Checked<Vec<(usize, Formula)>> {
        let mut listed = vec![Vec::new(); self.catalogue.instances.len()];
        self.catalogue.objectives.iter().enumerate().for_each(|(at, it)| listed[it.instance].push(at));
        let mut situations = Vec::new();
        for (instance, listed) in model.instances().iter().zip(listed).filter(|(_, listed)| !listed.is_empty()) {
            let stated = listed.iter().map(|&at| self.catalogue.objectives[at].situation.as_str());
            let are_stated = |cases: &&Vec<Formula>| cases.iter().map(|&case| model.show(case)).eq(stated.clone());
            let Some(cases) = [&instance.property.cases, &instance.property.outer_cases].into_iter().find(are_stated)
            else {
                let why = format!("the objectives of {} are not the model's", instance.name);
                return Err((Unfounded::Objective(listed[0]), why));
            };
            situations.extend(listed.iter().copied().zip(cases.iter().copied()));
        }
        Ok(situations)
    }

    fn check_test(&self, list: &Watchlist, test: usize, all: &Claims) -> Checked<Shown> {
        let (model, catalogue, mut claims) = (list.model, &self.catalogue, all.covered[test].clone());
        let instance_of = |objective: usize| list.objectives[objective].instance;
        let claimed: FxHashSet<usize> = claims.iter().map(|claim| instance_of(claim.own)).collect();
        let is_violated = |instance: usize| catalogue.violations.iter().any(|it| it.instance == instance);
        claims.sort_unstable_by_key(|claim| claim.step);
        let (mut monitor, mut claims, mut shown) =
            (Monitor::new(list), claims.into_iter().peekable(), Shown::default());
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
            for broken in found.broken.iter().map(|it| instance_of(it.0)) {
                if shown.broken.insert(broken) && claimed.contains(&broken) && !is_violated(broken) {
                    let name = &catalogue.instances[broken].name;
                    return refuse(format!("it breaks {name}, which is not among the violations"));
                }
            }
            if let Some(&at) = found.covered.iter().find_map(|own| all.infeasible.get(own)) {
                let (name, test) =
                    (&catalogue.instances[catalogue.objectives[at].instance].name, &self.tests[test].name);
                let why = format!("this objective of {name} is said to be infeasible, but test {test} covers it");
                return Err((Unfounded::Objective(at), why));
            }
            while let Some(Claim { own, at, .. }) = claims.next_if(|claim| claim.step == step) {
                if found.covered.binary_search(&own).is_err() && found.unevaluated.binary_search(&own).is_err() {
                    return Err(self.not_covered(at));
                }
            }
            let is_claimed = |own: &usize| claimed.contains(&instance_of(*own));
            shown.covered.extend(found.covered.into_iter().filter(is_claimed));
            shown.seen.extend(found.seen.into_iter().filter(is_claimed));
        }
        Ok(shown)
    }

    pub(crate) fn not_covered(&self, objective: usize) -> (Unfounded, String) {
        let name = &self.catalogue.instances[self.catalogue.objectives[objective].instance].name;
        (Unfounded::Objective(objective), format!("{name} is said to be covered by a step that does not cover it"))
    }
}

/// Every situation that a suite may have as an objective, in the order of the instances.
fn watchlist(model: &Model) -> Watchlist<'_> {
    let mut objectives = Vec::new();
    for (instance, property) in model.instances().iter().map(|it| &it.property).enumerate() {
        let outer = property.outer_cases.iter().filter(|case| !property.cases.contains(case));
        objectives.extend(property.cases.iter().chain(outer).map(|&case| Objective { instance, case }));
    }
    Watchlist::new(model, objectives)
}

/// Where that watchlist has a situation of an instance.
fn position(list: &Watchlist, instance: usize, case: Formula) -> usize {
    let first = list.objectives.partition_point(|it| it.instance < instance);
    first + list.objectives[first..].iter().take_while(|it| it.case != case).count()
}

struct Claims {
    /// For each test.
    covered: Vec<Vec<Claim>>,
    /// From positions in the watchlist to those in the catalogue.
    infeasible: BTreeMap<usize, usize>,
}

/// What one test does, as the monitor finds it.
#[derive(Default)]
struct Shown {
    /// Positions in the watchlist, for the instances that the test is said to cover.
    covered: FxHashSet<usize>,
    seen: FxHashSet<usize>,
    /// Instances.
    broken: FxHashSet<usize>,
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
