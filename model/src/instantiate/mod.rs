//! Applies an application to a station.

mod cases;
mod concurrency;
mod principles;
mod requirements;
mod rules;
mod tables;
mod timers;
pub(crate) mod variables;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tappet_station::{Diagnostic, Station};

use self::rules::Rules;
pub(crate) use self::timers::ORDER as TIMER_ORDER;
use crate::eval::station::World;
use crate::eval::{Evaluated, Evaluator, Globals, Value};
use crate::logic::{Formula, Logic};
use crate::syntax::ast::{Binder, Declarations, Expr, IdlError, Kind, Name, Quantifier};
use crate::{
    Application, ElementId, Instance, Invariant, Model, Purpose, Requirement, Variable, check, with_deep_stack,
};

/// The most values that quantified names may take in one model. It is a hundred times what all pairs of a long line's
/// routes need.
const MAX_BINDINGS: usize = 50_000_000;
/// The most rules, the most invariant instances and the most requirement instances in one model.
const MAX_ITEMS: usize = 8_000_000;

/// Which pairs of routes a requirement about two routes is applied to, and which the groups of a test have between them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pairs {
    /// Every pair.
    #[default]
    All,
    /// Routes that share an element, or whose tracks adjoin.
    Near,
}

impl Model {
    /// Checks an application and applies it to a station. The errors are all that the static checker finds, or else the
    /// first that shows only with this station.
    pub fn new(application: &Application, station: &Station, pairs: Pairs) -> Result<Self, Vec<Diagnostic>> {
        application.can_model(station).map_err(|error| vec![error])?;
        let mut world = application.world(station)?;
        world.pairs = pairs;
        let built = with_deep_stack(|| build(&application.declarations, world)).map_err(|error| vec![error])?;
        built.map_err(|mut errors| {
            errors.sort_by_key(|error| (error.place.file, error.place.start));
            errors.dedup_by_key(|error| error.place);
            errors.into_iter().map(|error| application.diagnose(error)).collect()
        })
    }
}

fn build<'a>(declarations: &'a Declarations, world: World<'a>) -> Result<Model, Vec<IdlError>> {
    let mut globals = Globals::new(declarations, world);
    let (variables, domains, mut errors) = variables::declare(declarations, &mut globals);
    errors.extend(check::check(declarations, &globals));
    if !errors.is_empty() {
        return Err(errors);
    }
    let eval = Evaluator::new(&globals, Logic::new(domains.into()));
    let (bound, names, processes, table_instances) = Default::default();
    let builder = Builder { declarations, eval, variables, bound, names, processes, bindings: 0, table_instances };
    builder.finish().map_err(|error| vec![error])
}

struct Builder<'a> {
    declarations: &'a Declarations,
    eval: Evaluator<'a>,
    variables: Vec<Variable>,
    /// The elements that the enclosing quantifiers stand for, the outermost first.
    bound: Vec<ElementId>,
    /// How often each name of a rule or an instance has been used, so that repeats can be numbered.
    names: FxHashMap<String, usize>,
    /// For each rule, the use of a `concurrent` module that it belongs to, if any.
    processes: Vec<Option<concurrency::Process<'a>>>,
    bindings: usize,
    /// The instances of the decision tables, which come from the guards that use them.
    table_instances: Vec<Instance>,
}

impl<'a> Builder<'a> {
    fn finish(mut self) -> Evaluated<Model> {
        let declarations = self.declarations;
        declarations.preconditions.iter().try_for_each(|(text, condition)| self.precondition(text, condition))?;
        self.initial_state()?;
        let Rules { rules, urgent, timers, timer_orders } = self.rules()?;
        let (mut invariants, mut despite_faults) = (Vec::new(), Vec::new());
        self.names.clear();
        for (label, (name, condition)) in declarations.invariants.iter().enumerate() {
            let is_lemma = declarations.lemmas.binary_search(&label).is_ok();
            let purpose = if is_lemma { Purpose::Lemma } else { Purpose::Safety };
            self.invariant((label, &name.text, purpose), condition, &mut invariants)?;
        }
        for (label, (name, condition)) in declarations.despite_faults.iter().enumerate() {
            self.invariant((label, &name.text, Purpose::Lemma), condition, &mut despite_faults)?;
        }
        self.concurrency(&rules, &mut invariants)?;
        let labels =
            declarations.invariants.iter().map(|it| &it.0).chain(declarations.concurrent.iter().map(|it| &it.0));
        let mut invariant_labels: Vec<String> = labels.map(|label| label.text.clone()).collect();
        self.names.clear();
        let (mut instances, pairs_left_out) = self.instances()?;
        let has_principles = declarations.has_principles();
        let mut answers = Vec::new();
        if has_principles {
            instances.extend(self.principles(&rules, &mut invariant_labels, &mut invariants)?);
            answers = crate::vocabulary::answers(&mut self.eval, &rules, &declarations.answers)?;
        }
        if !timer_orders.is_empty() {
            let (label, purpose) = (invariant_labels.len(), Purpose::Lemma);
            invariant_labels.push(timers::ORDER.to_owned());
            let invariant = |(name, formula)| Invariant { label, name, formula, purpose };
            invariants.extend(timer_orders.into_iter().map(invariant));
        }
        let caveats = [self.waivers(&instances)?, self.caveats()?].concat();
        let requirements = declarations.requirements.iter().map(|it| Requirement {
            id: it.id.text.clone(),
            text: it.text.clone(),
            out_of_scope: it.out_of_scope.clone(),
            principle: it.principle,
        });
        Ok(Model {
            elements: self.eval.globals.world.elements.clone(),
            variables: self.variables,
            rules,
            invariant_labels,
            timers,
            answers,
            has_principles,
            invariants,
            despite_faults,
            requirements: requirements.collect(),
            instances,
            pairs: self.eval.globals.world.pairs,
            pairs_left_out,
            caveats,
            logic: Arc::new(self.eval.logic),
            urgent,
            wide_parts: Default::default(),
            rule_names: Default::default(),
        })
    }

