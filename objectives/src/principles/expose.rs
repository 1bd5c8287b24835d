//! Plays tests against controllers with seeded faults. A test exposes a fault only if a principle is then broken.

use rayon::prelude::*;
use tappet_model::watchers::Watchers;
use tappet_model::{Control, Millis, Model, Side, TimedMachine, VariableId};
use tappet_suite::Test;
use tappet_suite::closed_loop::{Heard, Link, ModelLink, Player};

use super::seed::Seeds;

/// How many tests are played side by side, before the faults that they expose are set aside. The number is fixed, so
/// that the result does not depend on the threads. A larger batch uses more threads, but plays more tests needlessly.
const BATCH: usize = 32;

/// The positions of a test and of its step.
pub type Place = (usize, usize);

/// One call of a link.
enum Call {
    Reset,
    Send(Vec<(VariableId, u8)>),
    Wait(Millis),
    Close,
}

impl Call {
    fn make(&self, link: &mut dyn Link) -> Result<Heard, String> {
        match self {
            Self::Reset => link.reset(),
            Self::Send(inputs) => link.send(inputs),
            Self::Wait(until) => link.wait(*until),
            Self::Close => link.close(),
        }
    }
}

/// A link that keeps each call with its answer.
struct Recorder<'l> {
    link: &'l mut dyn Link,
    calls: Vec<(Call, Result<Heard, String>)>,
}

impl Recorder<'_> {
    fn pass_on(&mut self, call: Call) -> Result<Heard, String> {
        let heard = call.make(self.link);
        self.calls.push((call, heard.clone()));
        heard
    }
}

impl Link for Recorder<'_> {
    fn reset(&mut self) -> Result<Heard, String> {
        self.pass_on(Call::Reset)
    }

    fn send(&mut self, inputs: &[(VariableId, u8)]) -> Result<Heard, String> {
        self.pass_on(Call::Send(inputs.to_vec()))
    }

    fn wait(&mut self, until: Millis) -> Result<Heard, String> {
        self.pass_on(Call::Wait(until))
    }

    fn close(&mut self) -> Result<Heard, String> {
        self.pass_on(Call::Close)
    }
}

pub struct Exposer<'a> {
    seeds: &'a Seeds,
    player: &'a Player<'a>,
    controller: Side<'a>,
}

impl<'a> Exposer<'a> {
    pub fn new(model: &'a Model, seeds: &'a Seeds, player: &'a Player<'a>) -> Self {
        Self { seeds, player, controller: Side::controller(model) }
    }

    /// The step in which a test exposes a fault, if it does.
    pub fn step(&self, mutant: usize, test: &Test) -> Option<usize> {
        self.player.failing_step(test, &mut ModelLink::with_fault(&self.controller, self.seeds.variation(mutant)))
    }

    /// For each of some mutants, where the first test that exposes it does so. The others get none.
    pub fn first_exposures(&self, mutants: &[usize], tests: &[Test], control: Control) -> Vec<Option<Place>> {
        let (model, logic) = (self.controller.model(), &self.seeds.logic);
        let (mut places, mut readers) = (vec![None; self.seeds.mutants.len()], Watchers::new(model.variables().len()));
        mutants.iter().for_each(|&mutant| readers.add(mutant, logic, [self.seeds.mutants[mutant].differs]));
        let initial = model.initial_state();
        let mut at_first = mutants.to_vec();
        at_first.retain(|&mutant| logic.holds(self.seeds.mutants[mutant].differs, &initial));
        control.progress.begin("Playing the tests against seeded faults", tests.len());
        for (number, batch) in tests.chunks(BATCH).enumerate().take_while(|_| !control.is_stopped()) {
            let exposed = |test: &Test| -> Vec<(usize, usize)> {
                let candidates = self.acting_otherwise(test, &at_first, &readers, &places).into_iter();
                candidates.filter_map(|mutant| Some((mutant, self.step(mutant, test)?))).collect()
            };
            for (at, found) in batch.par_iter().map(exposed).collect::<Vec<_>>().into_iter().enumerate() {
                found
                    .into_iter()
                    .for_each(|(mutant, step)| _ = places[mutant].get_or_insert((number * BATCH + at, step)));
            }
            at_first.retain(|&mutant| places[mutant].is_none());
            control.progress.advance(batch.len());
        }
        places
    }

    /// The mutants with no place yet whose outputs differ from the true controller's somewhere in a test. No other need be played with the
    /// observer, which takes most of the time.
    fn acting_otherwise(
        &self,
        test: &Test,
        at_first: &[usize],
        readers: &Watchers<usize>,
        places: &[Option<Place>],
    ) -> Vec<usize> {
        let (mut found, mut is_found) = (at_first.to_vec(), Vec::from_iter(places.iter().map(Option::is_some)));
        at_first.iter().for_each(|&mutant| is_found[mutant] = true);
        let mut watch = |machine: &TimedMachine| {
            for mutant in machine.changes().iter().flat_map(|change| readers.may_begin(change)) {
                if !is_found[mutant] && self.seeds.logic.holds(self.seeds.mutants[mutant].differs, machine.state()) {
                    is_found[mutant] = true;
                    found.push(mutant);
                }
            }
        };
        let mut recorder = Recorder { link: &mut ModelLink::watched(&self.controller, &mut watch), calls: Vec::new() };
        self.player.failing_step(test, &mut recorder);
        let calls = recorder.calls;
        found.retain(|&mutant| {
            let mut link = ModelLink::with_fault(&self.controller, self.seeds.variation(mutant));
            calls.iter().any(|(call, heard)| call.make(&mut link) != *heard)
        });
        found
    }
}
