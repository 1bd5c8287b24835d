//! Each file is read back and run beside the interpreter.

use std::collections::BTreeMap;

use tappet_layouts::models::{enabled, models, sound_rules};
use tappet_model::logic::members;
use tappet_model::{Machine, Model, VariableId};

use super::{Format, Outputs, write};

/// An exported model.
trait Simulation {
    fn read(file: &[u8]) -> Self;
    /// Gives the state and the outputs, and then takes a transition.
    fn step(&mut self, model: &Model, rule: usize) -> (Vec<u8>, Vec<bool>);
}

struct Aiger {
    inputs: usize,
    next: Vec<usize>,
    outputs: Vec<usize>,
    ands: Vec<[usize; 2]>,
    latches: Vec<bool>,
    /// Each latch's variable and bit.
    symbols: Vec<(String, usize)>,
}

impl Simulation for Aiger {
    fn read(file: &[u8]) -> Self {
        let mut bytes = file.iter().copied();
        let mut line = || bytes.by_ref().take_while(|&byte| byte != b'\n').map(char::from).collect::<String>();
        let header: Vec<usize> =
            line().strip_prefix("aig ").unwrap().split(' ').map(|it| it.parse().unwrap()).collect();
        let [total, inputs, latches, outputs, ands] = header[..] else { panic!("{header:?}") };
        assert_eq!(total, inputs + latches + ands);
        let [next, outputs] = [latches, outputs].map(|count| (0..count).map(|_| line().parse().unwrap()).collect());
        let mut delta = || {
            let (mut sum, mut shift, mut more) = (0, 0, true);
            while more {
                let byte = bytes.next().unwrap();
                (sum, shift, more) = (sum | usize::from(byte & 0x7f) << shift, shift + 7, byte >= 0x80);
            }
            sum
        };
        let ands = (inputs + latches + 1..=total).map(|gate| {
            let larger = 2 * gate - delta();
            [larger, larger - delta()]
        });
        let ands = ands.collect();
        let text = String::from_utf8(bytes.collect()).unwrap();
        let symbols = text.lines().filter_map(|line| line.strip_prefix('l')?.split_once(' ')?.1.split_once('['));
        let symbols =
            symbols.map(|(name, bit)| (name.to_owned(), bit.trim_end_matches(']').parse().unwrap())).collect();
        Self { inputs, next, outputs, ands, latches: vec![false; latches], symbols }
    }

    fn step(&mut self, model: &Model, rule: usize) -> (Vec<u8>, Vec<bool>) {
        let mut codes = BTreeMap::<&str, usize>::new();
        for ((name, bit), &on) in self.symbols.iter().zip(&self.latches) {
            *codes.entry(name).or_default() |= usize::from(on) << bit;
        }
        let state = model.variables().iter().enumerate().map(|(at, variable)| {
            let mut others = members(model.logic().domain(VariableId::new(at))).filter(|&it| it != variable.initial);
            codes[&variable.name[..]].checked_sub(1).and_then(|nth| others.nth(nth)).unwrap_or(variable.initial)
        });
        let (state, inputs) = (state.collect(), (0..self.inputs).map(|bit| rule >> bit & 1 == 1));
        let mut gates: Vec<bool> = [false].into_iter().chain(inputs).chain(self.latches.clone()).collect();
        let is = |gates: &[bool], lit: usize| gates[lit / 2] != (lit % 2 == 1);
        self.ands.iter().for_each(|&[a, b]| gates.push(is(&gates, a) && is(&gates, b)));
        self.latches = self.next.iter().map(|&lit| is(&gates, lit)).collect();
        (state, self.outputs.iter().map(|&lit| is(&gates, lit)).collect())
    }
}

/// Reads only as much of the language as is written, in which no expression has parentheses.
struct Smv {
    lines: Vec<String>,
    state: BTreeMap<String, usize>,
}

fn truth(known: &BTreeMap<String, usize>, text: &str) -> bool {
    let term = |term: &str| match (term.split_once(" in "), term.split_once(" = ")) {
        (Some((name, set)), _) => set.trim_matches(['{', '}']).split(", ").any(|it| it.parse() == Ok(known[name])),
        (_, Some((name, value))) => value.parse() == Ok(known[name]),
        _ => term.starts_with('!') != (known[term.trim_start_matches('!')] == 1),
    };
    text.split(" | ").any(|all| all.split(" & ").all(term))
}

