//! Makes a suite of an application's tests, by playing each on the model.

use std::collections::BTreeSet;
use std::convert::Infallible;

use rayon::prelude::*;
use tappet_model::logic::{Formula, Logic};
use tappet_model::procedure::{Converter, Intention, TestPlan};
use tappet_model::{Model, Role, RuleId, Side};
use tappet_station::Diagnostic;

use super::{Condition, ModelLink, Player};
use crate::journal::{Attempt, Exchange, Reading, Verdict};
use crate::{Catalogue, Objective, Status, Step, Subject, Suite, Test, Violation};

const NOT_ON_MODEL: &str = "its test does not bring it about on the model";
const NO_TEST: &str = "no test covers it, and its premise holds at the end of no step";
const PREMISE: &str = "its premise holds, in a test that is for something else";

/// The application's tests for the station. `model` is the subject's.
pub fn plan(subject: Subject, model: &Model) -> Result<Suite, Diagnostic> {
    let (application, station) = (subject.load_application()?, subject.station()?);
    let (planned, logic) = application.with_vocabulary(&station, model, |vocabulary| {
        let mut planner = vocabulary.planner();
        planner.tests().map(|tests| (tests, planner.intentions()))
    })?;
    let (plans, intentions) = planned?;
    let mut suite = suite_of_plans(subject, model, Catalogue::of(model), &logic, &plans, &intentions);
    cover_by_premises(&mut suite, model);
    Ok(suite)
}

/// A suite with one objective for each check of the plans, whose conditions are in `logic`. A test in which the model
/// breaks a principle is a violation instead.
pub fn suite_of_plans(
    subject: Subject,
    model: &Model,
    mut catalogue: Catalogue,
    logic: &Logic,
    plans: &[TestPlan],
    intentions: &[Intention],
) -> Suite {
    catalogue.intentions = stored(model, logic, intentions);
    let mut tests: Vec<Test> = plans.iter().map(|plan| unplayed(model, plan, intentions)).collect();
    for (test, plan) in tests.iter_mut().zip(plans) {
        for check in &plan.checks {
            add_check(
                &mut test.steps[check.step],
                catalogue.objectives.len(),
                check.instance,
                Condition::of(model, logic, check.premise),
            );
            let objective =
                Objective::new(check.instance, check.situation.clone(), Status::Undecided(NOT_ON_MODEL.into()));
            catalogue.objectives.push(Objective { relies_on: check.relies_on, ..objective });
        }
    }
    let (player, controller) = (Player::new(model, &catalogue, &[]), Side::controller(model));
    let play = |test: &mut Test| {
        let attempt = player.play(test, &mut ModelLink::new(&controller));
        for (step, exchange) in test.steps.iter_mut().zip(&attempt.steps) {
            (step.set, step.expect) = exchange.as_step();
        }
        Attempt { steps: Vec::new(), ..attempt }
    };
    let attempts: Vec<Attempt> = tests.par_iter_mut().map(play).collect();
    let mut kept = Vec::new();
    for (test, attempt) in tests.into_iter().zip(attempts) {
        match attempt.verdict {
            Verdict::Pass => {
                let reached = attempt.reached.unwrap_or_default().objectives;
                for (step, it) in test.steps.iter().enumerate() {
                    for &(objective, _) in it.checks.iter().filter(|(objective, _)| reached.contains(objective)) {
                        catalogue.objectives[objective].status = Status::Covered { test: kept.len(), step };
                    }
                }
                kept.push(test);
            }
            Verdict::Fail(failure) => {
                let steps = &test.steps[..failure.step.map_or(0, |step| step + 1)];
                for (&instance, mismatch) in failure.instances.iter().zip(failure.mismatches) {
                    if catalogue.violations.iter().all(|it| it.instance != instance) {
                        let run = steps.iter().map(|step| step.text.clone()).collect();
                        catalogue.violations.push(Violation::new(instance, mismatch.observed, run, steps.to_vec()));
                    }
                }
            }
            Verdict::Inconclusive(why) => {
                for &(objective, _) in test.steps.iter().flat_map(|step| &step.checks) {
                    catalogue.objectives[objective].status = Status::Undecided(format!("on the model, {why}"));
                }
            }
        }
    }
    catalogue.violations.sort_by_key(|violation| violation.instance);
    Suite::new(subject, catalogue, kept)
}

