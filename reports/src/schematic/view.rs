//! How a model's variables bear on the schematic.

use std::collections::{BTreeMap, HashMap};

use tappet_model::{Element as ModelElement, ElementId, Model, Pairs, Parameter, Variable, VariableId};
use tappet_station::{Direction, Station};
use tappet_suite::Subject;

use super::marks::Spot;
use super::plan::{Element, Plan};
use super::shapes::{Picture, Shape};
use super::signs::{Sign, signs};
use crate::Error;
use crate::journal::Failure;
use crate::words::some_of;

/// A station with its plan and its variables. An element is a position among those that are drawn and then the routes.
pub(crate) struct StationView {
    pub station: Station,
    pub plan: Plan,
    pub model: Model,
    pub parameters: Vec<Parameter>,
    pub(super) by_name: HashMap<String, usize>,
    /// The element that each of the model's stands for.
    elements: Vec<Option<usize>>,
    /// Each element's variables by their own names.
    pub(super) owned: Vec<Vec<(String, usize)>>,
    /// For each section, the routes over it and its position in their paths.
    pub(super) routes_over: Vec<Vec<(usize, usize)>>,
    /// What each variable says of the track, and for each section the variables that speak of it.
    pub(super) signs: Vec<Vec<Sign>>,
    pub(super) signed_by: Vec<Vec<usize>>,
}

/// The element that each of a model's stands for. A detection section is the element by which its name stands.
fn elements(station: &Station, plan: &Plan, model: &Model) -> Vec<Option<usize>> {
    let track = station.sections().iter().map(|it| &*it.name);
    let equipment =
        station.signals().iter().map(|it| &*it.name).chain(station.level_crossings().iter().map(|it| &*it.name));
    let mut drawn: HashMap<&str, usize> = track.chain(equipment).zip(0..).collect();
    for (at, section) in station.sections().iter().enumerate().filter(|&(at, _)| plan.names.sections[at].is_some()) {
        drawn.extend(section.detection.map(|it| (&*station[it].name, at)));
    }
    let routes: HashMap<&str, usize> =
        station.routes().iter().map(|it| &*it.name).zip(Element::count(station)..).collect();
    let find = |element: &ModelElement| match element.kind {
        "route" => routes.get(&*element.name).copied(),
        "train" => None,
        _ => drawn.get(&*element.name).copied(),
    };
    model.elements().iter().map(find).collect()
}

impl StationView {
    pub fn new(subject: &Subject) -> Result<Self, Error> {
        let broken = |error: tappet_station::Diagnostic| {
            Error::Refused(format!("the journal's station or application cannot be read: {}", error.message()))
        };
        // Only the variables are needed, and this is the quickest model that has them.
        let mut subject = subject.clone();
        subject.pairs = Pairs::Near;
        let (station, model) = (subject.station().map_err(broken)?, subject.model().map_err(broken)?);
        let plan = Plan::new(&station);
        let elements = elements(&station, &plan, &model);
        let (mut by_name, mut owned) =
            (HashMap::new(), vec![Vec::new(); Element::count(&station) + station.routes().len()]);
        for (at, variable) in model.variables().iter().enumerate() {
            if let Some(owner) = elements[variable.element.index()] {
                owned[owner].push((variable.name[model[variable.element].name.len() + 1..].to_owned(), at));
            }
            by_name.insert(variable.name.clone(), at);
        }
        let mut routes_over = vec![Vec::new(); station.sections().len()];
        for (route, it) in station.routes().iter().enumerate() {
            it.path.iter().enumerate().for_each(|(nth, section)| routes_over[section.0].push((route, nth)));
        }
        let variables = (0..model.variables().len()).map(VariableId::new);
        let signs: Vec<_> = variables.map(|id| signs(&model, &station, &elements, id)).collect();
        let mut signed_by = vec![Vec::new(); station.sections().len()];
        (0..).zip(&signs).for_each(|(at, own)| own.iter().for_each(|sign| signed_by[sign.section].push(at)));
        signed_by.iter_mut().for_each(Vec::dedup);
        let parameters = subject.load_application().map_err(broken)?.parameters();
        Ok(Self { station, plan, model, parameters, by_name, elements, owned, routes_over, signs, signed_by })
    }

    /// The element that a variable belongs to.
    pub(super) fn owner(&self, variable: usize) -> Option<usize> {
        self.elements[self.model.variables()[variable].element.index()]
    }

    pub fn variable(&self, name: &str) -> Option<&Variable> {
        self.by_name.get(name).map(|&at| &self.model.variables()[at])
    }

    /// A value by its name in the application.
    pub fn show(&self, name: &str, value: u8) -> String {
        self.variable(name).map_or_else(|| value.to_string(), |variable| variable.show(value))
    }

    /// The kind and name of a variable's element.
    pub fn element_of(&self, name: &str) -> (&'static str, &str) {
        self.variable(name).map_or(("", ""), |it| (self.model[it.element].kind, &self.model[it.element].name))
    }

    /// How many elements are drawn: the routes are not.
    pub fn drawn(&self) -> usize {
        Element::count(&self.station)
    }

    /// Where a variable shows. A route's shows at its entry signal.
    pub fn spot(&self, name: &str) -> Option<Spot> {
        let element = self.owner(*self.by_name.get(name)?)?;
        let source = |route: usize| self.station.sections().len() + self.station.routes()[route].source.0;
        Some(self.plan.spot(&self.station, element.checked_sub(self.drawn()).map_or(element, source)))
    }

    /// How far to the right an element is. A train is beyond the end that it comes from, and routes are on the left.
    pub fn across(&self, element: ElementId) -> i32 {
        if let Some(drawn) = self.elements[element.index()].filter(|&it| it < self.drawn()) {
            return self.plan.spot(&self.station, drawn).x;
        }
        let ModelElement { name, kind, .. } = &self.model[element];
        let is_down_train = *kind == "train"
            && self.station.trains().iter().any(|train| train.name == *name && train.direction == Direction::Down);
        if is_down_train { i32::MAX } else { i32::MIN }
    }

    /// Where to look at a failure: amid its first wrong output and those that can be seen with it.
    pub fn focus(&self, failure: &Failure) -> Option<i32> {
        const NEAR: i32 = 850;
        let mut places = failure.mismatches.iter().filter_map(|it| self.spot(&it.output)).map(|spot| spot.x);
        let first = places.next()?;
        let widen = |(left, right): (i32, i32), x: i32| {
            if right.max(x) - left.min(x) <= NEAR { (left.min(x), right.max(x)) } else { (left, right) }
        };
        let (left, right) = places.fold((first, first), widen);
        Some(left.midpoint(right))
    }

    /// The marks on a failure's wrong outputs.
    pub fn marks(&self, failure: &Failure) -> Vec<Shape> {
        let mut spots: BTreeMap<_, Vec<&str>> = BTreeMap::new();
        for mismatch in failure.mismatches.iter().take(12) {
            self.spot(&mismatch.output)
                .into_iter()
                .for_each(|spot| spots.entry(spot).or_default().push(&mismatch.output));
        }
        self.plan.marks(spots.into_iter().map(|(spot, outputs)| (spot, some_of(&outputs, 2))))
    }

    /// The station with no state.
    pub fn overview(&self) -> Picture {
        self.plan.overview(&self.station)
    }

    /// What the symbols of a replay mean.
    pub fn legend(&self) -> Picture {
        self.plan.legend(&self.station)
    }
}
