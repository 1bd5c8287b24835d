//! Learns the manoeuvres by trying them on the interpreter, with one mover at a time and all else as it is at first.

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::logic::{Formula, Logic};
use tappet_model::{RuleId, VariableId};

use super::backlog::Deed;
use super::{Berth, Manoeuvre, Roadmap, Stand, sorted};
use crate::context::{Context, rule_ids};
use crate::search::Walk;

impl Roadmap {
    pub fn new(cx: &Context) -> Self {
        let (model, mut walk) = (cx.model, Walk::new(cx));
        let mut map = Self { unmoved: cx.initial.iter().map(|&value| 1 << value).collect(), ..Self::default() };
        let patient: Vec<RuleId> = rule_ids(model).filter(|&rule| cx.is_patient(rule)).collect();
        let updates = patient.iter().flat_map(|&rule| &model[rule].updates);
        let movers: FxHashSet<VariableId> = updates.map(|update| update.variable).collect();
        let openers = openers(&mut walk, &patient);
        let (origin, mut logic) = (walk.machine.checkpoint(), Logic::extending(model.logic()));
        map.berths.insert(None);
        while let Some(&stand) = map.berths.get_index(map.leaving.len()).filter(|_| !cx.stopped()) {
            walk.machine.set(stand.as_slice());
            let (from, known) = (map.leaving.len(), map.manoeuvres.len());
            let mut firsts = stand.map_or(&patient[..], |(variable, _)| cx.writers(variable)).to_vec();
            firsts.retain(|&first| cx.is_patient(first) && finds_its_mover(&walk, &mut logic, first, &movers));
            for first in firsts {
                let openers = openers.get(&first).into_iter().flatten().copied().map(Some);
                for opener in [None].into_iter().chain(openers).filter(|_| !cx.stopped()) {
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
}

/// For each patient event, the events of the initial state whose consequences change something that it reads.
fn openers(walk: &mut Walk, patient: &[RuleId]) -> FxHashMap<RuleId, Vec<RuleId>> {
    let (cx, model) = (walk.cx, walk.cx.model);
    let mut changers: FxHashMap<VariableId, Vec<RuleId>> = FxHashMap::default();
    for event in rule_ids(model).filter(|&it| !model[it].by_controller && model[it].fault.is_none()) {
        if !cx.is_patient(event) && !cx.stopped() && walk.play_calmly(event) {
            walk.changes_from(0).iter().for_each(|it| changers.entry(it.variable).or_default().push(event));
            walk.back_to(0);
        }
    }
    let openers = |&event: &RuleId| {
        let read = model.logic().support(model[event].guard);
        (event, sorted(read.iter().filter_map(|it| changers.get(it)).flatten().copied()))
    };
    patient.iter().map(openers).collect()
}

/// Whether an event's guard could hold with the movers as they stand.
fn finds_its_mover(walk: &Walk, logic: &mut Logic, event: RuleId, movers: &FxHashSet<VariableId>) -> bool {
    let guard = walk.cx.model[event].guard;
    let read = logic.support(guard).into_iter().filter(|variable| movers.contains(variable));
    let known: Vec<_> = read.map(|variable| (variable, 1 << walk.machine.state()[variable.index()])).collect();
    logic.given(guard, &known) != Formula::FALSE
}

/// The events and the end of a manoeuvre, if there is one that starts so, and after which its opener can be used again.
fn attempt(
    walk: &mut Walk,
    opener: Option<RuleId>,
    first: RuleId,
    movers: &FxHashSet<VariableId>,
    stand: Stand,
) -> Option<(Vec<RuleId>, Stand)> {
    let cx = walk.cx;
    let is_needed = opener.is_none() || !walk.machine.can_fire(first);
    let is_open = is_needed && opener.is_none_or(|event| walk.play_calmly(event));
    let changed = |walk: &Walk| walk.changes_from(0).iter().map(|it| it.variable).collect::<Vec<_>>();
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
