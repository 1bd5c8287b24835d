//! Learns the roadmap by experiment. It puts one train at each location in turn, with everything else in its initial
//! state, and tries on the interpreter each movement that could start there.

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::index::rule_ids;
use tappet_model::logic::{Formula, Logic};
use tappet_model::{RuleId, VariableId};
use tappet_prover::context::Context;

use super::backlog::MacroStep;
use super::{Location, LocationId, Manoeuvre, Roadmap, sorted};
use crate::search::Walk;

impl Roadmap {
    /// Starts outside the station, and explores each new location at which a manoeuvre ends.
    pub fn learn(cx: &Context) -> Self {
        let (model, mut walk) = (cx.model, Walk::new(cx));
        let mut map = Self {
            values_without_movement: cx.index.initial.iter().map(|&value| 1 << value).collect(),
            ..Self::default()
        };
        let movements: Vec<RuleId> = rule_ids(model).filter(|&rule| cx.kinds.is_movement(rule)).collect();
        let updates = movements.iter().flat_map(|&rule| &model[rule].updates);
        let trains: FxHashSet<VariableId> = updates.map(|update| update.variable).collect();
        let enablers = enablers(&mut walk, &movements);
        let (origin, mut logic) = (walk.machine.checkpoint(), Logic::extending(model.logic()));
        map.locations.insert(None);
        while let Some(&location) = map.locations.get_index(map.leaving.len()).filter(|_| !cx.stopped()) {
            walk.machine.set(location.as_slice());
            let (from, known) = (map.leaving.len(), map.manoeuvres.len());
            let mut firsts = location.map_or(&movements[..], |(variable, _)| cx.index.writers(variable)).to_vec();
            firsts.retain(|&first| cx.kinds.is_movement(first) && has_its_train(&walk, &mut logic, first, &trains));
            for first in firsts {
                let enablers = enablers.get(&first).into_iter().flatten().copied().map(Some);
                for enabler in [None].into_iter().chain(enablers).filter(|_| !cx.stopped()) {
                    if let Some((events, end)) = try_manoeuvre(&mut walk, enabler, first, &trains, location) {
                        let to = map.locations.insert_full(end).0;
                        map.add(&mut walk, from, to, events);
                    }
                }
            }
            map.leaving.push((known..map.manoeuvres.len()).collect());
            walk.machine.restore(&origin);
        }
        map.build_indexes();
        tracing::info!(locations = map.locations.len() - 1, manoeuvres = map.manoeuvres.len(), "roadmap");
        map
    }

    /// Records a manoeuvre, by playing its events once more to see what they read and write. The walk must be empty,
    /// with the train at `from`.
    fn add(&mut self, walk: &mut Walk, from: LocationId, to: LocationId, events: Vec<RuleId>) {
        let (cx, at, mut rules) = (walk.cx, self.manoeuvres.len(), events.clone());
        let (mut count, mut head_steps, mut is_moving) = (0, 0, false);
        for event in events {
            count += usize::from(!cx.kinds.is_urgent(event));
            if cx.kinds.is_movement(event) && (!is_moving || walk.writes_untouched_variable(event)) {
                (head_steps, is_moving) = (count, true);
            }
            // The step is played twice: first rule by rule, to learn which rules fire, and then on the walk. It has
            // been played before, so neither can fail.
            let before = walk.machine.checkpoint();
            walk.machine.fire(event);
            let _ = walk.machine.settle(|_, rule, _| rules.push(rule));
            walk.machine.restore(&before);
            let _ = walk.play(event);
            for change in walk.machine.changes_since(&before) {
                match is_moving {
                    true => self.values_by_manoeuvre.entry(change.variable).or_default().push((at, change.to)),
                    false => self.values_without_movement[change.variable.index()] |= 1 << change.to,
                }
            }
        }
        let steps = MacroStep::take_back(walk, 0);
        let changed = steps.iter().flat_map(|step| step.changed.iter().copied());
        let written = sorted(changed.clone().filter(|&it| Some(it) != self.variable(from)));
        let read_or_written =
            sorted(changed.chain(rules.iter().flat_map(|&rule| cx.model.logic().support(cx.model[rule].guard))));
        self.manoeuvres.push(Manoeuvre {
            from,
            to,
            steps,
            head_steps,
            written,
            read_or_written,
            must_be_vacant: Vec::new(),
        });
    }

