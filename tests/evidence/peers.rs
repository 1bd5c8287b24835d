//! The evidence in other people's programs.

use std::io::Write;
use std::process::{Command, Stdio};

use super::{HOSTILE, bytes, failed_run};
use crate::bench::rig::{arguments, run, three_tests};
use crate::support::Desk;

/// Runs a program that must succeed, and gives its output.
#[track_caller]
fn peer(desk: &Desk, program: &str, arguments: &[&str], input: &str) -> String {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(desk.path("")).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap_or_else(|error| panic!("{program}: {error}; run .ci/peers/evidence.sh"));
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{command:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs poppler"]
fn the_pdf_has_the_result_first_true_contents_and_embedded_fonts() {
    const NAMES: &str = "Ærø Łódź Győr Škoda Ștefan İzmir Ωμέγα Київ";
    let desk = failed_run(&["--tester", NAMES, "--environment", "駅\u{7}"]);
    let text = peer(&desk, "pdftotext", &["-layout", "out/report.pdf", "-"], "");
    let squeezed = |page: &str| page.split_whitespace().collect::<Vec<_>>().join(" ");
    let pages: Vec<String> = text.split_terminator('\u{c}').map(squeezed).collect();
    for words in ["Failed 3 tests: 2 passed, 1 failed", NAMES, HOSTILE, r"\u{99c5}\u{7}"] {
        assert!(pages[0].contains(words), "no {words} in {}", pages[0]);
    }
    for title in ["Failures", "Station", "Signatures"] {
        let contents = pages.iter().find_map(|page| page.split_once("Contents")).unwrap().1;
        let (before, after) = contents.split_once(&format!(" {title} ")).unwrap();
        let (number, page) = (before.rsplit(' ').next().unwrap(), after.split(' ').next().unwrap());
        let page_text = &pages[page.parse::<usize>().unwrap() - 1];
        assert!(page_text.contains(&format!("{number} {title}")) && page_text.contains(&format!("Page {page} of")));
    }
    for words in ["wrong: mb10.CMD", "Signal map", "1a.CTRL = dispatch", "Route against route"] {
        assert!(pages[2..].iter().any(|page| page.contains(words)), "no {words}");
    }
    let fonts = peer(&desk, "pdffonts", &["out/report.pdf"], "");
    assert_eq!(fonts.lines().skip(2).map(|font| font.contains("yes yes yes")).collect::<Vec<_>>(), [true, true]);
}

#[test]
#[ignore = "needs minisign"]
fn the_stock_minisign_makes_the_key_and_verifies_the_seal() {
    let desk = three_tests();
    peer(&desk, "minisign", &["-G", "-W", "-p", "ours.pub", "-s", "ours.key"], "");
    peer(&desk, "minisign", &["-G", "-W", "-p", "other.pub", "-s", "other.key"], "");
    run(&desk, 0, &["--sign", "ours.key"]);
    peer(&desk, "minisign", &["-V", "-p", "ours.pub", "-m", "out/manifest.json"], "");
    let state = |more: &[&str]| {
        desk.tappet(0, &[&["audit", "out", "--json"], more].concat()).json()["signature"]["state"].clone()
    };
    assert_eq!([state(&[]), state(&["--key", "ours.pub"])], ["own_key", "trusted"]);
    desk.tappet(1, &["audit", "out", "--key", "other.pub"]);
    let signature = bytes(&desk, "out/manifest.json.minisig");
    for at in (0..signature.len()).step_by(7).chain([signature.len() - 1]) {
        let mut changed = signature.clone();
        changed[at] ^= 1;
        desk.write("out/manifest.json.minisig", changed);
        desk.tappet(1, &["audit", "out"]);
    }
    std::fs::remove_file(desk.path("out/manifest.json.minisig")).unwrap();
    desk.tappet(1, &["audit", "out"]);

    // Evidence that was sealed again with no key does not pass for signed, and may be signed by hand.
    run(&desk, 0, &[]);
    desk.tappet(1, &["audit", "out", "--key", "ours.pub"]);
    peer(&desk, "minisign", &["-S", "-s", "other.key", "-m", "out/manifest.json"], "");
    assert_eq!([state(&[]), state(&["--key", "other.pub"])], ["unchecked", "trusted"]);
}

#[test]
#[ignore = "needs minisign"]
fn a_key_with_a_password_takes_it_from_the_environment() {
    let desk = three_tests();
    peer(&desk, "minisign", &["-G", "-p", "ours.pub", "-s", "ours.key"], "open sesame\nopen sesame\n");
    assert!(run(&desk, 2, &["--sign", "ours.key"]).err.contains("it has a password"));
    let mut signing = desk.command(&arguments(&desk, &["--sign", "ours.key"]));
    assert!(signing.env("TAPPET_KEY_PASSWORD", "open sesame").output().unwrap().status.success());
    peer(&desk, "minisign", &["-V", "-p", "ours.pub", "-m", "out/manifest.json"], "");
}
