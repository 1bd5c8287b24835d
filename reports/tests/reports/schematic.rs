//! The automatic layout, judged by the SVG alone.

use crate::fixture::station;

type Point = (i64, i64);

/// Every name with its place, and every straight piece of track.
fn drawn(yaml: &str) -> (Vec<(String, Point)>, Vec<[Point; 2]>) {
    let svg = tappet_reports::schematic(&station(yaml));
    let document = roxmltree::Document::parse(&svg).unwrap();
    let (mut names, mut track) = (Vec::new(), Vec::new());
    for node in document.descendants() {
        let number = |name| node.attribute(name).unwrap().parse::<i64>().unwrap();
        if node.has_tag_name("text") {
            names.push((node.text().unwrap().to_owned(), (number("x"), number("y"))));
        } else if node.has_tag_name("polyline") && number("stroke-width") == 3 {
            let numbers: Vec<i64> =
                node.attribute("points").unwrap().split([' ', ',']).map(|it| it.parse().unwrap()).collect();
            track.extend(numbers.windows(4).step_by(2).map(|it| [(it[0], it[1]), (it[2], it[3])]));
        }
    }
    (names, track)
}

fn cross([a, b]: [Point; 2], [c, d]: [Point; 2]) -> bool {
    let side = |p: Point, q: Point, r: Point| ((q.0 - p.0) * (r.1 - p.1) - (q.1 - p.1) * (r.0 - p.0)).signum();
    side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0
}

#[test]
fn lines_with_loops_and_crossovers_are_drawn_with_no_track_crossing_another() {
    for layout in [tappet_layouts::single_line(3), tappet_layouts::double_line(2)] {
        let (_, track) = drawn(&layout);
        assert!(track.iter().any(|[a, b]| a.0 != b.0 && a.1 != b.1));
        assert!(track.iter().all(|&a| track.iter().all(|&b| !cross(a, b))));
    }
}

#[test]
fn on_any_layout_each_element_is_named_once_and_no_two_tracks_lie_on_each_other() {
    for seed in 0..60 {
        let layout = tappet_layouts::random(seed, 10);
        let ((names, track), station) = (drawn(&layout), station(&layout));
        assert_eq!(names.len(), station.sections().len() + station.signals().len());
        for (at, (name, (x, y))) in names.iter().enumerate() {
            let clash = names[..at].iter().find(|(_, other)| (other.0 - x).abs() < 28 && (other.1 - y).abs() < 10);
            assert!(clash.is_none(), "seed {seed}: {name} and {clash:?}");
        }
        let mut level: Vec<_> =
            track.iter().filter(|[a, b]| a.1 == b.1).map(|[a, b]| (a.1, a.0.min(b.0), a.0.max(b.0))).collect();
        level.sort_unstable();
        assert!(level.windows(2).all(|two| two[0].0 != two[1].0 || two[0].2 <= two[1].1), "seed {seed}");
    }
}

#[test]
fn a_ring_is_cut_and_each_end_says_where_it_goes_on() {
    let ring = "format: 1\nname: Ring\nsignals: {}\nlinears:\n  a: {down: c, up: b, length: 9}\n  \
                b: {down: a, up: c, length: 9}\n  c: {down: b, up: a, length: 9}\n";
    let names: Vec<String> = drawn(ring).0.into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["a", "to c", "b", "c", "to a"]);
}
