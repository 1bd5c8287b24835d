//! A feature file as plain scenarios: backgrounds put in front, and tables written out.
//!
//! Gherkin's parser drops surplus cells, and takes any line that it does not know before a scenario's first step for
//! prose. Either would let a scenario pass with a part of it unread, so both are checked here.

use gherkin::{GherkinEnv, StepType};
use tappet_station::{Diagnostic, Source, nearest};

use crate::Lexicon;

/// The most lines in a file. The time of Gherkin's parser grows with the square of their number.
const MAX_LINES: usize = 40_000;
/// The most steps in a file, once its tables are written out.
const MAX_STEPS: usize = 1_000_000;
/// The most words in a step's keyword, in any of Gherkin's languages.
const KEYWORD_WORDS: usize = 4;

pub(crate) struct Feature {
    pub source: Source,
    pub keyword: String,
    pub name: String,
    pub line: usize,
    pub scenarios: Vec<Scenario>,
}

pub(crate) struct Scenario {
    pub keyword: String,
    pub name: String,
    /// Its own, or that of its row of examples.
    pub line: usize,
    /// Without their `@`, and with those of its feature, rule and examples.
    pub tags: Vec<String>,
    pub steps: Vec<Step>,
}

#[derive(Clone)]
pub(crate) struct Step {
    pub keyword: String,
    pub kind: StepType,
    pub text: String,
    pub line: usize,
}

/// An error that points at a whole line.
pub(crate) fn at_line(source: &Source, line: usize, message: impl Into<String>) -> Diagnostic {
    let span = source.line(line);
    let text = &source.text()[span.clone()];
    Diagnostic::error(message).at(source, span.end - text.trim_start().len()..span.start + text.trim_end().len())
}

/// Turns the tree of Gherkin's parser into scenarios, and collects the errors.
struct Reader<'a> {
    source: &'a Source,
    lexicon: &'a Lexicon,
    /// The text that the parser is given. Its line numbers are those of `source`.
    tidy: Source,
    errors: Vec<Diagnostic>,
    steps: usize,
}

pub(crate) fn parse(source: Source, lexicon: &Lexicon) -> Result<Feature, Vec<Diagnostic>> {
    if source.text().lines().count() > MAX_LINES {
        return Err(vec![at_line(&source, MAX_LINES, format!("a feature file has at most {MAX_LINES} lines"))]);
    }
    let mut lines: Vec<String> = source.text().lines().map(|line| tidied(line, lexicon)).collect();
    if let Some(at) = lines.iter().position(|line| !is_empty(line) && line.contains(char::is_control)) {
        return Err(vec![at_line(&source, at + 1, "this line has a control character, such as a colour code")]);
    }
    let (mut keyword, mut name, mut line, mut scenarios) = Default::default();
    if !lines.iter().all(|line| is_empty(line)) {
        mask_keywords_in_prose(&mut lines);
        let tidy = Source::new(source.name(), &(lines.join("\n") + "\n"));
        let mut reader = Reader { source: &source, lexicon, tidy, errors: Vec::new(), steps: 0 };
        let feature = reader.check_row_widths(&lines).and_then(|()| reader.feature(&lines)).map_err(|it| vec![it])?;
        scenarios = reader.scenarios(&feature);
        if !reader.errors.is_empty() {
            return Err(reader.errors);
        }
        (line, keyword, name) = (reader.line(feature.span), feature.keyword, feature.name);
    }
    Ok(Feature { source, keyword, name, line, scenarios })
}

fn is_empty(line: &str) -> bool {
    line.is_empty() || line.starts_with('#')
}

