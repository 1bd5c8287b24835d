//! Holds the proofs of harmlessness against tests: a fault that any test exposes must not be proved harmless.

use tappet_model::{Application, Model, Pairs, Side};
use tappet_prover::context::Context;
use tappet_prover::threads::with_deep_stack;
use tappet_station::{Source, Station, StationFile};
use tappet_suite::closed_loop::{ModelLink, Player, plan};
use tappet_suite::{Subject, Test};

use super::expose::{Exposer, Fate};
use super::harmless::{Kept, prove};
use super::seed::Seeds;
use crate::assumptions::Assumptions;
use crate::random_intentions::{Explorer, Repertoire};

fn throat(seed: u64) -> Station {
    let layout = tappet_layouts::random_throat(seed, 1);
    StationFile::parse(&Source::new("layout", &layout)).unwrap().check().station.unwrap()
}

/// What is proved of each mutant when no test has been played first.
pub fn prove_all(model: &Model, seeds: &Seeds) -> Vec<Option<Kept>> {
    let all = Vec::from_iter(0..seeds.mutants.len());
    let prove_all =
        || Assumptions::default().despite_faults(&Context::with_defaults(model), |it| prove(it, seeds, &all));
    with_deep_stack(None, prove_all)
}

/// A proof takes it that the controller comes to rest, so it says nothing of a test in which that hangs.
fn assert_unexposed(model: &Model, seeds: &Seeds, harmless: &[usize], player: &Player, tests: &[Test]) {
    let (mut fates, order) = (vec![Fate::Unnoticed; seeds.mutants.len()], Vec::from_iter(0..tests.len()));
    Exposer::new(model, seeds, player).play(harmless, (tests, &order), |_| Vec::new(), &mut fates, Default::default());
    let controller = Side::controller(model);
    for (mutant, (test, _)) in harmless.iter().filter_map(|&it| Some((it, fates[it].place()?))) {
        let mut link = ModelLink::with_fault(&controller, seeds.variation(mutant));
        player.failing_step(&tests[test], &mut link);
        assert!(link.has_hung(), "{} is exposed by {}", seeds.mutants[mutant].name, tests[test].name);
    }
}

#[test]
fn no_fault_that_is_proved_harmless_breaks_a_principle_in_the_suite_or_in_random_tests() {
    let (application, mut keeps_principles_alone) = (Application::load("conventional").unwrap(), 0);
    for seed in 0..std::env::var("TAPPET_FUZZ").map_or(3, |count| count.parse().unwrap()) {
        println!("layout {seed}");
        let station = throat(seed);
        let model = Model::new(&application, &station, Pairs::All).unwrap();
        let seeds = Seeds::new(&model);
        let kept = prove_all(&model, &seeds);
        let harmless: Vec<usize> = (0..kept.len()).filter(|&at| kept[at].is_some()).collect();
        keeps_principles_alone += kept.iter().filter(|&&it| it == Some(Kept::Principles)).count();

        let suite = plan(Subject::new(&station, &application, Pairs::All), &model).unwrap();
        assert_unexposed(&model, &seeds, &harmless, &Player::new(&model, &suite.catalogue, &[]), &suite.tests);

        let repertoire = Repertoire::new(&application, &station, &model).unwrap();
        let mut explorer = Explorer::new(&model, &repertoire, seed);
        let tests: Vec<Test> = (0..100).filter_map(|_| explorer.walk(100)).collect();
        assert_unexposed(&model, &seeds, &harmless, &Player::new(&model, explorer.catalogue(), &[]), &tests);
    }
    assert!(keeps_principles_alone > 0);
}
