//! Holds the race check, proofs and generation against exhaustive exploration of small random models.

mod seeded_faults;

use std::collections::BTreeMap;

use tappet_model::index::rule_ids;
use tappet_model::logic::{Formula, Logic, members};
use tappet_model::{Machine, Model, RuleId, VariableId};
use tappet_prover::context::Context;
use tappet_prover::induction::Induction;
use tappet_prover::pdr::{Reachability, reach_from};
use tappet_prover::runs::Runs;
use tappet_prover::target::{Start, Target};
use tappet_prover::theory::Theory;
use tappet_suite::monitor::Objective;
use tappet_suite::{Status, Step, Suite};

use crate::random_models::{
    RandomApplication, Response, Sample, State, TestStep, after, closure, is_at_rest, next_rules, only_response,
    reachable, seeds, test_steps,
};
use crate::search::Walk;
use crate::search::by_sat::{Solution, When, solve};
use crate::search::races::same_race;
use crate::{Engine, Proof, Settings};

/// How often each outcome has occurred.
#[derive(Debug, Default)]
struct Tally(BTreeMap<&'static str, usize>);

impl Tally {
    fn add(&mut self, outcome: &'static str) {
        *self.0.entry(outcome).or_default() += 1;
    }

    fn count(&self, outcome: &str) -> usize {
        self.0.get(outcome).copied().unwrap_or(0)
    }

    /// A comparison means little if one of its outcomes hardly occurs.
    #[track_caller]
    fn has_at_least(&self, least: usize, outcomes: &[&str]) {
        println!("{self:?}");
        for outcome in outcomes {
            assert!(self.count(outcome) >= least, "too few are {outcome}: {self:?}");
        }
    }
}

fn machine_in<'m>(model: &'m Model, state: &[u8]) -> Machine<'m> {
    let mut machine = Machine::new(model);
    machine.set(&state.iter().enumerate().map(|(at, &value)| (VariableId::new(at), value)).collect::<Vec<_>>());
    machine
}

/// For each output, the values that a step expects of it in turn.
fn expected_outputs(model: &Model, step: &Step) -> Vec<Vec<u8>> {
    let values = |name: &str| step.expect.iter().find(|it| it.0 == name).map(|it| it.1.clone()).unwrap_or_default();
    model.variables().iter().map(|variable| values(&variable.name)).collect()
}

#[test]
fn a_step_is_refused_just_if_the_order_of_rules_matters() {
    let mut tally = Tally::default();
    for seed in seeds(300) {
        let Sample { text, model, .. } = RandomApplication::new(seed).with("");
        for state in reachable(&model, Runs::Faulty).into_iter().filter(|state| is_at_rest(&model, state)) {
            for event in next_rules(&model, Runs::Faulty, &state) {
                let (mut machine, after_event) = (machine_in(&model, &state), after(&model, event, &state));
                let step = Step::play(&mut machine, event).ok();
                let played =
                    step.map(|it| Response { end: machine.state().to_vec(), outputs: expected_outputs(&model, &it) });
                assert_eq!(played, only_response(&model, &after_event), "{} in {state:?}\n{text}", model[event].name);
                let has_choice =
                    !is_at_rest(&model, &after_event) && next_rules(&model, Runs::Steps, &after_event).len() > 1;
                tally.add(match (played.is_some(), has_choice) {
                    (true, true) => "free of races despite a choice",
                    (true, false) => "free of races",
                    (false, true) => "refused at once",
                    (false, false) => "refused later",
                });
            }
        }
    }
    tally.has_at_least(50, &["free of races despite a choice", "free of races", "refused at once", "refused later"]);
}

#[test]
fn invariants_are_proved_just_if_no_run_breaks_them() {
    let mut tally = Tally::default();
    for seed in seeds(50) {
        let mut application = RandomApplication::new(seed);
        let mut invariants = application.true_invariants("invariant", Runs::Sound, 1 + seed as usize % 3);
        if seed % 2 == 0 {
            invariants += &application.any_invariant();
        }
        let Sample { text, model, .. } = application.with(&invariants);
        let (states, engine) = (reachable(&model, Runs::Sound), Engine::new(&model, Settings::default()));
        match engine.prove() {
            Proof::Proved { clauses_added } => {
                let holds = |formula| states.iter().all(|state| model.logic().holds(formula, state));
                assert!(model.invariants().iter().all(|it| holds(it.formula)), "{text}");
                tally.add(if *clauses_added == 0 { "inductive" } else { "proved by PDR" });
            }
            Proof::Violated { invariant, state, .. } => {
                let broken = model.invariants().iter().find(|it| it.name == *invariant).unwrap();
                assert!(states.contains(state) && !model.logic().holds(broken.formula, state), "{text}");
                tally.add("violated");
            }
            Proof::Undecided { gaps } => panic!("undecided: {gaps:?}\n{text}"),
        }
        assert_eq!(engine.internal_errors(), [""; 0], "{text}");
    }
    tally.has_at_least(3, &["inductive", "proved by PDR", "violated"]);
}

