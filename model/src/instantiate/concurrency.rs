//! Makes the invariants which say that concurrent events do not disable each other: wherever the guards of two rules of
//! different processes hold, each still holds after the other rule has fired.

use super::{Builder, MAX_ITEMS};
use crate::eval::{Evaluated, Value};
use crate::logic::Formula;
use crate::syntax::ast::Name;
use crate::{ElementId, Invariant, Purpose, Rule};

/// A module that is named in `concurrent`, and the elements among its arguments.
pub(super) type Process<'a> = (&'a str, Vec<ElementId>);

impl<'a> Builder<'a> {
    /// The process that this use of a module stands for, or `None` if `concurrent` does not name the module.
    pub(super) fn process(&self, module: &'a Name, arguments: &[Value]) -> Option<Process<'a>> {
        let mut named = self.declarations.concurrent.iter().flat_map(|(_, modules)| modules);
        let elements = arguments.iter().filter_map(|it| if let Value::Element(id) = it { Some(*id) } else { None });
        named.any(|it| it.text == module.text).then(|| (module.text.as_str(), elements.collect()))
    }

    /// Adds an invariant instance for each pair of rules of different processes in which one writes a variable that the
    /// other's guard reads.
    pub(super) fn concurrency(&mut self, rules: &[Rule], into: &mut Vec<Invariant>) -> Evaluated<()> {
        let (label, modules) = match &self.declarations.concurrent[..] {
            [] => return Ok(()),
            [only] => only,
            [_, (second, _), ..] => return Err(second.place.error("an application has only one `concurrent`")),
        };
        if modules.is_empty() {
            return Err(label.place.error("this names no module").help("write `concurrent [label] A, B`"));
        }
        let members: Vec<(&Rule, &Process)> =
            rules.iter().zip(&self.processes).filter_map(|(rule, process)| Some((rule, process.as_ref()?))).collect();
        let mut readers = vec![Vec::new(); self.variables.len()];
        for (at, (rule, _)) in members.iter().enumerate() {
            self.eval.logic.support(rule.guard).iter().for_each(|variable| readers[variable.index()].push(at));
        }
        for (rule, process) in &members {
            let mut others: Vec<usize> =
                rule.updates.iter().flat_map(|it| &readers[it.variable.index()]).copied().collect();
            others.sort_unstable();
            others.dedup();
            for (other, _) in others.into_iter().map(|at| members[at]).filter(|(_, its)| its != process) {
                let logic = &mut self.eval.logic;
                let afterwards = rule.regress(logic, other.guard);
                let formula = logic.any([!rule.guard, !other.guard, afterwards]);
                if into.len() > MAX_ITEMS {
                    return Err(label.place.error("this has too many instances for this station"));
                } else if formula != Formula::TRUE {
                    into.push(Invariant {
                        label: self.declarations.invariants.len(),
                        name: format!("{}({} leaves {} enabled)", label.text, rule.name, other.name),
                        formula: self.eval.bounded(formula, label.place)?,
                        purpose: Purpose::Concurrency,
                    });
                }
            }
        }
        Ok(())
    }
}
