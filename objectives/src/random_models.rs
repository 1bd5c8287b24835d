//! Small random applications, and exhaustive exploration of their states as the reference for tests.
//!
//! The exploration reads only the model's rules and formulas. It shares no code with the interpreter, the race check
//! or any SAT encoding.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fastrand::Rng;
use tappet_model::index::rule_ids;
use tappet_model::{Model, Pairs, Role, RuleId};
use tappet_prover::runs::Runs;
use tappet_suite::Subject;

/// So many seeds, or `TAPPET_SEED_FACTOR` times as many for a longer run.
pub fn seeds(count: u64) -> Range<u64> {
    let factor = std::env::var("TAPPET_SEED_FACTOR").map_or(1, |it| it.parse().expect("a whole number"));
    0..count * factor
}

/// An application on the station with one signal.
pub struct Sample {
    /// The application, to be shown when a test fails.
    pub text: String,
    pub model: Model,
    pub subject: Subject,
}

impl Sample {
    pub fn parse(text: &str) -> Self {
        let (station, application, model) = tappet_layouts::models::on_one_signal(text);
        Self { text: text.to_owned(), model, subject: Subject::new(&station, &application, Pairs::Near) }
    }
}

/// A variable with the values `v0`, which is the initial one, `v1` and so on.
#[derive(Clone)]
struct Declared {
    name: String,
    role: Role,
    by_controller: bool,
    values: u8,
}

/// Random variables and rules, to which a test adds its own invariants and requirements.
pub struct RandomApplication {
    pub rng: Rng,
    variables: Vec<Declared>,
    /// All declarations but invariants and requirements.
    text: String,
    /// Whether the environment cannot read the controller's locals.
    is_for_principles: bool,
}

impl RandomApplication {
    /// It has up to 3 inputs, 2 outputs and 3 locals, of 2 or 3 values each. Its controller may have races, or never
    /// come to rest.
    pub fn new(seed: u64) -> Self {
        Self::of(seed, false)
    }

    /// The same, in a form to which principles can be added.
    pub fn for_principles(seed: u64) -> Self {
        Self::of(seed, true)
    }

    fn of(seed: u64, is_for_principles: bool) -> Self {
        let mut it = Self { rng: Rng::with_seed(seed), variables: Vec::new(), text: String::new(), is_for_principles };
        let kinds = [
            ("IN", Role::Input, false, 2..=3),
            ("OUT", Role::Output, true, 1..=2),
            ("MEMORY", Role::Local, true, 0..=2),
            ("HIDDEN", Role::Local, false, 0..=1),
        ];
        let mut encoding = String::new();
        for (prefix, role, by_controller, count) in kinds {
            for number in 0..it.rng.u8(count) {
                let (name, values) = (format!("{prefix}{number}"), it.rng.u8(2..=3));
                let names: Vec<String> = (0..values).map(|value| format!("v{value}")).collect();
                let role_name = format!("{role:?}").to_uppercase();
                encoding += &format!("  {name} -> [{role_name}, {{{}}}]\n", names.join(", "));
                it.variables.push(Declared { name, role, by_controller, values });
            }
        }
        let controller = it.rules("act", true, 2..7);
        let (environment, faults) = (it.rules("event", false, 4..9), it.rules("fault", false, 1..3));
        // A field fault is never waited for, and the controller waits for nothing.
        let relation = ["[C] [>] [E]", "[C] [=] [E]"][it.rng.usize(..2)];
        it.text = format!(
            "kripke random\ncontroller C\nfaults F\ntransrel ({relation}) [=] [F]\nencoding Signal ::\n{encoding}\
             module C {controller}\nmodule E {environment}\nmodule F {faults}\n"
        );
        it
    }

    /// The application with some more declarations.
    pub fn with(&self, declarations: &str) -> Sample {
        Sample::parse(&format!("{}{declarations}\n", self.text))
    }

    /// A random condition on any of the variables of a signal that is bound as `s`. It needs no parentheses around it.
    pub fn condition(&mut self) -> String {
        self.condition_on(&self.variables.clone(), 2)
    }

    /// That so many variables, or all if there are fewer, each have one random value.
    pub fn situation(&mut self, variables: usize) -> String {
        let chosen = self.rng.choose_multiple(&self.variables, variables);
        let parts: Vec<String> =
            chosen.iter().map(|it| format!("s.{} = v{}", it.name, self.rng.u8(..it.values))).collect();
        format!("({})", parts.join(" and "))
    }

