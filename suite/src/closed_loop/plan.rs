//! Makes a suite of an application's tests, by playing each on the model.

use std::collections::BTreeSet;
use std::convert::Infallible;

use rayon::prelude::*;
use tappet_model::logic::{Formula, Logic};
use tappet_model::procedure::{Converter, Intention, TestPlan};
use tappet_model::{Control, Model, Role, RuleId, Side};
use tappet_station::Diagnostic;

use super::{Condition, ModelLink, Player};
use crate::journal::{Attempt, Exchange, Reading, Verdict};
use crate::{Catalogue, Objective, Status, Step, Subject, Suite, Test, Violation};

const NOT_ON_MODEL: &str = "its test does not bring it about on the model";
const NO_TEST: &str = "no test covers it, and its premise holds at the end of no step";
const PREMISE: &str = "its premise holds, in a test that is for something else";
const STOPPED: &str = "the generation was stopped first";

/// So many tests are played together. A larger batch keeps more threads busy, and is slower to stop.
const BATCH: usize = 256;

/// The application's tests for the station. `model` is the subject's.
pub fn plan(subject: Subject, model: &Model) -> Result<Suite, Diagnostic> {
    plan_until_stopped(subject, model, Control::default())
}

/// The same, with progress. If it is stopped, the remaining tests are left out and their objectives are undecided.
#[doc(hidden)]
pub fn plan_until_stopped(subject: Subject, model: &Model, control: Control) -> Result<Suite, Diagnostic> {
    let (application, station) = (subject.load_application()?, subject.station()?);
    let (planned, logic) = application.with_vocabulary(&station, model, |vocabulary| {
        let mut planner = vocabulary.planner();
        planner.tests().map(|tests| (tests, planner.intentions()))
    })?;
    let (plans, intentions) = planned?;
    let mut draft = Draft::new(subject, model, Catalogue::of(model), &logic, &plans, &intentions);
    let mut uncovered = draft.uncovered_instances();
    control.progress.begin("Playing the tests on the model", plans.len());
    for batch in plans.chunks(BATCH) {
        // The list of objectives must not depend on when the work was stopped.
        if control.is_stopped() && uncovered.is_empty() {
            break;
        }
        let first = draft.suite.tests.len();
        draft.play(batch);
        draft.cover_by_premises(first, &mut uncovered);
        control.progress.advance(batch.len());
    }
    let undecided = |instance| Objective::new(instance, PREMISE.into(), Status::Undecided(NO_TEST.into()));
    draft.suite.catalogue.objectives.extend(uncovered.into_iter().map(undecided));
    Ok(draft.suite)
}

/// A suite with one objective for each check of the plans, whose conditions are in `logic`. A test in which the model
/// breaks a principle is a violation instead.
pub fn suite_of_plans(
    subject: Subject,
    model: &Model,
    catalogue: Catalogue,
    logic: &Logic,
    plans: &[TestPlan],
    intentions: &[Intention],
) -> Suite {
    let mut draft = Draft::new(subject, model, catalogue, logic, plans, intentions);
    draft.play(plans);
    draft.suite
}

/// A suite that has the objectives of all plans, and the tests of those that have been played.
struct Draft<'a> {
    suite: Suite,
    model: &'a Model,
    logic: &'a Logic,
    intentions: &'a [Intention],
    player: Player<'a>,
    controller: Side<'a>,
    /// The first objective of the next plan.
    next_objective: usize,
}

impl<'a> Draft<'a> {
    fn new(
        subject: Subject,
        model: &'a Model,
        mut catalogue: Catalogue,
        logic: &'a Logic,
        plans: &[TestPlan],
        intentions: &'a [Intention],
    ) -> Self {
        catalogue.intentions = stored(model, logic, intentions);
        let next_objective = catalogue.objectives.len();
        catalogue.objectives.extend(plans.iter().flat_map(|plan| &plan.checks).map(|check| Objective {
            relies_on: check.relies_on,
            ..Objective::new(check.instance, check.situation.clone(), Status::Undecided(STOPPED.into()))
        }));
        let (player, controller) = (Player::new(model, &catalogue, &[]), Side::controller(model));
        let suite = Suite::new(subject, catalogue, Vec::new());
        Self { suite, model, logic, intentions, player, controller, next_objective }
    }

