//! The user's own list of requirements, as a spreadsheet saves it.

use std::collections::HashMap;

use csv::{ReaderBuilder, StringRecord, Trim};
use tappet_station::{Diagnostic, Source};

use super::Listed;

const ID: [&str; 7] = ["id", "requirementid", "reqid", "identifier", "objectidentifier", "key", "requirement"];
const TEXT: [&str; 7] = ["text", "requirementtext", "objecttext", "description", "title", "summary", "requirement"];
const COVERED_BY: [&str; 3] = ["coveredby", "verifiedby", "testedby"];
const SHAPE: &str = "the header needs a column `id`, and may have `text` and `covered by`";

struct Columns {
    id: usize,
    text: Option<usize>,
    covered_by: Option<usize>,
    header: StringRecord,
}

impl Listed {
    /// Reads CSV with commas, semicolons, tabs or bars. Rows above the header, and columns with other names, are passed
    /// over.
    pub fn read(source: &Source) -> Result<Vec<Self>, Diagnostic> {
        let tables = [b',', b';', b'\t', b'|'].into_iter().filter_map(|delimiter| table(source, delimiter));
        let Some((columns, rows)) = tables.rev().max_by_key(|(columns, _)| columns.header.len()) else {
            return Err(Diagnostic::error("this list of requirements has no header").at(source, 0..0).help(SHAPE));
        };
        let (mut list, mut lines) = (Vec::new(), HashMap::new());
        for (line, row) in
            rows.iter().filter(|(_, row)| row.iter().any(|cell| !cell.is_empty()) && *row != columns.header)
        {
            let refuse = |why: String, help| Err(Diagnostic::error(why).at(source, source.line(*line)).help(help));
            let cell = |at: Option<usize>| at.and_then(|at| row.get(at)).unwrap_or_default();
            let id = name(cell(Some(columns.id)));
            if row.iter().skip(columns.header.len()).any(|cell| !cell.is_empty()) {
                return refuse(
                    "this row has more cells than the header".into(),
                    "put a text with a separator in quotes",
                );
            }
            if !id.contains(char::is_alphanumeric) || id.contains('\n') {
                return refuse("this row has no id".to_owned(), "give it one, or remove the row");
            }
            if let Some(first) = lines.insert(id.to_lowercase(), line) {
                return refuse(format!("requirement {id} is already on line {first}"), "list each requirement once");
            }
            let ids = cell(columns.covered_by).split(|c: char| c.is_whitespace() || ",;|".contains(c)).map(name);
            let text = cell(columns.text).split_whitespace().collect::<Vec<_>>().join(" ");
            list.push(Self { id, text, covered_by: ids.filter(|id| !id.is_empty()).collect() });
        }
        if let Some((line, _)) = rows.last().filter(|(line, _)| has_open_quote(source, *line)) {
            let error = Diagnostic::error("a quote that opens in this row is never closed");
            return Err(error.at(source, source.line(*line)).help("close it, and double any quote inside a text"));
        }
        if list.is_empty() {
            return Err(Diagnostic::error("this list has no requirements").at(source, 0..0).help(SHAPE));
        }
        Ok(list)
    }
}

/// An id, without the mark of a Gherkin tag or of a spreadsheet's text cell.
fn name(cell: &str) -> String {
    let cell = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell);
    cell.trim_start_matches(['\'', '@']).trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}').to_owned()
}

/// The reader takes all that follows an open quote as one cell, which would hide the rows in it.
fn has_open_quote(source: &Source, last_row: usize) -> bool {
    let rest = source.text()[source.line(last_row).start..].trim_end();
    rest.contains('\n') && rest.matches('"').count() % 2 == 1
}

/// The header and the rows below it, each with its line.
fn table(source: &Source, delimiter: u8) -> Option<(Columns, Vec<(usize, StringRecord)>)> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
    let placed = |row: StringRecord| {
        let start = row.position().map_or(0, |position| position.byte() as usize);
        let blank = source.text().bytes().skip(start).take_while(|&byte| byte == b'\n').count();
        (source.position(start + blank).0, row)
    };
    let rows: Vec<_> = builder.from_reader(source.text().as_bytes()).into_records().flatten().map(placed).collect();
    let headers = rows.iter().enumerate().take(20).filter_map(|(at, (_, row))| Some((at, columns(row)?)));
    // A title such as "Requirement" reads like a header with one column.
    let named = |columns: &Columns| columns.header.iter().filter(|cell| !cell.is_empty()).count();
    let (at, columns) = headers.rev().max_by_key(|(_, columns)| named(columns))?;
    Some((columns, rows[at + 1..].to_vec()))
}

fn columns(header: &StringRecord) -> Option<Columns> {
    let plain = |cell: &str| cell.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    let names: Vec<String> = header.iter().map(plain).collect();
    let find = |wanted: &[&str]| wanted.iter().find_map(|wanted| names.iter().position(|name| name == wanted));
    let id = find(&ID)?;
    Some(Columns {
        id,
        text: find(&TEXT).filter(|&at| at != id),
        covered_by: find(&COVERED_BY),
        header: header.clone(),
    })
}
