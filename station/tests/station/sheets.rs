//! Tables in CSV and XLSX.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use tappet_station::{Alternatives, Diagnostic, StationFile};

use crate::{assert_says, edited, example, parse};

pub fn read(layout: &StationFile, bytes: impl AsRef<[u8]>) -> Result<StationFile, Diagnostic> {
    let file = tempfile::NamedTempFile::with_prefix("sheet").unwrap();
    std::fs::write(&file, bytes).unwrap();
    parse(layout.to_yaml().split("routes:").next().unwrap()).unwrap().with_table(file.path())
}

pub fn fixture(name: &str) -> std::path::PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/station/tables", name].iter().collect()
}

fn mini() -> StationFile {
    parse(&example("mini")).unwrap()
}

#[track_caller]
fn assert_same(file: &StationFile, bytes: impl AsRef<[u8]>) {
    assert_eq!(read(file, bytes).unwrap_or_else(|error| panic!("{error}")).to_yaml(), file.to_yaml());
}

#[test]
fn every_example_table_comes_back_from_csv_and_xlsx() {
    for name in ["mini", "terminus", "crossovers", "lvr", "overlaps", "junction", "line"] {
        let file = parse(&example(name)).unwrap();
        assert_same(&file, file.to_csv());
        assert_same(&file, file.to_xlsx().unwrap());
    }
    assert_eq!(mini().to_xlsx().unwrap(), mini().to_xlsx().unwrap());
}

#[test]
fn any_id_comes_back_and_none_becomes_a_formula() {
    let ids = [
        "07",
        "1E3",
        "Spor 1",
        "Wø3",
        "a;b",
        "a, b",
        "=1+1",
        "@x",
        "-",
        "none",
        "t11 p",
        " x",
        "\\\"",
        "a\\r\\nb",
        "3.0",
        "t13_N",
        "t13R",
        "nil",
        "t10-t13",
        "t10 + t13",
        "w(1)",
        "w.",
        "#REF!",
        "\\\"a\\\" b'",
        "a  b\\t:",
    ];
    for (id, old) in ids.into_iter().flat_map(|id| ["t11", "t12", "mb12", "5a"].map(|old| (id, old))) {
        let file = parse(&example("mini").replace(old, &format!("\"{id}\""))).unwrap();
        assert_same(&file, file.to_csv());
        let mut cells = csv::Reader::from_reader(std::io::Cursor::new(file.to_csv()));
        assert!(cells.records().all(|row| row.unwrap().iter().all(|cell| !cell.starts_with(['=', '@', '-']))), "{id}");
    }
}

