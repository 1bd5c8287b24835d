//! The proofs of equivalence and the cut-outs, against mutants that are run on the interpreter.

use std::collections::BTreeSet;

use tappet_layouts::models::{enabled, model_of, models};
use tappet_layouts::{double_line, ladder};
use tappet_model::index::rule_ids;
use tappet_model::{Machine, RuleId};
use tappet_prover::target::{Example, Start};
use tappet_suite::faults::seed::SeededFaults;

use super::MutantResults;
use super::ahead::only_ahead;
use super::cut_out::CutOut;
use super::equivalence::{Finding, ever_differs, ever_shows, where_differing};
use crate::search::roadmap::LazyRoadmap;
use crate::{Engine, Settings};

#[test]
fn no_mutant_that_a_test_kills_is_proved_equivalent() {
    let mut examined = 0;
    for (model, _) in models(2) {
        Engine::new(&model, Settings::default()).despite_faults(|theory| {
            let seeds = SeededFaults::new(&theory.cx.index, 60);
            let roadmap = LazyRoadmap::default();
            let mut results = MutantResults::new(theory, &roadmap, &seeds, (0..seeds.mutants.len()).collect());
            let tests = results.find_killing_tests(120);
            results.run(&tests, 0);
            let killed: Vec<usize> = (0..seeds.mutants.len()).filter(|&at| results.killed_at[at].is_some()).collect();
            assert!(!where_differing(theory, &seeds, &killed).contains(&Example::None));
            let anywhere = Start::anywhere_in(&model);
            for mutant in killed {
                let name = seeds.describe(&model, &seeds.mutants[mutant]);
                assert!(
                    !matches!(ever_differs(theory, &seeds, mutant, anywhere, 5000), Finding::Equivalent(_)),
                    "{name}"
                );
                let finding = ever_shows(theory, &seeds, mutant, anywhere, 140, &mut Default::default());
                assert!(!matches!(finding, Finding::Equivalent(_)), "{name}");
                examined += usize::from(match finding {
                    Finding::Hinted(hint) => {
                        results.finder().by_simulation(mutant, &hint, 140, &mut Default::default()).is_some()
                    }
                    other => matches!(other, Finding::KilledBy(_)),
                });
            }
        });
    }
    assert!(examined > 10, "{examined}");
}

#[test]
fn of_the_mutants_that_put_a_section_into_use_early_just_those_are_proved_together_that_no_test_kills() {
    let (model, _) = models(1).next().unwrap();
    Engine::new(&model, Settings::default()).despite_faults(|theory| {
        let seeds = SeededFaults::new(&theory.cx.index, usize::MAX);
        let mutants = (0..seeds.mutants.len()).filter(|&at| model[seeds.mutants[at].rule].label() == "use");
        let roadmap = LazyRoadmap::default();
        let mut results = MutantResults::new(theory, &roadmap, &seeds, mutants.collect());
        let labels = BTreeSet::from_iter(model.invariants_despite_faults().iter().map(|it| Some(it.label)));
        let each = labels.into_iter().chain([None]).map(|left_out| only_ahead(theory, &seeds, &results.open, left_out));
        let proved = BTreeSet::from_iter(each.flatten());
        let tests = results.find_killing_tests(120);
        results.run(&tests, 0);
        assert!(proved.len() > 5 && results.killed_at.iter().flatten().count() > 5);
        assert!(proved.iter().all(|&at| results.killed_at[at].is_none()));
    });
}

#[test]
fn a_run_of_a_cut_out_is_a_run_of_the_model() {
    let (mut cut, mut fired) = (0, 0);
    for (model, mut rng) in models(4) {
        Engine::new(&model, Settings::default()).despite_faults(|theory| {
            let rules: Vec<RuleId> = rule_ids(&model).collect();
            let events: Vec<RuleId> = rules.iter().copied().filter(|_| rng.u8(..3) == 0).collect();
            let cut_out = CutOut::new(theory, model.logic(), &events, &[]);
            cut += cut_out.possible.may_fire.iter().filter(|&&may_fire| !may_fire).count();
            let (mut part, mut whole) = (Machine::new(&cut_out.model), Machine::new(&model));
            for _ in 0..500 {
                let Some(rule) = enabled(&part, &rules, &mut rng) else { break };
                assert!(whole.can_fire(rule));
                assert_eq!(part.fire(rule), whole.fire(rule));
                assert_eq!(part.urgent(), whole.urgent());
                fired += 1;
            }
        });
    }
    assert!(cut > 100 && fired > 1000, "{cut} {fired}");
}

/// How many of the seeded faults of the rules that put a section into use there are, and those that stay undecided.
fn undecided_in_use(layout: &str) -> (usize, Vec<String>) {
    let model = model_of(layout);
    Engine::new(&model, Settings::default()).despite_faults(|theory| {
        let (seeds, roadmap) = (SeededFaults::new(&theory.cx.index, usize::MAX), LazyRoadmap::default());
        let is_early = |at: &usize| seeds.mutants[*at].is_early();
        let mutants = (0..seeds.mutants.len()).filter(|&at| model[seeds.mutants[at].rule].label() == "use");
        let mut results = MutantResults::new(theory, &roadmap, &seeds, mutants.filter(is_early).collect());
        let count = results.open.len();
        results.prove_equivalent();
        let tests = results.find_killing_tests(120);
        results.run(&tests, 0);
        results.decide(false, |results, tests| drop(results.run(tests, 0)));
        (count, results.open.iter().map(|&at| seeds.describe(&model, &seeds.mutants[at])).collect())
    })
}

/// One of these shows only once a real train stands at the end of a route, with the route that takes it on set.
#[test]
fn a_section_that_comes_into_use_early_is_decided_where_it_takes_a_real_train() {
    let (count, undecided) = undecided_in_use(include_str!("two-entries.yaml"));
    assert!(count > 50 && undecided.is_empty(), "{count} {undecided:?}");
}

#[test]
fn a_route_that_allocates_just_before_the_route_over_its_overlap_ends_only_overtakes_it() {
    let model = model_of(include_str!("two-entries.yaml"));
    Engine::new(&model, Settings::default()).despite_faults(|theory| {
        let (seeds, roadmap) = (SeededFaults::new(&theory.cx.index, usize::MAX), LazyRoadmap::default());
        let name = |at: usize| seeds.describe(&model, &seeds.mutants[at]);
        let mutants = (0..seeds.mutants.len()).filter(|&at| name(at).starts_with("allocate"));
        let mut results = MutantResults::new(theory, &roadmap, &seeds, mutants.collect());
        results.prove_equivalent();
        let before = results.open.clone();
        results.prove_only_overtaking(&before);
        let proved = Vec::from_iter(before.into_iter().filter(|it| !results.open.contains(it)).map(name));
        assert!(!proved.is_empty() && proved.iter().all(|it| it.ends_with("1.MODE != used")), "{proved:?}");
    });
}

/// Some of these show only once one route has been released, a second is in use, a third has thrown a point and been
/// cancelled, and a fourth is set.
#[test]
fn a_section_that_comes_into_use_early_is_decided_at_crossovers() {
    for layout in [ladder(2), double_line(2)] {
        let (count, undecided) = undecided_in_use(&layout);
        assert!(count > 100 && undecided.is_empty(), "{count} {undecided:?}");
    }
}
