//! Works out which of a suite's claims a pass on one bench supports. It replays tests, and asks no solver.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use tappet_model::index::ModelIndex;
use tappet_model::{Control, Model, Role};

use crate::closed_loop::reading_absent_inputs;
use crate::faults::listed::ListedFaults;
use crate::observability::{conditions, is_model_only, leaves};
use crate::{Assessment, Exposure, Observability, Status, Suite, Unobserved};

const UNEXPOSED: &str = "on these wires, a device with this fault would pass all tests that this bench can run";
const ABSENT: &str = "it speaks of an input that the device lacks";
const UNKNOWN_FAULTS: &str = "the suite's seeded faults are not those that this Tappet seeds";

impl Suite {
    /// What a device's passes show on a bench. The suite has been read or verified, and `model` is its model.
    /// If the work is stopped, the result claims less than it could.
    pub fn assess(&self, model: &Model, bench: &Observability, control: Control) -> Assessment {
        let catalogue = &self.catalogue;
        let mut assessment = Assessment { rules: Assessment::RULES, ..Assessment::default() };
        if model.has_principles() {
            let unjudged = reading_absent_inputs(model, &bench.absent_inputs);
            let is_unjudged = |&at: &usize| unjudged.binary_search(&catalogue.objectives[at].instance).is_ok();
            let objectives: Vec<usize> = (0..catalogue.objectives.len()).filter(is_unjudged).collect();
            if !objectives.is_empty() {
                assessment.unobserved.push(Unobserved { reason: ABSENT.to_owned(), objectives });
            }
            return assessment;
        }
        let mut unobserved: BTreeMap<usize, String> = BTreeMap::new();
        if catalogue.is_of(model) {
            let instances = model.instances().iter().enumerate();
            assessment.model_only = instances.filter(|(_, it)| is_model_only(model, it)).map(|(at, _)| at).collect();
            assessment.inner_state = inner_state(model, &assessment.model_only);
            let unjudged: BTreeMap<usize, String> = bench.unjudged(model).into_iter().collect();
            for (at, objective) in catalogue.objectives.iter().enumerate() {
                if let (Status::Covered { .. }, Some(why)) = (&objective.status, unjudged.get(&objective.instance)) {
                    unobserved.insert(at, why.clone());
                }
            }
            match self.check_claims(model) {
                Ok(unsupported) => unobserved.extend(unsupported.into_iter().map(|(at, why)| (at, why.to_owned()))),
                Err((_, why)) => unobserved.extend((0..catalogue.objectives.len()).map(|at| (at, why.clone()))),
            }
        }
        if catalogue.fault_counts().covered > 0 {
            assessment.exposures = self.exposures(model, bench, control, &mut unobserved);
        }
        let mut by_reason: IndexMap<String, Vec<usize>> = IndexMap::new();
        unobserved.into_iter().for_each(|(at, reason)| by_reason.entry(reason).or_default().push(at));
        assessment.unobserved =
            by_reason.into_iter().map(|(reason, objectives)| Unobserved { reason, objectives }).collect();
        assessment
    }

    /// Runs the tests that the bench can run against the faults that the suite says are exposed. Gives those that show
    /// in another place than the suite names, and adds those that show nowhere to `unobserved`.
    fn exposures(
        &self,
        model: &Model,
        bench: &Observability,
        control: Control,
        unobserved: &mut BTreeMap<usize, String>,
    ) -> Vec<Exposure> {
        let index = ModelIndex::new(model);
        let Some(listed) = ListedFaults::new(&index, self, control) else {
            unobserved.extend(self.catalogue.fault_objectives().map(|at| (at, UNKNOWN_FAULTS.to_owned())));
            return Vec::new();
        };
        let mut exposures = Vec::new();
        for (objective, place) in listed.exposed_on(bench) {
            match place {
                None => drop(unobserved.insert(objective, UNEXPOSED.to_owned())),
                Some((test, step))
                    if self.catalogue.objectives[objective].status == (Status::Covered { test, step }) => {}
                Some((test, step)) => exposures.push(Exposure { objective, test, step }),
            }
        }
        exposures
    }
}

/// The names of the controller's local variables that instances read beside outputs.
fn inner_state(model: &Model, model_only: &[usize]) -> Vec<String> {
    let updates = model.rules().iter().filter(|rule| rule.by_controller).flat_map(|rule| &rule.updates);
    let own: BTreeSet<_> = updates.map(|update| update.variable).filter(|&it| model[it].role == Role::Local).collect();
    let others = model.instances().iter().enumerate().filter(|(at, _)| model_only.binary_search(at).is_err());
    let read = leaves(model, others.flat_map(|(_, instance)| conditions(instance)));
    let names = read.into_iter().filter(|(variable, _)| own.contains(variable)).map(|(variable, _)| {
        let variable = &model[variable];
        let name = &variable.name[model[variable.element].name.len() + 1..];
        name.split('.').next().unwrap_or(name).to_owned()
    });
    names.collect::<BTreeSet<String>>().into_iter().collect()
}
