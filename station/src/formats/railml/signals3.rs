//! Which of railML 3's signals are main signals and shunting signals, and where those stand.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::misplaced::{NO_DIRECTION, NO_POSITION};
use super::plan::{Mark, MarkKind};
use super::version3::{Reader, label, reference};
use crate::formats::xml::{attribute, child, descendants_named, has_tag, is_true};
use crate::{Diagnostic, Import};

/// What a signal is for. Of the heads on one mast, the one that is last here decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Unstated,
    Other,
    /// The interlocking has it but gives it no function, unlike most others, and no route starts or ends at it.
    Unused,
    Shunting,
    Main,
}

pub(super) struct Signals<'d, 't> {
    /// The `<signalIL>` of each `<signalIS>`.
    interlocked: FxHashMap<&'d str, Node<'d, 't>>,
    /// The signals that belong to each parent.
    heads: FxHashMap<&'d str, Vec<Node<'d, 't>>>,
    /// The ids of those that have a position of their own.
    located: FxHashSet<&'d str>,
    /// The ids that routes start and end at.
    route_ends: FxHashSet<&'d str>,
    /// A signal needs a function or a route to count as a main signal.
    needs_function: bool,
}

fn role_of(word: &str) -> Role {
    let word = word.to_lowercase();
    match ["distant", "repeater", "barrage"].iter().any(|it| word.contains(it)) {
        _ if word.contains("main") => Role::Main,
        _ if word.contains("shunt") => Role::Shunting,
        true => Role::Other,
        false => Role::Main,
    }
}

fn is_located(signal: &Node) -> bool {
    child(*signal, "spotLocation").is_some()
}

impl<'d, 't> Signals<'d, 't> {
    pub fn new(root: Node<'d, 't>, options: &Import) -> Self {
        let all = || descendants_named(root, "signalIL");
        let mut heads: FxHashMap<&str, Vec<Node>> = FxHashMap::default();
        for signal in descendants_named(root, "signalIS") {
            if let Some(parent) = attribute(signal, "belongsToParent") {
                heads.entry(parent).or_default().push(signal);
            }
        }
        let ends = root.descendants().filter(|it| has_tag(it, "routeEntry") || has_tag(it, "routeExit"));
        let main = all().filter(|&it| attribute(it, "function").map(role_of) == Some(Role::Main));
        Self {
            interlocked: all().filter_map(|it| Some((reference(it, "refersTo")?, it))).collect(),
            heads,
            located: descendants_named(root, "signalIS")
                .filter(is_located)
                .filter_map(|it| attribute(it, "id"))
                .collect(),
            route_ends: ends.filter_map(|it| reference(it, "refersTo")).collect(),
            needs_function: options.as_it_is && 2 * main.count() > all().count(),
        }
    }

    fn heads_of(&self, signal: Node) -> &[Node<'d, 't>] {
        attribute(signal, "id").and_then(|id| self.heads.get(id)).map_or(&[], Vec::as_slice)
    }

    /// The role of one signal or head, as the file says or implies it.
    fn role(&self, signal: Node) -> Role {
        let interlocked = attribute(signal, "id").and_then(|id| self.interlocked.get(id)).copied();
        let movement = child(signal, "isTrainMovementSignal");
        let word =
            movement.and_then(|it| attribute(it, "type")).or(interlocked.and_then(|it| attribute(it, "function")));
        let is_board =
            signal.children().any(|it| it.tag_name().name().starts_with("is") && !has_tag(&it, "isEtcsSignal"));
        let ends_a_route = |node: Node| attribute(node, "id").is_some_and(|id| self.route_ends.contains(id));
        match (word, interlocked) {
            (Some(word), _) => role_of(word),
            (None, Some(it))
                if self.needs_function && movement.is_none() && !ends_a_route(it) && !ends_a_route(signal) =>
            {
                Role::Unused
            }
            (None, Some(_)) => Role::Main,
            (None, None) if !self.interlocked.is_empty() || movement.is_none() && is_board => Role::Other,
            (None, None) => Role::Unstated,
        }
    }
}

impl<'d, 't> Reader<'_, 'd, 't> {
    pub fn signal(&mut self, node: Node<'d, 't>, signals: &Signals<'d, 't>) -> Result<(), Diagnostic> {
        let (label, heads) = (label(self.xml, node), signals.heads_of(node));
        // A head with no position is read with its mast, and a mast with none is read as its heads.
        if !is_located(&node) {
            if let Some(mast) = attribute(node, "belongsToParent").filter(|it| signals.located.contains(it)) {
                self.plan.parts.push((label.id, mast.to_owned()));
                return Ok(());
            } else if let Some(head) = heads.iter().filter(|it| is_located(it)).max_by_key(|&&it| signals.role(it)) {
                self.plan.parts.extend(attribute(*head, "id").map(|head| (label.id, head.to_owned())));
                return Ok(());
            }
        }
        let roles = heads.iter().filter(|it| !is_located(it)).map(|&it| signals.role(it));
        let role = roles.fold(signals.role(node), Role::max);
        match role {
            Role::Main => {}
            Role::Shunting if self.options.as_it_is => {}
            Role::Unstated => {
                self.notes.assume("signal_type", "took signals with no type as main signals", label.shown())
            }
            Role::Unused => {
                let note = "left out signals that have no function and no route, where most signals have a function";
                self.notes.assume("left_out", note, label.shown());
                return Ok(());
            }
            Role::Other | Role::Shunting => {
                let kinds = if self.options.as_it_is { "main or shunting" } else { "main" };
                self.notes
                    .about(&format!("ignored signals that are not {kinds} signals of the interlocking"), label.shown());
                return Ok(());
            }
        }
        let spot = self.spot(node)?;
        let Some((spot, faces)) = spot.as_ref().and_then(|spot| Some((spot, spot.direction()?))) else {
            let lack = if spot.is_some() { NO_DIRECTION } else { NO_POSITION };
            self.plan.cannot_place("signal", &label, lack, self.options, self.notes);
            return Ok(());
        };
        if let Some(at) = self.place("signal", &label, spot) {
            let index = self.plan.signals.len();
            if role == Role::Shunting {
                self.plan.shunting.insert(index);
            }
            if signals.interlocked.get(label.id.as_str()).is_some_and(|&it| is_true(it, "isNotWired")) {
                self.plan.unwired.insert(index);
            }
            self.plan.pieces[spot.piece].marks.push(Mark { at, what: MarkKind::Signal(index, faces) });
            self.plan.signals.push(label);
        }
        Ok(())
    }
}
