//! The rounds of a proof. Each builds the circuit, simulates it and searches it. A run that is found is given real times
//! and replayed. If it only shows that the circuit needs more scans, or more orders of timers, the next round has them.

mod runs;
mod verdicts;

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;
use std::sync::atomic::AtomicBool;

use tappet_input::Diagnostic;
use tappet_model::{Control, Side};
use tappet_prover::Solver;
use tappet_prover::sat::{CrossCheckCounts, Lit};
use tappet_prover::threads::with_deep_stack;

use crate::checker::{Cube, Found, Search, Solving, inductive_hints, is_proved};
use crate::encode::{Bench, Encoding, Goal, Shape, Unsound, encode};
use crate::families::Families;
use crate::replay::{Fault, Replay};
use crate::{Claim, Counterexample, Problem, Proof};

/// No answer of more scans than this is proved to come to rest. The circuit has a copy of the program for each.
const MAX_SCANS: usize = 32;
/// The circuit is built at most so many times.
const MAX_ROUNDS: usize = 200;
/// One batch of walks is taken for so many latches. More samples mean fewer wrong conjectures and fewer hunts, but
/// make each guess dearer.
const LATCHES_PER_BATCH: usize = 4;
const BATCHES: std::ops::RangeInclusive<usize> = 8..=2048;
/// The runs that the walks have found are tried so many times. More notice sooner that the circuit must change, but
/// know less of what it needs.
const LOOKS: usize = 8;
/// The questions that a goal may take in each pass, for each latch. One goal may bring the lemmas of the whole station.
/// Where it takes many more, further samples usually help more than further questions.
const QUESTIONS_PER_LATCH: [usize; 3] = [10, 30, 100];
/// All passes together take at most so many, and so many more for each latch.
const QUESTIONS_IN_ALL: (usize, usize) = (200_000, 200);
/// The goals that a quick search leaves may take so many questions in all, divided by the number of latches. A question
/// costs more in a larger circuit, and this keeps the wait for what stays undecided about the same.
const SLOW_WORK: usize = 50_000_000;
/// Once a run has broken something the result is known, and the rest is not worth a long wait. At most so many questions
/// for each latch are then left, of which a goal may take half.
const QUESTIONS_AFTER_VIOLATION: usize = 12;
/// A claim is left undecided after so many runs against it that could not be given real times.
const MAX_UNTIMED_RUNS: usize = 8;

