//! The model behind a device's terminals. Every link serves this one.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tappet_model::{Millis, Side, TimedMachine, VariableId};
use tokio::time::{Instant, sleep_until};

use crate::driver::{Driver, Levels, Order, Report};
use crate::panel::Panel;
use crate::unit::{Reset, Unit, Wiring};
use crate::{Clock, Fault, Level, WireId};

/// Timers that start each other could fill the memory in one long wait. No test waits through so many.
const MAX_TIMER_ENDS: usize = 100_000;

/// For each group of input wires, the values of its variables that each code stands for.
type Meanings = Vec<FxHashMap<Vec<Level>, Vec<u8>>>;

#[derive(Clone)]
pub(crate) struct Simulator<'s> {
    wiring: Wiring<'s>,
    unit: &'s Unit,
    side: &'s Side<'s>,
    machine: TimedMachine<'s>,
    /// When the model's time was 0, if its clock is real.
    started: Instant,
    panel: Panel,
    meanings: Rc<Meanings>,
    levels: Vec<Level>,
    /// Groups of inputs whose wires have changed and that the model has not been given.
    untaken: Vec<usize>,
}

impl<'s> Simulator<'s> {
    pub const IDENTITY: &'static str = concat!("Tappet ", env!("CARGO_PKG_VERSION"), " simulator");

    /// The model's controller as one of a bench's devices. Fails if its wires say less than the model needs to know.
    pub fn new(side: &'s Side<'s>, wiring: Wiring<'s>, unit: &'s Unit) -> Result<Self, String> {
        let (model, map) = (side.model(), wiring.map);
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
            let codes = map.codes(model, group).ok_or_else(|| refuse("have too many codes"))?;
            for (values, code) in codes.into_iter().filter(|(values, _)| map.can_be_sent(model, group, values)) {
                if meaning.insert(code, values).is_some() {
                    return Err(refuse("do not tell all values of their variables apart"));
                }
            }
        }
        let (machine, levels) = (TimedMachine::new(side), vec![0; wiring.wires]);
        let mut simulator = Self {
            wiring,
            unit,
            side,
            machine,
            started: Instant::now(),
            panel: Panel::default(),
            meanings: Rc::new(meanings),
            levels,
            untaken: Vec::new(),
        };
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
        (self.machine, self.started, self.panel) = (TimedMachine::new(self.side), Instant::now(), Panel::default());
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
        let was_held = self.is_held_in_reset();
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
        if self.is_held_in_reset() {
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

    fn is_held_in_reset(&self) -> bool {
        matches!(self.unit.reset, Reset::Wire { wire, .. } if self.level(wire) != 0)
    }

    /// Moves a simulated clock on, and gives the outputs that change, in turn.
    pub fn pass(&mut self, ms: Millis) -> Result<Vec<Levels>, String> {
        if self.wiring.timing.clock != Clock::Simulated {
            return Err("this simulator has a real clock; give it a bench file that says `clock: simulated`".to_owned());
        }
        self.advance(self.machine.now().saturating_add(ms))
    }

    /// Brings the model's time up to that of a real clock, and gives the outputs that change, in turn.
    pub fn catch_up(&mut self) -> Result<Vec<Levels>, String> {
        match self.wiring.timing.clock {
            Clock::Simulated => Ok(Vec::new()),
            clock => self.advance(clock.device_time(self.started.elapsed())),
        }
    }

    /// When a real clock will next end a timer.
    pub fn next_timer(&self) -> Option<Instant> {
        let clock = self.wiring.timing.clock;
        let deadline =
            self.machine.next_deadline().filter(|_| clock != Clock::Simulated && !self.is_held_in_reset())?;
        self.started.checked_add(clock.real_time(deadline))
    }

    /// Ends at that time.
    pub async fn timer_due(&self) {
        match self.next_timer() {
            Some(due) => sleep_until(due).await,
            None => std::future::pending().await,
        }
    }

    fn advance(&mut self, until: Millis) -> Result<Vec<Levels>, String> {
        let mut changes = Vec::new();
        for _ in 0..MAX_TIMER_ENDS {
            if self.is_held_in_reset() || !self.machine.advance(until) {
                return Ok(changes);
            }
            changes.extend(self.settle()?);
        }
        Err(format!("more than {MAX_TIMER_ENDS} timers end in one wait"))
    }

    fn react(&mut self) -> Result<Vec<Levels>, String> {
        let map = self.wiring.map;
        self.untaken.sort_unstable();
        self.untaken.dedup();
        let (mut values, mut buttons): (Vec<(VariableId, u8)>, Vec<WireId>) = Default::default();
        for &at in &self.untaken {
            let group = &map.groups()[at];
            if let ([], &[button]) = (&group.variables[..], &group.wires[..]) {
                buttons.push(button);
                continue;
            }
            let code: Vec<Level> = group.wires.iter().map(|&wire| self.level(wire)).collect();
            let meaning =
                self.meanings[at].get(&code).ok_or_else(|| format!("{} means nothing", map.show(group, &code)))?;
            values.extend(group.variables.iter().copied().zip(meaning.iter().copied()));
        }
        self.untaken.clear();
        for button in buttons {
            values.extend(self.panel.take(self.side.model(), &map.buttons, button, self.levels[button.index()] != 0));
        }
        self.machine.set(&values);
        self.settle()
    }

    fn settle(&mut self) -> Result<Vec<Levels>, String> {
        let map = self.wiring.map;
        let (mut changes, levels, unit) = (Vec::new(), &mut self.levels, self.unit);
        let settled = self.machine.settle(|machine, _, changed| {
            let wires = changed.iter().filter_map(|change| map.group_of(change.variable)).flat_map(|it| &it.wires);
            let now = wires.filter(|&&wire| unit.owns(wire)).map(|&wire| (wire, map[wire].level(machine.state())));
            let moved: Levels =
                now.filter(|&(wire, level)| std::mem::replace(&mut levels[wire.index()], level) != level).collect();
            changes.extend((!moved.is_empty()).then_some(moved));
        });
        settled.map(|()| changes).map_err(|restless| restless.to_string())
    }
}

impl Driver for Simulator<'_> {
    async fn obey(&mut self, order: Order, reports: &mut Vec<Report>) -> Result<(), Fault> {
        self.attend(reports).await?;
        let changes = match order {
            Order::Reset => vec![self.reset()],
            Order::Set(levels) => self.set(&levels).map_err(Fault)?,
            Order::Wait(ms) => self.pass(ms).map_err(Fault)?,
            Order::Probe => Vec::new(),
        };
        reports.extend(changes.into_iter().map(Report::Outputs).chain([Report::Done]));
        Ok(())
    }

    async fn wait(&mut self) -> Result<(), Fault> {
        self.timer_due().await;
        Ok(())
    }

    async fn attend(&mut self, reports: &mut Vec<Report>) -> Result<(), Fault> {
        reports.extend(self.catch_up().map_err(Fault)?.into_iter().map(Report::Outputs));
        Ok(())
    }
}
