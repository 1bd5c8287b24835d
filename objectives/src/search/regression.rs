//! Backward chaining over guards: which rules make a condition true, and what those rules need in turn. The graph does
//! not depend on the state, so one graph serves every search of a planner. It is built on demand.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic, Shape, Values};
use tappet_model::{Rule, RuleId, VariableId};
use tappet_prover::target::Target;
use tappet_prover::theory::Theory;

use super::narrow::Narrowing;

pub type NodeId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    /// A condition on variables of one element that change together. Its edges are the rules that make it true.
    Fact,
    /// A conjunction. Its edges are its parts.
    All,
    /// A disjunction. Its edges are its alternatives.
    Any,
}

/// Leads from a node to something that it needs: one of its parts, or the condition that must hold before `rule` fires.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: NodeId,
    pub rule: Option<RuleId>,
}

pub struct Node {
    pub formula: Formula,
    pub kind: NodeKind,
    /// For a fact, the values that it allows for each variable. Other nodes have none.
    pub leaves: Box<[(VariableId, Values)]>,
    edges: Option<Rc<[Edge]>>,
}

pub struct RegressionGraph<'a> {
    pub theory: Theory<'a>,
    pub logic: Logic,
    pub narrowing: Narrowing<'a>,
    pub nodes: Vec<Node>,
    ids: FxHashMap<Formula, NodeId>,
    /// The results of narrowing, of `stable_node` and of `falsifiers`, which are asked for again and again.
    refined: FxHashMap<Formula, Formula>,
    stable_nodes: FxHashMap<Formula, NodeId>,
    falsifiers: FxHashMap<Formula, Vec<RuleId>>,
    /// For each variable, the first variable of its group. A group is the variables of one element that some rule
    /// writes together. They form one fact, because making them true one by one would count that rule several times.
    groups: Vec<VariableId>,
}

