//! Reads railML 2 and 3.
//!
//! Each version gives a [`Plan`]: pieces of track, how they meet, and what stands along them. From there on the work is
//! the same. The pieces are joined into stretches between switches, and those are cut into elements in one of two ways:
//! [`as_it_is`] makes format 2 and adds no equipment, and [`sections`] adds what format 1 needs.

mod as_it_is;
mod crossings3;
mod cutting;
mod from_elements;
mod misplaced;
mod names;
mod network;
mod notes;
mod origins;
mod parts;
mod paths;
mod plan;
mod positions3;
mod regions;
mod requirements;
mod routes;
mod sections;
mod sides3;
mod signals3;
mod stretches;
mod topology2;
mod topology3;
mod union_find;
mod version2;
mod version3;
mod ways;

use roxmltree::Node;

use super::xml::{Xml, attribute, child, descendants_named};
use crate::{Diagnostic, Import, StationFile};
use notes::Notes;
use plan::Plan;

pub(super) fn parse(xml: Xml, root: Node, options: &Import) -> Result<StationFile, Diagnostic> {
    read(xml, root, options).map_err(|error| {
        const CONVENTIONAL: &str = "`--app conventional` takes this station as it is";
        if options.as_it_is || read(xml, root, &Import { as_it_is: true, ..options.clone() }).is_err() {
            return error;
        }
        match plan(xml, root, options, &mut Notes::default()).is_ok_and(|it| !it.misplaced.is_empty()) {
            true => error.help(format!("{}; or {CONVENTIONAL}", misplaced::HELP)),
            false => error.help(CONVENTIONAL),
        }
    })
}

fn plan(xml: Xml, root: Node, options: &Import, notes: &mut Notes) -> Result<Plan, Diagnostic> {
    if descendants_named(root, "netElement").next().is_some() {
        version3::plan(xml, root, options, notes)
    } else if descendants_named(root, "trackTopology").next().is_some() {
        version2::plan(xml, root, options, notes)
    } else {
        let help = "export the infrastructure: <trackTopology> in railML 2, or <netElement> in railML 3";
        Err(xml.error(root, "this railML file has no track topology").help(help))
    }
}

fn read(xml: Xml, root: Node, options: &Import) -> Result<StationFile, Diagnostic> {
    let mut notes = Notes::default();
    let mut plan = plan(xml, root, options, &mut notes)?;
    plan.refuse_misplaced(xml.source)?;
    plan.reach_all_marks();
    if options.as_it_is {
        plan.open_unstated_ends(&mut notes);
    }
    let stretches = plan.stretches(xml.source, options.as_it_is)?;
    let (mut file, mut origins) = match options.as_it_is {
        true => as_it_is::build(xml.source, &plan, &stretches, &mut notes),
        false => sections::build(xml.source, &plan, stretches, &mut notes),
    };
    for (part, whole) in &plan.parts {
        let name = origins.elements.get(whole).cloned();
        origins.elements.extend(name.map(|name| (part.clone(), name)));
    }
    let title = child(root, "metadata").and_then(|it| child(it, "title")?.text()).map(str::trim);
    let title = title.or_else(|| attribute(child(root, "infrastructure")?, "name"));
    let stem = std::path::Path::new(xml.source.name()).file_stem().and_then(|stem| stem.to_str());
    // Drawing tools put the path of their own file in the title.
    file.name = title.filter(|it| !it.is_empty() && !it.contains('\\')).or(stem).unwrap_or("station").to_owned();
    let given = routes::all(root).count();
    if options.railml_routes && given == 0 {
        let help = "routes are in the <interlocking> of railML 3, or the <routes> of railML 2's <infrastructure>";
        return Err(xml.error(root, "this file has no routes").help(help));
    } else if options.railml_routes {
        file.routes = routes::read(xml, root, &file, &plan, &origins, &mut notes)?;
    } else if given > 0 {
        notes.say(format!("ignored the file's {given} routes; `--railml-routes` takes them as the table"));
    }
    let summary = summary(&file, &plan);
    notes.write_to(&mut file, summary);
    Ok(file)
}

fn summary(file: &StationFile, plan: &Plan) -> String {
    let points = plan.switches.len();
    if file.format == 1 {
        let (linears, signals, boards) = (file.sections.len() - points, plan.signals.len(), file.signals.len());
        return format!(
            "made {linears} linear sections, {points} points and {boards} boards; the file has {signals} main signals"
        );
    }
    let signals = |kind| file.signals.iter().filter(|it| it.kind == kind).count();
    let counts = [
        ("train detection section", file.detection_count()),
        ("point", points),
        ("main signal", signals(crate::SignalKind::Main)),
        ("shunting signal", signals(crate::SignalKind::Shunting)),
        ("derailer", plan.derailers.len()),
        ("crossing", plan.crossings.len()),
        ("level crossing", plan.level_crossings.len()),
    ];
    let told = counts.iter().enumerate().filter(|(at, (_, count))| *at < 3 || *count > 0);
    let told = told.map(|(_, (what, count))| format!("{count} {what}{}", if *count == 1 { "" } else { "s" }));
    format!("read {}", told.collect::<Vec<_>>().join(", "))
}
