//! The part of a station that a test can affect, worked out from the model.
//!
//! Each variable starts with its initial value, and gains every value that one of the test's events, an answer of the
//! field or a rule of the controller can then give it. That takes no account of the order of things, so it also has what
//! a device with other habits would do, such as to set a route that the model refuses.

use rustc_hash::FxHashSet;
use tappet_model::logic::{Formula, Shape, Values};
use tappet_model::{Model, Role, RuleId, VariableId};

/// What one test can change in a device, and what the device's answers to it depend on.
#[derive(Clone, Debug, Default)]
pub struct Part {
    /// The wires and the controller's variables that may leave their initial values.
    changed: Vec<VariableId>,
    /// The variables that decide what the controller's rules do.
    read: Vec<VariableId>,
    /// The controller's rules that may fire, in order.
    rules: Vec<RuleId>,
}

impl Part {
    pub fn changed(&self) -> &[VariableId] {
        &self.changed
    }

    pub fn rules(&self) -> &[RuleId] {
        &self.rules
    }
}

/// The parts of some tests that cannot affect each other.
pub struct IndependentParts {
    changed: VariableSet,
    used: VariableSet,
}

impl IndependentParts {
    /// With no part yet.
    pub fn new(model: &Model) -> Self {
        Self { changed: VariableSet::new(model), used: VariableSet::new(model) }
    }

    /// Whether a part neither changes what these read or change, nor reads what they change.
    pub fn admit(&self, part: &Part) -> bool {
        !self.used.has_any(&part.changed) && !self.changed.has_any(&part.read)
    }

    /// Adds a part if they admit it, and says whether they do.
    pub fn add(&mut self, part: &Part) -> bool {
        let is_admitted = self.admit(part);
        if is_admitted {
            self.changed.extend(&part.changed);
            self.used.extend(&part.changed);
            self.used.extend(&part.read);
        }
        is_admitted
    }
}

/// A bit for each variable, since a schedule keeps two of these for each of thousands of companies.
struct VariableSet(Vec<u64>);

impl VariableSet {
    fn new(model: &Model) -> Self {
        Self(vec![0; model.variables().len().div_ceil(64)])
    }

    fn has_any(&self, variables: &[VariableId]) -> bool {
        variables.iter().any(|it| self.0[it.index() / 64] >> (it.index() % 64) & 1 == 1)
    }

    fn extend(&mut self, variables: &[VariableId]) {
        variables.iter().for_each(|it| self.0[it.index() / 64] |= 1 << (it.index() % 64));
    }
}

/// Works out the parts of one model's tests.
pub struct PartFinder<'m> {
    model: &'m Model,
    initial: Vec<Values>,
    /// For each variable, the controller's rules and the field's answers that read it.
    readers: Vec<Vec<RuleId>>,
    /// For each variable, whether a device has it: it is on a wire, or the controller's own.
    is_in_device: Vec<bool>,
    is_timer: Vec<bool>,
    /// For each output, those that share wires with it.
    tied: Vec<&'m [VariableId]>,
}

impl<'m> PartFinder<'m> {
    /// Each of `ties` is some outputs that share wires, and so cannot be in different parts.
    pub fn new(model: &'m Model, ties: impl IntoIterator<Item = &'m [VariableId]>) -> Self {
        let count = model.variables().len();
        let mut finder = Self {
            model,
            initial: model.variables().iter().map(|it| 1 << it.initial).collect(),
            readers: vec![Vec::new(); count],
            is_in_device: model.variables().iter().map(|it| it.role != Role::Local).collect(),
            is_timer: vec![false; count],
            tied: vec![&[]; count],
        };
        let controller = (0..model.rules().len()).map(RuleId::new).filter(|&rule| is_controller(model, rule));
        for rule in controller.chain(model.answers().iter().map(|&(answer, _)| answer)) {
            let read: FxHashSet<VariableId> = formulas(model, rule).flat_map(|it| model.logic().support(it)).collect();
            read.into_iter().for_each(|variable| finder.readers[variable.index()].push(rule));
            for update in model[rule].updates.iter().filter(|_| is_controller(model, rule)) {
                finder.is_in_device[update.variable.index()] = true;
            }
        }
        model.timers().iter().for_each(|timer| finder.is_timer[timer.variable.index()] = true);
        ties.into_iter().for_each(|tie| tie.iter().for_each(|output| finder.tied[output.index()] = tie));
        finder
    }

