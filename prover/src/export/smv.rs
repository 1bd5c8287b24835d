//! SMV. Each conjunction of the model is defined once, so the file grows as the model does.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::logic::{Formula, Shape, Values, members};
use tappet_model::{Model, Rule, VariableId};
use tappet_station::printable;

use super::{Property, guards};

pub(super) fn write(model: &Model, rules: &[&Rule], properties: &[Property], to: &mut dyn Write) -> io::Result<()> {
    let names: Vec<String> = model.variables().iter().map(|variable| identifier("v_", &variable.name)).collect();
    let mut defined = Definitions { model, names: &names, known: FxHashSet::default(), text: String::new() };
    let (mut cases, mut busy) = (vec![String::new(); names.len()], FxHashMap::<Range<usize>, String>::default());
    for (number, rule) in rules.iter().enumerate() {
        let mut needs = format!("rule = {number} & {}", defined.term(rule.guard));
        for higher in rule.yields_to.iter() {
            let name = format!("busy_{}_{}", higher.start, higher.end);
            needs += " & !";
            needs += busy.entry(higher.clone()).or_insert_with(|| defined.any(name, guards(model, higher.clone())));
        }
        let _ = writeln!(defined.text, "  fires_{number} := {needs}; -- {}", printable(&rule.name));
        for update in &rule.updates {
            for &(value, when) in &update.cases {
                let when = if when == Formula::TRUE { String::new() } else { format!(" & {}", defined.term(when)) };
                let _ = writeln!(cases[update.variable.index()], "    fires_{number}{when} : {value};");
            }
        }
    }
    let reached =
        properties.iter().enumerate().map(|(at, it)| defined.any(format!("target_{at}"), it.any.iter().copied()));
    let reached: Vec<String> = reached.collect();

    writeln!(to, "MODULE main\nIVAR\n  rule : 0..{};\nVAR", rules.len().max(2) - 1)?;
    for (at, (variable, name)) in model.variables().iter().zip(&names).enumerate() {
        let domain = model.logic().domain(VariableId::new(at));
        let words: Vec<String> = members(domain).map(|value| variable.show(value)).collect();
        writeln!(to, "  {name} : {}; -- {}: {}", set(domain), printable(&variable.name), words.join(", "))?;
    }
    writeln!(to, "DEFINE\n{}ASSIGN", defined.text)?;
    for ((variable, name), cases) in model.variables().iter().zip(&names).zip(cases) {
        writeln!(to, "  init({name}) := {};", variable.initial)?;
        writeln!(to, "  next({name}) := case\n{cases}    TRUE : {name};\n  esac;")?;
    }
    for (property, reached) in properties.iter().zip(reached) {
        writeln!(
            to,
            "INVARSPEC NAME {} := !{reached}; -- {}",
            identifier("p_", &property.name),
            printable(&property.name)
        )?;
    }
    Ok(())
}

struct Definitions<'a> {
    model: &'a Model,
    names: &'a [String],
    known: FxHashSet<Formula>,
    text: String,
}

impl Definitions<'_> {
    /// An expression that binds tighter than `&`, after the definitions that it needs.
    fn term(&mut self, formula: Formula) -> String {
        match self.model.logic().shape(formula) {
            _ if formula == Formula::TRUE => "TRUE".to_owned(),
            _ if formula == Formula::FALSE => "FALSE".to_owned(),
            Shape::Is(variable, values) => format!("{} in {}", self.names[variable.index()], set(values)),
            Shape::Any(_) => format!("!{}", self.term(!formula)),
            Shape::All(parts) => {
                let name = format!("f_{}", formula.index() / 2);
                if self.known.insert(formula) {
                    let parts: Vec<String> = parts.map(|part| self.term(part)).collect();
                    let _ = writeln!(self.text, "  {name} := {};", parts.join(" & "));
                }
                name
            }
        }
    }

    /// Defines a name as a disjunction, and gives it back.
    fn any(&mut self, name: String, parts: impl Iterator<Item = Formula>) -> String {
        let parts: Vec<String> = parts.map(|part| self.term(part)).collect();
        let parts = if parts.is_empty() { "FALSE".to_owned() } else { parts.join(" | ") };
        let _ = writeln!(self.text, "  {name} := {parts};");
        name
    }
}

fn set(values: Values) -> String {
    format!("{{{}}}", members(values).map(|value| value.to_string()).collect::<Vec<_>>().join(", "))
}

/// No two names give the same identifier, and none gives a keyword.
fn identifier(prefix: &str, name: &str) -> String {
    name.bytes().fold(prefix.to_owned(), |so_far, byte| match byte {
        b'.' => so_far + "#",
        b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => format!("{so_far}{}", char::from(byte)),
        _ => format!("{so_far}${byte:02X}"),
    })
}