    /// Up to `count` declarations, each with `keyword`, of conditions that hold in all of some runs. They need not be
    /// inductive.
    pub fn true_invariants(&mut self, keyword: &str, runs: Runs, count: usize) -> String {
        let conditions: Vec<String> = (0..20).map(|at| self.situation(2 + at % 2)).collect();
        let declare =
            |keyword: &str, at: usize| format!("{keyword} [{keyword}{at}] all s : Signal :- not {}\n", conditions[at]);
        let model = self.with(&(0..conditions.len()).map(|at| declare("invariant", at)).collect::<String>()).model;
        let states = reachable(&model, runs);
        let holding =
            model.invariants().iter().filter(|it| states.iter().all(|state| model.logic().holds(it.formula, state)));
        holding.take(count).map(|it| declare(keyword, it.label)).collect()
    }

    /// The declaration of an invariant that may be false.
    pub fn any_invariant(&mut self) -> String {
        format!("invariant [doubtful] all s : Signal :- not {}\n", self.situation(2))
    }

    /// A module's rules, some of which go before others.
    fn rules(&mut self, label: &str, by_controller: bool, count: Range<usize>) -> String {
        let mut text = "([=] s : Signal :-".to_owned();
        for number in 0..self.rng.usize(count) {
            let joint = match number {
                0 => "   ",
                _ if label != "fault" && self.rng.u8(..4) == 0 => "[>]",
                _ => "[=]",
            };
            text += &format!("\n  {joint} [{label}{number}] {}", self.rule(by_controller, number == 0));
        }
        text + ")"
    }

    /// Most rules end their own guard with their first effect, so that most controllers come to rest. A module's first
    /// rule gets no condition that could contradict its guard, since a controller with no rule is refused.
    fn rule(&mut self, by_controller: bool, is_first: bool) -> String {
        let (mut readable, mut writable) = (self.variables.clone(), self.variables.clone());
        readable.retain(|it| !by_controller || it.by_controller || it.role == Role::Input);
        readable.retain(|it| by_controller || !self.is_for_principles || !it.by_controller || it.role == Role::Output);
        writable.retain(|it| it.by_controller == by_controller);
        self.rng.shuffle(&mut writable);
        writable.truncate(self.rng.usize(1..=2));

        let first = &writable[0];
        let to = if self.rng.u8(..4) == 0 { 0 } else { self.rng.u8(1..first.values) };
        let mut guard = Vec::new();
        if self.rng.u8(..30) > 0 {
            guard.push(format!("s.{} != v{to}", first.name));
        }
        if by_controller {
            // This is false in the initial state, where the controller must be at rest.
            let others: Vec<&Declared> = readable.iter().filter(|it| it.name != first.name).collect();
            let trigger = others[self.rng.usize(..others.len())];
            guard.push(format!("s.{} = v{}", trigger.name, self.rng.u8(1..trigger.values)));
            readable.retain(|it| it.name != first.name);
        }
        if guard.is_empty() || !is_first && self.rng.bool() {
            guard.push(self.condition_on(&readable, 1));
        }

        let mut effects = vec![format!("s.{}' = v{to}", first.name)];
        for other in &writable[1..] {
            let [one, another] = [(); 2].map(|()| format!("s.{}' = v{}", other.name, self.rng.u8(..other.values)));
            effects.push(match self.rng.u8(..3) {
                0 => one,
                1 => format!("({} => {one})", self.condition_on(&readable, 1)),
                _ => format!("(if {} then {one} else {another} end)", self.condition_on(&readable, 1)),
            });
        }
        format!("{} --> {}", guard.join(" and "), effects.join(" and "))
    }

    fn condition_on(&mut self, variables: &[Declared], depth: u8) -> String {
        if depth == 0 || self.rng.u8(..3) == 0 {
            let variable = &variables[self.rng.usize(..variables.len())];
            let relation = if self.rng.bool() { "=" } else { "!=" };
            return format!("(s.{} {relation} v{})", variable.name, self.rng.u8(..variable.values));
        }
        let [left, right] = [(); 2].map(|()| self.condition_on(variables, depth - 1));
        format!("({left} {} {right})", if self.rng.bool() { "and" } else { "or" })
    }
}

/// A value for each variable.
pub type State = Vec<u8>;

