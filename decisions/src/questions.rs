//! Checking, comparing and evaluating. Each question is asked only of the situations that its assumptions allow.

use biodivine_lib_bdd::Bdd;
use serde::{Serialize, Serializer};
use tappet_input::{Diagnostic, nearest};

use crate::cover::overlap;
use crate::space::{Meaning, Space, Worked};
use crate::table::{as_letters, letters};
use crate::{Count, Decision, Entries, Error, Rule, Table, entry};

/// A set of situations.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Situations {
    /// How many there are.
    pub count: Count,
    /// The set as rules, which may overlap, and may take in situations that the assumptions rule out.
    #[serde(serialize_with = "each_as_letters")]
    pub rules: Vec<Entries>,
    /// Whether the rules have the whole set. A list ends at its limit.
    pub is_whole: bool,
}

/// Two rules that give a situation both results.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Contradiction {
    /// The name of the rule that says Y.
    pub allowed_by: String,
    /// The name of the rule that says N.
    pub refused_by: String,
    /// The situations that they share.
    #[serde(serialize_with = "as_letters")]
    pub entries: Entries,
}

/// What keeps a table from giving each situation one result.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Flaws {
    /// What the entries are for: the decision's conditions, and then any others of the assumptions.
    pub conditions: Vec<String>,
    /// The situations that no rule has.
    pub missing: Situations,
    /// How many situations have both results.
    pub contradicted: Count,
    /// The pairs of rules that give them both, up to the limit.
    pub contradictions: Vec<Contradiction>,
}

/// Where two decisions differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// What the entries are for: the conditions of both, and then any others of the assumptions.
    pub conditions: Vec<String>,
    /// How many situations the assumptions allow.
    pub situations: Count,
    /// The first allows these, and the second does not.
    pub only_first: Situations,
    /// The second allows these, and the first does not.
    pub only_second: Situations,
    /// How many situations each allows.
    pub allowed: [Count; 2],
    /// How many situations each has no rule for. It does not allow them.
    pub missing: [Count; 2],
}

/// What a decision says of a situation that is given in part.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// The result, if every way to complete the situation has the same.
    pub result: Option<bool>,
    /// How many of those ways it allows, refuses, and has no rule for.
    pub counts: [Count; 3],
    /// The rules of a table that apply to any of them.
    pub rules: Vec<String>,
    /// How the result depends on the other conditions, if it does, none is missing, and that is not too large.
    pub rest: Option<Table>,
}

fn each_as_letters<S: Serializer>(rules: &[Entries], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(rules.iter().map(letters))
}

impl Flaws {
    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.missing.is_empty() && self.contradicted.is_zero()
    }
}

impl Situations {
    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.count.is_zero()
    }
}

impl Decision {
    /// Finds the situations that have no result, and those that have both. Each list has at most `limit` items.
    pub fn check(&self, assumptions: &[Self], limit: usize) -> Result<Flaws, Error> {
        let (space, possible) = Space::assuming(&[self], assumptions)?;
        let meaning = space.meaning(self)?;
        let both = space.and(&space.and(&meaning.allowed, &meaning.refused)?, &possible)?;
        let missing = space.situations(&space.missing(&meaning, &possible)?, &possible, limit)?;
        let contradictions = space.contradictions(self, &both, limit)?.into_iter().map(|(_, it)| it).collect();
        Ok(Flaws { missing, contradicted: space.count(&both), contradictions, conditions: space.conditions })
    }

    /// Finds the situations that only one of two decisions allows. Each list has at most `limit` rules.
    pub fn compare(&self, other: &Self, assumptions: &[Self], limit: usize) -> Result<Comparison, Error> {
        let (space, possible) = Space::assuming(&[self, other], assumptions)?;
        let (first, second) = (space.consistent(self, &possible)?, space.consistent(other, &possible)?);
        let missing = [space.missing(&first, &possible)?, space.missing(&second, &possible)?];
        let (first, second) = (space.and(&first.allowed, &possible)?, space.and(&second.allowed, &possible)?);
        Ok(Comparison {
            situations: space.count(&possible),
            only_first: space.situations(&space.without(&first, &second)?, &possible, limit)?,
            only_second: space.situations(&space.without(&second, &first)?, &possible, limit)?,
            allowed: [first, second].map(|it| space.count(&it)),
            missing: missing.map(|it| space.count(&it)),
            conditions: space.conditions,
        })
    }

