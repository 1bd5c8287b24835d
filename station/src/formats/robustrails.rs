//! Reads the XML of the RobustRailS tools.

use std::collections::BTreeMap;

use roxmltree::{Document, Node};
use rustc_hash::FxHashMap;

use super::xml::{Xml, has_tag};
use super::{keyword, metres};
use crate::file::{Name, RouteRow, SectionRow, SignalRow};
use crate::{Diagnostic, Direction, End, Lie, SignalKind, StationFile};

type Rows<'a> = FxHashMap<&'a str, &'a SectionRow>;
/// The section of each signal.
type Boards<'a> = FxHashMap<&'a str, &'a Name>;

pub(super) fn parse(xml: Xml, document: &Document) -> Result<StationFile, Diagnostic> {
    Reader { xml, ignored: BTreeMap::new() }.station(document)
}

struct Reader<'a> {
    xml: Xml<'a>,
    /// How often each unknown element or attribute was passed over.
    ignored: BTreeMap<String, usize>,
}

impl Reader<'_> {
    fn station(mut self, document: &Document) -> Result<StationFile, Diagnostic> {
        let mut networks = document.descendants().filter(|node| has_tag(node, "network"));
        let Some(network) = networks.next() else {
            let root = document.root_element();
            let message = format!("<{}> is neither railML nor RobustRailS XML", root.tag_name().name());
            return Err(self
                .xml
                .error(root, message)
                .help("Tappet reads its own YAML, railML 2 and 3, and RobustRailS XML with a <network>"));
        };
        if let Some(second) = networks.next() {
            return Err(self.xml.error(second, "the file has a second <network>").help("keep one station in a file"));
        }
        let owner = network.parent_element().unwrap_or(network);
        let name = owner.attribute("id").or(network.attribute("id")).unwrap_or("station").to_owned();
        let (mut sections, mut signals, mut routes) = (Vec::new(), Vec::new(), Vec::new());
        for node in self.children(network, &["trackSection", "markerboard"]) {
            match has_tag(&node, "trackSection") {
                true => sections.push(self.section(node)?),
                false => signals.push(self.signal(node)?),
            }
        }
        sections.sort_by_key(|row| row.is_point);
        if owner != network {
            self.children(owner, &["network", "routetable"]);
        }
        let by_name: Rows = sections.iter().map(|row| (row.name.value.as_str(), row)).collect();
        let boards: Boards = signals.iter().map(|row| (row.name.value.as_str(), &row.section)).collect();
        for table in document.descendants().filter(|node| has_tag(node, "routetable")) {
            for node in self.children(table, &["route"]) {
                routes.push(self.route(node, &by_name, &boards)?);
            }
        }
        let mut notes = vec!["assumed that lengths and distances are in metres".to_owned()];
        if !routes.is_empty() {
            notes.push("assumed that a route's trackvacancy sections past its destination are its overlap".to_owned());
        }
        notes.extend(self.ignored.iter().map(|(what, count)| format!("ignored {what} ({count} in the file)")));
        Ok(StationFile {
            routes,
            import_notes: notes.clone(),
            notes,
            ..StationFile::new(self.xml.source, name, sections, signals)
        })
    }

    /// The children with known names. The others are noted as ignored.
    fn children<'d, 't>(&mut self, node: Node<'d, 't>, known: &[&str]) -> Vec<Node<'d, 't>> {
        let (wanted, others): (Vec<_>, Vec<_>) =
            node.children().filter(Node::is_element).partition(|child| known.iter().any(|name| has_tag(child, name)));
        for other in others {
            *self.ignored.entry(format!("element <{}>", other.tag_name().name())).or_default() += 1;
        }
        wanted
    }

    /// The values of attributes that must be there. Any others are noted as ignored.
    fn attributes<const N: usize>(&mut self, node: Node, names: [&str; N]) -> Result<[Name; N], Diagnostic> {
        for other in node.attributes().filter(|it| !names.iter().any(|name| it.name().eq_ignore_ascii_case(name))) {
            let what = format!("attribute `{}` of <{}>", other.name(), node.tag_name().name());
            *self.ignored.entry(what).or_default() += 1;
        }
        let mut values = names.map(|_| Name { value: String::new(), span: 0..0 });
        for (value, name) in values.iter_mut().zip(names) {
            *value = self.xml.required(node, name)?;
        }
        Ok(values)
    }

    fn section(&mut self, node: Node) -> Result<SectionRow, Diagnostic> {
        let [name, length, kind] = self.attributes(node, ["id", "length", "type"])?;
        let is_point = keyword(self.xml.source, &kind, &["linear", "point"])? == "point";
        let ends: &[End] = if is_point { &End::OF_POINT } else { &End::OF_LINEAR };
        let mut neighbours: Vec<(End, Name)> = Vec::new();
        for child in self.children(node, &["neighbor"]) {
            let [other, side] = self.attributes(child, ["ref", "side"])?;
            let end = keyword(self.xml.source, &side, ends)?;
            if neighbours.iter().any(|(taken, _)| *taken == end) {
                return Err(self
                    .xml
                    .error(child, format!("section {} has a second neighbour at its {end} end", name.value)));
            }
            neighbours.push((end, other));
        }
        neighbours.sort_by_key(|(end, _)| ends.iter().position(|listed| listed == end));
        Ok(SectionRow::new(name, is_point, neighbours, metres(self.xml.source, &length)?))
    }

    fn signal(&mut self, node: Node) -> Result<SignalRow, Diagnostic> {
        let [name, section, mounted, distance] = self.attributes(node, ["id", "track", "mounted", "distance"])?;
        let direction = keyword(self.xml.source, &mounted, &Direction::BOTH)?;
        Ok(SignalRow {
            name,
            section,
            direction,
            distance: metres(self.xml.source, &distance)?,
            kind: SignalKind::Main,
        })
    }

    fn route(&mut self, node: Node, sections: &Rows, boards: &Boards) -> Result<RouteRow, Diagnostic> {
        let [name, source, destination] = self.attributes(node, ["id", "source", "destination"])?;
        let (mut vacant, mut points, mut protecting, mut conflicts) = (vec![], vec![], vec![], vec![]);
        for child in self.children(node, &["condition"]) {
            let (kind, target) = (self.xml.required(child, "type")?, self.xml.required(child, "ref")?);
            match keyword(self.xml.source, &kind, &["point", "signal", "trackvacancy", "mutualblocking"])? {
                "point" if points.iter().any(|(listed, _): &(Name, Lie)| listed.value == target.value) => {
                    return Err(self
                        .xml
                        .error(child, format!("route {} lists point {} twice", name.value, target.value)));
                }
                "point" => {
                    points.push((target, keyword(self.xml.source, &self.xml.required(child, "val")?, &Lie::BOTH)?))
                }
                "signal" => protecting.push(target),
                "trackvacancy" => vacant.push(target),
                _ => conflicts.push(target),
            }
        }
        let section_of = |signal: &Name| boards.get(signal.value.as_str()).copied();
        let mut path = in_running_order(vacant, section_of(&source), sections);
        let last = section_of(&destination).and_then(|last| path.iter().position(|it| it.value == last.value));
        let overlap = path.split_off(last.map_or(path.len(), |last| last + 1));
        Ok(RouteRow {
            path,
            overlap,
            points,
            signals: protecting,
            conflicts,
            ..RouteRow::new(name, source, destination)
        })
    }
}

/// Sections in the order in which a train from `start` meets them. Any that do not join on come last, for the rules to find.
fn in_running_order(mut listed: Vec<Name>, start: Option<&Name>, sections: &Rows) -> Vec<Name> {
    let mut ordered: Vec<Name> = Vec::new();
    while let Some(here) = ordered.last().or(start)
        && let Some(row) = sections.get(here.value.as_str())
        && let Some(next) = listed.iter().position(|it| row.neighbours.iter().any(|(_, to)| to.value == it.value))
    {
        ordered.push(listed.remove(next));
    }
    ordered.extend(listed);
    ordered
}
