//! The files that a tester gives: their own requirements, and their particulars.

use tappet_reports::Conclusion;
use tappet_reports::journal::{Listed, Particulars, Start};
use tappet_station::Source;

use crate::fixture::{passes, run, suite, trace};

fn list(text: &str) -> Result<Vec<Listed>, (usize, String)> {
    Listed::read(&Source::new("list.csv", text)).map_err(|error| (error.position().unwrap().0, error.message().into()))
}

#[test]
fn a_list_reads_the_same_however_a_spreadsheet_saved_it() {
    let plain = list("id,text,covered by\nR-1,\"Lock, then clear\",A B\nR-2,Other,\n").unwrap();
    assert_eq!(
        (&*plain[0].text, &plain[0].covered_by[..]),
        ("Lock, then clear", &["A".to_owned(), "B".to_owned()][..])
    );
    for variant in [
        "sep=;\r\nID;Description;Covered_By\r\nR-1;Lock, then clear;A, B\r\n;;\r\nR-2;Other;\r\n",
        "Requirement\n\nOwner\tVerified by\tRequirement ID\tRequirement\nx\t@A @B\t R-1 \t\"Lock,\nthen clear\"\ny\t\tR-2\tOther",
    ] {
        assert_eq!(list(variant).unwrap(), plain);
    }
}

#[test]
fn a_list_that_would_lose_a_requirement_is_refused_at_its_line() {
    for (text, line, cause) in [
        ("R-1,One\n", 1, "no header"),
        ("id,text\n", 1, "no requirements"),
        ("id,text\nR-1,One\n\nr-1,Again\n", 4, "already on line 2"),
        ("id,text\n,One\n", 2, "no id"),
        ("id,text\nR-1,One, two\n", 2, "more cells"),
        ("id,text\nR-1,\"One\nR-2,Two\n", 2, "never closed"),
    ] {
        let (at, message) = list(text).unwrap_err();
        assert!(at == line && message.contains(cause), "{text:?}: line {at}: {message}");
    }
}

#[test]
fn requirements_of_the_list_that_have_no_test_show() {
    let (out, mut start) = (tempfile::tempdir().unwrap(), Start::default());
    start.particulars.requirements = list("id,covered by\na,\nR-1,A B\nR-2,A X\nR-3,A C\n1.10,\n").unwrap();
    let (folder, summary) = run(out.path(), &suite(|_| ()), start, passes(0..3));
    assert_eq!(summary.conclusion, Conclusion::PassedInPart);
    assert_eq!(
        trace(&folder, &[0, 1])[5..],
        ["a|passed", "R-1|passed", "R-2|no test", "R-3|out of scope", "'1.10|no test"]
    );
    assert_eq!(trace(&folder, &[13])[2], "R-1");
}

#[test]
fn particulars_are_text_and_a_misspelt_key_is_an_error() {
    let read = |text| Particulars::read(&Source::new("particulars.yaml", text));
    let particulars = read("tester: no\ndate: 2026-03-01\nenvironment: 07\n").unwrap();
    assert_eq!(
        [particulars.tester, particulars.date, particulars.environment].map(Option::unwrap),
        ["no", "2026-03-01", "07"]
    );
    assert_eq!(read("date: today\ntestr: x\n").unwrap_err().position(), Some((2, 1)));
}
