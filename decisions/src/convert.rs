//! A decision in its other forms. Each gives the same results in the situations that the assumptions allow.

use biodivine_lib_bdd::{Bdd, BddValuation};

use crate::cover::Cover;
use crate::formula::{product_of_sums, sum_of_products};
use crate::space::{Space, Worked, too_large};
use crate::{Decision, Entries, Error, Table};

/// If both results can be written as rules but one needs more than this many, the one that needs more is left to
/// `else`.
const FEW_RULES: usize = 64;
const MAX_RULES: usize = 2000;
const MAX_TRUTH_CONDITIONS: usize = 16;

impl Decision {
    /// A complete and consistent table with few rules.
    pub fn to_table(&self, assumptions: &[Self]) -> Result<Table, Error> {
        let (space, allowed, refused) = self.allowed_and_refused(assumptions)?;
        Ok(self.with_own_result(space.compact(self, &allowed, &refused)?))
    }

    /// A table with a rule for each situation.
    pub fn to_truth_table(&self, assumptions: &[Self]) -> Result<Table, Error> {
        let (space, allowed, refused) = self.allowed_and_refused(assumptions)?;
        let count = space.conditions.len();
        if count > MAX_TRUTH_CONDITIONS {
            return Err(too_large(format!("a truth table has at most {MAX_TRUTH_CONDITIONS} conditions, not {count}")));
        }
        let rule = |number: usize| {
            let entries: Entries = (0..count).rev().map(|bit| Some(number >> bit & 1 == 0)).collect();
            let mut situation = BddValuation::all_false(count as u16);
            space
                .variables()
                .iter()
                .zip(&entries)
                .for_each(|(&it, &entry)| situation.set_value(it, entry == Some(true)));
            let allows = allowed.eval_in(&situation);
            (allows || refused.eval_in(&situation)).then_some((entries, allows))
        };
        let rules: Vec<_> = (0..1 << count).filter_map(rule).collect();
        let otherwise = (rules.len() < 1 << count).then_some(false);
        Ok(self.with_own_result(Table { rule_per_row: true, ..Table::numbered(&space.conditions, rules, otherwise) }))
    }

    /// The text of a formula: the situations that are allowed or, if that is shorter, those that are not.
    pub fn to_formula(&self, assumptions: &[Self]) -> Result<String, Error> {
        let (space, allowed, refused) = self.allowed_and_refused(assumptions)?;
        let [yes, no] = space.covers(self, &allowed, &refused)?;
        let length = |cover: &Cover| (!cover.is_whole, cover.rules.iter().flatten().flatten().count());
        Ok(match length(&yes) <= length(&no) {
            true => sum_of_products(&space.conditions, &yes.rules),
            false => product_of_sums(&space.conditions, &no.rules),
        } + "\n")
    }

    /// The space, and the situations within the assumptions that the decision allows and refuses.
    fn allowed_and_refused(&self, assumptions: &[Self]) -> Worked<(Space, Bdd, Bdd)> {
        let (space, possible) = Space::assuming(&[self], assumptions)?;
        let meaning = space.well_formed(self, &possible)?;
        let (allowed, refused) = (space.and(&meaning.allowed, &possible)?, space.and(&meaning.refused, &possible)?);
        Ok((space, allowed, refused))
    }

    fn with_own_result(&self, table: Table) -> Table {
        match self {
            Self::Table(own) if !table.conditions.contains(&own.result) => {
                Table { result: own.result.clone(), ..table }
            }
            _ => table,
        }
    }
}

impl Space {
    /// Covers for Y and for N. Situations in neither `allowed` nor `refused` may be in either. At least one cover is
    /// whole; the other result is then left to `else`.
    fn covers(&self, decision: &Decision, allowed: &Bdd, refused: &Bdd) -> Worked<[Cover; 2]> {
        let sides = [(true, allowed, refused), (false, refused, allowed)];
        let mut covers =
            sides.map(|(result, on_set, off_set)| match decision.terms(result, self.conditions.len(), MAX_RULES) {
                Some(terms) => self.cover_from(on_set, off_set, terms),
                None => self.cover(on_set, off_set, FEW_RULES),
            });
        for (at, (_, on_set, off_set)) in sides.into_iter().enumerate() {
            if !covers.iter().any(|it| it.is_whole) {
                covers[at] = self.cover(on_set, off_set, MAX_RULES);
            }
        }
        if covers.iter().all(|it| it.is_whole) {
            let longer = usize::from(covers[0].rules.len() <= covers[1].rules.len());
            covers[longer].is_whole = covers[longer].rules.len() <= FEW_RULES;
        }
        match covers.iter().any(|it| it.is_whole) {
            true => Ok(covers),
            false => Err(too_large(format!("no way was found to write either result in {MAX_RULES} rules"))),
        }
    }

    /// A complete and consistent table that says Y to `allowed` and N to `refused`, as the decision does.
    pub(crate) fn compact(&self, decision: &Decision, allowed: &Bdd, refused: &Bdd) -> Worked<Table> {
        let [yes, no] = self.covers(decision, allowed, refused)?;
        let with = |rules: Vec<Entries>, allows: bool| rules.into_iter().map(move |entries| (entries, allows));
        if !yes.is_whole || !no.is_whole {
            let rules = with(if yes.is_whole { yes.rules } else { no.rules }, yes.is_whole).collect();
            return Ok(Table::numbered(&self.conditions, rules, Some(no.is_whole)));
        }
        // A rule may take in situations that the assumptions rule out. If the rules for Y do, make those for N anew to
        // avoid them, or the table would contradict itself.
        let said_yes = self.union(&yes.rules)?;
        let no = if said_yes != *allowed { self.cover(refused, &said_yes, MAX_RULES) } else { no };
        let no = if no.is_whole { no.rules } else { Vec::new() };
        let is_complete = self.or(&said_yes, &self.union(&no)?)?.is_true();
        let rules = with(yes.rules, true).chain(with(no, false)).collect();
        Ok(Table::numbered(&self.conditions, rules, (!is_complete).then_some(false)))
    }

    fn union(&self, rules: &[Entries]) -> Worked<Bdd> {
        self.join(rules, false, &|rule| Ok(self.cube(self.variables(), rule)))
    }
}

impl Table {
    /// Leaves out the conditions that no rule looks at.
    pub fn without_idle_conditions(mut self) -> Self {
        for at in (0..self.conditions.len()).rev() {
            if self.rules.iter().all(|rule| rule.entries[at].is_none()) {
                self.conditions.remove(at);
                self.rules.iter_mut().for_each(|rule| _ = rule.entries.remove(at));
            }
        }
        self
    }
}
