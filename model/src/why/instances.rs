//! Finds what a name stands for: an axiom, or the instances of an invariant or a requirement.

use tappet_station::{Diagnostic, nearest};

use super::{Explainer, Explanation, MAX_WITNESSES, Reason, Standing};
use crate::Application;
use crate::eval::{Evaluated, Value};
use crate::syntax::ast::{Binder, Expr, Kind, Quantifier, Temporal};

#[derive(Clone, Copy)]
enum Body<'a> {
    Condition(&'a Expr),
    Formula(&'a Temporal),
}

/// The state of a search for the instances that a claim names.
struct Search {
    /// The elements that the claim names, joined by commas with no spaces. `None` matches every instance.
    elements: Option<String>,
    /// The number after `#`, which picks one of an invariant's instances for the same elements.
    ordinal: Option<usize>,
    /// How many instances of an invariant have matched the elements, to compare with `ordinal`.
    met: usize,
    found: usize,
    worst: Standing,
    /// How many instances have the standing `worst`. `reasons` explains the first few of them.
    count_at_worst: usize,
    reasons: Vec<Reason>,
}

fn unspaced(text: &str) -> String {
    text.split_whitespace().collect()
}

impl Application {
    /// An error for a claim that looks like a misspelt name, which helps more than the parser's error would. `None` for
    /// any other claim.
    pub(super) fn unknown_claim(&self, claim: &str) -> Option<Diagnostic> {
        let declarations = &self.declarations;
        let ids = declarations.requirements.iter().map(|it| &it.id);
        let names = ids.chain(declarations.invariants.iter().map(|(name, _)| name));
        let names = names.chain(declarations.axioms.iter().map(|it| &it.name)).map(|it| it.text.as_str());
        let label = claim.split(['(', '.']).next().unwrap_or_default().trim();
        let is_defined = declarations.macros.iter().any(|it| it.name.text == label);
        match nearest(label, names).filter(|_| !is_defined) {
            Some(known) if known == label => Some(
                Diagnostic::error(format!("this station has no instance {claim}"))
                    .help(format!("name an instance as reports do, or ask about all of {known}")),
            ),
            similar => {
                let is_word = claim.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) && !is_defined;
                let error = Diagnostic::error(format!("there is no axiom, invariant or requirement `{label}`"));
                let help = similar.map(|similar| format!("did you mean `{similar}`?"));
                (is_word || help.is_some()).then(|| help.into_iter().fold(error, Diagnostic::help))
            }
        }
    }
}

impl<'a> Explainer<'a> {
    /// Explains the claim if it is a name.
    pub fn named(&mut self, claim: &str) -> Evaluated<Option<Explanation>> {
        let (declarations, claim) = (self.declarations, claim.trim());
        if let Some(axiom) = declarations.axioms.iter().find(|it| it.name.text == claim) {
            let standing = self.standing(&axiom.condition)?;
            return Ok(Some(Explanation::new(claim, standing, self.reasons(&axiom.condition)?)));
        }
        let numbered = claim.rsplit_once('#').and_then(|(name, number)| Some((name, Some(number.parse().ok()?))));
        let (name, ordinal) = numbered.unwrap_or((claim, None));
        let mut search = Search {
            elements: None,
            ordinal,
            met: 0,
            found: 0,
            worst: Standing::Holds,
            count_at_worst: 0,
            reasons: Vec::new(),
        };
        let elements_after = |label: &str| match name.strip_prefix(label)?.trim_start() {
            "" => Some(None),
            rest => Some(Some(unspaced(rest.strip_prefix('(')?.strip_suffix(')')?))),
        };
        let mut is_whole = false;
        for (label, condition) in &declarations.invariants {
            let Some(elements) = elements_after(&label.text) else { continue };
            let (mut binders, mut body) = (Vec::new(), condition);
            while let Kind::Quantified(Quantifier::All, binder, inner) = &*body.kind {
                binders.push(binder);
                body = inner;
            }
            (is_whole, search.elements) = (elements.is_none(), elements);
            self.instances(&label.text, &binders, Body::Condition(body), &mut Vec::new(), &mut search)?;
        }
        if let Some((label, _)) = declarations.concurrent.iter().find(|(it, _)| elements_after(&it.text).is_some()) {
            let error = label.place.error(format!("{} is made from the rules, and has no text to explain", label.text));
            return Err(error.help("`tappet prove` shows a run that breaks it, if there is one"));
        }
        for requirement in &declarations.requirements {
            let id = &requirement.id.text;
            if let Some(reason) = requirement.out_of_scope.as_ref().filter(|_| id == name) {
                return Err(requirement.id.place.error(format!("{id} is out of scope: {reason}")));
            }
            for clause in &requirement.clauses {
                let label = clause.label.as_ref().map_or_else(|| id.clone(), |label| format!("{id}.{}", label.text));
                let Some(elements) = elements_after(&label).or((id == name).then_some(None)) else { continue };
                (is_whole, search.elements) = (elements.is_none(), elements);
                let binders: Vec<&Binder> = clause.binders.iter().collect();
                self.instances(&label, &binders, Body::Formula(&clause.formula), &mut Vec::new(), &mut search)?;
            }
        }
        let Search { worst, count_at_worst, mut reasons, found, .. } = search;
        let note = |statement: String| Reason::new(statement, Vec::new());
        if found == 0 && !is_whole {
            return Ok(self.named_table(claim));
        } else if reasons.len() == 1 && (!is_whole || reasons[0].statement.starts_with(&format!("{name} "))) {
            reasons = reasons.swap_remove(0).because;
        } else if worst == Standing::Holds {
            reasons = vec![note(format!("it has {found} instances in this station, and none is false"))];
        } else if count_at_worst > reasons.len() {
            reasons.push(note(format!("and so it is with {} more instances", count_at_worst - reasons.len())));
        }
        Ok(Some(Explanation::new(claim, worst, reasons)))
    }

