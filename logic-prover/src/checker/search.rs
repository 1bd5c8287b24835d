//! The backward search for an inductive invariant that excludes a goal, or for a run that reaches it.
//!
//! The solver gives a step that leads into the goal or a conjecture. The state before it is then excluded by new
//! conjectures. Simple and likely ones come first, and each is given up for good if a step leads into it that no other
//! such excludes. Only where those run out is a conjecture *needed*: that is followed back until it is proved, or until a
//! sample refutes it.

use std::collections::BTreeSet;

use tappet_prover::sat::Lit;

use super::conjectures::{Conjecture, Conjectures};
use super::guess::{ENOUGH_EVIDENCE, Guess, implications, is_general, long_guesses, short_guesses};
use super::induction::Reply;
use super::samples::Sample;
use super::{Cube, Literal, Samples, Simulator, Solving, State, Step, System, Walks, with_value};

/// Where no guess is likely, so many of the others are tried for whether they need no further conjecture.
const GUESSES_TRIED: usize = 4;
/// A hunt takes about as long as so many questions.
const QUESTIONS_PER_HUNT: usize = 8;

pub enum Found {
    /// The lemmas exclude the goal.
    Proof,
    /// The last step makes the goal true.
    Run(Vec<Step>),
    /// The last step is unsound, for this position in [`System::unsound`](super::System::unsound).
    Unsound(usize, Vec<Step>),
    /// The budget has run out, or the work was stopped.
    Nothing,
}

/// How much work of each kind has been done.
#[derive(Debug, Default)]
pub struct Work {
    questions: usize,
    conjectures: usize,
    needed: usize,
    given_up: usize,
    hunts: usize,
}

/// A step that leads into the goal or a conjecture, from a state that nothing excludes yet.
struct Gap {
    state: State,
    step: Step,
    /// The conjecture. None for the goal.
    target: Option<usize>,
    /// What says that it does so.
    wanted: Vec<Lit>,
}

pub struct Search<'a> {
    pub simulator: Simulator<'a>,
    pub samples: Samples,
    pub conjectures: Conjectures<'a>,
    pub work: Work,
    /// Whether a goal that would need a conjecture to be followed back is left undecided instead.
    pub is_quick: bool,
    pub walks: Walks,
    /// The cubes that are not conjectured again unless they are needed.
    given_up: BTreeSet<Cube>,
    /// The unlikely cubes that have been tried for whether they need no further conjecture.
    tried: BTreeSet<Cube>,
    /// The cubes that a hunt has not reached.
    missed: BTreeSet<Cube>,
}

impl<'a> Search<'a> {
    pub fn new(system: &'a System, lemmas: Vec<Cube>, solving: Solving<'a>) -> Self {
        let conjectures = Conjectures::new(system, Solving { cross_check: None, ..solving }, lemmas);
        let (mut simulator, samples) = (Simulator::new(system), Samples::new(system));
        let (walks, (work, given_up, tried, missed)) = (Walks::new(&mut simulator), Default::default());
        Self { simulator, samples, conjectures, work, is_quick: false, walks, given_up, tried, missed }
    }

    /// What the solver has needed to be told of the choices, the lemmas, the samples and the walks.
    pub fn into_findings(self) -> (BTreeSet<(usize, usize)>, Vec<Cube>, Samples, Walks) {
        (self.conjectures.induction.apart, self.conjectures.lemmas, self.samples, self.walks)
    }

    /// Takes a batch of random walks. What was given up may then be tried again.
    pub fn simulate(&mut self) {
        self.walks.take(&mut self.simulator, &mut self.samples);
        self.given_up.clear();
        self.tried.clear();
    }

    /// The work is taken out of `budget`, which counts questions to the solver.
    pub fn decide(&mut self, goal: Lit, budget: &mut usize) -> Found {
        let spent = |work: &Work| work.questions + QUESTIONS_PER_HUNT * work.hunts;
        let (before, mut found) = (spent(&self.work), None);
        while found.is_none() && spent(&self.work) - before < *budget {
            found = self.check_next(goal).err();
        }
        *budget = budget.saturating_sub(spent(&self.work) - before);
        self.conjectures.clear();
        found.unwrap_or(Found::Nothing)
    }

    fn ask(&mut self, assumptions: &[Lit]) -> Reply {
        self.work.questions += 1;
        self.conjectures.ask(assumptions)
    }

