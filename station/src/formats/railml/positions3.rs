//! The lengths of railML 3's net elements, and positions along them.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::misplaced::{Placement, ROUNDING};
use super::plan::{Adjoining, Label, Length, PieceEnd, from_metres, to_metres};
use super::version3::{Reader, label};
use crate::formats::xml::{attribute, attribute_is, child, descendants_named, has_tag};
use crate::{Diagnostic, Direction};

/// The length of a net element for which the file gives none in any way.
const ASSUMED_LENGTH: f64 = 500.0;

/// Where the file puts something, which may be beyond the ends of the piece.
pub(super) struct Spot<'d, 't> {
    location: Node<'d, 't>,
    pub piece: usize,
    pub at: Length,
}

impl Spot<'_, '_> {
    /// The direction of the trains that it applies to, if that is one direction.
    pub fn direction(&self) -> Option<Direction> {
        let ways = [("normal", Direction::Up), ("reverse", Direction::Down)];
        ways.into_iter().find(|it| attribute_is(self.location, "applicationDirection", it.0)).map(|it| it.1)
    }
}

impl<'d, 't> Reader<'_, 'd, 't> {
    pub fn pieces(&mut self, root: Node<'d, 't>) -> Result<(), Diagnostic> {
        let mut of_tracks: FxHashMap<&str, f64> = FxHashMap::default();
        for track in descendants_named(root, "track") {
            let parts: Vec<Node> = descendants_named(track, "associatedNetElement").collect();
            if let ([only], Some(length)) = (&parts[..], child(track, "length"))
                && let Some(id) = attribute(*only, "netElementRef")
            {
                *of_tracks.entry(id).or_default() += self.xml.number(length, "value")?.unwrap_or(0.0);
            }
        }
        for node in descendants_named(root, "netElement") {
            self.xml.required(node, "id")?;
            let Some(id) = attribute(node, "id").filter(|id| !self.aggregates.contains(id)) else { continue };
            let measured = self.measures(node, None)?.map(|[(a, from), (b, to)]| ((to - from) / (b - a)).abs());
            let given =
                [self.xml.number(node, "length")?, of_tracks.get(id).copied(), measured, self.geometric_length(node)?];
            let length = given.into_iter().flatten().find(|&length| length > 0.0).unwrap_or_else(|| {
                self.notes.assume("length", &format!("assumed {ASSUMED_LENGTH} m for net elements with no length"), id);
                ASSUMED_LENGTH
            });
            let piece = self.plan.piece(label(self.xml, node), from_metres(length));
            if self.elements.insert(id, (piece, node)).is_some() {
                return Err(self.xml.error(node, format!("a second net element has the id {id}")));
            }
        }
        Ok(())
    }

    /// The mileage at the two outermost intrinsic coordinates of a net element that have one, in one system.
    fn measures(&self, element: Node, system: Option<&str>) -> Result<Option<[(f64, f64); 2]>, Diagnostic> {
        let mut known: Vec<(f64, f64)> = Vec::new();
        let mut first = system.map(str::to_owned);
        for coordinate in descendants_named(element, "linearCoordinate") {
            let own = attribute(coordinate, "positioningSystemRef").unwrap_or_default();
            if let Some(parent) = coordinate.parent().filter(|_| first.get_or_insert_with(|| own.to_owned()) == own) {
                known.extend(self.xml.number(parent, "intrinsicCoord")?.zip(self.xml.number(coordinate, "measure")?));
            }
        }
        known.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(known.first().zip(known.last()).filter(|(a, b)| a.0 < b.0 && a.1 != b.1).map(|(a, b)| [*a, *b]))
    }

    /// The length of a net element by its geometric coordinates. `None` if that is below 1, since the coordinates must
    /// then be degrees and not metres.
    fn geometric_length(&self, element: Node) -> Result<Option<f64>, Diagnostic> {
        let mut points = Vec::new();
        for point in child(element, "associatedPositioningSystem")
            .into_iter()
            .flat_map(|it| descendants_named(it, "geometricCoordinate"))
        {
            points.extend(self.xml.number(point, "x")?.zip(self.xml.number(point, "y")?));
        }
        Ok(Some(points.windows(2).map(|it| (it[1].0 - it[0].0).hypot(it[1].1 - it[0].1)).sum()).filter(|&it| it >= 1.0))
    }

    /// The first of something's [`spots`](Self::spots).
    pub fn spot(&self, node: Node<'d, 't>) -> Result<Option<Spot<'d, 't>>, Diagnostic> {
        Ok(self.spots(node)?.into_iter().next())
    }

    /// Where something stands: each `<spotLocation>` that gives a position on a net element that is track.
    pub fn spots(&self, node: Node<'d, 't>) -> Result<Vec<Spot<'d, 't>>, Diagnostic> {
        let mut spots = Vec::new();
        for location in node.children().filter(|it| has_tag(it, "spotLocation")) {
            let Some((piece, element)) = self.element_of(location) else { continue };
            let length = self.plan.pieces[piece].length;
            let mut share = self.xml.number(location, "intrinsicCoord")?;
            if let Some(coordinate) = child(location, "linearCoordinate").filter(|_| share.is_none()) {
                let scale = self.measures(element, attribute(coordinate, "positioningSystemRef"))?;
                let measure = self.xml.number(coordinate, "measure")?.zip(scale);
                share = measure.map(|(at, [(a, from), (b, to)])| a + (at - from) / (to - from) * (b - a));
            }
            let given = [self.xml.number(location, "pos")?, share.map(|share| share * to_metres(length))];
            let mut given = given.into_iter().flatten().map(from_metres);
            let on_track = given.clone().find(|at| (-ROUNDING..=length + ROUNDING).contains(at));
            spots.extend(on_track.or(given.next()).map(|at| Spot { location, piece, at }));
        }
        Ok(spots)
    }

    /// The middle of what something's `<linearLocation>` or `<areaLocation>` covers of each net element.
    pub fn middles(&self, node: Node<'d, 't>) -> Result<Vec<Spot<'d, 't>>, Diagnostic> {
        let mut spots = Vec::new();
        for location in descendants_named(node, "associatedNetElement") {
            let Some((piece, _)) = self.element_of(location) else { continue };
            let middle = |name: &str| {
                let [begin, end] = ["Begin", "End"].map(|side| self.xml.number(location, &format!("{name}{side}")));
                Ok::<_, Diagnostic>(begin?.zip(end?).map(|(begin, end)| begin.midpoint(end)))
            };
            let length = to_metres(self.plan.pieces[piece].length);
            let metres = middle("pos")?.or(middle("intrinsicCoord")?.map(|share| share * length));
            spots.extend(metres.map(|metres| Spot { location, piece, at: from_metres(metres) }));
        }
        Ok(spots)
    }

    fn element_of(&self, location: Node) -> Option<(usize, Node<'d, 't>)> {
        self.elements.get(attribute(location, "netElementRef")?).copied()
    }

    /// Where along its piece something is taken to stand, unless it is left out.
    pub fn place(&mut self, kind: &str, label: &Label, spot: &Spot) -> Option<Length> {
        let piece = &self.plan.pieces[spot.piece];
        let open = [0, 1].map(|end| matches!(piece.ends[end], Adjoining::Open(_)));
        let (track, length) = (format!("net element {}", piece.label.id), piece.length);
        let placement = Placement { kind, label, at: spot.at, track, length, open, is_junction: false };
        self.plan.place(placement, self.options, self.notes)
    }

    /// The end of its piece that a spot is nearest to.
    pub fn tip(&self, spot: &Spot) -> PieceEnd {
        (spot.piece, if 2 * spot.at > self.plan.pieces[spot.piece].length { Direction::Up } else { Direction::Down })
    }
}
