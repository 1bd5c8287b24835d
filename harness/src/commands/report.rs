//! `tappet report`.

use std::path::PathBuf;

use clap::Args;
use tappet_reports::{Conclusion, Folder, Merge};
use tappet_runner::RecordJudge;
use tappet_station::printable;

use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{SealArgs, folder, warn_if_unlocked};
use crate::output::{check_apart, check_folder, is_same_evidence};
use crate::show::evidence::{announce, conclude};

#[derive(Args)]
pub struct Arguments {
    /// Folders of evidence, or their journals
    #[arg(value_name = "DIR", required = true)]
    sources: Vec<PathBuf>,
    /// The folder for the merged journal and its reports
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Show what changed since this earlier evidence, which is not merged
    #[arg(long, value_name = "DIR")]
    since: Option<PathBuf>,
    /// Exit with 3 if anything in scope was not run, not observed or undecided
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    seal: SealArgs,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let mut merge = Merge::default();
        merge.sources = self.sources.into_iter().map(folder).collect();
        merge.since = self.since.map(folder);
        merge.requirements = self.seal.requirements(console)?;
        let (out, key) = (Folder::new(self.out), self.seal.key()?);
        check_folder(out.path(), &[])?;
        // The runs of a source go into the new journal, so a source may be replaced.
        let is_merged = merge.sources.iter().any(|source| is_same_evidence(source, &out));
        if let Some(earlier) = &merge.since
            && !is_merged
        {
            check_apart(&out, earlier, "--since")?;
        }
        out.prepare(self.seal.overwrite)?;
        warn_if_unlocked(console, &out);
        let summary =
            out.merge_with(&merge, self.seal.overwrite, key.as_ref(), Some(&RecordJudge(console.control())))?;
        for [what, before, now] in summary.changes.iter().flatten() {
            console.say(printable(&format!("{what}: was {before}, is {now}")));
        }
        if summary.changes.as_ref().is_some_and(Vec::is_empty) {
            console.say("Nothing has changed since the earlier evidence.");
        }
        conclude(console, &summary);
        announce(console, &out);
        console.json(&summary)?;
        Ok(match summary.conclusion {
            Conclusion::Passed | Conclusion::PassedInPart if !(self.strict && summary.falls_short) => Exit::Well,
            Conclusion::Failed => Exit::AtFault,
            _ => Exit::NoVerdict,
        })
    }
}
