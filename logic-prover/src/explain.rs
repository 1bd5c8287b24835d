//! Traces a fault back from the outputs, through the lines and contacts that have brought it about.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use tappet_logic::code::{Code, Line, Slot, Storage, Type};
use tappet_logic::trace::{Cause, Change, Reading, Trace};
use tappet_model::{Role, VariableId, show_time};

use crate::Problem;
use crate::encode::{OVER, parts};
use crate::replay::{Fault, Replay};

/// So many changes are told, the nearest to the outputs first. The end of a timer is told however far back it is.
const CHANGES_TOLD: usize = 12;
/// So many contacts of one line are named.
const CONTACTS_NAMED: usize = 16;

/// The reasons in words, and the lines of the first program that they name.
pub fn explain(problem: &Problem, replay: &Replay, fault: &Fault) -> (Vec<String>, Vec<Line>) {
    let (model, wires_of) = (problem.model, |variable| wires_of(problem, variable));
    let (outputs, inputs): (Vec<usize>, Vec<usize>) = match *fault {
        Fault::Restless(_, ref restless) => {
            return (Vec::new(), restless.0.iter().flat_map(|it| it.1.clone()).collect());
        }
        Fault::Illegal(output, _) => (wires_of(output), Vec::new()),
        Fault::Differs(wire, _) => (vec![wire], Vec::new()),
        Fault::Broken(instance) => {
            let (premises, conclusion) = parts(model, instance);
            let read: Vec<VariableId> =
                [conclusion].iter().chain(premises).flat_map(|&it| model.logic().support(it)).collect();
            // An input counts against a program through a timer of it that is over.
            let over = model
                .timers()
                .iter()
                .filter(|it| read.contains(&it.variable) && replay.bench.state()[it.variable.index()] == OVER);
            let timed: Vec<VariableId> = over.flat_map(|timer| model.logic().support(timer.condition)).collect();
            let with_role = |all: &[VariableId], role| -> Vec<usize> {
                all.iter().filter(|&&it| model[it].role == role).flat_map(|&it| wires_of(it)).collect()
            };
            let inputs: Vec<usize> = with_role(&timed, Role::Input);
            // If an input has not been heeded, the output at fault is the one that the premise speaks of, if there is one.
            let in_premise: Vec<VariableId> = premises.iter().flat_map(|&it| model.logic().support(it)).collect();
            let permissive =
                Some(with_role(&in_premise, Role::Output)).filter(|it| !it.is_empty() && !inputs.is_empty());
            (permissive.unwrap_or_else(|| with_role(&read, Role::Output)), inputs)
        }
    };
    let (mut because, mut lines) = (Vec::new(), Vec::new());
    for (at, (wired, trace)) in problem.programs.iter().zip(&replay.traces).enumerate() {
        let slots = |wires: &[usize]| wires.iter().map(|&wire| wired.slots[wire]).collect::<Vec<Slot>>();
        let mut tracer = Tracer { code: wired.program.code(), trace, told: Vec::new() };
        tracer.follow(&slots(&outputs));
        tracer.add_unchanged(&slots(&outputs), replay.programs[at].values());
        tracer.add_missing_contact(&slots(&inputs));
        let file = if problem.is_comparison() { format!("{}, ", wired.program.source().name()) } else { String::new() };
        for (line, text) in tracer.told {
            because.push(format!("{file}line {line}: {text}"));
            lines.extend((at == 0 && !lines.contains(&line)).then_some(line));
        }
    }
    (because, lines)
}

/// By position.
fn wires_of(problem: &Problem, variable: VariableId) -> Vec<usize> {
    problem.map.group_of(variable).iter().flat_map(|group| &group.wires).map(|wire| wire.index()).collect()
}

struct Tracer<'t> {
    code: &'t Code,
    trace: &'t Trace,
    told: Vec<(Line, String)>,
}