    /// Gives the result in a situation, of which only some conditions need be given.
    pub fn evaluate(&self, given: &[(String, bool)], assumptions: &[Self]) -> Result<Evaluation, Error> {
        let (space, possible) = Space::assuming(&[self], assumptions)?;
        let entries = space.entries(given)?;
        let possible = space.and(&possible, &space.cube(space.variables(), &entries))?;
        if possible.is_false() {
            return Err(Diagnostic::error("the assumptions rule this situation out").into());
        }
        let meaning = space.consistent(self, &possible)?;
        let (allowed, refused) = (space.and(&meaning.allowed, &possible)?, space.and(&meaning.refused, &possible)?);
        let missing = space.missing(&meaning, &possible)?;
        let result = (missing.is_false() && allowed.is_false() != refused.is_false()).then(|| refused.is_false());
        let mut rules = Vec::new();
        if let Self::Table(table) = self {
            let unstated = space.missing(&space.meaning_without_else(table)?, &possible)?;
            for rule in &table.rules {
                let within = if rule.is_else { &unstated } else { &possible };
                if space.intersects(&rule.entries, within)? {
                    rules.push(rule.name.clone());
                }
            }
        }
        let rest =
            (result.is_none() && missing.is_false()).then(|| space.compact(self, &allowed, &refused).ok()).flatten();
        let counts = [allowed, refused, missing].map(|it| space.count(&it));
        Ok(Evaluation { result, counts, rules, rest: rest.map(Table::without_idle_conditions) })
    }
}

impl Table {
    /// Fails, with the place, unless the table gives each situation exactly one result.
    pub fn require_well_formed(&self) -> Result<(), Error> {
        let decision = Decision::Table(self.clone());
        let (space, possible) = Space::assuming(&[&decision], &[])?;
        space.well_formed(&decision, &possible).map(drop)
    }
}

impl Space {
    /// The space of some decisions and assumptions, and the situations in it that the assumptions allow.
    /// The conditions of the first decision come first.
    pub(crate) fn assuming(decisions: &[&Decision], assumptions: &[Decision]) -> Worked<(Self, Bdd)> {
        let space = Self::new(decisions.iter().copied().chain(assumptions))?;
        let mut possible = space.constant(true);
        for assumption in assumptions {
            possible = space.and(&possible, &space.well_formed(assumption, &space.constant(true))?.allowed)?;
        }
        if possible.is_false() {
            let error = Diagnostic::error("no situation meets the assumptions, so anything would follow from them");
            return Err(error.help("`decide table` shows what each of them allows").into());
        }
        Ok((space, possible))
    }

    fn missing(&self, meaning: &Meaning, possible: &Bdd) -> Worked<Bdd> {
        self.without(&self.without(possible, &meaning.allowed)?, &meaning.refused)
    }

    fn situations(&self, set: &Bdd, possible: &Bdd, limit: usize) -> Worked<Situations> {
        let cover = self.cover(set, &self.without(possible, set)?, limit);
        Ok(Situations { count: self.count(set), rules: cover.rules, is_whole: cover.is_whole })
    }

    /// Whether a rule applies to any of `situations`. Its entries are for the first conditions of the space.
    fn intersects(&self, entries: &Entries, situations: &Bdd) -> Worked<bool> {
        Ok(!self.and(&self.cube(self.variables(), entries), situations)?.is_false())
    }

