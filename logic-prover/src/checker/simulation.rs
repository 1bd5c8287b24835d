//! Simulates a circuit in 64 lanes at once, one in each bit of a word.

use tappet_prover::sat::Lit;

use super::{Cube, Step, System};

pub const LANES: usize = u64::BITS as usize;

/// Gates in the order in which they are worked out, with only what that needs.
#[derive(Default)]
struct Schedule {
    /// Each gate, and how many parts it has.
    gates: Vec<(u32, u32)>,
    /// Twice the gate of each part, and one more if it is negated.
    parts: Vec<u32>,
}

impl Schedule {
    /// Of the gates that some literals depend on and that are not yet scheduled.
    fn new(system: &System, roots: impl Iterator<Item = Lit>, is_scheduled: &mut [bool]) -> Self {
        let mut schedule = Self::default();
        for gate in system.cone(roots, is_scheduled) {
            let parts = system.gates.parts(gate).unwrap_or_default();
            schedule.gates.push((gate as u32, parts.len() as u32));
            schedule.parts.extend(parts.iter().map(|part| 2 * part.gate() as u32 + u32::from(part.is_negated())));
        }
        schedule
    }

    fn run(&self, words: &mut [u64]) {
        let mut at = 0;
        for &(gate, count) in &self.gates {
            let (mut word, end) = (u64::MAX, at + count as usize);
            while at < end {
                let part = self.parts[at];
                word &= words[(part >> 1) as usize] ^ u64::from(part & 1).wrapping_neg();
                at += 1;
            }
            words[gate as usize] = word;
        }
    }
}

pub struct Simulator<'s> {
    pub system: &'s System,
    /// The value of each gate.
    words: Vec<u64>,
    /// What is needed to tell which choices are enabled, and the rest.
    before: Schedule,
    after: Schedule,
    /// For each gate, its position among the latches if it is one.
    latch_at: Vec<Option<u32>>,
}

impl<'s> Simulator<'s> {
    pub fn new(system: &'s System) -> Self {
        let mut is_scheduled = vec![false; system.gates.count()];
        let before = Schedule::new(system, system.choices.iter().map(|it| it.enabled), &mut is_scheduled);
        let roots = [&system.next, &system.unsound, &system.goals, &system.probes].into_iter().flatten().copied();
        let after = Schedule::new(system, roots, &mut is_scheduled);
        let (mut words, mut latch_at) = (vec![0; system.gates.count()], vec![None; system.gates.count()]);
        system.latches.iter().zip(0..).for_each(|(latch, at)| latch_at[latch.gate()] = Some(at));
        words[Lit::TRUE.gate()] = u64::MAX;
        Self { system, words, before, after, latch_at }
    }

    /// The lanes in which a literal is true.
    #[inline]
    pub fn lanes(&self, lit: Lit) -> u64 {
        self.words[lit.gate()] ^ u64::from(lit.is_negated()).wrapping_neg()
    }

    /// Whether it is true in the first lane.
    pub fn is_true(&self, lit: Lit) -> bool {
        self.lanes(lit) & 1 == 1
    }

    /// The lanes in which the step is not sound.
    pub fn unsound(&self) -> u64 {
        self.system.unsound.iter().fold(0, |lanes, &lit| lanes | self.lanes(lit))
    }

    /// Puts the first lanes into these states, and the rest into the initial one. Which choices are enabled is then
    /// known.
    pub fn start(&mut self, states: &[&[usize]]) {
        let latches = &self.system.latches;
        latches.iter().for_each(|latch| self.words[latch.gate()] = 0);
        for (lane, state) in states.iter().enumerate() {
            state.iter().for_each(|&latch| self.words[latches[latch].gate()] |= 1 << lane);
        }
        self.before.run(&mut self.words);
    }

    /// Works out a step in each of the first lanes. The latches do not yet change.
    pub fn choose<'c>(&mut self, steps: impl IntoIterator<Item = &'c Step>) {
        let choices = &self.system.choices;
        choices.iter().for_each(|choice| self.words[choice.input.gate()] = 0);
        for (lane, step) in steps.into_iter().enumerate() {
            step.iter().for_each(|&choice| self.words[choices[choice].input.gate()] |= 1 << lane);
        }
        self.after.run(&mut self.words);
    }

    /// Goes to the states after the steps that were chosen.
    pub fn advance(&mut self) {
        let next: Vec<u64> = self.system.next.iter().map(|&next| self.lanes(next)).collect();
        self.system.latches.iter().zip(next).for_each(|(latch, word)| self.words[latch.gate()] = word);
        self.before.run(&mut self.words);
    }

    /// The latches and the inputs whose values in the first lane are enough to make some literals true there.
    pub fn justify(&self, lits: &[Lit]) -> (Cube, Vec<Lit>) {
        let (mut cube, mut inputs) = (Cube::new(), Vec::new());
        let (mut open, mut is_seen) = (lits.to_vec(), vec![false; self.words.len()]);
        while let Some(lit) = open.pop() {
            if std::mem::replace(&mut is_seen[lit.gate()], true) {
                continue;
            }
            match (self.system.gates.parts(lit.gate()), self.latch_at[lit.gate()]) {
                (None, Some(latch)) => cube.push((latch as usize, !lit.is_negated())),
                (None, None) => inputs.push(lit),
                (Some(parts), _) if !lit.is_negated() => open.extend(parts),
                (Some(parts), _) => {
                    let reasons = parts.iter().filter(|&&part| !self.is_true(part));
                    open.extend(reasons.min_by_key(|part| !is_seen[part.gate()]).map(|&part| !part));
                }
            }
        }
        cube.sort_unstable();
        (cube, inputs)
    }
}
