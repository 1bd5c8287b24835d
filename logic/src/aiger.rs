//! Reads AIGER. One scan works out the gates and the outputs from the inputs and the latches, and then clocks the
//! latches.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_input::{Diagnostic, Source};

use crate::code::{Code, Contact, Expression, Line, Slot, Statement, Storage, Type, Variable};

/// The most inputs, latches, outputs and gates that a circuit may have in all.
const MAX_PARTS: usize = 1_000_000;

/// Twice the number of an input, latch or gate, and one more if it is negated.
type Literal = usize;

/// How many inputs, latches, outputs and gates a header says that there are.
fn counts(header: &str) -> Result<[usize; 4], String> {
    let numbers: Option<Vec<u32>> = header.split_whitespace().skip(1).map(|it| it.parse().ok()).collect();
    let Some([_, inputs, latches, outputs, gates, more @ ..]) = numbers.as_deref() else {
        return Err("an AIGER header has five numbers".to_owned());
    };
    let counts = [inputs, latches, outputs, gates].map(|&it| it as usize);
    if more.iter().any(|&it| it > 0) {
        Err("bad states, constraints, justice and fairness in AIGER are not supported".to_owned())
    } else if counts.iter().map(|&it| it as u64).sum::<u64>() > MAX_PARTS as u64 {
        Err(format!("a circuit may have at most {MAX_PARTS} inputs, latches, outputs and gates"))
    } else {
        Ok(counts)
    }
}

/// The ASCII form of a binary file.
pub fn to_ascii(mut bytes: &[u8]) -> Result<String, String> {
    const CUT_SHORT: &str = "this binary AIGER file is cut short or damaged";
    let mut line = || {
        let (line, rest) = bytes.split_at(bytes.iter().position(|&it| it == b'\n').ok_or(CUT_SHORT)? + 1);
        bytes = rest;
        Ok::<_, String>(String::from_utf8_lossy(line).into_owned())
    };
    let header = line()?;
    let ([inputs, latches, outputs, gates], mut text) = (counts(&header)?, header.replacen("aig", "aag", 1));
    (1..=inputs).for_each(|input| _ = writeln!(text, "{}", 2 * input));
    for latch in inputs + 1..=inputs + latches {
        _ = write!(text, "{} {}", 2 * latch, line()?);
    }
    for _ in 0..outputs {
        text += &line()?;
    }
    let mut rest = bytes.iter();
    let mut delta = || {
        let mut number = 0;
        for shift in (0..28).step_by(7) {
            let byte = rest.next()?;
            number |= usize::from(byte & 0x7f) << shift;
            if byte & 0x80 == 0 {
                return Some(number);
            }
        }
        None
    };
    for gate in (1..=gates).map(|it| 2 * (inputs + latches + it)) {
        let left = delta().and_then(|it| gate.checked_sub(it)).ok_or(CUT_SHORT)?;
        let right = delta().and_then(|it| left.checked_sub(it)).ok_or(CUT_SHORT)?;
        _ = writeln!(text, "{gate} {left} {right}");
    }
    Ok(text + &String::from_utf8_lossy(rest.as_slice()))
}

struct Reader<'s> {
    source: &'s Source,
    /// The last line that was taken.
    line: Line,
    code: Code,
    /// By half of the literal.
    slots: FxHashMap<usize, Slot>,
}

/// An input, latch, output or gate.
struct Part {
    slot: Slot,
    line: Line,
    /// The literals that it reads.
    reads: Vec<Literal>,
}

/// Reads the ASCII form.
pub fn read(source: &Source) -> Result<Code, Diagnostic> {
    let mut reader = Reader { source, line: 1, code: Code::default(), slots: FxHashMap::default() };
    let counts = counts(&source.text()[source.line(1)]).map_err(|why| reader.error(1, why))?;
    let mut parts = |count: usize, kind: &str| (0..count).map(|_| reader.part(kind)).collect::<Result<Vec<_>, _>>();
    let (inputs, latches) = (parts(counts[0], "input")?, parts(counts[1], "latch")?);
    let (outputs, gates) = (parts(counts[2], "output")?, parts(counts[3], "gate")?);
    reader.symbols(&inputs, &latches, &outputs)?;
    for part in reader.in_order(&gates)?.into_iter().chain(&outputs) {
        reader.assign(part.slot, part)?;
    }
    let mut clocked = Vec::new();
    for latch in &latches {
        let variable = &reader.code.variables[latch.slot];
        let next = Variable { storage: Storage::Temporary, ..variable.clone() };
        let value = Expression::Read(reader.code.variables.len(), None);
        reader.code.variables.push(next);
        reader.assign(reader.code.variables.len() - 1, latch)?;
        clocked.push(Statement::Assign { target: latch.slot, value, line: latch.line });
    }
    reader.code.body.extend(clocked);
    Ok(reader.code)
}

