//! Random layouts with all that station format 2 adds.

use std::fmt::Write;

use crate::{BOTH, DOWN, NONE, Open, Plan, UP};

#[derive(Default)]
struct Throat {
    plan: Plan,
    derailers: Vec<usize>,
    /// Each point that another works, with that one.
    coupled: Vec<[usize; 2]>,
    crossings: Vec<[usize; 2]>,
    level_crossings: Vec<usize>,
}

/// A sound layout of two tracks and about `pieces` pieces: crossovers, diamonds, slips, sidings behind derailers, level
/// crossings, and perhaps a reversing loop. Its train detection sections are cut at random, and some track has none.
pub fn random_throat(seed: u64, pieces: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut throat = Throat::default();
    let mut tracks: [Open; 2] = [0, 1].map(|_| (throat.plan.add(false, &[], UP), "up"));
    for _ in 0..pieces {
        (throat.plan.length, throat.plan.distance) = [(200, 50), (200, 20), (25, 10)][rng.usize(..3)];
        throat.piece(&mut tracks, &mut rng);
        for track in &mut tracks {
            *track = throat.plan.linear(*track, [NONE, NONE, UP, DOWN, BOTH][rng.usize(..5)]);
        }
    }
    let [a, b] = tracks.map(|track| throat.plan.linear(track, DOWN));
    if rng.usize(..4) == 0 {
        throat.plan.add(false, &[(a, "down"), (b, "up")], UP);
    }
    throat.written(&mut rng)
}

impl Throat {
    fn piece(&mut self, tracks: &mut [Open; 2], rng: &mut fastrand::Rng) {
        let (at, next) = (rng.usize(..2), self.plan.sections.len());
        match rng.usize(..7) {
            0 => {
                self.plan.crossover(tracks, at);
                self.coupled.extend(rng.bool().then_some([next + 1, next]));
            }
            1 => *tracks = self.diamond(*tracks),
            2 => {
                let between_the_halves = self.plan.trailing(tracks[0], tracks[1]);
                *tracks = self.plan.facing(between_the_halves);
            }
            3 => {
                let [straight, slip] = self.plan.facing(tracks[at]);
                let [towards_the_point, on] = self.diamond([straight, tracks[1 - at]]);
                *tracks = [self.plan.trailing(towards_the_point, slip), on];
            }
            4 => {
                let [on, siding] = self.plan.facing(tracks[at]);
                let derailer = self.plan.add(true, &[(siding, "minus")], NONE);
                self.plan.linear((derailer, "stem"), DOWN);
                self.derailers.push(derailer);
                self.coupled.extend(rng.bool().then_some([derailer, next]));
                tracks[at] = on;
            }
            5 => {
                tracks[at] = self.plan.linear(tracks[at], NONE);
                self.level_crossings.push(next);
            }
            _ => tracks[at] = self.plan.platforms(tracks[at], 2),
        }
    }

    /// Each of the two tracks goes on in the other's place.
    fn diamond(&mut self, tracks: [Open; 2]) -> [Open; 2] {
        let [a, b] = tracks.map(|track| self.plan.linear(track, NONE));
        self.crossings.push([a.0, b.0]);
        [b, a]
    }

    /// For each element, the lowest element of its train detection section. Most signals have a joint.
    fn detection(&self, rng: &mut fastrand::Rng) -> Vec<usize> {
        let mut lowest: Vec<usize> = (0..self.plan.sections.len()).collect();
        let mut joined = self.crossings.clone();
        for (here, section) in self.plan.sections.iter().enumerate() {
            for &(_, other) in section.ends.iter().filter(|(_, other)| *other < here) {
                let has_signal = self.plan.signals.iter().any(|it| it.0 == here || it.0 == other);
                joined.extend((rng.usize(..10) < if has_signal { 1 } else { 5 }).then_some([other, here]));
            }
        }
        for [a, b] in joined {
            let (kept, dropped) = (lowest[a].min(lowest[b]), lowest[a].max(lowest[b]));
            lowest.iter_mut().filter(|it| **it == dropped).for_each(|it| *it = kept);
        }
        lowest
    }

    fn written(&self, rng: &mut fastrand::Rng) -> String {
        const BLOCKS: [&str; 10] = [
            "linears",
            "points",
            "derailers",
            "crossings",
            "detection",
            "undetected",
            "level_crossings",
            "signals",
            "buffer_stops",
            "edges",
        ];
        let (sections, mut blocks) = (&self.plan.sections, BLOCKS.map(|_| String::new()));
        let mut row = |block: &str, text: String| {
            let at = BLOCKS.iter().position(|it| *it == block).unwrap_or(0);
            let _ = writeln!(blocks[at], "  {text}");
        };
        let id = |index: usize| format!("{}{index}", if sections[index].is_point { 'p' } else { 't' });
        let lowest = self.detection(rng);
        for (index, section) in sections.iter().enumerate() {
            let ends: String = section.ends.iter().map(|&(end, other)| format!("{end}: {}, ", id(other))).collect();
            let worked_by =
                self.coupled.iter().find(|it| it[0] == index).map(|it| format!(", worked_by: {}", id(it[1])));
            let block = BLOCKS[usize::from(section.is_point) + usize::from(self.derailers.contains(&index))];
            row(block, format!("{}: {{{ends}length: {}{}}}", id(index), section.length, worked_by.unwrap_or_default()));
            let track: Vec<String> = (0..sections.len()).filter(|&it| lowest[it] == index).map(id).collect();
            if rng.usize(..10) == 0 {
                track.iter().for_each(|it| row("undetected", format!("- {it}")));
            } else if track.len() > 1 {
                let name = if rng.bool() { id(index) } else { format!("T{index}") };
                row("detection", format!("{name}: [{}]", track.join(", ")));
            }
            for way in BOTH.iter().filter(|way| !section.is_point && section.ends.iter().all(|it| it.0 != **way)) {
                let block = if rng.bool() { "buffer_stops" } else { "edges" };
                row(block, format!("end{index}: {{section: {}, direction: {way}}}", id(index)));
            }
        }
        for &[a, b] in &self.crossings {
            row("crossings", format!("X{a}: [{}, {}]", id(a), id(b)));
        }
        for &on in &self.level_crossings {
            row("level_crossings", format!("LC{on}: [{}]", id(on)));
        }
        for (index, &(section, way, distance)) in self.plan.signals.iter().enumerate() {
            let kind = if rng.usize(..4) == 0 { ", kind: shunting" } else { "" };
            row(
                "signals",
                format!("s{index}: {{section: {}, direction: {way}, distance: {distance}{kind}}}", id(section)),
            );
        }
        let filled = BLOCKS.iter().zip(blocks).filter(|(_, rows)| !rows.is_empty());
        filled.fold("format: 2\nname: Random throat\n".to_owned(), |text, (block, rows)| {
            format!("{text}{block}:\n{rows}")
        })
    }
}
