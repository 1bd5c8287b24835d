//! The automatic layout, judged by the SVG alone.

mod drawing;
mod random;

use tappet_station::{Direction, End, Lie};

use self::drawing::Drawing;
use crate::fixture::station;

const SAMPLER: &str = include_str!("sampler.yaml");

/// Draws a station, and checks that its lines meet and part just where its track does.
fn true_drawing(yaml: &str) -> Drawing {
    let station = station(yaml);
    let drawing = Drawing::of(&station);
    assert_eq!(drawing.crossings().len(), station.crossings().len(), "{yaml}");
    let mut limits = 0;
    for section in station.sections() {
        let ends = match section.is_point {
            false => vec![End::Linear(Direction::Down), End::Linear(Direction::Up)],
            // A derailer's plus leg is a spur that ends.
            true => vec![End::Stem, End::Branch(Lie::Plus), End::Branch(Lie::Minus)],
        };
        let is_limit =
            |end: &&End| section.neighbour(**end).is_none_or(|it| station[it].detection != section.detection);
        limits += ends.iter().filter(is_limit).count();
    }
    // A joint may be hidden under a bridge.
    let (loose, at_bridges) = (drawing.loose_ends(), 2 * drawing.bridges.len());
    assert!(limits <= loose && loose <= limits + at_bridges, "{loose} loose ends for {limits} limits in {yaml}");
    drawing
}

#[test]
fn lines_with_loops_and_crossovers_need_no_bridge_and_name_each_element_once() {
    let lines = [tappet_layouts::single_line(3), tappet_layouts::double_line(2)];
    for layout in lines.into_iter().chain((0..60).map(|seed| tappet_layouts::random(seed, 10))) {
        let (drawing, station) = (true_drawing(&layout), station(&layout));
        assert_eq!(drawing.bridges, [], "{layout}");
        assert_eq!(drawing.names.len(), station.sections().len() + station.signals().len());
        assert_eq!(drawing.obscured(), [""; 0], "{layout}");
    }
}

#[test]
fn a_layout_that_lies_flat_is_drawn_with_no_bridge_in_whatever_order_its_file_is() {
    for seed in 0..150 {
        let layout = random::flat(seed, 10 + seed as usize % 30);
        let drawing = true_drawing(&layout);
        assert_eq!(drawing.bridges, [], "seed {seed}");
        assert_eq!(drawing.obscured(), [""; 0], "seed {seed}");
    }
}

#[test]
fn on_any_layout_lines_meet_only_at_joints_points_and_diamonds_and_otherwise_pass_under_bridges() {
    let mut bridges = 0;
    for seed in 0..40 {
        let drawing = true_drawing(&random::tangled(seed, 8 + seed as usize % 16));
        let level = |&(x, y): &(i64, i64)| {
            drawing.segments().iter().any(|(_, [a, b])| a.1 == y && b.1 == y && (a.0 - x) * (b.0 - x) <= 0)
        };
        assert!(drawing.bridges.iter().all(level), "seed {seed}: a bridge carries no line");
        assert_eq!(drawing.obscured(), [""; 0], "seed {seed}");
        bridges += drawing.bridges.len();
    }
    assert!(bridges > 10, "{bridges}");
}

#[test]
fn a_siding_inside_a_loop_ends_before_the_loop_does() {
    let layout = "format: 1\nname: Pocket\nsignals: {}\nlinears:
  west: {up: p1, length: 99}
  east: {down: p4, length: 99}
  a_long_name_for_a_headshunt: {up: p5, length: 99}
  a_long_name_for_a_siding: {down: p6, length: 99}\npoints:
  p1: {stem: west, plus: p2, minus: p3, length: 9}
  p2: {stem: p1, plus: p4, minus: p5, length: 9}
  p3: {stem: p4, plus: p1, minus: p6, length: 9}
  p4: {stem: east, plus: p2, minus: p3, length: 9}
  p5: {stem: p6, plus: a_long_name_for_a_headshunt, minus: p2, length: 9}
  p6: {stem: p5, plus: a_long_name_for_a_siding, minus: p3, length: 9}\n";
    assert_eq!(true_drawing(layout).bridges, []);
}

#[test]
fn two_crossovers_that_must_cross_and_have_no_diamond_get_one_bridge() {
    let layout = "format: 1\nname: Flyover\nsignals: {}\nlinears:
  west: {up: a, length: 99}
  east: {down: z, length: 99}\npoints:
  a: {stem: west, plus: p, minus: q, length: 9}
  p: {stem: a, plus: r, minus: s, length: 9}
  q: {stem: a, plus: s, minus: r, length: 9}
  r: {stem: z, plus: p, minus: q, length: 9}
  s: {stem: z, plus: q, minus: p, length: 9}
  z: {stem: east, plus: r, minus: s, length: 9}\n";
    assert_eq!(true_drawing(layout).bridges.len(), 1);
}

#[test]
fn a_ring_a_reversing_loop_and_a_triangle_are_drawn_whole() {
    let ring = "linears:\n  a: {down: c, up: b, length: 9}\n  b: {down: a, up: c, length: 9}\n  c: {down: b, up: a, length: 9}";
    let reversing_loop = "linears:
  a: {up: p, length: 99}
  b: {down: p, up: c, length: 99}
  c: {down: b, up: p, length: 99}\npoints:
  p: {stem: a, plus: b, minus: c, length: 9}";
    let triangle = "linears:
  a: {up: p, length: 99}
  b: {down: q, length: 99}
  c: {down: r, length: 99}
  d: {down: p, up: q, length: 99}
  e: {down: p, up: r, length: 99}
  f: {down: q, up: r, length: 99}\npoints:
  p: {stem: a, plus: d, minus: e, length: 9}
  q: {stem: b, plus: d, minus: f, length: 9}
  r: {stem: c, plus: e, minus: f, length: 9}";
    for (track, names) in [(ring, "a b c"), (reversing_loop, "a b c p"), (triangle, "a b c d e f p q r")] {
        let drawing = true_drawing(&format!("format: 2\nname: Round\nsignals: {{}}\n{track}\n"));
        assert_eq!(drawing.texts().join(" "), names);
        assert_eq!((drawing.bridges.len(), drawing.obscured().len()), (0, 0));
    }
}

#[test]
fn detection_sections_are_named_once_and_the_pieces_of_track_in_them_are_not() {
    let drawing = true_drawing(SAMPLER);
    let mut names = drawing.texts();
    names.sort_unstable();
    assert_eq!(
        names.join(", "),
        "1, 2, 3 (2), 4 (1), 5, 6, 7a, 7b, A, B, D1, Dock, East 1, East 2, L, M, Mill Lane, N, R1, R2, TA, TB, TK, TS, TX, \
         West 1, West 2, X1, X2, Yard, a0, a5, a7, b0, b3, b5"
    );
    assert_eq!((drawing.bridges.len(), drawing.obscured().len()), (0, 0));
}

#[test]
fn only_track_with_no_detection_is_dashed() {
    let dashed = |yaml: &str| Drawing::of(&station(yaml)).rails.iter().filter(|(_, dashed)| *dashed).count();
    // Two sidings, and a derailer with its spur.
    assert_eq!(dashed(SAMPLER), 4);
    assert_eq!(dashed(&SAMPLER.replace("undetected: [c0, D1, c4]", "")), 0);
}
