//! The programs' answer within a step: their scans, and what the bench sees of them.

use tappet_input::Diagnostic;
use tappet_model::VariableId;
use tappet_prover::sat::{Gates, Lit, Value};

use super::observer::BenchState;
use super::scan::{ProgramState, scan};
use super::words::{Word, differ};
use super::{Builder, Goal, Owner, Part, Unsound, wires};

type Outputs = Vec<(VariableId, Value)>;

impl Builder<'_> {
    pub(super) fn answer(&mut self, state: &mut BenchState, programs: &mut [ProgramState]) -> Result<(), Diagnostic> {
        let scans: Vec<Vec<ProgramState>> =
            programs.iter_mut().enumerate().map(|(at, it)| self.scans(at, state, it)).collect();
        if let [first, second] = &scans[..] {
            self.compare([first, second]);
        }
        let mut shown = Vec::new();
        for scanned in &scans[0] {
            let (outputs, illegal) = wires::decode(self.problem, &mut self.encoding.system.gates, scanned);
            illegal.into_iter().filter(|_| !shown.is_empty()).for_each(|it| self.add_unsound(it, Unsound::Illegal));
            shown.push(outputs);
        }
        self.show(state, &shown)
    }

    fn add_unsound(&mut self, lit: Lit, why: Unsound) {
        if lit != Lit::FALSE && !self.encoding.system.unsound.contains(&lit) {
            self.encoding.system.unsound.push(lit);
            self.encoding.unsound.push(why);
        }
    }

    /// Brings a program to rest, and gives its state before the first scan and after each. A part of the state is left
    /// as it is after its last scan, which keeps the circuit small. If it would change, the step is unsound.
    fn scans(&mut self, program: usize, bench: &BenchState, state: &mut ProgramState) -> Vec<ProgramState> {
        let (wired, last_scans) = (&self.problem.programs[program], &self.shape.last_scans);
        let last_scan = |part: Part| last_scans.get(&(program, part)).copied().unwrap_or(1);
        let count = last_scans.iter().filter(|it| it.0.0 == program).map(|it| *it.1).max().unwrap_or(1);
        wires::drive(self.problem, wired, &mut self.encoding.system.gates, &bench.values, state);
        let mut states = vec![state.clone()];
        let first_timer =
            self.encoding.timers.iter().position(|it| it.owner == Owner::Program(program, 0)).unwrap_or(0);
        for number in 1..=count + 1 {
            let (gates, before, mut late) = (&mut self.encoding.system.gates, &states[number - 1], Vec::new());
            for (at, starts) in scan(wired.program.code(), gates, state).into_iter().enumerate() {
                if last_scan(Part::Timer(at)) < number {
                    let changes =
                        std::mem::replace(&mut state.timers[at], before.timers[at]).differs(gates, &before.timers[at]);
                    late.push((gates.or(changes, starts), Part::Timer(at)));
                } else {
                    let timer = &mut self.encoding.timers[first_timer + at];
                    timer.starts = gates.or(timer.starts, starts);
                }
            }
            for &slot in self.kept[program].iter().filter(|&&slot| last_scan(Part::Variable(slot)) < number) {
                let value = std::mem::replace(&mut state.values[slot], before.values[slot].clone());
                late.push((value.differs(gates, &before.values[slot]), Part::Variable(slot)));
            }
            late.into_iter().for_each(|(lit, part)| self.add_unsound(lit, Unsound::Late(program, part, number)));
            states.push(state.clone());
        }
        states.pop();
        states
    }

    /// Two answers are the same if each wire ends at one level, and neither of them alone changes it more than once.
    fn compare(&mut self, scans: [&Vec<ProgramState>; 2]) {
        let gates = &mut self.encoding.system.gates;
        for wire in self.problem.groups(false).flat_map(|(group, _)| &group.wires).map(|wire| wire.index()) {
            let levels = [0, 1].map(|at| {
                scans[at]
                    .iter()
                    .map(|state| &state.values[self.problem.programs[at].slots[wire]])
                    .collect::<Vec<&Word>>()
            });
            let flashes = levels.each_ref().map(|levels| {
                let changes: Vec<Lit> = levels.windows(2).map(|pair| pair[0].differs(gates, pair[1])).collect();
                twice(gates, &changes)
            });
            let at_rest = levels[0][levels[0].len() - 1].differs(gates, levels[1][levels[1].len() - 1]);
            let on_the_way = differ(gates, flashes[0], flashes[1]);
            self.encoding.system.goals.push(gates.or(at_rest, on_the_way));
            self.encoding.goals.push(Goal::Differs(wire));
        }
    }

    /// As in a test, the outputs of all scans count as one change. But if one changes a second time, the bench first
    /// takes in all that has come before.
    fn show(&mut self, state: &mut BenchState, shown: &[Outputs]) -> Result<(), Diagnostic> {
        let (count, gates) = (shown[0].len(), &mut self.encoding.system.gates);
        let changes: Vec<Vec<Lit>> = shown
            .windows(2)
            .map(|pair| (0..count).map(|at| changes(gates, &pair[0][at].1, &pair[1][at].1)).collect())
            .collect();
        if self.shape.has_flashes {
            let mut is_unseen = vec![Lit::FALSE; count];
            for (pair, changes) in shown.windows(2).zip(&changes) {
                let repeats: Vec<Lit> =
                    changes.iter().zip(&is_unseen).map(|(&now, &before)| gates.and(now, before)).collect();
                let (is_split, mut is_after_split, mut seen) = (gates.any(repeats.clone()), Lit::FALSE, Outputs::new());
                for at in 0..count {
                    is_after_split = gates.or(is_after_split, repeats[at]);
                    let (output, value) = (pair[1][at].0, pair[1][at].1.or_if(gates, is_after_split, &pair[0][at].1));
                    seen.push((output, state.values[output.index()].or_if(gates, is_split, &value)));
                    let (if_split, otherwise) =
                        (gates.and(is_after_split, changes[at]), gates.or(is_unseen[at], changes[at]));
                    is_unseen[at] = gates.choose(is_split, if_split, otherwise);
                }
                state.set(gates, seen);
                state.settle(gates)?;
            }
        } else {
            let flashes: Vec<Lit> =
                (0..count).map(|at| twice(gates, &Vec::from_iter(changes.iter().map(|it| it[at])))).collect();
            flashes.into_iter().for_each(|lit| self.add_unsound(lit, Unsound::Flash));
        }
        state.set(&mut self.encoding.system.gates, shown[shown.len() - 1].clone());
        state.settle(&mut self.encoding.system.gates)
    }
}

/// Of two values that list the same others.
fn changes(gates: &mut Gates, before: &Value, after: &Value) -> Lit {
    let each =
        before.others.iter().zip(&after.others).map(|(before, after)| differ(gates, before.1, after.1)).collect();
    gates.any(each)
}

/// Whether at least two literals are true.
fn twice(gates: &mut Gates, lits: &[Lit]) -> Lit {
    let (mut once, mut twice) = (Lit::FALSE, Lit::FALSE);
    for &lit in lits {
        let again = gates.and(once, lit);
        (once, twice) = (gates.or(once, lit), gates.or(twice, again));
    }
    twice
}
