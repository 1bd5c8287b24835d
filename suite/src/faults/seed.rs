//! Single faults, seeded into the controller's rules. They are derived from the model, so they serve any application.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use tappet_model::index::{ModelIndex, elements_of, rule_ids};
use tappet_model::logic::{Formula, Logic, Shape, members};
use tappet_model::{Model, Role, RuleId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    ConditionDropped,
    ConditionNegated,
    ConditionAdded,
    ConflictAdded,
    EffectDropped,
    EffectWrong,
    RuleLost,
    RuleEarly,
}

impl Kind {
    /// Each with its name and what it means.
    pub const ALL: [(Self, &str, &str); 8] = [
        (Self::ConditionDropped, "condition dropped", "A rule does not check one of its conditions."),
        (Self::ConditionNegated, "condition negated", "A rule checks the opposite of one of its conditions."),
        (Self::ConditionAdded, "condition added", "A rule also checks an input that a rule like it checks nearby."),
        (Self::ConflictAdded, "conflict added", "A rule also waits for an output that a rule like it waits for."),
        (Self::EffectDropped, "effect dropped", "A rule leaves one of its variables as it is."),
        (Self::EffectWrong, "effect wrong", "A rule gives one of its variables another value."),
        (Self::RuleLost, "rule lost", "A rule never fires."),
        (Self::RuleEarly, "rule fires early", "A rule checks none of its inputs."),
    ];
}

/// The controller with one of its rules changed.
#[derive(Clone, Debug)]
pub struct Mutant {
    pub rule: RuleId,
    pub kind: Kind,
    pub guard: Formula,
    /// An update of the rule, by position, and the value that it gives instead, if any.
    pub effect: Option<(usize, Option<u8>)>,
    /// Holds in the states in which the changed rule acts otherwise than the true one.
    pub differs: Formula,
    /// The condition that is dropped, negated or added.
    condition: Formula,
}

impl Mutant {
    /// Whether its rule only checks less than the true one does.
    pub fn is_early(&self) -> bool {
        matches!(self.kind, Kind::ConditionDropped | Kind::RuleEarly)
    }

    /// The cases of one of a rule's updates, as this mutant has them.
    pub fn cases(&self, model: &Model, rule: RuleId, update: usize) -> Vec<(u8, Formula)> {
        let cases = model[rule].updates[update].cases.iter().copied();
        match self.effect.filter(|&(changed, _)| (rule, update) == (self.rule, changed)) {
            Some((_, instead)) => cases.filter_map(|(_, when)| Some((instead?, when))).collect(),
            None => cases.collect(),
        }
    }
}

pub struct SeededFaults {
    /// Extends the model's.
    pub logic: Arc<Logic>,
    /// In the order of their rules along the station.
    pub mutants: Vec<Mutant>,
    /// How many there are in all, of which `mutants` may be a sample.
    pub population: usize,
}

/// A mutant before its formulas are built.
#[derive(Clone, Copy)]
struct Candidate {
    rule: RuleId,
    kind: Kind,
    condition: Formula,
    effect: Option<(usize, Option<u8>)>,
    /// If the condition is part of an alternative: the choice that has it, and that choice without it.
    within: Option<(Formula, Formula)>,
}

