//! Follows the requirements through every state of a test. A step wakes only the objectives whose variables it changes.

mod obligation;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Change, Machine, Model, Property, Role, RuleId, Scope};

use crate::story;
use obligation::Obligation;

/// One case of the trigger of one requirement instance.
#[derive(Clone, Copy, Debug)]
pub struct Objective {
    pub instance: usize,
    pub case: Formula,
}

impl Objective {
    pub fn all(model: &Model) -> Vec<Self> {
        let instances = model.instances().iter().enumerate();
        instances
            .flat_map(|(instance, it)| it.property.cases.iter().map(move |&case| Self { instance, case }))
            .collect()
    }
}

/// Some objectives, indexed by what they read. The conjuncts of their cases, which many share, are their parts.
pub struct Watchlist<'m> {
    pub model: &'m Model,
    pub objectives: Vec<Objective>,
    pub parts: IndexSet<Formula, FxBuildHasher>,
    pub parts_of: Vec<Vec<usize>>,
    pub users_of: Vec<Vec<usize>>,
    /// For each variable, the parts that read it, and the objectives that read it in what must follow.
    readers: Vec<(Vec<usize>, Vec<usize>)>,
    /// In the initial state: whether each part holds, and for each objective how many of its parts do not.
    at_first: (Vec<bool>, Vec<u32>),
}

impl<'m> Watchlist<'m> {
    pub fn new(model: &'m Model, objectives: Vec<Objective>) -> Self {
        let (logic, mut parts) = (model.logic(), IndexSet::default());
        let mut readers = vec![(Vec::new(), Vec::new()); model.variables().len()];
        let (mut parts_of, mut users_of) = (Vec::new(), Vec::new());
        for (at, objective) in objectives.iter().enumerate() {
            let own: Vec<usize> =
                logic.conjuncts(objective.case).into_iter().map(|it| parts.insert_full(it).0).collect();
            users_of.resize(parts.len(), Vec::new());
            own.iter().for_each(|&part| users_of[part].push(at));
            parts_of.push(own);
            let then = model.instances()[objective.instance].property.then.states();
            then.into_iter().flat_map(|it| logic.support(it)).for_each(|variable| readers[variable.index()].1.push(at));
        }
        for (at, &part) in parts.iter().enumerate() {
            logic.support(part).into_iter().for_each(|variable| readers[variable.index()].0.push(at));
        }
        let initial = model.initial_state();
        let truths = Vec::from_iter(parts.iter().map(|&part| logic.holds(part, &initial)));
        let missing = parts_of.iter().map(|own| own.iter().filter(|&&part| !truths[part]).count() as u32).collect();
        Self { model, objectives, parts, parts_of, users_of, readers, at_first: (truths, missing) }
    }

    fn property(&self, objective: usize) -> &'m Property {
        &self.model.instances()[self.objectives[objective].instance].property
    }
}

/// What a step did to the objectives, by their positions in the watchlist.
#[derive(Debug, Default)]
pub struct Findings {
    /// Its situation arose, or what must follow was settled.
    pub exercised: Vec<usize>,
    /// Its situation arose where a bench can see it, and has now been followed to the end.
    pub covered: Vec<usize>,
    /// Those of the covered whose response showed at outputs that a device cannot skip.
    pub seen: Vec<usize>,
    /// Nothing of it has yet to happen, but a condition that is to hold from the next state on has not been evaluated.
    /// A stored suite may count this as covered.
    pub unevaluated: Vec<usize>,
    /// With the values that break it.
    pub broken: Vec<(usize, String)>,
}

/// How much of an obligation's course so far a bench would have seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Visibility {
    /// Its trigger held only while the controller was acting.
    Hidden,
    /// Its trigger was seen, but it has advanced on output values that a device may skip.
    Skippable,
    Seen,
}

/// Where in a step a state is.
#[derive(Clone, Copy)]
enum Moment<'c> {
    /// The initial state, or just after the event.
    BeforeAnswer,
    /// After one of the controller's rules. It has the changes of outputs in the whole answer.
    InAnswer(&'c [Change]),
}

#[derive(Clone)]
pub struct Monitor<'a> {
    pub list: &'a Watchlist<'a>,
    pub machine: Machine<'a>,
    watching: Watching<'a>,
}