    /// Looks for a step into the next conjecture, or if there is none into the goal. Fails with what ends the search.
    fn check_next(&mut self, goal: Lit) -> Result<(), Found> {
        let (target, conjectures) = (self.conjectures.next_due(), &self.conjectures);
        let wanted = target.map_or_else(|| vec![goal], |at| conjectures.induction.leads_into(&conjectures[at].cube));
        match (self.ask(&wanted), target) {
            (Reply::Possible(state, step), _) => self.close(&Gap { state, step, target, wanted }, goal),
            (Reply::Unknown, _) => Err(Found::Nothing),
            (Reply::Impossible(_), None) => Err(Found::Proof),
            (Reply::Impossible(core), Some(at)) => {
                self.conjectures.note_checked(at, &core);
                Ok(())
            }
        }
    }

    /// Conjectures that the state cannot be reached, or withdraws the target.
    fn close(&mut self, gap: &Gap, goal: Lit) -> Result<(), Found> {
        self.simulator.start(&[&gap.state]);
        self.simulator.choose([&gap.step]);
        let (reasons, inputs) = self.simulator.justify(&gap.wanted);
        // What bears on the step is tried first, so that an easy goal does not bring the lemmas of a hard one.
        let (inner, mut relevant) = (self.simulator.system.inner_latches, self.relevant_latches(&gap.state, &reasons));
        // A mere guess about the inner latches is not worth any lemma about their surroundings.
        let is_inner = gap
            .target
            .map(|at| &self.conjectures[at])
            .is_some_and(|it| !it.is_needed && it.cube.iter().all(|it| it.0 < inner));
        let is_allowed = |latch: usize| !is_inner || latch < inner;
        relevant.retain(|&latch| is_allowed(latch));
        let state = Vec::from_iter(gap.state.iter().copied().filter(|&latch| is_allowed(latch)));
        if self.conjecture_implications(gap, &relevant) {
            return Ok(());
        }
        let (before, first_new) = (self.fewer_reasons(reasons, inputs, &gap.wanted), self.samples.count());
        let allowed = Vec::from_iter(before.iter().copied().filter(|&(latch, _)| is_allowed(latch)));
        // A true latch that is no reason for the step may still be the more general reason why the state is wrong.
        let with = |latches: &[usize]| {
            Vec::from_iter(allowed.iter().copied().chain(latches.iter().map(|&it| (it, true))).collect::<BTreeSet<_>>())
        };
        loop {
            if let Some(sample) = self.samples.find(&before) {
                self.step_from(sample, &gap.step, goal)?;
                break;
            } else if let Some(guess) = self.likely_pair(&short_guesses(&self.samples, &with(&relevant))) {
                self.conjecture(guess, gap, false);
                break;
            } else if self.conjecture_implications(gap, &state) {
                break;
            }
            let Err(guess) = self.conjecture_if_easy(gap, &allowed, &with(&state)) else { break };
            if let Some(target) = gap.target.filter(|&at| !self.conjectures[at].is_needed) {
                self.work.given_up += 1;
                self.given_up.insert(self.conjectures[target].cube.clone());
                self.conjectures.withdraw(|at, _| at == target);
                break;
            } else if self.is_quick {
                return Err(Found::Nothing);
            } else if !self.hunt(&guess.cube) {
                self.conjecture(guess, gap, true);
                break;
            }
        }
        if self.samples.count() > first_new {
            self.conjectures.withdraw(|_, it| self.samples.has_since(&it.cube, first_new));
        }
        Ok(())
    }

    /// The true latches that are inner ones or reasons, or that are derived and need a reason.
    fn relevant_latches(&self, state: &[usize], reasons: &[Literal]) -> State {
        let System { inner_latches, first_derived_latch, .. } = *self.simulator.system;
        let is_reason = |&latch: &usize| latch >= inner_latches && reasons.binary_search(&(latch, true)).is_ok();
        let is_relevant = |latch: &usize| {
            *latch < inner_latches
                || is_reason(latch)
                || *latch >= first_derived_latch && self.samples.implied(*latch).iter().any(is_reason)
        };
        state.iter().copied().filter(is_relevant).collect()
    }

    /// Conjectures that some true latches need the inner ones that the samples have had with them, and that the state
    /// lacks. Whether there are any.
    fn conjecture_implications(&mut self, gap: &Gap, latches: &[usize]) -> bool {
        let is_lacking =
            |latch: usize| latch < self.simulator.system.inner_latches && gap.state.binary_search(&latch).is_err();
        let guesses = implications(&self.samples, latches, is_lacking, |cube| !self.given_up.contains(cube));
        guesses.iter().for_each(|guess| _ = self.conjecture(guess.clone(), gap, false));
        !guesses.is_empty()
    }

    /// The likeliest guess within the narrow foci that has at least some evidence there, and has not been given up.
    fn likeliest(&self, guesses: &[Guess], least: u64) -> Option<Guess> {
        let open = guesses.iter().filter(|it| it.narrow_evidence >= least && !self.given_up.contains(&it.cube));
        open.max_by_key(|it| it.narrow_worth()).cloned()
    }

