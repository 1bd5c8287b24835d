//! What the schematic shows in each state of a run. It knows the built-in applications' variables by name: one
//! with others still gets its diagram, without their state.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use tappet_model::{ElementId, Model, Pairs, Parameter, Role, Variable, VariableId};
use tappet_station::{Direction, Lie, Station};
use tappet_suite::{Step, Subject};

use super::Plan;
use super::shapes::{Picture, Shape};
use super::signs::{Sign, signs};
use super::symbols::{Blades, Look, Spot, Track};
use crate::Error;
use crate::journal::{Failure, Reading};
use crate::results::AttemptRecord;
use crate::words::some_of;

const ALLOCATING: u8 = 2;
const LOCKED: u8 = 3;
const OCCUPIED: u8 = 4;

/// A station with its plan and its variables. An element is a position among the sections, signals and routes, in turn.
pub(crate) struct StationView {
    pub station: Station,
    pub plan: Plan,
    pub model: Model,
    pub parameters: Vec<Parameter>,
    by_name: HashMap<String, usize>,
    /// Each variable's element, and each element's variables by their own names.
    owners: Vec<Option<usize>>,
    owned: Vec<Vec<(String, usize)>>,
    /// For each section, the routes over it and its position in their paths.
    routes_over: Vec<Vec<(usize, usize)>>,
    /// What each variable says of the track, and for each section the variables that speak of it.
    signs: Vec<Vec<Sign>>,
    signed_by: Vec<Vec<usize>>,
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
        let sections = station.sections().iter().map(|it| (if it.is_point { "point" } else { "section" }, &*it.name));
        let signals = station.signals().iter().map(|it| ("signal", &*it.name));
        let routes = station.routes().iter().map(|it| ("route", &*it.name));
        let elements: HashMap<_, usize> = sections.chain(signals).chain(routes).zip(0..).collect();
        let (mut by_name, mut owners, mut owned) = (HashMap::new(), Vec::new(), vec![Vec::new(); elements.len()]);
        for (at, variable) in model.variables().iter().enumerate() {
            let element = &model[variable.element];
            let owner = elements.get(&(element.kind, &*element.name)).copied();
            if let Some(owner) = owner {
                owned[owner].push((variable.name[element.name.len() + 1..].to_owned(), at));
            }
            by_name.insert(variable.name.clone(), at);
            owners.push(owner);
        }
        let mut routes_over = vec![Vec::new(); station.sections().len()];
        for (route, it) in station.routes().iter().enumerate() {
            it.path.iter().enumerate().for_each(|(nth, section)| routes_over[section.0].push((route, nth)));
        }
        let signs: Vec<_> = (0..owners.len()).map(|at| signs(&model, &station, VariableId::new(at))).collect();
        let mut signed_by = vec![Vec::new(); station.sections().len()];
        (0..).zip(&signs).for_each(|(at, own)| own.iter().take(1).for_each(|sign| signed_by[sign.section].push(at)));
        let parameters = subject.load_application().map_err(broken)?.parameters();
        Ok(Self {
            plan: Plan::new(&station),
            station,
            model,
            parameters,
            by_name,
            owners,
            owned,
            routes_over,
            signs,
            signed_by,
        })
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
        self.station.sections().len() + self.station.signals().len()
    }

    /// Where a variable shows. A route's shows at its entry signal.
    pub fn spot(&self, name: &str) -> Option<Spot> {
        let element = self.owners[*self.by_name.get(name)?]?;
        let source = |route: usize| self.station.sections().len() + self.station.routes()[route].source.0;
        Some(self.plan.spot(&self.station, element.checked_sub(self.drawn()).map_or(element, source)))
    }

    /// How far to the right an element is. A train is beyond the end that it comes from, and routes are on the left.
    pub fn across(&self, element: ElementId) -> i32 {
        let train = element.index().checked_sub(self.drawn() + self.station.routes().len());
        match train.map(|train| self.station.trains()[train].direction) {
            None if element.index() < self.drawn() => self.plan.spot(&self.station, element.index()).x,
            Some(Direction::Down) => i32::MAX,
            _ => i32::MIN,
        }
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
        let look = |at| if at < self.station.sections().len() { Look::BARE_SECTION } else { Look::STOP };
        self.picture(look, Vec::new())
    }

    fn picture(&self, look: impl Fn(usize) -> Look, marks: Vec<Shape>) -> Picture {
        let shapes = (0..self.drawn()).flat_map(|at| self.plan.draw(&self.station, at, look(at))).chain(marks);
        self.plan.picture(shapes.collect(), format!("Schematic of {}", self.station.name()))
    }
}

/// A state of the railway.
#[derive(Clone)]
pub(crate) struct Snapshot<'s> {
    view: &'s StationView,
    state: Vec<u8>,
    /// For each route with a train in it, how many of its sections the train has left behind.
    behind: Vec<usize>,
    looks: Vec<Look>,
}

impl<'s> Snapshot<'s> {
    pub fn new(view: &'s StationView) -> Self {
        let behind = vec![0; view.station.routes().len()];
        let mut snapshot = Self { view, state: view.model.initial_state(), behind, looks: Vec::new() };
        snapshot.looks = (0..view.drawn()).map(|element| snapshot.look(element)).collect();
        snapshot
    }

    pub fn looks(&self) -> &[Look] {
        &self.looks
    }

