//! Single faults, seeded into the controller of a model with principles: into its rules, and into its timers.

use std::sync::Arc;

use tappet_model::index::rule_ids;
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Millis, Model, Rule, RuleId, VariableId, Variation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    ConditionDropped,
    EffectDropped,
    RuleLost,
    TimerAbsent,
    TimerShort,
    TimerEndless,
}

impl Kind {
    /// Each with its name and what it means.
    pub const ALL: [(Self, &str, &str); 6] = [
        (Self::ConditionDropped, "condition dropped", "A rule does not check one of its conditions."),
        (Self::EffectDropped, "effect dropped", "A rule leaves one of its variables as it is."),
        (Self::RuleLost, "rule lost", "A rule never fires."),
        (Self::TimerAbsent, "timer absent", "A timer ends at once."),
        (Self::TimerShort, "timer short", "A timer ends after a third of its time."),
        (Self::TimerEndless, "timer endless", "A timer never ends."),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

pub enum Change {
    Rule(RuleId, Rule),
    Timer(VariableId, Millis),
}

/// The controller with one seeded fault.
pub struct Mutant {
    pub kind: Kind,
    /// The fault in words. No two have the same.
    pub name: String,
    pub change: Change,
    /// Holds in the states in which it may act otherwise than the true controller.
    pub differs: Formula,
}

pub struct Seeds {
    /// Extends the model's.
    pub logic: Arc<Logic>,
    pub mutants: Vec<Mutant>,
}

impl Seeds {
    pub fn new(model: &Model) -> Self {
        let (mut logic, mut mutants) = (Logic::extending(model.logic()), Vec::new());
        let mut is_timer = vec![false; model.variables().len()];
        model.timers().iter().for_each(|timer| is_timer[timer.variable.index()] = true);
        for id in rule_ids(model).filter(|&id| model[id].by_controller && !model[id].by_observer) {
            if !model[id].updates.iter().any(|update| is_timer[update.variable.index()]) {
                seed_rule(model, &mut logic, id, &mut mutants);
            }
        }
        for timer in model.timers().iter().filter(|timer| timer.by_controller) {
            let durations = [
                (Kind::TimerAbsent, 0, "ends at once"),
                (Kind::TimerShort, timer.duration / 3, "ends after a third of its time"),
                (Kind::TimerEndless, Millis::MAX, "never ends"),
            ];
            mutants.extend(durations.map(|(kind, duration, how)| Mutant {
                kind,
                name: format!("timer {} {how}", model[timer.variable].name),
                change: Change::Timer(timer.variable, duration),
                differs: timer.condition,
            }));
        }
        Self { logic: Arc::new(logic), mutants }
    }

    pub fn variation(&self, mutant: usize) -> Variation<'_> {
        match &self.mutants[mutant].change {
            Change::Rule(id, rule) => Variation::Rule(*id, rule, &self.logic),
            &Change::Timer(timer, duration) => Variation::Timer(timer, duration),
        }
    }
}

fn seed_rule(model: &Model, logic: &mut Logic, id: RuleId, into: &mut Vec<Mutant>) {
    let rule = &model[id];
    // There the true controller never comes to rest, and a mutant does.
    let fires_in_vain = [rule.guard, !has_effect(logic, rule)];
    let fires_in_vain = logic.all(fires_in_vain);
    let mut add = |logic: &mut Logic, kind: Kind, how: String, mut changed: Rule, differs: Formula| {
        // A device that does again what it has done already does nothing.
        let has_effect = has_effect(logic, &changed);
        changed.guard = logic.all([changed.guard, has_effect]);
        let differs = logic.any([differs, fires_in_vain]);
        into.push(Mutant { kind, name: format!("{} {how}", rule.name), change: Change::Rule(id, changed), differs });
    };
    let conditions = logic.conjuncts(rule.guard);
    for &dropped in &conditions {
        let mut changed = rule.clone();
        changed.guard = logic.all(conditions.iter().copied().filter(|&it| it != dropped));
        let differs = [changed.guard, !dropped, has_effect(logic, rule)];
        let differs = logic.all(differs);
        add(logic, Kind::ConditionDropped, format!("does not check {}", model.show(dropped)), changed, differs);
    }
    for at in (0..rule.updates.len()).filter(|_| rule.updates.len() > 1) {
        let (mut changed, mut only) = (rule.clone(), rule.clone());
        only.updates = vec![changed.updates.remove(at)];
        let differs = [rule.guard, has_effect(logic, &only)];
        let differs = logic.all(differs);
        add(
            logic,
            Kind::EffectDropped,
            format!("does not set {}", model[only.updates[0].variable].name),
            changed,
            differs,
        );
    }
    let mut lost = rule.clone();
    lost.guard = Formula::FALSE;
    add(logic, Kind::RuleLost, "never fires".to_owned(), lost, rule.guard);
}

/// The states in which a rule's updates would change some variable.
fn has_effect(logic: &mut Logic, rule: &Rule) -> Formula {
    let mut changes = Vec::new();
    for update in &rule.updates {
        for &(value, when) in &update.cases {
            let has_it = logic.is(update.variable, 1 << value);
            changes.push(logic.all([when, !has_it]));
        }
    }
    logic.any(changes)
}
