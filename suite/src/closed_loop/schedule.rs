//! Puts tests in closed loop in order, and into companies that run side by side.

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use tappet_model::procedure::Action;
use tappet_model::{Millis, Model, RuleId, Side, VariableId};

use super::link::Stopwatch;
use super::rhythm::{Rhythm, time_together};
use super::{Condition, ModelLink, Player};
use crate::journal::{Attempt, Verdict};
use crate::parts::{IndependentParts, Part, PartFinder};
use crate::{Catalogue, Status, Test};

/// A test is tried in up to so many of the companies that it fits into. A higher number takes longer, and on the example
/// line gives no shorter schedule. With 8 that is 2% longer.
const COMPANIES_TRIED: usize = 64;

/// A test, as a schedule needs to know it.
pub struct Planned<'t> {
    pub test: &'t Test,
    pub part: Part,
    rhythm: Rhythm,
    manner: Manner,
}

/// Only tests of one manner run together.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Manner {
    /// A reset is of the whole device.
    resets: usize,
    /// Whether it makes a field fault or holds an answer back. A device may then wait with what it does elsewhere, so
    /// that a test in a sound field would show less than it does alone.
    disturbs_field: bool,
}

/// Tests that run side by side, or one that runs alone.
pub struct Batch<'t>(pub Vec<Planned<'t>>);

/// What some tests take on the model.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub time: Millis,
    pub resets: usize,
}

impl std::iter::Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::default(), |sum, it| Self { time: sum.time + it.time, resets: sum.resets + it.resets })
    }
}

impl<'t> Batch<'t> {
    /// A test that is not in closed loop. Its steps stand for its time.
    pub fn of_steps(test: &'t Test) -> Self {
        let (part, manner) = Default::default();
        let rhythm = Rhythm { beats: Vec::new(), duration: test.steps.len() as Millis + 1 };
        Self(vec![Planned { test, part, rhythm, manner }])
    }

    /// The least time that it takes.
    pub fn duration(&self) -> Millis {
        self.0.iter().map(Planned::duration).max().unwrap_or(0)
    }

    /// What its tests take one by one.
    pub fn cost_alone(&self) -> Cost {
        self.0.iter().map(Planned::cost).sum()
    }

    /// What it takes on the model, with the tests that have to be run again alone.
    pub fn cost(&self, player: &Player, controller: &Side, catalogue: &Catalogue) -> Cost {
        if let [only] = &self.0[..] {
            return only.cost();
        }
        let mut model = ModelLink::new(controller);
        let mut link = Stopwatch::new(&mut model);
        let attempts = player.play_together(&Vec::from_iter(self.0.iter().map(|it| (it.test, &it.part))), &mut link);
        let again = self.0.iter().zip(attempts).filter(|(it, attempt)| !is_whole_pass(catalogue, it.test, attempt));
        again.map(|(it, _)| it.cost()).chain([Cost { time: link.elapsed, resets: link.resets }]).sum()
    }
}

impl Planned<'_> {
    /// How long it takes alone, on the model.
    pub fn duration(&self) -> Millis {
        self.rhythm.duration
    }

    fn cost(&self) -> Cost {
        Cost { time: self.duration(), resets: self.manner.resets }
    }
}

/// Whether an attempt has passed, and brought about all that its test does on the model. Any other that was made in
/// company is made again alone.
pub fn is_whole_pass(catalogue: &Catalogue, test: &Test, attempt: &Attempt) -> bool {
    let checks = test.steps.iter().flat_map(|step| &step.checks).map(|(objective, _)| objective);
    let mut planned = checks.filter(|&&at| matches!(catalogue.objectives[at].status, Status::Covered { .. }));
    attempt.verdict == Verdict::Pass
        && attempt.reached.as_ref().is_some_and(|it| !it.is_cut_short && planned.all(|at| it.objectives.contains(at)))
}