impl<'a> RegressionGraph<'a> {
    pub fn new(theory: Theory<'a>, base: &Arc<Logic>) -> Self {
        let model = theory.model();
        let mut groups: Vec<VariableId> = (0..model.variables().len()).map(VariableId::new).collect();
        for rule in model.rules().iter().filter(|rule| rule.fault.is_none()) {
            for (at, update) in rule.updates.iter().enumerate() {
                let element = model[update.variable].element;
                if let Some(together) = rule.updates[..at].iter().find(|other| model[other.variable].element == element)
                {
                    groups[update.variable.index()] = groups[together.variable.index()];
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
            stable_nodes: Default::default(),
            falsifiers: Default::default(),
            groups,
        }
    }

    /// The node for a formula, which is added if it is new.
    pub fn node(&mut self, formula: Formula) -> NodeId {
        if let Some(&known) = self.ids.get(&formula) {
            return known;
        }
        let kind = match self.logic.shape(formula) {
            Shape::Is(..) => NodeKind::Fact,
            Shape::Any(_) => NodeKind::Any,
            Shape::All(parts) => {
                let mut groups = parts.map(|part| self.group(part));
                let first = groups.next().flatten();
                if first.is_some() && groups.all(|group| group == first) { NodeKind::Fact } else { NodeKind::All }
            }
        };
        let leaves = if kind == NodeKind::Fact { self.logic.leaves(formula).into() } else { Box::default() };
        self.nodes.push(Node { formula, kind, leaves, edges: None });
        self.ids.insert(formula, self.nodes.len() as NodeId - 1);
        self.nodes.len() as NodeId - 1
    }

    /// The node for the [`stable`](Self::stable) form of a condition, or for the condition itself if it has none.
    pub fn stable_node(&mut self, condition: Formula) -> NodeId {
        if let Some(&known) = self.stable_nodes.get(&condition) {
            return known;
        }
        let stable = self.stable(condition);
        let node = self.node(if stable == Formula::FALSE { condition } else { stable });
        self.stable_nodes.insert(condition, node);
        node
    }

    /// The rules that write what a condition reads, and after which it cannot hold.
    pub fn falsifiers(&mut self, condition: Formula) -> &[RuleId] {
        let (theory, logic) = (self.theory, &mut self.logic);
        self.falsifiers.entry(condition).or_insert_with(|| {
            let mut writers = theory.writers_of(&logic.support(condition));
            writers.retain(|&rule| Target::before(theory, logic, rule, condition).condition == Formula::FALSE);
            writers
        })
    }

    /// The group of the variable that a formula tests, if the formula is a single test.
    fn group(&self, formula: Formula) -> Option<VariableId> {
        if let Shape::Is(variable, _) = self.logic.shape(formula) { Some(self.groups[variable.index()]) } else { None }
    }

    /// The edges of a node, or none if [`edges`](Self::edges) has not built them yet.
    pub fn known_edges(&self, node: NodeId) -> &[Edge] {
        self.nodes[node as usize].edges.as_deref().unwrap_or_default()
    }

    /// The edges of a node. They are built the first time that they are asked for.
    #[inline]
    pub fn edges(&mut self, node: NodeId) -> Rc<[Edge]> {
        self.nodes[node as usize].edges.clone().unwrap_or_else(|| self.expand(node))
    }

    fn expand(&mut self, node: NodeId) -> Rc<[Edge]> {
        let Node { formula, kind, .. } = self.nodes[node as usize];
        let needs: Vec<(Formula, Option<RuleId>)> = match kind {
            NodeKind::Any => self.logic.conjuncts(!formula).into_iter().map(|part| (!part, None)).collect(),
            NodeKind::All => {
                let mut parts = self.logic.conjuncts(formula);
                parts.sort_by_key(|&part| self.group(part));
                let together = parts.chunk_by(|&a, &b| self.group(a).is_some() && self.group(a) == self.group(b));
                let together: Vec<&[Formula]> = together.collect();
                together.into_iter().map(|together| (self.logic.all(together.iter().copied()), None)).collect()
            }
            NodeKind::Fact => {
                let writers = self.theory.writers_of(&self.logic.support(formula));
                let cx = self.theory.cx;
                let writers = writers.into_iter().take_while(|_| !cx.stopped());
                writers.filter_map(|rule| Some((self.before(rule, formula)?, Some(rule)))).collect()
            }
        };
        let edges: Rc<[Edge]> = needs.into_iter().map(|(need, rule)| Edge { to: self.node(need), rule }).collect();
        self.nodes[node as usize].edges = Some(edges.clone());
        edges
    }

    /// The condition under which a rule turns a fact from false to true, or `None` if the rule never does.
    fn before(&mut self, rule: RuleId, fact: Formula) -> Option<Formula> {
        let rule = &self.theory.model()[rule];
        let regressed = rule.regress(&mut self.logic, fact);
        // Of the rules that go first, only the controller's are in the way. Events are simply played.
        let rivals = rule.yields_to.iter().filter(|_| rule.by_controller).flat_map(Range::clone);
        let rivals = rivals.map(|other| !self.theory.model().rules()[other].guard);
        let whole = self.logic.all(rivals.chain([rule.guard, regressed]));
        let before = self.simplified(whole);
        let known = self.logic.leaves(before);
        if before == Formula::FALSE || self.logic.given(fact, &known) == Formula::TRUE {
            return None;
        }
        let refine = || self.narrowing.refine(&mut self.logic, Formula::TRUE, before, false);
        Some(*self.refined.entry(before).or_insert_with(refine)).filter(|&it| it != Formula::FALSE)
    }

    /// Simplifies the compound parts of a conjunction by assuming its single tests, until nothing changes any more.
    pub fn simplified(&mut self, mut formula: Formula) -> Formula {
        loop {
            let (known, mut parts) = (self.logic.leaves(formula), self.logic.conjuncts(formula));
            for part in &mut parts {
                if self.group(*part).is_none() {
                    *part = self.logic.given(*part, &known);
                }
            }
            match self.logic.all(parts) {
                same if same == formula => return formula,
                simpler => formula = simpler,
            }
        }
    }

    /// Strengthens a condition so that it can hold at rest: no rule of the controller that might end it is enabled.
    pub fn stable(&mut self, condition: Formula) -> Formula {
        let model = self.theory.model();
        let (known, mut parts) = (self.logic.leaves(condition), vec![condition]);
        let read = self.logic.support(condition);
        let watchers = read.iter().flat_map(|&variable| model.watchers(variable)).map(|&rule| &model[rule]);
        let may_end_it = |rule: &&Rule| rule.by_controller && rule.updates.iter().any(|it| read.contains(&it.variable));
        for rule in watchers.filter(may_end_it) {
            let wanted = self.logic.leaves(rule.guard);
            // A rule is added only if the condition itself helps to enable it. Any other rule is no more likely to be
            // enabled than usual, and would only make the goal larger.
            let is_enabled_by_condition = |&(variable, values): &(VariableId, u64)| {
                values >> model[variable].initial & 1 == 0
                    && known.iter().any(|&(other, possible)| other == variable && possible & !values == 0)
            };
            if wanted.iter().any(is_enabled_by_condition) {
                parts.push(!rule.guard);
            }
        }
        let whole = self.logic.all(parts);
        let whole = self.simplified(whole);
        self.narrowing.refine(&mut self.logic, Formula::TRUE, whole, true)
    }
}