impl Tracer<'_> {
    /// Tells the last change of some variables, then those of the contacts that made it, and so on.
    fn follow(&mut self, outputs: &[Slot]) {
        let mut latest: Vec<usize> = outputs.iter().filter_map(|&slot| self.trace.last[slot]).collect();
        latest.sort_by_key(|&at| (std::cmp::Reverse(self.trace.changes[at].step), at));
        let (mut open, mut seen, mut places) = (VecDeque::from(latest), BTreeSet::new(), BTreeSet::new());
        while let Some(at) = open.pop_front() {
            let change = &self.trace.changes[at];
            // What the reset has done is only the state from which the run starts.
            if !seen.insert(at) || change.step == 0 && !outputs.contains(&change.slot) {
                continue;
            }
            open.extend(change.causes.iter().flat_map(|cause| &cause.contacts).filter_map(|contact| contact.change));
            let line = change.causes[0].line;
            if let Some(timer) = change.timer.map(|timer| &self.code.timers[timer]) {
                let text = format!(
                    "timer {} ran out in step {}, after {}",
                    timer.name,
                    change.step + 1,
                    show_time(timer.duration)
                );
                self.told.extend((!self.told.contains(&(line, text.clone()))).then_some((line, text)));
            } else if places.len() < CHANGES_TOLD && places.insert((line, change.step)) {
                self.tell(change);
            }
        }
    }

    fn tell(&mut self, change: &Change) {
        let (variable, own) = (&self.code.variables[change.slot], &change.causes[0]);
        let (name, value, step) = (&variable.name, variable.data_type.show(change.value), change.step + 1);
        self.told.push((own.line, format!("{name} became {value} in step {step}{}", self.through(own))));
        for condition in &change.causes[1..] {
            self.told.push((condition.line, format!("this condition led there{}", self.through(condition))));
        }
    }

    fn through(&self, cause: &Cause) -> String {
        let contact = |it: &Reading| {
            let variable = &self.code.variables[it.slot];
            match variable.data_type {
                Type::Bool => format!("{}{}", if it.value == 0 { "NOT " } else { "" }, variable.name),
                _ => format!("{} = {}", variable.name, variable.data_type.show(it.value)),
            }
        };
        let mut named: Vec<String> = cause.contacts.iter().take(CONTACTS_NAMED).map(contact).collect();
        named.extend(
            (cause.contacts.len() > CONTACTS_NAMED)
                .then(|| format!("and {} more", cause.contacts.len() - CONTACTS_NAMED)),
        );
        if named.is_empty() { String::new() } else { format!(", through {}", named.join(", ")) }
    }

    /// Names the lines of outputs that have never changed.
    fn add_unchanged(&mut self, outputs: &[Slot], values: &[i32]) {
        for statement in &self.code.body {
            statement.each_expression(&mut |_, line, target| {
                if let (Some(line), Some(slot)) =
                    (line, target.filter(|it| outputs.contains(it) && self.trace.last[*it].is_none()))
                {
                    let variable = &self.code.variables[slot];
                    self.told.push((
                        line,
                        format!("{} has stayed {}", variable.name, variable.data_type.show(values[slot])),
                    ));
                }
            });
        }
    }

    /// If the nearest line that reads the field is one equation, and lacks the inputs that the principle is about, says so
    /// first.
    fn add_missing_contact(&mut self, inputs: &[Slot]) {
        let (variables, mut reads) = (&self.code.variables, BTreeMap::<Line, Vec<Vec<Slot>>>::new());
        for statement in &self.code.body {
            statement.each_expression(&mut |expression, line, _| {
                let mut slots = Vec::new();
                expression.each_read(&mut |slot, _| slots.push(slot));
                reads.entry(line.unwrap_or(0)).or_default().push(slots);
            });
        }
        let reads_field = |all: &[Vec<Slot>]| all.iter().flatten().any(|&it| variables[it].storage == Storage::Input);
        let nearest = self.told.iter().filter_map(|it| reads.get_key_value(&it.0)).find(|(_, all)| reads_field(all));
        if let Some((&line, [equation])) = nearest.map(|(line, all)| (line, &all[..]))
            && !inputs.is_empty()
            && inputs.iter().all(|input| variables[*input].data_type == Type::Bool && !equation.contains(input))
        {
            let names: Vec<&str> = inputs.iter().map(|&slot| variables[slot].name.as_str()).collect();
            self.told.insert(0, (line, format!("it has no contact of {}", names.join(" or "))));
        }
    }
}