/// A line with plain spaces, and nothing blank at its ends.
pub(crate) fn with_plain_spaces(line: &str) -> String {
    let is_blank = |it: char| it.is_whitespace() || matches!(it, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    line.trim_matches(is_blank).replace(char::is_whitespace, " ")
}

/// A line with plain spaces and no indentation, and with the keyword of a known step in Gherkin's letter case. A row
/// of a table loses the comment after its last cell.
fn tidied(line: &str, lexicon: &Lexicon) -> String {
    let line = with_plain_spaces(line);
    if line.starts_with('|') {
        return match line.rsplit_once('|') {
            Some((cells, rest)) if rest.trim_start().starts_with('#') && !cells.ends_with('\\') => format!("{cells}|"),
            _ => line,
        };
    }
    let (mut keyword, mut rest) = (Vec::new(), line.as_str());
    while keyword.len() < KEYWORD_WORDS
        && let Some((word, after)) = rest.split_once(' ')
        && word.chars().all(char::is_alphabetic)
    {
        keyword.push(word);
        rest = after.trim_start();
        if lexicon.knows(rest) {
            let keyword = keyword.join(" ").to_lowercase();
            let mut letters = keyword.chars();
            let capital: String = letters.next().into_iter().flat_map(char::to_uppercase).collect();
            return format!("{capital}{} {rest}", letters.as_str());
        }
    }
    line
}

/// The line number and the code of the language that a file names, or else English.
fn language(lines: &[String]) -> (usize, &str) {
    let named = (1..).zip(lines).take_while(|(_, line)| is_empty(line)).find_map(|(number, line)| {
        let (key, language) = line.strip_prefix('#')?.split_once(':')?;
        key.trim().eq_ignore_ascii_case("language").then_some((number, language.trim()))
    });
    named.unwrap_or((1, "en"))
}

/// A line of a description may begin with a keyword that no colon follows, as in `Rules of the railway apply`. The
/// parser stops at such a line, so it gets a mark in front. The parser does not tell its keywords, and is asked about
/// each line under the heading before it.
fn mask_keywords_in_prose(lines: &mut [String]) {
    let language = language(lines).1.to_owned();
    let parse = |text: String| gherkin::Feature::parse(text, GherkinEnv::new(&language).unwrap_or_default()).ok();
    let mut lines = lines.iter_mut().filter(|line| !is_empty(line) && !line.starts_with(['@', '|']));
    let Some(feature) = lines.next().filter(|line| parse(format!("{line}\n")).is_some()) else { return };
    let (mut heading, mut has_steps) = (String::new(), false);
    for line in lines {
        let alone = line.contains(':').then(|| parse(format!("{feature}\n{line}\n"))).flatten();
        if alone.is_some_and(|it| it.description.is_none()) {
            (heading, has_steps) = (format!("{line}\n"), false);
        } else if !has_steps {
            match parse(format!("{feature}\n{heading}{line}\n")) {
                Some(it) => {
                    has_steps = it.scenarios.iter().any(|it| !it.steps.is_empty())
                        || it.background.is_some_and(|it| !it.steps.is_empty())
                }
                None => line.insert(0, '~'),
            }
        }
    }
}

impl Reader<'_> {
    fn error(&self, line: usize, message: impl Into<String>) -> Diagnostic {
        at_line(self.source, line, message)
    }

    fn line(&self, span: gherkin::Span) -> usize {
        self.tidy.position(span.start).0
    }

    /// The lines from one on that are neither blank nor comments, each with its number.
    fn lines_from(&self, first: usize) -> impl Iterator<Item = (usize, &str)> {
        let text = &self.tidy.text()[self.tidy.line(first).start..];
        (first..).zip(text.lines()).filter(|(_, line)| !is_empty(line))
    }

    fn check_row_widths(&self, lines: &[String]) -> Result<(), Diagnostic> {
        let mut width = None;
        for (number, line) in (1..).zip(lines).filter(|(_, line)| !is_empty(line)) {
            if !line.starts_with('|') {
                width = None;
                continue;
            }
            let cells = line.replace("\\\\", "").replace("\\|", "").matches('|').count() - 1;
            let columns = *width.get_or_insert(cells);
            if cells != columns {
                let message = format!("this row has {cells} cell(s), but its table has {columns} column(s)");
                return Err(self.error(number, message).help("each cell ends with `|`; inside a cell write `\\|`"));
            }
        }
        Ok(())
    }

    fn feature(&self, lines: &[String]) -> Result<gherkin::Feature, Diagnostic> {
        let (number, language) = language(lines);
        if !gherkin::is_language_supported(language) {
            let error = self.error(number, format!("Gherkin has no language `{language}`"));
            return Err(error.help("give its code, such as `da`, `de` or `fr`"));
        }
        let parse = |text: &str| gherkin::Feature::parse(text, GherkinEnv::new(language).unwrap_or_default());
        parse(self.tidy.text()).map_err(|error| {
            // The parser gives a line number only in its message, and that lies some way past the error. So find the
            // longest start of the file that parses, and blame the line after it.
            let message = error.to_string();
            let past = message.split(|it: char| !it.is_ascii_digit()).find_map(|number| number.parse().ok());
            let past = past.unwrap_or(lines.len()).min(lines.len());
            let is_whole = |&count: &usize| parse(&(lines[..count].join("\n") + "\n")).is_ok();
            let whole = (past.saturating_sub(20)..=past).rev().find(is_whole);
            let mut after = self.lines_from(whole.unwrap_or(past.saturating_sub(20)) + 1);
            let line = after.find(|(_, line)| !line.starts_with('@')).map_or(past, |(number, _)| number);
            self.error(line, "this line is not Gherkin, or does not belong here").help(
                "a file has one `Feature:`, then each `Scenario:` with its steps, which start with Given, When, Then, \
                 And or But; for other keywords, start the file with `# language: CODE`",
            )
        })
    }

    fn scenarios(&mut self, feature: &gherkin::Feature) -> Vec<Scenario> {
        self.refuse_steps_in_description(&feature.description, feature.span, false);
        let (shared, mut scenarios) = (self.background(feature.background.as_ref()), Vec::new());
        feature.scenarios.iter().for_each(|it| self.scenario(it, &feature.tags, &shared, &mut scenarios));
        for rule in &feature.rules {
            self.refuse_steps_in_description(&rule.description, rule.span, false);
            let shared = [shared.clone(), self.background(rule.background.as_ref())].concat();
            let tags = [&feature.tags[..], &rule.tags].concat();
            rule.scenarios.iter().for_each(|it| self.scenario(it, &tags, &shared, &mut scenarios));
        }
        scenarios
    }

    /// Refuses a description with a line that was meant as a step.
    fn refuse_steps_in_description(&mut self, description: &Option<String>, owner: gherkin::Span, before_steps: bool) {
        let count = description.as_ref().map_or(0, |text| text.lines().count());
        let is_step = |&(_, line): &(usize, &str)| {
            let (first, rest) = line.split_once(' ').unwrap_or((line, ""));
            let is_keyword =
                nearest(first, ["given"]).is_some() || ["when", "then"].iter().any(|it| first.eq_ignore_ascii_case(it));
            self.lexicon.knows(line) || self.lexicon.knows(rest) || before_steps && is_keyword
        };
        let step_line = self.lines_from(self.line(owner) + 1).take(count).find(is_step).map(|(number, _)| number);
        self.errors.extend(step_line.map(|line| {
            at_line(self.source, line, "this looks like a step, but Gherkin would read it as a description")
                .help("check its keyword, and the `Scenario:` above it; if it is prose, reword it or start it with `#`")
        }));
    }

    fn background(&mut self, background: Option<&gherkin::Background>) -> Vec<Step> {
        let Some(background) = background else { return Vec::new() };
        self.refuse_steps_in_description(&background.description, background.span, true);
        self.steps(&background.steps)
    }

    /// Converts steps. One that has a table is repeated for each row.
    fn steps(&mut self, steps: &[gherkin::Step]) -> Vec<Step> {
        let mut all = Vec::new();
        for step in steps {
            let line = self.line(step.span);
            let plain = Step { keyword: step.keyword.trim().to_owned(), kind: step.ty, text: step.value.clone(), line };
            if step.docstring.is_some() {
                self.errors.push(self.error(line, "no step takes a doc string"));
            }
            let Some(table) = &step.table else {
                all.push(plain);
                continue;
            };
            let (columns, rows) = self.table(table);
            if let Some(unused) = columns.iter().find(|column| !plain.text.contains(&format!("<{column}>"))) {
                let error = self.error(line, format!("this step does not use the column `{unused}` of its table"));
                self.errors
                    .push(error.help("a table's first row names its columns, and the step has a `<name>` for each"));
            }
            all.extend(
                rows.iter().map(|(_, row)| Step { text: with_cells(&plain.text, columns, row), ..plain.clone() }),
            );
        }
        all
    }

    /// The names of the columns, and each row with its line.
    fn table<'t>(&mut self, table: &'t gherkin::Table) -> (&'t [String], Vec<(usize, &'t Vec<String>)>) {
        let (first, columns) = (self.line(table.span), table.rows.first().map_or(&[][..], Vec::as_slice));
        let mut sorted = columns.to_vec();
        sorted.sort_unstable();
        if let Some(twice) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            self.errors.push(self.error(first, format!("two columns are named `{}`", twice[0])));
        } else if table.rows.len() < 2 {
            self.errors.push(self.error(first, "this table has no row below the names of its columns"));
        }
        (columns, self.lines_from(first).map(|(number, _)| number).zip(&table.rows).skip(1).collect())
    }

    fn scenario(&mut self, scenario: &gherkin::Scenario, tags: &[String], shared: &[Step], into: &mut Vec<Scenario>) {
        self.refuse_steps_in_description(&scenario.description, scenario.span, true);
        let (own, tags) = (self.steps(&scenario.steps), [tags, &scenario.tags].concat());
        let (line, none) = (self.line(scenario.span), Vec::new());
        let mut rows = Vec::new();
        if scenario.examples.is_empty() {
            rows.push((line, &none[..], &none, &none));
        }
        for examples in &scenario.examples {
            self.refuse_steps_in_description(&examples.description, examples.span, true);
            let Some(table) = &examples.table else {
                self.errors.push(self.error(self.line(examples.span), "these examples have no table"));
                continue;
            };
            let (columns, listed) = self.table(table);
            rows.extend(listed.into_iter().map(|(line, row)| (line, columns, row, &examples.tags)));
        }
        self.steps += rows.len() * (shared.len() + own.len());
        if self.steps > MAX_STEPS {
            let message = format!("with its tables written out, this file has more than {MAX_STEPS} steps");
            return self.errors.push(self.error(line, message));
        }
        for (line, columns, row, more_tags) in rows {
            let mut name = with_cells(&scenario.name, columns, row);
            if name == scenario.name && !row.is_empty() {
                name += &format!(" [{}]", row.join(", "));
            }
            let own = own.iter().map(|step| Step { text: with_cells(&step.text, columns, row), ..step.clone() });
            let (steps, tags) = (shared.iter().cloned().chain(own).collect(), [&tags[..], more_tags].concat());
            into.push(Scenario { keyword: scenario.keyword.clone(), name, line, tags, steps });
        }
    }
}

/// Replaces each `<column>` in a text by the row's cell. A `<column>` within a cell is left as it is.
fn with_cells(text: &str, columns: &[String], row: &[String]) -> String {
    let mut pieces = text.split('<');
    let mut written = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let cell = piece.split_once('>').and_then(|(name, rest)| {
            Some(format!("{}{rest}", row.get(columns.iter().position(|column| column == name)?)?))
        });
        written += &cell.unwrap_or_else(|| format!("<{piece}"));
    }
    written
}
