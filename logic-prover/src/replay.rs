//! Plays a run on the interpreters of the program and of the bench's side, with real times and no solver.

use tappet_adapters::Level;
use tappet_logic::code::{Expression, Line, Slot, Value};
use tappet_logic::machine::{Machine, Restless, Watch};
use tappet_logic::trace::Trace;
use tappet_model::{Millis, Role, RuleId, Side, TimedMachine, VariableId};

use crate::Problem;
use crate::encode::parts;

/// What the bench does at a time. With no event it only waits until then.
pub type Moment = (Millis, Option<RuleId>);

/// What has gone wrong in a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// This instance of a principle is broken.
    Broken(usize),
    /// This program, by position, does not come to rest.
    Restless(usize, Restless),
    /// The wires of this output show a code that is no value.
    Illegal(VariableId, String),
    /// The two programs answer differently on this wire, by position. Each has the levels that it gave it in turn.
    Differs(usize, [Vec<Level>; 2]),
}

/// One line of a run as it is told.
pub struct Happening {
    pub time: Millis,
    pub event: Option<RuleId>,
    /// The outputs that have changed in answer.
    pub outputs: Vec<(VariableId, u8)>,
}

pub struct Replay<'a> {
    problem: &'a Problem<'a>,
    instances: Vec<usize>,
    pub bench: TimedMachine<'a>,
    pub programs: Vec<Machine<'a>>,
    /// One for each program. Their steps are positions in `happenings`.
    pub traces: Vec<Trace>,
    /// The first is the reset.
    pub happenings: Vec<Happening>,
    /// In order, each with the position of its happening.
    pub faults: Vec<(Fault, usize)>,
    /// The field's answers that have been due at some moment.
    pub answers_due: Vec<RuleId>,
}

/// Traces a program, and keeps its variables after each scan.
struct Scans<'t> {
    trace: &'t mut Trace,
    slots: &'t [Slot],
    /// The level of each wire.
    levels: Vec<Vec<Level>>,
}

impl Watch for Scans<'_> {
    fn assign(&mut self, target: Slot, value: &Expression, new: Value, line: Line, values: &[Value]) {
        self.trace.assign(target, value, new, line, values);
    }

    fn time(&mut self, timer: usize, condition: &Expression, is_over: (Slot, bool), line: Line, values: &[Value]) {
        self.trace.time(timer, condition, is_over, line, values);
    }

    fn enter(&mut self, condition: &Expression, line: Option<Line>, values: &[Value]) {
        self.trace.enter(condition, line, values);
    }

    fn leave(&mut self, conditions: usize) {
        self.trace.leave(conditions);
    }

    fn scanned(&mut self, values: &[Value]) {
        self.levels.push(self.slots.iter().map(|&slot| values[slot].cast_unsigned()).collect());
    }
}

impl<'a> Replay<'a> {
    /// Just after the reset. `observer` is the model's.
    pub fn new(problem: &'a Problem<'a>, observer: &'a Side<'a>) -> Self {
        let codes = || problem.programs.iter().map(|it| it.program.code());
        let mut replay = Self {
            problem,
            instances: problem.instances(),
            bench: TimedMachine::new(observer),
            programs: codes().map(Machine::new).collect(),
            traces: codes().map(Trace::new).collect(),
            happenings: Vec::new(),
            faults: Vec::new(),
            answers_due: Vec::new(),
        };
        replay.begin(None);
        replay.watch();
        replay.answer();
        replay
    }

    /// Goes on to a moment. False if its event cannot happen then.
    pub fn play(&mut self, (time, event): Moment) -> bool {
        loop {
            let deadlines = self.programs.iter().filter_map(Machine::next_deadline);
            let next = deadlines.min().map_or(time, |deadline| deadline.min(time));
            if next > self.bench.now() {
                self.run_timers(next - 1);
                self.bench.skip_to(next);
            }
            // A device may act at the very end of its time, so its timers go before the bench's.
            if self.programs.iter_mut().fold(false, |has_ended, program| program.advance(next) | has_ended) {
                self.begin(None);
                self.answer();
            }
            self.run_timers(next);
            if next == time {
                break;
            }
        }
        let Some(event) = event else { return true };
        let is_possible = self.bench.holds(self.problem.model[event].guard);
        if is_possible {
            self.begin(Some(event));
            self.bench.fire(event);
            self.settle();
            self.answer();
        }
        is_possible
    }

    fn begin(&mut self, event: Option<RuleId>) {
        self.traces.iter_mut().for_each(|trace| trace.step = self.happenings.len());
        self.happenings.push(Happening { time: self.bench.now(), event, outputs: Vec::new() });
    }

