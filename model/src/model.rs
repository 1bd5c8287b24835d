//! An application applied to a station: an input/output state transition system.

use std::ops::{Index, Range};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::logic::{Formula, Logic, Values};
use crate::urgent::UrgentRules;
use crate::wide::WideParts;
use crate::{Pairs, Property, Timer};

macro_rules! id {
    ($(#[$doc:meta])* $id:ident, $field:ident, $item:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(u32);

        impl $id {
            /// The id at a position.
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// Its position.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Model {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.index()]
            }
        }
    };
}

id!(
    /// A position in [`Model::elements`].
    ElementId, elements, Element
);
id!(
    /// A position in [`Model::variables`], and in a state.
    VariableId, variables, Variable
);
id!(
    /// A position in [`Model::rules`].
    RuleId, rules, Rule
);

/// Something in the station that has variables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Element {
    /// Its id in the station file.
    pub name: String,
    /// What a message calls it: `section`, `point`, `signal`, `route`, `train`, `crossing` or `end`, or the name of
    /// one of the application's own kinds in lower case.
    pub kind: &'static str,
}

/// Which side of the bench a variable is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// The environment sets it, and the device is told.
    Input,
    /// The controller sets it, and the device shows it.
    Output,
    /// It is on no wire: the device neither receives it nor shows it.
    Local,
}

/// One variable of one element.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// `<element>.<VARIABLE>`, and `.<element>` for each of its indices, as the line protocol has it.
    pub name: String,
    /// The element that it belongs to.
    pub element: ElementId,
    /// The other elements that it is for, such as a train at a switch box.
    pub indices: Vec<ElementId>,
    /// Input, output or local.
    pub role: Role,
    /// Its value in the initial state.
    pub initial: u8,
    /// If it is a message between two elements: who sends it, and who receives it.
    pub message: Option<(ElementId, ElementId)>,
    pub(crate) names: Arc<[(u8, String)]>,
}

impl Variable {
    /// A value by its name, or as a number if it has none.
    pub fn show(&self, value: u8) -> String {
        let named = self.names.iter().find(|(named, _)| *named == value);
        named.map_or_else(|| value.to_string(), |(_, name)| name.clone())
    }
}

/// What a rule does to one variable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Update {
    /// The variable.
    pub variable: VariableId,
    /// Each value that it may get, and when. Under the rule's guard at most one holds; if none does, nothing changes.
    pub cases: Vec<(u8, Formula)>,
}

/// One guarded transition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// Its label and elements, such as `lock(1a)`. No two rules have the same.
    pub name: String,
    /// The elements that it is for.
    pub(crate) elements: Vec<ElementId>,
    /// What happens, in the application's words.
    pub text: String,
    /// Whether it fires by itself and at once: it is the controller's or the observer's, and no event of the environment.
    pub by_controller: bool,
    /// Whether it is the observer's, which works out what principles read. No device has such a rule.
    pub by_observer: bool,
    /// The kind of field fault that it stands for, if it does. Proofs leave these rules out.
    pub fault: Option<String>,
    /// When it may fire.
    pub guard: Formula,
    /// What it changes. All updates read the state before the rule.
    pub updates: Vec<Update>,
    /// The rules, by position, that go first if they are enabled.
    pub yields_to: Arc<[Range<usize>]>,
}

impl Rule {
    /// The conditions of its updates, and then its guard.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = Formula> {
        self.updates.iter().flat_map(|update| &update.cases).map(|&(_, when)| when).chain([self.guard])
    }

    /// Its name without the elements.
    pub fn label(&self) -> &str {
        self.name.split(['(', '#']).next().unwrap_or_default()
    }

    /// Whether this rule must wait while `other` is enabled.
    #[inline]
    pub fn yields(&self, other: RuleId) -> bool {
        self.yields_to.iter().any(|rules| rules.contains(&other.index()))
    }

    /// What must hold before the rule fires for a formula to hold after it.
    pub fn regress(&self, logic: &mut Logic, formula: Formula) -> Formula {
        logic.substitute(formula, &mut |logic, variable, values: Values| {
            let cases = &self.updates.iter().find(|update| update.variable == variable)?.cases;
            let was = logic.is(variable, values);
            let kept = logic.all(cases.iter().map(|&(_, when)| !when).chain([was]));
            let set = cases.iter().filter(|(value, _)| values >> value & 1 == 1).map(|&(_, when)| when);
            Some(logic.any(set.chain([kept])))
        })
    }
}

