//! What IDL can ask of a station. This is the only part of the model that knows routes, points, signals and trains.

use std::hash::Hash;
use std::ops::Range;
use std::sync::{LazyLock, OnceLock};
use std::time::Duration;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tappet_station::{Detected, Direction, End, Lie, Route, RouteId, SectionId, SignalId, Station, TrainId};

use super::groups::Groups;
use super::{Evaluated, Evaluator, Value};
use crate::own::{self, KindNames};
use crate::syntax::ast::{Declarations, Place};
use crate::{Element, ElementId, Pairs};

/// A set of sorts of value, one bit each.
pub(crate) type Kinds = u64;

pub(crate) const LINEAR: Kinds = 1;
pub(crate) const POINT: Kinds = 2;
pub(crate) const SIGNAL: Kinds = 4;
pub(crate) const ROUTE: Kinds = 8;
pub(crate) const NUMBER: Kinds = 16;
/// Marks a set, list or map. The other bits then give the kinds of its members.
pub(crate) const COLLECTION: Kinds = 32;
pub(crate) const TRAIN: Kinds = 64;
pub(crate) const DETECTION: Kinds = 128;
/// A point that has wires: one that no other works.
pub(crate) const MACHINE: Kinds = 256;
pub(crate) const LEVEL_CROSSING: Kinds = 512;
pub(crate) const TRACK_END: Kinds = 1024;
/// The first of an application's own kinds. Each has one of the bits from here on.
pub(crate) const FIRST_OWN: Kinds = 1 << 16;
pub(crate) const MAX_OWN_KINDS: usize = (Kinds::BITS - FIRST_OWN.trailing_zeros()) as usize;
const OWN: Kinds = !(FIRST_OWN - 1);
pub(crate) const SECTION: Kinds = LINEAR | POINT;
pub(crate) const ELEMENT: Kinds =
    SECTION | SIGNAL | ROUTE | TRAIN | DETECTION | MACHINE | LEVEL_CROSSING | TRACK_END | OWN;

pub(crate) const KINDS: [(&str, Kinds); 10] = [
    ("Linear", LINEAR),
    ("Point", POINT),
    ("Section", SECTION),
    ("Signal", SIGNAL),
    ("Route", ROUTE),
    ("Train", TRAIN),
    ("Detection", DETECTION),
    ("PointMachine", MACHINE),
    ("LevelCrossing", LEVEL_CROSSING),
    ("TrackEnd", TRACK_END),
];

/// The numbers that `dir`, `req`, `entry`, `exit` and `conn_end` give, and the two truths.
pub(crate) const CONSTANTS: [(&str, u8); 7] =
    [("down", 0), ("up", 1), ("plus", 0), ("minus", 1), ("stem", 2), ("false", 0), ("true", 1)];

/// `own` has the words for the own kinds among them.
pub(crate) fn describe_kinds(kinds: Kinds, own: impl Iterator<Item = String>) -> String {
    if kinds & COLLECTION != 0 {
        return "a set or list".to_owned();
    }
    if kinds == ELEMENT {
        return "an element".to_owned();
    }
    let words = [
        (LINEAR, "linear section"),
        (POINT, "point"),
        (SIGNAL, "signal"),
        (ROUTE, "route"),
        (TRAIN, "train"),
        (DETECTION, "train detection section"),
        (MACHINE, "point machine"),
        (LEVEL_CROSSING, "level crossing"),
        (TRACK_END, "track end"),
        (NUMBER, "number"),
    ];
    // Where both are possible, the plainer word says it.
    let implied = [(SECTION, DETECTION), (POINT, MACHINE), (SIGNAL, TRACK_END)].into_iter();
    let kinds = implied.filter(|(plain, _)| kinds & plain != 0).fold(kinds, |kinds, (_, other)| kinds & !other);
    let words = words.into_iter().filter(|(kind, _)| kinds & kind != 0).map(|(_, word)| word.to_owned());
    let words = words.chain(own).collect::<Vec<_>>().join(" or ");
    format!("{} {words}", if words.starts_with(['a', 'e', 'i', 'o']) { "an" } else { "a" })
}

#[derive(Clone, Copy)]
pub(crate) struct Function {
    pub name: &'static str,
    pub parameters: &'static [Kinds],
    pub result: Kinds,
}

macro_rules! functions {
    ($($($name:ident)|+ ($($parameter:expr),+) -> $result:expr;)*) => {
        &[$((&[$(stringify!($name)),+], &[$($parameter),+], $result)),*]
    };
}