    fn note(&mut self, fault: Fault) {
        if self.faults.iter().all(|(known, _)| *known != fault) {
            self.faults.push((fault, self.happenings.len() - 1));
        }
    }

    fn run_timers(&mut self, until: Millis) {
        while self.bench.advance(until) {
            self.settle();
        }
    }

    /// The observer is known to come to rest.
    fn settle(&mut self) {
        self.watch();
        while self.bench.react().is_some() {
            self.watch();
        }
    }

    fn watch(&mut self) {
        let (model, bench) = (self.problem.model, &self.bench);
        let is_broken = |&instance: &usize| {
            let (premises, conclusion) = parts(model, instance);
            premises.iter().any(|&premise| bench.holds(premise)) && !bench.holds(conclusion)
        };
        let broken: Vec<usize> = self.instances.iter().copied().filter(is_broken).collect();
        let due = model.answers().iter().map(|&(answer, _)| answer).filter(|&it| bench.holds(model[it].guard));
        let due: Vec<RuleId> = due.filter(|answer| !self.answers_due.contains(answer)).collect();
        self.answers_due.extend(due);
        broken.into_iter().for_each(|instance| self.note(Fault::Broken(instance)));
    }

    /// Gives the programs the bench's inputs, lets them come to rest, and shows the bench what the first has done.
    fn answer(&mut self) {
        let (problem, is_reset, mut answers) = (self.problem, self.happenings.len() == 1, Vec::new());
        for (at, wired) in problem.programs.iter().enumerate() {
            for wire in problem.groups(true).flat_map(|(group, _)| &group.wires) {
                let value = |it: VariableId| {
                    if problem.absent.contains(&it) {
                        problem.model[it].initial
                    } else {
                        self.bench.state()[it.index()]
                    }
                };
                self.programs[at].set(wired.slots[wire.index()], problem.map[*wire].level_with(&value).cast_signed());
            }
            let mut scans = Scans { trace: &mut self.traces[at], slots: &wired.slots, levels: Vec::new() };
            scans.scanned(self.programs[at].values());
            let (outcome, mut levels) = (self.programs[at].settle(&mut scans), scans.levels);
            if let Err(restless) = outcome {
                return self.note(Fault::Restless(at, restless));
            }
            // A reset lasts until the program is at rest.
            levels.drain(..if is_reset { levels.len() - 1 } else { 0 });
            answers.push(levels);
        }
        if let [first, second] = &answers[..] {
            self.compare([first, second]);
        }
        self.show(&answers[0]);
    }

    /// Two answers are the same if each wire ends at one level, and neither of them alone changes it more than once.
    fn compare(&mut self, answers: [&Vec<Vec<Level>>; 2]) {
        for wire in self.problem.groups(false).flat_map(|(group, _)| &group.wires).map(|wire| wire.index()) {
            let mut levels = answers.map(|scans| scans.iter().map(|levels| levels[wire]).collect::<Vec<_>>());
            levels.iter_mut().for_each(Vec::dedup);
            if levels[0].last() != levels[1].last() || (levels[0].len() > 2) != (levels[1].len() > 2) {
                self.note(Fault::Differs(wire, levels));
            }
        }
    }

    /// As in a test, the outputs of all scans count as one change, unless one of them changes twice.
    fn show(&mut self, scans: &[Vec<Level>]) {
        let (problem, mut together) = (self.problem, Vec::<(VariableId, u8)>::new());
        let mut shown = self.bench.state().to_vec();
        for levels in scans {
            for (group, codes) in problem.groups(false) {
                let code: Vec<Level> = group.wires.iter().map(|wire| levels[wire.index()]).collect();
                let Some((values, _)) = codes.iter().find(|(_, legal)| *legal == code) else {
                    self.note(Fault::Illegal(group.variables[0], problem.map.show(group, &code)));
                    continue;
                };
                for (&output, &value) in
                    group.variables.iter().zip(values).filter(|it| problem.model[*it.0].role == Role::Output)
                {
                    if std::mem::replace(&mut shown[output.index()], value) != value {
                        if together.iter().any(|&(earlier, _)| earlier == output) {
                            self.take(std::mem::take(&mut together));
                        }
                        together.push((output, value));
                    }
                }
            }
        }
        self.take(together);
    }

    fn take(&mut self, outputs: Vec<(VariableId, u8)>) {
        self.bench.set(&outputs);
        self.settle();
        self.happenings.last_mut().into_iter().for_each(|last| last.outputs.extend(&outputs));
    }
}
