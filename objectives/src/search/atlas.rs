//! Backward chaining over guards: which rules bring a condition about, and what they need in turn.
//! The graph is the same in every state, and grows as it is asked for.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic, Shape, Values};
use tappet_model::{Rule, RuleId, VariableId};

use super::narrow::Narrowing;
use crate::context::Theory;

pub type NodeId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// About variables of one element that change together. Its edges are the rules that make it true.
    Fact,
    All,
    Any,
}

/// What a node needs: a part, or the condition before a rule.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: NodeId,
    pub rule: Option<RuleId>,
}

pub struct Node {
    pub formula: Formula,
    pub kind: Kind,
    /// What a fact says.
    pub leaves: Box<[(VariableId, Values)]>,
    edges: Option<Rc<[Edge]>>,
}

pub struct Atlas<'a> {
    pub theory: Theory<'a>,
    pub logic: Logic,
    pub narrowing: Narrowing<'a>,
    pub nodes: Vec<Node>,
    ids: FxHashMap<Formula, NodeId>,
    refined: FxHashMap<Formula, Formula>,
    /// For each variable, the first of those of its element that some rule writes together with it.
    families: Vec<VariableId>,
}

impl<'a> Atlas<'a> {
    pub fn new(theory: Theory<'a>, base: &Arc<Logic>) -> Self {
        let model = theory.model();
        let mut families: Vec<VariableId> = (0..model.variables().len()).map(VariableId::new).collect();
        for rule in model.rules().iter().filter(|rule| rule.fault.is_none()) {
            for (at, update) in rule.updates.iter().enumerate() {
                let element = model[update.variable].element;
                if let Some(kin) = rule.updates[..at].iter().find(|other| model[other.variable].element == element) {
                    families[update.variable.index()] = families[kin.variable.index()];
                }
            }
        }
        let (logic, narrowing) = (Logic::extending(base), Narrowing::new(theory));
        Self {
            theory,
            logic,
            narrowing,
            nodes: Vec::new(),
            ids: Default::default(),
            refined: Default::default(),
            families,
        }
    }

    pub fn node(&mut self, formula: Formula) -> NodeId {
        if let Some(&known) = self.ids.get(&formula) {
            return known;
        }
        let kind = match self.logic.shape(formula) {
            Shape::Is(..) => Kind::Fact,
            Shape::Any(_) => Kind::Any,
            Shape::All(parts) => {
                let mut families = parts.map(|part| self.family(part));
                let first = families.next().flatten();
                if first.is_some() && families.all(|family| family == first) { Kind::Fact } else { Kind::All }
            }
        };
        let leaves = if kind == Kind::Fact { self.logic.leaves(formula).into() } else { Box::default() };
        self.nodes.push(Node { formula, kind, leaves, edges: None });
        self.ids.insert(formula, self.nodes.len() as NodeId - 1);
        self.nodes.len() as NodeId - 1
    }

    fn family(&self, formula: Formula) -> Option<VariableId> {
        if let Shape::Is(variable, _) = self.logic.shape(formula) {
            Some(self.families[variable.index()])
        } else {
            None
        }
    }

    /// The edges of a node that has been asked for them before.
    pub fn known_edges(&self, node: NodeId) -> &[Edge] {
        self.nodes[node as usize].edges.as_deref().unwrap_or_default()
    }

    #[inline]
    pub fn edges(&mut self, node: NodeId) -> Rc<[Edge]> {
        self.nodes[node as usize].edges.clone().unwrap_or_else(|| self.expand(node))
    }

    fn expand(&mut self, node: NodeId) -> Rc<[Edge]> {
        let Node { formula, kind, .. } = self.nodes[node as usize];
        let needs: Vec<(Formula, Option<RuleId>)> = match kind {
            Kind::Any => self.logic.conjuncts(!formula).into_iter().map(|part| (!part, None)).collect(),
            Kind::All => {
                let mut parts = self.logic.conjuncts(formula);
                parts.sort_by_key(|&part| self.family(part));
                let kin = parts.chunk_by(|&a, &b| self.family(a).is_some() && self.family(a) == self.family(b));
                let kin: Vec<&[Formula]> = kin.collect();
                kin.into_iter().map(|kin| (self.logic.all(kin.iter().copied()), None)).collect()
            }
            Kind::Fact => {
                let writers = self.theory.writers_of(&self.logic.support(formula));
                writers.into_iter().filter_map(|rule| Some((self.before(rule, formula)?, Some(rule)))).collect()
            }
        };
        let edges: Rc<[Edge]> = needs.into_iter().map(|(need, rule)| Edge { to: self.node(need), rule }).collect();
        self.nodes[node as usize].edges = Some(edges.clone());
        edges
    }

    /// What must hold for a rule to turn a fact true, if it can.
    fn before(&mut self, rule: RuleId, fact: Formula) -> Option<Formula> {
        let rule = &self.theory.model()[rule];
        let regressed = rule.regress(&mut self.logic, fact);
        let whole = self.logic.all([rule.guard, regressed]);
        let before = self.simplified(whole);
        let known = self.logic.leaves(before);
        if before == Formula::FALSE || self.logic.given(fact, &known) == Formula::TRUE {
            return None;
        }
        let refine = || self.narrowing.refine(&mut self.logic, Formula::TRUE, before, false);
        Some(*self.refined.entry(before).or_insert_with(refine)).filter(|&it| it != Formula::FALSE)
    }

    /// A conjunction with its alternatives read in the light of its plain parts.
    pub fn simplified(&mut self, mut formula: Formula) -> Formula {
        loop {
            let (known, mut parts) = (self.logic.leaves(formula), self.logic.conjuncts(formula));
            for part in &mut parts {
                if self.family(*part).is_none() {
                    *part = self.logic.given(*part, &known);
                }
            }
            match self.logic.all(parts) {
                same if same == formula => return formula,
                simpler => formula = simpler,
            }
        }
    }

    /// A condition, and that the controller has no rule enabled which would end it.
    pub fn steady(&mut self, condition: Formula) -> Formula {
        let model = self.theory.model();
        let (known, mut parts) = (self.logic.leaves(condition), vec![condition]);
        let read = self.logic.support(condition);
        let watchers = read.iter().flat_map(|&variable| model.watchers(variable)).map(|&rule| &model[rule]);
        let may_end_it = |rule: &&Rule| rule.by_controller && rule.updates.iter().any(|it| read.contains(&it.variable));
        for rule in watchers.filter(may_end_it) {
            let wanted = self.logic.leaves(rule.guard);
            // Only rules that the condition goes some way to enable: the others are as likely to be at rest as ever.
            let helps = |&(variable, values): &(VariableId, u64)| {
                values >> model[variable].initial & 1 == 0
                    && known.iter().any(|&(other, possible)| other == variable && possible & !values == 0)
            };
            if wanted.iter().any(helps) {
                parts.push(!rule.guard);
            }
        }
        let whole = self.logic.all(parts);
        let whole = self.simplified(whole);
        self.narrowing.refine(&mut self.logic, Formula::TRUE, whole, true)
    }
}
