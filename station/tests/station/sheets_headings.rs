//! Control tables as railways head and fill them.

use tappet_station::{Diagnostic, StationFile};

use crate::sheets::{fixture, read};
use crate::{assert_says, parse};

pub fn layout(name: &str) -> StationFile {
    parse(&std::fs::read_to_string(fixture(&format!("{name}.yaml"))).unwrap()).unwrap()
}

/// The rows that `to_csv` writes, with no headings and no quotation marks.
pub fn rows(file: &StationFile) -> Vec<String> {
    file.to_csv().replace('"', "").lines().skip(1).map(str::to_owned).collect()
}

fn mapped(text: &str, columns: &[(&str, &str)]) -> Result<StationFile, Diagnostic> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let columns: Vec<_> = columns.iter().map(|&(heading, field)| (heading.to_owned(), field.to_owned())).collect();
    layout("halt").with_mapped_table(file.path(), &columns)
}

const HALT: &str = "1,A,N,in;w1;main,,w1:p,,";

#[test]
fn headings_with_remarks_and_other_words_are_read() {
    for name in ["remarks.csv", "other.csv"] {
        assert_eq!(rows(&layout("halt").with_table(&fixture(name)).unwrap()), [HALT], "{name}");
    }
    let headings = [
        "Route no.,From signal,To signal,Track circuits to be clear,Points set and locked",
        "No,Signal,Exit,Tracks [in order],Switches (N/R)",
        "RouteName,StartSignal,EndSignal,TrackSections,\"Turnouts\nsee note 3\"",
    ];
    for headings in headings {
        let file = mapped(&format!("{headings}\n1,A,N,in;w1;main,w1 N"), &[]).unwrap();
        assert_eq!(rows(&file), [HALT], "{headings}");
        assert_says(file.notes().join("\n"), "` as path");
    }
}

#[test]
fn a_remark_that_changes_a_heading_is_not_passed_over() {
    let file = mapped("id,src,dst,path,Approach time (min),Tracks (occupied)\n1,A,N,in,2,main", &[]).unwrap();
    assert_eq!(rows(&file), ["1,A,N,in,,,,"]);
    assert_says(file.notes().join("\n"), "ignored the columns Approach time (min), Tracks (occupied); say what");
}

#[test]
fn a_fields_own_name_goes_before_a_term_or_a_hint() {
    let text = "Name,id,Signal,src,dst,Track,path,points,Type,Rev\nHome,1,x,A,N,2,in;w1;main,w1:p,Goods,B";
    let file = mapped(text, &[]).unwrap();
    assert_eq!(rows(&file), [HALT]);
    assert_says(file.notes().join("\n"), "ignored the columns Name, Signal, Track, Type, Rev;");
}

#[test]
fn a_railways_control_table_is_read_in_full() {
    let file = layout("loop-with-siding").with_table(&fixture("control-table.csv")).unwrap();
    let expected = [
        "S1A,S1,S3,AB;P101;AD,P103,P101:p;P103:p,,S1B;S2A;S2B;S4A;S6A,120,",
        "S1B,S1,S5,AB;P101;BA,P102,P102:p;P101:m,,S1A;S2B;S4A;S6A,120,",
        "S3A,S3,Block,P103;AF,,P103:p,,S2A;S2B;S5A,120,LC1",
    ];
    assert_eq!(rows(&file), expected);
    assert_eq!(file.notes().len(), 1, "{:?}", file.notes());
}

#[test]
fn lies_are_read_however_they_are_written() {
    let table = |points: &str| format!("id,src,dst,path,points\n1,S1,S5,AB,\"{points}\"");
    let cells = [
        "P101_R + P102_N",
        "P101 (reverse), P102 (Normal)",
        "P101R P102N",
        "P101 R P102 N",
        "P101(R)/P102(N)",
        "-P101 +P102",
        "P101 - P102 +",
        "p101-rev & p102-nor",
    ];
    for cell in cells {
        let file = read(&layout("loop-with-siding"), table(cell)).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(rows(&file), ["1,S1,S5,AB,,P101:m;P102:p,,"], "{cell}");
    }
    for cell in ["P101", "P101 left"] {
        assert_says(read(&layout("loop-with-siding"), table(cell)).unwrap_err(), "not a point with its lie");
    }
    let twins = parse(&layout("loop-with-siding").to_yaml().replace("P103", "P101R")).unwrap();
    assert_says(read(&twins, table("P101R")).unwrap_err(), "not a point with its lie");
}

#[test]
fn points_may_have_a_column_for_each_lie_or_for_each_point() {
    let tables = [
        "Points (-),Points (+)\n1,S1,S5,AB,P101,P102",
        "Reverse,Normal,Flank points normal\n1,S1,S5,AB,P101R,P102,P102",
        "P101,P102,P103\n1,S1,S5,AB,R,N,-",
        "P101,P102,P103\n1,S1,S5,AB,-,+,",
    ];
    let table = |rest: &str| read(&layout("loop-with-siding"), format!("id,src,dst,path,{rest}"));
    for (rest, points) in tables.into_iter().zip(["P102:p;P101:m", "P102:p;P101:m", "P101:m;P102:p", "P101:m;P102:p"]) {
        assert_eq!(rows(&table(rest).unwrap()), [format!("1,S1,S5,AB,,{points},,")], "{rest}");
    }
    assert_says(table("Normal,Reverse\n1,S1,S5,AB,P101,P101").unwrap_err(), "P101 in both lies");
    assert_says(table("Normal\n1,S1,S5,AB,P101R").unwrap_err(), "in the column for the other lie");
    assert_says(table("P101\n1,S1,S5,AB,x").unwrap_err(), "not a lie of point P101");
}

