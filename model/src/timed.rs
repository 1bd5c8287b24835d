//! The interpreter with a clock. It runs one side of a model: the controller, as a device would, or the observer and
//! the field, as a bench does. What the other side writes comes in through [`TimedMachine::set`].

use crate::index::rule_ids;
use crate::logic::{Formula, Logic};
use crate::machine::MAX_FIRINGS_PER_RULE;
use crate::watchers::Watchers;
use crate::wide::{WideRules, WideState};
use crate::{Change, Model, Restless, Rule, RuleId, VariableId};

/// A time or a duration, in milliseconds.
pub type Millis = u64;

/// The names of a timer's values, in order.
pub(crate) const TIMER_VALUES: [&str; 3] = ["idle", "running", "over"];
pub(crate) const IDLE: u8 = 0;
pub(crate) const RUNNING: u8 = 1;
pub(crate) const OVER: u8 = 2;

/// A variable that is `over` once a condition has held without a break for some time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timer {
    /// The variable.
    pub variable: VariableId,
    /// It runs while this holds.
    pub condition: Formula,
    /// How long the condition must hold.
    pub duration: Millis,
    /// Whether it is the controller's, and not the observer's.
    pub by_controller: bool,
}

/// The rules and timers of one side of a model, with tables to find them.
#[derive(Debug)]
pub struct Side<'m> {
    model: &'m Model,
    /// For each variable, this side's rules whose guards read it, but for the wide ones.
    watchers: Watchers<RuleId>,
    wide: WideRules<'m>,
    /// For each variable that is one of this side's timers, its duration.
    durations: Vec<Option<Millis>>,
    initial: Vec<u8>,
    running_at_first: Vec<(Millis, VariableId)>,
}

impl<'m> Side<'m> {
    /// The controller and its timers.
    pub fn controller(model: &'m Model) -> Self {
        Self::new(model, true)
    }

    /// The observer and its timers.
    pub fn observer(model: &'m Model) -> Self {
        Self::new(model, false)
    }

    fn new(model: &'m Model, is_controller: bool) -> Self {
        let is_own = |rule: &RuleId| model[*rule].by_controller && model[*rule].by_observer != is_controller;
        let (initial, mut durations) = (model.initial_state(), vec![None; model.variables.len()]);
        let mut watchers = Watchers::new(initial.len());
        let (wide, others) = WideRules::new(model, &initial, rule_ids(model).filter(is_own).collect());
        others.into_iter().for_each(|rule| watchers.add(rule, &model.logic, [model[rule].guard]));
        let mut running_at_first = Vec::new();
        for timer in model.timers.iter().filter(|timer| timer.by_controller == is_controller) {
            durations[timer.variable.index()] = Some(timer.duration);
            if initial[timer.variable.index()] == RUNNING {
                running_at_first.push((timer.duration, timer.variable));
            }
        }
        running_at_first.sort_unstable_by(|a, b| b.cmp(a));
        Self { model, watchers, wide, durations, initial, running_at_first }
    }

    /// The same side with each timer longer, or if this is negative shorter, by some milliseconds.
    pub fn stretched(mut self, by: i64) -> Self {
        let deadlines = self.running_at_first.iter_mut().map(|(deadline, _)| deadline);
        for time in self.durations.iter_mut().flatten().chain(deadlines) {
            *time = time.saturating_add_signed(by).max(1);
        }
        self
    }

    /// The model.
    pub fn model(&self) -> &'m Model {
        self.model
    }
}

/// One change to a side, such as a seeded fault.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Variation<'v> {
    /// Another rule stands in the place of this one. Its formulas are in a logic that extends the model's.
    Rule(RuleId, &'v Rule, &'v Logic),
    /// This timer has another duration.
    Timer(VariableId, Millis),
}