/// Where runs start, by the definition of `Start`.
fn starts(theory: Theory, start: Start) -> Vec<State> {
    let (model, mut states) = (theory.model(), vec![theory.model().initial_state()]);
    let Start::Anywhere(first_pinned) = start else { return states };
    for at in 0..first_pinned.index() {
        let with = |state: &State, value: u8| [&state[..at], &[value], &state[at + 1..]].concat();
        let values = members(model.logic().domain(VariableId::new(at)));
        states = values.flat_map(|value| states.iter().map(move |state| with(state, value))).collect();
    }
    let assumed: Vec<usize> = (0..theory.assumed.len()).filter(|&lemma| theory.assumed[lemma]).collect();
    states.retain(|it| is_at_rest(model, it) && assumed.iter().all(|&at| model.logic().holds(theory.lemma(at), it)));
    states
}

#[test]
fn pdr_finds_a_run_just_if_there_is_one() {
    let mut tally = Tally::default();
    for seed in seeds(120) {
        let mut application = RandomApplication::new(seed);
        let runs = [Runs::Sound, Runs::Steps, Runs::Faulty, Runs::InOrder][seed as usize % 4];
        let mut declarations = application.true_invariants("invariant", runs, 2) + &application.any_invariant();
        // Requirements serve only to turn conditions into formulas.
        for at in 0..8 {
            declarations +=
                &format!("requirement \"R-{at}\" \"\" ([=] s : Signal :- G F [{}])\n", application.situation(2));
        }
        let Sample { text, model, .. } = application.with(&declarations);
        let conditions: Vec<Formula> = Objective::all(&model).iter().map(|it| it.case).collect();
        let (cx, logic, rng) = (Context::with_defaults(&model), model.logic(), &mut application.rng);
        let assumed = Induction::new(&cx, runs).inductive(&cx);
        let theory = Theory { cx: &cx, runs, assumed: &assumed };
        for &condition in &conditions {
            let anywhere = Start::Anywhere(VariableId::new(rng.usize(..=model.variables().len())));
            let start = if rng.u8(..3) == 0 { anywhere } else { Start::Initially };
            let mut forbidden = vec![conditions[rng.usize(..conditions.len())]];
            forbidden.retain(|&it| rng.u8(..3) == 0 && !logic.holds(it, &cx.index.initial));
            let mut targets = vec![Target { condition, turn: None }];
            let mut extended = Logic::extending(logic);
            if let Some(rule) = rng.choice(rule_ids(&model).filter(|&it| theory.allows(it)).collect::<Vec<_>>()) {
                targets.push(Target::before(theory, &mut extended, rule, condition));
            }

            let is_allowed = |state: &State| !forbidden.iter().any(|&it| logic.holds(it, state));
            let states = closure(starts(theory, start).into_iter().filter(is_allowed).collect(), |state| {
                let next = next_rules(&model, runs, state).into_iter().map(|rule| after(&model, rule, state));
                next.filter(is_allowed).collect()
            });
            let is_target = |state: &State| {
                let leads_there = |rule| logic.holds(condition, &after(&model, rule, state));
                is_at_rest(&model, state) && logic.holds(condition, state)
                    || next_rules(&model, runs, state)
                        .into_iter()
                        .any(|it| targets[1].turn == Some(it) && leads_there(it))
            };
            let answer = reach_from(start, &forbidden, theory, &extended, &targets, &mut 5000);
            let case = || {
                format!(
                    "{answer:?}: {runs:?} from {start:?} to {}, forbidding {forbidden:?}\n{text}",
                    model.show(condition)
                )
            };
            assert_eq!(cx.checks.internal_errors(), [""; 0], "{}", case());
            assert_eq!(matches!(answer, Reachability::Unreachable(_)), !states.iter().any(is_target), "{}", case());
            match &answer {
                Reachability::Unreachable(0) => tally.add("excluded at once"),
                Reachability::Unreachable(_) if start != Start::Initially => tally.add("proved from anywhere"),
                Reachability::Unreachable(_) if !forbidden.is_empty() => tally.add("proved with a forbidden condition"),
                Reachability::Unreachable(_) => tally.add("proved"),
                Reachability::Candidate(run) => {
                    let end = run.rules.iter().fold(run.start.clone(), |state, &rule| {
                        assert!(next_rules(&model, runs, &state).contains(&rule), "{}", case());
                        after(&model, rule, &state)
                    });
                    assert!(logic.holds(condition, &end), "{}", case());
                    tally.add("reached");
                }
                Reachability::Unknown => panic!("{}", case()),
            }
        }
    }
    let outcomes =
        ["excluded at once", "proved", "proved from anywhere", "proved with a forbidden condition", "reached"];
    tally.has_at_least(30, &outcomes);
}

/// The reference's steps for a suite's test, which must be those that the test has.
fn follow<'s>(model: &Model, steps: &'s BTreeMap<State, Vec<TestStep>>, test: &[Step]) -> Option<Vec<&'s TestStep>> {
    let mut state = &model.initial_state();
    let take = |step: &Step| {
        let taken = steps[state].iter().find(|it| model[it.event].name == step.event)?;
        state = &taken.response.end;
        (taken.response.outputs == expected_outputs(model, step)).then_some(taken)
    };
    test.iter().map(take).collect()
}