#[test]
fn headings_may_run_over_two_rows_and_be_repeated() {
    let headings = "Route,Signals,,Points,,Tracks,,Release,\n,From,To,N,R,Route,Overlap,Tracks clear,Points normal\n";
    let routes = ["1,S1,S5,P102,P101,AB-P101-BA,P102,AB,P103\n", "2,S1,S3,P101,,AB > P101 > AD,,,\n"];
    let text = format!("Hollin Loop\nIssue 2,,Sheet 1\n{headings}{}{headings}{}", routes[0], routes[1]);
    let file = read(&layout("loop-with-siding"), text).unwrap();
    assert_eq!(rows(&file), ["1,S1,S5,AB;P101;BA,P102,P102:p;P101:m,,", "2,S1,S3,AB;P101;AD,,P101:p,,"]);
    assert_says(file.notes().join("\n"), "ignored the columns Release Tracks clear, Release Points normal;");
}

#[test]
fn sections_track_ends_level_crossings_and_kinds_are_read_and_come_back() {
    let throat = layout("throat");
    let text = "Route,Class,Entry,Exit,Tracks clear,Points,Opposing routes,Level crossings,Approach locking,Overlap release\n\
                A,Main,S1,east,tb main,101N,B,lc1,TA occupied for 120 sec,\nB,Shunt,S1,STOP,TB spur,101R,A,nil,-,30 s";
    for bytes in [text.into(), throat.to_csv().into_bytes(), throat.to_xlsx().unwrap()] {
        let file = read(&throat, bytes).unwrap();
        assert_eq!(file.to_yaml(), throat.to_yaml());
        assert!(file.check().is_sound(), "{}", file.check().findings[0]);
    }
    assert_says(throat.to_csv(), "conflicts,approach_time,overlap_time,level_crossings,kind\n");
    assert_says(read(&throat, throat.to_csv().replace("shunting", "call-on")).unwrap_err(), "not a kind of route");
}

#[test]
fn approach_locking_is_held_against_the_berth() {
    let table = |cell: &str| {
        read(
            &layout("throat"),
            format!("id,src,dst,path,points,Approach locking,Approach time\nA,S1,East,TB main,101N,{cell}"),
        )
    };
    for cell in ["TA 90s", "west (90 s)", "90 s,90", "TA,90"] {
        let file = table(cell).unwrap();
        assert_eq!(rows(&file), ["A,S1,East,TB;main,,101:p,,,90"], "{cell}");
        assert!(!file.notes().join("\n").contains("berth"), "{cell}");
    }
    let (other, note) = (table("TA TB 90s").unwrap(), "route A approach locked by TA, TB, but its berth is TA");
    assert_says(other.notes().join("\n"), note);
    assert_says(other.check().station.unwrap().import_notes().join("\n"), note);
    assert_says(table("TA 90s,60").unwrap_err(), "two different times");
    for cell in ["TZ 90s", "TA 2 min", "102"] {
        assert_says(table(cell).unwrap_err(), "neither a section of this station nor a time");
    }
}

#[test]
fn any_heading_can_be_mapped_and_a_mapping_that_fits_nothing_is_refused() {
    let text = "Bahnhof\nFahrstraße;Von;Nach;Fahrweg;Weichen;;Points\n;;;;links;rechts;\n1;A;N;in,w1,main;;w1;7";
    let error = mapped(text, &[]).unwrap_err();
    assert_says(&error, "unknown are Fahrstraße, Von, Nach, Fahrweg, Weichen");
    assert_says(&error, "--column 'HEADING=FIELD'");
    let mut columns = vec![("fahrstraße", "id"), ("Von", "source"), ("Nach", "dst"), ("Points", "ignore")];
    columns.extend([("Weichen rechts", "normal"), ("links", "reverse")]);
    assert_says(mapped(text, &columns).unwrap_err(), "no column `path`; unknown are Fahrweg");
    let with = |more: &[(&str, &str)]| mapped(text, &[&columns, more].concat());
    assert_eq!(rows(&with(&[("Fahrweg", "path")]).unwrap()), [HALT]);
    assert_eq!(rows(&with(&[("column D", "path")]).unwrap()), [HALT]);
    assert_says(with(&[("Farweg", "path")]).unwrap_err(), "did you mean `Fahrweg`?");
    assert_says(with(&[("Fahrweg", "way")]).unwrap_err(), "`way` is not a field");
    assert_says(with(&[("Von", "path")]).unwrap_err(), "mapped to both src and path");
}