    /// The part of a test that may bring about these events.
    pub fn part(&self, events: impl IntoIterator<Item = RuleId>) -> Part {
        self.part_and_values(events).0
    }

    /// The same, with the values that each variable may have.
    pub(crate) fn part_and_values(&self, events: impl IntoIterator<Item = RuleId>) -> (Part, Vec<Values>) {
        let (model, mut state) = (self.model, Possible { model: self.model, values: self.initial.clone() });
        let (mut part, mut grown) = (Part::default(), Vec::new());
        let mut gain = |state: &mut Possible, grown: &mut Vec<VariableId>, variable: VariableId, value: u8| {
            let values = &mut state.values[variable.index()];
            if *values >> value & 1 == 0 {
                *values |= if self.is_timer[variable.index()] { model.logic().domain(variable) } else { 1 << value };
                grown.push(variable);
                if self.is_in_device[variable.index()] {
                    part.changed.extend([variable].iter().chain(self.tied[variable.index()]));
                }
            }
        };
        for update in events.into_iter().flat_map(|event| &model[event].updates) {
            update.cases.iter().for_each(|&(value, _)| gain(&mut state, &mut grown, update.variable, value));
        }
        let mut fired = Vec::new();
        while !grown.is_empty() {
            for rule in sorted(grown.drain(..).flat_map(|it| &self.readers[it.index()]).copied().collect()) {
                if state.may_hold(model[rule].guard) {
                    fired.push(rule);
                    for update in &model[rule].updates {
                        for &(value, when) in &update.cases {
                            if state.may_hold(when) {
                                gain(&mut state, &mut grown, update.variable, value);
                            }
                        }
                    }
                }
            }
        }
        part.rules = sorted(fired);
        part.rules.retain(|&rule| is_controller(model, rule));
        part.rules.iter().flat_map(|&rule| formulas(model, rule)).for_each(|it| state.add_read(it, &mut part.read));
        (Part { changed: sorted(part.changed), read: sorted(part.read), rules: part.rules }, state.values)
    }
}

pub(crate) fn is_controller(model: &Model, rule: RuleId) -> bool {
    model[rule].by_controller && !model[rule].by_observer
}

/// A rule's guard, and the conditions of its updates.
fn formulas(model: &Model, rule: RuleId) -> impl Iterator<Item = Formula> {
    let cases = model[rule].updates.iter().flat_map(|update| &update.cases);
    cases.map(|&(_, when)| when).chain([model[rule].guard])
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items.shrink_to_fit();
    items
}

/// The values that each variable may have.
struct Possible<'m> {
    model: &'m Model,
    values: Vec<Values>,
}

impl Possible<'_> {
    fn may_hold(&self, formula: Formula) -> bool {
        match self.model.logic().shape(formula) {
            Shape::Is(variable, values) => self.values[variable.index()] & values != 0,
            Shape::All(mut parts) => parts.all(|part| self.may_hold(part)),
            Shape::Any(mut parts) => parts.any(|part| self.may_hold(part)),
        }
    }

    /// Adds the variables that decide a formula. Where one part always decides the whole, the others are not read.
    fn add_read(&self, formula: Formula, read: &mut Vec<VariableId>) {
        match self.model.logic().shape(formula) {
            Shape::Is(variable, _) => read.push(variable),
            Shape::Any(_) => self.add_read(!formula, read),
            Shape::All(parts) => match parts.clone().find(|&part| !self.may_hold(part)) {
                Some(always_false) => self.add_read(always_false, read),
                None => parts.for_each(|part| self.add_read(part, read)),
            },
        }
    }
}
