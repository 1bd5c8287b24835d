//! The bench's side of the loop: the field, the observer with its timers, and the monitors of the principles.

use tappet_model::logic::Formula;
use tappet_model::watchers::Watchers;
use tappet_model::{Instance, Millis, Model, Principle, RuleId, Side, Snapshot, TimedMachine, VariableId};

use super::history::History;
use crate::journal::Elsewhere;

/// An observer is taken never to come to rest once it has fired so many rules in a row.
const MAX_FIRINGS: usize = 1_000_000;

/// For each variable, what must be looked at again when it changes.
pub(super) struct Watched {
    /// Positions of the instances that are judged.
    instances: Watchers<usize>,
    /// Positions in [`Model::answers`].
    answers: Watchers<usize>,
    /// For each variable, whether a principle of availability reads it. A timer among these is a device's time to act.
    is_read_for_availability: Vec<bool>,
    broken_at_first: Vec<usize>,
    answers_at_first: Vec<usize>,
}

impl Watched {
    /// An instance is not judged if it is waived, or if it reads an input that the device lacks.
    pub fn new(model: &Model, absent_inputs: &[VariableId]) -> Self {
        let (empty, initial) = (Watchers::new(model.variables().len()), model.initial_state());
        let (broken_at_first, answers_at_first) = Default::default();
        let (instances, is_read_for_availability) = (empty.clone(), vec![false; initial.len()]);
        let mut watched =
            Self { instances, answers: empty, is_read_for_availability, broken_at_first, answers_at_first };
        let unjudged = reading_absent_inputs(model, absent_inputs);
        for (at, instance) in model.instances().iter().enumerate() {
            if model.requirements()[instance.requirement].principle == Some(Principle::Availability) {
                variables_read(model, instance)
                    .iter()
                    .for_each(|it| watched.is_read_for_availability[it.index()] = true);
            }
            if instance.waived.is_none() && unjudged.binary_search(&at).is_err() {
                let unmet = instance.property.then.states().into_iter().map(|conclusion| !conclusion);
                watched.instances.add(at, model.logic(), unmet.chain(instance.property.cases.iter().copied()));
                watched.broken_at_first.extend(is_broken(model, instance, &initial).then_some(at));
            }
        }
        for (at, &(rule, _)) in model.answers().iter().enumerate() {
            watched.answers.add(at, model.logic(), [model[rule].guard]);
            watched.answers_at_first.extend(model.logic().holds(model[rule].guard, &initial).then_some(at));
        }
        watched
    }
}

/// The instances, in order, that read an input that the device lacks, by themselves or through a timer of just that
/// input.
pub(crate) fn reading_absent_inputs(model: &Model, absent_inputs: &[VariableId]) -> Vec<usize> {
    let mut is_absent = vec![false; model.variables().len()];
    absent_inputs.iter().for_each(|input| is_absent[input.index()] = true);
    for timer in model.timers().iter().filter(|_| !absent_inputs.is_empty()) {
        let read = model.logic().support(timer.condition);
        is_absent[timer.variable.index()] = !read.is_empty() && read.iter().all(|it| is_absent[it.index()]);
    }
    let reads_one = |at: &usize| variables_read(model, &model.instances()[*at]).iter().any(|it| is_absent[it.index()]);
    (0..model.instances().len()).filter(|_| !absent_inputs.is_empty()).filter(reads_one).collect()
}

/// The variables of an instance, those of its conclusion first.
pub(super) fn variables_read(model: &Model, instance: &Instance) -> Vec<VariableId> {
    let mut read = Vec::new();
    for formula in instance.property.then.states().into_iter().chain(instance.property.cases.iter().copied()) {
        let new: Vec<VariableId> = model.logic().support(formula).into_iter().filter(|it| !read.contains(it)).collect();
        read.extend(new);
    }
    read
}

fn is_broken(model: &Model, instance: &Instance, state: &[u8]) -> bool {
    let holds = |formula: Formula| model.logic().holds(formula, state);
    instance.property.cases.iter().any(|&premise| holds(premise))
        && matches!(instance.property.then, tappet_model::Ltl::State(conclusion) if !holds(conclusion))
}

/// Where the bench's side stands once the first timers have ended, if nothing has happened since the reset. Those are
/// the timers of the whole station, so to go there at once makes a test's cost that of its own steps.
pub(super) struct QuietStart {
    machine: Snapshot,
    answers: Vec<usize>,
}

impl QuietStart {
    /// None if no timer runs at first, or if something goes wrong by then.
    pub fn new(side: &Side, watched: &Watched) -> Option<Self> {
        let mut field = Field::new(side, watched, None);
        field.take(field.next_deadline()?, None, &[], None);
        let is_right = field.broken.is_empty() && !field.is_restless;
        is_right.then(|| Self { machine: field.machine.into_snapshot(), answers: field.answers })
    }
}

/// The state of the bench's side. The principles are held against every state that it passes through.
pub(super) struct Field<'p> {
    machine: TimedMachine<'p>,
    watched: &'p Watched,
    /// The answers whose guards hold, by position and in order.
    answers: Vec<usize>,
    /// The instances that have been broken, in the order in which they were.
    pub broken: Vec<usize>,
    pub is_restless: bool,
    /// In company: the last that was learnt of the other tests.
    pub elsewhere: Option<Elsewhere>,
    /// Kept only while a scenario watches.
    pub history: Option<History>,
    /// Kept for as long as nothing has happened.
    quiet_start: Option<&'p QuietStart>,
}

