//! The programs and the bench's side of the model, as one circuit.
//!
//! A state of it is one in which all are at rest. In a step one event happens, one timer of the bench ends, or some
//! timers of the programs do. Then the observer comes to rest, the programs scan until they do, and the observer takes in
//! the outputs. The principles are held against every state on the way.

mod answer;
mod foci;
mod observer;
mod scan;
#[cfg(test)]
mod tests;
mod timers;
mod wires;
mod words;

use std::collections::{BTreeMap, BTreeSet};

use tappet_input::Diagnostic;
use tappet_logic::code::Slot;
use tappet_logic::machine::TimerState;
use tappet_model::logic::{Formula, Values, members};
use tappet_model::{Purpose, Role, RuleId, VariableId};
use tappet_prover::sat::{Lit, Value};

use crate::Problem;
use crate::checker::{Choice, System, with_value};
use crate::replay::Replay;
pub use observer::{Bench, parts};
use observer::{BenchState, at_most_one};
use scan::{ProgramState, TimerBits, carried_over};
use timers::RUNNING;
pub use timers::{OVER, Order, Owner, Timer};
use words::Word;

/// A part of a program's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Variable(Slot),
    Timer(usize),
}

/// What the circuit takes to be so, and the orders of timers that it knows. It starts empty, and grows with each run
/// that shows a need.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// For a part of a program's state, the last scan of an answer in which it can change, if that is not the first.
    pub last_scans: BTreeMap<(usize, Part), usize>,
    /// Whether an output can change twice in one answer.
    pub has_flashes: bool,
    pub orders: Vec<Order>,
}

/// Why a step does not stand for what really happens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsound {
    /// A part of a program's state changes in this scan, which is later than the shape allows.
    Late(usize, Part, usize),
    /// An output changes twice, which the shape does not allow.
    Flash,
    /// Some wires show a code that is no value.
    Illegal,
}

/// What is to be shown never to happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// This instance of a principle is broken.
    Broken(usize),
    /// The two programs answer differently on this wire.
    Differs(usize),
}

#[derive(Default)]
pub struct Encoding {
    pub system: System,
    /// What each of the system's literals of that name means.
    pub unsound: Vec<Unsound>,
    pub goals: Vec<Goal>,
    /// The event of each of the first choices. The others end timers.
    pub events: Vec<RuleId>,
    pub timers: Vec<Timer>,
    /// What each latch says.
    pub latch_names: Vec<String>,
}

/// Where the value of a latch after the step is to be found.
enum Source {
    Bench(VariableId, u8),
    Holds(Formula),
    /// The variable has one of these values.
    Among(VariableId, Values),
    Bit(usize, Slot, usize),
    Running(usize, usize),
    Over(usize, usize),
    Order(Order),
    /// Both timers are running, and the order does not hold.
    Disorder(Order),
}

struct Builder<'b> {
    problem: &'b Problem<'b>,
    bench: &'b Bench<'b>,
    shape: &'b Shape,
    encoding: Encoding,
    /// For each latch, with whether it stands for the negation.
    sources: Vec<(Source, bool)>,
    /// For each program, the variables that have latches.
    kept: Vec<Vec<Slot>>,
}

/// `reset` has not been played any further. The latches of the orders come last, so a longer list of them leaves the
/// others as they were.
pub fn encode(problem: &Problem, bench: &Bench, shape: &Shape, reset: &Replay) -> Result<Encoding, Diagnostic> {
    let (encoding, sources, kept) = Default::default();
    let mut builder = Builder { problem, bench, shape, encoding, sources, kept };
    builder.add_choices();
    let mut programs: Vec<ProgramState> =
        (0..problem.programs.len()).map(|at| builder.program_state(at, reset)).collect();
    builder.encoding.system.inner_latches = builder.sources.len();
    let mut state = builder.bench_state(reset, &programs[0]);
    builder.add_facts(&mut state, &mut programs);
    builder.add_hints(&mut state);
    builder.encoding.system.first_derived_latch = builder.sources.len();
    builder.add_terms(&mut state, reset);
    let orders = builder.add_orders(&state, &programs, reset);
    builder.begin_step(&mut state, &mut programs, &orders)?;
    builder.answer(&mut state, &mut programs)?;
    Ok(builder.finish(state, &programs, &orders))
}

