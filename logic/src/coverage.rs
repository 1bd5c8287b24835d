//! How much of a program some runs have exercised.

use std::collections::BTreeSet;

use crate::Program;
use crate::code::{Expression, Line, Slot, Value};
use crate::machine::Watch;

/// The lines that have been run, and the contacts that have had an effect. A contact is one place at which the program
/// reads a Boolean variable, in one instance. It is covered once it has alone decided its expression, both while the
/// variable was true and while it was false.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    /// By line.
    has_run: Vec<bool>,
    /// For each contact, whether it has decided while it was false, and while it was true.
    has_decided: Vec<[bool; 2]>,
}

impl Coverage {
    /// Nothing is covered yet.
    pub fn new(program: &Program) -> Self {
        let lines = lines(program).last().map_or(0, |last| last + 1);
        Self { has_run: vec![false; lines], has_decided: vec![[false; 2]; program.code().contacts.len()] }
    }

    /// Each line that has a statement or a condition, with whether it has been run.
    pub fn lines(&self, program: &Program) -> Vec<(usize, bool)> {
        lines(program).into_iter().map(|line| (line, self.has_run[line])).collect()
    }

    /// Each contact's line and variable, with whether it has decided while it was false, and while it was true.
    pub fn contacts<'p>(&self, program: &'p Program) -> Vec<(usize, &'p str, [bool; 2])> {
        let (code, mut used) = (program.code(), BTreeSet::new());
        for statement in &code.body {
            statement.each_expression(&mut |it, _, _| it.each_read(&mut |_, contact| used.extend(contact)));
        }
        let describe = |at: usize| {
            let contact = &code.contacts[at];
            (contact.line, code.variables[contact.slot].name.as_str(), self.has_decided[at])
        };
        let mut contacts: Vec<_> = used.into_iter().map(describe).collect();
        contacts.sort_by_key(|&(line, ..)| line);
        contacts
    }

    fn note(&mut self, expression: &Expression, line: Option<Line>, values: &[Value]) {
        if let Some(line) = line {
            self.has_run[line] = true;
        }
        expression.each_decisive_read(values, &mut |slot, contact| {
            if let Some(contact) = contact {
                self.has_decided[contact][usize::from(values[slot] != 0)] = true;
            }
        });
    }
}

fn lines(program: &Program) -> BTreeSet<Line> {
    let mut lines = BTreeSet::new();
    program.code().body.iter().for_each(|it| it.each_expression(&mut |_, line, _| lines.extend(line)));
    lines
}

impl Watch for Coverage {
    fn assign(&mut self, _: Slot, value: &Expression, _: Value, line: Line, values: &[Value]) {
        self.note(value, Some(line), values);
    }

    fn time(&mut self, _: usize, condition: &Expression, _: (Slot, bool), line: Line, values: &[Value]) {
        self.note(condition, Some(line), values);
    }

    fn enter(&mut self, condition: &Expression, line: Option<Line>, values: &[Value]) {
        self.note(condition, line, values);
    }
}
