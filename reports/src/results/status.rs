//! The words for how a test, an objective, an instance or a requirement stands.

use serde::Serialize;

/// The worst comes first, and a whole stands as its worst part does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub(crate) enum Status {
    Failed,
    Violated,
    Blocked,
    Inconclusive,
    NotRun,
    NotReached,
    NotObserved,
    Undecided,
    Alive,
    NoTest,
    Waived,
    OutOfScope,
    ModelOnly,
    Passed,
    Infeasible,
    Equivalent,
    Harmless,
    NotApplicable,
}

impl Status {
    pub const ALL: [Self; 18] = [
        Self::Failed,
        Self::Violated,
        Self::Blocked,
        Self::Inconclusive,
        Self::NotRun,
        Self::NotReached,
        Self::NotObserved,
        Self::Undecided,
        Self::Alive,
        Self::NoTest,
        Self::Waived,
        Self::OutOfScope,
        Self::ModelOnly,
        Self::Passed,
        Self::Infeasible,
        Self::Equivalent,
        Self::Harmless,
        Self::NotApplicable,
    ];

    pub fn word(self) -> &'static str {
        self.told().0
    }

    pub fn meaning(self) -> &'static str {
        self.told().1
    }

    fn told(self) -> (&'static str, &'static str) {
        match self {
            Self::Failed => ("failed", "The device's outputs were wrong in a step that bears on it."),
            Self::Violated => (
                "violated",
                "The application's own model breaks it, or can never bring it about. No device is judged by it.",
            ),
            Self::Blocked => ("blocked", "Its test failed in another step, so it does not count as passed."),
            Self::Inconclusive => ("inconclusive", "The bench or the link failed. Nothing is known of the device."),
            Self::NotRun => ("not run", "There is a test for it, but this evidence has no attempt at that test."),
            Self::NotReached => (
                "not reached",
                "The device broke no principle in its test, but the situation did not come about on it.",
            ),
            Self::Waived => {
                ("waived", "The user has waived it, for the reason on the first page. No device is judged by it.")
            }
            Self::Harmless => ("harmless", "It is proved that a device with this seeded fault keeps every principle."),
            Self::NotObserved => {
                ("not observed", "A device that broke it could have passed these tests on these wires.")
            }
            Self::Undecided => ("undecided", "Neither a test nor a proof that there is none was found."),
            Self::Alive => ("alive", "No test exposes this seeded fault, and it is not proved that none can."),
            Self::NoTest => ("no test", "Nothing in the suite stands for it."),
            Self::OutOfScope => ("out of scope", "The application says that it is not to be tested here, and why."),
            Self::ModelOnly => (
                "model only",
                "It is a property of the model, which no output of a device bears on. No test broke it there.",
            ),
            Self::Passed => {
                ("passed", "All of it that is feasible was exercised and observed, in tests that passed as a whole.")
            }
            Self::Infeasible => ("infeasible", "It is proved that the situation cannot arise in the model."),
            Self::Equivalent => ("equivalent", "It is proved that no test can expose this seeded fault."),
            Self::NotApplicable => ("not applicable", "The station has no element that it applies to."),
        }
    }

    /// Whether something that should have been shown was not.
    pub fn is_open(self) -> bool {
        self <= Self::Waived
    }
}

/// How many things stand each way.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally([usize; Status::ALL.len()]);

impl FromIterator<Status> for Tally {
    fn from_iter<I: IntoIterator<Item = Status>>(statuses: I) -> Self {
        let mut tally = Self::default();
        statuses.into_iter().for_each(|status| tally.0[status as usize] += 1);
        tally
    }
}

impl Tally {
    pub fn of(&self, status: Status) -> usize {
        self.0[status as usize]
    }

    pub fn total(&self) -> usize {
        self.0.iter().sum()
    }

    /// Such as `2 failed, 3 not run`, for the statuses that are wanted and occur.
    pub fn words(&self, wanted: impl Fn(Status) -> bool) -> String {
        let shown = Status::ALL.into_iter().filter(|&status| self.of(status) > 0 && wanted(status));
        shown.map(|status| format!("{} {}", self.of(status), status.word())).collect::<Vec<_>>().join(", ")
    }
}
