//! Reads the decision tables that an application names, and turns a model's guards into tables.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tappet_decisions::{Decision, Error, Expr as Proposition, Formula as Named, Table};
use tappet_station::{Diagnostic, Source, Span};

use crate::logic::{Formula, Shape, members};
use crate::syntax::ast::{self, Definition, Expr, IdlError, Kind, Place, Requirement};
use crate::{Application, Model, RuleId, syntax, with_deep_stack};

/// The most rules in an application's table. Each gives an objective for each element, and is compared with every other
/// rule.
const MAX_RULES: usize = 256;

impl Application {
    /// Makes a macro and a requirement of each decision that waits for its table. `read` gives a file's text.
    pub(crate) fn add_tables(
        &mut self,
        mut read: impl FnMut(&str) -> Result<Source, Diagnostic>,
    ) -> Result<(), Diagnostic> {
        for ast::Decision { id, text, file } in std::mem::take(&mut self.declarations.decisions) {
            let Definition { name, parameters, body: file } = file;
            let placed = |error: Diagnostic| match error.position() {
                Some(_) => error,
                None => error.at(&self.sources[file.place.file], file.place.start..file.place.end),
            };
            let source = read(&file.text).map_err(placed)?;
            let table = Table::parse(&source).map_err(placed)?;
            if table.rules().len() > MAX_RULES {
                let error = Diagnostic::error(format!("a table in an application has at most {MAX_RULES} rules"));
                return Err(placed(error.help("`tappet decide table --format csv` makes it compact")));
            }
            table.require_well_formed().map_err(|error| placed(error.into()))?;
            let number = self.sources.len();
            self.sources.push(source.clone());
            let parse = || table.condition_spans().iter().map(|span| condition(number, source.text(), span)).collect();
            let conditions: Result<Vec<Expr>, IdlError> = with_deep_stack(parse)?;
            let conditions = conditions.map_err(|error| self.diagnose(error))?;

            let requirement = self.declarations.requirements.len();
            let kind = Kind::Table(ast::Table { requirement, conditions, rules: table.rules().to_vec() });
            let body = Expr { kind: Box::new(kind), place: name.place };
            self.declarations.requirements.push(Requirement {
                id,
                text,
                out_of_scope: None,
                principle: None,
                clauses: Vec::new(),
            });
            self.declarations.macros.push(Definition { name, parameters, body });
        }
        Ok(())
    }
}

fn condition(file: usize, text: &str, span: &Span) -> Result<Expr, IdlError> {
    // A workbook's cell loses its line ends, so a comment would swallow the lines after it.
    if text[span.clone()].contains("//") {
        let error = Place { file, start: span.start, end: span.end }.error("a table's condition has no `//` comment");
        return Err(error.help("put it in a column headed `notes`"));
    }
    syntax::parse_expression(file, &text[..span.end], span.start).map_err(|error| match error.help {
        Some(_) => error,
        None => error.help("each condition of this table is one expression of IDL"),
    })
}

impl Model {
    /// A rule's guard as a table. Each condition speaks of one variable, and no rule asks for what no value can give.
    pub fn guard_table(&self, rule: RuleId) -> Result<Table, Error> {
        let mut leaves = Leaves { model: self, found: IndexSet::default() };
        let guard = leaves.proposition(self[rule].guard);
        let names: Vec<String> = leaves.found.iter().map(|&leaf| self.show(leaf)).collect();
        let possible = Decision::Formula(Named::new(names.clone(), leaves.possible(self[rule].guard)));
        Decision::Formula(Named::new(names, guard)).to_table(&[possible]).map(Table::without_idle_conditions)
    }
}

struct Leaves<'a> {
    model: &'a Model,
    /// The table's conditions. Of a leaf and its negation only one is listed: the one with fewer values, or else the
    /// first that was met.
    found: IndexSet<Formula, FxBuildHasher>,
}

fn literal(position: usize, holds: bool) -> Proposition {
    let condition = Proposition::Condition(position);
    if holds { condition } else { Proposition::Not(Box::new(condition)) }
}

impl Leaves<'_> {
    fn proposition(&mut self, formula: Formula) -> Proposition {
        let logic = self.model.logic();
        match logic.shape(formula) {
            Shape::All(parts) => Proposition::All(parts.map(|part| self.proposition(part)).collect()),
            Shape::Any(parts) => Proposition::Any(parts.map(|part| self.proposition(part)).collect()),
            Shape::Is(variable, values) => {
                let is_negation =
                    self.found.contains(&!formula) || 2 * values.count_ones() > logic.domain(variable).count_ones();
                literal(self.found.insert_full(if is_negation { !formula } else { formula }).0, !is_negation)
            }
        }
    }

    /// The combinations of conditions that can occur. Conditions on the same variable are not independent: its value
    /// decides them all.
    fn possible(&self, guard: Formula) -> Proposition {
        let logic = self.model.logic();
        let of_variable = |variable| {
            let own = |(at, &leaf): (usize, &Formula)| match logic.shape(leaf) {
                Shape::Is(other, values) if other == variable => Some((at, values)),
                _ => None,
            };
            let own: Vec<_> = self.found.iter().enumerate().filter_map(own).collect();
            let with = |value: u8| {
                Proposition::All(own.iter().map(|&(at, values)| literal(at, values >> value & 1 == 1)).collect())
            };
            Proposition::Any(members(logic.domain(variable)).map(with).collect())
        };
        Proposition::All(logic.support(guard).into_iter().map(of_variable).collect())
    }
}
