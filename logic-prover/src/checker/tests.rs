//! The search and the certificate, against brute force on small random circuits.

use std::collections::BTreeSet;

use fastrand::Rng;
use tappet_prover::sat::{Lit, Solver};

use super::{Choice, Found, Search, Simulator, Solving, State, Step, System, is_proved, with_value};

const LATCHES: usize = 7;

fn solving() -> Solving<'static> {
    Solving { solver: Solver::default(), cross_check: None, control: Default::default() }
}

/// Each choice has a guard and writes two latches. The last two choices may coincide.
fn random_system(random: &mut Rng) -> System {
    let mut system = System::default();
    system.latches = (0..LATCHES).map(|_| system.gates.input()).collect();
    system.next.clone_from(&system.latches);
    let cube = |system: &mut System, random: &mut Rng, size: usize| {
        let lits = (0..size).map(|_| with_value(system.latches[random.usize(..LATCHES)], random.bool())).collect();
        system.gates.all(lits)
    };
    let mut fired = Vec::new();
    for at in 0..10 {
        let (input, enabled, may_coincide) = (system.gates.input(), cube(&mut system, random, 2), at >= 8);
        system.choices.push(Choice {
            input,
            enabled,
            group: if may_coincide { at } else { at / 2 },
            kind: 0,
            may_coincide,
        });
        fired.push(system.gates.and(input, enabled));
        for latch in [(); 2].map(|()| random.usize(..LATCHES)) {
            system.next[latch] = system.gates.choose(fired[at], Lit::from(random.u8(..3) > 0), system.next[latch]);
        }
    }
    for _ in 0..6 {
        let (state, fires) = (cube(&mut system, random, 3), fired[random.usize(..fired.len())]);
        system.goals.push(system.gates.and(state, fires));
    }
    system
}

/// For each goal, whether some run reaches it.
fn brute_force(system: &System) -> Vec<bool> {
    let steps: Vec<Step> = (0..system.choices.len()).map(|at| vec![at]).chain([vec![8, 9]]).collect();
    let (mut simulator, mut reached) = (Simulator::new(system), vec![false; system.goals.len()]);
    let (mut open, mut seen) = (vec![State::new()], BTreeSet::new());
    while let Some(state) = open.pop() {
        for step in &steps {
            simulator.start(&[&state]);
            simulator.choose([step]);
            reached.iter_mut().zip(&system.goals).for_each(|(reached, &goal)| *reached |= simulator.is_true(goal));
            let next: State = (0..LATCHES).filter(|&latch| simulator.is_true(system.next[latch])).collect();
            if seen.insert(next.clone()) {
                open.push(next);
            }
        }
    }
    reached
}

#[test]
fn a_goal_is_proved_just_if_no_run_reaches_it_and_the_certificate_agrees() {
    let mut counts = [0, 0];
    for seed in 0..300 {
        let system = random_system(&mut Rng::with_seed(seed));
        let mut search = Search::new(&system, Vec::new(), solving());
        for (&goal, is_reachable) in system.goals.iter().zip(brute_force(&system)) {
            match search.decide(goal, &mut 10_000) {
                Found::Proof => assert!(!is_reachable, "seed {seed}"),
                Found::Run(run) => {
                    let mut simulator = Simulator::new(&system);
                    simulator.start(&[]);
                    let is_reached = |step: &Step| {
                        simulator.choose([step]);
                        (simulator.is_true(goal), simulator.advance()).0
                    };
                    assert!(is_reachable && run.iter().any(is_reached), "seed {seed}");
                }
                Found::Unsound(..) | Found::Nothing => panic!("seed {seed} is undecided"),
            }
            let is_confirmed = is_proved(&system, solving(), &search.conjectures.lemmas, &[goal], &BTreeSet::new());
            assert_eq!(is_confirmed, Some(!is_reachable), "seed {seed}");
            counts[usize::from(is_reachable)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

#[test]
fn the_certificate_takes_no_fact_and_no_cube_on_trust() {
    // The latch is true after any step, and so is the goal after two.
    let mut system = System::default();
    let latch = system.gates.input();
    (system.latches, system.next) = (vec![latch], vec![Lit::TRUE]);
    let mut check = |facts: Vec<Lit>, cubes: &[_], goals: &[Lit]| {
        system.facts = facts;
        is_proved(&system, solving(), cubes, goals, &BTreeSet::new())
    };
    assert_eq!(check(vec![], &[], &[]), Some(true));
    assert_eq!(check(vec![!latch], &[], &[latch]), Some(false), "the fact is not kept");
    assert_eq!(check(vec![latch], &[], &[!latch]), Some(false), "the fact is false at first");
    assert_eq!(check(vec![], &[vec![(0, true)]], &[latch]), Some(false), "the cube is reached");
    assert_eq!(check(vec![], &[vec![(0, false)]], &[!latch]), Some(false), "the cube has the initial state");
}
