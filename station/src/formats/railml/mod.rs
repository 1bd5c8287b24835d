//! Reads railML 2 and 3.
//!
//! Each version gives a [`Plan`](plan::Plan): pieces of track, how they meet, and what stands along them. From there
//! on the work is the same: the pieces are joined into stretches between switches, and those are cut into sections.

mod cutting;
mod notes;
mod plan;
mod routes;
mod sections;
mod topology3;
mod version2;
mod version3;

use roxmltree::Node;

use super::xml::{Xml, attribute, child, descendants_named};
use crate::{Diagnostic, StationFile};
use notes::Notes;

/// With `routes`, the table is that of the file's interlocking part.
pub(super) fn parse(xml: Xml, root: Node, routes: bool) -> Result<StationFile, Diagnostic> {
    let mut notes = Notes::default();
    let plan = if descendants_named(root, "netElement").next().is_some() {
        version3::plan(xml, root, &mut notes)?
    } else if descendants_named(root, "trackTopology").next().is_some() {
        version2::plan(xml, root, &mut notes)?
    } else {
        let help = "export the infrastructure: <trackTopology> in railML 2, or <netElement> in railML 3";
        return Err(xml.error(root, "this railML file has no track topology").help(help));
    };
    let stretches = plan.stretches(xml.source)?;
    let areas = version3::detection_areas(xml, root);
    let (mut file, origins) = sections::build(xml.source, &plan, stretches, &areas, &mut notes);
    let title = child(root, "metadata").and_then(|it| child(it, "title")?.text()).map(str::trim);
    let title = title.or_else(|| attribute(child(root, "infrastructure")?, "name"));
    let stem = std::path::Path::new(xml.source.name()).file_stem().and_then(|stem| stem.to_str());
    // Drawing tools put the path of their own file in the title.
    file.name = title.filter(|it| !it.is_empty() && !it.contains('\\')).or(stem).unwrap_or("station").to_owned();
    let given = routes::all(root).count();
    if routes && given == 0 {
        return Err(xml.error(root, "this file has no routes").help("routes are in the <interlocking> of railML 3"));
    } else if routes {
        file.routes = routes::read(xml, root, &file, &plan, &origins, &mut notes)?;
    } else if given > 0 {
        notes.say(format!("ignored the file's {given} routes; `--railml-routes` takes them as the table"));
    }
    let (points, linears) = (plan.switches.len(), file.sections.len() - plan.switches.len());
    let (signals, boards) = (plan.signals.len(), file.signals.len());
    let summary = format!(
        "made {linears} linear sections, {points} points and {boards} boards; the file has {signals} main signals"
    );
    file.import_notes = [vec![summary.clone()], notes.lines(|names| names.join(", "))].concat();
    file.notes = [vec![summary], notes.lines(super::listed)].concat();
    Ok(file)
}
