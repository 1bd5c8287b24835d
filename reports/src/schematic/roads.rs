//! Where the road of each level crossing lies, and how it is drawn.

use tappet_station::{End, SectionId, Station};

use super::layout::Place;
use super::look::Barriers;
use super::shapes::{Colour, Shape};

/// How far a road goes beyond its outer tracks.
pub(super) const VERGE: i32 = 30;
/// Half the width of a road.
pub(super) const KERB: i32 = 9;
/// Two tracks that are less far apart than this have no level line between them.
const NEIGHBOURS: i32 = 192;

/// A straight piece of road over one track or several.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Road {
    pub x: i32,
    /// The heights of its first track and its last.
    pub top: i32,
    pub bottom: i32,
}

/// For each level crossing, its road: one piece if its tracks lie side by side in the picture, and otherwise more.
pub(super) fn roads(station: &Station, places: &[Place]) -> Vec<Vec<Road>> {
    let mut laid = vec![0; places.len()];
    let mut on = |element: SectionId| {
        let (place, nth) = (&places[element.0], laid[element.0]);
        laid[element.0] += 1;
        let along = place.roads[..nth].iter().sum::<i32>() + place.roads[nth] / 2;
        if station[element].is_point {
            let ((x, y), way) = place.limit(End::Stem);
            (x - way * along, y)
        } else {
            (place.centre.0 - place.roads.iter().sum::<i32>() / 2 + along, place.centre.1)
        }
    };
    let mut all = Vec::new();
    for crossing in station.level_crossings() {
        // A road over elements that follow each other crosses their line once.
        let follows = |nth: usize| {
            let element = &station[crossing.track[nth]];
            let mut neighbours = element.ends().iter().filter_map(|&end| element.neighbour(end));
            neighbours.any(|next| crossing.track[..nth].contains(&next))
        };
        let points: Vec<_> = crossing.track.iter().map(|&element| on(element)).collect();
        let mut points: Vec<_> = (0..points.len()).filter(|&nth| !follows(nth)).map(|nth| points[nth]).collect();
        points.sort_unstable();
        let pieces = points.chunk_by(|a, b| a.0 == b.0 && b.1 - a.1 < NEIGHBOURS);
        all.push(pieces.map(|it| Road { x: it[0].0, top: it[0].1, bottom: it[it.len() - 1].1 }).collect());
    }
    all
}

impl Road {
    /// Its kerbs, and a barrier on each side: along the road if open, across it if closed, and aslant if moving.
    pub fn draw(&self, barriers: Option<Barriers>) -> Vec<Shape> {
        let kerb = |x| Shape::line([(x, self.top - VERGE), (x, self.bottom + VERGE)], Colour::INK, 1);
        let mut shapes = vec![kerb(self.x - KERB), kerb(self.x + KERB)];
        for (side, track) in [(-1, self.top), (1, self.bottom)] {
            let post = (self.x + side * (KERB + 5), track + side * 13);
            let (across, away, colour, width) = match barriers {
                None => (22, 0, Colour::INK, 2),
                Some(Barriers::Open) => (0, 19, Colour::GREY, 4),
                Some(Barriers::Moving) => (17, 15, Colour::AMBER, 4),
                Some(Barriers::Closed) => (27, 0, Colour::RED, 5),
            };
            shapes.push(Shape::line([post, (post.0 - side * across, post.1 + side * away)], colour, width));
            shapes.push(Shape::Disc { centre: post, radius: 3, colour: Colour::INK });
        }
        shapes
    }
}
