//! The seeded faults that a suite lists, seeded again so that what it says of them can be checked.

use rayon::prelude::*;
use tappet_model::index::ModelIndex;
use tappet_model::{Control, RuleId};

use super::MOST_IN_A_SUITE;
use super::seed::SeededFaults;
use super::simulator::MutantSimulator;
use crate::{Observability, Status, Suite};

pub struct ListedFaults<'a> {
    index: &'a ModelIndex<'a>,
    control: Control<'a>,
    suite: &'a Suite,
    pub seeds: SeededFaults,
    /// For each mutant, the position of its objective.
    pub objectives: Vec<usize>,
    /// The events of each test.
    pub tests: Vec<Vec<RuleId>>,
}

impl<'a> ListedFaults<'a> {
    /// None unless the suite lists just the faults that are seeded into its model.
    pub fn new(index: &'a ModelIndex<'a>, suite: &'a Suite, control: Control<'a>) -> Option<Self> {
        let (catalogue, seeds) = (&suite.catalogue, SeededFaults::new(index, MOST_IN_A_SUITE));
        let objectives: Vec<usize> = catalogue.fault_objectives().collect();
        let names = objectives.iter().map(|&at| catalogue.instances[catalogue.objectives[at].instance].name.as_str());
        let are_the_same = catalogue.faults_left_out == seeds.population - seeds.mutants.len()
            && seeds.mutants.iter().map(|mutant| seeds.describe(index.model, mutant)).eq(names);
        let tests = suite.tests.iter().map(|test| test.events(index.model)).collect();
        are_the_same.then_some(Self { index, control, suite, seeds, objectives, tests })
    }

    fn status(&self, mutant: usize) -> &Status {
        &self.suite.catalogue.objectives[self.objectives[mutant]].status
    }

    /// The mutants that have a certain status in the suite.
    pub fn mutants(&self, wanted: fn(&Status) -> bool) -> Vec<usize> {
        (0..self.objectives.len()).filter(|&mutant| wanted(self.status(mutant))).collect()
    }

    /// For the objective of each fault that is said to be exposed, a test and step that expose it on a bench, if any
    /// do. The test that the suite names is tried first.
    pub fn exposed_on(&self, bench: &Observability) -> Vec<(usize, Option<(usize, usize)>)> {
        let can_run = |&test: &usize| self.suite.tests[test].faults.iter().all(|it| !bench.missing_faults.contains(it));
        let runnable: Vec<usize> = (0..self.tests.len()).filter(can_run).collect();
        let (mut open, mut places) =
            (self.mutants(|it| matches!(it, Status::Covered { .. })), self.in_own_tests(bench, &runnable));
        let claimed = open.clone();
        open.retain(|&mutant| places[mutant].is_none());
        self.control.progress.begin("Finding which seeded faults this bench can see", open.len());
        let shares = open.par_chunks(open.len().div_ceil(8 * rayon::current_num_threads()).max(1)).map(|share| {
            let found = self.kills(bench, share, &runnable);
            self.control.progress.advance(share.len());
            found
        });
        for (mutant, place) in shares.flatten_iter().collect::<Vec<_>>() {
            places[mutant] = Some(place);
        }
        claimed.into_iter().map(|mutant| (self.objectives[mutant], places[mutant])).collect()
    }

    /// For each mutant, where the test that the suite names for it kills it, if that is one of `tests` and does.
    fn in_own_tests(&self, bench: &Observability, tests: &[usize]) -> Vec<Option<(usize, usize)>> {
        let mut claimed = vec![Vec::new(); self.tests.len()];
        for mutant in 0..self.objectives.len() {
            if let Status::Covered { test, .. } = *self.status(mutant) {
                claimed[test].push(mutant);
            }
        }
        let found = tests.par_iter().flat_map_iter(|&test| self.kills(bench, &claimed[test], &[test]));
        let mut places = vec![None; self.objectives.len()];
        found.collect::<Vec<_>>().into_iter().for_each(|(mutant, place)| places[mutant] = Some(place));
        places
    }

    /// Those of some mutants that some tests kill, each with the first test and step that does.
    fn kills(&self, bench: &Observability, mutants: &[usize], tests: &[usize]) -> Vec<(usize, (usize, usize))> {
        let (mut simulator, mut found) =
            (MutantSimulator::new(self.index, &self.seeds, mutants.iter().copied()).on(bench), Vec::new());
        for &test in tests.iter().take_while(|_| !self.control.is_stopped()) {
            simulator.restart();
            for (step, &event) in self.tests[test].iter().enumerate() {
                if found.len() == mutants.len() {
                    return found;
                }
                found.extend(simulator.step(event).into_iter().map(|mutant| (mutant, (test, step))));
            }
        }
        found
    }

    /// The objective of the first fault that the test which is named for it does not expose, and that test.
    pub fn first_not_exposed(&self) -> Option<(usize, usize)> {
        let places = self.in_own_tests(&Observability::default(), &Vec::from_iter(0..self.tests.len()));
        (0..places.len()).find_map(|mutant| match *self.status(mutant) {
            Status::Covered { test, .. } if places[mutant].is_none() => Some((self.objectives[mutant], test)),
            _ => None,
        })
    }
}