#[derive(Clone, Default)]
struct Watching<'a> {
    /// Whether each part holds.
    truths: Vec<bool>,
    /// For each objective, how many of its parts do not.
    missing: Vec<u32>,
    /// For each objective, whether it only has to be possible and this test has shown that.
    shown: Vec<bool>,
    /// The open obligations of each objective.
    pending: FxHashMap<usize, Vec<(Obligation<'a>, Visibility)>>,
    /// Objectives to evaluate in the next state, and those that were evaluated while the controller was acting, which are
    /// evaluated again once it is at rest.
    awake: Vec<usize>,
    seen_in_passing: Vec<usize>,
    states: usize,
    /// Requirements assume a sound field, so nothing is judged after a fault.
    faulted: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(list: &'a Watchlist<'a>) -> Self {
        let (machine, (truths, missing)) = (Machine::new(list.model), list.at_first.clone());
        let awake = (0..missing.len()).filter(|&objective| missing[objective] == 0).collect();
        let shown = vec![false; missing.len()];
        Self { list, machine, watching: Watching { truths, missing, shown, awake, ..Watching::default() } }
    }

    pub fn part_holds(&self, part: usize) -> bool {
        self.watching.truths[part]
    }

    /// How many of an objective's parts do not hold.
    pub fn missing(&self, objective: usize) -> u32 {
        self.watching.missing[objective]
    }

    pub fn missing_parts(&self, objective: usize) -> impl Iterator<Item = usize> {
        self.list.parts_of[objective].iter().copied().filter(|&part| !self.part_holds(part))
    }

    /// The objectives whose situations would arise in the course of some more changes.
    pub fn arising_in(&self, changes: &[Change]) -> Vec<usize> {
        let (list, mut arisen) = (self.list, Vec::new());
        let (mut state, mut truths) = (self.machine.state().to_vec(), self.watching.truths.clone());
        for change in changes {
            state[change.variable.index()] = change.to;
            for &part in &list.readers[change.variable.index()].0 {
                let holds = list.model.logic().holds(list.parts[part], &state);
                if !std::mem::replace(&mut truths[part], holds) && holds {
                    let is_whole = |&&user: &&usize| list.parts_of[user].iter().all(|&part| truths[part]);
                    arisen.extend(list.users_of[part].iter().filter(is_whole));
                }
            }
        }
        arisen.sort_unstable();
        arisen.dedup();
        arisen
    }

    /// The objectives with an obligation that is not settled yet, in order.
    pub fn unsettled(&self) -> Vec<usize> {
        let open = self.watching.pending.iter().filter(|(_, all)| all.iter().any(|(it, _)| !it.is_settled()));
        let mut open: Vec<usize> = open.map(|(&objective, _)| objective).collect();
        open.sort_unstable();
        open
    }

    /// A state that would bring an objective's first open obligation nearer to its end.
    pub fn wish(&self, objective: usize, logic: &mut Logic) -> Option<Formula> {
        let (obligation, _) = self.watching.pending.get(&objective)?.iter().find(|(it, _)| !it.is_settled())?;
        Some(obligation.goal(logic))
    }

    /// Takes a step that is known to be possible and to come to rest.
    pub fn step(&mut self, event: RuleId) -> Findings {
        let (list, watching, mut findings) = (self.list, &mut self.watching, Findings::default());
        if watching.states == 0 {
            watching.look(list, &self.machine, &[], Moment::BeforeAnswer, &mut findings);
        }
        watching.faulted |= list.model[event].fault.is_some();
        let changes = self.machine.fire(event).to_vec();
        watching.look(list, &self.machine, &changes, Moment::BeforeAnswer, &mut findings);
        let outputs = if watching.pending.is_empty() { Vec::new() } else { outputs_of_answer(&mut self.machine) };
        let moment = Moment::InAnswer(&outputs);
        let _ = self.machine.settle(|machine, _, changes| watching.look(list, machine, changes, moment, &mut findings));
        for found in [&mut findings.exercised, &mut findings.covered, &mut findings.seen, &mut findings.unevaluated] {
            found.sort_unstable();
            found.dedup();
        }
        findings
    }
}

/// How the controller is about to change its outputs. The machine is left as it is.
fn outputs_of_answer(machine: &mut Machine) -> Vec<Change> {
    let (model, start) = (machine.model(), machine.checkpoint());
    let _ = machine.settle(|_, _, _| {});
    let mut changes = machine.changes_since(&start).to_vec();
    changes.retain(|change| model[change.variable].role == Role::Output);
    machine.restore(&start);
    changes
}