/// The state after a rule, whether or not it may fire.
pub fn after(model: &Model, rule: RuleId, state: &[u8]) -> State {
    let mut next = state.to_vec();
    for update in &model[rule].updates {
        for &(value, _) in update.cases.iter().filter(|&&(_, when)| model.logic().holds(when, state)) {
            next[update.variable.index()] = value;
        }
    }
    next
}

pub fn is_at_rest(model: &Model, state: &[u8]) -> bool {
    !model.rules().iter().any(|rule| rule.by_controller && model.logic().holds(rule.guard, state))
}

/// The rules that may fire next in some runs.
pub fn next_rules(model: &Model, runs: Runs, state: &[u8]) -> Vec<RuleId> {
    let has_faults = matches!(runs, Runs::Faulty | Runs::InOrder);
    let mut enabled: Vec<RuleId> = rule_ids(model).filter(|&it| has_faults || model[it].fault.is_none()).collect();
    enabled.retain(|&rule| model.logic().holds(model[rule].guard, state));
    let mut next = enabled.clone();
    next.retain(|&rule| !enabled.iter().any(|&other| model[rule].yields(other)));
    if runs != Runs::Sound && !is_at_rest(model, state) {
        next.retain(|&rule| model[rule].by_controller);
        if runs == Runs::InOrder {
            next.truncate(1);
        }
    }
    next
}

/// All that follows from some items, and those themselves.
pub fn closure<T: Clone + Ord>(starts: Vec<T>, mut successors: impl FnMut(&T) -> Vec<T>) -> BTreeSet<T> {
    let (mut seen, mut open) = (BTreeSet::new(), starts);
    while let Some(item) = open.pop() {
        if seen.insert(item.clone()) {
            open.extend(successors(&item));
        }
    }
    seen
}

/// Every state of some runs, at rest or not.
pub fn reachable(model: &Model, runs: Runs) -> BTreeSet<State> {
    closure(vec![model.initial_state()], |state| {
        next_rules(model, runs, state).into_iter().map(|rule| after(model, rule, state)).collect()
    })
}

/// One way in which the controller comes to rest.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Response {
    pub end: State,
    /// For each variable that is an output, the values that it changes to in turn.
    pub outputs: Vec<Vec<u8>>,
}

/// The controller's response from a state, if every order of its rules comes to rest with that same one.
pub fn only_response(model: &Model, state: &[u8]) -> Option<Response> {
    response_among(model, state, &mut BTreeMap::new())
}

/// `known` has none for the states on the way here, so a loop gives none.
fn response_among(model: &Model, state: &[u8], known: &mut BTreeMap<State, Option<Response>>) -> Option<Response> {
    if is_at_rest(model, state) {
        return Some(Response { end: state.to_vec(), outputs: vec![Vec::new(); state.len()] });
    }
    if let Some(response) = known.get(state) {
        return response.clone();
    }
    known.insert(state.to_vec(), None);
    let mut responses = BTreeSet::new();
    for rule in next_rules(model, Runs::Steps, state) {
        let next = after(model, rule, state);
        let mut response = response_among(model, &next, known)?;
        for (at, variable) in model.variables().iter().enumerate() {
            if variable.role == Role::Output && next[at] != state[at] {
                response.outputs[at].insert(0, next[at]);
            }
        }
        responses.insert(response);
    }
    let only = responses.pop_first().filter(|_| responses.is_empty());
    known.insert(state.to_vec(), only.clone());
    only
}

/// A step that a test can have: an event, and a response to it that is free of races.
pub struct TestStep {
    pub event: RuleId,
    pub after_event: State,
    pub response: Response,
}

/// Each state at rest that a test can reach, with the steps that it can take from there. `runs` is `Steps`, or
/// `Faulty` for tests with field faults.
pub fn test_steps(model: &Model, runs: Runs) -> BTreeMap<State, Vec<TestStep>> {
    let mut all = BTreeMap::new();
    closure(vec![model.initial_state()], |state| {
        let step = |event: RuleId| {
            let after_event = after(model, event, state);
            Some(TestStep { event, response: only_response(model, &after_event)?, after_event })
        };
        let steps: Vec<TestStep> = next_rules(model, runs, state).into_iter().filter_map(step).collect();
        let ends = steps.iter().map(|step| step.response.end.clone()).collect();
        all.insert(state.clone(), steps);
        ends
    });
    all
}
