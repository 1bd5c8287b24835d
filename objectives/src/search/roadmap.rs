//! Manoeuvres, learnt by trying them on the interpreter. In a railway, a berth is where a train stands with no route
//! set, and a manoeuvre takes it through one route or turns it. An application with nothing of the kind has none.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use tappet_model::logic::Values;
use tappet_model::{RuleId, VariableId};

use super::Walk;
use super::backlog::Deed;
use crate::context::{Context, rule_ids};

/// A value of a variable that patient events write, by its position in [`Roadmap::berths`].
pub type Berth = usize;
/// Stands for no value: movers come from there and go there, in any number.
pub const OUTSIDE: Berth = 0;

/// A mover that can get to so many berths is not jammed.
const ROOM: usize = 12;

pub struct Manoeuvre {
    pub from: Berth,
    pub to: Berth,
    pub deeds: Vec<Deed>,
    /// How many of them it takes until the next manoeuvre can begin: a train's tail may follow later.
    pub lead: usize,
    /// The controller's rules that fire in it.
    pub rules: Vec<RuleId>,
    /// What it changes besides its first berth, and all that it changes or reads.
    pub claimed: Vec<VariableId>,
    pub touched: Vec<VariableId>,
    /// The berths that must be empty.
    pub passes: Vec<Berth>,
}

/// Some values that one manoeuvre brings about, and the manoeuvres that do.
#[derive(Clone)]
pub struct Need {
    pub leaves: Vec<(VariableId, Values)>,
    pub manoeuvres: Vec<usize>,
}

#[derive(Default)]
pub struct Roadmap {
    berths: IndexSet<Option<(VariableId, u8)>, FxBuildHasher>,
    pub manoeuvres: Vec<Manoeuvre>,
    /// For each berth, the manoeuvres that start there, that end there, and that need it empty.
    pub leaving: Vec<Vec<usize>>,
    pub arriving: Vec<Vec<usize>>,
    pub passing: Vec<Vec<usize>>,
    on: FxHashMap<VariableId, Vec<Berth>>,
    /// For each variable, the values that it has before anything moves, and those that each manoeuvre gives it then.
    unmoved: Vec<Values>,
    moved: FxHashMap<VariableId, Vec<(usize, u8)>>,
}

impl Roadmap {
    pub fn new(cx: &Context) -> Self {
        let (model, mut walk) = (cx.model, Walk::new(cx));
        let mut map = Self { unmoved: cx.initial.iter().map(|&value| 1 << value).collect(), ..Self::default() };
        let patient: Vec<RuleId> = rule_ids(model).filter(|&rule| cx.is_patient(rule)).collect();
        let updates = patient.iter().flat_map(|&rule| &model[rule].updates);
        let movers: FxHashSet<VariableId> = updates.map(|update| update.variable).collect();
        let openers = openers(&mut walk, &patient);
        let origin = walk.machine.checkpoint();
        map.berths.insert(None);
        while let Some(&stand) = map.berths.get_index(map.leaving.len()).filter(|_| !cx.stopped()) {
            walk.machine.set(stand.as_slice());
            let (from, known) = (map.leaving.len(), map.manoeuvres.len());
            for &first in stand.map_or(&patient[..], |(variable, _)| cx.writers(variable)) {
                let openers = openers.get(&first).into_iter().flatten().copied().map(Some);
                for opener in [None].into_iter().chain(openers).filter(|_| cx.is_patient(first)) {
                    if let Some((events, end)) = attempt(&mut walk, opener, first, &movers, stand) {
                        let to = map.berths.insert_full(end).0;
                        map.add(&mut walk, from, to, events);
                    }
                }
            }
            map.leaving.push((known..map.manoeuvres.len()).collect());
            walk.machine.restore(&origin);
        }
        map.link();
        tracing::info!(berths = map.berths.len() - 1, manoeuvres = map.manoeuvres.len(), "roadmap");
        map
    }

