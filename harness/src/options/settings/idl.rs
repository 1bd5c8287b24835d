//! Adds the settings to an application as one more IDL file, so that suites and evidence store them.

use tappet_model::{Application, Model, Pairs};
use tappet_station::{Diagnostic, Source, Station, is_static_rule, nearest};

use super::{Given, Settings, Waiver, values};
use crate::console::Console;
use crate::exit::Result;

const FILE: &str = "settings.idl";

/// An application with the user's settings.
pub struct Configured {
    pub application: Application,
    /// None if nothing is set.
    added: Option<AddedFile>,
}

struct AddedFile {
    source: Source,
    /// Where the user gave each line.
    origins: Vec<Given>,
}

impl AddedFile {
    /// Moves an error in this file to the user's own file or flag.
    fn at_origin(&self, error: Diagnostic) -> Diagnostic {
        let line = error.position().filter(|_| error.is_in(&self.source)).map(|(line, _)| line);
        match line.and_then(|line| self.origins.get(line - 1)) {
            Some(origin) => origin.place(error),
            None => error,
        }
    }
}

impl Settings {
    /// Loads an application, shows its warnings, and adds these settings to it.
    pub fn configure(&self, console: &Console, name: &str) -> Result<Configured> {
        let application = Application::load(name)?;
        application.warnings().iter().for_each(|warning| console.note(warning));
        let (lines, origins): (Vec<String>, Vec<Given>) = self.lines(&application)?.into_iter().unzip();
        let Some(first) = origins.first() else { return Ok(Configured { application, added: None }) };
        if application.sources().iter().any(|it| it.name().rsplit(['/', '\\']).next() == Some(FILE)) {
            let error =
                first.error(format!("settings are stored as {FILE}, and the application has a file of that name"));
            return Err(error.help("rename the application's file").into());
        }
        let added = AddedFile { source: Source::new(FILE, &lines.concat()), origins };
        let application = application.with(added.source.clone()).map_err(|error| added.at_origin(error))?;
        Ok(Configured { application, added: Some(added) })
    }

    /// Each line of the file, and where it was given. Parameters are in the application's order.
    fn lines(&self, application: &Application) -> std::result::Result<Vec<(String, Given)>, Diagnostic> {
        let (parameters, mut lines) = (application.parameters(), Vec::new());
        let names: Vec<&str> = parameters.iter().map(|it| it.name.as_str()).collect();
        if let Some(unknown) = self.parameters.iter().find(|it| !names.contains(&it.name.text.as_str())) {
            return Err(unknown_parameter(&unknown.name, application, &names));
        }
        for parameter in &parameters {
            if let Some(set) = self.parameters.iter().find(|it| it.name.text == parameter.name) {
                let line = format!("set {} = {}\n", parameter.name, values::in_idl(parameter, &set.value)?);
                lines.push((line, set.value.clone()));
            }
        }
        for waiver @ Waiver { id, .. } in &self.waivers {
            if !is_static_rule(&id.text) && !application.principle_ids().contains(&id.text.as_str()) {
                return Err(unknown_id(id, application));
            }
            lines.push((waiver.line(), id.clone()));
        }
        Ok(lines)
    }
}

impl Configured {
    /// The application, once its settings are known to fit each other and a station.
    pub fn fitted_to(self, station: &Station) -> Result<Application> {
        if let Some(added) = &self.added
            && let Err(errors) = Model::new(&self.application, station, Pairs::Near)
        {
            return Err(errors.into_iter().map(|error| added.at_origin(error)).collect::<Vec<_>>().into());
        }
        Ok(self.application)
    }
}

impl Waiver {
    fn line(&self) -> String {
        let (id, reason) = (quoted(&self.id.text), quoted(&self.reason));
        let elements: Vec<String> = self.elements.iter().map(|it| quoted(&it.text)).collect();
        match elements.is_empty() {
            true => format!("waive {id} {reason}\n"),
            false => format!("waive {id} for {} because {reason}\n", elements.join(", ")),
        }
    }
}

/// A string of IDL, on one line.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace(['\n', '\r'], " "))
}

fn unknown_parameter(name: &Given, application: &Application, known: &[&str]) -> Diagnostic {
    let help = match nearest(&name.text, known.iter().copied()) {
        Some(similar) => format!("did you mean {similar}?"),
        None if known.is_empty() => "it has no parameters: name another application with --app".to_owned(),
        None => format!("its parameters are {}", known.join(", ")),
    };
    name.error(format!("the application {} has no parameter `{}`", application.name(), name.text)).help(help)
}

fn unknown_id(id: &Given, application: &Application) -> Diagnostic {
    let principles = application.principle_ids();
    let usual = usual_spelling(&id.text).filter(|it| is_static_rule(it) || principles.contains(&it.as_str()));
    let help = match usual {
        Some(similar) => format!("did you mean {similar}?"),
        None if principles.is_empty() => {
            "it has no principles: name another application with --app, or a rule that `tappet check` gives".to_owned()
        }
        None => format!("name a rule that `tappet check` gives, or one of {}", principles.join(", ")),
    };
    let name = application.name();
    id.error(format!("`{}` is neither a static rule nor a principle of the application {name}", id.text)).help(help)
}

/// `CP-07` for `cp7`. The nearest id by its letters would be no help, since each differs from the next by one digit.
fn usual_spelling(id: &str) -> Option<String> {
    let (letters, number) = id.split_at(id.find(|c: char| c.is_ascii_digit())?);
    let letters = letters.trim_matches(|c: char| !c.is_alphabetic()).to_uppercase();
    Some(format!("{letters}-{:02}", number.trim().parse::<u32>().ok()?))
}
