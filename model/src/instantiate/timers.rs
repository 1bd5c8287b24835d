//! Turns timers into rules, and puts the rules of a model with principles in their order of priority.
//!
//! A timer has a rule that stops it, one that starts it, and one that ends it. The first two fire at once. The third is
//! an event of the environment, so a proof lets a running timer end at any moment. Only `outlasts` limits that, and the
//! proof must then show that the other timer never starts while this one is running.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Builder;
use super::rules::RuleWithPlace;
use crate::eval::{Evaluated, Value};
use crate::logic::Formula;
use crate::syntax::ast::{self, Place};
use crate::timed::{IDLE, OVER, RUNNING};
use crate::{Millis, Role, Rule, Timer, Update, VariableId, show_time};

/// The label of the invariants that `outlasts` gives.
pub(crate) const ORDER: &str = "timers_keep_their_order";

struct Declared {
    variable: VariableId,
    duration: Millis,
    condition: Formula,
    outlasts: Vec<(VariableId, Place)>,
    place: Place,
}

type Orders = Vec<(String, Formula)>;

impl<'a> Builder<'a> {
    /// Gives the timers, and what must be proved of their order. On entry, the observer's rules count as the
    /// environment's.
    pub(super) fn add_timers(&mut self, rules: &mut Vec<RuleWithPlace>) -> Evaluated<(Vec<Timer>, Orders)> {
        let declared = self.declared_timers()?;
        let of_controller = self.timers_of_controller(&declared, rules)?;
        self.start_at_first(&declared);
        let position: FxHashMap<VariableId, usize> = declared.iter().map(|it| it.variable).zip(0..).collect();
        let (count, mut orders) = (declared.len(), Orders::new());
        let [mut stops, mut starts, mut ends]: [Vec<RuleWithPlace>; 3] = Default::default();
        for timer in &declared {
            let logic = &mut self.eval.logic;
            let [is_idle, is_running] = [IDLE, RUNNING].map(|value| logic.is(timer.variable, 1 << value));
            let (mut may_end, mut start_after) = (vec![is_running], Vec::from_iter(std::iter::once(0..count)));
            for &(other, place) in &timer.outlasts {
                let at = *position.get(&other).ok_or_else(|| place.error("this is not a timer"))?;
                let [name, other_name] = [timer.variable, other].map(|it| &self.variables[it.index()].name);
                if timer.duration < declared[at].duration {
                    let [own, longer] = [timer.duration, declared[at].duration].map(show_time);
                    return Err(place.error(format!("{name}, of {own}, cannot outlast {other_name}, of {longer}")));
                }
                may_end.push(!logic.is(other, 1 << RUNNING));
                start_after.push(count + at..count + at + 1);
                let late_start = [logic.is(other, 1 << IDLE), declared[at].condition, is_running, timer.condition];
                orders.push((format!("{ORDER}({name}, {other_name})"), !logic.all(late_start)));
            }
            let guards =
                [logic.all([!is_idle, !timer.condition]), logic.all([is_idle, timer.condition]), logic.all(may_end)];
            let by_observer = !of_controller.contains(&timer.variable);
            let rule = |what: &str, guard: Formula, value: u8, yields_to: Vec<Range<usize>>| {
                let variable = &self.variables[timer.variable.index()];
                let rule = Rule {
                    name: format!("timer_{what}({})", variable.name),
                    elements: vec![variable.element],
                    text: format!("timer {} {what}", variable.name),
                    by_controller: value != OVER,
                    by_observer,
                    fault: None,
                    guard,
                    updates: vec![Update { variable: timer.variable, cases: vec![(value, Formula::TRUE)] }],
                    yields_to: yields_to.into(),
                };
                (rule, timer.place)
            };
            stops.push(rule("stops", guards[0], IDLE, Vec::new()));
            starts.push(rule("starts", guards[1], RUNNING, start_after));
            ends.push(rule("ends", guards[2], OVER, Vec::new()));
        }
        rules.iter_mut().for_each(|(rule, _)| rule.by_controller |= rule.by_observer);
        rules.extend(ends);
        rank(rules, 2 * count);
        rules.splice(..0, stops.into_iter().chain(starts));
        self.processes.splice(..0, vec![None; 2 * count]);
        self.processes.resize(rules.len(), None);
        let timer = |it: &Declared| Timer {
            variable: it.variable,
            condition: it.condition,
            duration: it.duration,
            by_controller: of_controller.contains(&it.variable),
        };
        Ok((declared.iter().map(timer).collect(), orders))
    }

    fn declared_timers(&mut self) -> Evaluated<Vec<Declared>> {
        let (mut all, world) = (Vec::new(), &self.eval.globals.world);
        for declaration in &self.declarations.variables {
            let Some(timer) = &declaration.timer else { continue };
            let kinds = world.kind_names.named(&declaration.kind.text).unwrap_or_default();
            for at in 0..self.variables.len() {
                let (variable, id) = (&self.variables[at], VariableId::new(at));
                let key = (variable.element, declaration.name.text.as_str(), variable.indices.clone());
                if world.kind(variable.element) & kinds != 0 && self.eval.globals.variables.get(&key) == Some(&id) {
                    all.push(self.declared_timer(declaration, timer, id)?);
                }
            }
        }
        Ok(all)
    }

