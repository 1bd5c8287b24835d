//! Random tests in closed loop, and shorter forms of one that fails.
//!
//! The steps are drawn from the application's `explore` declarations, while the test is played on the model. Each does
//! nothing where it cannot be taken, so a test can be played on a device that behaves otherwise, and with any steps left
//! out.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::logic::Logic;
use tappet_model::procedure::{Draw, Intention};
use tappet_model::{Application, ElementId, Model};
use tappet_station::{Diagnostic, Station};
use tappet_suite::closed_loop::Rehearsal;
use tappet_suite::{Catalogue, Subject, Suite, Test};

use crate::search::shortest;

/// In each test, the odds of each kind of step are doubled a random number of times below this. More levels make tests
/// differ more, but each more one-sided.
const BIAS_LEVELS: u32 = 3;
/// Each test keeps mostly to the elements that meet a few routes, as many as one of these numbers. More give more
/// interplay, but soon every route is waiting for another.
const FOCUS_SIZES: [usize; 4] = [1, 2, 3, 6];
/// How much likelier a step is if all of its elements are among those.
const FOCUS_ODDS: u64 = 16;

/// The steps that an application's random tests may take at a station.
pub struct Repertoire {
    logic: Logic,
    intentions: Vec<Intention>,
    prologue: Vec<usize>,
    draws: Vec<Draw>,
}

impl Repertoire {
    /// `model` must have been made from this application and this station.
    pub fn new(application: &Application, station: &Station, model: &Model) -> Result<Self, Diagnostic> {
        let (planned, logic) = application.with_vocabulary(station, model, |vocabulary| {
            let mut planner = vocabulary.planner();
            Ok::<_, Diagnostic>((planner.prologue()?, planner.draws()?, planner.intentions()))
        })?;
        let (prologue, draws, intentions) = planned?;
        if draws.is_empty() {
            let error =
                Diagnostic::error(format!("the application {} has no steps for random tests", application.name()));
            return Err(error.help("name the procedures that they may take in `explore` declarations"));
        }
        Ok(Self { logic, intentions, prologue, draws })
    }
}

/// Makes random tests in closed loop. The same seed gives the same tests in the same order.
pub struct Explorer<'r> {
    model: &'r Model,
    repertoire: &'r Repertoire,
    rehearsal: Rehearsal<'r>,
    catalogue: Catalogue,
    /// The steps that may be drawn, by their declarations.
    kinds: Vec<Vec<&'r Draw>>,
    random: Rng,
    made: usize,
}

impl<'r> Explorer<'r> {
    /// One that may take any step of the repertoire.
    pub fn new(model: &'r Model, repertoire: &'r Repertoire, seed: u64) -> Self {
        let mut catalogue = Catalogue::of(model);
        let rehearsal = Rehearsal::new(model, &repertoire.logic, &repertoire.intentions, &mut catalogue);
        let kinds = repertoire.draws.chunk_by(|a, b| a.kind == b.kind).map(Vec::from_iter).collect();
        Self { model, repertoire, rehearsal, catalogue, kinds, random: Rng::with_seed(seed), made: 0 }
    }

    /// What a runner needs to know of the tests.
    pub fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    /// Leaves out each step for which `may_take` refuses a test of that step alone.
    pub fn restrict(&mut self, may_take: impl Fn(&Test) -> bool) {
        for kind in &mut self.kinds {
            kind.retain(|draw| may_take(&self.rehearsal.test("", &[draw.intention])));
        }
    }

    /// The next test, named by its number. After the application's prologue it has `length` steps, or fewer if nothing
    /// more can happen. None if nothing can happen at all.
    pub fn walk(&mut self, length: usize) -> Option<Test> {
        let (focus, prologue) = (self.focus(), &self.repertoire.prologue);
        let odds_of = |draw: &Draw| if draw.elements.iter().all(|it| focus.contains(it)) { FOCUS_ODDS } else { 1 };
        let biases: Vec<u32> = self.kinds.iter().map(|_| self.random.u32(..BIAS_LEVELS)).collect();
        let (mut first, mut left) = (prologue.iter().copied(), 0..length);
        let steps = self.rehearsal.improvise(|state| {
            if let Some(step) = first.next() {
                return Some(step);
            }
            left.next()?;
            let is_open = |draw: &&Draw| self.repertoire.logic.holds(draw.guard, state);
            let open: Vec<Vec<&Draw>> =
                self.kinds.iter().map(|it| it.iter().copied().filter(is_open).collect()).collect();
            // A kind is chosen first, so that the many requests do not crowd out a train.
            let odds = |(draws, bias): (&Vec<&Draw>, &u32)| {
                draws.iter().map(|draw| (u64::from(draw.weight) * odds_of(draw)) << bias).max().unwrap_or(0)
            };
            let draws = &open[pick(&mut self.random, open.iter().zip(&biases).map(odds).collect())?];
            Some(draws[pick(&mut self.random, draws.iter().map(|draw| odds_of(draw)).collect())?].intention)
        });
        self.made += 1;
        (steps.len() > prologue.len()).then(|| self.rehearsal.test(&self.made.to_string(), &steps))
    }