const FUNCTIONS: &[(&[&str], &[Kinds], Kinds)] = functions! {
    down | up (LINEAR) -> SECTION;
    down_sig | up_sig (LINEAR) -> SIGNAL | TRACK_END;
    stem | plus | minus (POINT | MACHINE) -> SECTION;
    neighbours (SECTION) -> COLLECTION | SECTION;
    conn_end (SECTION, SECTION) -> NUMBER;
    length (SECTION) -> NUMBER;
    ways (LINEAR) -> COLLECTION | NUMBER;
    dir (SIGNAL | TRACK_END | TRAIN) -> NUMBER;
    distance (SIGNAL | TRACK_END) -> NUMBER;
    track (SIGNAL | TRACK_END) -> LINEAR;
    src (ROUTE) -> SIGNAL;
    dst (ROUTE) -> SIGNAL | TRACK_END;
    first | last (ROUTE | TRAIN) -> SECTION;
    path (ROUTE | TRAIN) -> COLLECTION | SECTION;
    overlap (ROUTE) -> COLLECTION | SECTION;
    approach_time | overlap_time (ROUTE) -> NUMBER;
    points (ROUTE | TRAIN) -> COLLECTION | POINT;
    signals (ROUTE) -> COLLECTION | SIGNAL;
    conflicts (ROUTE) -> COLLECTION | ROUTE;
    routes (SECTION | SIGNAL | DETECTION | MACHINE | LEVEL_CROSSING | TRACK_END) -> COLLECTION | ROUTE;
    trains (SECTION) -> COLLECTION | TRAIN;
    prev | next (ROUTE | TRAIN, SECTION) -> SECTION;
    prevs | nexts (ROUTE | TRAIN, SECTION) -> COLLECTION | SECTION;
    entry | exit (ROUTE, SECTION) -> NUMBER;
    req (ROUTE | TRAIN, POINT | MACHINE) -> NUMBER;
    detection (SECTION | MACHINE) -> DETECTION;
    elements (DETECTION | LEVEL_CROSSING) -> COLLECTION | SECTION;
    routes_from (DETECTION) -> COLLECTION | ROUTE;
    machine (POINT) -> MACHINE;
    worked_by (MACHINE) -> COLLECTION | POINT;
    crosses (LINEAR) -> LINEAR;
    is_derailer (POINT | MACHINE) -> NUMBER;
    is_shunting (ROUTE | SIGNAL) -> NUMBER;
    sections (ROUTE | MACHINE | LEVEL_CROSSING) -> COLLECTION | DETECTION;
    overlap_sections (ROUTE) -> COLLECTION | DETECTION;
    approach_section | first_section | last_section (ROUTE) -> DETECTION;
    section_before | section_after (ROUTE, DETECTION) -> DETECTION;
    sections_before | sections_after (ROUTE, DETECTION) -> COLLECTION | DETECTION;
    releasing_section (ROUTE, MACHINE | LEVEL_CROSSING) -> DETECTION;
    machines (ROUTE) -> COLLECTION | MACHINE;
    level_crossings (ROUTE) -> COLLECTION | LEVEL_CROSSING;
    group_partners (ROUTE) -> COLLECTION | ROUTE | MACHINE;
    group_members (ROUTE, ROUTE | MACHINE) -> COLLECTION | ROUTE | MACHINE;
    first_grouped_before (ROUTE, ROUTE | MACHINE, ROUTE | MACHINE) -> COLLECTION | ROUTE;
    elems | dom | tl (COLLECTION) -> COLLECTION | ELEMENT | NUMBER;
    rng (COLLECTION) -> COLLECTION | NUMBER;
    hd (COLLECTION) -> ELEMENT | NUMBER;
    len (COLLECTION) -> NUMBER;
};

impl Function {
    pub fn all() -> impl Iterator<Item = Self> {
        FUNCTIONS
            .iter()
            .flat_map(|&(names, parameters, result)| names.iter().map(move |name| Self { name, parameters, result }))
    }

    pub fn named(name: &str) -> Option<Self> {
        static BY_NAME: LazyLock<FxHashMap<&str, Function>> =
            LazyLock::new(|| Function::all().map(|it| (it.name, it)).collect());
        BY_NAME.get(name).copied()
    }
}

