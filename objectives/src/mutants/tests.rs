//! The proofs of equivalence, against mutants that are run on the interpreter.

use tappet_layouts::models::models;
use tappet_suite::faults::seed::SeededFaults;

use super::MutantResults;
use super::equivalence::{EquivalenceCheck, Finding, never_differing};
use crate::search::roadmap::LazyRoadmap;
use crate::{Engine, Settings};

#[test]
fn no_mutant_that_a_test_kills_is_proved_equivalent() {
    let mut examined = 0;
    for (model, _) in models(2) {
        Engine::new(&model, Settings::default()).despite_faults(|theory| {
            let seeds = SeededFaults::new(&theory.cx.index, 60);
            let mut results = MutantResults::new(theory, &seeds, (0..seeds.mutants.len()).collect());
            let tests = results.find_killing_tests(120);
            results.run(&tests, 0);
            let killed: Vec<usize> = (0..seeds.mutants.len()).filter(|&at| results.killed_at[at].is_some()).collect();
            assert_eq!(never_differing(theory, &seeds, &killed, usize::MAX), Vec::<usize>::new());
            for mutant in killed {
                let finding =
                    EquivalenceCheck { theory, seeds: &seeds, mutant, questions: 140 }.run(std::iter::empty());
                assert!(
                    !matches!(finding, Finding::Equivalent(_)),
                    "{}",
                    seeds.describe(&model, &seeds.mutants[mutant])
                );
                examined += usize::from(matches!(finding, Finding::KilledBy(_)));
            }
        });
    }
    assert!(examined > 10, "{examined}");
}

#[test]
fn a_budget_goes_first_to_rules_that_leave_out_a_check() {
    let (model, _) = models(1).next().unwrap();
    Engine::new(&model, Settings::default()).despite_faults(|theory| {
        let seeds = SeededFaults::new(&theory.cx.index, 200);
        let all: Vec<usize> = (0..seeds.mutants.len()).collect();
        let pursued = |most: usize| {
            let mut results = MutantResults::new(theory, &seeds, all.clone());
            let mut both = results.skip_all_but(&LazyRoadmap::default(), most);
            both.extend(&results.open);
            both.sort_unstable();
            assert_eq!(both, all);
            results.open
        };
        // Whatever the budget, those are pursued whose rules act with no train.
        let drops_an_outer_check = |at: &usize| seeds.drops_an_outer_check(&model, &seeds.mutants[*at]);
        let needs_a_train = |at: &usize| ["use", "release", "finish"].contains(&model[seeds.mutants[*at].rule].label());
        let cheap: Vec<usize> =
            all.iter().copied().filter(|at| drops_an_outer_check(at) && !needs_a_train(at)).collect();
        assert!(cheap.len() > 10);
        assert_eq!(pursued(0), cheap);
        let more = pursued(cheap.len() + 5);
        assert!(more.len() == cheap.len() + 5 && more.iter().all(drops_an_outer_check));
    });
}