/// Intentions as a suite stores them. Their conditions are in `logic`.
pub(super) fn stored(model: &Model, logic: &Logic, intentions: &[Intention]) -> Vec<Intention<String, Condition>> {
    let store = |intention: &Intention| {
        let Ok(actions) = intention.actions.iter().map(|action| action.convert(&mut Namer { model, logic })).collect();
        Intention { name: intention.name.clone(), text: intention.text.clone(), actions }
    };
    intentions.iter().map(store).collect()
}

fn add_check(step: &mut Step, objective: usize, instance: usize, premise: Condition) {
    step.checks.push((objective, premise));
    if let Err(at) = step.exercises.binary_search(&instance) {
        step.exercises.insert(at, instance);
    }
}

pub(super) fn unplayed(model: &Model, plan: &TestPlan, intentions: &[Intention]) -> Test {
    let own = || plan.steps.iter().map(|&at| &intentions[at]);
    let step = |it: &Intention| {
        let (set, expect, exercises, checks) = Default::default();
        Step { event: it.name.clone(), text: it.text.clone(), set, expect, exercises, checks }
    };
    let events = || own().flat_map(|it| &it.actions).flat_map(|action| action.events()).map(|&event| &model[event]);
    let faults: BTreeSet<&String> = events().filter_map(|event| event.fault.as_ref()).collect();
    let moved = events().flat_map(|event| &event.updates).map(|update| &model[update.variable]);
    let needs: BTreeSet<&String> = moved.filter(|it| it.role == Role::Input).map(|it| &it.name).collect();
    Test {
        name: plan.name.clone(),
        faults: faults.into_iter().cloned().collect(),
        needs: needs.into_iter().cloned().collect(),
        steps: own().map(step).collect(),
    }
}

/// Gives an objective to each instance that no test covers, such as one of a principle that the user has added: that its
/// premise holds at the end of some step.
fn cover_by_premises(suite: &mut Suite, model: &Model) {
    let Suite { catalogue, tests, .. } = suite;
    let covered: BTreeSet<usize> = catalogue.objectives.iter().map(|it| it.instance).collect();
    let mut open: Vec<usize> = (0..model.instances().len()).filter(|at| !covered.contains(at)).collect();
    open.retain(|&at| model.instances()[at].waived.is_none());
    let premise = |instance: usize| model.instances()[instance].property.cases[0];
    let (player, controller) = (Player::new(model, catalogue, &[]), Side::controller(model));
    for (position, test) in tests.iter_mut().enumerate() {
        if open.is_empty() {
            break;
        }
        let states = player.states(test, &mut ModelLink::new(&controller));
        open.retain(|&instance| {
            let Some(step) = states.iter().rposition(|it| model.logic().holds(premise(instance), it)) else {
                return true;
            };
            let condition = Condition::of(model, model.logic(), premise(instance));
            add_check(&mut test.steps[step], catalogue.objectives.len(), instance, condition);
            catalogue.objectives.push(Objective::new(
                instance,
                PREMISE.into(),
                Status::Covered { test: position, step },
            ));
            false
        });
    }
    let undecided = |instance| Objective::new(instance, PREMISE.into(), Status::Undecided(NO_TEST.into()));
    catalogue.objectives.extend(open.into_iter().map(undecided));
}

type Inputs = Vec<(String, u8)>;
type Outputs = Vec<(String, Vec<u8>)>;

impl Exchange {
    /// What its timeline has sent and seen, as the `set` and `expect` of a step.
    #[doc(hidden)]
    pub fn as_step(&self) -> (Inputs, Outputs) {
        let mut outputs = Outputs::new();
        for (name, reading) in self.timeline.iter().flat_map(|moment| &moment.seen) {
            match (reading, outputs.iter_mut().find(|(known, _)| known == name)) {
                (&Reading::Value(value), Some((_, values))) => values.push(value),
                (&Reading::Value(value), None) => outputs.push((name.clone(), vec![value])),
                (Reading::Illegal(_), _) => {}
            }
        }
        (self.timeline.iter().flat_map(|moment| moment.set.clone()).collect(), outputs)
    }
}

struct Namer<'a> {
    model: &'a Model,
    logic: &'a Logic,
}

impl Converter<RuleId, Formula> for Namer<'_> {
    type Event = String;
    type Condition = Condition;
    type Error = Infallible;

    fn event(&mut self, event: &RuleId) -> Result<String, Infallible> {
        Ok(self.model[*event].name.clone())
    }

    fn condition(&mut self, formula: &Formula) -> Result<Condition, Infallible> {
        Ok(Condition::of(self.model, self.logic, *formula))
    }
}
