//! What the schematic shows in each state of a run. It knows the built-in applications' variables by name: one
//! with others still gets its diagram, without their state.

use std::collections::BTreeSet;

use tappet_model::Role;
use tappet_station::{Lie, SectionId};
use tappet_suite::Step;

use super::look::{Barriers, Blades, Look, Track};
use super::plan::Element;
use super::shapes::{Picture, Shape};
use super::view::StationView;
use crate::journal::Reading;
use crate::results::AttemptRecord;

const ALLOCATING: u8 = 2;
const LOCKED: u8 = 3;
const OCCUPIED: u8 = 4;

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
        self.view.plan.station(&self.view.station, |at| self.looks[at], marks)
    }

    fn set<'a>(&mut self, values: impl Iterator<Item = (&'a str, u8)>) -> Vec<(usize, Look)> {
        let StationView { station, by_name, routes_over, signs, .. } = self.view;
        let (mut touched, mut routes) = (BTreeSet::new(), BTreeSet::new());
        for (variable, value) in values.filter_map(|(name, value)| Some((*by_name.get(name)?, value))) {
            self.state[variable] = value;
            touched.extend(signs[variable].iter().map(|sign| sign.section));
            let Some(element) = self.view.owner(variable) else { continue };
            match element.checked_sub(self.view.drawn()) {
                Some(route) => drop(routes.insert(route)),
                None => drop(touched.insert(element)),
            }
            if station.sections().get(element).is_some_and(|it| it.is_point) {
                touched.extend(station.worked_as_one(SectionId(element)).iter().map(|point| point.0));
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
        let ways = [("D2U", 1), ("U2D", -1), ("S2PM", 1), ("P2S", -1), ("M2S", -1)];
        let present = ways.into_iter().filter(|(name, _)| self.value(section, name).is_some_and(|value| value != 0));
        present.map(|(_, way)| way).reduce(|a, b| if a == b { a } else { 0 })
    }

    fn look(&self, element: usize) -> Look {
        match Element::at(&self.view.station, element) {
            Element::Section(id) => self.look_of_track(id),
            Element::Signal(_) => {
                let (shown, told) = (self.value(element, "ACT"), self.value(element, "CMD"));
                let told_otherwise = shown.zip(told).is_some_and(|(shown, told)| shown != told);
                Look::Signal { proceed: shown.or(told) == Some(1), told_otherwise }
            }
            Element::LevelCrossing(_) => {
                let state = |name: &str| {
                    let states = [Barriers::Open, Barriers::Closed, Barriers::Moving];
                    states.get(usize::from(self.value(element, name)?)).copied()
                };
                let barriers = state("POS");
                Look::LevelCrossing { barriers, told: state("CMD").filter(|&told| barriers != Some(told)) }
            }
        }
    }

    fn look_of_track(&self, id: SectionId) -> Look {
        let (element, routes) = (id.0, &self.view.routes_over[id.0]);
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
        // Coupled points have one pair of wires, unless the application gives each its own.
        let wire = |name: &str| self.value(element, name).or_else(|| self.value(self.view.station.machine(id).0, name));
        let position = wire("POS");
        let blades = position.map_or(Blades::Unstated, |value| lie(value).map_or(Blades::Undetected, Blades::Detected));
        let told = wire("CMD").and_then(lie).filter(|&told| blades != Blades::Detected(told));
        Look::Section { track, blades, told }
    }
}
