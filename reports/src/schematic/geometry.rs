//! Distances along lines. All of it is in whole numbers, so that every machine draws the same picture.

/// To the right, and down.
pub type Point = (i32, i32);

/// The distance between two points.
pub fn distance(a: Point, b: Point) -> i32 {
    let (dx, dy) = (i64::from(b.0 - a.0), i64::from(b.1 - a.1));
    (dx * dx + dy * dy).isqrt() as i32
}

/// The length of a line.
pub fn length(line: &[Point]) -> i32 {
    line.windows(2).map(|two| distance(two[0], two[1])).sum()
}

/// The point that lies this far from one towards another, and not beyond that.
pub fn towards(from: Point, to: Point, far: i32) -> Point {
    let whole = i64::from(distance(from, to).max(1));
    let far = i64::from(far).min(whole);
    let part = |d: i32| (2 * i64::from(d) * far + whole).div_euclid(2 * whole) as i32;
    (from.0 + part(to.0 - from.0), from.1 + part(to.1 - from.1))
}

/// The point that lies this far along a line, or the nearer of its ends.
pub fn along(line: &[Point], mut far: i32) -> Point {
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
pub fn part(line: &[Point], from: i32, to: i32) -> Vec<Point> {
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

/// Where two straight lines meet, if they do and are not parallel.
pub fn intersection([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Option<Point> {
    let step = |from: Point, to: Point| (i128::from(to.0 - from.0), i128::from(to.1 - from.1));
    let cross = |p: (i128, i128), q: (i128, i128)| p.0 * q.1 - p.1 * q.0;
    let (first, second, between) = (step(a, b), step(c, d), step(a, c));
    let (whole, sign) = (cross(first, second).abs(), cross(first, second).signum());
    let [on_first, on_second] = [second, first].map(|line| cross(between, line) * sign);
    let part = |d: i128| (2 * d * on_first + whole).div_euclid(2 * whole) as i32;
    let meets = whole > 0 && (0..=whole).contains(&on_first) && (0..=whole).contains(&on_second);
    meets.then(|| (a.0 + part(first.0), a.1 + part(first.1)))
}

/// How far along a line its nearest point to another lies.
pub fn nearest(line: &[Point], to: Point) -> i32 {
    let (mut best, mut far) = ((i32::MAX, 0), 0);
    for two in line.windows(2) {
        let whole = distance(two[0], two[1]);
        let dot = i64::from(to.0 - two[0].0) * i64::from(two[1].0 - two[0].0)
            + i64::from(to.1 - two[0].1) * i64::from(two[1].1 - two[0].1);
        let on = (dot / i64::from(whole.max(1))).clamp(0, whole.into()) as i32;
        best = best.min((distance(towards(two[0], two[1], on), to), far + on));
        far += whole;
    }
    best.1
}