/// One side of a model, in one of its states, at some time.
#[derive(Clone, Debug)]
pub struct TimedMachine<'s> {
    side: &'s Side<'s>,
    state: Vec<u8>,
    now: Millis,
    /// This side's rules whose guards hold, in order.
    enabled: Vec<RuleId>,
    wide: WideState,
    /// When each running timer ends, the earliest last.
    deadlines: Vec<(Millis, VariableId)>,
    /// What the last call changed.
    changes: Vec<Change>,
    variation: Option<Variation<'s>>,
    /// The variables that have changed since the start. None if they are too many to be worth listing.
    changed: Option<Vec<VariableId>>,
}

/// A [`TimedMachine`] at rest, apart from its side.
#[doc(hidden)]
#[derive(Debug)]
pub struct Snapshot {
    pub now: Millis,
    state: Vec<u8>,
    wide: WideState,
    deadlines: Vec<(Millis, VariableId)>,
}

impl<'s> TimedMachine<'s> {
    /// The initial state, at time 0.
    pub fn new(side: &'s Side<'s>) -> Self {
        let (state, deadlines) = (side.initial.clone(), side.running_at_first.clone());
        let (enabled, wide, changes) = (Vec::new(), side.wide.at_first(), Vec::new());
        Self { side, state, now: 0, enabled, wide, deadlines, changes, variation: None, changed: Some(Vec::new()) }
    }

    /// The same for a side with one change. It need not be at rest.
    #[doc(hidden)]
    pub fn varied(side: &'s Side<'s>, variation: Variation<'s>) -> Self {
        let mut machine = Self { variation: Some(variation), ..Self::new(side) };
        machine.note_changes();
        machine
    }

    /// Goes back to where it began. After a short run that costs the same on a station of any size.
    #[doc(hidden)]
    pub fn restart(&mut self) {
        let side = self.side;
        match self.changed.replace(Vec::new()) {
            Some(changed) => changed.into_iter().for_each(|it| self.state[it.index()] = side.initial[it.index()]),
            None => self.state.clone_from(&side.initial),
        }
        self.deadlines.clone_from(&side.running_at_first);
        (self.now, self.wide) = (0, side.wide.at_first());
        self.enabled.clear();
        self.set(&[]);
    }

    /// All that [`resume`](Self::resume) needs. It must be at rest.
    #[doc(hidden)]
    pub fn into_snapshot(self) -> Snapshot {
        Snapshot { now: self.now, state: self.state, wide: self.wide, deadlines: self.deadlines }
    }

    /// Goes to a snapshot of the same side.
    #[doc(hidden)]
    pub fn resume(&mut self, snapshot: &Snapshot) {
        self.state.clone_from(&snapshot.state);
        self.deadlines.clone_from(&snapshot.deadlines);
        (self.now, self.wide, self.changed) = (snapshot.now, snapshot.wide.clone(), None);
        self.enabled.clear();
        self.changes.clear();
    }

