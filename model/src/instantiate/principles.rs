//! Expands the principles. Each instance is also an invariant, so that the model is proved to keep it.

use rustc_hash::FxHashSet;

use super::Builder;
use crate::eval::Evaluated;
use crate::logic::Formula;
use crate::syntax::ast::{Binder, Clause, Expr, Kind, Operator, Temporal, Waiver};
use crate::{Instance, Invariant, Ltl, Property, Purpose, Role, Rule, Scope, VariableId};

/// One clause of a principle.
struct Expansion<'a, 'e> {
    requirement: usize,
    clause: &'a Clause,
    condition: &'a Expr,
    /// The controller's own variables.
    hidden: &'e FxHashSet<VariableId>,
}

impl<'a> Builder<'a> {
    /// The instances. Those that are not waived are added to the invariants.
    pub(super) fn principles(
        &mut self,
        rules: &[Rule],
        labels: &mut Vec<String>,
        invariants: &mut Vec<Invariant>,
    ) -> Evaluated<Vec<Instance>> {
        let updates = rules.iter().filter(|it| it.by_controller && !it.by_observer).flat_map(|rule| &rule.updates);
        let hidden = updates.map(|it| it.variable).filter(|it| self.variables[it.index()].role == Role::Local);
        let (hidden, mut instances) = (hidden.collect(), Vec::new());
        for (requirement, principle) in self.declarations.requirements.iter().enumerate() {
            let first = instances.len();
            for clause in &principle.clauses {
                if let Temporal::Always(inner) = &clause.formula
                    && let Temporal::State(condition) = &**inner
                {
                    let expansion = Expansion { requirement, clause, condition, hidden: &hidden };
                    self.expand_principle(&expansion, &clause.binders, &mut instances)?;
                }
            }
            for instance in instances[first..].iter().filter(|it| it.waived.is_none()) {
                let (logic, Property { cases, then, .. }) = (&mut self.eval.logic, &instance.property);
                let formula = logic.any(cases.iter().map(|&premise| !premise).chain(then.states()));
                let (label, name) = (labels.len(), instance.name.clone());
                invariants.push(Invariant { label, name, formula, purpose: Purpose::Safety });
            }
            if instances.len() > first {
                labels.push(principle.id.text.clone());
            }
        }
        Ok(instances)
    }

    fn expand_principle(
        &mut self,
        expansion: &Expansion<'a, '_>,
        binders: &'a [Binder],
        into: &mut Vec<Instance>,
    ) -> Evaluated<()> {
        if let Some((binder, inner)) = binders.split_first() {
            let range = self.eval.range(binder)?;
            return self.each(binder, &range, |builder| builder.expand_principle(expansion, inner, into));
        }
        let Expansion { requirement, clause, condition, hidden } = *expansion;
        if self.eval.condition(condition)? == Formula::TRUE {
            return Ok(());
        }
        let (premise, then) = match &*condition.kind {
            Kind::Binary(Operator::Implies, premise, then) => {
                (self.eval.condition(premise)?, self.eval.condition(then)?)
            }
            _ => (Formula::TRUE, self.eval.condition(condition)?),
        };
        let id = &self.declarations.requirements[requirement].id;
        let mut read = [premise, then].into_iter().flat_map(|formula| self.eval.logic.support(formula));
        if let Some(own) = read.find(|it| hidden.contains(it)) {
            let name = &self.variables[own.index()].name;
            let error = condition.place.error(format!("{} reads {name}, which is the controller's own state", id.text));
            return Err(error.help("a principle reads only inputs, outputs, and the observer's variables and timers"));
        }
        let wording = match &clause.wording {
            Some([expected, observed]) => Some([self.eval.fill(expected)?, self.eval.fill(observed)?]),
            None => None,
        };
        let waiver = self.declarations.waivers.iter().find(|waiver| self.waives(waiver, requirement, &self.bound));
        let (scope, cases) = (Scope::Always, vec![premise]);
        into.push(Instance {
            requirement,
            name: self.name(&clause.name(id)),
            elements: self.bound.clone(),
            property: Property { scope, outer_cases: cases.clone(), cases, then: Ltl::State(then) },
            waypoints: Vec::new(),
            where_possible: false,
            is_table_rule: false,
            wording,
            waived: waiver.map(|waiver| waiver.reason.text.clone()),
        });
        Ok(())
    }

    fn waives(&self, waiver: &Waiver, requirement: usize, elements: &[crate::ElementId]) -> bool {
        let mut named = waiver.elements.iter().filter_map(|name| self.eval.globals.world.named(&name.text));
        waiver.id.text == self.declarations.requirements[requirement].id.text
            && (waiver.elements.is_empty() || named.any(|element| elements.contains(&element)))
    }

    /// A sentence for each waiver. Fails if one names elements that its principle says nothing of.
    pub(super) fn waivers(&self, instances: &[Instance]) -> Evaluated<Vec<String>> {
        let sentence = |waiver: &Waiver| {
            let (id, reason) = (&waiver.id.text, waiver.reason.text.trim());
            let names: Vec<&str> = waiver.elements.iter().map(|name| name.text.as_str()).collect();
            let is_used = || instances.iter().any(|it| self.waives(waiver, it.requirement, &it.elements));
            if !names.is_empty() && !tappet_station::is_static_rule(id) && !is_used() {
                return Err(waiver.id.place.error(format!("no instance of {id} is for {}", names.join(" or "))));
            }
            let scope = if names.is_empty() { "all elements".to_owned() } else { names.join(", ") };
            let stop = if reason.ends_with(['.', '!', '?']) { "" } else { "." };
            Ok(format!("{id} is waived for {scope}: {reason}{stop}"))
        };
        self.declarations.waivers.iter().map(sentence).collect()
    }
}
