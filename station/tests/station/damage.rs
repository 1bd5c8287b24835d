//! Damaged and outsized files give an error or findings, and never a panic.

use tappet_station::{Misplaced, Source, StationFile};

use crate::railml_as_it_is::{import, sample};
use crate::{XML, assert_says, cases, example, parse, sheets};

/// A text with a few of its words or lines swapped, dropped, doubled or replaced by awkward ones.
fn damaged(text: &str, rng: &mut fastrand::Rng) -> String {
    const AWKWARD: [&str; 12] =
        ["0\"", "-1\"", "1e99\"", "NaN\"", "0.001\"", "\"", "ø,", "\n", "<", "*a ", ";", "1-2,"];
    let by_line = rng.bool();
    let mut words: Vec<&str> = text.split_inclusive(|c| c == '\n' || !by_line && "\" ,;:".contains(c)).collect();
    for _ in 0..rng.usize(1..4) {
        let (at, from) = (rng.usize(..words.len()), rng.usize(..words.len()));
        match rng.usize(..4) {
            0 => drop(words.remove(at)),
            1 => words.insert(at, words[at]),
            2 => words[at] = AWKWARD[rng.usize(..AWKWARD.len())],
            _ => words[at] = words[from],
        }
    }
    words.concat()
}

#[test]
fn damaged_stations_give_findings_or_errors_that_name_the_file() {
    let texts = [example("mini"), XML.to_owned(), example("loop.railml"), example("fork.railml")];
    for seed in 0..cases(2000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let source = Source::new("damaged", &damaged(&texts[seed as usize % 4], &mut rng));
        let file =
            if seed % 8 == 7 { StationFile::parse_with_railml_routes(&source) } else { StationFile::parse(&source) };
        let shown = file.map_or_else(|error| vec![error], |file| file.check().findings);
        shown.iter().for_each(|diagnostic| assert_says(diagnostic, "damaged"));
    }
}

#[test]
fn damaged_railml_taken_as_it_is_gives_findings_or_errors_that_name_the_file() {
    let texts = [example("loop.railml"), example("fork.railml"), sample("diamond"), sample("route-over-slip")];
    for seed in 0..cases(800) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let text = damaged(&texts[seed as usize % 4], &mut rng);
        let misplaced = [Misplaced::Refuse, Misplaced::Move, Misplaced::LeaveOut][rng.usize(..3)];
        let file = import(&text, |it| (it.railml_routes, it.misplaced) = (seed % 2 == 1, misplaced));
        let shown = file.map_or_else(|error| vec![error], |file| file.check().findings);
        shown.iter().for_each(|diagnostic| assert_says(diagnostic, "station.railml"));
    }
}

#[test]
fn damaged_tables_give_findings_or_errors_that_name_the_file() {
    let mini = parse(&example("mini")).unwrap();
    let (csv, workbook) = (mini.to_csv(), mini.to_xlsx().unwrap());
    for seed in 0..cases(600) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut bytes = workbook.clone();
        bytes[rng.usize(..workbook.len())] = rng.u8(..);
        let bytes = if seed % 10 == 0 { bytes } else { damaged(&csv, &mut rng).into_bytes() };
        let shown = sheets::read(&mini, &bytes).map_or_else(|error| vec![error], |file| file.check().findings);
        shown.iter().for_each(|diagnostic| assert_says(diagnostic, "sheet"));
    }
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let laughs: String = (0..30).map(|n| format!("l{}: &a{} [*a{n}, *a{n}, *a{n}]\n", n + 1, n + 1)).collect();
    let attributes: String = (0..1000).map(|n| format!(" a{n}=''")).collect();
    let cases = [
        ("<a>".repeat(200_000), "nested more than 100 deep"),
        (format!("<!DOCTYPE a SYSTEM '<!--'>{}", "<a>".repeat(200_000)), "nested more than 100 deep"),
        (format!("<a{attributes}/>"), "more than 200 attributes"),
        ("<!DOCTYPE a [<!ENTITY e 'ha'>]><a>&e;</a>".to_owned(), "declares entities"),
        (format!("format: 1\nlinears: {}", "[".repeat(200_000)), "station.yaml:2"),
        (format!("l0: &a0 [x]\n{laughs}"), "station.yaml:"),
    ];
    cases.iter().for_each(|(text, cause)| assert_says(parse(text).unwrap_err(), cause));
    assert!(parse(&XML.replacen("<x:XMI", "<!DOCTYPE XMI SYSTEM \"xmi.dtd\"><x:XMI", 1)).is_ok());
}
