//! No command overwrites an input or evidence, and what is written is locked and reaches the disk.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Desk, Said, binary, repository, station};

/// A station, an application that is quick to solve, and its suite.
fn desk() -> Desk {
    let desk = Desk::new();
    fs::copy(station("mini"), desk.path("my.yaml")).unwrap();
    fs::copy(repository("tests/model/samples/tiny.idl"), desk.path("tiny.idl")).unwrap();
    tappet(&desk, 0, "generate my.yaml --app tiny.idl --out suite");
    desk
}

#[track_caller]
fn tappet(desk: &Desk, code: i32, line: &str) -> Said {
    desk.tappet(code, &line.split(' ').collect::<Vec<_>>())
}

/// Every file in and below a folder, with its content.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(files(&path));
        } else {
            found.insert(path.clone(), fs::read(path).unwrap());
        }
    }
    found
}

/// The command must exit with 2 for this reason, before it has any result, and leave every file as it was.
#[track_caller]
fn assert_refused(desk: &Desk, line: &str, reason: &str) {
    let before = files(&desk.path(""));
    let said = tappet(desk, 2, line);
    let has_result = said.out.lines().any(|line| !line.starts_with("Testing the built-in station"));
    assert!(said.err.contains(reason) && !has_result, "{line}\n{}\n{}", said.out, said.err);
    assert!(files(&desk.path("")) == before, "{line} changed a file");
}

const INPUT: &str = "of this command, so it is not overwritten";
const EVIDENCE: &str = "is part of the evidence in";

/// Each command that takes a station and an application, and writes one file.
const MODEL_WRITERS: [&str; 4] = ["generate", "export --format smv", "explore --overwrite", "decide guard"];

#[test]
fn no_command_writes_a_file_over_its_input() {
    let desk = desk();
    tappet(&desk, 0, "table my.yaml --out table.xlsx");
    fs::copy(repository("examples/axioms/domain.idl"), desk.path("axioms.idl")).unwrap();
    desk.write("app.idl", "kripke app\nimport \"tiny.idl\"\n");
    for command in MODEL_WRITERS {
        for input in ["my.yaml", "table.xlsx", "axioms.idl", "app.idl", "tiny.idl"] {
            let inputs = "my.yaml --table table.xlsx --axioms axioms.idl --app app.idl";
            assert_refused(&desk, &format!("{command} {inputs} --out {input}"), INPUT);
        }
    }
    for name in ["panel.idl", "lock.csv", "move.csv"] {
        fs::copy(repository(&format!("examples/decisions/{name}")), desk.path(name)).unwrap();
    }
    tappet(&desk, 0, "bench init my.yaml --device slcan:adapter --out can");
    for line in [
        "generate my.yaml --app panel.idl --out lock.csv",
        "schematic my.yaml --out my.yaml",
        "import my.yaml --out my.yaml",
        "table my.yaml --axioms axioms.idl --out axioms.idl",
        "ttcn suite --out suite",
        "decide table lock.csv --out lock.csv",
        "explore my.yaml --bench can/bench.yaml --overwrite --out can/bench.yaml",
        "explore my.yaml --bench can/bench.yaml --overwrite --out can/bench.dbc",
    ] {
        assert_refused(&desk, line, INPUT);
    }
}

#[test]
fn an_input_is_known_by_any_name() {
    let desk = desk();
    symlink("my.yaml", desk.path("soft")).unwrap();
    fs::hard_link(desk.path("my.yaml"), desk.path("hard")).unwrap();
    for name in ["./my.yaml", desk.path("my.yaml").to_str().unwrap(), "soft", "hard", "new/../my.yaml", "new/../soft"] {
        assert_refused(&desk, &format!("generate my.yaml --app tiny.idl --out {name}"), INPUT);
    }
    assert_refused(&desk, "generate soft --app tiny.idl --out my.yaml", "my.yaml is the input soft");
    // A copy is another file, and so is an earlier result.
    desk.write("copy", desk.read("my.yaml"));
    tappet(&desk, 0, "generate my.yaml --app tiny.idl --out copy");
    tappet(&desk, 0, "generate my.yaml --app tiny.idl --out suite");
}

