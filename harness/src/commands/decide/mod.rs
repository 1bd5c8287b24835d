//! Commands that work on decision tables and formulas.

mod ask;
mod compare;
mod write;

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use tappet_decisions::{Count, Decision, Entries, aligned, entry};
use tappet_station::nearest;

use crate::console::Console;
use crate::exit::{Error, Exit, Result};

#[derive(Subcommand)]
pub enum Command {
    /// Turn a formula into a compact table or a truth table, or a table into a formula
    Table(write::Convert),
    /// List the situations that a table leaves out, and the rules that contradict each other
    Check(ask::Check),
    /// List the situations in which two decisions differ, or check that one implies the other
    Compare(compare::Compare),
    /// Give a decision's result in a situation, which may be given in part
    Eval(ask::Eval),
    /// Show the guard of one of a model's rules as a table
    Guard(Box<write::Guard>),
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Table(arguments) => arguments.run(console),
            Self::Check(arguments) => arguments.run(console),
            Self::Compare(arguments) => arguments.run(console),
            Self::Eval(arguments) => arguments.run(console),
            Self::Guard(arguments) => arguments.run(console),
        }
    }
}

impl From<tappet_decisions::Error> for Error {
    fn from(error: tappet_decisions::Error) -> Self {
        match error {
            tappet_decisions::Error::Input(diagnostic) => diagnostic.into(),
            tappet_decisions::Error::TooLarge(diagnostic) => {
                Self { exit: Exit::NoVerdict, diagnostics: vec![diagnostic] }
            }
        }
    }
}

#[derive(Args)]
struct Assumptions {
    /// Look only at the situations that this formula or table allows; repeat for more
    #[arg(long = "assume", value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(Args)]
struct Limit {
    /// List at most so many rules of each kind. The counts are always of all situations
    #[arg(long = "limit", value_name = "N", default_value_t = 30, value_parser = clap::value_parser!(u16).range(1..=2000))]
    most: u16,
}

fn read(console: &Console, path: &Path) -> Result<Decision> {
    let decision = Decision::read(path)?;
    console.notes(decision.notes());
    Ok(decision)
}

impl Assumptions {
    fn read(&self, console: &Console, subjects: &[&Decision]) -> Result<Vec<Decision>> {
        let known: Vec<&str> = subjects.iter().flat_map(|it| it.conditions()).map(String::as_str).collect();
        let one = |path: &PathBuf| read(console, path).inspect(|it| note_strangers(console, path, it, &known));
        self.files.iter().map(one).collect()
    }
}

/// A name that is spelt in two ways makes two conditions, so this says which names only one file has.
fn note_strangers(console: &Console, path: &Path, decision: &Decision, others: &[&str]) {
    let own = decision.conditions();
    let unmatched: Vec<&str> = others.iter().copied().filter(|other| own.iter().all(|it| it != other)).collect();
    let proof = |name: &String| match nearest(name, unmatched.iter().copied()) {
        Some(similar) => format!("{name} (a slip for {similar}?)"),
        None => name.clone(),
    };
    let strangers: Vec<String> = own.iter().filter(|it| !others.contains(&it.as_str())).map(proof).collect();
    if !strangers.is_empty() {
        console.notes(&[format!("only {} has the condition(s) {}", path.display(), strangers.join(", "))]);
    }
}

/// Headed columns of entries, beside the names of their rows.
fn listing(names: &[String], columns: &[(String, Entries)]) -> String {
    let row = |first: &str, cell: &dyn Fn(&(String, Entries)) -> String| {
        std::iter::once(first.to_owned()).chain(columns.iter().map(cell)).collect()
    };
    let rows = names.iter().enumerate().map(|(at, name)| row(name, &|(_, entries)| entry(entries[at]).to_owned()));
    aligned(&std::iter::once(row("condition", &|(heading, _)| heading.clone())).chain(rows).collect::<Vec<_>>())
}

fn situations(count: &Count) -> String {
    format!("{count} situation{}", if count.to_string() == "1" { "" } else { "s" })
}

const NOT_ALL: &str = "Not all of them are listed: see --limit.";
