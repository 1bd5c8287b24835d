//! Holds what is said of seeded faults against exhaustive exploration.

use std::collections::{BTreeMap, BTreeSet};

use tappet_model::index::rule_ids;
use tappet_model::{Model, Role, RuleId};
use tappet_prover::runs::Runs;
use tappet_prover::target::Start;
use tappet_suite::faults::seed::SeededFaults;
use tappet_suite::{Status, Suite};

use super::{Tally, follow};
use crate::mutants::MutantResults;
use crate::random_models::{
    RandomApplication, Response, Sample, State, TestStep, closure, is_at_rest, next_rules, only_response, seeds,
    test_steps,
};
use crate::search::roadmap::LazyRoadmap;
use crate::{Engine, Settings};

/// A controller with a seeded fault. It serves its rules in order.
struct FaultyController<'a> {
    model: &'a Model,
    seeds: &'a SeededFaults,
    mutant: usize,
}

impl FaultyController<'_> {
    /// Its state after its next rule, unless it is at rest.
    fn act(&self, state: &[u8]) -> Option<State> {
        let (model, logic, mutant) = (self.model, &self.seeds.logic, &self.seeds.mutants[self.mutant]);
        let guard = |rule: RuleId| if rule == mutant.rule { mutant.guard } else { model[rule].guard };
        let rule = rule_ids(model).find(|&rule| model[rule].by_controller && logic.holds(guard(rule), state))?;
        let mut next = state.to_vec();
        for (at, update) in model[rule].updates.iter().enumerate() {
            for (value, _) in mutant.cases(model, rule, at).into_iter().filter(|&(_, when)| logic.holds(when, state)) {
                next[update.variable.index()] = value;
            }
        }
        Some(next)
    }

    /// Its state at rest, if it passes for a controller that gives the true response. It may skip a passing value.
    fn passes(&self, mut state: State, truth: &Response) -> Option<State> {
        let mut outputs: Vec<usize> = (0..state.len()).collect();
        outputs.retain(|&at| self.model.variables()[at].role == Role::Output);
        let mut allowed: Vec<_> = truth.outputs.iter().map(|values| values.iter()).collect();
        let mut seen = BTreeSet::new();
        while let Some(next) = self.act(&state) {
            let mut changed = outputs.iter().filter(|&&at| next[at] != state[at]);
            if !changed.all(|&at| allowed[at].any(|&value| value == next[at])) || !seen.insert(state) {
                return None;
            }
            state = next;
        }
        outputs.iter().all(|&at| state[at] == truth.end[at]).then_some(state)
    }

    /// Its state after the reset, if it passes that.
    fn reset(&self) -> Option<State> {
        let initial = self.model.initial_state();
        self.passes(initial.clone(), &only_response(self.model, &initial)?)
    }

    /// Its state after a step that the true controller takes from `before`, if it passes that.
    fn take(&self, mut state: State, before: &[u8], step: &TestStep) -> Option<State> {
        for at in (0..state.len()).filter(|&at| step.after_event[at] != before[at]) {
            state[at] = step.after_event[at];
        }
        self.passes(state, &step.response)
    }

    fn fails_some_test(&self, steps: &BTreeMap<State, Vec<TestStep>>) -> bool {
        let pairs = closure(vec![(self.model.initial_state(), self.reset())], |(truth, own)| {
            let Some(own) = own else { return Vec::new() };
            steps[truth].iter().map(|it| (it.response.end.clone(), self.take(own.clone(), truth, it))).collect()
        });
        pairs.iter().any(|(_, own)| own.is_none())
    }

    fn fails(&self, test: &[&TestStep]) -> bool {
        let (mut truth, mut own) = (&self.model.initial_state(), self.reset());
        for step in test {
            own = own.and_then(|own| self.take(own, truth, step));
            truth = &step.response.end;
        }
        own.is_none()
    }
}