impl<'p> Field<'p> {
    /// A quiet start must be of the same side.
    pub fn new(side: &'p Side<'p>, watched: &'p Watched, quiet_start: Option<&'p QuietStart>) -> Self {
        let (answers, broken) = (watched.answers_at_first.clone(), watched.broken_at_first.clone());
        let machine = TimedMachine::new(side);
        Self { machine, watched, answers, broken, is_restless: false, elsewhere: None, history: None, quiet_start }
    }

    pub fn state(&self) -> &[u8] {
        self.machine.state()
    }

    pub fn now(&self) -> Millis {
        self.machine.now()
    }

    pub fn holds(&self, formula: Formula) -> bool {
        self.machine.holds(formula)
    }

    pub fn next_deadline(&self) -> Option<Millis> {
        self.machine.next_deadline()
    }

    /// The answers that the field owes the device, each with the condition under which it is due.
    pub fn owed(&self) -> impl Iterator<Item = (RuleId, Formula)> {
        self.answers.iter().map(|&at| self.machine.model().answers()[at])
    }

    /// Takes in one moment: first the timers that have ended before it, then the bench's event, then the device's
    /// outputs, and last the timers that end just then. So a device may act at the very end of its time.
    pub fn take(&mut self, time: Millis, event: Option<RuleId>, outputs: &[(VariableId, u8)], news: Option<Elsewhere>) {
        if self.elsewhere == Some(Elsewhere::Busy) {
            self.give_time_from(time);
        }
        if time > self.now() {
            self.run_timers(time - 1);
            self.machine.skip_to(time);
        }
        if matches!(news, Some(Elsewhere::Busy | Elsewhere::Answered)) {
            self.give_time_from(time);
        }
        self.elsewhere = news.or(self.elsewhere);
        self.quiet_start.take_if(|_| event.is_some() || !outputs.is_empty());
        if let Some(event) = event {
            self.machine.fire(event);
            self.settle();
        }
        // A device reports the changes of one scan in any order. So outputs that were seen together count as one
        // change, unless one of them changed twice.
        let mut rest = outputs;
        while !rest.is_empty() {
            let is_repeat = |&at: &usize| rest[..at].iter().any(|earlier| earlier.0 == rest[at].0);
            let (together, later) = rest.split_at((1..rest.len()).find(is_repeat).unwrap_or(rest.len()));
            self.machine.set(together);
            self.settle();
            rest = later;
        }
        self.run_timers(time);
    }

    /// A device's time to act runs from the field's last answer anywhere, and the observer sees only its own test's.
    fn give_time_from(&mut self, time: Millis) {
        self.quiet_start = None;
        self.machine.restart_timers(time, |timer| self.watched.is_read_for_availability[timer.index()]);
    }

    fn run_timers(&mut self, until: Millis) {
        if let Some(start) = self.quiet_start.take_if(|it| it.machine.now <= until).filter(|_| self.history.is_none()) {
            self.machine.resume(&start.machine);
            self.answers.clone_from(&start.answers);
        }
        while !self.is_restless && self.machine.advance(until) {
            self.settle();
        }
    }

    fn settle(&mut self) {
        for _ in 0..MAX_FIRINGS {
            self.note_changes();
            if self.machine.react().is_none() {
                if let Some(history) = &mut self.history {
                    history.note_rest(self.machine.now());
                }
                return;
            }
        }
        self.is_restless = true;
    }

    fn note_changes(&mut self) {
        let (machine, model) = (&self.machine, self.machine.model());
        for change in machine.changes() {
            if let Some(history) = &mut self.history {
                history.note_change(change.variable, change.to);
            }
            for at in self.watched.instances.may_begin(change) {
                if is_broken(model, &model.instances()[at], machine.state()) && !self.broken.contains(&at) {
                    self.broken.push(at);
                }
            }
        }
        let is_owed = |at: usize| machine.holds(model[model.answers()[at].0].guard);
        self.watched.answers.update(&mut self.answers, machine.changes(), is_owed);
    }
}

#[cfg(test)]
mod tests {
    use tappet_layouts::models::conventional_line;
    use tappet_model::Pairs;
    use tappet_model::index::rule_ids;

    use super::*;

    #[test]
    fn a_quiet_start_changes_nothing_whenever_the_first_event_comes() {
        let (.., model) = conventional_line(Pairs::Near);
        let (side, watched) = (Side::observer(&model), Watched::new(&model, &[]));
        let (start, request) = (
            QuietStart::new(&side, &watched).unwrap(),
            rule_ids(&model).find(|&it| model[it].label() == "request_route"),
        );
        let quiet_until = start.machine.now;
        assert!(request.is_some());
        for first in [0, quiet_until - 1, quiet_until, quiet_until + 1, 6 * quiet_until] {
            let mut fields = [None, Some(&start)].map(|start| Field::new(&side, &watched, start));
            for (time, event) in [(first, request), (first + 1, None), (first + 2 * quiet_until, None)] {
                let [slow, quick] = fields.each_mut().map(|field| {
                    field.take(time, event, &[], None);
                    (field.state().to_vec(), field.next_deadline(), field.answers.clone(), field.broken.clone())
                });
                assert!(slow == quick, "at {time}, after an event at {first}");
            }
        }
    }
}
