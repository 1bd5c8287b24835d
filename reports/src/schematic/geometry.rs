//! Distances along lines. All of it is in whole numbers, so that every machine draws the same picture.

pub(crate) type Point = (i32, i32);

pub(super) fn distance(a: Point, b: Point) -> i32 {
    let (dx, dy) = (i64::from(b.0 - a.0), i64::from(b.1 - a.1));
    (dx * dx + dy * dy).isqrt() as i32
}

pub(super) fn length(line: &[Point]) -> i32 {
    line.windows(2).map(|two| distance(two[0], two[1])).sum()
}

/// The point that lies this far from one towards another, and not beyond that.
pub(super) fn towards(from: Point, to: Point, far: i32) -> Point {
    let whole = i64::from(distance(from, to).max(1));
    let far = i64::from(far).min(whole);
    let part = |d: i32| (2 * i64::from(d) * far + whole).div_euclid(2 * whole) as i32;
    (from.0 + part(to.0 - from.0), from.1 + part(to.1 - from.1))
}

/// The point that lies this far along a line, or the nearer of its ends.
pub(super) fn along(line: &[Point], mut far: i32) -> Point {
    for two in line.windows(2) {
        let whole = distance(two[0], two[1]);
        if far < whole {
            return towards(two[0], two[1], far.max(0));
        }
        far -= whole;
    }
    line.last().copied().unwrap_or_default()
}

/// The part of a line between two distances along it. It has at least two points.
pub(super) fn part(line: &[Point], from: i32, to: i32) -> Vec<Point> {
    let (mut points, mut far) = (vec![along(line, from)], 0);
    for two in line.windows(2) {
        far += distance(two[0], two[1]);
        if from < far && far < to {
            points.push(two[1]);
        }
    }
    points.push(along(line, to));
    points
}