#[test]
fn an_objective_is_covered_or_infeasible_only_if_it_truly_is() {
    let mut tally = Tally::default();
    for seed in seeds(25) {
        let mut application = RandomApplication::new(seed);
        let mut declarations = application.true_invariants("invariant", Runs::Steps, 2) + &application.any_invariant();
        for at in 0..8 {
            let condition = if at < 2 { application.condition() } else { application.situation(2 + at % 2) };
            declarations += &format!("requirement \"R-{at}\" \"\" ([=] s : Signal :- G F [{condition}])\n");
        }
        let Sample { text, model, subject } = application.with(&declarations);
        let engine = Engine::new(&model, Settings::default());
        let Suite { catalogue, tests, .. } = engine.generate(subject, None);
        assert_eq!(engine.internal_errors(), [""; 0], "{text}");

        let (steps, initial) = (test_steps(&model, Runs::Steps), model.initial_state());
        for (objective, Objective { case, .. }) in catalogue.objectives.iter().zip(Objective::all(&model)) {
            let holds = |state: &State| model.logic().holds(case, state);
            let shows = |step: &TestStep| holds(&initial) || holds(&step.after_event) || holds(&step.response.end);
            let is_testable = steps.values().flatten().any(shows);
            match &objective.status {
                Status::Covered { test, step } => {
                    let taken = follow(&model, &steps, &tests[*test].steps[..=*step]);
                    assert!(taken.is_some_and(|it| it.into_iter().any(shows)), "{objective:?}\n{text}");
                    tally.add("covered");
                }
                Status::Infeasible(reason) => {
                    assert!(!is_testable && !holds(&initial), "{objective:?}\n{text}");
                    tally.add(if reason.contains("PDR") { "infeasible by PDR" } else { "infeasible by invariants" });
                }
                _ => tally.add(if is_testable { "missed" } else { "not proved" }),
            }
        }
    }
    tally.has_at_least(5, &["covered", "infeasible by PDR", "infeasible by invariants"]);
    assert!(tally.count("missed") * 50 <= tally.count("covered"), "{tally:?}");
}

#[test]
fn an_event_starts_a_race_in_every_state_to_which_one_of_its_races_is_generalised() {
    let mut tally = Tally::default();
    for seed in seeds(300) {
        let Sample { text, model, .. } = RandomApplication::new(seed).with("");
        let states: Vec<State> =
            reachable(&model, Runs::Faulty).into_iter().filter(|it| is_at_rest(&model, it)).collect();
        let is_race = |event: RuleId, state: &State| only_response(&model, &after(&model, event, state)).is_none();
        for state in &states {
            for event in next_rules(&model, Runs::Faulty, state).into_iter().filter(|&event| is_race(event, state)) {
                let cube = same_race(&machine_in(&model, state), event).unwrap();
                let is_inside = |state: &State| cube.iter().all(|&(it, values)| values >> state[it.index()] & 1 == 1);
                assert!(is_inside(state), "{text}");
                for other in states.iter().filter(|&it| is_inside(it) && model.logic().holds(model[event].guard, it)) {
                    assert!(is_race(event, other), "{} in {state:?} and {other:?}\n{text}", model[event].name);
                    tally.add(if other == state { "the same state" } else { "another state" });
                }
            }
        }
    }
    tally.has_at_least(500, &["the same state", "another state"]);
}

#[test]
fn sat_alone_finds_a_test_just_if_there_is_one() {
    let mut tally = Tally::default();
    for seed in seeds(250) {
        let mut application = RandomApplication::new(seed);
        let situation = |at: usize| {
            format!("requirement \"R-{at}\" \"\" ([=] s : Signal :- G F [{}])\n", application.situation(2 + at % 2))
        };
        let declarations: String = (0..6).map(situation).collect();
        let Sample { text, model, .. } = application.with(&declarations);
        let (cx, steps, initial) =
            (Context::with_defaults(&model), test_steps(&model, Runs::Steps), model.initial_state());
        for Objective { case, .. } in Objective::all(&model) {
            let holds = |state: &State| model.logic().holds(case, state);
            let is_testable =
                steps.values().flatten().any(|step| holds(&step.after_event) || holds(&step.response.end));
            let theory = Theory { cx: &cx, runs: Runs::Steps, assumed: &[] };
            let solution = solve(theory, &mut Walk::new(&cx), model.logic(), case, When::Visible, 10_000);
            assert_eq!(solution == Solution::Reached, is_testable || holds(&initial), "{}\n{text}", model.show(case));
            tally.add(match solution {
                Solution::Reached => "reached",
                Solution::Impossible { races: 0, .. } => "impossible",
                Solution::Impossible { .. } => "behind a race",
                Solution::Unknown => panic!("undecided: {}\n{text}", model.show(case)),
            });
        }
        assert_eq!(cx.checks.internal_errors(), [""; 0], "{text}");
    }
    tally.has_at_least(20, &["reached", "impossible", "behind a race"]);
}
