//! Holds a station's own elements and attributes against the declarations, and gives each attribute its values.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_station::{Diagnostic, Station, nearest};

use super::values::{self, Datum};
use super::{KindNames, lasting_word};
use crate::eval::station::{FIRST_OWN, Kinds, World};
use crate::syntax::own::{Attribute, Shape};
use crate::{Application, ElementId};

/// The most errors about a station's attributes that are given at once.
const MAX_ERRORS: usize = 50;
/// The most elements that one message lists.
const MAX_LISTED: usize = 8;

type Stated = tappet_station::Attribute;

fn listed(names: &[&str]) -> String {
    match names.split_at_checked(MAX_LISTED) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

fn at_row(finding: Diagnostic, station: &Station, id: &str) -> Diagnostic {
    station.place_of(id).into_iter().fold(finding, |finding, (source, span)| finding.at(source, span))
}

fn at_value(finding: Diagnostic, stated: &Stated) -> Diagnostic {
    let (source, span) = stated.place();
    finding.at(source, span)
}

/// Such as `route 1a`.
fn called(world: &World, element: ElementId) -> String {
    let element = &world.elements[element.index()];
    format!("{} {}", element.kind, element.name)
}

impl Application {
    /// A warning for each kind of element and each attribute that a station has and this application does not declare,
    /// and so does not model. One that may be a slip for a declared one is instead an error of [`Model::new`].
    ///
    /// [`Model::new`]: crate::Model::new
    pub fn undeclared(&self, station: &Station) -> Vec<Diagnostic> {
        let (world, mut warnings) = (self.elements(station), Vec::new());
        let mut left_out = FxHashSet::default();
        for all in station.own_elements().chunk_by(|a, b| a.kind == b.kind) {
            if self.own_kind(&all[0].kind).is_none() {
                let names: Vec<&str> = all.iter().map(|it| it.name.as_str()).collect();
                let (kind, list) = (&all[0].kind, listed(&names));
                let message = format!("{} declares no kind {kind}, so it leaves out {list}", self.name());
                warnings.push(at_row(Diagnostic::warning(message), station, names[0]));
                left_out.extend(names);
            }
        }
        let mut unread: BTreeMap<&str, Vec<&Stated>> = BTreeMap::new();
        for stated in station.attributes().iter().filter(|it| !left_out.contains(it.element.as_str())) {
            if world.named(&stated.element).is_none_or(|it| self.is_foreign(&world, it, stated)) {
                unread.entry(&stated.name).or_default().push(stated);
            }
        }
        for (name, all) in unread {
            let list = listed(&all.iter().map(|it| it.element.as_str()).collect::<Vec<_>>());
            let message = format!("{} does not read the attribute {name} of {list}", self.name());
            warnings.push(at_value(Diagnostic::warning(message), all[0]));
        }
        warnings
    }

    /// The station as IDL sees it, with its own elements and the value of each attribute for each element.
    pub(crate) fn world<'a>(&'a self, station: &'a Station) -> Result<World<'a>, Vec<Diagnostic>> {
        let mut world = self.elements(station);
        let mut errors = self.misspelt_kinds(station);
        let mut stated: FxHashMap<(ElementId, &str), &Stated> = FxHashMap::default();
        for attribute in station.attributes() {
            let Some(element) = world.named(&attribute.element) else { continue };
            if self.declared_for(&world, element).any(|it| it.name.text == attribute.name) {
                stated.insert((element, &attribute.name), attribute);
            } else if errors.len() < MAX_ERRORS && !self.is_foreign(&world, element, attribute) {
                errors.push(self.unknown_attribute(&world, element, attribute));
            }
        }
        for attribute in &self.declarations.attributes {
            let values = self.values(&world, attribute, &stated, &mut errors);
            world.attributes.entry(&attribute.name.text).or_default().values.extend(values);
        }
        errors.truncate(MAX_ERRORS);
        if errors.is_empty() { Ok(world) } else { Err(errors) }
    }

    fn own_kind(&self, name: &str) -> Option<Kinds> {
        KindNames(&self.declarations.kinds).named(name).filter(|&kinds| kinds >= FIRST_OWN)
    }

    fn elements<'a>(&'a self, station: &'a Station) -> World<'a> {
        let mut world = World::new(station, &self.declarations);
        for element in station.own_elements() {
            if let Some(kinds) = self.own_kind(&element.kind) {
                world.add(&element.name, lasting_word(&element.kind), kinds);
            }
        }
        world
    }

    /// A rule over a kind that has no elements holds whatever a device does, so a slip in a kind's name must not pass.
    fn misspelt_kinds(&self, station: &Station) -> Vec<Diagnostic> {
        let own = || self.declarations.kinds.iter().map(|it| it.text.as_str());
        let firsts = station.own_elements().chunk_by(|a, b| a.kind == b.kind).map(|all| &all[0]);
        let errors = firsts.filter(|it| self.own_kind(&it.kind).is_none()).filter_map(|element| {
            let (name, kind) = (&element.name, &element.kind);
            let error = match KindNames(&[]).named(kind) {
                Some(_) => Diagnostic::error(format!("{name} is under `elements`, but {kind} is a built-in kind"))
                    .help("put it in the station file's block for that kind"),
                None => {
                    Diagnostic::error(format!("{name} is of the kind {kind}, which {} does not declare", self.name()))
                        .help(format!("did you mean {}? If not, declare `kind {kind}`", nearest(kind, own())?))
                }
            };
            Some(at_row(error, station, name))
        });
        errors.collect()
    }

    fn declared_for<'a>(&'a self, world: &World, element: ElementId) -> impl Iterator<Item = &'a Attribute> + use<'a> {
        let (kinds, own) = (KindNames(&self.declarations.kinds), world.kind(element));
        let all = self.declarations.attributes.iter();
        all.filter(move |it| kinds.named(&it.kind.text).is_some_and(|owners| owners & own != 0))
    }

    /// Whether a stated attribute must be meant for another application: this one has none of that name, and none at
    /// all for such an element.
    fn is_foreign(&self, world: &World, element: ElementId, stated: &Stated) -> bool {
        !world.attributes.contains_key(stated.name.as_str()) && self.declared_for(world, element).next().is_none()
    }

    fn unknown_attribute(&self, world: &World, element: ElementId, stated: &Stated) -> Diagnostic {
        let known: Vec<&str> = self.declared_for(world, element).map(|it| it.name.text.as_str()).collect();
        let help = match nearest(&stated.name, known.iter().copied()) {
            Some(similar) => format!("did you mean {similar}?"),
            None if known.is_empty() => "remove it, or declare it for this kind of element".to_owned(),
            None => format!("remove it, or declare it beside {}", listed(&known)),
        };
        let (owner, name) = (called(world, element), &stated.name);
        let message = format!("{owner} has the attribute {name}, which {} does not declare for it", self.name());
        at_value(Diagnostic::error(message).help(help), stated)
    }

    /// An attribute's value for each element that should have it. Where it has none, there is an error.
    fn values(
        &self,
        world: &World,
        attribute: &Attribute,
        stated: &FxHashMap<(ElementId, &str), &Stated>,
        errors: &mut Vec<Diagnostic>,
    ) -> Vec<(ElementId, Datum)> {
        let (name, mut values, mut lacking) = (attribute.name.text.as_str(), Vec::new(), Vec::new());
        for element in world.all(world.kind_names.named(&attribute.kind.text).unwrap_or_default()) {
            match stated.get(&(element, name)).filter(|it| !it.values.is_empty() || attribute.shape != Shape::Single) {
                Some(stated) => match stated_value(world, element, attribute, stated) {
                    Ok(value) => values.push((element, value)),
                    Err(error) => errors.push(error),
                },
                None => lacking.push(element),
            }
        }
        let Some((&first, others)) = lacking.split_first() else { return values };
        let Some(literals) = &attribute.default else {
            let others: Vec<&str> = others.iter().map(|it| world.elements[it.index()].name.as_str()).collect();
            let others = if others.is_empty() { String::new() } else { format!(", nor has {}", listed(&others)) };
            let wanted = values::wanted(&attribute.member, world.kind_names);
            let each = if attribute.shape == Shape::Single { "" } else { "a list in which each is " };
            let error = Diagnostic::error(format!("{} has no attribute {name}{others}", called(world, first)))
                .help(format!("state it as {each}{wanted}, or declare it with a default"));
            errors.push(at_row(error, world.station, &world.elements[first.index()].name));
            return values;
        };
        let members = literals.iter().map(|it| values::of_literal(&self.declarations, attribute, it, Some(world)));
        let default = members.collect::<Result<_, _>>().and_then(|members| {
            Datum::of(attribute.shape, members).map_err(|at| literals[at].place().error("this is in the set twice"))
        });
        match default {
            Ok(default) => values.extend(lacking.iter().map(|&element| (element, default.clone()))),
            Err(error) => errors.push(self.diagnose(error)),
        }
        values
    }
}

fn stated_value(
    world: &World,
    element: ElementId,
    attribute: &Attribute,
    stated: &Stated,
) -> Result<Datum, Diagnostic> {
    let error = |what: String| {
        at_value(
            Diagnostic::error(format!("the attribute {} of {} {what}", stated.name, called(world, element))),
            stated,
        )
    };
    let wanted = || values::wanted(&attribute.member, world.kind_names);
    if attribute.shape == Shape::Single && stated.values.len() > 1 {
        return Err(error(format!("is a list, but must be {}", wanted())));
    }
    let member = |text: &String| {
        let verb = if attribute.shape == Shape::Single { "is" } else { "has" };
        values::of_text(&attribute.member, text, world)
            .ok_or_else(|| error(format!("{verb} `{text}`, which is not {}", wanted())))
    };
    let members = stated.values.iter().map(member).collect::<Result<_, _>>()?;
    Datum::of(attribute.shape, members).map_err(|at| error(format!("has `{}` twice", stated.values[at])))
}