/// A station with one numbering for all of its elements: track, then signals and track ends, routes, trains, train
/// detection sections, level crossings and own elements. A section that has the id of one of its elements is that element.
pub(crate) struct World<'a> {
    pub station: &'a Station,
    pub elements: Vec<Element>,
    pub kind_names: KindNames<'a>,
    pub attributes: FxHashMap<&'a str, own::Function<'a>>,
    /// The kinds of each element.
    kinds: Vec<Kinds>,
    names: FxHashMap<&'a str, ElementId>,
    /// For each element, the routes that name it in any column. A route names the sections of its track and its points.
    users: Vec<Vec<ElementId>>,
    /// The element of each train detection section.
    pub(super) detection: Vec<ElementId>,
    /// For each train detection section, the routes whose berth it is.
    pub(super) approached_from: Vec<Vec<ElementId>>,
    /// The sections of each route.
    pub(super) detected: Vec<Detected>,
    pub(super) first_level_crossing: usize,
    pub pairs: Pairs,
    pub(super) groups: OnceLock<Groups>,
}

impl<'a> World<'a> {
    /// With no own elements or values of attributes yet: [`Application::world`](crate::Application::world) adds those.
    pub fn new(station: &'a Station, declarations: &'a Declarations) -> Self {
        let (elements, kinds, names, users, detection) = Default::default();
        let approached_from = vec![Vec::new(); station.detection().len()];
        let detected = station.routes().iter().map(|route| station.detected(route)).collect();
        let mut world = Self {
            station,
            elements,
            kind_names: KindNames(&declarations.kinds),
            attributes: own::functions(declarations),
            kinds,
            names,
            users,
            detection,
            approached_from,
            detected,
            first_level_crossing: 0,
            pairs: Pairs::All,
            groups: OnceLock::new(),
        };
        for track in station.sections() {
            match (track.is_point, track.worked_by) {
                (false, _) => world.add(&track.name, "section", LINEAR),
                (true, None) => world.add(&track.name, "point", POINT | MACHINE),
                (true, Some(_)) => world.add(&track.name, "point", POINT),
            };
        }
        for signal in station.signals() {
            let (word, kinds) = if signal.kind.is_end() { ("end", TRACK_END) } else { ("signal", SIGNAL) };
            world.add(&signal.name, word, kinds);
        }
        station.routes().iter().for_each(|route| _ = world.add(&route.name, "route", ROUTE));
        station.trains().iter().for_each(|train| _ = world.add(&train.name, "train", TRAIN));
        for section in station.detection() {
            let namesake =
                section.track.iter().find(|&&it| station[it].name == section.name).map(|&it| world.section(it));
            let element = namesake.unwrap_or_else(|| world.add(&section.name, "section", 0));
            world.kinds[element.index()] |= DETECTION;
            world.detection.push(element);
        }
        world.first_level_crossing = world.elements.len();
        station.level_crossings().iter().for_each(|it| _ = world.add(&it.name, "crossing", LEVEL_CROSSING));
        for (at, (id, route)) in world.routes().map(ElementId::new).zip(station.routes()).enumerate() {
            world.named_by(route).into_iter().for_each(|element| world.users[element.index()].push(id));
            if let Some(berth) = world.detected[at].berth {
                world.approached_from[berth.0].push(id);
            }
        }
        world
    }

    pub fn add(&mut self, name: &'a str, word: &'static str, kinds: Kinds) -> ElementId {
        let id = ElementId::new(self.elements.len());
        self.elements.push(Element { name: name.to_owned(), kind: word });
        self.kinds.push(kinds);
        self.users.push(Vec::new());
        self.names.insert(name, id);
        id
    }

    pub(super) fn routes(&self) -> Range<usize> {
        let first = self.station.sections().len() + self.station.signals().len();
        first..first + self.station.routes().len()
    }

    pub(super) fn section(&self, id: SectionId) -> ElementId {
        ElementId::new(id.0)
    }

    fn signal(&self, id: SignalId) -> ElementId {
        ElementId::new(self.station.sections().len() + id.0)
    }

    fn named_by(&self, route: &Route) -> Vec<ElementId> {
        let points = route.points.iter().map(|(point, _)| point);
        let track = route.path.iter().chain(&route.overlap).chain(points.clone());
        let signals = route.signals.iter().chain([&route.source, &route.destination]);
        let mut all: Vec<_> = track.map(|&id| self.section(id)).chain(signals.map(|&id| self.signal(id))).collect();
        let Detected { path, overlap, .. } = self.station.detected(route);
        let sections = path.into_iter().chain(overlap).chain(points.filter_map(|&id| self.station[id].detection));
        all.extend(sections.map(|id| self.detection(id)));
        all.extend(route.level_crossings.iter().map(|&id| self.level_crossing(id)));
        all.sort_unstable();
        all.dedup();
        all
    }