    /// A random element, a few that share steps with it, and all that share a step with one of those and are of another
    /// kind: some routes that conflict, with their points and sections. An element that shares no step is always in.
    fn focus(&mut self) -> FxHashSet<ElementId> {
        let pairs =
            self.repertoire.draws.iter().filter_map(|draw| Some((*draw.elements.first()?, *draw.elements.get(1)?)));
        let pairs: Vec<(ElementId, ElementId)> = pairs.collect();
        let is_alike = |&&(a, b): &&(ElementId, ElementId)| self.model[a].kind == self.model[b].kind;
        let mut chosen = Vec::from_iter(self.random.choice(&pairs).map(|&(first, _)| first));
        for _ in 1..self.random.choice(FOCUS_SIZES).unwrap_or(1) {
            let near = pairs.iter().filter(is_alike).filter(|(a, b)| chosen.contains(a) && !chosen.contains(b));
            chosen.extend(self.random.choice(Vec::from_iter(near)).map(|&(_, other)| other));
        }
        let paired: FxHashSet<ElementId> = pairs.iter().flat_map(|&(a, b)| [a, b]).collect();
        let alone = (0..self.model.elements().len()).map(ElementId::new).filter(|it| !paired.contains(it));
        let parts = pairs.iter().filter(|pair| !is_alike(pair) && chosen.contains(&pair.0)).map(|&(_, part)| part);
        parts.chain(alone).chain(chosen.iter().copied()).collect()
    }

    /// A short test that still fails, made from one of these tests that fails in its last step. `fails` tries a test, and
    /// gives the position of the step in which it failed. It is never asked about the same test twice.
    pub fn shrink(&self, failing: &Test, mut fails: impl FnMut(&Test) -> Option<usize>) -> Test {
        let (prologue, mut tried) = (&self.repertoire.prologue[..], FxHashSet::default());
        let test = |steps: &[usize]| self.rehearsal.test(&failing.name, &[prologue, steps].concat());
        let drawn = self.positions(failing).into_iter().skip(prologue.len()).collect();
        test(&shortest(drawn, |steps| {
            let last = tried.insert(steps.to_vec()).then(|| fails(&test(steps)))??;
            Some(steps[..(last + 1).saturating_sub(prologue.len()).min(steps.len())].to_vec())
        }))
    }

    /// The first steps of one of these tests.
    pub fn beginning(&self, test: &Test, steps: usize) -> Test {
        self.rehearsal.test(&test.name, &Vec::from_iter(self.positions(test).into_iter().take(steps)))
    }

    /// A suite of one of these tests, which claims no coverage.
    pub fn suite(&self, subject: Subject, mut test: Test) -> Suite {
        self.rehearsal.play(&mut test);
        let mut catalogue = self.catalogue.clone();
        catalogue.intentions.retain(|intention| test.steps.iter().any(|step| step.event == intention.name));
        Suite::new(subject, catalogue, vec![test])
    }

    fn positions(&self, test: &Test) -> Vec<usize> {
        let by_name: FxHashMap<&str, usize> =
            self.repertoire.intentions.iter().map(|it| it.name.as_str()).zip(0..).collect();
        test.steps.iter().filter_map(|step| by_name.get(step.event.as_str()).copied()).collect()
    }
}

/// A position, by the odds of each. None if all are 0.
fn pick(random: &mut Rng, odds: Vec<u64>) -> Option<usize> {
    let (drawn, mut so_far) = (random.u64(..odds.iter().sum::<u64>().max(1)), 0);
    odds.iter().position(|own| {
        so_far += own;
        drawn < so_far
    })
}
