//! What in the file each part of the station came from.

use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Origins {
    /// What each id of a switch, derailer, signal, level crossing, buffer stop or open end is called in the station.
    pub elements: FxHashMap<String, String>,
    /// The id of the point that each of the plan's switches became.
    pub points: Vec<String>,
    /// For each element of track, the ids of the declared areas that it lies in.
    pub areas: FxHashMap<String, Vec<String>>,
    /// The elements on the two sides of each detector.
    pub detectors: FxHashMap<String, [String; 2]>,
}