    /// For each route, by its element id, the routes that share an element with it or adjoin its track. The lists of
    /// other elements are empty.
    pub fn near_routes(&self) -> Vec<Vec<ElementId>> {
        let mut near = vec![Vec::new(); self.elements.len()];
        for (id, route) in self.routes().map(ElementId::new).zip(self.station.routes()) {
            let adjoining = route.path.iter().chain(&route.overlap).flat_map(|&section| self.neighbours(section));
            for element in self.named_by(route).into_iter().chain(adjoining) {
                for &other in &self.users[element.index()] {
                    near[id.index()].push(other);
                    near[other.index()].push(id);
                }
            }
        }
        for routes in &mut near {
            routes.sort_unstable();
            routes.dedup();
        }
        near
    }

    fn neighbours(&self, section: SectionId) -> impl Iterator<Item = ElementId> {
        let [down, up] = [Direction::Down, Direction::Up].map(End::Linear);
        let ends = [down, up, End::Stem, End::Branch(Lie::Plus), End::Branch(Lie::Minus)];
        ends.into_iter().filter_map(move |end| Some(self.section(self.station[section].neighbour(end)?)))
    }

    pub fn named(&self, name: &str) -> Option<ElementId> {
        self.names.get(name).copied()
    }

    /// A label with some elements, such as `lock(1a)`.
    pub fn applied(&self, label: &str, elements: &[ElementId]) -> String {
        let names: Vec<&str> = elements.iter().map(|id| self.elements[id.index()].name.as_str()).collect();
        if names.is_empty() { label.to_owned() } else { format!("{label}({})", names.join(", ")) }
    }

    pub fn kind(&self, id: ElementId) -> Kinds {
        self.kinds[id.index()]
    }

    pub fn all(&self, kinds: Kinds) -> impl Iterator<Item = ElementId> {
        (0..self.elements.len()).map(ElementId::new).filter(move |&id| self.kind(id) & kinds != 0)
    }