#[test]
fn a_command_with_several_files_writes_none_if_one_is_an_input() {
    let desk = desk();
    desk.write("bench.dbc", desk.read("my.yaml"));
    assert_refused(&desk, "bench init bench.dbc --device slcan:adapter --out . --overwrite", INPUT);
    desk.write("test-2.feature", desk.read("suite"));
    assert_refused(&desk, "feature test-2.feature --out . --overwrite", INPUT);
}

#[test]
fn evidence_does_not_replace_an_input_in_its_folder() {
    let desk = desk();
    tappet(&desk, 0, "run suite --out ran");
    fs::create_dir(desk.path("out")).unwrap();
    let refused = |name: &str, content: &str, line: &str| {
        desk.write(&format!("out/{name}"), content);
        assert_refused(&desk, &format!("{line} out/{name} --out out --overwrite"), INPUT);
        fs::remove_file(desk.path(&format!("out/{name}"))).unwrap();
    };
    let requirements = "id,text,covered by\nSYS-1,Routes lock,R-1\n";
    refused("suite.json", &desk.read("my.yaml"), "test --app tiny.idl");
    refused("suite.json", "tester: A\n", "demo --particulars");
    refused("report.html", &desk.read("suite"), "run");
    refused("traceability.csv", requirements, "run suite --requirements");
    refused("traceability.csv", requirements, "report ran --requirements");
    let feature = fs::read_to_string(repository("features/cancellation.feature")).unwrap();
    refused("cucumber.json", &feature, "scenarios --station my.yaml");

    tappet(&desk, 0, "bench init my.yaml --app tiny.idl --device slcan:adapter --out can");
    fs::hard_link(desk.path("can/bench.dbc"), desk.path("out/junit.xml")).unwrap();
    assert_refused(&desk, "run suite --bench can/bench.yaml --out out --overwrite", "is the input can/bench.dbc");
}

#[test]
fn evidence_that_is_only_read_is_not_replaced() {
    let desk = desk();
    tappet(&desk, 0, "run suite --out old");
    tappet(&desk, 0, "run suite --out new");
    assert_refused(&desk, "run suite --failed-in old --out ./old --overwrite", "the evidence that --failed-in reads");
    assert_refused(&desk, "report new --since old --out old --overwrite", "the evidence that --since reads");
    assert_refused(&desk, "report new --out missing/../old", "already holds evidence");
    tappet(&desk, 0, "report new old --since old --out old --overwrite");
}

#[test]
fn no_single_file_replaces_evidence_whether_it_is_sealed_or_not() {
    let desk = desk();
    tappet(&desk, 0, "test my.yaml --app tiny.idl --out out");
    symlink("out/report.pdf", desk.path("link")).unwrap();
    for command in MODEL_WRITERS {
        assert_refused(&desk, &format!("{command} my.yaml --app tiny.idl --out out/journal.jsonl"), EVIDENCE);
    }
    let schematic = |path: &str| format!("schematic my.yaml --out {path}");
    for path in ["out/manifest.json", "out/manifest.json.minisig", "out/suite.json", "link", "new/../out/junit.xml"] {
        assert_refused(&desk, &schematic(path), EVIDENCE);
    }
    fs::remove_file(desk.path("out/manifest.json")).unwrap();
    for path in ["out/journal.jsonl", "out/manifest.json", "out/report.html", "out/suite.json"] {
        assert_refused(&desk, &schematic(path), EVIDENCE);
    }
    desk.write("renamed", desk.read("out/journal.jsonl"));
    assert_refused(&desk, &schematic("renamed"), "renamed is the journal of a run");
    // Other names in the folder are free, and so are those names in other folders.
    for path in ["out/plan.svg", "out/plan.svg", "report.html", "report.html"] {
        tappet(&desk, 0, &schematic(path));
    }
}

