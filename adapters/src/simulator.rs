//! The model behind a device's terminals. Every link serves this one.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tappet_model::{Machine, Model, VariableId};

use crate::driver::{Driver, Levels, Order, Report};
use crate::unit::{Reset, Unit, Wiring};
use crate::{Fault, Level, WireId};

/// For each group of input wires, the values of its variables that each code stands for.
type Meanings = Vec<FxHashMap<Vec<Level>, Vec<u8>>>;

#[derive(Clone)]
pub(crate) struct Simulator<'s> {
    wiring: Wiring<'s>,
    unit: &'s Unit,
    machine: Machine<'s>,
    meanings: Rc<Meanings>,
    levels: Vec<Level>,
    /// Groups of inputs whose wires have changed and that the model has not been given.
    untaken: Vec<usize>,
}

impl<'s> Simulator<'s> {
    pub const IDENTITY: &'static str = concat!("Tappet ", env!("CARGO_PKG_VERSION"), " simulator");

    /// The model as one of a bench's devices. Fails if its wires say less than the model needs to know.
    pub fn new(model: &'s Model, wiring: Wiring<'s>, unit: &'s Unit) -> Result<Self, String> {
        let map = wiring.map;
        if wiring.devices > 1 {
            crate::part::stands_alone(model, map, unit)?;
        }
        let mut meanings = vec![FxHashMap::default(); map.groups().len()];
        for (group, meaning) in
            map.groups().iter().zip(&mut meanings).filter(|(group, _)| group.is_input && unit.owns(group.wires[0]))
        {
            let refuse = |why: &str| {
                let wires: Vec<&str> = group.wires.iter().map(|&wire| map[wire].name.as_str()).collect();
                format!("the simulator cannot take its inputs from this signal map: {} {why}", wires.join(", "))
            };
            for (values, code) in map.codes(model, group).ok_or_else(|| refuse("have too many codes"))? {
                if meaning.insert(code, values).is_some() {
                    return Err(refuse("do not tell all values of their variables apart"));
                }
            }
        }
        let (machine, levels) = (Machine::new(model), vec![0; wiring.wires]);
        let mut simulator = Self { wiring, unit, machine, meanings: Rc::new(meanings), levels, untaken: Vec::new() };
        simulator.reset();
        Ok(simulator)
    }

    pub fn unit(&self) -> &'s Unit {
        self.unit
    }

    pub fn is_free_running(&self) -> bool {
        self.wiring.timing.free_running.is_some()
    }

    pub fn level(&self, wire: WireId) -> Level {
        self.levels[wire.index()]
    }

    pub fn outputs(&self) -> Levels {
        self.unit().outputs().map(|terminal| (terminal.wire, self.level(terminal.wire))).collect()
    }

    /// Goes to the initial state, inputs included, and gives all outputs.
    pub fn reset(&mut self) -> Levels {
        self.machine = Machine::new(self.machine.model());
        self.untaken.clear();
        for (level, wire) in self.levels.iter_mut().zip(self.wiring.map.wires()) {
            *level = wire.level(self.machine.state());
        }
        self.outputs()
    }

    /// Takes inputs as one change, and gives the outputs that change, in turn. If it fails, no input has changed.
    pub fn set(&mut self, levels: &[(WireId, Level)]) -> Result<Vec<Levels>, String> {
        let before: Levels = levels.iter().map(|&(wire, _)| (wire, self.level(wire))).collect();
        self.drive(levels).inspect_err(|_| before.iter().for_each(|&(wire, level)| self.levels[wire.index()] = level))
    }

    /// As [`set`](Self::set), but inputs that mean nothing stay on the wires: the rest of their code may yet come.
    pub fn drive(&mut self, levels: &[(WireId, Level)]) -> Result<Vec<Levels>, String> {
        let (unit, map) = (self.unit(), self.wiring.map);
        let reset_wire = if let Reset::Wire { wire, .. } = unit.reset { Some(wire) } else { None };
        let is_held = |this: &Self| reset_wire.is_some_and(|wire| this.level(wire) != 0);
        let was_held = is_held(self);
        for &(wire, level) in levels {
            if std::mem::replace(&mut self.levels[wire.index()], level) != level
                && let Some(group) = map.wires().get(wire.index()).map(|wire| wire.group)
                && (levels.len() > 64 || !self.untaken.contains(&group))
            {
                self.untaken.push(group);
            }
        }
        let count = unit.handshake.map(|it| (it.echo, self.level(it.send)));
        let count = count.filter(|&(echo, count)| self.level(echo) != count);
        let mut changes = Vec::new();
        if is_held(self) {
            self.untaken.clear();
        } else if was_held {
            let inputs: Levels = unit.inputs().map(|terminal| (terminal.wire, self.level(terminal.wire))).collect();
            changes.push(self.reset());
            changes.extend(self.drive(&inputs)?);
            return Ok(changes);
        } else if unit.handshake.is_none() || count.is_some() {
            changes = self.react()?;
        }
        if let Some((echo, count)) = count {
            self.levels[echo.index()] = count;
            changes.push(vec![(echo, count)]);
        }
        Ok(changes)
    }

    fn react(&mut self) -> Result<Vec<Levels>, String> {
        let map = self.wiring.map;
        self.untaken.sort_unstable();
        self.untaken.dedup();
        let mut values: Vec<(VariableId, u8)> = Vec::new();
        for &at in &self.untaken {
            let group = &map.groups()[at];
            let code: Vec<Level> = group.wires.iter().map(|&wire| self.level(wire)).collect();
            let meaning =
                self.meanings[at].get(&code).ok_or_else(|| format!("{} means nothing", map.show(group, &code)))?;
            values.extend(group.variables.iter().copied().zip(meaning.iter().copied()));
        }
        self.untaken.clear();
        self.machine.set(&values);
        let (mut changes, levels, unit) = (Vec::new(), &mut self.levels, self.unit);
        let settled = self.machine.settle(|machine, _, changed| {
            let wires = changed.iter().filter_map(|change| map.group_of(change.variable)).flat_map(|it| &it.wires);
            let now = wires.filter(|&&wire| unit.owns(wire)).map(|&wire| (wire, map[wire].level(machine.state())));
            let moved: Levels =
                now.filter(|&(wire, level)| std::mem::replace(&mut levels[wire.index()], level) != level).collect();
            changes.extend((!moved.is_empty()).then_some(moved));
        });
        self.machine.forget();
        settled.map(|()| changes).map_err(|restless| restless.to_string())
    }
}

impl Driver for Simulator<'_> {
    async fn obey(&mut self, order: Order, reports: &mut Vec<Report>) -> Result<(), Fault> {
        let changes = match order {
            Order::Reset => vec![self.reset()],
            Order::Set(levels) => self.set(&levels).map_err(Fault)?,
            Order::Probe => Vec::new(),
        };
        reports.extend(changes.into_iter().map(Report::Outputs).chain([Report::Done]));
        Ok(())
    }

    async fn wait(&mut self) -> Result<(), Fault> {
        std::future::pending().await
    }

    async fn attend(&mut self, _: &mut Vec<Report>) -> Result<(), Fault> {
        Ok(())
    }
}