impl<'s> Reader<'s> {
    fn error(&self, line: Line, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source, self.source.line(line))
    }

    fn next_line(&mut self) -> Option<&'s str> {
        let has_more = self.source.line(self.line).end < self.source.text().len();
        self.line += usize::from(has_more);
        has_more.then(|| self.source.text()[self.source.line(self.line)].trim())
    }

    fn part(&mut self, kind: &str) -> Result<Part, Diagnostic> {
        let words = self.next_line().unwrap_or_default().split_whitespace();
        let numbers: Option<Vec<Literal>> = words.map(|it| it.parse().ok()).collect();
        let (slot, line) = (self.code.variables.len(), self.line);
        let (own, reads, initial, storage) = match (kind, numbers.as_deref().unwrap_or_default()) {
            ("input", &[own]) => (Some(own), vec![], 0, Storage::Input),
            ("latch", &[own, next] | &[own, next, 0]) => (Some(own), vec![next], 0, Storage::Kept),
            ("latch", &[own, next, 1]) => (Some(own), vec![next], 1, Storage::Kept),
            ("latch", [_, _, _]) => return Err(self.error(line, "a latch with no initial value is not supported")),
            ("output", &[read]) => (None, vec![read], 0, Storage::Output),
            ("gate", &[own, left, right]) => (Some(own), vec![left, right], 0, Storage::Temporary),
            _ => return Err(self.error(line, format!("expected the literals of one more {kind}, as the header says"))),
        };
        if own.is_some_and(|own| own < 2 || own % 2 == 1 || self.slots.insert(own / 2, slot).is_some()) {
            return Err(self.error(line, format!("this {kind} needs an even literal that is neither 0 nor in use")));
        }
        let name = own.filter(|_| storage != Storage::Input).map_or(String::new(), |own| format!("{kind} {own}"));
        self.code.variables.push(Variable {
            name,
            data_type: Type::Bool,
            initial,
            storage,
            span: self.source.line(line),
        });
        Ok(Part { slot, line, reads })
    }

    fn symbols(&mut self, inputs: &[Part], latches: &[Part], outputs: &[Part]) -> Result<(), Diagnostic> {
        while let Some(text) = self.next_line().filter(|&text| text != "c" && !text.starts_with("c\0")) {
            let named = text.split_once(' ').and_then(|(symbol, name)| {
                let (kind, position) = symbol.split_at_checked(1)?;
                let parts = [("i", inputs), ("l", latches), ("o", outputs)].into_iter().find(|it| it.0 == kind)?.1;
                Some((parts.get(position.parse::<usize>().ok()?)?.slot, name.trim()))
            });
            match named {
                Some((slot, name)) => self.code.variables[slot].name = name.to_owned(),
                None if text.is_empty() => {}
                // ABC writes its own data straight after the `c`.
                None if text.starts_with('c') => break,
                None => {
                    return Err(self.error(self.line, "expected a symbol such as `i0 NAME`, of a part that is there"));
                }
            }
        }
        let mut names = FxHashSet::default();
        for part in inputs.iter().chain(outputs) {
            let name = &self.code.variables[part.slot].name;
            if name.is_empty() {
                return Err(
                    self.error(part.line, "this has no name: each input and output needs one in the symbol table")
                );
            } else if !names.insert(name.to_uppercase()) {
                return Err(self.error(part.line, format!("{name} is named twice; upper and lower case are the same")));
            }
        }
        Ok(())
    }

    /// The gates, each after those that it reads.
    fn in_order<'g>(&self, gates: &'g [Part]) -> Result<Vec<&'g Part>, Diagnostic> {
        let first = gates.first().map_or(0, |gate| gate.slot);
        let (mut readers, mut waits_for) = (vec![Vec::new(); gates.len()], vec![0; gates.len()]);
        for (at, gate) in gates.iter().enumerate() {
            for read in gate.reads.iter().filter_map(|it| self.slots.get(&(it / 2))?.checked_sub(first)) {
                readers[read].push(at);
                waits_for[at] += 1;
            }
        }
        let mut ready: Vec<usize> = (0..gates.len()).rev().filter(|&at| waits_for[at] == 0).collect();
        let mut ordered = Vec::new();
        while let Some(at) = ready.pop() {
            ordered.push(&gates[at]);
            for &reader in &readers[at] {
                waits_for[reader] -= 1;
                ready.extend(Some(reader).filter(|_| waits_for[reader] == 0));
            }
        }
        match waits_for.iter().position(|&count| count > 0) {
            Some(at) => Err(self.error(gates[at].line, "this gate is in a loop of gates with no latch, or behind one")),
            None => Ok(ordered),
        }
    }

    fn assign(&mut self, target: Slot, part: &Part) -> Result<(), Diagnostic> {
        let (mut operands, line) = (Vec::new(), part.line);
        for &literal in &part.reads {
            let operand = match self.slots.get(&(literal / 2)) {
                Some(&slot) => {
                    self.code.contacts.push(Contact { slot, line });
                    Expression::Read(slot, Some(self.code.contacts.len() - 1))
                }
                None if literal < 2 => Expression::Constant(0),
                None => return Err(self.error(line, format!("no input, latch or gate has the literal {literal}"))),
            };
            operands.push(if literal % 2 == 1 { operand.negated() } else { operand });
        }
        self.code.body.push(Statement::Assign { target, value: Expression::All(operands), line });
        Ok(())
    }
}