#[test]
fn evidence_can_still_be_resumed_and_replaced_as_a_whole() {
    let desk = desk();
    for line in [
        "test my.yaml --app tiny.idl --out out",
        "test my.yaml --app tiny.idl --out out --resume",
        "test my.yaml --app tiny.idl --out out --overwrite",
        "run out/suite.json --out out --overwrite",
        "report out --out out --overwrite",
    ] {
        tappet(&desk, 0, line);
        tappet(&desk, 0, "audit out");
    }
}

#[test]
fn a_folder_that_a_run_is_writing_keeps_its_suite() {
    let desk = desk();
    tappet(&desk, 0, "test my.yaml --app tiny.idl --out out");
    let journal = fs::File::options().append(true).open(desk.path("out/journal.jsonl")).unwrap();
    journal.lock().unwrap();
    assert_refused(&desk, "demo --out out --overwrite", "another run is writing");
}

/// Runs the binary under strace, and gives its standard error and its system calls.
#[track_caller]
fn traced(desk: &Desk, code: i32, options: &str, line: &str) -> (String, Vec<String>) {
    let mut strace = Command::new("strace");
    strace.args(["-y", "-a1", "-o", "trace"]).args(options.split(' ')).arg(binary()).args(line.split(' '));
    let output = strace.current_dir(desk.path("")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(code), "{line}\n{said}");
    (said, desk.read("trace").lines().map(str::to_owned).collect())
}

#[test]
#[ignore = "needs strace"]
fn a_lock_that_fails_is_an_error_unless_the_file_system_has_none() {
    let desk = desk();
    for line in ["run suite --out out", "run suite --out out --resume", "report out --out out --overwrite"] {
        let (said, _) = traced(&desk, 2, "-e inject=flock:error=ENOLCK", line);
        assert!(said.contains("cannot lock out/journal.jsonl"), "{said}");
        let (said, _) = traced(&desk, 0, "-e inject=flock:error=ENOSYS", line);
        assert!(said.contains("the file system of out has no locks"), "{said}");
    }
    assert!(!tappet(&desk, 0, "run suite --out out --overwrite").err.contains("no locks"));
}

/// NFS refuses any other.
#[test]
#[ignore = "needs strace"]
fn an_exclusive_lock_is_taken_on_a_file_that_is_open_for_writing() {
    let desk = desk();
    tappet(&desk, 0, "run suite --out out");
    let (_, calls) = traced(&desk, 0, "-e trace=openat,flock", "run suite --out out --overwrite");
    let locks: Vec<usize> = (0..calls.len()).filter(|&at| calls[at].contains("journal.jsonl>, LOCK_EX")).collect();
    assert!(!locks.is_empty());
    for at in locks {
        let opened = calls[..at].iter().rfind(|call| call.starts_with("openat") && call.contains("journal.jsonl"));
        assert!(!opened.unwrap().contains("O_RDONLY"), "{opened:?}");
    }
}

#[test]
#[ignore = "needs strace"]
fn a_folder_is_synced_after_it_gets_a_name() {
    let desk = desk();
    // The first call that has `change` must be followed by a sync of the folder, before any that has `next`.
    let assert_synced = |calls: &[String], change: &str, folder: &str, next: &str| {
        let after = calls.iter().skip_while(|call| !call.contains(change)).skip(1);
        let mut between = after.take_while(|call| !call.contains(next));
        let folder = format!("/{folder}>)");
        assert!(between.any(|call| call.starts_with("fsync") && call.contains(&folder)), "{change}: {calls:#?}");
    };
    let (_, calls) = traced(&desk, 0, "-e trace=%file,fsync", "run suite --out runs/out");
    assert_synced(&calls, "\"runs/out\", 0777) = 0", "runs", "O_APPEND");
    assert_synced(&calls, "O_APPEND", "out", "O_EXCL");
    assert_synced(&calls, "out/traceability.csv\") = 0", "out", "manifest.json");
    assert_synced(&calls, "out/manifest.json\") = 0", "out", "exited");
    let (_, calls) = traced(&desk, 0, "-e trace=%file,fsync", "schematic my.yaml --out runs/plan.svg");
    assert_synced(&calls, "runs/plan.svg\") = 0", "runs", "exited");
}
