//! Checks a suite for a closed loop against its model.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use tappet_model::{Model, Side};

use super::{ModelLink, Player, plan};
use crate::claims::{Checked, Unfounded};
use crate::journal::Verdict;
use crate::{Catalogue, Objective, Status, Suite, Test};

impl Suite {
    /// A suite that claims coverage of the principles must be the application's own, or a part of that. Any other, such
    /// as one of scenarios, must go on the model as it says.
    pub(crate) fn check_closed_loop(&self, model: &Model) -> Checked {
        let catalogue = &self.catalogue;
        let (own, listed) =
            (model.instances().iter().map(|it| &it.name), catalogue.instances.iter().map(|it| &it.name));
        if !own.eq(listed.take(model.instances().len())) {
            return Err((Unfounded::Instance(0), "the instances do not begin with those of the principles".into()));
        }
        if let Some(at) = catalogue.objectives.iter().position(|it| it.relies_on >= Some(catalogue.instances.len())) {
            return Err((Unfounded::Objective(at), "it relies on an instance that is not in the suite".into()));
        }
        if catalogue.only_monitored > 0 {
            self.check_scenario_lists(model)?;
        } else if catalogue.objectives.iter().any(|objective| objective.instance < model.instances().len()) {
            return self.check_lists(model).and_then(|()| self.check_against_plan(model));
        }
        let (player, controller) = (Player::new(model, catalogue, &[]), Side::controller(model));
        let checked: Vec<Checked> =
            (0..self.tests.len()).into_par_iter().map(|test| self.replay_test(test, &player, &controller)).collect();
        checked.into_iter().collect()
    }

    /// The principles come first, as the application has them, and no objective is for one.
    fn check_scenario_lists(&self, model: &Model) -> Checked {
        let (listed, own) = (&self.catalogue, Catalogue::of(model));
        if listed.only_monitored != own.instances.len() || !listed.instances.starts_with(&own.instances) {
            return Err((Unfounded::Instance(0), "the instances that are monitored are not the principles'".into()));
        } else if !listed.requirements.starts_with(&own.requirements) {
            return Err((Unfounded::Requirement(0), "the requirements do not begin with the principles".into()));
        }
        match listed.objectives.iter().position(|objective| objective.instance < listed.only_monitored) {
            Some(at) => Err((Unfounded::Objective(at), "this objective is not of a scenario".into())),
            None => Ok(()),
        }
    }

    fn check_against_plan(&self, model: &Model) -> Checked {
        let planned =
            plan(self.subject.clone(), model).map_err(|error| (Unfounded::Instance(0), error.message().into()))?;
        if planned.catalogue.intentions != self.catalogue.intentions
            || planned.catalogue.violations != self.catalogue.violations
        {
            return Err((Unfounded::Instance(0), "the intentions or violations are not the application's".into()));
        }
        let by_name: FxHashMap<&str, &Test> = planned.tests.iter().map(|test| (test.name.as_str(), test)).collect();
        for (test, listed) in self.tests.iter().enumerate() {
            let own = by_name.get(listed.name.as_str());
            if own != Some(&listed) {
                let step = own.and_then(|own| listed.steps.iter().zip(&own.steps).position(|(a, b)| a != b));
                return Err((Unfounded::Step { test, step: step.unwrap_or(0) }, "it is not the application's".into()));
            }
        }
        let place = |suite: &'_ Suite, objective: &Objective| match objective.status {
            Status::Covered { test, step } => Some((suite.tests[test].name.clone(), step)),
            _ => None,
        };
        let is_same = |own: &Objective, listed: &Objective| {
            (own.instance, &own.situation, own.relies_on) == (listed.instance, &listed.situation, listed.relies_on)
                && !matches!(listed.status, Status::Infeasible(_))
                && place(self, listed).is_none_or(|listed| place(&planned, own) == Some(listed))
        };
        let (own, listed) = (&planned.catalogue.objectives, &self.catalogue.objectives);
        let differs = |&at: &usize| match (own.get(at), listed.get(at)) {
            (Some(own), Some(listed)) => !is_same(own, listed),
            (None, Some(listed)) => listed.instance < model.instances().len(),
            _ => true,
        };
        match (0..own.len().max(listed.len())).find(differs) {
            Some(at) => Err((Unfounded::Objective(at), "the objectives are not the application's from here".into())),
            None => Ok(()),
        }
    }

    fn replay_test(&self, test: usize, player: &Player, controller: &Side) -> Checked {
        let (steps, catalogue) = (&self.tests[test].steps, &self.catalogue);
        let attempt = player.play(&self.tests[test], &mut ModelLink::new(controller));
        for (step, it) in steps.iter().enumerate() {
            let played = attempt.steps.get(step).map(|exchange| exchange.as_step());
            let why = if let Err(why) = player.actions(it) {
                why
            } else if it.exercises.iter().any(|&at| at >= catalogue.instances.len())
                || it.checks.iter().any(|&(at, _)| at >= catalogue.objectives.len())
            {
                "it refers to an instance or an objective that is not in the suite".to_owned()
            } else if played.is_some_and(|(set, expect)| set != it.set || expect != it.expect) {
                "it goes otherwise on the model".to_owned()
            } else if attempt.verdict != Verdict::Pass && step + 1 >= attempt.steps.len() {
                "the model does not pass it".to_owned()
            } else {
                continue;
            };
            return Err((Unfounded::Step { test, step }, why));
        }
        Ok(())
    }
}
