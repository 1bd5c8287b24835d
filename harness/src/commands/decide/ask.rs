//! `tappet decide check` and `tappet decide eval`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use tappet_decisions::{Count, Decision, Table, entry};

use super::{Assumptions, Limit, NOT_ALL, listing, read, situations};
use crate::console::Console;
use crate::exit::{Exit, Result};

const RULES_NAMED: usize = 30;

#[derive(Args)]
pub struct Check {
    /// A table, as CSV, XLSX or text
    file: PathBuf,
    #[command(flatten)]
    assumptions: Assumptions,
    #[command(flatten)]
    limit: Limit,
}

#[derive(Args)]
pub struct Eval {
    /// A formula or a table
    file: PathBuf,
    /// What is known of the situation
    #[arg(value_name = "CONDITION=Y|N", value_parser = given)]
    given: Vec<(String, bool)>,
    #[command(flatten)]
    assumptions: Assumptions,
}

fn given(text: &str) -> std::result::Result<(String, bool), String> {
    match text.rsplit_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim())) {
        Some((name, "Y" | "y")) => Ok((name, true)),
        Some((name, "N" | "n")) => Ok((name, false)),
        _ => Err("write the condition's name, and then =Y or =N".to_owned()),
    }
}

impl Check {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (decision, limit) = (read(console, &self.file)?, usize::from(self.limit.most));
        let flaws = decision.check(&self.assumptions.read(console, &[&decision])?, limit)?;
        if let Decision::Table(table) = &decision {
            let (conditions, rules) = (table.conditions().len(), table.rules().len());
            console.say(format!(
                "The table decides `{}` from {conditions} condition(s), in {rules} rule(s).",
                table.result()
            ));
        }
        if !flaws.missing.is_empty() {
            let columns: Vec<_> = (1..).map(|n| format!("M{n}")).zip(flaws.missing.rules.iter().cloned()).collect();
            let (count, more) = (situations(&flaws.missing.count), if flaws.missing.is_whole { "" } else { NOT_ALL });
            console.say(
                format!("\nNo rule applies to {count}:\n\n{}{more}", listing(&flaws.conditions, &columns)).trim_end(),
            );
        }
        if !flaws.contradicted.is_zero() {
            let pairs = flaws.contradictions.iter();
            let columns: Vec<_> =
                pairs.map(|it| (format!("{} / {}", it.allowed_by, it.refused_by), it.entries.clone())).collect();
            let count = situations(&flaws.contradicted);
            console.say(format!(
                "\nRules contradict each other in {count}. Of each pair, the first says Y and the second N:\n"
            ));
            let more = if columns.len() < limit { "" } else { "There may be more pairs: see --limit." };
            console.say(format!("{}{more}", listing(&flaws.conditions, &columns)).trim_end());
        }
        if flaws.is_empty() {
            console.say(match decision {
                Decision::Table(_) => "It is complete and consistent.",
                Decision::Formula(_) => "This is a formula, and a formula is always complete and consistent.",
            });
        }
        console.json(&flaws)?;
        Ok(if flaws.is_empty() { Exit::Well } else { Exit::AtFault })
    }
}

impl Eval {
    pub fn run(self, console: &Console) -> Result<Exit> {
        #[derive(Serialize)]
        struct Fields<'a> {
            result: Option<bool>,
            allowed: &'a Count,
            refused: &'a Count,
            missing: &'a Count,
            rules: &'a [String],
            rest: Option<&'a Table>,
        }
        let decision = read(console, &self.file)?;
        let evaluation = decision.evaluate(&self.given, &self.assumptions.read(console, &[&decision])?)?;
        let ([allowed, refused, missing], result, rules) = (&evaluation.counts, evaluation.result, &evaluation.rules);
        console.say(match result {
            Some(_) => entry(result).to_owned(),
            None if missing.is_zero() => format!("It depends: Y in {}, and N in {refused}.", situations(allowed)),
            None => format!("No result: Y in {}, N in {refused}, and no rule for {missing}.", situations(allowed)),
        });
        if !rules.is_empty() {
            let (named, others) = rules.split_at(rules.len().min(RULES_NAMED));
            let more = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
            console.say(format!("Rules that may apply: {}{more}", named.join(", ")));
        }
        if let Some(rest) = &evaluation.rest {
            console.say(format!("\n{}", rest.to_text().trim_end()));
        }
        console.json(&Fields { result, allowed, refused, missing, rules, rest: evaluation.rest.as_ref() })?;
        Ok(result.map_or(Exit::NoVerdict, |allows| if allows { Exit::Well } else { Exit::AtFault }))
    }
}
