//! The cubes that are supposed to be unreachable, and the solver that is told so.

use std::collections::BTreeSet;

use tappet_prover::sat::Lit;

use super::induction::{Induction, Reply};
use super::{Cube, Solving, System};

/// The solver is started afresh once it holds so many clauses of conjectures that are no longer in force. Fewer keep
/// its propagation short, and lose what it has learnt more often.
const MAX_STALE_CLAUSES: usize = 30_000;
/// So many conjectures share a switch. More make a withdrawal dearer, and fewer give each question more assumptions.
const PER_SWITCH: usize = 32;

/// A cube that has no sample, and is supposed to be unreachable.
pub struct Conjecture {
    pub cube: Cube,
    pub evidence: u64,
    /// The conjecture that it was made for. None for the goal.
    pub parent: Option<usize>,
    /// Whether the search has nothing else to try for the goal. Any other is given up as soon as it is hard to prove.
    pub is_needed: bool,
}

#[derive(PartialEq, Eq)]
enum Standing {
    Unchecked,
    /// No step leads into it, while the conjectures of these switches are in force.
    Checked(Vec<usize>),
    Withdrawn,
}

pub struct Conjectures<'a> {
    /// Cubes that no sound run reaches.
    pub lemmas: Vec<Cube>,
    pub induction: Induction<'a>,
    system: &'a System,
    solving: Solving<'a>,
    all: Vec<(Conjecture, Standing)>,
    /// A conjecture is in force while its switch is assumed.
    switches: Vec<Lit>,
    /// Those that are to be checked next. Those that may be given up come first, and then the least likely, so that
    /// little is built on a wrong one.
    due: BTreeSet<(bool, u64, usize)>,
    stale_clauses: usize,
}

impl std::ops::Index<usize> for Conjectures<'_> {
    type Output = Conjecture;

    fn index(&self, at: usize) -> &Conjecture {
        &self.all[at].0
    }
}

impl<'a> Conjectures<'a> {
    pub fn new(system: &'a System, solving: Solving<'a>, lemmas: Vec<Cube>) -> Self {
        let induction = Induction::new(system, solving, &lemmas, &BTreeSet::new());
        let (all, switches, due, stale_clauses) = Default::default();
        Self { lemmas, induction, system, solving, all, switches, due, stale_clauses }
    }

    /// Whether some step makes the assumptions true, from a state that is in no lemma and no conjecture.
    pub fn ask(&mut self, assumptions: &[Lit]) -> Reply {
        self.induction.ask(&[&self.switches[..], assumptions].concat())
    }

    /// Gives its position.
    pub fn add(&mut self, conjecture: Conjecture) -> usize {
        let at = self.all.len();
        if at.is_multiple_of(PER_SWITCH) {
            self.switches.push(self.induction.circuit.gates.input());
        }
        self.induction.exclude(&conjecture.cube, self.switches[at / PER_SWITCH]);
        self.all.push((conjecture, Standing::Unchecked));
        self.due.insert(self.rank(at));
        at
    }

    fn rank(&self, at: usize) -> (bool, u64, usize) {
        (self[at].is_needed, self[at].evidence, at)
    }

    /// The conjecture to check next. If all are checked they are inductive together, and become lemmas.
    pub fn next_due(&mut self) -> Option<usize> {
        if self.due.is_empty() {
            let unchecked = (0..self.all.len()).filter(|&at| self.all[at].1 == Standing::Unchecked);
            self.due = unchecked.map(|at| self.rank(at)).collect();
        }
        if self.due.is_empty() {
            for cube in self.clear() {
                self.induction.exclude(&cube, Lit::TRUE);
                self.lemmas.push(cube);
            }
        }
        self.due.first().map(|&(.., at)| at)
    }

    /// Gives up all conjectures, and gives those that were in force.
    pub fn clear(&mut self) -> Vec<Cube> {
        self.switches.drain(..).for_each(|switch| self.induction.circuit.require(&[!switch]));
        self.due.clear();
        self.stale_clauses += self.all.len();
        self.all.drain(..).filter(|(_, standing)| *standing != Standing::Withdrawn).map(|(it, _)| it.cube).collect()
    }

    /// Notes that no step leads into a conjecture, by an answer that rests on some assumptions.
    pub fn note_checked(&mut self, at: usize, core: &[Lit]) {
        let switches = (0..self.switches.len()).filter(|&it| core.contains(&self.switches[it]));
        self.all[at].1 = Standing::Checked(switches.collect());
        self.due.remove(&self.rank(at));
    }

    /// Withdraws the conjectures that are `wrong`, and the needed ones that were made for those.
    pub fn withdraw(&mut self, mut is_wrong: impl FnMut(usize, &Conjecture) -> bool) {
        let mut changed = BTreeSet::new();
        for at in 0..self.all.len() {
            let is_in_force = |at: usize| self.all[at].1 != Standing::Withdrawn;
            let Conjecture { parent, is_needed, .. } = self[at];
            let has_lost_purpose = parent.is_some_and(|it| !is_in_force(it));
            if is_in_force(at) && (is_needed && has_lost_purpose || is_wrong(at, &self[at])) {
                self.all[at].1 = Standing::Withdrawn;
                self.due.remove(&self.rank(at));
                changed.insert(at / PER_SWITCH);
                // What it was made for is due at once, as that may well be wrong too.
                if let Some(parent) = parent.filter(|_| !has_lost_purpose) {
                    self.all[parent].1 = Standing::Unchecked;
                    self.due.insert(self.rank(parent));
                }
            }
        }
        for (_, standing) in &mut self.all {
            if matches!(standing, Standing::Checked(switches) if switches.iter().any(|it| changed.contains(it))) {
                *standing = Standing::Unchecked;
            }
        }
        self.renew(changed);
    }

    /// Turns some switches off for good, and puts those of their conjectures that are in force on new ones.
    fn renew(&mut self, mut switches: BTreeSet<usize>) {
        switches.iter().for_each(|&at| self.induction.circuit.require(&[!self.switches[at]]));
        self.stale_clauses += PER_SWITCH * switches.len();
        if self.stale_clauses > MAX_STALE_CLAUSES {
            self.induction = Induction::new(self.system, self.solving, &self.lemmas, &self.induction.apart);
            (self.stale_clauses, switches) = (0, (0..self.switches.len()).collect());
        }
        for at in switches {
            self.switches[at] = self.induction.circuit.gates.input();
            let own = self.all[at * PER_SWITCH..].iter().take(PER_SWITCH);
            for (conjecture, _) in own.filter(|(_, standing)| *standing != Standing::Withdrawn) {
                self.induction.exclude(&conjecture.cube, self.switches[at]);
            }
        }
    }
}