impl Simulation for Smv {
    fn read(file: &[u8]) -> Self {
        let lines = std::str::from_utf8(file).unwrap().lines();
        let lines: Vec<String> = lines.map(|line| line.split(';').next().unwrap().trim().to_owned()).collect();
        let initial = lines.iter().filter_map(|line| line.strip_prefix("init(")?.split_once(") := "));
        Self { state: initial.map(|(name, value)| (name.to_owned(), value.parse().unwrap())).collect(), lines }
    }

    fn step(&mut self, model: &Model, rule: usize) -> (Vec<u8>, Vec<bool>) {
        let state = model.variables().iter().map(|it| self.state[&format!("v_{}", it.name.replace('.', "#"))] as u8);
        let (state, mut known, mut outputs, mut open) = (state.collect(), self.state.clone(), Vec::new(), None);
        known.extend([("rule", rule), ("TRUE", 1), ("FALSE", 0)].map(|(name, value)| (name.to_owned(), value)));
        for line in self.lines.iter().filter(|line| !line.starts_with("init(")) {
            match (line.split_once(" := "), line.split_once(" : ")) {
                (Some((next, "case")), _) => open = next.strip_prefix("next(").and_then(|it| it.strip_suffix(')')),
                (Some((name, text)), _) if name.starts_with("INVARSPEC") => outputs.push(!truth(&known, text)),
                (Some((name, text)), _) => _ = known.insert(name.to_owned(), truth(&known, text).into()),
                (_, Some((when, value))) if let Some(name) = open.take_if(|_| truth(&known, when)) => {
                    self.state.insert(name.to_owned(), value.parse().unwrap_or_else(|_| known[value]));
                }
                _ => {}
            }
        }
        (state, outputs)
    }
}

fn exported<S: Simulation>(model: &Model, format: Format, outputs: Outputs) -> S {
    let mut file = Vec::new();
    write(model, format, outputs, &mut file).unwrap();
    S::read(&file)
}

fn runs_as_the_interpreter_does<S: Simulation>(format: Format, layouts: u64) {
    let mut waited = 0;
    for (model, mut rng) in models(layouts) {
        let mut simulation: S = exported(&model, format, Outputs::Objectives);
        let (rules, mut machine) = (sound_rules(&model), Machine::new(&model));
        for _ in 0..200 {
            let guarded = rules.iter().copied().filter(|&rule| machine.holds(model[rule].guard));
            let choices = [rng.choice(guarded.collect::<Vec<_>>()), rng.choice(&rules).copied()];
            let rule =
                choices.get(rng.usize(..5)).copied().unwrap_or_else(|| enabled(&machine, &rules, &mut rng)).unwrap();
            let cases = model.instances().iter().flat_map(|it| &it.property.cases);
            let expected = (machine.state().to_vec(), cases.map(|&case| machine.holds(case)).collect());
            assert_eq!(simulation.step(&model, rules.binary_search(&rule).unwrap()), expected);
            if machine.can_fire(rule) {
                machine.fire(rule);
            } else {
                waited += usize::from(machine.holds(model[rule].guard));
            }
        }
    }
    assert!(waited > 0);
}

#[test]
fn aiger_runs_as_the_interpreter_does() {
    runs_as_the_interpreter_does::<Aiger>(Format::Aiger, 5);
}

#[test]
fn smv_runs_as_the_interpreter_does() {
    runs_as_the_interpreter_does::<Smv>(Format::Smv, 1);
}

#[test]
fn any_latches_are_a_state_and_an_output_is_1_when_its_invariant_is_broken_there() {
    let mut seen = [0, 0];
    for (model, mut rng) in models(4) {
        let mut aiger: Aiger = exported(&model, Format::Aiger, Outputs::Invariants);
        assert_eq!(aiger.outputs.len(), model.invariant_labels().len());
        for _ in 0..100 {
            let odds = rng.u8(2..40);
            aiger.latches.iter_mut().for_each(|latch| *latch = rng.u8(..odds) == 0);
            let (state, outputs) = aiger.step(&model, 0);
            for (label, is_1) in outputs.into_iter().enumerate() {
                let mut instances = model.invariants().iter().filter(|it| it.label == label);
                assert_eq!(is_1, instances.any(|it| !model.logic().holds(it.formula, &state)));
                seen[usize::from(is_1)] += 1;
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 500), "{seen:?}");
}