    /// Evaluates the built-in function `name`. The caller has checked the kinds of its arguments. Returns `None` if it
    /// has no value for them, as `next` has none for a section outside the route.
    fn function(&self, name: &str, first: ElementId, second: Option<ElementId>) -> Option<Value<'static>> {
        let station = self.station;
        let section = |id: Option<SectionId>| id.map_or(Value::Missing, |id| Value::Element(self.section(id)));
        let signal = |id: Option<SignalId>| id.map_or(Value::Missing, |id| Value::Element(self.signal(id)));
        let end = |of: SectionId, towards: SectionId| {
            Some(Value::Number(match station[of].end_towards(towards)? {
                End::Linear(direction) => direction as i64,
                End::Branch(lie) => lie as i64,
                End::Stem => 2,
            }))
        };
        let (here, other) = (SectionId(first.index()), second.map(|id| SectionId(id.index())));
        if name == "routes" {
            return Some(Value::List(self.users[first.index()].iter().map(|&id| Value::Element(id)).collect()));
        }
        if let Some(value) = self.of_format_2(name, first, second) {
            return value;
        }
        if self.kind(first) & (SIGNAL | TRACK_END) != 0 {
            let board = &station[SignalId(first.index() - station.sections().len())];
            return Some(match name {
                "dir" => Value::Number(board.direction as i64),
                "distance" => Value::Number(board.distance as i64),
                _ => section(Some(board.section)),
            });
        }
        if self.kind(first) == TRAIN {
            let train = &station[TrainId(first.index() - self.routes().end)];
            return match name {
                "dir" => Some(Value::Number(train.direction as i64)),
                _ => self.along(name, &train.path, &train.points, other),
            };
        }
        if self.kind(first) != ROUTE {
            return Some(match name {
                "ways" => {
                    let open = |way: &Direction| station[here].one_way.is_none_or(|only| only == *way);
                    let ways = [Direction::Down, Direction::Up].into_iter().filter(open);
                    Value::List(ways.map(|way| Value::Number(way as i64)).collect())
                }
                "trains" => {
                    let over = (self.routes().end..).zip(station.trains()).filter(|(_, it)| it.path.contains(&here));
                    Value::List(over.map(|(id, _)| Value::Element(ElementId::new(id))).collect())
                }
                "down" => section(station[here].neighbour(End::Linear(Direction::Down))),
                "up" => section(station[here].neighbour(End::Linear(Direction::Up))),
                "down_sig" => signal(station[here].signal(Direction::Down)),
                "up_sig" => signal(station[here].signal(Direction::Up)),
                "stem" => section(station[here].neighbour(End::Stem)),
                "plus" => section(station[here].neighbour(End::Branch(Lie::Plus))),
                "minus" => section(station[here].neighbour(End::Branch(Lie::Minus))),
                "length" => Value::Number(station[here].length as i64),
                "neighbours" => Value::List(self.neighbours(here).map(Value::Element).collect()),
                _ => end(here, other?)?,
            });
        }
        let route = &station[RouteId(first.index() - self.routes().start)];
        let at = route.path.iter().position(|&id| Some(id) == other);
        let before = |at: usize| at.checked_sub(1).map(|at| route.path[at]);
        let milliseconds = |time: Option<Duration>| Value::Number(time.map_or(0, |time| time.as_millis() as i64));
        let conflict = |id: &RouteId| Value::Element(ElementId::new(self.routes().start + id.0));
        Some(match name {
            "src" => signal(Some(route.source)),
            "dst" => signal(Some(route.destination)),
            "overlap" => self.sections(&route.overlap),
            "approach_time" => milliseconds(route.approach_time),
            "overlap_time" => milliseconds(route.overlap_time),
            "signals" => Value::List(each_once(&route.signals).map(|&id| signal(Some(id))).collect()),
            "conflicts" => Value::List(each_once(&route.conflicts).map(conflict).collect()),
            "entry" => end(other?, before(at?).unwrap_or(station[route.source].section))?,
            "exit" => match route.path.get(at? + 1) {
                Some(&ahead) => end(other?, ahead)?,
                None => Value::Number(station[route.destination].direction as i64),
            },
            _ => self.along(name, &route.path, &route.points, other)?,
        })
    }

    pub(super) fn sections(&self, ids: &[SectionId]) -> Value<'static> {
        Value::List(ids.iter().map(|&id| Value::Element(self.section(id))).collect())
    }

    /// The functions that routes and trains have in common.
    fn along(
        &self,
        name: &str,
        path: &[SectionId],
        points: &[(SectionId, Lie)],
        other: Option<SectionId>,
    ) -> Option<Value<'static>> {
        let section = |id: Option<&SectionId>| id.map_or(Value::Missing, |&id| Value::Element(self.section(id)));
        let at = path.iter().position(|&id| Some(id) == other);
        Some(match name {
            "first" => section(path.first()),
            "last" => section(path.last()),
            "path" => self.sections(path),
            "points" => Value::Map(points.iter().map(|&(id, lie)| (self.section(id), lie as i64)).collect()),
            "req" => Value::Number(points.iter().find(|(point, _)| Some(*point) == other)?.1 as i64),
            "prev" => section(path[..at?].last()),
            "next" => section(path.get(at? + 1)),
            "prevs" => self.sections(&path[..at?]),
            _ => self.sections(&path[at? + 1..]),
        })
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn apply(&self, function: Function, arguments: &[Value<'a>], place: Place) -> Evaluated<Value<'a>> {
        let (world, name) = (&self.globals.world, function.name);
        if function.parameters == [COLLECTION] {
            return self.on_collection(name, &arguments[0], place);
        }
        let mut ids = [None; 3];
        for ((id, argument), &kinds) in ids.iter_mut().zip(arguments).zip(function.parameters) {
            match argument {
                Value::Element(element) if world.kind(*element) & kinds != 0 => *id = Some(*element),
                _ => {
                    return self.mismatch(&format!("{} for {name}", world.kind_names.describe(kinds)), argument, place);
                }
            }
        }
        let value = world.of_groups(name, ids).unwrap_or_else(|| world.function(name, ids[0]?, ids[1]));
        value.ok_or_else(|| {
            let arguments: Vec<String> = arguments.iter().map(|argument| self.describe(argument)).collect();
            let error = place.error(format!("{name} has no value for {}", arguments.join(" and ")));
            error.help("guard it, so that it is asked only of elements that belong together")
        })
    }

    fn on_collection(&self, name: &str, collection: &Value<'a>, place: Place) -> Evaluated<Value<'a>> {
        let members = self.members(collection, place)?;
        match (name, collection, members.split_first()) {
            ("len", ..) => Ok(Value::Number(members.len() as i64)),
            ("rng", Value::Map(map), _) => {
                let taken = (0..2).filter(|number| map.iter().any(|(_, value)| value == number));
                Ok(Value::List(taken.map(Value::Number).collect()))
            }
            ("rng", ..) => self.mismatch("a map", collection, place),
            ("hd", _, Some((head, _))) => Ok(head.clone()),
            ("tl", _, Some((_, tail))) => Ok(Value::List(tail.into())),
            ("hd" | "tl", ..) => Err(place.error(format!("{name} of an empty list"))),
            _ => Ok(Value::List(members)),
        }
    }
}

/// A cell of the table may name an element twice, which says no more than once.
pub(super) fn each_once<T: Eq + Hash>(cell: &[T]) -> impl Iterator<Item = &T> {
    IndexSet::<&T, FxBuildHasher>::from_iter(cell).into_iter()
}