    /// The model that it runs.
    pub fn model(&self) -> &'s Model {
        self.side.model
    }

    /// The value of each variable.
    pub fn state(&self) -> &[u8] {
        &self.state
    }

    /// The time on its clock.
    pub fn now(&self) -> Millis {
        self.now
    }

    /// Whether one of the model's formulas holds now.
    pub fn holds(&self, formula: Formula) -> bool {
        self.side.model.logic.holds(formula, &self.state)
    }

    /// What the last call of `set`, `fire`, `react` or `advance` changed.
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// Sets variables from outside, as one change. Each value must be one that its variable can have.
    pub fn set(&mut self, values: &[(VariableId, u8)]) {
        self.changes.clear();
        for &(variable, to) in values {
            let from = std::mem::replace(&mut self.state[variable.index()], to);
            if from != to {
                self.changes.push(Change { variable, from, to });
            }
        }
        self.note_changes();
    }

    /// Applies a rule's updates, whether or not its guard holds.
    pub fn fire(&mut self, rule: RuleId) {
        self.changes.clear();
        let (rule, logic) = match self.variation {
            Some(Variation::Rule(varied, instead, logic)) if varied == rule => (instead, logic),
            _ => (&self.side.model[rule], &*self.side.model.logic),
        };
        for update in &rule.updates {
            let (variable, from) = (update.variable, self.state[update.variable.index()]);
            if let Some(&(to, _)) = update.cases.iter().find(|&&(_, when)| logic.holds(when, &self.state))
                && to != from
            {
                self.changes.push(Change { variable, from, to });
            }
        }
        self.changes.iter().for_each(|change| self.state[change.variable.index()] = change.to);
        self.note_changes();
    }

    /// Fires this side's first enabled rule, and gives it. None means that the side is at rest.
    pub fn react(&mut self) -> Option<RuleId> {
        let rule = *self.enabled.first()?;
        self.fire(rule);
        Some(rule)
    }

    /// Runs this side until it is at rest. `watch` sees the machine after each rule, and what that rule changed.
    pub fn settle(&mut self, mut watch: impl FnMut(&Self, RuleId, &[Change])) -> Result<(), Restless> {
        let mut left = MAX_FIRINGS_PER_RULE * self.side.model.rules.len();
        while let Some(rule) = self.react() {
            left = left.checked_sub(1).ok_or_else(|| Restless(self.side.model[rule].name.clone()))?;
            watch(self, rule, &self.changes);
        }
        Ok(())
    }

    /// When the next timer ends, if one is running.
    pub fn next_deadline(&self) -> Option<Millis> {
        self.deadlines.last().map(|&(deadline, _)| deadline)
    }

    /// Moves the clock on to `until`, or to the end of a timer if that is no later. Returns true if a timer has ended:
    /// then settle the machine, and call this again.
    pub fn advance(&mut self, until: Millis) -> bool {
        match self.deadlines.pop_if(|&mut (deadline, _)| deadline <= until) {
            Some((deadline, timer)) => {
                self.now = self.now.max(deadline);
                self.set(&[(timer, OVER)]);
                true
            }
            None => {
                self.now = self.now.max(until);
                self.changes.clear();
                false
            }
        }
    }

    /// Starts those of the running timers afresh, at some time, that are `chosen`.
    #[doc(hidden)]
    pub fn restart_timers(&mut self, time: Millis, chosen: impl Fn(VariableId) -> bool) {
        for (deadline, timer) in self.deadlines.iter_mut().filter(|(_, timer)| chosen(*timer)) {
            *deadline = time.saturating_add(self.side.durations[timer.index()].unwrap_or(0));
        }
        self.deadlines.sort_unstable_by(|a, b| b.cmp(a));
    }

    /// Moves the clock on, and leaves any timer that has run out by then for the next [`advance`](Self::advance).
    pub fn skip_to(&mut self, time: Millis) {
        self.now = self.now.max(time);
    }

    fn note_changes(&mut self) {
        let (side, model, state) = (self.side, self.side.model, &self.state);
        self.changed.take_if(|changed| size_of_val(&changed[..]) > state.len());
        self.changed.iter_mut().for_each(|changed| changed.extend(self.changes.iter().map(|it| it.variable)));
        for change in &self.changes {
            let duration = match self.variation {
                Some(Variation::Timer(timer, duration)) if timer == change.variable => Some(duration),
                _ => side.durations[change.variable.index()],
            };
            if let Some(duration) = duration {
                if change.to == RUNNING {
                    let entry = (self.now.saturating_add(duration), change.variable);
                    self.deadlines.insert(self.deadlines.partition_point(|&other| other > entry), entry);
                } else if change.to == IDLE && change.from == RUNNING {
                    self.deadlines.retain(|&(_, timer)| timer != change.variable);
                }
            }
        }
        side.watchers.update(&mut self.enabled, &self.changes, |rule| model.logic.holds(model[rule].guard, state));
        side.wide.update(&mut self.wide, state, &self.changes, &mut self.enabled);
        if let Some(Variation::Rule(rule, instead, logic)) = self.variation {
            match (self.enabled.binary_search(&rule), logic.holds(instead.guard, state)) {
                (Err(at), true) => self.enabled.insert(at, rule),
                (Ok(at), false) => drop(self.enabled.remove(at)),
                _ => {}
            }
        }
    }
}
