//! The monitor against the meaning of each formula, worked out position by position on the whole run.

use fastrand::Rng;
use tappet_model::logic::Formula;
use tappet_model::{Ltl, Model, Role, RuleId, Scope};

use crate::context::Runs;
use crate::monitor::{Monitor, Objective, Watchlist};
use crate::random_models::{RandomApplication, State, after, is_at_rest, next_rules, reachable, seeds, test_steps};

/// All states of a test, passing ones included.
struct Trace<'m> {
    model: &'m Model,
    events: Vec<RuleId>,
    states: Vec<State>,
    /// Whether a bench sees each state.
    visible: Vec<bool>,
    /// How many states there are at the end of each step.
    ends: Vec<usize>,
}

impl<'m> Trace<'m> {
    fn random(model: &'m Model, rng: &mut Rng) -> Self {
        let (steps, mut state) = (test_steps(model, Runs::Steps), model.initial_state());
        let mut trace =
            Self { model, events: Vec::new(), states: vec![state.clone()], visible: vec![true], ends: Vec::new() };
        while let Some(step) = rng.choice(&steps[&state]).filter(|_| trace.events.len() < 8) {
            state.clone_from(&step.after_event);
            trace.states.push(state.clone());
            trace.visible.push(true);
            while !is_at_rest(model, &state) {
                state = after(model, next_rules(model, Runs::InOrder, &state)[0], &state);
                trace.states.push(state.clone());
                trace.visible.push(is_at_rest(model, &state));
            }
            trace.events.push(step.event);
            trace.ends.push(trace.states.len());
        }
        trace
    }

    fn holds(&self, condition: Formula, at: usize) -> bool {
        self.model.logic().holds(condition, &self.states[at])
    }

    /// Whether a formula holds from a position, by the states before `end`. All that is still to come is taken to hold
    /// if `hopeful`, and else to fail, except that what has held so far need not be seen to go on.
    fn meets(&self, formula: &Ltl, at: usize, end: usize, hopeful: bool) -> bool {
        if at == end {
            return hopeful;
        }
        let (now, next) = (|part| self.meets(part, at, end, hopeful), |part| self.meets(part, at + 1, end, hopeful));
        match formula {
            Ltl::State(condition) => self.holds(*condition, at),
            Ltl::And(pair) => now(&pair.0) && now(&pair.1),
            Ltl::Or(pair) => now(&pair.0) || now(&pair.1),
            Ltl::Next(inner) => next(inner),
            Ltl::Until(pair) => now(&pair.1) || now(&pair.0) && next(formula),
            Ltl::Release(pair) => now(&pair.1) && (now(&pair.0) || at + 1 == end || next(formula)),
        }
    }

    /// The first step that breaks an objective's instance, and the first that covers the objective.
    fn firsts(&self, Objective { instance, case }: Objective) -> [Option<usize>; 2] {
        let property = &self.model.instances()[instance].property;
        let triggers =
            |end: usize| (0..end).filter(|&at| self.holds(case, at) && (property.scope != Scope::Initially || at == 0));
        let breaks =
            |at: usize, end: usize| property.scope != Scope::Sometime && !self.meets(&property.then, at, end, true);
        let covers = |at: usize, end: usize| {
            self.visible[at]
                && (breaks(at, end) || (at + 1..=end).any(|end| self.meets(&property.then, at, end, false)))
        };
        [
            self.ends.iter().position(|&end| triggers(end).any(|at| breaks(at, end))),
            self.ends.iter().position(|&end| triggers(end).any(|at| covers(at, end))),
        ]
    }
}

fn temporal(application: &mut RandomApplication, depth: u8) -> String {
    if depth == 0 {
        return format!("[{}]", application.condition());
    }
    let depths = [depth - 1, application.rng.u8(..depth)];
    let [a, b] = depths.map(|depth| temporal(application, depth));
    match application.rng.u8(..7) {
        0 | 1 => format!("(X {a})"),
        2 => format!("(G {a})"),
        3 => format!("(F {a})"),
        4 => format!("({a} U {b})"),
        5 => format!("({a} and {b})"),
        _ => format!("({a} or not {b})"),
    }
}

fn requirement(application: &mut RandomApplication, number: u8) -> String {
    let (premise, response) = (application.condition(), temporal(application, number % 4));
    let formula = match number {
        0 => format!("G ([{premise}] => F [s.OUT0 = v1])"),
        1 => format!("G F ([{premise}] and {response})"),
        2 => response,
        _ => format!("G ([{premise}] => {response})"),
    };
    format!("requirement \"R-{number}\" \"\" ([=] s : Signal :- {formula})\n")
}

#[test]
fn a_monitor_finds_each_break_and_each_cover_in_the_step_in_which_it_happens() {
    let (mut broken, mut covered, mut open, mut skippable) = (0, 0, 0, 0);
    for seed in seeds(300) {
        let mut application = RandomApplication::new(seed);
        let requirements: String = (0..10).map(|number| requirement(&mut application, number)).collect();
        let sample = application.with(&requirements);
        let (model, list) = (&sample.model, Watchlist::new(&sample.model, Objective::all(&sample.model)));
        for _ in 0..4 {
            let (trace, mut monitor) = (Trace::random(model, &mut application.rng), Monitor::new(&list));
            let findings: Vec<_> = trace.events.iter().map(|&event| monitor.step(event)).collect();
            for (at, &objective) in list.objectives.iter().enumerate() {
                let instance = &model.instances()[objective.instance];
                let found = [
                    findings.iter().position(|step| step.broken.iter().any(|it| it.0 == at)),
                    findings.iter().position(|step| step.covered.contains(&at)),
                ];
                assert_eq!(found, trace.firsts(objective), "{} in {:?}\n{}", instance.name, trace.states, sample.text);

                // A response at an output is seen only if a state that the bench sees has it.
                let is_seen = findings.iter().any(|step| step.seen.contains(&at));
                if let Ltl::Until(pair) = &instance.property.then
                    && let Ltl::State(awaited) = pair.1
                    && model.logic().support(awaited).iter().all(|&it| model[it].role == Role::Output)
                    && is_seen
                    && found[0].is_none()
                {
                    assert!(
                        (0..trace.states.len()).any(|at| trace.visible[at] && trace.holds(awaited, at)),
                        "{}",
                        sample.text
                    );
                }
                let counter = match found {
                    [Some(_), _] => &mut broken,
                    [_, Some(_)] if is_seen => &mut covered,
                    [_, Some(_)] => &mut skippable,
                    _ => &mut open,
                };
                *counter += 1;
            }
        }
    }
    assert!(broken > 1000 && covered > 1000 && open > 1000 && skippable > 0, "{broken} {covered} {open} {skippable}");
}

#[test]
fn the_cases_of_a_premise_together_are_that_premise() {
    let mut split = 0;
    for seed in seeds(100) {
        let mut application = RandomApplication::new(seed);
        let premise = (0..=seed % 6).map(|_| application.condition()).collect::<Vec<_>>().join(" and ");
        let sample =
            application.with(&format!("requirement \"R\" \"\" ([=] s : Signal :- G ([{premise}] => F [s.OUT0 = v1]))"));
        for property in sample.model.instances().iter().map(|instance| &instance.property) {
            for state in reachable(&sample.model, Runs::Faulty) {
                let any = |cases: &[Formula]| cases.iter().any(|&case| sample.model.logic().holds(case, &state));
                assert_eq!(any(&property.cases), any(&property.outer_cases), "{}", sample.text);
            }
            if property.cases.len() > property.outer_cases.len() {
                split += 1;
            }
        }
    }
    assert!(split > 20, "{split}");
}