/// One instance of a condition that must hold in every reachable state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invariant {
    /// The position of its declaration in [`Model::invariant_labels`], or among those that hold despite faults.
    pub label: usize,
    /// Its label and elements.
    pub name: String,
    /// The condition.
    pub formula: Formula,
    /// Why it is stated.
    pub purpose: Purpose,
}

/// Why an invariant is stated. All are proved alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It is a safety property that the application claims.
    Safety,
    /// To help prove the others.
    Lemma,
    /// It says that a rule of one process does not make the guard of another's false.
    Concurrency,
}

/// A generic requirement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Requirement {
    /// Such as `SR-08`.
    pub id: String,
    /// The requirement in words. Empty if the application gives none.
    pub text: String,
    /// Why it is not tested, if it is not.
    pub out_of_scope: Option<String>,
    /// Set if it is a principle, which any correct device keeps, whatever its rules.
    pub principle: Option<Principle>,
}

/// What a principle protects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Principle {
    /// A device that breaks it is unsafe.
    Safety,
    /// A device that breaks it is restrictive.
    Availability,
}

/// A requirement for particular elements.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// Its position in [`Model::requirements`].
    pub requirement: usize,
    /// Such as `SR-08(2a)`. No two instances have the same.
    pub name: String,
    /// The elements that it is for.
    pub elements: Vec<ElementId>,
    /// What it says.
    pub property: Property,
    /// The application's hint: situations to pass through on the way to it.
    pub waypoints: Vec<Formula>,
    /// Whether the application accepts that its situation may be impossible in a station. If not, a
    /// [`Sometime`](crate::Scope::Sometime) that is proved impossible is violated.
    pub where_possible: bool,
    /// Whether it is a rule of a decision table. Its cases then say only when the rule decides, and what the device does
    /// then may show at any output.
    pub is_table_rule: bool,
    /// For a principle: what a device should do, and what one that breaks it does, each as a clause.
    pub wording: Option<[String; 2]>,
    /// Why the user has waived it, if so. Then no device is judged by it.
    pub waived: Option<String>,
}

/// Variables, rules, invariants and requirements. The controller is deterministic: its first enabled rule fires.
#[derive(Debug)]
pub struct Model {
    pub(crate) elements: Vec<Element>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) invariant_labels: Vec<String>,
    pub(crate) invariants: Vec<Invariant>,
    pub(crate) despite_faults: Vec<Invariant>,
    pub(crate) requirements: Vec<Requirement>,
    pub(crate) instances: Vec<Instance>,
    pub(crate) pairs: Pairs,
    pub(crate) pairs_left_out: usize,
    pub(crate) caveats: Vec<String>,
    pub(crate) timers: Vec<Timer>,
    pub(crate) answers: Vec<(RuleId, Formula)>,
    pub(crate) has_principles: bool,
    pub(crate) logic: Arc<Logic>,
    pub(crate) urgent: UrgentRules,
    /// It is built on first use.
    pub(crate) wide_parts: OnceLock<WideParts>,
    /// Each rule by its name. It is built on first use.
    pub(crate) rule_names: OnceLock<FxHashMap<String, RuleId>>,
}

impl Model {
    /// The station's elements.
    pub fn elements(&self) -> &[Element] {
        &self.elements
    }