    /// Plays the next plans.
    fn play(&mut self, plans: &[TestPlan]) {
        let mut numbered = Vec::new();
        for plan in plans {
            numbered.push((plan, self.next_objective));
            self.next_objective += plan.checks.len();
        }
        let played: Vec<_> = numbered.into_par_iter().map(|(plan, first)| self.played(plan, first)).collect();
        played.into_iter().for_each(|(test, attempt)| self.add(test, attempt));
    }

    /// The test of a plan whose objectives begin at `first`, and how it ends on the model.
    fn played(&self, plan: &TestPlan, first: usize) -> (Test, Attempt) {
        let mut test = unplayed(self.model, plan, self.intentions);
        for (objective, check) in (first..).zip(&plan.checks) {
            let premise = Condition::of(self.model, self.logic, check.premise);
            add_check(&mut test.steps[check.step], objective, check.instance, premise);
        }
        let attempt = self.player.play(&test, &mut ModelLink::new(&self.controller));
        for (step, exchange) in test.steps.iter_mut().zip(&attempt.steps) {
            (step.set, step.expect) = exchange.as_step();
        }
        (test, Attempt { steps: Vec::new(), ..attempt })
    }

    fn add(&mut self, test: Test, attempt: Attempt) {
        let Suite { catalogue, tests, .. } = &mut self.suite;
        let reached = attempt.reached.unwrap_or_default().objectives;
        for (step, it) in test.steps.iter().enumerate() {
            for (objective, _) in &it.checks {
                catalogue.objectives[*objective].status = match &attempt.verdict {
                    Verdict::Pass if reached.contains(objective) => Status::Covered { test: tests.len(), step },
                    Verdict::Inconclusive(why) => Status::Undecided(format!("on the model, {why}")),
                    _ => Status::Undecided(NOT_ON_MODEL.into()),
                };
            }
        }
        match attempt.verdict {
            Verdict::Pass => tests.push(test),
            Verdict::Fail(failure) => {
                let steps = &test.steps[..failure.step.map_or(0, |step| step + 1)];
                for (&instance, mismatch) in failure.instances.iter().zip(failure.mismatches) {
                    if catalogue.violations.iter().all(|it| it.instance != instance) {
                        let run = steps.iter().map(|step| step.text.clone()).collect();
                        catalogue.violations.push(Violation::new(instance, mismatch.observed, run, steps.to_vec()));
                    }
                }
                catalogue.violations.sort_by_key(|violation| violation.instance);
            }
            Verdict::Inconclusive(_) => {}
        }
    }

    /// The instances that no plan covers, such as those of a principle that the user has added.
    fn uncovered_instances(&self) -> Vec<usize> {
        let covered: BTreeSet<usize> = self.suite.catalogue.objectives.iter().map(|it| it.instance).collect();
        let instances = self.model.instances();
        (0..instances.len()).filter(|at| !covered.contains(at) && instances[*at].waived.is_none()).collect()
    }

    /// Gives an objective to each uncovered instance whose premise holds at the end of some step, in the tests from
    /// `first` on.
    fn cover_by_premises(&mut self, first: usize, uncovered: &mut Vec<usize>) {
        let (model, Suite { catalogue, tests, .. }) = (self.model, &mut self.suite);
        let premise = |instance: usize| model.instances()[instance].property.cases[0];
        for (position, test) in tests.iter_mut().enumerate().skip(first) {
            if uncovered.is_empty() {
                break;
            }
            let states = self.player.states(test, &mut ModelLink::new(&self.controller));
            uncovered.retain(|&instance| {
                let Some(step) = states.iter().rposition(|it| model.logic().holds(premise(instance), it)) else {
                    return true;
                };
                let condition = Condition::of(model, model.logic(), premise(instance));
                add_check(&mut test.steps[step], catalogue.objectives.len(), instance, condition);
                let status = Status::Covered { test: position, step };
                catalogue.objectives.push(Objective::new(instance, PREMISE.into(), status));
                false
            });
        }
    }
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
