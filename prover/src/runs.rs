//! The sets of runs that a proof can be about.

/// A set of runs of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runs {
    /// Every run that the application allows without a field fault.
    Sound,
    /// The runs of tests without a field fault. In a test the environment waits until the controller is at rest.
    Steps,
    /// The runs of all tests, field faults included.
    Faulty,
    /// Those runs of all tests in which the controller always fires its first enabled rule.
    InOrder,
}