    fn declared_timer(
        &mut self,
        declaration: &'a ast::Variable,
        timer: &'a ast::Timer,
        id: VariableId,
    ) -> Evaluated<Declared> {
        let variable = &self.variables[id.index()];
        let outer = self.eval.enter(declaration.owner.as_slice(), vec![Value::Element(variable.element)]);
        for (binder, &index) in declaration.indices.iter().zip(&variable.indices) {
            self.eval.bind(&binder.name, Value::Element(index));
        }
        let duration = self.eval.time(&timer.duration)?;
        if duration == 0 {
            return Err(timer.duration.place.error(format!("timer {} has no duration: this is 0", variable.name)));
        }
        let mut outlasts = Vec::new();
        for other in &timer.outlasts {
            match self.eval.value(other)? {
                Value::Variable(id) => outlasts.push((id, other.place)),
                // As in `outlasts condition ? x.T : false`.
                Value::Number(0) => {}
                value => return self.eval.mismatch("a timer", &value, other.place),
            }
        }
        let condition = self.eval.condition(&timer.condition)?;
        self.eval.leave(outer);
        Ok(Declared { variable: id, duration, condition, outlasts, place: declaration.name.place })
    }

    /// A timer is the controller's if the controller reads it, or if it reads the controller's own state. Fails if a rule
    /// writes a timer, or if either side reads what only the other knows.
    fn timers_of_controller(&self, timers: &[Declared], rules: &[RuleWithPlace]) -> Evaluated<FxHashSet<VariableId>> {
        let (logic, name) = (&self.eval.logic, |it: VariableId| &self.variables[it.index()].name);
        let is_local = |it: &VariableId| self.variables[it.index()].role == Role::Local;
        let all: FxHashSet<VariableId> = timers.iter().map(|it| it.variable).collect();
        let locals_read = |rule: &Rule| -> Vec<VariableId> {
            rule.conditions().flat_map(|formula| logic.support(formula)).filter(is_local).collect()
        };
        let (mut own, mut outside) = (FxHashSet::default(), FxHashSet::default());
        for (rule, place) in rules {
            if let Some(update) = rule.updates.iter().find(|update| all.contains(&update.variable)) {
                let error = place.error(format!("{} writes the timer {}", rule.name, name(update.variable)));
                return Err(error.help("a timer follows the condition after its `while`"));
            }
            let written = rule.updates.iter().map(|update| update.variable).filter(is_local);
            if rule.by_controller {
                own.extend(written.chain(locals_read(rule).into_iter().filter(|it| all.contains(it))));
            } else {
                outside.extend(written);
            }
        }
        let mut known = 0;
        while std::mem::replace(&mut known, own.len()) != own.len() {
            let earlier = own.clone();
            let reads_own = logic.reads_any(|it| earlier.contains(&it));
            for timer in timers.iter().filter(|it| earlier.contains(&it.variable) || reads_own(it.condition)) {
                let read = logic.support(timer.condition);
                own.extend(read.into_iter().filter(|it| all.contains(it)).chain([timer.variable]));
            }
        }
        for timer in timers.iter().filter(|timer| own.contains(&timer.variable)) {
            if let Some(hidden) = logic.support(timer.condition).into_iter().find(|it| outside.contains(it)) {
                let (timer_name, hidden) = (name(timer.variable), name(hidden));
                let message =
                    format!("the controller's timer {timer_name} reads {hidden}, which a device is never told");
                return Err(timer.place.error(message));
            }
        }
        let reads_own = logic.reads_any(|it| own.contains(&it));
        for (rule, place) in rules.iter().filter(|(rule, _)| !rule.by_controller && rule.conditions().any(&reads_own)) {
            if let Some(hidden) = locals_read(rule).into_iter().find(|it| own.contains(it)) {
                let message = format!("{} reads {}, which is the controller's own state", rule.name, name(hidden));
                return Err(place.error(message).help("a bench sees only a device's outputs"));
            }
        }
        Ok(&own & &all)
    }

    /// A timer whose condition holds at first is running, unless it is declared to be over.
    fn start_at_first(&mut self, timers: &[Declared]) {
        let mut state: Vec<u8> = self.variables.iter().map(|variable| variable.initial).collect();
        for timer in timers {
            let at = timer.variable.index();
            state[at] = if self.eval.logic.holds(timer.condition, &state) { state[at].max(RUNNING) } else { IDLE };
            self.variables[at].initial = state[at];
        }
    }
}

/// Has each rule yield to the `offset` rules of timers that are to go before them all, the controller's to the
/// observer's too, and the environment's to both.
fn rank(rules: &mut [RuleWithPlace], offset: usize) {
    let observer_end = offset + rules.iter().take_while(|(rule, _)| rule.by_observer && rule.by_controller).count();
    let mut controller: Vec<Range<usize>> = Vec::new();
    for (at, _) in (offset..).zip(rules.iter()).filter(|(_, (rule, _))| rule.by_controller && !rule.by_observer) {
        match controller.last_mut() {
            Some(range) if range.end == at => range.end += 1,
            _ => controller.push(at..at + 1),
        }
    }
    let class = |rule: &Rule| (rule.by_controller, rule.by_observer, rule.yields_to.clone());
    for same in rules.chunk_by_mut(|(a, _), (b, _)| class(a) == class(b)) {
        let rule = &same[0].0;
        let before = std::iter::once(0..if rule.by_controller && rule.by_observer { offset } else { observer_end });
        let controller = controller.iter().filter(|_| !rule.by_controller).cloned();
        let own = rule.yields_to.iter().map(|range| range.start + offset..range.end + offset);
        let yields_to: Arc<[Range<usize>]> = before.chain(controller).chain(own).collect();
        same.iter_mut().for_each(|(rule, _)| rule.yields_to = yields_to.clone());
    }
}
