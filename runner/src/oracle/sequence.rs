//! The codes that one group of wires may show in one step, and those that it did show.
//!
//! A device may skip values that the model passes through, but may show no other, must keep their order, and must end
//! on the last. Where one wire carries several outputs, they may advance in any order among themselves.

use std::time::Duration;

use tappet_adapters::{Level, SignalMap};
use tappet_model::VariableId;
use tappet_suite::journal::{Reading, Seen};

use super::{Oracle, micros};

pub struct ExpectedSequence {
    pub group: usize,
    /// For each of the group's variables, its value before the step and then those that it is to take.
    pub values_in_turn: Vec<Vec<u8>>,
    /// Each combination of positions in those lists, with its code. The first is the start and the last is the end.
    stages: Vec<(Vec<usize>, Vec<Level>)>,
    readings: Vec<(Vec<Level>, Duration)>,
}

/// A group that did not keep to its sequence.
pub struct WrongOutput {
    pub sequence: ExpectedSequence,
    pub how: Deviation,
    /// The code that is wrong.
    pub code: Vec<Level>,
    /// Values of the group's variables that give that code. None do if it is illegal.
    pub values: Vec<Vec<u8>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Deviation {
    /// It showed a code that is not on its sequence, or not there.
    Strayed(Duration),
    /// It showed a right code after the deadline.
    Late(Duration),
    /// It did not move.
    Stayed,
    /// It stopped on the way.
    Stopped,
}

impl ExpectedSequence {
    pub fn new(map: &SignalMap, group: usize, state: &[u8], expected: &[(VariableId, &[u8])]) -> Self {
        let (variables, wires) = (&map.groups()[group].variables, &map.groups()[group].wires);
        let in_turn = |variable: &VariableId| {
            let then = expected.iter().find(|(other, _)| other == variable).map_or(&[][..], |(_, values)| values);
            [&[state[variable.index()]], then].concat()
        };
        let values_in_turn: Vec<Vec<u8>> = variables.iter().map(in_turn).collect();
        let positions = values_in_turn.iter().fold(vec![Vec::new()], |so_far: Vec<Vec<usize>>, in_turn| {
            so_far.iter().flat_map(|start| (0..in_turn.len()).map(move |at| [start, &[at][..]].concat())).collect()
        });
        let with_code = |position: Vec<usize>| {
            let value = |variable| variables.binary_search(&variable).map_or(0, |at| values_in_turn[at][position[at]]);
            let code = wires.iter().map(|&wire| map[wire].level_with(&value)).collect();
            (position, code)
        };
        Self { group, stages: positions.into_iter().map(with_code).collect(), values_in_turn, readings: Vec::new() }
    }

    /// Notes the group's code, if it is whole and new.
    pub fn read(&mut self, map: &SignalMap, levels: &[Option<Level>], after: Duration) {
        let code: Option<Vec<Level>> = map.groups()[self.group].wires.iter().map(|wire| levels[wire.index()]).collect();
        if let Some(code) = code.filter(|code| self.readings.last().is_none_or(|(last, _)| last != code)) {
            self.readings.push((code, after));
        }
    }

    pub fn last_code(&self) -> &[Level] {
        self.stages.last().map_or(&[], |(_, code)| code)
    }

    /// The stages with this code that can follow one of those given.
    fn after(&self, stages: &[usize], code: &[Level]) -> Vec<usize> {
        let follows = |to: usize, from: usize| self.stages[to].0.iter().zip(&self.stages[from].0).all(|(a, b)| a >= b);
        (0..self.stages.len())
            .filter(|&to| self.stages[to].1 == code && stages.iter().any(|&from| follows(to, from)))
            .collect()
    }

    /// Whether a reading is only the wires of one right change arriving one after another.
    fn is_skew(&self, stages: &[usize], at: usize, skew: Duration) -> bool {
        let ((mixed, began), old) = (&self.readings[at], &self.stages[stages[0]].1);
        let mut soon =
            self.readings[at + 1..].iter().take_while(|(_, after)| !skew.is_zero() && *after <= *began + skew);
        soon.find(|(code, _)| !self.after(stages, code).is_empty())
            .is_some_and(|(new, _)| (0..mixed.len()).all(|wire| mixed[wire] == old[wire] || mixed[wire] == new[wire]))
    }

    /// Adds the readings to `seen`, in the model's terms, and gives the first thing that is wrong.
    pub fn judge(self, oracle: &Oracle, seen: &mut Vec<Seen>) -> Option<WrongOutput> {
        let (model, group) = (oracle.model, &oracle.map.groups()[self.group]);
        let meanings = |code: &[Level]| -> Vec<Vec<u8>> {
            let all = oracle.map.codes(model, group).unwrap_or_default();
            all.into_iter().filter(|(_, other)| other == code).map(|(values, _)| values).collect()
        };
        let (mut stages, mut wrong) = (vec![0], None);
        for (at, (code, after)) in self.readings.iter().enumerate() {
            let next = self.after(&stages, code);
            let values = if let Some(&stage) = next.first() {
                if oracle.timing.free_running.is_some_and(|timing| micros(*after) > micros(timing.deadline)) {
                    wrong.get_or_insert((Deviation::Late(*after), code.clone()));
                }
                stages = next;
                Some(self.values_in_turn.iter().zip(&self.stages[stage].0).map(|(in_turn, &at)| in_turn[at]).collect())
            } else if self.is_skew(&stages, at, oracle.timing.skew) {
                continue;
            } else {
                wrong.get_or_insert((Deviation::Strayed(*after), code.clone()));
                meanings(code).into_iter().next()
            };
            seen.extend(group.variables.iter().enumerate().map(|(at, &variable)| {
                let illegal = || Reading::Illegal(oracle.map.show(group, code));
                let reading = values.as_ref().map_or_else(illegal, |values: &Vec<u8>| Reading::Value(values[at]));
                Seen::new(&model[variable].name, reading, micros(*after))
            }));
        }
        let reached = &self.stages[stages[0]].1;
        let how = if self.readings.is_empty() { Deviation::Stayed } else { Deviation::Stopped };
        let (how, mut code) = wrong.or_else(|| (reached != self.last_code()).then(|| (how, reached.clone())))?;
        if let Deviation::Late(_) = how {
            code.clone_from(&self.stages[0].1);
        }
        Some(WrongOutput { values: meanings(&code), sequence: self, how, code })
    }
}