    /// Notes what some events do. The walk is empty, and stands where they start.
    fn add(&mut self, walk: &mut Walk, from: Berth, to: Berth, events: Vec<RuleId>) {
        let (cx, at, mut rules) = (walk.cx, self.manoeuvres.len(), events.clone());
        let (mut count, mut lead, mut is_moving) = (0, 0, false);
        for event in events {
            count += usize::from(!cx.is_urgent(event));
            if cx.is_patient(event) && (!is_moving || walk.breaks_ground(event)) {
                (lead, is_moving) = (count, true);
            }
            // The step has been played, so it can be again.
            let before = walk.machine.checkpoint();
            walk.machine.fire(event);
            let _ = walk.machine.settle(|_, rule, _| rules.push(rule));
            walk.machine.restore(&before);
            let _ = walk.play(event);
            for change in walk.machine.changes_since(&before) {
                match is_moving {
                    true => self.moved.entry(change.variable).or_default().push((at, change.to)),
                    false => self.unmoved[change.variable.index()] |= 1 << change.to,
                }
            }
        }
        let deeds = Deed::take_back(walk, 0);
        let changed = deeds.iter().flat_map(|deed| deed.changed.iter().copied());
        let claimed = sorted(changed.clone().filter(|&it| Some(it) != self.variable(from)));
        let touched =
            sorted(changed.chain(rules.iter().flat_map(|&rule| cx.model.logic().support(cx.model[rule].guard))));
        rules.retain(|&rule| cx.model[rule].by_controller);
        self.manoeuvres.push(Manoeuvre { from, to, deeds, lead, rules, claimed, touched, passes: Vec::new() });
    }

    /// Fills in what depends on all berths.
    fn link(&mut self) {
        for (berth, stand) in self.berths.iter().enumerate() {
            stand.iter().for_each(|&(variable, _)| self.on.entry(variable).or_default().push(berth));
        }
        [self.arriving, self.passing] = [(); 2].map(|()| vec![Vec::new(); self.berths.len()]);
        self.leaving.resize(self.berths.len(), Vec::new());
        for (at, manoeuvre) in self.manoeuvres.iter_mut().enumerate() {
            let berths = manoeuvre.touched.iter().filter_map(|variable| self.on.get(variable)).flatten().copied();
            manoeuvre.passes = berths.filter(|&berth| berth != manoeuvre.from).collect();
            manoeuvre.passes.iter().for_each(|&berth| self.passing[berth].push(at));
            self.arriving[manoeuvre.to].push(at);
        }
    }

    pub fn variable(&self, berth: Berth) -> Option<VariableId> {
        self.berths[berth].map(|(variable, _)| variable)
    }

    pub fn berths_on(&self, variable: VariableId) -> &[Berth] {
        self.on.get(&variable).map_or(&[], Vec::as_slice)
    }

    /// The berths that are taken in a state, in order.
    pub fn taken(&self, state: &[u8]) -> Vec<Berth> {
        let is_taken = |&berth: &Berth| self.berths[berth].is_some_and(|(it, value)| state[it.index()] == value);
        (0..self.berths.len()).filter(is_taken).collect()
    }

    /// Of some taken berths, those whose movers block each other for good.
    pub fn jammed(&self, taken: &[Berth]) -> Vec<Berth> {
        let mut left = taken.to_vec();
        loop {
            let others = left.clone();
            left.retain(|&berth| !self.has_room(berth, &others));
            if left.len() == others.len() {
                return left;
            }
        }
    }

    fn has_room(&self, berth: Berth, taken: &[Berth]) -> bool {
        let (mut reached, mut next) = (vec![berth], 0);
        while let Some(&from) = reached.get(next) {
            if from == OUTSIDE || reached.len() >= ROOM {
                return true;
            }
            for Manoeuvre { to, passes, .. } in self.leaving[from].iter().map(|&at| &self.manoeuvres[at]) {
                let is_clear = passes.iter().all(|it| *it == berth || taken.binary_search(it).is_err());
                reached.extend((is_clear && !reached.contains(to)).then_some(*to));
            }
            next += 1;
        }
        false
    }

