//! The manual's examples, and those of `tappet steps`.

use super::{CONVENTIONAL, run};
use crate::support::{Desk, repository, station};

#[test]
fn the_manuals_examples_do_what_it_says() {
    let (desk, page) = (Desk::new(), std::fs::read_to_string(repository("docs/scenarios.md")).unwrap());
    let blocks: Vec<(&str, &str)> =
        page.split("```").skip(1).step_by(2).map(|it| it.split_once('\n').unwrap()).collect();
    let of = |language: &'static str| blocks.iter().filter(move |it| it.0 == language).map(|it| it.1);
    desk.write("own.idl", of("idl").collect::<String>());
    let mut shown = of("text");
    assert_eq!(of("gherkin").count(), 4);
    for (feature, code) in of("gherkin").zip([0, 1, 0, 0]) {
        desk.write("a.feature", feature);
        let said = run(&desk, code, &["--app", "own.idl", "--strict"]);
        for line in shown.next().unwrap_or_default().lines() {
            assert!(said.err.lines().any(|it| it == line), "no {line:?} in:\n{}", said.err);
        }
    }
    let command = of("sh").next().unwrap().replace("examples/stations/mini.yaml", "mini.yaml");
    desk.write("mini.yaml", std::fs::read(station("mini")).unwrap());
    desk.write("waits.feature", of("gherkin").next().unwrap());
    desk.tappet(0, &command.split_whitespace().skip(1).collect::<Vec<_>>());
}

#[test]
fn each_listed_example_reads_as_just_one_step() {
    let desk = Desk::new();
    let listed = desk.tappet(0, &["steps", "--json"]).json();
    let (entries, mut text) = (listed["steps"].as_array().unwrap(), "Feature: F\n".to_owned());
    for entry in entries {
        let example = entry["example"].as_str().unwrap();
        // A choice gives its first name itself. The undefined step keeps the scenario from being applied.
        let own = example.split(' ').find(|word| word.len() == 1).filter(|_| entry["group"] == "Choices (Given)");
        let names = ["R", "P", "S"].into_iter().filter(|&name| Some(name) != own);
        let chosen: String = names.map(|name| format!("Given any point {name}\n")).collect();
        text += &format!("Scenario: E\n{chosen}{example}\nThen stop here\n");
    }
    desk.write("a.feature", text);
    let errors = run(&desk, 2, &[]).json()["errors"].as_array().unwrap().clone();
    assert!(errors.iter().all(|error| error["message"] == "undefined step `stop here`"), "{errors:#?}");
    assert_eq!(errors.len(), entries.len());
}

#[test]
fn the_examples_for_principles_do_what_the_manual_says() {
    let (desk, page) = (Desk::new(), std::fs::read_to_string(repository("docs/conventional-scenarios.md")).unwrap());
    let blocks = page.split("```").skip(1).step_by(2).map(|it| it.split_once('\n').unwrap());
    let of = |language: &'static str| blocks.clone().filter(move |it| it.0 == language).map(|it| it.1);
    desk.write("own.idl", of("idl").collect::<String>());
    assert_eq!(of("gherkin").count(), 2);
    for feature in of("gherkin") {
        desk.write("a.feature", feature);
        run(&desk, 0, &["--app", "own.idl", "--strict"]);
    }
}

#[test]
fn each_listed_example_for_principles_reads_as_just_one_step() {
    let desk = Desk::new();
    let listed = desk.tappet(0, &["steps", "--app", "conventional", "--json"]).json();
    // A run stops at a hundred errors.
    for entries in listed["steps"].as_array().unwrap().chunks(90) {
        let mut text = "Feature: F\n".to_owned();
        for entry in entries {
            let example = entry["example"].as_str().unwrap();
            let is_name = |word: &&str| word.len() == 1 && *word != "a";
            let own = example.split(' ').find(is_name).filter(|_| entry["group"] == "Choices (Given)");
            let names = ["R", "P", "S", "E", "C"].into_iter().filter(|&name| Some(name) != own);
            let chosen: String = names.map(|name| format!("Given any point {name}\n")).collect();
            text += &format!("Scenario: E\n{chosen}{example}\nThen stop here\n");
        }
        desk.write("a.feature", text);
        let errors = run(&desk, 2, &CONVENTIONAL).json()["errors"].as_array().unwrap().clone();
        assert!(errors.iter().all(|error| error["message"] == "undefined step `stop here`"), "{errors:#?}");
        assert_eq!(errors.len(), entries.len());
    }
}
