//! A vendor's program as a device, in this process.

use std::sync::{Mutex, MutexGuard, PoisonError};

use tappet_logic::code::{Expression, Line, Slot, Value};
use tappet_logic::machine::{Machine, Watch};
use tappet_logic::{Coverage, Program, Wire};
use tappet_model::Model;
use tappet_station::Diagnostic;

use crate::address::{Place, Protocol};
use crate::driver::{Driver, Order, Report, fault};
use crate::unit::Unit;
use crate::{BenchFile, Clock, Fault, Level, SignalMap, WireId};

/// A program, and the variable of each of its device's wires.
pub(crate) struct Layout {
    pub program: Program,
    /// In the order of their wires, each with its initial level.
    inputs: Vec<(WireId, Slot, Level)>,
    outputs: Vec<(WireId, Slot)>,
    coverage: Mutex<Coverage>,
}

impl Layout {
    /// A path in the bench file is relative to that file, and one that takes its place to the working folder.
    pub fn new(file: &BenchFile, unit: &Unit, map: &SignalMap, model: &Model) -> Result<Self, Diagnostic> {
        let Place::File(path) = &unit.address.place else { return Err(file.complaint("a program needs a file")) };
        let path = if unit.is_relinked { path.into() } else { file.folder.join(path) };
        let (program, initial) = (Program::read(&path)?, model.initial_state());
        let wires = unit.terminals.iter().map(|it| Wire { name: &it.name, is_input: it.is_input, highest: it.highest });
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for (terminal, slot) in unit.terminals.iter().zip(program.connect(&wires.collect::<Vec<_>>())?) {
            if terminal.is_input {
                inputs.push((terminal.wire, slot, map[terminal.wire].level(&initial)));
            } else {
                outputs.push((terminal.wire, slot));
            }
        }
        Ok(Self { coverage: Mutex::new(Coverage::new(&program)), program, inputs, outputs })
    }

    /// Of all that has been run on it so far.
    pub fn coverage(&self) -> MutexGuard<'_, Coverage> {
        self.coverage.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A program's timers run only while Tappet moves the clock, so no other device may keep its own time.
pub(crate) fn check_clock(units: &[Unit], clock: Clock) -> Result<(), String> {
    match units.iter().find(|unit| unit.address.protocol == Protocol::Logic) {
        Some(unit) if clock != Clock::Simulated => {
            Err(format!("{} runs on a simulated clock, so all devices need `clock: simulated`", unit.address))
        }
        _ => Ok(()),
    }
}

pub(crate) struct LogicDriver<'s> {
    layout: &'s Layout,
    machine: Machine<'s>,
    /// The level of each output after the last scan.
    shown: Vec<Option<Level>>,
}

impl<'s> LogicDriver<'s> {
    /// With its identity.
    pub fn open(layout: &'s Layout) -> (Self, String) {
        let program = &layout.program;
        let identity = format!("The program {}, SHA-256 {}, run by Tappet", program.file_name(), program.sha256());
        (Self { layout, machine: Machine::new(program.code()), shown: vec![None; layout.outputs.len()] }, identity)
    }

    fn settle(&mut self, reports: &mut Vec<Report>) -> Result<(), Fault> {
        let (outputs, coverage) = (&self.layout.outputs[..], &mut *self.layout.coverage());
        let mut watch = Reporter { outputs, shown: &mut self.shown, coverage, reports: Vec::new() };
        self.machine.settle(&mut watch).map_err(|restless| fault!("{restless}"))?;
        reports.extend(watch.reports);
        Ok(())
    }
}

impl Driver for LogicDriver<'_> {
    async fn obey(&mut self, order: Order, reports: &mut Vec<Report>) -> Result<(), Fault> {
        let inputs = &self.layout.inputs;
        match order {
            Order::Reset => {
                self.machine = Machine::new(self.layout.program.code());
                self.shown.fill(None);
                inputs.iter().for_each(|&(_, slot, level)| self.machine.set(slot, level.cast_signed()));
                self.settle(reports)?;
            }
            Order::Set(levels) => {
                for (wire, level) in levels {
                    if let Ok(at) = inputs.binary_search_by_key(&wire, |it| it.0) {
                        self.machine.set(inputs[at].1, level.cast_signed());
                    }
                }
                self.settle(reports)?;
            }
            Order::Wait(ms) => {
                let until = self.machine.now().saturating_add(ms);
                while self.machine.advance(until) {
                    self.settle(reports)?;
                }
            }
            Order::Probe => {}
        }
        reports.push(Report::Done);
        Ok(())
    }
}

/// Reports the outputs that each scan changes, and keeps the coverage.
struct Reporter<'r> {
    outputs: &'r [(WireId, Slot)],
    shown: &'r mut [Option<Level>],
    coverage: &'r mut Coverage,
    reports: Vec<Report>,
}

impl Watch for Reporter<'_> {
    fn assign(&mut self, target: Slot, value: &Expression, new: Value, line: Line, values: &[Value]) {
        self.coverage.assign(target, value, new, line, values);
    }

    fn time(&mut self, timer: usize, condition: &Expression, is_over: (Slot, bool), line: Line, values: &[Value]) {
        self.coverage.time(timer, condition, is_over, line, values);
    }

    fn enter(&mut self, condition: &Expression, line: Option<Line>, values: &[Value]) {
        self.coverage.enter(condition, line, values);
    }

    fn scanned(&mut self, values: &[Value]) {
        let mut changed = Vec::new();
        for (&(wire, slot), shown) in self.outputs.iter().zip(&mut *self.shown) {
            let level = values[slot].cast_unsigned();
            if shown.replace(level) != Some(level) {
                changed.push((wire, level));
            }
        }
        if !changed.is_empty() {
            self.reports.push(Report::Outputs(changed));
        }
    }
}
