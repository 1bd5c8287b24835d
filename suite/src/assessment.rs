//! What a suite's tests show of a device on one bench, beside what the suite claims for a bench that sees everything.
//! These types are part of the journal's format.

use serde::{Deserialize, Serialize};

/// Which of a suite's claims a pass on one bench supports.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Assessment {
    /// The version of the rules that it was made by. A later Tappet may have stricter ones.
    pub rules: u32,
    /// The instances, by position and in order, that are properties of the model and say nothing of a device.
    pub model_only: Vec<usize>,
    /// The objectives that no pass on this bench supports.
    pub unobserved: Vec<Unobserved>,
    /// Seeded faults that this bench exposes in another place than the suite names.
    pub exposures: Vec<Exposure>,
    /// The controller's own variables that requirements read, without their elements. No wire shows them.
    pub inner_state: Vec<String>,
}

/// Objectives that are not observed for one reason.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unobserved {
    /// In words.
    pub reason: String,
    /// Positions in [`Catalogue::objectives`](crate::Catalogue::objectives).
    pub objectives: Vec<usize>,
}

/// The step in which a device with a seeded fault would fail. All are positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exposure {
    /// The fault's objective.
    pub objective: usize,
    /// The test.
    pub test: usize,
    /// Its step.
    pub step: usize,
}

impl Assessment {
    /// The version of this Tappet's rules.
    pub const RULES: u32 = 1;

    /// Whether two support the same claims, whatever their wording.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let unobserved = |assessment: &Self| {
            let mut all: Vec<usize> = assessment.unobserved.iter().flat_map(|it| &it.objectives).copied().collect();
            all.sort_unstable();
            all
        };
        self.model_only == other.model_only
            && self.exposures == other.exposures
            && unobserved(self) == unobserved(other)
    }
}
