//! `tappet decide compare`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use tappet_decisions::{Comparison, Count, Decision, Situations};
use tappet_station::printable;

use super::{Assumptions, Limit, NOT_ALL, listing, note_strangers, read, situations};
use crate::console::Console;
use crate::exit::{Exit, Result};

#[derive(Args)]
pub struct Compare {
    /// A formula or a table
    #[arg(value_name = "A")]
    first: PathBuf,
    /// Another
    #[arg(value_name = "B")]
    second: PathBuf,
    /// Ask only whether B allows all that A allows
    #[arg(long)]
    implies: bool,
    #[command(flatten)]
    assumptions: Assumptions,
    #[command(flatten)]
    limit: Limit,
}

#[derive(Serialize)]
struct Fields<'a> {
    only_first: &'a Count,
    only_second: &'a Count,
    situations: &'a Count,
    missing: &'a [Count; 2],
    conditions: &'a [String],
    first: &'a Situations,
    second: &'a Situations,
}

impl Compare {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (first, second) = (read(console, &self.first)?, read(console, &self.second)?);
        let note = |path, own: &Decision, other: &Decision| {
            note_strangers(console, path, own, &other.conditions().iter().map(String::as_str).collect::<Vec<_>>());
        };
        note(&self.first, &first, &second);
        note(&self.second, &second, &first);
        let assumptions = self.assumptions.read(console, &[&first, &second])?;
        let comparison = first.compare(&second, &assumptions, self.limit.most.into())?;
        let exit = self.tell(console, &comparison);
        let Comparison { only_first: first, only_second: second, situations, missing, conditions, .. } = &comparison;
        let (only_first, only_second) = (&first.count, &second.count);
        console.json(&Fields { only_first, only_second, situations, missing, conditions, first, second })?;
        Ok(exit)
    }

    fn tell(&self, console: &Console, comparison: &Comparison) -> Exit {
        let names = [&self.first, &self.second].map(|it| printable(&it.display().to_string()).into_owned());
        let [a, b] = &names;
        for (name, missing) in names.iter().zip(&comparison.missing).filter(|(_, it)| !it.is_zero()) {
            console
                .note(format!("warning: {name} has no rule for {}, which count as not allowed", situations(missing)));
        }
        let both = [(&comparison.only_first, true), (&comparison.only_second, false)];
        let sides = &both[..if self.implies { 1 } else { 2 }];
        let all = situations(&comparison.situations);
        if sides.iter().any(|(only, _)| !only.is_empty()) {
            let rules = sides.iter().flat_map(|&(only, is_first)| {
                only.rules.iter().map(move |entries| [&entries[..], &[Some(is_first), Some(!is_first)]].concat())
            });
            let columns: Vec<_> = (1..).map(|number| format!("D{number}")).zip(rules).collect();
            console.say(listing(&[&comparison.conditions[..], &names].concat(), &columns));
            for &(only, is_first) in sides {
                let (own, other) = if is_first { (a, b) } else { (b, a) };
                let more = if only.is_whole { "" } else { NOT_ALL };
                console.say(format!("Of {all}, {own} allows {} that {other} does not. {more}", only.count).trim_end());
            }
            Exit::AtFault
        } else if comparison.missing.iter().any(|it| !it.is_zero()) {
            console.say("No verdict: no difference is found, but a table is incomplete. `decide check` shows where.");
            Exit::NoVerdict
        } else {
            if comparison.allowed[0].is_zero() {
                console.note(format!("warning: {a} allows no situation at all"));
            }
            console.say(match self.implies {
                true => format!(
                    "{a} implies {b}: it allows {} of {all}, and {b} allows each of those.",
                    comparison.allowed[0]
                ),
                false => format!("{a} and {b} agree in all {all}."),
            });
            Exit::Well
        }
    }
}
