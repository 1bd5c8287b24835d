//! What a station may have beyond format 1. An application says which of these it models.

use crate::{SignalKind, Station, rules};

/// The name of each feature, as an application declares it.
pub const FEATURES: [&str; 9] = [
    "shared_sections",
    "undetected_track",
    "crossings",
    "coupled_points",
    "derailers",
    "level_crossings",
    "reversing_loops",
    "track_ends",
    "shunting",
];

impl Station {
    /// Each of the [`FEATURES`] that the station has, with a case of it in words.
    pub fn features(&self) -> Vec<(&'static str, String)> {
        let track = || self.sections.iter();
        let is_shared = |it: &&crate::Detection| it.track.len() > 1 || self[it.track[0]].name != it.name;
        let shunting_signal = self.signals.iter().find(|it| it.kind == SignalKind::Shunting);
        let shunting_route = || self.routes.iter().find(|it| it.is_shunting);
        let cases = [
            self.detection.iter().find(is_shared).map(|it| {
                format!("a train detection section that is not one linear section or one point ({})", it.name)
            }),
            track().find(|it| it.detection.is_none()).map(|it| format!("track with no train detection ({})", it.name)),
            self.crossings.first().map(|it| format!("a crossing ({})", it.name)),
            track().find(|it| it.worked_by.is_some()).map(|it| format!("points that are worked as one ({})", it.name)),
            track().find(|it| it.is_derailer).map(|it| format!("a derailer ({})", it.name)),
            self.level_crossings.first().map(|it| format!("a level crossing ({})", it.name)),
            rules::first_reversal(self).map(|it| format!("a reversing loop or triangle (at {})", self[it].name)),
            self.signals
                .iter()
                .find(|it| it.kind.is_end())
                .map(|it| format!("routes that end at a buffer stop or the station's edge ({})", it.name)),
            shunting_signal
                .map(|it| &it.name)
                .or_else(|| Some(&shunting_route()?.name))
                .map(|it| format!("shunting ({it})")),
        ];
        FEATURES.into_iter().zip(cases).filter_map(|(feature, case)| Some((feature, case?))).collect()
    }
}
