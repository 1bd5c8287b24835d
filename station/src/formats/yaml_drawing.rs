//! The block `drawing` of the YAML station file.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use tappet_input::yaml::{self, AnyCase, Text};

use super::listed;
use super::yaml_out::row_key;
use crate::{Course, Diagnostic, End, Source, StationFile};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Drawn {
    at: Vec<Text>,
    down: Option<Vec<Text>>,
    up: Option<Vec<Text>>,
    stem: Option<Vec<Text>>,
    plus: Option<Vec<Text>>,
    minus: Option<Vec<Text>>,
}

/// Gives each element its course. A row for track that has since been taken out of the file is no error.
pub(super) fn read(file: &mut StationFile, rows: Vec<(Text, AnyCase<Drawn>)>) -> Result<(), Diagnostic> {
    let positions = file.sections.iter().enumerate().rev().map(|(at, row)| (row.name.value.clone(), at));
    let (positions, mut unknown) = (positions.collect::<FxHashMap<_, _>>(), Vec::new());
    for (name, AnyCase(row)) in rows {
        let course = course(&file.source, &name, row)?;
        match positions.get(&name.value) {
            Some(&at) => file.sections[at].course = Some(course),
            None => unknown.push(name.value),
        }
    }
    if !unknown.is_empty() {
        file.notes.push(format!("ignored in the drawing, being no track of this station: {}", listed(&unknown)));
    }
    Ok(())
}

fn course(source: &Source, name: &Text, row: Drawn) -> Result<Course, Diagnostic> {
    let wrong = |field: &str, what: &str| {
        let message = format!("in the drawing of {}, `{field}` is not {what}", name.value);
        Diagnostic::error(message).at(source, yaml::span(source, name)).help("write x and then y, as in [240, 48]")
    };
    let [centre] = positions(source, &row.at)?.unwrap_or_default()[..] else { return Err(wrong("at", "one position")) };
    let ends = End::OF_LINEAR.into_iter().chain(End::OF_POINT);
    let mut legs = Vec::new();
    for (end, numbers) in ends.zip([row.down, row.up, row.stem, row.plus, row.minus]) {
        let Some(numbers) = numbers else { continue };
        let line = positions(source, &numbers)?.ok_or_else(|| wrong(&end.to_string(), "a list of positions"))?;
        legs.push((end, [vec![centre], line].concat()));
    }
    Ok(Course::new(centre, legs))
}

/// None unless the numbers make one pair or more.
fn positions(source: &Source, numbers: &[Text]) -> Result<Option<Vec<(i32, i32)>>, Diagnostic> {
    let number = |text: &Text| {
        let reach = -Course::REACH..=Course::REACH;
        text.value.trim().parse().ok().filter(|it| reach.contains(it)).ok_or_else(|| {
            Diagnostic::error(format!("`{}` is not a position in the drawing", text.value))
                .at(source, yaml::span(source, text))
                .help(format!("write a whole number from {} to {}", reach.start(), reach.end()))
        })
    };
    let numbers: Vec<i32> = numbers.iter().map(number).collect::<Result<_, _>>()?;
    let (pairs, rest) = numbers.as_chunks();
    Ok((rest.is_empty() && !pairs.is_empty()).then(|| pairs.iter().map(|&[x, y]| (x, y)).collect()))
}

/// The rows of the block, in the order of the track's blocks.
pub(super) fn written(file: &StationFile) -> String {
    let list = |line: &[(i32, i32)]| line.iter().map(|(x, y)| format!("{x}, {y}")).collect::<Vec<_>>().join(", ");
    let (mut text, mut seen) = (String::new(), FxHashSet::default());
    let mut rows: Vec<_> = file.sections.iter().collect();
    rows.sort_by_key(|row| (row.is_point, row.is_derailer));
    // Two elements may wrongly have one id, but no mapping may have a key twice.
    for row in rows.into_iter().filter(|row| seen.insert(&row.name.value)) {
        let Some(course) = &row.course else { continue };
        let leg = |&end: &End| Some(format!(", {end}: [{}]", list(course.leg(end).get(1..)?)));
        let legs: String = row.ends().iter().filter_map(leg).collect();
        text += &format!("  {}: {{at: [{}]{legs}}}\n", row_key(&row.name), list(&[course.centre]));
    }
    text
}
