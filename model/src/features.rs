//! Whether an application models all that a station has.

use tappet_station::{Diagnostic, Station};

use crate::Application;

impl Application {
    /// Whether it declares, with `models`, one of [`tappet_station::FEATURES`].
    pub fn models(&self, feature: &str) -> bool {
        self.declarations.features.iter().any(|it| it.text == feature)
    }

    /// Fails if the station has something that the application does not say that it models. Its rules would otherwise
    /// be applied to a station that does not exist.
    pub fn can_model(&self, station: &Station) -> Result<(), Diagnostic> {
        let lacking = station.features().into_iter().filter(|(feature, _)| !self.models(feature));
        let (features, cases): (Vec<&str>, Vec<String>) = lacking.unzip();
        if features.is_empty() {
            return Ok(());
        }
        let message =
            format!("the application {} cannot model {}, which has {}", self.name(), station.name(), cases.join("; "));
        let own = format!("; if your own rules allow for all that, declare `models {}`", features.join(", "));
        let own =
            if self.is_built_in(0) { "; or give this one the railML file that the station came from" } else { &own };
        Err(Diagnostic::error(message).help(format!("use `--app conventional`{own}")))
    }
}
