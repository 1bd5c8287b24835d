//! Plays tests against controllers with seeded faults. A test exposes a fault only if a principle is then broken.

use std::collections::BTreeMap;

use rayon::prelude::*;
use tappet_model::watchers::Watchers;
use tappet_model::{Control, Millis, Model, Side, TimedMachine, VariableId};
use tappet_suite::Test;
use tappet_suite::closed_loop::{Heard, Link, ModelLink, Player};

use super::seed::Seeds;

/// How many tests are recorded before the faults are played against them. A larger batch keeps more threads busy, but
/// takes more memory, and watches for faults that an earlier test of the batch exposes.
const BATCH: usize = 128;

/// Once a mutant has passed so many tests with other outputs than the true controller's, a proof is tried that would
/// spare it the observer. With a lower number, more harmful mutants go through that proof in vain.
const PASSES: usize = 8;

/// The positions of a test and of its step.
pub type Place = (usize, usize);

/// What the tests have made of a mutant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Exposed(Place),
    /// It has failed to come to rest, though no principle was broken.
    Hung,
    Unnoticed,
}

impl Fate {
    pub fn place(self) -> Option<Place> {
        if let Self::Exposed(place) = self { Some(place) } else { None }
    }
}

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

    /// Plays the tests at some positions, in that order, against some mutants. Notes where each is first exposed, or
    /// else whether it has hung. `harmless` gives those of some mutants that break no principle unless they hang.
    pub fn play(
        &self,
        mutants: &[usize],
        (tests, order): (&[Test], &[usize]),
        harmless: impl Fn(&[usize]) -> Vec<usize>,
        fates: &mut [Fate],
        control: Control,
    ) {
        let mut open = OpenMutants::new(self.controller.model(), self.seeds, mutants);
        let (mut passes, mut is_harmless) = (vec![0; fates.len()], vec![false; fates.len()]);
        control.progress.begin("Playing the tests against seeded faults", order.len());
        for batch in order.chunks(BATCH) {
            if open.count == 0 || control.is_stopped() {
                break;
            }
            let recordings: Vec<Recording> = batch.par_iter().map(|&at| self.record(tests, at, &open)).collect();
            let mut chances: BTreeMap<usize, Vec<&Recording>> = BTreeMap::new();
            for recording in &recordings {
                let infected = recording.infected.iter().filter(|&&mutant| fates[mutant].place().is_none());
                infected.for_each(|&mutant| chances.entry(mutant).or_default().push(recording));
            }
            let play = |(mutant, chances): (usize, Vec<&Recording>)| {
                (mutant, self.play_mutant(mutant, is_harmless[mutant], tests, &chances))
            };
            let mut seem_harmless = Vec::new();
            for (mutant, (fate, passed)) in Vec::from_iter(chances).into_par_iter().map(play).collect::<Vec<_>>() {
                open.count -= usize::from(fate.place().is_some());
                if fate != Fate::Unnoticed {
                    fates[mutant] = fate;
                } else if passes[mutant] < PASSES && passes[mutant] + passed >= PASSES {
                    seem_harmless.push(mutant);
                }
                passes[mutant] += passed;
            }
            harmless(&seem_harmless).into_iter().for_each(|mutant| is_harmless[mutant] = true);
            open.drop_exposed(|mutant| fates[mutant].place().is_none());
            control.progress.advance(batch.len());
        }
    }

    /// What some tests make of a mutant, and how many of them it passed with other outputs than the true controller's.
    ///
    /// The observer takes most of the time. So the mutant first gets the recorded inputs alone, and is played with the
    /// observer only if its outputs differ, or if it is harmless, only if it hangs.
    fn play_mutant(
        &self,
        mutant: usize,
        is_harmless: bool,
        tests: &[Test],
        recordings: &[&Recording],
    ) -> (Fate, usize) {
        let link = || ModelLink::with_fault(&self.controller, self.seeds.variation(mutant));
        let (mut open_loop, mut closed_loop, mut passed) = (link(), None, 0);
        for recording in recordings {
            let is_suspect = recording.calls.iter().any(|(call, heard)| {
                let differs = call.make(&mut open_loop) != *heard;
                open_loop.hangs() || differs && !is_harmless
            });
            if is_suspect {
                match self.player.failing_step(&tests[recording.test], closed_loop.get_or_insert_with(link)) {
                    Some(step) => return (Fate::Exposed((recording.test, step)), passed),
                    None => passed += 1,
                }
            }
        }
        (if closed_loop.is_some_and(|it| it.has_hung()) { Fate::Hung } else { Fate::Unnoticed }, passed)
    }

    /// Plays a test on the true controller.
    fn record(&self, tests: &[Test], test: usize, open: &OpenMutants) -> Recording {
        let (mut infected, mut is_infected) = (open.at_first.clone(), vec![false; self.seeds.mutants.len()]);
        infected.iter().for_each(|&mutant| is_infected[mutant] = true);
        let mut watch = |machine: &TimedMachine| {
            for mutant in machine.changes().iter().flat_map(|change| open.readers.may_begin(change)) {
                if !is_infected[mutant] && self.seeds.logic.holds(self.seeds.mutants[mutant].differs, machine.state()) {
                    is_infected[mutant] = true;
                    infected.push(mutant);
                }
            }
        };
        let mut recorder = Recorder { link: &mut ModelLink::watched(&self.controller, &mut watch), calls: Vec::new() };
        self.player.failing_step(&tests[test], &mut recorder);
        let calls = recorder.calls;
        Recording { test, calls, infected }
    }
}

/// How a test went on the true controller.
struct Recording {
    test: usize,
    calls: Vec<(Call, Result<Heard, String>)>,
    /// The open mutants that would have acted otherwise at some moment.
    infected: Vec<usize>,
}

/// The mutants that no test has exposed yet.
struct OpenMutants {
    /// By the variables that decide whether they act otherwise.
    readers: Watchers<usize>,
    /// Those that do in the initial state.
    at_first: Vec<usize>,
    count: usize,
    /// How many there were when the exposed ones were last dropped from the lists.
    listed: usize,
}

impl OpenMutants {
    fn new(model: &Model, seeds: &Seeds, mutants: &[usize]) -> Self {
        let (readers, count) = (Watchers::new(model.variables().len()), mutants.len());
        let mut open = Self { readers, at_first: Vec::new(), count, listed: count };
        let initial = model.initial_state();
        for &at in mutants {
            let mutant = &seeds.mutants[at];
            open.readers.add(at, &seeds.logic, [mutant.differs]);
            if seeds.logic.holds(mutant.differs, &initial) {
                open.at_first.push(at);
            }
        }
        open
    }

    /// This goes through all lists, so it waits until a tenth of those in them are exposed.
    fn drop_exposed(&mut self, is_open: impl Fn(usize) -> bool) {
        if 10 * self.count <= 9 * self.listed {
            self.readers.retain(&is_open);
            self.at_first.retain(|&mutant| is_open(mutant));
            self.listed = self.count;
        }
    }
}
