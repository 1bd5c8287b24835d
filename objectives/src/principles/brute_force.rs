//! Holds both proofs of harmlessness against exhaustive exploration of small random models with each seeded fault.

use std::collections::BTreeSet;

use fastrand::Rng;
use tappet_model::{Model, Purpose, Role};
use tappet_prover::runs::Runs;

use super::harmless::Kept;
use super::seed::{Change, Kind, Mutant, Seeds};
use super::tests::prove_all;
use crate::random_models::{RandomApplication, Sample, State, after, closure, next_rules, reachable, seeds};

/// The controller answers an input no sooner than the observer's timer allows.
const TIMERS: &str = "
encoding s : Signal ::
  EARLIEST -> [TIMER, 1s] while s.IN0 = v1
  DELAY -> [TIMER, 2s] while s.IN0 = v1 outlasts s.EARLIEST
  LATE -> [OUTPUT, {v0, v1}]
extend module C ([=] s : Signal :-
  [answer] s.DELAY = over and s.LATE = v0 --> s.LATE' = v1
  [=] [take_back] s.DELAY != over and s.LATE = v1 --> s.LATE' = v0)
";
const NOT_TOO_SOON: &str = "s.LATE = v1 => s.EARLIEST != running";

fn principle(number: usize, condition: &str) -> String {
    format!("principle safety \"P{number}\" \"It holds.\" ([=] s : Signal :- G [{condition}])\n")
}

/// The model with a seeded fault. A timer that is too short may end whenever it runs.
fn with_fault(model: &Model, seeds: &Seeds, mutant: &Mutant) -> Model {
    model.variant(&seeds.logic, Vec::new(), |logic| {
        let mut rules = model.rules().to_vec();
        match &mutant.change {
            Change::Rule(id, rule) => rules[id.index()] = rule.clone(),
            &Change::Timer(timer, _) => {
                let ends = model.rule_named(&format!("timer_ends({})", model[timer].name)).unwrap();
                rules[ends.index()].guard = logic.is(timer, if mutant.kind == Kind::TimerEndless { 0 } else { 1 << 1 });
            }
        }
        rules
    })
}

/// That the variables from the one at `first` on have the values of one of some states, which are in order.
fn one_of(model: &Model, states: &[&State], first: usize) -> String {
    let Some(variable) = model.variables().get(first) else { return "true".to_owned() };
    let branch =
        |same: &[&State]| format!("{} = {} and {}", variable.name, same[0][first], one_of(model, same, first + 1));
    format!("({})", states.chunk_by(|a, b| a[first] == b[first]).map(branch).collect::<Vec<_>>().join(" or "))
}

/// That an output and two wires do not have some values, which they have in none of the states.
fn true_of_the_wires(model: &Model, states: &BTreeSet<State>, rng: &mut Rng) -> Option<String> {
    let with_role = |roles: &[Role]| {
        Vec::from_iter((0..model.variables().len()).filter(|&at| roles.contains(&model.variables()[at].role)))
    };
    let (outputs, wires) = (with_role(&[Role::Output]), with_role(&[Role::Input, Role::Output]));
    let mut chosen = rng.choose_multiple(wires, 2);
    let output = rng.choice(outputs)?;
    chosen.retain(|&at| at != output);
    let values: Vec<(usize, u8)> = chosen.into_iter().chain([output]).map(|at| (at, rng.u8(..2))).collect();
    let parts: Vec<String> = values.iter().map(|&(at, it)| format!("{} = {it}", model.variables()[at].name)).collect();
    let never_arises = !states.iter().any(|state| values.iter().all(|&(at, value)| state[at] == value));
    never_arises.then(|| format!("not ({})", parts.join(" and ")))
}

/// An application that keeps its principles, and whose lemma is all that is true of it. Its `despite_faults` lemma
/// allows what a few of its seeded faults lead to as well, whether or not they are harmless.
fn sample(seed: u64) -> Sample {
    let mut application = RandomApplication::for_principles(seed);
    let mut declarations = principle(0, if seed.is_multiple_of(8) { NOT_TOO_SOON } else { "true" });
    declarations += if seed.is_multiple_of(4) { TIMERS } else { "" };
    let model = application.with(&declarations).model;
    let (rng, seeds, states) = (&mut application.rng, Seeds::new(&model), reachable(&model, Runs::Faulty));
    for (number, condition) in (1..=2).zip((0..20).filter_map(|_| true_of_the_wires(&model, &states, rng))) {
        declarations += &principle(number, &condition);
    }
    let mut allowed = Vec::from_iter(states.iter().cloned());
    for mutant in rng.choose_multiple(&seeds.mutants, 3) {
        allowed.extend(reachable(&with_fault(&model, &seeds, mutant), Runs::Faulty));
    }
    let allowed = closure(allowed, |state| {
        next_rules(&model, Runs::Faulty, state).into_iter().map(|rule| after(&model, rule, state)).collect()
    });
    let [strong, weak] = [&states, &allowed].map(|states| one_of(&model, &Vec::from_iter(states), 0));
    application.with(&format!("{declarations}lemma [strong] {strong}\ndespite_faults [weak] {weak}"))
}

#[test]
fn no_run_with_a_fault_that_is_proved_harmless_breaks_what_it_is_said_to_keep() {
    let (mut by_principles_alone, mut harmful) = (Vec::new(), 0);
    for seed in seeds(200) {
        let Sample { text, model, .. } = sample(seed);
        let seeds = Seeds::new(&model);
        for (mutant, kept) in seeds.mutants.iter().zip(prove_all(&model, &seeds)) {
            let states = reachable(&with_fault(&model, &seeds, mutant), Runs::Faulty);
            let claims = model.invariants().iter();
            let mut claims = claims.filter(|it| it.purpose == Purpose::Safety || kept == Some(Kept::Invariants));
            let broken = claims.find(|it| states.iter().any(|state| !model.logic().holds(it.formula, state)));
            match (kept, broken) {
                (Some(_), Some(broken)) => panic!("{} is broken if {}\n{text}", broken.name, mutant.name),
                (Some(Kept::Principles), None) => by_principles_alone.push(mutant.kind),
                (None, Some(_)) => harmful += 1,
                _ => {}
            }
        }
    }
    let kinds = [Kind::ConditionDropped, Kind::EffectDropped, Kind::RuleLost, Kind::TimerShort];
    let counts = kinds.map(|kind| by_principles_alone.iter().filter(|&&it| it == kind).count());
    println!("{counts:?} of the kinds {kinds:?} keep the principles alone, and {harmful} are harmful");
    assert!(counts.iter().all(|&count| count >= 3) && harmful >= 100);
}
