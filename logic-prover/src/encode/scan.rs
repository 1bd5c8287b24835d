//! One scan of a program as gates.

use tappet_logic::code::{Code, Expression, Slot, Statement, Storage};
use tappet_prover::sat::{Gates, Lit};

use super::words::{Word, differ};

/// A timer is idle unless one of these is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimerBits {
    pub is_running: Lit,
    pub is_over: Lit,
}

impl TimerBits {
    pub fn differs(&self, gates: &mut Gates, other: &Self) -> Lit {
        let (runs, is_over) =
            (differ(gates, self.is_running, other.is_running), differ(gates, self.is_over, other.is_over));
        gates.or(runs, is_over)
    }
}

/// A state of a program.
#[derive(Clone)]
pub struct ProgramState {
    pub values: Vec<Word>,
    pub timers: Vec<TimerBits>,
}

struct Scan<'s> {
    code: &'s Code,
    gates: &'s mut Gates,
    state: &'s mut ProgramState,
    starts: Vec<Lit>,
}

/// Runs a scan, and gives for each timer whether it has been started in it.
pub fn scan(code: &Code, gates: &mut Gates, state: &mut ProgramState) -> Vec<Lit> {
    let mut scan = Scan { code, gates, state, starts: vec![Lit::FALSE; code.timers.len()] };
    scan.run(&code.body, Lit::TRUE);
    scan.starts
}

impl Scan<'_> {
    /// The statements have their effects only if `guard` is true.
    fn run(&mut self, statements: &[Statement], guard: Lit) {
        for statement in if guard == Lit::FALSE { &[] } else { statements } {
            match statement {
                Statement::Assign { target, value, .. } => {
                    let value = self.word(value).wrapped(&self.code.variables[*target].data_type);
                    self.store(*target, &value, guard);
                }
                &Statement::Time { timer, ref condition, is_over: answer, .. } => {
                    let (condition, TimerBits { is_running, is_over }) =
                        (self.truth(condition), self.state.timers[timer]);
                    let starts = self.gates.all(vec![guard, condition, !is_running, !is_over]);
                    let (runs, stays_over) = (self.gates.and(condition, !is_over), self.gates.and(condition, is_over));
                    self.starts[timer] = self.gates.or(self.starts[timer], starts);
                    self.state.timers[timer] = TimerBits {
                        is_running: self.gates.choose(guard, runs, is_running),
                        is_over: self.gates.choose(guard, stays_over, is_over),
                    };
                    self.store(answer, &Word::of_truth(stays_over), guard);
                }
                Statement::Branch(arms) => {
                    let mut is_left = guard;
                    for arm in arms {
                        self.run(&arm.before, is_left);
                        let condition = self.truth(&arm.condition);
                        let is_taken = self.gates.and(is_left, condition);
                        is_left = self.gates.and(is_left, !condition);
                        self.run(&arm.body, is_taken);
                    }
                }
            }
        }
    }

    fn store(&mut self, target: Slot, value: &Word, guard: Lit) {
        self.state.values[target] = Word::choose(self.gates, guard, value, &self.state.values[target]);
    }

    fn truth(&mut self, expression: &Expression) -> Lit {
        self.word(expression).truth(self.gates)
    }

    fn word(&mut self, expression: &Expression) -> Word {
        match expression {
            &Expression::Constant(value) => Word::constant(value),
            &Expression::Read(slot, _) => self.state.values[slot].clone(),
            Expression::Not(inner) => Word::of_truth(!self.truth(inner)),
            Expression::All(parts) | Expression::Any(parts) => {
                let parts = parts.iter().map(|part| self.truth(part)).collect();
                let is_all = matches!(expression, Expression::All(_));
                Word::of_truth(if is_all { self.gates.all(parts) } else { self.gates.any(parts) })
            }
            Expression::Binary(operator, parts) => {
                let (left, right) = (self.word(&parts[0]), self.word(&parts[1]));
                left.apply(self.gates, *operator, &right)
            }
            Expression::Choose(parts) => {
                let (condition, then, otherwise) = (self.truth(&parts[0]), self.word(&parts[1]), self.word(&parts[2]));
                Word::choose(self.gates, condition, &then, &otherwise)
            }
        }
    }
}

/// For each variable, whether a scan may read the value that the scan before has left in it.
pub fn carried_over(code: &Code) -> Vec<bool> {
    let mut is_read = vec![false; code.variables.len()];
    note_reads(&code.body, &mut vec![false; code.variables.len()], &mut is_read);
    code.variables
        .iter()
        .zip(is_read)
        .map(|(variable, is_read)| is_read && variable.storage != Storage::Input)
        .collect()
}

/// Marks what statements may read before it is surely written, and gives what they are the first to write.
fn note_reads(statements: &[Statement], is_written: &mut [bool], is_read: &mut [bool]) -> Vec<Slot> {
    let mut written = Vec::new();
    for statement in statements {
        match statement {
            Statement::Assign { target, value, .. } | Statement::Time { is_over: target, condition: value, .. } => {
                value.each_read(&mut |slot, _| is_read[slot] |= !is_written[slot]);
                written.extend((!std::mem::replace(&mut is_written[*target], true)).then_some(*target));
            }
            Statement::Branch(arms) => {
                for arm in arms {
                    let mut within = note_reads(&arm.before, is_written, is_read);
                    arm.condition.each_read(&mut |slot, _| is_read[slot] |= !is_written[slot]);
                    within.extend(note_reads(&arm.body, is_written, is_read));
                    within.into_iter().for_each(|slot| is_written[slot] = false);
                }
            }
        }
    }
    written
}