#[test]
fn ordinary_ways_of_saving_give_the_same_table() {
    let clean = mini().to_csv();
    let with = |separator: &str, list: &str| {
        let cells = |line: &str| line.split(',').map(|it| it.replace(';', list)).collect::<Vec<_>>().join(separator);
        clean.lines().map(cells).collect::<Vec<_>>().join("\r\n")
    };
    let headings = " Route ID ,Source signal,TO,Path(r),Overlap,POINTS,Protecting signals,Conflicts,Remarks";
    let texts = [
        with(";", ";"),
        with(";", ", ").replace('"', ""),
        with("\t", " "),
        with(",", "\n"),
        format!("sep=;\nMini, version 2;;\n;;;\n\n{}\n\n;;\nChecked 1 May", with(";", ";")),
        clean.replacen(clean.lines().next().unwrap(), headings, 1).replace(",,", ",-,"),
        clean.replace(":p", " = Plus").replace(":m", "-").replace("mb", "MB"),
        clean.lines().map(|line| format!(",{line}\n")).collect(),
    ];
    texts.iter().for_each(|text| assert_same(&mini(), text));
    assert_same(&mini(), format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
}

#[test]
fn a_table_that_could_be_misread_is_refused_at_its_row() {
    let clean = mini().to_csv();
    let cases = [
        (clean.replace(',', ";").replace('"', ""), 2, "no heading"),
        (clean.replacen("path", "way", 1), 1, "no column `path`"),
        (clean.replacen("overlap", "From", 1), 1, "second column"),
        (clean.replacen("1b,mb10", "1b,", 1), 3, "route 1b has no src"),
        (clean.replacen("\n1b,", "\n,", 1), 3, "no id"),
        (clean.replacen("t13:m", "t13:x", 1), 2, "not a point with its lie"),
        (clean.replacen("t13:m", "t11:m", 1), 2, "twice"),
        (format!("{clean}\"9,mb10\n10,mb10"), 14, "never closed"),
        (clean.lines().next().unwrap().to_owned(), 1, "no routes"),
    ];
    for (text, line, cause) in cases {
        let error = read(&mini(), text).unwrap_err();
        assert_says(&error, cause);
        assert_eq!(error.position().unwrap().0, line, "{error}");
    }
    assert_says(read(&mini(), "a,b\n1,2").unwrap_err(), "no row of headings");
    assert_says(parse(&clean).unwrap_err(), "--table");
}

#[test]
fn a_table_that_a_spreadsheet_opened_in_the_wrong_encoding_is_restored() {
    let file = parse(&example("mini").replace("t12", "WØ3")).unwrap();
    let csv = file.to_csv();
    assert_same(&file, encoding_rs::WINDOWS_1252.decode_without_bom_handling(csv.as_bytes()).0.as_bytes());
    assert_same(&file, csv.bytes().map(char::from).collect::<String>());
}

#[test]
fn findings_point_into_the_table() {
    let findings = read(&mini(), mini().to_csv().replacen("mb12;mb20", "mb12;mb29", 1)).unwrap().check().findings;
    assert_says(&findings[1], "names signal mb29");
    assert_eq!(findings[1].position(), Some((2, 54)));
}

/// The table of a file as a workbook in which each of some ids stands as a number or, if that is none, as 2 January.
fn retyped(file: &StationFile, ids: &[&str]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write(0, 0, "A cover sheet").unwrap();
    let sheet = workbook.add_worksheet();
    let day = (ExcelDateTime::from_ymd(2026, 1, 2).unwrap(), Format::new().set_num_format("dd/mm/yy"));
    for (row, line) in (2..).zip(file.to_csv().replace('"', "").lines()) {
        for (column, cell) in (1..).zip(line.split(',')) {
            match cell.parse::<f64>() {
                _ if !ids.contains(&cell) => sheet.write(row, column, cell),
                Ok(number) => sheet.write(row, column, number),
                Err(_) => sheet.write_with_format(row, column, &day.0, &day.1),
            }
            .unwrap();
        }
    }
    sheet.write(1_000_000, 16_000, "far away").unwrap();
    workbook.save_to_buffer().unwrap()
}

#[test]
fn an_id_that_became_a_number_or_a_date_is_matched_if_only_one_fits() {
    let renamed =
        |names: &[(&str, &str)]| parse(&names.iter().fold(example("mini"), |it, (a, b)| it.replace(a, b))).unwrap();
    let file = renamed(&[("mb10", "083"), ("mb13", "1E3"), ("mb21", "1-2"), ("5a", "05"), ("6a", "1.10")]);
    let back = read(&file, retyped(&file, &["083", "1E3", "1-2", "05", "1.10", "3", "4"])).unwrap();
    assert_eq!(back.to_yaml(), file.to_yaml());
    assert_says(back.notes().join("\n"), "83 is 083");
    assert_same(&file, file.to_csv().replace(",083", ",83").replace(",1E3", ",1.00E+03").replace(",1-2", ",02-Jan"));

    let twins = renamed(&[("mb10", "083"), ("mb11", "83"), ("mb21", "1-2"), ("mb20", "2-1")]);
    let error = read(&twins, retyped(&twins, &["083"])).unwrap_err();
    assert_says(&error, "`83` could be 083 or 83");
    assert_eq!(error.position().unwrap().0, 4);
    assert_says(read(&twins, retyped(&twins, &["1-2"])).unwrap_err(), "could be 1-2 or 2-1");
    assert_says(read(&mini(), retyped(&mini(), &["mb10"])).unwrap_err(), "made a date");
}

#[test]
fn differences_from_the_generated_table_ignore_ids_and_are_no_errors() {
    let differences = |text: &str| {
        let checked = parse(text).unwrap().check();
        assert!(checked.is_sound());
        checked
            .station
            .unwrap()
            .differences(Alternatives::All)
            .unwrap()
            .into_iter()
            .map(|it| it.message)
            .collect::<Vec<_>>()
    };
    assert!(differences(&example("mini").replace("1a", "first")).is_empty());
    let cautious =
        [("[mb10, mb20]", "[mb10, mb20, mb14]"), ("6b, 7]\n  4", "6b, 7, 8]\n  4"), ("[1b, 2a, 4,", "[3, 1b, 2a, 4,")];
    let expected = ["route 3 also has signal mb14, a conflict with 8", "route 8 also has a conflict with 3"];
    assert_eq!(differences(&edited("mini", &cautious)), expected);
    let closest = differences(&mini().generate_table(Alternatives::ClosestOnly).station.unwrap().to_yaml());
    assert_eq!(closest.len(), 4);
    assert_says(&closest[0], "only the generated table has an alternative from mb10 to mb13");
}
