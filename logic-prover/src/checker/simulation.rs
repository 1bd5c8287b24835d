//! Simulates a circuit in 64 lanes at once, one in each bit of a word.

use tappet_prover::sat::Lit;

use super::{Cube, Step, System};

pub const LANES: usize = u64::BITS as usize;

pub struct Simulator<'s> {
    pub system: &'s System,
    /// The value of each gate.
    words: Vec<u64>,
    /// The parts of all gates, each as twice its gate and one more if it is negated, and where each gate's begin.
    parts: Vec<u32>,
    starts: Vec<u32>,
    /// For each gate, those that are simulated and have it as a part.
    readers: Vec<Vec<u32>>,
    /// A bit for each gate that has a part which has changed. Only those are worked out again, so a step costs little in
    /// the parts of a station where nothing happens.
    stale: Vec<u64>,
    /// A bit for each gate that is needed to tell which choices are enabled.
    for_enabled: Vec<u64>,
    /// The inputs of the choices that were last made.
    chosen: Vec<Lit>,
    /// For each gate, its position among the latches if it is one.
    latch_at: Vec<Option<u32>>,
}

impl<'s> Simulator<'s> {
    pub fn new(system: &'s System) -> Self {
        let (count, mut is_seen) = (system.gates.count(), vec![false; system.gates.count()]);
        let before = system.cone(system.choices.iter().map(|it| it.enabled), &mut is_seen);
        let roots = [&system.next, &system.unsound, &system.goals, &system.probes].into_iter().flatten().copied();
        let after = system.cone(roots, &mut is_seen);
        let (mut readers, mut stale) = (vec![Vec::new(); count], vec![0; count.div_ceil(64)]);
        before.iter().for_each(|gate| stale[gate / 64] |= 1 << (gate % 64));
        let for_enabled = stale.clone();
        for &gate in before.iter().chain(&after) {
            stale[gate / 64] |= 1 << (gate % 64);
            system.gates.parts(gate).into_iter().flatten().for_each(|part| readers[part.gate()].push(gate as u32));
        }
        let (mut words, mut latch_at) = (vec![0; count], vec![None; count]);
        system.latches.iter().zip(0..).for_each(|(latch, at)| latch_at[latch.gate()] = Some(at));
        words[Lit::TRUE.gate()] = u64::MAX;
        let (mut parts, mut starts) = (Vec::new(), vec![0]);
        for own in (0..count).map(|gate| system.gates.parts(gate).unwrap_or_default()) {
            parts.extend(own.iter().map(|part| 2 * part.gate() as u32 + u32::from(part.is_negated())));
            starts.push(parts.len() as u32);
        }
        Self { system, words, parts, starts, readers, stale, for_enabled, chosen: Vec::new(), latch_at }
    }

    #[inline]
    fn set(&mut self, gate: usize, word: u64) {
        if std::mem::replace(&mut self.words[gate], word) != word {
            for &reader in &self.readers[gate] {
                self.stale[reader as usize / 64] |= 1 << (reader % 64);
            }
        }
    }

    /// Works out the stale gates, or only those that tell which choices are enabled.
    fn update(&mut self, only_enabled: bool) {
        for at in 0..self.stale.len() {
            let wanted = if only_enabled { self.for_enabled[at] } else { u64::MAX };
            while self.stale[at] & wanted != 0 {
                let (bit, mut word) = ((self.stale[at] & wanted).trailing_zeros() as usize, u64::MAX);
                self.stale[at] &= !(1 << bit);
                for &part in &self.parts[self.starts[64 * at + bit] as usize..self.starts[64 * at + bit + 1] as usize] {
                    word &= self.words[(part >> 1) as usize] ^ u64::from(part & 1).wrapping_neg();
                }
                self.set(64 * at + bit, word);
            }
        }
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
        let mut words = vec![0; self.system.latches.len()];
        for (lane, state) in states.iter().enumerate() {
            state.iter().for_each(|&latch| words[latch] |= 1 << lane);
        }
        self.load(&words);
    }

    /// Gives each latch its lanes.
    fn load(&mut self, words: &[u64]) {
        for (latch, &word) in self.system.latches.iter().zip(words) {
            self.set(latch.gate(), word);
        }
        self.update(true);
    }

    /// Works out a step in each of the first lanes. The latches do not yet change.
    pub fn choose<'c>(&mut self, steps: impl IntoIterator<Item = &'c Step>) {
        while let Some(input) = self.chosen.pop() {
            self.set(input.gate(), 0);
        }
        for (lane, step) in steps.into_iter().enumerate() {
            for input in step.iter().map(|&choice| self.system.choices[choice].input) {
                self.set(input.gate(), self.lanes(input) | 1 << lane);
                self.chosen.push(input);
            }
        }
        self.update(false);
    }

    /// Goes to the states after the steps that were chosen.
    pub fn advance(&mut self) {
        self.advance_in(u64::MAX);
    }

    /// The same in only some lanes. Gives for each latch the lanes in which it is then true.
    pub fn advance_in(&mut self, lanes: u64) -> Vec<u64> {
        let latches = self.system.latches.iter().zip(&self.system.next);
        let next: Vec<u64> = latches.map(|(&now, &next)| self.lanes(next) & lanes | self.lanes(now) & !lanes).collect();
        self.load(&next);
        next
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