    /// Of some values, those that take a manoeuvre, with as many together as one can bring about.
    pub fn needs(&self, leaves: &[(VariableId, Values)]) -> Vec<Need> {
        let need = |&(variable, values): &(VariableId, Values)| {
            let shown = self.moved.get(&variable).filter(|_| self.unmoved[variable.index()] & values == 0)?;
            let manoeuvres = sorted(shown.iter().filter(|it| values >> it.1 & 1 == 1).map(|it| it.0));
            Some(Need { leaves: vec![(variable, values)], manoeuvres }).filter(|it| !it.manoeuvres.is_empty())
        };
        let (mut each, mut needs): (Vec<Need>, Vec<Need>) = (leaves.iter().filter_map(need).collect(), Vec::new());
        each.sort_by_key(|need| need.manoeuvres.len());
        for need in each {
            let serves = |at: &usize| need.manoeuvres.contains(at);
            match needs.iter_mut().find(|other| other.manoeuvres.iter().any(serves)) {
                Some(other) => {
                    other.manoeuvres.retain(serves);
                    other.leaves.extend(need.leaves);
                }
                None => needs.push(need),
            }
        }
        needs
    }
}

/// For each patient event, the events of the initial state whose consequences change something that it reads.
fn openers(walk: &mut Walk, patient: &[RuleId]) -> FxHashMap<RuleId, Vec<RuleId>> {
    let (cx, model, origin) = (walk.cx, walk.cx.model, walk.machine.checkpoint());
    let mut changers: FxHashMap<VariableId, Vec<RuleId>> = FxHashMap::default();
    for event in rule_ids(model).filter(|&it| !model[it].by_controller && model[it].fault.is_none()) {
        if !cx.is_patient(event) && walk.play_calmly(event) {
            walk.machine
                .changes_since(&origin)
                .iter()
                .for_each(|it| changers.entry(it.variable).or_default().push(event));
            walk.back_to(0);
        }
    }
    let openers = |&event: &RuleId| {
        let read = model.logic().support(model[event].guard);
        (event, sorted(read.iter().filter_map(|it| changers.get(it)).flatten().copied()))
    };
    patient.iter().map(openers).collect()
}

/// The events and the end of a manoeuvre, if there is one that starts so, and after which its opener can be used again.
fn attempt(
    walk: &mut Walk,
    opener: Option<RuleId>,
    first: RuleId,
    movers: &FxHashSet<VariableId>,
    stand: Option<(VariableId, u8)>,
) -> Option<(Vec<RuleId>, Option<(VariableId, u8)>)> {
    let (cx, start) = (walk.cx, walk.machine.checkpoint());
    let is_needed = opener.is_none() || !walk.machine.can_fire(first);
    let is_open = is_needed && opener.is_none_or(|event| walk.play_calmly(event));
    let changed = |walk: &Walk| walk.machine.changes_since(&start).iter().map(|it| it.variable).collect::<Vec<_>>();
    let is_begun = is_open && walk.machine.can_fire(first) && {
        walk.tidy_up();
        walk.play_calmly(first)
    };
    if is_begun {
        walk.wind_down(&changed(walk), |event| cx.is_patient(event) || cx.tidies(event));
    }
    let ends = changed(walk).into_iter().chain(stand.map(|it| it.0)).filter(|variable| movers.contains(variable));
    let mut ends: Vec<(VariableId, u8)> = ends.map(|it| (it, walk.machine.state()[it.index()])).collect();
    ends.retain(|&(variable, value)| value != cx.initial[variable.index()]);
    let is_whole = ends.iter().all(|end| *end == ends[0]) && opener.is_none_or(|it| walk.machine.can_fire(it));
    let (events, end) = (walk.back_to(0), ends.pop());
    (is_begun && is_whole && (end != stand || stand.is_none())).then_some((events, end))
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.collect::<BTreeSet<T>>().into_iter().collect()
}
