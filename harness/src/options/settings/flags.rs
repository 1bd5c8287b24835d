//! Reads `--set` and `--waive`.

use tappet_station::Source;

use super::{Assignment, Given, Settings, Waiver};
use crate::exit::Result;

const WAIVER_FORMS: &str = "write 'ID: the reason', or 'ID for ELEMENT, ELEMENT: the reason'";

pub(super) fn read(set: &[String], waive: &[String]) -> Result<Settings> {
    Ok(Settings {
        parameters: set.iter().map(|it| assignment(&Source::new("--set", it))).collect::<Result<_>>()?,
        waivers: waive.iter().map(|it| waiver(&Source::new("--waive", it))).collect::<Result<_>>()?,
    })
}

/// A slice of a flag's text, without the spaces around it.
fn given(flag: &Source, slice: &str) -> Given {
    let text = slice.trim();
    let start = text.as_ptr().addr() - flag.text().as_ptr().addr();
    Given { text: text.to_owned(), source: flag.clone(), span: start..start + text.len() }
}

fn assignment(flag: &Source) -> Result<Assignment> {
    match flag.text().split_once('=') {
        Some((name, value)) => Ok(Assignment { name: given(flag, name), value: given(flag, value) }),
        None => {
            let error = given(flag, flag.text()).error(format!("`{}` gives no value", flag.text()));
            Err(error.help("write NAME=VALUE, as in approach=90s").into())
        }
    }
}

fn waiver(flag: &Source) -> Result<Waiver> {
    let (subject, reason) = flag.text().split_once(':').unwrap_or((flag.text(), ""));
    let subject = subject.trim();
    let (id, rest) = subject.split_at(subject.find(char::is_whitespace).unwrap_or(subject.len()));
    let elements: Vec<Given> = match rest.trim_start().split_once(char::is_whitespace) {
        Some(("for", list)) => list.split(',').map(|element| given(flag, element)).collect(),
        _ => Vec::new(),
    };
    if id.is_empty() || elements.is_empty() != rest.is_empty() || elements.iter().any(|it| it.text.is_empty()) {
        let error = given(flag, subject).error(format!("`{subject}` does not say what is waived"));
        return Err(error.help(WAIVER_FORMS).into());
    }
    Waiver::new(given(flag, id), elements, reason, WAIVER_FORMS)
}