impl<'b> Builder<'b> {
    fn add_choices(&mut self) {
        let (model, encoding, mut kinds) = (self.problem.model, &mut self.encoding, Vec::new());
        let mut add = |group: usize, kind: &'b str, may_coincide: bool| {
            kinds.extend((!kinds.contains(&kind)).then_some(kind));
            let (input, kind) = (encoding.system.gates.input(), kinds.iter().position(|it| *it == kind).unwrap_or(0));
            encoding.system.choices.push(Choice { input, enabled: Lit::FALSE, group, kind, may_coincide });
            encoding.system.choices.len() - 1
        };
        for &event in &self.bench.events {
            add(model[model[event].updates[0].variable].element.index(), model[event].label(), false);
        }
        let (is_running, starts, ends) = (Lit::FALSE, Lit::FALSE, Lit::FALSE);
        for timer in model.timers().iter().filter(|it| !it.by_controller && self.bench.is_relevant[it.variable.index()])
        {
            let (variable, owner) = (&model[timer.variable], Owner::Bench(timer.variable));
            let choice = add(variable.element.index(), &variable.name[model[variable.element].name.len()..], false);
            let (name, duration) = (variable.name.clone(), timer.duration);
            encoding.timers.push(Timer { owner, name, duration, choice, is_running, starts, ends });
        }
        for (program, wired) in self.problem.programs.iter().enumerate() {
            for (at, timer) in wired.program.code().timers.iter().enumerate() {
                let (owner, choice) =
                    (Owner::Program(program, at), add(model.elements().len() + encoding.timers.len(), "", true));
                let (name, duration) = (timer.name.clone(), timer.duration);
                encoding.timers.push(Timer { owner, name, duration, choice, is_running, starts, ends });
            }
        }
        encoding.events.clone_from(&self.bench.events);
    }

    /// A literal that has some value at first, and then the one that its source has after the last step.
    fn latch(&mut self, name: String, initial: bool, source: Source) -> Lit {
        let latch = self.encoding.system.gates.input();
        self.encoding.system.latches.push(latch);
        self.encoding.latch_names.push(if initial { format!("not {name}") } else { name });
        self.sources.push((source, initial));
        with_value(latch, !initial)
    }

    fn program_state(&mut self, program: usize, reset: &Replay) -> ProgramState {
        let (wired, machine) = (&self.problem.programs[program], &reset.programs[program]);
        let (code, prefix) = (wired.program.code(), if program > 0 { "other " } else { "" });
        let carried = carried_over(code).into_iter().enumerate().filter(|it| it.1).map(|it| it.0);
        let outputs = self.problem.groups(false).flat_map(|(group, _)| &group.wires).map(|it| wired.slots[it.index()]);
        let kept = Vec::from_iter(carried.chain(outputs).collect::<BTreeSet<Slot>>());
        let mut values = vec![Word::constant(0); code.variables.len()];
        for &slot in &kept {
            let (name, (bits, is_signed)) = (&code.variables[slot].name, code.variables[slot].data_type.width());
            let latch = |bit: usize| {
                let name = if bits > 1 { format!("{prefix}{name}[{bit}]") } else { format!("{prefix}{name}") };
                self.latch(name, machine.values()[slot] >> bit & 1 == 1, Source::Bit(program, slot, bit))
            };
            values[slot] = Word::of_bits((0..bits as usize).map(latch).collect(), is_signed);
        }
        self.kept.push(kept);
        let timer = |(at, state): (usize, &TimerState)| {
            let (name, is_running) = (&code.timers[at].name, matches!(state, TimerState::Running(_)));
            TimerBits {
                is_running: self.latch(format!("{prefix}{name} = running"), is_running, Source::Running(program, at)),
                is_over: self.latch(format!("{prefix}{name} = over"), false, Source::Over(program, at)),
            }
        };
        ProgramState { values, timers: machine.timers().iter().enumerate().map(timer).collect() }
    }

    fn bench_state(&mut self, reset: &Replay, program: &ProgramState) -> BenchState<'b> {
        let (model, mut values) = (self.problem.model, Vec::new());
        for (at, &usual) in reset.bench.state().iter().enumerate() {
            let (id, variable) = (VariableId::new(at), &model.variables()[at]);
            let has_latches = self.bench.is_relevant[at] && variable.role != Role::Output;
            let latch = |it: u8| {
                (it, self.latch(format!("{} = {}", variable.name, variable.show(it)), false, Source::Bench(id, it)))
            };
            let others = members(model.logic().domain(id) & !(1 << usual)).filter(|_| has_latches).map(latch).collect();
            values.push(Value { usual, others });
        }
        let System { gates, facts, .. } = &mut self.encoding.system;
        facts.extend(values.iter().flat_map(|value| at_most_one(gates, value)));
        let (outputs, illegal) = wires::decode(self.problem, gates, program);
        outputs.into_iter().for_each(|(output, value)| values[output.index()] = value);
        facts.extend(illegal.into_iter().map(|it| !it));
        BenchState::new(self.bench, values)
    }

    /// That the observer and the programs are at rest.
    fn add_facts(&mut self, state: &mut BenchState, programs: &mut [ProgramState]) {
        let System { gates, facts, .. } = &mut self.encoding.system;
        facts.extend(self.bench.rules.iter().map(|&rule| !state.holds(gates, self.problem.model[rule].guard)));
        for ((wired, program), kept) in self.problem.programs.iter().zip(programs).zip(&self.kept) {
            wires::drive(self.problem, wired, gates, &state.values, program);
            let mut after = program.clone();
            facts.extend(scan::scan(wired.program.code(), gates, &mut after).into_iter().map(|starts| !starts));
            facts.extend(kept.iter().map(|&slot| !program.values[slot].differs(gates, &after.values[slot])));
            for (before, after) in program.timers.iter().zip(&after.timers) {
                facts.extend([!before.differs(gates, after), !gates.and(before.is_running, before.is_over)]);
            }
        }
    }

    /// The application's lemmas, as far as they speak only of the bench's side. Those of the field hold with any device.
    fn add_hints(&mut self, state: &mut BenchState) {
        let (logic, System { gates, hints, .. }) = (self.problem.model.logic(), &mut self.encoding.system);
        let lemmas = self.problem.model.invariants().iter().filter(|it| it.purpose == Purpose::Lemma);
        for part in lemmas.flat_map(|lemma| logic.conjuncts(lemma.formula)) {
            if logic.support(part).iter().all(|variable| self.bench.is_relevant[variable.index()]) {
                hints.push(state.holds(gates, part));
            }
        }
    }

    /// A latch for each of the bench's terms. It says nothing new, but lets a short lemma speak of the term.
    fn add_terms(&mut self, state: &mut BenchState, reset: &Replay) {
        for term in self.bench.terms() {
            let latch = self.latch(self.problem.model.show(term), reset.bench.holds(term), Source::Holds(term));
            let System { gates, facts, .. } = &mut self.encoding.system;
            let holds = state.holds(gates, term);
            facts.push(!words::differ(gates, latch, holds));
        }
        // A timer that is over at first has no latch that says that it is not.
        for variable in self.problem.model.timers().iter().map(|timer| timer.variable) {
            let (value, others) = (&state.values[variable.index()], (1 << OVER) - 1);
            if value.usual == OVER && !value.others.is_empty() {
                let name = format!("{} != over", self.problem.model[variable].name);
                let latch = self.latch(name, false, Source::Among(variable, others));
                let System { gates, facts, .. } = &mut self.encoding.system;
                let holds = value.is_in(gates, others);
                facts.push(!words::differ(gates, latch, holds));
            }
        }
    }

    fn is_running(&mut self, timer: usize, state: &BenchState, programs: &[ProgramState]) -> Lit {
        match self.encoding.timers[timer].owner {
            Owner::Bench(variable) => {
                state.values[variable.index()].is_in(&mut self.encoding.system.gates, 1 << RUNNING)
            }
            Owner::Program(program, at) => programs[program].timers[at].is_running,
        }
    }

    /// For each order, whether both timers are running and the first has started no later.
    fn add_orders(&mut self, state: &BenchState, programs: &[ProgramState], reset: &Replay) -> BTreeMap<Order, Lit> {
        for timer in 0..self.encoding.timers.len() {
            self.encoding.timers[timer].is_running = self.is_running(timer, state, programs);
        }
        let mut orders = BTreeMap::new();
        for &(first, second) in &self.shape.orders {
            let timers = [first, second].map(|it| &self.encoding.timers[it]);
            let runs_at_first = |timer: &&Timer| match timer.owner {
                Owner::Bench(variable) => reset.bench.state()[variable.index()] == RUNNING,
                Owner::Program(program, at) => reset.programs[program].timers()[at] != TimerState::Idle,
            };
            let (name, are_running) =
                (format!("{} ends before {}", timers[0].name, timers[1].name), timers.map(|it| it.is_running));
            let latch = self.latch(name.clone(), timers.iter().all(runs_at_first), Source::Order((first, second)));
            let disorder = self.latch(format!("both run, and not {name}"), false, Source::Disorder((first, second)));
            let System { gates, facts, .. } = &mut self.encoding.system;
            facts.extend(are_running.map(|is_running| gates.or(!latch, is_running)));
            let is_disorder = gates.all(vec![are_running[0], are_running[1], !latch]);
            facts.push(!words::differ(gates, disorder, is_disorder));
            orders.insert((first, second), latch);
        }
        orders
    }

    /// The choice has its effect, and the observer comes to rest.
    fn begin_step(
        &mut self,
        state: &mut BenchState,
        programs: &mut [ProgramState],
        orders: &BTreeMap<Order, Lit>,
    ) -> Result<(), Diagnostic> {
        let Encoding { system: System { gates, choices, .. }, timers, events, .. } = &mut self.encoding;
        let mut fired = Vec::new();
        for (&event, choice) in events.iter().zip(&mut *choices) {
            choice.enabled = state.holds(gates, self.problem.model[event].guard);
            fired.push((event, gates.and(choice.input, choice.enabled)));
        }
        let ends_together =
            |(first, second): Order| timers[second].is_programs() && timers[first].duration == timers[second].duration;
        let (together, in_turn): (Vec<_>, Vec<_>) = orders.iter().partition(|&(&order, _)| ends_together(order));
        timers.iter().for_each(|timer| choices[timer.choice].enabled = timer.is_running);
        for (&(_, second), &holds) in in_turn {
            let choice = &mut choices[timers[second].choice];
            choice.enabled = gates.and(choice.enabled, !holds);
        }
        let chosen: Vec<Lit> =
            timers.iter().map(|it| gates.and(choices[it.choice].input, choices[it.choice].enabled)).collect();
        timers.iter_mut().zip(&chosen).for_each(|(timer, &chosen)| timer.ends = chosen);
        for (&(first, second), &holds) in together {
            let is_taken_along = gates.and(holds, chosen[second]);
            timers[first].ends = gates.or(timers[first].ends, is_taken_along);
        }
        let mut ended = Vec::new();
        for timer in &*timers {
            match timer.owner {
                Owner::Bench(variable) => ended.push((variable, timer.ends)),
                Owner::Program(program, at) => {
                    let bits = &mut programs[program].timers[at];
                    *bits = TimerBits {
                        is_running: gates.and(bits.is_running, !timer.ends),
                        is_over: gates.or(bits.is_over, timer.ends),
                    };
                }
            }
        }
        state.fire(gates, &fired, &ended);
        state.settle(gates)
    }

    fn finish(mut self, mut state: BenchState, programs: &[ProgramState], orders: &BTreeMap<Order, Lit>) -> Encoding {
        let (model, mut starts) = (self.problem.model, BTreeMap::<VariableId, Vec<Lit>>::new());
        for &(rule, fires) in &state.fired {
            let updates = model[rule].updates.iter().filter(|it| it.cases.iter().any(|&(value, _)| value == RUNNING));
            updates.for_each(|update| starts.entry(update.variable).or_default().push(fires));
        }
        let running: Vec<Lit> =
            (0..self.encoding.timers.len()).map(|it| self.is_running(it, &state, programs)).collect();
        let Encoding { system: System { gates, next, goals, probes, .. }, timers, .. } = &mut self.encoding;
        for timer in &mut *timers {
            if let Owner::Bench(variable) = timer.owner {
                timer.starts = gates.any(starts.remove(&variable).unwrap_or_default());
            }
            probes.extend([timer.is_running, timer.starts, timer.ends]);
        }
        for (source, is_negated) in &self.sources {
            let value = match *source {
                Source::Bench(variable, value) => state.values[variable.index()].is_in(gates, 1 << value),
                Source::Among(variable, values) => state.values[variable.index()].is_in(gates, values),
                Source::Holds(term) => state.holds(gates, term),
                Source::Bit(program, slot, bit) => programs[program].values[slot].bit(bit),
                Source::Running(program, at) => programs[program].timers[at].is_running,
                Source::Over(program, at) => programs[program].timers[at].is_over,
                Source::Order((first, second)) | Source::Disorder((first, second)) => {
                    let stays = gates.and(orders[&(first, second)], !timers[first].starts);
                    let is_in_order = gates.or(timers[second].starts, stays);
                    gates.all(vec![
                        running[first],
                        running[second],
                        with_value(is_in_order, matches!(source, Source::Order(_))),
                    ])
                }
            };
            next.push(with_value(value, !is_negated));
        }
        goals.extend(state.broken.into_iter().map(|broken| gates.any(broken)));
        self.encoding.goals.extend(self.bench.instances.iter().map(|&instance| Goal::Broken(instance)));
        (self.encoding.system.foci, self.encoding.system.narrow_foci) =
            foci::foci(self.bench, &self.encoding.system.choices);
        self.encoding
    }
}