#[test]
fn a_fault_that_acts_before_any_event_is_not_equivalent() {
    // Without its check of `FAIL`, `trip` fires at once, and `OUT` can then never come on.
    let Sample { model, subject, .. } = Sample::parse(
        "kripke trip controller C transrel [C] [>] [E]
        encoding Signal ::
          ASK -> [INPUT, {no, yes}] FAIL -> [INPUT, {no, yes}] TRIPPED -> [LOCAL, {no, yes}] OUT -> [OUTPUT, {no, yes}]
        module E ([=] s : Signal :- [ask] s.ASK = no --> s.ASK' = yes)
        module C ([=] s : Signal :- [trip] s.FAIL = yes and s.TRIPPED = no --> s.TRIPPED' = yes
          [=] [show] s.ASK = yes and s.TRIPPED = no and s.OUT = no --> s.OUT' = yes)",
    );
    let engine = Engine::new(&model, Settings::default());
    let score = engine.mutate(&engine.generate(subject, None));
    let early = score.mutants.iter().find(|it| it.fault == "trip(s) does not check s.FAIL = yes").unwrap();
    assert!(early.killed_at.is_none() && !early.equivalent);
}

#[test]
fn a_fault_keeps_what_it_does_before_any_event() {
    // With its check of `ASK` negated, `note` fires at once, and is then as far as the true one is after the event.
    let Sample { model, subject, .. } = Sample::parse(
        "kripke note controller C transrel [C] [>] [E]
        encoding Signal :: ASK -> [INPUT, {no, yes}] NOTED -> [LOCAL, {no, yes}] OUT -> [OUTPUT, {no, yes}]
        module E ([=] s : Signal :- [ask] s.ASK = no --> s.ASK' = yes)
        module C ([=] s : Signal :- [note] s.ASK = yes and s.NOTED = no --> s.NOTED' = yes
          [=] [show] s.ASK = yes and s.NOTED = yes and s.OUT = no --> s.OUT' = yes)",
    );
    let engine = Engine::new(&model, Settings::default());
    let score = engine.mutate(&engine.generate_for_seeded_faults(subject, None));
    let is_killed = |fault: &str| score.mutants.iter().find(|it| it.fault == fault).unwrap().killed_at.is_some();
    assert!(is_killed("note(s) never fires") && !is_killed("note(s) checks the opposite of s.ASK = yes"));
}

#[test]
fn a_seeded_fault_is_exposed_or_equivalent_only_if_it_truly_is() {
    let mut tally = Tally::default();
    for seed in seeds(12) {
        let mut application = RandomApplication::new(seed);
        let invariants = application.true_invariants("despite_faults", Runs::Faulty, 2);
        let Sample { text, model, subject } = application.with(&invariants);
        let engine = Engine::new(&model, Settings::default());
        let suite = engine.generate_for_seeded_faults(subject, None);
        // With no test to expose a fault first, each of them is put to the proofs.
        let score = engine.mutate(&Suite::new(suite.subject.clone(), suite.catalogue.clone(), Vec::new()));
        assert_eq!(engine.internal_errors(), [""; 0], "{text}");

        let (steps, seeds) = (test_steps(&model, Runs::Faulty), SeededFaults::new(&engine.cx.index, usize::MAX));
        assert_eq!(suite.catalogue.objectives.len(), seeds.mutants.len());
        for (mutant, (objective, outcome)) in suite.catalogue.objectives.iter().zip(&score.mutants).enumerate() {
            let faulty = FaultyController { model: &model, seeds: &seeds, mutant };
            let can_fail = faulty.fails_some_test(&steps);
            assert!(!(can_fail && outcome.equivalent), "{outcome:?}\n{text}");
            match &objective.status {
                Status::Covered { test, step } => {
                    let taken = follow(&model, &steps, &suite.tests[*test].steps[..=*step]);
                    assert!(taken.is_some_and(|it| faulty.fails(&it)), "{objective:?}\n{text}");
                    tally.add("exposed");
                }
                Status::Infeasible(reason) => {
                    assert!(!can_fail, "{objective:?}\n{text}");
                    tally.add(if reason.contains("PDR") { "equivalent by PDR" } else { "equivalent by invariants" });
                }
                _ => tally.add(if can_fail { "missed" } else { "not proved" }),
            }
        }
    }
    tally.has_at_least(10, &["exposed", "equivalent by PDR", "equivalent by invariants"]);
}

#[test]
fn no_fault_that_a_test_can_expose_is_proved_equivalent_without_a_miter_of_its_own() {
    let mut tally = Tally::default();
    for seed in seeds(400) {
        let mut application = RandomApplication::new(seed);
        let invariants = application.true_invariants("despite_faults", Runs::Faulty, 3);
        let Sample { text, model, .. } = application.with(&invariants);
        let (engine, steps) = (Engine::new(&model, Settings::default()), test_steps(&model, Runs::Faulty));
        let seeds = SeededFaults::new(&engine.cx.index, usize::MAX);
        let reasons = engine.despite_faults(|theory| {
            let roadmap = LazyRoadmap::default();
            let mut results = MutantResults::new(theory, &roadmap, &seeds, (0..seeds.mutants.len()).collect());
            results.prove_equivalent();
            let start = if seed % 2 == 0 { Start::anywhere_in(&model) } else { Start::Initially };
            results.prove_never_differing(&results.open.clone(), start);
            results.equivalence_reasons
        });
        assert_eq!(engine.internal_errors(), [""; 0], "{text}");
        for (mutant, reason) in reasons.into_iter().enumerate().filter_map(|(at, reason)| Some((at, reason?))) {
            let (faulty, it) = (FaultyController { model: &model, seeds: &seeds, mutant }, &seeds.mutants[mutant]);
            assert!(!faulty.fails_some_test(&steps), "{}: {reason}\n{text}", seeds.describe(&model, it));
            let is_first =
                |state: &State| next_rules(&model, Runs::Faulty, state).iter().all(|&other| other >= it.rule);
            let mut after_events = steps.values().flatten().map(|step| &step.after_event);
            let acts = after_events
                .any(|state| seeds.logic.holds(it.differs, state) && !is_at_rest(&model, state) && is_first(state));
            tally.add(match (reason.contains("induction"), reason.contains("PDR")) {
                (true, _) => "only ahead",
                _ if acts => "as another rule",
                (_, true) => "by PDR",
                _ => "by invariants",
            });
        }
    }
    tally.has_at_least(50, &["only ahead", "by PDR", "by invariants"]);
    tally.has_at_least(3, &["as another rule"]);
}

/// An application in which `act` waits for `stop`, with two random rules between them that may or may not notice if it does not.
fn with_a_rule_to_overtake(seed: u64) -> Sample {
    let (mut rng, names) = (fastrand::Rng::with_seed(seed), ["BUSY", "OUT", "NOTE", "SHOW", "IN", "GO"]);
    let mut random_rule = |label: &str| {
        let [written, also] = [(); 2].map(|()| names[rng.usize(..4)]);
        let (from, mut read) = (rng.u8(..2), rng.choose_multiple(names, 3));
        read.retain(|&it| it != written);
        let read = String::from_iter(read.iter().map(|it| format!(" and s.{it} = {}", rng.u8(..2))));
        let more = match rng.u8(..3) {
            0 if also != written => format!(" and s.{also}' = {}", rng.u8(..2)),
            1 if also != written => format!(" and s.{also}' = s.BUSY"),
            _ => String::new(),
        };
        format!(
            "[=] [{label}] s.{written} = {from}{read} and (s.IN = yes or s.GO = yes) --> s.{written}' = {}{more}",
            1 - from
        )
    };
    Sample::parse(&format!(
        "kripke overtaking controller C transrel [C] [>] [E]
        encoding Signal :: IN -> [INPUT, {{no, yes}}] GO -> [INPUT, {{no, yes}}] OUT -> [OUTPUT, {{no, yes}}]
          SHOW -> [OUTPUT, {{no, yes}}] BUSY -> [LOCAL, {{no, yes}}] NOTE -> [LOCAL, {{no, yes}}]
        module C ([=] s : Signal :- [begin] s.IN = yes and s.BUSY = no --> s.BUSY' = yes
          [=] [act] s.GO = yes and s.IN = no and s.BUSY = no and s.OUT = no --> s.OUT' = yes
          {} {}
          [=] [stop] s.IN = no and s.BUSY = yes --> s.BUSY' = no
          [=] [undo] s.GO = no and s.OUT = yes --> s.OUT' = no)
        module E ([=] s : Signal :- [turn] true --> s.IN' = 1 - s.IN [=] [press] true --> s.GO' = 1 - s.GO) end",
        random_rule("one"),
        random_rule("two"),
    ))
}

#[test]
fn no_fault_that_a_test_can_expose_is_proved_only_to_overtake() {
    let mut tally = Tally::default();
    for Sample { text, model, .. } in seeds(400).map(with_a_rule_to_overtake) {
        let (engine, steps) = (Engine::new(&model, Settings::default()), test_steps(&model, Runs::Faulty));
        let seeds = SeededFaults::new(&engine.cx.index, usize::MAX);
        let early = Vec::from_iter((0..seeds.mutants.len()).filter(|&at| seeds.mutants[at].is_early()));
        let reasons = engine.despite_faults(|theory| {
            let roadmap = LazyRoadmap::default();
            let mut results = MutantResults::new(theory, &roadmap, &seeds, early.clone());
            results.prove_equivalent();
            results.prove_only_overtaking(&results.open.clone());
            results.equivalence_reasons
        });
        for mutant in early {
            let name = seeds.describe(&model, &seeds.mutants[mutant]);
            let can_fail = FaultyController { model: &model, seeds: &seeds, mutant }.fails_some_test(&steps);
            if reasons[mutant].as_ref().is_some_and(|it| it.contains("overtakes")) {
                assert!(!can_fail, "{name}\n{text}");
                tally.add("proved");
            } else if can_fail && name == "act(s) does not check s.BUSY = no" {
                tally.add("noticed");
            }
        }
    }
    tally.has_at_least(5, &["proved", "noticed"]);
}