impl Player<'_> {
    /// Each test by itself, in the order given. With no finder, their parts are left empty.
    #[doc(hidden)]
    pub fn plan_times<'t>(&self, tests: &[&'t Test], finder: Option<&PartFinder>) -> Vec<Planned<'t>> {
        let controller = Side::controller(self.model);
        let plan = |&test: &&'t Test| {
            let mut model = ModelLink::new(&controller);
            let mut link = Stopwatch::new(&mut model);
            let rhythm = Rhythm { beats: self.beats(test, &mut link), duration: link.elapsed };
            let (events, holds_back) = self.events(test);
            let manner = Manner { resets: link.resets, disturbs_field: holds_back || !test.faults.is_empty() };
            Planned { test, part: finder.map(|it| it.part(events)).unwrap_or_default(), rhythm, manner }
        };
        tests.par_iter().map(plan).collect()
    }

    /// All events that a test may bring about on purpose, and whether it holds an answer of the field back.
    #[doc(hidden)]
    pub fn events(&self, test: &Test) -> (Vec<RuleId>, bool) {
        let (mut events, mut holds_back) = (Vec::new(), false);
        let mut open: Vec<&Action<RuleId, Condition<VariableId>>> =
            test.steps.iter().flat_map(|step| self.actions(step)).flatten().collect();
        while let Some(action) = open.pop() {
            match action {
                Action::Do(event) | Action::Try(event) => events.push(*event),
                Action::Delay(_) => holds_back = true,
                Action::If { then, otherwise, .. } => open.extend(then.iter().chain(otherwise)),
                Action::Repeat { body, .. } => open.extend(body),
                _ => {}
            }
        }
        // An answer that a test gives at once is given only if the device has asked for it.
        events.retain(|event| self.model.answers().iter().all(|(answer, _)| answer != event));
        (events, holds_back)
    }

    /// Puts tests into companies, the longest and then the widest first. A company comes as early as the first of its
    /// tests did.
    #[doc(hidden)]
    pub fn companies<'t>(&self, tests: Vec<Planned<'t>>) -> Vec<Batch<'t>> {
        let mut order = Vec::from_iter(0..tests.len());
        order.sort_by_key(|&at| (tests[at].manner, Reverse((tests[at].duration(), tests[at].part.changed().len()))));
        let manners = order.chunk_by(|&a, &b| tests[a].manner == tests[b].manner);
        let mut companies: Vec<Vec<usize>> = manners.flat_map(|alike| share_out(self.model, &tests, alike)).collect();
        companies.sort_by_key(|members| members.iter().min().copied());
        let mut tests: Vec<Option<Planned>> = tests.into_iter().map(Some).collect();
        companies.iter().map(|members| Batch(members.iter().filter_map(|&at| tests[at].take()).collect())).collect()
    }
}

/// A company that is being put together.
struct Gathering<'p> {
    /// The positions of its tests.
    members: Vec<usize>,
    parts: IndependentParts,
    /// Those of its tests, each once.
    rhythms: Vec<&'p Rhythm>,
    time: Millis,
}

impl<'p> Gathering<'p> {
    fn new(model: &Model) -> Self {
        Self { members: Vec::new(), parts: IndependentParts::new(model), rhythms: Vec::new(), time: 0 }
    }

    /// How much longer it would take with one more test.
    fn delay_by(&self, test: &Planned) -> Millis {
        if self.rhythms.contains(&&test.rhythm) {
            return 0;
        }
        time_together(self.rhythms.iter().copied().chain([&test.rhythm])).saturating_sub(self.time)
    }

    fn add(&mut self, position: usize, test: &'p Planned) {
        self.members.push(position);
        self.parts.add(&test.part);
        if !self.rhythms.contains(&&test.rhythm) {
            self.rhythms.push(&test.rhythm);
            self.time = time_together(self.rhythms.iter().copied());
        }
    }
}

/// Puts each of the tests at some positions into the company that it delays least, or into a new one if that takes less
/// time. The shortest companies are tried first, as their tests are the most like it in length.
fn share_out(model: &Model, tests: &[Planned], positions: &[usize]) -> Vec<Vec<usize>> {
    let mut companies: Vec<Gathering> = Vec::new();
    for &position in positions {
        let test = &tests[position];
        let (mut best, mut least_delay) = (companies.len(), test.duration());
        let mut fitting = Vec::from_iter(companies.iter().enumerate().filter(|(_, it)| it.parts.admit(&test.part)));
        fitting.sort_by_key(|(_, it)| it.time);
        for (at, company) in fitting.into_iter().take(COMPANIES_TRIED) {
            let delay = company.delay_by(test);
            if delay < least_delay {
                (best, least_delay) = (at, delay);
            }
            if delay == 0 {
                break;
            }
        }
        if best == companies.len() {
            companies.push(Gathering::new(model));
        }
        companies[best].add(position, test);
    }
    companies.into_iter().map(|it| it.members).collect()
}

/// Orders some of a suite's tests so that each element has its most telling test before any has its second. A test tells
/// more if it is the first to expose more seeded faults, or else if it has more objectives.
pub fn most_telling_first(catalogue: &Catalogue, all: &[Test], tests: &mut [&Test]) {
    let mut exposed: FxHashMap<&str, usize> = FxHashMap::default();
    for at in catalogue.fault_objectives() {
        if let Status::Covered { test, .. } = catalogue.objectives[at].status {
            *exposed.entry(&all[test].name).or_default() += 1;
        }
    }
    let checks = |test: &Test| test.steps.iter().map(|step| step.checks.len()).sum::<usize>();
    tests.sort_by_cached_key(|test| Reverse((exposed.get(&*test.name).copied(), checks(test))));
    let mut so_far: FxHashMap<&str, usize> = FxHashMap::default();
    let mut ranked = Vec::new();
    for &test in tests.iter() {
        // By custom a test's name begins with the element that it is for.
        let rank = so_far.entry(test.name.split_once(": ").map_or("", |(element, _)| element)).or_default();
        *rank += 1;
        ranked.push((*rank, test));
    }
    ranked.sort_by_key(|&(rank, _)| rank);
    tests.iter_mut().zip(ranked).for_each(|(place, (_, test))| *place = test);
}