    fn instances(
        &mut self,
        label: &str,
        binders: &[&'a Binder],
        body: Body<'a>,
        bound: &mut Vec<&'a str>,
        search: &mut Search,
    ) -> Evaluated<()> {
        let so_far = search.elements.as_ref().map(|wanted| (wanted, unspaced(&bound.join(","))));
        let Some((binder, inner)) = binders.split_first() else {
            return match so_far {
                Some((wanted, so_far)) if *wanted != so_far => Ok(()),
                _ if bound.is_empty() => self.instance(label, body, search),
                _ => self.instance(&format!("{label}({})", bound.join(", ")), body, search),
            };
        };
        if so_far.is_some_and(|(wanted, so_far)| !wanted.starts_with(&so_far)) {
            return Ok(());
        }
        let elements = &self.eval.globals.world.elements;
        for member in self.eval.range(binder)?.iter() {
            let outer = bound.len();
            if let Value::Element(id) = member {
                bound.push(&elements[id.index()].name);
            }
            self.with(binder, member, |this| this.instances(label, inner, body, bound, search))?;
            bound.truncate(outer);
        }
        Ok(())
    }

    fn instance(&mut self, name: &str, mut body: Body<'a>, search: &mut Search) -> Evaluated<()> {
        // A guard that the station's data makes false removes the instance.
        while let Body::Formula(Temporal::And(guard, rest) | Temporal::Implies(guard, rest)) = body
            && let Temporal::State(guard) = &**guard
            && let truth = self.truth(guard)?
            && truth.fixed
        {
            if !truth.holds {
                return Ok(());
            }
            body = Body::Formula(rest);
        }
        let standing = match body {
            Body::Condition(condition) => {
                let truth = self.truth(condition)?;
                let is_instance = !(truth.fixed && truth.holds);
                search.met += usize::from(is_instance);
                if !is_instance || search.ordinal.is_some_and(|ordinal| ordinal != search.met) {
                    return Ok(());
                }
                self.standing(condition)?
            }
            Body::Formula(formula) => self.standing_on_run(formula)?,
        };
        search.found += 1;
        if standing < search.worst {
            (search.worst, search.count_at_worst, search.reasons) = (standing, 0, Vec::new());
            self.budget = super::MAX_REASONS;
        }
        search.count_at_worst += usize::from(standing == search.worst);
        if standing == search.worst && search.reasons.len() < MAX_WITNESSES {
            let because = match body {
                Body::Condition(condition) => self.reasons(condition)?,
                Body::Formula(formula) => self.reasons_from(formula, 0)?,
            };
            search.reasons.push(Explanation::new(name, standing, because).reason);
        }
        Ok(())
    }
}
