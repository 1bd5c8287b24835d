//! The rounds of a proof. Each builds the circuit, simulates it and searches it. A run that is found is given real times
//! and replayed. If it only shows that the circuit needs more scans, or more orders of timers, the next round has them.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;
use std::sync::atomic::AtomicBool;

use tappet_input::Diagnostic;
use tappet_model::{Control, Principle, Side};
use tappet_prover::Solver;
use tappet_prover::sat::{CrossCheckCounts, Lit};
use tappet_prover::threads::with_deep_stack;

use crate::checker::{Cube, Found, Samples, Search, Simulator, Solving, Step, Walks, is_proved};
use crate::encode::{Bench, Encoding, Goal, Shape, Unsound, encode};
use crate::families::with_their_like;
use crate::replay::{Fault, Replay};
use crate::timing::{Pace, Runs};
use crate::{Claim, Counterexample, Problem, Proof, Verdict};

/// No answer of more scans than this is proved to come to rest. The circuit has a copy of the program for each.
const MAX_SCANS: usize = 32;
/// The circuit is built at most so many times.
const MAX_ROUNDS: usize = 200;
/// One batch of walks is taken for so many latches. More samples mean fewer wrong conjectures, each of which costs about
/// a tenth of a batch.
const LATCHES_PER_BATCH: usize = 48;
const BATCHES: std::ops::RangeInclusive<usize> = 24..=128;
/// The questions that each goal may take in each pass. An easy goal is not to wait for a hard one, whose lemmas it may
/// bring.
const QUESTIONS: [usize; 3] = [2_000, 20_000, 200_000];
/// All passes together take at most so many, and so many more for each latch.
const QUESTIONS_IN_ALL: (usize, usize) = (200_000, 100);
/// A claim is left undecided after so many runs against it that could not be given real times.
const MAX_UNTIMED_RUNS: usize = 8;

const STOPPED: &str = "the proof was stopped";
const OUT_OF_BUDGET: &str = "neither a proof nor a run was found within the budget";
const UNTIMED: &str = "it would be broken if timers could end at will, and no real times were found for that run; a proof \
    compares timers two at a time, so it cannot add up several that run one after another";
const NEEDS_SOUNDNESS: &str = "its proof needs a program that is known to come to rest, with legal outputs";
const UNJUDGED: &str = "some of its instances read an input that the program lacks";

/// How to work. The default takes all cores and Tappet's own solver, and cannot be stopped.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// The solver that answers.
    pub solver: Solver,
    /// Whether a second solver repeats each answer that the proof rests on.
    pub cross_check: bool,
    /// How many threads check the proof.
    pub threads: Option<NonZeroUsize>,
    /// The flag that stops the work, and whom to tell how it is going.
    pub control: Control<'a>,
    /// If this is given, what has been proved by the time of a stop is still checked, until this flag is raised too.
    /// Otherwise a stop leaves it undecided.
    pub abandon: Option<&'a AtomicBool>,
}

/// Decides each claim. Fails if the application's observer cannot be made into a circuit, and if two parts of the prover
/// contradict each other.
pub fn prove(problem: &Problem, settings: Settings) -> Result<Proof, Diagnostic> {
    let counts = CrossCheckCounts::default();
    let solving = Solving {
        solver: settings.solver,
        cross_check: settings.cross_check.then_some(&counts),
        control: settings.control,
    };
    let mut proof = with_deep_stack(settings.threads, || {
        let (observer, (shape, lemmas, proved, violations, doubts)) =
            (Side::observer(problem.model), Default::default());
        let budget = QUESTIONS_IN_ALL.0;
        let mut checking = solving;
        checking.control.stop = settings.abandon.unwrap_or(solving.control.stop);
        Prover {
            problem,
            observer: &observer,
            solving,
            checking,
            shape,
            lemmas,
            proved,
            is_sound: false,
            violations,
            doubts,
            budget,
        }
        .rounds()
    })?;
    proof.cross_check = settings.cross_check.then(|| counts.result());
    Ok(proof)
}

pub(crate) fn claim_of_unsound(why: &Unsound) -> Claim {
    if *why == Unsound::Illegal { Claim::LegalOutputs } else { Claim::ComesToRest }
}

struct Prover<'p> {
    problem: &'p Problem<'p>,
    observer: &'p Side<'p>,
    solving: Solving<'p>,
    /// For the check of the proof, which may go on after a stop.
    checking: Solving<'p>,
    /// That of the next round.
    shape: Shape,
    /// They, and what is proved with them, stay true when orders are added.
    lemmas: Vec<Cube>,
    proved: BTreeSet<usize>,
    /// Whether no step is unsound.
    is_sound: bool,
    violations: BTreeMap<Claim, Counterexample>,
    /// For each claim, how many runs against it could not be given real times.
    doubts: BTreeMap<Claim, usize>,
    budget: usize,
}

