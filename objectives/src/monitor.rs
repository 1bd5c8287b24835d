//! Follows the requirements through every state of a test. A step wakes only the objectives whose variables it changes.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Change, Ltl, Machine, Model, Property, RuleId, Scope};

use crate::story;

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
        Self { model, objectives, parts, parts_of, users_of, readers }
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
    /// With the values that break it.
    pub broken: Vec<(usize, String)>,
}

/// What the rest of the run must meet: all of the formulas of any one of the lists.
type Obligation<'m> = Vec<Vec<&'m Ltl>>;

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
    /// Open obligations, each with whether a bench could see its trigger.
    pending: FxHashMap<usize, Vec<(Obligation<'a>, bool)>>,
    /// Objectives to look at in the next state, and those that have been looked at in this step.
    awake: Vec<usize>,
    stirred: Vec<usize>,
    states: usize,
    /// Requirements assume a sound field, so nothing is judged after a fault.
    faulted: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(list: &'a Watchlist<'a>) -> Self {
        let machine = Machine::new(list.model);
        let truths: Vec<bool> = list.parts.iter().map(|&part| machine.holds(part)).collect();
        let missing: Vec<u32> =
            list.parts_of.iter().map(|parts| parts.iter().filter(|&&part| !truths[part]).count() as u32).collect();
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
        let open = self.watching.pending.iter().filter(|(_, all)| all.iter().any(|(it, _)| !is_settled(it)));
        let mut open: Vec<usize> = open.map(|(&objective, _)| objective).collect();
        open.sort_unstable();
        open
    }

    /// A state that would bring an objective's first open obligation nearer to its end.
    pub fn wish(&self, objective: usize, logic: &mut Logic) -> Option<Formula> {
        let (obligation, _) = self.watching.pending.get(&objective)?.iter().find(|(it, _)| !is_settled(it))?;
        let ways = obligation.iter().map(|all| {
            let wishes: Vec<Formula> = all.iter().map(|formula| wish(formula, logic)).collect();
            logic.all(wishes)
        });
        let ways: Vec<Formula> = ways.collect();
        Some(logic.any(ways))
    }

    /// Takes a step that is known to be possible and to come to rest.
    pub fn step(&mut self, event: RuleId) -> Findings {
        let (list, watching, mut findings) = (self.list, &mut self.watching, Findings::default());
        if watching.states == 0 {
            watching.look(list, &self.machine, &[], true, &mut findings);
        }
        watching.faulted |= list.model[event].fault.is_some();
        let changes = self.machine.fire(event).to_vec();
        watching.look(list, &self.machine, &changes, true, &mut findings);
        let _ = self.machine.settle(|machine, _, changes| watching.look(list, machine, changes, false, &mut findings));
        for found in [&mut findings.exercised, &mut findings.covered] {
            found.sort_unstable();
            found.dedup();
        }
        findings
    }
}

impl<'a> Watching<'a> {
    fn look(
        &mut self,
        list: &Watchlist<'a>,
        machine: &Machine,
        changes: &[Change],
        first: bool,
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
            awake.append(&mut self.stirred)
        } else {
            self.stirred.extend(&awake)
        }
        awake.sort_unstable();
        awake.dedup();
        for objective in awake {
            self.judge(objective, list.property(objective), machine, first || at_rest, findings);
        }
        self.states += 1;
    }

    fn judge(
        &mut self,
        objective: usize,
        property: &'a Property,
        machine: &Machine,
        visible: bool,
        findings: &mut Findings,
    ) {
        let in_scope = !self.shown[objective] && (property.scope != Scope::Initially || self.states == 0);
        let triggered = self.missing[objective] == 0 && in_scope;
        findings.exercised.extend((triggered && visible).then_some(objective));
        let before = self.pending.remove(&objective).unwrap_or_default();
        let mut after: Vec<(Obligation, bool)> = Vec::new();
        let fresh = triggered.then(|| (vec![vec![&property.then]], visible));
        for (obligation, seen) in before.iter().chain(&fresh) {
            let ways = obligation.iter().flat_map(|all| {
                all.iter().fold(vec![Vec::new()], |so_far, formula| both(&so_far, &progress(formula, machine)))
            });
            let rest = tidy(ways.collect());
            let breaks = rest.is_empty() && property.scope != Scope::Sometime;
            if breaks {
                let states = obligation.iter().flatten().flat_map(|formula| formula.states());
                let false_one = states.into_iter().find(|&it| it != Formula::FALSE && !machine.holds(it));
                findings.broken.push((objective, story::why_not(machine, false_one.unwrap_or(Formula::FALSE))));
            }
            if *seen && (breaks || is_settled(&rest)) {
                findings.exercised.push(objective);
                findings.covered.push(objective);
                self.shown[objective] = property.scope == Scope::Sometime;
            }
            if !rest.is_empty() && !rest[0].is_empty() {
                after.push((rest, *seen));
            }
        }
        after.sort_unstable();
        after.dedup();
        if !after.is_empty() {
            self.awake.extend((after != before).then_some(objective));
            self.pending.insert(objective, after);
        }
    }
}

/// What the run must meet from the next state on, for a formula to hold from this one.
fn progress<'m>(formula: &'m Ltl, machine: &Machine) -> Obligation<'m> {
    let now = |inner| progress(inner, machine);
    match formula {
        Ltl::State(condition) => machine.holds(*condition).then(Vec::new).into_iter().collect(),
        Ltl::And(pair) => both(&now(&pair.0), &now(&pair.1)),
        Ltl::Or(pair) => tidy([now(&pair.0), now(&pair.1)].concat()),
        Ltl::Next(inner) => vec![vec![inner]],
        Ltl::Until(pair) => tidy([now(&pair.1), both(&now(&pair.0), &vec![vec![formula]])].concat()),
        Ltl::Release(pair) => both(&now(&pair.1), &[now(&pair.0), vec![vec![formula]]].concat()),
    }
}

fn both<'m>(a: &Obligation<'m>, b: &Obligation<'m>) -> Obligation<'m> {
    tidy(a.iter().flat_map(|a| b.iter().map(move |b| [&a[..], b].concat())).collect())
}

/// Sorted, and without any list that asks for more than another.
fn tidy(mut obligation: Obligation) -> Obligation {
    for all in &mut obligation {
        all.sort_unstable();
        all.dedup();
    }
    obligation.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    let mut kept: Obligation = Vec::new();
    for all in obligation {
        if !kept.iter().any(|fewer| fewer.iter().all(|formula| all.contains(formula))) {
            kept.push(all);
        }
    }
    kept
}

/// Whether a run may end here: nothing is left that has yet to happen.
fn is_settled(obligation: &Obligation) -> bool {
    obligation.iter().any(|all| all.iter().all(|formula| matches!(formula, Ltl::Release(_))))
}

fn wish(formula: &Ltl, logic: &mut Logic) -> Formula {
    match formula {
        Ltl::State(condition) => *condition,
        Ltl::And(pair) | Ltl::Or(pair) => {
            let wishes = [wish(&pair.0, logic), wish(&pair.1, logic)];
            if matches!(formula, Ltl::And(_)) { logic.all(wishes) } else { logic.any(wishes) }
        }
        Ltl::Until(pair) => wish(&pair.1, logic),
        Ltl::Next(_) | Ltl::Release(_) => Formula::TRUE,
    }
}