    /// That two inner latches of one focus exclude each other, or else the likeliest guess if it has enough evidence.
    fn likely_pair(&self, guesses: &[Guess]) -> Option<Guess> {
        let is_general = |it: &Guess| is_general(&self.samples, &it.cube, self.simulator.system.inner_latches);
        let general = guesses.iter().find(|it| it.evidence > 0 && is_general(it) && !self.given_up.contains(&it.cube));
        general.cloned().or_else(|| self.likeliest(guesses, ENOUGH_EVIDENCE))
    }

    /// Takes a guess that has some evidence within the narrow foci, or else one that is inductive at once. If there is
    /// none, gives the best of the others.
    fn conjecture_if_easy(&mut self, gap: &Gap, before: &Cube, literals: &[Literal]) -> Result<(), Guess> {
        let mut guesses = short_guesses(&self.samples, literals);
        let mut easy = self.likely_pair(&guesses);
        if easy.is_none() {
            let long = long_guesses(&self.samples, before);
            let likeliest = [self.likeliest(&long, ENOUGH_EVIDENCE), self.likeliest(&guesses, 1)];
            easy = likeliest.into_iter().flatten().max_by_key(Guess::narrow_worth);
            guesses.extend(long);
        }
        if let Some(guess) = easy {
            self.conjecture(guess, gap, false);
            return Ok(());
        }
        guesses.sort_by_key(|it| std::cmp::Reverse(it.worth()));
        for guess in Vec::from_iter(guesses.iter().filter(|it| !self.tried.contains(&it.cube)).take(GUESSES_TRIED)) {
            let assumptions = self.conjectures.induction.enters(&guess.cube);
            self.tried.insert(guess.cube.clone());
            if let Reply::Impossible(core) = self.ask(&assumptions) {
                let at = self.conjecture(guess.clone(), gap, false);
                self.conjectures.note_checked(at, &core);
                return Ok(());
            }
        }
        Err(guesses.into_iter().next().unwrap_or_else(|| Guess::new(&self.samples, before.clone())))
    }

    fn conjecture(&mut self, Guess { cube, evidence, .. }: Guess, gap: &Gap, is_needed: bool) -> usize {
        self.work.conjectures += 1;
        self.work.needed += usize::from(is_needed);
        self.conjectures.add(Conjecture { cube, evidence, parent: gap.target, is_needed })
    }

    /// Whether random walks reach a cube. Each is tried once.
    fn hunt(&mut self, cube: &Cube) -> bool {
        if !self.missed.insert(cube.clone()) {
            return false;
        }
        self.work.hunts += 1;
        self.walks.hunt(&mut self.simulator, &mut self.samples, cube)
    }

    /// With the inputs in `assumptions`, each state in a cube makes the wanted literals true. Leaves out of the cube what
    /// follows from the rest of it, the lemmas and the conjectures.
    fn fewer_reasons(&mut self, mut cube: Cube, mut assumptions: Vec<Lit>, wanted: &[Lit]) -> Cube {
        let latches = &self.simulator.system.latches;
        let lit = |&(latch, value): &Literal| with_value(latches[latch], value);
        // The false latches come last, as the others and the lemmas imply many of them.
        assumptions.extend(cube.iter().filter(|it| it.1).map(lit));
        assumptions.push(!self.conjectures.induction.circuit.gates.all(wanted.to_vec()));
        assumptions.extend(cube.iter().filter(|it| !it.1).map(lit));
        if let Reply::Impossible(core) = self.ask(&assumptions) {
            cube.retain(|it| core.contains(&lit(it)));
        }
        cube
    }

    /// Takes a step from a sample. The state after it is a sample too from now on.
    fn step_from(&mut self, sample: Sample, step: &Step, goal: Lit) -> Result<(), Found> {
        let (system, simulator) = (self.simulator.system, &mut self.simulator);
        simulator.start(&[&self.samples.state(sample)]);
        simulator.choose([step]);
        let run = || [self.samples.run_to(sample), vec![step.clone()]].concat();
        if let Some(why) = system.unsound.iter().position(|&lit| simulator.is_true(lit)) {
            return Err(Found::Unsound(why, run()));
        } else if simulator.is_true(goal) {
            return Err(Found::Run(run()));
        }
        let latches =
            (0..).zip(&system.next).filter(|(_, next)| simulator.is_true(**next)).map(|(latch, _)| (latch, 1));
        self.samples.add(sample, std::slice::from_ref(step), None, latches.collect());
        Ok(())
    }
}
