//! What a person sees in a workbook is what is read, or else the cell is named.

use rust_xlsxwriter::{ConditionalFormatFormula, Format, Formula, Workbook, Worksheet, XlsxError};
use tappet_station::{Diagnostic, StationFile};

use crate::sheets::{fixture, read};
use crate::sheets_headings::{layout, rows};
use crate::{assert_says, example, parse};

const TABLE: &str = "id,src,dst,path,conflicts,approach_time,Remarks\n1,A,N,in,2,,\n2,A,S,in,1,,";

type Edit<'a> = &'a dyn Fn(&mut Worksheet) -> Result<&mut Worksheet, XlsxError>;

fn workbook(table: &str, edit: Edit) -> Result<StationFile, Diagnostic> {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write(0, 0, "A cover sheet").unwrap();
    let sheet = workbook.add_worksheet();
    for (row, line) in (0..).zip(table.lines()) {
        sheet.write_row(row, 0, line.split(',')).unwrap();
    }
    edit(sheet).unwrap();
    read(&layout("halt"), workbook.save_to_buffer().unwrap())
}

fn number_format(code: &str) -> Format {
    Format::new().set_num_format(code)
}

#[test]
fn workbooks_that_another_program_wrote_are_read_as_shown_or_refused() {
    let terminus = parse(&example("terminus")).unwrap();
    let table = |name: &str| terminus.clone().with_table(&fixture(name));
    assert_says(table("struck.xlsx").unwrap_err(), "cell H2 has struck-through text");
    assert_says(table("formula-uncached.xlsx").unwrap_err(), "cell E2 has a formula with no stored value");
    let visible = table("hidden-sheet.xlsx").unwrap();
    assert_eq!(visible.to_yaml(), terminus.to_yaml());
    assert_says(&visible.notes()[0], "ignored the hidden sheet");
    assert_says(&visible.notes()[0], "[Routes Copy]");
}

#[test]
fn a_cell_that_may_not_show_what_it_stores_is_named() {
    let (plain, struck) = (Format::new(), Format::new().set_font_strikethrough());
    let cases: [(Edit, &str); 12] = [
        (&|it| it.write_with_format(1, 4, "2", &struck), "cell E2 has struck-through"),
        (&|it| it.write_with_format(2, 4, 1, &struck), "cell E3 has struck-through"),
        (&|it| it.write_rich_string(1, 3, &[(&plain, "in;"), (&struck, "w1")]), "cell D2 has struck-through"),
        (&|it| it.write_with_format(0, 4, "conflicts", &struck), "cell E1 has struck-through"),
        (&|it| it.write_formula(1, 4, "=A3"), "cell E2 has a formula with no stored value"),
        (&|it| it.write_formula(1, 0, Formula::new("=Z9").set_result("#REF!")), "cell A2 has an error value"),
        (&|it| it.write_with_format(1, 5, 7.5, &number_format("0")), "cell F2 has a number format"),
        (&|it| it.write_with_format(1, 4, "2", &number_format(";;;")), "cell E2 has a number format"),
        (&|it| it.write_with_format(1, 5, 0.0625, &number_format("h:mm")), "`1:30` is not a number of seconds"),
        (&|it| it.set_row_hidden(2), "cell A3 is in a hidden row"),
        (&|it| it.set_column_hidden(4), "cell E1 is in a hidden column"),
        (&|it| it.merge_range(1, 3, 1, 4, "in", &plain), "cell D2 is merged across columns"),
    ];
    for (edit, cause) in cases {
        assert_says(workbook(TABLE, edit).err().unwrap_or_else(|| panic!("read, though {cause}")), cause);
    }
    assert_says(workbook(TABLE, &|it| Ok(it.set_hidden(true))).unwrap_err(), "only the hidden sheet");
    assert_says(read(&layout("halt"), TABLE.replace("\n2,", "\n#N/A,")).unwrap_err(), "cell A3 has an error value");
}

#[test]
fn what_is_not_read_may_look_as_it_likes() {
    let struck = Format::new().set_font_strikethrough();
    let edits: [Edit; 5] = [
        &|it| it.write_with_format(1, 6, "was 3", &struck),
        &|it| it.write_blank(1, 5, &struck),
        &|it| it.write_formula(1, 6, "=A3")?.set_column_hidden(6),
        &|it| it.write(4, 0, "Draft")?.set_row_hidden(4),
        &|it| it.write_formula(1, 4, Formula::new("=A3").set_result("2")),
    ];
    for edit in edits {
        assert_eq!(rows(&workbook(TABLE, edit).unwrap()), ["1,A,N,in,,,,2", "2,A,S,in,,,,1"]);
    }
}

#[test]
fn a_conditional_format_that_strikes_through_is_noted() {
    let rule = ConditionalFormatFormula::new().set_rule("=$G2=1").set_format(Format::new().set_font_strikethrough());
    let file = workbook(TABLE, &|it| it.add_conditional_format(1, 0, 2, 5, &rule)).unwrap();
    assert_says(&file.notes()[0], "A2:F3, though a conditional format");
}

#[test]
fn a_number_is_read_with_the_zeros_and_the_text_that_its_format_shows() {
    let (padded, unit) = (number_format("00"), number_format("0\" s\""));
    let file = workbook(TABLE, &|it| {
        it.write_with_format(1, 0, 7, &padded)?.write(2, 4, 7)?.write_with_format(1, 5, 90, &unit)
    });
    assert_eq!(rows(&file.unwrap()), ["07,A,N,in,,,,2,90", "2,A,S,in,,,,07,"]);
}

#[test]
fn a_merged_cell_counts_for_all_that_it_covers() {
    let table = "Halt\nRoute,From,To,Tracks,Points,,Signals\n,,,,Normal,Reverse\n\
                 1,A,N,in;w1,w1,,X\n,,,main\n2,,S,in;w1;spur,,w1\nDown routes";
    let file = workbook(table, &|sheet| {
        let merged = [
            ((0, 0, 0, 6), "Halt"),
            ((1, 0, 2, 0), "Route"),
            ((1, 3, 2, 3), "Tracks"),
            ((1, 4, 1, 5), "Points"),
            ((3, 0, 4, 0), "1"),
            ((3, 1, 5, 1), "A"),
            ((3, 6, 5, 6), "X"),
            ((6, 0, 6, 6), "Down routes"),
        ];
        for ((top, left, bottom, right), text) in merged {
            sheet.merge_range(top, left, bottom, right, text, &Format::new())?;
        }
        // A merge may cover a cell that still has a value.
        sheet.write(5, 6, "P")
    });
    assert_eq!(rows(&file.unwrap()), ["1,A,N,in;w1;main,,w1:p,X,", "2,A,S,in;w1;spur,,w1:m,X,"]);
}
