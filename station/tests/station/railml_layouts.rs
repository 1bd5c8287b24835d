//! Random railML layouts, taken as they are.

use std::collections::BTreeSet;
use std::fmt::Write;

use tappet_station::Station;

use crate::cases;
use crate::railml_as_it_is::{as_it_is, assumed, import, sound};

/// Net elements joined at random by every kind of junction, with equipment strewn along them.
struct Layout {
    text: String,
    points: usize,
    signals: usize,
    derailers: usize,
    crossings: usize,
    sections: usize,
}

/// The ways through each kind of junction, and how many points and crossings it is.
const JUNCTIONS: [(&[[usize; 2]], usize, usize); 7] = [
    (&[[0, 1]], 0, 0),
    (&[[0, 1], [0, 2]], 1, 0),
    (&[[0, 1], [0, 2]], 1, 0),
    (&[[0, 1], [0, 2], [0, 3]], 2, 0),
    (&[[0, 1], [2, 3]], 0, 1),
    (&[[0, 1], [2, 3], [0, 3]], 2, 1),
    (&[[0, 1], [2, 3], [0, 3], [1, 2]], 2, 0),
];

fn layout(seed: u64) -> Layout {
    let mut rng = fastrand::Rng::with_seed(seed);
    let lengths: Vec<usize> = (0..rng.usize(1..8)).map(|_| [4, 40, 160, 800][rng.usize(..4)]).collect();
    let mut layout = Layout { text: String::new(), points: 0, signals: 0, derailers: 0, crossings: 0, sections: 0 };
    let (mut topology, mut things) = (String::new(), String::new());
    let mut put = |tag: &str, element: usize, pos: usize, way: &str, inner: &str| {
        let spot = format!("<spotLocation netElementRef='n{element}' pos='{pos}' applicationDirection='{way}'/>");
        let id = things.len();
        writeln!(things, "<{tag} id='{tag}{id}'>{spot}{inner}</{tag}>").unwrap();
    };
    // For each end of each net element: its region, and whether the element has a detector.
    let (mut regions, mut detected): (Vec<usize>, Vec<bool>) = Default::default();
    for (element, &length) in lengths.iter().enumerate() {
        writeln!(topology, "<netElement id='n{element}' length='{length}'/>").unwrap();
        let mut detectors = BTreeSet::new();
        for _ in 0..rng.usize(..7) {
            let (pos, way) = (
                (length * rng.usize(0..=4) / 4 + rng.usize(..2) * rng.usize(..9)).min(length),
                ["normal", "reverse"][rng.usize(..2)],
            );
            match rng.usize(..8) {
                0..3 => {
                    layout.signals += 1;
                    let kind =
                        format!("<isTrainMovementSignal type='{}'/>", ["main", "main", "shunting"][rng.usize(..3)]);
                    put("signalIS", element, pos, way, &kind);
                }
                3 => {
                    layout.derailers += 1;
                    put("derailerIS", element, pos, way, "");
                }
                4 => put("levelCrossingIS", element, pos, way, ""),
                _ => _ = detectors.insert(pos.clamp(1, length - 1)),
            }
        }
        detectors.iter().for_each(|&pos| put("trainDetectionElement", element, pos, "both", ""));
        layout.sections += detectors.len().saturating_sub(1);
        regions.extend([2 * element, 2 * element + usize::from(!detectors.is_empty())]);
        detected.extend([!detectors.is_empty(); 2]);
    }
    let mut free: Vec<usize> = (0..2 * lengths.len()).collect();
    rng.shuffle(&mut free);
    while free.len() >= 4 && rng.usize(..8) > 0 {
        let (ways, points, crossings) = JUNCTIONS[rng.usize(..JUNCTIONS.len())];
        let ends = free.split_off(free.len() - 1 - ways.as_flattened().iter().max().unwrap());
        let barred = [[0, 2]].into_iter().filter(|_| points == 0 && crossings == 1).map(|way| (way, "None"));
        for (way, navigability) in ways.iter().map(|&way| (way, "Both")).chain(barred) {
            let [a, b] = way.map(|it| ends[it]);
            let ([on_a, on_b], [a, b]) = ([a % 2, b % 2], [a / 2, b / 2]);
            let related = format!("<elementA ref='n{a}'/><elementB ref='n{b}'/>");
            let how = format!("positionOnA='{on_a}' positionOnB='{on_b}' navigability='{navigability}'");
            writeln!(topology, "<netRelation {how}>{related}</netRelation>").unwrap();
        }
        let joined: Vec<usize> = ends.iter().map(|&it| regions[it]).collect();
        regions.iter_mut().filter(|it| joined.contains(it)).for_each(|it| *it = joined[0]);
        (layout.points, layout.crossings) = (layout.points + points, layout.crossings + crossings);
    }
    let mut closed: BTreeSet<usize> = regions.iter().zip(detected).filter(|it| it.1).map(|it| *it.0).collect();
    for end in free {
        if rng.bool() {
            put("bufferStop", end / 2, end % 2 * lengths[end / 2], "both", "");
        } else {
            closed.remove(&regions[end]);
        }
    }
    layout.sections += closed.len();
    layout.text = format!(
        "<railML>\n{topology}<functionalInfrastructure><all>\n{things}</all></functionalInfrastructure></railML>"
    );
    layout
}

fn count(station: &Station) -> [usize; 4] {
    let track =
        |is_derailer| station.sections().iter().filter(|it| it.is_point && it.is_derailer == is_derailer).count();
    [track(false), track(true), station.crossings().len(), station.detection().len()]
}

#[test]
fn any_layout_gives_a_sound_station_with_just_the_equipment_and_sections_that_it_has() {
    for seed in 0..cases(400) {
        let Layout { text, points, signals, derailers, crossings, sections } = layout(seed);
        if let Err(error) = import(&text, |_| {}) {
            assert!(error.message().contains("is in a ring"), "{text}\n{error}");
            continue;
        }
        let (station, file) = (sound(&text), as_it_is(&text));
        assert_eq!(count(&station), [points, derailers, crossings, sections], "{text}\n{}", file.to_yaml());
        let standing = station.signals().iter().filter(|it| !it.kind.is_end()).count();
        assert_eq!(standing + assumed(&file, "left_out").len(), signals, "{text}");
        if let Some(cut) = file.with_a_section_for_each_element() {
            let checked = cut.check();
            assert!(checked.is_sound(), "{text}\n{}\n{}", cut.to_yaml(), checked.findings[0]);
        }
    }
}
