//! How a caller watches long work, and stops it.

use std::sync::atomic::{AtomicBool, Ordering};

/// Told how the work is going.
pub trait Progress: Sync {
    /// A stage starts, which has `total` parts.
    fn begin(&self, stage: &str, total: usize);
    /// So many more parts are done.
    fn advance(&self, parts: usize);
    /// This share of the stage's time is over, where its parts take different times.
    fn share_done(&self, _share: f64) {}
    /// Something that makes no result wrong, but may make the work slower or leave more undecided.
    fn warn(&self, _text: &str) {}
}

impl Progress for () {
    fn begin(&self, _: &str, _: usize) {}
    fn advance(&self, _: usize) {}
}

/// A flag that stops some work, and whom to tell how it is going. The default never stops, and tells nobody.
#[derive(Clone, Copy)]
pub struct Control<'a> {
    /// Once this is true, the work ends soon.
    pub stop: &'a AtomicBool,
    /// Told how the work is going.
    pub progress: &'a dyn Progress,
}

impl Default for Control<'_> {
    fn default() -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Self { stop: &NEVER, progress: &() }
    }
}

impl Control<'_> {
    /// Whether the flag is raised.
    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}
