//! `tappet feature`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use tappet_scenarios::features_of;
use tappet_station::{Diagnostic, Source, nearest, printable};
use tappet_suite::{Suite, Test};

use crate::console::Console;
use crate::exit::{Error, Exit, Result};

use crate::output::{Output, check_file};

#[derive(Args)]
pub struct Arguments {
    /// A file that `tappet generate` wrote
    suite: PathBuf,
    /// The test of this name; repeat for more [default: all]
    #[arg(long = "test", value_name = "NAME")]
    tests: Vec<String>,
    /// Write a file for each test into this folder. Without it, one test is printed
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace files that are already there
    #[arg(long, requires = "out")]
    overwrite: bool,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        self.write(console).map(|()| Exit::Well)
    }

    fn write(self, console: &Console) -> Result<()> {
        let (suite, model) = Suite::read(&Source::read(&self.suite)?)?;
        let tests = self.chosen(&suite)?;
        // Whether the suite can be written at all is said before how to ask for its files.
        features_of(&suite, &model, &[])?;
        let Some(folder) = &self.out else {
            if tests.len() > 1 {
                let error = Diagnostic::error(format!("{} tests make {0} files, and only one is printed", tests.len()));
                return Err(error.help("name one with `--test`, or a folder with `--out`").into());
            }
            return console.document("feature", &features_of(&suite, &model, &tests)?.concat());
        };
        let mut paths: Vec<PathBuf> = Vec::new();
        for test in &tests {
            let name = test.name.replace(|it: char| !it.is_alphanumeric() && it != '.', "-");
            let path = folder.join(format!("test-{name}.feature"));
            check_file(&path)?;
            if paths.contains(&path) {
                return Err(Error::new(Exit::BadInput, format!("two tests would both be {}", path.display())));
            } else if path.exists() && !self.overwrite {
                let error = Diagnostic::error(format!("{} is already there", path.display()));
                return Err(error.help("choose another folder, or give --overwrite to replace it").into());
            }
            paths.push(path);
        }
        for (path, text) in paths.iter().zip(features_of(&suite, &model, &tests)?) {
            Output::open(path)?.write(|file| file.write_all(text.as_bytes()))?;
        }
        console.say(printable(&format!("Wrote {} feature file(s) into {}", paths.len(), folder.display())));
        console.json(&json!({ "files": paths.iter().map(|it| it.to_string_lossy()).collect::<Vec<_>>() }))
    }

    fn chosen<'s>(&self, suite: &'s Suite) -> Result<Vec<&'s Test>> {
        let names = || suite.tests.iter().map(|test| test.name.as_str());
        if let Some(unknown) = self.tests.iter().find(|&wanted| names().all(|name| name != wanted)) {
            let help = nearest(unknown, names()).map(|other| format!("did you mean {other}?"));
            let error = Diagnostic::error(format!("the suite has no test {unknown}"));
            return Err(help.into_iter().fold(error, Diagnostic::help).into());
        } else if suite.tests.is_empty() {
            return Err(Error::new(Exit::NoVerdict, "the suite has no tests"));
        }
        Ok(suite.tests.iter().filter(|test| self.tests.is_empty() || self.tests.contains(&test.name)).collect())
    }
}
