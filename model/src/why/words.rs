//! Expressions and values as text, in the station's names.

use super::Explainer;
use super::conditions::Truth;
use crate::eval::{Evaluated, Value};
use crate::syntax::ast::{Expr, Kind, Place};

/// The most members of a set, and the most variables of a condition, that are written out.
const MAX_LISTED: usize = 12;
const MAX_QUOTED: usize = 160;

fn parts(expr: &Expr) -> Vec<&Expr> {
    match &*expr.kind {
        Kind::Number(_) | Kind::Name(_) | Kind::Element(_) | Kind::Table(_) => Vec::new(),
        Kind::Call(_, all) | Kind::Set(all) => all.iter().collect(),
        Kind::Field(owner, _, indices) => [owner].into_iter().chain(indices).collect(),
        Kind::Primed(only) | Kind::Not(only) => vec![only],
        Kind::Binary(_, a, b) | Kind::Let(_, a, b) => vec![a, b],
        Kind::Quantified(_, binder, body) => vec![&binder.range, body],
        Kind::If(a, b, c) => vec![a, b, c],
        Kind::Index(a, b, c) => [a, b].into_iter().chain(c).collect(),
        Kind::Case(subject, branches) => {
            [subject].into_iter().chain(branches.iter().flat_map(|(pattern, it)| pattern.iter().chain([it]))).collect()
        }
    }
}

/// Source text on one line, without its comments.
fn on_one_line(mut text: &str) -> String {
    let mut kept = String::new();
    while let Some(next) = text.chars().next() {
        let past = |end: &str| text[1..].find(end).map_or(text.len(), |at| 1 + at + end.len());
        let (length, is_space) = match next {
            '"' => (past("\""), false),
            '/' if text.starts_with("//") => (past("\n"), true),
            '/' if text.starts_with("/*") => (past("*/"), true),
            _ => (next.len_utf8(), next.is_whitespace()),
        };
        kept += if !is_space { &text[..length] } else { &" "[usize::from(kept.ends_with(' '))..] };
        text = &text[length..];
    }
    kept
}

impl<'a> Explainer<'a> {
    /// An expression as written, with each local name replaced by what it stands for.
    pub fn quote(&self, expr: &Expr) -> String {
        let mut replacements = Vec::new();
        self.replacements(expr, &mut Vec::new(), &mut replacements);
        let source = self.sources[expr.place.file].text();
        let (mut text, mut done) = (String::new(), expr.place.start);
        for (place, value) in replacements {
            // The place of a name takes in any parentheses around it.
            let gap = if source[place.start..].starts_with('(') { " " } else { "" };
            text += &format!("{}{gap}{value}", on_one_line(&source[done..place.start]));
            done = place.end;
        }
        text += &on_one_line(&source[done..expr.place.end]);
        match text.char_indices().nth(MAX_QUOTED) {
            Some((at, _)) => format!("{} ...", &text[..at]),
            None => text,
        }
    }

    fn replacements<'e>(&self, expr: &'e Expr, hidden: &mut Vec<&'e str>, into: &mut Vec<(Place, String)>) {
        let bound = match &*expr.kind {
            Kind::Name(name) if !hidden.contains(&name.as_str()) => {
                return into.extend(self.eval.local(name).and_then(|it| self.show(it)).map(|it| (expr.place, it)));
            }
            Kind::Quantified(_, binder, _) => Some(binder.name.text.as_str()),
            Kind::Let(name, ..) => Some(name.text.as_str()),
            _ => None,
        };
        let outer = hidden.len();
        for part in parts(expr) {
            self.replacements(part, hidden, into);
            hidden.extend(bound);
        }
        hidden.truncate(outer);
    }

    /// A value as IDL would have it, unless it is worked out from the state.
    pub fn show(&self, value: &Value) -> Option<String> {
        Some(match value {
            Value::Number(number) => number.to_string(),
            Value::Element(id) => {
                let name = &self.eval.globals.world.elements[id.index()].name;
                let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
                    && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
                if is_word { name.clone() } else { format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"")) }
            }
            Value::Missing => "nothing".to_owned(),
            Value::List(items) => self.show_all(items),
            Value::Map(map) => self.show_all(&map.iter().map(|&(id, _)| Value::Element(id)).collect::<Vec<_>>()),
            Value::Macro(name) => (*name).to_owned(),
            Value::Variable(id) => self.variables[id.index()].name.clone(),
            _ => return None,
        })
    }

    pub fn show_all(&self, items: &[Value]) -> String {
        let shown = items.iter().take(MAX_LISTED).map(|it| self.show(it).unwrap_or_else(|| "...".to_owned()));
        let more = (items.len() > MAX_LISTED).then(|| format!("and {} more", items.len() - MAX_LISTED));
        format!("{{{}}}", shown.chain(more).collect::<Vec<_>>().join(", "))
    }

    /// Words a comparison of a variable with a named value as `t13.POS is plus, not minus`. `None` for any other
    /// comparison.
    pub fn plain_fact(&mut self, variable: &'a Expr, value: &Expr, truth: Truth) -> Option<String> {
        let (Kind::Field(..), Kind::Name(word)) = (&*variable.kind, &*value.kind) else { return None };
        let Ok(Value::Variable(id)) = self.eval.value(variable) else { return None };
        let (variable, now) = (&self.variables[id.index()], self.run.get(self.now)?.1[id.index()]);
        let contrast = if truth.holds { String::new() } else { format!(", not {word}") };
        let is_named = self.eval.local(word).is_none() && self.eval.globals.constants.contains_key(word.as_str());
        is_named.then(|| format!("{} is {}{contrast}", variable.name, variable.show(now)))
    }

    /// What a condition reads: the values of its variables now, and what its operands are in this station.
    pub fn facts(&mut self, expr: &'a Expr) -> Evaluated<Vec<String>> {
        let mut facts = Vec::new();
        if let Some((_, state)) = self.run.get(self.now) {
            let formula = self.eval.condition(expr)?;
            for id in self.eval.logic.support(formula).into_iter().take(MAX_LISTED) {
                let variable = &self.variables[id.index()];
                facts.push(format!("{} is {}", variable.name, variable.show(state[id.index()])));
            }
        }
        self.operands(expr, &mut facts);
        Ok(facts)
    }

    fn operands(&mut self, expr: &'a Expr, facts: &mut Vec<String>) {
        if !matches!(*expr.kind, Kind::Binary(..) | Kind::Field(..) | Kind::Set(_)) {
            return;
        }
        for operand in parts(expr) {
            let (Kind::Call(..) | Kind::Index(..)) = &*operand.kind else {
                self.operands(operand, facts);
                continue;
            };
            // An operand that has no value is one that the station's data has made irrelevant.
            let value = match (self.eval.value(operand), &*operand.kind) {
                (Ok(Value::Number(number @ 0..2)), Kind::Call(name, _)) if ["req", "dir"].contains(&&*name.text) => {
                    Some(if name.text == "req" { ["plus", "minus"] } else { ["down", "up"] }[number as usize].into())
                }
                (Ok(Value::Variable(_)) | Err(_), _) => None,
                (Ok(value), _) => self.show(&value),
            };
            facts.extend(value.map(|value| format!("{} is {value}", self.quote(operand))));
        }
    }
}