impl SeededFaults {
    /// All mutants, or a seeded random sample of `most`.
    pub fn new(index: &ModelIndex, most: usize) -> Self {
        let (model, mut logic) = (index.model, Logic::extending(index.model.logic()));
        let mut rules: Vec<RuleId> = rule_ids(model).filter(|&rule| model[rule].by_controller).collect();
        rules.sort_by_key(|&rule| model[rule].updates.first().map(|update| index.place_of(update.variable)));
        let conditions: IndexMap<RuleId, Vec<Formula>> =
            rules.into_iter().map(|rule| (rule, conditions(model, &mut logic, model[rule].guard))).collect();
        // For each element, the plain conditions on it that hold at first, each with the label of a rule that has it.
        let mut nearby_conditions = vec![IndexSet::<(&str, Formula)>::new(); model.elements().len()];
        for (&rule, own) in &conditions {
            for &condition in own.iter().filter(|&&condition| logic.holds(condition, &index.initial)) {
                if let [element] = elements_of(model, logic.support(condition))[..] {
                    nearby_conditions[element.index()].insert((label(model, rule), condition));
                }
            }
        }

        let (mut sample, mut population, mut rng) = (Vec::new(), 0, fastrand::Rng::with_seed(1));
        for (&rule, own) in &conditions {
            for candidate in candidates(index, &mut logic, rule, own, &nearby_conditions) {
                population += 1;
                if sample.len() < most {
                    sample.push((population, candidate));
                } else if let Some(place) = sample.get_mut(rng.u64(..population as u64) as usize) {
                    *place = (population, candidate);
                }
            }
        }
        sample.sort_unstable_by_key(|&(position, _)| position);
        let mutants = sample.into_iter().map(|(_, it)| build(model, &mut logic, it, &conditions[&it.rule])).collect();
        Self { logic: Arc::new(logic), mutants, population }
    }

    /// What a device with this fault does, as in `lock(2a) does not check mb12.ACT = stop`.
    pub fn describe(&self, model: &Model, mutant: &Mutant) -> String {
        let (rule, condition) = (&model[mutant.rule], || model.show_in(&self.logic, mutant.condition));
        let what = match (mutant.kind, mutant.effect) {
            (_, Some((at, value))) => {
                let variable = &model[rule.updates[at].variable];
                match value {
                    Some(value) => format!("sets {} to {}", variable.name, variable.show(value)),
                    None => format!("does not set {}", variable.name),
                }
            }
            (Kind::ConditionDropped, _) => format!("does not check {}", condition()),
            (Kind::ConditionNegated, _) => format!("checks the opposite of {}", condition()),
            (Kind::RuleLost, _) => "never fires".to_owned(),
            (Kind::RuleEarly, _) => "checks no input".to_owned(),
            _ => format!("also checks {}", condition()),
        };
        format!("{} {what}", rule.name)
    }
}

fn label(model: &Model, rule: RuleId) -> &str {
    model[rule].name.split(['(', '#']).next().unwrap_or_default()
}

/// A guard's conjuncts. Those that say the same of several inputs of one element, as vacancy does, are one condition.
fn conditions(model: &Model, logic: &mut Logic, guard: Formula) -> Vec<Formula> {
    let mut groups: IndexMap<_, Vec<Formula>> = IndexMap::new();
    for part in logic.conjuncts(guard) {
        let key = match logic.shape(part) {
            Shape::Is(variable, values) if model[variable].role == Role::Input => {
                Ok((model[variable].element, logic.domain(variable), values))
            }
            _ => Err(part),
        };
        groups.entry(key).or_default().push(part);
    }
    groups.into_values().map(|parts| logic.all(parts)).collect()
}

