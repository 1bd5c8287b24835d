//! A suite as the text of a TTCN-3 module. It is ASCII, and users' words stand only in string values.

use std::collections::BTreeSet;
use std::fmt;

use tappet_model::{Model, Role};
use tappet_suite::{Step, Suite, Test};

/// The port, and the functions that judge a step.
const ORACLE: &str = include_str!("oracle.ttcn");

/// A suite as a TTCN-3 module with an abstract port. Its text is what it displays as.
pub struct TtcnModule<'a> {
    suite: &'a Suite,
    model: &'a Model,
}

impl<'a> TtcnModule<'a> {
    /// `model` is the suite's.
    pub fn new(suite: &'a Suite, model: &'a Model) -> Self {
        Self { suite, model }
    }
    /// Shards of one station can be loaded side by side.
    pub fn name(&self) -> String {
        let shard = self.suite.catalogue.shard.map(|it| format!("_shard_{}", it.index())).unwrap_or_default();
        format!("Tappet_{}{shard}", word(&self.suite.subject.station.name))
    }

    /// The test cases' names. No two are the same, even if the tests' names differ only in their signs.
    fn case_names(&self) -> Vec<String> {
        let mut taken = BTreeSet::new();
        let name = |test: &Test| {
            let mut name = format!("test_{}", word(&test.name));
            while !taken.insert(name.clone()) {
                name += "_";
            }
            name
        };
        self.suite.tests.iter().map(name).collect()
    }

    fn initially(&self, role: Role) -> String {
        let variables = self.model.variables().iter().filter(|variable| variable.role == role);
        let lines: Vec<String> = variables.map(|it| format!("\n  {}", level(&it.name, it.initial))).collect();
        format!("{{{}\n}}", lines.join(","))
    }

    fn step(&self, step: &Step) -> String {
        let catalogue = &self.suite.catalogue;
        let exercised: BTreeSet<usize> = step.exercises.iter().map(|&it| catalogue.instances[it].requirement).collect();
        let requirements =
            exercised.into_iter().map(|at| &catalogue.requirements[at]).filter(|it| it.fault_kind.is_none());
        let course = |(name, values): &(String, Vec<u8>)| list([text(name), list(values.iter().map(u8::to_string))]);
        format!(
            "step({}, {},\n    {}, {});",
            text(&step.text),
            text(&requirements.map(|it| it.id.as_str()).collect::<Vec<_>>().join(", ")),
            list(step.set.iter().map(|(name, value)| level(name, *value))),
            list(step.expect.iter().map(course)),
        )
    }
}

impl fmt::Display for TtcnModule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (subject, names) = (&self.suite.subject, self.case_names());
        writeln!(f, "// Written by `tappet ttcn`.\nmodule {} {{\n", self.name())?;
        writeln!(f, "const universal charstring STATION := {};", text(&subject.station.name))?;
        writeln!(f, "const universal charstring APPLICATION := {};\n\n{ORACLE}", text(&subject.application))?;
        writeln!(f, "const Levels INITIAL_INPUTS := {};\n", self.initially(Role::Input))?;
        writeln!(f, "const Levels INITIAL_OUTPUTS := {};\n", self.initially(Role::Output))?;
        for (test, name) in self.suite.tests.iter().zip(&names) {
            writeln!(f, "testcase {name}() runs on Tester system Interlocking {{\n  begin();")?;
            test.steps.iter().try_for_each(|step| writeln!(f, "  {}", self.step(step)))?;
            writeln!(f, "  finish();\n}}\n")?;
        }
        writeln!(f, "control {{")?;
        for (test, name) in self.suite.tests.iter().zip(&names) {
            match test.faults.is_empty() {
                true => writeln!(f, "  execute({name}());")?,
                false => writeln!(f, "  if (field_faults) {{ execute({name}()); }}")?,
            }
        }
        writeln!(f, "}}\n\n}}")
    }
}

/// A part of an identifier.
fn word(name: &str) -> String {
    let parts: Vec<&str> = name.split(|it: char| !it.is_ascii_alphanumeric()).filter(|it| !it.is_empty()).collect();
    if parts.is_empty() { "unnamed".to_owned() } else { parts.join("_") }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("{{{}}}", items.into_iter().collect::<Vec<_>>().join(", "))
}

fn level(name: &str, value: u8) -> String {
    list([text(name), value.to_string()])
}

/// A string value. Tools differ on what a backslash means, so that is given by its code too.
fn text(text: &str) -> String {
    let is_plain = |it: &char| matches!(it, ' '..='~') && !matches!(it, '"' | '\\');
    let characters: Vec<char> = text.chars().collect();
    let piece = |run: &[char]| match u32::from(run[0]).to_be_bytes() {
        _ if is_plain(&run[0]) => format!("\"{}\"", String::from_iter(run)),
        [group, plane, row, cell] => format!("char({group}, {plane}, {row}, {cell})"),
    };
    let pieces: Vec<String> = characters.chunk_by(|a, b| is_plain(a) && is_plain(b)).map(piece).collect();
    if pieces.is_empty() { "\"\"".to_owned() } else { pieces.join(" & ") }
}