/// How to work. The default takes all cores and Tappet's own solver, and cannot be stopped.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// The solver that answers.
    pub solver: Solver,
    /// Whether a second solver repeats each answer that the proof rests on.
    pub cross_check: bool,
    /// Whether claims that are hard may take many times as long.
    pub is_thorough: bool,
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
            slow_budget: if settings.is_thorough { usize::MAX } else { SLOW_WORK },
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
    /// The part of that which is left for goals that a quick search leaves.
    slow_budget: usize,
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
        let bench = Bench::new(model, self.problem.instances());
        let first = encode(self.problem, &bench, &self.shape, &reset)?;
        self.shape.orders = Families::new(self.problem, &first).likely_orders();
        self.budget += QUESTIONS_IN_ALL.1 * first.system.latches.len();
        self.slow_budget /= first.system.latches.len().max(1);
        let mut earlier = None;
        for round in 1.. {
            let (shape, mut encoding) = (self.shape.clone(), encode(self.problem, &bench, &self.shape, &reset)?);
            let hints = inductive_hints(&encoding.system, self.solving);
            encoding.system.facts.extend(hints);
            let (latches, gates) = (encoding.system.latches.len(), encoding.system.gates.count());
            tracing::info!(round, latches, gates, orders = shape.orders.len(), "circuit");
            let mut search = Search::new(&encoding.system, std::mem::take(&mut self.lemmas), self.solving);
            if let Some((samples, walks)) = earlier.take() {
                search.samples = samples;
                search.walks.go_on_from(walks);
            }
            self.passes(&encoding, &mut search);
            let (apart, lemmas, samples, walks) = search.into_findings();
            self.lemmas = lemmas;
            // More scans change no sound step, but a new order may rule out what was reached.
            earlier = Some((samples, walks)).filter(|_| self.shape.orders == shape.orders);
            if self.shape == shape || round == MAX_ROUNDS || self.is_hopeless() || self.solving.control.is_stopped() {
                self.check(&encoding, &apart)?;
                return Ok(self.conclude(Some(encoding)));
            }
            if !self.is_sound {
                self.lemmas.clear();
            }
        }
        Ok(self.conclude(None))
    }

    /// Simulates and searches in turn, each time for longer, until all is decided or the circuit must change.
    fn passes(&mut self, encoding: &Encoding, search: &mut Search) {
        let (shape, latches) = (self.shape.clone(), encoding.system.latches.len());
        let batches = (latches / LATCHES_PER_BATCH).clamp(*BATCHES.start(), *BATCHES.end());
        for (pass, per_latch) in QUESTIONS_PER_LATCH.into_iter().enumerate() {
            let questions = per_latch * latches;
            self.simulate(encoding, search, (batches << pass).min(*BATCHES.end()));
            if self.is_round_over(&shape) {
                return;
            }
            self.prove_soundness(encoding, search, questions);
            // No claim that is easy waits for one that is hard.
            let is_all_decided = self.is_sound
                && [true, false].into_iter().any(|is_quick| {
                    search.is_quick = is_quick;
                    self.prove_goals(encoding, search, questions)
                });
            tracing::info!(pass, lemmas = search.conjectures.lemmas.len(), ?search.work, "searched");
            if is_all_decided || self.is_round_over(&shape) || !self.violations.is_empty() || self.slow_budget == 0 {
                return;
            }
        }
    }

    /// `shape` is that of the round's circuit.
    fn is_round_over(&self, shape: &Shape) -> bool {
        self.shape != *shape || self.is_hopeless() || self.solving.control.is_stopped()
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

    /// Takes random walks until there have been so many batches, and ends early if they show that the circuit must change.
    fn simulate(&mut self, encoding: &Encoding, search: &mut Search, batches: usize) {
        let (shape, control) = (self.shape.clone(), self.solving.control);
        control.progress.begin("Simulating the program", batches.saturating_sub(search.walks.batches()));
        for batch in search.walks.batches() + 1..=batches {
            search.simulate();
            control.progress.advance(1);
            if batch == batches || batch.is_multiple_of(batches.div_ceil(LOOKS)) {
                self.take_runs(encoding, &mut search.simulator, &mut search.walks);
            }
            if self.is_round_over(&shape) {
                break;
            }
        }
        tracing::info!(walks = search.samples.count(), "simulated");
    }

    /// Tries to prove that no step is unsound. Nothing else counts as proved before that is.
    fn prove_soundness(&mut self, encoding: &Encoding, search: &mut Search, questions: usize) {
        if self.is_sound {
            return;
        }
        let mut runs = Vec::new();
        self.solving.control.progress.begin("Proving that the program comes to rest", encoding.unsound.len());
        let is_decided = encoding.system.unsound.iter().all(|&unsound| match self.decide(search, unsound, questions) {
            Found::Proof => true,
            Found::Unsound(why, run) => {
                runs.push((why, run));
                true
            }
            Found::Run(_) | Found::Nothing => false,
        });
        self.is_sound = is_decided && runs.is_empty();
        self.take_unsound(encoding, &mut search.simulator, runs);
    }

    /// Whether that has left no goal open. It ends early if the circuit must change.
    fn prove_goals(&mut self, encoding: &Encoding, search: &mut Search, questions: usize) -> bool {
        let (system, shape, mut put_off) = (&encoding.system, self.shape.clone(), BTreeSet::new());
        let open: Vec<usize> = (0..system.goals.len()).filter(|at| !self.proved.contains(at)).collect();
        self.solving.control.progress.begin("Proving the principles", open.len());
        for goal in open {
            let claim = self.claim_of_goal(encoding.goals[goal]);
            if self.is_round_over(&shape) {
                return false;
            } else if self.is_given_up(&claim) || put_off.contains(&claim) {
                continue;
            }
            let (budget, questions) =
                (self.budget, if search.is_quick { questions } else { questions.min(self.slow_budget) });
            let found = self.decide(search, system.goals[goal], questions);
            self.slow_budget -= if search.is_quick { 0 } else { budget - self.budget };
            match found {
                Found::Proof => _ = self.proved.insert(goal),
                Found::Run(run) => self.try_run(encoding, &mut search.simulator, system.goals[goal], run, &claim),
                // The claim's other goals are likely to be as hard.
                Found::Unsound(..) | Found::Nothing => {
                    tracing::info!(lemmas = search.conjectures.lemmas.len(), ?search.work, "{} is put off", claim.id());
                    put_off.insert(claim);
                }
            }
        }
        put_off.is_empty()
    }

    fn decide(&mut self, search: &mut Search, goal: Lit, questions: usize) -> Found {
        let granted = questions.min(if self.violations.is_empty() { self.budget } else { self.budget / 2 });
        let mut left = granted;
        let found = search.decide(goal, &mut left);
        self.budget -= granted - left;
        self.solving.control.progress.advance(1);
        found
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
}
