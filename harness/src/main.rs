//! The `tappet` command.

mod applied;
mod commands;
mod console;
mod exit;
mod help;
mod options;
mod output;
mod show;

use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, FromArgMatches, Parser};

use crate::console::Console;

/// With the system's allocator, a fifth of the time of a proof or a search goes to small allocations.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Generates tests for a railway interlocking, runs them against a device and writes the evidence.
#[derive(Parser)]
#[command(
    name = "tappet",
    version,
    after_help = "Exit codes: 0 all is well; 1 the station, application or device is at fault; 2 bad input; 3 no verdict."
)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
    /// Print the result as one JSON object
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
    /// Log to standard error; repeat for more
    #[arg(short, long, global = true, action = ArgAction::Count, help_heading = "Output")]
    verbose: u8,
}

fn main() -> ExitCode {
    let arguments = Arguments::from_arg_matches(&help::grouped(Arguments::command()).get_matches())
        .unwrap_or_else(|error| error.exit());
    let console = Console::new(arguments.json, arguments.verbose);
    let exit = arguments.command.run(&console).unwrap_or_else(|error| console.fail(&error));
    ExitCode::from(console.exit(exit) as u8)
}
