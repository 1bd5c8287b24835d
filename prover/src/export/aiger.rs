//! Binary AIGER. The inputs are the number of a rule, and each variable's latches are a code for its value.
//!
//! Code 0 is the initial value, so all latches start at 0. So is every code that no other value has: an induction
//! step starts from any latches at all, and must not fail in a state that the model does not have.

use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Values, members};
use tappet_model::{Model, Rule, VariableId};
use tappet_station::printable;

use super::{Property, guards};
use crate::sat::{Gates, Lit, StateEncoding, Value};

/// The present state.
#[derive(Default)]
struct Latched {
    gates: Gates,
    values: Vec<Value>,
    cache: FxHashMap<Formula, Lit>,
}

impl StateEncoding for Latched {
    fn gates(&mut self) -> &mut Gates {
        &mut self.gates
    }

    fn is(&mut self, variable: VariableId, values: Values) -> Lit {
        self.values[variable.index()].is_in(&mut self.gates, values)
    }

    fn cache(&mut self) -> Option<&mut FxHashMap<Formula, Lit>> {
        Some(&mut self.cache)
    }
}

pub(super) fn write(model: &Model, rules: &[&Rule], properties: &[Property], to: &mut dyn Write) -> io::Result<()> {
    let mut now = Latched::default();
    let choice = word(&mut now.gates, rules.len().max(2));
    let codes: Vec<Vec<u8>> = (0..model.variables().len()).map(|at| codes(model, VariableId::new(at))).collect();
    let latches: Vec<Vec<Lit>> = codes.iter().map(|values| word(&mut now.gates, values.len())).collect();
    for (values, bits) in codes.iter().zip(&latches) {
        let others = (1..values.len()).map(|code| (values[code], number_is(&mut now.gates, bits, code))).collect();
        now.values.push(Value { usual: values[0], others });
    }

    let mut next = Vec::new();
    for (at, writes) in writes(model, rules, &choice, &mut now).into_iter().enumerate() {
        let written = now.gates.any(writes.iter().map(|&(_, when)| when).collect());
        for bit in 0..latches[at].len() {
            let with_bit = codes[at].iter().enumerate().filter(|(code, _)| code >> bit & 1 == 1);
            let with_bit = with_bit.fold(0, |set: Values, (_, value)| set | 1 << value);
            let was = now.is(VariableId::new(at), with_bit);
            let kept = now.gates.and(was, !written);
            let set = writes.iter().filter(|(value, _)| with_bit >> value & 1 == 1).map(|&(_, when)| when);
            next.push(now.gates.any(set.chain([kept]).collect()));
        }
    }
    let outputs: Vec<Lit> = properties.iter().map(|it| any_holds(model, &mut now, it.any.iter().copied())).collect();

    write_graph(&now.gates, choice.len(), &next, &outputs, to)?;
    (0..choice.len()).try_for_each(|bit| writeln!(to, "i{bit} rule[{bit}]"))?;
    let bits = model.variables().iter().zip(&latches).flat_map(|(it, bits)| (0..bits.len()).map(move |bit| (it, bit)));
    bits.enumerate().try_for_each(|(at, (it, bit))| writeln!(to, "l{at} {}[{bit}]", printable(&it.name)))?;
    properties.iter().enumerate().try_for_each(|(at, it)| writeln!(to, "o{at} {}", printable(&it.name)))?;
    writeln!(to, "c")?;
    rules.iter().enumerate().try_for_each(|(at, rule)| writeln!(to, "rule {at} {}", printable(&rule.name)))?;
    for (variable, values) in model.variables().iter().zip(&codes) {
        let values: Vec<String> = values.iter().map(|&value| variable.show(value)).collect();
        writeln!(to, "codes {} {}", values.join(","), printable(&variable.name))?;
    }
    Ok(())
}

