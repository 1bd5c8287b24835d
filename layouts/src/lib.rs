//! Made-up layouts of any size, as station files with no table, for tests and the benchmark.

#[cfg(feature = "models")]
pub mod models;
mod throats;

use std::fmt::Write;

pub use throats::random_throat;

/// A single line through `stations` stations of four tracks, with two block signals each way between them.
pub fn single_line(stations: usize) -> String {
    let mut plan = Plan::default();
    let mut track = plan.border();
    for station in 0..stations {
        if station > 0 {
            for signals in [NONE, UP, NONE, BOTH, NONE, DOWN, NONE, UP, DOWN, NONE] {
                track = plan.linear(track, signals);
            }
        }
        track = plan.platforms(track, 4);
    }
    plan.close(track);
    plan.finish("Single line")
}

/// A double line with `stations` stations: a pair of crossovers, then three platforms on each track.
pub fn double_line(stations: usize) -> String {
    let mut plan = Plan::default();
    let mut tracks = [plan.border(), plan.border()];
    for _ in 0..stations {
        for from in [0, 1] {
            tracks = tracks.map(|track| plan.linear(track, BOTH));
            plan.crossover(&mut tracks, from);
        }
        tracks = tracks.map(|track| {
            let approach = plan.linear(track, BOTH);
            plan.platforms(approach, 3)
        });
    }
    tracks.into_iter().for_each(|track| plan.close(track));
    plan.finish("Double line")
}

/// A dense throat: `tracks` parallel tracks, each of which reaches every other by a ladder of crossovers each way, with
/// no signal among the points.
pub fn ladder(tracks: usize) -> String {
    let mut plan = Plan::default();
    let mut open: Vec<Open> = (0..tracks).map(|_| plan.border()).collect();
    open.iter_mut().for_each(|track| *track = plan.linear(*track, BOTH));
    let (rising, falling) = ((1..tracks).map(|at| (at, 0)), (1..tracks).rev().map(|at| (at, 1)));
    for (at, from) in rising.chain(falling) {
        let mut pair = [open[at - 1], open[at]];
        plan.crossover(&mut pair, from);
        [open[at - 1], open[at]] = pair;
    }
    for track in open {
        let platform = plan.linear(track, BOTH);
        plan.close(platform);
    }
    plan.finish("Ladder")
}

/// A sound layout of about `pieces` pieces: loops, crossovers, sidings, short sections and boards near their joints.
pub fn random(seed: u64, pieces: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut plan = Plan::default();
    let mut tracks: Vec<Open> = (0..rng.usize(1..=2)).map(|_| plan.border()).collect();
    for _ in 0..pieces {
        (plan.length, plan.distance) = [(200, 50), (200, 50), (200, 20), (25, 10)][rng.usize(..4)];
        let at = rng.usize(..tracks.len());
        let signals = [NONE, UP, DOWN, BOTH, BOTH][rng.usize(..5)];
        match (rng.usize(..6), &mut tracks[..]) {
            (0, _) => tracks[at] = plan.platforms(tracks[at], rng.usize(2..=3)),
            (1 | 2, [a, b]) => {
                let mut both = [*a, *b];
                plan.crossover(&mut both, at);
                tracks = both.to_vec();
            }
            (3, _) => {
                let [on, siding] = plan.facing(tracks[at]);
                plan.linear(siding, BOTH);
                tracks[at] = on;
            }
            _ => tracks[at] = plan.linear(tracks[at], signals),
        }
    }
    (plan.length, plan.distance) = (200, 50);
    tracks.into_iter().for_each(|track| plan.close(track));
    plan.finish("Random")
}

const NONE: &[&str] = &[];
const UP: &[&str] = &["up"];
const DOWN: &[&str] = &["down"];
const BOTH: &[&str] = &["down", "up"];

/// A section's end that faces up and is not joined yet.
type Open = (usize, &'static str);

struct Section {
    is_point: bool,
    ends: Vec<(&'static str, usize)>,
    length: u32,
}

/// A layout that is built from its down end to its up end.
struct Plan {
    sections: Vec<Section>,
    signals: Vec<(usize, &'static str, u32)>,
    length: u32,
    distance: u32,
}

impl Default for Plan {
    fn default() -> Self {
        Self { sections: Vec::new(), signals: Vec::new(), length: 200, distance: 50 }
    }
}

impl Plan {
    fn add(&mut self, is_point: bool, joints: &[(Open, &'static str)], signals: &[&'static str]) -> usize {
        let new = self.sections.len();
        let ends = joints.iter().map(|&((other, _), end)| (end, other)).collect();
        self.sections.push(Section { is_point, ends, length: self.length });
        joints.iter().for_each(|&((other, end), _)| self.sections[other].ends.push((end, new)));
        self.signals.extend(signals.iter().map(|&direction| (new, direction, self.distance)));
        new
    }

    fn linear(&mut self, track: Open, signals: &[&'static str]) -> Open {
        (self.add(false, &[(track, "down")], signals), "up")
    }

    fn facing(&mut self, track: Open) -> [Open; 2] {
        let point = self.add(true, &[(track, "stem")], NONE);
        [(point, "plus"), (point, "minus")]
    }

    fn trailing(&mut self, plus: Open, minus: Open) -> Open {
        (self.add(true, &[(plus, "plus"), (minus, "minus")], NONE), "stem")
    }

    fn border(&mut self) -> Open {
        let outside = self.add(false, &[], UP);
        self.linear((outside, "up"), DOWN)
    }

    fn close(&mut self, track: Open) {
        let inside = self.linear(track, UP);
        self.linear(inside, DOWN);
    }

    fn platforms(&mut self, track: Open, count: usize) -> Open {
        if count == 1 {
            return self.linear(track, BOTH);
        }
        let [straight, branch] = self.facing(track);
        let (straight, others) = (self.linear(straight, BOTH), self.platforms(branch, count - 1));
        self.trailing(straight, others)
    }

    fn crossover(&mut self, tracks: &mut [Open; 2], from: usize) {
        let [straight, across] = self.facing(tracks[from]);
        tracks[from] = straight;
        tracks[1 - from] = self.trailing(tracks[1 - from], across);
    }

    fn finish(self, name: &str) -> String {
        let id = |index: usize| format!("{}{index:04}", if self.sections[index].is_point { 'p' } else { 't' });
        let mut blocks = [String::new(), String::new(), String::new()];
        for (index, section) in self.sections.iter().enumerate() {
            let ends: String = section.ends.iter().map(|&(end, other)| format!("{end}: {}, ", id(other))).collect();
            let block = &mut blocks[usize::from(section.is_point)];
            let _ = writeln!(block, "  {}: {{{ends}length: {}}}", id(index), section.length);
        }
        for (index, &(section, direction, distance)) in self.signals.iter().enumerate() {
            let place = format!("section: {}, direction: {direction}, distance: {distance}", id(section));
            let _ = writeln!(blocks[2], "  mb{index:04}: {{{place}}}");
        }
        let [linears, points, signals] = blocks;
        format!("format: 1\nname: {name}\nlinears:\n{linears}points:\n{points}signals:\n{signals}")
    }
}
