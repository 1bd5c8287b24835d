//! The file in which a tester says who they are, once for many runs.

use serde::Deserialize;
use serde_saphyr::UserMessageFormatter;
use tappet_station::{Diagnostic, Source};

use super::Particulars;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: Option<u32>,
    tester: Option<String>,
    environment: Option<String>,
    date: Option<String>,
}

impl Particulars {
    /// Reads YAML with any of `tester`, `environment` and `date`.
    pub fn read(source: &Source) -> Result<Self, Diagnostic> {
        let options = serde_saphyr::options! { strict_booleans: true, with_snippet: false };
        let file: File = serde_saphyr::from_str_with_options(source.text(), options).map_err(|error| {
            let message = error.render_with_formatter(&UserMessageFormatter);
            let line = source.line(error.location().map_or(1, |location| location.line() as usize));
            Diagnostic::error(message.split(" at line ").next().unwrap_or_default()).at(source, line)
        })?;
        if let Some(format) = file.format.filter(|&format| format != 1) {
            let message = format!("this file has format {format}, and this Tappet reads format 1");
            return Err(Diagnostic::error(message).at(source, 0..0));
        }
        let [tester, environment, date] =
            [file.tester, file.environment, file.date].map(|text| text.map(|text| text.trim().to_owned()));
        Ok(Self { tester, date, environment, requirements: Vec::new() })
    }
}