/// A variable's values, in the order of their codes.
fn codes(model: &Model, variable: VariableId) -> Vec<u8> {
    let initial = model[variable].initial;
    std::iter::once(initial).chain(members(model.logic().domain(variable) & !(1 << initial))).collect()
}

/// Enough free bits to tell so many things apart, the lowest first.
fn word(gates: &mut Gates, count: usize) -> Vec<Lit> {
    (0..count.next_power_of_two().trailing_zeros()).map(|_| gates.input()).collect()
}

/// Built from the highest bit down, so that neighbouring numbers share gates.
pub fn number_is(gates: &mut Gates, bits: &[Lit], number: usize) -> Lit {
    let wanted = bits.iter().enumerate().rev().map(|(at, &bit)| if number >> at & 1 == 1 { bit } else { !bit });
    wanted.fold(Lit::TRUE, |so_far, bit| gates.and(so_far, bit))
}

fn any_holds(model: &Model, now: &mut Latched, formulas: impl Iterator<Item = Formula>) -> Lit {
    let parts = formulas.map(|formula| now.holds(model.logic(), formula)).collect();
    now.gates.any(parts)
}

/// For each variable, the values that it may be given in this transition, and when. At most one applies.
fn writes(model: &Model, rules: &[&Rule], choice: &[Lit], now: &mut Latched) -> Vec<Vec<(u8, Lit)>> {
    let (mut writes, mut busy) = (vec![Vec::new(); model.variables().len()], FxHashMap::<Range<usize>, Lit>::default());
    for (number, rule) in rules.iter().enumerate() {
        let mut needs = vec![number_is(&mut now.gates, choice, number), now.holds(model.logic(), rule.guard)];
        for higher in rule.yields_to.iter() {
            let enabled = || any_holds(model, now, guards(model, higher.clone()));
            needs.push(!*busy.entry(higher.clone()).or_insert_with(enabled));
        }
        let fires = now.gates.all(needs);
        for update in &rule.updates {
            for &(value, when) in &update.cases {
                let when = now.holds(model.logic(), when);
                writes[update.variable.index()].push((value, now.gates.and(fires, when)));
            }
        }
    }
    writes
}

/// All but the symbols. The first free bits of `gates` are the inputs, and the rest are the latches.
pub fn write_graph(gates: &Gates, inputs: usize, next: &[Lit], outputs: &[Lit], to: &mut dyn Write) -> io::Result<()> {
    let mut needed = vec![false; gates.count()];
    next.iter().chain(outputs).for_each(|root| needed[root.gate()] = true);
    for gate in (0..gates.count()).rev() {
        if needed[gate] {
            gates.parts(gate).into_iter().flatten().for_each(|part| needed[part.gate()] = true);
        }
    }
    let (free, mut numbers, mut ands) = (inputs + next.len(), Vec::<usize>::new(), Vec::new());
    let number = |numbers: &[usize], lit: Lit| numbers[lit.gate()] ^ usize::from(lit.is_negated());
    for (gate, &needed) in needed.iter().enumerate() {
        let mut and = |a: usize, b: usize| {
            ands.push((a.max(b), a.min(b)));
            2 * (free + ands.len())
        };
        numbers.push(match gates.parts(gate) {
            None => 2 * gate,
            Some(parts) if needed => parts.iter().map(|&part| number(&numbers, part)).reduce(&mut and).unwrap_or(1),
            Some(_) => 0,
        });
    }
    writeln!(to, "aig {} {inputs} {} {} {}", free + ands.len(), next.len(), outputs.len(), ands.len())?;
    next.iter().chain(outputs).try_for_each(|&root| writeln!(to, "{}", number(&numbers, root)))?;
    for (at, (larger, smaller)) in ands.into_iter().enumerate() {
        for mut delta in [2 * (free + at + 1) - larger, larger - smaller] {
            while delta >= 0x80 {
                to.write_all(&[delta as u8 | 0x80])?;
                delta >>= 7;
            }
            to.write_all(&[delta as u8])?;
        }
    }
    Ok(())
}
