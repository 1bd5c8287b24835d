//! The manual's tutorials.

use std::process::Command;

use crate::bench::rig::Served;
use crate::support::{Desk, repository};

/// Where the page serves its device. The test takes a free port instead.
const PAGE_URL: &str = "tcp://127.0.0.1:5050";

#[test]
fn the_tutorial_goes_from_a_control_table_to_a_verdict_as_it_says() {
    assert_eq!(follow("docs/tutorial.md"), 4);
}

#[test]
fn the_tutorial_on_testing_against_a_model_exits_and_prints_as_it_says() {
    assert_eq!(follow("docs/tutorial-model.md"), 7);
}

#[test]
fn the_page_on_a_vendors_logic_goes_from_a_program_to_a_proof_as_it_says() {
    assert_eq!(follow("docs/logic.md"), 4);
}

/// Does all that a page says, and gives how many of its quotations were printed.
fn follow(page: &str) -> usize {
    let (desk, page) = (Desk::new(), std::fs::read_to_string(repository(page)).unwrap());
    std::os::unix::fs::symlink(repository("examples"), desk.path("examples")).unwrap();
    let blocks = page.split("```").skip(1).step_by(2).map(|it| it.split_once('\n').unwrap());
    let (mut device, mut printed, mut quotations) = (None, String::new(), 0);
    for (language, text) in blocks {
        match language {
            "yaml" => desk.write(text.lines().next().unwrap().strip_prefix("# ").unwrap(), text),
            "csv" => desk.write("routes.csv", text),
            "sh" => {
                for line in text.lines() {
                    printed = run(&desk, line, &mut device);
                }
            }
            "text" => {
                assert_quotes(text, &printed);
                quotations += 1;
            }
            _ => {}
        }
    }
    quotations
}

/// Runs one line of the page, checks its exit code, and returns what it printed. `simulate` is left running as `device`.
fn run(desk: &Desk, line: &str, device: &mut Option<Served>) -> String {
    let (command, code) = line.split_once("# exits with ").unwrap_or((line, "0"));
    let code = code.parse().unwrap();
    let url = device.as_ref().map_or("tcp://127.0.0.1:0", |it| it.url.as_str());
    let command = command.replace(PAGE_URL, url);
    let words: Vec<&str> = command.split_whitespace().collect();
    match words[..] {
        // The binary under test stands for the installed one.
        ["cargo", "install", ..] => String::new(),
        ["tappet", "simulate", ..] => {
            *device = Some(Served::start(desk.command(&words[1..])));
            String::new()
        }
        ["tappet", ..] => {
            let said = desk.tappet(code, &words[1..]);
            said.out + &said.err
        }
        _ => {
            let output = Command::new("sh").args(["-c", &command]).current_dir(desk.path("")).output().unwrap();
            assert_eq!(output.status.code(), Some(code), "{command}");
            String::from_utf8(output.stdout).unwrap()
        }
    }
}

/// Each quoted line but `...` must have been printed, in this order.
#[track_caller]
fn assert_quotes(quoted: &str, printed: &str) {
    let mut lines = printed.lines().map(without_reaction_time);
    for line in quoted.lines().filter(|&line| line != "...").map(without_reaction_time) {
        assert!(lines.any(|it| it == line), "no {line:?} in its place in:\n{printed}");
    }
}

/// Cuts "after 0.1 ms" off an observation, since it differs from run to run.
fn without_reaction_time(line: &str) -> &str {
    match line.rsplit_once(" after ") {
        Some((observation, _)) if line.starts_with("  observed") => observation,
        _ => line,
    }
}