impl<'a> Watching<'a> {
    fn look(
        &mut self,
        list: &Watchlist<'a>,
        machine: &Machine,
        changes: &[Change],
        moment: Moment,
        findings: &mut Findings,
    ) {
        if self.faulted {
            return self.pending.clear();
        }
        let mut awake = std::mem::take(&mut self.awake);
        for (parts, objectives) in changes.iter().map(|change| &list.readers[change.variable.index()]) {
            awake.extend(objectives);
            for &part in parts {
                let holds = machine.holds(list.parts[part]);
                if std::mem::replace(&mut self.truths[part], holds) == holds {
                    continue;
                }
                for &user in &list.users_of[part] {
                    self.missing[user] = if holds { self.missing[user] - 1 } else { self.missing[user] + 1 };
                    let turned = self.missing[user] == u32::from(!holds);
                    awake.extend((turned && !self.shown[user]).then_some(user));
                }
            }
        }
        awake.retain(|objective| self.missing[*objective] == 0 || self.pending.contains_key(objective));
        let at_rest = machine.reactions().next().is_none();
        if at_rest {
            awake.append(&mut self.seen_in_passing)
        } else {
            self.seen_in_passing.extend(&awake)
        }
        awake.sort_unstable();
        awake.dedup();
        let passing = match moment {
            Moment::InAnswer(outputs) if !at_rest => Some(outputs),
            _ => None,
        };
        for objective in awake {
            self.judge(objective, list.property(objective), machine, passing, findings);
        }
        self.states += 1;
    }

    /// `passing` is set in a state that no bench sees, and has the changes of outputs in its step.
    fn judge(
        &mut self,
        objective: usize,
        property: &'a Property,
        machine: &Machine,
        passing: Option<&[Change]>,
        findings: &mut Findings,
    ) {
        let in_scope = !self.shown[objective] && (property.scope != Scope::Initially || self.states == 0);
        let before = self.pending.remove(&objective).unwrap_or_default();
        let mut fresh = None;
        if self.missing[objective] == 0 && in_scope {
            let visibility = if passing.is_some() { Visibility::Hidden } else { Visibility::Seen };
            if visibility == Visibility::Seen {
                findings.exercised.push(objective);
            }
            fresh = Some((Obligation::new(&property.then), visibility));
        }
        let mut after = Vec::new();
        for &(ref obligation, mut visibility) in before.iter().chain(&fresh) {
            let rest = obligation.progress(&|condition| machine.holds(condition));
            if visibility == Visibility::Seen
                && rest != *obligation
                && passing.is_some_and(|outputs| !shows_at_rest(obligation, &rest, machine, outputs))
            {
                visibility = Visibility::Skippable;
            }
            let breaks = rest.is_broken() && property.scope != Scope::Sometime;
            if breaks {
                let false_one = obligation.conditions().find(|&it| it != Formula::FALSE && !machine.holds(it));
                findings.broken.push((objective, story::why_not(machine, false_one.unwrap_or(Formula::FALSE))));
            }
            if visibility != Visibility::Hidden && (breaks || rest.awaits_nothing()) {
                findings.exercised.push(objective);
                if breaks || rest.is_settled() {
                    findings.covered.push(objective);
                    if visibility == Visibility::Seen {
                        findings.seen.push(objective);
                        self.shown[objective] = property.scope == Scope::Sometime;
                    }
                } else {
                    findings.unevaluated.push(objective);
                }
            }
            if !rest.is_broken() && !rest.is_met() {
                after.push((rest, visibility));
            }
        }
        after.sort_unstable();
        after.dedup();
        if !after.is_empty() {
            if after != before {
                self.awake.push(objective);
            }
            self.pending.insert(objective, after);
        }
    }
}

/// Whether an obligation would advance to `rest` in this state even with the outputs as they are at rest, before the
/// step or after it. Those are the only values that a device must show.
fn shows_at_rest(obligation: &Obligation, rest: &Obligation, machine: &Machine, outputs: &[Change]) -> bool {
    let (mut before, mut after) = (machine.state().to_vec(), machine.state().to_vec());
    outputs.iter().rev().for_each(|change| before[change.variable.index()] = change.from);
    outputs.iter().for_each(|change| after[change.variable.index()] = change.to);
    let logic = machine.model().logic();
    [after, before].iter().any(|state| obligation.progress(&|condition| logic.holds(condition, state)) == *rest)
}