    /// All variables.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// All rules, in the order of the application.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The rule that has a name.
    pub fn rule_named(&self, name: &str) -> Option<RuleId> {
        let index = || self.rules.iter().enumerate().map(|(at, rule)| (rule.name.clone(), RuleId::new(at))).collect();
        self.rule_names.get_or_init(index).get(name).copied()
    }

    /// The labels of the application's invariants.
    pub fn invariant_labels(&self) -> &[String] {
        &self.invariant_labels
    }

    /// The instances of the invariants, but for those that the station's data alone makes true.
    pub fn invariants(&self) -> &[Invariant] {
        &self.invariants
    }

    /// The instances of the conditions that are said to hold in every state of a test with field faults too.
    pub fn invariants_despite_faults(&self) -> &[Invariant] {
        &self.despite_faults
    }

    /// The generic requirements.
    pub fn requirements(&self) -> &[Requirement] {
        &self.requirements
    }

    /// The instances of the requirements, grouped by requirement.
    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    /// How many pairs of routes [`Pairs::Near`](crate::Pairs::Near) kept out of the instances.
    pub fn pairs_left_out(&self) -> usize {
        self.pairs_left_out
    }

    /// What the application says that it cannot test in this station, a sentence each.
    pub fn caveats(&self) -> &[String] {
        &self.caveats
    }

    /// Whether a device is judged by principles, in closed loop, and not by the outputs of this model.
    pub fn has_principles(&self) -> bool {
        self.has_principles
    }

    /// The timers. Only a model with principles has any.
    pub fn timers(&self) -> &[Timer] {
        &self.timers
    }

    /// In a model with principles: the events by which the field answers a device, each with a condition besides its
    /// guard.
    pub fn answers(&self) -> &[(RuleId, Formula)] {
        &self.answers
    }

    /// The logic that holds all of the model's formulas.
    pub fn logic(&self) -> &Arc<Logic> {
        &self.logic
    }

    /// The initial value of each variable.
    pub fn initial_state(&self) -> Vec<u8> {
        self.variables.iter().map(|variable| variable.initial).collect()
    }

    /// The parts of the conditions on the whole station.
    #[doc(hidden)]
    pub fn wide_parts(&self) -> &WideParts {
        self.wide_parts.get_or_init(|| WideParts::new(self))
    }

    /// A formula in the station's names, cut short if it is long.
    pub fn show(&self, formula: Formula) -> String {
        self.show_in(&self.logic, formula)
    }

    /// The same for a formula of a logic that extends the model's.
    pub fn show_in(&self, logic: &Logic, formula: Formula) -> String {
        let mut text = String::new();
        self.write(logic, formula, false, &mut text);
        text
    }

    fn write(&self, logic: &Logic, formula: Formula, nested: bool, text: &mut String) {
        use crate::logic::{Shape, members};
        const LONG: usize = 240;
        let (parts, joint, empty) = match logic.shape(formula) {
            Shape::All(parts) => (parts, " and ", "true"),
            Shape::Any(parts) => (parts, " or ", "false"),
            Shape::Is(id, values) => {
                let (variable, others) = (&self[id], self.logic.domain(id) & !values);
                let list = |values| members(values).map(|value| variable.show(value)).collect::<Vec<_>>().join(", ");
                *text += &match (values.count_ones(), others.count_ones()) {
                    (1, _) => format!("{} = {}", variable.name, list(values)),
                    (_, 1) => format!("{} != {}", variable.name, list(others)),
                    _ => format!("{} in {{{}}}", variable.name, list(values)),
                };
                return;
            }
        };
        if parts.len() == 0 {
            return text.push_str(empty);
        }
        if nested {
            text.push('(');
        }
        for (index, part) in parts.enumerate() {
            if index > 0 {
                text.push_str(joint);
            }
            if text.len() > LONG {
                text.push_str("...");
                break;
            }
            self.write(logic, part, true, text);
        }
        if nested {
            text.push(')');
        }
    }
}
