//! The commands, one in each file.

mod audit;
mod bench;
mod check;
mod decide;
mod demo;
mod explore;
mod export;
mod feature;
mod generate;
mod import;
mod mutate;
mod prove;
mod report;
mod run;
mod scenarios;
mod schematic;
mod serve;
mod simulate;
mod steps;
mod table;
mod test;
mod ttcn;
mod why;

use clap::Subcommand;

use crate::console::Console;
use crate::exit::{Exit, Result};

#[derive(Subcommand)]
pub enum Command {
    /// The whole job on a built-in station, against the simulator over loopback TCP
    Demo(demo::Arguments),
    /// Check, prove, generate, run and report in one go
    Test(Box<test::Arguments>),
    /// Draw a station and work it by hand, in a browser, until Ctrl-C
    Serve(Box<serve::Arguments>),
    /// Apply every static rule to a station, and show all findings
    Check(check::Arguments),
    /// Print a station in any format as a YAML station file, or its own table as a spreadsheet
    Import(import::Arguments),
    /// Print the station file with a generated interlocking table, or that table as a spreadsheet
    Table(table::Arguments),
    /// Draw the station's track diagram as SVG
    Schematic(schematic::Arguments),
    /// Prove the application's invariants for a station, or show a run that breaks one
    Prove(prove::Arguments),
    /// Explain why an axiom, invariant or requirement is false, down to witnesses and facts
    Why(why::Arguments),
    /// Convert, check, compare and evaluate decision tables and formulas
    #[command(subcommand)]
    Decide(decide::Command),
    /// Write the model as AIGER or SMV, for other tools
    Export(export::Arguments),
    /// Generate the tests for a station, as one self-contained suite
    Generate(generate::Arguments),
    /// Measure which seeded faults a suite exposes
    Mutate(mutate::Arguments),
    /// List the steps that scenarios may use, with an example of each
    Steps(steps::Arguments),
    /// Write generated tests as Gherkin feature files
    Feature(feature::Arguments),
    /// Write a suite as a TTCN-3 module with an abstract port
    Ttcn(ttcn::Arguments),
    /// Run a suite against a device, and write the evidence
    Run(Box<run::Arguments>),
    /// Run Gherkin scenarios against a device, and write the evidence
    Scenarios(Box<scenarios::Arguments>),
    /// Run random tests against a device, and save one that fails as a short suite
    Explore(Box<explore::Arguments>),
    /// Write a bench file to start from, or try one
    #[command(subcommand)]
    Bench(bench::Command),
    /// Serve the model as a device, until Ctrl-C
    Simulate(simulate::Arguments),
    /// Render reports from one or more journals: shards, reruns and scenarios of one station
    Report(report::Arguments),
    /// Check that evidence is whole and unchanged, and that its verdicts follow from its records
    Audit(audit::Arguments),
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Demo(command) => command.run(console),
            Self::Test(command) => command.run(console),
            Self::Serve(command) => command.run(console),
            Self::Check(command) => command.run(console),
            Self::Import(command) => command.run(console),
            Self::Table(command) => command.run(console),
            Self::Schematic(command) => command.run(console),
            Self::Prove(command) => command.run(console),
            Self::Why(command) => command.run(console),
            Self::Decide(command) => command.run(console),
            Self::Export(command) => command.run(console),
            Self::Generate(command) => command.run(console),
            Self::Mutate(command) => command.run(console),
            Self::Steps(command) => command.run(console),
            Self::Feature(command) => command.run(console),
            Self::Ttcn(command) => command.run(console),
            Self::Run(command) => command.run(console),
            Self::Scenarios(command) => command.run(console),
            Self::Explore(command) => command.run(console),
            Self::Bench(command) => command.run(console),
            Self::Simulate(command) => command.run(console),
            Self::Report(command) => command.run(console),
            Self::Audit(command) => command.run(console),
        }
    }
}
