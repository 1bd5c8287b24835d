//! The signal map as gates: from the bench's inputs to a program's variables, and from those to the bench's outputs.

use tappet_adapters::Level;
use tappet_model::VariableId;
use tappet_model::logic::members;
use tappet_prover::sat::{Gates, Lit, Value};

use super::scan::ProgramState;
use super::words::Word;
use crate::problem::{Problem, Wired};

/// Gives a program's inputs the levels that follow from the bench's variables.
pub fn drive(problem: &Problem, wired: &Wired, gates: &mut Gates, bench: &[Value], state: &mut ProgramState) {
    for (group, codes) in problem.groups(true) {
        let sent: Vec<usize> =
            (0..group.variables.len()).filter(|&at| !problem.absent.contains(&group.variables[at])).collect();
        let value = |at: usize| &bench[group.variables[at].index()];
        for (place, wire) in group.wires.iter().enumerate() {
            let bit = |bit: u32| {
                let with_bit = codes.iter().filter(|(_, code)| code[place] >> bit & 1 == 1).map(|(values, _)| values);
                if let [only] = sent[..] {
                    return value(only).is_in(gates, with_bit.fold(0, |set, values| set | 1 << values[only]));
                }
                let is_case = |values: &Vec<u8>| {
                    let parts = sent.iter().map(|&at| value(at).is_in(gates, 1 << values[at])).collect();
                    gates.all(parts)
                };
                let cases = with_bit.map(is_case).collect();
                gates.any(cases)
            };
            state.values[wired.slots[wire.index()]] = Word::of_bits((0..Level::BITS).map(bit).collect(), false);
        }
    }
}

/// The outputs that a program's variables stand for, and for each group of wires whether its code is illegal.
pub fn decode(problem: &Problem, gates: &mut Gates, state: &ProgramState) -> (Vec<(VariableId, Value)>, Vec<Lit>) {
    let (model, slots, mut outputs, mut illegal) = (problem.model, &problem.programs[0].slots, Vec::new(), Vec::new());
    for (group, codes) in problem.groups(false) {
        let is_shown = |(_, code): &(Vec<u8>, Vec<Level>)| {
            let is_level = |(wire, level): (&tappet_adapters::WireId, &Level)| {
                !state.values[slots[wire.index()]].differs(gates, &Word::constant(level.cast_signed()))
            };
            let levels = group.wires.iter().zip(code).map(is_level).collect();
            gates.all(levels)
        };
        let shown: Vec<Lit> = codes.iter().map(is_shown).collect();
        for (place, &output) in group.variables.iter().enumerate() {
            let usual = model[output].initial;
            let when =
                |value: u8| codes.iter().zip(&shown).filter(|(it, _)| it.0[place] == value).map(|it| *it.1).collect();
            let others = members(model.logic().domain(output) & !(1 << usual)).map(|it| (it, gates.any(when(it))));
            outputs.push((output, Value { usual, others: others.collect() }));
        }
        illegal.push(!gates.any(shown));
    }
    (outputs, illegal)
}
