//! Which lane each track lies in. A track is a run of sections with no minus leg in it, and is drawn straight.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// A crossing is worth this many lanes of detour.
const CROSSING: i32 = 40;

/// A minus leg between two tracks.
pub(super) struct Leg {
    pub tracks: [usize; 2],
    pub span: Range<i32>,
}

fn overlap(a: &Range<i32>, b: &Range<i32>) -> bool {
    a.start < b.end && b.start < a.end
}

fn between(lane: i32, a: i32, b: i32) -> bool {
    a.min(b) < lane && lane < a.max(b)
}

/// Gives each track a lane, counted from 0 at the top. The longest goes first, then always the longest that adjoins.
pub(super) fn lanes(spans: &[Range<i32>], legs: &[Leg]) -> Vec<i32> {
    let mut joined = vec![Vec::new(); spans.len()];
    for leg in legs.iter().filter(|leg| leg.tracks[0] != leg.tracks[1]) {
        joined[leg.tracks[0]].push((leg.tracks[1], &leg.span));
        joined[leg.tracks[1]].push((leg.tracks[0], &leg.span));
    }
    let priority = |adjoins: bool, track: usize| (adjoins, spans[track].len(), Reverse(track));
    let mut queue: BinaryHeap<_> = (0..spans.len()).map(|track| priority(false, track)).collect();
    // Lanes in use are even, so that an odd number stands for a new lane between two.
    let (mut lanes, mut count): (Vec<Option<i32>>, i32) = (vec![None; spans.len()], 0);
    while let Some((_, _, Reverse(track))) = queue.pop() {
        if lanes[track].is_some() {
            continue;
        }
        let near = |span: &Range<i32>| overlap(span, &(spans[track].start - 100..spans[track].end + 100));
        let others: Vec<_> = spans
            .iter()
            .zip(&lanes)
            .filter(|(span, _)| near(span))
            .filter_map(|(span, lane)| Some((span, (*lane)?)))
            .collect();
        let drawn = legs.iter().filter_map(|leg| Some((&leg.span, lanes[leg.tracks[0]]?, lanes[leg.tracks[1]]?)));
        let drawn: Vec<_> = drawn.filter(|(span, ..)| overlap(span, &spans[track])).collect();
        let own: Vec<_> = joined[track].iter().filter_map(|&(other, span)| Some((span, lanes[other]?))).collect();
        let cost = |lane: i32| {
            let crossed = |&(leg, to): &(&Range<i32>, i32)| {
                others.iter().filter(|(span, at)| between(*at, lane, to) && overlap(span, leg)).count()
            };
            let crossing = drawn.iter().filter(|(_, a, b)| between(lane, *a, *b)).count();
            let length: i32 = own.iter().map(|(_, to)| ((lane - to).abs() + 1) / 2).sum();
            let opens_lane = if lane % 2 == 0 {
                0
            } else if between(lane, 0, 2 * count - 2) {
                3
            } else {
                1
            };
            CROSSING * (crossing + own.iter().map(crossed).sum::<usize>()) as i32 + 2 * length + opens_lane
        };
        let is_free = |lane: &i32| {
            others.iter().all(|(span, at)| at != lane || !overlap(span, &spans[track]))
                && own.iter().all(|(_, to)| to != lane)
        };
        let mut lane = (-1..2 * count).rev().filter(is_free).min_by_key(|&lane| cost(lane)).unwrap_or(-1);
        if lane % 2 != 0 {
            lanes.iter_mut().flatten().filter(|at| **at > lane).for_each(|at| *at += 2);
            (lane, count) = (lane + 1, count + 1);
        }
        lanes[track] = Some(lane);
        queue.extend(joined[track].iter().map(|&(other, _)| priority(true, other)));
    }
    lanes.into_iter().map(|lane| lane.unwrap_or(0) / 2).collect()
}