fn candidates(
    index: &ModelIndex,
    logic: &mut Logic,
    id: RuleId,
    own: &[Formula],
    nearby_conditions: &[IndexSet<(&str, Formula)>],
) -> Vec<Candidate> {
    let (model, rule) = (index.model, &index.model[id]);
    let candidate = |kind, condition, effect| Candidate { rule: id, kind, condition, effect, within: None };
    let mut all = vec![candidate(Kind::RuleLost, Formula::FALSE, None)];
    for kind in [Kind::ConditionDropped, Kind::ConditionNegated] {
        all.extend(own.iter().map(|&condition| candidate(kind, condition, None)));
    }
    let has_role = |logic: &Logic, condition, role| logic.support(condition).iter().all(|&it| model[it].role == role);
    let on_inputs: Vec<Formula> = own.iter().copied().filter(|&it| has_role(logic, it, Role::Input)).collect();
    if on_inputs.len() > 1 {
        all.push(candidate(Kind::RuleEarly, logic.all(on_inputs), None));
    }
    // Within an alternative, a check that the field passes at first is one that tests would pass without trying.
    for &choice in own {
        let alternatives: Vec<Formula> = logic.conjuncts(!choice).into_iter().map(|it| !it).collect();
        for &alternative in alternatives.iter().filter(|_| alternatives.len() > 1) {
            let parts = conditions(model, logic, alternative);
            for &part in &parts {
                if parts.len() > 1 && has_role(logic, part, Role::Input) && logic.holds(part, &index.initial) {
                    let rest = logic.all(parts.iter().copied().filter(|&other| other != part));
                    let within = Some((choice, logic.any([choice, rest])));
                    all.push(Candidate { within, ..candidate(Kind::ConditionDropped, part, None) });
                }
            }
        }
    }

    // A rule that looks at several elements of a kind may look at one too many.
    let read = elements_of(model, logic.support(rule.guard));
    let written = elements_of(model, rule.updates.iter().map(|update| update.variable));
    let mut near: Vec<_> = written.iter().flat_map(|&element| index.neighbours(element)).copied().collect();
    near.sort_unstable();
    near.dedup();
    for element in near.into_iter().filter(|element| !read.contains(element)) {
        let alike = read.iter().filter(|&&other| model[other].kind == model[element].kind).count();
        let first = nearby_conditions[element.index()].iter().find(|(from, _)| alike > 1 && *from == label(model, id));
        match first {
            Some(&(_, it)) if has_role(logic, it, Role::Output) => all.push(candidate(Kind::ConflictAdded, it, None)),
            Some(&(_, it)) if has_role(logic, it, Role::Input) && written.len() > 2 => {
                all.push(candidate(Kind::ConditionAdded, it, None));
            }
            _ => {}
        }
    }

    for (at, update) in rule.updates.iter().enumerate() {
        all.push(candidate(Kind::EffectDropped, Formula::TRUE, Some((at, None))));
        let Some(&(right, _)) = update.cases.first() else { continue };
        let others = members(logic.domain(update.variable) & !(1 << right));
        let wrong = others.clone().find(|&value| value > right).or(others.min());
        all.extend(wrong.map(|wrong| candidate(Kind::EffectWrong, Formula::TRUE, Some((at, Some(wrong))))));
    }
    all
}

fn build(
    model: &Model,
    logic: &mut Logic,
    Candidate { rule, kind, condition, effect, within }: Candidate,
    own: &[Formula],
) -> Mutant {
    let (dropped, instead) = within.unwrap_or((condition, Formula::TRUE));
    let (true_guard, gone) = (model[rule].guard, logic.conjuncts(dropped));
    let rest: Vec<Formula> = own.iter().flat_map(|&it| logic.conjuncts(it)).filter(|it| !gone.contains(it)).collect();
    let (guard, differs) = match (kind, effect) {
        (_, Some((at, wrong))) => {
            let update = &model[rule].updates[at];
            let changes = update.cases.iter().map(|&(value, when)| match wrong {
                Some(wrong) => logic.all([when, (wrong != value).into()]),
                None => {
                    let already = logic.is(update.variable, 1 << value);
                    logic.all([when, !already])
                }
            });
            let changes: Vec<Formula> = changes.collect();
            let changes = logic.any(changes);
            (true_guard, logic.all([true_guard, changes]))
        }
        (Kind::ConditionDropped | Kind::RuleEarly, _) => {
            let rest = logic.all(rest.into_iter().chain([instead]));
            (rest, logic.all([rest, !dropped]))
        }
        (Kind::ConditionNegated, _) => {
            let rest = logic.all(rest);
            (logic.all([rest, !condition]), rest)
        }
        _ => (logic.all([true_guard, condition]), logic.all([true_guard, !condition])),
    };
    Mutant { rule, kind, guard, effect, differs, condition }
}