    /// Works out which locations block which manoeuvres. That is possible only once all locations are known.
    fn build_indexes(&mut self) {
        for (id, location) in self.locations.iter().enumerate() {
            if let Some((variable, _)) = *location {
                self.locations_by_variable.entry(variable).or_default().push(id);
            }
        }
        [self.arriving, self.blocked_by] = [(); 2].map(|()| vec![Vec::new(); self.locations.len()]);
        self.leaving.resize(self.locations.len(), Vec::new());
        for (at, manoeuvre) in self.manoeuvres.iter_mut().enumerate() {
            let locations = manoeuvre
                .read_or_written
                .iter()
                .filter_map(|variable| self.locations_by_variable.get(variable))
                .flatten()
                .copied();
            manoeuvre.must_be_vacant = locations.filter(|&location| location != manoeuvre.from).collect();
            manoeuvre.must_be_vacant.iter().for_each(|&location| self.blocked_by[location].push(at));
            self.arriving[manoeuvre.to].push(at);
        }
    }
}

/// For each movement, the events that might enable it, such as the request for a route. They are the events that can
/// happen in the initial state and lead to a change in something that the movement reads.
fn enablers(walk: &mut Walk, movements: &[RuleId]) -> FxHashMap<RuleId, Vec<RuleId>> {
    let (cx, model) = (walk.cx, walk.cx.model);
    let mut changers: FxHashMap<VariableId, Vec<RuleId>> = FxHashMap::default();
    for event in rule_ids(model).filter(|&it| !model[it].by_controller && model[it].fault.is_none()) {
        if !cx.kinds.is_movement(event) && !cx.stopped() && walk.play_macro_step(event) {
            walk.changes_from(0).iter().for_each(|it| changers.entry(it.variable).or_default().push(event));
            walk.back_to(0);
        }
    }
    let enablers = |&event: &RuleId| {
        let read = model.logic().support(model[event].guard);
        (event, sorted(read.iter().filter_map(|it| changers.get(it)).flatten().copied()))
    };
    movements.iter().map(enablers).collect()
}

/// Whether an event's guard could hold with the trains where they now stand, whatever the other variables are.
fn has_its_train(walk: &Walk, logic: &mut Logic, event: RuleId, trains: &FxHashSet<VariableId>) -> bool {
    let guard = walk.cx.model[event].guard;
    let read = logic.support(guard).into_iter().filter(|variable| trains.contains(variable));
    let known: Vec<_> = read.map(|variable| (variable, 1 << walk.machine.state()[variable.index()])).collect();
    logic.given(guard, &known) != Formula::FALSE
}

/// Plays `enabler`, then the movement `first`, and then all that follows from them. Returns the events and the train's
/// new location if they make a manoeuvre: the train ends up whole at another location or outside, and the enabler can
/// be used again. The walk is left empty.
fn try_manoeuvre(
    walk: &mut Walk,
    enabler: Option<RuleId>,
    first: RuleId,
    trains: &FxHashSet<VariableId>,
    location: Location,
) -> Option<(Vec<RuleId>, Location)> {
    let cx = walk.cx;
    let is_needed = enabler.is_none() || !walk.machine.can_fire(first);
    let is_open = is_needed && enabler.is_none_or(|event| walk.play_macro_step(event));
    let changed = |walk: &Walk| walk.changes_from(0).iter().map(|it| it.variable).collect::<Vec<_>>();
    let is_begun = is_open && walk.machine.can_fire(first) && {
        walk.reset_recent_inputs();
        walk.play_macro_step(first)
    };
    if is_begun {
        walk.run_to_completion(&changed(walk), |event| cx.kinds.is_movement(event) || cx.kinds.is_reset(event));
    }
    let ends = changed(walk).into_iter().chain(location.map(|it| it.0)).filter(|variable| trains.contains(variable));
    let mut ends: Vec<(VariableId, u8)> = ends.map(|it| (it, walk.machine.state()[it.index()])).collect();
    ends.retain(|&(variable, value)| value != cx.index.initial[variable.index()]);
    let is_whole = ends.iter().all(|end| *end == ends[0]) && enabler.is_none_or(|it| walk.machine.can_fire(it));
    let (events, end) = (walk.back_to(0), ends.pop());
    (is_begun && is_whole && (end != location || location.is_none())).then_some((events, end))
}