    /// Takes a step as the model does, and gives the elements that then look different.
    pub fn step(&mut self, step: &Step) -> Vec<(usize, Look)> {
        let outputs = step.expect.iter().filter_map(|(name, values)| Some((&**name, *values.last()?)));
        self.set(self.event(step).into_iter().chain(outputs))
    }

    /// What a step's event sets: its inputs, and the locals that the picture shows, such as where a train is.
    fn event<'a>(&self, step: &'a Step) -> Vec<(&'a str, u8)>
    where
        's: 'a,
    {
        let StationView { model, signs, .. } = self.view;
        let updates = model.rule_named(&step.event).into_iter().flat_map(|rule| &model[rule].updates);
        let shown =
            updates.filter(|it| model[it.variable].role == Role::Local && !signs[it.variable.index()].is_empty());
        let locals = shown.filter_map(|update| {
            let (value, _) = update.cases.iter().find(|&&(_, when)| model.logic().holds(when, &self.state))?;
            Some((&*model[update.variable].name, *value))
        });
        step.set.iter().map(|(name, value)| (&**name, *value)).chain(locals).collect()
    }

    /// Takes the last step of an attempt that did not pass, or its reset, as the device did.
    pub fn last_step(&mut self, step: Option<&Step>, attempt: &AttemptRecord) -> Vec<(usize, Look)> {
        let seen = attempt.last_seen.iter().filter_map(|seen| match seen.value {
            Reading::Value(value) => Some((&*seen.output, value)),
            Reading::Illegal(_) => None,
        });
        self.set(step.map(|step| self.event(step)).into_iter().flatten().chain(seen))
    }

    pub fn picture(&self, marks: Vec<Shape>) -> Picture {
        self.view.picture(|at| self.looks[at], marks)
    }

    fn set<'a>(&mut self, values: impl Iterator<Item = (&'a str, u8)>) -> Vec<(usize, Look)> {
        let StationView { station, by_name, owners, routes_over, signs, .. } = self.view;
        let (mut touched, mut routes) = (BTreeSet::new(), BTreeSet::new());
        for (variable, value) in values.filter_map(|(name, value)| Some((*by_name.get(name)?, value))) {
            self.state[variable] = value;
            touched.extend(signs[variable].iter().map(|sign| sign.section));
            let Some(element) = owners[variable] else { continue };
            match element.checked_sub(self.view.drawn()) {
                Some(route) => drop(routes.insert(route)),
                None => drop(touched.insert(element)),
            }
            routes.extend(routes_over.get(element).into_iter().flatten().map(|&(route, _)| route));
        }
        for route in routes {
            let path = &station.routes()[route].path;
            let left = path.iter().skip(self.behind[route]).take_while(|at| self.train(at.0).is_none()).count();
            self.behind[route] = if self.mode(route) == Some(OCCUPIED) { self.behind[route] + left } else { 0 };
            touched.extend(path.iter().map(|section| section.0));
        }
        let mut changed: Vec<_> = touched.into_iter().map(|element| (element, self.look(element))).collect();
        changed.retain(|&(element, look)| std::mem::replace(&mut self.looks[element], look) != look);
        changed
    }

    fn value(&self, element: usize, name: &str) -> Option<u8> {
        self.view.owned[element].iter().find(|(own, _)| own == name).map(|&(_, variable)| self.state[variable])
    }

    fn mode(&self, route: usize) -> Option<u8> {
        self.value(self.view.drawn() + route, "DSPL")
    }

    /// The heading of what occupies a section.
    fn train(&self, section: usize) -> Option<i32> {
        let from_stem = if self.view.plan.places[section].stem == Direction::Down { 1 } else { -1 };
        let ways = [("D2U", 1), ("U2D", -1), ("S2PM", from_stem), ("P2S", -from_stem), ("M2S", -from_stem)];
        let present = ways.into_iter().filter(|(name, _)| self.value(section, name).is_some_and(|value| value != 0));
        present.map(|(_, way)| way).reduce(|a, b| if a == b { a } else { 0 })
    }

    fn look(&self, element: usize) -> Look {
        let Some(routes) = self.view.routes_over.get(element) else {
            let (shown, told) = (self.value(element, "ACT"), self.value(element, "CMD"));
            let told_otherwise = shown.zip(told).is_some_and(|(shown, told)| shown != told);
            return Look::Signal { proceed: shown.or(told) == Some(1), told_otherwise };
        };
        let held = routes.iter().map(|&(route, nth)| match self.mode(route) {
            Some(ALLOCATING) => Track::Allocating,
            Some(LOCKED) => Track::Locked,
            Some(OCCUPIED) if nth >= self.behind[route] => Track::Locked,
            _ => Track::Free,
        });
        let signed = self.view.signed_by[element].iter().flat_map(|&variable| {
            self.view.signs[variable].iter().filter(move |sign| sign.value == self.state[variable]).map(|it| it.track)
        });
        let track = self.train(element).map(Track::Occupied).or(held.chain(signed).max()).unwrap_or(Track::Free);
        let lie = |value: u8| [Lie::Plus, Lie::Minus].get(usize::from(value)).copied();
        let position = self.value(element, "POS");
        let blades = position.map_or(Blades::Unstated, |value| lie(value).map_or(Blades::Undetected, Blades::Detected));
        let told = self.value(element, "CMD").and_then(lie).filter(|&told| blades != Blades::Detected(told));
        Look::Section { track, blades, told }
    }
}
