//! What a route, an overlap or a relation of railML requires of switches, derailers, signals and level crossings.

use roxmltree::Node;

use super::notes::Notes;
use super::routes::Reader;
use super::version3::reference;
use crate::file::Name;
use crate::formats::keyword;
use crate::formats::xml::{attribute, attribute_is, child, descendants_named, has_tag, is_true};
use crate::{Diagnostic, Lie};

#[derive(Default)]
pub(super) struct Required {
    pub points: Vec<(Name, Lie)>,
    /// The ids of those among the points whose lie is only wished for.
    pub wished: Vec<String>,
    /// Those that must be at stop.
    pub signals: Vec<Name>,
    pub level_crossings: Vec<Name>,
}

/// A state, such as `<relatedSwitchAndPosition>`, and the element around it that says how it is required.
fn with_wrapper<'d, 't>(state: Node<'d, 't>) -> impl Iterator<Item = Node<'d, 't>> {
    state.ancestors().take(2)
}

fn is_negated(state: Node) -> bool {
    with_wrapper(state).filter(|&it| is_true(it, "isNegated")).count() == 1
}

fn is_requirement(node: Node) -> bool {
    node.tag_name().name().starts_with("require")
}

fn is_indifferent(state: Node) -> bool {
    attribute_is(state, "inPosition", "indifferent")
}

fn is_binding(state: Node) -> bool {
    with_wrapper(state).all(|it| attribute(it, "mustOrShould").is_none_or(|word| word.eq_ignore_ascii_case("must")))
}

impl<'d, 't> Reader<'_, 'd, 't> {
    pub fn target(&self, pointer: Node) -> Result<Node<'d, 't>, Diagnostic> {
        self.with_id(&self.xml.required(pointer, "ref")?)
    }

    pub fn with_id(&self, id: &Name) -> Result<Node<'d, 't>, Diagnostic> {
        let unknown =
            || Diagnostic::error(format!("nothing has the id {}", id.value)).at(self.xml.source, id.span.clone());
        self.by_id.get(id.value.as_str()).copied().ok_or_else(unknown)
    }

    /// What the station calls something in the file, which may be the interlocking's view of it.
    pub fn name_of(&self, target: Node) -> String {
        let id = reference(target, "refersTo").or(attribute(target, "id")).unwrap_or_default();
        self.origins.elements.get(id).map_or(id, String::as_str).to_owned()
    }

    /// What the station calls the thing that a child refers to.
    pub fn element(&self, owner: Node, tag: &str) -> Result<Name, Diagnostic> {
        let pointer = child(owner, tag).ok_or_else(|| self.xml.error(owner, format!("this has no <{tag}>")))?;
        Ok(Name { value: self.name_of(self.target(pointer)?), span: self.xml.span(pointer) })
    }

    /// Adds what `owner` requires for a route.
    pub fn require(&self, owner: Node, route: &str, into: &mut Required, notes: &mut Notes) -> Result<(), Diagnostic> {
        let is_relation = !has_tag(&owner, "route") && !has_tag(&owner, "overlap");
        for state in owner.descendants() {
            if let Some((point, lie)) = self.lie(state)? {
                self.require_lie(state, point, lie, into)?;
            } else if is_relation && child(state, "refersToSignal").is_some() {
                let signal = self.element(state, "refersToSignal")?;
                if is_binding(state) && self.is_at_stop(state)? {
                    into.signals.push(signal);
                } else {
                    let note = "did not count as protection signals that need not be at stop";
                    notes.about(note, format!("{} for {route}", signal.value));
                }
            } else if self.station.format > 1 && child(state, "refersToLevelCrossing").is_some() {
                let is_closed = attribute_is(state, "inState", "open") == is_negated(state);
                if is_closed && is_binding(state) {
                    into.level_crossings.push(self.element(state, "refersToLevelCrossing")?);
                }
            } else if state.tag_name().name().starts_with("related")
                && with_wrapper(state).any(is_requirement)
                && !is_indifferent(state)
            {
                let what = format!("<{}> for {route}", state.tag_name().name());
                notes.assume("left_out", "left out requirements that a table has no place for", what);
            }
        }
        Ok(())
    }

    fn require_lie(&self, state: Node, point: Name, lie: Lie, into: &mut Required) -> Result<(), Diagnostic> {
        let was_wished = into.wished.contains(&point.value);
        match into.points.iter_mut().find(|(listed, _)| listed.value == point.value) {
            Some(_) if !is_binding(state) => {}
            Some((_, listed)) if was_wished => {
                *listed = lie;
                into.wished.retain(|it| *it != point.value);
            }
            Some((_, listed)) if *listed != lie => {
                return Err(self.xml.error(state, format!("one route needs switch {} both ways", point.value)));
            }
            Some(_) => {}
            None => {
                if !is_binding(state) {
                    into.wished.push(point.value.clone());
                }
                into.points.push((point, lie));
            }
        }
        Ok(())
    }

    /// The point and the lie that an element states, if it states one.
    fn lie(&self, state: Node) -> Result<Option<(Name, Lie)>, Diagnostic> {
        let (switch, word) = if let Some(pointer) = child(state, "refersToSwitch") {
            (self.xml.required(pointer, "ref")?, self.xml.required(state, "inPosition")?)
        } else if has_tag(&state, "switchAndPosition") {
            (self.xml.required(state, "switchRef")?, self.xml.required(state, "switchPosition")?)
        } else if self.station.format > 1 && child(state, "refersToDerailer").is_some() {
            let words = ["derailingPosition", "passablePosition", "indifferent"];
            let word = keyword(self.xml.source, &self.xml.required(state, "inPosition")?, &words)?;
            let lie = if (word == words[0]) != is_negated(state) { Lie::Plus } else { Lie::Minus };
            return Ok(Some((self.element(state, "refersToDerailer")?, lie)).filter(|_| word != words[2]));
        } else {
            return Ok(None);
        };
        let target = self.with_id(&switch)?;
        if word.value.eq_ignore_ascii_case("indifferent") {
            return Ok(None);
        }
        let Some((point, lies)) = self.plan.positions.get(&switch.value) else {
            let message = format!("the file does not say which way of {} is {}", self.name_of(target), word.value);
            return Err(self.xml.error(state, message));
        };
        let words: Vec<&str> = lies.iter().map(|it| it.0.as_str()).collect();
        let word = keyword(self.xml.source, &word, &words)?;
        let lie = lies.iter().find(|it| it.0 == word).map(|it| if is_negated(state) { it.1.opposite() } else { it.1 });
        Ok(lie.map(|lie| (Name { value: self.origins.points[*point].clone(), span: switch.span }, lie)))
    }

    /// Whether a state holds a signal at stop. One that names no aspect is taken to.
    fn is_at_stop(&self, state: Node) -> Result<bool, Diagnostic> {
        let mut is_closed = true;
        for aspect in descendants_named(state, "showsAspect") {
            is_closed &= attribute_is(self.target(aspect)?, "genericAspect", "closed");
        }
        Ok(is_closed && !is_negated(state))
    }
}