    /// The pairs of rules that give both results to any of `both`, each with the rule that says N.
    fn contradictions<'a>(
        &self,
        decision: &'a Decision,
        both: &Bdd,
        limit: usize,
    ) -> Worked<Vec<(&'a Rule, Contradiction)>> {
        let (Decision::Table(table), false) = (decision, both.is_false()) else { return Ok(Vec::new()) };
        let (variables, mut sides, mut found) =
            (self.variables_of(&table.conditions), [Vec::new(), Vec::new()], Vec::new());
        let is_in_both = |entries: &Entries| self.and(&self.cube(&variables, entries), both).map(|it| !it.is_false());
        for rule in table.rules.iter().filter(|rule| !rule.is_else) {
            if is_in_both(&rule.entries)? {
                sides[usize::from(rule.allows)].push(rule);
            }
        }
        for yes in &sides[1] {
            self.spend(sides[0].len())?;
            for &no in sides[0].iter().filter(|no| overlap(&no.entries, &yes.entries)) {
                let shared: Entries = yes.entries.iter().zip(&no.entries).map(|(a, b)| a.or(*b)).collect();
                if found.len() == limit {
                    return Ok(found);
                } else if is_in_both(&shared)? {
                    let entry_of = |name| table.conditions.iter().position(|it| it == name).and_then(|at| shared[at]);
                    let entries = self.conditions.iter().map(entry_of).collect();
                    found.push((
                        no,
                        Contradiction { allowed_by: yes.name.clone(), refused_by: no.name.clone(), entries },
                    ));
                }
            }
        }
        Ok(found)
    }

    /// The meaning of a decision. Fails if it gives a possible situation both results.
    fn consistent(&self, decision: &Decision, possible: &Bdd) -> Worked<Meaning> {
        let meaning = self.meaning(decision)?;
        let both = self.and(&self.and(&meaning.allowed, &meaning.refused)?, possible)?;
        let (Decision::Table(table), Some((rule, pair))) = (decision, self.contradictions(decision, &both, 1)?.pop())
        else {
            return Ok(meaning);
        };
        let (yes, no, when) = (pair.allowed_by, pair.refused_by, self.in_words(&pair.entries));
        let error = table.error(Some(rule), format!("rule {yes} says Y and rule {no} says N {when}"));
        Err(error.help("`tappet decide check` lists all contradictions").into())
    }

    /// The meaning of a decision. Fails unless it gives each possible situation exactly one result.
    pub(crate) fn well_formed(&self, decision: &Decision, possible: &Bdd) -> Worked<Meaning> {
        let meaning = self.consistent(decision, possible)?;
        let missing = self.missing(&meaning, possible)?;
        let (Decision::Table(table), false) = (decision, missing.is_false()) else { return Ok(meaning) };
        let example = self.situations(&missing, possible, 1)?.rules.pop();
        let when = example.map_or("in some situations".to_owned(), |it| self.in_words(&it));
        let help = "`tappet decide check` lists what is missing; a rule named `else` takes all of it";
        Err(table.error(None, format!("no rule of this table applies {when}")).help(help).into())
    }

    fn in_words(&self, entries: &Entries) -> String {
        let given = self.conditions.iter().zip(entries).filter(|(_, it)| it.is_some());
        let given: Vec<String> = given.map(|(name, &it)| format!("`{name}` is {}", entry(it))).collect();
        if given.is_empty() { "in every situation".to_owned() } else { format!("where {}", given.join(" and ")) }
    }

    fn entries(&self, given: &[(String, bool)]) -> Result<Entries, Diagnostic> {
        let mut entries = vec![None; self.conditions.len()];
        for (name, value) in given {
            let Some(at) = self.position(name) else {
                let help = nearest(name, self.conditions.iter().map(String::as_str)).map_or_else(
                    || format!("the conditions are {}", self.conditions.join(", ")),
                    |similar| format!("did you mean `{similar}`?"),
                );
                return Err(Diagnostic::error(format!("there is no condition `{name}`")).help(help));
            };
            if entries[at].replace(*value) == Some(!value) {
                return Err(Diagnostic::error(format!("`{name}` is given as both Y and N")));
            }
        }
        Ok(entries)
    }
}