    /// Fails, with the text, unless a condition holds for each element of its leading `all`s. The error stands where
    /// one of the parameters that the text names was set, if one was.
    fn precondition(&mut self, text: &'a Name, condition: &'a Expr) -> Evaluated<()> {
        if let Kind::Quantified(Quantifier::All, binder, body) = &*condition.kind {
            let range = self.eval.range(binder)?;
            return self.each(binder, &range, |builder| builder.precondition(text, body));
        }
        if self.eval.fixed_number(condition)? != 0 {
            return Ok(());
        }
        let named = self.declarations.parameters.iter().filter(|it| text.text.contains(&it.name.text));
        let place = named.filter_map(|it| it.set).map(|value| value.place).next().unwrap_or(condition.place);
        Err(place.error(self.eval.fill(text)?))
    }

    /// The texts of the caveats whose conditions the station meets.
    fn caveats(&mut self) -> Evaluated<Vec<String>> {
        let mut texts = Vec::new();
        for (text, condition) in &self.declarations.caveats {
            match self.eval.condition(condition)? {
                Formula::TRUE => texts.push(text.text.split_whitespace().collect::<Vec<_>>().join(" ")),
                Formula::FALSE => {}
                _ => {
                    return Err(condition
                        .place
                        .error("a caveat may ask only about the station's data, not about variables"));
                }
            }
        }
        Ok(texts)
    }

    /// Adds the instances of an invariant: one for each element of a leading `all`, unless the station's data makes it
    /// true.
    fn invariant(
        &mut self,
        kind: (usize, &str, Purpose),
        condition: &'a Expr,
        into: &mut Vec<Invariant>,
    ) -> Evaluated<()> {
        if let Kind::Quantified(Quantifier::All, binder, body) = &*condition.kind {
            let range = self.eval.range(binder)?;
            return self.each(binder, &range, |builder| builder.invariant(kind, body, into));
        }
        let formula = self.eval.condition(condition)?;
        if formula != Formula::TRUE {
            let (label, name, purpose) = kind;
            into.push(Invariant { label, name: self.name(name), formula, purpose });
        }
        Ok(())
    }

    /// Runs `body` once for each value of `range`, with the binder's name bound to it.
    fn each(
        &mut self,
        binder: &'a Binder,
        range: &[Value<'a>],
        mut body: impl FnMut(&mut Self) -> Evaluated<()>,
    ) -> Evaluated<()> {
        self.bindings += range.len();
        for value in range {
            if self.bindings > MAX_BINDINGS || self.names.len() > MAX_ITEMS {
                let error = binder.name.place.error("this has too many instances for this station");
                return Err(
                    error.help("range over a set, as in `e in path(r)`; for pairs of routes, try `--pairs near`")
                );
            }
            let outer = self.bound.len();
            if let Value::Element(element) = value {
                self.bound.push(*element);
            }
            self.eval.bind(&binder.name, value.clone());
            body(self)?;
            self.eval.unbind();
            self.bound.truncate(outer);
        }
        Ok(())
    }

    /// A label with the bound elements, such as `lock(1a)`. A name that is taken gets `#2`, `#3` and so on.
    fn name(&mut self, label: &str) -> String {
        let name = self.eval.globals.world.applied(label, &self.bound);
        let count = self.names.entry(name.clone()).or_default();
        *count += 1;
        if *count == 1 { name } else { format!("{name}#{count}") }
    }
}