impl Prover<'_> {
    fn rounds(mut self) -> Result<Proof, Diagnostic> {
        let (model, reset) = (self.problem.model, Replay::new(self.problem, self.observer));
        for (fault, _) in &reset.faults {
            self.violations
                .entry(self.claim_of_fault(fault))
                .or_insert_with(|| Counterexample::new(self.problem, &reset, &[], fault));
        }
        if self.is_hopeless() {
            return Ok(self.conclude(None));
        }
        let (bench, mut samples) = (Bench::new(model, self.problem.instances()), None);
        for round in 1.. {
            let (shape, encoding) = (self.shape.clone(), encode(self.problem, &bench, &self.shape, &reset)?);
            let system = &encoding.system;
            tracing::info!(
                round,
                latches = system.latches.len(),
                gates = system.gates.count(),
                orders = shape.orders.len(),
                "circuit"
            );
            self.budget += if round == 1 { QUESTIONS_IN_ALL.1 * system.latches.len() } else { 0 };
            let (mut simulator, mut own) =
                (Simulator::new(system), samples.take().unwrap_or_else(|| Samples::new(system.latches.len())));
            self.simulate(&encoding, &mut simulator, &mut own, round as u64);
            let mut apart = BTreeSet::new();
            if self.shape == shape && !self.is_hopeless() && !self.solving.control.is_stopped() {
                let mut search = Search::new(simulator, own, std::mem::take(&mut self.lemmas), self.solving);
                self.search(&encoding, &mut search);
                apart.clone_from(search.apart());
                (self.lemmas, own) = (search.lemmas, search.samples);
            }
            if self.shape == shape || round == MAX_ROUNDS || self.is_hopeless() || self.solving.control.is_stopped() {
                self.check(&encoding, &apart)?;
                return Ok(self.conclude(Some(encoding)));
            }
            samples = Some(own).filter(|_| self.shape.orders == shape.orders);
            if !self.is_sound {
                self.lemmas.clear();
            }
        }
        Ok(self.conclude(None))
    }

    /// Whether the circuit cannot be made to stand for the program.
    fn is_hopeless(&self) -> bool {
        let is_open = |claim: Claim| self.violations.contains_key(&claim) || self.doubts.contains_key(&claim);
        is_open(Claim::ComesToRest) || is_open(Claim::LegalOutputs)
    }

    fn is_given_up(&self, claim: &Claim) -> bool {
        self.violations.contains_key(claim) || self.doubts.get(claim).is_some_and(|&runs| runs >= MAX_UNTIMED_RUNS)
    }

    fn claim_of_goal(&self, goal: Goal) -> Claim {
        let model = self.problem.model;
        match goal {
            Goal::Broken(instance) => {
                Claim::Principle(model.requirements()[model.instances()[instance].requirement].id.clone())
            }
            Goal::Differs(_) => Claim::SameOutputs,
        }
    }

    fn claim_of_fault(&self, fault: &Fault) -> Claim {
        match *fault {
            Fault::Broken(instance) => self.claim_of_goal(Goal::Broken(instance)),
            Fault::Restless(..) => Claim::ComesToRest,
            Fault::Illegal(..) => Claim::LegalOutputs,
            Fault::Differs(..) => Claim::SameOutputs,
        }
    }

    /// Takes random walks, and ends early if they show that the circuit must change.
    fn simulate(&mut self, encoding: &Encoding, simulator: &mut Simulator, samples: &mut Samples, seed: u64) {
        let (shape, mut walks, control) = (self.shape.clone(), Walks::new(simulator, seed), self.solving.control);
        let batches = (encoding.system.latches.len() / LATCHES_PER_BATCH).clamp(*BATCHES.start(), *BATCHES.end());
        control.progress.begin("Simulating the program", batches);
        for batch in (1..=batches).take_while(|_| !control.is_stopped()) {
            // Later rounds have the samples of earlier ones, unless orders were added.
            if samples.batches() >= batches && batch > 1 {
                break;
            }
            walks.take(simulator, samples);
            control.progress.advance(1);
            if batch % 8 == 0 && walks.unsound.iter().any(Option::is_some) {
                break;
            }
        }
        let runs = |found: Vec<Option<Vec<Step>>>| {
            let mut runs: Vec<_> = found.into_iter().enumerate().filter_map(|(at, run)| Some((at, run?))).collect();
            runs.sort_by_key(|(_, run)| run.len());
            runs
        };
        self.take_unsound(encoding, simulator, samples, runs(walks.unsound));
        if self.shape == shape || self.is_hopeless() {
            let mut refined = BTreeSet::new();
            for (goal, run) in runs(walks.goals).into_iter().take_while(|_| !control.is_stopped()) {
                let (claim, orders) = (self.claim_of_goal(encoding.goals[goal]), self.shape.orders.len());
                if !self.is_given_up(&claim) && !refined.contains(&claim) {
                    self.try_run(encoding, simulator, samples, encoding.system.goals[goal], run, &claim);
                    refined.extend((self.shape.orders.len() > orders).then_some(claim));
                }
            }
        }
    }

    /// Proves first that no step is unsound, and then the goals. It ends early if the circuit must change.
    fn search(&mut self, encoding: &Encoding, search: &mut Search) {
        let (system, shape, control) = (&encoding.system, self.shape.clone(), self.solving.control);
        let mut open: Vec<usize> = (0..system.unsound.len()).filter(|_| !self.is_sound).collect();
        for questions in QUESTIONS {
            let mut unsound = Vec::new();
            control.progress.begin("Proving that the program comes to rest", open.len());
            open.retain(|&at| match self.decide(search, system.unsound[at], questions) {
                Found::Proof => false,
                Found::Unsound(why, run) => {
                    unsound.push((why, run));
                    true
                }
                Found::Run(_) | Found::Nothing => true,
            });
            tracing::info!(
                open = open.len(),
                unsound = unsound.len(),
                lemmas = search.lemmas.len(),
                self.budget,
                "rest"
            );
            if !unsound.is_empty() {
                return self.take_unsound(encoding, &mut search.simulator, &search.samples, unsound);
            }
        }
        self.is_sound = open.is_empty();
        let mut open: Vec<usize> =
            (0..system.goals.len()).filter(|at| self.is_sound && !self.proved.contains(at)).collect();
        for (pass, questions) in QUESTIONS.into_iter().enumerate() {
            // Once the result is known, the rest is not worth a long wait.
            if pass + 1 == QUESTIONS.len() && !self.violations.is_empty() {
                break;
            }
            control.progress.begin("Proving the principles", open.len());
            for goal in std::mem::take(&mut open) {
                let claim = self.claim_of_goal(encoding.goals[goal]);
                if self.is_given_up(&claim) {
                    continue;
                }
                let budget = self.budget;
                match self.decide(search, system.goals[goal], questions) {
                    Found::Proof => _ = self.proved.insert(goal),
                    Found::Run(run) => {
                        self.try_run(encoding, &mut search.simulator, &search.samples, system.goals[goal], run, &claim)
                    }
                    Found::Unsound(..) | Found::Nothing => open.push(goal),
                }
                if budget - self.budget > 1 {
                    tracing::debug!(
                        goal,
                        claim = claim.id(),
                        questions = budget - self.budget,
                        lemmas = search.lemmas.len()
                    );
                }
                if self.shape != shape {
                    return;
                }
            }
            tracing::info!(open = open.len(), lemmas = search.lemmas.len(), self.budget, "goals");
        }
    }

    fn decide(&mut self, search: &mut Search, goal: Lit, questions: usize) -> Found {
        let granted = questions.min(self.budget);
        let mut left = granted;
        let found = search.decide(goal, &mut left);
        self.budget -= granted - left;
        self.solving.control.progress.advance(1);
        found
    }

    /// Gives the next circuit what some runs, each with an unsound last step, show that it needs.
    fn take_unsound(
        &mut self,
        encoding: &Encoding,
        simulator: &mut Simulator,
        samples: &Samples,
        runs: Vec<(usize, Vec<Step>)>,
    ) {
        let (mut latest, mut illegal): (Option<(usize, _)>, _) = (None, None);
        for (at, run) in runs {
            match encoding.unsound[at] {
                Unsound::Flash => self.shape.has_flashes = true,
                Unsound::Illegal => _ = illegal.get_or_insert((at, run)),
                Unsound::Late(program, part, scan) => {
                    let last = self.shape.last_scans.entry((program, part)).or_default();
                    *last = scan.max(*last);
                    latest = latest.filter(|it| it.0 >= scan).or(Some((scan, (at, run))));
                }
            }
        }
        if let Some((scan, (at, run))) = latest.filter(|&(scan, _)| scan > 3) {
            self.try_run(encoding, simulator, samples, encoding.system.unsound[at], run, &Claim::ComesToRest);
            if scan <= MAX_SCANS {
                self.doubts.remove(&Claim::ComesToRest);
            }
        }
        if let Some((at, run)) = illegal {
            self.try_run(encoding, simulator, samples, encoding.system.unsound[at], run, &Claim::LegalOutputs);
        }
    }

    /// A run that reaches a goal in the circuit becomes a violation, new orders, or a doubt.
    fn try_run(
        &mut self,
        encoding: &Encoding,
        simulator: &mut Simulator,
        samples: &Samples,
        goal: Lit,
        run: Vec<Step>,
        claim: &Claim,
    ) {
        let (problem, mut runs) = (self.problem, Runs { encoding, simulator, goal });
        let run = runs.shorten(run);
        let hurried = match runs.time(&run, Pace::default()) {
            Ok(moments) => Some(moments),
            Err(orders) if orders.is_empty() => None,
            Err(orders) => {
                for &(first, second) in &orders {
                    tracing::info!(
                        "{} needs {} to end before {}",
                        claim.id(),
                        encoding.timers[first].name,
                        encoding.timers[second].name
                    );
                }
                for order in with_their_like(problem.model, encoding, samples, &orders) {
                    if !self.shape.orders.contains(&order) {
                        self.shape.orders.push(order);
                    }
                }
                return;
            }
        };
        // A real device needs time to start, and to answer.
        let paces = [problem.reaction(), 0].map(|gap| Pace { start_up: problem.start_up, gap });
        let paced = paces.into_iter().filter(|_| hurried.is_some()).filter_map(|pace| runs.time(&run, pace).ok());
        for moments in paced.chain(hurried.clone()) {
            let mut replay = Replay::new(problem, self.observer);
            let fault = |replay: &Replay| {
                replay.faults.iter().map(|it| it.0.clone()).find(|it| self.claim_of_fault(it) == *claim)
            };
            let played = moments.iter().take_while(|&&moment| fault(&replay).is_none() && replay.play(moment)).count();
            if let Some(fault) = fault(&replay) {
                self.violations
                    .insert(claim.clone(), Counterexample::new(problem, &replay, &moments[..played], &fault));
                return;
            }
        }
        tracing::info!(is_timed = hurried.is_some(), "a run against {} does not replay", claim.id());
        *self.doubts.entry(claim.clone()).or_default() += 1;
    }

    /// Nothing stays proved unless plain induction confirms it.
    fn check(&mut self, encoding: &Encoding, apart: &BTreeSet<(usize, usize)>) -> Result<(), Diagnostic> {
        if !self.is_sound {
            return Ok(());
        }
        let system = &encoding.system;
        let goals: Vec<Lit> =
            system.unsound.iter().copied().chain(self.proved.iter().map(|&at| system.goals[at])).collect();
        match is_proved(system, self.checking, &self.lemmas, &goals, apart) {
            Some(true) => {}
            None => self.is_sound = false,
            Some(false) => {
                let error =
                    Diagnostic::error("internal error: the invariant that the search has found is not inductive");
                return Err(error.help("this is a defect of Tappet's, so no result is given; please report it"));
            }
        }
        Ok(())
    }

    fn conclude(self, encoding: Option<Encoding>) -> Proof {
        let (problem, model) = (self.problem, self.problem.model);
        let of_goals: Vec<Claim> =
            encoding.iter().flat_map(|it| &it.goals).map(|&goal| self.claim_of_goal(goal)).collect();
        let mut claims = vec![Claim::ComesToRest, Claim::LegalOutputs];
        claims.extend(problem.is_comparison().then_some(Claim::SameOutputs));
        for (at, requirement) in model.requirements().iter().enumerate().filter(|_| !problem.is_comparison()) {
            let mut instances = model.instances().iter().filter(|it| it.requirement == at).peekable();
            let is_waived = instances.peek().is_some() && instances.all(|it| it.waived.is_some());
            if requirement.principle == Some(Principle::Safety) && requirement.out_of_scope.is_none() && !is_waived {
                claims.push(Claim::Principle(requirement.id.clone()));
            }
        }
        let verdict = |claim: &Claim| {
            let is_open = of_goals.iter().enumerate().any(|(at, its)| its == claim && !self.proved.contains(&at));
            let is_unjudged =
                |&at: &usize| model.instances()[at].waived.is_none() && self.claim_of_goal(Goal::Broken(at)) == *claim;
            let why = match self.violations.get(claim) {
                Some(counterexample) => return Verdict::Violated(Box::new(counterexample.clone())),
                None if self.is_sound && !is_open && problem.unjudged.iter().any(is_unjudged) => UNJUDGED,
                None if self.is_sound && !is_open => return Verdict::Proved,
                None if self.solving.control.is_stopped() => STOPPED,
                None if *claim == Claim::ComesToRest && self.doubts.contains_key(claim) => {
                    &format!("one answer may take more than {MAX_SCANS} scans")
                }
                None if self.doubts.contains_key(claim) => UNTIMED,
                None if self.is_hopeless() => NEEDS_SOUNDNESS,
                None => OUT_OF_BUDGET,
            };
            Verdict::Undecided(why.to_owned())
        };
        let claims = claims.into_iter().map(|claim| (claim.clone(), verdict(&claim))).collect();
        let events = encoding.iter().flat_map(|it| &it.events).map(|&event| model[event].name.clone()).collect();
        Proof {
            claims,
            clauses: self.lemmas.len(),
            cross_check: None,
            circuit: encoding.map(|it| (it, of_goals)),
            events,
        }
    }
}
