//! Which tests a change of the station or the application cannot affect, so that a retest may carry their passes over.

mod difference;
mod entries;
mod fingerprint;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::procedure::Intention;
use tappet_model::{Machine, Model, RuleId};
use tappet_station::Diagnostic;

pub use difference::Difference;
pub use entries::{Entry, entries};
use fingerprint::Fingerprints;

use crate::closed_loop::{Condition, Player};
use crate::parts::PartFinder;
use crate::{Catalogue, Status, Step, Suite, Test};

/// A suite that has been read or verified, and its model.
pub type Version<'v> = (&'v Suite, &'v Model);

/// The names of the later suite's tests that the earlier one has too, and that no change between them can affect.
pub fn unaffected<'v>(before: Version, now: Version<'v>) -> Result<FxHashSet<&'v str>, Diagnostic> {
    let difference = Difference::new((&before.0.subject, before.1), (&now.0.subject, now.1))?;
    if difference.bears_on_all() || before.1.has_principles() != now.1.has_principles() {
        return Ok(FxHashSet::default());
    }
    let earlier: FxHashMap<&str, &Test> = before.0.tests.iter().map(|test| (&*test.name, test)).collect();
    let for_changes = tests_for_changes(&now.0.catalogue, &difference);
    let candidates = now.0.tests.iter().enumerate().filter(|(at, _)| !for_changes.contains(at));
    let pairs: Vec<(&Test, &Test)> =
        candidates.filter_map(|(_, test)| Some((*earlier.get(&*test.name)?, test))).collect();
    let sides = now.1.has_principles().then(|| [before, now].map(InClosedLoop::new));
    let is_unaffected = |(old, new): &&(&Test, &Test)| match &sides {
        Some([before, now]) => before.has_same_steps(old, now, new) && before.acts_alike(old, now, new, &difference),
        None => {
            new.steps.len() <= old.steps.len() && old.steps.iter().zip(&new.steps).all(|(old, new)| is_same(old, new))
        }
    };
    Ok(pairs.par_iter().filter(is_unaffected).map(|(_, test)| test.name.as_str()).collect())
}

/// As much of a test that is judged by the model as goes the same way on another model.
pub fn unchanged_events(test: &Test, model: &Model) -> Vec<RuleId> {
    let mut machine = Machine::new(model);
    let play = |step: &Step| {
        let event = model.rule_named(&step.event)?;
        Step::play(&mut machine, event).ok().filter(|played| is_same(step, played)).map(|_| event)
    };
    test.steps.iter().map_while(play).collect()
}

fn is_same(one: &Step, other: &Step) -> bool {
    fn sorted<T: Ord>(items: &[T]) -> Vec<&T> {
        let mut items = Vec::from_iter(items);
        items.sort_unstable();
        items
    }
    one.event == other.event && sorted(&one.set) == sorted(&other.set) && sorted(&one.expect) == sorted(&other.expect)
}

/// The positions of the tests that a suite names for a changed instance, or for a seeded fault in a changed rule.
fn tests_for_changes(catalogue: &Catalogue, difference: &Difference) -> FxHashSet<usize> {
    let test = |objective: &crate::Objective| {
        let (Status::Covered { test, .. }, instance) = (&objective.status, &catalogue.instances[objective.instance])
        else {
            return None;
        };
        let mut elements = instance.elements.iter().map(String::as_str);
        let is_changed = match catalogue.is_fault(objective) {
            true => elements.any(|it| difference.bears_on_fault(it)),
            false => difference.bears_on_instance(&instance.name, elements),
        };
        is_changed.then_some(*test)
    };
    catalogue.objectives.iter().filter_map(test).collect()
}

/// One version of a suite in closed loop.
struct InClosedLoop<'v> {
    model: &'v Model,
    catalogue: &'v Catalogue,
    intentions: FxHashMap<&'v str, &'v Intention<String, Condition>>,
    player: Player<'v>,
    parts: PartFinder<'v>,
    prints: Fingerprints<'v>,
}

impl<'v> InClosedLoop<'v> {
    fn new((suite, model): Version<'v>) -> Self {
        Self {
            model,
            catalogue: &suite.catalogue,
            intentions: suite.catalogue.intentions.iter().map(|it| (&*it.name, it)).collect(),
            player: Player::new(model, &suite.catalogue, &[]),
            parts: PartFinder::new(model, []),
            prints: Fingerprints::new(model),
        }
    }

    /// Whether a test has the same intentions and checks as one of another version.
    fn has_same_steps(&self, own: &Test, other: &Self, others: &Test) -> bool {
        let is_same_step = |(own, others): (&Step, &Step)| {
            is_same(own, others)
                && self.intentions.get(&*own.event) == other.intentions.get(&*own.event)
                && self.checks(own).eq(other.checks(others))
        };
        own.steps.len() == others.steps.len() && own.steps.iter().zip(&others.steps).all(is_same_step)
    }

    fn checks<'s>(&'s self, step: &'s Step) -> impl Iterator<Item = (&'s str, &'s str, &'s Condition)> {
        step.checks.iter().map(|(objective, premise)| {
            let objective = &self.catalogue.objectives[*objective];
            (&*self.catalogue.instances[objective.instance].name, &*objective.situation, premise)
        })
    }

    /// Whether the test moves no changed element, and each changed rule does within its part what it did before.
    fn acts_alike(&self, own: &Test, other: &Self, others: &Test, difference: &Difference) -> bool {
        let before = self.changed_rules(own, difference);
        before.is_some() && before == other.changed_rules(others, difference)
    }

    /// The changed rules that may fire in a test, by what they do there. None if it moves a changed element.
    fn changed_rules(&self, test: &Test, difference: &Difference) -> Option<Vec<u64>> {
        let (model, (part, possible)) = (self.model, self.parts.part_and_values(self.player.events(test).0));
        if part.changed().iter().any(|&it| difference.elements.contains(&model[model[it].element].name)) {
            return None;
        }
        let changed = part.rules().iter().filter(|&&rule| difference.rules.contains(&model[rule].name));
        let mut prints: Vec<u64> = changed.map(|&rule| self.prints.rule(rule, Some(&possible))).collect();
        prints.sort_unstable();
        Some(prints)
    }
}
